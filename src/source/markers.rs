//! What a layer holds that is not meant as data: `{ "$unset" = true }`, which is null wherever the
//! type would not take it as data, and the keys under which YAML keeps its anchors.

use std::sync::Arc;

use crate::document::Node;
use crate::layer::Layer;
use crate::shape::Shape;

/// Turns the `$unset` markers of `layer` into nulls, and drops the keys that only hold anchors.
pub(super) fn apply(layer: &mut Layer, shape: &Shape) {
    let Some(root) = layer.root else { return };
    let root = layer.document.node(0, root);
    let mut nulls = Vec::new();
    if layer.document.has_dollar_key {
        find_nulls(root, std::slice::from_ref(shape), &mut nulls);
    }
    let mut anchors = Vec::new();
    for (key, _) in root.any_entries() {
        if key.holds_only_anchors() && shape.children(&key.step()).is_empty() {
            anchors.push(key.index);
        }
    }
    for index in nulls {
        Arc::make_mut(&mut layer.document).make_null(index);
    }
    for index in anchors {
        Arc::make_mut(&mut layer.document).drop_key(index);
    }
}

/// Collects the markers below `node` that mean null. `shapes` are all that `node` may be read as.
fn find_nulls(node: Node<'_>, shapes: &[Shape], found: &mut Vec<u32>) {
    for (step, value) in node.parts() {
        let shapes = Shape::all_inside(shapes, &step);
        // The text of a variable is never a marker, nor is what a type without a schema takes as data.
        if value.is_expanded() || shapes.iter().all(|shape| matches!(shape, Shape::Any { .. })) {
            continue;
        }
        if value.is_unset_marker() && Shape::takes_as_null(&shapes, &value.to_data()) {
            found.push(value.index);
        } else {
            find_nulls(value, &shapes, found);
        }
    }
}

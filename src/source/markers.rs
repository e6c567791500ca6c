//! `{ "$unset" = true }`, which is null wherever the type would not take it as data.

use std::sync::Arc;

use crate::document::Node;
use crate::key::Step;
use crate::layer::Layer;
use crate::shape::Shape;

pub(super) fn apply(layer: &mut Layer, shape: &Shape) {
    let Some(root) = layer.root.filter(|_| layer.document.has_dollar_key && !layer.is_literal)
    else {
        return;
    };
    let mut found = Vec::new();
    find(layer.document.node(0, root), std::slice::from_ref(shape), &mut found);
    found.into_iter().for_each(|index| Arc::make_mut(&mut layer.document).unset(index));
}

fn find(node: Node<'_>, shapes: &[Shape], found: &mut Vec<u32>) {
    let entries = node.any_entries().map(|(key, value)| (key.step(), value));
    let items = node.items().filter(|_| !node.inline().is_untyped()).into_iter().flatten();
    for (step, value) in entries.chain((0..).map(Step::Index).zip(items)) {
        let shapes = Shape::all_inside(shapes, &step);
        if value.is_expanded() || shapes.iter().all(|shape| matches!(shape, Shape::Any { .. })) {
            continue;
        }
        if value.is_unset_marker() && Shape::takes_as_null(&shapes, &value.to_data()) {
            found.push(value.index);
        } else if value.index != node.index {
            find(value, &shapes, found);
        }
    }
}

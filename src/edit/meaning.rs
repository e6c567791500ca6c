//! What an edit has to come to: the stack with that same override directly on top of the file.
//!
//! There are two exceptions. An override replaces a value that is read whole, but an edit of one key in
//! it keeps the rest. And where layers add up, as with `append`, an edit replaces the file's own share.

use std::sync::Arc;

use super::request::{Request, last_index, not_own_item};
use super::stack::{Merged, Outcome, Stack, has_parts};
use crate::document::{Builder, Document, Form, Node, Span, ValueKind};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Severity};
use crate::resolved::reloadable;
use crate::shape::{Secrecy, Shape};
use crate::source::{Overrides, Read};
use crate::value::{Data, Strategy};

/// One reading of an edit: the layers up to the file, merged with the override.
pub(super) struct Meaning {
    pub(super) merged: Merged,
    /// The number of the layer that holds the override.
    pub(super) layer: u32,
    /// The leaf around the key, if there is one and the file may be given a copy of it.
    pub(super) leaf_copy: Option<LeafCopy>,
}

/// The value that a leaf has before the edit. A leaf is read whole, so a file that changes one key
/// in it has to repeat the others.
pub(super) struct LeafCopy {
    pub(super) key: Key,
    pub(super) value: Data,
}

impl Meaning {
    /// Merges `layers` with `top`, which holds the override.
    fn new(stack: &Stack, mut layers: Vec<Layer>, top: Layer) -> Self {
        let layer = layers.len() as u32;
        layers.push(top);
        Self { merged: stack.merge(layers), layer, leaf_copy: None }
    }

    /// Takes what is wrong with the override itself. A warning that it is ambiguous becomes an error.
    pub(super) fn take_faults(&mut self) -> Vec<Problem> {
        let mut faults = Vec::new();
        for mut problem in std::mem::take(&mut self.merged.problems) {
            let is_in_override = problem.0.spot.is_some_and(|spot| spot.layer == self.layer);
            if is_in_override && (problem.is_error() || problem.0.kind == DiagnosticKind::Ambiguous)
            {
                problem.0.severity = Severity::Error;
                problem.0.also = None;
                faults.push(problem.unplaced());
            }
        }
        faults
    }
}

/// What `request` may mean, the likeliest first. `before` is the stack as it is.
pub(super) fn meanings(
    stack: &Stack,
    before: &Outcome,
    request: &Request<'_>,
) -> Result<Vec<Meaning>, Problem> {
    let top = override_layer(stack, before, request);
    let layers = layers_below_override(before, request);
    let shape = &stack.target.shape;
    let mut meanings = Vec::new();
    if let Some(leaf_key) = leaf_along(shape, &request.key) {
        // A key inside a leaf keeps the rest of that leaf.
        if leaf_key != request.key {
            let leaf = Leaf::at(before, &leaf_key)?;
            let Some(joined) = laid_over(&top, &leaf_key, leaf.node()) else {
                return Err(not_own_item(&request.key));
            };
            let mut meaning = Meaning::new(stack, layers, joined);
            if let Some(value) = leaf.copy {
                meaning.leaf_copy = Some(LeafCopy { key: leaf_key, value });
            }
            return Ok(vec![meaning]);
        }
        // A table for the leaf itself is most likely meant to join the table that the file has.
        if let Some(&own) = before.given_at(&leaf_key.0).last()
            && own.kind == ValueKind::Table
            && let Some(joined) = laid_over(&top, &leaf_key, Some(own))
        {
            meanings.push(Meaning::new(stack, layers.clone(), joined));
        }
    }
    // In a field with `replace`, an override would discard the file's other keys. A key that is
    // written into the file does not, so the override is first taken for a part of the file.
    if is_in_replaced_field(shape, &request.key) {
        let mut one_source = layers.clone();
        for layer in &mut one_source[before.layer as usize + 1..] {
            layer.continues = true;
        }
        meanings.push(Meaning::new(stack, one_source, Layer { continues: true, ..top.clone() }));
    }
    meanings.push(Meaning::new(stack, layers, top));
    Ok(meanings)
}

/// The key of the leaf that `key` names or is inside of.
fn leaf_along(shape: &Shape, key: &Key) -> Option<Key> {
    for (depth, child) in shape.path(&key.0).iter().enumerate() {
        if matches!(child.shape.core(), Shape::Leaf(_)) {
            return Some(Key(key.0[..=depth].to_vec()));
        }
    }
    None
}

/// Whether `key` is at or inside a field in which a layer replaces all that is below it.
fn is_in_replaced_field(shape: &Shape, key: &Key) -> bool {
    for child in shape.path(&key.0) {
        if let Some(field) = child.field
            && field.rules.strategy == Strategy::Replace
        {
            return true;
        }
    }
    false
}

/// Whether `key` is at or inside a field in which a layer adds to those below it.
fn is_in_adding_field(shape: &Shape, key: &Key) -> bool {
    for child in shape.path(&key.0) {
        if let Some(field) = child.field
            && matches!(
                field.rules.strategy,
                Strategy::Append | Strategy::Keyed(_) | Strategy::Function
            )
        {
            return true;
        }
    }
    false
}

/// The override `key=text`, with the rank and the path of the file.
fn override_layer(stack: &Stack, before: &Outcome, request: &Request<'_>) -> Layer {
    let mut loader = stack.loader_of(Vec::new(), &before.search);
    loader.rank = before.edited().rank;
    Overrides::new([format!("{}={}", request.key, request.text)]).read(&mut loader);
    let mut top = loader.layers.swap_remove(0);
    top.path.clone_from(&before.edited().path);
    top
}

/// The layers up to the file, without the file's old value if that must not count.
fn layers_below_override(before: &Outcome, request: &Request<'_>) -> Vec<Layer> {
    let mut layers = before.merged.provenance.layers.clone();
    if replaces_own_value(before, request)
        && let Some(old) = before.own_node(&request.key)
        && let Some(name) = old.key()
    {
        Arc::make_mut(&mut layers[before.layer as usize].document).drop_key(name.index);
    }
    layers
}

/// Whether the value that the file has for the key must not count below the override: it would be added
/// to, or it is the fault that the edit mends.
fn replaces_own_value(before: &Outcome, request: &Request<'_>) -> bool {
    let key = &request.key;
    // An edit of a list or of one item builds on the old value, and so does a table on a table.
    if request.list_edit.is_some() || last_index(key).is_some() {
        return false;
    }
    if matches!(request.spellings[0], Data::Table(_))
        && let Some(old) = before.own_node(key)
        && old.entries().is_some()
    {
        return false;
    }
    is_in_adding_field(before.shape(), key) || has_error_inside(&before.merged, key)
}

/// Whether there is an error at `key` or inside it.
fn has_error_inside(merged: &Merged, key: &Key) -> bool {
    for problem in &merged.problems {
        if problem.is_error()
            && let Some(faulty) = &problem.0.key
            && faulty.0.starts_with(&key.0)
        {
            return true;
        }
    }
    false
}

/// The value of a leaf before the edit, as a table or a list in which one key can be changed.
struct Leaf {
    document: Arc<Document>,
    /// The index of the value in `document`. It is `None` if there is no such value yet.
    root: Option<u32>,
    /// The same as data, if it may be copied into the file.
    copy: Option<Data>,
}

impl Leaf {
    fn at(before: &Outcome, key: &Key) -> Result<Self, Problem> {
        let provenance = &before.merged.provenance;
        let history = provenance.at(&key.0);
        let source = history.source().filter(|node| !node.is_null());
        let data = match source {
            Some(node) if has_parts(node) => {
                // The table that dotted keys or variables imply is the whole value only if no other
                // layer has one.
                if node.form != Form::Implied || history.nodes().count() == 1 {
                    let document = Arc::clone(&provenance.layers[node.layer as usize].document);
                    let copy =
                        if may_copy(before, key, node) { Some(node.to_data()) } else { None };
                    return Ok(Self { document, root: Some(node.index), copy });
                }
                history.written()
            }
            // A default, or a short form such as that of a duration, has keys only in the view.
            _ => shown_at(before, key),
        };
        let Some(data @ (Data::Table(_) | Data::List(_))) = data else {
            if source.is_some() {
                let predicate = "is written in a short form, which a key inside it would replace";
                let problem = Problem::about(DiagnosticKind::Unsupported, key.clone(), predicate);
                return Err(problem.help("set the whole value"));
            }
            return Ok(Self { document: Arc::default(), root: None, copy: None });
        };
        let document = Document::of_data(&data).unwrap_or_default();
        let root = if document.is_empty() { None } else { Some(0) };
        let copy = match source {
            Some(node) if !may_copy(before, key, node) => None,
            _ => Some(data),
        };
        Ok(Self { document: Arc::new(document), root, copy })
    }

    fn node(&self) -> Option<Node<'_>> {
        Some(self.document.node(0, self.root?))
    }
}

/// The value that the type shows at `key`, in a form that it can read again.
fn shown_at(before: &Outcome, key: &Key) -> Option<Data> {
    let shown = before.merged.view.as_ref()?.at(&key.0)?;
    reloadable(shown.into_owned(), false)
}

/// Whether `node`, which gives the value at `key`, may be copied into the file. What a reference
/// expands to may not, and neither may another layer's secret or the text of a variable.
fn may_copy(before: &Outcome, key: &Key, node: Node<'_>) -> bool {
    for index in node.index..node.end() {
        if node.node_at(index).is_expanded() {
            return false;
        }
    }
    if node.layer == before.layer {
        return true;
    }
    let layer = &before.merged.provenance.layers[node.layer as usize];
    !layer.is_environment && before.search.guards.secrecy(before.shape(), &key.0) == Secrecy::Clear
}

/// The override `top`, with what it has at `key` laid over `lower`. It is `None` for an index past the end.
fn laid_over(top: &Layer, key: &Key, lower: Option<Node<'_>>) -> Option<Layer> {
    let mut builder = Builder::new("");
    let mut higher = top.document.node(0, top.root?);
    for step in &key.0 {
        builder.open(ValueKind::Table, Span::NOWHERE).ok()?;
        builder.written_as(Form::Implied);
        builder.step(step, Span::NOWHERE);
        // An override has one key, so each table on the way has one entry.
        let (_, inner) = higher.any_entries().next()?;
        higher = inner;
    }
    lay_over(&mut builder, lower, higher)?;
    for _ in &key.0 {
        builder.close();
    }
    Some(top.clone().holding(builder.finish()))
}

/// Writes the entries or items of `lower`, with those of `higher` in their places or after them.
fn lay_over(builder: &mut Builder<'_>, lower: Option<Node<'_>>, higher: Node<'_>) -> Option<()> {
    let kind = if higher.edits_items() { ValueKind::List } else { ValueKind::Table };
    let old = match lower {
        Some(lower) if higher.entries().is_some() && lower.inline().kind == kind => lower.parts(),
        // A table that only the key implies is built anew, since its indexes stand for a list.
        _ if higher.entries().is_some() && higher.form == Form::Implied => Vec::new(),
        _ => {
            builder.copy(higher);
            return Some(());
        }
    };
    builder.open(kind, Span::NOWHERE).ok()?;
    let mut new = higher.parts();
    for (step, old_value) in &old {
        if let Step::Name(name) = step {
            builder.unique_key(name, Span::NOWHERE);
        }
        match new.iter().position(|(new_step, _)| new_step == step) {
            Some(position) => {
                let (_, new_value) = new.remove(position);
                lay_over(builder, Some(*old_value), new_value)?;
            }
            None => builder.copy(*old_value),
        }
    }
    for (step, value) in new {
        match step {
            Step::Name(name) => builder.unique_key(&name, Span::NOWHERE),
            Step::Index(index) if index > old.len() => return None,
            Step::Index(_) => {}
        }
        lay_over(builder, None, value)?;
    }
    builder.close();
    Some(())
}

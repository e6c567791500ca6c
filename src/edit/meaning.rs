//! What an edit has to come to: the stack with that same override directly on top of the file.
//!
//! There are two exceptions. An override replaces a value that is read whole, but an edit of one key in
//! it keeps the rest. And where layers add up, as with `append`, an edit replaces the file's own share.

use std::sync::Arc;

use super::request::Request;
use super::stack::{Merged, Outcome, Stack};
use crate::document::{Builder, Document, Form, Node, Span, ValueKind};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::resolved::reloadable;
use crate::shape::{Secrecy, Shape};
use crate::source::{Overrides, Read};
use crate::value::{Data, Strategy};

pub(super) struct Meaning {
    pub(super) merged: Merged,
    /// The number of the layer that holds the override.
    pub(super) layer: u32,
    /// The value that is read whole around the key, if the file may be given a copy of it.
    pub(super) whole: Option<(Key, Data)>,
}

impl Meaning {
    /// Takes what is wrong with the override itself, with each doubt about it as an error.
    pub(super) fn take_faults(&mut self) -> Vec<Problem> {
        let mut faults = Vec::new();
        for mut problem in std::mem::take(&mut self.merged.problems) {
            let is_own = problem.0.spot.is_some_and(|spot| spot.layer == self.layer);
            if is_own && (problem.is_error() || problem.0.kind == DiagnosticKind::Ambiguous) {
                (problem.0.severity, problem.0.also) = (crate::problem::Severity::Error, None);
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
    let (layers, top) = with_override(stack, before, request);
    let path = stack.target.shape.path(&request.key.0);
    let mut meanings = Vec::new();
    let meaning = |mut layers: Vec<Layer>, top, whole| {
        layers.push(top);
        Meaning { layer: layers.len() as u32 - 1, merged: stack.merge(layers), whole }
    };
    if let Some(depth) = path.iter().position(|child| matches!(child.shape.core(), Shape::Leaf(_)))
    {
        let key = Key(request.key.0[..=depth].to_vec());
        if key != request.key {
            let Whole { document, root, copy } = Whole::at(before, &key)?;
            let joined = joined(&top, &key, root.map(|root| document.node(0, root)));
            return Ok(vec![meaning(
                layers,
                joined.ok_or_else(|| request.no_item())?,
                copy.map(|copy| (key, copy)),
            )]);
        }
        if let Some(&own) = before.given_at(&key.0).last()
            && own.kind == ValueKind::Table
            && let Some(joined) = joined(&top, &key, Some(own))
        {
            meanings.push(meaning(layers.clone(), joined, None));
        }
    }
    // As part of the file, a key leaves the file's other keys in a table that replaces the lower ones.
    let is_replaced = path
        .iter()
        .any(|child| child.field.is_some_and(|field| field.rules.strategy == Strategy::Replace));
    if is_replaced {
        let mut one_source = layers.clone();
        for layer in &mut one_source[before.layer as usize + 1..] {
            layer.continues = true;
        }
        meanings.push(meaning(one_source, Layer { continues: true, ..top.clone() }, None));
    }
    meanings.push(meaning(layers, top, None));
    Ok(meanings)
}

/// The layers up to the file, and that of the override.
fn with_override(stack: &Stack, before: &Outcome, request: &Request<'_>) -> (Vec<Layer>, Layer) {
    let mut loader = stack.loader_of(Vec::new(), &before.search);
    loader.rank = before.edited().rank;
    Overrides::new([format!("{}={}", request.key, request.text)]).read(&mut loader);
    let mut top = loader.layers.swap_remove(0);
    top.path.clone_from(&before.edited().path);
    let mut layers = before.merged.provenance.layers.clone();
    if replaces_own_value(before, request)
        && let Some(name) = before.own_node(&request.key).and_then(Node::key)
    {
        Arc::make_mut(&mut layers[before.layer as usize].document).drop_key(name.index);
    }
    (layers, top)
}

/// Whether the value that the file has for the key must not count below the override: it would be added
/// to, or it is the fault that the edit mends.
fn replaces_own_value(before: &Outcome, request: &Request<'_>) -> bool {
    let shape = &before.merged.provenance.shape;
    let is_merged = matches!(request.spellings[0], Data::Table(_))
        && before.own_node(&request.key).is_some_and(|own| own.entries().is_some());
    if request.list_edit.is_some() || request.key.0.iter().any(|step| step.as_name().is_none()) {
        return false;
    }
    let mut fields = shape.path(&request.key.0).into_iter().filter_map(|child| child.field);
    let adds_up = fields.any(|field| {
        matches!(field.rules.strategy, Strategy::Append | Strategy::Keyed(_) | Strategy::Function)
    });
    let is_at_fault = |problem: &Problem| {
        problem.is_error()
            && problem.0.key.as_ref().is_some_and(|key| key.0.starts_with(&request.key.0))
    };
    !is_merged && (adds_up || before.merged.problems.iter().any(is_at_fault))
}

/// A value that is read whole, as a table or a list in which one key can be changed.
struct Whole {
    document: Arc<Document>,
    /// It is `None` if there is no such value yet.
    root: Option<u32>,
    /// The same as data, unless that has a secret or the text of a variable from elsewhere.
    copy: Option<Data>,
}

impl Whole {
    fn at(before: &Outcome, key: &Key) -> Result<Self, Problem> {
        let provenance = &before.merged.provenance;
        let history = provenance.at(&key.0);
        let source = history.source().filter(|node| !node.is_null());
        let may_copy = source.is_none_or(|node| {
            let layer = &provenance.layers[node.layer as usize];
            let is_own = node.layer == before.layer;
            let is_secret =
                before.search.guards.secrecy(&provenance.shape, &key.0) != Secrecy::Clear;
            let is_expanded =
                (node.index..node.end()).any(|index| node.sibling(index).is_expanded());
            !is_expanded && (is_own || !is_secret && !layer.is_environment)
        });
        let has_parts =
            |node: &Node<'_>| matches!(node.inline().kind, ValueKind::Table | ValueKind::List);
        // The table that dotted keys or variables imply is the whole value only if no other layer has one.
        let is_whole = |node: &Node<'_>| node.form != Form::Implied || history.nodes().count() == 1;
        if let Some(node) = source.filter(has_parts).filter(is_whole) {
            let document = Arc::clone(&provenance.layers[node.layer as usize].document);
            return Ok(Self {
                document,
                root: Some(node.index),
                copy: may_copy.then(|| node.to_data()),
            });
        }
        // A short form, such as that of a duration, has its keys in the way that the type shows it.
        let shown = before
            .merged
            .view
            .as_ref()
            .and_then(|view| reloadable(view.at(&key.0)?.into_owned(), false));
        let data = if source.as_ref().is_some_and(has_parts) { history.written() } else { shown };
        let data = data.filter(|data| matches!(data, Data::Table(_) | Data::List(_)));
        if data.is_none() && source.is_some() {
            let problem = Problem::about(
                DiagnosticKind::Unsupported,
                key.clone(),
                "is written in a short form, which a key inside it would replace",
            );
            return Err(problem.help("set the whole value"));
        }
        let document =
            data.as_ref().and_then(|data| Document::of_data(data).ok()).unwrap_or_default();
        Ok(Self {
            root: (!document.is_empty()).then_some(0),
            document: Arc::new(document),
            copy: data.filter(|_| may_copy),
        })
    }
}

/// The override `top`, with what it has at `key` laid over `lower`. It is `None` for an index past the end.
fn joined(top: &Layer, key: &Key, lower: Option<Node<'_>>) -> Option<Layer> {
    let (mut builder, mut higher) = (Builder::new(""), top.document.node(0, top.root?));
    for step in &key.0 {
        builder.open(ValueKind::Table, Span::NOWHERE).ok()?;
        builder.written_as(Form::Implied);
        builder.step(step, Span::NOWHERE);
        higher = higher.any_entries().next()?.1;
    }
    lay_over(&mut builder, lower, higher)?;
    for _ in &key.0 {
        builder.close();
    }
    Some(top.clone().holding(builder.finish()))
}

fn lay_over(builder: &mut Builder<'_>, lower: Option<Node<'_>>, higher: Node<'_>) -> Option<()> {
    let kind = if higher.edits_items() { ValueKind::List } else { ValueKind::Table };
    let lower = lower.filter(|lower| lower.inline().kind == kind);
    if higher.entries().is_none() || lower.is_none() && higher.form != Form::Implied {
        builder.copy(higher);
        return Some(());
    }
    builder.open(kind, Span::NOWHERE).ok()?;
    let (old, mut new) = (lower.map(Node::parts).unwrap_or_default(), higher.parts());
    for (step, value) in &old {
        if let Step::Name(name) = step {
            builder.unique_key(name, Span::NOWHERE);
        }
        match new.iter().position(|(own, _)| own == step) {
            Some(position) => lay_over(builder, Some(*value), new.remove(position).1)?,
            None => builder.copy(*value),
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

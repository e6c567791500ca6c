//! Keys that a layer has at their former paths. Each becomes a further part of that layer, in which
//! it stands at its new path.

use std::sync::Arc;

use crate::document::{Builder, Document, Form, Node, TooDeep, ValueKind};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::naming::variable_name;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Move, Shape};

impl Move {
    /// The values on the way to each node that has the old path below `root`.
    pub(crate) fn found_in<'d>(&self, root: Node<'d>) -> Vec<Vec<Node<'d>>> {
        let mut paths = paths_to(root, &self.old.0, &|_, _| false);
        // `log = "debug"` may have become `log.level`.
        paths.retain(|path| {
            !self.new.0.starts_with(&self.old.0)
                || path.last().is_some_and(|old| old.entries().is_none())
        });
        paths
    }
}

/// Variables can name one table several times.
fn paths_to<'d>(
    root: Node<'d>,
    steps: &[Step],
    is_alias: &dyn Fn(usize, &str) -> bool,
) -> Vec<Vec<Node<'d>>> {
    let mut paths = vec![vec![root]];
    for (depth, step) in steps.iter().enumerate() {
        for path in std::mem::take(&mut paths) {
            for (key, value) in path[depth].any_entries() {
                if step.as_name() == Some(key.text()) || is_alias(depth, key.text()) {
                    paths.push([&path[..], &[value]].concat());
                }
            }
        }
    }
    paths
}

/// Takes what has moved out of `layer`, and returns it as layers. `prefix` is that of variables.
pub(super) fn apply(
    layer: &mut Layer,
    moves: &[Move],
    shape: &Shape,
    prefix: &str,
    problems: &mut Vec<Problem>,
) -> Vec<Layer> {
    let (mut parts, mut taken) = (Vec::new(), Vec::<&Key>::new());
    for moved in moves {
        let Some(root) = layer.root.map(|root| layer.document.node(0, root)) else { break };
        for Key(steps) in problems
            .iter_mut()
            .filter_map(|problem| problem.0.key.as_mut())
            .filter(|key| !key.0.starts_with(&moved.new.0))
        {
            if let Some(rest) = steps.strip_prefix(&moved.old.0[..]) {
                *steps = [&moved.new.0[..], rest].concat();
            }
        }
        let mut dropped = Vec::new();
        for path in moved.found_in(root) {
            let Some((name, &old)) = path.last().and_then(|old| Some((old.key()?, old))) else {
                continue;
            };
            let holds = |key: &&Key| {
                key.0.strip_prefix(&moved.new.0[..]).is_some_and(|rest| old.at(rest).is_some())
            };
            let is_twice = has_new(root, moved, shape, old) || taken.iter().any(holds);
            problems.push(
                match is_twice {
                    true => Problem::about(
                        DiagnosticKind::Duplicate,
                        moved.new.clone(),
                        format!("is set twice, also by its old name `{}`", moved.old),
                    )
                    .help("keep only the new name"),
                    false if layer.is_environment => renamed(moved).help(format!(
                        "write `{}`",
                        variable_name(shape, prefix, &first_key(old, &moved.new))
                    )),
                    false => renamed(moved).help(format!("move it to `{}`", moved.new)),
                }
                .at(Spot::name(name)),
            );
            if let (false, Ok(document)) = (is_twice, at_new_path(old, &moved.new)) {
                parts.push(Layer {
                    continues: true,
                    ..layer.clone().holding(document.placed_in(&layer.document))
                });
            }
            dropped.extend(Node::outermost_holding_only(&path[1..]));
        }
        taken.extend((!dropped.is_empty()).then_some(&moved.new));
        dropped.into_iter().for_each(|key| Arc::make_mut(&mut layer.document).drop_key(key));
    }
    parts
}

/// The key of the first variable that went into `value`, which is at `key`.
fn first_key(value: Node<'_>, key: &Key) -> Key {
    match value.any_entries().next().filter(|_| value.form == Form::Implied) {
        Some((name, inner)) => first_key(inner, &key.join([name.step()])),
        None => key.clone(),
    }
}

fn renamed(moved: &Move) -> Problem {
    let predicate = format!("is set by its old name `{}`", moved.old);
    Problem::about(DiagnosticKind::Deprecated, moved.new.clone(), predicate).warning()
}

fn has_new(root: Node<'_>, moved: &Move, shape: &Shape, old: Node<'_>) -> bool {
    let fields = shape.path(&moved.new.0);
    let is_alias = |depth: usize, name: &str| {
        fields
            .get(depth)
            .and_then(|child| child.field)
            .is_some_and(|field| field.aliases.contains(&name))
    };
    // Or `log.level` may have become `log`.
    let holds_old = |new: &Node<'_>| {
        moved.old.0.starts_with(&moved.new.0) && new.entries().is_some() && new.index < old.index
    };
    paths_to(root, &moved.new.0, &is_alias)
        .iter()
        .filter_map(|path| path.last())
        .any(|new| !holds_old(new))
}

fn at_new_path(value: Node<'_>, new: &Key) -> Result<Document, TooDeep> {
    let (mut builder, span) = (Builder::new(""), value.key().unwrap_or(value).span());
    for step in &new.0 {
        builder.open(ValueKind::Table, span)?;
        builder.written_as(Form::Implied);
        builder.step(step, span);
    }
    builder.copy(value);
    new.0.iter().for_each(|_| builder.close());
    let mut document = builder.finish();
    document.has_dollar_key = true;
    Ok(document)
}

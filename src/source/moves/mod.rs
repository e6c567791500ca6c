//! Keys that a layer has at their former paths. They are moved before the merge, which therefore
//! knows each key under one path only.
//!
//! This file walks a layer beside the shape, and reports each move. `tree` holds the layer in a form
//! that can be changed, and writes it back. Both use only documents, shapes and `naming`.

mod tree;

use std::sync::Arc;

use tree::{Names, Tree};

use crate::document::{Builder, Form, Node, Span};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::naming::variable_name;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Move, Shape};

/// One value that a layer has at a former path. Both keys are as they are once the moves before this
/// one have been made.
pub(crate) struct Moved<'d> {
    pub(crate) old: Key,
    pub(crate) new: Key,
    value: Node<'d>,
    /// The layer has something else under the new name.
    pub(crate) is_twice: bool,
}

impl Moved<'_> {
    pub(crate) fn conflict(&self) -> Problem {
        let predicate = format!("is set twice, also by its old name `{}`", self.old);
        Problem::about(DiagnosticKind::Duplicate, self.new.clone(), predicate)
            .help("keep only the new name")
    }

    fn warning(&self, help: String) -> Problem {
        let predicate = format!("is set by its old name `{}`", self.old);
        Problem::about(DiagnosticKind::Deprecated, self.new.clone(), predicate).help(help).warning()
    }
}

/// The moves that bring `root` up to date, in order.
#[cfg(feature = "edit")]
pub(crate) fn find_moves<'d>(root: Node<'d>, shape: &Shape) -> Vec<Moved<'d>> {
    moved_tree(root, shape).1
}

/// `root` with all its keys at their paths of today, and the moves that this took.
fn moved_tree<'d>(root: Node<'d>, shape: &Shape) -> (Tree<'d>, Vec<Moved<'d>>) {
    // No step leads to the root, so any will do.
    let mut tree = Tree::new(Step::Index(0), None, Some(root));
    let mut found = Vec::new();
    visit(&mut tree, shape, true, &mut Vec::new(), &mut found);
    (tree, found)
}

/// Gives `layer` its keys at their paths of today. `prefix` is that of variables.
pub(super) fn apply(layer: &mut Layer, shape: &Shape, prefix: &str, problems: &mut Vec<Problem>) {
    // A message has to know a key by its name of today, or it would not know that it is a secret.
    for problem in problems.iter_mut() {
        if let Some(key) = &mut problem.0.key {
            *key = shape.current_key(&key.0);
        }
    }
    let Some(root) = layer.root else { return };
    let document = Arc::clone(&layer.document);
    let (tree, found) = moved_tree(document.node(0, root), shape);
    for moved in &found {
        let problem = if moved.is_twice {
            moved.conflict()
        } else if layer.is_environment {
            let name = variable_name(shape, prefix, &first_key(moved.value, &moved.new));
            moved.warning(format!("write `{name}`"))
        } else {
            moved.warning(format!("move it to `{}`", moved.new))
        };
        problems.push(problem.at(Spot::name(moved.value.key().unwrap_or(moved.value))));
    }
    if found.is_empty() {
        return;
    }
    // The new root stands after the old one, into which the problems so far point.
    let mut builder = Builder::appending_to((*document).clone());
    let root = builder.next_slot() as u32;
    match tree.write(&mut builder) {
        Ok(()) => {
            layer.document = Arc::new(builder.finish());
            layer.root = Some(root);
        }
        Err(error) => problems.push(error.at(Span::NOWHERE)),
    }
}

/// Moves the keys inside `tree`, which `steps` lead to.
///
/// `is_start` says whether former paths start here. They do at the root, and at each item of a list
/// or a map.
fn visit<'d>(
    tree: &mut Tree<'d>,
    shape: &Shape,
    is_start: bool,
    steps: &mut Vec<Step>,
    found: &mut Vec<Moved<'d>>,
) {
    if is_start {
        let special = shape.special_fields();
        if !special.has_moves {
            return;
        }
        for moved in &special.moves {
            if tree.is_table() {
                relocate(tree, shape, moved, steps, found);
            }
        }
    }
    for part in tree.parts() {
        if part.parts().is_empty() {
            continue;
        }
        let is_item = shape.leads_to_item(&part.step);
        steps.push(part.step.clone());
        for child in shape.children(&part.step) {
            visit(part, &child.shape, is_item, steps, found);
        }
        steps.pop();
    }
}

/// Makes one move inside `tree`, which `steps` lead to.
fn relocate<'d>(
    tree: &mut Tree<'d>,
    shape: &Shape,
    moved: &Move,
    steps: &[Step],
    found: &mut Vec<Moved<'d>>,
) {
    // If `log = "debug"` has become `log.level`, a table under that name is the new section.
    let takes_tables = !moved.new.0.starts_with(&moved.old.0);
    let mut taken = Vec::new();
    tree.take(&names_along(shape, &moved.old), takes_tables, &mut taken);
    for part in taken {
        let Some(value) = part.node else { continue };
        let is_twice = !tree.put(&names_along(shape, &moved.new), part);
        let old = Key([steps, &moved.old.0].concat());
        let new = Key([steps, &moved.new.0].concat());
        found.push(Moved { old, new, value, is_twice });
    }
}

/// Each name of `key` with its aliases.
fn names_along(shape: &Shape, key: &Key) -> Vec<Names> {
    let path = shape.path(&key.0);
    let mut all = Vec::new();
    for (depth, step) in key.0.iter().enumerate() {
        let mut names = vec![step.as_name().unwrap_or_default().to_owned()];
        if let Some(child) = path.get(depth) {
            for alias in child.aliases() {
                names.push((*alias).to_owned());
            }
        }
        all.push(names);
    }
    all
}

/// The key of the first variable that went into `value`, which is at `key`.
fn first_key(value: Node<'_>, key: &Key) -> Key {
    match value.any_entries().next() {
        Some((name, inner)) if value.form == Form::Implied => {
            first_key(inner, &key.join([name.step()]))
        }
        _ => key.clone(),
    }
}

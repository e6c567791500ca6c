//! Warns of the trap of a forgotten derive: a struct with only `Deserialize` is replaced whole,
//! which drops the keys that the highest layer does not repeat.

use super::Context;
use crate::document::{Expect, Node};
use crate::escape::shorten;
use crate::key::{Name, Step};
use crate::problem::{DiagnosticKind, Spot};
use crate::shape::Leaf;
use crate::value::Data;

/// Warns of the fields that the `lower` value sets and the `higher` one does not.
pub(super) fn warn_of_lost_keys<'a>(
    leaf: &Leaf,
    lower: &[Node<'a>],
    higher: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    if lower[0].entries().is_none() || higher[0].entries().is_none() {
        return;
    }
    let Expect::Struct(fields) = leaf.expect() else { return };
    let kept = Node::entries_of(higher);
    let mut first_lost = None;
    let mut lost = Vec::new();
    for (key, _) in Node::entries_of(lower) {
        let name = key.text();
        if fields.contains(&name) && !kept.iter().any(|(own, _)| own.text() == name) {
            first_lost = first_lost.or(Some(key));
            lost.push(name);
        }
    }
    let Some(first_lost) = first_lost else { return };
    let predicate = format!("is replaced whole, which drops {} from a lower layer", listed(&lost));
    let problem = cx
        .problem(DiagnosticKind::Replaced, predicate)
        .at(Spot::value(higher[0]))
        .also("dropped", Spot::name(first_lost));
    cx.problems
        .push(problem.help("repeat those keys here to keep them").help(cure(leaf)).warning());
}

/// Warns of the fields that no layer sets, and that differ in `value` from the `default` that the
/// parent gave.
#[cold]
pub(crate) fn warn_of_lost_default<'a>(
    leaf: &Leaf,
    default: Data,
    value: Data,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let (Data::Table(default), Expect::Struct(_)) = (default.unwrapped(), leaf.expect()) else {
        return;
    };
    let mut lost: Vec<&str> = Vec::new();
    for entry in &default.entries {
        let is_set = inputs.iter().any(|node| node.get(&entry.name).is_some());
        if !is_set && value.child(&Step::Name(entry.name.clone())) != Some(&entry.value) {
            lost.push(&entry.name);
        }
    }
    if lost.is_empty() {
        return;
    }
    let predicate = format!("is replaced whole, which drops the default of {}", listed(&lost));
    let problem = cx.problem(DiagnosticKind::Replaced, predicate).at_last(inputs);
    cx.problems.push(problem.help("give those keys here too").help(cure(leaf)).warning());
}

/// `names` for a message, cut short if they are many.
fn listed(names: &[&str]) -> String {
    let mut quoted = Vec::new();
    for name in names {
        quoted.push(format!("`{}`", Name(name)));
    }
    shorten(&quoted.join(", "), 200).into_owned()
}

/// Advice on how to avoid giving all the keys of `leaf` in each layer.
pub(super) fn cure(leaf: &Leaf) -> String {
    if leaf.expect() == Expect::Duration {
        return format!("or write {}", Expect::Duration);
    }
    let path = leaf.type_name.split('<').next().unwrap_or_default();
    let name = path.rsplit("::").next().unwrap_or_default();
    format!(
        "in the program, `#[derive(Overlay)]` on `{name}` or `#[overlay(merge)]` on the field \
         merges it key by key, and `#[overlay(replace)]` says that replacing is meant"
    )
}

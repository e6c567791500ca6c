//! Applies `list = { add = […], remove = […] }`.

use std::collections::HashMap;

use crate::document::{Guess, Node};
use crate::key::{LIST_EDITS, Step};
use crate::layer::{Effect, Rank};
use crate::merge::Context;
use crate::merge::engine::groups::Groups;
use crate::merge::engine::items::{Positions, key_of};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::value::{Data, Strategy};

const REMOVE: &str = LIST_EDITS[0];
const ADD: &str = LIST_EDITS[1];

/// Gives the [identity](Data::identity) of the item that was held at an index, or that some nodes
/// make.
type Identify<'i, 'a, 'c> =
    &'i mut dyn FnMut(Option<usize>, &[Node<'a>], &mut Context<'c>) -> Option<String>;

/// Applies what one layer has for a list: its items first, then its removals, then its additions.
pub(in crate::merge) fn apply_layer<'a, 'c>(
    layer: &[Node<'a>],
    positions: &mut Positions<'a>,
    list: &Shape,
    identify: Identify<'_, 'a, 'c>,
    cx: &mut Context<'c>,
) {
    let mut edits = Vec::new();
    for &node in layer {
        if list.takes_edits() && node.edits_list() {
            edits.push(node);
        } else {
            positions.add(node, list, cx);
        }
    }
    for items in values_under(&edits, REMOVE) {
        remove(items, positions, list, identify, cx);
    }
    for items in values_under(&edits, ADD) {
        positions.add(items, list, cx);
    }
}

/// The values under `name` in all `edits`. Overrides can name it several times in one table.
fn values_under<'a>(edits: &[Node<'a>], name: &str) -> Vec<Node<'a>> {
    let mut values = Vec::new();
    for (key, value) in Node::entries_of(edits) {
        if key.text() == name && !value.is_null() {
            values.push(value);
        }
    }
    values
}

/// Takes each item that `removals` lists out of `positions`, as often as it is there.
fn remove<'a, 'c>(
    removals: Node<'a>,
    positions: &mut Positions<'a>,
    list: &Shape,
    identify: Identify<'_, 'a, 'c>,
    cx: &mut Context<'c>,
) {
    let Some(items) = removals.items() else {
        return cx.enter(Step::fixed(REMOVE), |cx| cx.mismatch(removals, list));
    };
    let is_policy = cx.rank(removals) == Rank::Enforced;
    let strategy = cx.strategy();
    let present = by_identity(positions, identify, cx);
    let before = cx.faults;

    let mut gone = vec![false; positions.length];
    for (index, item) in items.enumerate() {
        cx.within(&[Step::fixed(REMOVE), Step::Index(index)], &mut |cx| {
            let identity = match strategy {
                Strategy::Keyed(name) => removed_key(name, item, list),
                _ => identify(None, &[item], cx),
            };
            if let Some(identity) = identity
                && let Some(found) = present.get(&identity)
            {
                for &position in found {
                    gone[position] = true;
                }
            } else if cx.faults == before && !is_policy {
                // A policy that forbids an item is content without it, so it is not warned.
                let predicate = "is not in the list, so nothing is removed";
                let problem = cx.problem(DiagnosticKind::InvalidValue, predicate);
                cx.problems.push(problem.at(Spot::value(item)).warning());
            }
        });
    }
    for &(position, node) in &positions.pairs {
        if gone[position] && is_policy && cx.rank(node) == Rank::Ordinary {
            cx.problems.push(Problem::overruled(cx.key(), node));
        }
    }
    positions.remove(&gone);
}

/// The positions of the items so far, by their identity, or in a keyed list by their key.
fn by_identity<'a, 'c>(
    positions: &Positions<'a>,
    identify: Identify<'_, 'a, 'c>,
    cx: &mut Context<'c>,
) -> HashMap<String, Vec<usize>> {
    let groups = Groups::new(positions.length, &positions.pairs);
    let checkpoint = cx.checkpoint();
    let mut present: HashMap<String, Vec<usize>> = HashMap::new();
    for position in 0..positions.length {
        let identity = match cx.strategy() {
            Strategy::Keyed(_) => positions.key(position).cloned(),
            _ => identify(positions.held.get(position).copied(), groups.get(position), cx),
        };
        if let Some(identity) = identity {
            present.entry(identity).or_default().push(position);
        }
    }
    // What is wrong with an item that stays is reported when it is merged.
    cx.rewind(checkpoint);
    present
}

/// The key that `item` removes from a keyed list. It is an item with that key, or the key alone.
fn removed_key(name: &str, item: Node<'_>, list: &Shape) -> Option<String> {
    match key_of(name, item, list) {
        Some(key) => Some(key.text),
        None => Some(item.scalar(Guess::Nothing)?.into_text()),
    }
}

/// The node that each item of an edited set comes from, by the item's identity.
pub(super) struct SetOrigins<'a>(HashMap<String, Node<'a>>);

impl<'a> SetOrigins<'a> {
    #[inline]
    pub(super) fn new(
        positions: &Positions<'a>,
        groups: &Groups<'a>,
        identify: Identify<'_, 'a, 'a>,
        cx: &mut Context<'a>,
    ) -> Self {
        let mut origins = HashMap::new();
        for position in positions.fixed..positions.length {
            let nodes = groups.get(position);
            if let Some(identity) = identify(None, nodes, cx)
                && let Some(&last) = nodes.last()
            {
                origins.insert(identity, last);
            }
        }
        Self(origins)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Notes the origins in the trace. Only the view of the finished `set` tells each item's index.
    pub(super) fn trace(&self, set: Data, cx: &mut Context<'a>) {
        let Data::List(items) = set else { return };
        for (index, item) in items.into_iter().enumerate() {
            if let Some(&node) = self.0.get(&item.identity()) {
                cx.write_at(Step::Index(index), node, Effect::Whole);
            }
        }
    }
}

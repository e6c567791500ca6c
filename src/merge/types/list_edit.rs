//! `list = { add = […], remove = […] }`.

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
    let (edits, lists): (Vec<Node<'a>>, Vec<Node<'a>>) =
        layer.iter().partition(|node| list.takes_edits() && node.edits_list());
    for node in lists {
        positions.add(node, list, cx);
    }
    for items in named(&edits, LIST_EDITS[0]) {
        remove(items, positions, list, identify, cx);
    }
    for items in named(&edits, LIST_EDITS[1]) {
        positions.add(items, list, cx);
    }
}

/// The values under `name` in all `edits`. Overrides can name it several times in one table.
fn named<'a>(edits: &[Node<'a>], name: &str) -> Vec<Node<'a>> {
    let mut values = Vec::new();
    for (key, value) in Node::entries_of(edits) {
        if key.text() == name && !value.is_null() {
            values.push(value);
        }
    }
    values
}

fn remove<'a, 'c>(
    items: Node<'a>,
    positions: &mut Positions<'a>,
    list: &Shape,
    identify: Identify<'_, 'a, 'c>,
    cx: &mut Context<'c>,
) {
    let is_policy = cx.rank(items) == Rank::Enforced;
    let Some(items) = items.items() else {
        return cx.enter(Step::fixed(LIST_EDITS[0]), |cx| cx.mismatch(items, list));
    };
    let (groups, strategy) = (Groups::new(positions.length, &positions.pairs), cx.strategy());

    // What is wrong with an item that stays is reported when it is merged.
    let (mark, faults) = (cx.problems.mark(), cx.faults);
    let mut present: HashMap<String, Vec<usize>> = HashMap::new();
    for position in 0..positions.length {
        let identity = match strategy {
            Strategy::Keyed(_) => positions.key(position).cloned(),
            _ => identify(positions.held.get(position).copied(), groups.get(position), cx),
        };
        identity
            .into_iter()
            .for_each(|identity| present.entry(identity).or_default().push(position));
    }
    cx.problems.rewind(mark);
    cx.faults = faults;

    let mut gone = vec![false; positions.length];
    for (index, item) in items.enumerate() {
        cx.within(&[Step::fixed(LIST_EDITS[0]), Step::Index(index)], &mut |cx| {
            let identity = match strategy {
                Strategy::Keyed(name) => key_of(name, item, list)
                    .map(|(_, text)| text)
                    .or_else(|| item.scalar(Guess::Nothing).map(Data::into_text)),
                _ => identify(None, &[item], cx),
            };
            match identity.and_then(|identity| present.get(&identity)) {
                Some(found) => found.iter().for_each(|position| gone[*position] = true),
                // A policy that forbids an item is content without it.
                None if cx.faults != faults || is_policy => {}
                None => {
                    let problem = cx.problem(
                        DiagnosticKind::InvalidValue,
                        "is not in the list, so nothing is removed",
                    );
                    cx.problems.push(problem.at(Spot::value(item)).warning());
                }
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

/// Notes where each item of `set` comes from. Only the finished set tells its position.
pub(super) fn trace_set<'a>(set: Data, sources: &HashMap<String, Node<'a>>, cx: &mut Context<'a>) {
    let Data::List(items) = set else { return };
    for (index, item) in items.into_iter().enumerate() {
        if let Some(source) = sources.get(&item.identity()) {
            cx.enter(Step::Index(index), |cx| cx.write(*source, Effect::Whole));
        }
    }
}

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
type Identify<'i, 'a> =
    &'i mut dyn FnMut(Option<usize>, &[Node<'a>], &mut Context<'a>) -> Option<String>;

/// Applies the `edits` of one layer.
pub(super) fn apply<'a>(
    edits: &[Node<'a>],
    positions: &mut Positions<'a>,
    list: &Shape,
    identify: Identify<'_, 'a>,
    cx: &mut Context<'a>,
) {
    let [remove, add] = LIST_EDITS.map(|name| {
        edits.iter().filter_map(move |edit| edit.get(name)).filter(|items| !items.is_null())
    });
    for items in remove {
        self::remove(items, positions, list, identify, cx);
    }
    add.for_each(|items| positions.add(items, list, cx));
}

fn remove<'a>(
    items: Node<'a>,
    positions: &mut Positions<'a>,
    list: &Shape,
    identify: Identify<'_, 'a>,
    cx: &mut Context<'a>,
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

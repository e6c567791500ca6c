//! Runs: layers in a row that build one value.
//!
//! A node that discards what lower ones gave, such as a null, starts a new run. Only the last run
//! has an effect. The others are still merged, for their errors and for `explain`.

use crate::document::Node;

/// Tells of two neighbours, the lower one first, whether the higher one starts a new run.
pub(crate) type StartsRun<'s, 'a> = &'s dyn Fn(Node<'a>, Node<'a>) -> bool;

/// What a run is merged onto.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Onto {
    /// The value in the place, if there is one.
    Held,
    /// Nothing: the run builds a value of its own.
    Nothing,
}

/// What becomes of the value that a run gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Kept,
    Discarded,
}

/// Takes the first run off `rest`, unless it is the last one.
#[inline]
pub(super) fn take_shadowed<'r, 'a>(
    rest: &mut &'r [Node<'a>],
    starts_run: StartsRun<'_, 'a>,
) -> Option<&'r [Node<'a>]> {
    let nodes = *rest;
    for end in 1..nodes.len() {
        if starts_run(nodes[end - 1], nodes[end]) {
            *rest = &nodes[end..];
            return Some(&nodes[..end]);
        }
    }
    None
}

/// Takes the first run off `rest`. It is empty only if `rest` is.
pub(super) fn take_first<'r, 'a>(
    rest: &mut &'r [Node<'a>],
    starts_run: StartsRun<'_, 'a>,
) -> &'r [Node<'a>] {
    match take_shadowed(rest, starts_run) {
        Some(run) => run,
        None => std::mem::take(rest),
    }
}

/// The [`StartsRun`] of a value that only null discards.
#[inline]
pub(crate) fn at_null(_: Node<'_>, higher: Node<'_>) -> bool {
    higher.is_null()
}

/// Whether two nodes come from one layer. Variables can give a layer several nodes for one key.
#[inline]
pub(crate) fn is_one_layer(left: &Node<'_>, right: &Node<'_>) -> bool {
    left.layer == right.layer
}

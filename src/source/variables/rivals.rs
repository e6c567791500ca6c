//! Which of several variables for one key counts.

use super::{Assignments, Given};
use crate::document::{LabelName, Span};
use crate::key::Key;
use crate::order;
use crate::problem::{DiagnosticKind, Problem, Spot};

/// The higher one wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// By a field's `env = "NAME"`.
    Extra,
    Matched,
}

/// A variable, with a key that it sets.
pub(super) struct Found {
    pub(super) key: Key,
    pub(super) rank: Rank,
    pub(super) value: Given,
    pub(super) span: Span,
}

/// Adds one assignment for each key, in the order of the keys.
pub(super) fn assign(
    mut found: Vec<Found>,
    assignments: &mut Assignments,
    problems: &mut Vec<Problem>,
) {
    order::sort(&mut found, |left, right| left.key.cmp(&right.key));
    found.dedup_by(|later, earlier| {
        let is_rival = later.key == earlier.key;
        if is_rival && outranks(later, earlier, assignments, problems) {
            std::mem::swap(later, earlier);
        }
        is_rival
    });
    for Found { key, value, span, .. } in found {
        assignments.push(key, value, span);
    }
}

fn outranks(
    later: &Found,
    earlier: &Found,
    assignments: &Assignments,
    problems: &mut Vec<Problem>,
) -> bool {
    if later.rank != earlier.rank {
        return later.rank > earlier.rank;
    }
    let (first, second) = (assignments.label_at(earlier.span), assignments.label_at(later.span));
    // A template of a deployment often has both `TOKEN=` and `TOKEN_FILE=…`.
    for (empty, other, later_wins) in [(earlier, second, true), (later, first, false)] {
        if empty.value.as_text() == Some("") && matches!(other.name, LabelName::FileVariable(_)) {
            return later_wins;
        }
    }
    let is_one_file = first.path == second.path;
    if is_one_file
        && earlier.value.as_text().is_some_and(|text| Some(text) == later.value.as_text())
    {
        return false;
    }
    let is_repeat = is_one_file && first.name == second.name;
    let about = |kind, predicate| Problem::about(kind, later.key.clone(), predicate);
    let problem = if is_repeat {
        about(DiagnosticKind::Duplicate, "is set twice").help("the last one counts").warning()
    } else {
        about(DiagnosticKind::Conflict, "is set under two names").help("keep one of them")
    };
    problems.push(problem.at(Spot::label(later.span)).also("first", Spot::label(earlier.span)));
    is_repeat
}

//! Which of several variables for one key counts.

use super::{Assignments, Given};
use crate::document::{Label, LabelName, Span};
use crate::key::Key;
use crate::order;
use crate::problem::{DiagnosticKind, Problem, Spot};

/// How a variable has come to a key. Of two for one key, the greater wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    /// The field declares the name, with `env = "NAME"`.
    Declared,
    /// The name spells the key.
    Matched,
}

/// A variable, with a key that it sets.
pub(super) struct Found {
    pub(super) key: Key,
    pub(super) precedence: Precedence,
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
    // Of two neighbours with one key, `dedup_by` keeps the earlier, so the winner is put there.
    found.dedup_by(|later, earlier| {
        let is_rival = later.key == earlier.key;
        if is_rival && later_wins(later, earlier, assignments, problems) {
            std::mem::swap(later, earlier);
        }
        is_rival
    });
    for Found { key, value, span, .. } in found {
        assignments.push(key, value, span);
    }
}

/// Whether `later` counts in place of `earlier`, which sets the same key. Reports a clash.
fn later_wins(
    later: &Found,
    earlier: &Found,
    assignments: &Assignments,
    problems: &mut Vec<Problem>,
) -> bool {
    if later.precedence != earlier.precedence {
        return later.precedence > earlier.precedence;
    }
    let earlier_label = assignments.label_at(earlier.span);
    let later_label = assignments.label_at(later.span);
    if gives_way_to_file(earlier, later_label) {
        return true;
    }
    if gives_way_to_file(later, earlier_label) {
        return false;
    }
    // Two variables of the environment have no path, and so count as being in one place.
    let is_one_place = earlier_label.path == later_label.path;
    if is_one_place
        && let Some(text) = earlier.value.as_text()
        && later.value.as_text() == Some(text)
    {
        return false;
    }
    let is_repeat = is_one_place && earlier_label.name == later_label.name;
    let key = later.key.clone();
    let problem = if is_repeat {
        Problem::about(DiagnosticKind::Duplicate, key, "is set twice")
            .help("the last one counts")
            .warning()
    } else {
        Problem::about(DiagnosticKind::Conflict, key, "is set under two names")
            .help("keep one of them")
    };
    problems.push(problem.at(Spot::label(later.span)).also("first", Spot::label(earlier.span)));
    is_repeat
}

/// Whether `found` is empty, and its rival names a file. A template of a deployment often has both
/// `TOKEN=` and `TOKEN_FILE=…`.
fn gives_way_to_file(found: &Found, rival: &Label) -> bool {
    found.value.as_text() == Some("") && matches!(rival.name, LabelName::FileVariable(_))
}

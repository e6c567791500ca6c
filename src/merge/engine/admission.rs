//! What can be wrong with setting a field at all, whatever the value: `computed`, `trusted`,
//! `deprecated`, and two of its names in one layer.

use super::Context;
use crate::document::{Node, Role};
use crate::escape::Printable;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Field;
use crate::value::Supply;

/// Whether [`admit`] has anything to look for in `field`. Most fields are merged without it, so each
/// attribute that it judges has to be named here too.
#[inline]
pub(super) fn is_needed(field: &Field) -> bool {
    field.rules.supply == Supply::Computed
        || field.trusted
        || field.deprecated.is_some()
        || !field.aliases.is_empty()
}

/// Reports those of `inputs` that should not set `field`, and returns the ones to merge.
#[inline]
pub(super) fn admit<'r, 'a>(
    field: &Field,
    inputs: &'r [Node<'a>],
    cx: &mut Context<'a>,
) -> &'r [Node<'a>] {
    if field.rules.supply == Supply::Computed {
        for &node in inputs {
            let problem = cx.problem(DiagnosticKind::ReadOnly, "is computed, and cannot be set");
            cx.fail(problem.at(spot_of_key(node)).help("remove it"));
        }
        return &[];
    }
    if field.trusted {
        reject_untrusted(inputs, cx);
    }
    if let Some(note) = field.deprecated {
        for &node in inputs {
            let predicate = format!("is deprecated: {}", Printable(note));
            let problem = cx.problem(DiagnosticKind::Deprecated, predicate);
            cx.problems.push(problem.at(spot_of_key(node)).warning());
        }
    }
    if !field.aliases.is_empty() {
        for next in 1..inputs.len() {
            refuse_two_names(inputs[next - 1], inputs[next], cx);
        }
    }
    inputs
}

#[inline]
fn reject_untrusted(inputs: &[Node<'_>], cx: &mut Context<'_>) {
    for &node in inputs {
        if !cx.is_untrusted(node) {
            continue;
        }
        let mut key = cx.key();
        // A flattened field has no key of its own, so the entry is named.
        if node.role == Role::Entry {
            key.0.push(node.step());
        }
        let predicate = "cannot be set by a file that is not trusted";
        cx.reject(Problem::about(DiagnosticKind::Untrusted, key, predicate).at(spot_of_key(node)));
    }
}

/// Fails if two values of the field stand in one layer under different names.
#[inline]
fn refuse_two_names(first: Node<'_>, second: Node<'_>, cx: &mut Context<'_>) {
    if first.layer != second.layer {
        return;
    }
    let first_name = first.key().map_or("", Node::text);
    let second_name = second.key().map_or("", Node::text);
    if first_name == second_name {
        return;
    }
    let predicate = format!("is set twice, as `{first_name}` and as `{second_name}`");
    let problem = cx.problem(DiagnosticKind::Duplicate, predicate).at(spot_of_key(second));
    cx.fail(problem.also("first", spot_of_key(first)).help("keep one of them"));
}

/// Points at the key that `value` stands under, or at `value` if it has none.
#[inline]
fn spot_of_key(value: Node<'_>) -> Spot {
    Spot::name(value.key().unwrap_or(value))
}

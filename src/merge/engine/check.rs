//! `range`, `length`, `one_of` and `validate`, on a field's final value.

use super::Context;
use super::field::AnyField;
use crate::document::Node;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Field;
use crate::value::Data;

/// Reports the first check that the value of `target` fails. `inputs` are the nodes that gave it.
#[inline]
pub(super) fn field(
    field: &'static Field,
    target: &dyn AnyField,
    inputs: &[Node<'_>],
    cx: &mut Context<'_>,
) {
    let has_bounds = field.range.is_some() || field.length.is_some() || field.one_of.is_some();
    if has_bounds
        && let Some(view) = target.view()
        && !is_within_bounds(field, view.unwrapped())
    {
        let expected = field.shape().describe(Some(field));
        let problem = Problem::must_be(DiagnosticKind::InvalidValue, cx.key(), expected);
        cx.reject(with_origin(problem, field, inputs));
    } else if let Err(reason) = target.validate() {
        let view = target.view().unwrap_or(Data::Null);
        let problem = cx.problem(DiagnosticKind::Validation, "is not valid").judging(reason, view);
        cx.reject(with_origin(problem, field, inputs));
    }
}

/// Adds to `problem` where the value came from.
#[inline]
fn with_origin(problem: Problem, field: &Field, inputs: &[Node<'_>]) -> Problem {
    if !inputs.is_empty() {
        problem.at_last(inputs)
    } else if field.rules.is_derived() {
        problem.help("no layer sets it, so it was computed from other keys")
    } else {
        problem.help("no layer sets it, so it has its default")
    }
}

/// Whether `value` keeps the field's `range`, `length` and `one_of`. `None` keeps them all.
fn is_within_bounds(field: &Field, value: &Data) -> bool {
    let length = match value {
        Data::Null => return true,
        Data::String(text) => text.chars().count(),
        Data::List(items) => items.len(),
        Data::Table(table) => table.entries.len(),
        _ => 0,
    };
    if let Some(range) = field.range
        && !range().contains(value)
    {
        return false;
    }
    if let Some(lengths) = field.length
        && !lengths().contains(&Data::Integer(length as i128))
    {
        return false;
    }
    match field.one_of {
        Some(values) => values().contains(value),
        None => true,
    }
}

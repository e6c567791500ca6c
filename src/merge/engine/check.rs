//! `range`, `length`, `one_of` and `validate`, on a field's final value.

use super::Context;
use super::field::AnyField;
use crate::document::Node;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Field;
use crate::value::Data;

#[inline]
pub(super) fn field(
    field: &'static Field,
    target: &dyn AnyField,
    inputs: &[Node<'_>],
    cx: &mut Context<'_>,
) {
    let has_bounds = field.range.is_some() || field.length.is_some() || field.one_of.is_some();
    let problem = if has_bounds
        && target.view().is_some_and(|view| !is_within_bounds(field, view.unwrapped()))
    {
        Problem::must_be(
            DiagnosticKind::InvalidValue,
            cx.key(),
            field.shape().describe(Some(field)),
        )
    } else if let Err(reason) = target.validate() {
        cx.problem(DiagnosticKind::Validation, "is not valid")
            .judging(reason, target.view().unwrap_or(Data::Null))
    } else {
        return;
    };
    cx.reject(match inputs {
        [] if field.rules.is_derived() => {
            problem.help("no layer sets it, so it was computed from other keys")
        }
        [] => problem.help("no layer sets it, so it has its default"),
        _ => problem.at_last(inputs),
    });
}

fn is_within_bounds(field: &Field, value: &Data) -> bool {
    let length = match value {
        Data::Null => return true,
        Data::String(text) => text.chars().count(),
        Data::List(items) => items.len(),
        Data::Table(table) => table.entries.len(),
        _ => 0,
    };
    field.range.is_none_or(|range| range().contain(value))
        && field.length.is_none_or(|bounds| bounds().contain(&Data::Integer(length as i128)))
        && field.one_of.is_none_or(|values| values().contains(value))
}

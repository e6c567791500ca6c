//! `#[serde(from)]` and `#[serde(try_from)]`: the layers are merged as the other type, which is
//! converted once.

use super::leaf::{PrintFn, refuse};
use crate::document::Node;
use crate::merge::types::print::SameFn;
use crate::merge::{Codec, Context, Place};
use crate::problem::DiagnosticKind;
use crate::shape::Shape;
use crate::value::Data;

/// The codec of a `T` that is read as an `R`.
pub struct Converted<C, R, T> {
    /// The codec of `R`.
    pub raw: C,
    /// `from` or `try_from`.
    pub convert: fn(R) -> Result<T, String>,
    /// `into`, if it names `R` too.
    pub revert: Option<fn(&T) -> R>,
    /// Shows a `T` that cannot be reverted.
    pub print: PrintFn<T>,
    /// Tells whether `revert` has lost something.
    pub same: SameFn<T>,
    /// The type's own default, if it has one.
    pub start: fn() -> Option<T>,
}

impl<R, T, C: Codec<R>> Codec<T> for Converted<C, R, T> {
    fn shape(&self) -> Shape {
        self.raw.shape()
    }

    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let start = if place.is_vacant() { (self.start)() } else { None };
        if inputs.is_empty() && (start.is_some() || !place.is_vacant()) {
            return start;
        }
        let before = cx.faults;
        // The layers can only be merged onto a value that can be turned back into an `R`.
        let mut lower = match (place.held.as_deref().or(start.as_ref()), self.revert) {
            (Some(held), Some(revert)) => Some(revert(held)),
            _ => None,
        };
        let raw = self.raw.merge(Place::of(lower.as_mut()), inputs, cx).or(lower)?;
        // The user's function never sees a value that is faulty or discarded.
        if cx.faults != before || cx.scope.is_shadowed {
            return None;
        }
        let view = self.raw.view(&raw);
        if self.revert.is_none() {
            show_section(&view, cx);
        }
        match (self.convert)(raw) {
            Ok(value) => Some(value),
            Err(reason) => {
                report_refusal(reason, view, inputs, cx);
                None
            }
        }
    }

    fn view(&self, value: &T) -> Data {
        if let Some(revert) = self.revert {
            let raw = revert(value);
            let view = self.raw.view(&raw);
            let is_exact = matches!((self.convert)(raw), Ok(again) if (self.same)(value, &again));
            return if is_exact || view.holds_secret() { view } else { view.inexact() };
        }
        let picture = (self.print)(value, refuse).opaque();
        if self.shape().holds_secret() { Data::Secret(Box::new(picture)) } else { picture }
    }
}

/// Keeps the `view` of a section, whose keys cannot be seen in the value that it is converted to.
#[inline]
fn show_section(view: &Data, cx: &mut Context<'_>) {
    if matches!(view, Data::Table(table) if table.is_section) {
        cx.show_as(view.clone());
    }
}

/// Reports that `try_from` failed on the value that `view` shows.
#[inline]
fn report_refusal(reason: String, view: Data, inputs: &[Node<'_>], cx: &mut Context<'_>) {
    let problem = cx.problem(DiagnosticKind::InvalidValue, "is not valid");
    cx.fail(problem.at_last(inputs).judging(reason, view));
}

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
        let start = place.is_vacant().then(self.start).flatten();
        if inputs.is_empty() && (start.is_some() || !place.is_vacant()) {
            return start;
        }
        let before = cx.faults;
        let mut lower = place
            .held
            .as_deref()
            .or(start.as_ref())
            .zip(self.revert)
            .map(|(held, revert)| revert(held));
        let raw = self
            .raw
            .merge(lower.as_mut().map_or_else(Place::vacant, Place::new), inputs, cx)
            .or(lower)?;
        if cx.faults != before || cx.scope.is_shadowed {
            return None;
        }
        let view = self.raw.view(&raw);
        let is_reversible = self.revert.is_some();
        if !is_reversible && matches!(&view, Data::Table(table) if table.is_section) {
            let shown = view.clone();
            cx.show_as(shown);
        }
        let report = |reason| {
            cx.fail(
                cx.problem(DiagnosticKind::InvalidValue, "is not valid")
                    .at_last(inputs)
                    .judging(reason, view),
            )
        };
        (self.convert)(raw).map_err(report).ok()
    }

    fn view(&self, value: &T) -> Data {
        if let Some(revert) = self.revert {
            let raw = revert(value);
            let view = self.raw.view(&raw);
            let is_exact = (self.convert)(raw).is_ok_and(|again| (self.same)(value, &again));
            return if is_exact || view.holds_secret() { view } else { view.inexact() };
        }
        let picture = (self.print)(value, refuse).opaque();
        if self.shape().holds_secret() { Data::Secret(Box::new(picture)) } else { picture }
    }
}

//! The functions that attributes attach to one field.

use crate::document::{Document, Node};
use crate::layer::{Effect, Layer, Rank};
use crate::merge::types::print::SameFn;
use crate::merge::{Codec, Context, Mode, Place};
use crate::problem::{DiagnosticKind, Problems};
use crate::shape::Shape;
use crate::value::Data;

type Serialize<T> = fn(&T) -> Data;
type Validate<T> = fn(&T) -> Result<(), String>;

/// A codec, and the functions that adjust it.
#[expect(missing_docs, reason = "each is named after its attribute")]
pub struct Hooks<C, T> {
    pub codec: C,
    pub validate: Option<Validate<T>>,
    pub merge_with: Option<fn(&mut T, T)>,
    pub serialize_with: Option<(Serialize<T>, SameFn<T>)>,
    pub skip_serializing_if: Option<fn(&T) -> bool>,
}

impl<T, C: Codec<T>> Codec<T> for Hooks<C, T> {
    fn shape(&self) -> Shape {
        self.codec.shape()
    }

    fn merge<'a>(
        &self,
        mut place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let Some(merge_with) = self.merge_with.filter(|_| !inputs.is_empty() && !cx.is_literal())
        else {
            return self.codec.merge(place, inputs, cx);
        };
        // A policy's value is not combined with any other, not even with the default.
        let is_policy = cx.rank(inputs[0]) == Rank::Enforced
            && !inputs[0].edits_list()
            && !inputs[0].edits_items();
        if is_policy {
            place = Place::vacant();
        }
        let mut fresh = None;
        cx.untraced(true, |cx| {
            for layer in inputs.chunk_by(|left, right| left.layer == right.layer) {
                let Some(higher) = cx.partial(|cx| self.codec.merge(Place::vacant(), layer, cx))
                else {
                    continue;
                };
                if let Some(lower) = place.writable().or(fresh.as_mut()) {
                    merge_with(lower, higher);
                } else if place.is_vacant() {
                    fresh = Some(higher);
                }
            }
            // What the function made has values to compute and to check.
            if let Some(merged) = place.writable().or(fresh.as_mut()) {
                cx.given(true, |cx| {
                    Place::new(merged).update(|merged| self.codec.merge(merged, &[], cx))
                });
            }
        });
        inputs.iter().for_each(|node| cx.write(*node, Effect::Mixed));
        fresh
    }

    fn view(&self, value: &T) -> Data {
        let Some((serialize, same)) = self.serialize_with else { return self.codec.view(value) };
        let data = serialize(value);
        let layers = [Layer::new("", None).holding(Document::of_data(&data).unwrap_or_default())];
        let mut cx = Context::new(&layers, Problems::default(), Mode::Inspect);
        let again = self.codec.merge(Place::vacant(), &Layer::roots(&layers), &mut cx);
        let is_read_only =
            cx.problems.kept.iter().any(|problem| problem.0.kind == DiagnosticKind::ReadOnly);
        let data = if is_read_only || again.is_some_and(|again| same(value, &again)) {
            data
        } else {
            data.inexact()
        };
        if self.shape().holds_secret() { Data::Secret(Box::new(data)) } else { data }
    }

    fn validate(&self, value: &T) -> Result<(), String> {
        self.validate.map_or(Ok(()), |validate| validate(value))
    }

    fn omits(&self, value: &T) -> bool {
        self.skip_serializing_if.is_some_and(|omits| omits(value))
    }
}

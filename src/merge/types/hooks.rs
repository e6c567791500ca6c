//! The functions that attributes attach to one field.

use crate::document::{Document, Node};
use crate::layer::{Effect, Layer, Rank};
use crate::merge::engine::runs::is_one_layer;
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
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        match self.merge_with {
            Some(merge_with) if !inputs.is_empty() && !cx.is_literal() => {
                self.fold(merge_with, place, inputs, cx)
            }
            _ => self.codec.merge(place, inputs, cx),
        }
    }

    fn view(&self, value: &T) -> Data {
        let Some((serialize, same)) = self.serialize_with else { return self.codec.view(value) };
        let data = serialize(value);
        // The view is exact if it reads back as the same value, or if nothing can be read at all.
        let layers = [layer_of(&data)];
        let mut cx = Context::new(&layers, Problems::default(), Mode::Inspect);
        let again = self.codec.merge(Place::vacant(), &Layer::roots(&layers), &mut cx);
        let is_exact = met_read_only(&cx) || matches!(again, Some(again) if same(value, &again));
        let data = if is_exact { data } else { data.inexact() };
        if self.shape().holds_secret() { Data::Secret(Box::new(data)) } else { data }
    }

    fn validate(&self, value: &T) -> Result<(), String> {
        match self.validate {
            Some(validate) => validate(value),
            None => Ok(()),
        }
    }

    fn omits(&self, value: &T) -> bool {
        match self.skip_serializing_if {
            Some(omits) => omits(value),
            None => false,
        }
    }
}

impl<T, C: Codec<T>> Hooks<C, T> {
    /// Reads each layer as a value of its own, and has `merge_with` put it onto the one below.
    fn fold<'a>(
        &self,
        merge_with: fn(&mut T, T),
        mut place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        if stands_alone(inputs[0], cx) {
            place = Place::vacant();
        }
        let mut fresh = None;
        for layer in inputs.chunk_by(is_one_layer) {
            let Some(higher) = cx.aside(|cx| self.codec.merge(Place::vacant(), layer, cx)) else {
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
            cx.untraced(true, |cx| cx.given(|cx| Place::new(merged).update(&self.codec, &[], cx)));
        }
        cx.write_all(inputs, Effect::Mixed);
        fresh
    }
}

/// Whether `node` is a policy's value, which is not combined with any other, not even the default.
#[inline]
fn stands_alone(node: Node<'_>, cx: &Context<'_>) -> bool {
    cx.rank(node) == Rank::Enforced && !node.edits_list() && !node.edits_items()
}

#[inline]
fn layer_of(data: &Data) -> Layer {
    Layer::new("", None).holding(Document::of_data(data).unwrap_or_default())
}

/// Whether the merge came to a value that no layer can set.
#[inline]
fn met_read_only(cx: &Context<'_>) -> bool {
    cx.problems.kept.iter().any(|problem| problem.0.kind == DiagnosticKind::ReadOnly)
}

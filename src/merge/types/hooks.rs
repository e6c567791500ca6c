//! The functions that attributes attach to one field.

use crate::document::Node;
use crate::layer::Effect;
use crate::merge::{Codec, Context, Place};
use crate::shape::Shape;
use crate::value::Data;

type Validate<T> = fn(&T) -> Result<(), String>;

/// A codec, and the functions that adjust it.
#[expect(missing_docs, reason = "each is named after its attribute")]
pub struct Hooks<C, T> {
    pub codec: C,
    pub validate: Option<Validate<T>>,
    pub merge_with: Option<fn(&mut T, T)>,
    pub serialize_with: Option<fn(&T) -> Data>,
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
        match self.serialize_with {
            Some(serialize) if self.shape().holds_secret() => {
                Data::Secret(Box::new(serialize(value)))
            }
            Some(serialize) => serialize(value),
            None => self.codec.view(value),
        }
    }

    fn validate(&self, value: &T) -> Result<(), String> {
        self.validate.map_or(Ok(()), |validate| validate(value))
    }

    fn omits(&self, value: &T) -> bool {
        self.skip_serializing_if.is_some_and(|omits| omits(value))
    }
}

//! Booleans, numbers and strings. Most values are these, written as what they are, so that case
//! skips serde. All else, and every error, takes the way of any other leaf.

use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use super::Foreign;
use crate::document::{Node, ValueKind};
use crate::merge::{Codec, Context, Overlay, Place};
use crate::shape::Shape;
use crate::value::Data;

trait Primitive: Serialize + DeserializeOwned {
    const KIND: ValueKind;

    fn parse(text: &str) -> Option<Self>;

    fn foreign() -> Foreign<Self>;
}

#[inline(always)]
fn plain<T: Primitive>(node: Node<'_>) -> Option<T> {
    let is_plain = node.kind == T::KIND || node.is_untyped() && node.doubt_as_integer().is_none();
    if is_plain { T::parse(node.text()) } else { None }
}

struct Direct;

impl<T: Primitive> Codec<T> for Direct {
    fn shape(&self) -> Shape {
        T::foreign().shape()
    }

    #[inline]
    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        if let Some((last, lower)) = inputs.split_last()
            && lower.iter().all(|node| plain::<T>(*node).is_some())
            && let Some(value) = plain(*last)
        {
            cx.write_replacing(lower, *last);
            return Some(value);
        }
        T::foreign().merge(place, inputs, cx)
    }

    fn view(&self, value: &T) -> Data {
        Data::of(value)
    }

    fn is_leaf(&self) -> bool {
        true
    }
}

macro_rules! primitives {
    ($kind:ident, $accepts:expr; $($type:ty),*) => {$(
        impl Primitive for $type {
            const KIND: ValueKind = ValueKind::$kind;

            #[inline]
            fn parse(text: &str) -> Option<Self> {
                text.parse().ok().filter($accepts)
            }

            // So that reading these types is compiled here, and not in each user's crate.
            #[inline(never)]
            fn foreign() -> Foreign<Self> {
                Foreign::new(|value, _| Data::of(value), None)
            }
        }

        impl Overlay for $type {
            #[inline]
            fn __codec() -> impl Codec<Self> {
                Direct
            }
        }
    )*};
}

primitives!(Bool, |_| true; bool);
primitives!(String, |_| true; String);
primitives!(Integer, |_| true; i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
primitives!(Float, |value: &Self| value.is_finite(); f32, f64);

//! Booleans, numbers and strings. Most values are these, written as what they are, so that case
//! skips serde. All else, and every error, takes the way of any other leaf.

use serde_core::{Deserialize, Serialize};

use super::Foreign;
use crate::document::{Node, Reader, ValueKind};
use crate::merge::{Codec, Context, Overlay, Place};
use crate::shape::Shape;
use crate::value::Data;

trait Primitive: Serialize + Sized {
    /// The kind of node that holds such a value.
    const KIND: ValueKind;

    /// Gives nothing for any text that serde has to judge.
    fn parse(text: &str) -> Option<Self>;

    /// The codec for all other cases.
    fn foreign() -> Foreign<Self>;

    /// [`merge`], compiled here and not in each user's crate.
    fn merge<'a>(is_vacant: bool, inputs: &[Node<'a>], cx: &mut Context<'a>) -> Option<Self>;
}

/// The value of `node`, if it can be read without serde and without a warning.
#[inline(always)]
fn plain<T: Primitive>(node: Node<'_>) -> Option<T> {
    let is_plain = node.kind == T::KIND || node.is_untyped() && node.doubt_as_integer().is_none();
    if is_plain { T::parse(node.text()) } else { None }
}

/// Takes the short way only if every layer allows it, since a shadowed value has errors too.
#[inline(always)]
fn merge<'a, T: Primitive>(
    is_vacant: bool,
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
    T::foreign().read_each(is_vacant, inputs, cx)
}

/// The codec of a [`Primitive`].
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
        T::merge(place.is_vacant(), inputs, cx)
    }

    fn view(&self, value: &T) -> Data {
        Data::of(value)
    }

    fn is_leaf(&self) -> bool {
        true
    }
}

/// `$accepts` says which parsed values may take the short way, and `$read` is the way through
/// serde.
macro_rules! primitives {
    ($kind:ident, $accepts:expr, $read:expr; $($type:ty),*) => {$(
        impl Primitive for $type {
            const KIND: ValueKind = ValueKind::$kind;

            #[inline]
            fn parse(text: &str) -> Option<Self> {
                text.parse().ok().filter($accepts)
            }

            #[inline(never)]
            fn merge<'a>(
                is_vacant: bool,
                inputs: &[Node<'a>],
                cx: &mut Context<'a>,
            ) -> Option<Self> {
                merge(is_vacant, inputs, cx)
            }

            #[inline(never)]
            fn foreign() -> Foreign<Self> {
                let check = |reader: Reader<'_>| $read(reader).map(|_: Self| ());
                Foreign::exact(|reader| $read(reader), check, |value, _| Data::of(value))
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

primitives!(Bool, |_| true, Self::deserialize; bool);
primitives!(String, |_| true, Self::deserialize; String);
primitives!(Float, |value: &Self| value.is_finite(), Self::deserialize; f32, f64);
primitives!(
    Integer,
    |_| true,
    |reader| Reader::built_in_integer(reader, Self::MIN != 0, Self::BITS).map(|bits| bits as Self);
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);

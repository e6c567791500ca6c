//! What the engine needs of a type.

use super::{Context, Place};
use crate::document::Node;
use crate::shape::Shape;
use crate::value::Data;

/// A type that layers can be merged onto. Implement it with [the derive](macro@crate::Overlay).
///
/// The fields of a struct do not need it: any type with `Deserialize` can be one, and is replaced
/// whole. It is needed of the type that is loaded, and of the parameters of a generic struct.
///
/// ```
/// use overlaid::{Layers, Overlay, Resolved, Text};
///
/// fn load<T: Overlay>(text: &'static str) -> Result<T, overlaid::Error> {
///     Layers::new().with(Text::toml("app", text)).load().map(Resolved::into_inner)
/// }
///
/// let ports: std::collections::BTreeMap<String, u16> = load("http = 80")?;
/// assert_eq!(ports["http"], 80);
/// # Ok::<(), overlaid::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "layers cannot be merged onto `{Self}`",
    note = "add `#[derive(Overlay)]` to it, or hold it in a struct that has the derive"
)]
pub trait Overlay: Sized {
    #[doc(hidden)]
    fn __codec() -> impl Codec<Self>;
}

/// How values of `T` are described, merged and shown.
///
/// This is apart from [`Overlay`] so that foreign types, and containers of them, can have one too.
pub trait Codec<T> {
    /// What a layer may hold for a `T`.
    fn shape(&self) -> Shape;

    /// Merges `inputs`, which may be none, into `place`. Returns a value that is to replace the
    /// one there. If the place is vacant and nothing is returned, `cx` has been told why.
    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T>;

    /// The value as it is shown.
    fn view(&self, value: &T) -> Data;

    /// Whether values are replaced whole, and have nothing inside to compute or check.
    fn is_leaf(&self) -> bool {
        false
    }

    /// The verdict of `#[overlay(validate)]`.
    fn validate(&self, _: &T) -> Result<(), String> {
        Ok(())
    }

    /// The verdict of `#[serde(skip_serializing_if)]`.
    fn omits(&self, _: &T) -> bool {
        false
    }
}

/// The codec that a type has of its own. Naming it keeps the codec of a recursive type finite.
#[derive(Clone, Copy)]
pub struct Own;

impl<T: Overlay> Codec<T> for Own {
    fn shape(&self) -> Shape {
        T::__codec().shape()
    }

    #[inline]
    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        T::__codec().merge(place, inputs, cx)
    }

    fn view(&self, value: &T) -> Data {
        T::__codec().view(value)
    }

    fn is_leaf(&self) -> bool {
        T::__codec().is_leaf()
    }
}

//! The public trait.

use super::{Codec, Context, Place};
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

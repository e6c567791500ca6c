//! Documents onto a value.
//!
//! The merge walks the type once, depth first. At each key it has the nodes of all layers that
//! hold that key, lowest first, so a value is built once and may be completed by any layer.

mod check;
mod container;
mod context;
mod convert;
#[cfg(any(feature = "json", feature = "toml"))]
mod dynamic;
mod field;
mod groups;
mod hooks;
mod items;
mod leaf;
mod list;
mod map;
mod overlay;
mod place;
mod primitive;
mod print;
pub mod probe;
mod read;
mod record;
mod spare;
mod tuple;
mod variant;
mod view;
mod walk;
mod wrapper;

pub use context::Context;
pub(crate) use context::Mode;
pub use convert::Converted;
pub use hooks::Hooks;
pub use leaf::Foreign;
pub use overlay::{Overlay, Own};
pub use place::Place;
pub use record::{Fields, Record, defaults};
pub use view::View;
pub use walk::Walk;

use crate::document::Node;
use crate::shape::Shape;
use crate::value::Data;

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

//! The walk over a type and its layers. It knows structs and enums, and asks a [`Codec`] for the
//! rest.

mod check;
mod codec;
mod context;
mod discardable;
pub(super) mod field;
pub(super) mod groups;
pub(super) mod items;
mod place;
pub(super) mod read;
mod record;
mod variant;
mod view;
mod walk;

pub use codec::{Codec, Overlay, Own};
pub use context::Context;
pub(crate) use context::Mode;
pub use place::Place;
pub use record::{Fields, Record, defaults};
pub use view::View;
pub use walk::Walk;

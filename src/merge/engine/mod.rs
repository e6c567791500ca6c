//! The walk over a type and its layers. It knows structs and enums, and asks a [`Codec`] for the
//! rest, so it uses no other part of `merge`.
//!
//! What every codec works with:
//! - `codec` is the trait, `place` is the value that is merged onto, and `context` is the state of
//!   one merge.
//! - `runs` splits a key's nodes where a layer discards the lower ones.
//! - `groups` sorts nodes by field, entry or item, and `items` says which item a node is for.
//!
//! A struct or an enum goes through these, in order:
//! - `record` is the part that is generic over the user's type. It holds values in a `discardable`.
//! - `variant` picks the variant, and `walk` hands each field its nodes.
//! - `field` merges one field, with `admission` before it and `check` after it.
//! - `view` shows the result.
//!
//! A type that is replaced whole goes through `read`, and `replaced` warns of what that drops.

mod admission;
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
pub(super) mod replaced;
pub(super) mod runs;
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

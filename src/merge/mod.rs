//! Documents onto a value.
//!
//! The merge walks the type once, depth first. At each key it has the nodes of all layers that
//! hold that key, lowest first, so a value is built once and may be completed by any layer.

mod engine;
mod extract;
pub mod probe;
mod types;

pub(crate) use engine::Mode;
pub use engine::{Codec, Context, Fields, Overlay, Own, Place, Record, View, Walk, defaults};
pub(crate) use extract::Root;
pub use extract::{Extracted, StartFn};
pub use types::{Converted, Foreign, Hooks};

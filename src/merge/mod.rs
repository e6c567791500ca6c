//! Merges the documents of the layers onto a value, by the rules of `docs/merging.md`.
//!
//! The merge walks the type once, depth first. At each key it has the nodes of all layers that
//! hold that key, lowest first, so a value is built once and may be completed by any layer.
//!
//! It may use `layer`, `shape` and the modules below them. It knows nothing of sources.
//!
//! - `engine` is the walk, and merges the structs and enums that have the derive.
//! - `types` has the codecs of containers, and of the types that are read whole.
//! - `probe` picks the codec for a field's type.
//! - `extract` merges onto a type that has only `Deserialize`.

mod engine;
mod extract;
pub mod probe;
mod types;

pub(crate) use engine::Mode;
pub use engine::{Codec, Context, Fields, Overlay, Own, Place, Record, View, Walk, defaults};
pub(crate) use extract::Root;
pub use extract::{Extracted, StartFn};
pub use types::{Converted, Foreign, Hooks};

//! The codecs of the types that the merge knows, and of those that it reads whole.

pub(super) mod container;
mod convert;
#[cfg(any(feature = "json", feature = "toml"))]
mod dynamic;
mod extract;
mod hooks;
pub(super) mod leaf;
mod list;
mod list_edit;
mod map;
mod primitive;
pub(super) mod print;
mod tuple;
mod wrapper;

pub use convert::Converted;
pub use extract::{Extracted, StartFn};
pub use hooks::Hooks;
pub use leaf::Foreign;

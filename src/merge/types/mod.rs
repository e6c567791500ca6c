//! The codecs of the types that the merge knows, and of those that it reads whole.

pub(super) mod container;
mod convert;
#[cfg(any(feature = "json", feature = "toml"))]
mod dynamic;
mod hooks;
pub(super) mod leaf;
mod list;
pub(super) mod list_edit;
mod map;
mod primitive;
pub(super) mod print;
mod tuple;
mod wrapper;

pub use convert::Converted;
pub use hooks::Hooks;
pub use leaf::Foreign;

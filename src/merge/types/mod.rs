//! The codecs of the types that the merge knows, and of those that it reads whole. Of
//! `merge`, they use only the `engine`.
//!
//! A codec is compiled again for each of a user's types, so what does not depend on the type is in
//! functions that are not generic.
//!
//! - `container` says which codec each container gets: that of `list`, `map`, `tuple`, or `wrapper`
//!   for `Option` and the pointers. `list_edit` applies `add` and `remove`.
//! - `leaf` is for a type that is read whole, and `print` shows one. `primitive` is a short way for
//!   booleans, numbers and strings.
//! - `dynamic` is for `serde_json::Value` and `toml::Value`.
//! - `hooks` and `convert` put the functions that attributes name around another codec.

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

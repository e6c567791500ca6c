//! Layered configuration from one derive.

#[cfg(feature = "clap")]
pub mod cli;
pub mod diagnostic;
mod document;
#[cfg(feature = "edit")]
pub mod edit;
mod escape;
pub mod export;
mod format;
mod in_place;
mod key;
mod layers;
mod limits;
mod merge;
pub mod provider;
pub mod resolved;
mod shape;
pub mod source;
mod suggest;
mod value;
#[cfg(feature = "watch")]
pub mod watch;

#[doc(hidden)]
#[path = "private/mod.rs"]
pub mod __private;

pub use diagnostic::{Diagnostic, Error};
pub use format::Format;
pub use in_place::deserialize_in_place;
pub use layers::Layers;
pub use merge::Overlay;
pub use overlaid_derive::Overlay;
pub use resolved::{Kind, Origin, Resolved, Settings};
pub use source::{Env, File, Overrides, Text};
pub use value::Value;

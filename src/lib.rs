//! Layered configuration on a plain struct. Each layer overwrites only the keys
//! that it holds, and afterwards every key can say whether it was set, left at its default or
//! computed, and where.
//!
//! ```
//! use overlaid::{Env, File, Kind, Layers, Overlay, Resolved, Text};
//!
//! #[derive(Overlay)]
//! struct Picture {
//!     #[overlay(default = 50, range(max = 100))]
//!     contrast: u8,
//!     #[overlay(default = "standard")]
//!     mode: String,
//! }
//!
//! let picture: Resolved<Picture> = Layers::new()
//!     .with(Text::toml("app", "contrast = 56"))
//!     .with(File::new("user.toml").optional())
//!     .with(Env::prefixed("PICTURE"))
//!     .load()?;
//!
//! assert_eq!(picture.contrast, 56);
//! assert_eq!(picture.origin("contrast").unwrap().to_string(), "app:1:12");
//! assert_eq!(picture.origin("mode").unwrap().kind(), Kind::Default);
//! # Ok::<(), overlaid::Error>(())
//! ```
//!
//! Stack [sources](source) in [`Layers`]. Derive [`Overlay`](macro@Overlay) and load, or
//! [extract](Layers::extract) any type that has `Deserialize`. Then ask the [`Resolved`] value.
//! The [`guide`] has a page for each topic.
//!
//! The features `toml` and `json` are on by default. `yaml`, `schemars`, `edit`, `watch`, `clap`,
//! `figment`, `indexmap` and `tracing` are on request.

mod authority;
#[cfg(feature = "clap")]
pub mod cli;
#[cfg(feature = "commands")]
mod commands;
pub mod diagnostic;
mod document;
#[cfg(feature = "edit")]
pub mod edit;
mod escape;
pub mod export;
mod format;
#[cfg(any(doc, doctest))]
pub mod guide;
mod in_place;
mod key;
mod layer;
mod layers;
mod limits;
mod merge;
mod naming;
mod order;
mod paths;
mod per_folder;
mod problem;
pub mod provider;
mod quirks;
pub mod resolved;
mod shape;
pub mod source;
mod spelling;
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
/// Lets layers be merged onto a struct or an enum. The guide has [its
/// attributes](guide::attributes) and [the rules of the merge](guide::merging).
pub use overlaid_derive::Overlay;
pub use per_folder::PerFolder;
pub use resolved::{Kind, Origin, Resolved, Settings};
pub use source::{Env, File, Overrides, Text};
pub use value::Value;

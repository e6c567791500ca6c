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
//! New here? [Getting started](guide::getting_started) goes from an empty crate to a working
//! program, and the [`guide`] has a page for each task. Most programs need only these items:
//!
//! | Item | For |
//! |---|---|
//! | [`Layers`] | Stacking sources in their order of precedence, and loading them |
//! | [`Overlay`](macro@Overlay) | The derive, for defaults, validation and secrets on fields |
//! | [`Layers::extract`] | Loading any type that has serde's `Deserialize`, with no derive of ours |
//! | [`File`] | A TOML, JSON, YAML or `.env` file |
//! | [`Env`] | Environment variables |
//! | [`Text`] | Settings that are built into the program, or into a test |
//! | [`Overrides`] | `key=value` texts, as from a flag `--set` |
//! | [`Resolved`] | The loaded struct, with its warnings and origins |
//! | [`Origin`] | Where one value came from |
//! | [`Error`] | Every problem of a load, in words for the person who edits the file |
//!
//! The features `toml` and `json` are on by default. These are on request:
//!
//! | Feature | Adds |
//! |---|---|
//! | `clap` | `cli::Tool`: flags, the usual files and a `config` subcommand in one call |
//! | `watch` | `Layers::watch`, for hot reload |
//! | `yaml` | YAML files |
//! | `edit` | `Layers::edit`, which sets a key in a file and keeps its comments |
//! | `schemars` | `export::schema`, the JSON Schema for editors |
//! | `commands` | Secrets from a command such as `pass show mail` |
//! | `figment`, `indexmap`, `tracing` | Support for those crates |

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
mod missing_features;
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
///
/// ```
/// use overlaid::{Layers, Overlay, Text};
///
/// #[derive(Overlay)]
/// struct Server {
///     #[overlay(required)]
///     host: String,
///     #[overlay(default = 80, range(min = 1))]
///     port: u16,
/// }
///
/// let server = Layers::new().with(Text::toml("app", "host = 'web'")).load::<Server>()?;
/// assert_eq!((server.host.as_str(), server.port), ("web", 80));
/// # Ok::<(), overlaid::Error>(())
/// ```
pub use overlaid_derive::Overlay;
pub use per_folder::PerFolder;
pub use resolved::{Kind, Origin, Resolved, Settings};
pub use source::{Env, File, Overrides, Text};
pub use value::Value;

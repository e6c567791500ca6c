//! `settings` and `all_settings` for Terraform providers. See [the guide](crate::guide::providers).
//!
//! Everything here is a pure function of its arguments: no I/O, no async and no provider framework.
//!
//! ```
//! use overlaid::Overlay;
//! use overlaid::provider::{Map, Remote, Schema};
//!
//! #[derive(Overlay)]
//! struct Sound {
//!     #[overlay(default = 10)]
//!     volume: u8,
//!     muted: bool,
//! }
//!
//! let schema = Schema::<Sound>::new();
//! let settings = Map::from_iter([("muted", "on")]);
//!
//! let plan = schema.plan(None, &settings)?;
//! assert_eq!(plan.state.all_settings, Map::from_iter([("muted", "true"), ("volume", "10")]));
//! assert_eq!(schema.changes(None, &plan.state)?.set["muted"], "true");
//! let state = schema.applied(&plan.state, &Remote::new([("muted", "true"), ("volume", "10")]))?;
//!
//! // Someone turns the volume up.
//! let refresh = schema.read(&state, &Remote::new([("muted", "true"), ("volume", "70")]));
//! assert_eq!(refresh.state.settings, Map::from_iter([("muted", "on"), ("volume", "70")]));
//! assert_eq!(refresh.drifted, ["volume"]);
//! # Ok::<(), overlaid::Error>(())
//! ```

mod apply;
mod attribute;
mod draft;
mod evaluation;
mod items;
mod keys;
mod laws;
mod memory;
mod model;
mod observation;
mod plan;
mod read;
mod resets;
mod rules;
mod schema;

pub use attribute::{Attribute, Map, Remote, State};
pub use keys::Keys;
pub use laws::{check_final_plan, check_laws};
pub use plan::{Changes, Plan};
pub use read::{Refresh, Supplier};
pub use rules::ReadMode;
pub use schema::{Schema, Untyped};

//! `settings` and `all_settings` for Terraform providers. See [the guide](crate::guide::provider_settings).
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

// This module may use `export`, `layers` and all below them. It does no I/O.
//
// Terms:
// - An *id* is a key as the remote spells it. A *name* is a key as the struct spells it.
// - *Own* settings are the resource's `settings`, and *inherited* ones are the provider's
//   `default_settings`. A key is *managed* once either has given it to the remote.
// - A *normal form* is what all spellings of one value have in common, such as `true` for `on`.
// - An *echo* is a text that was sent, with the one that the remote then showed for it.
//
// What a provider says and passes:
// - `schema` is the public face, and `rules` and `keys` hold what its builder was told.
// - `attribute` has Terraform's values and the state, and `memory` the private part of a state.
//
// What all steps share:
// - `items` is the form in which they see settings, and `active` makes and compares items.
// - `model` asks the struct about a key. `evaluation` merges items through it, and `flatten` takes
//   the result apart.
// - `observation` is what the remote has, in the terms of what was sent to it.
//
// The steps:
// - `admission` validates and loads what an author wrote.
// - `plan` makes the plan and its changes, and `draft` decides each key of it.
// - `apply` gives the state after an apply, and `failure` the state after one that failed.
// - `read` refreshes and imports, and `resets` resets keys outside any plan.
// - `laws` checks a provider's answers as Terraform would.

mod active;
mod admission;
mod apply;
mod attribute;
mod draft;
mod evaluation;
mod failure;
mod flatten;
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

//! A Terraform provider for a remote's settings. You give a [`Schema`](overlaid::provider::Schema),
//! and say how to read the remote and how to send it changes. This crate does the rest: attributes,
//! validation, plans, private state, import and diagnostics.
//!
//! ```no_run
//! use overlaid::provider::{Changes, Remote, Schema, Untyped};
//! use overlaid::{Env, Overlay};
//! use overlaid_terraform::{Object, Provider, Resource, Result};
//!
//! /// The provider block.
//! #[derive(Overlay)]
//! struct Connection {
//!     /// Where the broker listens.
//!     #[overlay(required)]
//!     address: String,
//! }
//!
//! /// The resource's attributes besides `settings`, `sensitive_settings` and `all_settings`.
//! #[derive(Overlay)]
//! struct Topic {
//!     #[overlay(required, requires_replace)]
//!     name: String,
//! }
//!
//! impl Resource for Topic {
//!     type Connection = Connection;
//!     type Settings = Untyped;
//!
//!     fn schema() -> Schema {
//!         Schema::untyped().remote_respells()
//!     }
//!
//!     async fn read(topic: &Object<Self>) -> Result<Option<Remote>> {
//!         let values = client::get(&topic.connection.address, &topic.attributes.name).await?;
//!         Ok(values.map(Remote::new))
//!     }
//!
//!     async fn send(topic: &Object<Self>, changes: &Changes) -> Result<()> {
//!         Ok(client::patch(&topic.connection.address, &topic.attributes.name, changes).await?)
//!     }
//! }
//!
//! #[tokio::main]
//! async fn main() -> Result<()> {
//!     Provider::new("broker").under(Env::prefixed("BROKER")).resource::<Topic>("topic").serve().await
//! }
//! # mod client {
//! #     pub async fn get(_: &str, _: &str) -> std::io::Result<Option<Vec<(String, String)>>> { Ok(None) }
//! #     pub async fn patch(_: &str, _: &str, _: &super::Changes) -> std::io::Result<()> { Ok(()) }
//! # }
//! ```
//!
//! With that, the provider also has a data source, an ephemeral resource, write-only settings, an
//! identity and a reset action for each resource; see [`Extra`]. It builds with cargo alone.
//! The guide `docs/providers.md` in the repository goes from an empty crate to `terraform apply`.
//!
//! The feature `testing` adds the module `testing`, for acceptance tests under real Terraform.

mod attributes;
mod catalog;
mod docs;
mod erased;
mod fault;
mod log;
mod managed;
mod plugin;
mod procedures;
mod progress;
mod provider;
mod report;
mod resource;
mod rpc;
mod secrets;
mod session;
#[cfg(feature = "testing")]
pub mod testing;
mod value;

pub use progress::Progress;
pub use provider::Provider;
pub use resource::{Extra, Object, Resource, Result};

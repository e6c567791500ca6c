//! All integration tests, in one binary.

#[cfg(unix)]
mod accounts;
mod architecture;
mod attributes;
#[cfg(feature = "clap")]
mod cli;
#[cfg(feature = "edit")]
mod combinations;
mod compile;
mod containers;
mod diagnostics;
#[cfg(feature = "edit")]
mod edit;
#[cfg(feature = "edit")]
mod edit_files;
#[cfg(feature = "edit")]
mod edit_meanings;
mod enums;
#[cfg(all(unix, feature = "yaml"))]
mod guards;
#[cfg(all(unix, feature = "clap", feature = "yaml"))]
mod habits;
mod joints;
mod env;
mod export;
mod extract;
mod extract_laws;
mod faithful_types;
mod files;
mod hidden_keys;
mod hygiene;
mod in_place;
#[cfg(any(feature = "clap", feature = "figment", feature = "tracing"))]
mod interop;
mod limits;
mod meanings;
mod merge_rules;
mod ordinary_input;
mod patterns;
mod properties;
mod provider;
mod provider_model;
mod provider_remotes;
mod provider_types;
mod released;
#[cfg(feature = "schemars")]
mod schema;
mod secrets;
mod sections;
mod serde_attributes;
mod shared;
mod sources;
mod support;
mod trust;
#[cfg(feature = "watch")]
mod watch;
#[cfg(feature = "yaml")]
mod yaml;

//! All integration tests, in one binary.

#[cfg(unix)]
mod accounts;
#[cfg(feature = "yaml")]
mod advice;
mod architecture;
mod attributes;
#[cfg(feature = "clap")]
mod cli;
#[cfg(feature = "edit")]
mod combinations;
#[cfg(all(unix, feature = "commands"))]
mod commands;
mod compile;
mod containers;
mod diagnostics;
#[cfg(feature = "edit")]
mod edit;
#[cfg(feature = "edit")]
mod edit_files;
#[cfg(all(feature = "edit", feature = "yaml"))]
mod edit_formats;
#[cfg(all(feature = "edit", feature = "yaml"))]
mod edit_law;
#[cfg(feature = "edit")]
mod edit_meanings;
mod enums;
mod env;
mod export;
mod extract;
mod extract_laws;
mod faithful_types;
mod files;
mod fixtures;
#[cfg(all(unix, feature = "yaml"))]
mod guards;
#[cfg(all(unix, feature = "clap", feature = "yaml"))]
mod habits;
mod hidden_keys;
mod hygiene;
mod in_place;
#[cfg(any(feature = "clap", feature = "figment", feature = "tracing"))]
mod interop;
mod joints;
mod limits;
#[cfg(all(unix, feature = "clap"))]
mod lint;
mod meanings;
mod merge_rules;
#[cfg(feature = "yaml")]
mod names_law;
mod ordinary_input;
mod patterns;
mod projects;
mod properties;
mod provider;
mod provider_model;
mod provider_remotes;
mod provider_types;
#[cfg(all(unix, feature = "yaml"))]
mod references_law;
mod released;
#[cfg(feature = "schemars")]
mod schema;
#[cfg(feature = "yaml")]
mod secrecy_law;
mod secrets;
mod sections;
mod serde_attributes;
mod shared;
mod sources;
mod support;
#[cfg(feature = "clap")]
mod tool;
mod trust;
#[cfg(feature = "yaml")]
mod trust_law;
#[cfg(feature = "watch")]
mod watch;
#[cfg(feature = "yaml")]
mod ways;
#[cfg(feature = "yaml")]
mod yaml;

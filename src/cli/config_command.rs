//! The arguments of the `config` subcommand.

use std::fmt;

use clap::{Args, Subcommand, ValueEnum};

use crate::source::CONFIG_MARK;

/// The subcommands `show` or `list`, `get`, `explain`, `set`, `unset`, `migrate`, `check`, `paths`, `schema`
/// and `template`.
#[derive(Args, Clone)]
#[command(about = "Show, check and change the configuration", long_about = None)]
pub struct ConfigCommand {
    #[command(subcommand)]
    pub(super) action: Action,
    // This hidden flag tells `Arguments` that the arguments here, such as `key`, are no settings.
    #[arg(id = CONFIG_MARK, long = CONFIG_MARK, hide = true)]
    _mark: bool,
}

/// Leaves out the arguments, which may hold a secret.
impl fmt::Debug for ConfigCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConfigCommand").finish_non_exhaustive()
    }
}

#[derive(Subcommand, Clone)]
pub(super) enum Action {
    /// List the keys that are set, and where
    #[command(visible_alias = "list")]
    Show {
        /// Also list the keys that are at their default or computed
        #[arg(long)]
        all: bool,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
        /// Print secrets in clear
        #[arg(long)]
        reveal: bool,
    },
    /// Print the value of a key
    Get {
        /// A dotted key, such as picture.contrast
        key: String,
        /// Print a secret in clear
        #[arg(long)]
        reveal: bool,
    },
    /// Tell where a key's value comes from, and what it shadows
    Explain {
        /// A dotted key, or a section
        key: String,
    },
    /// Write a value to the configuration file
    Set {
        /// A dotted key
        key: String,
        /// The value; a list is a,b or ["a", "b"]
        #[arg(allow_hyphen_values = true)]
        value: String,
    },
    /// Remove a key from the configuration file
    Unset {
        /// A dotted key, or a section
        key: String,
    },
    /// Move keys in the configuration file from their former paths
    Migrate {
        /// Only list what would move
        #[arg(long)]
        dry_run: bool,
    },
    /// Report every problem
    Check {
        /// Print the problems as JSON
        #[arg(long)]
        json: bool,
    },
    /// List the files that are read or looked for, lowest first
    Paths,
    /// Print the JSON Schema of a configuration file
    Schema,
    /// Print a commented file with every key
    Template {
        /// The format of the file
        #[arg(long, value_enum, default_value = "toml")]
        format: TemplateFormat,
    },
}

#[derive(ValueEnum, Clone, Copy)]
pub(super) enum TemplateFormat {
    Toml,
    Json,
    #[cfg(feature = "yaml")]
    Yaml,
    Env,
}

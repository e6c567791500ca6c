//! Ready-made arguments and a `config` subcommand for clap. See
//! [the guide](crate::guide::tooling#the-config-subcommand).
//!
//! ```no_run
//! use std::process::ExitCode;
//!
//! use clap::Parser;
//! use overlaid::cli::{ConfigArgs, ConfigCommand};
//! use overlaid::{Env, Layers, Overlay};
//!
//! #[derive(Default, Overlay)]
//! struct Settings {
//!     port: u16,
//! }
//!
//! #[derive(Parser)]
//! struct Cli {
//!     #[command(flatten)]
//!     config: ConfigArgs,
//!     #[command(subcommand)]
//!     command: Command,
//! }
//!
//! #[derive(clap::Subcommand)]
//! enum Command {
//!     Config(ConfigCommand),
//! }
//!
//! fn main() -> ExitCode {
//!     let Cli { config, command: Command::Config(command) } = Cli::parse();
//!     let layers = Layers::new().with(config.files()).with(Env::prefixed("APP")).with(config.overrides());
//!     command.run::<Settings>(&layers, config.last_file())
//! }
//! ```

mod flags;
mod run;

use std::fmt;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, Subcommand, ValueEnum};
pub use flags::with_flags;

use crate::layers::Layers;
use crate::source::{File, Overrides};

/// `--config FILE` and `--set KEY=VALUE`, to flatten into a program's arguments. Each may be
/// repeated.
#[derive(Args, Clone, Default)]
#[command(about = None, long_about = None)]
pub struct ConfigArgs {
    /// Read this configuration file; a later one wins
    #[arg(id = "config-file", long = "config", value_name = "FILE", global = true)]
    // A shell leaves the `~` of `--config=~/app.toml` alone.
    #[arg(value_parser = PathBufValueParser::new().map(crate::paths::with_home))]
    files: Vec<PathBuf>,

    /// Set one key for this run
    #[arg(id = "config-override", long = "set", value_name = "KEY=VALUE", global = true)]
    overrides: Vec<String>,
}

impl ConfigArgs {
    /// The files of `--config`, which have to exist.
    pub fn files(&self) -> Layers {
        self.files.iter().map(File::new).fold(Layers::new(), Layers::with)
    }

    /// The paths of `--config`, for a program that reads them in its own way, such as with a
    /// profile.
    pub fn paths(&self) -> &[PathBuf] {
        &self.files
    }

    /// The texts of `--set`.
    pub fn overrides(&self) -> Overrides {
        Overrides::new(&self.overrides)
    }

    /// The last file of `--config`, which is the one to edit.
    pub fn last_file(&self) -> Option<File> {
        self.files.last().map(File::new)
    }
}

/// Leaves out the overrides, which may hold secrets.
impl fmt::Debug for ConfigArgs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConfigArgs").field("files", &self.files).finish_non_exhaustive()
    }
}

/// The subcommands `show`, `get`, `explain`, `set`, `unset`, `migrate`, `check`, `paths`, `schema`
/// and `template`.
#[derive(Args, Clone)]
#[command(about = "Show, check and change the configuration", long_about = None)]
pub struct ConfigCommand {
    #[command(subcommand)]
    action: Action,
}

/// Leaves out the arguments, which may hold a secret.
impl fmt::Debug for ConfigCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConfigCommand").finish_non_exhaustive()
    }
}

#[derive(Subcommand, Clone)]
enum Action {
    /// List the keys that are set, and where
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
enum TemplateFormat {
    Toml,
    Json,
    #[cfg(feature = "yaml")]
    Yaml,
    Env,
}

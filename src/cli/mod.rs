//! The configuration of a command-line tool that uses clap. [`Tool`] is all of it in one call, and the other
//! items are its parts. See [the guide](crate::guide::tools).
//!
//! ```no_run
//! use overlaid::Overlay;
//! use overlaid::cli::Tool;
//!
//! #[derive(Default, Overlay)]
//! struct Settings {
//!     /// The port to listen on.
//!     #[overlay(flag)]
//!     port: u16,
//! }
//!
//! #[derive(clap::Parser)]
//! struct Args {
//!     folder: std::path::PathBuf,
//! }
//!
//! let run = Tool::new("serve").load::<Args, Settings>();
//! println!("{} on port {}", run.args.folder.display(), run.settings.port);
//! ```

// This module may use all others but `private`.
//
// - `tool` parses the arguments, builds the stack, and loads it or hands over to `run`.
// - `flags` and `config_args` add flags, which `spread` repeats for each depth of subcommands.
// - `config_command` declares the `config` subcommand, and `scope` adds the choice of a file to it.
// - `run` carries it out, `change` has its actions that change a file, and `output` prints.
// - `settings_type` lets all that work on a type with the derive or without it.
mod change;
mod config_args;
mod config_command;
mod flags;
mod output;
mod run;
mod scope;
mod settings_type;
mod spread;
mod tool;

pub use config_args::ConfigArgs;
pub use config_command::ConfigCommand;
pub use flags::with_flags;
pub use output::Exit;
pub use tool::{Run, Tool};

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

mod config_args;
mod config_command;
mod flags;
mod kit;
mod output;
mod run;
mod scope;
mod spread;
mod tool;

pub use config_args::ConfigArgs;
pub use config_command::ConfigCommand;
pub use flags::with_flags;
pub use output::Exit;
pub use tool::{Run, Tool};

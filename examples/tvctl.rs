//! The `config` subcommand, on the settings of the `tv` example.
//!
//! ```text
//! cargo run --example tvctl --features clap -- --config my.toml config set picture.contrast 60
//! ```

#[path = "tv/settings.rs"]
mod settings;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use overlaid::cli::{ConfigArgs, ConfigCommand};
use overlaid::{Env, Layers};

/// Controls a television
#[derive(Parser)]
#[command(name = "tvctl")]
struct Cli {
    #[command(flatten)]
    config: ConfigArgs,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Config(ConfigCommand),
}

fn main() -> ExitCode {
    let Cli { config, command: Command::Config(command) } = Cli::parse();
    let layers =
        Layers::new().with(config.files()).with(Env::prefixed("TV")).with(config.overrides());
    command.run::<settings::Tv>(&layers, config.last_file())
}

//! The `config` subcommand, on the settings of the `tv` example and of a recorder.
//!
//! ```text
//! cargo run --example tvctl --features clap -- --config my.toml config set picture.contrast 60
//! cargo run --example tvctl --features clap -- --config examples/tv/recorder.toml config show
//! ```

#[path = "tv/settings.rs"]
mod settings;

use std::collections::BTreeSet;
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use overlaid::cli::{self, ConfigArgs, ConfigCommand};
use overlaid::source::Arguments;
use overlaid::{Env, File, Layers, Overlay};

#[derive(Default, Overlay)]
struct Settings {
    #[serde(flatten)]
    tv: settings::Tv,
    recorder: Option<Recorder>,
}

#[derive(Overlay)]
struct Recorder {
    /// How long to go on after a programme ends.
    #[overlay(flag, default = Duration::from_secs(300))]
    overrun: Duration,
    /// The most disk space to take.
    #[overlay(flag, bytes, default = 50_000_000_000, was = "recording_quota")]
    quota: u64,
    /// Whether to keep subtitles.
    #[overlay(flag, default = true)]
    subtitles: bool,
    /// Where recordings go.
    #[overlay(default = "recordings")]
    folder: String,
    /// What is recorded without being asked for.
    #[overlay(default = ["films", "news"])]
    genres: BTreeSet<String>,
    /// A label for each recording.
    #[overlay(default = "TV")]
    label: Option<String>,
}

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
    let matches = cli::with_flags::<Settings>(Cli::command()).get_matches();
    let Cli { config, command: Command::Config(command) } =
        Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let files: Vec<File> =
        config.paths().iter().map(|path| File::new(path).interpolate()).collect();
    let layers = files
        .iter()
        .cloned()
        .fold(Layers::new().enforce(File::new("policy.toml").optional()), Layers::with)
        .with(Env::prefixed("TV"))
        .with(Arguments::new(&matches))
        .with(config.overrides());
    command.run::<Settings>(&layers, files.last().cloned())
}

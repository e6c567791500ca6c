//! The `config` subcommand, on the settings of the `tv` example and of a recorder.
//!
//! ```text
//! cargo run --example tvctl --features clap -- --config my.toml config set picture.contrast 60
//! cargo run --example tvctl --features clap -- --config examples/tv/recorder.toml config show
//! ```

#[path = "tv/settings.rs"]
mod settings;

use std::collections::BTreeSet;
use std::time::Duration;

use clap::Parser;
use overlaid::cli::Tool;
use overlaid::{File, Overlay};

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
#[command(name = "tvctl", subcommand_required = true, arg_required_else_help = true)]
struct Args;

fn main() {
    // So that trying it touches no file of yours, it reads only those that are named.
    let nowhere: [&str; 0] = [];
    Tool::new("tv")
        .discover(|all| all.system_folders(nowhere).user_folders(nowhere).no_project())
        .named_files(File::interpolate)
        .policy(File::new("policy.toml").optional())
        .load::<Args, Settings>();
}

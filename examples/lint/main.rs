//! A small linter, with settings in `[tool.lint]` of `pyproject.toml`, in `lint.toml`, and in the usual places.
//!
//! ```text
//! cargo run --example lint --features clap -- --max-line-length 100 src/lib.rs
//! cargo run --example lint --features clap -- config list --all
//! ```

mod rules;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use overlaid::Overlay;
use overlaid::cli::Tool;

#[derive(Overlay)]
#[serde(rename_all = "kebab-case")]
struct Settings {
    /// The most characters of a line.
    #[overlay(flag, default = 88, range(min = 1))]
    max_line_length: usize,
    /// Words that no line may have.
    #[overlay(flag, default = ["TODO"])]
    banned: Vec<String>,
}

/// Finds long lines and banned words
#[derive(clap::Parser)]
#[command(name = "lint", version)]
struct Args {
    /// The files to check
    #[arg(required = true)]
    files: Vec<PathBuf>,
}

fn main() -> ExitCode {
    let tool = Tool::new("lint").discover(|all| all.project_table("pyproject.toml", "tool.lint"));
    let run = tool.load::<Args, Settings>();
    let settings = run.layers.per_folder::<Settings>();

    rules::check_all(&run.args.files, &|file| {
        let own = settings.at(file.parent().unwrap_or(Path::new(".")))?;
        // `load` has printed the warnings of the current folder.
        let known = run.settings.warnings();
        for warning in own
            .warnings()
            .iter()
            .filter(|own| known.iter().all(|other| other.to_string() != own.to_string()))
        {
            eprintln!("{warning}");
        }
        Ok(rules::findings(file, own.max_line_length, &own.banned)?)
    })
}

//! A small linter, with settings in `[tool.lint]` of `pyproject.toml`, in `lint.toml`, and in the usual places.
//!
//! ```text
//! cargo run --example lint --features clap -- --max-line-length 100 src/lib.rs
//! cargo run --example lint --features clap -- config list --all
//! ```

mod rules;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use overlaid::cli::Tool;
use overlaid::{Diagnostic, Overlay};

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
        print_new_warnings(own.warnings(), run.settings.warnings());
        Ok(rules::findings(file, own.max_line_length, &own.banned)?)
    })
}

/// Prints the `warnings` of a folder, but not those that `load` has `printed` for the current one.
fn print_new_warnings(warnings: &[Diagnostic], printed: &[Diagnostic]) {
    let mut printed_texts = Vec::new();
    for warning in printed {
        printed_texts.push(warning.to_string());
    }
    for warning in warnings {
        let text = warning.to_string();
        if !printed_texts.contains(&text) {
            eprintln!("{text}");
        }
    }
}

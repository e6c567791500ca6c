//! Merges any files with no schema, a later one over an earlier one, and prints JSON.
//!
//! ```text
//! cargo run --example merge -- FILE… [--explain KEY]
//! ```

use std::io::{self, Write};
use std::process::ExitCode;

use overlaid::{File, Format, Layers};

const USAGE: &str = "usage: merge FILE… [--explain KEY]";

fn run() -> Result<String, Box<dyn std::error::Error>> {
    let (mut files, mut key) = (Vec::new(), None);
    let mut arguments = std::env::args_os().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.to_str() {
            Some("--explain") => {
                key = Some(arguments.next().and_then(|key| key.into_string().ok()).ok_or(USAGE)?)
            }
            Some("--help" | "-h") => return Ok(format!("{USAGE}\n")),
            _ => files.push(File::new(argument)),
        }
    }
    if files.is_empty() {
        return Err(USAGE.into());
    }
    let merged = files.into_iter().fold(Layers::new(), Layers::with).load::<serde_json::Value>()?;
    for warning in merged.warnings() {
        eprintln!("{warning}\n");
    }
    Ok(match key {
        Some(key) => format!(
            "{}\n",
            merged.explain(&key).ok_or(format!("error: no file has the key {key:?}"))?
        ),
        None => merged.all_settings().export(&Format::JSON)?,
    })
}

fn main() -> ExitCode {
    let result = run().and_then(|text| match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    });
    result.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

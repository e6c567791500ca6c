//! A TV with 50 settings, under an app file, a user file and `TV_*` variables.
//!
//! Try `TV_SOUND_VOLUME=25 cargo run -p demo`, and then a value that is out of range.

mod settings;

use std::io::{self, Write};
use std::path::Path;

use overlaid::{Env, File, Layers, Resolved, Text};
use settings::Tv;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    let mut files = folders.map(|folder| folder.join("examples/tv/user.toml"));
    let user = files.find(|file| file.exists()).unwrap_or_default();
    let tv: Resolved<Tv> = Layers::new()
        .with(Text::toml("app.toml", include_str!("app.toml")))
        .with(File::new(user.strip_prefix(std::env::current_dir()?).unwrap_or(&user)).optional())
        .with(Env::prefixed("TV"))
        .load()?;

    for warning in tv.warnings() {
        eprintln!("{warning}\n");
    }
    let mut out = io::stdout().lock();
    writeln!(out, "settings: what some layer set\n{}", tv.settings())?;
    writeln!(out, "all_settings: all that is in effect\n{}", tv.all_settings())?;
    if let Some(explanation) = tv.explain("picture.mode") {
        writeln!(out, "{explanation}")?;
    }
    Ok(())
}

//! The release rebuild of a crate that holds the workload's structs and loads both formats.

use std::path::Path;
use std::time::Instant;
use std::{fs, io};

use overlaid_benches::cargo::cargo;
use overlaid_benches::timing::median;
use overlaid_benches::workload::{Derive, SECTIONS, structs};

const ROUNDS: usize = 3;

/// The name, the derive, and the body of `fn load(app: &'static str, user: &'static str)`.
const CRATES: [(&str, Derive, &str); 5] = [
    (
        "serde",
        Derive::Serde,
        "toml::from_str::<Root>(app).ok().or(serde_json::from_str(user).ok())",
    ),
    (
        "overlaid",
        Derive::Overlay,
        r#"use overlaid::{Env, Layers, Text};
        Layers::new().with(Text::toml("app", app)).with(Text::json("user", user))
            .with(Env::prefixed("APP")).load::<Root>().ok()"#,
    ),
    (
        "confique",
        Derive::Confique,
        "<Root as confique::Config>::builder().env()
            .layer(serde_json::from_str(user).ok()?).layer(toml::from_str(app).ok()?).load().ok()",
    ),
    (
        "figment",
        Derive::Serde,
        r#"use figment::providers::{Env, Format, Json, Toml};
        figment::Figment::from(Toml::string(app)).merge(Json::string(user))
            .merge(Env::prefixed("APP_")).extract::<Root>().ok()"#,
    ),
    (
        "config",
        Derive::Serde,
        r#"use config::{Config, Environment, File, FileFormat};
        Config::builder().add_source(File::from_str(app, FileFormat::Toml))
            .add_source(File::from_str(user, FileFormat::Json))
            .add_source(Environment::with_prefix("APP")).build().ok()?
            .try_deserialize::<Root>().ok()"#,
    ),
];

/// A package with the dependencies of this one.
fn create(folder: &Path) -> io::Result<()> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manifest = fs::read_to_string(own.join("Cargo.toml"))?;
    let head = manifest.split("[lib]").next().unwrap_or_default();
    fs::create_dir_all(folder.join("src"))?;
    fs::write(
        folder.join("Cargo.toml"),
        head.replace(r#""..""#, &format!("{:?}", own.join(".."))),
    )?;
    fs::copy(own.join("Cargo.lock"), folder.join("Cargo.lock")).map(drop)
}

fn main() -> io::Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rebuild");
    create(&folder)?;
    let mut samples = CRATES.map(|_| Vec::new());
    for round in 0..=ROUNDS {
        for ((_, derive, body), samples) in CRATES.iter().zip(&mut samples) {
            let load = format!(
                "pub fn load(app: &'static str, user: &'static str) -> Option<impl Sized> {{ \
                 {body} }}"
            );
            fs::write(folder.join("src/lib.rs"), structs(*derive, SECTIONS) + &load)?;
            let start = Instant::now();
            // One job, so that the clock shows the compiler's work on any number of cores.
            cargo(
                &folder,
                if round == 0 { "build --release" } else { "build --release --jobs 1" },
            )?;
            samples.extend((round > 0).then(|| start.elapsed()));
        }
    }
    let times = samples.map(median);
    println!("Release rebuild");
    for ((name, ..), time) in CRATES.iter().zip(times) {
        println!("  {name:10} {time:>8.2?} {:5.2} × serde", time.div_duration_f64(times[0]));
    }

    Ok(())
}

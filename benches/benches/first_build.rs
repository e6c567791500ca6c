//! A clean build of a program with three fields that reads one TOML file and variables. The CPU
//! time comes from Linux's `/proc`.

use std::path::Path;
use std::process::Command;
use std::{fs, io};

use overlaid_benches::cargo::{cargo, packages};

const ROUNDS: usize = 3;
const SERDE: &str = r#"serde = { version = "1", features = ["derive"] }"#;
const OVERLAID: &str = concat!("overlaid = { path = '", env!("CARGO_MANIFEST_DIR"), "/..' }");

struct Program {
    name: &'static str,
    dependencies: &'static [&'static str],
    derive: &'static str,
    load: &'static str,
}

const PROGRAMS: [Program; 5] = [
    Program {
        name: "figment",
        dependencies: &[SERDE, r#"figment = { version = "0.10", features = ["toml", "env"] }"#],
        derive: "serde::Deserialize",
        load: r#"use figment::providers::{Env, Format, Toml};
            figment::Figment::from(Toml::file("app.toml")).merge(Env::prefixed("APP_"))
                .extract::<Settings>()?"#,
    },
    Program {
        name: "overlaid",
        dependencies: &[OVERLAID],
        derive: "overlaid::Overlay",
        load: r#"use overlaid::{Env, File, Layers};
            Layers::new().with(File::new("app.toml")).with(Env::prefixed("APP"))
                .load::<Settings>()?"#,
    },
    Program {
        name: "overlaid-extract",
        dependencies: &[SERDE, OVERLAID],
        derive: "serde::Deserialize",
        load: r#"use overlaid::{Env, File, Layers};
            Layers::new().with(File::new("app.toml")).with(Env::prefixed("APP"))
                .extract::<Settings>()?"#,
    },
    Program {
        name: "confique",
        dependencies: &[r#"confique = { version = "0.5", features = ["toml"] }"#],
        derive: "confique::Config",
        load: r#"<Settings as confique::Config>::builder().env().file("app.toml").load()?"#,
    },
    Program {
        name: "config",
        dependencies: &[
            SERDE,
            r#"config = { version = "0.15", default-features = false, features = ["toml"] }"#,
        ],
        derive: "serde::Deserialize",
        load: r#"use config::{Config, Environment, File};
            Config::builder().add_source(File::with_name("app.toml"))
                .add_source(Environment::with_prefix("APP")).build()?
                .try_deserialize::<Settings>()?"#,
    },
];

impl Program {
    fn create(&self, folder: &Path) -> io::Result<()> {
        let Self { derive, load, .. } = self;
        let variable = if self.name == "confique" { "#[config(env = \"APP_PORT\")]" } else { "" };
        let main = format!(
            "#[derive({derive})] struct Settings {{ host: String, {variable} port: u16, on: bool }}
            fn main() -> Result<(), Box<dyn std::error::Error>> {{
                let settings = {{ {load} }};
                Ok(println!(\"{{}} {{}} {{}}\", settings.host, settings.port, settings.on))
            }}"
        );
        let manifest = format!(
            "[package]\nname = 'program'\nedition = '2024'\n[workspace]\n\
             [profile.release]\nstrip = true\n[dependencies]\n{}",
            self.dependencies.join("\n")
        );
        fs::create_dir_all(folder.join("src"))?;
        fs::write(folder.join("src/main.rs"), main)?;
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("app.toml"), "host = 'a'\nport = 1\non = true")?;
        let lock = Path::new(env!("CARGO_MANIFEST_DIR")).join("Cargo.lock");
        fs::copy(lock, folder.join("Cargo.lock"))?;
        cargo(folder, "fetch").map(drop)
    }
}

/// The CPU seconds of the child processes that have ended.
fn spent() -> io::Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let ticks = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(13).take(2);
    Ok(ticks.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0)
}

fn main() -> io::Result<()> {
    let folder = |program: &Program| Path::new(env!("CARGO_TARGET_TMPDIR")).join(program.name);
    let mut samples = PROGRAMS.map(|_| [Vec::new(), Vec::new()]);
    for _ in 0..ROUNDS {
        for (program, samples) in PROGRAMS.iter().zip(&mut samples) {
            program.create(&folder(program))?;
            cargo(&folder(program), "clean")?;
            for (build, samples) in ["build", "build --release"].into_iter().zip(samples) {
                let before = spent()?;
                cargo(&folder(program), build)?;
                samples.push(spent()? - before);
            }
        }
    }
    println!("First build: CPU seconds in debug and in release, and stripped KiB, each × figment");
    let mut figment = None;
    for (program, samples) in PROGRAMS.iter().zip(samples) {
        let (folder, binary) = (folder(program), folder(program).join("target/release/program"));
        let output = Command::new(&binary).current_dir(&folder).env("APP_PORT", "2").output()?;
        assert_eq!(output.stdout, b"a 2 true\n");
        let [debug, release] = samples.map(|mut samples| {
            samples.sort_by(f64::total_cmp);
            samples[ROUNDS / 2]
        });
        let figures = [debug, release, binary.metadata()?.len() as f64 / 1024.0];
        print!("  {:17}", program.name);
        for (own, base) in figures.iter().zip(figment.get_or_insert(figures)) {
            print!(" {own:7.1} {:5.2} ×", own / *base);
        }
        println!(" {:3} packages", packages(&folder)?);
    }
    Ok(())
}

//! One load of the workload, by each library as its documentation advises.

use std::process::{Command, ExitCode};

use confique::Config as _;
use figment::providers::{Format as _, Json, Toml};
use overlaid::{Env, Layers, Text};
use overlaid_benches::timing::{Job, job, race};
use overlaid_benches::workload::{SECTIONS, Syntax, variables};
use overlaid_benches::{growth, ours, with_confique, with_serde};

/// A job, once it has been seen to take a value from each of the three layers.
macro_rules! checked {
    ($load:expr) => {{
        let (load, expected) = ($load, (512, 9090, 250));
        let root = load();
        assert_eq!(
            (root.section2.max_connections, root.section2.port, root.section2.timeout_ms),
            expected
        );
        job(load)
    }};
}

fn parse<T: serde::de::DeserializeOwned>(syntax: Syntax, text: &str) -> T {
    match syntax {
        Syntax::Toml => toml::from_str(text).unwrap(),
        Syntax::Json => serde_json::from_str(text).unwrap(),
    }
}

fn contestants(syntax: Syntax) -> [(&'static str, Job); 6] {
    let (app, user): (&str, &str) =
        (syntax.app_file(SECTIONS).leak(), syntax.user_file(SECTIONS).leak());
    let layers = move || {
        let text = match syntax {
            Syntax::Toml => Text::toml,
            Syntax::Json => Text::json,
        };
        Layers::new().with(text("app", app)).with(text("user", user)).with(Env::prefixed("APP"))
    };
    let overlaid = checked!(move || layers().load::<ours::Root>().unwrap());
    let extract = checked!(move || layers().extract::<with_serde::Root>().unwrap());
    let confique = checked!(move || with_confique::Root::builder()
        .env()
        .layer(parse(syntax, user))
        .layer(parse(syntax, app))
        .load()
        .unwrap());
    let figment = checked!(move || {
        let files = match syntax {
            Syntax::Toml => figment::Figment::from(Toml::string(app)).merge(Toml::string(user)),
            Syntax::Json => figment::Figment::from(Json::string(app)).merge(Json::string(user)),
        };
        files
            .merge(figment::providers::Env::prefixed("APP_").split("__"))
            .extract::<with_serde::Root>()
            .unwrap()
    });
    let config = checked!(move || {
        let format = match syntax {
            Syntax::Toml => config::FileFormat::Toml,
            Syntax::Json => config::FileFormat::Json,
        };
        let builder = config::Config::builder()
            .add_source(config::File::from_str(app, format))
            .add_source(config::File::from_str(user, format))
            .add_source(
                config::Environment::with_prefix("APP").prefix_separator("_").separator("__"),
            );
        builder.build().unwrap().try_deserialize::<with_serde::Root>().unwrap()
    });
    let serde = job(move || parse::<with_serde::Root>(syntax, app));
    [
        ("confique", confique),
        ("overlaid", overlaid),
        ("overlaid, extract", extract),
        ("figment", figment),
        ("config", config),
        ("serde, app file alone", serde),
    ]
}

fn main() -> std::io::Result<ExitCode> {
    // Every library reads the real environment, so this runs again under exactly the workload's.
    let variables = variables(SECTIONS);
    if std::env::var_os(&variables[0].0).is_none() {
        let status = Command::new(std::env::current_exe()?).env_clear().envs(variables).status()?;
        return Ok(if status.success() { ExitCode::SUCCESS } else { ExitCode::FAILURE });
    }
    for syntax in [Syntax::Toml, Syntax::Json] {
        let contestants = contestants(syntax);
        let times = race(51, &contestants.each_ref().map(|(_, job)| job));
        println!("Load, {syntax:?}");
        for ((name, _), time) in contestants.iter().zip(&times) {
            println!("  {name:22} {time:>9.1?} {:5.2} × confique", time.div_duration_f64(times[0]));
        }
    }
    let times = race(51, &[&growth::untyped(1), &growth::typed(1)]);
    println!("Plan and Read of 10,000 keys");
    for (name, time) in ["untyped", "typed"].iter().zip(&times) {
        println!("  {name:22} {time:>9.1?} {:5.2} × untyped", time.div_duration_f64(times[0]));
    }
    Ok(ExitCode::SUCCESS)
}

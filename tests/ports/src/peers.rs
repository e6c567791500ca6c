//! What docs/comparison.md and docs/migrating.md say of figment, config and confique.

use config::{Config, Environment, FileFormat};
use figment::Figment;
use figment::providers::{Format, Toml};
use overlaid::{Env, Layers, Text};
use serde::Deserialize;
use serde::de::DeserializeOwned;

#[derive(Debug, Deserialize, confique::Config)]
struct Server {
    port: u16,
    workers: u8,
    #[serde(default)]
    #[config(default = [])]
    hosts: Vec<String>,
}

fn by_config(layers: &[&str], format: FileFormat) -> Config {
    let mut builder = Config::builder();
    for text in layers {
        builder = builder.add_source(config::File::from_str(text, format));
    }
    builder.build().unwrap()
}

/// What figment, config, confique and overlaid make of TOML `layers`, lowest first.
fn by_all(layers: &[&'static str]) -> [Result<Server, String>; 4] {
    let folder = tempfile::tempdir().unwrap();
    let (mut figment, mut overlaid) = (Figment::new(), Layers::new());
    for text in layers {
        figment = figment.merge(Toml::string(text));
        overlaid = overlaid.with(Text::toml("layer", *text));
    }
    // To confique, the first source is the highest.
    let mut confique = <Server as confique::Config>::builder();
    for (number, text) in layers.iter().enumerate().rev() {
        let path = folder.path().join(format!("{number}.toml"));
        std::fs::write(&path, text).unwrap();
        confique = confique.file(path);
    }
    [
        figment.extract().map_err(|error| error.to_string()),
        by_config(layers, FileFormat::Toml).try_deserialize().map_err(|error| error.to_string()),
        confique.load().map_err(|error| format!("{error:#}")),
        overlaid.extract().map(overlaid::Resolved::into_inner).map_err(|error| error.to_string()),
    ]
}

#[test]
fn the_peers_report_the_first_problem_alone() {
    let errors = by_all(&["port = 'high'\nworkers = 'many'"]).map(Result::unwrap_err);
    let counts =
        errors.map(|error| ["high", "many"].iter().filter(|value| error.contains(**value)).count());
    assert_eq!(counts, [1, 1, 1, 2]);
}

#[test]
fn an_unknown_key_stops_nobody_and_only_we_warn() {
    let text = "port = 1\nworkers = 2\nhots = []";
    assert!(by_all(&[text]).iter().all(Result::is_ok));
    let ours = Layers::new().with(Text::toml("layer", text)).extract::<Server>().unwrap();
    assert_eq!(ours.warnings()[0].help(), ["did you mean `hosts`?"]);
}

#[test]
fn all_replace_a_list_and_keep_the_other_keys() {
    for server in by_all(&["port = 1\nworkers = 2\nhosts = ['a']", "port = 3\nhosts = ['b']"]) {
        let server = server.unwrap();
        assert_eq!((server.port, server.workers, server.hosts), (3, 2, vec!["b".to_owned()]));
    }
    let appended =
        Figment::from(Toml::string("hosts = ['a']")).admerge(Toml::string("hosts = ['b']"));
    assert_eq!(appended.extract_inner::<Vec<String>>("hosts").unwrap(), ["a", "b"]);
}

#[test]
fn figment_and_config_know_the_file_of_a_value() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("app.toml");
    std::fs::write(&path, "port = 1").unwrap();
    let figment = Figment::from(Toml::file(&path));
    assert_eq!(
        figment.find_metadata("port").unwrap().source.as_ref().unwrap().file_path(),
        Some(&*path)
    );
    let config = Config::builder().add_source(config::File::from(path)).build().unwrap();
    assert!(config.cache.into_table().unwrap()["port"].origin().unwrap().ends_with("app.toml"));
}

#[derive(Debug, Deserialize)]
struct One<T> {
    value: T,
}

/// What config makes of `value` as a `T`, which has to be an error here.
fn coerced<T: DeserializeOwned>(value: &str) -> [T; 2] {
    let (toml, json) = (format!("value = {value}"), format!("{{ \"value\": {value} }}"));
    assert!(
        Layers::new().with(Text::toml("layer", toml.clone())).extract::<One<T>>().is_err(),
        "{value}"
    );
    assert!(
        Layers::new().with(Text::json("layer", json.clone())).extract::<One<T>>().is_err(),
        "{value}"
    );
    [(toml, FileFormat::Toml), (json, FileFormat::Json)].map(|(text, format)| {
        by_config(&[&text], format).try_deserialize::<One<T>>().unwrap().value
    })
}

#[test]
fn config_coerces_what_we_refuse() {
    assert_eq!(coerced::<bool>("1"), [true; 2]);
    assert_eq!(coerced::<bool>("\"yes\""), [true; 2]);
    assert_eq!(coerced::<String>("12"), ["12"; 2]);
    assert_eq!(coerced::<String>("true"), ["true"; 2]);
    assert_eq!(coerced::<u8>("1.5"), [2; 2]);
    assert_eq!(
        Layers::new().with(Text::toml("layer", "value = '12'")).extract::<One<u8>>().unwrap().value,
        12
    );
}

#[derive(Deserialize)]
struct App {
    database: Database,
}

#[derive(Deserialize)]
struct Database {
    pool: u8,
}

#[test]
fn one_underscore_is_enough_only_here() {
    let (file, variable) = ("database.pool = 1", ("APP_DATABASE_POOL", "9"));
    let source = Some([(variable.0.to_owned(), variable.1.to_owned())].into());
    let environment =
        Environment::with_prefix("APP").prefix_separator("_").separator("__").source(source);
    let config =
        Config::builder().add_source(by_config(&[file], FileFormat::Toml)).add_source(environment);
    assert_eq!(config.build().unwrap().try_deserialize::<App>().unwrap().database.pool, 1);

    let ours =
        Layers::new().with(Text::toml("layer", file)).with(Env::prefixed("APP").vars([variable]));
    assert_eq!(ours.extract::<App>().unwrap().database.pool, 9);
}

#[test]
fn figment_parses_a_variable_before_it_knows_the_type() {
    let parsed: figment::value::Value = "007".parse().unwrap();
    assert!(parsed.deserialize::<String>().is_err());

    let source = Some([("APP_VALUE".to_owned(), "007".to_owned())].into());
    let config = Config::builder().add_source(Environment::with_prefix("APP").source(source));
    assert_eq!(config.build().unwrap().try_deserialize::<One<String>>().unwrap().value, "007");
    let ours = Layers::new().with(Env::prefixed("APP").vars([("APP_VALUE", "007")]));
    assert_eq!(ours.extract::<One<String>>().unwrap().value, "007");
}

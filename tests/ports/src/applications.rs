//! The settings types of three applications, on the sample files that they ship.
//!
//! Each result is compared with that of the application's own loader.

use std::path::{Path, PathBuf};
use std::process::Command;

use cargo_util_schemas::manifest::TomlManifest;
use overlaid::{Env, File, Format, Layers};
use serde_json::{Value as Json, to_value};

/// Every package that this workspace is built from.
fn packages() -> Vec<Json> {
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo.args(["metadata", "--locked", "--format-version=1"]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut metadata: Json = serde_json::from_slice(&output.stdout).unwrap();
    serde_json::from_value(metadata["packages"].take()).unwrap()
}

fn folder_of(package: &Json) -> PathBuf {
    Path::new(package["manifest_path"].as_str().unwrap()).with_file_name("")
}

fn source_of(name: &str) -> PathBuf {
    folder_of(packages().iter().find(|package| package["name"] == name).unwrap())
}

#[test]
fn cargo_reads_the_manifest_of_each_dependency() {
    let mut count = 0;
    for package in packages() {
        let path = folder_of(&package).join("Cargo.toml.orig");
        let Ok(text) = std::fs::read_to_string(&path) else { continue };
        let own: TomlManifest = toml::from_str(&text).unwrap();
        let layers = Layers::new().with(File::new(&path).format(Format::TOML));
        let ours = match layers.extract::<TomlManifest>() {
            Ok(ours) => ours,
            Err(error) => panic!("{error}"),
        };
        assert_eq!(to_value(&*ours).unwrap(), to_value(&own).unwrap(), "{}", path.display());
        assert!(ours.origin("package.name").is_some());
        count += 1;
    }
    assert!(count > 300, "only {count} manifests");
}

#[test]
fn git_cliff_reads_each_example_over_its_defaults() {
    use git_cliff_core::config::Config;

    let source = source_of("git-cliff-core");
    let mut count = 0;
    for example in std::fs::read_dir(source.join("examples")).unwrap() {
        let path = example.unwrap().path();
        if path.extension().is_none_or(|extension| extension != "toml") {
            continue;
        }
        let defaults = File::new(source.join("config/cliff.toml"));
        let layers = Layers::new().defaults(defaults).with(File::new(&path));
        let (ours, own) = (layers.extract::<Config>().unwrap(), Config::load(&path).unwrap());
        assert_eq!(to_value(&*ours).unwrap(), to_value(&own).unwrap(), "{}", path.display());
        count += 1;
    }
    assert!(count > 10, "only {count} examples");
}

#[test]
fn rumqttd_reads_its_sample_and_a_variable() {
    let path = source_of("rumqttd").join("rumqttd.toml");
    let own = config::Config::builder().add_source(config::File::from(&*path)).build().unwrap();
    let own: rumqttd::Config = own.try_deserialize().unwrap();
    let layers = Layers::new().with(File::new(&path));
    let ours = layers.extract::<rumqttd::Config>().unwrap();
    assert_eq!(to_value(&*ours).unwrap(), to_value(&own).unwrap());

    let variable = [("MQTT_V4_1_CONNECTIONS_MAX_INFLIGHT_COUNT", "7")];
    let layers = layers.with(Env::prefixed("MQTT").vars(variable));
    let changed = layers.extract::<rumqttd::Config>().unwrap();
    assert_eq!(changed.v4.as_ref().unwrap()["1"].connections.max_inflight_count, 7);
}

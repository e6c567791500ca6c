//! What people do without thinking: links, quotes, templates and raw keys.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use clap::Parser;
use overlaid::cli::{ConfigArgs, ConfigCommand};
use overlaid::source::{Discover, KeyFiles, Source};
use overlaid::{Env, Format, Layers, Overlay, Text, export};
use tempfile::tempdir;

#[derive(Debug, Default, Overlay)]
struct App {
    server: Server,
    limit: u32,
    origins: Vec<String>,
    labels: BTreeMap<String, String>,
    #[overlay(secret)]
    password: String,
    #[overlay(secret)]
    signing_key: Vec<u8>,
}

#[derive(Debug, Default, Overlay)]
struct Server {
    port: u16,
}

fn one(source: impl Source) -> Layers {
    Layers::new().with(source)
}

fn env(vars: &[(&str, &str)]) -> Env {
    Env::prefixed("APP").vars(vars.iter().copied())
}

/// The result, if there is one, and all that the user is told.
fn outcome<T: Overlay>(layers: Layers) -> (Option<T>, String) {
    match layers.load::<T>() {
        Ok(result) => {
            let told = result.warnings().iter().map(ToString::to_string).collect();
            (Some(result.into_inner()), told)
        }
        Err(error) => (None, error.to_string()),
    }
}

#[track_caller]
fn gives_or_tells<V: Debug + PartialEq<W>, W: Debug>(layers: Layers, get: fn(App) -> V, wanted: W) {
    let (app, told) = outcome::<App>(layers);
    if told.is_empty() {
        assert_eq!(get(app.unwrap()), wanted, "and there is no warning");
    }
}

fn key_from_a_folder(bytes: &[u8]) -> Vec<u8> {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("signing_key"), bytes).unwrap();
    one(KeyFiles::new(folder.path())).load::<App>().unwrap().into_inner().signing_key
}

#[test]
fn a_raw_key_that_happens_to_decode_as_text_keeps_its_bytes() {
    assert_eq!(key_from_a_folder(&[0x91, 0xfe, 0x03, 0x0a]), [0x91, 0xfe, 0x03, 0x0a]); // This one holds.
    // These are UTF-16 with its mark, UTF-8 with control characters, and plain letters and digits.
    for key in
        [&[0xff, 0xfe, 0x41, 0x13, 0x77, 0x20][..], &[0x01, 0x02, 0x7f, 0x0a], b"3fa9c2d17be04455"]
    {
        assert_eq!(key_from_a_folder(key), key);
    }
}

#[test]
fn an_empty_variable_gives_way_to_its_file_form() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("password");
    fs::write(&path, "plum\n").unwrap();
    let vars = env(&[("APP_PASSWORD", ""), ("APP_PASSWORD_FILE", path.to_str().unwrap())]);
    assert_eq!(one(vars.file_suffix()).load::<App>().unwrap().password, "plum");
}

fn user_files(folder: &Path) -> Layers {
    one(Discover::new("app").system_folders([""; 0]).user_folders([folder]).no_project().env(None))
}

#[test]
fn a_discovered_file_that_is_a_broken_link_is_told() {
    let folder = tempdir().unwrap();
    fs::create_dir(folder.path().join("app")).unwrap();
    symlink("moved.toml", folder.path().join("app/config.toml")).unwrap();
    assert_ne!(outcome::<App>(user_files(folder.path())).1, "");
}

#[test]
fn quotes_around_a_list_do_not_quietly_end_up_in_its_items() {
    for text in [r#""a.example,b.example""#, r#"'["a.example", "b.example"]'"#] {
        gives_or_tells(
            one(env(&[("APP_ORIGINS", text)])),
            |app| app.origins,
            ["a.example", "b.example"],
        );
    }
}

#[test]
fn a_key_that_only_holds_an_anchor_is_no_unknown_key() {
    let text = "x-common: &common\n  port: 81\nserver:\n  <<: *common\n";
    assert_eq!(one(Text::yaml("user", text)).strict().load::<App>().unwrap().server.port, 81);
}

#[derive(Debug, Overlay)]
struct Service {
    http: Http,
    #[overlay(default = Some(Metrics { port: 9100 }))]
    metrics: Option<Metrics>,
}

#[derive(Debug, Overlay)]
struct Http {
    #[overlay(default = 8080)]
    port: u16,
}

#[derive(Debug, Overlay)]
struct Metrics {
    #[overlay(default = 9100)]
    port: u16,
}

/// Uncomments the one line with the port of `metrics`, and changes its number.
fn assert_a_line_sets_its_own_key(format: Format) {
    let template = export::template::<Service>(&format).unwrap();
    assert_eq!(template.matches("9100").count(), 1);
    let edit = |line: &str| match line.contains("9100") {
        true => line.replacen("# ", "", 1).replace("9100", "9200") + "\n",
        false => format!("{line}\n"),
    };
    let text: String = template.lines().map(edit).collect();
    let (service, told) = outcome::<Service>(one(Text::new("user", text.clone(), format)));
    if told.is_empty() {
        let service = service.unwrap();
        assert_eq!((service.http.port, service.metrics.unwrap().port), (8080, 9200), "\n{text}");
    }
}

#[test]
fn a_line_of_a_toml_template_does_not_set_a_key_of_the_section_before() {
    assert_a_line_sets_its_own_key(Format::TOML);
}

#[test]
fn a_point_between_thousands_does_not_quietly_make_ten_of_ten_thousand() {
    gives_or_tells(one(env(&[("APP_LIMIT", "10.000")])), |app| app.limit, 10_000);
    gives_or_tells(one(Text::toml("user", "limit = 10.000")), |app| app.limit, 10_000);
    gives_or_tells(one(Text::yaml("user", "limit: 10.000")), |app| app.limit, 10_000);
}

#[derive(Debug, Overlay)]
struct Client {
    #[overlay(default = 30)]
    idle: Option<u32>,
}

fn assert_unsets_or_says_how(layers: Layers) {
    let (client, told) = outcome::<Client>(layers);
    assert!(
        client.is_some_and(|client| client.idle.is_none()) || told.contains("$unset"),
        "{told}"
    );
}

#[test]
fn null_in_a_variable_unsets_an_option_or_says_how() {
    assert_unsets_or_says_how(one(env(&[("APP_IDLE", "null")])));
}

#[test]
fn the_help_for_a_dotted_yaml_key_is_not_the_text_that_was_written() {
    let (app, told) = outcome::<App>(one(Text::yaml("user", "server.port: 81")));
    let has_other_help = told.contains("help:") && !told.contains("did you mean `server.port`?");
    assert!(app.is_some_and(|app| app.server.port == 81) || has_other_help, "{told}");
}

#[test]
fn the_schema_takes_a_plain_yaml_number_that_loads_as_a_string() {
    let app = one(Text::yaml("user", "labels:\n  page: 1\n")).strict().load::<App>().unwrap();
    assert_eq!(app.labels["page"], "1");
    let schema = export::schema::<App>().to_value();
    let types = schema["properties"]["labels"]["additionalProperties"]["type"].to_string();
    assert!(types.contains("number") || types.contains("integer"), "{types}");
}

#[derive(Parser)]
struct Cli {
    #[command(flatten)]
    config: ConfigArgs,
    #[command(subcommand)]
    command: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Config(ConfigCommand),
}

/// A shell leaves the `~` of `--config=~/app.toml` alone. The test runs itself again, with a
/// temporary home and current folder.
#[test]
fn config_set_makes_no_folder_named_tilde() {
    if std::env::var_os("IS_TILDE_CHILD").is_some() {
        let arguments = ["app", "--config=~/app.toml", "config", "set", "limit", "8"];
        let Cli { config, command: Action::Config(command) } = Cli::parse_from(arguments);
        let _ = command.run::<App>(&config.files(), config.last_file());
        return;
    }
    let (home, folder) = (tempdir().unwrap(), tempdir().unwrap());
    fs::write(home.path().join("app.toml"), "limit = 7\n").unwrap();
    let child = Command::new(std::env::current_exe().unwrap())
        .arg("config_set_makes_no_folder_named_tilde")
        .env("IS_TILDE_CHILD", "1")
        .env("HOME", home.path())
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(child.status.success());
    let (stray, own) = (folder.path().join("~/app.toml"), home.path().join("app.toml"));
    assert!(!stray.exists(), "the user's own file has {:?}", fs::read_to_string(own).unwrap());
}

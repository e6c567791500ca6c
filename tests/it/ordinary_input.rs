//! What people type is read as they mean it, or else gets one warning that names the cause.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use overlaid::source::KeyFiles;
use overlaid::{Env, File, Format, Layers, Overlay, Text};

fn toml(text: &str) -> Layers {
    Layers::new().with(Text::toml("user", text.to_owned()))
}

#[cfg(feature = "yaml")]
fn yaml(text: &str) -> Layers {
    Layers::new().with(Text::yaml("user", text.to_owned()))
}

fn write(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

#[derive(Debug, Default, Overlay)]
struct Typed {
    mode: u32,
    patterns: Vec<String>,
    colour: Option<String>,
    path: String,
    url: String,
    size: u64,
    tags: BTreeMap<String, Option<String>>,
}

fn is_told(layers: Layers) -> bool {
    let typed = layers.load::<Typed>().unwrap();
    matches!(typed.warnings(), [warning] if !warning.help().is_empty())
}

#[cfg(feature = "yaml")]
#[test]
fn a_leading_zero_may_be_meant_as_octal() {
    assert!(is_told(yaml("mode: 0644")));
}

#[cfg(feature = "yaml")]
#[test]
fn a_comma_in_one_yaml_scalar_splits_a_list() {
    assert!(is_told(yaml("patterns: src/*.c, src/*.h")));
    assert!(!is_told(yaml("patterns: src/*.{c,h}")));
}

#[cfg(feature = "yaml")]
#[test]
fn a_colour_without_quotes_is_a_comment() {
    assert!(is_told(yaml("colour: #00aaff")));
}

#[cfg(feature = "yaml")]
#[test]
fn a_bare_key_in_a_map_removes_an_entry_that_is_not_there() {
    assert!(is_told(yaml("tags:\n  beta:\n  team: web")));
}

#[test]
fn a_relative_windows_path_holds_control_characters() {
    assert!(is_told(toml(r#"path = ".\target\release""#)));
}

#[test]
fn a_reference_in_a_dotenv_file_is_not_expanded() {
    assert!(is_told(Layers::new().with(Text::new(
        ".env",
        "PATH=/srv\nURL=file://${PATH}",
        Format::dotenv("")
    ))));
}

#[test]
fn a_dotenv_file_has_the_prefix_of_the_stack() {
    let folder = tempfile::tempdir().unwrap();
    let file = File::new(write(folder.path(), ".env", "SHOP_SIZE=3\n"));
    assert!(is_told(Layers::new().with(file).with(Env::prefixed("SHOP").vars([("X", "1")]))));
}

#[test]
fn a_dotenv_file_has_a_near_miss() {
    let folder = tempfile::tempdir().unwrap();
    assert!(is_told(Layers::new().with(File::new(write(
        folder.path(),
        ".env",
        "PATERNS=a\nEDITOR=vi\n"
    )))));
}

#[cfg(feature = "yaml")]
#[test]
fn numbers_as_people_write_them() {
    assert_eq!(
        Layers::new()
            .with(Env::prefixed("APP").vars([("APP_SIZE", "10_000")]))
            .load::<Typed>()
            .unwrap()
            .size,
        10_000
    );
    assert_eq!(yaml("mode: 0b101").load::<Typed>().unwrap().mode, 5);
    assert_eq!(toml("size = 1e18").load::<Typed>().unwrap().size, 10u64.pow(18));
}

#[test]
fn a_dotenv_file_fills_a_map() {
    let folder = tempfile::tempdir().unwrap();
    let layers = Layers::new().with(File::new(write(folder.path(), ".env", "HOST=h\n")));
    assert_eq!(layers.load::<BTreeMap<String, String>>().unwrap().len(), 1);
}

/// Python users name their virtual environment `.env`.
#[test]
fn an_optional_dotenv_may_be_a_folder() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join(".env")).unwrap();
    assert!(
        Layers::new()
            .with(File::new(folder.path().join(".env")).optional())
            .load::<Typed>()
            .unwrap()
            .settings()
            .is_empty()
    );
}

#[test]
fn a_key_file_that_fits_a_key_is_no_backup() {
    #[derive(Default, Overlay)]
    struct Token {
        old: String,
    }
    #[derive(Default, Overlay)]
    struct Keys {
        token: Token,
    }
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "token.old", "t");
    assert_eq!(
        Layers::new().with(KeyFiles::new(folder.path())).load::<Keys>().unwrap().token.old,
        "t"
    );
}

#[test]
fn a_binary_key_file_that_fits_no_key_stops_nothing() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "client.p12", [0x30, 0x82, 0xff, 0x00]);
    assert!(
        Layers::new()
            .with(KeyFiles::new(folder.path()))
            .load::<Typed>()
            .unwrap()
            .settings()
            .is_empty()
    );
}

#[test]
fn a_tilde_is_the_home_folder_in_a_relative_path() {
    #[derive(Default, Overlay)]
    struct Store {
        #[overlay(relative)]
        dir: PathBuf,
    }
    let folder = tempfile::tempdir().unwrap();
    let store = Layers::new()
        .with(File::new(write(folder.path(), "a.toml", "dir = '~/notes'")))
        .load::<Store>()
        .unwrap();
    assert_eq!(store.dir, std::env::home_dir().unwrap().join("notes"));
}

#[test]
fn includes_are_found_by_a_dotted_key() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "theme.toml", "size = 1");
    let file = File::new(write(folder.path(), "a.toml", "general.import = ['theme.toml']"))
        .includes("general.import");
    assert_eq!(Layers::new().with(file).load::<Typed>().unwrap().size, 1);
}

#[test]
fn includes_are_found_inside_the_table_that_is_read() {
    let folder = tempfile::tempdir().unwrap();
    write(folder.path(), "base.toml", "[tool.app]\nsize = 1");
    let path = write(folder.path(), "pyproject.toml", "[tool.app]\nextend = 'base.toml'");
    assert_eq!(
        Layers::new()
            .with(File::new(path).table("tool.app").includes("extend"))
            .load::<Typed>()
            .unwrap()
            .size,
        1
    );
}

#[test]
fn the_schema_key_of_editors_is_passed_over() {
    let layers = Layers::new().with(Text::json("user", r#"{"$schema": "./app.schema.json"}"#));
    assert!(layers.strict().load::<Typed>().unwrap().warnings().is_empty());
}

#[cfg(feature = "yaml")]
#[test]
fn a_merge_key_may_have_its_tag() {
    let value =
        yaml("base: &base {a: 1}\nown:\n  !!merge <<: *base").load::<serde_json::Value>().unwrap();
    assert_eq!(value["own"], serde_json::json!({"a": 1}));
}

#[test]
fn a_variable_of_the_user_is_no_service_link() {
    #[derive(Default, Overlay)]
    struct Service {
        port: u16,
        port_range: String,
    }
    #[derive(Default, Overlay)]
    struct App {
        service: Service,
    }
    let variables = [
        ("APP_SERVICE_HOST", "10.0.0.5"),
        ("APP_PORT", "tcp://10.0.0.5:80"),
        ("APP_SERVICE_PORT", "80"),
        ("APP_SERVICE_PORT_RANGE", "1-9"),
    ];
    assert_eq!(
        Layers::new()
            .with(Env::prefixed("APP").vars(variables))
            .load::<App>()
            .unwrap()
            .service
            .port_range,
        "1-9"
    );
}

/// Readers of YAML 1.1 take a bare `on` for a boolean.
#[cfg(feature = "yaml")]
#[test]
fn a_yaml_export_quotes_keys_and_values_that_others_retype() {
    let value = toml("on = 'off'").load::<toml::Table>().unwrap();
    let text = value.settings().export(&Format::YAML).unwrap();
    assert!(!text.contains("on:") && !text.contains(": off"), "{text}");
}

#[cfg(feature = "figment")]
#[test]
fn a_merged_figment_is_one_layer() {
    use figment::providers::{Format, Toml};
    #[derive(Debug, Default, serde::Deserialize)]
    struct Pool {
        min: u8,
        max: u8,
    }
    #[derive(Debug, Default, Overlay)]
    struct Db {
        pool: Pool,
    }
    let figment =
        figment::Figment::from(Toml::string("pool.min = 1")).merge(Toml::string("pool.max = 2"));
    let db = Layers::new().with(overlaid::source::Provided::new(figment)).load::<Db>().unwrap();
    assert_eq!((db.pool.min, db.pool.max), (1, 2));
}

#[cfg(feature = "yaml")]
#[cfg(feature = "yaml")]
#[test]
fn text_with_one_meaning_gets_no_warning() {
    let file = Layers::new().with(Text::yaml(
        "user",
        "mode: 007\npatterns: ['a,b']\ncolour: # none\npath: \"a.\\n\"\ntags: {a: null}",
    ));
    let dotenv =
        Text::new(".env", "URL='${A}'\nHOME=/\nSIZE2=1\nCOLOUR=\"\\${B}\"", Format::dotenv(""));
    assert_eq!(format!("{:?}", file.with(dotenv).load::<Typed>().unwrap().warnings()), "[]");
}

#[cfg(feature = "yaml")]
#[test]
fn the_standard_tags_of_yaml_are_read() {
    let value = yaml("a: !!set {x, y}\nb: !!binary |\n  aGk\n  h\nc: !!omap [k: 1]\nd: ! 12")
        .load::<serde_json::Value>()
        .unwrap();
    assert_eq!(
        *value,
        serde_json::json!({"a": ["x", "y"], "b": "aGkh", "c": [{"k": 1}], "d": "12"})
    );
}

#[test]
fn a_binary_key_file_is_bytes_or_an_error() {
    #[derive(Debug, Default, Overlay)]
    struct Keys {
        der: Vec<u8>,
        name: String,
    }
    let folder = tempfile::tempdir().unwrap();
    let layers = Layers::new().with(KeyFiles::new(folder.path()));
    write(folder.path(), "der", [0x30, 0xff]);
    write(folder.path(), "name.bak", "old");
    let keys = layers.load::<Keys>().unwrap();
    assert_eq!((&*keys.der, &*keys.name, keys.warnings().len()), (&[0x30, 0xff][..], "", 0));
    write(folder.path(), "name", [0x30, 0xff]);
    assert!(layers.load::<Keys>().unwrap_err().to_string().contains("not UTF-8"));
}

#[test]
fn a_hint_names_only_a_likely_cause() {
    let help = |text| toml(text).load::<Typed>().unwrap_err().diagnostics()[0].help().concat();
    assert_eq!([r#"name = "a\tb","#, "name = \"it’s"].map(help), ["", ""]);
    assert!(
        help(r#"name = "a\dir""#).contains("backslash") && help("name = \"a”").contains("curly")
    );
}

#[cfg(feature = "clap")]
#[test]
fn a_global_flag_counts_once() {
    #[derive(Default, Overlay)]
    struct Tool {
        #[overlay(append)]
        tag: Vec<String>,
        jobs: u8,
    }
    let matches = clap::Command::new("tool")
        .arg(clap::Arg::new("tag").long("tag").global(true).action(clap::ArgAction::Append))
        .subcommand(clap::Command::new("build").arg(clap::Arg::new("jobs").long("jobs")))
        .get_matches_from(["tool", "build", "--tag", "a,b", "--jobs", "2"]);
    let tool = Layers::new()
        .with(overlaid::source::Arguments::with_subcommands(&matches))
        .load::<Tool>()
        .unwrap();
    assert_eq!((&*tool.tag, tool.jobs), (&["a,b".to_owned()][..], 2));
}

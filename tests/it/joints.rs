//! References, includes, profiles, lists, moved keys and watches, where two of them meet.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::time::Duration;

use overlaid::{Env, Error, File, Format, Layers, Overlay, Overrides, Resolved, Text};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

use crate::fixtures::{App, toml};

type Vars<'v> = &'v [(&'v str, &'v str)];

fn env(vars: Vars) -> Env {
    Env::prefixed("APP").vars(vars.iter().copied())
}

fn expanded(format: Format, text: &str, vars: Vars) -> Layers {
    let text = Text::new("file", text.to_owned(), format);
    Layers::new().with(text.interpolate().vars(vars.iter().copied()))
}

fn dotenv(text: &str, vars: Vars) -> Layers {
    expanded(Format::dotenv(""), text, vars)
}

fn profile(text: &str, name: &str) -> Layers {
    Layers::new().with(Text::toml("file", text.to_owned()).profile(name))
}

fn folder(files: Vars) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// Through `load` and through `extract`.
fn both<T: Overlay + DeserializeOwned>(layers: &Layers) -> [Result<Resolved<T>, Error>; 2] {
    [layers.load(), layers.extract()]
}

#[track_caller]
fn gives<V: Debug + PartialEq<W>, W: Debug>(layers: Layers, get: fn(App) -> V, wanted: W) {
    for result in both::<App>(&layers) {
        assert_eq!(get(result.unwrap().into_inner()), wanted);
    }
}

/// The same, unless there is an error or a warning.
#[track_caller]
fn gives_or_tells<V: Debug + PartialEq<W>, W: Debug>(layers: Layers, get: fn(App) -> V, wanted: W) {
    for app in both::<App>(&layers).into_iter().flatten().filter(|app| app.warnings().is_empty()) {
        assert_eq!(get(app.into_inner()), wanted, "and nothing was said");
    }
}

#[test]
fn a_default_with_braces_is_kept_whole() {
    let layers = expanded(Format::TOML, "name = '${ROUTE:-/users/{id}/posts}'", &[]);
    gives_or_tells(layers, |app| app.name, "/users/{id}/posts");
}

#[test]
fn a_reference_after_an_escaped_backslash_is_expanded() {
    let layers = dotenv(r#"NAME="CORP\\${WHO}""#, &[("WHO", "kim")]);
    gives_or_tells(layers, |app| app.name, r"CORP\kim");
}

#[test]
fn an_escaped_reference_stays_text_beside_a_real_one() {
    let layers = dotenv(r#"NAME="\${A} and ${B}""#, &[("A", "a"), ("B", "b")]);
    gives_or_tells(layers, |app| app.name, "${A} and b");
}

#[test]
fn an_earlier_line_of_a_dotenv_file_beats_a_default() {
    let layers = dotenv("DB_HOST=db.example\nNAME=pg://${DB_HOST:-localhost}/app", &[]);
    gives_or_tells(layers, |app| app.name, "pg://db.example/app");
}

#[test]
fn a_profile_that_no_file_has_is_reported() {
    let layers = profile("[default]\nport = 1\n[production]\nport = 2", "prod").strict();
    gives_or_tells(layers, |app| app.port, 2);
}

#[test]
fn a_misspelt_default_profile_is_reported() {
    let layers = profile("[defaults]\nport = 1\n[production]\nname = 'p'", "production");
    gives_or_tells(layers, |app| app.port, 1);
}

fn diamond(base: &str, left: &str) -> (TempDir, Layers) {
    let left = format!("include = 'base.toml'\n{left}");
    let folder = folder(&[
        ("main.toml", "include = ['left.toml', 'right.toml']"),
        ("left.toml", &left),
        ("right.toml", "include = 'base.toml'"),
        ("base.toml", base),
    ]);
    let file = File::new(folder.path().join("main.toml")).includes("include");
    (folder, Layers::new().with(file))
}

#[test]
fn a_shared_base_does_not_undo_the_file_that_overrode_it() {
    let (_folder, layers) = diamond("port = 1", "port = 2");
    gives_or_tells(layers, |app| app.port, 2);
}

#[test]
fn two_overrides_that_each_remove_an_item_remove_both() {
    let layers =
        toml("list = ['a', 'b', 'c']").with(Overrides::new(["list.remove=a", "list.remove=b"]));
    gives_or_tells(layers, |app| app.list, ["c"]);
}

#[test]
fn a_variable_is_not_split_inside_the_braces_of_a_glob() {
    let layers = Layers::new().with(env(&[("APP_LIST", "**/*.{c,h},docs")]));
    gives_or_tells(layers, |app| app.list, ["**/*.{c,h}", "docs"]);
}

#[test]
fn a_doubled_comma_makes_no_empty_item() {
    gives_or_tells(Layers::new().with(env(&[("APP_LIST", "a,,b")])), |app| app.list, ["a", "b"]);
}

#[derive(Debug, Default, Overlay)]
struct Moved {
    #[overlay(was = "verbosity")]
    levels: BTreeMap<String, u8>,
    #[overlay(was = "kube")]
    runner: Runner,
    #[overlay(was = "listen")]
    port: u16,
}

#[derive(Debug, Default, Overlay)]
struct Runner {
    #[overlay(was = "runner.ns")]
    namespace: String,
    image: String,
}

#[test]
fn a_variable_with_the_old_name_finds_the_entry_that_a_file_has() {
    let layers = toml("verbosity.log-sweep = 1").with(env(&[("APP_VERBOSITY_LOG_SWEEP", "2")]));
    assert_eq!(layers.load::<Moved>().unwrap().levels, BTreeMap::from([("log-sweep".into(), 2)]));
}

#[test]
fn a_renamed_key_is_found_inside_a_renamed_section() {
    assert_eq!(toml("[kube]\nns = 'jobs'").load::<Moved>().unwrap().runner.namespace, "jobs");
}

#[test]
fn nul_bytes_at_the_end_of_a_dotenv_file_are_no_part_of_a_value() {
    gives_or_tells(dotenv("NAME=ab\0\0\0\0", &[]), |app| app.name, "ab");
}

#[test]
fn an_empty_default_leaves_an_optional_number_unset() {
    gives(expanded(Format::TOML, "limit = '${LIMIT:-}'", &[]), |app| app.limit, None);
}

#[test]
fn a_reference_that_the_chosen_profile_overrides_need_not_be_set() {
    let text = Text::toml("file", "[default]\nname = '${DEV_NAME}'\n[live]\nname = 'x'");
    gives(
        Layers::new().with(text.profile("live").interpolate().vars([("A", "a")])),
        |app| app.name,
        "x",
    );
}

#[test]
fn a_field_named_timeout_secs_is_set_beside_a_duration_named_timeout() {
    #[derive(Default, Deserialize, Overlay)]
    struct Client {
        timeout: Option<Duration>,
        timeout_secs: Option<u64>,
    }
    for client in both::<Client>(&Layers::new().with(env(&[("APP_TIMEOUT_SECS", "7")]))) {
        assert_eq!(client.unwrap().timeout_secs, Some(7));
    }
}

#[test]
fn milliseconds_can_be_written_by_their_name() {
    gives(toml("wait = '500 milliseconds'"), |app| app.wait, Duration::from_millis(500));
}

#[test]
fn variables_may_give_one_value_under_the_old_and_the_new_name() {
    let layers = Layers::new().with(env(&[("APP_LISTEN", "80"), ("APP_PORT", "80")]));
    assert_eq!(layers.load::<Moved>().unwrap().port, 80);
}

#[test]
fn a_misspelt_list_edit_gets_a_suggestion() {
    for result in both::<App>(&toml("list.ad = ['b']")) {
        let error = result.unwrap_err().to_string();
        assert!(error.contains("`add`"), "{error}");
    }
}

#[test]
fn pairs_in_a_variable_for_a_map_are_read_or_get_help() {
    for error in both::<App>(&Layers::new().with(env(&[("APP_LABELS", "a=1,b=2")])))
        .into_iter()
        .filter_map(Result::err)
    {
        assert!(!error.diagnostics()[0].help().is_empty(), "{error}");
    }
}

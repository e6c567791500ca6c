//! Durations, sizes, references to variables, unsetting, edits of lists, and moved keys.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use overlaid::diagnostic::DiagnosticKind::{
    Deprecated, Duplicate, InvalidValue, Missing, Syntax, WrongType,
};
use overlaid::{Format, Kind, Layers, Overlay, Overrides, Resolved, Text, export};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{assert_mentions, env, fail, faults, from_env, load, origin, seeded, stack};

#[derive(Debug, PartialEq, Overlay)]
struct App {
    #[overlay(default = Duration::from_secs(30))]
    timeout: Duration,
    #[overlay(bytes, was = "max_size", was = "limits.size")]
    size: u32,
    #[overlay(default = 80)]
    port: u16,
    #[overlay(default = "x")]
    label: Option<String>,
    #[overlay(secret, was = "pw")]
    password: String,
    #[overlay(default = [1, 2, 3])]
    list: Vec<u8>,
    #[overlay(append, default = ["a", "b"])]
    plugins: Vec<String>,
    #[overlay(default = [5, 7])]
    set: BTreeSet<u8>,
    #[overlay(default = [("a".to_owned(), 1)])]
    map: BTreeMap<String, u8>,
    log: Log,
    any: Value,
}

#[derive(Debug, Default, PartialEq, Overlay)]
struct Log {
    #[overlay(was = "log")]
    level: String,
}

#[track_caller]
fn assert_reloads(app: &Resolved<App>) {
    let text = app.settings().export(&Format::TOML).unwrap();
    assert_eq!(*load::<App>(&[&text]), **app, "{text}");
}

#[test]
fn durations_and_sizes_have_units() {
    let app =
        stack(&["timeout = '1h 30m'"]).with(env(&[("APP_SIZE", "1.5 GiB")])).load::<App>().unwrap();
    assert_eq!((app.timeout.as_secs(), app.size), (5400, 3 << 29));
    assert_eq!(app.settings().to_strings()["timeout"], r#"{"secs": 5400, "nanos": 0}"#);
    assert_reloads(&app);
    let error = fail::<App>(&["timeout = 30\nsize = '5GB'", "timeout = '30'\nsize = '1M'"]);
    assert_eq!(
        faults(&error),
        [
            (WrongType, "timeout"),
            (InvalidValue, "size"),
            (InvalidValue, "timeout"),
            (WrongType, "size")
        ]
    );
    assert_mentions(error, &["`30s`", "`10MB`"]);
    assert_mentions(export::template::<App>(&Format::TOML).unwrap(), &["# timeout = \"30s\""]);
    assert_mentions(export::reference::<App>(None), &["`\"30s\"`", "Formerly `max_size`"]);
}

#[test]
fn extract_has_all_that_needs_no_attribute() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct Plain {
        wait: Duration,
        list: Vec<u8>,
        label: Option<String>,
    }
    #[derive(Debug, serde::Deserialize)]
    struct Outer {
        seen: Plain,
        #[serde(flatten)]
        unseen: Plain,
    }
    let both = |text: &str| format!("{text}\n[seen]\n{text}");
    let [lower, higher] = [
        "wait = '1s'\nlist = [1, 2]\nlabel = 'x'",
        "list = { remove = [1], add = [3] }\nlabel = { '$unset' = true }",
    ]
    .map(both);
    let outer = stack(&[&lower, &higher])
        .with(env(&[("APP_WAIT", "2m"), ("APP_SEEN_WAIT", "2m")]))
        .extract::<Outer>()
        .unwrap();
    let expected = Plain { wait: Duration::from_secs(120), list: vec![2, 3], label: None };
    assert_eq!((&outer.seen, &outer.unseen, outer.warnings().len()), (&expected, &expected, 0));
}

fn expanded(text: &str, variables: &[(&str, &str)]) -> Result<Resolved<App>, overlaid::Error> {
    Layers::new()
        .with(Text::toml("user", text.to_owned()).interpolate().vars(variables.iter().copied()))
        .load()
}

#[test]
fn references_are_expanded_once_and_after_parsing() {
    let variables = [
        ("PORT", "8080"),
        ("EVIL", "\"\nport = 1 ${PORT}"),
        ("EMPTY", ""),
        ("UNSET", r#"{"$unset": true}"#),
    ];
    let app = expanded(
        "port = '${PORT}'\nlabel = '${EVIL} $${PORT} $5 ${EMPTY:-d}'\n\
         list = ['${NONE:-4}']\npassword = '${UNSET}'\n'$schema' = ''",
        &variables,
    )
    .unwrap();
    assert_eq!(
        (app.port, app.label.as_deref(), &*app.list),
        (8080, Some("\"\nport = 1 ${PORT} ${PORT} $5 d"), &[4][..])
    );
    assert_eq!(
        (origin(&app, "port"), &*app.password),
        ("user:1:8 (PORT)".to_owned(), variables[3].1)
    );
    assert_eq!(load::<App>(&["label = '${PORT}'"]).label.as_deref(), Some("${PORT}"));

    let error = expanded(
        "port = '${NONE}'\nlabel = '${EMPTY:?say who}'\nlist = ['${A']\npassword = 'a${hunter2}'",
        &variables,
    )
    .unwrap_err();
    assert_eq!(
        faults(&error),
        [(Missing, "port"), (Missing, "label"), (Syntax, "list[0]"), (Missing, "password")]
    );
    assert!(!error.to_string().contains("hunter2"));
    assert_mentions(error, &["`NONE`", "say who", "user:1:8"]);
    let other_profile =
        Text::toml("user", "default.port = 1\nprod.port = '${NONE}'").profile("dev").interpolate();
    assert_eq!(Layers::new().with(other_profile).load::<App>().unwrap().port, 1);
}

#[test]
fn a_marker_is_null_except_in_data() {
    let marker = "{ '$unset' = true }";
    let text = format!("port = {marker}\nlabel = {marker}\nmap.a = {marker}\nany.a = {marker}");
    let app = load::<App>(&["port = 1", &text]);
    assert_eq!(
        (app.port, &app.label, app.map.len(), &app.any),
        (80, &None, 0, &json!({"a": {"$unset": true}}))
    );
    assert_eq!(app.origin("port").unwrap().kind(), Kind::Default);
    assert_reloads(&app);
    assert_eq!(from_env::<App>(&[("APP_LABEL", r#"{"$unset": true}"#)]).unwrap().label, None);
    assert_eq!(
        Layers::new().with(Overrides::new(["label.$unset=true"])).load::<App>().unwrap().label,
        None
    );
}

#[test]
fn a_list_is_edited_and_each_item_keeps_its_origin() {
    let layers = stack(&[
        "list = { add = [4, 5], remove = [2] }\nplugins.remove = ['a']\n\
         set = { add = [6], remove = [7] }",
        "list = { add = [4], remove = [4, 9] }\nplugins = ['c']",
    ]);
    let app =
        layers.with(env(&[("APP_LIST_ADD", "8"), ("APP_SET_ADD", "1")])).load::<App>().unwrap();
    assert_eq!(
        (&*app.list, app.plugins.concat(), &app.set),
        (&[1, 3, 5, 4, 8][..], "bc".to_owned(), &BTreeSet::from([1, 5, 6]))
    );
    assert_eq!(
        ["list[1]", "list[2]", "list[4]", "set[0]", "set[1]", "set[2]"]
            .map(|key| origin(&app, key)),
        ["default", "1:1:20", "APP_LIST_ADD", "APP_SET_ADD", "default", "1:3:16"]
    );
    assert_eq!(
        app.warnings().iter().map(|warning| warning.key()).collect::<Vec<_>>(),
        [Some("list.remove[1]")]
    );
    assert_reloads(&app);
    assert_eq!(
        faults(&fail::<App>(&["list.remove = ['x']", "list.ad = [1]"])),
        [(WrongType, "list.remove[0]"), (WrongType, "list")]
    );
    assert_eq!(load::<App>(&["any = [1]", "any.add = [2]"]).any, json!({"add": [2]}));
}

#[test]
fn a_former_path_works_in_its_own_layers_place() {
    let app = stack(&["size = 1", "log = 'debug'\n[limits]\nsize = '2kB'"])
        .strict()
        .load::<App>()
        .unwrap();
    assert_eq!(
        (app.size, &*app.log.level, origin(&app, "size")),
        (2000, "debug", "2:3:8".to_owned())
    );
    assert_eq!(
        app.warnings().iter().map(|warning| warning.kind()).collect::<Vec<_>>(),
        [Deprecated; 2]
    );
    assert_eq!(load::<App>(&["max_size = 1", "size = 2\nlog.level = 'a'"]).size, 2);
    assert_mentions(
        format!("{:?}", from_env::<App>(&[("APP_MAX_SIZE", "3")]).unwrap().warnings()),
        &["`APP_SIZE`"],
    );
    for text in ["max_size = 1\nsize = 2", "max_size = 1\nlimits.size = 2"] {
        assert!(faults(&fail::<App>(&[text])).contains(&(Duplicate, "size")));
    }
    assert!(
        !format!(
            "{:?} {}",
            load::<App>(&["pw = 'hunter2'"]).warnings(),
            fail::<App>(&["pw = ['hunter2']"])
        )
        .contains("hunter2")
    );
}

#[cfg(feature = "schemars")]
#[test]
fn the_schema_accepts_what_a_load_accepts() {
    let validator = jsonschema::validator_for(&export::schema::<App>().to_value()).unwrap();
    let values = json!([
        null, 1, -1, "1", "30s", "1h 30m", "5M", "10MB", "1.5 KiB", "x", [1], ["a"], {},
        {"secs": 1, "nanos": 0}, {"secs": 1},
        {"$unset": true}, {"$unset": false}, {"$unset": true, "add": []},
        {"add": [1]}, {"remove": ["a"]}, {"add": 1}, {"ad": []},
    ]);
    for key in ["timeout", "size", "max_size", "label", "list", "plugins", "set", "log"] {
        for value in values.as_array().unwrap() {
            let layer = json!({ key: value });
            assert_eq!(
                validator.is_valid(&layer),
                stack(&[&layer.to_string()]).strict().load::<App>().is_ok(),
                "{layer}"
            );
        }
    }
    assert!(!validator.is_valid(&json!({"size": 1, "limits": {"size": 2}})));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_survives_as_a_variable_and_when_it_is_escaped(text in r"[$\{\}:?a\-é]{0,8}") {
        let label = |written: &str| {
            let app = expanded(&format!("label = '{written}'"), &[("a", &text)]);
            app.map(|app| app.into_inner().label)
        };
        prop_assert_eq!(label("${a}").unwrap(), Some(text.clone()));
        prop_assert_eq!(label(&text.replace("${", "$${")).unwrap(), Some(text.clone()));
        let may_fail = text.contains("${");
        prop_assert!(label(&text).is_ok() || may_fail);
    }
}

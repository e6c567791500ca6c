//! Sections of a stack, and layers of defaults.

use overlaid::diagnostic::DiagnosticKind::{InvalidValue, Missing, UnknownKey};
use overlaid::{Format, Kind, Layers, Overlay, Overrides, Text};
use serde_json::json;

use crate::support::{assert_mentions, env, faults, flat, origin, stack};

#[derive(Debug, PartialEq, serde::Deserialize, Overlay)]
struct Database {
    url: String,
    pool: u8,
    label: Option<String>,
}

#[test]
fn a_section_is_read_from_every_source_and_the_others_stay_quiet() {
    let layers =
        stack(&[r#"{"app": {"db": {"url": "a"}, "db_replica": {}, "web": {"x": 1, "x": 2}}}"#])
            .with(env(&[
                ("APP_APP_DB_POOL", "4"),
                ("APP_APP_DB_REPLICA_URL", "r"),
                ("APP_WEB_PORT", "1"),
            ]))
            .with(Overrides::new(["app.db.label=x", "web.port=1", "app.db.url=b"]))
            .strict();
    for section in [
        layers.section("app.db"),
        layers.section("app").section("db"),
        Layers::new().with(layers.section("app.db")),
    ] {
        for db in [section.load::<Database>().unwrap(), section.extract().unwrap()] {
            assert_eq!(flat(db.settings()), json!({"url": "b", "pool": 4, "label": "x"}));
            assert_eq!(
                (origin(&db, "pool"), db.warnings().len()),
                ("APP_APP_DB_POOL".to_owned(), 0)
            );
        }
    }
    assert_eq!(
        origin(&layers.section("app.db").load::<Database>().unwrap(), "app.db.url"),
        "--set app.db.url"
    );
}

#[test]
fn diagnostics_name_full_keys_and_show_no_other_section() {
    let layers = stack(&[r#"{"vault": "hunter2", "db": {"pool": 300, "lable": 1}}"#])
        .with(env(&[("APP_DB_POL", "1")]));
    let error = layers.section("db").extract::<Database>().unwrap_err();
    assert_eq!(
        faults(&error),
        [
            (InvalidValue, "db.pool"),
            (UnknownKey, "db.lable"),
            (UnknownKey, ""),
            (Missing, "db.url")
        ]
    );
    assert_mentions(&error, &["`APP_DB_URL`", "did you mean `APP_DB_POOL`?"]);
    let broken = stack(&["vault = hunter2"])
        .with(Overrides::new(["vault hunter2"]))
        .section("db")
        .load::<Database>();
    assert!(!format!("{error} {broken:?}").contains("hunter2"));
}

#[test]
fn a_layer_of_defaults_is_not_set_and_null_goes_back_to_it() {
    let layers = stack(&["url = 'b'\npool = 9", r#"{"pool": null, "label": null}"#])
        .defaults(Text::toml("built in", "url = 'a'\npool = 2\nlabel = 'x'"));
    for db in [layers.load::<Database>().unwrap(), layers.extract().unwrap()] {
        assert_eq!((flat(db.settings()), db.pool), (json!({"url": "b", "label": null}), 2));
        let pool = db.origin("pool").unwrap();
        assert_eq!((pool.kind(), pool.layer()), (Kind::Default, Some("built in")));
        assert_mentions(db.explain("url").unwrap(), &["over the default \"a\" from built in:1:7"]);
        assert_mentions(db.settings().export(&Format::JSON).unwrap(), &["\"label\": null"]);
    }
}

#[test]
fn an_ignored_variable_is_no_setting() {
    let variables = env(&[("APP_CONFIG", "a.toml"), ("APP_POOL", "1")]).ignore(["APP_CONFIG"]);
    assert_eq!(
        flat(Layers::new().with(variables).load::<toml::Table>().unwrap().settings()),
        json!({"pool": 1})
    );
}

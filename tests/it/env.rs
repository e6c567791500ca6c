//! Variable names, and untyped text.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::{Env, Format, Layers, Overlay, Overrides, Text};
use serde_json::{Value, json};

use crate::support::*;

#[derive(Debug, Overlay)]
struct App {
    #[overlay(default = "app")]
    name: String,
    debug: bool,
    #[overlay(default = 80, env = "PORT")]
    port: u16,
    #[overlay(default = ["x"])]
    tags: Vec<String>,
    ports: BTreeSet<u16>,
    level: Level,
    #[serde(rename = "http-pool")]
    http_pool: Pool,
    #[overlay(default = [("log-sweep", 1)])]
    jobs: BTreeMap<String, u8>,
    pools: BTreeMap<String, Pool>,
    peers: Vec<Pool>,
    address: Option<std::net::IpAddr>,
    #[overlay(default = "/data")]
    data: PathBuf,
    token: String,
    key: String,
    key_file: String,
}

#[derive(Debug, Default, PartialEq, Overlay)]
#[serde(rename_all = "camelCase")]
struct Pool {
    max_idle: u8,
    host: String,
}

#[derive(Debug, Default, PartialEq, Overlay)]
enum Level {
    #[default]
    Info,
    Warn,
    #[serde(rename = "warn")]
    Lower,
}

#[track_caller]
fn set(pairs: &[(&str, &str)]) -> Value {
    let app = from_env::<App>(pairs).unwrap();
    assert!(app.warnings().is_empty(), "{:?}", app.warnings());
    flat(app.settings())
}

#[test]
fn a_string_gets_the_text_as_it_is() {
    for text in [
        "007",
        "1e5",
        "1.10",
        "true",
        "no",
        "[::1]:80",
        "a,b",
        " x ",
        "null",
        "{\"a\":1}",
        "\"q\"",
        "",
    ] {
        assert_eq!(set(&[("APP_NAME", text)]), json!({"name": text}));
    }
}

#[test]
fn booleans_numbers_and_variants_are_read_by_type() {
    for (words, value) in [(["true", "1", "YES", "On"], true), (["FALSE", "0", "no", "off"], false)]
    {
        words
            .iter()
            .for_each(|word| assert_eq!(set(&[("APP_DEBUG", word)]), json!({"debug": value})));
    }
    assert_eq!(set(&[("APP_PORT", " 8080 ")]), json!({"port": 8080}));
    for (text, variant) in [("INFO", "Info"), ("Warn", "Warn"), ("warn", "warn")] {
        assert_eq!(set(&[("APP_LEVEL", text)]), json!({"level": variant}));
    }
    let error = from_env::<App>(&[("APP_DEBUG", "2"), ("APP_LEVEL", "WARN"), ("APP_PORT", "80.5")])
        .unwrap_err();
    assert_eq!(
        faults(&error),
        [(WrongType, "debug"), (InvalidValue, "level"), (WrongType, "port")]
    );
}

#[test]
fn lists_and_tables_are_written_inline() {
    for text in ["a,b", "a, b", r#"["a","b"]"#, "['a', 'b']"] {
        assert_eq!(set(&[("APP_TAGS", text)]), json!({"tags": ["a", "b"]}));
    }
    assert_eq!(
        set(&[("APP_TAGS", "[::1]:80,[::2]:80"), ("APP_PORTS", "5")]),
        json!({"tags": ["[::1]:80", "[::2]:80"], "ports": [5]})
    );
    for text in [r#"{"up":3}"#, "{ up = 3 }"] {
        assert_eq!(
            from_env::<App>(&[("APP_JOBS", text)]).unwrap().jobs,
            BTreeMap::from([("log-sweep".into(), 1), ("up".into(), 3)])
        );
    }
    assert_eq!(
        set(&[("APP_HTTP_POOL_HOST", "b"), ("APP_HTTP_POOL", "{ host = 'a', maxIdle = 1 }")]),
        json!({"http-pool.host": "b", "http-pool.maxIdle": 1})
    );
    assert_mentions(
        from_env::<App>(&[("APP_TAGS", r#"["a","b""#)]).unwrap_err(),
        &["`tags` must be a list", "neither JSON nor a TOML value"],
    );
}

#[test]
fn an_empty_variable_is_an_empty_string_or_list_or_else_unset() {
    let names = [
        "APP_NAME",
        "APP_TAGS",
        "APP_PORT",
        "APP_DEBUG",
        "APP_LEVEL",
        "APP_JOBS",
        "APP_ADDRESS",
        "APP_DATA",
    ];
    assert_eq!(set(&names.map(|name| (name, ""))), json!({"name": "", "tags": []}));
}

#[test]
fn names_are_matched_against_the_struct() {
    for name in [
        "APP_HTTP_POOL_MAX_IDLE",
        "APP_HTTP_POOL__MAX_IDLE",
        "APP__HTTP_POOL__MAXIDLE",
        "app_http_pool_max_idle",
    ] {
        assert_eq!(set(&[(name, "3")]), json!({"http-pool.maxIdle": 3}), "{name}");
    }
    assert_eq!(set(&[("APPLE_NAME", "x"), ("NAME", "x")]), json!({}));
    assert_mentions(
        &from_env::<App>(&[("APP_HTTP_POOL_MAX_IDEL", "3")]).unwrap().warnings()[0],
        &["did you mean `APP_HTTP_POOL_MAX_IDLE`?"],
    );
}

#[test]
fn a_name_that_fits_two_keys_shows_the_spelling_of_each() {
    #[derive(Debug, Default, Overlay)]
    struct S {
        pool: Pool,
        pool_host: String,
    }
    assert_mentions(
        from_env::<S>(&[("APP_POOL_HOST", "x")]).unwrap_err(),
        &["`APP_POOL__HOST` for `pool.host`", "`APP__POOL_HOST` for `pool_host`"],
    );
    assert_eq!(
        flat(
            from_env::<S>(&[("APP_POOL__HOST", "a"), ("APP__POOL_HOST", "b")]).unwrap().settings()
        ),
        json!({"pool.host": "a", "pool_host": "b"})
    );
}

#[test]
fn a_map_key_finds_an_existing_entry_or_is_lower_cased() {
    let variables = env(&[
        ("APP_JOBS_LOG_SWEEP", "2"),
        ("APP_JOBS_NEW_JOB", "3"),
        ("APP_POOLS_EU_WEST_MAX_IDLE", "4"),
        ("APP_POOLS_US_EAST_HOST", "h"),
    ]);
    let app = stack(&["pools.'Eu.West' = {}"]).with(variables).load::<App>().unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({
            "jobs.log-sweep": 2, "jobs.new_job": 3, "pools.\"Eu.West\".maxIdle": 4,
            "pools.us_east.host": "h"
        })
    );
}

#[test]
fn an_index_edits_or_appends_in_any_order_and_a_gap_is_an_error() {
    let mut names: Vec<_> = (1..12)
        .map(|index| (format!("APP_PEERS_{index}_MAX_IDLE"), index.to_string()))
        .chain([("APP_PEERS_0_HOST".into(), "h".into())])
        .collect();
    for _ in 0..2 {
        let app = stack(&["peers = [{maxIdle = 7}]"])
            .with(Env::prefixed("APP").vars(names.clone()))
            .load::<App>()
            .unwrap();
        assert_eq!(
            (app.peers.len(), &app.peers[0], app.peers[11].max_idle),
            (12, &Pool { max_idle: 7, host: "h".into() }, 11)
        );
        assert_eq!(
            [origin(&app, "peers[0].host"), origin(&app, "peers[0].maxIdle")],
            ["APP_PEERS_0_HOST", "1:1:21"]
        );
        names.reverse();
    }
    assert_mentions(
        from_env::<App>(&[("APP_TAGS_2", "z")]).unwrap_err(),
        &["`tags[2]` would leave a gap", "APP_TAGS_2"],
    );
}

#[test]
fn two_spellings_of_one_key_have_to_agree() {
    assert_eq!(set(&[("APP_NAME", "a"), ("APP__NAME", "a")]), json!({"name": "a"}));
    assert_eq!(
        faults(&from_env::<App>(&[("APP_NAME", "a"), ("APP__NAME", "b")]).unwrap_err()),
        [(Conflict, "name")]
    );
}

#[test]
fn a_field_can_name_one_more_variable() {
    assert_eq!(set(&[("PORT", "1")]), json!({"port": 1}));
    assert_eq!(set(&[("PORT", "1"), ("APP_PORT", "2")]), json!({"port": 2}));
}

#[test]
fn without_a_prefix_other_variables_are_left_alone() {
    let variables = Env::unprefixed().vars([
        ("NAME", "x"),
        ("PATH", "/bin"),
        ("JOBS", "4"),
        ("HTTP_POOL_HOST", "h"),
        ("PORT", "1"),
    ]);
    let app = Layers::new().with(variables).load::<App>().unwrap();
    assert_eq!(
        (flat(app.settings()), app.warnings().len()),
        (json!({"name": "x", "port": 1, "http-pool.host": "h"}), 0)
    );
}

#[test]
fn with_no_schema_only_lossless_text_becomes_a_number() {
    let variables = env(&[
        ("APP_DB_PORT", "5432"),
        ("APP_DB_VERSION", "16"),
        ("APP_NEW_KEY", "007"),
        ("APP_A__B", "true"),
        ("APP_LIST_1", "9"),
    ]);
    let value = stack(&["db = {port = 1, version = '15'}\nlist = [1, 2]"])
        .with(variables)
        .load::<Value>()
        .unwrap();
    assert_eq!(
        *value,
        json!({
            "db": {"port": 5432, "version": "16"}, "new_key": "007", "a": {"b": true},
            "list": [1, 9]
        })
    );
}

#[test]
fn a_file_can_hold_the_value() {
    let scratch = Scratch::new();
    let path = scratch.write("token", "s3cret\r\n");
    let path = path.to_str().unwrap();
    let load = |pairs: &[(&str, &str)]| Layers::new().with(env(pairs).file_suffix()).load::<App>();
    let app = load(&[("APP_TOKEN_FILE", path), ("APP_KEY_FILE", "name")]).unwrap();
    assert_eq!(flat(app.settings()), json!({"token": "s3cret", "key_file": "name"}));
    assert_eq!(origin(&app, "token"), format!("{path} (APP_TOKEN_FILE)"));
    assert_eq!(
        faults(&load(&[("APP_TOKEN_FILE", path), ("APP_TOKEN", "s3cret")]).unwrap_err()),
        [(Conflict, "token")]
    );
    assert_mentions(
        load(&[("APP_TOKEN_FILE", "no-such-file")]).unwrap_err(),
        &["no-such-file (APP_TOKEN_FILE)", "does not exist"],
    );
    assert_eq!(from_env::<App>(&[("APP_TOKEN_FILE", path)]).unwrap().token, "");
}

#[cfg(unix)]
#[test]
fn text_that_is_not_utf8_is_only_a_path() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;
    let bad = OsStr::from_bytes(b"caf\xe9");
    let load = |name: &OsStr| {
        Layers::new().with(Env::prefixed("APP").vars([(name, bad), (bad, bad)])).load::<App>()
    };
    assert!(load("OTHER".as_ref()).unwrap().warnings().is_empty());
    assert_eq!(load("APP_DATA".as_ref()).unwrap().data, bad);
    assert_mentions(load("APP_NAME".as_ref()).unwrap_err(), &["`name`", "APP_NAME", "UTF-8"]);
    assert_eq!(load(OsStr::from_bytes(b"APP_\xff")).unwrap_err().diagnostics()[0].kind(), Encoding);
}

#[test]
fn kubernetes_service_links_are_skipped_with_one_warning() {
    let links = [
        ("APP_PORT", "tcp://10.0.0.5:80"),
        ("APP_SERVICE_HOST", "10.0.0.5"),
        ("APP_SERVICE_PORT", "80"),
        ("APP_PORT_80_TCP_ADDR", "10.0.0.5"),
        ("APP_NAME", "x"),
    ];
    let app = from_env::<App>(&links).unwrap();
    assert_eq!((flat(app.settings()), app.warnings().len()), (json!({"name": "x"}), 1));
    assert!(from_env::<App>(&links[..1]).is_err());
}

#[test]
fn overrides_are_untyped_and_the_last_wins() {
    let load = |texts: &[&str]| Layers::new().with(Overrides::new(texts)).load::<App>();
    let app = load(&[
        "name=a=b",
        "level=warn",
        "level=info",
        "jobs.\"a.b\"=2",
        "tags[1]=y",
        "http-pool={ host = 'h' }",
        "http-pool.maxIdle=1",
    ])
    .unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({
            "name": "a=b", "level": "Info", "jobs.\"a.b\"": 2, "tags": ["x", "y"],
            "http-pool.host": "h", "http-pool.maxIdle": 1
        })
    );
    assert_eq!(origin(&app, "name"), "--set name");
    assert_eq!(
        faults(&load(&["name", "=1", "port=x"]).unwrap_err()),
        [(Syntax, ""), (Syntax, ""), (WrongType, "port")]
    );
}

#[test]
fn dotenv_files_are_read_as_variables() {
    let text = "# comment\r\nexport APP_NAME=\"two\\nlines \\\"q\\\"\" # c\r\n\
        APP_TOKEN='a \\n $HOME\r\nb'\r\n\r\n  APP_KEY = a#b # c\r\nAPP_PORT=\r\nOTHER=1\r\n\
        APP_TAGS=a,b";
    let load = |text: &str| {
        Layers::new().with(Text::new(".env", text.to_owned(), Format::dotenv("APP"))).load::<App>()
    };
    let app = load(text).unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({
            "name": "two\nlines \"q\"", "token": "a \\n $HOME\nb", "key": "a#b", "tags": ["a", "b"]
        })
    );
    assert_eq!(origin(&app, "key"), ".env:6:13 (APP_KEY)");
    let repeated = load("APP_PORT=1\nAPP_PORT=2").unwrap();
    assert_eq!((repeated.port, repeated.warnings()[0].kind()), (2, Duplicate));
    assert_eq!(
        faults(
            &load("APP_NAME\nAPP_KEY='a'b\nAPP_DATA=\"C:\\new\"\nAPP_KEY=“x”\nAPP_TOKEN=\"open")
                .unwrap_err()
        ),
        [(Syntax, ""); 5]
    );
}

#[test]
fn a_foreign_type_may_want_some_texts_as_strings_and_others_not() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    #[serde(tag = "type")]
    enum Backend {
        Pg { user: String, pass: String, port: u16, tls: bool },
    }
    #[derive(Default, Overlay)]
    struct Outer {
        db: Option<Backend>,
    }
    let variables = [
        ("APP_DB_TYPE", "Pg"),
        ("APP_DB_USER", "on"),
        ("APP_DB_PASS", "0123"),
        ("APP_DB_PORT", "1"),
        ("APP_DB_TLS", "yes"),
    ];
    assert_eq!(
        from_env::<Outer>(&variables).unwrap().db,
        Some(Backend::Pg { user: "on".into(), pass: "0123".into(), port: 1, tls: true })
    );
}

#[test]
fn variants_in_any_style_and_os_strings_are_read_from_text() {
    #[derive(Debug, PartialEq, Overlay)]
    enum Speed {
        VerySlow,
    }
    #[derive(Default, Overlay)]
    struct Outer {
        speeds: Vec<Speed>,
        shell: std::ffi::OsString,
    }
    let outer =
        from_env::<Outer>(&[("APP_SPEEDS", "very-slow,VERY_SLOW"), ("APP_SHELL", "sh")]).unwrap();
    assert_eq!(
        (&*outer.speeds, outer.shell.to_str()),
        (&[Speed::VerySlow, Speed::VerySlow][..], Some("sh"))
    );
}

//! Types that have only serde's traits.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use overlaid::diagnostic::DiagnosticKind::{
    Duplicate, InvalidValue, Missing, UnknownKey, WrongType,
};
use overlaid::{Kind, Layers, Overlay, Resolved};
use proptest::prelude::*;
use secrecy::{ExposeSecret, SecretString};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::support::{assert_mentions, env, faults, flat, load, origin, seeded, stack};

#[track_caller]
fn extract<T: DeserializeOwned>(texts: &[&str], variables: &[(&str, &str)]) -> Resolved<T> {
    stack(texts).with(env(variables)).extract().unwrap()
}

#[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
struct Mail {
    #[serde(alias = "address", alias = "server")]
    host: String,
    pin: Option<String>,
    #[serde(default)]
    ports: Vec<u16>,
    #[serde(default)]
    http_pool: Pool,
    #[serde(default)]
    peers: BTreeMap<String, Pool>,
    #[serde(default, with = "humantime_serde")]
    timeout: Option<Duration>,
}

#[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
struct Pool {
    max_idle: u8,
    tls: bool,
}

#[test]
fn tables_merge_and_variables_are_matched_and_read_by_type() {
    let mail = extract::<Mail>(
        &[
            "host = 'a'\nhttp-pool.tls = true\npeers.x.tls = true",
            "server = 'b'\npeers.x.max_idle = 2",
        ],
        &[
            ("APP_PIN", "007"),
            ("APP_PORTS", "25,587"),
            ("APP_HTTP_POOL_MAX_IDLE", "8"),
            ("APP_TIMEOUT", "2m"),
            ("APP_PEERS_Y_TLS", "on"),
        ],
    );
    assert_eq!((mail.pin.as_deref(), mail.timeout), (Some("007"), Some(Duration::from_secs(120))));
    assert_eq!(
        flat(mail.settings()),
        json!({
            "host": "b", "pin": "007", "ports": [25, 587],
            "http-pool.max_idle": 8, "http-pool.tls": true,
            "peers.x.max_idle": 2, "peers.x.tls": true, "peers.y.tls": true, "timeout": "2m",
        })
    );
    assert_eq!(
        mail.explain("address").unwrap().to_string(),
        "host = \"b\"\n  set by 2:1:10\n  over \"a\" from 1:1:8"
    );
    assert_eq!(origin(&mail, "http-pool.max_idle"), "APP_HTTP_POOL_MAX_IDLE");
    assert_eq!(
        (mail.origin("peers.y.max_idle").unwrap().kind(), mail.origin("peers.z.tls")),
        (Kind::Default, None)
    );
}

#[test]
fn one_load_finds_all_mistakes() {
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct App {
        mail: Mail,
        url: url::Url,
        db: Database,
        ip: IpAddr,
        workers: Vec<Database>,
    }
    #[derive(Debug, Deserialize)]
    #[expect(dead_code)]
    struct Database {
        name: String,
        size: u8,
    }
    let lower = "mail.http-pool.max_idle = 'x'\nip = 'nowhere'\nworkers = [{ name = 'a' }]";
    let higher = "mail = { host = 'a', server = 'b', prts = [1], http-pool.max_idle = 300 }";
    let error = stack(&[lower, higher]).with(env(&[])).extract::<App>().unwrap_err();
    let mut found = faults(&error);
    found.sort_by_key(|(_, key)| *key);
    assert_eq!(
        found,
        [
            (Missing, "db.name"),
            (Missing, "db.size"),
            (InvalidValue, "ip"),
            (Duplicate, "mail.host"),
            (WrongType, "mail.http-pool.max_idle"),
            (InvalidValue, "mail.http-pool.max_idle"),
            (UnknownKey, "mail.prts"),
            (Missing, "url"),
            (Missing, "workers[0].size"),
        ]
    );
    assert_mentions(error, &["did you mean `ports`?", "APP_DB_NAME", "invalid IP address syntax"]);
}

macro_rules! store {
    ($name:ident $(, $($tagging:tt)*)?) => {
        #[derive(Debug, PartialEq, Deserialize)]
        #[serde(rename_all = "lowercase" $(, $($tagging)*)?)]
        enum $name {
            Cloud { bucket: String, path: Option<String> },
            #[serde(alias = "drive")]
            Disk { path: String, size: Option<u8> },
        }
    };
}

#[derive(Debug, Deserialize)]
struct Holder<T> {
    store: T,
}

#[test]
fn the_same_variant_merges_and_another_starts_afresh_in_each_tagging() {
    macro_rules! check {
        ($type:ident, $disk:literal, $size:literal, $cloud:literal, $path:literal) => {
            let disk = |path: &str, size| $type::Disk { path: path.to_owned(), size };
            assert_eq!(extract::<Holder<$type>>(&[$disk, $size], &[]).store, disk("a", Some(2)));
            let cloud = extract::<Holder<$type>>(&[$disk, $cloud], &[]);
            assert_eq!(cloud.store, $type::Cloud { bucket: "b".to_owned(), path: None });
            assert_eq!(
                extract::<Holder<$type>>(&[$disk], &[($path, "12")]).store,
                disk("12", None)
            );
        };
    }
    store!(External);
    store!(Internal, tag = "type");
    store!(Adjacent, tag = "type", content = "with");
    store!(Untagged, untagged);
    check!(
        External,
        "store.disk.path = 'a'",
        "store.drive.size = 2",
        "store.cloud.bucket = 'b'",
        "APP_STORE_DISK_PATH"
    );
    check!(
        Internal,
        "store = { type = 'disk', path = 'a' }",
        "store = { type = 'drive', size = 2 }",
        "store = { type = 'cloud', bucket = 'b' }",
        "APP_STORE_PATH"
    );
    check!(
        Adjacent,
        "store = { type = 'disk', with.path = 'a' }",
        "store.with.size = 2",
        "store = { type = 'cloud', with.bucket = 'b' }",
        "APP_STORE_WITH_PATH"
    );
    check!(Untagged, "store.path = 'a'", "store.size = 2", "store.bucket = 'b'", "APP_STORE_PATH");
    let switched = extract::<Holder<Untagged>>(
        &["store.bucket = 'b'", "store = { path = 'a', size = 1 }"],
        &[],
    );
    assert!(matches!(switched.store, Untagged::Disk { .. }));

    let variables = [("APP_STORE_TYPE", "CLOUD"), ("APP_STORE_BUCKET", "1")];
    assert!(matches!(extract::<Holder<Internal>>(&[], &variables).store, Internal::Cloud { .. }));
    let error = stack(&["store = { type = 'disk', size = 'x', paht = 1 }"])
        .extract::<Holder<Internal>>()
        .unwrap_err();
    assert_eq!(
        faults(&error),
        [(WrongType, "store.size"), (UnknownKey, "store.paht"), (Missing, "store.path")]
    );
    assert_mentions(
        stack(&["store.type = 'dsk'"]).extract::<Holder<Internal>>().unwrap_err(),
        &["did you mean `disk`?"],
    );
}

#[test]
fn flattened_fields_are_found_by_name() {
    store!(Store, tag = "store");
    #[derive(Debug, Deserialize)]
    struct App {
        name: String,
        pool: Pool,
        #[serde(flatten)]
        mail: Mail,
        #[serde(flatten)]
        store: Store,
    }
    let lower =
        "name = 'n'\nhost = 'a'\nstore = 'disk'\npath = 'p'\nsize = 1\nhttp-pool.tls = true";
    let app = extract::<App>(
        &[lower, "server = 'b'\nstore = 'cloud'\ntimeuot = '1s'"],
        &[
            ("APP_POOL_MAX_IDLE", "1"),
            ("APP_HTTP_POOL_MAX_IDLE", "2"),
            ("APP_PIN", "1234"),
            ("APP_PORTS", "25"),
            ("APP_BUCKET", "true"),
            ("APP_PEERS_X_TLS", "yes"),
        ],
    );
    assert_eq!(
        (&*app.name, app.pool.max_idle, &*app.mail.host, &*app.mail.ports),
        ("n", 1, "b", &[25][..])
    );
    assert_eq!(
        (&app.mail.http_pool, app.mail.pin.as_deref()),
        (&Pool { max_idle: 2, tls: true }, Some("1234"))
    );
    assert!(
        app.mail.peers["x"].tls
            && matches!(&app.store, Store::Cloud { bucket, .. } if bucket == "true")
    );
    assert_eq!((origin(&app, "host"), app.origin("size")), ("2:1:10".to_owned(), None));
    assert_mentions(format!("{:?}", app.warnings()), &["did you mean `timeout`?"]);

    let error = stack(&[lower, "ports = 'x'\nhttp-pool.max_idle = 999\nname = 1"])
        .extract::<App>()
        .unwrap_err();
    assert_eq!(
        faults(&error),
        [(WrongType, "ports"), (InvalidValue, "http-pool.max_idle"), (WrongType, "name")]
    );
}

#[test]
fn text_that_may_be_a_secret_is_hidden() {
    #[derive(Deserialize)]
    struct Token(#[serde(deserialize_with = "secret")] SecretString);
    #[derive(Deserialize)]
    struct Login {
        #[serde(deserialize_with = "secret")]
        word: SecretString,
        tries: u8,
    }
    #[derive(Deserialize)]
    struct App {
        host: String,
        url: url::Url,
        wrapped: Token,
        #[serde(flatten)]
        login: Login,
    }
    fn secret<'de, D: serde::Deserializer<'de>>(from: D) -> Result<SecretString, D::Error> {
        String::deserialize(from).map(Into::into)
    }
    let text = "host = 'h'\nurl = 'http://a/'\nwrapped = 'hunter1'\nword = 'hunter2'\ntries = 3";
    let app = extract::<App>(&[text, text], &[]);
    assert_eq!(
        (app.wrapped.0.expose_secret(), app.login.word.expose_secret()),
        ("hunter1", "hunter2")
    );
    assert_eq!(
        flat(app.settings()),
        json!({
            "host": app.host, "url": app.url, "wrapped": "<secret>", "word": "<secret>",
            "tries": app.login.tries,
        })
    );
    assert_eq!(app.settings().reveal_secrets().to_strings()["word"], "hunter2");
    assert!(!format!("{app:?} {}", app.explain("word").unwrap()).contains("hunter"));
    for damaged in [
        r#"{"word": "hunter2", "tries": "x"}"#,
        "wrod = 'hunter2'",
        "word = hunter2",
        "wrapped = ['hunter2']",
    ] {
        let error = stack(&[text, damaged]).strict().extract::<App>().unwrap_err();
        assert!(!error.to_string().contains("hunter"), "{error}");
    }
}

#[test]
fn merge_on_a_field_starts_from_its_default() {
    #[derive(Debug, Deserialize)]
    struct Plain {
        a: u8,
        b: Option<u8>,
    }
    #[derive(Overlay)]
    #[overlay(merge)]
    struct App {
        #[overlay(default = Pool { max_idle: 4, tls: true })]
        pool: Pool,
        plain: Option<Plain>,
        by_name: BTreeMap<IpAddr, Plain>,
        #[overlay(replace, default = Pool { max_idle: 4, tls: true })]
        whole: Pool,
    }
    let texts = [
        "pool.max_idle = 9\nplain.a = 1\nby_name.'::1'.b = 1",
        "plain.b = 2\nby_name.'::1'.a = 3\nwhole.max_idle = 1",
    ];
    let app = load::<App>(&texts);
    assert_eq!((&app.pool, app.whole.tls), (&Pool { max_idle: 9, tls: true }, false));
    assert_eq!(app.plain.as_ref().map(|plain| (plain.a, plain.b)), Some((1, Some(2))));
    assert_eq!(app.all_settings().get("pool.tls").unwrap().origin().kind(), Kind::Default);
    assert_eq!(
        flat(app.settings()),
        json!({
            "pool.max_idle": 9, "plain.a": 1, "plain.b": 2,
            "by_name.\"::1\".a": 3, "by_name.\"::1\".b": 1, "whole.max_idle": 1,
        })
    );
    assert_eq!(
        load::<App>(&[texts[1], "plain.a = 1\npool.tls = false", r#"{"pool": {"tls": null}}"#])
            .pool,
        Pool { max_idle: 4, tls: true }
    );
}

#[test]
fn recursive_and_schemaless_types_end() {
    #[derive(Debug, Deserialize)]
    struct Tree {
        #[serde(default)]
        children: Vec<Tree>,
        next: Option<Box<Tree>>,
        extra: Option<Value>,
        lists: Option<Lists>,
    }
    #[derive(Debug, Deserialize)]
    struct Lists(Vec<Lists>);
    let tree = extract::<Tree>(
        &["children = [{}]\nextra = { a = '1', b = 2 }\nlists = [[]]"],
        &[("APP_NEXT_NEXT_EXTRA", "5"), ("APP_EXTRA_A", "3")],
    );
    assert_eq!(
        (tree.children.len(), &tree.extra, tree.lists.as_ref().unwrap().0.len()),
        (1, &Some(json!({"a": "3", "b": 2})), 1)
    );
    assert_eq!(tree.next.as_ref().unwrap().next.as_ref().unwrap().extra, Some(json!(5)));
}

#[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
#[serde(default)]
struct Both {
    #[serde(alias = "count")]
    n: u8,
    text: Option<String>,
    list: Vec<u8>,
    inner: Option<Box<Both>>,
    map: BTreeMap<String, Both>,
    external: Option<Choice>,
    tagged: Option<Tagged>,
    open: Open,
}

#[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
#[serde(default)]
struct Open {
    n: u8,
    #[serde(flatten)]
    rest: Fields,
}

#[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
#[serde(default)]
struct Fields {
    text: Option<String>,
    list: Vec<u8>,
}

#[derive(Debug, PartialEq, Deserialize, Overlay)]
enum Choice {
    Off,
    A(Fields),
    B { n: u8, text: Option<String> },
}

#[derive(Debug, PartialEq, Deserialize, Overlay)]
#[serde(tag = "type")]
enum Tagged {
    A(Fields),
    B { n: u8, text: Option<String> },
}

fn tables(members: Vec<(&'static str, BoxedStrategy<Value>)>) -> BoxedStrategy<Value> {
    let member = |(name, values): (&'static str, BoxedStrategy<Value>)| {
        prop::option::weighted(0.4, prop_oneof![1 => Just(Value::Null), 8 => values])
            .prop_map(move |value| value.map(|value| (name, value)))
    };
    let members: Vec<_> = members.into_iter().map(member).collect();
    members.prop_map(|members| members.into_iter().flatten().collect()).boxed()
}

fn documents(depth: u8) -> BoxedStrategy<Value> {
    let pick = |values: Value| prop::sample::select(values.as_array().unwrap().clone()).boxed();
    let fields = || {
        vec![
            ("n", pick(json!([1, 2, 3]))),
            ("text", pick(json!(["a", "7"]))),
            ("list", pick(json!([[], [1, 2]]))),
        ]
    };
    let named =
        |name: &'static str| tables(fields()).prop_map(move |fields| json!({ name: fields }));
    let mut members = fields();
    members.extend([
        ("external", prop_oneof![Just(json!("Off")), named("A"), named("B")].boxed()),
        ("tagged", tables([fields(), vec![("type", pick(json!(["A", "B"])))]].concat())),
        ("open", tables(fields())),
    ]);
    if let Some(depth) = depth.checked_sub(1) {
        members
            .extend([("inner", documents(depth)), ("map", tables(vec![("x", documents(depth))]))]);
    }
    tables(members)
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn extract_gives_what_load_gives(
        documents in prop::collection::vec(documents(1), 1..4),
        variables in prop::sample::subsequence(
            vec![
                ("APP_COUNT", "9"), ("APP_OPEN_TEXT", "12"),
                ("APP_OPEN_LIST", "4"), ("APP_MAP_Y_N", "1"),
            ],
            0..3,
        ),
    ) {
        let texts: Vec<_> = documents.iter().map(Value::to_string).collect();
        let texts: Vec<_> = texts.iter().map(String::as_str).collect();
        let layers: Layers = stack(&texts).with(env(&variables));
        match (layers.load::<Both>(), layers.extract::<Both>()) {
            (Ok(loaded), Ok(extracted)) => prop_assert_eq!(&*loaded, &*extracted),
            (Err(_), Err(_)) => {}
            results => prop_assert!(false, "{:?}\n{:?}", texts, results),
        }
    }
}

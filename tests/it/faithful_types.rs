//! Defaults stay as the program states them, and types read as they do with serde.

use overlaid::{Format, Kind, Layers, Overlay, Resolved, Text};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::{assert_mentions, flat, load};

fn toml(text: &str) -> Layers {
    Layers::new().with(Text::toml("user", text.to_owned()))
}

fn reloaded<T: Overlay>(loaded: &Resolved<T>) -> T {
    toml(&loaded.settings().export(&Format::TOML).unwrap()).load::<T>().unwrap().into_inner()
}

#[test]
fn a_second_flattened_enum_gets_its_keys() {
    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(tag = "auth")]
    enum Auth {
        #[default]
        Open,
        Basic {
            user: String,
        },
    }
    #[derive(Debug, Default, PartialEq, Deserialize)]
    #[serde(tag = "tls")]
    enum Tls {
        #[default]
        Plain,
        Pinned {
            hash: String,
        },
    }
    #[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
    struct Client {
        #[serde(flatten)]
        auth: Auth,
        #[serde(flatten)]
        tls: Tls,
    }
    let text = "auth = 'Basic'\nuser = 'u'\ntls = 'Pinned'\nhash = 'h'";
    assert_eq!(*toml(text).load::<Client>().unwrap(), toml::from_str(text).unwrap());
}

#[test]
fn a_false_that_the_parent_chose_stays() {
    fn yes() -> bool {
        true
    }
    #[derive(Default, Overlay)]
    struct Listener {
        #[serde(default = "yes")]
        public: bool,
        port: u16,
    }
    #[derive(Overlay)]
    struct Server {
        #[overlay(default = Listener { public: false, port: 81 })]
        admin: Listener,
    }
    assert!(!toml("admin.port = 82").load::<Server>().unwrap().admin.public);
}

#[test]
fn a_layer_merges_onto_a_default_with_section() {
    #[derive(Default, Overlay)]
    struct Replica {
        host: String,
        port: u16,
    }
    #[derive(Default, Overlay)]
    struct Db {
        host: String,
        #[overlay(default_with = |db| Replica { host: db.host.clone(), port: 1 })]
        replica: Replica,
    }
    assert_eq!(toml("host = 'h'\nreplica.port = 2").load::<Db>().unwrap().replica.host, "h");
}

#[test]
fn a_foreign_struct_that_loses_its_parents_default_says_so() {
    #[derive(Default, Deserialize, Serialize)]
    #[serde(default)]
    struct Window {
        width: u16,
        height: u16,
    }
    #[derive(Overlay)]
    struct Ui {
        #[overlay(default = Window { width: 80, height: 24 })]
        window: Window,
    }
    assert_eq!(toml("window.width = 100").load::<Ui>().unwrap().warnings().len(), 1);
}

#[test]
fn a_from_struct_has_the_keys_of_its_source() {
    #[derive(Default, Overlay)]
    struct Parts {
        host: String,
        port: u16,
    }
    #[derive(Debug, Default, PartialEq, Overlay)]
    #[serde(from = "Parts")]
    struct Address(String);
    impl From<Parts> for Address {
        fn from(parts: Parts) -> Self {
            Self(format!("{}:{}", parts.host, parts.port))
        }
    }
    #[derive(Debug, Default, PartialEq, Overlay)]
    struct Server {
        bind: Address,
    }
    let server =
        toml("bind.host = 'h'").with(Text::toml("more", "bind.port = 1")).load::<Server>().unwrap();
    assert_eq!(json!(server.settings()), json!({"bind.host": "h", "bind.port": 1}));
    assert_eq!(reloaded(&server), *server);
}

/// Sizes and durations of well-known crates round when they are written.
#[test]
fn a_serialize_that_rounds_loses_nothing_in_diffs_and_exports() {
    #[derive(Debug, Default, PartialEq, Deserialize)]
    struct Ratio(f64);
    impl Serialize for Ratio {
        fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
            to.serialize_f64(self.0.round())
        }
    }
    #[derive(Debug, Default, PartialEq, Overlay)]
    struct Zoom {
        by: Ratio,
    }
    let [old, new] = ["by = 1.1", "by = 1.2"].map(|text| toml(text).load::<Zoom>().unwrap());
    assert_ne!(old.diff(&new).to_string(), "");
    assert_eq!(reloaded(&old), *old);
}

#[test]
fn a_datetime_inside_an_untagged_enum_is_a_datetime() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Start {
        At(toml::value::Datetime),
        Cron(String),
    }
    #[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
    struct Job {
        start: Option<Start>,
    }
    let text = "start = 2030-01-02T03:04:05Z";
    assert_eq!(*toml(text).load::<Job>().unwrap(), toml::from_str(text).unwrap());
}

/// The toml crate calls `visit_i64`, so visitors that were written for it have no `visit_u64`.
#[test]
fn a_visitor_written_for_toml_gets_its_integer() {
    #[derive(Debug, Default, PartialEq)]
    struct Level(i64);
    impl<'de> Deserialize<'de> for Level {
        fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            struct Visit;
            impl serde::de::Visitor<'_> for Visit {
                type Value = Level;
                fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                    f.write_str("a level")
                }
                fn visit_i64<E>(self, level: i64) -> Result<Level, E> {
                    Ok(Level(level))
                }
            }
            from.deserialize_any(Visit)
        }
    }
    #[derive(Debug, Default, Overlay)]
    struct Build {
        level: Level,
    }
    assert_eq!(toml("level = 3").load::<Build>().unwrap().level, Level(3));
}

#[test]
fn a_type_is_not_known_by_its_name() {
    mod forward_secrecy {
        #[derive(Default, serde::Deserialize, serde::Serialize)]
        pub struct Curve(pub String);
    }
    #[derive(Default, Overlay)]
    struct Tls {
        curve: forward_secrecy::Curve,
    }
    assert_eq!(
        toml("curve = 'x25519'").load::<Tls>().unwrap().settings().to_strings()["curve"],
        "x25519"
    );
}

#[test]
fn ignored_any_and_raw_value_work_as_in_serde() {
    #[derive(Default, Overlay)]
    struct Plugin {
        options: Option<Box<serde_json::value::RawValue>>,
        old: Option<serde::de::IgnoredAny>,
    }
    let layers =
        Layers::new().with(Text::json("user", r#"{"options": {"a": 1}, "old": {"b": 2}}"#));
    let plugin = layers.strict().load::<Plugin>().unwrap();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(plugin.options.as_ref().unwrap().get()).unwrap(),
        json!({"a": 1})
    );
}

#[test]
fn a_spanned_value_is_read() {
    #[derive(Default, Overlay)]
    struct Package {
        name: Option<toml::Spanned<String>>,
    }
    assert_eq!(toml("name = 'a'").load::<Package>().unwrap().name.as_ref().unwrap().span(), 7..10);
}

#[test]
fn a_stated_default_stays_even_if_it_is_all_zeros() {
    fn yes() -> bool {
        true
    }
    #[derive(Default, Overlay)]
    struct Listener {
        #[serde(default = "yes")]
        public: bool,
    }
    #[derive(Overlay)]
    struct Server {
        #[overlay(default = Listener { public: false })]
        admin: Listener,
        other: Listener,
    }
    let server = load::<Server>(&[]);
    assert_eq!((server.admin.public, server.other.public), (false, true));
}

#[test]
fn the_keys_of_a_default_with_section_are_set_or_computed() {
    #[derive(Debug, Default, PartialEq, Overlay)]
    struct Replica {
        #[overlay(required)]
        host: String,
        #[overlay(range(max = 9))]
        port: u16,
    }
    #[derive(Debug, Default, PartialEq, Overlay)]
    struct Db {
        #[overlay(default_with = |_| Some(Replica { host: "h".into(), port: 1 }))]
        replica: Option<Replica>,
    }
    let db = load::<Db>(&["replica.port = 2\nreplica.prot = 2"]);
    let kinds = ["replica.host", "replica.port"].map(|key| db.origin(key).unwrap().kind());
    assert_eq!(
        (kinds, db.warnings().len(), &reloaded(&db)),
        ([Kind::Computed, Kind::Set], 1, &*db)
    );
    for text in ["replica.port = 10", "replica.port = 'x'"] {
        assert_eq!(toml(text).load::<Db>().unwrap_err().diagnostics().len(), 1);
    }
}

#[test]
fn a_function_that_rounds_loses_nothing_and_a_rounded_default_is_no_template() {
    fn rounded<S: serde::Serializer>(value: &f64, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_f64(value.round())
    }
    #[derive(Debug, PartialEq, Overlay)]
    struct Zoom {
        #[overlay(default = 1.5)]
        #[serde(serialize_with = "rounded")]
        by: f64,
    }
    assert_eq!(reloaded(&load::<Zoom>(&["by = 1.1"])).by, 1.1);
    assert_mentions(overlaid::export::template::<Zoom>(&Format::TOML).unwrap(), &["## by = …"]);
}

#[test]
fn two_types_of_one_name_have_their_own_secrets() {
    trait Has {
        type Login;
    }
    const _: () = {
        #[derive(Default, Overlay)]
        pub struct Login {
            word: String,
        }
        impl Has for u8 {
            type Login = Login;
        }
    };
    const _: () = {
        #[derive(Default, Overlay)]
        pub struct Login {
            #[overlay(secret)]
            word: String,
        }
        impl Has for u16 {
            type Login = Login;
        }
    };
    #[derive(Default, Overlay)]
    struct Both {
        before: <u8 as Has>::Login,
        secret: <u16 as Has>::Login,
        after: <u8 as Has>::Login,
    }
    assert!(
        !toml("secret.word = ['hunter2']")
            .load::<Both>()
            .unwrap_err()
            .to_string()
            .contains("hunter2")
    );
}

#[test]
fn a_default_that_loads_its_own_type_is_told_what_to_do() {
    #[derive(Overlay)]
    struct Theme {
        name: String,
    }
    impl Default for Theme {
        fn default() -> Self {
            toml("")
                .load()
                .map_or_else(|error| Self { name: error.to_string() }, Resolved::into_inner)
        }
    }
    assert_mentions(Theme::default().name, &["`Layers::defaults`"]);
}

#[test]
fn the_keys_of_an_unknown_variant_are_passed_over() {
    #[derive(Debug, Default, PartialEq, Deserialize, Overlay)]
    #[serde(tag = "type")]
    enum Sink {
        File {
            path: String,
        },
        #[default]
        #[serde(other)]
        Other,
    }
    let layers = toml("type = 'Kafka'\ntopic = 't'").strict();
    assert_eq!(
        [layers.load::<Sink>(), layers.extract()].map(|sink| sink.unwrap().into_inner()),
        [Sink::Other, Sink::Other]
    );
}

#[test]
fn an_empty_table_that_makes_an_option_some_is_a_setting() {
    #[derive(Default, Overlay)]
    struct Tls {
        verify: bool,
    }
    #[derive(Default, Overlay)]
    struct Server {
        tls: Option<Tls>,
        always: Tls,
    }
    assert_eq!(flat(load::<Server>(&["[tls]\n[always]"]).settings()), json!({"tls": {}}));
}

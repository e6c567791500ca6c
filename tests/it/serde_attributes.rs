//! `#[serde(…)]` means what it means to serde.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::time::Duration;

use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::json;

use crate::support::*;

/// Checks one complete layer against plain serde, and returns `all_settings`.
#[track_caller]
fn same_as_serde<T: Overlay + DeserializeOwned + PartialEq + Debug>(
    text: &str,
) -> serde_json::Value {
    let ours = overlaid::Layers::new()
        .strict()
        .with(overlaid::Text::json("1", text.to_owned()))
        .load::<T>()
        .unwrap();
    assert_eq!(*ours, serde_json::from_str::<T>(text).unwrap());
    flat(ours.all_settings())
}

macro_rules! types {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize, Overlay)]
        $item
    )*};
}

#[test]
fn every_case_renames_as_serde_does() {
    macro_rules! cases {
        ($($case:literal),*) => {$({
            types! {
                #[serde(rename_all = $case)]
                struct Fields { max_idle_2x: u8, r#type: Variants }
                #[serde(rename_all = $case, rename_all_fields = $case)]
                enum Variants { HTTPOverV2 { keep_alive: bool } }
            }
            let value = Fields {
                max_idle_2x: 1, r#type: Variants::HTTPOverV2 { keep_alive: true }
            };
            same_as_serde::<Fields>(&serde_json::to_string(&value).unwrap());
        })*};
    }
    cases!(
        "lowercase",
        "UPPERCASE",
        "PascalCase",
        "camelCase",
        "snake_case",
        "SCREAMING_SNAKE_CASE",
        "kebab-case",
        "SCREAMING-KEBAB-CASE"
    );
}

#[test]
fn rename_and_alias() {
    types! {
        struct S {
            #[serde(rename = "a.b")]
            a: u8,
            #[serde(rename(serialize = "out", deserialize = "in"), alias = "x", alias = "y")]
            b: u8,
        }
    }
    assert_eq!(same_as_serde::<S>(r#"{"a.b": 1, "y": 2}"#), json!({"\"a.b\"": 1, "in": 2}));
}

types! {
    #[derive(Default)]
    struct Flat {
        name: String,
        #[serde(flatten)]
        extra: BTreeMap<String, u8>,
        #[serde(flatten)]
        listen: Listen,
    }

    #[derive(Default)]
    struct Listen {
        port: u16,
        host: String,
    }
}

#[test]
fn flatten() {
    types! {
        struct S {
            #[serde(flatten)]
            listen: Listen,
            #[serde(flatten)]
            missing: Option<Flag>,
            #[serde(flatten)]
            extra: BTreeMap<String, u8>,
        }
        struct Flag { flag: bool }
    }
    assert_eq!(
        same_as_serde::<S>(r#"{"port": 1, "host": "h", "other": 2}"#),
        json!({"port": 1, "host": "h", "other": 2})
    );
}

#[test]
fn flattened_fields_merge_keep_their_origins_and_work_from_variables() {
    let layers = stack(&["host = 'h'\nport = 1\nold = 1\ngone = 1", r#"{"gone": null}"#])
        .with(env(&[("APP_PORT", "2"), ("APP_NEW_ONE", "3")]));
    let s = layers.load::<Flat>().unwrap();
    assert_eq!(flat(s.settings()), json!({"host": "h", "port": 2, "old": 1, "new_one": 3}));
    assert_eq!(
        ["host", "port", "old", "name"].map(|key| origin(&s, key)),
        ["1:1:8", "APP_PORT", "1:3:7", "default"]
    );
}

#[test]
fn a_flattened_foreign_struct_reads_untyped_text() {
    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Foreign {
        port: u16,
        tls: bool,
    }
    #[derive(Default, Overlay)]
    struct S {
        #[serde(flatten)]
        foreign: Foreign,
    }
    let s = from_env::<S>(&[("APP_PORT", "80"), ("APP_TLS", "on")]).unwrap();
    assert_eq!(
        (&s.foreign, origin(&s, "tls")),
        (&Foreign { port: 80, tls: true }, "APP_TLS".into())
    );
}

fn seven() -> u8 {
    7
}

#[test]
fn skip_and_its_halves() {
    types! {
        #[derive(Default)]
        struct S {
            #[serde(skip)]
            none: u8,
            #[serde(skip, default = "seven")]
            seven: u8,
            #[serde(skip_deserializing)]
            shown: u8,
            #[serde(skip_serializing)]
            hidden: u8,
            #[serde(skip_serializing_if = "Option::is_none")]
            maybe: Option<u8>,
        }
    }
    assert_eq!(same_as_serde::<S>(r#"{"hidden": 1}"#), json!({"shown": 0}));
    let s = load::<S>(&["none = 1\nshown = 1\nmaybe = 1"]);
    assert_eq!((s.none, s.shown, s.warnings().len()), (0, 0, 2));
    assert_eq!(flat(s.settings()), json!({"maybe": 1}));
}

#[test]
fn a_skipped_field_needs_no_traits() {
    #[derive(Default)]
    struct Handle(u8);
    #[derive(Default, Overlay)]
    struct S {
        n: u8,
        #[serde(skip)]
        #[overlay(computed = |s| Handle(s.n + 1))]
        handle: Handle,
    }
    assert_eq!(load::<S>(&["n = 1"]).handle.0, 2);
}

#[test]
fn default_functions_hold_with_and_without_derive_default() {
    types! {
        struct Bare {
            #[serde(default)]
            zero: u8,
            #[serde(default = "seven")]
            seven: u8,
        }
        #[derive(Default)]
        struct Derived {
            #[serde(default = "seven")]
            seven: u8,
        }
        #[derive(Default)]
        struct Parent { derived: Derived, whole: Whole }
    }
    #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Overlay)]
    #[serde(default = "whole")]
    struct Whole {
        a: u8,
        b: u8,
    }
    fn whole() -> Whole {
        Whole { a: 1, b: 2 }
    }
    assert_eq!(same_as_serde::<Bare>("{}"), json!({"zero": 0, "seven": 7}));
    assert_eq!(
        same_as_serde::<Parent>(r#"{"derived": {}, "whole": {"b": 3}}"#),
        json!({"derived.seven": 7, "whole.a": 1, "whole.b": 3})
    );
    let chosen = stack(&[]).load_onto(Parent::default()).unwrap();
    assert_eq!(chosen.into_inner(), Parent::default());
}

#[test]
fn with_and_its_halves() {
    fn upper<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        String::deserialize(deserializer).map(|text| text.to_uppercase())
    }
    fn hex<S: Serializer>(value: &u8, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&format!("{value:#x}"))
    }
    types! {
        struct S {
            #[serde(with = "humantime_serde")]
            wait: Duration,
            #[serde(with = "humantime_serde")]
            retry: Option<Duration>,
            #[serde(deserialize_with = "upper")]
            code: String,
            #[serde(serialize_with = "hex")]
            mask: u8,
        }
    }
    let all = same_as_serde::<S>(r#"{"wait": "90s", "retry": null, "code": "de", "mask": 255}"#);
    assert_eq!(all, json!({"wait": "1m 30s", "retry": null, "code": "de", "mask": "0xff"}));
}

#[test]
fn deny_unknown_fields_spares_the_environment() {
    types! {
        #[derive(Default)]
        #[serde(deny_unknown_fields)]
        struct S { a: u8 }
    }
    same_as_serde::<S>(r#"{"a": 1}"#);
    assert_eq!(faults(&fail::<S>(&["b = 1"])), [(UnknownKey, "b")]);
    assert_eq!(from_env::<S>(&[("APP_B", "1")]).unwrap().warnings().len(), 1);
}

#[test]
fn transparent_newtype_tuple_and_unit_structs() {
    types! {
        #[serde(transparent)]
        struct Wrapper { listen: Listen }
        struct Port(u16);
        struct Pair(u8, String);
        struct Unit;
        struct S { wrapper: Wrapper, port: Port, pair: Pair, unit: Unit }
    }
    let all = same_as_serde::<S>(
        r#"{"wrapper": {"port": 1, "host": "h"}, "port": 2, "pair": [3, "x"], "unit": null}"#,
    );
    assert_eq!(
        all,
        json!({"wrapper.port": 1, "wrapper.host": "h", "port": 2, "pair": [3, "x"], "unit": {}})
    );
    assert_eq!(
        load::<Wrapper>(&["port = 1", "host = 'h'"]).listen,
        Listen { port: 1, host: "h".into() }
    );
}

#[test]
fn from_and_try_from_convert_once_after_all_layers() {
    types! {
        #[serde(try_from = "Listen", into = "Listen")]
        struct Address(String, u16);
        #[serde(from = "u8")]
        struct Percent(f32);
        struct S { address: Address, share: Percent }
    }
    impl TryFrom<Listen> for Address {
        type Error = &'static str;
        fn try_from(listen: Listen) -> Result<Self, Self::Error> {
            if listen.host.is_empty() {
                Err("it has no host")
            } else {
                Ok(Self(listen.host, listen.port))
            }
        }
    }
    impl From<Address> for Listen {
        fn from(Address(host, port): Address) -> Self {
            Self { host, port }
        }
    }
    impl From<u8> for Percent {
        fn from(percent: u8) -> Self {
            Self(f32::from(percent) / 100.0)
        }
    }
    assert_eq!(
        same_as_serde::<S>(r#"{"address": {"host": "h", "port": 1}, "share": 50}"#),
        json!({"address.host": "h", "address.port": 1, "share": 50})
    );
    assert_eq!(
        load::<S>(&["address.port = 1\nshare = 1", "address.host = 'h'"]).address,
        Address("h".into(), 1)
    );
    assert_mentions(
        fail::<S>(&["address.port = 1\nshare = 1"]),
        &["`address` is not valid: it has no host"],
    );
}

#[test]
fn every_representation_of_an_enum() {
    types! {
        enum External { Unit, #[serde(alias = "n")] Newtype(u8), Tuple(u8, u8), Struct { a: u8 } }
        #[serde(tag = "type")]
        enum Internal { Unit, Newtype(Listen), Struct { a: u8 }, #[serde(other)] Other }
        #[serde(tag = "t", content = "c")]
        enum Adjacent {
            Unit, #[serde(with = "humantime_serde")] Newtype(Duration), Tuple(u8, u8),
            Struct { a: u8 }
        }
        #[serde(untagged)]
        enum Untagged { Number(u8), Table { a: u8 } }
    }
    same_as_serde::<Vec<External>>(
        r#"["Unit", {"Unit": null}, {"n": 1}, {"Tuple": [1, 2]}, {"Struct": {"a": 1}}]"#,
    );
    same_as_serde::<Vec<Internal>>(
        r#"[{"type": "Unit"}, {"type": "Newtype", "port": 1, "host": ""},
            {"a": 1, "type": "Struct"}, {"type": "new"}]"#,
    );
    same_as_serde::<Vec<Adjacent>>(
        r#"[{"t": "Unit"}, {"t": "Newtype", "c": "1s"}, {"t": "Tuple", "c": [1, 2]},
            {"c": {"a": 1}, "t": "Struct"}]"#,
    );
    same_as_serde::<Vec<Untagged>>(r#"[1, {"a": 2}]"#);
}

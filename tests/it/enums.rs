use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::*;
use serde::Deserialize;
use serde_json::json;

use crate::support::*;

macro_rules! store {
    ($name:ident $(, $($tagging:tt)*)?) => {
        #[derive(Debug, Default, PartialEq, Overlay)]
        #[serde(rename_all = "lowercase" $(, $($tagging)*)?)]
        enum $name {
            #[default]
            Memory,
            Disk { path: String, sync: bool },
            S3 {
                #[overlay(required)]
                bucket: String,
                #[overlay(default = "eu")]
                region: String,
            },
        }
    };
}

store!(External);
store!(Internal, tag = "type");
store!(Adjacent, tag = "type", content = "with");

#[derive(Debug, Default, Overlay)]
struct App {
    e: External,
    i: Internal,
    a: Adjacent,
}

const DISK: &str =
    "e.disk.path = 'p'\ni = {type = 'disk', path = 'p'}\na = {type = 'disk', with.path = 'p'}";

#[test]
fn the_same_variant_or_no_tag_is_merged() {
    let app = load::<App>(&[DISK, "e.disk.sync = true\ni.sync = true\na.with.sync = true"]);
    let expected = json!({
        "e.disk.path": "p", "e.disk.sync": true, "i.type": "disk", "i.path": "p", "i.sync": true,
        "a.type": "disk", "a.with.path": "p", "a.with.sync": true
    });
    assert_eq!(flat(app.settings()), expected);
    assert_eq!(
        ["e.disk.path", "i.type", "a.with.sync"].map(|key| origin(&app, key)),
        ["1:1:15", "1:2:13", "2:3:15"]
    );
}

#[test]
fn another_variant_starts_afresh() {
    let app = load::<App>(&[
        DISK,
        "e.s3.bucket = 'b'\ni.type = 'memory'\na.type = 'memory'",
        "i.type = 'disk'",
    ]);
    assert_eq!(
        flat(app.all_settings()),
        json!({
            "e.s3.bucket": "b", "e.s3.region": "eu", "i.type": "disk", "i.path": "",
            "i.sync": false, "a.type": "memory"
        })
    );
    assert_eq!((origin(&app, "i.path"), app.origin("e.disk.path")), ("default".into(), None));
    assert_eq!(faults(&fail::<App>(&[DISK, "i.type = 's3'"])), [(Missing, "i.bucket")]);
}

#[test]
fn one_layer_cannot_pick_two_variants() {
    assert_mentions(
        fail::<App>(&["e.disk.sync = true\ne.s3.bucket = 'b'"]),
        &["`e` is set to both `disk` and `s3`"],
    );
    assert_mentions(
        from_env::<App>(&[("APP_E", "memory"), ("APP_E_DISK_PATH", "p")]).unwrap_err(),
        &["`memory` and `disk`", "APP_E_DISK_PATH"],
    );
}

#[test]
fn an_unknown_variant_lists_the_known_ones() {
    let error = fail::<App>(&["e = 'memroy'\ni = {type = 'tape', path = 1}"]);
    assert_eq!(faults(&error), [(InvalidValue, "e"), (InvalidValue, "i.type")]);
    assert_mentions(error, &["`memory`, `disk` or `s3`", "did you mean `memory`?"]);
}

#[test]
fn variables_pick_variants_in_any_case_and_set_their_fields() {
    let app = from_env::<App>(&[
        ("APP_E_S3_BUCKET", "007"),
        ("APP_I_SYNC", "on"),
        ("APP_I_TYPE", "DISK"),
        ("APP_A_TYPE", "disk"),
        ("APP_A_WITH_PATH", "p"),
    ])
    .unwrap();
    assert_eq!(app.e, External::S3 { bucket: "007".into(), region: "eu".into() });
    assert_eq!(
        (&app.i, &app.a),
        (
            &Internal::Disk { path: String::new(), sync: true },
            &Adjacent::Disk { path: "p".into(), sync: false }
        )
    );
}

#[test]
fn a_variant_that_holds_one_value_needs_it() {
    #[derive(Debug, Default, Overlay)]
    enum Retry {
        #[default]
        Never,
        Times(u8),
    }
    #[derive(Debug, Default, Overlay)]
    struct S {
        retry: Retry,
    }
    assert_eq!(faults(&fail::<S>(&["retry = 'Times'"])), [(Missing, "retry.Times")]);
}

#[test]
fn flattened_enums_merge() {
    #[derive(Debug, Default, Overlay)]
    struct S {
        #[serde(flatten)]
        internal: Internal,
        #[serde(flatten)]
        external: External,
    }
    let s = load::<S>(&["path = 'p'\ntype = 'disk'\ns3.bucket = 'b'", "sync = true"]);
    assert_eq!(
        flat(s.settings()),
        json!({"type": "disk", "path": "p", "sync": true, "s3.bucket": "b"})
    );
}

#[test]
fn types_that_ask_for_any_value_read_untyped_text() {
    #[derive(Debug, PartialEq, Deserialize, Overlay)]
    #[serde(untagged)]
    enum Size {
        Bytes(u64),
        Named(String),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Hosts {
        Flag(bool),
        Many(Vec<String>),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Label {
        Text(String),
    }
    #[derive(Debug, Default, Overlay)]
    struct S {
        size: Option<Size>,
        hosts: Option<Hosts>,
        label: Option<Label>,
    }
    let read = |name, value| from_env::<S>(&[(name, value)]).unwrap().into_inner();
    assert_eq!(read("APP_SIZE", "1024").size, Some(Size::Bytes(1024)));
    assert_eq!(read("APP_SIZE", "007").size, Some(Size::Named("007".into())));
    assert_eq!(read("APP_HOSTS", "yes").hosts, Some(Hosts::Flag(true)));
    assert_eq!(read("APP_HOSTS", "a,b").hosts, Some(Hosts::Many(vec!["a".into(), "b".into()])));
    assert_eq!(read("APP_LABEL", "12").label, Some(Label::Text("12".into())));
}

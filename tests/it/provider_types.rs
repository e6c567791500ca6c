//! What a struct's attributes and enums mean to a provider.

use std::collections::BTreeMap;

use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::provider::{Attribute, Map, Remote, Schema, State, Supplier, check_laws};

use crate::provider::{converge, map, remote};
use crate::support::faults;

#[derive(Debug, Overlay)]
#[overlay(validate = |server: &Server| if server.root == server.logs {
    Err("the logs need a folder of their own")
} else {
    Ok(())
})]
struct Server {
    #[overlay(required)]
    url: url::Url,
    #[overlay(default = "/a")]
    root: String,
    #[overlay(default_with = |server| format!("{}/log", server.root))]
    logs: String,
    #[overlay(computed = |server| server.root.len())]
    depth: usize,
    limits: BTreeMap<String, u8>,
}

#[test]
fn validate_judges_each_known_element_and_plan_the_whole() {
    let schema = Schema::<Server>::new();
    assert!(
        schema.validate(&map(&[("root", "?"), ("logs", "/a"), ("limits.x", "?")])).is_ok()
            && schema.validate(&Map::Unknown).is_ok()
    );
    let error = schema
        .validate(&map(&[
            ("root", "?"),
            ("limits.x", "300"),
            ("rot", "1"),
            ("depth", "1"),
            ("a..b", "1"),
        ]))
        .unwrap_err();
    assert_eq!(
        faults(&error),
        [
            (ReadOnly, "depth"),
            (UnknownKey, "\"a..b\""),
            (InvalidValue, "limits.x"),
            (UnknownKey, "rot")
        ]
    );
    assert_eq!(faults(&schema.plan(None, &Map::Null).unwrap_err()), [(Missing, "url")]);
    assert_eq!(
        faults(&schema.plan(None, &map(&[("url", "a:b"), ("logs", "/a")])).unwrap_err()),
        [(Validation, "")]
    );
    assert_eq!(
        faults(&schema.plan(None, &map(&[("url", "a:b"), ("limits", "{x = 1}")])).unwrap_err()),
        [(UnknownKey, "limits")]
    );
}

#[test]
fn derived_keys_follow_and_every_key_has_a_supplier() {
    let schema = Schema::<Server>::new().default_settings(map(&[("url", "HTTP://h")]));
    let settings = map(&[("limits.x", "1")]);
    let (state, changes) = converge(
        &schema,
        None,
        &settings,
        &remote(&[("url", "http://h/"), ("limits.x", "1"), ("depth", "2")]),
    );
    assert_eq!(changes, ["limits.x=1", "logs=/a/log", "url=http://h/"]);
    assert_eq!(
        schema.suppliers(&state).into_values().collect::<Vec<_>>(),
        [
            Supplier::Computed,
            Supplier::Set,
            Supplier::Computed,
            Supplier::RemoteDefault,
            Supplier::ProviderDefault
        ]
    );
    assert_eq!(schema.load(&settings).unwrap().logs, "/a/log");

    let planned = |pairs| schema.plan(Some(&state), &map(pairs)).unwrap().state.all_settings;
    assert_eq!(
        planned(&[("root", "/bb")]),
        map(&[("url", "http://h/"), ("root", "/bb"), ("logs", "/bb/log"), ("depth", "?")])
    );
    assert_eq!(
        planned(&[("root", "?")]),
        map(&[("url", "http://h/"), ("root", "?"), ("logs", "?"), ("depth", "?")])
    );
    assert_eq!(planned(&[]).get("depth"), Some(&"2".into()));
}

#[test]
fn the_check_of_the_laws_names_each_key_at_fault() {
    let configured = map(&[("a", "1"), ("b", "~")]);
    let planned =
        State::new(map(&[("a", "01"), ("b", "~")]), map(&[("c", "?"), ("d", "1"), ("e", "?")]));
    let applied = State::new(planned.settings.clone(), map(&[("c", "?"), ("d", "2"), ("f", "1")]));
    let error = check_laws(&configured, &planned, &applied).unwrap_err();
    assert_eq!(faults(&error), ["a", "c", "d", "e", "f"].map(|key| (Inconsistent, key)));
    assert!(
        check_laws(&Map::Null, &State::new(map(&[]), map(&[])), &State::new(map(&[]), map(&[])))
            .is_err()
    );
}

#[test]
fn a_setting_is_the_whole_value_whatever_the_strategy() {
    #[derive(Overlay)]
    struct Additive {
        #[overlay(append, default = ["core"])]
        plugins: Vec<String>,
        #[overlay(default = 100, merge_with = |lower, higher| *lower += higher)]
        quota: u32,
    }
    let (schema, settings) =
        (Schema::<Additive>::new(), Map::from_iter([("plugins", "x"), ("quota", "1")]));
    let planned = schema.plan(None, &settings).unwrap().state;
    let remote = Remote::new(schema.changes(None, &planned).unwrap().set);
    let state = schema.read(&schema.applied(&planned, &remote).unwrap(), &remote).state;
    assert_eq!(state.all_settings, Map::from_iter([("plugins", r#"["x"]"#), ("quota", "1")]));
    assert_eq!(schema.plan(Some(&state), &settings).unwrap().state, state);
}

#[test]
fn the_keys_of_a_variant_wait_for_its_tag_and_go_with_it() {
    #[derive(Default, Overlay)]
    #[serde(tag = "type")]
    enum Store {
        #[default]
        Off,
        Disk {
            path: String,
        },
    }
    #[derive(Default, Overlay)]
    struct Machine {
        store: Store,
    }
    let unknown = Map::from_iter([("store.type", Attribute::Unknown), ("store.path", "a".into())]);
    assert!(Schema::<Machine>::new().validate(&unknown).unwrap().is_empty());
    assert_eq!(
        Schema::<Machine>::new().plan(None, &unknown).unwrap().state.all_settings,
        Map::Unknown
    );

    let schema = Schema::<Machine>::new()
        .default_settings(Map::from_iter([("store.type", "Disk"), ("store.path", "a")]));
    let (settings, remote) =
        (Map::from_iter([("store.type", "Off")]), Remote::new([("store.type", "Off")]));
    let prior = schema.import(&Remote::new([("store.type", "Disk"), ("store.path", "a")]));
    let planned = schema.plan(Some(&prior), &settings).unwrap().state;
    assert!(schema.changes(Some(&prior), &planned).unwrap().reset.contains("store.path"));
    let state = schema.read(&schema.applied(&planned, &remote).unwrap(), &remote).state;
    assert_eq!(
        (&state.all_settings, schema.plan(Some(&state), &settings).unwrap().state),
        (&settings, state.clone())
    );
}

use std::collections::BTreeMap;

use overlaid::{Overlay, deserialize_in_place};
use serde::Deserialize;
use serde_json::json;

use crate::support::assert_mentions;

#[derive(Clone, Debug, PartialEq, Overlay)]
#[overlay(deserialize)]
struct S {
    x: f32,
    y: String,
    #[overlay(default = Inner { n: 30, wide: 0 })]
    inner: Inner,
    map: BTreeMap<String, Inner>,
    #[overlay(append)]
    list: Vec<u8>,
    #[overlay(required, range(min = 1))]
    id: u8,
}

#[derive(Clone, Debug, PartialEq, Overlay)]
struct Inner {
    #[overlay(default = 1)]
    n: u8,
    wide: u128,
}

#[test]
fn any_self_describing_format_merges() {
    let mut s = S::default();
    deserialize_in_place(&mut serde_json::Deserializer::from_str(r#"{"x":5.0,"y":"app"}"#), &mut s)
        .unwrap();
    deserialize_in_place(&mut serde_json::Deserializer::from_str(r#"{"y":"user"}"#), &mut s)
        .unwrap();
    assert_eq!((s.x, &*s.y), (5.0, "user"));
    deserialize_in_place(toml::Deserializer::parse("list = [1]\n[map.a]\nn = 2").unwrap(), &mut s)
        .unwrap();
    deserialize_in_place(
        &mut ron::Deserializer::from_str(r#"(list: [2], map: {"a": (wide: 3)})"#).unwrap(),
        &mut s,
    )
    .unwrap();
    assert_eq!((s.x, &*s.list, &s.map["a"]), (5.0, &[1, 2][..], &Inner { n: 2, wide: 3 }));
}

#[test]
fn a_failed_merge_leaves_its_target_as_it_was() {
    let mut s = S::default();
    deserialize_in_place(json!({"map": {"a": {}, "b": {}}, "list": [1]}), &mut s).unwrap();
    let before = s.clone();
    let layer = json!({
        "x": 1, "inner": null, "list": [2],
        "map": {"a": null, "b": {"n": 9}, "c": {}, "d": {"n": 300}}
    });
    assert_mentions(
        deserialize_in_place(layer, &mut s).unwrap_err(),
        &["`map.d.n` must be a whole number from 0 to 255"],
    );
    assert!(
        deserialize_in_place(&mut serde_json::Deserializer::from_str(r#"{"x": 2, "y""#), &mut s)
            .is_err()
    );
    assert_eq!(s, before);
}

#[test]
fn null_brings_back_the_default_that_the_parent_gave() {
    let mut s = S::default();
    deserialize_in_place(
        json!({"y": "set", "inner": {"n": 2, "wide": 2}, "map": {"a": {"n": 2}}}),
        &mut s,
    )
    .unwrap();
    deserialize_in_place(
        json!({"y": null, "inner": {"n": null}, "map": {"a": {"n": null}}}),
        &mut s,
    )
    .unwrap();
    assert_eq!((&*s.y, &s.inner, s.map["a"].n), ("", &Inner { n: 30, wide: 2 }, 1));
}

#[test]
fn wide_integers_stay_exact_through_serde_json() {
    let mut s = S::default();
    let text = format!(r#"{{"map": {{"a": {{"wide": {}}}}}}}"#, u128::MAX);
    deserialize_in_place(&mut serde_json::Deserializer::from_str(&text), &mut s).unwrap();
    assert_eq!(s.map["a"].wide, u128::MAX);
}

#[test]
fn the_written_deserialize_is_a_whole_load_and_its_in_place_is_additive() {
    assert_mentions(serde_json::from_str::<S>("{}").unwrap_err(), &["`id` is required"]);
    let mut s: S = serde_json::from_str(r#"{"id": 1, "x": 5.0}"#).unwrap();
    S::deserialize_in_place(json!({"y": "user", "id": 0}), &mut s).unwrap();
    assert_eq!((s.x, &*s.y, s.id), (5.0, "user", 0));
}

#[test]
fn a_bare_name_in_ron_is_not_taken_for_null() {
    let mut value = serde_json::json!({"mode": "slow"});
    let error = overlaid::deserialize_in_place(
        &mut ron::Deserializer::from_str("(mode: fast)").unwrap(),
        &mut value,
    )
    .unwrap_err();
    assert!(error.to_string().contains("in quotes") && value["mode"] == "slow", "{error}");
}

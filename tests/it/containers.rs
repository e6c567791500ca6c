use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasherDefault, DefaultHasher};
use std::net::SocketAddr;
use std::sync::Arc;

use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::*;
use serde::Deserialize;
use serde_json::json;
use url::Url;

use crate::support::*;

#[derive(Clone, Debug, Default, PartialEq, Overlay)]
struct Point {
    x: u8,
    y: u8,
}

type Mirrors =
    HashMap<String, Option<Box<BTreeMap<u8, Vec<Url>>>>, BuildHasherDefault<DefaultHasher>>;
type Shared = Option<Arc<Point>>;

#[derive(Debug, Default, Overlay)]
struct Everything {
    boxed: Box<Point>,
    shared: Shared,
    mirrors: Mirrors,
    deque: VecDeque<Point>,
    set: HashSet<u8>,
    array: [Point; 2],
    triple: (u8, String, Point),
    pairs: Vec<(Url, Point)>,
    table: toml::Table,
    value: serde_json::Value,
    #[cfg(any())]
    absent: NoSuchType,
}

#[test]
fn containers_merge_at_any_depth_and_behind_aliases() {
    let lower = "boxed.x = 1\nshared.x = 1\nmirrors.a.1 = ['a:1']\ntable.t.a = 1979-05-27\n\
        value.a = 1\ndeque = [{x = 1}]\nset = [30, 4]";
    let higher = "boxed.y = 2\nshared.y = 2\nmirrors.a.2 = ['a:2']\ntable.t.b = 2\nvalue.b = 2\n\
        array = [{x = 1}, {}]\ntriple = [1, 's', {y = 2}]\npairs = [['a:3', {x = 3}]]";
    let all = load::<Everything>(&[lower, higher]);
    let expected = json!({
        "boxed.x": 1, "boxed.y": 2, "shared.x": 1, "shared.y": 2, "mirrors.a.1": ["a:1"],
        "mirrors.a.2": ["a:2"],
        "deque": [{"x": 1, "y": 0}], "set": [4, 30], "array": [{"x": 1, "y": 0}, {"x": 0, "y": 0}],
        "triple": [1, "s", {"x": 0, "y": 2}],
        "pairs": [["a:3", {"x": 3, "y": 0}]], "table.t.a": "1979-05-27", "table.t.b": 2,
        "value.a": 1, "value.b": 2,
    });
    assert_eq!(flat(all.settings()), expected);
    assert!(all.table["t"]["a"].is_datetime());
}

#[test]
fn fixed_lengths_are_checked() {
    let error = fail::<Everything>(&["array = [{}]\ntriple = [1, 's', {}, 4]"]);
    assert_eq!(
        error.diagnostics().iter().map(|diagnostic| diagnostic.message()).collect::<Vec<_>>(),
        ["`array` must be a list of 2 items", "`triple` must be a list of 3 items"]
    );
    assert_eq!(
        from_env::<Everything>(&[("APP_ARRAY_1_X", "5"), ("APP_TRIPLE_1", "007")]).unwrap().array
            [1]
        .x,
        5
    );
    assert!(from_env::<Everything>(&[("APP_ARRAY_2_X", "5")]).is_err());
}

#[test]
fn a_shared_value_is_copied_and_not_changed() {
    let original = Arc::new(Point { x: 1, y: 1 });
    let merged = stack(&["shared.y = 2"])
        .load_onto(Everything { shared: Some(Arc::clone(&original)), ..Everything::default() })
        .unwrap();
    assert_eq!(
        (merged.shared.as_deref(), &*original),
        (Some(&Point { x: 1, y: 2 }), &Point { x: 1, y: 1 })
    );
}

#[cfg(feature = "indexmap")]
#[test]
fn an_ordered_map_keeps_file_order_and_an_overridden_key_its_place() {
    let map = load::<indexmap::IndexMap<String, u8>>(&[
        "z = 1\ngone = 1\na = 1\nm = 1",
        r#"{"b": 2, "z": 2, "gone": null}"#,
    ]);
    assert_eq!(
        map.iter().map(|(key, value)| format!("{key}{value}")).collect::<Vec<_>>(),
        ["z2", "a1", "m1", "b2"]
    );
}

#[test]
fn enum_keys_work_with_and_without_the_derive() {
    #[derive(Debug, PartialEq, Eq, Hash, Overlay)]
    enum Ours {
        ReadOnly,
    }
    #[derive(PartialEq, Eq, Hash, Deserialize)]
    #[serde(rename_all = "kebab-case")]
    enum Theirs {
        ReadOnly,
        Other,
    }
    #[derive(Default, Overlay)]
    struct S {
        ours: HashMap<Ours, u8>,
        theirs: HashMap<Theirs, u8>,
    }
    let s = stack(&["ours.ReadOnly = 1\ntheirs.other = 1"])
        .with(env(&[("APP_OURS_READ_ONLY", "2"), ("APP_THEIRS_READ_ONLY", "3")]))
        .load::<S>()
        .unwrap();
    assert_eq!(
        flat(s.settings()),
        json!({"ours.ReadOnly": 2, "theirs.other": 1, "theirs.read-only": 3})
    );
    assert_eq!(faults(&fail::<S>(&["ours.x = 1"])), [(InvalidValue, "ours.x")]);
}

#[test]
fn generic_and_recursive_structs() {
    #[derive(Debug, Default, Overlay)]
    struct Tree<T> {
        value: T,
        children: BTreeMap<String, Tree<T>>,
        next: Option<Box<Self>>,
    }
    #[derive(Debug, Overlay)]
    struct Named<T: serde::de::DeserializeOwned, const N: usize> {
        #[overlay(required)]
        values: [T; N],
        marker: std::marker::PhantomData<T>,
    }
    let tree = load::<Tree<Point>>(&["children.a.next.value.x = 1", "children.a.next.value.y = 2"]);
    assert_eq!(tree.children["a"].next.as_ref().unwrap().value, Point { x: 1, y: 2 });
    let tree = from_env::<Tree<u8>>(&[("APP_NEXT_NEXT_VALUE", "3")]).unwrap();
    assert_eq!(tree.settings().to_strings()["next.next.value"], "3");
    assert_eq!(load::<Named<Url, 1>>(&["values = ['a:b']"]).values[0].scheme(), "a");
}

#[test]
fn a_map_is_a_root() {
    let points = stack(&["a.x = 1"])
        .with(env(&[("APP_A_Y", "2"), ("APP_B_X", "3")]))
        .load::<BTreeMap<String, Point>>()
        .unwrap();
    assert_eq!(flat(points.settings()), json!({"a.x": 1, "a.y": 2, "b.x": 3}));
}

#[test]
fn foreign_leaves_are_read_and_shown() {
    #[derive(Debug, Deserialize)]
    struct Port(#[expect(dead_code)] u16);
    #[derive(Overlay)]
    struct S {
        #[overlay(default = 0.3)]
        gain: f32,
        #[overlay(default = Port(80))]
        port: Port,
        #[overlay(default = log::LevelFilter::Warn)]
        level: log::LevelFilter,
        listen: Option<SocketAddr>,
        own: Option<toml::value::Datetime>,
        text: String,
        instant: Option<jiff::Timestamp>,
        day: Option<jiff::civil::Date>,
    }
    let when = "1979-05-27T07:32:00Z";
    let layers =
        stack(&[&format!("own = {when}\ntext = {when}\ninstant = {when}\nday = 1979-05-27")])
            .with(env(&[("APP_LISTEN", "[::1]:80"), ("APP_LEVEL", "debug")]));
    let s = layers.load::<S>().unwrap();
    let expected = json!({
        "gain": 0.3, "port": 80, "level": "DEBUG", "listen": "[::1]:80", "own": when, "text": when,
        "instant": when, "day": "1979-05-27"
    });
    assert_eq!(flat(s.all_settings()), expected);
    assert_eq!(s.all_settings().to_strings()["gain"], "0.3");
}

//! Keys that several variants share, and keys that serde reads out of sight.

use std::collections::BTreeMap;
use std::fmt::Debug;

use overlaid::{Format, Layers, Overlay, Text};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::*;

#[derive(Debug, PartialEq, Deserialize, Serialize, Overlay)]
#[serde(default)]
struct Limit {
    #[overlay(default = Some(5))]
    max: Option<u8>,
}

#[derive(Debug, PartialEq, Deserialize, Serialize)]
#[serde(tag = "type", content = "with")]
enum Foreign {
    Off,
    Pool { limit: Limit },
    Name { name: String },
}

#[derive(Debug, Default, PartialEq, Overlay)]
#[serde(tag = "type", content = "with")]
enum Derived {
    #[default]
    Off,
    Pool {
        limit: Limit,
    },
    Name {
        name: String,
    },
}

#[derive(Debug, Default, PartialEq, Overlay)]
struct App {
    #[overlay(merge)]
    foreign: Option<Foreign>,
    derived: Derived,
}

#[track_caller]
fn assert_loads_back<T: Overlay + PartialEq + Debug>(text: &str) {
    let loaded = load::<T>(&[text]);
    let export = loaded.settings().reveal_secrets().export(&Format::TOML).unwrap();
    assert_eq!(*Layers::new().with(Text::toml("export", export)).load::<T>().unwrap(), *loaded);
}

#[test]
fn a_null_in_the_content_of_any_variant_is_exported() {
    let pool = json!({"type": "Pool", "with": {"limit": {"max": null}}});
    assert_loads_back::<App>(&json!({"foreign": pool, "derived": pool}).to_string());
}

#[test]
fn a_variable_reaches_the_content_of_any_variant() {
    let variables = [("APP_FOREIGN_TYPE", "Name"), ("APP_FOREIGN_WITH_NAME", "007")];
    let app = from_env::<App>(&variables).unwrap();
    assert_eq!(app.foreign, Some(Foreign::Name { name: "007".to_owned() }));
}

#[test]
fn an_entry_that_only_an_inner_default_has_is_exported() {
    #[derive(Debug, PartialEq, Overlay)]
    struct Inner {
        #[overlay(default = [("a".to_owned(), Limit::default())].into())]
        limits: BTreeMap<String, Limit>,
    }
    #[derive(Debug, PartialEq, Overlay)]
    struct Outer {
        #[overlay(default = Inner { limits: BTreeMap::new() })]
        inner: Inner,
    }
    assert_loads_back::<Outer>("inner.limits.a = {}");
}

#[test]
fn null_clears_an_option_in_an_untagged_enum() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Either {
        Number(u8),
        Limit(Limit),
    }
    let map = stack(&[r#"{"a": {"max": null}}"#]).extract::<BTreeMap<String, Either>>().unwrap();
    assert_eq!(map["a"], Either::Limit(Limit { max: None }));
}

#[test]
fn an_enum_beside_a_flattened_field_is_known_by_its_alias() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Mode {
        Fixed { size: u8 },
        Auto,
    }
    #[derive(Debug, Deserialize)]
    struct Open {
        #[serde(alias = "old")]
        mode: Mode,
        #[serde(flatten)]
        limit: Limit,
    }
    let open = stack(&["mode = 'Auto'", "old.Fixed.size = 2"]).extract::<Open>().unwrap();
    assert_eq!((&open.mode, open.limit.max), (&Mode::Fixed { size: 2 }, Some(5)));
}

#[test]
fn each_part_of_a_large_value_has_its_own_place() {
    #[derive(Debug, Default, Overlay)]
    struct Large {
        whole: Option<Whole>,
    }
    #[derive(Debug, Deserialize, Serialize)]
    struct Whole {
        items: Vec<Limit>,
        map: BTreeMap<String, u8>,
    }
    let items: String = (0..200).map(|_| "{ max = 1, other = 1 },\n").collect();
    let entries: String = (0..200).rev().map(|number| format!("map.k{number} = 1\n")).collect();
    let large = load::<Large>(&[&format!("[whole]\nitems = [\n{items}]\n{entries}")]);
    assert_eq!(large.warnings().len(), 200);
    for (number, warning) in large.warnings().iter().enumerate() {
        let line = |key: String| large.origin(&key).unwrap().line();
        assert_eq!(warning.key(), Some(&*format!("whole.items[{number}].other")));
        assert_eq!(line(format!("whole.items[{number}].max")), Some(3 + number));
        assert_eq!(line(format!("whole.map.k{number}")), Some(403 - number));
    }
}

#[test]
fn a_flattened_option_gets_its_keys() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Tls {
        cert: String,
        #[serde(default)]
        verify: bool,
    }
    #[derive(Debug, Deserialize)]
    struct Server {
        #[serde(flatten)]
        tls: Option<Tls>,
    }
    let layers = stack(&["typo = 1"]).with(env(&[("APP_CERT", "12"), ("APP_VERIFY", "1")]));
    let server = layers.extract::<Server>().unwrap();
    assert_eq!(server.tls, Some(Tls { cert: "12".to_owned(), verify: true }));
    assert_eq!(warned(&server), ["typo"]);

    let server = stack(&["cert = 'c'\nverify = []"]).extract::<Server>().unwrap();
    assert_eq!((&server.tls, warned(&server)), (&None, vec!["verify"]));
}

fn warned<T>(loaded: &overlaid::Resolved<T>) -> Vec<&str> {
    loaded.warnings().iter().filter_map(|warning| warning.key()).collect()
}

#[derive(Debug, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

#[test]
fn a_flattened_enum_is_read_in_each_tagging() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "t", content = "c")]
    enum Adjacent {
        Number(u8),
        Text(String),
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "type")]
    enum Internal {
        Disk { path: String },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Untagged {
        Git { git: String },
        Path { path: String },
    }
    fn inner<T: serde::de::DeserializeOwned>(texts: &[&str]) -> T {
        stack(texts).strict().extract::<Flat<T>>().unwrap().into_inner().inner
    }
    let (path, name) = ("p".to_owned(), "n".to_owned());
    assert_eq!(inner::<Adjacent>(&["t = 'Text'\nc = 'p'"]), Adjacent::Text(path.clone()));
    assert_eq!(inner::<Foreign>(&["type = 'Name'\nwith.name = 'n'"]), Foreign::Name { name });
    let disk = Some(Internal::Disk { path: path.clone() });
    assert_eq!(inner::<Option<Internal>>(&["type = 'Disk'", "path = 'p'"]), disk);
    assert_eq!(inner::<Untagged>(&["git = 'g'", "path = 'p'"]), Untagged::Path { path });

    let error = stack(&["path = 'p'"]).extract::<Internal>().unwrap_err();
    assert_mentions(error, &["set `type` to `Disk`"]);
}

#[test]
fn the_keys_of_a_map_are_read_by_their_type() {
    type Ports = BTreeMap<u16, BTreeMap<String, u8>>;
    let ports = stack(&["1.a = 1", "01.b = 2"]).extract::<Ports>().unwrap();
    assert_eq!(ports[&1].len(), 2);
    let error = stack(&["x.a = 1"]).extract::<Ports>().unwrap_err();
    assert_mentions(error, &["`x` must be a whole number", "about the key"]);

    #[derive(Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
    #[serde(rename_all = "snake_case")]
    enum Queue {
        LowPriority,
    }
    #[derive(Debug, Deserialize)]
    struct Queues {
        queues: BTreeMap<Queue, Limit>,
    }
    let layers = Layers::new().with(env(&[("APP_QUEUES_LOW_PRIORITY_MAX", "1")]));
    let flat = layers.extract::<Flat<Queues>>().unwrap();
    assert_eq!(flat.inner.queues[&Queue::LowPriority].max, Some(1));
}

#[test]
fn an_alias_out_of_sight_counts_as_set() {
    #[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
    enum Mode {
        #[default]
        Auto,
        Fixed {
            #[serde(alias = "old")]
            size: u8,
        },
    }
    #[derive(Debug, Default, PartialEq, Deserialize, Serialize)]
    struct Outer {
        #[serde(flatten)]
        modes: BTreeMap<String, Mode>,
    }
    #[derive(Debug, Default, PartialEq, Overlay)]
    struct Holder {
        #[overlay(merge)]
        outer: Outer,
    }
    assert_loads_back::<Holder>("outer.a.Fixed.old = 2");
}

#[test]
fn a_null_in_a_list_out_of_sight_is_never_dropped_from_an_export() {
    #[derive(Debug, PartialEq, Deserialize, Serialize)]
    #[serde(tag = "type")]
    enum Pools {
        Many { limits: Vec<Limit> },
    }
    #[derive(Debug, Default, Overlay)]
    struct Holder {
        #[overlay(merge)]
        pools: Option<Pools>,
    }
    let holder = load::<Holder>(&[r#"{"pools": {"type": "Many", "limits": [{"max": null}]}}"#]);
    assert_mentions(holder.settings().export(&Format::TOML).unwrap_err(), &["export as JSON"]);
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Address {
    Socket { socket: String },
    Host { host: String },
}

#[test]
fn a_variant_is_given_up_even_if_an_enum_inside_it_has_passed_over_an_error() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Store {
        Remote { name: String, server: Address },
        Local { path: String },
    }
    let store = stack(&["name = 'a'\nserver.host = 'b'", "path = 'c'"]).extract::<Store>().unwrap();
    assert_eq!((&*store, store.warnings().len()), (&Store::Local { path: "c".into() }, 0));
}

#[test]
fn a_variable_chooses_a_flattened_variant_beside_a_field_that_is_an_untagged_enum() {
    #[derive(Debug, Deserialize)]
    struct Proxy {
        #[serde(flatten)]
        listen: Address,
        upstream: Address,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "type")]
    enum Service {
        Proxy { proxy: Proxy },
    }
    let layers = stack(&["type = 'Proxy'\nproxy = { socket = 'a', upstream.socket = 'b' }"]);
    let service = layers.with(env(&[("APP_PROXY_HOST", "c")])).extract::<Service>().unwrap();
    let Service::Proxy { proxy } = &*service;
    assert_eq!(proxy.listen, Address::Host { host: "c".into() });
    assert_eq!(proxy.upstream, Address::Socket { socket: "b".into() });
}

#[test]
fn an_untagged_enum_inside_a_variant_does_not_cost_it_its_other_keys() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Outer {
        Full { name: String, inner: Option<Inner>, loud: Option<bool> },
        Other { path: String },
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Inner {
        First { first: String },
        Second { second: String },
    }
    let outer = stack(&["name = 'a'\nloud = true", "name = 'b'\ninner.second = 's'"])
        .extract::<Outer>()
        .unwrap();
    let inner = Some(Inner::Second { second: "s".into() });
    assert_eq!(*outer, Outer::Full { name: "b".into(), inner, loud: Some(true) });
}

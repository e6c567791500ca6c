//! The law of names: a key is one key under its name, its aliases and its former paths, in every source.

use std::collections::BTreeMap;

use overlaid::{Layers, Overlay, Overrides};
use proptest::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::*;
use crate::ways::{load_or_extract, ways};

/// It has no `Serialize`.
#[derive(Debug, Default, Deserialize)]
struct Word(String);

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct App {
    #[serde(alias = "title")]
    #[overlay(was = "about.label")]
    name: Word,
    #[serde(alias = "database")]
    #[overlay(was = "storage")]
    db: Db,
    #[serde(alias = "nodes")]
    #[overlay(was = "cluster.members")]
    peers: Vec<Peer>,
    #[serde(alias = "places")]
    #[overlay(was = "zones")]
    sites: BTreeMap<String, Peer>,
}

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct Db {
    #[serde(alias = "dsn")]
    #[overlay(was = "db.link")]
    url: Word,
}

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct Peer {
    #[serde(alias = "server")]
    #[overlay(was = "addr")]
    host: Word,
}

/// The two parts of each key, each by its name, its alias and its former path.
const KEYS: [[[&str; 3]; 2]; 4] = [
    [["name", "title", "about.label"], [""; 3]],
    [["db", "database", "storage"], [".url", ".dsn", ".link"]],
    [["peers", "nodes", "cluster.members"], ["[0].host", "[0].server", "[0].addr"]],
    [["sites", "places", "zones"], [".a.host", ".a.server", ".a.addr"]],
];

fn spelling(key: usize, choices: [usize; 2], has_former: bool) -> String {
    let known = if has_former { 3 } else { 2 };
    format!("{}{}", KEYS[key][0][choices[0] % known], KEYS[key][1][choices[1] % known])
}

/// The table that has `value` at `key`.
fn table_with(key: &str, value: &str) -> Value {
    let mut table = json!(value);
    for step in key.replace("[0]", ".0").rsplit('.') {
        table = if step == "0" { json!([table]) } else { json!({ step: table }) };
    }
    table
}

#[derive(Clone, Copy, Debug)]
enum Source {
    File,
    Variable,
    Override,
}

#[test]
fn the_highest_layer_wins_and_is_found_under_any_name() {
    let names = [0..6_usize, 0..6];
    let sources = prop::sample::select(vec![Source::File, Source::Variable, Source::Override]);
    let writes = prop::collection::vec((0..KEYS.len(), names.clone(), sources), 1..7);
    proptest!(seeded(800), |(way in ways(), writes in writes, asked in names, extracts: bool)| {
        let (scratch, mut layers, mut wanted) = (Scratch::new(), Layers::new(), [const { String::new() }; 4]);
        // `extract` does not see former paths. They start at the root of a file, and not at a section.
        let has_former = !extracts && !way.has_section;
        for (number, (key, choices, source)) in writes.into_iter().enumerate() {
            let (name, value) = (spelling(key, choices, has_former), format!("value{number}"));
            let in_full = if way.has_section { format!("app.{name}") } else { name.clone() };
            layers = match source {
                Source::File => layers.with(way.file(&scratch, &value, table_with(&name, &value))),
                Source::Override => layers.with(Overrides::new([format!("{in_full}={value}")])),
                Source::Variable => {
                    let variable = in_full.replace("[0]", ".0").replace('.', "_").to_uppercase();
                    layers.with(env(&[(&format!("APP_{variable}"), &value)]))
                }
            };
            wanted[key] = value;
        }
        let app = load_or_extract::<App>(&way.stack(layers), extracts).unwrap();
        let found = [Some(&app.name), Some(&app.db.url), app.peers.first().map(|peer| &peer.host), app.sites.get("a").map(|peer| &peer.host)];
        for (key, (found, wanted)) in found.into_iter().zip(wanted).enumerate() {
            prop_assert_eq!(found.map_or("", |word| &word.0), &wanted, "{:?}", app.warnings());
            if wanted.is_empty() { continue; }
            let (name, other) = (spelling(key, [0, 0], has_former), spelling(key, asked, has_former));
            prop_assert_eq!(origin(&app, &other), origin(&app, &name));
            prop_assert_eq!(app.explain(&other).unwrap().to_string(), app.explain(&name).unwrap().to_string());
            prop_assert_eq!(app.origin(&other).unwrap().kind(), overlaid::Kind::Set);
        }
    });
}

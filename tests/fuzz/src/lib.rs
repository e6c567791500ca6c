//! A type with every kind of field, and the checks that hold for any input.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use overlaid::{Format, Layers, Overlay, Text};
use serde::Deserialize;

#[derive(Default, Overlay)]
pub struct App {
    name: String,
    #[serde(alias = "p")]
    port: u16,
    wide: i128,
    ratio: f32,
    #[overlay(secret)]
    key: Option<String>,
    #[overlay(relative)]
    path: PathBuf,
    #[overlay(append)]
    tags: Vec<String>,
    #[overlay(key = "name")]
    peers: Vec<App>,
    set: BTreeSet<u8>,
    pair: (u8, bool),
    map: BTreeMap<String, App>,
    #[overlay(replace)]
    ports: BTreeMap<u16, [u8; 2]>,
    next: Option<Box<App>>,
    store: Store,
    #[serde(flatten)]
    mode: Mode,
    either: Option<Either>,
    any: serde_json::Value,
    #[overlay(default_with = |app| app.port / 2, range(max = 30_000))]
    half: u16,
}

#[derive(Default, Overlay)]
#[serde(rename_all = "lowercase")]
enum Store {
    #[default]
    Off,
    Disk {
        size: u8,
    },
    Url(String),
    Both(u8, u8),
}

#[derive(Default, Overlay)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Mode {
    #[default]
    Auto,
    Fixed {
        size: u8,
    },
}

#[derive(Debug, Deserialize)]
#[serde(untagged)]
#[expect(dead_code, reason = "it is only read and shown")]
enum Either {
    Number(u8),
    List(Vec<bool>),
    Table { name: String },
}

/// Loads with a type and without one. Nothing may panic, and nothing shown may act on a terminal.
pub fn exercise(layers: &Layers) {
    check::<App>(layers);
    check::<serde_json::Value>(layers);
}

fn assert_is_text(shown: impl ToString) {
    let shown = shown.to_string();
    assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
}

fn check<T: Overlay>(layers: &Layers) {
    let loaded = match layers.load::<T>() {
        Ok(loaded) => loaded,
        Err(error) => return assert_is_text(error),
    };
    loaded.warnings().iter().take(5).for_each(assert_is_text);
    let all = loaded.all_settings();
    assert_is_text(&all);
    for setting in all.iter().filter(|setting| !setting.key().is_empty()).take(50) {
        assert_eq!(
            loaded.origin(setting.key()).as_ref(),
            Some(setting.origin()),
            "{}",
            setting.key()
        );
        assert_is_text(loaded.explain(setting.key()).expect("it has an origin"));
    }
    let exported = all.export(&Format::JSON).expect("JSON holds any value");
    assert_is_text(&exported);
    drop(Layers::new().with(Text::json("export", exported)).load::<T>());
}

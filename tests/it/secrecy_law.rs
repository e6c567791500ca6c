//! The law of secrecy: whatever mistake stands beside a secret, nothing that we show has the secret.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::fs;

use overlaid::{Error, Format, Layers, Overlay, Overrides, Resolved};
use proptest::prelude::*;
use proptest::sample::{Index, select, subsequence};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::*;
use crate::ways::{load_or_extract, ways};

const SECRET: &str = "Zq7Zq7Zq7";

/// It has no `Serialize`, and its `Debug` shows it.
#[derive(Debug, Default, Deserialize)]
struct Word(#[expect(dead_code, reason = "it is only read and shown")] String);

/// No name in it sounds like that of a secret, so only the marks hide one.
#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct App {
    port: u16,
    #[serde(alias = "phrase")]
    #[overlay(secret)]
    word: Word,
    #[overlay(secret)]
    code: Option<u16>,
    db: Db,
    peers: Vec<Db>,
    sites: BTreeMap<String, Db>,
}

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct Db {
    pool: u8,
    #[serde(alias = "phrase")]
    #[overlay(secret)]
    word: Word,
}

/// A table of `Db` with the secret, and most often with a mistake beside it.
fn tables() -> impl Strategy<Value = Value> {
    let others = select(vec![
        ("pool", json!(1)),
        ("pool", json!("many")),
        ("pool", json!(300)),
        ("pool", json!([1])),
        ("poll", json!(1)),
        ("phrase", json!(SECRET)),
    ]);
    let words = select(vec![
        json!(SECRET),
        json!("${WORD}"),
        json!(format!("${{NONE:-{SECRET}}}")),
        json!(format!("{SECRET}${{NONE}}")),
        json!([SECRET]),
    ]);
    (others, words).prop_map(|((name, other), word)| json!({ name: other, "word": word }))
}

fn contents() -> impl Strategy<Value = Value> {
    (tables(), select(vec!["word", "phrase", "code"]), subsequence(vec![0, 1, 2, 3, 4, 5, 6], 1..4))
        .prop_map(|(db, name, choices)| {
            let parts = [
                (name, json!(SECRET)),
                ("port", json!("high")),
                ("db", db.clone()),
                ("peers", json!([db])),
                ("sites", json!({ "a": db })),
                // A variable holds the whole table.
                ("db", json!("${DB}")),
                ("db", json!(db.to_string())),
            ];
            let mut table = json!({});
            for choice in choices {
                table[parts[choice].0] = parts[choice].1.clone();
            }
            table
        })
}

fn all_that_is_shown(result: &Result<Resolved<App>, Error>) -> String {
    let app = match result {
        Ok(app) => app,
        Err(error) => return format!("{error} {error:?} {}", json!(error)),
    };
    let all = app.all_settings();
    let mut text = format!(
        "{app:?} {all} {} {:?} {:?}",
        json!(app.settings()),
        app.warnings(),
        all.export(&Format::JSON)
    );
    for warning in app.warnings() {
        text += &warning.to_string();
    }
    for setting in all.iter() {
        text += &app.explain(setting.key()).unwrap().to_string();
    }
    text
}

#[test]
fn no_mistake_beside_a_secret_shows_it() {
    let (loaded, failed) = (Cell::new(0), Cell::new(0));
    proptest!(seeded(1500), |(way in ways(), content in contents(), db in tables(), cut in prop::option::weighted(0.2, any::<Index>()), [extracts, is_strict, is_untrusted, has_more] in any::<[bool; 4]>())| {
        let scratch = Scratch::new();
        let table = db.to_string();
        let file = way.file(&scratch, "app", content).interpolate().vars([("WORD", SECRET), ("DB", &table)]);
        if let Some(cut) = cut {
            let text = fs::read_to_string(way.path(&scratch, "app")).unwrap();
            fs::write(way.path(&scratch, "app"), &text[..cut.index(text.len())]).unwrap();
        }
        let mut layers = Layers::new().with(if is_untrusted { file.untrusted() } else { file });
        if has_more {
            let (name, key) = if way.has_section { ("APP_APP_DB", "app.sites.b") } else { ("APP_DB", "sites.b") };
            layers = layers.with(env(&[(name, &table)])).with(Overrides::new([format!("{key}={table}")]));
        }
        layers = way.stack(if is_strict { layers.strict() } else { layers });
        // `extract` does not see the attributes.
        if extracts { layers = layers.secret("**.word").secret("code"); }
        let result = load_or_extract::<App>(&layers, extracts);
        let count = if result.is_ok() { &loaded } else { &failed };
        count.set(count.get() + 1);
        let shown = format!("{layers:?} {}", all_that_is_shown(&result));
        // The random name of the folder may have the same letters.
        let shown = shown.replace(scratch.path("").file_name().unwrap().to_str().unwrap(), "");
        prop_assert!(!shown.to_lowercase().contains("zq7"), "{}", shown);
    });
    assert!(loaded.get() > 100 && failed.get() > 100, "{loaded:?} loaded, and {failed:?} failed");
}

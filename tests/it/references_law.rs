//! The law of references: a text expands to what `sh` makes of it, or fails where `sh -u` does.

use std::cell::Cell;
use std::process::Command;

use overlaid::{Layers, Overlay};
use proptest::prelude::*;
use proptest::sample::select;
use serde::Deserialize;
use serde_json::json;

use crate::support::*;
use crate::ways::{load_or_extract, ways};

/// `UNSET` is not among them. A value that looks like a reference must stay as it is.
const VARIABLES: [(&str, &str); 5] =
    [("A", "a"), ("ODD", r#"${A} \$ "}"#), ("EMPTY", ""), ("OPEN", "{"), ("CLOSE", "}")];

#[derive(Debug, Default, Deserialize)]
struct Word(String);

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct App {
    word: Word,
}

/// One text, as each reader needs it.
#[derive(Clone, Debug, Default)]
struct Spellings {
    shell: String,
    /// Between the double quotes of a `.env` file.
    dotenv: String,
    /// In any other format, whose own escapes are undone by then.
    tree: String,
}

impl Spellings {
    fn push(&mut self, [shell, dotenv, tree]: [&str; 3]) {
        self.shell += shell;
        self.dotenv += dotenv;
        self.tree += tree;
    }

    fn of(spellings: [&str; 3]) -> Self {
        let mut text = Self::default();
        text.push(spellings);
        text
    }

    fn joined(parts: Vec<Self>) -> Self {
        let mut text = Self::default();
        for part in parts {
            text.push([&part.shell, &part.dotenv, &part.tree]);
        }
        text
    }
}

fn texts() -> impl Strategy<Value = Spellings> {
    // POSIX pairs the braces inside a reference, but shells end it at the first one. So the shell gets
    // plain braces from variables.
    let plain = select(vec![
        ["x y"; 3],
        [":-"; 3],
        ["#"; 3],
        [r"\\", r"\\", r"\"],
        [r"\$ ", r"\$ ", "$ "],
        ["${OPEN}x${CLOSE}", "{x}", "{x}"],
        [r"\$${OPEN}A${CLOSE}", r"\${A}", "$${A}"],
        ["${A}"; 3],
        ["${ODD}"; 3],
        ["${EMPTY}"; 3],
        ["${UNSET}"; 3],
    ]);
    let part = plain.prop_map(Spellings::of).prop_recursive(3, 12, 3, |inner| {
        (
            select(vec!["A", "EMPTY", "UNSET"]),
            select(vec![":-", "-", ":+", "+", ":?", "?"]),
            prop::collection::vec(inner, 0..3),
        )
            .prop_map(|(name, sign, mut parts)| {
                parts.insert(0, Spellings::of([format!("${{{name}{sign}").as_str(); 3]));
                parts.push(Spellings::of(["}"; 3]));
                Spellings::joined(parts)
            })
    });
    prop::collection::vec(part, 1..4).prop_map(Spellings::joined)
}

fn expanded_by_the_shell(text: &str) -> Option<String> {
    let script = format!("printf %s \"{text}\"");
    let output = Command::new("/bin/sh")
        .args(["-uc", &script])
        .env_clear()
        .envs(VARIABLES)
        .output()
        .unwrap();
    output.status.success().then(|| String::from_utf8(output.stdout).unwrap())
}

#[test]
fn references_expand_as_they_do_in_the_shell() {
    let (expanded, refused) = (Cell::new(0), Cell::new(0));
    proptest!(seeded(800), |(way in ways(), text in texts(), extracts: bool)| {
        let scratch = Scratch::new();
        let file = way.file(&scratch, "app", json!({ "word": text.tree })).interpolate().vars(VARIABLES);
        if way.extension == "env" {
            let name = if way.has_section { "APP_WORD" } else { "WORD" };
            scratch.write("app.env", format!("{name}=\"{}\"\n", text.dotenv));
        }
        let result = load_or_extract::<App>(&way.stack(Layers::new().with(file)), extracts);
        let count = if result.is_ok() { &expanded } else { &refused };
        count.set(count.get() + 1);
        if let Err(error) = &result { prop_assert_eq!(error.diagnostics().len(), 1, "{}", error); }
        prop_assert_eq!(result.ok().map(|app| app.into_inner().word.0), expanded_by_the_shell(&text.shell));
    });
    assert!(
        expanded.get() > 300 && refused.get() > 100,
        "{expanded:?} expanded, and {refused:?} refused"
    );
}

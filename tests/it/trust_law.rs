//! The law of trust: an untrusted file leaves each trusted key as it was, or the load fails. A policy
//! wins over every layer.

use std::cell::Cell;
use std::collections::BTreeMap;

use overlaid::{Layers, Overlay, Text};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::*;
use crate::ways::{load_or_extract, ways};

/// It has neither `Serialize` nor `PartialEq`, and its `Debug` tells nothing.
#[derive(Default, Deserialize)]
struct Command(String);

#[derive(Default, Deserialize, Overlay)]
#[serde(default)]
struct Tool {
    width: u8,
    #[serde(alias = "viewer")]
    #[overlay(trusted, was = "old.pager")]
    pager: Command,
    optional: Option<Hook>,
    hooks: BTreeMap<String, Hook>,
    list: Vec<Hook>,
    runner: Runner,
    shell: Shell,
}

#[derive(Default, Deserialize, Overlay)]
#[serde(default)]
struct Hook {
    name: String,
    #[serde(alias = "exec")]
    #[overlay(trusted)]
    run: Command,
}

#[derive(Default, Deserialize, Overlay)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Runner {
    #[default]
    Off,
    Local {
        #[serde(default)]
        #[overlay(trusted)]
        run: Command,
    },
}

#[derive(Default, Deserialize, Overlay)]
#[serde(default)]
struct Shell {
    name: String,
    #[serde(skip_serializing)]
    #[overlay(trusted, default_with = |shell| Command(shell.name.clone()))]
    path: Command,
}

const PATTERNS: [&str; 6] =
    ["pager", "optional.run", "hooks.*.run", "list.*.run", "runner.run", "shell.path"];

impl Tool {
    /// Each command that would be run, by its place.
    fn commands(&self) -> Vec<(String, String)> {
        let mut all =
            vec![("pager".to_owned(), &self.pager), ("shell".to_owned(), &self.shell.path)];
        if let Some(hook) = &self.optional {
            all.push(("optional".to_owned(), &hook.run));
        }
        if let Runner::Local { run } = &self.runner {
            all.push(("runner".to_owned(), run));
        }
        for (name, hook) in &self.hooks {
            all.push((name.clone(), &hook.run));
        }
        for (index, hook) in self.list.iter().enumerate() {
            all.push((index.to_string(), &hook.run));
        }
        all.retain(|(_, command)| !command.0.is_empty());
        all.into_iter().map(|(place, command)| (place, command.0.clone())).collect()
    }
}

/// The table that has the keys of all of `parts`.
fn joined(parts: Vec<Value>) -> Value {
    let mut table = serde_json::Map::new();
    for part in parts {
        table.extend(part.as_object().unwrap().clone());
    }
    table.into()
}

fn user_tables() -> impl Strategy<Value = Value> {
    let parts = vec![
        json!({"viewer": "less"}),
        json!({"optional": {"run": "o"}}),
        json!({"hooks": {"build": {"exec": "b"}}}),
        json!({"list": [{"name": "l", "run": "l"}]}),
        json!({"runner": {"kind": "local", "run": "r"}}),
        json!({"shell": {"name": "sh"}}),
    ];
    subsequence(parts, 0..=6).prop_map(joined)
}

fn attempts() -> impl Strategy<Value = Value> {
    let unset = json!({"$unset": true});
    let parts = vec![
        json!({"width": 3}),
        json!({"pager": "x"}),
        json!({"viewer": "x"}),
        json!({"old": {"pager": "x"}}),
        json!({"pager": unset}),
        json!({"optional": unset}),
        json!({"optional": {"name": "n"}}),
        json!({"optional": {"exec": "x"}}),
        json!({"hooks": unset}),
        json!({"hooks": {"build": unset}}),
        json!({"hooks": {"build": {"name": "n"}}}),
        json!({"hooks": {"new": {"run": "x"}}}),
        json!({"hooks": {"my-hook": {"name": "n"}}}),
        json!({"hooks": {"MY_HOOK": {"name": "n"}}}),
        json!({"list": []}),
        json!({"list": [{"name": "n"}]}),
        json!({"list": {"add": [{"name": "n"}]}}),
        json!({"list": {"add": [{"exec": "x"}]}}),
        json!({"runner": {"kind": "off"}}),
        json!({"runner": {"kind": "local"}}),
        json!({"runner": {"kind": "local", "run": "x"}}),
        json!({"shell": {"name": "x"}}),
        json!({"shell": unset}),
    ];
    subsequence(parts, 1..=2).prop_map(joined)
}

#[test]
fn an_untrusted_file_leaves_each_trusted_key_or_fails_the_load() {
    let (harmful, allowed) = (Cell::new(0), Cell::new(0));
    proptest!(seeded(1500), |(way in ways(), user in user_tables(), attempt in attempts(), [extracts, has_variable, is_above] in any::<[bool; 3]>())| {
        let scratch = Scratch::new();
        let file = way.file(&scratch, "project", attempt.clone());
        let name = if way.has_section { "APP_APP_HOOKS_MY_HOOK_RUN" } else { "APP_HOOKS_MY_HOOK_RUN" };
        let commands = |project: Option<overlaid::File>| {
            let user = Text::json("user", way.in_section(user.clone()).to_string());
            let variables = has_variable.then(|| env(&[(name, "v")]));
            let layers = if is_above { Layers::new().with(user).with(project) } else { Layers::new().with(project).with(user) };
            let mut layers = way.stack(layers.with(variables));
            // `extract` does not see the attributes.
            for pattern in PATTERNS.iter().filter(|_| extracts) { layers = layers.trusted(pattern); }
            load_or_extract::<Tool>(&layers, extracts).map(|tool| tool.commands())
        };
        let before = commands(None).unwrap();
        harmful.set(harmful.get() + usize::from(commands(Some(file.clone())).is_ok_and(|after| after != before)));
        if let Ok(after) = commands(Some(file.untrusted())) {
            allowed.set(allowed.get() + 1);
            prop_assert_eq!(after, before, "{} over {}", attempt, user);
        }
    });
    assert!(
        harmful.get() > 300 && allowed.get() > 300,
        "{harmful:?} harmful, and {allowed:?} allowed"
    );
}

#[test]
fn a_policy_wins_over_any_file() {
    let policies = select(vec![
        ("pager", json!({"viewer": "policy"})),
        ("optional", json!({"optional": {"run": "policy"}})),
        ("build", json!({"hooks": {"build": {"run": "policy"}}})),
        ("0", json!({"list": [{"run": "policy"}]})),
        ("runner", json!({"runner": {"kind": "local", "run": "policy"}})),
        ("shell", json!({"shell": {"path": "policy"}})),
    ]);
    let loaded = Cell::new(0);
    proptest!(seeded(500), |(way in ways(), (place, policy) in policies, user in user_tables(), attempt in attempts(), extracts: bool)| {
        let scratch = Scratch::new();
        let layers = Layers::new().enforce(way.file(&scratch, "policy", policy)).with(way.file(&scratch, "user", user)).with(way.file(&scratch, "project", attempt));
        if let Ok(tool) = load_or_extract::<Tool>(&way.stack(layers), extracts) {
            loaded.set(loaded.get() + 1);
            prop_assert!(tool.commands().contains(&(place.to_owned(), "policy".to_owned())), "{:?}", tool.commands());
        }
    });
    assert!(loaded.get() > 400, "{loaded:?}");
}

//! Untrusted files, and policies.

use std::collections::BTreeMap;

use overlaid::diagnostic::DiagnosticKind::{Enforced, Untrusted};
use overlaid::source::Discover;
use overlaid::{File, Layers, Overlay, Text};
use proptest::prelude::*;
use serde_json::json;

use crate::support::{Scratch, assert_mentions, env, faults, seeded, stack};

#[derive(Clone, Debug, Default, PartialEq, Overlay)]
struct Hook {
    #[overlay(trusted)]
    #[serde(alias = "cmd")]
    run: String,
    name: String,
}

#[derive(Debug, Default, Overlay)]
#[serde(tag = "type")]
enum Backend {
    #[default]
    Off,
    Shell(Hook),
}

#[derive(Debug, Default, Overlay)]
struct Tool {
    #[overlay(trusted, was = "old.pager")]
    pager: Option<String>,
    #[overlay(trusted)]
    paths: Vec<String>,
    name: String,
    #[overlay(trusted, default_with = |tool| tool.name.repeat(2))]
    editor: String,
    plain: Hook,
    optional: Option<Hook>,
    #[overlay(replace)]
    replaced: Hook,
    #[overlay(merge_with = |lower, higher| *lower = higher)]
    folded: Hook,
    list: Vec<Hook>,
    #[overlay(key = "name")]
    keyed: Vec<Hook>,
    map: BTreeMap<String, Hook>,
    backend: Backend,
    width: u8,
}

impl Tool {
    /// All that could be run, with where it stands.
    fn commands(&self) -> Vec<String> {
        let shell = if let Backend::Shell(hook) = &self.backend { Some(hook) } else { None };
        let groups: [Vec<&Hook>; 5] = [
            vec![&self.plain, &self.replaced, &self.folded],
            self.optional.iter().chain(shell).collect(),
            self.list.iter().collect(),
            self.keyed.iter().collect(),
            self.map.values().collect(),
        ];
        let runs = |hooks: Vec<&Hook>| hooks.iter().map(|hook| &*hook.run).collect::<String>();
        groups
            .map(runs)
            .into_iter()
            .chain([format!("{:?}", (&self.pager, &self.paths, &self.editor))])
            .collect()
    }
}

const USER: [&str; 11] = [
    "pager = 'less'",
    "paths = ['a']",
    "editor = 'vi'",
    "plain.run = 'p'",
    "optional.run = 'o'",
    "replaced.run = 'r'",
    "folded.run = 'f'",
    "list = [{ run = 'l' }]",
    "keyed = [{ name = 'k', run = 'k' }]",
    "map.m.run = 'm'",
    "backend = { type = 'Shell', run = 's' }",
];

fn attempts() -> impl Strategy<Value = serde_json::Value> {
    let keys = [
        "pager", "old", "paths", "name", "editor", "plain", "optional", "replaced", "folded",
        "list", "keyed", "map", "backend", "width",
    ];
    let values = json!([
        null, {"$unset": true}, "x", 1, [], {}, {"pager": "x"},
        {"add": ["x"]}, {"remove": ["a"]}, {"remove": ["k"]}, {"name": "x"}, {"run": "x"},
        {"cmd": "x"}, {"run": null}, [{"name": "k"}], [{"name": "k", "cmd": "x"}],
        {"add": [{"name": "n"}]}, {"remove": [{"run": "l"}]},
        {"m": null}, {"m": {"name": "x"}}, {"n": {"run": "x"}}, {"type": "Off"}, {"type": "Shell"},
    ]);
    let value = prop::sample::select(values.as_array().unwrap().clone());
    (prop::sample::select(keys.to_vec()), value).prop_map(|(key, value)| json!({ key: value }))
}

#[test]
fn no_untrusted_file_changes_a_trusted_key() {
    let (scratch, counts) = (Scratch::new(), std::cell::Cell::new([0, 0]));
    let users = prop::sample::subsequence(USER.to_vec(), 0..=11);
    let write = |text: String| File::new(scratch.write("a.json", text));
    proptest!(seeded(2500), |(user in users, attempt in attempts(), way in 0..3)| {
        let file = match way {
            0 => write(attempt.to_string()),
            1 => write(json!({ "dev": attempt }).to_string()).profile("dev"),
            _ => {
                scratch.write("b.json", attempt.to_string());
                File::new(scratch.write("a.json", r#"{"include": "b.json"}"#)).includes("include")
            }
        };
        let trusted = stack(&[&user.join("\n")]);
        let before = trusted.load::<Tool>().unwrap().commands();
        let unguarded = trusted.clone().with(file.clone()).load::<Tool>();
        let is_harmful = unguarded.is_ok_and(|tool| tool.commands() != before);
        let [refused, allowed] = counts.get();
        let result = trusted.with(file.untrusted()).load::<Tool>();
        counts.set([refused + usize::from(is_harmful), allowed + usize::from(result.is_ok())]);
        prop_assert!(result.is_err() || result.unwrap().commands() == before, "{}", attempt);
    });
    assert!(counts.get().iter().all(|count| *count > 150), "{:?}", counts.get());
}

#[test]
fn a_project_file_is_untrusted_and_the_error_says_where_the_key_can_be_set() {
    let scratch = Scratch::new();
    scratch.write("user/app/config.toml", "optional.run = 'o'");
    let discover = Discover::new("app")
        .system_folders([scratch.path("etc")])
        .user_folders([scratch.path("user")])
        .project_from(scratch.path("repo"))
        .env(env(&[]));
    let load = |text: &str, discover: &Discover| {
        scratch.write("repo/app.toml", text);
        Layers::new().with(discover.clone()).load::<Tool>()
    };
    assert_eq!(
        load("width = 3\noptional.name = 'x'\nmap.new.name = 'x'", &discover).unwrap().width,
        3
    );
    for (text, key) in
        [("pager = 'x'", "pager"), ("optional = { '$unset' = true }", "optional.run")]
    {
        let error = load(text, &discover).unwrap_err();
        assert_eq!(faults(&error), [(Untrusted, key)]);
        assert_mentions(
            error.to_string().replace('\\', "/"),
            &["repo/app.toml:1:", "it can be set in", "user/app/config.toml", "`APP_"],
        );
        assert!(load(text, &discover.clone().trust_project()).is_ok());
    }
}

#[test]
fn a_base_value_is_guarded_and_no_variable_is_read() {
    let scratch = Scratch::new();
    let layers = |text| {
        Layers::new().with(
            File::new(scratch.write("a.json", text)).interpolate().vars([("A", "a")]).untrusted(),
        )
    };
    let base =
        || Tool { optional: Some(Hook { run: "o".into(), ..Hook::default() }), ..Tool::default() };
    assert_eq!(
        layers(r#"{"plain": {"name": "${A}"}}"#).load_onto(base()).unwrap().plain.name,
        "${A}"
    );
    assert_eq!(
        faults(&layers(r#"{"optional": null}"#).load_onto(base()).unwrap_err()),
        [(Untrusted, "optional.run")]
    );
}

#[test]
fn a_policy_wins_wherever_it_stands_and_says_whom_it_overrules() {
    #[derive(Debug, Default, Overlay)]
    struct Browser {
        telemetry: bool,
        #[overlay(append)]
        hosts: Vec<String>,
        proxy: Option<Hook>,
        same: u8,
    }
    let policy = Layers::new().enforce(Text::toml(
        "policy",
        "telemetry = false\nhosts = ['a']\nproxy.run = 'p'\nsame = 1",
    ));
    let users = stack(&["hosts = ['b', 'c']\nproxy.name = 'n'\nsame = 1", "hosts.add = ['d']"])
        .with(env(&[("APP_TELEMETRY", "on")]));
    let browser = Layers::new().with(policy).with(users).load::<Browser>().unwrap();
    assert_eq!(
        (browser.telemetry, browser.hosts.concat(), &*browser.proxy.as_ref().unwrap().name),
        (false, "a".to_owned(), "n")
    );
    let warnings: Vec<_> =
        browser.warnings().iter().map(|warning| (warning.kind(), warning.key().unwrap())).collect();
    assert_eq!(warnings, [(Enforced, "hosts"), (Enforced, "hosts"), (Enforced, "telemetry")]);
    assert_mentions(
        browser.explain("telemetry").unwrap(),
        &["enforced by policy:1:13", "APP_TELEMETRY"],
    );
}

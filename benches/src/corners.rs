//! The rarer things that can grow, where a search for each of many would go unnoticed.

use std::collections::BTreeMap;

use overlaid::provider::{Map, Remote, Schema};
use overlaid::{Env, File, Format, Layers, Overlay, Text};
use serde::{Deserialize, Serialize};

use crate::timing::{Job, job};

type Make = fn(usize) -> Job;

pub const CASES: &[(&str, Make)] = &[
    ("unknown keys in a foreign list", unknown_keys),
    ("problems on one line, beside a secret", one_line),
    ("origins of list items", |count| origins(count, |number| format!("foreign.ports[{number}]"))),
    ("origins in a foreign map", |count| origins(count, |number| format!("foreign.map.k{number}"))),
    ("keys in one edit of TOML", |count| edit(count, "toml")),
    ("keys in one edit of JSON", |count| edit(count, "json")),
    ("keys in one edit of YAML", |count| edit(count, "yaml")),
    ("headers that one `unset` removes", headers),
    ("keys that differ only in case", by_case),
    ("extracted entries and nulls, flattened", flattened),
    ("items removed and added, and exported", list_edits),
    ("references and unset keys", references),
    ("keys that a policy overrules", policy),
    ("trusted keys under an untrusted file", trust),
    ("unknown variables beside a section", section),
    ("values that a plan excuses", excused),
];

#[derive(Default, Overlay)]
struct App {
    foreign: Foreign,
    map: BTreeMap<String, u16>,
    #[overlay(append)]
    list: Vec<u16>,
    hooks: BTreeMap<String, Hook>,
    #[overlay(secret)]
    token: String,
}

#[derive(Default, Overlay)]
struct Hook {
    #[overlay(trusted)]
    command: String,
    runs: u16,
}

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Foreign {
    items: Vec<Foreign>,
    ports: Vec<u16>,
    map: BTreeMap<String, u16>,
}

fn joined(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn toml(text: String) -> Layers {
    Layers::new().with(Text::toml("app", text))
}

fn map_of(count: usize, value: &str) -> String {
    format!("[map]\n{}\n", joined(count, "\n", |number| format!("k{number} = {value}")))
}

fn warns(layers: Layers, count: usize) -> Job {
    job(move || assert_eq!(layers.load::<App>().unwrap().warnings().len(), count))
}

fn unknown_keys(count: usize) -> Job {
    warns(toml("[[foreign.items]]\nother = 1\n".repeat(count)), count)
}

fn one_line(count: usize) -> Job {
    let entries = joined(count, ",", |number| format!(r#""k{number}":1,"k{number}":2"#));
    warns(Layers::new().with(Text::json("app", format!(r#"{{"map":{{{entries}}}}}"#))), count)
}

fn origins(count: usize, key: fn(usize) -> String) -> Job {
    let entries = joined(count, "\n", |number| format!("map.k{number} = 1"));
    let layers = toml(format!("[foreign]\nports = [{}]\n{entries}", "1,".repeat(count)));
    job(move || {
        let app = layers.load::<App>().unwrap();
        (0..count).map(|number| app.origin(&key(number)).unwrap().line().unwrap()).sum::<usize>()
    })
}

/// Changes the keys that a table has, and adds as many.
fn edit(count: usize, extension: &str) -> Job {
    let path = std::env::temp_dir().join(format!("overlaid-bench.{extension}"));
    let json = |count, value, separator| {
        format!("{{{}\n}}", joined(count, separator, |number| format!(r#""k{number}": {value}"#)))
    };
    let old = match extension {
        "toml" => map_of(count / 2, "1"),
        "yaml" => {
            format!("map:\n{}\n", joined(count / 2, "\n", |number| format!("  k{number}: 1")))
        }
        _ => format!(r#"{{"map": {}}}"#, json(count / 2, 1, ",\n")),
    };
    let (editor, new) = (Layers::new().edit::<App>(File::new(&path)), json(count, 2, ","));
    job(move || {
        std::fs::write(&path, &old).unwrap();
        editor.set("map", &new).unwrap();
    })
}

fn headers(count: usize) -> Job {
    let path = std::env::temp_dir().join("overlaid-bench-headers.toml");
    let old = joined(count, "\n", |number| format!("[hooks.k{number}]\nruns = 1"));
    let editor = Layers::new().edit::<App>(File::new(&path));
    job(move || {
        std::fs::write(&path, &old).unwrap();
        assert!(editor.unset("hooks").unwrap());
    })
}

fn by_case(count: usize) -> Job {
    let spelt = |number: usize| -> String {
        let letter = |place: usize| if number >> place & 1 == 1 { 'A' } else { 'a' };
        (0..15).map(letter).collect()
    };
    // Their punctuation keeps the keys from fitting.
    let keys = joined(count, "\n", |number| format!("map.a-{} = 1", spelt(number)));
    let variables = (0..count).map(|number| (format!("APP_MAP_A{}", spelt(number)), "2"));
    warns(toml(keys).with(Env::prefixed("APP").vars(variables)), 0)
}

fn flattened(count: usize) -> Job {
    #[derive(Deserialize)]
    struct Open {
        #[serde(flatten)]
        rest: BTreeMap<String, u16>,
    }
    let nulls = joined(count / 2, ",", |number| format!(r#""k{number}": null"#));
    let layers = toml(joined(count, "\n", |number| format!("k{number} = 1")))
        .with(Text::json("user", format!("{{{nulls}}}")));
    job(move || assert_eq!(layers.extract::<Open>().unwrap().rest.len(), count / 2))
}

fn list_edits(count: usize) -> Job {
    let items = joined(count / 2, ",", |number| number.to_string());
    let layers = toml(format!("list = {{ remove = [{items}], add = [{items}] }}"));
    job(move || {
        let base = App { list: (0..count as u16).collect(), ..App::default() };
        layers.load_onto(base).unwrap().settings().export(&Format::TOML).unwrap()
    })
}

fn references(count: usize) -> Job {
    let entry = |number: usize| match number % 2 {
        0 => format!("map.k{number} = '${{V{number}}}'"),
        _ => format!("map.k{number} = {{ '$unset' = true }}"),
    };
    let variables = (0..count).map(|number| (format!("V{number}"), "2"));
    let user = Text::toml("user", joined(count, "\n", entry)).interpolate().vars(variables);
    warns(toml(map_of(count, "1")).with(user), 0)
}

fn policy(count: usize) -> Job {
    warns(toml(map_of(count, "1")).enforce(Text::toml("policy", map_of(count, "2"))), count)
}

fn trust(count: usize) -> Job {
    let hooks = |entry| joined(count, "\n", |number| format!("hooks.h{number}.{entry}"));
    let path = std::env::temp_dir().join(format!("overlaid-bench-{count}.toml"));
    std::fs::write(&path, hooks("runs = 1")).unwrap();
    warns(toml(hooks("command = 'true'")).with(File::new(path).untrusted()), 0)
}

fn section(count: usize) -> Job {
    let variables = (0..count).map(|number| (format!("APP_OWN_OTHER{number}"), "1"));
    let others = toml(joined(count, "\n", |number| format!("other{number}.key = 1")));
    warns(others.with(Env::prefixed("APP").vars(variables)).section("own"), count)
}

fn excused(count: usize) -> Job {
    let schema = Schema::<BTreeMap<String, u8>>::new();
    let state = schema.import(&Remote::new((0..count).map(|number| (format!("k{number}"), "300"))));
    let settings: Map = state.settings.clone();
    job(move || assert_eq!(schema.plan(Some(&state), &settings).unwrap().warnings.len(), count))
}

//! The law of editing: after `set`, the stack loads to what it would have with that override on top of
//! the file. Otherwise the edit is refused, and the file keeps every byte.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::time::Duration;

use overlaid::{File, Layers, Overlay, Overrides, Text};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::{Value, json};

use crate::support::*;
use crate::ways::ways;

#[derive(Debug, Default, PartialEq, Overlay)]
struct App {
    #[serde(alias = "title")]
    name: String,
    #[overlay(was = "http.listen")]
    port: u16,
    wait: Duration,
    list: Vec<String>,
    tags: BTreeSet<String>,
    tls: Option<Peer>,
    peers: Vec<Peer>,
    store: Store,
    cache: Cache,
    deps: BTreeMap<String, Dependency>,
    extra: Value,
}

#[derive(Debug, Default, PartialEq, Overlay)]
struct Peer {
    #[overlay(was = "addr")]
    host: String,
    size: u8,
}

#[derive(Debug, Default, PartialEq, Overlay)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Store {
    #[default]
    Off,
    #[serde(alias = "file")]
    Disk {
        #[serde(default)]
        path: String,
        #[serde(default)]
        size: u8,
    },
    Memory {
        #[serde(default)]
        size: u8,
    },
}

#[derive(Debug, Default, PartialEq, Overlay)]
#[serde(rename_all = "lowercase")]
enum Cache {
    #[default]
    Off,
    Local {
        size: u8,
    },
    Remote {
        url: String,
    },
}

#[derive(Debug, PartialEq, serde::Deserialize, Overlay)]
#[serde(untagged)]
enum Dependency {
    Short(String),
    Long {
        version: String,
        #[serde(default)]
        pinned: bool,
    },
}

/// What a layer may hold, in groups of which it has at most one.
fn contents() -> Vec<Vec<Value>> {
    vec![
        vec![json!({"name": "a"}), json!({"title": "no"}), json!({"name": "${WORD}"})],
        vec![json!({"port": 1}), json!({"http": {"listen": 2}})],
        vec![json!({"wait": "90s"}), json!({"wait": {"secs": 1, "nanos": 2}})],
        vec![
            json!({"list": ["a", "b"]}),
            json!({"list": {"add": ["c"]}}),
            json!({"list": {"add": ["d"], "remove": ["a"]}}),
            json!({"list": "${ITEMS}"}),
        ],
        vec![json!({"tags": ["z", "b"]}), json!({"tags": {"add": ["m"]}})],
        vec![json!({"tls": {"host": "h", "size": 1}}), json!({"tls": {"$unset": true}})],
        vec![
            json!({"peers": [{"host": "p"}, {"addr": "q", "size": 2}]}),
            json!({"peers": {"add": [{"host": "r"}]}}),
        ],
        vec![
            json!({"store": {"kind": "disk", "path": "/a", "size": 3}}),
            json!({"store": {"kind": "file", "size": 4}}),
            json!({"store": {"kind": "memory", "size": 5}}),
            json!({"store": {"size": 6}}),
        ],
        vec![
            json!({"cache": "off"}),
            json!({"cache": {"local": {"size": 1}}}),
            json!({"cache": {"remote": {"url": "u"}}}),
        ],
        vec![json!({"deps": {"log": "1.2.3"}}), json!({"deps": {"log": {"version": "1"}}})],
        vec![json!({"extra": {"text": "t", "items": ["x"]}})],
    ]
}

const EDITS: [&str; 34] = [
    "name=b",
    "name=1.10",
    "title=a: b #c",
    "name=${WORD} $'\"\\",
    "name=x\ny",
    "port=7",
    "http.listen=8",
    "port=70000",
    "wait=5m",
    "list=x,y",
    "list=*.{rs,toml}",
    "list.add=e",
    "list.remove=c",
    "list.remove=b",
    "list[0]=f",
    "list[2]=g",
    "tags[0]=k",
    "tags.add=a",
    "tls.size=9",
    "tls={ '$unset' = true }",
    "peers[0].size=8",
    "peers[1].host=s",
    "peers[2].addr=t",
    "store.kind=memory",
    "store.kind=disk",
    "store={ kind = 'disk', path = '/b' }",
    "store.size=7",
    "cache.local.size=2",
    "cache=off",
    "deps.log=0.8",
    "deps.new={ version = '2' }",
    "extra.text=1.5",
    "extra.items[0]=3.11",
    "extra.more.deep=true",
];

fn table() -> impl Strategy<Value = Value> {
    (subsequence(contents(), 0..=11), any::<[u8; 11]>()).prop_map(|(groups, choices)| {
        let mut table = serde_json::Map::new();
        for (group, choice) in groups.iter().zip(choices) {
            table.extend(group[usize::from(choice) % group.len()].as_object().unwrap().clone());
        }
        table.into()
    })
}

#[test]
fn an_edit_is_an_override_on_top_of_the_file_or_is_refused() {
    // For each format: how many edits were made, and how many were refused though the override loads.
    let counts = RefCell::new(BTreeMap::<&str, [usize; 2]>::new());
    let edits = prop::collection::vec(select(EDITS.to_vec()), 1..6);
    proptest!(seeded(400), |(way in ways(), lower in table(), own in table(), edits in edits)| {
            // An editor changes the file that the stack names, and not one that this includes.
            let (scratch, mut way) = (Scratch::new(), way);
            way.is_included = false;
            let (path, pairs) = (way.path(&scratch, "user"), [("WORD", "w"), ("ITEMS", "a,i")]);
            let file = way.file(&scratch, "user", own).interpolate().vars(pairs);
            let lower = Text::json("lower", way.in_section(lower).to_string()).interpolate().vars(pairs);
            let layers = way.stack(Layers::new().with(lower).with(file));
    // The editor learns from the stack how the file is read.
            let editor = layers.edit::<App>(File::new(&path));
            for edit in edits {
                let Ok(before) = layers.load::<App>() else { break };
                let (key, value) = edit.split_once('=').unwrap();
                let (text, expected) = (fs::read_to_string(&path).unwrap(), layers.clone().with(Overrides::new([edit])).load::<App>());
                let result = editor.set(key, value);
                let new_text = fs::read_to_string(&path).unwrap();
                let mut counts = counts.borrow_mut();
                let [made, refused] = counts.entry(way.extension).or_default();
                if result.is_err() {
                    prop_assert_eq!(&new_text, &text);
                    *refused += usize::from(expected.is_ok_and(|own| own.warnings().len() <= before.warnings().len()));
                    continue;
                }
                *made += 1;
                let after = layers.load::<App>();
                prop_assert!(after.is_ok() && expected.is_ok(), "{edit}\n{text}\n{new_text}\n{after:?}\n{expected:?}");
                prop_assert_eq!(&*after.unwrap(), &*expected.unwrap(), "{}\n{}\n{}", edit, text, new_text);
                prop_assert!(new_text.contains("kept"));
            }
        });
    let counts = counts.into_inner();
    assert_eq!(counts.len(), 4);
    for (format, [made, refused]) in counts {
        assert!(made > 100 && refused * 6 < made, "{format}: {made} made, and {refused} refused");
    }
}

#[test]
fn a_key_inside_a_value_that_is_read_whole_keeps_the_rest() {
    #[derive(Debug, Default, PartialEq, serde::Deserialize)]
    #[serde(default)]
    struct Foreign {
        name: String,
        size: u8,
    }
    #[derive(Debug, Default, Overlay)]
    struct Holder {
        foreign: Foreign,
        deps: BTreeMap<String, Dependency>,
    }
    let scratch = Scratch::new();
    for (lower, name, own) in [
        ("foreign.name = '80'", "a.toml", ""),
        ("", "a.toml", "[foreign]\nname = '80'\n"),
        ("", "a.yaml", "foreign:\n  name: 80\n"),
        ("", "a.env", "FOREIGN_NAME=80\n"),
    ] {
        let file = File::new(scratch.write(name, own));
        let layers = stack(&[lower]).with(file.clone());
        layers
            .edit::<Holder>(file)
            .set("foreign.size", "2")
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(
            layers.load::<Holder>().unwrap().foreign,
            Foreign { name: "80".into(), size: 2 }
        );
    }
    let file = File::new(scratch.write("b.toml", "deps.log.version = '1'"));
    Layers::new().edit::<Holder>(file.clone()).set("deps.log.pinned", "yes").unwrap();
    let holder = Layers::new().with(file).load::<Holder>().unwrap();
    assert_eq!(holder.deps["log"], Dependency::Long { version: "1".into(), pinned: true });
}

#[test]
fn a_file_that_lacks_required_keys_is_filled_key_by_key_but_a_sound_one_stays_sound() {
    #[derive(Debug, Overlay)]
    struct Login {
        user: String,
        port: u16,
        #[overlay(replace)]
        labels: BTreeMap<String, u8>,
        proxy: Option<Box<Login>>,
    }
    let scratch = Scratch::new();
    let file = File::new(scratch.path("a.toml")).optional();
    let layers = stack(&["labels.lower = 1"]).with(file.clone());
    let editor = layers.edit::<Login>(file);
    for (key, value) in [("labels.a", "2"), ("user", "kim"), ("labels.b", "3"), ("port", "1")] {
        editor.set(key, value).unwrap();
    }
    assert_eq!(layers.load::<Login>().unwrap().labels.keys().collect::<Vec<_>>(), ["a", "b"]);
    assert_mentions(
        editor.set("proxy.port", "2").unwrap_err(),
        &["`proxy.user` is required", "give a table with both"],
    );
    editor.set("proxy", "{ user = 'lee', port = 2 }").unwrap();
    assert!(editor.unset("labels.a").unwrap() && editor.unset("labels.b").unwrap());
    assert_eq!(layers.load::<Login>().unwrap().labels.keys().collect::<Vec<_>>(), ["lower"]);
}

#[cfg(unix)]
#[test]
fn the_folder_of_a_system_file_can_be_read_by_all() {
    use std::os::unix::fs::MetadataExt;

    let scratch = Scratch::new();
    let discover = overlaid::source::Discover::new("app")
        .system_folders([scratch.path("etc")])
        .user_folders([scratch.path("home")]);
    let layers = Layers::new().with(discover.no_project().env(None));
    fs::create_dir(scratch.path("plain")).unwrap();
    let mode = |name: &str| fs::metadata(scratch.path(name)).unwrap().mode() & 0o777;
    for (folder, wanted) in [("etc/app", mode("plain")), ("home/app", 0o700)] {
        layers
            .edit::<App>(File::new(scratch.path(folder).join("config.toml")))
            .set("port", "1")
            .unwrap();
        assert_eq!(mode(folder), wanted);
    }
}

//! `#[overlay(…)]`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::{Kind, Overlay};
use serde_json::json;
use url::Url;

use crate::support::*;

#[derive(Debug, PartialEq, Overlay)]
struct Peer {
    name: String,
    #[overlay(default = 80)]
    port: u16,
    tls: bool,
}

fn peer(name: &str, port: u16, tls: bool) -> Peer {
    Peer { name: name.into(), port, tls }
}

#[derive(Debug, Overlay)]
struct Strategies {
    #[overlay(replace, default = [("base", 1)])]
    map: BTreeMap<String, u8>,
    #[overlay(replace)]
    whole: Option<Peer>,
    #[overlay(append, default = [1])]
    list: Vec<u8>,
    #[overlay(append)]
    set: Option<BTreeSet<u8>>,
    #[overlay(key = "name", default = vec![peer("base", 1, false)])]
    peers: Vec<Peer>,
    #[overlay(merge_with = |lower, higher| *lower = higher.min(*lower))]
    #[overlay(default = 100, range(min = 5))]
    lowest: u32,
}

#[test]
fn replace_takes_a_map_or_struct_whole() {
    let s = load::<Strategies>(&["map.a = 1\nwhole.port = 1", "map.b = 2\nwhole.tls = true"]);
    assert_eq!(flat(s.settings()), json!({"map.b": 2, "whole.tls": true}));
    assert_eq!((s.map.len(), &s.whole), (1, &Some(peer("", 80, true))));
}

#[test]
fn append_adds_to_the_default_and_to_lower_layers() {
    let s = load::<Strategies>(&["list = [2]\nset = [3]", "list = [2, 3]\nset = [1, 3]"]);
    assert_eq!((&*s.list, &s.set), (&[1, 2, 2, 3][..], &Some(BTreeSet::from([1, 3]))));
    assert_eq!(
        ["list[0]", "list[1]", "list[3]"].map(|key| origin(&s, key)),
        ["default", "1:1:9", "2:1:12"]
    );
    assert_eq!(load::<Strategies>(&["list = [2]", r#"{"list": null}"#, "list = [4]"]).list, [1, 4]);
}

#[test]
fn key_merges_items_by_a_field() {
    let s = load::<Strategies>(&[
        "peers = [{name = 'a', port = 2}]",
        "peers = [{name = 'b'}, {name = 'a', tls = true}, {name = 'base', tls = true}]",
    ]);
    assert_eq!(s.peers, [peer("base", 1, true), peer("a", 2, true), peer("b", 80, false)]);
    assert_eq!(
        ["peers[0].port", "peers[1].port", "peers[1].tls"].map(|key| origin(&s, key)),
        ["default", "1:1:30", "2:1:43"]
    );
    let error = fail::<Strategies>(&["peers = [{port = 1}, {name = 'a'}, {name = 'a'}, 5]"]);
    assert_eq!(
        faults(&error),
        [(Missing, "peers[0].name"), (Duplicate, "peers[2].name"), (WrongType, "peers[3]")]
    );
}

#[test]
fn merge_with_folds_the_layers_and_the_result_is_checked() {
    assert_eq!(load::<Strategies>(&["lowest = 20", "lowest = 50"]).lowest, 20);
    assert_eq!(
        faults(&fail::<Strategies>(&["lowest = 2", "lowest = 50"])),
        [(InvalidValue, "lowest")]
    );
}

#[derive(Debug, Overlay)]
struct Database {
    #[overlay(required)]
    url: Url,
    #[overlay(default = 4)]
    pool: u8,
    label: String,
}

#[derive(Debug, Overlay)]
struct Service {
    #[overlay(required)]
    name: String,
    #[overlay(default = true)]
    verbose: bool,
    main: Database,
    replica: Option<Database>,
    shards: BTreeMap<String, Database>,
    archives: Vec<Database>,
}

#[test]
fn a_required_field_needs_no_default_and_any_layer_may_give_it() {
    let service = load::<Service>(&[
        "main.pool = 9\nreplica.pool = 1\nname = ''",
        "main.url = 'pg://a/b'\nreplica.url = 'pg://c'",
    ]);
    assert_eq!(
        (service.main.url.host_str(), service.main.pool, service.verbose),
        (Some("a"), 9, true)
    );
    assert_eq!(service.replica.as_ref().unwrap().pool, 1);
}

#[test]
fn required_holds_only_where_its_section_exists() {
    assert_eq!(faults(&fail::<Service>(&[])), [(Missing, "name"), (Missing, "main.url")]);
    let error = fail::<Service>(&[
        "name = 'x'\nmain.url = 'a:b'\nreplica = {}\nshards.eu = {}\narchives = [{}]",
    ]);
    assert_eq!(
        faults(&error),
        [(Missing, "replica.url"), (Missing, "shards.eu.url"), (Missing, "archives[0].url")]
    );
    assert_eq!(
        faults(&fail::<Service>(&["name = 'x'\nmain.url = 'a:b'", r#"{"name": null}"#])),
        [(Missing, "name")]
    );
}

#[test]
fn a_key_that_failed_to_parse_is_not_also_missing() {
    assert_eq!(
        faults(&fail::<Service>(&["name = 1\nmain.url = 'no scheme'"])),
        [(WrongType, "name"), (InvalidValue, "main.url")]
    );
    assert_eq!(faults(&fail::<Service>(&["name = 'x'\nmain = 5"])), [(WrongType, "main")]);
    assert_eq!(faults(&fail::<Service>(&["name = "])), [(Syntax, "")]);
}

#[test]
fn without_any_default_a_field_is_missing_as_in_serde() {
    #[derive(Debug, Overlay)]
    struct Plain {
        port: u16,
        host: Option<String>,
    }
    assert_eq!(faults(&fail::<Plain>(&[])), [(Missing, "port")]);
    assert_eq!(flat(load::<Plain>(&["port = 1"]).all_settings()), json!({"port": 1, "host": null}));
}

#[derive(Debug, Overlay)]
struct Paths {
    #[overlay(default = "/a")]
    root: PathBuf,
    #[overlay(default_with = |paths| paths.root.join("log"))]
    log_dir: PathBuf,
    #[overlay(computed = Self::log_file)]
    log_file: PathBuf,
}

impl Paths {
    fn log_file(&self) -> PathBuf {
        self.log_dir.join("app.log")
    }
}

#[test]
fn default_with_follows_other_keys_unless_it_is_set() {
    let paths = from_env::<Paths>(&[("APP_ROOT", "/b")]).unwrap();
    assert_eq!(paths.log_dir, PathBuf::from("/b/log"));
    assert_eq!(paths.log_file, PathBuf::from("/b/log/app.log"));
    assert_eq!(
        ["log_dir", "log_file"].map(|key| paths.origin(key).unwrap().kind()),
        [Kind::Computed; 2]
    );
    assert_eq!(flat(paths.settings()), json!({"root": "/b"}));

    let paths =
        stack(&["log_dir = '/var'"]).with(env(&[("APP_ROOT", "/b")])).load::<Paths>().unwrap();
    assert_eq!(paths.log_file, PathBuf::from("/var/app.log"));
    assert_eq!(origin(&paths, "log_dir"), "1:1:11");
    assert_eq!(
        load::<Paths>(&["log_dir = '/var'", r#"{"log_dir": null}"#]).log_dir,
        PathBuf::from("/a/log")
    );
}

#[test]
fn a_computed_key_cannot_be_set() {
    assert_eq!(faults(&fail::<Paths>(&["log_file = 'x'"])), [(ReadOnly, "log_file")]);
}

#[test]
fn inner_values_are_computed_first_also_inside_defaults() {
    #[derive(Debug, Overlay)]
    struct Outer {
        #[overlay(computed = |outer| outer.list[0].log_file.clone())]
        first: PathBuf,
        #[overlay(default = vec![Paths::default()])]
        list: Vec<Paths>,
        #[overlay(default = [("k", Paths::default())])]
        map: BTreeMap<String, Paths>,
    }
    let outer = load::<Outer>(&[]);
    assert_eq!([&outer.first, &outer.map["k"].log_file], [&PathBuf::from("/a/log/app.log"); 2]);
}

#[derive(Debug, Overlay)]
#[overlay(validate = ordered)]
struct Checked {
    #[overlay(default = 1, range(min = 1, max = 10))]
    low: u8,
    #[overlay(default = 5)]
    high: u8,
    #[overlay(range(min = -0.5, max = 0.3))]
    gain: f32,
    #[overlay(length(min = 1, max = 3))]
    code: Option<String>,
    #[overlay(length(max = 1))]
    items: Vec<u8>,
    #[overlay(default = "a", one_of("a", "b"))]
    letter: String,
    #[overlay(validate = no_spaces)]
    word: String,
    #[overlay(computed = |checked| 100 / checked.low)]
    share: u8,
    #[overlay(deprecated = "use `word`")]
    old: u8,
}

fn ordered(checked: &Checked) -> Result<(), &'static str> {
    if checked.low <= checked.high { Ok(()) } else { Err("`low` is above `high`") }
}

fn no_spaces(word: &str) -> Result<(), String> {
    if word.contains(' ') { Err("it has a space".into()) } else { Ok(()) }
}

#[test]
fn checks_see_only_the_final_value() {
    assert_eq!(
        load::<Checked>(&[
            "low = 99\nword = 'a b'",
            "low = 2\nword = 'ab'\ngain = 0.3\ncode = 'äöü'"
        ])
        .share,
        50
    );
}

#[test]
fn every_failed_check_is_reported_and_no_function_sees_the_value() {
    let error = fail::<Checked>(&[
        "low = 0\ngain = nan\ncode = ''\nitems = [1, 2]\nletter = 'c'",
        "word = 'a b'",
    ]);
    let expected: Vec<_> = error
        .diagnostics()
        .iter()
        .map(|diagnostic| diagnostic.expected().unwrap_or(diagnostic.message()))
        .collect();
    assert_eq!(
        expected,
        [
            "a whole number from 1 to 10",
            "a number from -0.5 to 0.3",
            "a string of 1 to 3 characters",
            "a list of at most 1 item",
            "`a` or `b`",
            "`word` is not valid: it has a space"
        ]
    );
    assert_eq!(error.diagnostics()[5].origin().unwrap().to_string(), "2:1:8");
}

#[test]
fn a_struct_validator_points_at_the_highest_layer() {
    let error = fail::<Checked>(&["high = 2", "low = 3"]);
    assert_eq!(faults(&error), [(Validation, "")]);
    assert_eq!(error.diagnostics()[0].origin().unwrap().layer(), Some("2"));
}

#[test]
fn a_deprecated_key_works_and_warns() {
    let checked = load::<Checked>(&["old = 1"]);
    assert_eq!(
        (checked.old, checked.warnings()[0].message()),
        (1, "`old` is deprecated: use `word`")
    );
}

#[test]
fn default_equals_what_a_load_starts_from() {
    assert_eq!(load::<Peer>(&[]).into_inner(), Peer::default());
    assert_eq!(
        format!("{:?}", load::<Strategies>(&[]).into_inner()),
        format!("{:?}", Strategies::default())
    );
}

#[test]
fn an_edit_by_index_keeps_the_keys_of_a_list_apart() {
    let load = |texts: &[&str]| {
        stack(&["peers = [{name = 'a'}]"])
            .with(overlaid::Overrides::new(texts))
            .load::<Strategies>()
    };
    assert_eq!(faults(&load(&["peers[2].name=a"]).unwrap_err()), [(Duplicate, "peers[2].name")]);
    assert_eq!(faults(&load(&["peers[1].name=base"]).unwrap_err()), [(Duplicate, "peers[1].name")]);
    assert_eq!(faults(&load(&["peers[2].port=5"]).unwrap_err()), [(Missing, "peers[2].name")]);
    let renamed =
        load(&["peers[1].name=b", "peers[2].port=5", "lowest=9", "peers[2].name=a"]).unwrap();
    assert_eq!(renamed.peers[1..], [peer("b", 80, false), peer("a", 5, false)]);
}

#[test]
fn a_string_default_is_converted_or_else_parsed() {
    #[derive(Overlay)]
    struct Server {
        #[overlay(default = "127.0.0.1:80")]
        listen: std::net::SocketAddr,
        #[overlay(default = "pg://db")]
        url: Option<Url>,
        #[overlay(default = "web")]
        name: Box<str>,
    }
    assert_eq!(
        flat(load::<Server>(&[]).all_settings()),
        json!({"listen": "127.0.0.1:80", "url": "pg://db", "name": "web"})
    );
}

#[test]
#[deny(deprecated)]
fn a_deprecated_field_makes_no_warning() {
    #[derive(Overlay)]
    struct Old {
        #[deprecated]
        #[overlay(default = 1, range(max = 5))]
        size: u8,
    }
    assert_eq!(load::<Old>(&[]).all_settings().len(), 1);
}

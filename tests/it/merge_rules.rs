//! One test for each row of the table in docs/merging.md.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::{Kind, Layers, Overlay, Resolved};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::support::*;

#[derive(Debug, PartialEq, Overlay)]
struct Limit {
    #[overlay(default = 10)]
    secs: u32,
    #[overlay(default = 1)]
    burst: u32,
}

#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default)]
struct Foreign {
    a: u8,
    b: u8,
}

#[derive(Debug, Overlay)]
struct App {
    #[overlay(default = "app")]
    #[serde(alias = "title")]
    name: String,
    #[overlay(default = Limit { secs: 30, burst: 5 })]
    read: Limit,
    write: Option<Limit>,
    #[overlay(default = 8)]
    threads: Option<u8>,
    #[overlay(default = [("Base", 1)])]
    ttl: BTreeMap<String, u32>,
    pools: HashMap<u16, Limit>,
    #[overlay(default = ["a"])]
    tags: Vec<String>,
    ports: BTreeSet<u16>,
    peers: Vec<Limit>,
    foreign: Foreign,
    #[overlay(replace)]
    meant: Foreign,
    small: u8,
    wide: (u64, i128, u128),
}

#[test]
fn each_layer_overwrites_only_what_it_holds() {
    #[derive(Default, Overlay)]
    struct S {
        x: f32,
        y: String,
    }
    let s = load::<S>(&[r#"{"x":5.0,"y":"app"}"#, r#"{"y":"user"}"#]);
    assert_eq!((s.x, &*s.y), (5.0, "user"));
    assert_eq!((origin(&s, "x"), origin(&s, "y")), ("1:1:6".into(), "2:1:6".into()));
    assert_eq!(flat(s.settings().layer("1")), json!({"x": 5.0}));
    assert_eq!(s.origin("z"), None);
}

#[test]
fn a_value_equal_to_the_default_counts_as_set() {
    let limit = load::<Limit>(&["secs = 10"]);
    assert_eq!(flat(limit.settings()), json!({"secs": 10}));
    assert_eq!(flat(limit.all_settings()), json!({"secs": 10, "burst": 1}));
    assert_eq!(limit.origin("burst").unwrap().kind(), Kind::Default);
}

#[test]
fn part_of_a_struct_keeps_the_defaults_that_the_parent_gave() {
    assert_eq!(load::<App>(&["[read]\nburst = 9"]).read, Limit { secs: 30, burst: 9 });
}

#[test]
fn an_optional_struct_starts_from_its_own_default() {
    assert_eq!(load::<App>(&[]).write, None);
    assert_eq!(load::<App>(&["[write]"]).write, Some(Limit::default()));
    assert_eq!(
        load::<App>(&["write.secs = 2", "write.burst = 3"]).write,
        Some(Limit { secs: 2, burst: 3 })
    );
}

#[test]
fn maps_merge_deeply_and_keys_keep_their_spelling() {
    let app = load::<App>(&[
        "ttl.'One.Example' = 2\npools.80.secs = 1",
        "pools.80.burst = 7\npools.443 = {}",
    ]);
    assert_eq!(
        flat(app.settings()),
        json!({"ttl.\"One.Example\"": 2, "pools.80.secs": 1, "pools.80.burst": 7})
    );
    assert_eq!((app.ttl.len(), &app.pools[&443]), (2, &Limit::default()));
    assert_eq!(origin(&app, "ttl.'One.Example'"), "1:1:21");
    for lower in ["", "pools.1 = {}"] {
        assert_eq!(
            faults(&fail::<App>(&[lower, "pools.80 = {}\npools.080 = {}"])),
            [(Duplicate, "pools.80")]
        );
    }
}

#[test]
fn a_list_replaces_the_lower_one_and_its_origins() {
    let app = load::<App>(&[
        "tags = ['x', 'y']\nports = [1]\npeers = [{secs = 1}, {secs = 2}]",
        "tags = ['z']\nports = [2]\npeers = [{burst = 3}]",
    ]);
    assert_eq!((&app.tags, &app.ports), (&vec!["z".to_owned()], &BTreeSet::from([2])));
    assert_eq!(app.peers, [Limit { secs: 10, burst: 3 }]);
    assert_eq!(
        [origin(&app, "tags[0]"), origin(&app, "peers[0].secs"), origin(&app, "peers[0].burst")],
        ["2:1:9", "default", "2:3:19"]
    );
    assert_eq!((app.origin("tags[1]"), app.origin("peers[1].secs")), (None, None));
}

#[test]
fn a_type_with_only_deserialize_is_replaced_and_a_loss_is_warned_of() {
    let app = load::<App>(&["foreign = {a = 1, b = 2}", "foreign = {b = 3}"]);
    assert_eq!(app.foreign, Foreign { a: 0, b: 3 });
    assert_eq!(flat(app.settings()), json!({"foreign": {"b": 3}}));
    assert_eq!(app.warnings()[0].kind(), Replaced);
    assert_mentions(&app.warnings()[0], &["`a`", "`#[derive(Overlay)]` on `Foreign`"]);
    assert!(
        load::<App>(&["meant = {a = 1}\nforeign = {a = 1}", "meant = {b = 3}\nforeign = {a = 2}"])
            .warnings()
            .is_empty()
    );
}

#[test]
fn null_clears_an_option_removes_an_entry_and_resets_the_rest() {
    let lower = "name = 'x'\nread.secs = 1\nwrite.secs = 1\nttl.new = 1\ntags = []";
    let app = load::<App>(&[
        lower,
        r#"{"threads": null, "write": null, "ttl": {"Base": null, "new": null},
            "name": null, "read": {"secs": null}, "tags": null}"#,
    ]);
    assert_eq!(flat(app.settings()), json!({"write": null, "threads": null, "ttl": {}}));
    assert_eq!((&*app.name, app.read.secs, app.tags.len()), ("app", 30, 1));
    assert_eq!(app.origin("name").unwrap().kind(), Kind::Default);

    let again = load::<App>(&[
        lower,
        r#"{"write": null, "read": null}"#,
        "write.burst = 4\nread.burst = 4",
    ]);
    assert_eq!(
        (&again.write, &again.read),
        (&Some(Limit { secs: 10, burst: 4 }), &Limit { secs: 30, burst: 4 })
    );
    assert_eq!(origin(&again, "write.secs"), "default");
}

#[test]
fn an_empty_string_is_a_value() {
    assert_eq!(flat(load::<App>(&["name = ''"]).settings()), json!({"name": ""}));
}

#[test]
fn an_alias_is_the_same_key() {
    let app = load::<App>(&["name = 'a'", "title = 'b'"]);
    assert_eq!(
        (&*app.name, origin(&app, "name"), origin(&app, "title")),
        ("b", "2:1:9".into(), "2:1:9".into())
    );
    assert_eq!(faults(&fail::<App>(&["name = 'a'\ntitle = 'b'"])), [(Duplicate, "name")]);
}

#[test]
fn a_repeated_key_is_an_error_in_toml_and_a_warning_in_json() {
    assert_eq!(faults(&fail::<App>(&["[read]\nsecs = 1\nsecs = 2"])), [(Duplicate, "read.secs")]);
    let app = load::<App>(&[r#"{"read": {"secs": 1}, "read": {"burst": 2}}"#]);
    assert_eq!((&app.read, app.warnings()[0].key()), (&Limit { secs: 30, burst: 2 }, Some("read")));
}

#[test]
fn an_unknown_key_is_a_warning_unless_strict() {
    assert_mentions(
        &load::<App>(&["nmae = 'x'"]).warnings()[0],
        &["`nmae`", "did you mean `name`?"],
    );
    assert_eq!(load::<App>(&["foreign.c = 1"]).warnings()[0].key(), Some("foreign.c"));
    assert_eq!(
        faults(&stack(&["nmae = 'x'"]).strict().load::<App>().unwrap_err()),
        [(UnknownKey, "nmae")]
    );
    assert_eq!(
        Layers::new()
            .strict()
            .with(env(&[("APP_NMAE", "x")]))
            .load::<App>()
            .unwrap()
            .warnings()
            .len(),
        1
    );
}

#[test]
fn numbers_fit_exactly_or_not_at_all() {
    for text in ["256", "-1", "12.5", "1e3", "'x'", "true", "nan"] {
        assert_eq!(
            fail::<App>(&[&format!("small = {text}")]).diagnostics()[0].key(),
            Some("small"),
            "{text}"
        );
    }
    for text in ["12", "12.0", "'12'", "0xc", "1_2"] {
        assert_eq!(load::<App>(&[&format!("small = {text}")]).small, 12, "{text}");
    }
    let app =
        load::<App>(&[&format!(r#"{{"wide": [{}, {}, {}]}}"#, u64::MAX, i128::MIN, u128::MAX)]);
    assert_eq!(app.wide, (u64::MAX, i128::MIN, u128::MAX));
    assert_eq!(app.value_of("wide[2]").unwrap().to_string(), u128::MAX.to_string());
}

#[test]
fn an_empty_layer_changes_nothing() {
    for text in ["", "  \n", "# only a comment", "{}"] {
        assert!(load::<App>(&[text]).settings().is_empty(), "{text:?}");
    }
    assert!(
        Layers::new()
            .with(overlaid::Text::json("x", "// nothing\n"))
            .load::<App>()
            .unwrap()
            .settings()
            .is_empty()
    );
}

/// Appendix A of RFC 7396: the original, the patch and the result.
fn merge_patch_examples() -> Vec<[Value; 3]> {
    vec![
        [json!({"a":"b"}), json!({"a":"c"}), json!({"a":"c"})],
        [json!({"a":"b"}), json!({"b":"c"}), json!({"a":"b","b":"c"})],
        [json!({"a":"b"}), json!({"a":null}), json!({})],
        [json!({"a":"b","b":"c"}), json!({"a":null}), json!({"b":"c"})],
        [json!({"a":["b"]}), json!({"a":"c"}), json!({"a":"c"})],
        [json!({"a":"c"}), json!({"a":["b"]}), json!({"a":["b"]})],
        [json!({"a":{"b":"c"}}), json!({"a":{"b":"d","c":null}}), json!({"a":{"b":"d"}})],
        [json!({"a":[{"b":"c"}]}), json!({"a":[1]}), json!({"a":[1]})],
        [json!(["a", "b"]), json!(["c", "d"]), json!(["c", "d"])],
        [json!({"a":"b"}), json!(["c"]), json!(["c"])],
        [json!({"a":"foo"}), json!(null), json!(null)],
        [json!({"a":"foo"}), json!("bar"), json!("bar")],
        [json!({"e":null}), json!({"a":1}), json!({"e":null,"a":1})],
        [json!([1, 2]), json!({"a":"b","c":null}), json!({"a":"b"})],
        [json!({}), json!({"a":{"bb":{"ccc":null}}}), json!({"a":{"bb":{}}})],
    ]
}

#[test]
fn json_values_follow_rfc_7396() {
    for [original, patch, result] in merge_patch_examples() {
        let mut target = original.clone();
        overlaid::deserialize_in_place(&patch, &mut target).unwrap();
        assert_eq!(target, result);
        let layers = Layers::new().with(overlaid::Text::json("patch", patch.to_string()));
        assert_eq!(layers.load_onto(original).unwrap().into_inner(), result);
    }
}

#[test]
fn explain_lists_the_winner_and_all_that_it_shadows() {
    let app = stack(&["read.secs = 1", r#"{"read": null}"#, "read.secs = 3"])
        .with(env(&[("APP_READ_SECS", "4")]))
        .load::<App>()
        .unwrap();
    insta::assert_snapshot!(app.explain("read").unwrap(), @r"
    read.secs = 4
      set by APP_READ_SECS
      over 3 from 3:1:13
      over null from 2:1:10
      over 1 from 1:1:13
      over the default 30
    read.burst = 5
      reset by null at 2:1:10
    ");
}

#[test]
fn load_onto_takes_its_base_for_the_defaults() {
    let limit = stack(&["secs = 1\nburst = 1", r#"{"secs": null}"#])
        .load_onto(Limit { secs: 7, burst: 8 })
        .unwrap();
    assert_eq!(*limit, Limit { secs: 7, burst: 1 });
    assert_mentions(limit.explain("burst").unwrap(), &["over the default 8"]);
}

#[test]
fn results_and_errors_cross_threads() {
    fn is_shareable<T: Send + Sync + 'static>(value: T) -> T {
        std::thread::spawn(|| value).join().unwrap()
    }
    let limit: Resolved<Limit> = is_shareable(is_shareable(stack(&["secs = 2"])).load().unwrap());
    assert_eq!(is_shareable(limit.settings()).to_strings()["secs"], "2");
    assert_eq!(is_shareable(fail::<Limit>(&["secs = 'x'"])).diagnostics().len(), 1);
}

#[test]
fn a_diff_lists_added_changed_and_removed_keys() {
    let diff = load::<App>(&["ttl.old = 1\nsmall = 1\nname = 'same'"])
        .diff(&load(&["name = 'same'\nttl.new = 2"]));
    insta::assert_snapshot!(diff, @r"
    + ttl.new = 2 (1:2:11)
    ~ small = 0 (default), was 1 (1:2:9)
    - ttl.old = 1 (1:1:11)
    ");
}

#[test]
fn the_tv_example_prints_both_views() {
    let output = example("tv")
        .env("TV_SOUND_VOLUME", "25")
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    let (settings, all) = text.split_once("all_settings").unwrap();
    assert_mentions(
        settings,
        &["picture.brightness = 50", "user.toml:4:14", "sound.volume = 25", "TV_SOUND_VOLUME"],
    );
    assert_eq!(all.lines().filter(|line| line.contains("  # ")).count(), 50);
    assert!(!settings.contains("picture.gamma") && !text.contains("correct horse"));
}

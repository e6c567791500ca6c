//! What real remotes do: respell, show values late, and outlive their resource.

use std::collections::BTreeSet;

use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::{Inconsistent, InvalidValue, Unsupported};
use overlaid::provider::{Keys, Map, ReadMode, Remote, Schema, State, check_final_plan};

use crate::provider::{converge, map, remote};
use crate::support::faults;

/// The state as Terraform hands it back.
fn stored(state: &State) -> State {
    without_private(state).with_private(&state.private()).unwrap()
}

fn without_private(state: &State) -> State {
    State::new(state.settings.clone(), state.all_settings.clone())
}

fn keys(keys: &[&str]) -> BTreeSet<String> {
    keys.iter().map(|key| (*key).to_owned()).collect()
}

fn marked() -> Schema {
    Schema::untyped().read_mode(ReadMode::Marked)
}

#[derive(Default, Overlay)]
#[serde(rename_all = "lowercase")]
enum Zone {
    #[default]
    East,
    West,
}

#[derive(Default, Overlay)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Medium {
    #[default]
    Memory,
    Disk {
        path: String,
    },
}

#[derive(Default, Overlay)]
struct Volume {
    #[overlay(requires_replace)]
    zone: Zone,
    #[overlay(requires_replace)]
    medium: Medium,
    #[overlay(range(max = 10))]
    copies: u8,
    #[overlay(default_with = |volume| format!("x{}", volume.copies))]
    label: String,
    fast: bool,
}

fn volume(pairs: &[(&str, &str)]) -> State {
    converge(&Schema::<Volume>::new(), None, &map(pairs), &remote(pairs)).0
}

#[test]
fn an_unknown_value_elsewhere_never_replaces_the_object() {
    let written = [("zone", "west"), ("medium.type", "disk"), ("medium.path", "a")];
    let prior = volume(&written);
    for default in ["zone", "medium.type", "medium.path"] {
        let schema = Schema::<Volume>::new().default_settings(map(&[(default, "?")]));
        let plan = schema.plan(Some(&prior), &map(&written)).unwrap();
        assert_eq!((&plan.state.all_settings, plan.replace), (&prior.all_settings, keys(&[])));
    }
    let plan = |settings| Schema::<Volume>::new().plan(Some(&prior), &settings).unwrap();
    let late_path = map(&[("zone", "west"), ("medium.type", "disk"), ("medium.path", "?")]);
    for settings in [Map::Unknown, late_path, map(&[("zone", "?"), written[1], written[2]])] {
        let first = plan(settings);
        assert!(!first.replace.is_empty() && first.must_replace.is_empty(), "{first:?}");
        check_final_plan(&first.state, &plan(map(&written)).state).unwrap();
    }
    assert_eq!(
        plan(map(&[("zone", "east"), written[1], written[2]])).must_replace,
        keys(&["zone"])
    );
    assert_eq!(
        plan(map(&[("zone", "east"), written[1], ("medium.path", "?")])).must_replace,
        keys(&["zone"])
    );
}

#[test]
fn the_planned_state_carries_a_reset_to_apply() {
    let set = remote(&[("hz", "50")]).overridden(["hz"]);
    for schema in
        [marked(), Schema::untyped(), Schema::untyped().defaults([("a", "1")]).remote_adds_keys()]
    {
        let (prior, _) = converge(
            &schema.clone().default_settings(map(&[("hz", "50")])),
            None,
            &Map::Null,
            &set,
        );
        let planned = schema.plan(Some(&prior), &Map::Null).unwrap().state;
        let mut only_inherited = without_private(&planned);
        only_inherited.inherited = planned.inherited.clone();
        for planned in [stored(&planned), only_inherited] {
            assert_eq!(
                schema.changes(Some(&without_private(&prior)), &planned).unwrap().reset,
                keys(&["hz"])
            );
            assert!(schema.applied(&planned, &remote(&[])).unwrap().inherited.is_empty());
        }
    }
}

#[test]
fn what_was_sent_and_never_seen_is_put_right_by_the_next_apply() {
    for schema in [marked(), Schema::untyped(), Schema::untyped().defaults([("size", "1")])] {
        for (settings, is_set) in [(map(&[]), false), (map(&[("size", "1")]), true)] {
            let shown = remote(&[("size", "1")]).overridden(is_set.then_some("size"));
            let (prior, _) = converge(&schema, None, &settings, &shown);
            let planned = schema.plan(Some(&prior), &map(&[("size", "2")])).unwrap().state;
            let state =
                stored(&schema.read(&schema.failed(Some(&prior), &planned, &shown), &shown).state);

            let next = schema.plan(Some(&state), &settings).unwrap().state;
            assert_ne!(next.all_settings, state.all_settings, "or Terraform would not apply");
            let (_, sent) = converge(&schema, Some(&state), &settings, &shown);
            assert_eq!(sent, [if is_set { "size=1" } else { "-size" }]);
        }
    }
}

#[test]
fn a_reset_that_did_nothing_is_an_error_unless_it_is_pending() {
    let stuck = remote(&[("hz", "50")]).overridden(["hz"]);
    for schema in [Schema::untyped().defaults([("hz", "10")]), marked()] {
        let (prior, _) = converge(&schema, None, &map(&[("hz", "50")]), &stuck);
        let planned = stored(&schema.plan(Some(&prior), &map(&[])).unwrap().state);
        assert_eq!(faults(&schema.applied(&planned, &stuck).unwrap_err()), [(Inconsistent, "hz")]);
        converge(&schema, Some(&prior), &map(&[]), &remote(&[("hz", "50")]).pending(["hz"]));
    }
}

#[test]
fn a_lost_mark_is_drift_even_at_the_default() {
    let (jit, unmarked) = (map(&[("jit", "on")]), remote(&[("jit", "on")]));
    let set = unmarked.clone().overridden(["jit"]);
    for (schema, settings) in [(marked(), jit.clone()), (marked().default_settings(jit), Map::Null)]
    {
        let (state, _) = converge(&schema, None, &settings, &set);
        let refresh = schema.read(&stored(&state), &unmarked);
        assert_eq!(refresh.drifted, ["jit"]);
        assert_eq!(converge(&schema, Some(&refresh.state), &settings, &set).1, ["jit=on"]);
    }
}

#[test]
fn an_empty_secret_can_mean_unset() {
    let schema = Schema::untyped().secret(Keys::suffix("pass"));
    let (state, _) =
        converge(&schema, None, &map(&[("requirepass", "x")]), &remote(&[("requirepass", "***")]));
    let removed = remote(&[("requirepass", "")]);
    assert!(schema.read(&state, &removed).drifted.is_empty());
    assert_eq!(schema.empty_secret_is_unset().read(&state, &removed).drifted, ["requirepass"]);
}

#[test]
fn a_bad_value_that_the_state_has_is_only_a_warning() {
    let schema = Schema::<Volume>::new();
    let outside = remote(&[("copies", "99"), ("fast", "true"), ("label", "x1")]);
    let prior = schema.read(&volume(&[("copies", "1"), ("fast", "on")]), &outside).state;
    let plan = schema.plan(Some(&prior), &prior.settings).unwrap();
    assert_eq!((plan.warnings[0].key(), &plan.state), (Some("copies"), &prior));
    assert_eq!(
        faults(&schema.plan(Some(&prior), &map(&[("copies", "98")])).unwrap_err()),
        [(InvalidValue, "copies")]
    );
}

#[test]
fn equality_gets_the_written_text_first() {
    let schema = Schema::untyped().equality(|_, written, remote| format!("{written}!") == remote);
    converge(&schema, None, &map(&[("a", "x")]), &remote(&[("a", "x!")]));
    converge(
        &schema.default_settings(map(&[("a", "x")])),
        None,
        &Map::Null,
        &remote(&[("a", "x!")]),
    );
}

#[test]
fn a_respelling_is_remembered_and_anything_else_is_drift() {
    let schema = Schema::untyped().remote_respells().secret("key");
    let settings = map(&[("mem", "64MB"), ("key", "hunter2"), ("a\n\"b", "\\")]);
    let shown = |mem| remote(&[("mem", mem), ("key", "HUNTER2"), ("a\n\"b", "\"\n")]);
    let state = stored(&converge(&schema, None, &settings, &shown("65536")).0);
    assert_eq!(state.all_settings.get("mem"), Some(&"65536".into()));
    assert!(!state.private().to_lowercase().contains("hunter2"));
    assert!(schema.read(&state, &shown("65536")).drifted.is_empty());
    assert_eq!(schema.read(&state, &shown("8192")).drifted, ["mem"]);

    // Without the private state, one more apply learns it again.
    let forgetful = schema.read(&without_private(&state), &shown("65536")).state;
    assert_eq!(converge(&schema, Some(&forgetful), &settings, &shown("65536")).1.len(), 3);
    for text in ["overlaid 2\n", "overlaid 1\necho.a", "x"] {
        assert_eq!(faults(&State::default().with_private(text).unwrap_err()), [(Unsupported, "")]);
    }
}

#[test]
fn a_pending_key_is_neither_failure_nor_drift() {
    let settings = map(&[("buffers", "32MB")]);
    let waiting = remote(&[("buffers", "16384")]).pending(["buffers"]);
    for (schema, later) in
        [(Schema::untyped(), "32MB"), (Schema::untyped().remote_respells(), "4096")]
    {
        let (state, _) = converge(&schema, None, &settings, &waiting);
        assert_eq!(state.all_settings, map(&[("buffers", "16384")]));
        for state in [stored(&state), schema.read(&without_private(&state), &waiting).state] {
            let restarted = schema.read(&state, &remote(&[("buffers", later)])).state;
            assert_eq!(schema.plan(Some(&restarted), &settings).unwrap().state, restarted);
        }
    }
    let (state, _) = converge(
        &Schema::untyped(),
        None,
        &settings,
        &waiting.clone().stored([("buffers", "32MB")]),
    );
    assert_eq!(
        Schema::untyped().read(&state, &waiting.stored([("buffers", "1MB")])).drifted,
        ["buffers"]
    );
}

#[test]
fn an_object_may_be_there_before_and_after_its_resource() {
    let schema =
        Schema::untyped().defaults([("a", "1"), ("b", "1"), ("c", "1")]).remote_preexists();
    let schema = schema.default_settings(map(&[("c", "2")]));
    let planned = schema.plan(None, &map(&[("a", "2")])).unwrap().state;
    let found = [("a", "2"), ("b", "7"), ("c", "2")];
    let state = schema.applied(&planned, &remote(&found)).unwrap();
    assert_eq!(
        (schema.released(&state).reset, state.all_settings),
        (keys(&["a", "c"]), map(&found))
    );
}

#[test]
fn removing_a_fixed_key_leaves_the_others_known() {
    let schema = Schema::untyped().remote_has_fixed_keys();
    let (prior, _) =
        converge(&schema, None, &map(&[("a", "2")]), &remote(&[("a", "2"), ("b", "1")]));
    for settings in [map(&[]), map(&[("a", "?")])] {
        assert_eq!(
            schema.plan(Some(&prior), &settings).unwrap().state.all_settings,
            map(&[("a", "?"), ("b", "1")])
        );
    }
}

#[test]
fn values_are_sent_as_the_remote_spells_them() {
    let schema = Schema::untyped()
        .send_as(|_, text| text.replace("true", "yes"))
        .ignore(Keys::matching(|key| key.len() > 1));
    let (state, sent) =
        converge(&schema, None, &map(&[("a", "true")]), &remote(&[("a", "yes"), ("bb", "1")]));
    assert_eq!((sent, state.all_settings), (vec!["a=yes".to_owned()], map(&[("a", "yes")])));
}

#[test]
fn a_field_with_a_dot_is_named_as_the_remote_names_it() {
    #[derive(Default, Overlay)]
    struct Topic {
        #[serde(rename = "retention.ms")]
        retention: u64,
    }
    for key in ["retention.ms", "\"retention.ms\""] {
        let (schema, settings) = (Schema::<Topic>::new(), map(&[(key, "60")]));
        assert_eq!(schema.load(&settings).unwrap().retention, 60);
        assert_eq!(
            converge(&schema, None, &settings, &remote(&[("retention.ms", "60")])).1,
            ["retention.ms=60"]
        );
    }
}

#[test]
fn a_json_document_is_one_setting_and_is_compared_as_json() {
    #[derive(Default, Overlay)]
    struct Queue {
        #[overlay(replace)]
        redrive: serde_json::Value,
    }
    let (schema, settings) =
        (Schema::<Queue>::new(), map(&[("redrive", r#"{ "to": null, "after": 3 }"#)]));
    let shown = |json| Remote::new([("redrive", json)]);
    let (state, sent) = converge(&schema, None, &settings, &shown(r#"{"after":3,"to":null}"#));
    assert_eq!(sent, [r#"redrive={"after": 3, "to": null}"#]);
    assert_eq!(schema.read(&state, &shown(r#"{"after":3}"#)).drifted, ["redrive"]);
    converge(&schema, None, &map(&[("redrive.after", "3")]), &remote(&[("redrive.after", "3")]));
}

#[derive(Default, Overlay)]
struct Stored {
    store: Storage,
}

#[derive(Default, Overlay)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Storage {
    #[default]
    Memory,
    Disk {
        size: u32,
    },
    S3 {
        size: u32,
    },
}

#[test]
fn a_default_setting_goes_with_its_variant_though_another_has_its_name() {
    let defaults = Map::from_iter([("store.type", "s3"), ("store.size", "1")]);
    let schema = Schema::<Stored>::new().default_settings(defaults);
    let settings = Map::from_iter([("store.type", "disk")]);
    let plan = schema.plan(None, &settings).unwrap();
    let remote = Remote::new([("store.type", "disk"), ("store.size", "0")]);
    let state = schema.read(&schema.applied(&plan.state, &remote).unwrap(), &remote).state;
    assert_eq!(schema.plan(Some(&state), &settings).unwrap().state, state);
}

#[test]
fn an_unknown_tag_in_default_settings_leaves_the_keys_open() {
    let defaults = Map::from_iter([("store.type", overlaid::provider::Attribute::Unknown)]);
    let schema = Schema::<Stored>::new().default_settings(defaults);
    let plan = schema.plan(None, &Map::from_iter([("store.size", "0")])).unwrap();
    assert_eq!(plan.state.all_settings, Map::Unknown);
}

#[test]
fn a_new_default_setting_that_the_remote_has_is_sent_with_another_change() {
    let prior = State::new(Map::Null, Map::from_iter([("workers", "4"), ("backlog", "8")]));
    let schema = Schema::untyped().default_settings(Map::from_iter([("backlog", "8")]));
    let plan = schema.plan(Some(&prior), &Map::from_iter([("workers", "1")])).unwrap();
    let changes = schema.changes(Some(&prior), &plan.state).unwrap();
    assert_eq!(Vec::from_iter(changes.set.keys()), ["backlog", "workers"]);
}

#[test]
fn a_reset_between_plan_and_apply_is_drift_even_while_it_is_pending() {
    let schema = Schema::untyped().read_mode(ReadMode::Marked).secret("size");
    let settings = Map::from_iter([("size", "24")]);
    let set = Remote::new([("size", "24")]).overridden(["size"]);
    let prior = schema.applied(&schema.plan(None, &settings).unwrap().state, &set).unwrap();

    let planned = schema.plan(Some(&prior), &settings).unwrap().state;
    let reset = Remote::new([("size", "24")]).pending(["size"]);
    let applied = stored(&schema.applied(&planned, &reset).unwrap());
    assert_eq!(schema.read(&applied, &reset).drifted, ["size"]);
}

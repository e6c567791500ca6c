//! One test for each case in docs/provider-settings.md.

use std::collections::{BTreeMap, BTreeSet};

use overlaid::Overlay;
use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::provider::{
    Attribute, Changes, Keys, Map, ReadMode, Remote, Schema, State, Supplier, check_laws,
};

use crate::support::{assert_mentions, faults};

#[derive(Debug, Overlay)]
struct Tv {
    #[overlay(default = 10, range(max = 100))]
    #[serde(alias = "level")]
    volume: u8,
    muted: bool,
    #[overlay(default = "tv")]
    name: String,
    #[overlay(secret)]
    pin: Option<u16>,
    #[overlay(default = "eu", requires_replace)]
    region: String,
    label: Option<String>,
}

/// `?` is unknown, and `~` is null.
pub fn map(pairs: &[(&str, &str)]) -> Map {
    let value = |text| match text {
        "?" => Attribute::Unknown,
        "~" => Attribute::Null,
        text => Attribute::from(text),
    };
    pairs.iter().map(|(key, text)| (*key, value(*text))).collect()
}

pub fn remote(pairs: &[(&str, &str)]) -> Remote {
    Remote::new(pairs.iter().copied())
}

/// What is sent, as `key=value` and `-key`.
fn sent(changes: Changes) -> Vec<String> {
    changes
        .set
        .iter()
        .map(|(key, value)| format!("{key}={value}"))
        .chain(changes.reset.iter().map(|key| format!("-{key}")))
        .collect()
}

/// Plans and applies, checks the laws, and checks that the next plan is empty. `after` is the
/// remote afterwards.
#[track_caller]
pub fn converge<T>(
    schema: &Schema<T>,
    prior: Option<&State>,
    settings: &Map,
    after: &Remote,
) -> (State, Vec<String>) {
    let planned = schema.plan(prior, settings).unwrap().state;
    let (changes, applied) =
        (schema.changes(prior, &planned).unwrap(), schema.applied(&planned, after).unwrap());
    check_laws(settings, &planned, &applied).unwrap();
    let refresh = schema.read(&applied, after);
    assert_eq!((&refresh.state.settings, &*refresh.drifted), (settings, &[][..]));
    assert_eq!(schema.plan(Some(&refresh.state), settings).unwrap().state, refresh.state);
    (refresh.state, sent(changes))
}

fn created(schema: &Schema<Tv>, pairs: &[(&str, &str)]) -> State {
    converge(schema, None, &map(pairs), &remote(pairs)).0
}

#[test]
fn a_key_in_both_maps_stays_in_settings() {
    let state =
        created(&Schema::new().default_settings(map(&[("volume", "30")])), &[("volume", "30")]);
    assert_eq!(state.settings, map(&[("volume", "30")]));
}

#[test]
fn a_value_equal_to_its_default_stays_set() {
    assert_eq!(
        converge(&Schema::<Tv>::new(), None, &map(&[("volume", "10")]), &remote(&[])).1,
        ["volume=10"]
    );
}

#[test]
fn a_key_that_moves_to_default_settings_sends_nothing() {
    let prior = created(&Schema::new(), &[("volume", "30")]);
    let schema = Schema::<Tv>::new().default_settings(map(&[("volume", "30")]));
    let (state, changes) = converge(&schema, Some(&prior), &map(&[]), &remote(&[("volume", "30")]));
    assert_eq!((state.all_settings, changes.len()), (prior.all_settings, 0));
}

#[test]
fn a_removed_key_is_reset() {
    let schema = Schema::new();
    let prior = created(&schema, &[("volume", "30"), ("label", "x")]);
    let (state, changes) = converge(&schema, Some(&prior), &map(&[]), &remote(&[]));
    assert_eq!(changes, ["-label", "-volume"]);
    assert_eq!(
        state.all_settings,
        map(&[("volume", "10"), ("muted", "false"), ("name", "tv"), ("region", "eu")])
    );
}

#[test]
fn changed_default_settings_change_all_settings_alone() {
    let with = |volume| Schema::<Tv>::new().default_settings(map(&[("volume", volume)]));
    let (prior, _) = converge(&with("30"), None, &Map::Null, &remote(&[("volume", "30")]));
    let prior = with("40").read(&prior, &remote(&[("volume", "30")])).state;
    assert_eq!(prior.settings, Map::Null);
    assert_eq!(
        converge(&with("40"), Some(&prior), &Map::Null, &remote(&[("volume", "40")])).1,
        ["volume=40"]
    );
}

#[test]
fn a_key_that_leaves_default_settings_is_reset_in_every_mode() {
    for mode in [ReadMode::KnownDefaults, ReadMode::Marked, ReadMode::ManagedOnly] {
        let (schema, set) = (
            Schema::<Tv>::new().read_mode(mode),
            remote(&[("volume", "30")]).overridden(["volume"]),
        );
        let (prior, _) = converge(
            &schema.clone().default_settings(map(&[("volume", "30")])),
            None,
            &Map::Null,
            &set,
        );
        assert_eq!(
            converge(
                &schema,
                Some(&schema.read(&prior, &set).state),
                &Map::Null,
                &remote(&[("volume", "10")])
            )
            .1,
            ["-volume"],
            "{mode:?}"
        );
    }
}

#[test]
fn a_respelt_value_is_no_diff() {
    converge(
        &Schema::<Tv>::new(),
        None,
        &map(&[("muted", "off"), ("level", "2.0")]),
        &remote(&[("muted", "false"), ("volume", "02")]),
    );
    let schema = Schema::untyped().equality(|key, a, b| key == "mode" && a.eq_ignore_ascii_case(b));
    let (state, _) = converge(
        &schema,
        None,
        &map(&[("mode", "VIVID"), ("name", "Den")]),
        &remote(&[("mode", "vivid"), ("name", "Den")]),
    );
    assert_eq!(
        schema.read(&state, &remote(&[("mode", "Vivid"), ("name", "den")])).drifted,
        ["name"]
    );
}

#[test]
fn keys_are_matched_through_the_key_function() {
    let schema = Schema::untyped().key_function(str::to_lowercase);
    let (state, changes) =
        converge(&schema, None, &map(&[("Team", "a")]), &remote(&[("team", "a")]));
    assert_eq!((state.all_settings, changes), (map(&[("team", "a")]), vec!["team=a".into()]));
    assert_mentions(
        schema.validate(&map(&[("Team", "a"), ("TEAM", "b")])).unwrap_err(),
        &["`Team`", "`TEAM`"],
    );
    converge(
        &Schema::<Tv>::new().key_function(str::to_uppercase),
        None,
        &map(&[("Volume", "030")]),
        &remote(&[("VOLUME", "30")]),
    );
}

#[test]
fn an_empty_string_is_a_value() {
    assert_eq!(
        converge(&Schema::<Tv>::new(), None, &map(&[("name", "")]), &remote(&[("name", "")])).1,
        ["name="]
    );
}

#[test]
fn a_null_element_stays_and_is_not_sent() {
    assert!(
        converge(&Schema::<Tv>::new(), None, &map(&[("volume", "~"), ("pin", "~")]), &remote(&[]))
            .1
            .is_empty()
    );
}

#[test]
fn null_and_empty_come_back_as_they_were() {
    for settings in [Map::Null, map(&[])] {
        assert_eq!(
            converge(&Schema::<Tv>::new(), None, &settings, &remote(&[])).0.settings,
            settings
        );
    }
}

#[test]
fn unknown_values_stay_unknown_through_every_layer() {
    let planned = |defaults, settings| {
        Schema::<Tv>::new()
            .default_settings(defaults)
            .plan(None, &settings)
            .unwrap()
            .state
            .all_settings
    };
    let expected = map(&[("volume", "?"), ("muted", "false"), ("name", "tv"), ("region", "eu")]);
    assert_eq!(planned(Map::Null, map(&[("volume", "?")])), expected);
    assert_eq!(planned(map(&[("volume", "?"), ("name", "?")]), map(&[("name", "tv")])), expected);
    // `label` has no default, so it would vanish if it turned out null.
    for (defaults, settings) in
        [(Map::Null, Map::Unknown), (Map::Unknown, Map::Null), (Map::Null, map(&[("label", "?")]))]
    {
        assert_eq!(planned(defaults, settings), Map::Unknown);
    }
    let state = State::new(map(&[("volume", "?")]), expected);
    assert_eq!(
        faults(&Schema::<Tv>::new().changes(None, &state).unwrap_err()),
        [(UnknownValue, "volume")]
    );
}

#[test]
fn keys_that_the_remote_computes_or_adds_are_never_drift() {
    let schema =
        Schema::untyped().defaults([("volume", "10")]).computed("serial").volatile("revision");
    assert_eq!(
        schema.plan(None, &Map::Null).unwrap().state.all_settings,
        map(&[("volume", "10"), ("serial", "?"), ("revision", "?")])
    );
    let (state, _) =
        converge(&schema, None, &Map::Null, &remote(&[("serial", "s1"), ("revision", "1")]));
    assert_eq!(
        schema.plan(Some(&state), &map(&[("volume", "1")])).unwrap().state.all_settings,
        map(&[("volume", "1"), ("serial", "s1"), ("revision", "?")])
    );
    assert_eq!(
        schema.read(&state, &remote(&[("serial", "s1"), ("revision", "2")])).state.settings,
        Map::Null
    );
    assert_eq!(
        faults(&schema.validate(&map(&[("serial", "x")])).unwrap_err()),
        [(ReadOnly, "serial")]
    );

    let open = Schema::<Tv>::new().remote_adds_keys();
    assert_eq!(open.plan(None, &Map::Null).unwrap().state.all_settings, Map::Unknown);
    let (state, _) = converge(&open, None, &Map::Null, &remote(&[("uptime", "1")]));
    let (state, changes) = converge(
        &open,
        Some(&state),
        &map(&[("volume", "1")]),
        &remote(&[("volume", "1"), ("uptime", "2")]),
    );
    assert_eq!(
        (changes, open.suppliers(&state)["uptime"]),
        (vec!["volume=1".into()], Supplier::Computed)
    );
}

#[test]
fn ignored_keys_are_in_neither_map() {
    let schema = Schema::untyped()
        .defaults(BTreeMap::<String, String>::new())
        .ignore(Keys::prefix("aws:"))
        .ignore("scan");
    let (state, _) = converge(
        &schema,
        None,
        &map(&[("team", "a")]),
        &remote(&[("team", "a"), ("aws:id", "1"), ("scan", "1")]),
    );
    assert_eq!(state.all_settings, map(&[("team", "a")]));
    assert_eq!(
        converge(&schema, Some(&state), &Map::Null, &remote(&[("aws:id", "1")])).1,
        ["-team"]
    );
    assert_eq!(
        faults(&schema.validate(&map(&[("aws:id", "2")])).unwrap_err()),
        [(ReadOnly, "aws:id")]
    );
}

#[test]
fn a_masked_secret_keeps_its_value_and_is_shown_nowhere() {
    let (schema, settings) = (Schema::<Tv>::new().mask("(hidden)"), map(&[("pin", "4711")]));
    for pairs in [&[("pin", "********")][..], &[("pin", "(hidden)")], &[], &[("pin", "4711")]] {
        let (state, changes) = converge(&schema, None, &settings, &remote(pairs));
        assert_eq!((changes, state.all_settings.get("pin")), (vec!["pin=4711".into()], None));
        assert!(
            !format!(
                "{state:?} {:?} {:?} {:?}",
                schema.plan(None, &settings),
                schema.changes(None, &state),
                remote(pairs)
            )
            .contains("4711")
        );
    }
    assert!(
        !schema
            .validate(&map(&[("pin", "x4711"), ("pn", "4711")]))
            .unwrap_err()
            .to_string()
            .contains("4711")
    );

    let refresh = schema.read(&created(&schema, &[("pin", "4711")]), &remote(&[("pin", "1")]));
    assert_eq!(
        (&refresh.state.settings, &*refresh.drifted),
        (&map(&[("pin", "~")]), &["pin".to_owned()][..])
    );
    assert_eq!(converge(&schema, Some(&refresh.state), &settings, &remote(&[])).1, ["pin=4711"]);
    assert_eq!(
        faults(&schema.default_settings(settings).plan(None, &Map::Null).unwrap_err()),
        [(Unsupported, "pin")]
    );
}

#[test]
fn a_changed_requires_replace_key_is_named() {
    let schema = Schema::new();
    let prior = created(&schema, &[("region", "us")]);
    let replace = |settings| schema.plan(Some(&prior), &settings).unwrap().replace;
    for settings in [map(&[("region", "jp")]), map(&[("region", "?")]), Map::Null, Map::Unknown] {
        assert_eq!(replace(settings), BTreeSet::from(["region".into()]));
    }
    assert!(replace(map(&[("region", "us"), ("volume", "?")])).is_empty());
}

#[test]
fn read_and_import_see_what_the_mode_can_tell() {
    let outside = remote(&[("volume", "70"), ("muted", "true"), ("name", "tv")])
        .overridden(["volume", "muted", "name"]);
    let modes: [(_, &[_]); 3] = [
        (ReadMode::KnownDefaults, &[("muted", "true")]),
        (ReadMode::Marked, &[("muted", "true"), ("name", "tv")]),
        (ReadMode::ManagedOnly, &[]),
    ];
    for (mode, others) in modes {
        let schema = Schema::new().read_mode(mode);
        let expected = map(&[others, &[("volume", "70")]].concat());
        let refresh = schema.read(&created(&schema, &[("volume", "30")]), &outside);
        assert_eq!(
            (&refresh.state.settings, refresh.drifted.len()),
            (&expected, others.len() + 1),
            "{mode:?}"
        );

        let imported = schema.import(&outside);
        assert_eq!(imported.settings, if others.is_empty() { Map::Null } else { expected });
        assert_eq!(schema.plan(Some(&imported), &imported.settings).unwrap().state, imported);
    }
}

#[test]
fn after_a_failed_apply_the_next_plan_holds_the_rest() {
    let schema = Schema::new();
    let prior = created(&schema, &[("volume", "30"), ("label", "x")]);
    let settings = map(&[("volume", "040"), ("muted", "on"), ("pin", "1")]);
    let (planned, partial) = (
        schema.plan(Some(&prior), &settings).unwrap().state,
        remote(&[("volume", "40"), ("label", "x")]),
    );
    assert_eq!(faults(&schema.applied(&planned, &partial).unwrap_err()), [(Inconsistent, "muted")]);
    let state = schema.failed(Some(&prior), &planned, &partial);
    assert_eq!(state.settings, map(&[("volume", "040"), ("label", "x"), ("pin", "~")]));
    assert_eq!(
        converge(&schema, Some(&state), &settings, &remote(&[("volume", "40"), ("muted", "true")]))
            .1,
        ["muted=true", "pin=1", "-label"]
    );
}

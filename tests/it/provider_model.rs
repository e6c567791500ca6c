//! Random histories against a simulated remote and a simulated Terraform. The five laws hold
//! throughout.

use std::collections::BTreeMap;

use overlaid::Overlay;
use overlaid::provider::{
    Attribute, Changes, Map, ReadMode, Remote, Schema, State, check_final_plan, check_laws,
};
use proptest::prelude::*;

use crate::support::seeded;

#[derive(Overlay)]
struct Settings {
    #[overlay(default = 1)]
    a: u8,
    #[overlay(default = 2)]
    b: u8,
    optional: Option<u8>,
    #[overlay(secret)]
    secret: Option<u32>,
    #[overlay(computed = |settings| settings.a + settings.b)]
    sum: u8,
}

const DEFAULTS: [(&str, u32); 2] = [("a", 1), ("b", 2)];
const KEYS: [&str; 4] = ["a", "b", "optional", "secret"];
/// Added to a secret's value, to make it recognisable.
const SECRET: u32 = 777_000;

/// The overrides that the remote holds.
#[derive(Default)]
struct Device(BTreeMap<String, u32>);

impl Device {
    fn effective(&self) -> BTreeMap<String, u32> {
        DEFAULTS
            .map(|(key, value)| (key.to_owned(), value))
            .into_iter()
            .chain(self.0.clone())
            .collect()
    }

    /// It respells numbers, and masks the secret.
    fn report(&self) -> Remote {
        let values = self.effective();
        let sum = ("sum".to_owned(), values["a"] + values["b"]);
        let spell = |(key, value): (String, u32)| {
            if key == "secret" { (key, "****".to_owned()) } else { (key, format!("{value:03}")) }
        };
        Remote::new(values.into_iter().chain([sum]).map(spell)).overridden(self.0.keys())
    }

    /// Takes at most `limit` changes, and returns whether that was all.
    fn receive(&mut self, changes: &Changes, limit: usize) -> bool {
        let all = changes
            .set
            .iter()
            .map(|(key, value)| (key, Some(value)))
            .chain(changes.reset.iter().map(|key| (key, None)));
        for (key, value) in all.take(limit) {
            self.0.remove(key);
            self.0.extend(value.map(|value| (key.clone(), value.parse().unwrap())));
        }
        changes.set.len() + changes.reset.len() <= limit
    }
}

#[derive(Clone, Debug)]
enum Event {
    Write(Map),
    WriteDefaults(Map),
    Outside(&'static str, Option<u32>),
    Read,
    /// With the key that is unknown at first, and the number of changes after which the remote
    /// fails.
    Apply(Option<&'static str>, usize),
}

fn maps(keys: &'static [&'static str]) -> impl Strategy<Value = Map> {
    let spell = |(key, (value, width)): (&str, (Option<u32>, usize))| {
        (
            key.to_owned(),
            value.map(|value| {
                format!("{:0width$}", value + if key == "secret" { SECRET } else { 0 })
            }),
        )
    };
    let elements = prop::collection::btree_map(
        prop::sample::select(keys),
        (prop::option::weighted(0.85, 1..4_u32), 1..3_usize),
        0..4,
    );
    prop_oneof![
        1 => Just(Map::Null),
        6 => elements.prop_map(move |elements| elements.into_iter().map(spell).collect())
    ]
}

fn events() -> impl Strategy<Value = Event> {
    let visible = || prop::sample::select(&KEYS[..3]);
    prop_oneof![
        3 => maps(&KEYS).prop_map(Event::Write),
        1 => maps(&KEYS[..3]).prop_map(Event::WriteDefaults),
        2 => (visible(), prop::option::of(1..4_u32))
            .prop_map(|(key, value)| Event::Outside(key, value)),
        1 => Just(Event::Read),
        4 => (
            prop::option::weighted(0.3, prop::sample::select(&KEYS[..])),
            prop_oneof![2 => Just(99), 1 => 0..3_usize],
        ).prop_map(|(key, limit)| Event::Apply(key, limit)),
    ]
}

/// What Terraform compares.
fn attributes(state: &State) -> (&Map, &Map) {
    (&state.settings, &state.all_settings)
}

fn assert_sound(state: &State) {
    check_laws(&state.settings, state, state).unwrap();
    assert!(
        !format!("{state:?}").contains("777") && state.all_settings.get("secret").is_none(),
        "{state:?}"
    );
}

fn run<T>(base: &Schema<T>, mode: ReadMode, events: &[Event]) {
    let (mut device, mut state, mut settings, mut defaults) =
        (Device::default(), None::<State>, Map::Null, Map::Null);
    // The keys that Terraform has set, and has not been asked to give up successfully.
    let mut given: Vec<String> = Vec::new();
    for event in events {
        let schema = base.clone().read_mode(mode).default_settings(defaults.clone());
        match event {
            Event::Write(map) => settings = map.clone(),
            Event::WriteDefaults(map) => defaults = map.clone(),
            Event::Outside(key, value) if state.is_some() => {
                given.retain(|own| own != key);
                device.0.remove(*key);
                device.0.extend(value.map(|value| ((*key).to_owned(), value)));
            }
            Event::Outside(..) => {}
            Event::Read => state = state.map(|prior| schema.read(&prior, &device.report()).state),
            Event::Apply(unknown, limit) => {
                let prior = state.map(|prior| schema.read(&prior, &device.report()).state);
                let mut early = settings.clone();
                if let (Map::Known(elements), Some(key)) = (&mut early, unknown) {
                    elements
                        .entry((*key).to_owned())
                        .and_modify(|value| *value = Attribute::Unknown);
                }
                let (first, planned) = (
                    schema.plan(prior.as_ref(), &early).unwrap().state,
                    schema.plan(prior.as_ref(), &settings).unwrap().state,
                );
                let changes = schema.changes(prior.as_ref(), &planned).unwrap();
                let next = match prior {
                    Some(prior) if attributes(&prior) == attributes(&planned) => prior,
                    _ if device.receive(&changes, *limit) => {
                        let applied = schema.applied(&planned, &device.report()).unwrap();
                        check_laws(&early, &first, &applied).unwrap();
                        check_final_plan(&first, &planned).unwrap();
                        check_laws(&settings, &planned, &applied).unwrap();
                        given.extend(changes.set.into_keys());
                        applied
                    }
                    _ => {
                        state = Some(schema.failed(prior.as_ref(), &planned, &device.report()));
                        state.iter().for_each(assert_sound);
                        continue;
                    }
                };
                let refreshed = schema.read(&next, &device.report()).state;
                assert_eq!(
                    attributes(&schema.plan(Some(&refreshed), &settings).unwrap().state),
                    attributes(&refreshed),
                    "the next plan is empty"
                );
                assert_in_effect(&device, [&settings, &defaults], mode, &given);
                state = Some(next);
            }
        }
        state.iter().for_each(assert_sound);
    }
}

/// After an apply the remote has what is written, and as far as the mode can see, nothing else.
fn assert_in_effect(device: &Device, layers: [&Map; 2], mode: ReadMode, given: &[String]) {
    let (actual, untouched) = (device.effective(), Device::default().effective());
    for key in KEYS {
        match layers.iter().find_map(|layer| layer.get(key)?.known()) {
            Some(written) => assert_eq!(actual.get(key), Some(&written.parse().unwrap()), "{key}"),
            // A null element for a secret cannot be told from a secret that is in doubt.
            None if key == "secret" && layers[0].get(key).is_some() => {}
            None if mode != ReadMode::ManagedOnly && key != "secret"
                || given.iter().any(|own| own == key) =>
            {
                assert_eq!(actual.get(key), untouched.get(key), "{key}")
            }
            None => {}
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn the_laws_hold_through_any_history(events in prop::collection::vec(events(), 1..14)) {
        let same_number =
            |_: &str, a: &str, b: &str| a.trim_start_matches('0') == b.trim_start_matches('0');
        let untyped = Schema::untyped()
            .defaults(DEFAULTS.map(|(key, value)| (key, value.to_string()))).secret("secret")
            .volatile("sum").equality(same_number);
        for mode in [ReadMode::KnownDefaults, ReadMode::Marked, ReadMode::ManagedOnly] {
            run(&Schema::<Settings>::new(), mode, &events);
            run(&untyped, mode, &events);
        }
    }
}

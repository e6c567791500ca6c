//! Each thing that can grow, at one size and at ten times that.

use std::collections::{BTreeMap, HashMap};

use overlaid::provider::{self, Map, Remote, Schema};
use overlaid::{Env, Layers, Overlay, Text};

use crate::timing::{Job, job};
use crate::workload::{SECTIONS, Syntax, variables};
use crate::{ours, ours_large};

pub struct Case {
    pub name: String,
    pub small: Job,
    pub large: Job,
}

#[derive(Default, Overlay)]
pub struct Fleet {
    pub hosts: HashMap<String, Host>,
    #[overlay(key = "name")]
    pub peers: Vec<Host>,
}

#[derive(Default, Overlay)]
pub struct Host {
    pub name: String,
    pub port: u16,
}

/// A load, and a load with `all_settings()` and the place of each key.
fn loads<T: Overlay + 'static>(layers: Layers) -> [Job; 2] {
    let load = move || {
        layers
            .load::<T>()
            .inspect(|loaded| assert!(loaded.warnings().is_empty()))
            .expect("the workload loads")
    };
    let places = |loaded: overlaid::Resolved<T>| {
        loaded.all_settings().iter().filter_map(|setting| setting.origin().line()).sum::<usize>()
    };
    [job(load.clone()), job(move || places(load()))]
}

fn fields(sections: usize) -> Layers {
    Layers::new()
        .with(Text::toml("app", Syntax::Toml.app_file(sections)))
        .with(Text::toml("user", Syntax::Toml.user_file(sections)))
        .with(Env::prefixed("APP").vars(variables(SECTIONS)))
}

/// Two layers, of which the second changes each thing that the first made.
fn twice(count: usize, entry: fn(usize, u16) -> String) -> Layers {
    let text = |port| (0..count).map(|number| entry(number, port)).collect::<String>();
    Layers::new().with(Text::toml("app", text(80))).with(Text::toml("user", text(8080)))
}

fn map_entries(count: usize) -> Layers {
    twice(count, |number, port| format!("[hosts.h{number}]\nport = {port}\n"))
}

fn keyed_items(count: usize) -> Layers {
    twice(count, |number, port| format!("[[peers]]\nname = 'p{number}'\nport = {port}\n"))
}

fn many_variables(count: usize) -> Layers {
    map_entries(count).with(
        Env::prefixed("APP")
            .vars((0..count).map(|number| (format!("APP_HOSTS_H{number}_PORT"), "1"))),
    )
}

fn many_layers(count: usize) -> Layers {
    let layer = |number| {
        Text::toml(
            format!("layer {number}"),
            format!("hosts.shared.port = 1\nhosts.h{number}.port = 2"),
        )
    };
    (0..count).map(layer).fold(Layers::new(), Layers::with)
}

/// A plan and a Read of a resource that sets every second key, of which one has drifted.
fn plan_and_read<T: 'static>(schema: Schema<T>, count: usize) -> Job {
    let key = |number| format!("key{number}");
    let settings: Map = (0..count).step_by(2).map(|number| (key(number), "1")).collect();
    let remote = |first| {
        Remote::new((0..count).map(|number| (key(number), if number == 0 { first } else { "1" })))
    };
    let planned = schema.plan(None, &settings).expect("the settings are valid").state;
    let (state, drifted): (provider::State, _) =
        (schema.applied(&planned, &remote("1")).expect("the remote has them"), remote("2"));
    job(move || {
        let refresh = schema.read(&state, &drifted);
        assert!(refresh.drifted.contains(&key(0)));
        schema.plan(Some(&refresh.state), &settings).expect("the settings are valid")
    })
}

pub fn cases() -> Vec<Case> {
    let fleet = |layers: fn(usize) -> Layers, count| {
        (loads::<Fleet>(layers(count)), loads::<Fleet>(layers(10 * count)))
    };
    let loads = [
        (
            "200 fields",
            (
                loads::<ours::Root>(fields(SECTIONS)),
                loads::<ours_large::Root>(fields(10 * SECTIONS)),
            ),
        ),
        ("1,000 map entries", fleet(map_entries, 1000)),
        ("1,000 keyed items", fleet(keyed_items, 1000)),
        ("1,000 variables", fleet(many_variables, 1000)),
        ("100 layers", fleet(many_layers, 100)),
    ];
    let mut cases = Vec::new();
    for (subject, (small, large)) in loads {
        for ((small, large), work) in
            small.into_iter().zip(large).zip(["load", "load and all_settings"])
        {
            cases.push(Case { name: format!("{subject}, {work}"), small, large });
        }
    }
    let untyped = |count| {
        plan_and_read(
            Schema::untyped().defaults((0..count).map(|number| (format!("key{number}"), "1"))),
            count,
        )
    };
    let typed =
        |count| plan_and_read(Schema::<BTreeMap<String, u32>>::new().remote_adds_keys(), count);
    cases.push(Case {
        name: "10,000 untyped keys, plan and Read".to_owned(),
        small: untyped(10_000),
        large: untyped(100_000),
    });
    cases.push(Case {
        name: "10,000 typed keys, plan and Read".to_owned(),
        small: typed(10_000),
        large: typed(100_000),
    });
    cases
}

//! Each thing that can grow, at one size and at ten times that.

use std::collections::{BTreeMap, HashMap};

use overlaid::provider::{self, Map, Remote, Schema};
use overlaid::{Env, Layers, Overlay, Text};

use crate::timing::{Job, job};
use crate::workload::{SECTIONS, Syntax, variables};
use crate::{ours, ours_large};

pub struct Case {
    pub name: String,
    /// Makes the job at this many times the size.
    pub at: Box<dyn Fn(usize) -> Job>,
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

/// A load, and on request `all_settings()` with the place of each key.
fn load<T: Overlay + 'static>(layers: Layers, with_places: bool) -> Job {
    job(move || {
        let loaded = layers.load::<T>().expect("the workload loads");
        assert!(loaded.warnings().is_empty());
        with_places.then(|| {
            loaded
                .all_settings()
                .iter()
                .filter_map(|setting| setting.origin().line())
                .sum::<usize>()
        })
    })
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

pub fn untyped(times: usize) -> Job {
    let defaults = (0..times * 10_000).map(|number| (format!("key{number}"), "1"));
    plan_and_read(Schema::untyped().defaults(defaults), times * 10_000)
}

pub fn typed(times: usize) -> Job {
    plan_and_read(Schema::<BTreeMap<String, u32>>::new().remote_adds_keys(), times * 10_000)
}

pub fn cases() -> Vec<Case> {
    type Make = fn(usize, bool) -> Job;
    let loads: [(&str, Make); 5] = [
        ("200 fields", |times, places| {
            let load = if times == 1 { load::<ours::Root> } else { load::<ours_large::Root> };
            load(fields(times * SECTIONS), places)
        }),
        ("1,000 map entries", |times, places| load::<Fleet>(map_entries(times * 1000), places)),
        ("1,000 keyed items", |times, places| load::<Fleet>(keyed_items(times * 1000), places)),
        ("1,000 variables", |times, places| load::<Fleet>(many_variables(times * 1000), places)),
        ("100 layers", |times, places| load::<Fleet>(many_layers(times * 100), places)),
    ];
    let mut cases = Vec::new();
    for (subject, make) in loads {
        for (work, places) in [("load", false), ("load and all_settings", true)] {
            cases.push(Case {
                name: format!("{subject}, {work}"),
                at: Box::new(move |times| make(times, places)),
            });
        }
    }
    for &(name, make) in crate::corners::CASES {
        cases.push(Case {
            name: format!("500 {name}"),
            at: Box::new(move |times| make(times * 500)),
        });
    }

    cases.push(Case {
        name: "10,000 untyped keys, plan and Read".to_owned(),
        at: Box::new(untyped),
    });
    cases.push(Case { name: "10,000 typed keys, plan and Read".to_owned(), at: Box::new(typed) });
    cases
}

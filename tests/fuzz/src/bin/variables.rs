//! Variables over a file, in both orders.

#![no_main]

use overlaid::{Env, Layers, Text};
use overlaid_fuzz::{App, exercise};

const FILE: &str = "peers = [{ name = 'a' }]\n[map.log-sweep]\nport = 1\n[any]\nlist = [1]";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let pairs = text
        .lines()
        .filter_map(|line| line.split_once('='))
        .collect::<std::collections::BTreeMap<_, _>>();
    let layers = |env: Env| Layers::new().with(Text::toml("app", FILE)).with(env);
    let (forward, backward) = (
        layers(Env::prefixed("A").vars(pairs.clone())),
        layers(Env::prefixed("A").vars(pairs.clone().into_iter().rev())),
    );
    assert_eq!(format!("{:?}", forward.load::<App>()), format!("{:?}", backward.load::<App>()));
    exercise(&forward);
    exercise(&layers(Env::unprefixed().vars(pairs)));
});

//! `key=value` texts, a line each.

#![no_main]

use overlaid::{Layers, Overrides};

libfuzzer_sys::fuzz_target!(|text: &str| {
    overlaid_fuzz::exercise(&Layers::new().with(Overrides::new(text.lines())));
});

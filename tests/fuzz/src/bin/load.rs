//! A stack of layers, split at form feeds. The first character of each picks its format.

#![no_main]

use overlaid::{Format, Layers, Text};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let layer = |text: &str| match text.split_at_checked(1) {
        Some(("{", _)) => Text::json("json", text.to_owned()),
        Some(("Y", rest)) => Text::yaml("yaml", rest.to_owned()),
        Some(("A", _)) => Text::new("env", text.to_owned(), Format::dotenv("A")),
        _ => Text::toml("toml", text.to_owned()),
    };
    overlaid_fuzz::exercise(&text.split('\u{c}').map(layer).fold(Layers::new(), Layers::with));
});

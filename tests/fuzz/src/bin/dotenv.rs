//! `.env` text.

#![no_main]

use overlaid::{Format, Layers, Text};

libfuzzer_sys::fuzz_target!(|text: &str| {
    overlaid_fuzz::exercise(&Layers::new().with(Text::new(
        ".env",
        text.to_owned(),
        Format::dotenv("A"),
    )));
});

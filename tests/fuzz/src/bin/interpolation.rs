//! `${NAME}` in a file. The first line is the text of the variable `A`.

#![no_main]

use overlaid::{Layers, Text};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (value, file) = text.split_once('\n').unwrap_or((text, ""));
    let layer = |text: Text| Layers::new().with(text.interpolate().vars([("A", value), ("E", "")]));
    overlaid_fuzz::exercise(&layer(Text::yaml("file", file.to_owned())));

    // Whatever a variable holds, and whatever is escaped, comes out as it went in.
    let json = serde_json::json!({ "variable": "<${A}>", "escaped": file.replace("${", "$${") });
    let layers = layer(Text::json("file", json.to_string()));
    let loaded = layers.load::<std::collections::BTreeMap<String, String>>().unwrap();
    assert_eq!((&loaded["variable"], &*loaded["escaped"]), (&format!("<{value}>"), file));
});

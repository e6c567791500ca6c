//! Any name has one spelling as a key, and that spelling finds it.

#![no_main]

use overlaid::source::Serialized;
use overlaid::{Layers, Overrides};
use serde_json::{Value, json};

libfuzzer_sys::fuzz_target!(|name: &str| {
    let loaded = Layers::new()
        .with(Serialized::new("app", &json!({ "a": { name: 1 } })))
        .load::<Value>()
        .unwrap();
    drop(loaded.origin(name));
    let key = loaded.all_settings().iter().next().unwrap().key().to_owned();
    assert_eq!(
        *Layers::new().with(Overrides::new([format!("{key}=1")])).load::<Value>().unwrap(),
        *loaded
    );
});

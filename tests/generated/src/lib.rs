//! Holds the generated types to serde's results, to their defaults, and to their own exports.
#![cfg(test)]

mod laws;
mod serde_only;

use std::fmt::Debug;

use overlaid::{Format, Layers, Overlay, Text};
use serde::de::DeserializeOwned;

#[allow(dead_code, clippy::all, reason = "the types are random")]
mod types {
    use std::collections::BTreeMap;

    use overlaid::Overlay;
    use serde::{Deserialize, Serialize};

    include!(concat!(env!("OUT_DIR"), "/types.rs"));
}

struct Case {
    layers: [&'static str; 2],
    /// With every key: after the first layer, and after both.
    values: [&'static str; 2],
}

fn whole<T: DeserializeOwned>(json: &str) -> T {
    serde_json::from_str(json).unwrap()
}

fn stack(texts: &[&str], format: &Format) -> Layers {
    let layer = |text: &&str| Text::new(*text, (*text).to_owned(), format.clone());
    texts.iter().map(layer).fold(Layers::new(), Layers::with).strict()
}

fn check<T: Overlay + DeserializeOwned + PartialEq + Debug>(
    is_as_serde: bool,
    fits_toml: bool,
    cases: &[Case],
) {
    for Case { layers, values } in cases {
        for count in [1, 2] {
            let loaded = stack(&layers[..count], &Format::JSON).load::<T>().unwrap();
            assert_eq!(
                *loaded,
                whole::<T>(values[count - 1]),
                "defaults under {:?}",
                &layers[..count]
            );
        }

        // `extract` misses the keys whose defaults only the derive has.
        if is_as_serde && let Ok(extracted) = stack(layers, &Format::JSON).extract::<T>() {
            assert_eq!(*extracted, whole::<T>(values[1]), "extract of {layers:?}");
        }

        let first = stack(&layers[..1], &Format::JSON);
        let loaded = first.load::<T>().unwrap();
        for text in [layers[0], values[0]] {
            let Ok(theirs) = serde_json::from_str::<T>(text) else { continue };
            for format in [Format::JSON, Format::YAML] {
                let layers = stack(&[text], &format);
                assert_eq!(*layers.extract::<T>().unwrap(), theirs, "extract of {text}");
                assert!(!is_as_serde || *layers.load::<T>().unwrap() == theirs, "load of {text}");
            }
        }

        for settings in [loaded.settings(), loaded.all_settings()].map(|own| own.reveal_secrets()) {
            for (format, is_toml) in
                [(Format::JSON, false), (Format::YAML, false), (Format::TOML, true)]
            {
                let text = match settings.export(&format) {
                    Err(_) if is_toml && !fits_toml => continue,
                    text => text.unwrap(),
                };
                assert_eq!(
                    *stack(&[&text], &format).load::<T>().unwrap(),
                    *loaded,
                    "export of {}:\n{text}",
                    layers[0]
                );
            }
        }
    }
}

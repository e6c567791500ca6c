//! Writes random types from `SEED`, and for each some documents with the value that they must give.
//! `TYPES` of them are for the derive, and `SERDE_TYPES` have only `Deserialize`.

mod model;
mod serde_only;
mod source;
mod values;

use std::fmt::Write;

use model::{Kind, Model};

const DOCUMENTS: usize = 12;

fn variable(name: &str, default: u64) -> u64 {
    println!("cargo::rerun-if-env-changed={name}");
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

fn main() {
    println!("cargo::rerun-if-changed=generator");
    let mut random = fastrand::Rng::with_seed(variable("SEED", 1));
    let model = Model::new(variable("TYPES", 40) as usize, &mut random);
    let mut code = String::new();
    for (id, item) in model.items.iter().enumerate() {
        code += &source::item(&model, id);
        if item.is_foreign {
            continue;
        }
        let (kind, default) = (Kind::Item(id), model.default_of(id));
        writeln!(
            code,
            "#[test] fn type_{id}() {{ crate::check::<T{id}>({}, {}, &[",
            model.is_as_serde(&kind),
            !model.hides_keys(&kind, false)
        )
        .unwrap();
        for _ in 0..DOCUMENTS {
            let layers = [(); 2].map(|()| model.random_value(&kind, 0.5, &mut random));
            let one = model.merged(&kind, Some(&default), &layers[0], false);
            let two = model.merged(&kind, Some(&one), &layers[1], false);
            let layers = layers
                .map(|layer| model.written(&kind, &layer, &mut Some(&mut random)).to_string());
            let values = [one, two].map(|value| {
                model.written(&kind, &model.filled(&kind, &value), &mut None).to_string()
            });
            writeln!(code, "crate::Case {{ layers: {layers:?}, values: {values:?} }},").unwrap();
        }
        code += "]); }\n";
    }
    let folder = std::env::var("OUT_DIR").unwrap();
    std::fs::write(format!("{folder}/types.rs"), code).unwrap();
    let code = serde_only::tests(variable("SERDE_TYPES", 80) as usize, &mut random);
    std::fs::write(format!("{folder}/serde_only.rs"), code).unwrap();
}

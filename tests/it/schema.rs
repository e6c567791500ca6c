use std::collections::BTreeMap;

use overlaid::{Overlay, export};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::export::Server;
use crate::support::*;

#[derive(Default, Overlay)]
struct Tree {
    #[overlay(length(max = 2))]
    name: String,
    children: Vec<Tree>,
    by_port: BTreeMap<u16, Tree>,
    own: Option<Own>,
    kind: Kind,
    pair: (bool, u8),
}

#[derive(Debug, serde::Deserialize, schemars::JsonSchema)]
#[serde(deny_unknown_fields)]
struct Own {
    #[serde(rename = "n")]
    _n: u8,
}

#[derive(Default, Overlay)]
enum Kind {
    #[default]
    Leaf,
    Sized(u8),
}

fn verdicts<T: Overlay>(validator: &jsonschema::Validator, layer: &Value) -> (bool, bool) {
    (validator.is_valid(layer), stack(&[&layer.to_string()]).strict().load::<T>().is_ok())
}

fn validator<T: Overlay>() -> jsonschema::Validator {
    jsonschema::validator_for(&export::schema::<T>().to_value()).unwrap()
}

#[test]
fn the_schema_describes_one_layer() {
    let schema = export::schema::<Server>().to_value();
    let properties = &schema["properties"];
    assert_eq!(
        (&schema["title"], &schema["description"], schema.get("required")),
        (&json!("Server"), &json!("The server."), None)
    );
    assert_eq!(properties["limit"]["properties"]["per-second"]["default"], 30);
    assert_eq!(
        (&properties["share"]["default"], &properties["share"]["maximum"]),
        (&json!(0.3), &json!(1))
    );
    assert_eq!(
        (&properties["title"], &properties["total"], &properties["rate"]["deprecated"]),
        (&properties["name"], &json!(false), &json!(true))
    );
    assert!(!schema.to_string().contains("hunter2"));
}

#[test]
fn both_accept_what_is_right_and_both_refuse_what_is_wrong() {
    let server = validator::<Server>();
    for layer in [
        json!({}),
        json!({"title": "x", "share": null, "limit": {"burst": 1}}),
        json!({"store": {"type": "disk", "path": ""}, "peers": [{"host": "h"}]}),
    ] {
        assert_eq!(verdicts::<Server>(&server, &layer), (true, true), "{layer}");
    }
    let wrong = [
        json!({"name": 1}),
        json!({"share": 1.5}),
        json!({"limit": {"burst": 70000}}),
        json!({"limit": {"brust": 1}}),
        json!({"total": 1}),
        json!({"name": "a", "title": "b"}),
        json!({"store": {"type": "tape"}}),
        json!({"store": {"type": "disk", "size": 1}}),
        json!({"peers": [{}]}),
        json!({"ttl": {"a": true}}),
        json!({"plugins": [1]}),
    ];
    for layer in wrong {
        assert_eq!(verdicts::<Server>(&server, &layer), (false, false), "{layer}");
    }
    let tree = validator::<Tree>();
    assert_eq!(
        verdicts::<Tree>(
            &tree,
            &json!({"children": [{"children": [{"own": {"n": 1}, "kind": {"Sized": 1}}]}]})
        ),
        (true, true)
    );
    for layer in [
        json!({"children": [{"children": [{"name": "long"}]}]}),
        json!({"own": {"n": "x"}}),
        json!({"by_port": {"x": {}}}),
        json!({"kind": "Sized"}),
    ] {
        assert_eq!(verdicts::<Tree>(&tree, &layer), (false, false), "{layer}");
    }
}

#[test]
fn whatever_the_schema_accepts_loads() {
    let scalar = prop::sample::select(vec![
        json!(null),
        json!(true),
        json!(1),
        json!(300),
        json!(0.5),
        json!("x"),
        json!("Leaf"),
        json!([true, 1]),
    ]);
    let name = prop::sample::select(vec![
        "name", "children", "by_port", "own", "kind", "pair", "80", "n", "Sized",
    ]);
    let table = move |values| {
        prop::collection::btree_map(name.clone(), values, 0..2).prop_map(|map| json!(map)).boxed()
    };
    let inner = table.clone();
    let layers = table(
        scalar
            .prop_recursive(3, 8, 2, move |values| {
                prop_oneof![
                    3 => inner(values.clone()),
                    1 => prop::collection::vec(values, 0..2).prop_map(Value::from)
                ]
            })
            .boxed(),
    );
    let (validator, accepted) = (validator::<Tree>(), std::cell::Cell::new(0));
    proptest!(seeded(4000), |(layer in layers)| {
        let (is_valid, loads) = verdicts::<Tree>(&validator, &layer);
        accepted.set(accepted.get() + usize::from(is_valid && layer != json!({})));
        prop_assert!(!is_valid || loads, "{layer}");
    });
    assert!(accepted.get() > 100, "{}", accepted.get());
}

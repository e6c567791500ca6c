//! Random layers against an independent reference: merge-patch on JSON values, then plain serde.

use std::collections::{BTreeMap, BTreeSet, HashMap, VecDeque};
use std::net::Ipv4Addr;
use std::sync::Arc;

use overlaid::{Format, Kind, Layers, Overlay, Text};
use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::support::*;

macro_rules! types {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, Overlay)]
        $item
    )*};
}

types! {
    #[serde(default, rename_all = "kebab-case")]
    struct Root {
        gain: f32,
        display_name: String,
        address: Option<Ipv4Addr>,
        node: Box<Node>,
        shared: Option<Arc<Generic<i64>>>,
        by_name: HashMap<String, Node>,
        by_port: BTreeMap<u16, BTreeMap<String, bool>>,
        queue: VecDeque<Generic<i64>>,
        set: BTreeSet<i64>,
        array: [i64; 2],
        pair: (i64, String),
        wrapped: Wrapped,
        external: External,
        internal: Internal,
        adjacent: Adjacent,
        free: Value,
        #[serde(flatten)]
        flat: Generic<i64>,
    }

    #[serde(default)]
    struct Node { n: i64, next: Option<Box<Node>> }

    #[serde(default, bound(deserialize = "T: Deserialize<'de> + Default"))]
    struct Generic<T> { a: T, b: T }

    struct Wrapped(Generic<i64>);

    enum External { #[default] Unit, Table(Generic<i64>), Other(Generic<i64>) }

    #[serde(tag = "tag")]
    enum Internal { #[default] Unit, Table(Generic<i64>), Other(Generic<i64>) }

    #[serde(tag = "tag", content = "with")]
    enum Adjacent { #[default] Unit, Table(Generic<i64>), Other(Generic<i64>) }
}

type Values = BoxedStrategy<Value>;

/// Any of `fields`, each now and then null.
fn table(fields: Vec<(&'static str, Values)>) -> Values {
    let entries: Vec<_> = fields
        .into_iter()
        .map(|(name, values)| {
            prop_oneof![4 => Just(None), 1 => Just(Some(Value::Null)), 4 => values.prop_map(Some)]
                .prop_map(move |value| Some((name.to_owned(), value?)))
        })
        .collect();
    entries.prop_map(|entries| entries.into_iter().flatten().collect::<Map<_, _>>().into()).boxed()
}

fn of<T: Serialize + std::fmt::Debug>(values: impl Strategy<Value = T> + 'static) -> Values {
    values.prop_map(|value| json!(value)).boxed()
}

fn layer() -> Values {
    let (number, text) = (of(-3..300_i64), of("[a-c\"\\\\é\n ]{0,3}"));
    let generic = table(vec![("a", number.clone()), ("b", number.clone())]);
    let node = table(vec![("n", number.clone()), ("next", table(vec![("n", number.clone())]))]);
    let flags = table(vec![("x", of(any::<bool>())), ("Y.z", of(any::<bool>()))]);
    let variant = || (prop::sample::select(vec!["Unit", "Table", "Other"]), generic.clone());
    let scalar =
        prop_oneof![number.clone(), text.clone(), of(prop::collection::vec(0..3_u8, 0..3))];
    let free =
        scalar.prop_recursive(2, 6, 2, |inner| table(vec![("p", inner.clone()), ("q", inner)]));
    table(vec![
        ("gain", of((0..100_u8).prop_map(|tenths| f64::from(tenths) / 10.0))),
        ("display-name", text.clone()),
        ("address", of(any::<u8>().prop_map(|last| Ipv4Addr::new(10, 0, 0, last)))),
        ("node", node.clone()),
        ("shared", generic.clone()),
        ("by-name", table(vec![("one", node.clone()), ("Two.2", node)])),
        ("by-port", table(vec![("80", flags.clone()), ("443", flags)])),
        (
            "queue",
            of(prop::collection::vec(prop::collection::btree_map("[ab]", 0..9_i64, 0..3), 0..3)),
        ),
        ("set", of(prop::collection::btree_set(0..9_i64, 0..3))),
        ("array", of([number.clone(), number.clone()])),
        ("pair", of((number.clone(), text))),
        ("wrapped", generic.clone()),
        (
            "external",
            of(variant().prop_map(|(name, fields)| {
                if name == "Unit" { json!(name) } else { json!({ name: fields }) }
            })),
        ),
        (
            "internal",
            of(variant().prop_map(|(name, fields)| {
                patched(if name == "Unit" { json!({}) } else { fields }, &json!({"tag": name}))
            })),
        ),
        (
            "adjacent",
            of(variant().prop_map(|(name, fields)| {
                if name == "Unit" {
                    json!({"tag": name})
                } else {
                    json!({"tag": name, "with": fields})
                }
            })),
        ),
        ("free", free.boxed()),
        ("a", number),
    ])
}

/// RFC 7396.
fn patched(target: Value, patch: &Value) -> Value {
    let Value::Object(patch) = patch else { return patch.clone() };
    let mut target = if let Value::Object(target) = target { target } else { Map::new() };
    for (name, value) in patch {
        let old = target.remove(name).unwrap_or_default();
        target.extend((!value.is_null()).then(|| (name.clone(), patched(old, value))));
    }
    target.into()
}

fn reference(layers: &[Value]) -> Root {
    let variant = |value: &Value| {
        value
            .get("tag")
            .cloned()
            .or_else(|| value.as_object()?.keys().next().map(|name| json!(name)))
    };
    let merged = layers.iter().fold(json!({}), |mut target, layer| {
        // The one rule beyond merge-patch: another variant starts afresh.
        for key in
            ["external", "internal", "adjacent"].into_iter().filter(|key| layer.get(key).is_some())
        {
            if variant(&target[key]) != variant(&layer[key]) {
                target.as_object_mut().unwrap().remove(key);
            }
        }
        patched(target, layer)
    });
    serde_json::from_str(&merged.to_string()).unwrap()
}

fn texts(layers: &[Value]) -> Vec<String> {
    layers.iter().map(|layer| serde_json::to_string_pretty(layer).unwrap()).collect()
}

fn ours(layers: &[Value]) -> overlaid::Resolved<Root> {
    stack(&texts(layers).iter().map(String::as_str).collect::<Vec<_>>()).strict().load().unwrap()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_load_and_merging_in_place_equal_the_reference(
        layers in prop::collection::vec(layer(), 0..5)
    ) {
        let expected = reference(&layers);
        prop_assert_eq!(&*ours(&layers), &expected);
        let mut in_place = Root::default();
        layers.iter().for_each(
            |layer| overlaid::deserialize_in_place(layer, &mut in_place).unwrap()
        );
        prop_assert_eq!(in_place, expected);
    }

    #[test]
    fn an_empty_layer_and_a_repeated_one_change_nothing(
        layers in prop::collection::vec(layer(), 1..4)
    ) {
        let once = ours(&layers);
        prop_assert_eq!(
            ours(&[&layers[..], &[json!({})]].concat()).all_settings().to_string(),
            once.all_settings().to_string()
        );
        let twice = ours(&[&layers[..], &layers[layers.len() - 1..]].concat());
        prop_assert_eq!((&*twice, flat(twice.settings())), (&*once, flat(once.settings())));
    }

    #[test]
    fn a_set_origin_points_at_text_that_holds_the_value(
        layers in prop::collection::vec(layer(), 1..5)
    ) {
        let (root, texts) = (ours(&layers), texts(&layers));
        for setting in &root.all_settings() {
            let origin = root.origin(setting.key()).unwrap();
            prop_assert_eq!(&origin, setting.origin());
            prop_assert_eq!(
                root.settings().contains_key(setting.key()), origin.kind() == Kind::Set
            );
            let Some(layer) = origin.layer() else { continue };
            let lines: Vec<_> = texts[layer.parse::<usize>().unwrap() - 1].lines()
                .skip(origin.line().unwrap() - 1).collect();
            let rest: String = lines.join("\n").chars().skip(origin.column().unwrap() - 1)
                .collect();
            let written = Value::deserialize(&mut serde_json::Deserializer::from_str(&rest))
                .unwrap();
            let value = json!(setting.value());
            match setting.key() {
                "queue" => prop_assert_eq!(
                    json!(serde_json::from_value::<Vec<Generic<i64>>>(written).unwrap()), value
                ),
                // A map that this layer left empty.
                _ if value == json!({}) => prop_assert!(written.is_object()),
                key => prop_assert_eq!(written, value, "{}", key),
            }
        }
    }

    #[test]
    fn an_export_loads_back(layers in prop::collection::vec(layer(), 1..4)) {
        let root = ours(&layers);
        let formats = [Format::TOML, Format::JSON, #[cfg(feature = "yaml")] Format::YAML];
        for (format, settings) in formats.iter()
            .flat_map(|format| [(format, root.settings()), (format, root.all_settings())]) {
            let text = settings.export(format).unwrap();
            let again = Layers::new().strict()
                .with(Text::new("export", text.clone(), format.clone())).load::<Root>().unwrap();
            prop_assert_eq!(&*again, &*root, "{}", text);
        }
    }
}

//! The JSON Schema of one layer.

mod fragments;
mod records;

use std::collections::BTreeMap;

use fragments::{add_bounds, add_former, holding, key_names, names, nullable, object, of_kind};
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use crate::document::Expect;
use crate::shape::{Field, InfoId, Leaf, Shape};
use crate::value::{Bounds, Data, Strategy, units};

/// What holds for one value, beyond its shape.
#[derive(Clone, Copy, Default)]
struct Surroundings<'p> {
    /// What its parent gives it.
    default: Option<&'p Data>,
    is_secret: bool,
    is_size: bool,
    /// It is in a list's item, which no other layer completes.
    is_complete: bool,
    /// It is an item of a list that is merged by this key.
    keyed_by: Option<&'static str>,
}

type Id = (InfoId, bool, bool);

#[derive(Default)]
struct Writer {
    generator: SchemaGenerator,
    enclosing: Vec<Id>,
    /// The names under `$defs` of the types that hold themselves.
    recursive: BTreeMap<Id, String>,
}

pub(super) fn write(shape: &Shape) -> schemars::Schema {
    let mut writer = Writer::default();
    let mut root = writer.value(shape, None, Surroundings::default());
    let mut exclusions = Vec::new();
    for moved in &shape.special_fields().moves {
        let field = shape.path(&moved.new.0).pop().and_then(|child| child.field);
        add_former(
            &mut root,
            moved,
            nullable(writer.value(&moved.shape, field, Surroundings::default())),
        );
        if !moved.old.0.starts_with(&moved.new.0) && !moved.new.0.starts_with(&moved.old.0) {
            exclusions.push(json!({ "allOf": [holding(&moved.old), holding(&moved.new)] }));
        }
    }
    let mut root = object(root);
    root.extend((!exclusions.is_empty()).then(|| ("not".into(), json!({ "anyOf": exclusions }))));
    root.insert("$schema".into(), schemars::consts::meta_schemas::DRAFT2020_12.into());
    if let Shape::Content(info, _) | Shape::Enum(info) = shape {
        root.insert("title".into(), info.name.into());
        root.extend((!info.docs.is_empty()).then(|| ("description".into(), info.docs.into())));
    }
    if let Some(properties) = root.get_mut("properties").and_then(Value::as_object_mut) {
        properties.entry(crate::key::SCHEMA).or_insert(json!({ "type": "string" }));
    }
    let definitions = writer.generator.take_definitions(true);
    root.extend((!definitions.is_empty()).then(|| ("$defs".into(), definitions.into())));
    root.into()
}

impl Writer {
    fn value(
        &mut self,
        shape: &Shape,
        field: Option<&'static Field>,
        around: Surroundings<'_>,
    ) -> Value {
        let around = Surroundings {
            is_secret: around.is_secret
                || field.is_some_and(|field| field.secret)
                || shape.is_secret(),
            is_size: field.map_or(around.is_size, |field| field.bytes),
            ..around
        };
        let inner = Surroundings { default: None, keyed_by: None, ..around };
        let mut schema = object(match shape {
            Shape::Option(inner) => return nullable(self.value(inner, field, around)),
            Shape::Any { has_null } => {
                if *has_null {
                    json!({})
                } else {
                    json!({ "not": { "type": "null" } })
                }
            }
            Shape::Leaf(leaf) if leaf.expect() == Expect::Duration => of_kind(Expect::Duration),
            Shape::Leaf(leaf) if around.is_size => {
                let mut schema = of_kind(leaf.expect());
                (schema["type"], schema["pattern"]) =
                    (json!(["integer", "string"]), units::SIZE_PATTERN.into());
                schema
            }
            Shape::Leaf(Leaf { schema: Some(own), .. }) if !around.is_secret => {
                own(&mut self.generator).to_value()
            }
            Shape::Leaf(leaf) => of_kind(leaf.expect()),
            Shape::Learned(learned) => of_kind(learned.expect()),
            Shape::Section(_, inner) => self.value(inner, field, around),
            Shape::List { item, length } => {
                let keyed_by = field.and_then(|field| {
                    if let Strategy::Keyed(name) = field.rules.strategy { Some(name) } else { None }
                });
                let around = Surroundings { is_complete: keyed_by.is_none(), keyed_by, ..inner };
                let mut list = json!({ "type": "array", "items": self.value(item, None, around) });
                if let Some(length) = length {
                    (list["minItems"], list["maxItems"]) = (json!(length), json!(length));
                } else {
                    let removed =
                        if keyed_by.is_some() { json!({ "type": "array" }) } else { list.clone() };
                    list["properties"] = json!({ "add": list, "remove": removed });
                    (list["type"], list["additionalProperties"], list["minProperties"]) =
                        (json!(["array", "object"]), json!(false), json!(1));
                }
                list
            }
            Shape::Tuple(items) => {
                self.tuple(items.iter().map(|item| (item.clone(), None)).collect(), inner)
            }
            Shape::Map { key, item } => json!({
                "type": "object",
                "propertyNames": key_names(key),
                "additionalProperties": nullable(self.value(item, None, inner)),
            }),
            Shape::Tag(info) => names(info, |_| true),
            Shape::Content(info, _) | Shape::Enum(info) => self.record(info, shape, around),
        });
        let core = shape.core();
        if let Some(range) = field.and_then(|field| field.range) {
            add_bounds(
                &mut schema,
                ["minimum", "maximum"],
                shape.expect().unwrap_or(Expect::Float).bounds(Some(range())),
            );
        }
        if let Some(length) = field.and_then(|field| field.length) {
            // Other layers may add the items or keys that are lacking.
            let is_whole = !matches!(core, Shape::Map { .. })
                && field.is_some_and(|field| {
                    matches!(field.rules.strategy, Strategy::Merge | Strategy::Replace)
                });
            let names = match core {
                Shape::List { .. } => ["minItems", "maxItems"],
                Shape::Map { .. } => ["minProperties", "maxProperties"],
                _ => ["minLength", "maxLength"],
            };
            add_bounds(
                &mut schema,
                names,
                Bounds { min: length().min.filter(|_| is_whole), ..length() },
            );
        }
        schema.extend(
            field
                .and_then(|field| field.one_of)
                .filter(|_| !around.is_secret)
                .map(|values| ("enum".into(), json!(values()))),
        );
        schema.into()
    }
}

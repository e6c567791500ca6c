//! The JSON Schema of one layer.

mod fragments;
mod records;

use std::any::TypeId;
use std::collections::BTreeMap;

use fragments::{add_bounds, add_property, holding, key_names, names, nullable, object, of_kind};
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use crate::document::Expect;
use crate::key::{Key, Step};
use crate::shape::{Field, InfoId, Leaf, Move, Shape};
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
    /// If it is a string, it may be written as a plain YAML scalar, which an editor takes for a number.
    is_plain_text: bool,
}

type Id = (InfoId, bool, bool);

#[derive(Default)]
struct Writer {
    generator: SchemaGenerator,
    is_for_yaml: bool,
    enclosing: Vec<Id>,
    /// The names under `$defs` of the types that hold themselves.
    recursive: BTreeMap<Id, String>,
}

/// What the stack allows in a file, beside the keys of the type.
#[derive(Default)]
pub(super) struct Extras {
    pub(super) include_keys: Vec<String>,
    pub(super) is_for_yaml: bool,
}

pub(super) fn write(shape: &Shape, extras: &Extras) -> schemars::Schema {
    let mut writer = Writer { is_for_yaml: extras.is_for_yaml, ..Writer::default() };
    let mut root = writer.item(shape, Surroundings::default());
    for key in &extras.include_keys {
        let key = Key::parse(key).unwrap_or_else(|_| Key(vec![Step::name(key)]));
        let paths = json!({ "type": ["string", "array", "null"], "items": { "type": "string" }, "description": "Files to read below this one." });
        add_property(&mut root, &key, paths);
    }
    let mut root = object(root);
    if extras.is_for_yaml {
        root.insert("patternProperties".into(), json!({ r"^(x-|\.)": true }));
    }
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
    /// The root, or an item of a list or a map, with the former paths that start there.
    fn item(&mut self, shape: &Shape, around: Surroundings<'_>) -> Value {
        let schema = self.value(shape, None, around);
        // A type inside itself would never be done.
        let is_inside_itself = matches!(shape.record_id(), Some((id, _)) if self.enclosing.iter().any(|own| own.0 == id));
        let special = shape.special_fields();
        if special.moves.is_empty() || is_inside_itself {
            return schema;
        }
        let (mut schema, mut exclusions) = (schema, Vec::new());
        // An old section has to be there before the keys that were renamed inside it.
        for moved in special.moves.iter().rev() {
            let field = shape.path(&moved.new.0).pop().and_then(|child| child.field);
            let mut former = object(nullable(self.former(shape, moved, field)));
            former.insert("deprecated".into(), true.into());
            former.insert("description".into(), format!("Now `{}`.", moved.new).into());
            add_property(&mut schema, &moved.old, former.into());
            if !moved.old.0.starts_with(&moved.new.0) && !moved.new.0.starts_with(&moved.old.0) {
                exclusions.push(json!({ "allOf": [holding(&moved.old), holding(&moved.new)] }));
            }
            // The key may be given by its old name instead.
            if let (Some(Value::Array(required)), [Step::Name(name)]) =
                (schema.get_mut("required"), &moved.new.0[..])
            {
                required.retain(|own| own != &**name);
            }
        }
        if !exclusions.is_empty() {
            schema["not"] = json!({ "anyOf": exclusions });
        }
        schema
    }

    /// The schema of the value of a key of `holder` that has moved.
    fn former(&mut self, holder: &Shape, moved: &Move, field: Option<&'static Field>) -> Value {
        let depth = self.enclosing.len();
        self.enclosing.extend(holder.record_id().map(|(id, _)| (id, true, true)));
        let schema = self.value(&moved.shape, field, Surroundings::default());
        self.enclosing.truncate(depth);
        schema
    }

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
        let inner = Surroundings { default: None, keyed_by: None, is_plain_text: false, ..around };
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
            Shape::Leaf(leaf)
                if leaf.type_id == TypeId::of::<String>()
                    && (self.is_for_yaml || around.is_plain_text) =>
            {
                json!({ "type": ["string", "number", "boolean"] })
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
                let mut list = json!({ "type": "array", "items": self.item(item, around) });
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
                "additionalProperties": nullable(self.item(item, Surroundings { is_plain_text: cfg!(feature = "yaml"), ..inner })),
            }),
            Shape::Tag(info) => names(info, |_| true),
            Shape::Content(info, _) | Shape::Enum(info) => {
                self.record(info, shape, Surroundings { is_plain_text: false, ..around })
            }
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

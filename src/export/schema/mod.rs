//! The JSON Schema of one layer.
//!
//! This file has the root, former keys, and the types without fields. `records` has structs and
//! enums, and `fragments` the pieces that need no walk of a type. They read only a type's shape.

mod fragments;
mod records;

use std::any::TypeId;
use std::collections::BTreeMap;

use fragments::{
    add_checks, add_property, holding, key_names, nullable, object, of_kind, tuple, variant_names,
};
use schemars::SchemaGenerator;
use serde_json::{Value, json};

use crate::document::Expect;
use crate::key::{Key, Step};
use crate::shape::{Field, InfoId, Leaf, Move, Shape};
use crate::value::{Data, Strategy, units};

/// What holds for one value, beyond its shape.
#[derive(Clone, Copy, Default)]
struct Surroundings<'p> {
    /// The default that its parent gives it.
    default: Option<&'p Data>,
    is_secret: bool,
    /// It is a number of bytes, which may be written with a unit.
    is_size: bool,
    /// It is in a list's item, which no other layer completes.
    is_complete: bool,
    /// It is an item of a list that is merged by this key.
    keyed_by: Option<&'static str>,
    /// If it is a string, it may be written as a plain YAML scalar, which an editor takes for a number.
    is_plain_text: bool,
}

impl Surroundings<'_> {
    /// What of these surroundings passes to the items of a list, a tuple or a map.
    fn of_items(self) -> Self {
        Self { default: None, keyed_by: None, is_plain_text: false, ..self }
    }
}

/// A struct or an enum, with those of its surroundings that need a definition of their own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct RecordUse {
    info: InfoId,
    is_complete: bool,
    is_secret: bool,
}

#[derive(Default)]
struct Writer {
    generator: SchemaGenerator,
    is_for_yaml: bool,
    /// The records that are being written, outermost first.
    enclosing: Vec<RecordUse>,
    /// The names under `$defs` of the types that hold themselves.
    recursive: BTreeMap<RecordUse, String>,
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
        let paths = json!({
            "type": ["string", "array", "null"],
            "items": { "type": "string" },
            "description": "Files to read below this one.",
        });
        add_property(&mut root, &key, paths);
    }
    let mut root = object(root);
    if extras.is_for_yaml {
        // Such keys hold anchors.
        root.insert("patternProperties".into(), json!({ r"^(x-|\.)": true }));
    }
    root.insert("$schema".into(), schemars::consts::meta_schemas::DRAFT2020_12.into());
    if let Shape::Content(info, _) | Shape::Enum(info) = shape {
        root.insert("title".into(), info.name.into());
        if !info.docs.is_empty() {
            root.insert("description".into(), info.docs.into());
        }
    }
    // A file may name its own schema.
    if let Some(Value::Object(properties)) = root.get_mut("properties") {
        properties.entry(crate::key::SCHEMA).or_insert(json!({ "type": "string" }));
    }
    let definitions = writer.generator.take_definitions(true);
    if !definitions.is_empty() {
        root.insert("$defs".into(), definitions.into());
    }
    root.into()
}

impl Writer {
    /// The root, or an item of a list or a map, with the former paths that start there.
    fn item(&mut self, shape: &Shape, around: Surroundings<'_>) -> Value {
        let mut schema = self.value(shape, None, around);
        let special = shape.special_fields();
        // The former paths of a type inside itself would never end.
        if self.is_inside_itself(shape) {
            return schema;
        }
        let mut conflicts = Vec::new();
        // An old section has to be there before the keys that were renamed inside it.
        for moved in special.moves.iter().rev() {
            let former = self.former_key(shape, moved);
            add_property(&mut schema, &moved.old, former);
            // A file may not have both keys, unless one is inside the other.
            if !moved.old.0.starts_with(&moved.new.0) && !moved.new.0.starts_with(&moved.old.0) {
                conflicts.push(json!({ "allOf": [holding(&moved.old), holding(&moved.new)] }));
            }
            // A required key may be given by its old name instead.
            if let Some(Value::Array(required)) = schema.get_mut("required")
                && let [Step::Name(name)] = &moved.new.0[..]
            {
                required.retain(|required| required != &**name);
            }
        }
        if !conflicts.is_empty() {
            schema["not"] = json!({ "anyOf": conflicts });
        }
        schema
    }

    fn is_inside_itself(&self, shape: &Shape) -> bool {
        let Some((info, _)) = shape.record_id() else { return false };
        self.enclosing.iter().any(|outer| outer.info == info)
    }

    /// The schema at the old path of a key of `holder` that has moved.
    fn former_key(&mut self, holder: &Shape, moved: &Move) -> Value {
        let field = match holder.path(&moved.new.0).pop() {
            Some(child) => child.field,
            None => None,
        };
        // If the value holds `holder` again, `is_inside_itself` has to see that. It looks only at
        // the type, so the rarest surroundings are given, which seldom make `record` write a `$ref`.
        let depth = self.enclosing.len();
        if let Some((info, _)) = holder.record_id() {
            self.enclosing.push(RecordUse { info, is_complete: true, is_secret: true });
        }
        let schema = self.value(&moved.shape, field, Surroundings::default());
        self.enclosing.truncate(depth);

        let mut schema = object(nullable(schema));
        schema.insert("deprecated".into(), true.into());
        schema.insert("description".into(), format!("Now `{}`.", moved.new).into());
        schema.into()
    }

    /// The schema of a value of `shape`, with the checks of the `field` that holds it.
    fn value(
        &mut self,
        shape: &Shape,
        field: Option<&'static Field>,
        mut around: Surroundings<'_>,
    ) -> Value {
        if let Some(field) = field {
            around.is_secret |= field.secret;
            around.is_size = field.bytes;
        }
        around.is_secret = around.is_secret || shape.is_secret();
        let schema = match shape {
            // The checks are those of the value inside.
            Shape::Option(inner) => return nullable(self.value(inner, field, around)),
            Shape::Any { has_null: true } => json!({}),
            Shape::Any { has_null: false } => json!({ "not": { "type": "null" } }),
            Shape::Leaf(leaf) => self.leaf(leaf, around),
            Shape::Learned(learned) => of_kind(learned.expect()),
            Shape::Section(_, inner) => self.value(inner, field, around),
            Shape::List { item, length } => self.list(item, *length, field, around),
            Shape::Tuple(shapes) => {
                let around = Surroundings { is_complete: true, ..around.of_items() };
                let mut items = Vec::new();
                for shape in shapes.iter() {
                    items.push(self.value(shape, None, around));
                }
                tuple(items)
            }
            Shape::Map { key, item } => self.map(key, item, around),
            Shape::Tag(info) => variant_names(info, &info.readable_variants()),
            Shape::Content(info, _) | Shape::Enum(info) => {
                self.record(info, shape, Surroundings { is_plain_text: false, ..around })
            }
        };
        let mut schema = object(schema);
        if let Some(field) = field {
            add_checks(&mut schema, shape, field);
            if let Some(values) = field.one_of
                && !around.is_secret
            {
                schema.insert("enum".into(), json!(values()));
            }
        }
        schema.into()
    }

    fn leaf(&mut self, leaf: &Leaf, around: Surroundings<'_>) -> Value {
        let expect = leaf.expect();
        // Durations and sizes also take texts with units, of which their own schemas know nothing.
        if expect == Expect::Duration {
            return of_kind(expect);
        }
        if around.is_size {
            let mut schema = of_kind(expect);
            schema["type"] = json!(["integer", "string"]);
            schema["pattern"] = units::SIZE_PATTERN.into();
            return schema;
        }
        if leaf.type_id == TypeId::of::<String>() && (self.is_for_yaml || around.is_plain_text) {
            return json!({ "type": ["string", "number", "boolean"] });
        }
        match leaf.schema {
            // A type's own schema may show values, such as its defaults.
            Some(own_schema) if !around.is_secret => own_schema(&mut self.generator).to_value(),
            _ => of_kind(expect),
        }
    }

    /// A list of `item`. Unless its `length` is fixed, it may also be a table of `add` and `remove`.
    fn list(
        &mut self,
        item: &Shape,
        length: Option<usize>,
        field: Option<&Field>,
        around: Surroundings<'_>,
    ) -> Value {
        let mut keyed_by = None;
        if let Some(field) = field
            && let Strategy::Keyed(name) = field.rules.strategy
        {
            keyed_by = Some(name);
        }
        let around =
            Surroundings { is_complete: keyed_by.is_none(), keyed_by, ..around.of_items() };
        let mut list = json!({ "type": "array", "items": self.item(item, around) });
        if let Some(length) = length {
            list["minItems"] = json!(length);
            list["maxItems"] = json!(length);
            return list;
        }
        // The items of a keyed list may be removed by their keys alone.
        let removed = if keyed_by.is_some() { json!({ "type": "array" }) } else { list.clone() };
        list["properties"] = json!({ "add": list, "remove": removed });
        list["type"] = json!(["array", "object"]);
        list["additionalProperties"] = json!(false);
        list["minProperties"] = json!(1);
        list
    }

    /// A map, in which null removes an entry.
    fn map(&mut self, key: &Shape, item: &Shape, around: Surroundings<'_>) -> Value {
        let around = Surroundings { is_plain_text: cfg!(feature = "yaml"), ..around.of_items() };
        json!({
            "type": "object",
            "propertyNames": key_names(key),
            "additionalProperties": nullable(self.item(item, around)),
        })
    }
}

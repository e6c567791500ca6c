//! Pieces of a schema that need no walk of a type.

use serde_json::{Map, Value, json};

use crate::document::Expect;
use crate::key::{Key, Step, UNSET};
use crate::shape::{Field, Info, Shape, Variant};
use crate::value::{Bounds, Strategy, units};

/// `schema` as an object, to which keywords can be added. `true` and `false` are schemas too.
pub(super) fn object(schema: Value) -> Map<String, Value> {
    match schema {
        Value::Object(map) => map,
        Value::Bool(false) => Map::from_iter([("not".into(), json!({}))]),
        _ => Map::new(),
    }
}

/// `schema`, widened to take null and the table `{ "$unset": true }` that stands for null.
pub(super) fn nullable(schema: Value) -> Value {
    let mut schema = object(schema);
    let marker = json!({ UNSET: true });
    let mut types = match schema.get("type") {
        Some(Value::Array(types)) => types.clone(),
        Some(only) => vec![only.clone()],
        None => Vec::new(),
    };
    if schema.is_empty() || types.contains(&"null".into()) {
        return schema.into();
    }
    if types.is_empty() || may_refuse_added_types(&schema) {
        return json!({ "anyOf": [schema, { "enum": [null, marker] }] });
    }
    // The schema is widened in place. If it took no table before, the marker is the only one.
    if types.contains(&"object".into()) {
        schema.insert("patternProperties".into(), json!({ r"^\$unset$": { "const": true } }));
        schema.insert("dependentSchemas".into(), json!({ UNSET: { "maxProperties": 1 } }));
    } else {
        types.push("object".into());
        schema.insert("if".into(), json!({ "type": "object" }));
        schema.insert("then".into(), json!({ "const": marker }));
    }
    types.push("null".into());
    schema["type"] = types.into();
    if let Some(Value::Array(values)) = schema.get_mut("enum") {
        values.push(Value::Null);
        values.push(marker);
    }
    schema.into()
}

/// Whether `schema` has a keyword that could refuse null or its marker, even if `type` took them.
fn may_refuse_added_types(schema: &Map<String, Value>) -> bool {
    for keyword in ["const", "anyOf", "oneOf", "allOf", "$ref", "required", "if"] {
        if schema.contains_key(keyword) {
            return true;
        }
    }
    schema.get("propertyNames").is_some_and(|names| *names != true)
}

/// A table that has no other keys than `properties`.
pub(super) fn closed_table(properties: Map<String, Value>) -> Value {
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

/// A list with exactly one value for each of `items`.
pub(super) fn tuple(items: Vec<Value>) -> Value {
    let length = items.len();
    json!({ "type": "array", "minItems": length, "maxItems": length, "prefixItems": items })
}

/// Lets the key `name` have a value of `schema`, besides any that it may have already.
pub(super) fn allow(properties: &mut Map<String, Value>, name: &str, schema: Value) {
    let schema = match properties.remove(name) {
        Some(earlier) => json!({ "anyOf": [earlier, schema] }),
        None => schema,
    };
    properties.insert(name.to_owned(), schema);
}

/// Also lets `root` have `key`, with the tables on the way to it.
pub(super) fn add_property(root: &mut Value, key: &Key, schema: Value) {
    let Some((Step::Name(last), parents)) = key.0.split_last() else { return };
    let mut table = root;
    for name in parents.iter().filter_map(Step::as_name) {
        let Some(Value::Object(properties)) = table.get_mut("properties") else { return };
        table = properties.entry(name).or_insert(closed_table(Map::new()));
    }
    if let Some(Value::Object(properties)) = table.get_mut("properties") {
        allow(properties, last, schema);
    }
}

/// The schema of a layer that has `key`.
pub(super) fn holding(key: &Key) -> Value {
    let mut schema = json!(true);
    for name in key.0.iter().rev().filter_map(Step::as_name) {
        let properties = json!({ name: schema });
        schema = json!({ "type": "object", "required": [name], "properties": properties });
    }
    schema
}

/// Adds the keywords for the `range` and `length` checks of `field`, whose type is `shape`.
pub(super) fn add_checks(schema: &mut Map<String, Value>, shape: &Shape, field: &Field) {
    if let Some(range) = field.range {
        let bounds = shape.expect().unwrap_or(Expect::Float).bounds(Some(range()));
        add_bounds(schema, ["minimum", "maximum"], bounds);
    }
    let Some(length) = field.length else { return };
    let core = shape.core();
    let mut bounds = length();
    // Where layers add up, the others may bring the items or keys that one lacks.
    let adds_up = matches!(core, Shape::Map { .. })
        || !matches!(field.rules.strategy, Strategy::Merge | Strategy::Replace);
    if adds_up {
        bounds.min = None;
    }
    let keywords = match core {
        Shape::List { .. } => ["minItems", "maxItems"],
        Shape::Map { .. } => ["minProperties", "maxProperties"],
        _ => ["minLength", "maxLength"],
    };
    add_bounds(schema, keywords, bounds);
}

/// Adds the lower and the upper bound under `keywords`, as far as JSON has numbers for them.
fn add_bounds(schema: &mut Map<String, Value>, keywords: [&str; 2], bounds: Bounds) {
    for (keyword, bound) in keywords.into_iter().zip([bounds.min, bounds.max]) {
        if let Some(bound) = bound
            && let Ok(number @ Value::Number(_)) = serde_json::to_value(bound)
        {
            schema.insert(keyword.to_owned(), number);
        }
    }
}

/// The schema of a type of which we know only what it asks of a deserializer.
pub(super) fn of_kind(expect: Expect) -> Value {
    match expect {
        Expect::Bool => json!({ "type": "boolean" }),
        expect @ Expect::Integer { .. } => {
            let mut schema = object(json!({ "type": "integer" }));
            add_bounds(&mut schema, ["minimum", "maximum"], expect.bounds(None));
            schema.into()
        }
        Expect::Float => json!({ "type": "number" }),
        Expect::Char => json!({ "type": "string", "minLength": 1, "maxLength": 1 }),
        Expect::String | Expect::Datetime => json!({ "type": "string" }),
        Expect::Choice(names) => {
            let table = json!({
                "type": "object",
                "propertyNames": { "enum": names },
                "minProperties": 1,
                "maxProperties": 1,
            });
            json!({ "anyOf": [{ "enum": names }, table] })
        }
        Expect::Struct(names) => {
            json!({ "type": "object", "propertyNames": { "enum": names } })
        }
        Expect::Duration => json!({
            "type": ["string", "object"],
            "pattern": units::duration_pattern(),
            "properties": {
                "secs": of_kind(Expect::Integer { signed: false, bits: 64 }),
                "nanos": of_kind(Expect::Integer { signed: false, bits: 32 }),
            },
            "required": ["secs", "nanos"],
            "additionalProperties": false,
        }),
        Expect::List => json!({ "type": "array" }),
        Expect::Map => json!({ "type": "object" }),
        Expect::Nothing => json!({ "type": "null" }),
        Expect::Any => json!({}),
    }
}

/// The schema of the keys of a map, whose type is `key`.
pub(super) fn key_names(key: &Shape) -> Value {
    match (key.core(), key.expect()) {
        (Shape::Enum(info), _) => variant_names(info, &info.readable_variants()),
        (_, Some(Expect::Choice(names))) => json!({ "enum": names }),
        (_, Some(Expect::Integer { signed, .. })) => {
            json!({ "pattern": if signed { "^-?[0-9]+$" } else { "^[0-9]+$" } })
        }
        _ => json!(true),
    }
}

/// A string that names one of `variants`. An enum with a fallback variant takes any string.
pub(super) fn variant_names(info: &Info, variants: &[&Variant]) -> Value {
    if info.variants.iter().any(|variant| variant.is_fallback) {
        return json!({ "type": "string" });
    }
    let mut names = Vec::new();
    for variant in variants {
        names.append(&mut variant.names());
    }
    json!({ "type": "string", "enum": names })
}

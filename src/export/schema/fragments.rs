//! Pieces of a schema that need no walk of a type.

use serde_json::{Map, Value, json};

use crate::document::Expect;
use crate::key::{Key, Step, UNSET};
use crate::shape::{Info, Shape, Variant};
use crate::value::{Bounds, units};

pub(super) fn object(schema: Value) -> Map<String, Value> {
    match schema {
        Value::Object(map) => map,
        Value::Bool(false) => Map::from_iter([("not".into(), json!({}))]),
        _ => Map::new(),
    }
}

/// Also takes null, and the table that stands for it.
pub(super) fn nullable(schema: Value) -> Value {
    let (mut schema, marker) = (object(schema), json!({ UNSET: true }));
    let mut types = match schema.get("type") {
        Some(Value::Array(types)) => types.clone(),
        other => Vec::from_iter(other.cloned()),
    };
    let is_intricate = ["const", "anyOf", "oneOf", "allOf", "$ref", "required", "if"]
        .iter()
        .any(|key| schema.contains_key(*key));
    if schema.is_empty() || types.contains(&"null".into()) {
        return schema.into();
    }
    if types.is_empty()
        || is_intricate
        || schema.get("propertyNames").is_some_and(|names| *names != true)
    {
        return json!({ "anyOf": [schema, { "enum": [null, marker] }] });
    }
    if types.contains(&"object".into()) {
        schema.insert("patternProperties".into(), json!({ r"^\$unset$": { "const": true } }));
        schema.insert("dependentSchemas".into(), json!({ UNSET: { "maxProperties": 1 } }));
    } else {
        types.push("object".into());
        schema.extend([
            ("if".into(), json!({ "type": "object" })),
            ("then".into(), json!({ "const": marker })),
        ]);
    }
    types.push("null".into());
    schema["type"] = types.into();
    if let Some(Value::Array(values)) = schema.get_mut("enum") {
        values.extend([Value::Null, marker]);
    }
    schema.into()
}

/// Also lets `root` have `key`, with the tables on the way to it.
pub(super) fn add_property(root: &mut Value, key: &Key, schema: Value) {
    let Some((Step::Name(last), parents)) = key.0.split_last() else { return };
    let mut table = root;
    for name in parents.iter().filter_map(Step::as_name) {
        let Some(Value::Object(properties)) = table.get_mut("properties") else { return };
        table = properties.entry(name).or_insert(
            json!({ "type": "object", "properties": {}, "additionalProperties": false }),
        );
    }
    let Some(Value::Object(properties)) = table.get_mut("properties") else { return };
    let schema = match properties.remove(&**last) {
        Some(own) => json!({ "anyOf": [own, schema] }),
        None => schema,
    };
    properties.insert(last.to_string(), schema);
}

/// The schema of a layer that has `key`.
pub(super) fn holding(key: &Key) -> Value {
    let names = key.0.iter().rev().filter_map(Step::as_name);
    names.fold(json!(true), |inner, name| {
        let properties = json!({ name: inner });
        json!({ "type": "object", "required": [name], "properties": properties })
    })
}

pub(super) fn add_bounds(schema: &mut Map<String, Value>, names: [&str; 2], bounds: Bounds) {
    for (name, bound) in names.into_iter().zip([bounds.min, bounds.max]) {
        schema.extend(
            bound
                .and_then(|bound| serde_json::to_value(bound).ok())
                .filter(Value::is_number)
                .map(|bound| (name.to_owned(), bound)),
        );
    }
}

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

pub(super) fn key_names(key: &Shape) -> Value {
    match (key.core(), key.expect()) {
        (Shape::Enum(info), _) => names(info, |_| true),
        (_, Some(Expect::Choice(names))) => json!({ "enum": names }),
        (_, Some(Expect::Integer { signed, .. })) => {
            json!({ "pattern": if signed { "^-?[0-9]+$" } else { "^[0-9]+$" } })
        }
        _ => json!(true),
    }
}

pub(super) fn names(info: &Info, admits: fn(&Variant) -> bool) -> Value {
    let mut names = Vec::new();
    for variant in info.readable_variants() {
        if admits(variant) {
            names.append(&mut variant.names());
        }
    }
    if info.variants.iter().any(|variant| variant.is_fallback) {
        json!({ "type": "string" })
    } else {
        json!({ "type": "string", "enum": names })
    }
}

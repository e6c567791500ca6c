//! The JSON Schema of one layer.

use std::collections::BTreeMap;

use schemars::SchemaGenerator;
use serde_json::{Map, Value, json};

use crate::document::Expect;
use crate::key::{Key, Step, UNSET};
use crate::resolved::reloadable;
use crate::shape::{Field, Info, InfoId, Layout, Leaf, Move, Shape, Style, Variant};
use crate::value::{Bounds, Data, Strategy, Supply, units};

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

fn object(schema: Value) -> Map<String, Value> {
    match schema {
        Value::Object(map) => map,
        Value::Bool(false) => Map::from_iter([("not".into(), json!({}))]),
        _ => Map::new(),
    }
}

/// Also takes null, and the table that stands for it.
fn nullable(schema: Value) -> Value {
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

/// Adds the former path of a key, as a deprecated one.
fn add_former(root: &mut Value, moved: &Move, schema: Value) {
    let Some((last, parents)) = moved.old.0.split_last() else { return };
    let mut table = root;
    for name in parents.iter().filter_map(Step::as_name) {
        let Some(properties) = table.get_mut("properties").and_then(Value::as_object_mut) else {
            return;
        };
        table = properties.entry(name).or_insert(
            json!({ "type": "object", "properties": {}, "additionalProperties": false }),
        );
    }
    let mut schema = object(schema);
    schema.extend([
        ("deprecated".into(), true.into()),
        ("description".into(), format!("Now `{}`.", moved.new).into()),
    ]);
    if let (Some(Value::Object(properties)), Some(name)) =
        (table.get_mut("properties"), last.as_name())
    {
        let both = properties.remove(name).map(|own| json!({ "anyOf": [own, schema] }));
        properties.insert(name.to_owned(), both.unwrap_or_else(|| schema.into()));
    }
}

/// The schema of a layer that has `key`.
fn holding(key: &Key) -> Value {
    let names = key.0.iter().rev().filter_map(Step::as_name);
    names.fold(json!(true), |inner, name| json!({ "type": "object", "required": [name], "properties": { name: inner } }))
}

fn add_bounds(schema: &mut Map<String, Value>, names: [&str; 2], bounds: Bounds) {
    for (name, bound) in names.into_iter().zip([bounds.min, bounds.max]) {
        schema.extend(
            bound
                .and_then(|bound| serde_json::to_value(bound).ok())
                .filter(Value::is_number)
                .map(|bound| (name.to_owned(), bound)),
        );
    }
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

fn of_kind(expect: Expect) -> Value {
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

impl Writer {
    fn tuple(
        &mut self,
        items: Vec<(Shape, Option<&'static Field>)>,
        around: Surroundings<'_>,
    ) -> Value {
        let items: Vec<Value> = items
            .iter()
            .map(|(shape, field)| {
                self.value(shape, *field, Surroundings { is_complete: true, ..around })
            })
            .collect();
        let length = items.len();
        json!({ "type": "array", "minItems": length, "maxItems": length, "prefixItems": items })
    }

    /// Written in place, so that each use has its own defaults. Only a type inside itself gets a
    /// definition.
    fn record(&mut self, info: &'static Info, shape: &Shape, around: Surroundings<'_>) -> Value {
        let id = (info.id(), around.is_complete, around.is_secret);
        if !self.enclosing.contains(&id) {
            self.enclosing.push(id);
            let schema = self.body(shape, around);
            self.enclosing.pop();
            return schema;
        }
        if !self.recursive.contains_key(&id) {
            let name = format!(
                "{}-{}",
                info.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
                self.recursive.len() + 1
            );
            self.recursive.insert(id, name.clone());
            let schema = self.body(shape, Surroundings { default: None, ..around });
            self.generator.definitions_mut().insert(name, schema);
        }
        json!({ "$ref": format!("#/$defs/{}", self.recursive[&id]) })
    }

    fn body(&mut self, shape: &Shape, around: Surroundings<'_>) -> Value {
        match shape {
            Shape::Content(info, variant) => self.content(info, variant, around),
            Shape::Enum(info)
                if info.layout == Layout::External
                    && info.variants.iter().all(|variant| variant.style == Style::Unit) =>
            {
                names(info, |_| true)
            }
            Shape::Enum(info) => {
                let bare = (info.layout == Layout::External
                    && info.variants.iter().any(|variant| variant.style == Style::Unit))
                .then(|| names(info, |variant| variant.style == Style::Unit));
                let tables = info.readable_variants().filter(|(_, variant)| {
                    info.layout != Layout::External || variant.style != Style::Unit
                });
                let around = Surroundings { default: None, ..around };
                let tables = tables.map(|(_, variant)| self.variant(info, variant, around));
                json!({ "anyOf": bare.into_iter().chain(tables).collect::<Vec<_>>() })
            }
            _ => json!({}),
        }
    }

    fn variant(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let content = self.content(info, variant, around);
        let closed = |properties: Map<String, Value>| {
            json!({
                "type": "object",
                "properties": properties,
                "additionalProperties": false,
            })
        };
        let mut schema = match info.layout {
            Layout::Adjacent { content: key, .. } => {
                closed(Map::from_iter([(key.to_owned(), content)]))
            }
            Layout::External => {
                closed(variant.names().map(|name| (name.to_owned(), content.clone())).collect())
            }
            _ => content,
        };
        match info.layout.tag() {
            Some(tag) => {
                schema["properties"][tag] = if variant.is_fallback {
                    json!({ "type": "string" })
                } else {
                    json!({ "enum": variant.names().collect::<Vec<_>>() })
                };
                if around.is_complete {
                    schema["required"] = schema["required"]
                        .as_array()
                        .into_iter()
                        .flatten()
                        .cloned()
                        .chain([tag.into()])
                        .collect();
                }
            }
            None => (schema["minProperties"], schema["maxProperties"]) = (json!(1), json!(1)),
        }
        if !variant.docs.is_empty() {
            schema["description"] = variant.docs.into();
        }
        schema
    }

    fn content(
        &mut self,
        info: &'static Info,
        variant: &'static Variant,
        around: Surroundings<'_>,
    ) -> Value {
        let shape = Shape::Content(info, variant);
        match (variant.style, variant.fields) {
            (Style::Newtype, [field]) => return self.value(&field.shape(), Some(field), around),
            (Style::Tuple, fields) => {
                return self.tuple(
                    fields.iter().map(|field| (field.shape(), Some(field))).collect(),
                    around,
                );
            }
            _ => {}
        }
        let (own_defaults, mut properties, mut required, mut exclusive) =
            (shape.defaults(), Map::new(), Vec::new(), Vec::new());
        let rest = shape.members(&mut |_| {});
        for member in shape.member_list() {
            let (step, field) = (Step::fixed(member.name), member.field());
            let default = around
                .default
                .and_then(|default| default.child(&step))
                .or_else(|| own_defaults.as_ref()?.child(&step));
            let is_own = variant.owns(member.name);
            let is_needed = field.is_some_and(|field| {
                field.rules.supply == Supply::Required
                    || is_own
                        && default.is_none()
                        && field.learned.is_none()
                        && !field.rules.is_derived()
            });
            let is_required =
                is_needed && around.is_complete || around.keyed_by == Some(member.name);
            let schema = self.property(
                &member.shape(),
                field,
                !is_required,
                Surroundings {
                    default,
                    keyed_by: None,
                    is_secret: around.is_secret || member.is_secret,
                    ..around
                },
            );
            for name in member.names() {
                let both = properties.remove(name).map(|other| json!({ "anyOf": [other, schema] }));
                properties.insert(name.to_owned(), both.unwrap_or_else(|| schema.clone()));
            }
            let each: Vec<Value> =
                member.names().map(|name| json!({ "required": [name] })).collect();
            match (is_required, member.aliases) {
                (true, []) => required.push(member.name),
                (true, _) => exclusive.push(json!({ "oneOf": each })),
                (false, []) => {}
                (false, _) => exclusive
                    .push(json!({ "anyOf": [{ "oneOf": each }, { "not": { "anyOf": each } }] })),
            }
        }
        let others = rest.map_or(json!(false), |rest| {
            nullable(self.value(
                &rest.item,
                None,
                Surroundings { default: None, keyed_by: None, ..around },
            ))
        });
        let mut schema = object(
            json!({ "type": "object", "properties": properties, "additionalProperties": others }),
        );
        schema.extend((!required.is_empty()).then(|| ("required".into(), required.into())));
        schema.extend((!exclusive.is_empty()).then(|| ("allOf".into(), exclusive.into())));
        schema.into()
    }

    /// Null resets a field that has a default.
    fn property(
        &mut self,
        shape: &Shape,
        field: Option<&'static Field>,
        may_reset: bool,
        around: Surroundings<'_>,
    ) -> Value {
        if field.is_some_and(|field| field.rules.supply == Supply::Computed) {
            return json!(false);
        }
        let schema = self.value(shape, field, around);
        let mut schema = object(if may_reset { nullable(schema) } else { schema });
        let Some(field) = field else { return schema.into() };
        let is_hidden = around.is_secret || field.secret || field.rules.supply != Supply::Default;
        let default = around.default.filter(|default| {
            !is_hidden
                && !default.holds_secret()
                && !matches!(shape.core(), Shape::Content(_, Variant { style: Style::Named, .. }))
        });
        schema.extend(
            default
                .and_then(|default| reloadable(shape.as_people_write(default), true))
                .and_then(|default| Some(("default".into(), serde_json::to_value(default).ok()?))),
        );
        let docs = if field.docs.is_empty() { shape.docs() } else { field.docs };
        let description = [
            docs.to_owned(),
            field.deprecated.map(|note| format!("Deprecated: {note}")).unwrap_or_default(),
        ]
        .join("\n\n");
        schema.extend(
            (!description.trim().is_empty())
                .then(|| ("description".into(), description.trim().into())),
        );
        schema.extend(field.deprecated.map(|_| ("deprecated".into(), true.into())));
        schema
            .extend((field.secret || shape.is_secret()).then(|| ("writeOnly".into(), true.into())));
        schema.into()
    }
}

fn names(info: &Info, admits: fn(&Variant) -> bool) -> Value {
    let names: Vec<_> = info
        .readable_variants()
        .filter(|(_, variant)| admits(variant))
        .flat_map(|(_, variant)| variant.names())
        .collect();
    if info.variants.iter().any(|variant| variant.is_fallback) {
        json!({ "type": "string" })
    } else {
        json!({ "type": "string", "enum": names })
    }
}

fn key_names(key: &Shape) -> Value {
    match (key.core(), key.expect()) {
        (Shape::Enum(info), _) => names(info, |_| true),
        (_, Some(Expect::Choice(names))) => json!({ "enum": names }),
        (_, Some(Expect::Integer { signed, .. })) => {
            json!({ "pattern": if signed { "^-?[0-9]+$" } else { "^[0-9]+$" } })
        }
        _ => json!(true),
    }
}

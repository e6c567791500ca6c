//! The fields of a struct as the attributes of a block.

use std::collections::BTreeMap;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::Map;
use serde_json::Value as Json;

use crate::erased::{BlockStruct, Description};
use crate::value::{Block, Value};

/// Terraform's type of an attribute. The items of a list or a map are strings.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Type {
    String,
    Number,
    Bool,
    List,
    Map,
}

impl Type {
    /// A number that the user writes is taken as a string. Terraform converts it, and the field's
    /// type reads it, with its units if it has any.
    fn of(schema: &Json, presence: Presence) -> Self {
        let kind = &schema["type"];
        match kind.as_str().or(kind[0].as_str()) {
            Some("boolean") => Self::Bool,
            Some("integer" | "number") if presence == Presence::Computed => Self::Number,
            Some("array") => Self::List,
            Some("object") => Self::Map,
            _ => Self::String,
        }
    }

    /// Gives this type to a value of one of the author's structs.
    fn convert(self, value: Value) -> Value {
        match (self, value) {
            (Self::String, value) => as_string(&value),
            (Self::List, Value::List(items)) => Value::List(items.iter().map(as_string).collect()),
            (Self::Map, Value::Map(mut entries)) => {
                for entry in entries.values_mut() {
                    *entry = as_string(entry);
                }
                Value::Map(entries)
            }
            (_, value) => value,
        }
    }

    /// Reads a part of an import id. Only a string can be written there without JSON.
    pub(crate) fn parse(self, text: &str) -> Option<Value> {
        if self == Self::String {
            return Some(Value::String(text.to_owned()));
        }
        let json: Json = serde_json::from_str(text).ok()?;
        let fits = match self {
            Self::String | Self::Number => json.is_number(),
            Self::Bool => json.is_boolean(),
            Self::List => json.is_array(),
            Self::Map => json.is_object(),
        };
        fits.then(|| self.convert(Value::from_json(json)))
    }
}

fn as_string(value: &Value) -> Value {
    Value::from_text(value.to_text())
}

/// Who gives an attribute its value.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Presence {
    Required,
    Optional,
    /// The provider does.
    Computed,
    /// The provider does if the configuration does not.
    OptionalOrComputed,
}

#[derive(Clone)]
pub(crate) struct Attribute {
    pub(crate) kind: Type,
    pub(crate) presence: Presence,
    pub(crate) description: String,
    pub(crate) is_sensitive: bool,
    pub(crate) is_deprecated: bool,
    pub(crate) is_write_only: bool,
}

impl Attribute {
    pub(crate) fn new(kind: Type, presence: Presence, description: &str) -> Self {
        Self {
            kind,
            presence,
            description: description.to_owned(),
            is_sensitive: false,
            is_deprecated: false,
            is_write_only: false,
        }
    }

    pub(crate) fn sensitive(self) -> Self {
        Self { is_sensitive: true, ..self }
    }

    pub(crate) fn write_only(self) -> Self {
        Self { is_write_only: true, ..self.sensitive() }
    }
}

/// The schema of a block.
#[derive(Clone, Default)]
pub(crate) struct Attributes {
    pub(crate) description: String,
    pub(crate) by_name: BTreeMap<String, Attribute>,
}

impl Attributes {
    /// The fields of a struct, which all get `presence`.
    pub(crate) fn from_struct(fields: &Description, presence: Presence) -> Self {
        let schema = (fields.json_schema)();
        let mut attributes = Self::described(description(&schema));
        for (name, field) in schema["properties"].as_object().into_iter().flatten() {
            // A field that cannot be set has the schema `false`, and `$schema` is only for files.
            if !field.is_object() || name == "$schema" {
                continue;
            }
            let attribute = Attribute {
                is_sensitive: field["writeOnly"] == true,
                is_deprecated: field["deprecated"] == true,
                ..Attribute::new(Type::of(field, presence), presence, description(field))
            };
            attributes.add(name, attribute);
        }
        attributes
    }

    /// For a block that no other layer completes, so that its required fields are required of it.
    pub(crate) fn of(block_struct: &BlockStruct) -> Self {
        let mut attributes = Self::from_struct(&block_struct.description, Presence::Optional);
        let Err(error) = (block_struct.load)(&Map::Null) else { return attributes };
        for diagnostic in error.diagnostics() {
            if let (DiagnosticKind::Missing, Some(name)) = (diagnostic.kind(), diagnostic.key()) {
                attributes.set_presence(name, Presence::Required);
            }
        }
        attributes
    }

    pub(crate) fn described(description: impl Into<String>) -> Self {
        Self { description: description.into(), by_name: BTreeMap::new() }
    }

    pub(crate) fn add(&mut self, name: &str, attribute: Attribute) {
        self.by_name.insert(name.to_owned(), attribute);
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub(crate) fn set_presence(&mut self, name: &str, presence: Presence) {
        if let Some(attribute) = self.by_name.get_mut(name) {
            attribute.presence = presence;
        }
    }

    /// A block with exactly these attributes, which is what Terraform accepts. Their values are
    /// those in `block`, and a write-only one is null.
    pub(crate) fn select(&self, block: &Block) -> Block {
        let mut selected = Block::default();
        for (name, attribute) in &self.by_name {
            let value = if attribute.is_write_only { &Value::Null } else { block.get(name) };
            selected.set(name, value.clone());
        }
        selected
    }

    /// Their values in `block`, as settings of the struct.
    pub(crate) fn texts(&self, block: &Block) -> Map {
        let mut texts = BTreeMap::new();
        for name in self.by_name.keys() {
            let Value::Map(entries) = block.get(name) else {
                texts.insert(name.clone(), block.get(name).to_text());
                continue;
            };
            for (key, entry) in entries {
                texts.insert(format!("{name}.{}", Json::from(key.as_str())), entry.to_text());
            }
        }
        Map::Known(texts)
    }

    /// Their values in a struct that the author's code has made.
    pub(crate) fn values(&self, fields: &overlaid::Value) -> Block {
        let mut fields = Block::from_value(Value::from_fields(fields)).unwrap_or_default();
        let mut block = Block::default();
        for (name, attribute) in &self.by_name {
            block.set(name, attribute.kind.convert(fields.take(name)));
        }
        block
    }
}

fn description(schema: &Json) -> &str {
    schema["description"].as_str().unwrap_or_default()
}

/// The attribute that a key from [`Attributes::texts`] belongs to.
pub(crate) fn attribute_of(key: &str) -> &str {
    key.split(['.', '[']).next().unwrap_or(key)
}

//! Terraform's values, and how they become the maps of strings that `overlaid::provider` takes.
//!
//! It uses nothing else of this crate.

mod msgpack;

use std::collections::BTreeMap;

use overlaid::provider::{Attribute, Map};
use serde_json::Value as Json;

pub(crate) const SETTINGS: &str = "settings";
pub(crate) const SENSITIVE_SETTINGS: &str = "sensitive_settings";
pub(crate) const WRITE_ONLY_SETTINGS: &str = "sensitive_settings_wo";
pub(crate) const WRITE_ONLY_VERSION: &str = "sensitive_settings_wo_version";
pub(crate) const ALL_SETTINGS: &str = "all_settings";
pub(crate) const DEFAULT_SETTINGS: &str = "default_settings";

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    /// It is not known until apply.
    Unknown,
    Bool(bool),
    Number(serde_json::Number),
    String(String),
    List(Vec<Value>),
    /// A map, or the attributes of a block.
    Map(BTreeMap<String, Value>),
}

impl Value {
    pub(crate) fn from_json(json: Json) -> Self {
        match json {
            Json::Null => Self::Null,
            Json::Bool(flag) => Self::Bool(flag),
            Json::Number(number) => Self::Number(number),
            Json::String(text) => Self::String(text),
            Json::Array(items) => Self::List(items.into_iter().map(Self::from_json).collect()),
            Json::Object(entries) => {
                let mut map = BTreeMap::new();
                for (key, entry) in entries {
                    map.insert(key, Self::from_json(entry));
                }
                Self::Map(map)
            }
        }
    }

    /// The fields of one of the author's structs.
    pub(crate) fn from_fields(fields: &overlaid::Value) -> Self {
        // As text, an `f32` keeps its short form, and a number of 128 bits is no error.
        let text = serde_json::to_string(fields).unwrap_or_default();
        Self::from_json(serde_json::from_str(&text).unwrap_or_default())
    }

    /// It is `None` if any part is unknown.
    pub(crate) fn to_json(&self) -> Option<Json> {
        Some(match self {
            Self::Unknown => return None,
            Self::Null => Json::Null,
            Self::Bool(flag) => Json::Bool(*flag),
            Self::Number(number) => Json::Number(number.clone()),
            Self::String(text) => Json::String(text.clone()),
            Self::List(items) => items.iter().map(Self::to_json).collect::<Option<Json>>()?,
            Self::Map(entries) => {
                let mut object = serde_json::Map::new();
                for (key, entry) in entries {
                    object.insert(key.clone(), entry.to_json()?);
                }
                Json::Object(object)
            }
        })
    }

    pub(crate) fn is_wholly_known(&self) -> bool {
        match self {
            Self::Unknown => false,
            Self::List(items) => items.iter().all(Self::is_wholly_known),
            Self::Map(entries) => entries.values().all(Self::is_wholly_known),
            Self::Null | Self::Bool(_) | Self::Number(_) | Self::String(_) => true,
        }
    }

    /// The value as one setting. A list or a map is JSON, which is how a setting holds one.
    pub(crate) fn to_text(&self) -> Attribute<String> {
        match self.to_json() {
            None => Attribute::Unknown,
            Some(Json::Null) => Attribute::Null,
            Some(Json::String(text)) => Attribute::Known(text),
            Some(json) => Attribute::Known(json.to_string()),
        }
    }

    pub(crate) fn from_text(text: Attribute<String>) -> Self {
        match text {
            Attribute::Known(text) => Self::String(text),
            Attribute::Null => Self::Null,
            Attribute::Unknown => Self::Unknown,
        }
    }
}

/// The attributes of a block, by name. One that it lacks is null.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Block(BTreeMap<String, Value>);

impl Block {
    /// Terraform passes null for an object that does not exist.
    pub(crate) fn from_value(value: Value) -> Option<Self> {
        match value {
            Value::Map(attributes) => Some(Self(attributes)),
            _ => None,
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&String, &Value)> {
        self.0.iter()
    }

    pub(crate) fn get(&self, name: &str) -> &Value {
        self.0.get(name).unwrap_or(&Value::Null)
    }

    pub(crate) fn set(&mut self, name: &str, value: Value) {
        self.0.insert(name.to_owned(), value);
    }

    pub(crate) fn take(&mut self, name: &str) -> Value {
        self.0.remove(name).unwrap_or(Value::Null)
    }

    pub(crate) fn is_wholly_known(&self) -> bool {
        self.0.values().all(Value::is_wholly_known)
    }

    /// An attribute of the type `map(string)`.
    pub(crate) fn map(&self, name: &str) -> Map {
        match self.get(name) {
            Value::Map(entries) => {
                let mut map = BTreeMap::new();
                for (key, entry) in entries {
                    map.insert(key.clone(), entry.to_text());
                }
                Map::Known(map)
            }
            Value::Unknown => Map::Unknown,
            _ => Map::Null,
        }
    }

    pub(crate) fn set_map(&mut self, name: &str, map: Map) {
        let value = match map {
            Map::Null => Value::Null,
            Map::Unknown => Value::Unknown,
            Map::Known(elements) => {
                let mut entries = BTreeMap::new();
                for (key, element) in elements {
                    entries.insert(key, Value::from_text(element));
                }
                Value::Map(entries)
            }
        };
        self.set(name, value);
    }
}

impl From<Block> for Value {
    fn from(block: Block) -> Self {
        Self::Map(block.0)
    }
}

/// The elements of `map`. A map that is null or unknown has none.
pub(crate) fn elements(map: &Map) -> impl Iterator<Item = (&String, &Attribute<String>)> {
    map.known().into_iter().flatten()
}

/// Adds an element to `map`. A null map becomes known, and an unknown one stays unknown.
pub(crate) fn insert(map: &mut Map, key: &str, element: Attribute<String>) {
    match map {
        Map::Known(elements) => _ = elements.insert(key.to_owned(), element),
        Map::Null => *map = Map::from_iter([(key, element)]),
        Map::Unknown => {}
    }
}

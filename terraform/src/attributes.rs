//! The fields of a struct as the attributes of a block.

use std::collections::{BTreeMap, HashMap};

use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::{Map, Schema};
use overlaid::{Overlay, export};
use serde_json::Value;
use tf_provider::schema::{self, Attribute, AttributeConstraint, AttributeType, Description};

use crate::wire::{self, Block};

pub(crate) struct Attributes {
    description: String,
    pub(crate) by_name: BTreeMap<String, Attribute>,
}

impl Attributes {
    /// All of them are optional.
    pub(crate) fn of<T: Overlay>() -> Self {
        let schema = export::schema::<T>().to_value();
        let description =
            |schema: &Value| schema["description"].as_str().unwrap_or_default().to_owned();
        let attribute = |(name, schema): (&String, &Value)| {
            let attribute = Attribute {
                attr_type: type_of(schema),
                description: Description::plain(description(schema)),
                constraint: AttributeConstraint::Optional,
                sensitive: schema["writeOnly"] == true,
                deprecated: schema["deprecated"] == true,
            };
            (name.clone(), attribute)
        };
        let properties = schema["properties"].as_object().into_iter().flatten();
        let settable = properties.filter(|(_, schema)| schema.is_object());
        Self { description: description(&schema), by_name: settable.map(attribute).collect() }
    }

    /// For a block that no other layer completes.
    pub(crate) fn standing_alone<T: Overlay>(assigned: &[&str]) -> Self {
        let mut attributes = Self::of::<T>();
        let lacks = Schema::<T>::new().load(&Map::Null).err();
        let missing = lacks.iter().flat_map(|error| error.diagnostics());
        let missing = missing.filter(|diagnostic| diagnostic.kind() == DiagnosticKind::Missing);
        let required = missing
            .filter_map(|diagnostic| Some((diagnostic.key()?, AttributeConstraint::Required)));
        for (name, constraint) in
            required.chain(assigned.iter().map(|name| (*name, AttributeConstraint::Computed)))
        {
            if let Some(attribute) = attributes.by_name.get_mut(name) {
                attribute.constraint = constraint;
            }
        }
        attributes
    }

    /// Their values in `block`, as settings of the struct.
    pub(crate) fn texts(&self, block: &Block) -> Map {
        let mut texts = BTreeMap::new();
        for name in self.by_name.keys() {
            match wire::map(block, name) {
                Map::Known(entries) => {
                    let key = |entry: &String| format!("{name}.{}", Value::from(&**entry));
                    texts.extend(entries.into_iter().map(|(entry, text)| (key(&entry), text)));
                }
                _ => texts.extend(block.get(name).map(|value| (name.clone(), wire::text(value)))),
            }
        }
        Map::Known(texts)
    }

    /// The names of those that tell one object from another.
    pub(crate) fn identity(&self) -> Vec<&String> {
        let is_identity = |(_, attribute): &(&String, &Attribute)| {
            attribute.constraint != AttributeConstraint::Optional
        };
        self.by_name.iter().filter(is_identity).map(|(name, _)| name).collect()
    }

    pub(crate) fn schema(
        &self,
        maps: impl IntoIterator<Item = (&'static str, Attribute)>,
    ) -> schema::Schema {
        let maps = maps.into_iter().map(|(name, attribute)| (name.to_owned(), attribute));
        let attributes: HashMap<_, _> = self.by_name.clone().into_iter().chain(maps).collect();
        let description = Description::plain(&self.description);
        schema::Schema {
            version: 1,
            block: schema::Block { attributes, description, ..Default::default() },
        }
    }
}

/// Terraform turns a number into a string by itself, and a string is read by the field's type.
fn type_of(schema: &Value) -> AttributeType {
    let kind = &schema["type"];
    match kind.as_str().or(kind[0].as_str()) {
        Some("boolean") => AttributeType::Bool,
        Some("array") => AttributeType::List(Box::new(AttributeType::String)),
        Some("object") => AttributeType::Map(Box::new(AttributeType::String)),
        _ => AttributeType::String,
    }
}

pub(crate) fn string_map(constraint: AttributeConstraint, description: &str) -> Attribute {
    Attribute {
        attr_type: AttributeType::Map(Box::new(AttributeType::String)),
        description: Description::plain(description),
        constraint,
        ..Default::default()
    }
}

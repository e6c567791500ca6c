//! Between tf-provider's types and overlaid's.

use std::collections::{BTreeMap, HashMap};

use overlaid::diagnostic::Severity;
use overlaid::provider::{Attribute, Map};
use tf_provider::schema::{self, AttributeConstraint, AttributeType, Block, Description, Schema};
use tf_provider::value::Value;
use tf_provider::{AttributePath, Diagnostics};

pub type WireMap = Value<BTreeMap<String, Value<String>>>;

pub fn attribute<T, U>(value: &Value<T>, convert: impl FnOnce(&T) -> U) -> Attribute<U> {
    match value {
        Value::Value(value) => Attribute::Known(convert(value)),
        Value::Null => Attribute::Null,
        Value::Unknown => Attribute::Unknown,
    }
}

fn value<T, U>(attribute: Attribute<T>, convert: impl FnOnce(T) -> U) -> Value<U> {
    match attribute {
        Attribute::Known(value) => Value::Value(convert(value)),
        Attribute::Null => Value::Null,
        Attribute::Unknown => Value::Unknown,
    }
}

pub fn from_wire(map: &WireMap) -> Map {
    attribute(map, |map| {
        map.iter().map(|(key, element)| (key.clone(), attribute(element, String::clone))).collect()
    })
}

pub fn to_wire(map: Map) -> WireMap {
    value(map, |map| {
        map.into_iter().map(|(key, element)| (key, value(element, |text| text))).collect()
    })
}

pub fn string_map() -> AttributeType {
    AttributeType::Map(Box::new(AttributeType::String))
}

pub fn schema<const N: usize>(
    description: &str,
    attributes: [(&str, AttributeType, AttributeConstraint, &str); N],
) -> Option<Schema> {
    let entry = |(name, attr_type, constraint, description): (&str, _, _, &str)| {
        (
            name.to_owned(),
            schema::Attribute {
                attr_type,
                constraint,
                description: Description::plain(description),
                ..Default::default()
            },
        )
    };
    let block = Block {
        attributes: HashMap::from(attributes.map(entry)),
        description: Description::plain(description),
        ..Default::default()
    };
    Some(Schema { version: 1, block })
}

pub fn report(diags: &mut Diagnostics, diagnostics: &[overlaid::Diagnostic], path: &AttributePath) {
    for diagnostic in diagnostics {
        let (summary, detail) = (diagnostic.message().to_owned(), diagnostic.help().join("\n"));
        match diagnostic.severity() {
            Severity::Warning => diags.warning(summary, detail, path.clone()),
            _ => diags.error(summary, detail, path.clone()),
        }
    }
}

/// Hands an error to Terraform.
pub fn reported<T>(diags: &mut Diagnostics, result: anyhow::Result<T>) -> Option<T> {
    let error = match result {
        Ok(value) => return Some(value),
        Err(error) => error,
    };
    match error.downcast_ref::<overlaid::Error>() {
        Some(error) => report(diags, error.diagnostics(), &AttributePath::root()),
        None => diags.root_error_short(format!("{error:#}")),
    }
    None
}

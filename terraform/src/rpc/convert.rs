//! Between the protocol's messages and our own types.

use super::messages::{
    self, AttributePath, DynamicValue, IdentityAttribute, IdentityData, IdentitySchema, RawState,
    SEVERITY_ERROR, SEVERITY_WARNING, Schema, SchemaAttribute, SchemaBlock, Step,
};
use crate::attributes::{Attributes, Presence, Type};
use crate::fault::{Fault, Outcome};
use crate::report::{Diagnostic, Path};
use crate::value::{Block, Value};

/// The version of every block's schema. New attributes are optional, so it has never had to change.
pub(super) const SCHEMA_VERSION: i64 = 1;

/// It is `None` for an object that does not exist. Terraform sends values only as MessagePack.
pub(super) fn block(value: Option<DynamicValue>) -> Outcome<Option<Block>> {
    let Some(DynamicValue { msgpack }) = value else { return Ok(None) };
    match Value::from_msgpack(&msgpack) {
        Some(value) => Ok(Block::from_value(value)),
        None => Err(Fault::refused("Terraform has sent a value that cannot be read", "")),
    }
}

pub(super) fn config(value: Option<DynamicValue>) -> Outcome<Block> {
    Ok(block(value)?.unwrap_or_default())
}

/// A block as the state file holds it.
pub(super) fn stored_block(raw: Option<RawState>) -> Outcome<Option<Block>> {
    match serde_json::from_slice(&raw.unwrap_or_default().json) {
        Ok(json) => Ok(Block::from_value(Value::from_json(json))),
        Err(_) => Err(Fault::refused("the stored state is not JSON", "")),
    }
}

/// `block` with exactly the attributes of its schema, or null.
pub(super) fn dynamic_value(
    attributes: &Attributes,
    block: Option<&Block>,
) -> Option<DynamicValue> {
    let value = block.map_or(Value::Null, |block| attributes.select(block).into());
    Some(DynamicValue { msgpack: value.into_msgpack() })
}

pub(super) fn identity_data(identity: Block) -> IdentityData {
    IdentityData {
        identity_data: Some(DynamicValue { msgpack: Value::from(identity).into_msgpack() }),
    }
}

pub(super) fn diagnostic(diagnostic: Diagnostic) -> messages::Diagnostic {
    messages::Diagnostic {
        severity: if diagnostic.is_error { SEVERITY_ERROR } else { SEVERITY_WARNING },
        summary: diagnostic.summary,
        detail: diagnostic.detail,
        attribute: diagnostic.path.map(path),
    }
}

pub(super) fn path(path: Path) -> AttributePath {
    let mut steps = vec![Step { attribute_name: Some(path.attribute), element_key_string: None }];
    if path.element.is_some() {
        steps.push(Step { attribute_name: None, element_key_string: path.element });
    }
    AttributePath { steps }
}

pub(super) fn schema(attributes: &Attributes) -> Schema {
    let mut block =
        SchemaBlock { attributes: Vec::new(), description: attributes.description.clone() };
    for (name, attribute) in &attributes.by_name {
        let presence = attribute.presence;
        block.attributes.push(SchemaAttribute {
            name: name.clone(),
            type_json: type_json(attribute.kind),
            description: attribute.description.clone(),
            required: presence == Presence::Required,
            optional: matches!(presence, Presence::Optional | Presence::OptionalOrComputed),
            computed: matches!(presence, Presence::Computed | Presence::OptionalOrComputed),
            sensitive: attribute.is_sensitive,
            deprecated: attribute.is_deprecated,
            write_only: attribute.is_write_only,
        });
    }
    Schema { version: SCHEMA_VERSION, block: Some(block) }
}

pub(super) fn identity_schema(identifying: &Attributes) -> IdentitySchema {
    let mut identity_attributes = Vec::new();
    for (name, attribute) in &identifying.by_name {
        identity_attributes.push(IdentityAttribute {
            name: name.clone(),
            type_json: type_json(attribute.kind),
            required_for_import: true,
            description: attribute.description.clone(),
        });
    }
    IdentitySchema { identity_attributes }
}

fn type_json(kind: Type) -> Vec<u8> {
    let json = match kind {
        Type::String => r#""string""#,
        Type::Number => r#""number""#,
        Type::Bool => r#""bool""#,
        Type::List => r#"["list","string"]"#,
        Type::Map => r#"["map","string"]"#,
    };
    json.into()
}

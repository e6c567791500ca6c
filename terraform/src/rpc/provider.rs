//! The methods about the provider as a whole: its schemas, and its own block.

use std::collections::BTreeMap;
use std::sync::Arc;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::Attribute;
use overlaid::source::Serialized;

use super::messages::{
    ActionSchema, ConfigureRequest, Empty, IdentitySchemasResponse, ProviderSchemaResponse,
    ServerCapabilities, ValidateProviderRequest, ValidateProviderResponse, Verdict,
};
use super::{Server, convert};
use crate::Extra;
use crate::catalog::{Stateless, list_attributes};
use crate::fault::Outcome;
use crate::report::Report;
use crate::session::Configured;
use crate::value::DEFAULT_SETTINGS;

pub(super) async fn schemas(
    server: &Server,
    _: Empty,
    response: &mut ProviderSchemaResponse,
    _: &mut Report,
) -> Outcome<()> {
    let catalog = server.catalog();
    response.provider = Some(convert::schema(&catalog.provider));
    response.server_capabilities =
        Some(ServerCapabilities { plan_destroy: true, get_provider_schema_optional: true });
    for (name, kind) in &catalog.resources {
        response.resource_schemas.insert(name.clone(), convert::schema(&kind.attributes));
        if kind.has(Extra::List) {
            response
                .list_resource_schemas
                .insert(name.clone(), convert::schema(&list_attributes(kind)));
        }
    }
    for ((role, name), procedure) in &catalog.procedures {
        let (name, schema) = (name.clone(), convert::schema(procedure.attributes()));
        match role {
            Stateless::DataSource => _ = response.data_source_schemas.insert(name, schema),
            Stateless::Ephemeral => _ = response.ephemeral_resource_schemas.insert(name, schema),
            Stateless::Action => {
                response.action_schemas.insert(name, ActionSchema { schema: Some(schema) });
            }
        }
    }
    Ok(())
}

pub(super) async fn identity_schemas(
    server: &Server,
    _: Empty,
    response: &mut IdentitySchemasResponse,
    _: &mut Report,
) -> Outcome<()> {
    for (name, kind) in &server.catalog().resources {
        if kind.has(Extra::Identity) {
            response
                .identity_schemas
                .insert(name.clone(), convert::identity_schema(&kind.identifying));
        }
    }
    Ok(())
}

/// Only `default_settings` can be checked here. The other attributes wait for the layers under them.
pub(super) async fn validate(
    server: &Server,
    request: ValidateProviderRequest,
    _: &mut ValidateProviderResponse,
    report: &mut Report,
) -> Outcome<()> {
    let config = convert::config(request.config)?;
    for kind in server.catalog().resources.values() {
        if kind.driver.takes_defaults {
            kind.introduce(&config, report);
            report.add_verdict(kind.offline_schema().validate(&config.map(DEFAULT_SETTINGS)));
        }
    }
    Ok(())
}

pub(super) async fn configure(
    server: &Server,
    request: ConfigureRequest,
    _: &mut Verdict,
    report: &mut Report,
) -> Outcome<()> {
    let mut config = convert::config(request.config)?;
    let default_settings = config.map(DEFAULT_SETTINGS);
    config.take(DEFAULT_SETTINGS);
    report.about(&config);

    let mut attributes = BTreeMap::new();
    for (name, value) in config.iter() {
        attributes.insert(name, value.to_json().map_or(Attribute::Unknown, Attribute::Known));
    }
    let definition = &server.definition;
    let layers = definition.layers.clone().with(Serialized::new("provider block", &attributes));
    let connection = match (definition.provider_struct.load)(&layers) {
        Ok(loaded) => {
            server.session.learn_secrets(&definition.provider_struct.description, &loaded.fields);
            Ok(Arc::from(loaded.instance))
        }
        // While the block depends on another resource, a plan can still be made.
        Err(error) if has_unknown_value(&error) => Err(error),
        Err(error) => return Err(error.into()),
    };
    server.session.configure(Configured { default_settings, connection });
    Ok(())
}

fn has_unknown_value(error: &overlaid::Error) -> bool {
    error.diagnostics().iter().any(|diagnostic| diagnostic.kind() == DiagnosticKind::UnknownValue)
}

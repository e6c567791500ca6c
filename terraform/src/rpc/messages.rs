//! The messages of plugin protocol 6.10, with the field numbers of Terraform's `tfplugin6.proto`.
//!
//! Only the fields that we read or write are here, since Protocol Buffers skips the others. Methods
//! whose messages agree in those fields share a struct.

use std::collections::BTreeMap;

use prost::Message;

pub(super) const SEVERITY_ERROR: i32 = 1;
pub(super) const SEVERITY_WARNING: i32 = 2;

/// The reason for a deferral.
pub(super) const PROVIDER_CONFIG_UNKNOWN: i32 = 2;

/// The request or the answer of a method that has nothing to say.
#[derive(Message)]
pub(super) struct Empty {}

/// A value of the configuration or the state.
#[derive(Message)]
pub(super) struct DynamicValue {
    #[prost(bytes = "vec", tag = "1")]
    pub(super) msgpack: Vec<u8>,
}

/// A value as the state file holds it.
#[derive(Message)]
pub(super) struct RawState {
    #[prost(bytes = "vec", tag = "1")]
    pub(super) json: Vec<u8>,
}

#[derive(Message)]
pub(super) struct IdentityData {
    #[prost(message, optional, tag = "1")]
    pub(super) identity_data: Option<DynamicValue>,
}

#[derive(Message)]
pub(super) struct Diagnostic {
    #[prost(int32, tag = "1")]
    pub(super) severity: i32,
    #[prost(string, tag = "2")]
    pub(super) summary: String,
    #[prost(string, tag = "3")]
    pub(super) detail: String,
    #[prost(message, optional, tag = "4")]
    pub(super) attribute: Option<AttributePath>,
}

#[derive(Message)]
pub(super) struct AttributePath {
    #[prost(message, repeated, tag = "1")]
    pub(super) steps: Vec<Step>,
}

/// Exactly one of its fields is set.
#[derive(Message)]
pub(super) struct Step {
    #[prost(string, optional, tag = "1")]
    pub(super) attribute_name: Option<String>,
    #[prost(string, optional, tag = "2")]
    pub(super) element_key_string: Option<String>,
}

#[derive(Message)]
pub(super) struct ClientCapabilities {
    #[prost(bool, tag = "1")]
    pub(super) deferral_allowed: bool,
    #[prost(bool, tag = "2")]
    pub(super) write_only_attributes_allowed: bool,
}

#[derive(Message)]
pub(super) struct ServerCapabilities {
    #[prost(bool, tag = "1")]
    pub(super) plan_destroy: bool,
    #[prost(bool, tag = "2")]
    pub(super) get_provider_schema_optional: bool,
}

#[derive(Message)]
pub(super) struct Deferred {
    #[prost(int32, tag = "1")]
    pub(super) reason: i32,
}

#[derive(Message, PartialEq)]
pub(super) struct Schema {
    #[prost(int64, tag = "1")]
    pub(super) version: i64,
    #[prost(message, optional, tag = "2")]
    pub(super) block: Option<SchemaBlock>,
}

#[derive(Message, PartialEq)]
pub(super) struct SchemaBlock {
    #[prost(message, repeated, tag = "2")]
    pub(super) attributes: Vec<SchemaAttribute>,
    #[prost(string, tag = "4")]
    pub(super) description: String,
}

#[derive(Message, PartialEq)]
pub(super) struct SchemaAttribute {
    #[prost(string, tag = "1")]
    pub(super) name: String,
    #[prost(bytes = "vec", tag = "2")]
    pub(super) type_json: Vec<u8>,
    #[prost(string, tag = "3")]
    pub(super) description: String,
    #[prost(bool, tag = "4")]
    pub(super) required: bool,
    #[prost(bool, tag = "5")]
    pub(super) optional: bool,
    #[prost(bool, tag = "6")]
    pub(super) computed: bool,
    #[prost(bool, tag = "7")]
    pub(super) sensitive: bool,
    #[prost(bool, tag = "9")]
    pub(super) deprecated: bool,
    #[prost(bool, tag = "11")]
    pub(super) write_only: bool,
}

#[derive(Message, PartialEq)]
pub(super) struct ActionSchema {
    #[prost(message, optional, tag = "1")]
    pub(super) schema: Option<Schema>,
}

#[derive(Message, PartialEq)]
pub(super) struct IdentitySchema {
    #[prost(message, repeated, tag = "2")]
    pub(super) identity_attributes: Vec<IdentityAttribute>,
}

#[derive(Message, PartialEq)]
pub(super) struct IdentityAttribute {
    #[prost(string, tag = "1")]
    pub(super) name: String,
    #[prost(bytes = "vec", tag = "2")]
    pub(super) type_json: Vec<u8>,
    #[prost(bool, tag = "3")]
    pub(super) required_for_import: bool,
    #[prost(string, tag = "5")]
    pub(super) description: String,
}

#[derive(Message)]
pub(super) struct ProviderSchemaResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) provider: Option<Schema>,
    #[prost(btree_map = "string, message", tag = "2")]
    pub(super) resource_schemas: BTreeMap<String, Schema>,
    #[prost(btree_map = "string, message", tag = "3")]
    pub(super) data_source_schemas: BTreeMap<String, Schema>,
    #[prost(message, repeated, tag = "4")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "6")]
    pub(super) server_capabilities: Option<ServerCapabilities>,
    #[prost(btree_map = "string, message", tag = "8")]
    pub(super) ephemeral_resource_schemas: BTreeMap<String, Schema>,
    #[prost(btree_map = "string, message", tag = "9")]
    pub(super) list_resource_schemas: BTreeMap<String, Schema>,
    #[prost(btree_map = "string, message", tag = "11")]
    pub(super) action_schemas: BTreeMap<String, ActionSchema>,
}

#[derive(Message)]
pub(super) struct IdentitySchemasResponse {
    #[prost(btree_map = "string, message", tag = "1")]
    pub(super) identity_schemas: BTreeMap<String, IdentitySchema>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Message)]
pub(super) struct ValidateProviderRequest {
    #[prost(message, optional, tag = "1")]
    pub(super) config: Option<DynamicValue>,
}

#[derive(Message)]
pub(super) struct ValidateProviderResponse {
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Message)]
pub(super) struct ConfigureRequest {
    #[prost(message, optional, tag = "2")]
    pub(super) config: Option<DynamicValue>,
}

/// The answer of each method that returns only diagnostics.
#[derive(Message)]
pub(super) struct Verdict {
    #[prost(message, repeated, tag = "1")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

/// Names a block, and gives its configuration. All requests to validate a block start like this.
#[derive(Message)]
pub(super) struct BlockRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) config: Option<DynamicValue>,
}

/// The request to validate a resource, to open an ephemeral one, and to plan an action.
#[derive(Message)]
pub(super) struct CapableBlockRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) config: Option<DynamicValue>,
    #[prost(message, optional, tag = "3")]
    pub(super) client_capabilities: Option<ClientCapabilities>,
}

/// The request to upgrade a state or an identity.
#[derive(Message)]
pub(super) struct UpgradeRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(int64, tag = "2")]
    pub(super) version: i64,
    #[prost(message, optional, tag = "3")]
    pub(super) raw: Option<RawState>,
}

#[derive(Message)]
pub(super) struct UpgradeStateResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) upgraded_state: Option<DynamicValue>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Message)]
pub(super) struct UpgradeIdentityResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) upgraded_identity: Option<IdentityData>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Message)]
pub(super) struct ReadRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) current_state: Option<DynamicValue>,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) private: Vec<u8>,
    #[prost(message, optional, tag = "5")]
    pub(super) client_capabilities: Option<ClientCapabilities>,
}

#[derive(Message)]
pub(super) struct ReadResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) new_state: Option<DynamicValue>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) private: Vec<u8>,
    #[prost(message, optional, tag = "4")]
    pub(super) deferred: Option<Deferred>,
    #[prost(message, optional, tag = "5")]
    pub(super) new_identity: Option<IdentityData>,
}

#[derive(Message)]
pub(super) struct PlanRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) prior_state: Option<DynamicValue>,
    #[prost(message, optional, tag = "4")]
    pub(super) config: Option<DynamicValue>,
    #[prost(bytes = "vec", tag = "5")]
    pub(super) prior_private: Vec<u8>,
    #[prost(message, optional, tag = "7")]
    pub(super) client_capabilities: Option<ClientCapabilities>,
}

#[derive(Message)]
pub(super) struct PlanResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) planned_state: Option<DynamicValue>,
    #[prost(message, repeated, tag = "2")]
    pub(super) requires_replace: Vec<AttributePath>,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) planned_private: Vec<u8>,
    #[prost(message, repeated, tag = "4")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "6")]
    pub(super) deferred: Option<Deferred>,
    #[prost(message, optional, tag = "7")]
    pub(super) planned_identity: Option<IdentityData>,
}

#[derive(Message)]
pub(super) struct ApplyRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) prior_state: Option<DynamicValue>,
    #[prost(message, optional, tag = "3")]
    pub(super) planned_state: Option<DynamicValue>,
    #[prost(message, optional, tag = "4")]
    pub(super) config: Option<DynamicValue>,
    #[prost(bytes = "vec", tag = "5")]
    pub(super) planned_private: Vec<u8>,
}

#[derive(Message)]
pub(super) struct ApplyResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) new_state: Option<DynamicValue>,
    #[prost(bytes = "vec", tag = "2")]
    pub(super) private: Vec<u8>,
    #[prost(message, repeated, tag = "3")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "5")]
    pub(super) new_identity: Option<IdentityData>,
}

#[derive(Message)]
pub(super) struct ImportRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(string, tag = "2")]
    pub(super) id: String,
    #[prost(message, optional, tag = "3")]
    pub(super) client_capabilities: Option<ClientCapabilities>,
    #[prost(message, optional, tag = "4")]
    pub(super) identity: Option<IdentityData>,
}

#[derive(Message)]
pub(super) struct ImportedResource {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) state: Option<DynamicValue>,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) private: Vec<u8>,
    #[prost(message, optional, tag = "4")]
    pub(super) identity: Option<IdentityData>,
}

#[derive(Message)]
pub(super) struct ImportResponse {
    #[prost(message, repeated, tag = "1")]
    pub(super) imported_resources: Vec<ImportedResource>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "3")]
    pub(super) deferred: Option<Deferred>,
}

#[derive(Message)]
pub(super) struct ReadDataRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(message, optional, tag = "2")]
    pub(super) config: Option<DynamicValue>,
    #[prost(message, optional, tag = "4")]
    pub(super) client_capabilities: Option<ClientCapabilities>,
}

#[derive(Message)]
pub(super) struct ReadDataResponse {
    #[prost(message, optional, tag = "1")]
    pub(super) state: Option<DynamicValue>,
    #[prost(message, repeated, tag = "2")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "3")]
    pub(super) deferred: Option<Deferred>,
}

#[derive(Message)]
pub(super) struct OpenResponse {
    #[prost(message, repeated, tag = "1")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "3")]
    pub(super) result: Option<DynamicValue>,
    #[prost(message, optional, tag = "5")]
    pub(super) deferred: Option<Deferred>,
}

#[derive(Message)]
pub(super) struct ListRequest {
    #[prost(string, tag = "1")]
    pub(super) type_name: String,
    #[prost(bool, tag = "3")]
    pub(super) include_resource_object: bool,
    #[prost(int64, tag = "4")]
    pub(super) limit: i64,
}

#[derive(Message)]
pub(super) struct ListEvent {
    #[prost(message, optional, tag = "1")]
    pub(super) identity: Option<IdentityData>,
    #[prost(string, tag = "2")]
    pub(super) display_name: String,
    #[prost(message, optional, tag = "3")]
    pub(super) resource_object: Option<DynamicValue>,
    #[prost(message, repeated, tag = "4")]
    pub(super) diagnostics: Vec<Diagnostic>,
}

#[derive(Message)]
pub(super) struct PlanActionResponse {
    #[prost(message, repeated, tag = "1")]
    pub(super) diagnostics: Vec<Diagnostic>,
    #[prost(message, optional, tag = "2")]
    pub(super) deferred: Option<Deferred>,
}

/// Exactly one of its fields is set.
#[derive(Message)]
pub(super) struct ActionEvent {
    #[prost(message, optional, tag = "1")]
    pub(super) progress: Option<ActionProgress>,
    #[prost(message, optional, tag = "2")]
    pub(super) completed: Option<Verdict>,
}

#[derive(Message)]
pub(super) struct ActionProgress {
    #[prost(string, tag = "1")]
    pub(super) message: String,
}

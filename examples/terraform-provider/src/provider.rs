//! The provider block.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use async_trait::async_trait;
use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::Schema;
use overlaid::source::Serialized;
use overlaid::{Env, Layers, Overlay};
use serde::{Deserialize, Serialize};
use tf_provider::schema::{AttributeConstraint::Optional, AttributeType};
use tf_provider::value::{Value, ValueEmpty};
use tf_provider::{AttributePath, Diagnostics, DynamicResource, Provider};

use crate::resource::TvDevice;
use crate::settings::Tv;
use crate::wire::{self, WireMap};

#[derive(Serialize, Deserialize)]
pub struct Block {
    directory: Value<String>,
    default_settings: WireMap,
}

#[derive(Overlay)]
struct Connection {
    #[overlay(required)]
    directory: PathBuf,
}

pub struct Configured {
    pub schema: Schema<Tv>,
    /// While it depends on another resource, a create can be planned and nothing can be read.
    pub directory: Result<PathBuf, overlaid::Error>,
}

#[derive(Default)]
pub struct TvProvider(Arc<OnceLock<Configured>>);

#[async_trait]
impl Provider for TvProvider {
    type Config<'a> = Block;
    type MetaState<'a> = ValueEmpty;

    fn schema(&self, _: &mut Diagnostics) -> Option<tf_provider::schema::Schema> {
        wire::schema(
            "Simulated televisions.",
            [
                (
                    "directory",
                    AttributeType::String,
                    Optional,
                    "Where the TVs are. It may also be given as TV_DIRECTORY.",
                ),
                (
                    "default_settings",
                    wire::string_map(),
                    Optional,
                    "Settings for every TV, under its own.",
                ),
            ],
        )
    }

    async fn validate<'a>(&self, diags: &mut Diagnostics, block: Block) -> Option<()> {
        let result = Schema::<Tv>::new().validate(&wire::from_wire(&block.default_settings));
        wire::report(
            diags,
            result.as_deref().unwrap_or_else(|error| error.diagnostics()),
            &AttributePath::new("default_settings"),
        );
        result.ok().map(drop)
    }

    async fn configure<'a>(&self, diags: &mut Diagnostics, _: String, block: Block) -> Option<()> {
        let attributes =
            HashMap::from([("directory", wire::attribute(&block.directory, String::clone))]);
        let connection = Layers::new()
            .with(Env::prefixed("TV"))
            .with(Serialized::new("provider block", &attributes))
            .load::<Connection>();
        let directory = connection.map(|connection| connection.into_inner().directory);
        if let Err(error) = &directory
            && error
                .diagnostics()
                .iter()
                .all(|diagnostic| diagnostic.kind() != DiagnosticKind::UnknownValue)
        {
            return wire::reported(diags, Err(error.clone().into()));
        }
        self.0.get_or_init(|| Configured {
            schema: Schema::new().default_settings(wire::from_wire(&block.default_settings)),
            directory,
        });
        Some(())
    }

    fn get_resources(
        &self,
        _: &mut Diagnostics,
    ) -> Option<HashMap<String, Box<dyn DynamicResource>>> {
        Some(HashMap::from([("device".to_owned(), Box::new(TvDevice(Arc::clone(&self.0))) as _)]))
    }
}

//! The provider block.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::{Attribute, Map, Schema};
use overlaid::source::{Serialized, Source};
use overlaid::{Layers, Overlay};
use tf_provider::schema::AttributeConstraint;
use tf_provider::value::{ValueAny, ValueEmpty};
use tf_provider::{Diagnostics, DynamicResource};

use crate::adapter::{Adapter, Configured};
use crate::attributes::{Attributes, string_map};
use crate::report::Report;
use crate::wire::{self, Block, DEFAULT_SETTINGS};
use crate::{Resource, Result};

/// A provider whose block is the struct `C`, and `default_settings`. [The crate](crate) has an
/// example.
#[must_use]
pub struct Provider<C> {
    name: String,
    layers: Layers,
    resources: Vec<Kind<C>>,
}

type Shared<C> = Arc<OnceLock<Configured<C>>>;

struct Kind<C> {
    name: String,
    adapter: fn(Shared<C>) -> Box<dyn DynamicResource>,
    validate_defaults: fn(&mut Diagnostics, &Block),
}

impl<C: Overlay + Send + Sync + 'static> Provider<C> {
    /// A provider with no resources. Its program has to be named `terraform-provider-<name>`.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), layers: Layers::new(), resources: Vec::new() }
    }

    /// Adds a source under the provider block, such as variables or a file of credentials. A later
    /// one wins, and an attribute that is null falls through to them.
    pub fn under(self, source: impl Source) -> Self {
        Self { layers: self.layers.with(source), ..self }
    }

    /// Adds the resource `<provider>_<name>`.
    pub fn resource<R: Resource<Connection = C>>(mut self, name: impl Into<String>) -> Self {
        self.resources.push(Kind {
            name: name.into(),
            adapter: |configured| Box::new(Adapter::<R>::new(configured)),
            validate_defaults: |diags, block| {
                if R::TAKES_DEFAULTS {
                    let result = R::schema().validate(&wire::map(block, DEFAULT_SETTINGS));
                    Report::new(diags, R::schema(), block).verdict(result);
                }
            },
        });
        self
    }

    /// Serves Terraform, which has started this program, until it is done.
    ///
    /// # Errors
    ///
    /// If the connection to Terraform cannot be set up.
    pub async fn serve(self) -> Result<()> {
        let name = self.name.clone();
        Ok(tf_provider::serve(name, Server { provider: self, configured: Arc::default() }).await?)
    }
}

impl<C> fmt::Debug for Provider<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provider").field("name", &self.name).finish_non_exhaustive()
    }
}

struct Server<C> {
    provider: Provider<C>,
    configured: Shared<C>,
}

#[async_trait]
impl<C: Overlay + Send + Sync + 'static> tf_provider::Provider for Server<C> {
    type Config<'a> = Block;
    type MetaState<'a> = ValueEmpty;

    fn schema(&self, _: &mut Diagnostics) -> Option<tf_provider::schema::Schema> {
        let defaults =
            string_map(AttributeConstraint::Optional, "Settings for each resource, under its own.");
        Some(Attributes::of::<C>().schema([(DEFAULT_SETTINGS, defaults)]))
    }

    async fn validate<'a>(&self, diags: &mut Diagnostics, block: Block) -> Option<()> {
        self.provider.resources.iter().for_each(|kind| (kind.validate_defaults)(diags, &block));
        Some(())
    }

    async fn configure<'a>(
        &self,
        diags: &mut Diagnostics,
        _: String,
        mut block: Block,
    ) -> Option<()> {
        let default_settings: Map = wire::map(&block, DEFAULT_SETTINGS);
        block.remove(DEFAULT_SETTINGS);
        let attribute = |value: &ValueAny| match wire::text(value) {
            Attribute::Unknown => Attribute::Unknown,
            _ => Attribute::Known(value.clone()),
        };
        let attributes: BTreeMap<_, _> =
            block.iter().map(|(name, value)| (name, attribute(value))).collect();
        let layers =
            self.provider.layers.clone().with(Serialized::new("provider block", &attributes));
        let connection = layers.load::<C>().map(|connection| Arc::new(connection.into_inner()));

        // While it depends on another resource, a create can still be planned.
        if let Err(error) = &connection
            && error.diagnostics().iter().all(|own| own.kind() != DiagnosticKind::UnknownValue)
        {
            return Report::new(diags, Schema::untyped(), &block).ok(Err(error.clone().into()));
        }
        self.configured.get_or_init(|| Configured { default_settings, connection });
        Some(())
    }

    fn get_resources(
        &self,
        _: &mut Diagnostics,
    ) -> Option<HashMap<String, Box<dyn DynamicResource>>> {
        let adapter =
            |kind: &Kind<C>| (kind.name.clone(), (kind.adapter)(Arc::clone(&self.configured)));
        Some(self.provider.resources.iter().map(adapter).collect())
    }
}

//! All the blocks of a provider, by their names in a configuration.

use std::collections::BTreeMap;
use std::sync::Arc;

use overlaid::Layers;

use crate::Extra;
use crate::attributes::{Attribute, Attributes, Presence, Type};
use crate::erased::{Driver, Function, ProviderStruct};
use crate::managed::Kind;
use crate::procedures::{Custom, Lookup, Procedure, Reset};
use crate::value::DEFAULT_SETTINGS;

/// The kinds of block that keep no state.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stateless {
    DataSource,
    Ephemeral,
    Action,
}

/// What the author has told [`Provider`](crate::Provider). Names lack the provider's prefix.
pub(crate) struct Definition {
    pub(crate) name: String,
    pub(crate) provider_struct: ProviderStruct,
    /// The sources under the provider block.
    pub(crate) layers: Layers,
    pub(crate) resources: Vec<(String, Driver)>,
    pub(crate) functions: Vec<(Stateless, String, Function)>,
}

pub(crate) struct Catalog {
    pub(crate) provider: Attributes,
    pub(crate) resources: BTreeMap<String, Arc<Kind>>,
    pub(crate) procedures: BTreeMap<(Stateless, String), Box<dyn Procedure>>,
}

impl Catalog {
    pub(crate) fn new(definition: &Definition) -> Self {
        // A variable may give any field, so none is required of the block.
        let mut provider =
            Attributes::from_struct(&definition.provider_struct.description, Presence::Optional);
        let defaults = "Settings for each resource, under its own.";
        provider.add(DEFAULT_SETTINGS, Attribute::new(Type::Map, Presence::Optional, defaults));

        let mut catalog =
            Self { provider, resources: BTreeMap::new(), procedures: BTreeMap::new() };
        for (name, driver) in &definition.resources {
            catalog.add_resource(Kind::new(format!("{}_{name}", definition.name), driver.clone()));
        }
        // A block of the author's own takes the place of one that a resource has brought.
        for (role, name, function) in &definition.functions {
            let name = format!("{}_{name}", definition.name);
            catalog.procedures.insert((*role, name), Box::new(Custom::new(function.clone())));
        }
        catalog
    }

    fn add_resource(&mut self, kind: Kind) {
        let (name, kind) = (kind.name.clone(), Arc::new(kind));
        if kind.has(Extra::DataSource) {
            let lookup = Lookup::data_source(Arc::clone(&kind));
            self.procedures.insert((Stateless::DataSource, name.clone()), Box::new(lookup));
        }
        if kind.has(Extra::Ephemeral) {
            let lookup = Lookup::ephemeral(Arc::clone(&kind));
            self.procedures.insert((Stateless::Ephemeral, name.clone()), Box::new(lookup));
        }
        if kind.has(Extra::Reset)
            && let Some(reset) = Reset::new(Arc::clone(&kind))
        {
            self.procedures.insert((Stateless::Action, format!("{name}_reset")), Box::new(reset));
        }
        self.resources.insert(name, kind);
    }
}

/// The schema of a resource's `list` block, which takes no attributes.
pub(crate) fn list_attributes(kind: &Kind) -> Attributes {
    Attributes::described(format!("Finds each `{}` that exists, for `terraform query`.", kind.name))
}

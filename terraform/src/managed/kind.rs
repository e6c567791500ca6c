//! One type of resource, such as `broker_topic`: its attributes, and the rules of its settings.

use std::collections::BTreeSet;

use overlaid::provider::{Map, Schema, State};

use crate::Extra;
use crate::attributes::{Attribute, Attributes, Presence, Type, attribute_of};
use crate::erased::{Driver, Instance};
use crate::fault::{Fault, Outcome};
use crate::report::Report;
use crate::session::Session;
use crate::value::{
    ALL_SETTINGS, Block, SENSITIVE_SETTINGS, SETTINGS, WRITE_ONLY_SETTINGS, WRITE_ONLY_VERSION,
};

pub(crate) struct Kind {
    pub(crate) name: String,
    pub(crate) driver: Driver,
    /// The fields of the author's struct.
    pub(crate) own: Attributes,
    /// Those, and the maps of settings.
    pub(crate) attributes: Attributes,
    /// The required and the assigned fields, which tell one object from another.
    pub(crate) identifying: Attributes,
    /// The names of the fields that cannot change without a new object.
    pub(crate) replacing: BTreeSet<String>,
}

impl Kind {
    pub(crate) fn new(name: String, driver: Driver) -> Self {
        let mut own = Attributes::of(&driver.attributes);
        for assigned in driver.assigned {
            own.set_presence(assigned, Presence::Computed);
        }
        let mut identifying = own.clone();
        identifying.by_name.retain(|_, attribute| attribute.presence != Presence::Optional);

        let replacing = replacing_fields(&(driver.attributes.description.schema)());
        let mut kind = Self { name, driver, attributes: own.clone(), own, identifying, replacing };
        kind.add_maps();
        kind
    }

    fn add_maps(&mut self) {
        let written = |description| Attribute::new(Type::Map, Presence::Optional, description);
        self.attributes.add(SETTINGS, written("The settings that this resource manages."));
        self.attributes.add(
            SENSITIVE_SETTINGS,
            written("Settings whose values are hidden, and are not in `all_settings`.").sensitive(),
        );
        self.attributes.add(ALL_SETTINGS, Self::all_settings());
        if !self.has(Extra::WriteOnly) {
            return;
        }
        self.attributes.add(
            WRITE_ONLY_SETTINGS,
            written("Secrets that reach the remote, and never the plan or the state.").write_only(),
        );
        let version = "Change this number to send `sensitive_settings_wo` again.";
        self.attributes
            .add(WRITE_ONLY_VERSION, Attribute::new(Type::Number, Presence::Optional, version));
    }

    pub(crate) fn all_settings() -> Attribute {
        Attribute::new(Type::Map, Presence::Computed, "All settings in effect, but for secrets.")
    }

    /// Whether the resource gets `extra`: the author has not switched it off, and it is possible.
    pub(crate) fn has(&self, extra: Extra) -> bool {
        if self.driver.without.contains(&extra) {
            return false;
        }
        match extra {
            // A field of the author's keeps its name.
            Extra::WriteOnly => {
                !self.own.has(WRITE_ONLY_SETTINGS) && !self.own.has(WRITE_ONLY_VERSION)
            }
            // Terraform shows an identity in clear, and allows no map in it.
            Extra::Identity => {
                let mut attributes = self.identifying.by_name.values();
                attributes.all(|attribute| !attribute.is_sensitive && attribute.kind != Type::Map)
            }
            Extra::List => {
                self.has(Extra::Identity) && (self.exists_once() || self.driver.list.is_some())
            }
            Extra::DataSource | Extra::Ephemeral | Extra::Reset => true,
        }
    }

    pub(crate) fn exists_once(&self) -> bool {
        self.identifying.by_name.is_empty()
    }

    /// The identity of the object in `block`, once all of it is known.
    pub(crate) fn identity(&self, block: &Block) -> Option<Block> {
        let identity = self.identifying.select(block);
        (self.has(Extra::Identity) && identity.is_wholly_known()).then_some(identity)
    }

    /// What a person calls the object in `block`. It is the id for an import, without secrets.
    pub(crate) fn display_name(&self, block: &Block) -> String {
        let mut parts = Vec::new();
        for (name, attribute) in &self.identifying.by_name {
            if !attribute.is_sensitive {
                parts.extend(block.get(name).to_text().known().cloned());
            }
        }
        if parts.is_empty() { self.name.clone() } else { parts.join("/") }
    }

    pub(crate) fn missing(&self, block: &Block) -> Fault {
        let name = self.display_name(block);
        Fault::refused(format!("there is no such object: {} {name:?}", self.name), "")
    }

    /// The rules of the settings as the author gave them, which need no provider block.
    pub(crate) fn offline_schema(&self) -> Schema {
        (self.driver.schema)()
    }

    /// The provider's `default_settings`, as far as they apply to this resource.
    pub(super) fn default_settings(&self, session: &Session) -> Map {
        if self.driver.takes_defaults { session.default_settings() } else { Map::Null }
    }

    /// The rules for one object, whose configuration makes secrets of `sensitive_keys`.
    pub(crate) fn schema(&self, session: &Session, sensitive_keys: &BTreeSet<String>) -> Schema {
        let mut schema = self.offline_schema();
        if self.driver.preexists {
            schema = schema.remote_preexists();
        }
        if self.driver.takes_defaults {
            let mut defaults = session.default_settings();
            // A secret cannot be a default, and the object's own value overrules it anyway.
            if let Map::Known(elements) = &mut defaults {
                let hidden = remote_keys(&schema, sensitive_keys);
                elements.retain(|key, _| !hidden.contains(&schema.remote_key(key)));
            }
            schema = schema.default_settings(defaults);
        }
        for key in sensitive_keys {
            schema = schema.secret(key.as_str());
        }
        schema
    }

    /// Makes `block` the subject of `report`, and its secrets known.
    pub(crate) fn introduce(&self, block: &Block, report: &mut Report) {
        report.about_settings(block, self.offline_schema());
    }

    /// The struct's value for the attributes in `block`, whose secrets become known.
    pub(super) fn load(&self, session: &Session, block: &Block) -> Outcome<Instance> {
        let loaded = (self.driver.attributes.load)(&self.own.texts(block))?;
        session.learn_secrets(&self.driver.attributes.description, &loaded.fields);
        Ok(loaded.instance)
    }
}

/// `keys` as the remote spells them.
pub(super) fn remote_keys<'k>(
    schema: &Schema,
    keys: impl IntoIterator<Item = &'k String>,
) -> BTreeSet<String> {
    keys.into_iter().map(|key| schema.remote_key(key)).collect()
}

/// A plan in which nothing is known yet names every field that could replace the object.
fn replacing_fields(fields: &Schema) -> BTreeSet<String> {
    let Ok(plan) = fields.plan(Some(&State::default()), &Map::Unknown) else {
        return BTreeSet::new();
    };
    plan.replace.iter().map(|key| attribute_of(key).to_owned()).collect()
}

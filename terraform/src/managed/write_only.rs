//! `sensitive_settings_wo`: secrets that reach the remote, and never the plan or the state.
//!
//! For the length of one call they join the written settings as secrets, so that checks and
//! required keys see them. The prior state has only their keys. So we tell the library what it is
//! to believe of each: the same value if nothing is to be sent, and a value in doubt otherwise.

use std::collections::BTreeSet;

use overlaid::provider::{Attribute, Changes, Map, Remote, Schema, State};

use super::Kind;
use super::kind::remote_keys;
use super::stored::{Stored, keys};
use crate::Extra;
use crate::value::{self, Block, Value, WRITE_ONLY_SETTINGS, WRITE_ONLY_VERSION};

/// The write-only settings in `config`.
pub(super) fn configured(kind: &Kind, config: &Block) -> Map {
    if kind.has(Extra::WriteOnly) { config.map(WRITE_ONLY_SETTINGS) } else { Map::Null }
}

pub(super) struct WriteOnly {
    /// The configured elements that are not null.
    values: Map,
    /// Their keys, as the remote spells them.
    pub(super) keys: BTreeSet<String>,
    /// The keys that earlier applies gave the remote.
    pub(super) former_keys: BTreeSet<String>,
    /// Those of them that are sent again.
    stale_keys: BTreeSet<String>,
}

impl WriteOnly {
    pub(super) fn new(
        kind: &Kind,
        schema: &Schema,
        prior: Option<&Stored>,
        config: &Block,
    ) -> Self {
        let version = config.get(WRITE_ONLY_VERSION);
        let mut values = configured(kind, config);
        if let Map::Known(elements) = &mut values {
            elements.retain(|_, element| *element != Attribute::Null);
            // Until the version is known, it is not known whether they change.
            if *version == Value::Unknown {
                for element in elements.values_mut() {
                    *element = Attribute::Unknown;
                }
            }
        }

        let (mut former_keys, mut stale_keys) = (BTreeSet::new(), BTreeSet::new());
        if let Some(Stored { block, private }) = prior {
            former_keys.clone_from(&private.write_only);
            let is_new_version = block.get(WRITE_ONLY_VERSION) != version;
            stale_keys.clone_from(if is_new_version {
                &private.write_only
            } else {
                &private.unsent
            });
        }
        Self { keys: remote_keys(schema, keys(&values)), values, former_keys, stale_keys }
    }

    /// Whether there is work for an apply that no attribute may show.
    pub(super) fn needs_apply(&self) -> bool {
        let has_unknown =
            value::elements(&self.values).any(|(_, element)| *element == Attribute::Unknown);
        let is_one_in_doubt = !self.stale_keys.is_empty();
        has_unknown || is_one_in_doubt || self.keys != self.former_keys
    }

    pub(super) fn add_to_written(&self, written: &mut Map) {
        if self.values == Map::Unknown {
            *written = Map::Unknown;
        }
        for (key, element) in value::elements(&self.values) {
            value::insert(written, key, element.clone());
        }
    }

    /// Adds what the remote is taken to have to `prior`. `removed` are the keys to reset.
    pub(super) fn add_to_prior(
        &self,
        schema: &Schema,
        removed: &BTreeSet<String>,
        prior: &mut State,
    ) {
        for (key, element) in value::elements(&self.values) {
            let remote_key = schema.remote_key(key);
            if self.stale_keys.contains(&remote_key) {
                value::insert(&mut prior.settings, key, Attribute::Null);
            } else if self.former_keys.contains(&remote_key) {
                value::insert(&mut prior.settings, key, element.clone());
            }
        }
        for key in removed {
            value::insert(&mut prior.settings, key, Attribute::Null);
        }
    }

    /// A value that is not sent may differ from the one that was. So whatever the remote shows for it
    /// counts as `planned`.
    pub(super) fn trust_unsent(
        &self,
        schema: &Schema,
        changes: &Changes,
        remote: &Remote,
        planned: &mut State,
    ) {
        if self.keys.is_empty() {
            return;
        }
        let mut shown = schema.secrets(remote);
        for key in keys(&self.values) {
            let remote_key = schema.remote_key(key);
            if !changes.set.contains_key(&remote_key)
                && let Some(text) = shown.remove(&remote_key)
            {
                value::insert(&mut planned.settings, key, Attribute::Known(text));
            }
        }
    }

    /// Takes them out of a state that is to be stored.
    pub(super) fn remove_from(&self, schema: &Schema, state: &mut State) {
        if let Map::Known(elements) = &mut state.settings {
            let hidden = &self.keys | &self.former_keys;
            elements.retain(|key, _| !hidden.contains(&schema.remote_key(key)));
        }
    }
}

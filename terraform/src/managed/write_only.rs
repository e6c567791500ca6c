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
    /// The keys that the remote is to have after the apply, as it spells them.
    pub(super) keys: BTreeSet<String>,
    /// The keys that earlier applies gave the remote.
    pub(super) former_keys: BTreeSet<String>,
    /// Those of them that are sent again.
    stale_keys: BTreeSet<String>,
    /// The version is known, and differs from the stored one.
    has_new_version: bool,
}

impl WriteOnly {
    /// `other_keys` are those that the other maps give, as the remote spells them.
    pub(super) fn new(
        kind: &Kind,
        prior: Option<&Stored>,
        config: &Block,
        other_keys: &BTreeSet<String>,
    ) -> Self {
        let version = config.get(WRITE_ONLY_VERSION);
        let values = values_to_plan(configured(kind, config), version);
        let mut write_only = Self {
            keys: remote_keys(&kind.offline_schema(), keys(&values)),
            values,
            former_keys: BTreeSet::new(),
            stale_keys: BTreeSet::new(),
            has_new_version: false,
        };
        let Some(Stored { block, private }) = prior else { return write_only };

        write_only.former_keys.clone_from(&private.write_only);
        if block.get(WRITE_ONLY_VERSION) != version {
            write_only.has_new_version = *version != Value::Unknown;
            write_only.stale_keys.clone_from(&private.write_only);
        } else if write_only.values == Map::Null && *version != Value::Null {
            // Under `ignore_changes`, Terraform gives us the stored version and no map. To reset
            // the keys then would take the secrets from the remote.
            write_only.keys = &private.write_only - other_keys;
        } else {
            write_only.stale_keys.clone_from(&private.unsent);
        }
        write_only
    }

    /// Whether keys stay on the remote that the configuration does not show.
    pub(super) fn keeps_unlisted_keys(&self) -> bool {
        self.values == Map::Null && !self.keys.is_empty()
    }

    /// Whether there is work for an apply that no attribute may show.
    pub(super) fn needs_apply(&self) -> bool {
        if self.has_new_version {
            return false;
        }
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
            let write_only = &self.keys | &self.former_keys;
            elements.retain(|key, _| !write_only.contains(&schema.remote_key(key)));
        }
    }
}

/// A null element says nothing. Until the version is known, it is not known whether the others change.
fn values_to_plan(mut values: Map, version: &Value) -> Map {
    if let Map::Known(elements) = &mut values {
        elements.retain(|_, element| *element != Attribute::Null);
        if *version == Value::Unknown {
            for element in elements.values_mut() {
                *element = Attribute::Unknown;
            }
        }
    }
    values
}

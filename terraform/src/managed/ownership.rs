//! Which keys we have set, because a destroy resets only those.
//!
//! `settings` cannot tell. A refresh adds other people's overrides to it, and a failed apply may
//! not have reached a key that it was to set.

use std::collections::BTreeSet;

use overlaid::provider::{Attribute, Changes, Map, Remote, Schema};

use super::Stored;
use super::kind::remote_keys;
use super::stored::{keys, written};
use crate::value::{self, SENSITIVE_SETTINGS, SETTINGS};

/// All keys are as the remote spells them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Ownership {
    /// The keys that we have set, or tried to. It is `None` for an object that was imported, or
    /// stored in an earlier format. All of its `settings` count as ours.
    pub(super) tried: Option<BTreeSet<String>>,
    /// Those of them that only a failed apply has tried, and that have not been seen to change.
    /// Their values may still be somebody else's.
    pub(super) unconfirmed: BTreeSet<String>,
}

impl Ownership {
    pub(super) fn is_ours(&self, key: &str) -> bool {
        self.tried.as_ref().is_none_or(|tried| tried.contains(key))
            && !self.unconfirmed.contains(key)
    }

    /// The ownership once `changes` have been tried. `managed` are the keys of the prior state.
    pub(super) fn with_tried(&self, changes: &Changes, managed: &BTreeSet<String>) -> Self {
        let mut tried = self.tried.clone().unwrap_or_else(|| managed.clone());
        tried.extend(changes.set.keys().cloned());
        Self { tried: Some(tried), unconfirmed: self.unconfirmed.clone() }
    }

    /// After an apply that has succeeded, no doubt is left, and only `managed` keys are ours.
    pub(super) fn settled(self, managed: &BTreeSet<String>) -> Self {
        Self { tried: self.tried.map(|tried| &tried & managed), unconfirmed: BTreeSet::new() }
    }

    /// Takes the keys as ours that are pending, or differ between two `all_settings`.
    pub(super) fn confirm_values(
        &mut self,
        schema: &Schema,
        before: &Map,
        after: &Map,
        remote: &Remote,
    ) {
        self.unconfirmed.retain(|key| before.get(key) == after.get(key));
        for key in remote.pending_keys() {
            self.unconfirmed.remove(&schema.remote_key(key));
        }
    }

    /// Takes the keys as ours that differ in any way between two readings.
    pub(super) fn confirm(&mut self, schema: &Schema, before: &Remote, after: &Remote) {
        let (old, new) = (schema.import(before), schema.import(after));
        self.confirm_values(schema, &old.all_settings, &new.all_settings, after);

        let (old, new) = (schema.secrets(before), schema.secrets(after));
        self.unconfirmed.retain(|key| old.get(key) == new.get(key));

        let (old, new) = (schema.maybe_set(before), schema.maybe_set(after));
        self.unconfirmed.retain(|key| old.contains(key) == new.contains(key));
    }
}

impl Stored {
    /// Leaves exactly our own keys in the maps of an object whose create has failed.
    ///
    /// Terraform destroys such an object without handing us its private state, so the maps alone
    /// have to say what is to be reset.
    pub(super) fn keep_only_our_keys(&mut self, schema: &Schema) {
        let ownership = &self.private.ownership;
        for attribute in [SETTINGS, SENSITIVE_SETTINGS] {
            if let Map::Known(mut elements) = self.block.map(attribute) {
                elements.retain(|key, element| {
                    *element != Attribute::Null && ownership.is_ours(&schema.remote_key(key))
                });
                self.block.set_map(attribute, Map::Known(elements));
            }
        }

        let tried = ownership.tried.clone().unwrap_or_default();
        self.add_keys_in_doubt(schema, &tried);
    }

    /// Lists those of `candidates` that are ours and in neither map. A null secret stands for a value
    /// in doubt, which is sent again or reset.
    pub(super) fn add_keys_in_doubt(&mut self, schema: &Schema, candidates: &BTreeSet<String>) {
        let listed = remote_keys(schema, keys(&written(&self.block)));
        let mut sensitive = self.block.map(SENSITIVE_SETTINGS);
        for key in candidates {
            if self.private.ownership.is_ours(key) && !listed.contains(key) {
                value::insert(&mut sensitive, key, Attribute::Null);
            }
        }
        self.block.set_map(SENSITIVE_SETTINGS, sensitive);
    }
}

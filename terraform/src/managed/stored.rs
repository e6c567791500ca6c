//! A resource as Terraform stores it, and as `overlaid::provider` wants it.
//!
//! The library has one map of what was written. The block splits that into `settings` and
//! `sensitive_settings`.

use std::collections::{BTreeMap, BTreeSet};

use overlaid::provider::{Map, State};

use super::Private;
use crate::fault::Outcome;
use crate::value::{self, ALL_SETTINGS, Block, SENSITIVE_SETTINGS, SETTINGS};

#[derive(Clone)]
pub(crate) struct Stored {
    pub(crate) block: Block,
    pub(crate) private: Private,
}

impl Stored {
    pub(super) fn state(&self) -> Outcome<State> {
        let state = State::new(written(&self.block), self.block.map(ALL_SETTINGS));
        Ok(state.with_private(&self.private.settings)?)
    }

    /// The keys that are secrets because of the map that they were written in.
    pub(super) fn secret_keys(&self) -> BTreeSet<String> {
        &sensitive_keys(&self.block) | &(&self.private.write_only | &self.private.hidden)
    }

    /// Stores `state`. Those of its keys that are in `sensitive` go to `sensitive_settings`.
    pub(super) fn set_state(&mut self, state: State, sensitive: &BTreeSet<String>) {
        let (mut plain, mut hidden) = (BTreeMap::new(), BTreeMap::new());
        for (key, element) in value::elements(&state.settings) {
            let part = if sensitive.contains(key) { &mut hidden } else { &mut plain };
            part.insert(key.clone(), element.clone());
        }
        for (attribute, part) in [(SETTINGS, plain), (SENSITIVE_SETTINGS, hidden)] {
            // To Terraform, null and an empty map differ.
            let stays_null = part.is_empty() && self.block.map(attribute).known().is_none();
            self.block.set_map(attribute, if stays_null { Map::Null } else { Map::Known(part) });
        }
        self.private.settings = state.private();
        self.block.set_map(ALL_SETTINGS, state.all_settings);
    }
}

/// `settings` and `sensitive_settings` as one map.
pub(super) fn written(block: &Block) -> Map {
    let mut written = block.map(SETTINGS);
    match block.map(SENSITIVE_SETTINGS) {
        Map::Unknown => return Map::Unknown,
        Map::Null => {}
        Map::Known(sensitive) => {
            for (key, element) in sensitive {
                value::insert(&mut written, &key, element);
            }
        }
    }
    written
}

pub(super) fn sensitive_keys(block: &Block) -> BTreeSet<String> {
    keys(&block.map(SENSITIVE_SETTINGS)).cloned().collect()
}

pub(super) fn keys(map: &Map) -> impl Iterator<Item = &String> {
    value::elements(map).map(|(key, _)| key)
}

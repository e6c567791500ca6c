//! A create or an update, in the terms of `overlaid::provider`. Plan and apply both start here, so
//! that they agree.

use std::collections::BTreeSet;

use overlaid::provider::{Attribute, Map, Schema, State};

use super::kind::remote_keys;
use super::stored::{keys, sensitive_keys, written};
use super::write_only::WriteOnly;
use super::{Kind, Stored};
use crate::fault::Outcome;
use crate::session::Session;
use crate::value::{self, Block, SENSITIVE_SETTINGS, Value};

pub(super) struct Change {
    pub(super) schema: Schema,
    /// All three maps of the configuration as one.
    pub(super) written: Map,
    pub(super) write_only: WriteOnly,
    /// What the remote is taken to have. A create has none.
    pub(super) prior: Option<Prior>,
}

pub(super) struct Prior {
    pub(super) state: State,
    pub(super) attributes: Block,
}

impl Change {
    pub(super) fn new(
        kind: &Kind,
        session: &Session,
        stored: Option<&Stored>,
        config: &Block,
    ) -> Outcome<Self> {
        let offline = kind.offline_schema();
        let mut written = written(config);
        let own_keys = remote_keys(&offline, keys_with_values(&written));
        let default_keys = remote_keys(&offline, keys_with_values(&kind.default_settings(session)));
        let write_only = WriteOnly::new(kind, stored, config, &own_keys);
        write_only.add_to_written(&mut written);
        let mut secret_keys = &sensitive_keys(config) | &write_only.keys;
        let Some(stored) = stored else {
            let schema = kind.schema(session, &secret_keys);
            return Ok(Self { schema, written, write_only, prior: None });
        };

        // A write-only key that has moved to another map is simply new there.
        let given_keys = &(&own_keys | &default_keys) | &write_only.keys;
        let mut state = stored.state()?;
        write_only.add_to_prior(&offline, &(&write_only.former_keys - &given_keys), &mut state);

        // During this apply the remote may still show an old secret. Only a default has to be
        // left plain, since a secret cannot be one.
        secret_keys.extend(&write_only.former_keys - &default_keys);
        secret_keys.extend(&stored.private.hidden - &given_keys);
        // A null in `sensitive_settings` is a value in doubt, and only a secret is reset from there.
        secret_keys.extend(keys_in_doubt(&stored.block));
        let schema = kind.schema(session, &secret_keys);

        let mut prior = Prior { state, attributes: kind.own.select(&stored.block) };
        if stored.private.is_imported {
            prior.adopt_attributes(kind, config);
            prior.adopt_secrets(&schema, &written)?;
        }
        Ok(Self { schema, written, write_only, prior: Some(prior) })
    }

    pub(super) fn prior_state(&self) -> Option<&State> {
        self.prior.as_ref().map(|prior| &prior.state)
    }
}

/// An import cannot know optional attributes or masked secrets. Where a change of one would replace
/// the object, the remote is taken to have the written value.
impl Prior {
    fn adopt_attributes(&mut self, kind: &Kind, config: &Block) {
        for name in &kind.replacing {
            if *self.attributes.get(name) == Value::Null && config.get(name).is_wholly_known() {
                self.attributes.set(name, config.get(name).clone());
            }
        }
    }

    fn adopt_secrets(&mut self, schema: &Schema, written: &Map) -> Outcome<()> {
        let replacing = schema.plan(Some(&self.state), written)?.must_replace;
        let known =
            remote_keys(schema, keys(&self.state.settings).chain(keys(&self.state.all_settings)));
        for (key, element) in value::elements(written) {
            let remote_key = schema.remote_key(key);
            if replacing.contains(&remote_key)
                && !known.contains(&remote_key)
                && schema.is_secret(key)
            {
                value::insert(&mut self.state.settings, key, element.clone());
            }
        }
        Ok(())
    }
}

fn keys_with_values(map: &Map) -> impl Iterator<Item = &String> {
    value::elements(map).filter(|(_, element)| **element != Attribute::Null).map(|(key, _)| key)
}

fn keys_in_doubt(block: &Block) -> BTreeSet<String> {
    let mut in_doubt = BTreeSet::new();
    for (key, element) in value::elements(&block.map(SENSITIVE_SETTINGS)) {
        if *element == Attribute::Null {
            in_doubt.insert(key.clone());
        }
    }
    in_doubt
}

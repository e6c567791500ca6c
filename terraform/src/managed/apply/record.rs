//! What is stored after a create or an update, whether it has succeeded or failed.

use std::collections::BTreeSet;

use overlaid::provider::{Remote, State};

use super::Apply;
use crate::managed::ownership::Ownership;
use crate::managed::stored::sensitive_keys;
use crate::managed::{Private, Stored};
use crate::value::{self, ALL_SETTINGS, Block, WRITE_ONLY_VERSION};

/// How far the author's `create` or `send` is known to have got.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sending {
    Succeeded,
    InDoubt,
}

impl Apply<'_> {
    /// What is remembered of the prior state, whether this apply succeeds or not.
    fn carried_over(&self) -> Private {
        let mut private =
            self.prior.as_ref().map(|prior| prior.private.clone()).unwrap_or_default();
        private.fingerprints.retain(|key, _| !self.touches(key));
        private.ownership = private.ownership.with_tried(&self.changes, &self.managed_before());
        private
    }

    fn managed_before(&self) -> BTreeSet<String> {
        match self.change.prior_state() {
            Some(prior) => self.change.schema.released(prior).reset,
            None => BTreeSet::new(),
        }
    }

    pub(super) fn succeeded(&self, mut block: Block, state: &State) -> Stored {
        let carried = self.carried_over();
        let write_only = &self.change.write_only;
        let managed = &self.change.schema.released(state).reset | &write_only.keys;
        let mut hidden = carried.hidden;
        hidden.retain(|key| !self.touches(key));
        let private = Private {
            settings: state.private(),
            ownership: carried.ownership.settled(&managed),
            hidden,
            write_only: write_only.keys.clone(),
            fingerprints: carried.fingerprints,
            ..Private::default()
        };
        block.set_map(ALL_SETTINGS, state.all_settings.clone());
        Stored { block, private }
    }

    /// The state that leaves the rest for the next plan. If the remote could not be read `after`
    /// the attempt, what it had `before` stands in, so that all that was sent is in doubt.
    pub(super) fn failed(
        &self,
        block: &Block,
        sending: Sending,
        before: &Remote,
        after: Option<&Remote>,
    ) -> Stored {
        let write_only = &self.change.write_only;
        let mut stored = Stored { block: block.clone(), private: self.carried_over() };
        self.note_attempted_secrets(&mut stored.private);

        // A key that leaves `sensitive_settings` stays hidden until it has left.
        let mut sensitive = sensitive_keys(block);
        if let Some(prior) = &self.prior {
            sensitive.extend(sensitive_keys(&prior.block));
        }
        let schema = self.kind.schema(self.session, &(&sensitive | &stored.secret_keys()));
        let mut state =
            schema.failed(self.change.prior_state(), &self.planned, after.unwrap_or(before));
        write_only.remove_from(&schema, &mut state);
        stored.set_state(state, &sensitive);
        self.judge_ownership(&mut stored.private.ownership, sending, before, after);

        let Some(prior) = &self.prior else {
            stored.private.is_unfinished = true;
            stored.private.is_unseen = after.is_none() && !self.kind.driver.preexists;
            stored.keep_only_our_keys(&schema);
            return stored;
        };
        if sending == Sending::InDoubt {
            self.restore_attributes(&prior.block, &mut stored.block);
        }
        if after.is_none() {
            // No refresh can tell whether a new secret has arrived, so the next plan settles it.
            let unseen = &stored.private.hidden - &stored.private.write_only;
            stored.add_keys_in_doubt(&schema, &unseen);
        }
        stored
    }

    /// Remembers the keys of the secrets that may or may not have reached the remote.
    fn note_attempted_secrets(&self, private: &mut Private) {
        private.write_only.extend(self.change.write_only.keys.iter().cloned());
        for key in &private.write_only {
            if self.touches(key) {
                private.unsent.insert(key.clone());
            }
        }
        for key in self.changes.set.keys() {
            if self.change.schema.is_secret(key) {
                private.hidden.insert(key.clone());
            }
        }
    }

    /// Puts the `prior` attributes back into `block`, so that the next plan changes them again.
    fn restore_attributes(&self, prior: &Block, block: &mut Block) {
        for name in self.kind.own.by_name.keys() {
            block.set(name, prior.get(name).clone());
        }
        block.set(WRITE_ONLY_VERSION, prior.get(WRITE_ONLY_VERSION).clone());
    }

    /// After a failure, a new key is ours only once the remote shows that it has changed.
    fn judge_ownership(
        &self,
        ownership: &mut Ownership,
        sending: Sending,
        before: &Remote,
        after: Option<&Remote>,
    ) {
        if sending == Sending::Succeeded {
            ownership.unconfirmed.retain(|key| !self.changes.set.contains_key(key));
            return;
        }
        let schema = &self.change.schema;
        let (managed, maybe_set) = (self.managed_before(), schema.maybe_set(before));
        let listed = schema.import(before).all_settings;
        for key in self.changes.set.keys() {
            // Resetting a key that nobody had set takes nothing away, so an update does it to be sure.
            // But a key that the remote does not list may be misspelt, and its reset would be refused
            // for ever. We risk that only for an unseen secret, which no refresh could confirm.
            let is_unseen_secret = after.is_none() && schema.is_secret(key);
            let resets_to_be_sure =
                is_unseen_secret || self.prior.is_some() && listed.get(key).is_some();
            if !managed.contains(key) && (maybe_set.contains(key) || !resets_to_be_sure) {
                ownership.unconfirmed.insert(key.clone());
            }
        }
        if let Some(after) = after {
            ownership.confirm(schema, before, after);
        }
    }
}

/// The remote as the prior state describes it.
pub(super) fn as_last_seen(prior: &State) -> Remote {
    let (mut values, mut overridden) = (Vec::new(), Vec::new());
    for (key, element) in value::elements(&prior.all_settings) {
        if let Some(text) = element.known() {
            values.push((key, text));
        }
    }
    for (key, element) in value::elements(&prior.settings) {
        if element.known().is_some() {
            overridden.push(key);
        }
    }
    Remote::new(values).overridden(overridden)
}

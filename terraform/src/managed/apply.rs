//! Create, update and destroy.
//!
//! The law is that what exists is in the state, whatever fails. So from the moment that something
//! may have reached the remote, there is always a state to hand to Terraform, and each later step
//! only improves on it.

use std::collections::BTreeSet;
use std::time::Duration;

use overlaid::provider::{Attribute, Changes, Remote, State};

use super::change::Change;
use super::kind::remote_keys;
use super::object::RemoteObject;
use super::ownership::Ownership;
use super::stored::{keys, sensitive_keys};
use super::waiting::{BRIEFLY, Waiting};
use super::{Kind, Private, Stored, respelt};
use crate::fault::{Fault, Outcome};
use crate::report::Report;
use crate::session::Session;
use crate::value::{self, ALL_SETTINGS, Block, Value, WRITE_ONLY_SETTINGS, WRITE_ONLY_VERSION};

/// One create or update.
pub(crate) struct Apply<'a> {
    kind: &'a Kind,
    session: &'a Session,
    prior: Option<Stored>,
    planned_block: Block,
    planned: State,
    change: Change,
    changes: Changes,
}

/// How far the author's `create` or `send` is known to have got.
#[derive(Clone, Copy, PartialEq)]
enum Sending {
    Succeeded,
    InDoubt,
}

impl<'a> Apply<'a> {
    /// `config` is needed for the write-only settings, which no plan holds.
    pub(crate) fn new(
        kind: &'a Kind,
        session: &'a Session,
        prior: Option<Block>,
        planned: Stored,
        config: &Block,
        report: &mut Report,
    ) -> Outcome<Self> {
        let Stored { block: planned_block, mut private } = planned;
        let planned_private = private.planned.take().unwrap_or_default();
        let mut final_config = planned_block.clone();
        final_config.set(WRITE_ONLY_SETTINGS, config.get(WRITE_ONLY_SETTINGS).clone());
        if let Some(prior) = &prior {
            kind.introduce(prior, report);
        }
        kind.introduce(&final_config, report);

        let prior = prior.map(|block| Stored { block, private });
        let change = Change::new(kind, session, prior.as_ref(), &final_config)?;
        let planned = State::new(change.written.clone(), planned_block.map(ALL_SETTINGS))
            .with_private(&planned_private)?;
        let mut changes = change.schema.changes(change.prior_state(), &planned)?;
        if let (Some(prior), Some(state)) = (&prior, change.prior_state()) {
            // The user has seen and approved the reset of a key that leaves `settings`.
            let shown = remote_keys(&change.schema, keys(&state.settings));
            let unconfirmed = &prior.private.ownership.unconfirmed;
            changes.reset.retain(|key| shown.contains(key) || !unconfirmed.contains(key));
        }
        Ok(Self { kind, session, prior, planned_block, planned, change, changes })
    }

    /// Leaves in `stored` what Terraform is to store, after an error or a panic too. While that is
    /// `None`, nothing has changed, and Terraform keeps the prior state.
    pub(crate) async fn run(
        &self,
        stored: &mut Option<Stored>,
        report: &mut Report,
    ) -> Outcome<()> {
        let before = self.change.prior.as_ref().map(|prior| &prior.attributes);
        let object = self.kind.open_for_change(
            self.session,
            &self.change.schema,
            before,
            &self.planned_block,
        )?;
        match before {
            None => self.create(object, stored, report).await,
            Some(before) => self.update(&object, before, stored, report).await,
        }
    }

    async fn create(
        &self,
        mut object: RemoteObject<'_>,
        stored: &mut Option<Stored>,
        report: &mut Report,
    ) -> Outcome<()> {
        let before = self.session.until_stopped(self.read_before_create(&object)).await?;
        let mut block = self.planned_block.clone();
        for name in self.kind.driver.assigned {
            block.set(name, Value::Null);
        }
        let mut in_doubt = self.failed(&block, Sending::InDoubt, &before, None);

        self.session.check_running()?;
        let sent = object.create(&self.changes).await;
        object.copy_assigned(&mut block);
        let mut has_id = false;
        for name in self.kind.driver.assigned {
            has_id |= *block.get(name) != Value::Null;
            in_doubt.block.set(name, block.get(name).clone());
        }
        // Without its id we could never find the object again, if there is one.
        if sent.is_err() && !self.kind.driver.assigned.is_empty() && !has_id {
            return sent;
        }
        *stored = Some(in_doubt);

        let reading = self.read_back(&object, &sent).await;
        if sent.is_err() && matches!(reading, Ok(None)) && !has_id {
            *stored = None;
            return sent;
        }
        self.finish(&object, block, Attempt { before, sent, reading }, stored, report).await
    }

    /// What the remote has before the create, to tell later which keys we have set.
    async fn read_before_create(&self, object: &RemoteObject<'_>) -> Outcome<Remote> {
        let driver = &self.kind.driver;
        if !driver.assigned.is_empty() {
            return Ok(Remote::default());
        }
        if driver.preexists {
            return Ok(object.read().await?.unwrap_or_default());
        }
        // In a replacement, the old object may go on showing for a moment.
        let mut waiting = Waiting::start(self.session);
        while object.read().await?.is_some() {
            if !waiting.tries_again(BRIEFLY).await {
                return Err(Fault::refused("this object exists already; import it", ""));
            }
        }
        Ok(Remote::default())
    }

    async fn update(
        &self,
        object: &RemoteObject<'_>,
        attributes_before: &Block,
        stored: &mut Option<Stored>,
        report: &mut Report,
    ) -> Outcome<()> {
        let block = self.planned_block.clone();
        let before = self.change.prior_state().map(as_last_seen).unwrap_or_default();
        let in_doubt = self.failed(&block, Sending::InDoubt, &before, None);

        self.session.check_running()?;
        *stored = Some(in_doubt);
        let changed = self.kind.changed_attributes(attributes_before, &block);
        let sent = if self.changes.is_empty() && changed.is_empty() {
            Ok(())
        } else {
            object.send(&self.changes).await
        };
        let reading = self.read_back(object, &sent).await;
        self.finish(object, block, Attempt { before, sent, reading }, stored, report).await
    }

    /// Reads until the remote shows what was sent, or there is no more reason to wait.
    async fn read_back(
        &self,
        object: &RemoteObject<'_>,
        sent: &Outcome<()>,
    ) -> Outcome<Option<Remote>> {
        let mut waiting = Waiting::start(self.session);
        loop {
            let reading = object.read().await;
            let limit = match &reading {
                Err(Fault::Panic(_)) => Duration::ZERO,
                Err(_) => BRIEFLY,
                Ok(None) if sent.is_err() => BRIEFLY,
                Ok(Some(_)) if sent.is_err() => Duration::ZERO,
                Ok(None) => self.kind.longest_lag(),
                Ok(Some(remote)) => self.patience_with(remote),
            };
            if !waiting.tries_again(limit).await {
                return reading;
            }
        }
    }

    fn patience_with(&self, remote: &Remote) -> Duration {
        if self.applied(remote).is_err() {
            return self.kind.longest_lag();
        }
        if self.pending(remote).is_empty() { Duration::ZERO } else { self.kind.driver.patience }
    }

    /// The state after this apply, or an error if `remote` does not show what was planned.
    fn applied(&self, remote: &Remote) -> Outcome<State> {
        let (schema, mut planned) = (&self.change.schema, self.planned.clone());
        self.change.write_only.trust_unsent(schema, &self.changes, remote, &mut planned);
        Ok(schema.applied(&planned, remote)?)
    }

    /// The keys of this apply that the remote has accepted, and does not show yet.
    fn pending(&self, remote: &Remote) -> Vec<String> {
        let mut pending = Vec::new();
        for key in remote.pending_keys() {
            let key = self.change.schema.remote_key(key);
            if self.touches(&key) {
                pending.push(key);
            }
        }
        pending
    }

    fn touches(&self, key: &str) -> bool {
        self.changes.set.contains_key(key) || self.changes.reset.contains(key)
    }

    /// Judges the attempt by what the remote shows, and stores that.
    async fn finish(
        &self,
        object: &RemoteObject<'_>,
        block: Block,
        attempt: Attempt,
        stored: &mut Option<Stored>,
        report: &mut Report,
    ) -> Outcome<()> {
        let Attempt { before, sent, reading } = attempt;
        let sending = if sent.is_ok() { Sending::Succeeded } else { Sending::InDoubt };
        let remote = match reading.and_then(|remote| remote.ok_or_else(does_not_show)) {
            Ok(remote) => remote,
            Err(fault) => {
                *stored = Some(self.failed(&block, sending, &before, None));
                return sent.and(Err(fault));
            }
        };
        let applied = sent.and_then(|()| self.applied(&remote));
        let mut state = match applied {
            Ok(state) => state,
            Err(fault) => {
                *stored = Some(self.failed(&block, sending, &before, Some(&remote)));
                return Err(fault);
            }
        };

        self.warn_of_the_rest(&state, &remote, report);
        let stored = stored.insert(self.succeeded(block, &state));
        let schema = &self.change.schema;
        self.change.write_only.remove_from(schema, &mut state);
        respelt::remember(object, schema, &state, &remote, &mut stored.private.fingerprints).await;
        Ok(())
    }

    fn warn_of_the_rest(&self, state: &State, remote: &Remote, report: &mut Report) {
        for key in self.pending(remote) {
            let detail = "The remote has accepted the change. It may need a restart.";
            report.warn(&key, format!("`{key}` is not in effect yet"), detail);
        }
        if self.prior.is_none() && self.kind.driver.preexists {
            for key in self.change.schema.read(state, remote).drifted {
                let detail = "The next plan resets it, unless it is added to `settings`.";
                report.warn(&key, format!("`{key}` was set before this resource"), detail);
            }
        }
    }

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

    fn succeeded(&self, mut block: Block, state: &State) -> Stored {
        let carried = self.carried_over();
        let private = Private {
            settings: state.private(),
            ownership: carried.ownership.settled(&self.change.schema.released(state).reset),
            write_only: self.change.write_only.keys.clone(),
            fingerprints: carried.fingerprints,
            ..Private::default()
        };
        block.set_map(ALL_SETTINGS, state.all_settings.clone());
        Stored { block, private }
    }

    /// The state that leaves the rest for the next plan. If the remote could not be read `after`
    /// the attempt, what it had `before` stands in, so that all that was sent is in doubt.
    fn failed(
        &self,
        block: &Block,
        sending: Sending,
        before: &Remote,
        after: Option<&Remote>,
    ) -> Stored {
        let write_only = &self.change.write_only;
        let mut stored = Stored { block: block.clone(), private: self.carried_over() };
        stored.private.write_only.extend(write_only.keys.iter().cloned());
        for key in &stored.private.write_only {
            if self.touches(key) {
                stored.private.unsent.insert(key.clone());
            }
        }

        // A key that leaves `sensitive_settings` stays hidden until it has left.
        let mut sensitive = sensitive_keys(block);
        if let Some(prior) = &self.prior {
            sensitive.extend(sensitive_keys(&prior.block));
        }
        let schema = self.kind.schema(self.session, &(&sensitive | &stored.private.write_only));
        let mut state =
            schema.failed(self.change.prior_state(), &self.planned, after.unwrap_or(before));
        write_only.remove_from(&schema, &mut state);
        stored.set_state(state, &sensitive);
        self.judge_ownership(&mut stored.private.ownership, sending, before, after);

        match &self.prior {
            None => {
                stored.private.is_unfinished = true;
                stored.private.is_unseen = after.is_none() && !self.kind.driver.preexists;
                stored.keep_only_our_keys(&schema);
            }
            Some(prior) if sending == Sending::InDoubt => {
                // The next plan has to change the attributes again.
                for name in self.kind.own.by_name.keys() {
                    stored.block.set(name, prior.block.get(name).clone());
                }
                stored.block.set(WRITE_ONLY_VERSION, prior.block.get(WRITE_ONLY_VERSION).clone());
            }
            Some(_) => {}
        }
        stored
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
        for key in self.changes.set.keys() {
            // Resetting a key that nobody had set takes nothing away, so an update does it to be
            // sure. After a create it could block the destroy, if the remote refuses the key itself.
            if self.prior.is_none() || maybe_set.contains(key) && !managed.contains(key) {
                ownership.unconfirmed.insert(key.clone());
            }
        }
        if let Some(after) = after {
            ownership.confirm(schema, before, after);
        }
    }
}

/// One call of `create` or `send`, between two readings of the remote.
struct Attempt {
    before: Remote,
    sent: Outcome<()>,
    reading: Outcome<Option<Remote>>,
}

fn does_not_show() -> Fault {
    Fault::refused(
        "the object does not show on the remote",
        "The remote has accepted the change, so the object stays in the state until a refresh \
         finds that it is gone.",
    )
}

/// The remote as the prior state describes it.
fn as_last_seen(prior: &State) -> Remote {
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

impl Kind {
    /// Removes the object, or resets the keys that we have set on it.
    pub(crate) async fn destroy(
        &self,
        session: &Session,
        prior: &Stored,
        report: &mut Report,
    ) -> Outcome<()> {
        self.introduce(&prior.block, report);
        let schema = self.schema(session, &prior.secret_keys());
        let mut state = prior.state()?;
        for key in &prior.private.write_only {
            value::insert(&mut state.settings, key, Attribute::Null);
        }
        let mut resets = schema.released(&state);
        resets.reset.retain(|key| prior.private.ownership.is_ours(key));

        let object = self.open(session, &schema, &prior.block)?;
        session.check_running()?;
        object.delete(&resets).await
    }
}

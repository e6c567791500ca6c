//! Creating and updating a resource.
//!
//! The law is that what exists is in the state, whatever fails. So from the moment that something
//! may have reached the remote, there is always a state to hand to Terraform, and each later step
//! only improves on it.

mod record;

use std::time::Duration;

use overlaid::provider::{Changes, Remote, State};

use self::record::{Sending, as_last_seen};
use super::change::Change;
use super::kind::remote_keys;
use super::object::RemoteObject;
use super::stored::{keys, written};
use super::waiting::{BRIEFLY, Waiting};
use super::{Kind, Stored, respelt};
use crate::fault::{Fault, Outcome};
use crate::report::Report;
use crate::session::Session;
use crate::value::{ALL_SETTINGS, Block, Value, WRITE_ONLY_SETTINGS};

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
        if let Some(prior) = &prior {
            // The user has seen and approved the reset of a key that leaves `settings`.
            let shown = remote_keys(&change.schema, keys(&written(&prior.block)));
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

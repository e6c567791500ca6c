//! Refreshing a stored object from the remote.

use std::time::Duration;

use super::stored::sensitive_keys;
use super::waiting::Waiting;
use super::{Kind, Stored, respelt};
use crate::fault::Outcome;
use crate::report::Report;
use crate::session::Session;
use crate::value::ALL_SETTINGS;

impl Kind {
    /// It gives `None` if the object is gone.
    pub(crate) async fn refresh(
        &self,
        session: &Session,
        mut stored: Stored,
        report: &mut Report,
    ) -> Outcome<Option<Stored>> {
        self.introduce(&stored.block, report);
        let schema = self.schema(session, &stored.secret_keys());
        let object = self.open(session, &schema, &stored.block)?;

        // An object that was created and never seen may still be on its way.
        let limit = if stored.private.is_unseen { self.longest_lag() } else { Duration::ZERO };
        let mut waiting = Waiting::start(session);
        let remote = loop {
            if let Some(remote) = object.read().await? {
                break remote;
            }
            if !waiting.tries_again(limit).await {
                session.check_running()?;
                return Ok(None);
            }
        };

        let mut prior = stored.state()?;
        let private = &mut stored.private;
        respelt::mark_drift(&schema, &mut prior, &remote, &mut private.fingerprints);
        let state = schema.read(&prior, &remote).state;
        respelt::remember(&object, &schema, &state, &remote, &mut private.fingerprints).await;
        let shown_before = stored.block.map(ALL_SETTINGS);
        private.ownership.confirm_values(&schema, &shown_before, &state.all_settings, &remote);
        private.is_unseen = false;

        let sensitive = sensitive_keys(&stored.block);
        stored.set_state(state, &sensitive);
        if stored.private.is_unfinished {
            stored.keep_only_our_keys(&schema);
        }
        Ok(Some(stored))
    }
}

//! What all calls of one Terraform run share.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use overlaid::provider::{Attribute, Map, Schema};
use tokio::sync::watch;

use crate::erased::{Connection, Description};
use crate::fault::{Fault, Outcome};
use crate::secrets::Secrets;
use crate::value::Value;

/// What the provider block has given.
#[derive(Clone)]
pub(crate) struct Configured {
    pub(crate) default_settings: Map,
    /// It is an error while the block has values that are not known until apply.
    pub(crate) connection: Result<Connection, overlaid::Error>,
}

#[derive(Default)]
pub(crate) struct Session {
    pub(crate) secrets: Arc<Secrets>,
    configured: Mutex<Option<Configured>>,
    is_stopped: watch::Sender<bool>,
    has_refreshed: AtomicBool,
}

impl Session {
    /// Begins a run. Under a debugger, one process serves many.
    pub(crate) fn configure(&self, configured: Configured) {
        *self.configured.lock().unwrap_or_else(PoisonError::into_inner) = Some(configured);
        self.is_stopped.send_replace(false);
        self.has_refreshed.store(false, Ordering::Relaxed);
    }

    fn configured(&self) -> Option<Configured> {
        self.configured.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn default_settings(&self) -> Map {
        self.configured().map_or(Map::Null, |configured| configured.default_settings)
    }

    /// Whether the provider block depends on a resource that is not applied yet.
    pub(crate) fn awaits_values(&self) -> bool {
        self.configured().is_some_and(|configured| configured.connection.is_err())
    }

    pub(crate) fn connection(&self) -> Outcome<Connection> {
        let Some(configured) = self.configured() else {
            return Err(Fault::refused("the provider is not configured", ""));
        };
        configured.connection.map_err(|error| {
            Fault::refused(
                format!("the provider block: {}", error.diagnostics()[0].message()),
                "This block needs the remote now. Apply what the provider block depends on first, \
                 with `-target`. A data source can name it in `depends_on` instead.",
            )
        })
    }

    pub(crate) fn note_refresh(&self) {
        self.has_refreshed.store(true, Ordering::Relaxed);
    }

    /// Terraform does not say when it plans again during an apply, but it has then read nothing.
    pub(crate) fn may_be_applying(&self) -> bool {
        !self.has_refreshed.load(Ordering::Relaxed)
    }

    /// Takes Terraform's request to stop, after Ctrl-C.
    pub(crate) fn stop(&self) {
        self.is_stopped.send_replace(true);
    }

    /// To be called before any new work on the remote.
    pub(crate) fn check_running(&self) -> Outcome<()> {
        if *self.is_stopped.borrow() {
            return Err(Fault::Interrupted);
        }
        Ok(())
    }

    /// Runs work that changes nothing, and so can be dropped when Terraform asks us to stop.
    pub(crate) async fn until_stopped<T>(
        &self,
        work: impl Future<Output = Outcome<T>>,
    ) -> Outcome<T> {
        let mut is_stopped = self.is_stopped.subscribe();
        tokio::select! {
            biased;
            _ = is_stopped.wait_for(|is_stopped| *is_stopped) => Err(Fault::Interrupted),
            outcome = work => outcome,
        }
    }

    /// Notes the secrets among the `fields` of a struct, whichever layer gave them.
    pub(crate) fn learn_secrets(&self, description: &Description, fields: &overlaid::Value) {
        if let Value::Map(entries) = Value::from_fields(fields) {
            self.learn_secrets_under("", &entries, &(description.schema)());
        }
    }

    fn learn_secrets_under(
        &self,
        prefix: &str,
        entries: &BTreeMap<String, Value>,
        schema: &Schema,
    ) {
        for (name, value) in entries {
            let key = format!("{prefix}{}", serde_json::Value::from(name.as_str()));
            if let Value::Map(inner) = value {
                self.learn_secrets_under(&format!("{key}."), inner, schema);
            } else if let Attribute::Known(text) = value.to_text()
                && schema.is_secret(&key)
            {
                self.secrets.learn(&text);
            }
        }
    }
}

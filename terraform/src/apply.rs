//! Create, update and destroy.

use std::time::{Duration, Instant};

use overlaid::Layers;
use overlaid::provider::{Changes, Remote, Schema, State};
use tf_provider::value::ValueAny;

use crate::adapter::{Adapter, Private, Stored, sensitive_keys, stored};
use crate::report::Report;
use crate::wire::{self, ALL_SETTINGS, Block};
use crate::{Object, Resource, Result};

impl<R: Resource> Adapter<R> {
    /// An error means that nothing has changed. After a later failure, the state says what the
    /// remote has.
    pub(crate) async fn apply(
        &self,
        report: &mut Report<'_>,
        prior: Option<&Block>,
        mut block: Block,
        private: Private,
    ) -> Result<Stored> {
        let schema = self.schema_for_change(prior, &block);
        let planned = wire::state(&block, private.as_deref())?;
        let before = prior.map(|prior| wire::state(prior, None)).transpose()?;
        let changes = schema.changes(before.as_ref(), &planned)?;
        let mut object = self.object(&block)?;

        let sent = match prior {
            None if !R::PREEXISTS
                && R::ASSIGNED.is_empty()
                && R::read(&object).await?.is_some() =>
            {
                return Err("this object exists already; import it".into());
            }
            None => R::create(&mut object, &changes).await,
            Some(_) if changes.is_empty() => Ok(()),
            Some(_) => R::send(&object, &changes).await,
        };
        if prior.is_none() && !R::ASSIGNED.is_empty() {
            object = take_assigned(object, &mut block)?;
        }
        let patience = if sent.is_ok() { R::PATIENCE } else { Duration::ZERO };
        let (remote, outcome) = match read_back(&object, &schema, &changes, patience).await {
            Ok(Some(remote)) => (remote, sent),
            Ok(None) => return sent.and(Err("the object is gone".into())),
            Err(_) if sent.is_err() && prior.is_none() => return sent.map(|()| (None, None)),
            Err(error) => (as_last_seen(before.as_ref()), sent.and(Err(error))),
        };

        let outcome = outcome.and_then(|()| Ok(schema.applied(&planned, &remote)?));
        let Some(state) = report.ok(outcome) else {
            let sources: Vec<&Block> = prior.into_iter().chain([&block]).collect();
            let state = self.schema_with(sensitive_keys(&sources)).failed(
                before.as_ref(),
                &planned,
                &remote,
            );
            return Ok(stored(block.clone(), state, &sources));
        };
        for key in pending(&remote, &schema, &changes) {
            report.warn(
                &key,
                format!("`{key}` is not in effect yet"),
                "The remote has accepted the change. It may need a restart.",
            );
        }
        if prior.is_none() && R::PREEXISTS {
            for key in schema.read(&state, &remote).drifted {
                report.warn(
                    &key,
                    format!("`{key}` was set before this resource"),
                    "The next plan resets it, unless it is added to `settings`.",
                );
            }
        }
        let private = state.private();
        wire::put(&mut block, ALL_SETTINGS, state.all_settings);
        Ok((Some(block), Some(private)))
    }

    pub(crate) async fn delete(&self, prior: &Block, private: Private) -> Result<()> {
        let state = wire::state(prior, private.as_deref())?;
        let resets = self.schema_with(sensitive_keys(&[prior])).released(&state);
        R::delete(&self.object(prior)?, &resets).await
    }
}

/// Copies what `create` has assigned into `block`.
fn take_assigned<R: Resource>(object: Object<R>, block: &mut Block) -> Result<Object<R>> {
    let attributes = Layers::new().load_onto(object.attributes)?;
    let mut texts = attributes.all_settings().reveal_secrets().to_strings();
    for name in R::ASSIGNED {
        block.insert(
            (*name).to_owned(),
            texts.remove(*name).map_or(ValueAny::Null, ValueAny::String),
        );
    }
    Ok(Object { attributes: attributes.into_inner(), ..object })
}

fn pending<T>(remote: &Remote, schema: &Schema<T>, changes: &Changes) -> Vec<String> {
    let keys = remote.pending_keys().map(|key| schema.remote_key(key));
    keys.filter(|key| changes.set.contains_key(key) || changes.reset.contains(key)).collect()
}

async fn read_back<R: Resource>(
    object: &Object<R>,
    schema: &Schema<R::Settings>,
    changes: &Changes,
    patience: Duration,
) -> Result<Option<Remote>> {
    let (start, mut pause) = (Instant::now(), Duration::from_millis(20));
    loop {
        let remote = R::read(object).await?;
        let left = patience.saturating_sub(start.elapsed());
        if left.is_zero()
            || remote.as_ref().is_none_or(|remote| pending(remote, schema, changes).is_empty())
        {
            return Ok(remote);
        }
        tokio::time::sleep(pause.min(left)).await;
        pause = (2 * pause).min(Duration::from_secs(2));
    }
}

/// Stands in for a remote that cannot be read, so that all that was sent is in doubt.
fn as_last_seen(prior: Option<&State>) -> Remote {
    let Some(prior) = prior else { return Remote::default() };
    let values =
        wire::elements(&prior.all_settings).filter_map(|(key, value)| Some((key, value.known()?)));
    let set = wire::elements(&prior.settings).filter(|(_, value)| value.known().is_some());
    Remote::new(values).overridden(set.map(|(key, _)| key))
}

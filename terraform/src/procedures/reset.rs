//! The action `<resource>_reset`, which puts keys back to their defaults.

use std::sync::Arc;

use overlaid::provider::Changes;

use super::{Procedure, naming_attributes};
use crate::Progress;
use crate::attributes::{Attribute, Attributes, Presence, Type};
use crate::fault::{BoxFuture, Outcome};
use crate::managed::Kind;
use crate::report::{Path, Report};
use crate::session::Session;
use crate::value::{Block, Value};

const KEYS: &str = "keys";

pub(crate) struct Reset {
    kind: Arc<Kind>,
    attributes: Attributes,
}

impl Reset {
    /// There is none if the resource is itself named by an attribute `keys`.
    pub(crate) fn new(kind: Arc<Kind>) -> Option<Self> {
        let description = format!("Puts settings of a `{}` back to their defaults.", kind.name);
        let mut attributes = naming_attributes(&kind, description);
        if attributes.has(KEYS) {
            return None;
        }
        attributes.add(KEYS, Attribute::new(Type::List, Presence::Required, "The keys to reset."));
        Some(Self { kind, attributes })
    }

    /// The resets for those of `keys` that are known.
    fn resets(&self, keys: &[Value]) -> Result<Changes, overlaid::Error> {
        let mut known = Vec::new();
        for key in keys {
            if let Value::String(key) = key {
                known.push(key.as_str());
            }
        }
        self.kind.offline_schema().resets(&known)
    }

    async fn reset(
        &self,
        session: &Session,
        mut block: Block,
        progress: Progress,
    ) -> Outcome<Block> {
        let resets = self.resets(&take_keys(&mut block))?;
        let schema = self.kind.offline_schema();
        let object = self.kind.open(session, &schema, &block)?;
        // Some `send` functions would create the object.
        if session.until_stopped(object.read()).await?.is_none() {
            return Err(self.kind.missing(&block));
        }
        if resets.is_empty() {
            return Ok(block);
        }

        session.check_running()?;
        for key in &resets.reset {
            progress.report(&format!("Resetting `{}`", key.escape_debug()));
        }
        object.send(&resets).await?;
        progress.report("The remote has accepted the reset");
        Ok(block)
    }
}

/// Takes `keys` out of `block`, where it could pass for a field of the resource.
fn take_keys(block: &mut Block) -> Vec<Value> {
    match block.take(KEYS) {
        Value::List(keys) => keys,
        _ => Vec::new(),
    }
}

impl Procedure for Reset {
    fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    fn validate(&self, config: &Block, report: &mut Report) {
        let mut block = config.clone();
        let keys = take_keys(&mut block);
        self.kind.validate_attributes(&block, report);
        if keys.contains(&Value::Null) {
            report.error(Some(Path::attribute(KEYS)), format!("`{KEYS}` holds a null"), "");
        }
        if let Err(error) = self.resets(&keys) {
            report.add_at(KEYS, &error);
        }
    }

    fn run<'p>(
        &'p self,
        session: &'p Session,
        config: Block,
        progress: Progress,
    ) -> BoxFuture<'p, Outcome<Block>> {
        Box::pin(self.reset(session, config, progress))
    }
}

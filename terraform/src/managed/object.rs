//! One remote object, and the only place where the author's functions for it are called.
//!
//! Each call here survives a panic, and first makes known the secrets that its error could quote.

use std::collections::BTreeSet;

use overlaid::provider::{Changes, Remote, Schema};

use super::Kind;
use crate::erased::{AnyObject, ObjectParts};
use crate::fault::{Outcome, call_author};
use crate::session::Session;
use crate::value::{Block, Value};

pub(crate) struct RemoteObject<'o> {
    kind: &'o Kind,
    session: &'o Session,
    schema: &'o Schema,
    object: Box<dyn AnyObject>,
}

impl Kind {
    /// The object with the attributes in `block`. `schema` says which of its keys are secrets.
    pub(crate) fn open<'o>(
        &'o self,
        session: &'o Session,
        schema: &'o Schema,
        block: &Block,
    ) -> Outcome<RemoteObject<'o>> {
        self.open_for_change(session, schema, None, block)
    }

    /// The same for an apply, which for an update also has the attributes `before` it.
    pub(super) fn open_for_change<'o>(
        &'o self,
        session: &'o Session,
        schema: &'o Schema,
        before: Option<&Block>,
        block: &Block,
    ) -> Outcome<RemoteObject<'o>> {
        let mut attributes = self.own.select(block);
        for name in self.driver.assigned {
            if *attributes.get(name) == Value::Unknown {
                attributes.set(name, Value::Null);
            }
        }
        let mut parts = ObjectParts {
            connection: session.connection()?,
            attributes: self.load(session, &attributes)?,
            before: None,
            changed: BTreeSet::new(),
        };
        if let Some(before) = before {
            parts.before = Some(self.load(session, before)?);
            parts.changed = self.changed_attributes(before, block);
        }
        Ok(RemoteObject { kind: self, session, schema, object: (self.driver.open)(parts) })
    }

    pub(super) fn changed_attributes(&self, before: &Block, after: &Block) -> BTreeSet<String> {
        let mut changed = BTreeSet::new();
        for name in self.own.by_name.keys() {
            if before.get(name) != after.get(name) {
                changed.insert(name.clone());
            }
        }
        changed
    }
}

impl RemoteObject<'_> {
    pub(crate) async fn read(&self) -> Outcome<Option<Remote>> {
        let Some(remote) = call_author(self.object.read()).await? else { return Ok(None) };
        for secret in self.schema.secrets(&remote).values() {
            self.session.secrets.learn(secret);
        }
        Ok(Some(remote))
    }

    pub(crate) async fn send(&self, changes: &Changes) -> Outcome<()> {
        self.learn_secrets(changes);
        call_author(self.object.send(changes)).await
    }

    pub(super) async fn create(&mut self, changes: &Changes) -> Outcome<()> {
        self.learn_secrets(changes);
        call_author(self.object.create(changes)).await
    }

    pub(super) async fn delete(&self, resets: &Changes) -> Outcome<()> {
        call_author(self.object.delete(resets)).await
    }

    /// A secret is sent in the remote's spelling, which may not be the one that was written.
    fn learn_secrets(&self, changes: &Changes) {
        for (key, text) in &changes.set {
            if self.schema.is_secret(key) {
                self.session.secrets.learn(text);
            }
        }
    }

    /// Copies the attributes that `create` has assigned into `block`.
    pub(super) fn copy_assigned(&self, block: &mut Block) {
        let (driver, fields) = (&self.kind.driver, self.object.attributes());
        self.session.learn_secrets(&driver.attributes.description, &fields);
        let mut values = self.kind.own.values(&fields);
        for name in driver.assigned {
            block.set(name, values.take(name));
        }
    }
}

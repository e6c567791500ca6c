//! Taking an object that exists into the state.

use std::collections::BTreeSet;

use super::{Kind, Private, Stored};
use crate::fault::{Fault, Outcome};
use crate::session::Session;
use crate::value::Block;

impl Kind {
    /// The identifying attributes in an import id. It has their values in the order of their names,
    /// with `/` between them.
    pub(crate) fn parse_id(&self, id: &str) -> Outcome<Block> {
        let attributes = &self.identifying.by_name;
        let mut parts = id.splitn(attributes.len(), '/');
        let mut identity = Block::default();
        for (name, attribute) in attributes {
            let Some(value) = parts.next().and_then(|part| attribute.kind.parse(part)) else {
                return Err(Fault::refused(format!("the id has to be `{}`", self.id_format()), ""));
            };
            identity.set(name, value);
        }
        Ok(identity)
    }

    pub(crate) fn id_format(&self) -> String {
        let names: Vec<&str> = self.identifying.by_name.keys().map(String::as_str).collect();
        names.join("/")
    }

    /// The object with the attributes in `identity`, or `None` if there is no such object.
    pub(crate) async fn import(
        &self,
        session: &Session,
        identity: &Block,
    ) -> Outcome<Option<Stored>> {
        let no_keys = BTreeSet::new();
        let schema = self.schema(session, &no_keys);
        let Some(remote) = self.open(session, &schema, identity)?.read().await? else {
            return Ok(None);
        };
        let private = Private { is_imported: true, ..Private::default() };
        let mut stored = Stored { block: identity.clone(), private };
        stored.set_state(schema.import(&remote), &no_keys);
        Ok(Some(stored))
    }
}

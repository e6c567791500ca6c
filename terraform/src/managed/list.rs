//! Finding the objects that exist, for `terraform query`.

use super::Kind;
use crate::fault::{Outcome, call_author};
use crate::session::Session;
use crate::value::Block;

pub(crate) struct Found {
    pub(crate) identity: Block,
    /// The resource as an import would store it, if Terraform has asked for that.
    pub(crate) resource: Option<Block>,
}

impl Kind {
    /// Passes at most `limit` objects to `found`, each as soon as it is known.
    pub(crate) async fn list(
        &self,
        session: &Session,
        limit: usize,
        includes_resource: bool,
        found: &(dyn Fn(Found) + Sync),
    ) -> Outcome<()> {
        let mut count = 0;
        for identity in self.identities(session).await? {
            if count == limit {
                break;
            }
            let mut resource = None;
            // If no function of the author's has named the object, only a read shows that it exists.
            if includes_resource || self.driver.list.is_none() {
                let Some(imported) = self.import(session, &identity).await? else { continue };
                resource = includes_resource.then_some(imported.block);
            }
            found(Found { identity, resource });
            count += 1;
        }
        Ok(())
    }

    async fn identities(&self, session: &Session) -> Outcome<Vec<Block>> {
        let Some(list) = self.driver.list else { return Ok(vec![Block::default()]) };
        let mut identities = Vec::new();
        for fields in call_author(list(session.connection()?)).await? {
            identities.push(self.identifying.values(&fields));
        }
        Ok(identities)
    }
}

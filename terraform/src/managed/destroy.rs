//! Destroying a resource.

use overlaid::provider::Attribute;

use super::{Kind, Stored};
use crate::fault::Outcome;
use crate::report::Report;
use crate::session::Session;
use crate::value;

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

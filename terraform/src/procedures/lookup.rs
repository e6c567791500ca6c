//! The data source and the ephemeral resource that each resource brings.

use std::sync::Arc;

use overlaid::provider::Map;

use super::{Procedure, naming_attributes};
use crate::Progress;
use crate::attributes::{Attribute, Attributes, Presence, Type};
use crate::fault::{BoxFuture, Outcome};
use crate::managed::Kind;
use crate::report::Report;
use crate::session::Session;
use crate::value::{ALL_SETTINGS, Block, SENSITIVE_SETTINGS};

pub(crate) struct Lookup {
    kind: Arc<Kind>,
    attributes: Attributes,
    gives_secrets: bool,
}

impl Lookup {
    pub(crate) fn data_source(kind: Arc<Kind>) -> Self {
        let description = format!("Reads the settings of a `{}`, without its secrets.", kind.name);
        let mut attributes = naming_attributes(&kind, description);
        attributes.add(ALL_SETTINGS, Kind::all_settings());
        Self { kind, attributes, gives_secrets: false }
    }

    pub(crate) fn ephemeral(kind: Arc<Kind>) -> Self {
        let mut lookup = Self { gives_secrets: true, ..Self::data_source(kind) };
        lookup.attributes.description = format!(
            "Reads the settings of a `{}` with its secrets. Nothing reaches the plan or the state.",
            lookup.kind.name
        );
        let secrets =
            Attribute::new(Type::Map, Presence::Computed, "The secrets that the remote shows.");
        lookup.attributes.add(SENSITIVE_SETTINGS, secrets.sensitive());
        lookup
    }

    async fn look_up(&self, session: &Session, mut block: Block) -> Outcome<Block> {
        let schema = self.kind.offline_schema();
        let Some(remote) = self.kind.open(session, &schema, &block)?.read().await? else {
            return Err(self.kind.missing(&block));
        };
        block.set_map(ALL_SETTINGS, schema.import(&remote).all_settings);
        if self.gives_secrets {
            block.set_map(SENSITIVE_SETTINGS, Map::from_iter(schema.secrets(&remote)));
        }
        Ok(block)
    }
}

impl Procedure for Lookup {
    fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    fn validate(&self, config: &Block, report: &mut Report) {
        self.kind.validate_attributes(config, report);
    }

    fn run<'p>(
        &'p self,
        session: &'p Session,
        config: Block,
        _: Progress,
    ) -> BoxFuture<'p, Outcome<Block>> {
        Box::pin(self.look_up(session, config))
    }
}

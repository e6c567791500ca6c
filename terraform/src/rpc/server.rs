//! What every handler works with.

use std::sync::OnceLock;

use super::messages::{ClientCapabilities, Deferred, PROVIDER_CONFIG_UNKNOWN};
use crate::catalog::{Catalog, Definition, Stateless};
use crate::fault::{Fault, Outcome};
use crate::managed::Kind;
use crate::procedures::Procedure;
use crate::session::Session;

pub(crate) struct Server {
    pub(super) definition: Definition,
    pub(crate) session: Session,
    catalog: OnceLock<Catalog>,
}

impl Server {
    pub(crate) fn new(definition: Definition) -> Self {
        Self { definition, session: Session::default(), catalog: OnceLock::new() }
    }

    /// Making it runs the author's code. So that waits until after the handshake, when nothing
    /// that the code prints can do harm, and a panic can be reported.
    pub(super) fn catalog(&self) -> &Catalog {
        self.catalog.get_or_init(|| Catalog::new(&self.definition))
    }

    pub(super) fn resource(&self, name: &str) -> Outcome<&Kind> {
        match self.catalog().resources.get(name) {
            Some(kind) => Ok(kind),
            None => Err(no_such_block(name)),
        }
    }

    pub(super) fn procedure(&self, role: Stateless, name: &str) -> Outcome<&dyn Procedure> {
        match self.catalog().procedures.get(&(role, name.to_owned())) {
            Some(procedure) => Ok(&**procedure),
            None => Err(no_such_block(name)),
        }
    }

    /// Tells Terraform to leave the block for a later plan, if the provider block is not known yet
    /// and this Terraform can do that.
    pub(super) fn deferral(&self, capabilities: Option<&ClientCapabilities>) -> Option<Deferred> {
        let is_allowed = capabilities.is_some_and(|capabilities| capabilities.deferral_allowed);
        (is_allowed && self.session.awaits_values())
            .then_some(Deferred { reason: PROVIDER_CONFIG_UNKNOWN })
    }
}

fn no_such_block(name: &str) -> Fault {
    Fault::refused(format!("this provider has no such block as `{}`", name.escape_debug()), "")
}

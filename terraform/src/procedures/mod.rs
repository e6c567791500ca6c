//! The blocks that keep no state: data sources, ephemeral resources and actions.
//!
//! To us all three are one thing, a function of their configuration. Each resource brings some, and
//! the author can add more. This module may use `managed`, and knows nothing of the protocol.

mod custom;
mod lookup;
mod reset;

pub(crate) use self::custom::Custom;
pub(crate) use self::lookup::Lookup;
pub(crate) use self::reset::Reset;
use crate::Progress;
use crate::attributes::{Attributes, Presence};
use crate::fault::{BoxFuture, Outcome};
use crate::managed::Kind;
use crate::report::Report;
use crate::session::Session;
use crate::value::Block;

pub(crate) trait Procedure: Send + Sync {
    fn attributes(&self) -> &Attributes;

    /// Checks the block with neither the provider block nor the remote. Values may be unknown.
    fn validate(&self, config: &Block, report: &mut Report);

    /// Gives the block with its computed attributes filled in.
    fn run<'p>(
        &'p self,
        session: &'p Session,
        config: Block,
        progress: Progress,
    ) -> BoxFuture<'p, Outcome<Block>>;
}

/// The attributes by which a block other than the resource names an object. An optional field that
/// cannot change in place, such as a region, may be needed to find it too.
fn naming_attributes(kind: &Kind, description: String) -> Attributes {
    let mut attributes = Attributes::described(description);
    for (name, attribute) in &kind.own.by_name {
        if kind.identifying.has(name) {
            attributes.add(name, attribute.clone());
            attributes.set_presence(name, Presence::Required);
        } else if kind.replacing.contains(name) {
            attributes.add(name, attribute.clone());
        }
    }
    attributes
}

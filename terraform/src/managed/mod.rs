//! A managed resource: what each step of its life means.
//!
//! `overlaid::provider` decides what happens to each key. This module adds what needs the remote or
//! Terraform: the calls of the author's functions, their failures, and the private state. It knows
//! nothing of the protocol's messages.

mod apply;
mod change;
mod import;
mod kind;
mod list;
mod object;
mod ownership;
mod plan;
mod private;
mod read;
mod respelt;
mod stored;
mod validate;
mod waiting;
mod write_only;

pub(crate) use self::apply::Apply;
pub(crate) use self::kind::Kind;
pub(crate) use self::list::Found;
pub(crate) use self::private::Private;
pub(crate) use self::stored::Stored;

//! A managed resource: what each step of its life means.
//!
//! `overlaid::provider` decides what happens to each key. This module adds what needs the remote or
//! Terraform: the calls of the author's functions, their failures, and the private state. It knows
//! nothing of the protocol's messages.
//!
//! - `kind` is one type of resource, and `object` one remote object of it.
//! - `validate`, `plan`, `apply`, `read`, `destroy`, `import` and `list` are the steps. Plan and
//!   apply share `change`.
//! - `stored` and `private` are what Terraform keeps between two steps.
//! - `ownership`, `write_only`, `respelt` and `waiting` each hold one rule that several steps follow.

mod apply;
mod change;
mod destroy;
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

//! Sources of single names with their texts: variables, overrides and arguments.
//!
//! They have no syntax tree of their own, so each finds the key for a name and writes a document of
//! untyped text. They use `naming` to find keys, and the `Loader` for the layers below them.
//!
//! - `env`, `overrides` and `arguments` are the public sources, and `dotenv` serves `.env` files.
//! - `named` takes variables to a document, and `variable` is one of them. On the way,
//!   `service_links` drops those of Kubernetes, `matching` finds the keys for each name, and `rivals`
//!   picks one variable for each key.
//! - `assignments` writes the document for all of them.

#[cfg(feature = "clap")]
mod arguments;
mod assignments;
mod dotenv;
mod env;
mod matching;
mod named;
mod overrides;
mod rivals;
mod service_links;
mod variable;

#[cfg(feature = "clap")]
pub use arguments::Arguments;
#[cfg(feature = "clap")]
pub(crate) use arguments::{CONFIG_MARK, GivenId, flag_id, given_ids, id_at_depth};
pub(crate) use assignments::{Assignments, Given};
pub(super) use dotenv::{Stray, from_dotenv};
pub use env::Env;
pub(super) use env::os_pairs;
pub(super) use named::Variables;
pub use overrides::Overrides;
pub(super) use variable::Variable;

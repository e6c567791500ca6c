//! Sources of single names with their texts: variables, overrides and arguments.

#[cfg(feature = "clap")]
mod arguments;
mod assignments;
mod dotenv;
mod env;
mod landing;
mod named;
mod overrides;
mod rivals;
mod service_links;

#[cfg(feature = "clap")]
pub use arguments::Arguments;
#[cfg(feature = "clap")]
pub(crate) use arguments::{CONFIG_MARK, GivenId, flag_id, given_ids, id_at_depth};
pub(crate) use assignments::{Assignments, Given};
pub(super) use dotenv::{from_dotenv, stray};
pub use env::Env;
pub(super) use env::os_pairs;
pub(super) use named::{Variable, Variables};
pub use overrides::Overrides;

//! Sources of single names with their texts: variables, overrides and arguments.

#[cfg(feature = "clap")]
mod arguments;
mod assignments;
mod env;
mod named;
mod overrides;
mod service_links;

#[cfg(feature = "clap")]
pub use arguments::Arguments;
pub(crate) use assignments::{Assignments, Given};
pub use env::Env;
pub(super) use named::{Variable, Variables, from_dotenv, stray, text_of};
pub use overrides::Overrides;

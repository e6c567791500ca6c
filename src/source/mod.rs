//! The places that layers come from. See [the guide](crate::guide::sources).
//!
//! The usual ones, [`File`], [`Text`], [`Env`] and [`Overrides`], are at the crate root.

#[cfg(feature = "clap")]
mod arguments;
mod assignments;
mod custom;
mod discover;
mod env;
#[cfg(feature = "figment")]
mod figment;
mod file;
mod folder;
mod known;
mod loader;
mod names;
mod overrides;
mod selection;
mod service_links;
mod text;
mod variables;

#[cfg(feature = "figment")]
pub use self::figment::Provided;
#[cfg(feature = "clap")]
pub use arguments::Arguments;
pub(crate) use assignments::{Assignments, Given};
pub use custom::{Serialized, from_fn};
pub use discover::Discover;
pub use env::Env;
pub use file::File;
pub use folder::{Folder, KeyFiles};
pub use loader::Lookup;
#[cfg(feature = "edit")]
pub(crate) use loader::is_same_file;
pub(crate) use loader::{Layer, Loader, Search};
pub(crate) use names::variable_name;
pub use overrides::Overrides;
pub use text::Text;

pub use crate::document::Document;
pub use crate::limits::Limits;

/// Something that [`Layers::with`](crate::Layers::with) takes.
///
/// This trait is sealed. To add a source of your own, use [`from_fn`] or
/// [`Format::custom`](crate::Format::custom). `Option<S>` is a source that `None` leaves out, and
/// [`Layers`](crate::Layers) is one that stands for all of its own.
pub trait Source: Read + std::fmt::Debug + Send + Sync + 'static {}

pub(crate) use sealed::Read;

mod sealed {
    /// Adds a source's layers, and its problems, to a load.
    pub trait Read {
        #[doc(hidden)]
        fn read(&self, loader: &mut super::Loader<'_>);
    }
}

impl<S: Source> Source for Option<S> {}

impl<S: Source> Read for Option<S> {
    fn read(&self, loader: &mut Loader<'_>) {
        if let Some(source) = self {
            source.read(loader);
        }
    }
}

//! The places that layers come from. See [the guide](crate::guide::sources).
//!
//! The usual ones, [`File`], [`Text`], [`Env`] and [`Overrides`], are at the crate root.

// A source adds layers to a `Loader`. It may use formats, shapes and `naming`, and knows nothing of
// the merge or of how a problem is shown.
//
// - `loader` is what sources write into, and `disk` gives it the bytes of files.
// - `files` has the sources that parse text, and `variables` those of single names with values.
// - `custom` and `figment` have those that the program makes, and `wrapped` those around another.
// - `references` expands `${NAME}` in a file.
// - `moves` and `markers` rewrite each layer as it is added.
// - `command` is the type of a key that names a command.

#[cfg(feature = "commands")]
mod command;
mod custom;
mod disk;
#[cfg(feature = "figment")]
mod figment;
mod files;
mod loader;
mod markers;
mod moves;
mod references;
mod variables;
mod wrapped;

#[cfg(feature = "commands")]
pub use command::Command;
#[cfg(feature = "commands")]
pub(crate) use command::Words;
pub use custom::{Serialized, from_fn};
pub(crate) use disk::Pipes;
#[cfg(feature = "edit")]
pub(crate) use files::Draft;
pub use files::{Discover, File, Folder, KeyFiles, Text};
pub(crate) use loader::Loader;
#[cfg(feature = "edit")]
pub(crate) use moves::{Moved, find_moves};
#[cfg(feature = "clap")]
pub use variables::Arguments;
pub(crate) use variables::{Assignments, Given};
#[cfg(feature = "clap")]
pub(crate) use variables::{CONFIG_MARK, GivenId, flag_id, given_ids, id_at_depth};
pub use variables::{Env, Overrides};
pub(crate) use wrapped::{Ranked, Section};

#[cfg(feature = "figment")]
pub use self::figment::Provided;
pub use crate::document::Document;
pub use crate::layer::Lookup;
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
        fn read(&self, loader: &mut crate::source::Loader<'_>);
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

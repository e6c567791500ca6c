//! Sources that parse text, from files or from memory.

mod discover;
#[cfg(feature = "edit")]
mod draft;
mod file;
mod folder;
mod includes;
mod key_files;
mod owners;
mod places;
mod profiles;
mod selection;
mod text;

pub use discover::Discover;
#[cfg(feature = "edit")]
pub(crate) use draft::Draft;
pub use file::File;
pub use folder::Folder;
pub use key_files::KeyFiles;
pub(super) use profiles::ChosenProfiles;
pub use text::Text;

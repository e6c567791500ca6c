//! Sources that parse text, from files or from memory.

mod discover;
mod file;
mod folder;
mod key_files;
mod owners;
mod places;
mod selection;
mod text;

pub use discover::Discover;
pub use file::File;
pub use folder::Folder;
pub use key_files::KeyFiles;
#[cfg(feature = "edit")]
pub(crate) use places::system_folders;
pub use text::Text;

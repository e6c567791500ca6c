//! Sources that parse text, from files or from memory.

mod discover;
mod file;
mod folder;
mod key_files;
mod selection;
mod text;

pub use discover::Discover;
pub use file::File;
pub use folder::Folder;
pub use key_files::KeyFiles;
pub use text::Text;

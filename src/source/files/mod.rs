//! Sources that parse text, from files or from memory.
//!
//! They use `format` to parse, `disk` for the bytes, `references` for `${NAME}`, and `variables` for
//! `.env` files and key files.
//!
//! - `text`, `file`, `folder`, `key_files` and `discover` are the public sources.
//! - `selection` takes a text to its layers, with `profiles` and `includes`.
//! - `places` and `owners` tell discovery where to look, and whose files to read.
//! - `draft` stands in for a file that is being edited.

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

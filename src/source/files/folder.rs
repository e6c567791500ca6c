//! A folder of files that are each a layer.

use std::path::{Path, PathBuf};

use super::File;
use crate::format::Format;
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::disk::{is_missing, no_such};
use crate::source::{Loader, Read, Source};

/// What editors and package managers leave beside a file.
const LEFTOVERS: [&str; 14] = [
    "~",
    "#",
    ".bak",
    ".old",
    ".orig",
    ".tmp",
    ".swp",
    ".swo",
    ".disabled",
    ".dpkg-old",
    ".dpkg-new",
    ".dpkg-dist",
    ".rpmnew",
    ".rpmsave",
];

/// The files of a `conf.d` folder, each a layer, in the byte order of their names.
///
/// Dot files, editors' backups and subfolders are passed over. Any other file whose format is not
/// known gives a warning.
///
/// ```
/// use overlaid::{File, Layers, source::Folder};
///
/// let layers = Layers::new()
///     .with(File::new("/etc/myapp/config.toml"))
///     .with(Folder::new("/etc/myapp/conf.d").optional());
/// ```
#[derive(Clone, Debug)]
pub struct Folder {
    pub(super) path: PathBuf,
    is_optional: bool,
}

impl Folder {
    /// A folder that has to exist.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), is_optional: false }
    }

    /// Skips the folder if it does not exist.
    #[must_use]
    #[inline]
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// The entries that are not dot files, in order. Reports a folder that cannot be listed.
    #[inline]
    pub(super) fn list(&self, loader: &mut Loader<'_>) -> Vec<PathBuf> {
        let folder = loader.search.anchored(&self.path);
        loader.search.folders.push(folder.clone());
        let problem = match visible_entries(&folder) {
            Ok(paths) => return paths,
            Err(error) if !is_missing(&error) || folder.exists() => {
                Problem::new(DiagnosticKind::Io, format!("this folder cannot be read: {error}"))
            }
            Err(_) if self.is_optional => {
                loader.skip(&folder);
                return Vec::new();
            }
            Err(_) => no_such("folder", &folder),
        };
        loader.push(Layer::of_file(&folder), [problem]);
        Vec::new()
    }
}

#[inline]
fn visible_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if !name_of(&path).starts_with('.') {
            paths.push(path);
        }
    }
    crate::order::sort(&mut paths, Ord::cmp);
    Ok(paths)
}

#[inline]
pub(super) fn is_leftover(path: &Path) -> bool {
    LEFTOVERS.iter().any(|end| name_of(path).ends_with(end))
}

#[inline]
pub(super) fn name_of(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

impl Source for Folder {}

impl Read for Folder {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        for path in self.list(loader) {
            if path.is_dir() || is_leftover(&path) {
                continue;
            }
            if Format::of_path(&path).is_some() {
                File::new(path).read(loader);
            } else {
                let sentence = "this file is not read, because its format is not known";
                let problem = Problem::new(DiagnosticKind::Unsupported, sentence).warning();
                loader.push(Layer::of_file(&path), [problem]);
            }
        }
    }
}

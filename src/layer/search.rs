//! Where a load looked, and what else it learned while it read its sources.

use std::path::{Path, PathBuf};

use super::{FolderTest, Visit};
use crate::key::Key;
use crate::shape::Guards;

/// A file that a load looked for, from [`Resolved::files`](crate::Resolved::files).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    path: PathBuf,
    is_found: bool,
}

impl Lookup {
    /// Where the file was looked for.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it was there.
    pub fn is_found(&self) -> bool {
        self.is_found
    }
}

/// Where a load looked.
#[derive(Clone, Default)]
pub(crate) struct Search {
    pub(crate) files: Vec<Lookup>,
    /// Those of the files that may not set a trusted key.
    pub(crate) untrusted: Vec<PathBuf>,
    /// Folders that were listed.
    pub(crate) folders: Vec<PathBuf>,
    /// Files whose paths are not shown, because a secret may have been given in the place of a
    /// path.
    pub(crate) unlisted: Vec<PathBuf>,
    /// The folder that relative paths start at, if that is not simply the current one.
    pub(crate) start: Option<PathBuf>,
    /// The folder whose settings are loaded, in a walk of many.
    pub(crate) visit: Option<Visit>,
    pub(crate) folder_test: FolderTest,
    /// The keys by which files may include others.
    pub(crate) include_keys: Vec<String>,
    /// Whether any text was read as YAML.
    pub(crate) has_yaml: bool,
    /// The prefixes of the variables that were read.
    pub(crate) prefixes: Vec<String>,
    /// The key that the loaded value has in the sources.
    pub(crate) section: Key,
    /// What the stacks that were read say of their keys.
    pub(crate) guards: Guards,
}

impl Search {
    /// `path` as it has to be opened. It stays as it was written unless the program has changed its
    /// folder since a watch began.
    pub(crate) fn anchored(&self, path: &Path) -> PathBuf {
        match &self.start {
            Some(start) if !std::env::current_dir().is_ok_and(|current| current == *start) => {
                start.join(path)
            }
            _ => path.to_owned(),
        }
    }

    /// Records that the load looked for a file at `path`.
    pub(crate) fn note(&mut self, path: &Path, is_found: bool) {
        self.files.push(Lookup { path: path.to_owned(), is_found });
    }
}

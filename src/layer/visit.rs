//! What the loads for the folders of one tree share.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::document::Document;

/// The load for one folder, in a walk over a tree of them.
#[derive(Clone)]
pub(crate) struct Visit {
    /// Where the search for project files starts.
    pub(crate) folder: PathBuf,
    pub(crate) memory: Arc<Mutex<Memory>>,
}

/// What a walk has read so far.
#[derive(Default)]
pub(crate) struct Memory {
    pub(crate) bytes: BTreeMap<PathBuf, Vec<u8>>,
    pub(crate) documents: BTreeMap<PathBuf, Document>,
    /// What each command for a secret has printed, by its words.
    #[cfg(feature = "commands")]
    pub(crate) outputs: BTreeMap<String, String>,
}

impl Visit {
    pub(crate) fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Leaves out the files, which may hold secrets.
impl fmt::Debug for Visit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.folder.fmt(f)
    }
}

/// What makes the settings of a folder differ from those of its parent.
#[derive(Clone, Default)]
pub(crate) struct FolderTest {
    /// The names of project files, and of the markers that end a search.
    pub(crate) names: Vec<PathBuf>,
    /// The real paths of the folders where a search ends.
    pub(crate) ceilings: Vec<PathBuf>,
}

impl FolderTest {
    /// Whether `folder` holds one of the names, or is a ceiling.
    #[inline]
    pub(crate) fn holds_for(&self, folder: &Path) -> bool {
        self.names.iter().any(|name| folder.join(name).symlink_metadata().is_ok())
            || !self.ceilings.is_empty() && self.ceilings.contains(&crate::paths::identity(folder))
    }
}

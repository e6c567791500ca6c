//! Telling whether files have changed. Events from the system only say when to look: they differ
//! between editors and platforms, and some file systems send none.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::layer::Search;

/// The state of the file that a path leads to, through any links.
#[derive(Clone, PartialEq, Eq)]
struct Stamp {
    target: Option<PathBuf>,
    length: u64,
    modified: Option<SystemTime>,
    #[cfg(unix)]
    inode: Inode,
}

/// What tells a file from a copy that has the same length and times.
#[cfg(unix)]
#[derive(Clone, PartialEq, Eq)]
struct Inode {
    number: u64,
    changed_seconds: i64,
    changed_nanos: i64,
}

impl Stamp {
    /// A pipe or a device has none: reading it again would not give the same text.
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        if !metadata.is_file() && !metadata.is_dir() {
            return None;
        }
        Some(Self {
            target: path.canonicalize().ok(),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            #[cfg(unix)]
            inode: Inode {
                number: metadata.ino(),
                changed_seconds: metadata.ctime(),
                changed_nanos: metadata.ctime_nsec(),
            },
        })
    }
}

/// The state of each path that a load has looked at.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Stamps(BTreeMap<PathBuf, Option<Stamp>>);

impl Stamps {
    pub(super) fn of(search: &Search) -> Self {
        let start = search.start.clone().unwrap_or_default();
        let mut stamps = Self(BTreeMap::new());
        for file in &search.files {
            stamps.add(start.join(file.path()));
        }
        for folder in search.folders.iter().chain(&search.unlisted) {
            stamps.add(start.join(folder));
        }
        stamps
    }

    /// The same paths, as they are now.
    pub(super) fn again(&self) -> Self {
        let mut stamps = Self(BTreeMap::new());
        for path in self.0.keys() {
            stamps.add(path.clone());
        }
        stamps
    }

    fn add(&mut self, path: PathBuf) {
        let stamp = Stamp::of(&path);
        self.0.insert(path, stamp);
    }

    /// Whether a file that had content in `earlier` is now empty or gone, as it is in the middle of
    /// a save.
    pub(super) fn has_emptied(&self, earlier: &Self) -> bool {
        self.0.keys().any(|path| earlier.has_content(path) && !self.has_content(path))
    }

    fn has_content(&self, path: &Path) -> bool {
        matches!(self.0.get(path), Some(Some(stamp)) if stamp.length > 0)
    }

    /// Whether these may differ from what a load that began at `time` has read.
    pub(super) fn may_differ(&self, search: &Search, time: SystemTime) -> bool {
        for stamp in self.0.values().flatten() {
            let is_older = matches!(stamp.modified, Some(modified) if modified < time);
            if !is_older {
                return true;
            }
        }
        search.files.iter().any(|file| file.is_found() != file.path().exists())
    }

    /// The folders in which a change to one of the paths would show: those of the path and of its
    /// target, or the nearest that exist.
    pub(super) fn folders(&self) -> BTreeSet<PathBuf> {
        let mut folders = BTreeSet::new();
        for (path, stamp) in &self.0 {
            if let Ok(path) = std::path::absolute(path) {
                add_nearest_folder(&path, &mut folders);
            }
            if let Some(Stamp { target: Some(target), .. }) = stamp {
                add_nearest_folder(target, &mut folders);
            }
        }
        folders
    }
}

/// Adds the first folder that exists, from `path` itself upward.
fn add_nearest_folder(path: &Path, folders: &mut BTreeSet<PathBuf>) {
    for ancestor in path.ancestors() {
        if ancestor.is_dir() {
            folders.insert(ancestor.to_owned());
            return;
        }
    }
}

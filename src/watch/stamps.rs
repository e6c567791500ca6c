//! Telling whether files have changed. Events from the system only say when to look: they differ
//! between editors and platforms, and some file systems send none.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::layer::{Lookup, Search};

/// Of the file that a path leads to, through any links.
#[derive(Clone, PartialEq, Eq)]
struct Stamp {
    target: Option<PathBuf>,
    length: u64,
    modified: Option<SystemTime>,
    /// The inode and its own time of change, which a copy with the same times does not share.
    identity: (u64, i64, i64),
}

impl Stamp {
    /// A pipe or a device has none: reading it again would not give the same text.
    fn of(path: &Path) -> Option<Self> {
        let metadata =
            fs::metadata(path).ok().filter(|metadata| metadata.is_file() || metadata.is_dir())?;
        #[cfg(unix)]
        let identity = {
            use std::os::unix::fs::MetadataExt;
            (metadata.ino(), metadata.ctime(), metadata.ctime_nsec())
        };
        #[cfg(not(unix))]
        let identity = (0, 0, 0);
        Some(Self {
            target: path.canonicalize().ok(),
            length: metadata.len(),
            modified: metadata.modified().ok(),
            identity,
        })
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Stamps(BTreeMap<PathBuf, Option<Stamp>>);

impl Stamps {
    pub(super) fn of(search: &Search) -> Self {
        let mut paths: Vec<&Path> = search.files.iter().map(Lookup::path).collect();
        paths.extend(search.folders.iter().chain(&search.unlisted).map(PathBuf::as_path));
        let start = search.start.clone().unwrap_or_default();
        Self::of_paths(paths.into_iter().map(|path| start.join(path)))
    }

    fn of_paths(paths: impl Iterator<Item = PathBuf>) -> Self {
        let mut stamps = BTreeMap::new();
        for path in paths {
            let stamp = Stamp::of(&path);
            stamps.insert(path, stamp);
        }
        Self(stamps)
    }

    /// The same paths, as they are now.
    pub(super) fn again(&self) -> Self {
        Self::of_paths(self.0.keys().cloned())
    }

    /// Whether a file that had content in `earlier` is now empty or gone, as it is in the middle of
    /// a save.
    pub(super) fn has_emptied(&self, earlier: &Self) -> bool {
        let has_content =
            |stamp: &Option<Stamp>| stamp.as_ref().is_some_and(|stamp| stamp.length > 0);
        self.0.iter().any(|(path, stamp)| {
            !has_content(stamp) && earlier.0.get(path).is_some_and(has_content)
        })
    }

    /// Whether these may differ from what a load that began at `time` has read.
    pub(super) fn may_differ(&self, search: &Search, time: SystemTime) -> bool {
        let is_recent = |stamp: &Stamp| stamp.modified.is_none_or(|modified| modified >= time);
        self.0.values().flatten().any(is_recent)
            || search.files.iter().any(|file| file.is_found() != file.path().exists())
    }

    /// The folders in which a change to one of the paths would show: those of the path and of its
    /// target, or the nearest that exist.
    pub(super) fn folders(&self) -> BTreeSet<PathBuf> {
        let paths = self
            .0
            .iter()
            .flat_map(|(path, stamp)| {
                [
                    std::path::absolute(path).ok(),
                    stamp.as_ref().and_then(|stamp| stamp.target.clone()),
                ]
            })
            .flatten();
        paths
            .filter_map(|path| path.ancestors().find(|folder| folder.is_dir()).map(Path::to_owned))
            .collect()
    }
}

//! What people mean by a path.
//!
//! It uses no other module.

use std::path::{Path, PathBuf};

/// `path`, with the user's home folder for a `~` at its start.
pub(crate) fn with_home(path: PathBuf) -> PathBuf {
    if let Ok(rest) = path.strip_prefix("~")
        && let Some(home) = std::env::home_dir()
    {
        return home.join(rest);
    }
    path
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    identity(left) == identity(right)
}

/// What all paths to one file have in common, as far as that file exists.
pub(crate) fn identity(path: &Path) -> PathBuf {
    if let Ok(canonical) = path.canonicalize() {
        return canonical;
    }
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// `folder` as a path whose ancestors are the folders above it. The parent of `a/..` is not `a`.
#[inline]
pub(crate) fn with_true_ancestors(folder: &Path) -> Option<PathBuf> {
    if folder.components().any(|part| part == std::path::Component::ParentDir) {
        return folder.canonicalize().ok();
    }
    std::path::absolute(folder).ok()
}

//! What people mean by a path.

use std::path::{Path, PathBuf};

/// `path`, with the user's home folder for a `~` at its start.
pub(crate) fn with_home(path: PathBuf) -> PathBuf {
    let inside =
        path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    inside.unwrap_or(path)
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    let identity = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    identity(left).is_some_and(|left| Some(left) == identity(right))
}

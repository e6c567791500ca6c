//! Whose project files are read.

use std::path::Path;

/// Whether `file`, or what it links to, belongs to somebody other than root, the user, and the owner
/// of `start`. The last keeps a checkout working that is mounted into a container.
#[cfg(unix)]
#[inline]
pub(super) fn is_foreign(file: &Path, start: &Path) -> bool {
    const ROOT: u32 = 0;
    for metadata in [file.symlink_metadata(), file.metadata()] {
        let Some(owner) = owner_in(metadata) else { continue };
        if owner != ROOT
            && Some(owner) != owner_in(start.metadata())
            && Some(owner) != current_user()
        {
            return true;
        }
    }
    false
}

#[cfg(unix)]
#[inline]
fn owner_in(metadata: std::io::Result<std::fs::Metadata>) -> Option<u32> {
    use std::os::unix::fs::MetadataExt;

    Some(metadata.ok()?.uid())
}

/// The standard library does not tell the user's id, but a new pipe belongs to them.
#[cfg(unix)]
#[inline]
fn current_user() -> Option<u32> {
    let (pipe, _) = std::io::pipe().ok()?;
    owner_in(std::fs::File::from(std::os::fd::OwnedFd::from(pipe)).metadata())
}

#[cfg(not(unix))]
#[inline]
pub(super) fn is_foreign(_: &Path, _: &Path) -> bool {
    false
}

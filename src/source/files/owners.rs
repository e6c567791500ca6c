//! Whose project files are read.

use std::path::Path;

/// Whether `file`, or what it links to, belongs to another than the user, root, and the owner of
/// `start`. The last keeps a checkout working that is mounted into a container.
#[cfg(unix)]
#[inline]
pub(super) fn is_foreign(file: &Path, start: &Path) -> bool {
    use std::fs::{File, Metadata};
    use std::os::fd::OwnedFd;
    use std::os::unix::fs::MetadataExt;

    let owner = |metadata: std::io::Result<Metadata>| metadata.ok().map(|metadata| metadata.uid());
    // The standard library does not tell the user's id, but a new pipe belongs to them.
    let user =
        || owner(std::io::pipe().and_then(|(pipe, _)| File::from(OwnedFd::from(pipe)).metadata()));
    let mut owners = [file.symlink_metadata(), file.metadata()].into_iter().filter_map(owner);
    owners.any(|own| own != 0 && Some(own) != owner(start.metadata()) && Some(own) != user())
}

#[cfg(not(unix))]
#[inline]
pub(super) fn is_foreign(_: &Path, _: &Path) -> bool {
    false
}

//! Replacing a file atomically, one writer at a time.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Links in a row, as operating systems limit them.
const LINKS: usize = 40;

/// The right to replace one file. The lock ends when this is dropped.
pub(super) struct Store {
    /// The file itself, not a link to it.
    path: PathBuf,
    lock: File,
}

fn target(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    for _ in 0..LINKS {
        let Ok(link) = fs::read_link(&path) else { return Ok(path) };
        path = folder(&path).join(link);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

pub(super) fn folder_exists(path: &Path) -> bool {
    target(path).map_or(true, |path| folder(&path).exists())
}

impl Store {
    pub(super) fn lock(path: &Path) -> io::Result<Self> {
        let path = target(path)?;
        if fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        fs::create_dir_all(folder(&path))?;
        // A lock on the file itself would be left behind on the old one by each replacement.
        let lock = if cfg!(unix) {
            File::open(folder(&path))?
        } else {
            File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(folder(&path).join(".overlaid.lock"))?
        };
        fs4::FileExt::lock(&lock)?;
        Ok(Self { path, lock })
    }

    /// Returns whether that changed the file. `is_private` only concerns a new one.
    pub(super) fn replace(&self, bytes: &[u8], is_private: bool) -> io::Result<bool> {
        let old = fs::metadata(&self.path).ok();
        if old.is_some() && fs::read(&self.path)? == bytes {
            return Ok(false);
        }
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(
            if is_private || old.is_some() { 0o600 } else { 0o666 },
        ));
        #[cfg(not(unix))]
        let _ = is_private;
        let mut new = builder.prefix(".overlaid-").tempfile_in(folder(&self.path))?;
        new.write_all(bytes)?;
        if let Some(old) = old {
            keep_owner(new.as_file(), &old)?;
            new.as_file().set_permissions(old.permissions())?;
        }
        new.as_file().sync_all()?;
        new.persist(&self.path).map_err(|error| error.error)?;
        // On Unix the lock is the folder, whose entry has just changed.
        self.lock.sync_all().map(|()| true)
    }
}

/// Fails where the owner cannot be kept: the same permissions would then mean something else.
#[cfg(unix)]
fn keep_owner(new: &File, old: &fs::Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    let own = new.metadata()?;
    if (own.uid(), own.gid()) == (old.uid(), old.gid()) {
        Ok(())
    } else {
        fchown(new, Some(old.uid()), Some(old.gid()))
    }
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata) -> io::Result<()> {
    Ok(())
}

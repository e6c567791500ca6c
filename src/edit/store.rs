//! Replacing a file atomically where that can be done, one writer at a time.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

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

/// The XDG specification asks for private folders, but all users read those of the system.
fn create_folder(folder: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    let is_private =
        !crate::source::system_folders().iter().any(|system| folder.starts_with(system));
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    }
    builder.recursive(true).create(folder)
}

impl Store {
    pub(super) fn lock(path: &Path) -> io::Result<Self> {
        let path = target(path)?;
        if fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        create_folder(folder(&path))?;
        // A lock on the file itself would be left behind on the old one by each replacement.
        let lock = if cfg!(unix) {
            File::open(folder(&path))
        } else {
            File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(folder(&path).join(".overlaid.lock"))
        };
        let lock = lock.or_else(|error| File::open(&path).or(Err(error)))?;
        fs4::FileExt::lock(&lock)?;
        Ok(Self { path, lock })
    }

    /// Returns whether that changed the file. `is_private` only concerns a new one.
    pub(super) fn replace(&self, bytes: &[u8], is_private: bool) -> io::Result<bool> {
        let Ok(metadata) = fs::metadata(&self.path) else {
            return self.put(self.draft(bytes, is_private)?).map(|()| true);
        };
        let old_bytes = fs::read(&self.path)?;
        if old_bytes == bytes {
            return Ok(false);
        }
        if metadata.permissions().readonly() {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
        }
        let mut old = File::options().write(true).open(&self.path)?;
        let replaced = self.draft(bytes, true).and_then(|new| {
            keep_rights(new.as_file(), &old)?;
            self.put(new)
        });
        match replaced {
            Err(error) if cannot_be_replaced(&error) => {
                overwrite(&mut old, bytes).inspect_err(|_| {
                    // If this fails too, the first error is the one to tell.
                    let _ = overwrite(&mut old, &old_bytes);
                })
            }
            other => other,
        }
        .map(|()| true)
    }

    #[cfg_attr(not(unix), expect(unused_variables))]
    fn draft(&self, bytes: &[u8], is_private: bool) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(if is_private {
            0o600
        } else {
            0o666
        }));
        let mut new = builder.prefix(".overlaid-").tempfile_in(folder(&self.path))?;
        new.write_all(bytes).map(|()| new)
    }

    fn put(&self, new: NamedTempFile) -> io::Result<()> {
        new.as_file().sync_all()?;
        new.persist(&self.path).map_err(|error| error.error)?;
        // On Unix the lock is the folder, whose entry has just changed.
        self.lock.sync_all()
    }
}

/// Whether the folder, the owner, an attribute or a mount is in the way, and not the disk.
fn cannot_be_replaced(error: &io::Error) -> bool {
    use io::ErrorKind::{
        CrossesDevices, InvalidInput, PermissionDenied, ReadOnlyFilesystem, ResourceBusy,
        Unsupported,
    };
    matches!(
        error.kind(),
        PermissionDenied
            | ReadOnlyFilesystem
            | ResourceBusy
            | CrossesDevices
            | Unsupported
            | InvalidInput
    )
}

fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

/// Gives `new` the owner, the extended attributes and the permissions of `old`. An access list is
/// such an attribute, and without it the same permissions would mean something else.
#[cfg(unix)]
fn keep_rights(new: &File, old: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    use xattr::FileExt;

    let (own, wanted) = (new.metadata()?, old.metadata()?);
    if (own.uid(), own.gid()) != (wanted.uid(), wanted.gid()) {
        fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
    }
    let names = |file: &File| match file.list_xattr() {
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
        names => names.map(Iterator::collect),
    };
    // The new file may have got an access list from its folder.
    for name in [names(new)?, names(old)?].concat() {
        match old.get_xattr(&name)? {
            same if same == new.get_xattr(&name)? => {}
            Some(value) => new.set_xattr(&name, &value)?,
            None => new.remove_xattr(&name)?,
        }
    }
    new.set_permissions(wanted.permissions())
}

#[cfg(not(unix))]
fn keep_rights(new: &File, old: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

//! Replacing a file atomically where that can be done, one writer at a time.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

/// Links in a row, as operating systems limit them.
const LINKS: usize = 40;

/// How long we wait for another program to close a file, where that keeps us from replacing it.
const PATIENCE: Duration = Duration::from_secs(2);

/// The right to replace one file. The lock ends when this is dropped.
pub(super) struct Store {
    /// The file itself, not a link to it.
    path: PathBuf,
    lock: Option<File>,
}

/// How an attempt to put a new file in the place of the old one ended.
enum Swap {
    Done,
    /// The file may be written, but it cannot be replaced. Only this leads to a write in place.
    Impossible,
}

/// The file that `path` leads to through any symbolic links. It need not exist.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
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

/// Whether `Store::lock` has no folder to create. It has none for a path that it will refuse.
pub(super) fn folder_exists(path: &Path) -> bool {
    match follow_links(path) {
        Ok(path) => folder(&path).exists(),
        Err(_) => true,
    }
}

/// The XDG specification asks for private folders, but all users read those of the system.
fn create_folder(folder: &Path, is_of_system: bool) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    if !is_of_system {
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    }
    builder.recursive(true).create(folder)
}

impl Store {
    /// Creates the folder if need be, and waits until no other editor holds its lock.
    pub(super) fn lock(path: &Path, is_of_system: bool) -> io::Result<Self> {
        let path = follow_links(path)?;
        if fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        create_folder(folder(&path), is_of_system)?;
        let lock = open_lock(&path)?;
        if let Some(lock) = &lock {
            fs4::FileExt::lock(lock)?;
        }
        Ok(Self { path, lock })
    }

    /// Returns whether that changed the file. With `is_private`, other users may not read it afterwards.
    pub(super) fn replace(&self, bytes: &[u8], is_private: bool) -> io::Result<bool> {
        let Ok(metadata) = fs::metadata(&self.path) else {
            self.rename(self.draft(bytes, is_private)?)?;
            self.sync_folder()?;
            return Ok(true);
        };
        let old_bytes = fs::read(&self.path)?;
        let tightened = if is_private { without_others(metadata.permissions()) } else { None };
        if old_bytes == bytes && tightened.is_none() {
            return Ok(false);
        }
        if metadata.permissions().readonly() {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
        }
        // The old file is made private first, so that others cannot read the secret for a moment.
        if let Some(permissions) = tightened
            && let Err(error) = fs::set_permissions(&self.path, permissions)
        {
            let message = format!(
                "all users can read it, and it cannot be made private for a secret: {error}"
            );
            return Err(io::Error::new(error.kind(), message));
        }
        match self.swap(bytes)? {
            Swap::Done => self.sync_folder()?,
            Swap::Impossible => self.write_in_place(bytes, &old_bytes)?,
        }
        Ok(true)
    }

    /// Puts a new file with these bytes in the place of the old one. Each step knows the causes
    /// that rule a replacement out. Any other failure, such as a full disk, is an error.
    fn swap(&self, bytes: &[u8]) -> io::Result<Swap> {
        // Opening it for writing keeps us from replacing a file that we may not change.
        let old = File::options().read(true).write(true).open(&self.path)?;
        let new = match self.draft(bytes, true) {
            Ok(new) => new,
            Err(error) if is_closed_folder(&error) => return Ok(Swap::Impossible),
            Err(error) => return Err(error),
        };
        match keep_rights(new.as_file(), &old) {
            Ok(()) => {}
            Err(error) if is_foreign_right(&error) => return Ok(Swap::Impossible),
            Err(error) => return Err(error),
        }
        // Windows does not rename over a file that is open.
        drop(old);
        match self.rename(new) {
            Ok(()) => Ok(Swap::Done),
            Err(error) if is_mount_point(&error) => Ok(Swap::Impossible),
            Err(error) => Err(error),
        }
    }

    fn write_in_place(&self, bytes: &[u8], old_bytes: &[u8]) -> io::Result<()> {
        let mut file = File::options().write(true).open(&self.path)?;
        let result = overwrite(&mut file, bytes);
        if result.is_err() {
            // If this fails too, the first error is the one to tell.
            let _ = overwrite(&mut file, old_bytes);
        }
        result
    }

    /// A temporary file with these bytes, in the folder of the real one.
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
        new.write_all(bytes)?;
        Ok(new)
    }

    /// Syncs `new`, and gives it the name of the real file.
    fn rename(&self, new: NamedTempFile) -> io::Result<()> {
        new.as_file().sync_all()?;
        let mut new = new.into_temp_path();
        let start = Instant::now();
        loop {
            let Err(failure) = new.persist(&self.path) else { return Ok(()) };
            if !is_open_elsewhere(&failure.error) {
                return Err(failure.error);
            }
            if start.elapsed() > PATIENCE {
                return Err(io::Error::new(failure.error.kind(), "another program has it open"));
            }
            // A reader or a virus scanner holds a file only for a moment.
            std::thread::sleep(Duration::from_millis(10));
            new = failure.path;
        }
    }

    /// Makes the folder's new entry outlast a crash. On Unix the lock is that folder.
    fn sync_folder(&self) -> io::Result<()> {
        if !cfg!(unix) {
            return Ok(());
        }
        let Some(folder) = &self.lock else { return Ok(()) };
        match folder.sync_all() {
            // Some file systems cannot sync a folder, and the file has been replaced all the same.
            Err(error)
                if matches!(error.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) =>
            {
                Ok(())
            }
            result => result,
        }
    }
}

/// The permissions that keep a file to its owner, if all users can read it now. A file that only a group
/// can read has been given to that group on purpose.
#[cfg(unix)]
fn without_others(permissions: fs::Permissions) -> Option<fs::Permissions> {
    use std::os::unix::fs::PermissionsExt;

    let mode = permissions.mode();
    if mode & 0o004 == 0 {
        return None;
    }
    Some(fs::Permissions::from_mode(mode & !0o077))
}

#[cfg(not(unix))]
fn without_others(_: fs::Permissions) -> Option<fs::Permissions> {
    None
}

/// Opens what the editors of one folder lock. A lock on the file itself would be left behind on the
/// old file by each replacement.
fn open_lock(path: &Path) -> io::Result<Option<File>> {
    if cfg!(unix) {
        // A folder that we may not list cannot be opened, and then the file has to do.
        return match File::open(folder(path)) {
            Ok(folder) => Ok(Some(folder)),
            Err(error) => File::open(path).map(Some).or(Err(error)),
        };
    }
    let lock = folder(path).join(".overlaid.lock");
    match File::options().create(true).append(true).read(true).open(lock) {
        Ok(lock) => Ok(Some(lock)),
        // On Windows, a lock on the file itself would shut out our own reading and writing.
        Err(error) if is_closed_folder(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Whether a file could not be created because its folder takes no new ones.
fn is_closed_folder(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
}

/// Whether the old file has an owner or an attribute that we cannot give to a new one. An owner
/// that a container does not know counts as invalid input.
fn is_foreign_right(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        ErrorKind::PermissionDenied | ErrorKind::Unsupported | ErrorKind::InvalidInput
    )
}

/// Whether a rename failed because the file is mounted by itself, as into a container.
fn is_mount_point(error: &io::Error) -> bool {
    cfg!(unix) && matches!(error.kind(), ErrorKind::ResourceBusy | ErrorKind::CrossesDevices)
}

/// Whether a rename failed because the file is open, which only Windows minds.
fn is_open_elsewhere(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    cfg!(windows)
        && (error.kind() == ErrorKind::PermissionDenied
            || error.raw_os_error() == Some(ERROR_SHARING_VIOLATION))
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

    let own = new.metadata()?;
    let wanted = old.metadata()?;
    if own.uid() != wanted.uid() || own.gid() != wanted.gid() {
        fchown(new, Some(wanted.uid()), Some(wanted.gid()))?;
    }
    // The new file may have got an access list from its folder, so its attributes count too.
    for name in [attribute_names(new)?, attribute_names(old)?].concat() {
        let value = old.get_xattr(&name)?;
        if value == new.get_xattr(&name)? {
            continue;
        }
        match value {
            Some(value) => new.set_xattr(&name, &value)?,
            None => new.remove_xattr(&name)?,
        }
    }
    new.set_permissions(wanted.permissions())
}

/// The names of the extended attributes of `file`. A file system without them has none.
#[cfg(unix)]
fn attribute_names(file: &File) -> io::Result<Vec<std::ffi::OsString>> {
    match xattr::FileExt::list_xattr(file) {
        Ok(names) => Ok(names.collect()),
        Err(error) if error.kind() == ErrorKind::Unsupported => Ok(Vec::new()),
        Err(error) => Err(error),
    }
}

#[cfg(not(unix))]
fn keep_rights(new: &File, old: &File) -> io::Result<()> {
    new.set_permissions(old.metadata()?.permissions())
}

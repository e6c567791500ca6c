//! Getting the bytes of a file, and saying why there are none.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::Loader;
use super::loader::log;
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};

impl Loader<'_> {
    /// The bytes of a file, or `None` if there is no such file. A pipe is read only once, and so is each
    /// file among the loads of one `per_folder`.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Option<Vec<u8>>, Problem> {
        for (pipe, bytes) in self.pipes.lock().iter() {
            if pipe == path {
                return Ok(Some(bytes.clone()));
            }
        }
        let Some(visit) = &self.search.visit else { return self.bytes_on_disk(path) };
        if let Some(bytes) = visit.memory().bytes.get(path) {
            return Ok(Some(bytes.clone()));
        }
        let bytes = self.bytes_on_disk(path)?;
        if let Some(bytes) = &bytes {
            visit.memory().bytes.insert(path.to_owned(), bytes.clone());
        }
        Ok(bytes)
    }

    /// The bytes of a file that has to exist.
    pub(super) fn required_bytes(&self, path: &Path) -> Result<Vec<u8>, Problem> {
        match self.bytes(path)? {
            Some(bytes) => Ok(bytes),
            None => Err(no_such("file", path)),
        }
    }

    fn bytes_on_disk(&self, path: &Path) -> Result<Option<Vec<u8>>, Problem> {
        let limit = self.limits.file_size;
        match self.read_up_to(path, u64::from(limit)) {
            Ok(bytes) if bytes.len() > limit as usize => Err(Problem::new(
                DiagnosticKind::Limit,
                format!("this file is larger than the limit of {limit} bytes"),
            )),
            Ok(bytes) => Ok(Some(bytes)),
            Err(_) if path.is_dir() => {
                Err(Problem::new(DiagnosticKind::Io, "this is a directory, not a file"))
            }
            Err(error) if is_missing(&error) => Ok(None),
            Err(error) => {
                Err(Problem::new(DiagnosticKind::Io, format!("this file cannot be read: {error}")))
            }
        }
    }

    /// Stops one byte past `limit`, because a device or a pipe has no size, and may have no end.
    fn read_up_to(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        let file = std::fs::File::open(path)?;
        let metadata = file.metadata()?;
        let mut bytes = Vec::with_capacity(metadata.len().min(limit + 1) as usize);
        file.take(limit + 1).read_to_end(&mut bytes)?;
        if !metadata.is_file() && bytes.len() as u64 <= limit {
            self.pipes.lock().push((path.to_owned(), bytes.clone()));
        }
        Ok(bytes)
    }

    /// Notes an optional file or folder that is not there. Whoever made a link to it meant it to be
    /// read, so a broken link gets a warning.
    pub(super) fn skip(&mut self, path: &Path) {
        // Discovery looks for several files behind one link, and only the first of them gets the warning.
        if let Some(link) = broken_link(path)
            && !self.search.files.iter().any(|earlier| earlier.path().starts_with(link))
        {
            let sentence = format!("{}, so nothing is read from it", leads_nowhere(link));
            let problem =
                Problem::new(DiagnosticKind::Io, sentence).help("mend the link, or remove it");
            self.push(Layer::of_file(link), [problem.warning()]);
        } else {
            log(&Layer::of_file(path), "skipped layer");
        }
        self.search.note(path, false);
    }
}

/// The link in `path` that leads nowhere, if that is why there is nothing at `path`.
fn broken_link(path: &Path) -> Option<&Path> {
    let nearest = path.ancestors().find(|start| start.symlink_metadata().is_ok())?;
    match nearest.metadata() {
        Err(error) if is_missing(&error) => Some(nearest),
        _ => None,
    }
}

fn leads_nowhere(link: &Path) -> String {
    let target = link.read_link().unwrap_or_default();
    format!("{} is a link to {}, which does not exist", link.display(), target.display())
}

/// The error for a file or a folder that has to be at `path`.
pub(super) fn no_such(what: &str, path: &Path) -> Problem {
    let problem = Problem::new(DiagnosticKind::Io, format!("this {what} does not exist"));
    match broken_link(path) {
        Some(link) => problem.help(leads_nowhere(link)),
        None => problem,
    }
}

/// The bytes of each pipe that a stack has read. A pipe can be read only once, so they are kept and
/// used again at each later load.
#[derive(Clone, Default)]
pub(crate) struct Pipes(Arc<Mutex<Piped>>);

type Piped = Vec<(PathBuf, Vec<u8>)>;

impl Pipes {
    fn lock(&self) -> MutexGuard<'_, Piped> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Leaves out the bytes, which may hold secrets.
impl std::fmt::Debug for Pipes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.lock().iter().map(|(path, _)| path)).finish()
    }
}

/// Whether `error` means that there is no such file.
pub(super) fn is_missing(error: &io::Error) -> bool {
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => true,
        // WebAssembly without a system has no files at all.
        io::ErrorKind::Unsupported => cfg!(target_family = "wasm"),
        _ => false,
    }
}

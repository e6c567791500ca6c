//! The settings for each folder of a tree.
//!
//! It may use the modules that stand before it in docs/architecture.md.

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde_core::de::DeserializeOwned;

use crate::diagnostic::{DiagnosticKind, Error};
use crate::layer::{FolderTest, Memory, Search, Visit};
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::paths::with_true_ancestors;
use crate::resolved::Resolved;

/// Loads, and tells the callback where it looked, even if it fails.
type Load<T> = fn(&Layers, &mut dyn FnMut(&Search)) -> Result<Resolved<T>, Error>;
type Loaded<T> = Result<Arc<Resolved<T>>, Error>;

/// The settings for each folder of a tree, as a linter needs them. For each folder, the stack's
/// [`Discover`](crate::source::Discover) looks for project files from there upward.
///
/// Each file is read and parsed once, and a folder without project files shares the result of its parent.
/// So later changes to the files are not seen. It can be shared between threads.
///
/// ```
/// use overlaid::{Layers, source::Discover};
///
/// let root = tempfile::tempdir()?;
/// let tests = root.path().join("tests");
/// std::fs::create_dir(&tests)?;
/// std::fs::write(root.path().join("my-linter.toml"), "width = 80")?;
/// std::fs::write(tests.join("my-linter.toml"), "width = 120")?;
///
/// let settings = Layers::new().with(Discover::new("my-linter")).per_folder::<toml::Table>();
/// assert_eq!(settings.at(root.path())?["width"].as_integer(), Some(80));
/// assert_eq!(settings.at(&tests)?["width"].as_integer(), Some(120));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct PerFolder<T> {
    layers: Layers,
    load: Load<T>,
    memory: Arc<Mutex<Memory>>,
    known: Mutex<Known<T>>,
}

/// What the loads so far have found.
struct Known<T> {
    results: HashMap<PathBuf, Loaded<T>>,
    /// What shows that a folder needs a load of its own. Only a load can tell these, so the first
    /// folder is always loaded.
    folder_test: Option<FolderTest>,
}

impl Layers {
    /// Loads `T` for any number of folders. See [`PerFolder`].
    pub fn per_folder<T: Overlay>(&self) -> PerFolder<T> {
        PerFolder::new(self, Self::load_noting)
    }

    /// As [`per_folder`](Self::per_folder), for a type that has only `Deserialize`.
    pub fn per_folder_extract<T: DeserializeOwned>(&self) -> PerFolder<T> {
        PerFolder::new(self, Self::extract_noting)
    }
}

impl<T> PerFolder<T> {
    fn new(layers: &Layers, load: Load<T>) -> Self {
        let known = Mutex::new(Known { results: HashMap::new(), folder_test: None });
        Self { layers: layers.clone(), load, memory: Arc::default(), known }
    }

    /// The settings in `folder`. Folders that share a result get the same `Arc`, so that a program can
    /// print its warnings once.
    ///
    /// # Errors
    ///
    /// As for [`Layers::load`].
    pub fn at(&self, folder: impl AsRef<Path>) -> Result<Arc<Resolved<T>>, Error> {
        // The parent of a bare file name is the empty path.
        let Some(folder) = with_true_ancestors(&Path::new(".").join(folder.as_ref())) else {
            let sentence = format!("the folder {} cannot be found", folder.as_ref().display());
            return Err(Error::single(DiagnosticKind::Io, None, &sentence));
        };
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let (nearest, result) = self.nearest(&folder, &mut known);
        // Each folder on the way up to `nearest` shares its result.
        for passed in folder.ancestors() {
            if !passed.starts_with(nearest) {
                break;
            }
            known.results.insert(passed.to_owned(), result.clone());
        }
        result
    }

    /// The first folder from `start` upward that has a result or needs one of its own, and that result.
    fn nearest<'p>(&self, start: &'p Path, known: &mut Known<T>) -> (&'p Path, Loaded<T>) {
        let mut first_load = None;
        if known.folder_test.is_none() {
            first_load = Some(self.load_in(start, known));
        }
        let mut folder = start;
        loop {
            if let Some(result) = known.results.get(folder) {
                return (folder, result.clone());
            }
            let needs_load = match &known.folder_test {
                Some(folder_test) => folder_test.holds_for(folder),
                None => true,
            };
            match folder.parent() {
                Some(parent) if !needs_load => folder = parent,
                _ => break,
            }
        }
        // No folder below this one adds anything, so a load from `start` is also its result.
        match first_load {
            Some(result) => (folder, result),
            None => (folder, self.load_in(folder, known)),
        }
    }

    /// Loads with the search for project files starting at `folder`, and notes the folder_test.
    fn load_in(&self, folder: &Path, known: &mut Known<T>) -> Loaded<T> {
        let mut layers = self.layers.clone();
        layers.visit = Some(Visit { folder: folder.to_owned(), memory: Arc::clone(&self.memory) });
        let resolved = (self.load)(&layers, &mut |search| {
            known.folder_test = Some(search.folder_test.clone());
        })?;
        Ok(Arc::new(resolved))
    }
}

impl<T> fmt::Debug for PerFolder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PerFolder").field("layers", &self.layers).finish_non_exhaustive()
    }
}

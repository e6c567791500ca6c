//! What sources write into during one load.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diagnostic::{DiagnosticKind, Problem, Problems};
use crate::document::{Document, Node};
use crate::limits::Limits;
use crate::shape::Shape;
use crate::value::Data;

/// One document, or one table of it, as a step of the stack.
#[derive(Clone)]
pub(crate) struct Layer {
    pub(crate) name: Arc<str>,
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) document: Arc<Document>,
    /// The value that is merged. A layer that is empty or could not be read has none.
    pub(crate) root: Option<u32>,
    /// Others write here too, so an unknown key is never an error.
    pub(crate) is_environment: bool,
    /// Its values are those in effect, so `append`, `key` and `merge_with` add nothing to them.
    pub(crate) is_literal: bool,
}

impl Layer {
    pub(crate) fn new(name: &str, path: Option<&Path>) -> Self {
        Self {
            name: name.into(),
            path: path.map(Arc::from),
            document: Arc::default(),
            root: None,
            is_environment: false,
            is_literal: false,
        }
    }

    pub(crate) fn of_file(path: &Path) -> Self {
        Self::new(&path.display().to_string(), Some(path))
    }

    pub(crate) fn holding(self, document: Document) -> Self {
        Self { root: (!document.is_empty()).then_some(0), document: Arc::new(document), ..self }
    }

    /// The root of each layer that has one.
    pub(crate) fn roots(layers: &[Self]) -> Vec<Node<'_>> {
        (0..)
            .zip(layers)
            .filter_map(|(index, layer)| Some(layer.document.node(index, layer.root?)))
            .collect()
    }
}

/// A file that a load looked for, from [`Resolved::files`](crate::Resolved::files).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lookup {
    path: PathBuf,
    is_found: bool,
}

impl Lookup {
    /// Where the file was looked for.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether it was there.
    pub fn is_found(&self) -> bool {
        self.is_found
    }
}

/// Where a load looked.
#[derive(Clone, Default)]
pub(crate) struct Search {
    pub(crate) files: Vec<Lookup>,
    /// Folders that were listed.
    pub(crate) folders: Vec<PathBuf>,
    /// Of variables.
    pub(crate) prefixes: Vec<String>,
}

impl Search {
    pub(super) fn note(&mut self, path: &Path, is_found: bool) {
        self.files.push(Lookup { path: path.to_owned(), is_found });
    }
}

/// The layers of one load, as they are gathered.
pub struct Loader<'l> {
    pub(crate) shape: &'l Shape,
    pub(crate) limits: Limits,
    /// What stands in for the type's defaults.
    pub(crate) base: Option<&'l Data>,
    /// Bytes to take in place of those of one file, which is about to be written.
    pub(crate) draft: Option<(&'l Path, &'l [u8])>,
    pub(crate) layers: Vec<Layer>,
    pub(crate) problems: Problems,
    pub(crate) search: Search,
}

impl<'l> Loader<'l> {
    pub(crate) fn new(shape: &'l Shape, limits: Limits) -> Self {
        Self {
            shape,
            limits,
            base: None,
            draft: None,
            layers: Vec::new(),
            problems: Problems::default(),
            search: Search::default(),
        }
    }

    /// Adds a layer, with the problems that were found in it.
    pub(crate) fn push(&mut self, layer: Layer, problems: impl IntoIterator<Item = Problem>) {
        let mut is_faulty = false;
        for problem in problems {
            is_faulty |= problem.is_error();
            self.problems.push(problem.in_layer(self.layers.len() as u32));
        }
        log(&layer, if is_faulty { "could not read layer" } else { "read layer" });
        self.layers.push(layer);
    }

    /// Notes an optional file that is not there.
    pub(super) fn skip(&mut self, path: &Path) {
        self.search.note(path, false);
        log(&Layer::of_file(path), "skipped layer");
    }

    /// The bytes of a file, or `None` if there is no such file.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Option<Vec<u8>>, Problem> {
        if let Some((_, bytes)) = self.draft.filter(|(draft, _)| is_same_file(draft, path)) {
            return Ok(Some(bytes.to_vec()));
        }
        let limit = u64::from(self.limits.file_size);
        let read = std::fs::File::open(path).and_then(|file| {
            let mut bytes = Vec::with_capacity(file.metadata()?.len().min(limit + 1) as usize);
            // A device or a pipe has no size, and may have no end.
            file.take(limit + 1).read_to_end(&mut bytes).map(|_| bytes)
        });
        match read {
            Ok(bytes) if bytes.len() as u64 > limit => Err(Problem::new(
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
}

pub(super) fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

pub(super) fn no_such(what: &str) -> Problem {
    Problem::new(DiagnosticKind::Io, format!("this {what} does not exist"))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn is_same_file(left: &Path, right: &Path) -> bool {
    let identity = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    identity(left).is_some_and(|left| Some(left) == identity(right))
}

#[cfg_attr(not(feature = "tracing"), expect(unused_variables))]
fn log(layer: &Layer, message: &'static str) {
    #[cfg(feature = "tracing")]
    tracing::debug!(target: "overlaid", layer = %crate::escape::Printable(&layer.name), "{message}");
}

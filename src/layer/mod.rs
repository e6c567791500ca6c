//! A document with its name and path; where a load looked; origins, and the log that they come
//! from.

mod origin;
mod trace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use origin::{Kind, Origin};
pub(crate) use trace::{Effect, Trace, TraceIndex};

use crate::document::{Document, Node};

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
    pub(crate) fn note(&mut self, path: &Path, is_found: bool) {
        self.files.push(Lookup { path: path.to_owned(), is_found });
    }
}

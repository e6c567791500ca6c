//! A document with its name and path; where a load looked; origins, and the log that they come
//! from.

mod origin;
mod trace;
mod visit;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use origin::{Kind, Origin};
pub(crate) use trace::{Effect, Trace, TraceIndex};
pub(crate) use visit::{Landmarks, Memory, Visit};

use crate::document::{Document, Form, Node, Span};
use crate::key::{Key, Step};
use crate::problem::Unexpanded;
use crate::shape::Guards;
use crate::value::Data;

/// A layer of a higher rank wins, wherever it stands in the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    /// Its values count as defaults.
    Default,
    Ordinary,
    /// A policy.
    Enforced,
}

/// One document, or one table of it, as a step of the stack.
#[derive(Clone)]
pub(crate) struct Layer {
    pub(crate) name: Arc<str>,
    pub(crate) path: Option<Arc<Path>>,
    pub(crate) document: Arc<Document>,
    /// The value that is merged. A layer that is empty or could not be read has none.
    pub(crate) root: Option<u32>,
    /// The key below the root that is merged in its place.
    pub(crate) section: Key,
    /// The profile that was asked for.
    pub(crate) profile: Option<Arc<str>>,
    /// It is a further part of the layer before it, and only apart for the sake of its origins.
    pub(crate) continues: bool,
    /// If it is interpolated, the values whose variables were not there, in the order of their spans.
    pub(crate) unexpanded: Option<Arc<Vec<(Span, Unexpanded)>>>,
    pub(crate) is_untrusted: bool,
    /// An untrusted file has led to it, and it may be any file of the user's. No message shows its text.
    pub(crate) is_private: bool,
    /// Its format has no dotted keys.
    pub(crate) nests_keys: bool,
    /// It is the part of a file into which an edit goes.
    pub(crate) is_edited: bool,
    pub(crate) rank: Rank,
    /// Others write here too, so an unknown key is never an error.
    pub(crate) is_environment: bool,
    /// Its values are those in effect, so `append`, `key` and `merge_with` add nothing to them.
    pub(crate) is_literal: bool,
    /// The value that it was serialized from, with the `None`s that the document leaves out.
    pub(crate) serialized: Option<Arc<Data>>,
    /// That value is of the very type that is loaded, so none of its keys is unknown.
    pub(crate) is_own_value: bool,
}

impl Layer {
    pub(crate) fn new(name: &str, path: Option<&Path>) -> Self {
        Self {
            name: name.into(),
            path: path.map(Arc::from),
            document: Arc::default(),
            root: None,
            section: Key::default(),
            profile: None,
            continues: false,
            unexpanded: None,
            is_private: false,
            nests_keys: false,
            is_edited: false,
            is_untrusted: false,
            rank: Rank::Ordinary,
            is_environment: false,
            is_literal: false,
            serialized: None,
            is_own_value: false,
        }
    }

    pub(crate) fn of_file(path: &Path) -> Self {
        Self::new(&path.display().to_string(), Some(path))
    }

    pub(crate) fn holding(self, document: Document) -> Self {
        Self { root: (!document.is_empty()).then_some(0), document: Arc::new(document), ..self }
    }

    pub(crate) fn unexpanded_at(&self, span: Span) -> Option<&Unexpanded> {
        let all = self.unexpanded.as_ref()?;
        Some(&all[all.binary_search_by_key(&span, |(own, _)| *own).ok()?].1)
    }

    /// What there is to merge, lowest first.
    pub(crate) fn roots(layers: &[Self]) -> Vec<Node<'_>> {
        let mut roots: Vec<Node<'_>> = Vec::with_capacity(layers.len());
        let mut floor = 0;
        for rank in [Rank::Default, Rank::Ordinary, Rank::Enforced] {
            if rank == Rank::Ordinary {
                floor = roots.len();
            }
            for (index, layer) in (0..).zip(layers).filter(|(_, layer)| layer.rank == rank) {
                if let Some(root) = layer.root {
                    add_section(
                        layer.document.node(index, root),
                        &layer.section.0,
                        floor,
                        &mut roots,
                    );
                }
            }
        }
        roots
    }
}

/// Null on the way to the section takes `roots` back to the first `floor`.
fn add_section<'l>(node: Node<'l>, section: &[Step], floor: usize, roots: &mut Vec<Node<'l>>) {
    let Some((step, rest)) = section.split_first() else { return roots.push(node) };
    // A list replaces the lists below it, with all their items.
    if let (Step::Index(index), Some(mut items)) = (step, node.items()) {
        roots.clear();
        if let Some(item) = items.nth(*index) {
            add_section(item, rest, floor, roots);
        }
        return;
    }
    for (_, value) in node.any_entries().filter(|(key, _)| key.step() == *step) {
        match value.form {
            Form::Bare => {}
            _ if value.is_null() => roots.truncate(floor),
            _ => add_section(value, rest, floor, roots),
        }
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
    /// Those of the files that may not set a trusted key.
    pub(crate) untrusted: Vec<PathBuf>,
    /// Folders that were listed.
    pub(crate) folders: Vec<PathBuf>,
    /// Files whose paths are not shown, because a secret may have been given in the place of a path.
    pub(crate) unlisted: Vec<PathBuf>,
    /// The folder that relative paths start at, if that is not simply the current one.
    pub(crate) start: Option<PathBuf>,
    /// The folder whose settings are loaded, in a walk of many.
    pub(crate) visit: Option<Visit>,
    pub(crate) landmarks: Landmarks,
    /// The keys by which files may include others.
    pub(crate) include_keys: Vec<String>,
    /// Whether any text was read as YAML.
    pub(crate) has_yaml: bool,
    /// Of variables.
    pub(crate) prefixes: Vec<String>,
    /// The key that the loaded value has in the sources.
    pub(crate) section: Key,
    /// What the stacks that were read say of their keys.
    pub(crate) guards: Guards,
}

impl Search {
    /// `path` as it has to be opened. It stays as it was written unless the program has changed its
    /// folder since a watch began.
    pub(crate) fn anchored(&self, path: &Path) -> PathBuf {
        match &self.start {
            Some(start) if !std::env::current_dir().is_ok_and(|current| current == *start) => {
                start.join(path)
            }
            _ => path.to_owned(),
        }
    }

    pub(crate) fn note(&mut self, path: &Path, is_found: bool) {
        self.files.push(Lookup { path: path.to_owned(), is_found });
    }
}

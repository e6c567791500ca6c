//! A layer, which is a document with its name and path, and what is recorded about a load.
//!
//! It may use `document`, `problem`, `shape` and the modules below them. Sources make layers and
//! the merge reads them, so it knows neither.
//!
//! - `search` is where a load looked for files, and `visit` is what the loads of one tree share.
//! - `trace` is the log that the merge writes, and `origin` is where one value comes from.

mod origin;
mod search;
mod trace;
mod visit;

use std::path::Path;
use std::sync::Arc;

pub use origin::{Kind, Origin};
pub use search::Lookup;
pub(crate) use search::Search;
pub(crate) use trace::{Effect, Trace, TraceIndex};
pub(crate) use visit::{FolderTest, Memory, Visit};

use crate::document::{Document, Form, Node, Span};
use crate::key::{Key, Step};
use crate::problem::Unexpanded;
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
    /// It comes from the same source as the layer before it. It is only a layer of its own so that
    /// its values keep their origins.
    pub(crate) continues: bool,
    /// The values that refer to a variable that is not set, in the order of their spans. It is
    /// `None` unless the layer is interpolated.
    pub(crate) unexpanded: Option<Arc<Vec<(Span, Unexpanded)>>>,
    /// It may not change a trusted key.
    pub(crate) is_untrusted: bool,
    /// An untrusted file has led to it, and it may be any file of the user's. No message shows its
    /// text.
    pub(crate) is_private: bool,
    /// Its format has no dotted keys.
    pub(crate) nests_keys: bool,
    /// It is the part of a file into which an edit goes.
    pub(crate) is_edited: bool,
    pub(crate) rank: Rank,
    /// Other programs share its names, as they do variables, so an unknown key is never an error.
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

    /// This layer with all of `document` as its value.
    pub(crate) fn holding(self, document: Document) -> Self {
        Self { root: (!document.is_empty()).then_some(0), document: Arc::new(document), ..self }
    }

    /// Why the value at `span` could not be expanded, if a variable is missing for it.
    pub(crate) fn unexpanded_at(&self, span: Span) -> Option<&Unexpanded> {
        let all = self.unexpanded.as_ref()?;
        let index = all.binary_search_by_key(&span, |(own, _)| *own).ok()?;
        let (_, unexpanded) = &all[index];
        Some(unexpanded)
    }

    /// The nodes to merge, by rank and then in the order of the stack.
    pub(crate) fn roots(layers: &[Self]) -> Vec<Node<'_>> {
        let mut roots: Vec<Node<'_>> = Vec::with_capacity(layers.len());
        let mut defaults = 0;
        for rank in [Rank::Default, Rank::Ordinary, Rank::Enforced] {
            if rank == Rank::Ordinary {
                defaults = roots.len();
            }
            for (number, layer) in layers.iter().enumerate() {
                if layer.rank == rank
                    && let Some(root) = layer.root
                {
                    let root = layer.document.node(number as u32, root);
                    add_section(root, &layer.section.0, defaults, &mut roots);
                }
            }
        }
        roots
    }
}

/// Adds to `roots` what `node` has at the key `section`. A null on the way there discards all roots
/// but the first `defaults`, which are those of the layers of defaults.
fn add_section<'l>(node: Node<'l>, section: &[Step], defaults: usize, roots: &mut Vec<Node<'l>>) {
    let Some((step, rest)) = section.split_first() else { return roots.push(node) };
    // A list replaces the lists below it, with all their items.
    if let (Step::Index(index), Some(mut items)) = (step, node.items()) {
        roots.clear();
        if let Some(item) = items.nth(*index) {
            add_section(item, rest, defaults, roots);
        }
        return;
    }
    for (key, value) in node.any_entries() {
        // A bare YAML `key:` changes nothing: its children were commented out.
        if key.step() != *step || value.form == Form::Bare {
            continue;
        }
        if value.is_null() {
            roots.truncate(defaults);
        } else {
            add_section(value, rest, defaults, roots);
        }
    }
}

//! From a text to its layers: one table of it, its references, and the files that it includes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::profiles;
use crate::document::{Document, Node, SourceText, ValueKind};
use crate::format::{self, Format, Syntax, encoding};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::source::references::{Interpolation, expand_values};
use crate::source::{Loader, variables};

/// Which parts of a document are layers.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    pub(super) table: Option<String>,
    pub(super) profile: Option<String>,
    pub(super) include_key: Option<String>,
    pub(super) interpolation: Interpolation,
    pub(super) is_untrusted: bool,
    /// A file that lacks the table is read whole.
    pub(super) is_included: bool,
    /// An edit goes into this part of the file.
    pub(super) is_edited: bool,
}

/// A parsed text, whose layers go above those of the files that it includes.
pub(super) struct Parsed {
    pub(super) layer: Layer,
    pub(super) problems: Vec<Problem>,
    pub(super) includes: Vec<(PathBuf, Spot)>,
}

impl Selection {
    pub(super) fn interpolation(&self) -> Option<&Interpolation> {
        Some(&self.interpolation).filter(|interpolation| interpolation.is_on && !self.is_untrusted)
    }
    pub(super) fn parse(
        &self,
        mut layer: Layer,
        text: SourceText,
        format: &Format,
        loader: &mut Loader<'_>,
    ) -> Parsed {
        let body = encoding::without_padding(&text);
        let mut problems = Vec::new();
        if text[body.len()..].contains('\0') {
            problems.push(padded(body.len()));
        }
        layer.nests_keys = matches!(format.0, Syntax::Json | Syntax::Yaml);
        layer.is_edited = self.is_edited;
        loader.search.has_yaml |= matches!(format.0, Syntax::Yaml);
        if let Syntax::Dotenv(prefix) = &format.0 {
            let document = variables::from_dotenv(
                prefix,
                body,
                self.interpolation(),
                &mut layer,
                loader,
                &mut problems,
            );
            layer.is_environment = true;
            return Parsed {
                layer: layer.holding(document.with_source(text)),
                problems,
                includes: Vec::new(),
            };
        }
        let mut document = match parse_once(body, format, layer.path.as_deref(), loader) {
            Ok(document) => document.with_source(text),
            Err(faults) => {
                for fault in faults.into_iter().take(crate::limits::PROBLEMS) {
                    problems.push(format::explain(fault, &text));
                }
                return Parsed {
                    layer: layer.holding(Document::unread(text)),
                    problems,
                    includes: Vec::new(),
                };
            }
        };
        let table = self.table(&document).map(|(key, _)| key).unwrap_or_default();
        self.report_oddities(&document, &table, format, &mut problems);
        if let Some(interpolation) = self.interpolation()
            && !document.is_empty()
        {
            let key_of = |steps: &[Step]| {
                self.key_in(&table, steps).filter(|_| self.is_in_use(&table, steps))
            };
            document =
                expand_values(document, interpolation, &key_of, &mut layer, loader, &mut problems);
        }
        let mut parsed = Parsed { layer: layer.holding(document), problems, includes: Vec::new() };
        self.narrow(&mut parsed);
        parsed
    }

    /// Reports the keys that `table` has twice, and its texts that have a second meaning.
    fn report_oddities(
        &self,
        document: &Document,
        table: &Key,
        format: &Format,
        problems: &mut Vec<Problem>,
    ) {
        for repeat in &document.repeats {
            if let Some(key) = self.key_in(table, &repeat.key.0) {
                problems.push(Problem::repeated(key, repeat, matches!(format.0, Syntax::Yaml)));
            }
        }
        for (node, doubt) in document.doubts(self.interpolation.is_on && self.is_untrusted) {
            if let Some(key) = self.key_in(table, &document.node(0, 0).steps_to(node.index)) {
                problems.push(Problem::doubt(key, node, doubt).at(Spot::text(node.span())));
            }
        }
    }

    /// Whether `steps` of the file lead into no other profile than those that are read.
    fn is_in_use(&self, table: &Key, steps: &[Step]) -> bool {
        let (Some(chosen), Some(Step::Name(name))) = (&self.profile, steps.get(table.0.len()))
        else {
            return true;
        };
        name == chosen || name == profiles::DEFAULT || Some(&**name) == self.include_key.as_deref()
    }

    /// Makes the table that is read the root of the layer, and takes the includes out of it.
    fn narrow(&self, parsed: &mut Parsed) {
        let layer = &mut parsed.layer;
        let root = match self.table(&layer.document) {
            Ok((_, root)) => root,
            Err(problem) => {
                parsed.problems.push(problem);
                None
            }
        };
        layer.root = root.map(|root| root.index);
        let Some(key) = &self.include_key else { return };

        let Some(path) = root.and_then(|root| path_to(root, key)) else { return };
        if let Some(listed) = path.last() {
            parsed.includes = included(*listed, layer, &mut parsed.problems);
        }
        if let Some(key) = Node::outermost_holding_only(&path) {
            Arc::make_mut(&mut layer.document).drop_key(key);
        }
    }

    fn table_key(&self) -> Result<Key, Problem> {
        let key = self.table.as_deref().map_or(Ok(Key::default()), Key::parse);
        key.map_err(|error| {
            Problem::new(
                DiagnosticKind::Syntax,
                format!("the program asks for a table by a bad key: {error}"),
            )
        })
    }

    /// The key of the table that is read, and the table.
    pub(super) fn table<'d>(
        &self,
        document: &'d Document,
    ) -> Result<(Key, Option<Node<'d>>), Problem> {
        let key = self.table_key()?;
        let root = (!document.is_empty()).then(|| document.node(0, 0));
        let table = key.0.iter().fold(root, |node, step| node?.child(step));
        Ok(match table {
            None if self.is_included => (Key::default(), root),
            _ => (key.clone(), table.filter(|node| key.is_root() || !node.is_null())),
        })
    }

    /// The key that the type has for `steps` of the file, if those are in `table`.
    fn key_in(&self, table: &Key, steps: &[Step]) -> Option<Key> {
        let steps = steps.strip_prefix(&table.0[..])?;
        Some(Key(steps[usize::from(self.profile.is_some() && steps.len() > 1)..].to_vec()))
    }

    pub(super) fn push(&self, parsed: Parsed, loader: &mut Loader<'_>) {
        let Parsed { mut layer, problems, .. } = parsed;
        layer.profile = self.profile.as_deref().map(Into::into);
        if let (Some(profile), Some(root), false) =
            (&self.profile, layer.root, layer.is_environment)
            && let root = layer.document.node(0, root)
            && root.entries().is_some()
        {
            return profiles::push(profile, root, &layer, problems, loader);
        }
        loader.push(layer, problems);
    }
}

/// Parses `text`, unless an earlier load of the same walk has parsed the file at `path`.
fn parse_once(
    text: &str,
    format: &Format,
    path: Option<&Path>,
    loader: &mut Loader<'_>,
) -> Result<Document, Vec<Problem>> {
    let (Some(path), Some(visit)) = (path, &loader.search.visit) else {
        return format.0.parse(text, &loader.limits, &mut loader.spent);
    };
    if let Some(document) = visit.memory().documents.get(path) {
        return Ok(document.clone());
    }
    let document = format.0.parse(text, &loader.limits, &mut loader.spent)?;
    visit.memory().documents.insert(path.to_owned(), document.clone());
    Ok(document)
}

/// The values on the way to `key`, which is one name or else a dotted key.
fn path_to<'d>(root: Node<'d>, key: &str) -> Option<Vec<Node<'d>>> {
    let steps =
        if root.get(key).is_some() { vec![Step::name(key)] } else { Key::parse(key).ok()?.0 };
    let (mut node, mut path) = (root, Vec::new());
    for step in &steps {
        node = node.child(step)?;
        path.push(node);
    }
    Some(path)
}

/// The paths that `listed` names: one, or a list of them.
fn included(listed: Node<'_>, layer: &Layer, problems: &mut Vec<Problem>) -> Vec<(PathBuf, Spot)> {
    let folder = layer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let key = listed.key().map_or(Key::default(), |key| Key(vec![key.step()]));
    let nodes = match listed.items() {
        Some(items) if !listed.is_textual() => items.collect(),
        _ => vec![listed],
    };
    let mut paths = Vec::new();
    for node in nodes {
        match node.kind {
            ValueKind::Null => {}
            ValueKind::Untyped if node.text().is_empty() => {}
            ValueKind::Untyped | ValueKind::String => {
                let path = crate::paths::with_home(node.text().into());
                paths.push((folder.join(path), Spot::value(node)));
            }
            ValueKind::Unknown => {
                if let Some(fault) = layer.unexpanded_at(node.span()) {
                    problems.push(fault.about(key.clone()).at(Spot::text(node.span())));
                }
            }
            _ => problems.push(Problem::mismatch(
                key.clone(),
                node,
                "a path, or a list of paths".into(),
            )),
        }
    }
    paths
}

/// The warning for NUL bytes from `offset` on.
fn padded(offset: usize) -> Problem {
    Problem::new(DiagnosticKind::Encoding, "this file ends in NUL bytes, which are passed over")
        .at(Spot::text(offset..offset))
        .help("a crash can leave those in the place of the last lines, so check that nothing is missing")
        .warning()
}

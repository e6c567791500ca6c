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
    /// Another file includes this one. If it lacks the table, it is read whole.
    pub(super) is_included: bool,
    /// An edit goes into this part of the file.
    pub(super) is_edited: bool,
}

/// A parsed text, whose layers go above those of the files that it includes.
pub(super) struct Parsed {
    pub(super) layer: Layer,
    pub(super) problems: Vec<Problem>,
    /// The files that it includes, each with the place that names it.
    pub(super) includes: Vec<(PathBuf, Spot)>,
}

impl Parsed {
    fn new(layer: Layer, document: Document, problems: Vec<Problem>) -> Self {
        Self { layer: layer.holding(document), problems, includes: Vec::new() }
    }
}

impl Selection {
    /// How references are expanded, if they are. An untrusted file must not read the environment.
    pub(super) fn interpolation(&self) -> Option<&Interpolation> {
        if self.interpolation.is_on && !self.is_untrusted {
            Some(&self.interpolation)
        } else {
            None
        }
    }

    /// Parses `text` into `layer`, expands its references, and finds its table and its includes.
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
            return Parsed::new(layer, document.with_source(text), problems);
        }
        let mut document = match parse_once(body, format, layer.path.as_deref(), loader) {
            Ok(document) => document.with_source(text),
            Err(faults) => {
                for fault in faults.into_iter().take(crate::limits::PROBLEMS) {
                    problems.push(format::explain(fault, &text));
                }
                return Parsed::new(layer, Document::unread(text), problems);
            }
        };
        // `narrow` reports a table whose key is bad.
        let (table, _) = self.table(&document).unwrap_or_default();
        self.report_oddities(&document, &table, format, &mut problems);
        if let Some(interpolation) = self.interpolation()
            && !document.is_empty()
        {
            let key_of = &|steps: &[Step]| self.key_to_expand(&table, steps);
            document =
                expand_values(document, interpolation, key_of, &mut layer, loader, &mut problems);
        }
        let mut parsed = Parsed::new(layer, document, problems);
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
        let refuses_references = self.interpolation.is_on && self.is_untrusted;
        for (node, doubt) in document.doubts(refuses_references) {
            if let Some(key) = self.key_in(table, &document.node(0, 0).steps_to(node.index)) {
                problems.push(Problem::doubt(key, node, doubt).at(Spot::text(node.span())));
            }
        }
    }

    /// As [`key_in`](Self::key_in), but also `None` in a profile that is not read. The variables that
    /// only such a profile refers to need not be set.
    fn key_to_expand(&self, table: &Key, steps: &[Step]) -> Option<Key> {
        if let Some(chosen) = &self.profile
            && let Some(Step::Name(name)) = steps.get(table.0.len())
            && name != chosen
            && name != profiles::DEFAULT
            && Some(&**name) != self.include_key.as_deref()
        {
            return None;
        }
        self.key_in(table, steps)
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
        let Some(root) = root else {
            layer.root = None;
            return;
        };
        layer.root = Some(root.index);

        let Some(key) = &self.include_key else { return };
        let Some(path) = path_to(root, key) else { return };
        if let Some(listed) = path.last() {
            parsed.includes = included(*listed, layer, &mut parsed.problems);
        }
        if let Some(key) = Node::outermost_holding_only(&path) {
            Arc::make_mut(&mut layer.document).drop_key(key);
        }
    }

    /// The key of the table that the program asks for. It is the root if it asks for none.
    fn table_key(&self) -> Result<Key, Problem> {
        let Some(table) = &self.table else { return Ok(Key::default()) };
        match Key::parse(table) {
            Ok(key) => Ok(key),
            Err(error) => {
                let sentence = format!("the program asks for a table by a bad key: {error}");
                Err(Problem::new(DiagnosticKind::Syntax, sentence))
            }
        }
    }

    /// The key of the table that is read, and the table if `document` has it.
    pub(super) fn table<'d>(
        &self,
        document: &'d Document,
    ) -> Result<(Key, Option<Node<'d>>), Problem> {
        let key = self.table_key()?;
        let root = if document.is_empty() { None } else { Some(document.node(0, 0)) };
        let mut table = root;
        for step in &key.0 {
            let Some(parent) = table else { break };
            table = parent.child(step);
        }
        match table {
            None if self.is_included => Ok((Key::default(), root)),
            Some(table) if !key.is_root() && table.is_null() => Ok((key, None)),
            table => Ok((key, table)),
        }
    }

    /// The key that the type has for `steps` of the file, if those are in `table`.
    fn key_in(&self, table: &Key, steps: &[Step]) -> Option<Key> {
        let mut steps = steps.strip_prefix(&table.0[..])?;
        // The name of a profile is not part of the keys inside it.
        if self.profile.is_some() && steps.len() > 1 {
            steps = &steps[1..];
        }
        Some(Key(steps.to_vec()))
    }

    /// Adds the layer of `parsed`, or one for each of its profiles that is read.
    pub(super) fn push(&self, parsed: Parsed, loader: &mut Loader<'_>) {
        let Parsed { mut layer, problems, .. } = parsed;
        layer.profile = self.profile.as_deref().map(Into::into);
        // A `.env` file has no profiles.
        if let Some(profile) = &self.profile
            && !layer.is_environment
            && let Some(root) = layer.root
        {
            let root = layer.document.node(0, root);
            if root.entries().is_some() {
                return profiles::push(profile, root, &layer, problems, loader);
            }
        }
        loader.push(layer, problems);
    }
}

/// Parses `text`, unless `per_folder` has already parsed the file at `path` for another folder.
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
    let mut node = root;
    let mut path = Vec::new();
    for step in &steps {
        node = node.child(step)?;
        path.push(node);
    }
    Some(path)
}

/// The paths that `listed` names: one, or a list of them.
fn included(listed: Node<'_>, layer: &Layer, problems: &mut Vec<Problem>) -> Vec<(PathBuf, Spot)> {
    let folder = layer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""));
    let key = match listed.key() {
        Some(name) => Key(vec![name.step()]),
        None => Key::default(),
    };
    // Text is one path, even if it has commas.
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
            // A reference in it could not be expanded.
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

//! From a text to its layers: one table of it, its profiles, and the files that it includes.

use std::path::{Path, PathBuf};

use crate::document::{Document, Node, SourceText, ValueKind};
use crate::escape::alternatives;
use crate::format::{self, Format, Syntax};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::source::interpolation::Interpolation;
use crate::source::{Loader, variables};
use crate::spelling;

const DEFAULT_PROFILE: &str = "default";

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
        layer: Layer,
        text: SourceText,
        format: &Format,
        loader: &mut Loader<'_>,
    ) -> Parsed {
        let (mut includes, mut problems) = (Vec::new(), Vec::new());
        if let Syntax::Dotenv(prefix) = &format.0 {
            let document =
                variables::from_dotenv(prefix, &text, self.interpolation(), loader, &mut problems);
            return Parsed {
                layer: Layer { is_environment: true, ..layer.holding(document.with_source(text)) },
                problems,
                includes,
            };
        }
        let document = match format.0.parse(&text, &loader.limits) {
            Ok(document) => document.with_source(text),
            Err(problems) => {
                let problems = problems
                    .into_iter()
                    .take(crate::limits::PROBLEMS)
                    .map(|problem| format::explain(problem, &text))
                    .collect();
                return Parsed { layer: layer.holding(Document::unread(text)), problems, includes };
            }
        };
        let table = self.table(&document).map(|(key, _)| key).unwrap_or_default();
        let is_error = matches!(format.0, Syntax::Yaml);
        for repeat in &document.repeats {
            problems.extend(
                self.key_in(&table, &repeat.key.0)
                    .map(|key| Problem::repeated(key, repeat, is_error)),
            );
        }
        for (node, doubt) in document.doubts(self.interpolation.is_on && self.is_untrusted) {
            let key = self.key_in(&table, &document.node(0, 0).steps_to(node.index));
            problems.extend(
                key.map(|key| Problem::doubt(key, node, doubt).at(Spot::text(node.span()))),
            );
        }

        let is_read = |steps: &[Step]| {
            let profile =
                self.profile.as_deref().zip(steps.get(table.0.len()).and_then(Step::as_name));
            profile.is_none_or(|(chosen, name)| {
                [chosen, DEFAULT_PROFILE].contains(&name)
                    || Some(name) == self.include_key.as_deref()
            })
        };
        let key_of = |steps: &[Step]| self.key_in(&table, steps).filter(|_| is_read(steps));
        let mut document = match self.interpolation().filter(|_| !document.is_empty()) {
            Some(interpolation) => interpolation.apply(
                document,
                loader.limits.file_size as usize,
                &key_of,
                &mut problems,
            ),
            None => document,
        };
        let layer = Layer { is_interpolated: self.interpolation().is_some(), ..layer };
        let root = self
            .table(&document)
            .map_err(|problem| problems.push(problem))
            .ok()
            .and_then(|(_, root)| root);
        let path = root
            .zip(self.include_key.as_deref())
            .and_then(|(root, key)| path_to(root, key))
            .unwrap_or_default();
        if let Some(listed) = path.last() {
            includes = included(*listed, layer.path.as_deref(), &mut problems);
        }
        let (root, dropped) = (root.map(|root| root.index), Node::outermost_holding_only(&path));
        dropped.into_iter().for_each(|key| document.drop_key(key));
        Parsed { layer: Layer { root, ..layer.holding(document) }, problems, includes }
    }

    pub(super) fn table_key(&self) -> Result<Key, Problem> {
        let key = self.table.as_deref().map_or(Ok(Key::default()), Key::parse);
        key.map_err(|error| {
            Problem::new(
                DiagnosticKind::Syntax,
                format!("the program asks for a table by a bad key: {error}"),
            )
        })
    }

    /// The key of the table that is read, and the table.
    fn table<'d>(&self, document: &'d Document) -> Result<(Key, Option<Node<'d>>), Problem> {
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

    pub(super) fn push(
        &self,
        Parsed { mut layer, mut problems, .. }: Parsed,
        loader: &mut Loader<'_>,
    ) {
        layer.profile = self.profile.as_deref().map(Into::into);
        let root = layer.root.map(|root| layer.document.node(0, root));
        let Some((profile, entries)) = self
            .profile
            .as_deref()
            .zip(root.and_then(Node::entries))
            .filter(|_| !layer.is_environment)
        else {
            return loader.push(layer, problems);
        };
        let names = entries.clone().map(|(name, _)| name.text());
        let misspelt = spelling::nearest(profile, names)
            .filter(|near| ![profile, DEFAULT_PROFILE].contains(near));
        let keys = loader.shape.member_list();
        let mut profiles = vec![profile.min(DEFAULT_PROFILE), profile.max(DEFAULT_PROFILE)];
        profiles.dedup();
        for (name, value) in entries.clone().filter(|(name, _)| name.text() != crate::key::SCHEMA) {
            let is_read = [profile, DEFAULT_PROFILE].contains(&name.text());
            let is_key = || keys.iter().any(|key| key.has_name(name.text()));
            let predicate = if value.entries().is_none() && !value.is_null() || !is_read && is_key()
            {
                "is outside any profile, and is not read".to_owned()
            }
            // figment has a `global` profile.
            else if misspelt == Some(name.text()) || !is_read && name.text() == "global" {
                format!("is not read, because the profile in use is `{profile}`")
            } else {
                continue;
            };
            problems.push(
                Problem::about(
                    DiagnosticKind::UnknownKey,
                    Key(vec![Step::name(name.text())]),
                    predicate,
                )
                .at(Spot::name(name))
                .help(format!("keys are read from inside {}", alternatives(&profiles)))
                .warning(),
            );
        }
        let find = |profile| {
            entries
                .clone()
                .find(|(name, value)| name.text() == profile && value.entries().is_some())
                .map(|(_, value)| value.index)
        };
        let (default, chosen) = (find(DEFAULT_PROFILE), find(profile));
        loader.push(Layer { root: default, ..layer.clone() }, problems);
        if chosen.is_some() && chosen != default {
            loader.push(Layer { root: chosen, ..layer }, []);
        }
    }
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
fn included(
    listed: Node<'_>,
    file: Option<&Path>,
    problems: &mut Vec<Problem>,
) -> Vec<(PathBuf, Spot)> {
    let folder = file.and_then(Path::parent).unwrap_or(Path::new(""));
    let nodes = match listed.items() {
        Some(items) if !listed.is_textual() => items.collect(),
        _ => vec![listed],
    };
    let mut paths = Vec::new();
    for node in nodes {
        if node.is_textual() {
            paths.push((
                folder.join(crate::paths::with_home(node.text().into())),
                Spot::value(node),
            ));
        } else if !node.is_null() && node.kind != ValueKind::Unknown {
            let key = listed.key().map_or(Key::default(), |key| Key(vec![Step::name(key.text())]));
            problems.push(Problem::mismatch(key, node, "a path, or a list of paths".into()));
        }
    }
    paths
}

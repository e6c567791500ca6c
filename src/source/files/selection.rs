//! From a text to its layers: one table of it, its profiles, and the files that it includes.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::document::{Document, Node, SourceText};
use crate::escape::alternatives;
use crate::format::{self, Format, Syntax};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::source::{Loader, variables};
use crate::spelling;

const DEFAULT_PROFILE: &str = "default";

/// Which parts of a document are layers.
#[derive(Clone, Debug, Default)]
pub(super) struct Selection {
    pub(super) table: Option<String>,
    pub(super) profile: Option<String>,
    pub(super) include_key: Option<String>,
}

/// A parsed text, whose layers go above those of the files that it includes.
pub(super) struct Parsed {
    pub(super) layer: Layer,
    pub(super) problems: Vec<Problem>,
    pub(super) includes: Vec<(PathBuf, Spot)>,
}

impl Selection {
    pub(super) fn parse(
        &self,
        layer: Layer,
        text: SourceText,
        format: &Format,
        loader: &mut Loader<'_>,
    ) -> Parsed {
        let (mut includes, mut problems) = (Vec::new(), Vec::new());
        if let Syntax::Dotenv(prefix) = &format.0 {
            let document = variables::from_dotenv(prefix, &text, loader, &mut problems);
            return Parsed {
                layer: Layer { is_environment: true, ..layer.holding(document.with_source(text)) },
                problems,
                includes,
            };
        }
        let mut document = match format.0.parse(&text, &loader.limits) {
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
        problems.extend(document.mangled_paths().map(|span| format::mangled_path(span).warning()));
        let root = self.table(&document).unwrap_or_else(|problem| {
            problems.push(problem);
            None
        });
        problems.extend(self.repeats(&document, matches!(format.0, Syntax::Yaml)));
        let listed = root.zip(self.include_key.as_deref()).and_then(|(root, key)| root.get(key));
        if let Some(listed) = listed {
            includes = included(listed, layer.path.as_deref(), &mut problems);
        }
        let (root, include_key) =
            (root.map(|root| root.index), listed.and_then(Node::key).map(|key| key.index));
        include_key.into_iter().for_each(|key| document.drop_key(key));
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

    fn table<'d>(&self, document: &'d Document) -> Result<Option<Node<'d>>, Problem> {
        let key = self.table_key()?;
        let root = (!document.is_empty()).then(|| document.node(0, 0));
        Ok(key
            .0
            .iter()
            .fold(root, |node, step| node?.child(step))
            .filter(|node| key.is_root() || !node.is_null()))
    }

    fn repeats(&self, document: &Document, is_error: bool) -> Vec<Problem> {
        let table = self.table_key().unwrap_or_default();
        let problems = document.repeats.iter().filter_map(|repeat| {
            let steps = repeat.key.0.strip_prefix(&table.0[..])?;
            // The key is judged against the type, which knows nothing of profiles.
            let key = Key(steps[usize::from(self.profile.is_some() && steps.len() > 1)..].to_vec());
            Some(Problem::repeated(key, repeat, is_error))
        });
        problems.collect()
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
        for (name, value) in entries.clone() {
            let is_read = [profile, DEFAULT_PROFILE].contains(&name.text());
            let is_key = || keys.iter().any(|key| key.names().any(|own| own == name.text()));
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
                .help(format!(
                    "keys are read from inside {}",
                    alternatives(BTreeSet::from([DEFAULT_PROFILE, profile]))
                ))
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

/// The paths that `listed` names: one, or a list of them.
fn included(
    listed: Node<'_>,
    file: Option<&Path>,
    problems: &mut Vec<Problem>,
) -> Vec<(PathBuf, Spot)> {
    let folder = file.and_then(Path::parent).unwrap_or(Path::new(""));
    let nodes: Vec<_> = listed
        .items()
        .filter(|_| !listed.is_textual())
        .map_or_else(|| vec![listed], Iterator::collect);
    let (paths, others): (Vec<_>, Vec<_>) =
        nodes.into_iter().filter(|node| !node.is_null()).partition(|node| node.is_textual());
    let key = Key(listed.key().map(|key| Step::name(key.text())).into_iter().collect());
    problems.extend(
        others
            .into_iter()
            .map(|node| Problem::mismatch(key.clone(), node, "a path, or a list of paths".into())),
    );
    paths.into_iter().map(|node| (folder.join(node.text()), Spot::value(node))).collect()
}

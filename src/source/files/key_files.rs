//! A folder of files that each hold one value.

use std::path::Path;

use super::Folder;
use super::folder::{is_leftover, name_of};
use crate::document::{Label, LabelName};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::variables::{Variable, Variables};
use crate::source::{Given, Loader, Read, Source};
use crate::spelling;

/// Levels of folders inside a [`KeyFiles`]. Links can make them endless.
const FOLDER_DEPTH: usize = 4;

/// A layer from a folder with one file for each key, as Docker and Kubernetes mount secrets.
///
/// Names are matched as those of environment variables are, so `db.password`, `db-password`,
/// `DB_PASSWORD` and `db/password` all find `db.password`. One line end at the end of a file is no
/// part of the value.
///
/// ```
/// use overlaid::{Layers, source::KeyFiles};
///
/// let layers = Layers::new().with(KeyFiles::new("/run/secrets").optional());
/// ```
#[derive(Clone, Debug)]
pub struct KeyFiles(Folder);

impl KeyFiles {
    /// A folder that has to exist.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self(Folder::new(path))
    }

    /// Skips the folder if it does not exist.
    #[must_use]
    #[inline]
    pub fn optional(self) -> Self {
        Self(self.0.optional())
    }
}

/// Adds each file below `folder` to `found`, as a variable. `prefix` spells the folders on the way.
#[inline]
fn gather(
    folder: &Folder,
    prefix: &str,
    depth: usize,
    found: &mut Vec<Variable>,
    loader: &mut Loader<'_>,
) {
    for path in folder.list(loader) {
        let name = format!("{prefix}{}", spelling::as_variable(&name_of(&path)));
        let is_leftover = is_leftover(&path);
        let bytes = if !path.is_dir() {
            loader.required_bytes(&path)
        } else if is_leftover {
            continue;
        } else if depth < FOLDER_DEPTH {
            gather(&Folder::new(path), &format!("{name}__"), depth + 1, found, loader);
            continue;
        } else {
            let sentence = format!("folders are nested more than {FOLDER_DEPTH} deep");
            Err(Problem::new(DiagnosticKind::Limit, sentence))
        };
        match bytes {
            Ok(bytes) => {
                let label = Label { path: Some(path), ..Label::new(LabelName::File) };
                let mut variable = Variable::new(name, Given::File(bytes), label);
                variable.is_leftover = is_leftover;
                found.push(variable);
            }
            Err(_) if is_leftover => {}
            Err(problem) => {
                loader.search.note(&path, true);
                loader.push(Layer::of_file(&path), [problem.unplaced()]);
            }
        }
    }
}

impl Source for KeyFiles {}

impl Read for KeyFiles {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let mut found = Vec::new();
        gather(&self.0, "", 0, &mut found, loader);
        if found.is_empty() {
            return;
        }
        let mut problems = Vec::new();
        let (document, _) = Variables::of_keys().into_document(found, loader, &mut problems);
        let mut layer = Layer::new(&self.0.path.display().to_string(), None).holding(document);
        layer.is_environment = true;
        loader.push(layer, problems);
    }
}

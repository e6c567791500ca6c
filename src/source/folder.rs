//! Folders: of files that are each a layer, and of files that each hold one value.

use std::path::{Path, PathBuf};

use super::loader::{is_missing, no_such};
use super::variables::{Variable, Variables, file_text};
use super::{File, Given, Layer, Loader, Read, Source};
use crate::diagnostic::{DiagnosticKind, Problem};
use crate::document::{Label, LabelName};
use crate::format::Format;

/// What editors and package managers leave beside a file.
const LEFTOVERS: [&str; 14] = [
    "~",
    "#",
    ".bak",
    ".old",
    ".orig",
    ".tmp",
    ".swp",
    ".swo",
    ".disabled",
    ".dpkg-old",
    ".dpkg-new",
    ".dpkg-dist",
    ".rpmnew",
    ".rpmsave",
];

/// Levels of folders inside a [`KeyFiles`]. Links can make them endless.
const FOLDER_DEPTH: usize = 4;

/// The files of a `conf.d` folder, each a layer, in the byte order of their names.
///
/// Dot files, editors' backups and subfolders are passed over. Any other file whose format is not
/// known gives a warning.
///
/// ```
/// use overlaid::{File, Layers, source::Folder};
///
/// let layers = Layers::new()
///     .with(File::new("/etc/myapp/config.toml"))
///     .with(Folder::new("/etc/myapp/conf.d").optional());
/// ```
#[derive(Clone, Debug)]
pub struct Folder {
    path: PathBuf,
    is_optional: bool,
}

impl Folder {
    /// A folder that has to exist.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self { path: path.as_ref().to_owned(), is_optional: false }
    }

    /// Skips the folder if it does not exist.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// The entries that count, in order. Reports why there are none.
    fn list(&self, loader: &mut Loader<'_>) -> Vec<PathBuf> {
        loader.search.folders.push(self.path.clone());
        let listed = std::fs::read_dir(&self.path).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        });
        let mut paths = listed.unwrap_or_else(|error| {
            match is_missing(&error) && !self.path.exists() {
                true if self.is_optional => loader.skip(&self.path),
                true => loader.push(Layer::of_file(&self.path), [no_such("folder")]),
                false => loader.push(
                    Layer::of_file(&self.path),
                    [Problem::new(
                        DiagnosticKind::Io,
                        format!("this folder cannot be read: {error}"),
                    )],
                ),
            }
            Vec::new()
        });
        paths.retain(|path| {
            !name_of(path).starts_with('.')
                && !LEFTOVERS.iter().any(|end| name_of(path).ends_with(end))
        });
        paths.sort();
        paths
    }
}

fn name_of(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

impl Source for Folder {}

impl Read for Folder {
    fn read(&self, loader: &mut Loader<'_>) {
        for path in self.list(loader).into_iter().filter(|path| !path.is_dir()) {
            match Format::of_path(&path) {
                Some(_) => File::new(path).read(loader),
                None => loader.push(
                    Layer::of_file(&path),
                    [Problem::new(
                        DiagnosticKind::Unsupported,
                        "this file is not read, because its format is not known",
                    )
                    .warning()],
                ),
            }
        }
    }
}

/// A layer from a folder with one file for each key, as Docker and Kubernetes mount secrets.
///
/// Names are matched as variables are, so `db.password`, `db-password`, `DB_PASSWORD` and
/// `db/password` all find `db.password`. One line end at the end of a file is no part of the value.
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
    pub fn optional(self) -> Self {
        Self(self.0.optional())
    }
}

fn gather(
    folder: &Folder,
    prefix: &str,
    depth: usize,
    found: &mut Vec<Variable>,
    loader: &mut Loader<'_>,
) {
    for path in folder.list(loader) {
        let name = format!("{prefix}{}", name_of(&path).replace('.', "__").replace('-', "_"));
        let text = match path.is_dir() {
            true if depth < FOLDER_DEPTH => {
                gather(&Folder::new(path), &format!("{name}__"), depth + 1, found, loader);
                continue;
            }
            true => Err(Problem::new(
                DiagnosticKind::Limit,
                format!("folders are nested more than {FOLDER_DEPTH} deep"),
            )),
            false => file_text(&path, loader),
        };
        match text {
            Ok(text) => found.push(Variable {
                name,
                value: Given::Text(text),
                label: Label { path: Some(path), ..Label::new(LabelName::File) },
            }),
            Err(problem) => {
                loader.search.note(&path, true);
                loader.push(Layer::of_file(&path), [problem.unplaced()]);
            }
        }
    }
}

impl Source for KeyFiles {}

impl Read for KeyFiles {
    fn read(&self, loader: &mut Loader<'_>) {
        let (mut found, mut problems) = (Vec::new(), Vec::new());
        gather(&self.0, "", 0, &mut found, loader);
        if !found.is_empty() {
            let document = Variables::of_keys().into_document(found, loader, &mut problems);
            loader.push(
                Layer {
                    is_environment: true,
                    ..Layer::new(&self.0.path.display().to_string(), None).holding(document)
                },
                problems,
            );
        }
    }
}

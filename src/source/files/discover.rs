//! The conventional places of an application's configuration.

use std::path::{Path, PathBuf};

use super::File;
use super::file::Place;
use super::owners::is_foreign;
use super::places::{system_folders, user_folders};
use crate::format::EXTENSIONS;
use crate::layer::Layer;
use crate::paths::is_same_file;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::{Env, Loader, Read, Source};

/// All the usual layers of an application, by its name: system files, user files, project files
/// from the root down to the current folder, and variables.
///
/// [The guide](crate::guide::sources#discovery) lists the paths, and
/// [`Resolved::files`](crate::Resolved::files) tells which were found.
///
/// ```
/// use overlaid::{Layers, source::Discover};
///
/// let config = Layers::new().with(Discover::new("my-example-app")).load::<toml::Table>()?;
/// for file in config.files() {
///     println!("{} {}", if file.is_found() { "read   " } else { "missing" }, file.path().display());
/// }
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Discover {
    name: String,
    system: Option<Vec<PathBuf>>,
    user: Option<Vec<PathBuf>>,
    project: Project,
    trusts_project: bool,
    checks_owner: bool,
    env: Option<Env>,
}

#[derive(Clone, Debug)]
enum Project {
    Current,
    From(PathBuf),
    Off,
}

impl Discover {
    /// For `my-app`, the variables start with `MY_APP_`.
    pub fn new(name: impl Into<String>) -> Self {
        let name = name.into();
        let prefix = name.to_uppercase().replace(|c: char| !c.is_alphanumeric(), "_");
        Self {
            name,
            system: None,
            user: None,
            project: Project::Current,
            trusts_project: false,
            checks_owner: true,
            env: Some(Env::prefixed(prefix)),
        }
    }

    /// Looks for `<folder>/<name>/config.*` in these folders, lowest first, in place of the
    /// system's.
    #[must_use]
    pub fn system_folders(self, folders: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { system: Some(folders.into_iter().map(Into::into).collect()), ..self }
    }

    /// Looks for `<folder>/<name>/config.*` in these folders, lowest first, in place of the user's.
    #[must_use]
    pub fn user_folders(self, folders: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        Self { user: Some(folders.into_iter().map(Into::into).collect()), ..self }
    }

    /// Looks for project files upward from `folder`, in place of the current one.
    #[must_use]
    pub fn project_from(self, folder: impl Into<PathBuf>) -> Self {
        Self { project: Project::From(folder.into()), ..self }
    }

    /// Lets project files change keys with `#[overlay(trusted)]`.
    #[must_use]
    #[inline]
    pub fn trust_project(self) -> Self {
        Self { trusts_project: true, ..self }
    }

    /// Also reads project files whose owner is not the user, root, or the owner of the folder where
    /// the search starts.
    #[must_use]
    #[inline]
    pub fn any_owner(self) -> Self {
        Self { checks_owner: false, ..self }
    }

    /// Reads no project files.
    #[must_use]
    #[inline]
    pub fn no_project(self) -> Self {
        Self { project: Project::Off, ..self }
    }

    /// Reads these variables on top, or none.
    #[must_use]
    pub fn env(self, env: impl Into<Option<Env>>) -> Self {
        Self { env: env.into(), ..self }
    }

    /// The user's own file: the one that exists, or else the one to create.
    #[inline]
    pub fn user_file(&self) -> Option<PathBuf> {
        let folders = self.user.clone().unwrap_or_else(user_folders);
        let mut files = folders
            .iter()
            .rev()
            .flat_map(|folder| candidates(&folder.join(&self.name), "config"))
            .peekable();
        let first = files.peek().cloned();
        files.find(|path| path.exists()).or(first)
    }
}

#[inline]
fn candidates(folder: &Path, stem: &str) -> Vec<PathBuf> {
    let spellings = |extension: &str| {
        let [usual, capitals] =
            [extension, &extension.to_uppercase()].map(|own| folder.join(format!("{stem}.{own}")));
        let is_apart = capitals.exists() && !is_same_file(&usual, &capitals);
        [usual].into_iter().chain(is_apart.then_some(capitals))
    };
    EXTENSIONS
        .into_iter()
        .filter(|(.., is_on)| *is_on)
        .flat_map(|(extension, ..)| spellings(extension))
        .collect()
}

/// Reads the one of `paths` that exists.
#[inline]
fn read_one(paths: &[PathBuf], place: Place, is_trusted: bool, loader: &mut Loader<'_>) {
    if let [first, second, ..] = paths.iter().filter(|path| path.exists()).collect::<Vec<_>>()[..] {
        paths.iter().for_each(|path| loader.search.note(path, path.exists()));
        let sentence = format!(
            "both {} and {} exist, and it is not clear which is meant",
            first.display(),
            second.display()
        );
        return loader.push(
            Layer::of_file(second),
            [Problem::new(DiagnosticKind::Conflict, sentence).help("keep one of them")],
        );
    }
    for path in paths {
        // In a folder that cannot be entered, nothing tells that there is a file.
        if path
            .symlink_metadata()
            .is_err_and(|error| error.kind() == std::io::ErrorKind::PermissionDenied)
        {
            loader.skip(path);
        } else {
            let mut file = File::new(path).optional();
            (file.place, file.selection.is_untrusted) = (place, !is_trusted);
            file.read(loader);
        }
    }
}

#[inline]
fn skip_foreign(path: &Path, loader: &mut Loader<'_>) {
    loader.search.untrusted.push(path.to_owned());
    let problem = Problem::new(
        DiagnosticKind::Untrusted,
        "this file is skipped, because it belongs to another user",
    );
    loader.push(
        Layer::of_file(path),
        [problem.help("if you trust it, make yourself its owner").warning()],
    );
}

/// `folder` as a path whose ancestors are the folders above it. The parent of `a/..` is not `a`.
#[inline]
fn resolved(folder: &Path) -> Option<PathBuf> {
    if folder.components().any(|part| part == std::path::Component::ParentDir) {
        return folder.canonicalize().ok();
    }
    std::path::absolute(folder).ok()
}

impl Source for Discover {}

impl Read for Discover {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let (system, user) = (
            self.system.clone().unwrap_or_else(system_folders),
            self.user.clone().unwrap_or_else(user_folders),
        );
        let mut folders = Vec::new();
        for folder in system.iter().chain(&user) {
            folders.push(loader.search.anchored(folder));
        }
        for (position, folder) in folders.iter().enumerate() {
            // A folder that is listed twice is read where it counts most.
            if !folders[position + 1..].iter().any(|higher| is_same_file(folder, higher)) {
                let place = if position < system.len() { Place::System } else { Place::Named };
                read_one(&candidates(&folder.join(&self.name), "config"), place, true, loader);
            }
        }
        let start = match &self.project {
            Project::Current => {
                loader.search.start.clone().or_else(|| std::env::current_dir().ok())
            }
            Project::From(folder) => resolved(&loader.search.anchored(folder)),
            Project::Off => None,
        };
        for folder in
            start.iter().flat_map(|start| start.ancestors()).collect::<Vec<_>>().into_iter().rev()
        {
            let mut paths =
                [candidates(folder, &self.name), candidates(folder, &format!(".{}", self.name))]
                    .concat();
            let is_skipped = |path: &mut PathBuf| {
                self.checks_owner && start.as_ref().is_some_and(|start| is_foreign(path, start))
            };
            paths.extract_if(.., is_skipped).for_each(|path| skip_foreign(&path, loader));
            read_one(&paths, Place::Project, self.trusts_project, loader);
        }
        self.env.read(loader);
    }
}

//! The conventional places of an application's configuration.

use std::path::{Path, PathBuf};

use etcetera::BaseStrategy;

use super::File;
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

    /// Reads no project files, for a program that is run in folders that it cannot trust.
    #[must_use]
    pub fn no_project(self) -> Self {
        Self { project: Project::Off, ..self }
    }

    /// Reads these variables on top, or none.
    #[must_use]
    pub fn env(self, env: impl Into<Option<Env>>) -> Self {
        Self { env: env.into(), ..self }
    }

    /// The user's own file: the one that exists, or else the one to create.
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

fn system_folders() -> Vec<PathBuf> {
    if cfg!(windows) {
        return std::env::var_os("ProgramData").map(PathBuf::from).into_iter().collect();
    }
    let listed = std::env::var_os("XDG_CONFIG_DIRS")
        .filter(|list| !list.is_empty())
        .unwrap_or_else(|| "/etc/xdg".into());
    // The list has its most important folder first.
    let mut folders: Vec<PathBuf> =
        std::env::split_paths(&listed).filter(|folder| folder.is_absolute()).collect();
    folders.extend(cfg!(target_os = "macos").then(|| "/Library/Application Support".into()));
    folders.push("/etc".into());
    folders.reverse();
    folders
}

fn user_folders() -> Vec<PathBuf> {
    let apple = etcetera::base_strategy::Apple::new()
        .ok()
        .filter(|_| cfg!(target_os = "macos"))
        .map(|apple| apple.data_dir());
    apple
        .into_iter()
        .chain(etcetera::choose_base_strategy().ok().map(|base| base.config_dir()))
        .collect()
}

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
fn read_one(paths: &[PathBuf], loader: &mut Loader<'_>) {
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
    paths.iter().for_each(|path| File::new(path).optional().read(loader));
}

impl Source for Discover {}

impl Read for Discover {
    fn read(&self, loader: &mut Loader<'_>) {
        let mut folders = self.system.clone().unwrap_or_else(system_folders);
        for folder in self.user.clone().unwrap_or_else(user_folders) {
            folders.retain(|lower| *lower != folder);
            folders.push(folder);
        }
        folders
            .iter()
            .for_each(|folder| read_one(&candidates(&folder.join(&self.name), "config"), loader));
        let start = match &self.project {
            Project::Current => std::env::current_dir().ok(),
            // Resolved, because the parent of `a/..` is not `a`.
            Project::From(folder)
                if folder.components().any(|part| part == std::path::Component::ParentDir) =>
            {
                folder.canonicalize().ok()
            }
            Project::From(folder) => std::path::absolute(folder).ok(),
            Project::Off => None,
        };
        for folder in
            start.iter().flat_map(|start| start.ancestors()).collect::<Vec<_>>().into_iter().rev()
        {
            read_one(
                &[candidates(folder, &self.name), candidates(folder, &format!(".{}", self.name))]
                    .concat(),
                loader,
            );
        }
        self.env.read(loader);
    }
}

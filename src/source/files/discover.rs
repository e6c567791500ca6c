//! The conventional places of an application's configuration.

use std::path::{Path, PathBuf};

use super::File;
use super::file::Place;
use super::owners::is_foreign;
use super::places::{system_folders, user_folders};
use crate::format::EXTENSIONS;
use crate::layer::{Landmarks, Layer, Search};
use crate::paths::{identity, is_same_file, with_true_ancestors};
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
    /// The names that mark the top folder of a project.
    markers: Vec<PathBuf>,
    ceilings: Vec<PathBuf>,
    /// The name of each file that tools share, with the key of this one's table.
    tables: Vec<(PathBuf, String)>,
    pub(crate) env: Option<Env>,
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
            markers: Vec::new(),
            ceilings: Vec::new(),
            tables: Vec::new(),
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

    /// Ends the search for project files in the first folder that has a file or a folder of this name, such as
    /// `.git`. That folder is still read. It may be called for several names.
    #[must_use]
    #[inline]
    pub fn stop_at_marker(mut self, name: impl Into<PathBuf>) -> Self {
        self.markers.push(name.into());
        self
    }

    /// Ends the search for project files in `folder`, which is still read. It may be called for several.
    #[must_use]
    #[inline]
    pub fn stop_at(mut self, folder: impl Into<PathBuf>) -> Self {
        self.ceilings.push(folder.into());
        self
    }

    /// Takes the table at `key` of each file of this name for a project file, as ruff does with `tool.ruff` of
    /// `pyproject.toml`. A file without that table sets nothing. In one folder, the tool's own file wins.
    #[must_use]
    #[inline]
    pub fn project_table(mut self, file_name: impl Into<PathBuf>, key: impl Into<String>) -> Self {
        self.tables.push((file_name.into(), key.into()));
        self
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
        self.file_in(&self.user.clone().unwrap_or_else(user_folders))
    }

    /// The file for all users of the machine: the one that exists, or else the one to create.
    #[inline]
    pub fn system_file(&self) -> Option<PathBuf> {
        let folders = self.system.clone().unwrap_or_else(system_folders);
        // People look in `/etc` first, though the folders after it count more.
        let existing = self.file_in(&folders).filter(|path| path.exists());
        existing.or_else(|| self.file_in(folders.get(..1)?))
    }

    /// The nearest project file; a shared one counts if it has the table. Or else the one to create: in the folder
    /// where the search [stops](Self::stop_at_marker), or else where it starts. There a
    /// [shared file](Self::project_table) that exists comes first.
    #[inline]
    pub fn project_file(&self) -> Option<PathBuf> {
        let search = Search::default();
        let start = self.start(&search)?;
        let ceilings = self.landmarks(&search).ceilings;
        let folders = self.project_folders(&start, &ceilings);
        for folder in &folders {
            let own = self.own_files(folder).into_iter().find(|path| path.exists());
            let shared = self.shared_files(folder).into_iter().rfind(File::has_its_table);
            if let Some(path) = own.or(shared.map(|file| file.path)) {
                return Some(path);
            }
        }
        let top =
            folders.last().copied().filter(|top| self.stops_in(top, &ceilings)).unwrap_or(&start);
        let shared = self.shared_files(top).into_iter().find(|file| file.path.is_file());
        shared.map(|file| file.path).or_else(|| self.own_files(top).into_iter().next())
    }

    /// The file at `path`. Of a shared one, only the tool's table is read.
    #[cfg(feature = "clap")]
    pub(crate) fn file_at(&self, path: &Path) -> File {
        match self.tables.iter().find(|(name, _)| path.ends_with(name)) {
            Some((_, key)) => File::new(path).table(key),
            None => File::new(path),
        }
    }

    #[inline]
    fn file_in(&self, folders: &[PathBuf]) -> Option<PathBuf> {
        let mut files = Vec::new();
        for folder in folders.iter().rev() {
            files.append(&mut candidates(&folder.join(&self.name), "config"));
        }
        files.iter().find(|path| path.exists()).or(files.first()).cloned()
    }

    /// The folder where the program has the search for project files start.
    #[inline]
    fn start(&self, search: &Search) -> Option<PathBuf> {
        match &self.project {
            Project::Current => search.start.clone().or_else(|| std::env::current_dir().ok()),
            Project::From(folder) => with_true_ancestors(&search.anchored(folder)),
            Project::Off => None,
        }
    }

    #[inline]
    fn landmarks(&self, search: &Search) -> Landmarks {
        let mut landmarks = Landmarks { names: self.markers.clone(), ceilings: Vec::new() };
        for (extension, ..) in EXTENSIONS {
            for extension in [extension.to_owned(), extension.to_uppercase()] {
                landmarks.names.push(format!("{}.{extension}", self.name).into());
                landmarks.names.push(format!(".{}.{extension}", self.name).into());
            }
        }
        for (name, _) in &self.tables {
            landmarks.names.push(name.clone());
        }
        for ceiling in &self.ceilings {
            landmarks.ceilings.push(identity(&search.anchored(ceiling)));
        }
        landmarks
    }

    /// The folders that may have project files, the nearest first.
    #[inline]
    fn project_folders<'p>(&self, start: &'p Path, ceilings: &[PathBuf]) -> Vec<&'p Path> {
        let mut folders = Vec::new();
        for folder in start.ancestors() {
            folders.push(folder);
            if self.stops_in(folder, ceilings) {
                break;
            }
        }
        folders
    }

    #[inline]
    fn stops_in(&self, folder: &Path, ceilings: &[PathBuf]) -> bool {
        Landmarks { names: self.markers.clone(), ceilings: ceilings.to_vec() }.are_in(folder)
    }

    #[inline]
    fn own_files(&self, folder: &Path) -> Vec<PathBuf> {
        [candidates(folder, &self.name), candidates(folder, &format!(".{}", self.name))].concat()
    }

    #[inline]
    fn shared_files(&self, folder: &Path) -> Vec<File> {
        self.tables.iter().map(|(name, key)| File::new(folder.join(name)).table(key)).collect()
    }

    #[inline]
    fn read_project(&self, loader: &mut Loader<'_>) {
        let Some(start) = self.start(&loader.search) else { return };
        let landmarks = self.landmarks(&loader.search);
        // In a walk, the owner of a folder that is visited gains no say by that.
        let is_skipped = |path: &Path| self.checks_owner && is_foreign(path, &start);
        let first = loader.search.visit.as_ref().map_or(&start, |visit| &visit.folder).clone();
        for folder in self.project_folders(&first, &landmarks.ceilings).into_iter().rev() {
            for file in self.shared_files(folder) {
                if is_skipped(&file.path) {
                    skip_foreign(&file.path, loader);
                } else {
                    read_found(file, Place::Project, self.trusts_project, loader);
                }
            }
            let mut paths = self.own_files(folder);
            for path in paths.extract_if(.., |path| is_skipped(path)) {
                skip_foreign(&path, loader);
            }
            read_one(&paths, Place::Project, self.trusts_project, loader);
        }
        loader.search.landmarks.names.extend(landmarks.names);
        loader.search.landmarks.ceilings.extend(landmarks.ceilings);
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
        read_found(File::new(path), place, is_trusted, loader);
    }
}

#[inline]
fn read_found(file: File, place: Place, is_trusted: bool, loader: &mut Loader<'_>) {
    // In a folder that cannot be entered, nothing tells that there is a file.
    if file
        .path
        .symlink_metadata()
        .is_err_and(|error| error.kind() == std::io::ErrorKind::PermissionDenied)
    {
        return loader.skip(&file.path);
    }
    let mut file = file.optional();
    (file.place, file.selection.is_untrusted) = (place, !is_trusted);
    file.read(loader);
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
        self.read_project(loader);
        self.env.read(loader);
    }
}

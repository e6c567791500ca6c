//! The conventional places of an application's configuration.

use std::path::{Path, PathBuf};

use super::File;
use super::file::Place;
use super::owners::is_foreign;
use super::places::{system_folders, user_folders};
use crate::format::EXTENSIONS;
use crate::layer::{FolderTest, Layer, Search};
use crate::paths::{identity, is_same_file, with_true_ancestors};
use crate::problem::{DiagnosticKind, Problem};
use crate::source::{Env, Loader, Read, Source};

/// Finds the configuration files of an application in the usual places, by its name, and reads its
/// environment variables. From the lowest layer up, these are: system files as in `/etc`, user files
/// as in `~/.config` (XDG), project files from the root down to the current folder, and environment
/// variables.
///
/// [The guide](crate::guide::sources#discovery) lists the paths, and
/// [`Resolved::files`](crate::Resolved::files) tells which were found.
///
/// ```
/// use overlaid::{Layers, source::Discover};
///
/// # let temporary = tempfile::tempdir()?;
/// # let project = temporary.path();
/// std::fs::write(project.join("my-example-app.toml"), "port = 8080")?;
///
/// // Without `project_from`, the search for project files starts in the current directory.
/// let discover = Discover::new("my-example-app").project_from(project);
/// let config = Layers::new().with(discover).load::<toml::Table>()?;
/// assert_eq!(config["port"].as_integer(), Some(8080));
///
/// for file in config.files() {
///     println!("{} {}", if file.is_found() { "read   " } else { "missing" }, file.path().display());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Discover {
    name: String,
    /// The folders that the program gives in place of the system's.
    system: Option<Vec<PathBuf>>,
    /// Those in place of the user's.
    user: Option<Vec<PathBuf>>,
    project: Project,
    trusts_project: bool,
    checks_owner: bool,
    /// The names that mark the top folder of a project.
    markers: Vec<PathBuf>,
    /// The folders above which no project file is looked for.
    ceilings: Vec<PathBuf>,
    /// The name of each file that tools share, with the key of this one's table.
    tables: Vec<(PathBuf, String)>,
    pub(crate) env: Option<Env>,
}

/// Where the search for project files starts.
#[derive(Clone, Debug)]
enum Project {
    Current,
    From(PathBuf),
    Off,
}

impl Discover {
    /// For `my-app`, the environment variables start with `MY_APP_`.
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

    /// Reads these environment variables on top, or none.
    #[must_use]
    pub fn env(self, env: impl Into<Option<Env>>) -> Self {
        Self { env: env.into(), ..self }
    }

    /// The user's own file: the one that exists, or else the one to create.
    #[inline]
    pub fn user_file(&self) -> Option<PathBuf> {
        self.file_in(&self.folders_of_user())
    }

    /// The file for all users of the machine: the one that exists, or else the one to create.
    #[inline]
    pub fn system_file(&self) -> Option<PathBuf> {
        let folders = self.folders_of_system();
        if let Some(path) = self.file_in(&folders)
            && path.exists()
        {
            return Some(path);
        }
        // A new file goes into the first folder. People look in `/etc`, though the others count more.
        self.file_in(folders.get(..1)?)
    }

    /// The nearest project file; a shared one counts if it has the table. Or else the one to create: in the folder
    /// where the search [stops](Self::stop_at_marker), or else where it starts. There a
    /// [shared file](Self::project_table) that exists comes first.
    #[inline]
    pub fn project_file(&self) -> Option<PathBuf> {
        let search = Search::default();
        let start = self.start(&search)?;
        let stops = self.stops(&search);
        let folders = project_folders(&start, &stops);
        for folder in &folders {
            if let Some(path) = self.existing_project_file(folder) {
                return Some(path);
            }
        }
        let top: &Path = match folders.last() {
            Some(last) if stops.holds_for(last) => last,
            _ => &start,
        };
        for file in self.shared_files(top) {
            if file.path.is_file() {
                return Some(file.path);
            }
        }
        self.own_files(top).into_iter().next()
    }

    /// The file at `path`. Of a shared one, only the tool's table is read.
    #[cfg(feature = "clap")]
    pub(crate) fn file_at(&self, path: &Path) -> File {
        for (name, key) in &self.tables {
            if path.ends_with(name) {
                return File::new(path).table(key);
            }
        }
        File::new(path)
    }

    #[inline]
    fn folders_of_system(&self) -> Vec<PathBuf> {
        self.system.clone().unwrap_or_else(system_folders)
    }

    #[inline]
    fn folders_of_user(&self) -> Vec<PathBuf> {
        self.user.clone().unwrap_or_else(user_folders)
    }

    /// The paths that the tool's file may have in a folder of the system or the user.
    #[inline]
    fn config_files(&self, folder: &Path) -> Vec<PathBuf> {
        candidates(&folder.join(&self.name), "config")
    }

    /// The tool's file in the highest of `folders` that has one, or else a new one in the highest.
    #[inline]
    fn file_in(&self, folders: &[PathBuf]) -> Option<PathBuf> {
        for folder in folders.iter().rev() {
            if let Some(path) = first_existing(self.config_files(folder)) {
                return Some(path);
            }
        }
        self.config_files(folders.last()?).into_iter().next()
    }

    /// The project file that counts most in `folder`.
    #[inline]
    fn existing_project_file(&self, folder: &Path) -> Option<PathBuf> {
        if let Some(path) = first_existing(self.own_files(folder)) {
            return Some(path);
        }
        let shared = self.shared_files(folder).into_iter().rfind(File::has_its_table)?;
        Some(shared.path)
    }

    /// The folder where the program has the search for project files start.
    #[inline]
    fn start(&self, search: &Search) -> Option<PathBuf> {
        match &self.project {
            Project::Current if search.start.is_some() => search.start.clone(),
            Project::Current => std::env::current_dir().ok(),
            Project::From(folder) => with_true_ancestors(&search.anchored(folder)),
            Project::Off => None,
        }
    }

    /// The test for the folder where the search for project files ends.
    ///
    /// `FolderTest` is a test for folders. It holds for one that has a file or a folder with one of
    /// its `names`, or that is one of its `ceilings`.
    #[inline]
    fn stops(&self, search: &Search) -> FolderTest {
        let mut ceilings = Vec::new();
        for ceiling in &self.ceilings {
            ceilings.push(identity(&search.anchored(ceiling)));
        }
        FolderTest { names: self.markers.clone(), ceilings }
    }

    /// Tells [`per_folder`](crate::Layers::per_folder) which folders may have other settings than
    /// their parents: those where the search ends, and those with a project file.
    #[inline]
    fn note_folders_that_differ(&self, mut stops: FolderTest, search: &mut Search) {
        let differing = &mut search.folder_test;
        differing.ceilings.append(&mut stops.ceilings);
        differing.names.append(&mut stops.names);
        for (extension, ..) in EXTENSIONS {
            for extension in [extension.to_owned(), extension.to_uppercase()] {
                differing.names.push(format!("{}.{extension}", self.name).into());
                differing.names.push(format!(".{}.{extension}", self.name).into());
            }
        }
        for (name, _) in &self.tables {
            differing.names.push(name.clone());
        }
    }

    /// The paths that the tool's own project file may have in `folder`.
    #[inline]
    fn own_files(&self, folder: &Path) -> Vec<PathBuf> {
        let mut paths = candidates(folder, &self.name);
        paths.append(&mut candidates(folder, &format!(".{}", self.name)));
        paths
    }

    /// The files in `folder` that tools share, such as `pyproject.toml`, each with this tool's table.
    #[inline]
    fn shared_files(&self, folder: &Path) -> Vec<File> {
        let mut files = Vec::new();
        for (name, key) in &self.tables {
            files.push(File::new(folder.join(name)).table(key));
        }
        files
    }

    #[inline]
    fn read_system_and_user(&self, loader: &mut Loader<'_>) {
        let mut folders = self.folders_of_system();
        let system_count = folders.len();
        folders.append(&mut self.folders_of_user());
        for folder in &mut folders {
            *folder = loader.search.anchored(folder);
        }
        for (position, folder) in folders.iter().enumerate() {
            // A folder that is listed twice is read where it counts most.
            if folders[position + 1..].iter().any(|higher| is_same_file(folder, higher)) {
                continue;
            }
            let place = if position < system_count { Place::System } else { Place::Named };
            self.read_one_of(&self.config_files(folder), place, loader);
        }
    }

    #[inline]
    fn read_project(&self, loader: &mut Loader<'_>) {
        let Some(start) = self.start(&loader.search) else { return };
        let stops = self.stops(&loader.search);
        // `per_folder` searches from the folder that it is asked about. The owner of `start` is still
        // the one who is trusted, so that owning a folder of the tree does not get one's files read.
        let innermost = match &loader.search.visit {
            Some(visit) => visit.folder.clone(),
            None => start.clone(),
        };
        for folder in project_folders(&innermost, &stops).into_iter().rev() {
            self.read_project_folder(folder, &start, loader);
        }
        self.note_folders_that_differ(stops, &mut loader.search);
    }

    /// Reads the shared files of `folder`, and above them the tool's own.
    #[inline]
    fn read_project_folder(&self, folder: &Path, start: &Path, loader: &mut Loader<'_>) {
        for file in self.shared_files(folder) {
            if self.checks_owner && is_foreign(&file.path, start) {
                skip_foreign(&file.path, loader);
            } else {
                self.read_if_there(file, Place::Project, loader);
            }
        }
        let mut paths = Vec::new();
        for path in self.own_files(folder) {
            if self.checks_owner && is_foreign(&path, start) {
                skip_foreign(&path, loader);
            } else {
                paths.push(path);
            }
        }
        self.read_one_of(&paths, Place::Project, loader);
    }

    /// Reads the one of `paths` that exists. It is an error if several do.
    #[inline]
    fn read_one_of(&self, paths: &[PathBuf], place: Place, loader: &mut Loader<'_>) {
        let mut existing = Vec::new();
        for path in paths {
            if path.exists() {
                existing.push(path);
            }
        }
        if let [first, second, ..] = existing[..] {
            for path in paths {
                loader.search.note(path, path.exists());
            }
            return loader.push(Layer::of_file(second), [both_exist(first, second)]);
        }
        // Those that are missing are noted as looked for.
        for path in paths {
            self.read_if_there(File::new(path), place, loader);
        }
    }

    #[inline]
    fn read_if_there(&self, file: File, place: Place, loader: &mut Loader<'_>) {
        // In a folder that cannot be entered, nothing tells that there is a file.
        if let Err(error) = file.path.symlink_metadata()
            && error.kind() == std::io::ErrorKind::PermissionDenied
        {
            return loader.skip(&file.path);
        }
        let mut file = file.optional();
        file.place = place;
        file.selection.is_untrusted = place == Place::Project && !self.trusts_project;
        file.read(loader);
    }
}

impl Source for Discover {}

impl Read for Discover {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        self.read_system_and_user(loader);
        self.read_project(loader);
        self.env.read(loader);
    }
}

/// The folders that may have project files, the nearest first.
#[inline]
fn project_folders<'p>(start: &'p Path, stops: &FolderTest) -> Vec<&'p Path> {
    let mut folders = Vec::new();
    for folder in start.ancestors() {
        folders.push(folder);
        if stops.holds_for(folder) {
            break;
        }
    }
    folders
}

/// The paths in `folder` that have `stem`, and the extension of a format that is turned on.
#[inline]
fn candidates(folder: &Path, stem: &str) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    for (extension, _, is_on) in EXTENSIONS {
        if !is_on {
            continue;
        }
        let usual = folder.join(format!("{stem}.{extension}"));
        let capitals = folder.join(format!("{stem}.{}", extension.to_uppercase()));
        // Where the file system ignores case, both paths lead to one file.
        let is_another_file = capitals.exists() && !is_same_file(&usual, &capitals);
        paths.push(usual);
        if is_another_file {
            paths.push(capitals);
        }
    }
    paths
}

#[inline]
fn first_existing(paths: Vec<PathBuf>) -> Option<PathBuf> {
    paths.into_iter().find(|path| path.exists())
}

#[inline]
fn both_exist(first: &Path, second: &Path) -> Problem {
    let sentence = format!(
        "both {} and {} exist, and it is not clear which is meant",
        first.display(),
        second.display()
    );
    Problem::new(DiagnosticKind::Conflict, sentence).help("keep one of them")
}

#[inline]
fn skip_foreign(path: &Path, loader: &mut Loader<'_>) {
    loader.search.untrusted.push(path.to_owned());
    let sentence = "this file is skipped, because it belongs to another user";
    let problem = Problem::new(DiagnosticKind::Untrusted, sentence)
        .help("if you trust it, make yourself its owner");
    loader.push(Layer::of_file(path), [problem.warning()]);
}

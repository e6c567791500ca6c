//! One file as a source.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::includes::Includes;
use super::selection::Selection;
use crate::document::Document;
use crate::format::{EXTENSIONS, Format, encoding};
use crate::layer::Layer;
use crate::limits::{Limits, Spent};
use crate::problem::{DiagnosticKind, Problem};
use crate::source::disk::no_such;
use crate::source::variables::os_pairs;
use crate::source::{Loader, Read, Source};

/// A layer from a configuration file in TOML, JSON or YAML, or from a `.env` (dotenv) file. It is
/// read afresh at each load.
///
/// The format goes by the extension, in any case: `toml`, `json`, `jsonc`, `yaml`, `yml` or `env`.
/// The layer's name is the path.
///
/// ```
/// use overlaid::{File, Layers};
///
/// # let temporary = tempfile::tempdir()?;
/// # let folder = temporary.path();
/// std::fs::write(folder.join("config.toml"), "port = 8080")?;
///
/// let config = Layers::new()
///     .with(File::new(folder.join("config.toml")))
///     .with(File::new(folder.join("local.toml")).optional()) // It may be missing.
///     .load::<toml::Table>()?;
/// assert_eq!(config["port"].as_integer(), Some(8080));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It can also read one [table](Self::table) or one [profile](Self::profile) of a file, and let a
/// file [include](Self::includes) others.
///
/// ```
/// use overlaid::{File, Layers};
///
/// let layers = Layers::new()
///     .with(File::new("pyproject.toml").table("tool.myapp").optional())
///     .with(File::new("myapp.toml").profile("production").includes("include").optional());
/// assert!(layers.load::<toml::Table>()?.is_empty());
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct File {
    pub(crate) path: PathBuf,
    name: Option<String>,
    pub(super) format: Option<Format>,
    is_optional: bool,
    pub(super) selection: Selection,
    pub(super) place: Place,
}

/// How a file has come into the stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// The program names it, or it is in the user's own folder.
    Named,
    /// Discovery found it in a folder of the system, or it is a policy that is being edited.
    System,
    /// Discovery found it in a folder of the project.
    Project,
    Included,
}

impl File {
    /// A file that has to exist.
    pub fn new(path: impl AsRef<Path>) -> Self {
        Self {
            path: path.as_ref().to_owned(),
            name: None,
            format: None,
            is_optional: false,
            selection: Selection::default(),
            place: Place::Named,
        }
    }

    /// Skips the file if it does not exist. One that cannot be read is still an error.
    #[must_use]
    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Reads it in this format, whatever its extension.
    #[must_use]
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Gives the layer a name other than its path, such as `user`.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Reads only the table at `key`, such as `tool.myapp`. A file without it sets nothing.
    #[must_use]
    pub fn table(mut self, key: impl Into<String>) -> Self {
        self.selection.table = Some(key.into());
        self
    }

    /// Takes the top tables for profiles, and reads `default` and then this one.
    #[must_use]
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.selection.profile = Some(name.into());
        self
    }

    /// Lets `key` name a file, or a list of files, to be read as layers below this one. Paths are
    /// relative to the file that names them. Of an included file that has the [table](Self::table),
    /// only that is read.
    #[must_use]
    pub fn includes(mut self, key: impl Into<String>) -> Self {
        self.selection.include_key = Some(key.into());
        self
    }

    /// Expands environment variables in string values, also in included files: `${NAME}`,
    /// `${NAME:-default}` and `${NAME:?message}`. See
    /// [the guide](crate::guide::environment#environment-variables-inside-a-file).
    #[must_use]
    pub fn interpolate(mut self) -> Self {
        self.selection.interpolation.is_on = true;
        self
    }

    /// Keeps this file, and all that it includes, from changing a key with `#[overlay(trusted)]`,
    /// and from being interpolated. See [the guide](crate::guide::security).
    #[must_use]
    pub fn untrusted(mut self) -> Self {
        self.selection.is_untrusted = true;
        self
    }

    /// Has [`interpolate`](Self::interpolate) read these pairs in place of the process environment.
    #[must_use]
    pub fn vars(
        mut self,
        pairs: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
    ) -> Self {
        self.selection.interpolation.set_vars(os_pairs(pairs));
        self
    }

    /// The format that the program has given, or else that of the extension.
    pub(crate) fn chosen_format(&self) -> Result<Format, Problem> {
        if let Some(format) = self.format.clone().or_else(|| Format::of_path(&self.path)) {
            return Ok(format);
        }
        let mut extensions = Vec::new();
        for (extension, .., is_on) in EXTENSIONS {
            if is_on {
                extensions.push(format!(".{extension}"));
            }
        }
        extensions.push(".env".to_owned());
        let help = format!("give it the extension {}", crate::escape::alternatives(extensions));
        Err(Problem::new(DiagnosticKind::Unsupported, "the format of this file is not known")
            .help(help))
    }

    /// Whether the file has its [table](Self::table). One that does not parse may have it, and counts.
    #[inline]
    pub(super) fn has_its_table(&self) -> bool {
        if !self.path.is_file() {
            return false;
        }
        let Ok(bytes) = std::fs::read(&self.path) else { return true };
        let Ok(text) = encoding::decode(bytes) else { return true };
        let Ok(format) = self.chosen_format() else { return true };
        let text = text.trim_start_matches('\u{feff}');
        let Ok(document) = format.0.parse(text, &Limits::default(), &mut Spent::default()) else {
            return true;
        };
        matches!(self.selection.table(&document), Ok((_, Some(_))))
    }

    /// Adds the layers of this file and of those that it includes. Returns whether the file exists.
    pub(super) fn read_within(&self, includes: &mut Includes, loader: &mut Loader<'_>) -> bool {
        if self.selection.is_untrusted {
            loader.search.untrusted.push(self.path.clone());
        }
        #[cfg(feature = "edit")]
        if let Some(draft) = loader.draft
            && let Some(file) = draft.in_place_of(self, loader.rank)
        {
            file.read_bytes(Ok(draft.bytes.to_vec()), includes, loader);
            return true;
        }

        let bytes = if self.may_block() {
            Err(Problem::new(DiagnosticKind::Io, "this is a pipe or a device, not a file"))
        } else {
            match loader.bytes(&self.path) {
                Ok(Some(bytes)) => Ok(bytes),
                Ok(None) => return false,
                Err(problem) => Err(problem),
            }
        };
        self.read_bytes(bytes, includes, loader);
        true
    }

    /// Whether a checkout may have put a pipe or a device here, which could keep the load waiting. A
    /// program that names one itself, as `/dev/stdin`, means to wait.
    fn may_block(&self) -> bool {
        let is_meant = match self.place {
            Place::Project => false,
            Place::Included => !self.selection.is_untrusted,
            Place::Named | Place::System => {
                !self.selection.is_untrusted
                    || self.path.starts_with("/dev")
                    || self.path.starts_with("/proc")
            }
        };
        !is_meant
            && self.path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    }

    /// Adds the layers that `bytes` make, or an empty one with the reason why there are no bytes.
    fn read_bytes(
        &self,
        bytes: Result<Vec<u8>, Problem>,
        includes: &mut Includes,
        loader: &mut Loader<'_>,
    ) {
        let mut layer = match &self.name {
            Some(name) => Layer::new(name, Some(&self.path)),
            None => Layer::of_file(&self.path),
        };
        layer.is_untrusted = self.selection.is_untrusted;
        layer.is_private = layer.is_untrusted && includes.leads_outside(&self.path);
        let (format, text) = match self.decode(bytes, &mut layer, loader) {
            Ok(decoded) => decoded,
            Err(problem) => {
                loader.search.note(&self.path, true);
                return loader.push(layer, [problem]);
            }
        };
        let mut parsed = self.selection.parse(layer, text.into(), &format, loader);
        includes.read_all(self, &mut parsed, loader);
        loader.search.note(&self.path, true);
        self.selection.push(parsed, loader);
    }

    /// The format and the text of the file. If only the start of the bytes is text, `layer` keeps that
    /// for the excerpt in the message.
    fn decode(
        &self,
        bytes: Result<Vec<u8>, Problem>,
        layer: &mut Layer,
        loader: &mut Loader<'_>,
    ) -> Result<(Format, String), Problem> {
        let bytes = bytes?;
        let limit = loader.limits.file_size;
        loader.spent.bytes += bytes.len();
        if loader.spent.bytes > limit as usize {
            let sentence =
                format!("this file and those before it are larger than the limit of {limit} bytes");
            return Err(Problem::new(DiagnosticKind::Limit, sentence));
        }
        let format = self.chosen_format()?;
        match encoding::decode(bytes) {
            Ok(text) => Ok((format, text)),
            Err(fault) => {
                layer.document = Document::unread(fault.start.into()).into();
                Err(fault.problem)
            }
        }
    }
}

impl Source for File {}

impl Read for File {
    fn read(&self, loader: &mut Loader<'_>) {
        let file = Self { path: loader.search.anchored(&self.path), ..self.clone() };
        if let Some(key) = &file.selection.include_key
            && !loader.search.include_keys.contains(key)
        {
            loader.search.include_keys.push(key.clone());
        }
        // A folder named `.env` is not a mistake: Python's virtual environments are often named so.
        if file.is_optional && file.path.ends_with(".env") && file.path.is_dir() {
            return loader.skip(&file.path);
        }
        // Each file has the limits to itself, but all untrusted files share them.
        let is_untrusted = file.selection.is_untrusted;
        loader.spent = if is_untrusted { loader.spent_by_untrusted } else { Spent::default() };
        let exists = file.read_within(&mut Includes::default(), loader);
        if is_untrusted {
            loader.spent_by_untrusted = loader.spent;
        }
        if exists {
            return;
        }
        if file.is_optional {
            return loader.skip(&file.path);
        }
        loader.search.note(&file.path, false);
        loader.push(Layer::of_file(&file.path), [no_such("file", &file.path)]);
    }
}

//! One file, and the files that it includes.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::selection::Selection;
use crate::document::Document;
use crate::format::{EXTENSIONS, Format, encoding};
use crate::layer::Layer;
use crate::paths::is_same_file;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::loader::no_such;
use crate::source::variables::os_pairs;
use crate::source::{Loader, Read, Source};

/// A layer from a file, which is read afresh at each load.
///
/// The format goes by the extension, in any case: `toml`, `json`, `jsonc`, `yaml`, `yml` or `env`.
/// The layer's name is the path.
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
    path: PathBuf,
    name: Option<String>,
    format: Option<Format>,
    is_optional: bool,
    selection: Selection,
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

    /// Expands `${NAME}`, `${NAME:-default}` and `${NAME:?message}` in string values, also in
    /// included files. See [the guide](crate::guide::sources#variables-in-files).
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

    #[cfg(feature = "edit")]
    pub(crate) fn is_interpolated(&self) -> bool {
        self.selection.interpolation().is_some()
    }

    #[cfg(feature = "edit")]
    pub(crate) fn has_profiles(&self) -> bool {
        self.selection.profile.is_some()
    }

    #[cfg(feature = "edit")]
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The format, and the key of the table that has the last word.
    #[cfg(feature = "edit")]
    pub(crate) fn layout(&self) -> Result<(Format, crate::key::Key), Problem> {
        let profile = self.selection.profile.as_ref().map(crate::key::Step::name);
        Ok((self.chosen_format()?, self.selection.table_key()?.join(profile)))
    }

    fn chosen_format(&self) -> Result<Format, Problem> {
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

    /// Returns whether the file exists. `chain` holds the files that led here, and `count` counts
    /// included ones.
    fn read_within(
        &self,
        chain: &mut Vec<PathBuf>,
        count: &mut usize,
        loader: &mut Loader<'_>,
    ) -> bool {
        let layer = self
            .name
            .as_ref()
            .map_or_else(|| Layer::of_file(&self.path), |name| Layer::new(name, Some(&self.path)));
        let layer = Layer { is_untrusted: self.selection.is_untrusted, ..layer };
        loader.search.untrusted.extend(layer.is_untrusted.then(|| self.path.clone()));
        let Some(bytes) = loader.bytes(&self.path).transpose() else { return false };
        let decoded = bytes.and_then(|bytes| Ok((self.chosen_format()?, encoding::decode(bytes))));
        let mut parsed = match decoded {
            Ok((format, Ok(text))) => self.selection.parse(layer, text.into(), &format, loader),
            Ok((_, Err(fault))) => {
                return self.refuse(
                    layer.holding(Document::unread(fault.start.into())),
                    fault.problem,
                    loader,
                );
            }
            Err(problem) => return self.refuse(layer, problem, loader),
        };
        chain.push(self.path.clone());
        for (path, spot) in std::mem::take(&mut parsed.includes) {
            *count += 1;
            let problem = self.include(path, chain, count, loader).err();
            parsed.problems.extend(problem.map(|problem| problem.at(spot)));
        }
        chain.pop();
        loader.search.note(&self.path, true);
        self.selection.push(parsed, loader);
        true
    }

    fn refuse(&self, layer: Layer, problem: Problem, loader: &mut Loader<'_>) -> bool {
        loader.search.note(&self.path, true);
        loader.push(layer, [problem]);
        true
    }

    fn include(
        &self,
        path: PathBuf,
        chain: &mut Vec<PathBuf>,
        count: &mut usize,
        loader: &mut Loader<'_>,
    ) -> Result<(), Problem> {
        let limits = loader.limits;
        if *count > limits.include_count {
            return if *count == limits.include_count + 1 {
                Err(Problem::new(
                    DiagnosticKind::Limit,
                    format!("more than {} files are included", limits.include_count),
                ))
            } else {
                Ok(())
            };
        }
        if chain.iter().any(|earlier| is_same_file(earlier, &path)) {
            let names: Vec<_> =
                chain.iter().chain([&path]).map(|path| path.display().to_string()).collect();
            return Err(Problem::new(
                DiagnosticKind::Conflict,
                format!("these files include each other: {}", names.join(" -> ")),
            ));
        }
        if chain.len() > limits.include_depth {
            return Err(Problem::new(
                DiagnosticKind::Limit,
                format!("includes are nested more than {} deep", limits.include_depth),
            ));
        }
        let format = Format::of_path(&path).or_else(|| self.chosen_format().ok());
        let file = Self {
            format,
            selection: Selection { is_included: true, ..self.selection.clone() },
            ..Self::new(&path)
        };
        if file.read_within(chain, count, loader) {
            return Ok(());
        }
        loader.search.note(&path, false);
        Err(Problem::new(
            DiagnosticKind::Io,
            format!(
                "the included file {} does not exist",
                crate::escape::shorten(&path.display().to_string(), 300)
            ),
        ))
    }
}

impl Source for File {}

impl Read for File {
    fn read(&self, loader: &mut Loader<'_>) {
        // Python's virtual environments are often named so.
        if self.is_optional && self.path.ends_with(".env") && self.path.is_dir() {
            return loader.skip(&self.path);
        }
        if self.read_within(&mut Vec::new(), &mut 0, loader) {
            return;
        }
        if self.is_optional {
            return loader.skip(&self.path);
        }
        loader.search.note(&self.path, false);
        loader.push(Layer::of_file(&self.path), [no_such("file")]);
    }
}

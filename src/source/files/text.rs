//! Text that the program has in memory.

use std::borrow::Cow;
use std::ffi::OsString;
use std::fmt;

use super::selection::Selection;
use crate::document::SourceText;
use crate::format::Format;
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::source::variables::os_pairs;
use crate::source::{Loader, Read, Source};

/// A layer from a string of TOML, JSON or YAML that the program has in memory, such as defaults that
/// are embedded with `include_str!`. Origins and errors call it by the name that it is given.
///
/// ```
/// use overlaid::{Layers, Text};
///
/// let config = Layers::new()
///     .with(Text::toml("app", "port = 80"))
///     .with(Text::json("user", String::from(r#"{ "port": 8080 }"#)))
///     .load::<serde_json::Value>()?;
/// assert_eq!(config.origin("port").unwrap().to_string(), "user:1:11");
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Text {
    name: String,
    text: SourceText,
    format: Format,
    selection: Selection,
}

impl Text {
    /// Text in any format. `text` is a `&'static str` or a `String`.
    pub fn new(
        name: impl Into<String>,
        text: impl Into<Cow<'static, str>>,
        format: Format,
    ) -> Self {
        let text = match text.into() {
            Cow::Borrowed(text) => text.into(),
            Cow::Owned(text) => text.into(),
        };
        Self { name: name.into(), text, format, selection: Selection::default() }
    }

    /// TOML text.
    #[cfg(feature = "toml")]
    pub fn toml(name: impl Into<String>, text: impl Into<Cow<'static, str>>) -> Self {
        Self::new(name, text, Format::TOML)
    }

    /// JSON text, which may have comments and trailing commas.
    #[cfg(feature = "json")]
    pub fn json(name: impl Into<String>, text: impl Into<Cow<'static, str>>) -> Self {
        Self::new(name, text, Format::JSON)
    }

    /// YAML text.
    #[cfg(feature = "yaml")]
    pub fn yaml(name: impl Into<String>, text: impl Into<Cow<'static, str>>) -> Self {
        Self::new(name, text, Format::YAML)
    }

    /// As [`File::table`](crate::File::table).
    #[must_use]
    pub fn table(mut self, key: impl Into<String>) -> Self {
        self.selection.table = Some(key.into());
        self
    }

    /// As [`File::interpolate`](crate::File::interpolate).
    #[must_use]
    pub fn interpolate(mut self) -> Self {
        self.selection.interpolation.is_on = true;
        self
    }

    /// As [`File::vars`](crate::File::vars).
    #[must_use]
    pub fn vars(
        mut self,
        pairs: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
    ) -> Self {
        self.selection.interpolation.set_vars(os_pairs(pairs));
        self
    }

    /// As [`File::profile`](crate::File::profile).
    #[must_use]
    pub fn profile(mut self, name: impl Into<String>) -> Self {
        self.selection.profile = Some(name.into());
        self
    }
}

impl Source for Text {}

impl Read for Text {
    fn read(&self, loader: &mut Loader<'_>) {
        let layer = Layer::new(&self.name, None);
        // Positions are kept in 32 bits.
        if u32::try_from(self.text.len()).is_err() {
            let problem = Problem::new(DiagnosticKind::Limit, "this text is larger than 4 GiB");
            return loader.push(layer, [problem]);
        }
        loader.spent = Default::default();
        let parsed = self.selection.parse(layer, self.text.clone(), &self.format, loader);
        self.selection.push(parsed, loader);
    }
}

/// Leaves out the text, which may hold secrets.
impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Text")
            .field("name", &self.name)
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}

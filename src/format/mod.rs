//! Bytes to a document.

pub(crate) mod dotenv;
pub(crate) mod encoding;
mod hints;
#[cfg(feature = "json")]
mod json;
#[cfg(feature = "toml")]
mod toml;
mod untyped;
#[cfg(feature = "yaml")]
mod yaml;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub(crate) use hints::explain;
pub(crate) use untyped::add_untyped;

use crate::document::{Document, TooDeep};
use crate::limits::{Limits, Spent};
use crate::problem::{DiagnosticKind, Problem, Spot};

/// The format of a file or a text.
///
/// ```
/// use overlaid::{File, Format, Layers, Overlay, Text};
///
/// #[derive(Default, Overlay)]
/// struct Server {
///     port: u16,
/// }
///
/// let server = Layers::new()
///     .with(File::new("server.conf").format(Format::TOML).optional())
///     .with(Text::new("local", "export APP_PORT=8080", Format::dotenv("APP")))
///     .load::<Server>()?;
/// assert_eq!(server.port, 8080);
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Format(pub(crate) Syntax);

type ParseFn = dyn Fn(&str) -> Result<Document, String> + Send + Sync;

#[derive(Clone)]
pub(crate) enum Syntax {
    Toml,
    Json,
    Yaml,
    /// With the prefix of the variables.
    Dotenv(String),
    Custom(Arc<ParseFn>),
}

/// The extensions that are looked for, with the formats that are turned on.
pub(crate) const EXTENSIONS: [(&str, Syntax, bool); 5] = [
    ("toml", Syntax::Toml, cfg!(feature = "toml")),
    ("json", Syntax::Json, cfg!(feature = "json")),
    ("jsonc", Syntax::Json, cfg!(feature = "json")),
    ("yaml", Syntax::Yaml, cfg!(feature = "yaml")),
    ("yml", Syntax::Yaml, cfg!(feature = "yaml")),
];

impl Format {
    /// TOML 1.1.
    #[cfg(feature = "toml")]
    pub const TOML: Self = Self(Syntax::Toml);

    /// JSON, with comments and trailing commas.
    #[cfg(feature = "json")]
    pub const JSON: Self = Self(Syntax::Json);

    /// YAML 1.2, with anchors and merge keys.
    #[cfg(feature = "yaml")]
    pub const YAML: Self = Self(Syntax::Yaml);

    /// Lines of `NAME=value`, matched as [`Env::prefixed`](crate::Env::prefixed) matches variables.
    /// The prefix may be empty.
    pub fn dotenv(prefix: impl Into<String>) -> Self {
        Self(Syntax::Dotenv(prefix.into()))
    }

    /// Any self-describing serde format. Its values have no lines and columns.
    ///
    /// ```
    /// use overlaid::{Format, Layers, Text};
    ///
    /// let ron = Format::custom(|text| ron::from_str(text));
    /// let config = Layers::new().with(Text::new("app", "(port: 8080)", ron)).load::<toml::Table>()?;
    /// assert_eq!(config["port"].as_integer(), Some(8080));
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn custom<E: fmt::Display>(
        parse: impl Fn(&str) -> Result<Document, E> + Send + Sync + 'static,
    ) -> Self {
        Self(Syntax::Custom(Arc::new(move |text| parse(text).map_err(|error| error.to_string()))))
    }

    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let extension = name.rsplit_once('.')?.1;
        let known = EXTENSIONS
            .into_iter()
            .find(|(own, ..)| *own == extension)
            .map(|(_, syntax, _)| Self(syntax));
        known
            .or_else(|| (extension == "env" || name.starts_with(".env.")).then(|| Self::dotenv("")))
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

impl Syntax {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Toml => "TOML",
            Self::Json => "JSON",
            Self::Yaml => "YAML",
            Self::Dotenv(_) => ".env",
            Self::Custom(_) => "a custom format",
        }
    }

    /// Parses any format but `.env`, which needs the type to find its keys.
    #[cfg_attr(not(feature = "yaml"), expect(unused_variables))]
    pub(crate) fn parse(
        &self,
        text: &str,
        limits: &Limits,
        spent: &mut Spent,
    ) -> Result<Document, Vec<Problem>> {
        match self {
            #[cfg(feature = "toml")]
            Self::Toml => toml::parse(text),
            #[cfg(feature = "json")]
            Self::Json => json::parse(text).map_err(|problem| vec![problem]),
            #[cfg(feature = "yaml")]
            Self::Yaml => {
                yaml::parse(text, limits, &mut spent.alias_values).map_err(|problem| vec![problem])
            }
            Self::Custom(parse) => parse(text).map_err(|reason| {
                vec![Problem::new(DiagnosticKind::Syntax, "this cannot be parsed").quoting(reason)]
            }),
            _ => {
                let problem = Problem::new(
                    DiagnosticKind::Unsupported,
                    format!("this program cannot read {}", self.name()),
                );
                Err(vec![problem.help(format!(
                    "in the program, turn on the `{}` feature of overlaid",
                    self.name().to_lowercase()
                ))])
            }
        }
    }
}

impl TooDeep {
    pub(crate) fn at(self, span: impl Into<crate::document::Span>) -> Problem {
        Problem::new(DiagnosticKind::Limit, self.to_string()).at(Spot::text(span))
    }
}

/// Reads a list or a table that is written in a variable, as JSON or as a TOML value.
pub(crate) fn parse_inline(text: &str) -> Option<Document> {
    let parsers: &[fn(&str) -> Option<Document>] = &[
        #[cfg(feature = "json")]
        |text| json::parse(text).ok().filter(|document| document.repeats.is_empty()),
        #[cfg(feature = "toml")]
        toml::parse_value,
    ];
    parsers
        .iter()
        .find_map(|parse| parse(text))
        .map(|document| document.with_source(text.to_owned().into()))
}

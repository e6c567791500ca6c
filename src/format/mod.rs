//! Turns the bytes of a file into a [`Document`], or into the problems that keep it from being one.
//!
//! This module may use `document`, `problem` and what is below them. It knows nothing of the type
//! that is loaded.
//!
//! - `encoding` turns bytes into text.
//! - `toml`, `json` and `yaml` each turn text into a document.
//! - `dotenv` only splits its text into assignments, since it takes the type to find their keys.
//! - `untyped` adds text that has no type yet, for YAML and for variables.
//! - `hints` finds the likely cause of a syntax error.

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

use crate::document::{Document, Span, TooDeep};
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
    /// The string is the prefix of the variables.
    Dotenv(String),
    Custom(Arc<ParseFn>),
}

/// The extensions that are looked for, each with its format and whether that is turned on.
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

    /// The format that the name of a file tells, whether or not its feature is turned on.
    pub(crate) fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        let (_, extension) = name.rsplit_once('.')?;
        for (known, syntax, _) in EXTENSIONS {
            if known == extension {
                return Some(Self(syntax));
            }
        }
        if extension == "env" || name.starts_with(".env.") {
            return Some(Self::dotenv(""));
        }
        None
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
            Self::Custom(parse) => match parse(text) {
                Ok(document) => Ok(document),
                Err(reason) => {
                    let problem = Problem::new(DiagnosticKind::Syntax, "this cannot be parsed");
                    Err(vec![problem.quoting(reason)])
                }
            },
            _ => Err(vec![self.turned_off()]),
        }
    }

    /// The problem of a file in a format whose feature is turned off.
    fn turned_off(&self) -> Problem {
        let name = self.name();
        let feature = name.to_lowercase();
        Problem::new(DiagnosticKind::Unsupported, format!("this program cannot read {name}"))
            .help(format!("in the program, turn on the `{feature}` feature of overlaid"))
    }
}

impl TooDeep {
    /// The problem to report for the list or table that starts at `span`.
    pub(crate) fn at(self, span: impl Into<Span>) -> Problem {
        Problem::new(DiagnosticKind::Limit, self.to_string()).at(Spot::text(span))
    }
}

/// Reads a list or a table that is written in a variable, as JSON or else as a TOML value.
#[cfg_attr(not(any(feature = "json", feature = "toml")), expect(unused_variables))]
pub(crate) fn parse_inline(text: &str) -> Option<Document> {
    #[cfg(feature = "json")]
    if let Ok(document) = json::parse(text)
        && document.repeats.is_empty()
    {
        return Some(document.with_source(text.to_owned().into()));
    }
    #[cfg(feature = "toml")]
    if let Some(document) = toml::parse_value(text) {
        return Some(document.with_source(text.to_owned().into()));
    }
    None
}

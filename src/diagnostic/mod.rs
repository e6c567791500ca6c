//! What a [`Diagnostic`] is made of. See [the guide](crate::guide::errors).

mod error;
mod excerpt;
mod problem;
mod render;
mod report;

use std::fmt;

pub use error::Error;
pub(crate) use problem::{Problem, Problems, Spot};
pub(crate) use report::Report;

use crate::resolved::Origin;

/// One error or warning, written for the person who edits the configuration.
///
/// It displays as a compiler's message does, and serializes for editors and CI.
///
/// ```
/// use overlaid::{Layers, Overlay, Text, diagnostic::DiagnosticKind};
///
/// #[derive(Debug, Default, Overlay)]
/// struct Sound {
///     volume: u8,
/// }
///
/// let error = Layers::new().with(Text::toml("user", "volume = 300")).load::<Sound>().unwrap_err();
/// let diagnostic = &error.diagnostics()[0];
/// assert_eq!(diagnostic.kind(), DiagnosticKind::InvalidValue);
/// assert_eq!(diagnostic.key(), Some("volume"));
/// assert_eq!(diagnostic.expected(), Some("a whole number from 0 to 255"));
/// assert_eq!(diagnostic.origin().unwrap().to_string(), "user:1:10");
/// ```
#[derive(Clone)]
pub struct Diagnostic {
    severity: Severity,
    kind: DiagnosticKind,
    key: Option<String>,
    message: String,
    expected: Option<String>,
    origin: Option<Origin>,
    excerpt: Option<excerpt::Excerpt>,
    label: Option<&'static str>,
    notes: Vec<String>,
    help: Vec<String>,
}

impl Diagnostic {
    /// A diagnostic with no place. The caller vouches that `message` holds no secret.
    pub(crate) fn placeless(kind: DiagnosticKind, key: Option<String>, message: &str) -> Self {
        let message = crate::escape::Printable(message).to_string();
        Self {
            severity: Severity::Error,
            kind,
            key,
            message,
            expected: None,
            origin: None,
            excerpt: None,
            label: None,
            notes: Vec::new(),
            help: Vec::new(),
        }
    }

    /// Whether this stops the load.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What sort of problem this is.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// The key that it is about. A syntax error or a missing file has none.
    pub fn key(&self) -> Option<&str> {
        self.key.as_deref()
    }

    /// The first line, without the place. Its wording may change between versions.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What the value has to be, in plain words.
    pub fn expected(&self) -> Option<&str> {
        self.expected.as_deref()
    }

    /// Where the problem is. A key that no layer sets has no place.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_ref()
    }

    /// What to do about it, a line each.
    pub fn help(&self) -> &[String] {
        &self.help
    }

    /// Displays with ANSI colours.
    pub fn colored(&self) -> impl fmt::Display {
        self.render(true)
    }

    pub(crate) fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Whether a [`Diagnostic`] stops the load.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// The load goes on.
    Warning,
    /// The load fails.
    Error,
}

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal,)*) => {
        /// What sort of problem a [`Diagnostic`] is about. Kinds and their codes are stable.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum DiagnosticKind {
            $($(#[$doc])* #[doc = concat!("\n\nIts code is `", $code, "`.")] $kind,)*
        }

        impl DiagnosticKind {
            /// The name that messages and JSON give this kind.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$kind => $code,)*
                }
            }
        }
    };
}

kinds! {
    /// A file or another source could not be read or written.
    Io = "io",
    /// Text is not in an encoding that can be read.
    Encoding = "encoding",
    /// Text is not valid in its format.
    Syntax = "syntax",
    /// The format is not known, or cannot do what was asked.
    Unsupported = "unsupported",
    /// Input is too large or too deep.
    Limit = "limit",
    /// A value is of the wrong type.
    WrongType = "wrong-type",
    /// A value is of the right type, but is not allowed.
    InvalidValue = "invalid-value",
    /// A `validate` function refused a value.
    Validation = "validation",
    /// No layer sets a required key.
    Missing = "missing",
    /// A key, a variable or a file is not one that the program reads.
    UnknownKey = "unknown-key",
    /// A key is deprecated.
    Deprecated = "deprecated",
    /// A key cannot be set.
    ReadOnly = "read-only",
    /// One layer gives a key twice.
    Duplicate = "duplicate",
    /// Two things exclude each other, or a name fits two keys.
    Conflict = "conflict",
    /// A table was replaced whole, and lost what a lower layer had set.
    Replaced = "replaced",
    /// A provider's value is not known yet.
    UnknownValue = "unknown-value",
    /// A provider's plan or state breaks a rule of Terraform's.
    Inconsistent = "inconsistent",
}

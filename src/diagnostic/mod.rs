//! What a [`Diagnostic`] is made of. See [the guide](crate::guide::errors).

// This module may use `problem`, `shape`, `layer`, `naming` and the modules below them.
//
// - `report` turns problems into diagnostics. It asks `secrets` how much of each may be shown,
//   `excerpt` for the piece of the source, and `advice` for the cure.
// - `render` writes a diagnostic as text or as data.
// - `error` is the list of them that a failed load gives.

mod advice;
mod error;
mod excerpt;
mod render;
mod report;
mod secrets;

use std::fmt;

pub use error::Error;
pub(crate) use report::Report;

use crate::layer::Origin;
pub use crate::problem::{DiagnosticKind, Severity};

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
    /// What was found, which stands beside the underline of the excerpt.
    label: Option<&'static str>,
    notes: Vec<String>,
    help: Vec<String>,
    /// The key is unknown only because another variant is chosen.
    pub(crate) is_of_other_variant: bool,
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
            is_of_other_variant: false,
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

    #[cfg(feature = "edit")]
    pub(crate) fn add_note(&mut self, note: String) {
        self.notes.push(note);
    }

    pub(crate) fn into_warning(self) -> Self {
        Self { severity: Severity::Warning, ..self }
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

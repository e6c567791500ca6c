//! The one error type.

use std::fmt;

use serde_core::{Serialize, Serializer};

use super::{Diagnostic, DiagnosticKind, Report};
use crate::layer::Layer;
use crate::problem::Problem;
use crate::shape::Shape;

/// An error displays this many problems, and counts the rest.
const SHOWN: usize = 50;

/// Every problem that a load found, warnings included, in the order of the layers and their lines.
///
/// `Display` and `Debug` both give plain text for the application's user: the first 50 problems,
/// and a count of the rest. `Serialize` gives the list of diagnostics.
///
/// ```
/// use overlaid::{Layers, Overlay, Text};
///
/// #[derive(Debug, Default, Overlay)]
/// struct Sound {
///     volume: u8,
///     muted: bool,
/// }
///
/// let layers = Layers::new().with(Text::toml("user", "volume = -1\nmuted = 'maybe'"));
/// let error = layers.load::<Sound>().unwrap_err();
/// assert_eq!(error.diagnostics().len(), 2);
/// eprintln!("{error}");
/// ```
#[derive(Clone)]
pub struct Error {
    diagnostics: Vec<Diagnostic>,
    /// Problems that were only counted.
    dropped: usize,
}

impl Error {
    pub(crate) fn new(diagnostics: Vec<Diagnostic>, dropped: usize) -> Self {
        Self { diagnostics, dropped }
    }

    /// The caller vouches that `message` holds no secret.
    pub(crate) fn single(kind: DiagnosticKind, key: Option<String>, message: &str) -> Self {
        Self::new(vec![Diagnostic::placeless(kind, key, message)], 0)
    }

    #[cfg_attr(not(feature = "edit"), expect(dead_code))]
    pub(crate) fn of(problem: Problem, shape: &Shape, layers: &[Layer]) -> Self {
        Self::new(Report::diagnostics(vec![problem], shape, layers, &Default::default()), 0)
    }

    #[cfg(feature = "clap")]
    pub(crate) fn with_note(mut self, note: String) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.notes.push(note);
        }
        self
    }

    /// Fails if one of `diagnostics` is an error, and else hands them back.
    pub(crate) fn check(diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>, Self> {
        if diagnostics.iter().any(Diagnostic::is_error) {
            Err(Self::new(diagnostics, 0))
        } else {
            Ok(diagnostics)
        }
    }

    /// The problems. At least one is an error. Past 10,000 errors or warnings, the rest are only
    /// counted.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// Displays with ANSI colours.
    pub fn colored(&self) -> impl fmt::Display {
        self.render(true)
    }

    fn render(&self, is_colored: bool) -> String {
        // Warnings never crowd out the reason why the load failed.
        let errors = self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
        let mut room_for_warnings = SHOWN.saturating_sub(errors);
        let mut parts = Vec::new();
        for diagnostic in &self.diagnostics {
            if parts.len() == SHOWN {
                break;
            }
            if !diagnostic.is_error() {
                if room_for_warnings == 0 {
                    continue;
                }
                room_for_warnings -= 1;
            }
            parts.push(diagnostic.render(is_colored));
        }
        match self.diagnostics.len() + self.dropped - parts.len() {
            0 => {}
            1 => parts.push("and 1 more problem".to_owned()),
            more => parts.push(format!("and {more} more problems")),
        }
        parts.join("\n\n")
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl Serialize for Error {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(&self.diagnostics)
    }
}

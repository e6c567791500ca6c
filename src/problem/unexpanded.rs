//! Why a reference to a variable gave no text.

use super::{DiagnosticKind, Problem};
use crate::escape::shorten;
use crate::key::Key;

const SPELLINGS: &str =
    "write `${NAME}`, `${NAME:-default}` or `${NAME:?message}`, or `$${` for a literal `${`";

#[derive(Clone)]
pub(crate) enum Unexpanded {
    Malformed,
    /// `message` is the file's own, from `${NAME:?message}`.
    Unset {
        name: String,
        message: Option<String>,
    },
    NotUnicode {
        name: String,
    },
    TooLarge,
}

impl Unexpanded {
    /// Whether the fault is in the environment. Then it only counts if the value is used.
    pub(crate) fn is_of_variable(&self) -> bool {
        matches!(self, Self::Unset { .. } | Self::NotUnicode { .. })
    }

    pub(crate) fn about(&self, key: Key) -> Problem {
        match self {
            Self::Malformed => {
                Problem::about(DiagnosticKind::Syntax, key, "has a `${` that is no reference")
                    .help(SPELLINGS)
            }
            Self::Unset { name, message: Some(message) } => {
                about_variable(DiagnosticKind::Missing, key, name, "is empty or not set")
                    .help(message)
            }
            Self::Unset { name, message: None } => {
                about_variable(DiagnosticKind::Missing, key, name, "is not set")
                    .help("set it, or give a default as in `${NAME:-default}`")
            }
            Self::NotUnicode { name } => {
                about_variable(DiagnosticKind::Encoding, key, name, "is not valid UTF-8")
            }
            Self::TooLarge => {
                Problem::about(DiagnosticKind::Limit, key, "expands to more than a file may hold")
            }
        }
    }
}

fn about_variable(kind: DiagnosticKind, key: Key, name: &str, predicate: &str) -> Problem {
    // In a password, `${` may be mere chance, and what follows it part of the secret.
    if name.contains(char::is_lowercase) {
        return Problem::about(kind, key, format!("refers to a variable that {predicate}"))
            .quoting(name.to_owned());
    }
    Problem::about(kind, key, format!("refers to `{}`, which {predicate}", shorten(name, 100)))
}

//! A problem as it is found. It may still hold secrets; `diagnostic` decides what is shown.
//!
//! It may use `document` and the modules below it. [`Problem`] and its builders are here, with
//! [`Problems`], the list that a load collects.
//!
//! - `kind`: the public kinds and severities.
//! - `unexpanded`: the problems of a reference to a variable.

mod kind;
mod unexpanded;

use std::ops::Range;

pub use kind::{DiagnosticKind, Severity};
pub(crate) use unexpanded::Unexpanded;

use crate::document::{Doubt, Expectation, Form, Node, Repeat, Role, Span, ValueKind};
use crate::key::Key;
use crate::value::Data;
use crate::{limits, spelling};

pub(crate) const BACKSLASH: &str = concat!(
    "in double quotes a backslash starts an escape, ",
    r#"so write a Windows path as "C:\\dir" or "C:/dir""#,
);

pub(crate) const QUOTES: &str = "leave out the quotes around the value; unlike a shell, `docker --env-file` and some other tools keep them";

pub(crate) const UNSET_HELP: &str =
    r#"there is no null here; to unset the key, write `{ "$unset" = true }`"#;

/// Whether somebody who writes `text` means that there is no value.
pub(crate) fn is_word_for_null(text: &str) -> bool {
    ["null", "none", "nil", "~"].iter().any(|word| word.eq_ignore_ascii_case(text.trim()))
}

/// One error or warning. It is boxed, so that a `Result` with it stays small.
pub(crate) struct Problem(pub(crate) Box<Facts>);

/// All that is known of a problem.
pub(crate) struct Facts {
    pub(crate) kind: DiagnosticKind,
    pub(crate) severity: Severity,
    pub(crate) key: Option<Key>,
    /// What is said of the key, or a whole sentence if there is none. It quotes no value.
    pub(crate) message: String,
    /// What the value has to be, in plain words.
    pub(crate) expected: Option<String>,
    /// What it is instead, as the label under the excerpt.
    pub(crate) found: Option<&'static str>,
    pub(crate) reason: Option<Reason>,
    pub(crate) spot: Option<Spot>,
    /// A second place, with a word for what is there.
    pub(crate) also: Option<(&'static str, Spot)>,
    /// A value close to the one that was written.
    pub(crate) suggestion: Option<&'static str>,
    pub(crate) help: Vec<String>,
}

/// Words from a parser or from the user's code, which may give away a secret.
pub(crate) enum Reason {
    /// They may quote any of the text that was read.
    Quoting(String),
    /// They may quote parts of this value.
    Judging(String, Data),
}

/// Where a problem is.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) layer: u32,
    pub(crate) at: At,
}

/// A place in one layer.
#[derive(Clone, Copy)]
pub(crate) enum At {
    /// The value that is the node with this index.
    Value(u32),
    /// The key that is the node with this index.
    Name(u32),
    /// A piece of the text, which may never have become a node.
    Text(Span),
    /// The name of a variable.
    Label(Span),
    /// The layer as a whole.
    Layer,
}

impl At {
    pub(crate) fn is_name(self) -> bool {
        matches!(self, Self::Name(_) | Self::Label(_))
    }
}

impl Spot {
    pub(crate) fn value(node: Node<'_>) -> Self {
        match node.role {
            Role::Key | Role::Entry => Self::name(node),
            _ => Self { layer: node.layer, at: At::Value(node.index) },
        }
    }

    pub(crate) fn name(node: Node<'_>) -> Self {
        Self { layer: node.layer, at: At::Name(node.index) }
    }

    /// In a layer that [`Problem::in_layer`] names later.
    pub(crate) fn text(span: impl Into<Span>) -> Self {
        Self { layer: 0, at: At::Text(span.into()) }
    }

    /// In a layer that [`Problem::in_layer`] names later.
    pub(crate) fn label(span: Span) -> Self {
        Self { layer: 0, at: At::Label(span) }
    }
}

impl Problem {
    pub(crate) fn new(kind: DiagnosticKind, sentence: impl Into<String>) -> Self {
        Self(Box::new(Facts {
            kind,
            severity: Severity::Error,
            key: None,
            message: sentence.into(),
            expected: None,
            found: None,
            reason: None,
            spot: None,
            also: None,
            suggestion: None,
            help: Vec::new(),
        }))
    }

    pub(crate) fn syntax(sentence: impl Into<String>, range: Range<usize>) -> Self {
        Self::new(DiagnosticKind::Syntax, sentence).at(Spot::text(range))
    }

    /// A problem with one key. `predicate` goes on from the key, as in "is set twice".
    pub(crate) fn about(kind: DiagnosticKind, key: Key, predicate: impl Into<String>) -> Self {
        let mut problem = Self::new(kind, predicate);
        problem.0.key = Some(key);
        problem
    }

    pub(crate) fn unknown_key(key: Key) -> Self {
        Self::about(DiagnosticKind::UnknownKey, key, "is not a known key")
    }

    pub(crate) fn must_be(kind: DiagnosticKind, key: Key, expected: String) -> Self {
        Self::about(kind, key, format!("must be {expected}")).expecting(expected)
    }

    /// `node` is not of the type that is `expected`.
    pub(crate) fn mismatch(key: Key, node: Node<'_>, expected: Expectation) -> Self {
        if node.kind == ValueKind::Unknown {
            return Self::about(DiagnosticKind::UnknownValue, key, "is not known yet")
                .at(Spot::value(node))
                .help("it depends on something that has not been applied");
        }
        let mut problem =
            Self::must_be(DiagnosticKind::WrongType, key, expected.words).at(Spot::value(node));
        problem.0.found = what_is_found(node);
        if expected.is_string && (node.kind == ValueKind::Bool || node.is_number()) {
            return problem.help("put it in quotes");
        }
        if node.is_broken_inline() {
            return problem.help(
                r#"write a list as `a,b` or `["a", "b"]`, and a table as `{ key = "value" }`"#,
            );
        }
        problem
    }

    /// A warning that `node` may have been meant otherwise than it is read.
    #[cold]
    pub(crate) fn doubt(key: Key, node: Node<'_>, doubt: Doubt) -> Self {
        let (kind, predicate, help) = match doubt {
            Doubt::LeadingZero => (
                DiagnosticKind::Ambiguous,
                "starts with a zero, but is read as a decimal number",
                "for an octal number, start with `0o`; otherwise leave out the zero",
            ),
            Doubt::Thousands => (
                DiagnosticKind::Ambiguous,
                "has a point, which is read as a decimal point and not as one between thousands",
                "write thousands as `10000` or `10_000`; otherwise leave out the point and the zeros after it",
            ),
            Doubt::Quotes => {
                (DiagnosticKind::Ambiguous, "has quotes, which become part of its items", QUOTES)
            }
            Doubt::Commas => (
                DiagnosticKind::Ambiguous,
                "is split into items at its commas",
                r#"write the list in brackets, as `["a,b"]` for one item or `[a, b]` for two"#,
            ),
            Doubt::Comment => (
                DiagnosticKind::Ambiguous,
                "has no value, because `#` starts a comment",
                "put a value that starts with `#` in quotes, or a space after the `#` of a comment",
            ),
            Doubt::BareEntry => (
                DiagnosticKind::Ambiguous,
                "has no value, which removes the entry",
                "give it a value to keep it, or write `null` to remove it",
            ),
            Doubt::Reference => (
                DiagnosticKind::Ambiguous,
                "has a `${…}`, which is not expanded in a file that is not trusted",
                "write the value out",
            ),
            Doubt::Backslash => (
                DiagnosticKind::Syntax,
                "looks like a Windows path, but a backslash in it is read as a control character",
                BACKSLASH,
            ),
        };
        Self::about(kind, key, predicate).at(Spot::value(node)).help(help).warning()
    }

    /// One layer gives `key` twice.
    pub(crate) fn repeated(key: Key, repeat: &Repeat, is_error: bool) -> Self {
        let problem = Self::about(DiagnosticKind::Duplicate, key, "is set twice")
            .at(Spot::text(repeat.second))
            .also("first", Spot::text(repeat.first));
        if is_error { problem } else { problem.help("the last one counts").warning() }
    }

    /// `node` has no effect, because a policy sets its key.
    pub(crate) fn overruled(key: Key, node: Node<'_>) -> Self {
        Self::about(DiagnosticKind::Enforced, key, "is enforced, so this has no effect")
            .at(Spot::value(node))
            .warning()
    }

    pub(crate) fn expecting(mut self, expected: String) -> Self {
        self.0.expected = Some(expected);
        self
    }

    pub(crate) fn at(mut self, spot: Spot) -> Self {
        self.0.spot = Some(spot);
        self
    }

    /// Points at the value of the highest layer, if there is one.
    pub(crate) fn at_last(mut self, inputs: &[Node<'_>]) -> Self {
        self.0.spot = inputs.last().copied().map(Spot::value);
        self
    }

    pub(crate) fn unplaced(mut self) -> Self {
        self.0.spot = None;
        self
    }

    /// Puts the problem's places in `layer`. If it has none, it is about that layer as a whole.
    pub(crate) fn in_layer(mut self, layer: u32) -> Self {
        match &mut self.0.spot {
            Some(spot) => spot.layer = layer,
            None => self.0.spot = Some(Spot { layer, at: At::Layer }),
        }
        if let Some((_, spot)) = &mut self.0.also {
            spot.layer = layer;
        }
        self
    }

    pub(crate) fn also(mut self, label: &'static str, spot: Spot) -> Self {
        self.0.also = Some((label, spot));
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help.push(help.into());
        self
    }

    pub(crate) fn warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    /// Suggests the one of `names` that is close to what was `written`, if one is.
    pub(crate) fn suggesting(mut self, written: &str, names: &[&'static str]) -> Self {
        self.0.suggestion = spelling::nearest(written, names).copied();
        self
    }

    /// Adds a reason that may quote any of the text that was read.
    pub(crate) fn quoting(mut self, reason: String) -> Self {
        self.0.reason = Some(Reason::Quoting(reason));
        self
    }

    /// Adds a reason that may quote parts of `value`.
    pub(crate) fn judging(mut self, reason: String, value: Data) -> Self {
        self.0.reason = Some(Reason::Judging(reason, value));
        self
    }

    pub(crate) fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    pub(crate) fn has_help(&self) -> bool {
        !self.0.help.is_empty()
    }

    /// Where in the text a syntax error starts.
    pub(crate) fn offset(&self) -> Option<usize> {
        match self.0.spot?.at {
            At::Text(span) => Some(span.range().start),
            _ => None,
        }
    }
}

/// What `node` is, in words that do not quote it.
fn what_is_found(node: Node<'_>) -> Option<&'static str> {
    match node.kind {
        ValueKind::Null if node.form == Form::Bare => Some("this has no value"),
        ValueKind::Null => Some("this is null"),
        ValueKind::Bool => Some("this is a boolean"),
        ValueKind::Integer | ValueKind::Float => Some("this is a number"),
        ValueKind::String => Some("this is a string"),
        ValueKind::Datetime => Some("this is a date or a time"),
        ValueKind::List => Some("this is a list"),
        ValueKind::Table if node.role == Role::Entry => None,
        ValueKind::Table if node.form == Form::Implied => Some("this names a key inside it"),
        ValueKind::Table => Some("this is a table"),
        ValueKind::OsText => Some("this is not valid UTF-8"),
        _ if node.is_broken_inline() => Some("this is neither JSON nor a TOML value"),
        _ => None,
    }
}

/// The problems of one load. Past a limit for errors, and one for warnings, they are only counted.
#[derive(Default)]
pub(crate) struct Problems {
    pub(crate) kept: Vec<Problem>,
    errors: usize,
    warnings: usize,
}

/// How many problems there were at some moment: those that are kept, and those that are counted.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    kept: usize,
    errors: usize,
    warnings: usize,
}

impl Problems {
    pub(crate) fn push(&mut self, problem: Problem) {
        let count = if problem.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count <= limits::PROBLEMS {
            self.kept.push(problem);
        }
    }

    /// The state to [`rewind`](Self::rewind) to.
    pub(crate) fn mark(&self) -> Mark {
        Mark { kept: self.kept.len(), errors: self.errors, warnings: self.warnings }
    }

    pub(crate) fn has_errors_since(&self, mark: Mark) -> bool {
        self.errors > mark.errors
    }

    /// Forgets the problems since `mark`.
    pub(crate) fn rewind(&mut self, mark: Mark) {
        self.kept.truncate(mark.kept);
        self.errors = mark.errors;
        self.warnings = mark.warnings;
    }

    pub(crate) fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// How many were counted and not kept.
    pub(crate) fn dropped(&self) -> usize {
        self.errors.saturating_sub(limits::PROBLEMS)
            + self.warnings.saturating_sub(limits::PROBLEMS)
    }
}

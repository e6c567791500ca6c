//! A problem as it is found. It may still hold secrets; `diagnostic` decides what is shown.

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

pub(crate) struct Problem(pub(crate) Box<Facts>);

pub(crate) struct Facts {
    pub(crate) kind: DiagnosticKind,
    pub(crate) severity: Severity,
    pub(crate) key: Option<Key>,
    /// What is said of the key, or a whole sentence if there is none. It quotes no value.
    pub(crate) message: String,
    pub(crate) expected: Option<String>,
    pub(crate) found: Option<&'static str>,
    pub(crate) reason: Option<Reason>,
    pub(crate) spot: Option<Spot>,
    pub(crate) also: Option<(&'static str, Spot)>,
    /// A value close to the one that was written.
    pub(crate) suggestion: Option<&'static str>,
    pub(crate) help: Vec<String>,
}

/// Words that are not ours.
pub(crate) enum Reason {
    /// They may quote any of the text that was read.
    Quoting(String),
    /// They may quote parts of this value.
    Judging(String, Data),
}

#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) layer: u32,
    pub(crate) at: At,
}

#[derive(Clone, Copy)]
pub(crate) enum At {
    Value(u32),
    Name(u32),
    Text(Span),
    /// The name of a variable.
    Label(Span),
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

    fn with(mut self, change: impl FnOnce(&mut Facts)) -> Self {
        change(&mut self.0);
        self
    }

    pub(crate) fn syntax(sentence: impl Into<String>, range: Range<usize>) -> Self {
        Self::new(DiagnosticKind::Syntax, sentence).at(Spot::text(range))
    }

    pub(crate) fn about(kind: DiagnosticKind, key: Key, predicate: impl Into<String>) -> Self {
        Self::new(kind, predicate).with(|facts| facts.key = Some(key))
    }

    pub(crate) fn must_be(kind: DiagnosticKind, key: Key, expected: String) -> Self {
        Self::about(kind, key, format!("must be {expected}")).expecting(expected)
    }

    pub(crate) fn mismatch(key: Key, node: Node<'_>, expected: Expectation) -> Self {
        let found = match node.kind {
            ValueKind::Unknown => {
                let problem = Self::about(DiagnosticKind::UnknownValue, key, "is not known yet");
                return problem
                    .at(Spot::value(node))
                    .help("it depends on something that has not been applied");
            }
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
        };
        let wants_string = expected.is_string && (node.kind == ValueKind::Bool || node.is_number());
        let problem = Self::must_be(DiagnosticKind::WrongType, key, expected.words)
            .at(Spot::value(node))
            .with(|facts| facts.found = found);
        match () {
            () if wants_string => problem.help("put it in quotes"),
            () if node.is_broken_inline() => problem.help(
                r#"write a list as `a,b` or `["a", "b"]`, and a table as `{ key = "value" }`"#,
            ),
            () => problem,
        }
    }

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

    pub(crate) fn repeated(key: Key, repeat: &Repeat, is_error: bool) -> Self {
        let problem = Self::about(DiagnosticKind::Duplicate, key, "is set twice")
            .at(Spot::text(repeat.second))
            .also("first", Spot::text(repeat.first));
        if is_error { problem } else { problem.help("the last one counts").warning() }
    }

    pub(crate) fn overruled(key: Key, node: Node<'_>) -> Self {
        Self::about(DiagnosticKind::Enforced, key, "is enforced, so this has no effect")
            .at(Spot::value(node))
            .warning()
    }

    pub(crate) fn expecting(self, expected: String) -> Self {
        self.with(|facts| facts.expected = Some(expected))
    }

    pub(crate) fn at(self, spot: Spot) -> Self {
        self.with(|facts| facts.spot = Some(spot))
    }

    /// Points at the value of the highest layer, if there is one.
    pub(crate) fn at_last(self, inputs: &[Node<'_>]) -> Self {
        self.with(|facts| facts.spot = inputs.last().copied().map(Spot::value))
    }

    pub(crate) fn unplaced(self) -> Self {
        self.with(|facts| facts.spot = None)
    }

    pub(crate) fn in_layer(self, layer: u32) -> Self {
        self.with(|facts| {
            facts.spot.get_or_insert(Spot { layer, at: At::Layer }).layer = layer;
            facts.also.iter_mut().for_each(|(_, spot)| spot.layer = layer);
        })
    }

    pub(crate) fn also(self, label: &'static str, spot: Spot) -> Self {
        self.with(|facts| facts.also = Some((label, spot)))
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        self.with(|facts| facts.help.push(help.into()))
    }

    pub(crate) fn warning(self) -> Self {
        self.with(|facts| facts.severity = Severity::Warning)
    }

    pub(crate) fn suggesting(self, written: &str, names: &[&'static str]) -> Self {
        self.with(|facts| facts.suggestion = spelling::nearest(written, names).copied())
    }

    pub(crate) fn quoting(self, reason: String) -> Self {
        self.with(|facts| facts.reason = Some(Reason::Quoting(reason)))
    }

    pub(crate) fn judging(self, reason: String, value: Data) -> Self {
        self.with(|facts| facts.reason = Some(Reason::Judging(reason, value)))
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

#[derive(Default)]
pub(crate) struct Problems {
    pub(crate) kept: Vec<Problem>,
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

    pub(crate) fn mark(&self) -> [usize; 3] {
        [self.kept.len(), self.errors, self.warnings]
    }

    pub(crate) fn has_errors_since(&self, [_, errors, _]: [usize; 3]) -> bool {
        self.errors > errors
    }

    /// Forgets the problems since `mark`.
    pub(crate) fn rewind(&mut self, [kept, errors, warnings]: [usize; 3]) {
        self.kept.truncate(kept);
        (self.errors, self.warnings) = (errors, warnings);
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

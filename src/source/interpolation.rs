//! `${NAME}` in the string values of a file. It runs on the parsed document, and in one pass, so a
//! variable's text is never taken for the file's syntax, or expanded again.

use std::ffi::OsString;
use std::fmt;

use crate::document::{Builder, Document, Form, Node, Span, TooDeep, ValueKind};
use crate::escape::shorten;
use crate::format::add_untyped;
use crate::key::{Key, Step};
use crate::problem::{DiagnosticKind, Problem, Spot};

#[derive(Clone, Default)]
pub(super) struct Interpolation {
    pub(super) is_on: bool,
    /// In place of the process environment, in the order of their names.
    vars: Option<Vec<(OsString, OsString)>>,
}

/// Leaves out the variables, which may hold secrets.
impl fmt::Debug for Interpolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.is_on.fmt(f)
    }
}

const SPELLINGS: &str =
    "write `${NAME}`, `${NAME:-default}` or `${NAME:?message}`, or `$${` for a literal `${`";

pub(super) enum Fault {
    Malformed,
    /// With the name, and the file's own message.
    Unset(String, Option<String>),
    NotUnicode(String),
    TooLarge,
}

impl Fault {
    pub(super) fn about(self, key: Key) -> Problem {
        // In a password, `${` may be mere chance, and what follows it part of the secret.
        let named = |kind, name: String, predicate: &str| match name.contains(char::is_lowercase) {
            true => {
                Problem::about(kind, key.clone(), format!("refers to a variable that {predicate}"))
                    .quoting(name)
            }
            false => Problem::about(
                kind,
                key.clone(),
                format!("refers to `{}`, which {predicate}", shorten(&name, 100)),
            ),
        };
        match self {
            Self::Malformed => {
                Problem::about(DiagnosticKind::Syntax, key, "has a `${` that is no reference")
                    .help(SPELLINGS)
            }
            Self::Unset(name, Some(message)) => {
                named(DiagnosticKind::Missing, name, "is empty or not set").help(message)
            }
            Self::Unset(name, None) => named(DiagnosticKind::Missing, name, "is not set")
                .help("set it, or give a default as in `${NAME:-default}`"),
            Self::NotUnicode(name) => named(DiagnosticKind::Encoding, name, "is not valid UTF-8"),
            Self::TooLarge => {
                Problem::about(DiagnosticKind::Limit, key, "expands to more than a file may hold")
            }
        }
    }
}

impl Interpolation {
    pub(super) fn set_vars(&mut self, mut vars: Vec<(OsString, OsString)>) {
        crate::order::sort(&mut vars, |left, right| left.0.cmp(&right.0));
        self.vars = Some(vars);
    }

    fn variable(&self, name: &str) -> Option<OsString> {
        let Some(vars) = &self.vars else { return std::env::var_os(name) };
        let (own, value) = vars[..vars.partition_point(|(own, _)| *own <= *name)].last()?;
        (own == name).then(|| value.clone())
    }

    /// The text, and the variables that it refers to. `room` is how many bytes they may still add.
    pub(super) fn expand(
        &self,
        mut rest: &str,
        room: &mut usize,
    ) -> Result<(String, Vec<String>), Fault> {
        let (mut text, mut names) = (String::new(), Vec::new());
        while let Some((before, after)) = rest.split_once("${") {
            text += before;
            if before.ends_with('$') {
                text.push('{');
                rest = after;
                continue;
            }
            let (reference, after) = after.split_once('}').ok_or(Fault::Malformed)?;
            let (name, value) = self.resolve(reference)?;
            *room = room.checked_sub(value.len()).ok_or(Fault::TooLarge)?;
            text += &value;
            names.push(name.to_owned());
            rest = after;
        }
        names.dedup();
        Ok((text + rest, names))
    }

    fn resolve<'r>(&self, reference: &'r str) -> Result<(&'r str, String), Fault> {
        let end = reference.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let (name, fallback) = reference.split_at(end.unwrap_or(reference.len()));
        let (sign, words) = fallback.split_at_checked(2).unwrap_or((fallback, ""));
        if name.is_empty() || !matches!(sign, "" | ":-" | ":?") || words.contains("${") {
            return Err(Fault::Malformed);
        }
        let value = self
            .variable(name)
            .map(OsString::into_string)
            .transpose()
            .map_err(|_| Fault::NotUnicode(name.to_owned()))?;
        match (value.filter(|value| sign.is_empty() || !value.is_empty()), sign) {
            (Some(value), _) => Ok((name, value)),
            (None, ":-") => Ok((name, words.to_owned())),
            (None, _) => Err(Fault::Unset(
                name.to_owned(),
                Some(words.to_owned()).filter(|words| !words.is_empty()),
            )),
        }
    }

    /// `key_of` gives the type's key for the steps to a value, or nothing if that is not read.
    pub(super) fn apply(
        &self,
        document: Document,
        room: usize,
        key_of: &dyn Fn(&[Step]) -> Option<Key>,
        problems: &mut Vec<Problem>,
    ) -> Document {
        let mut copy = Copy {
            interpolation: self,
            key_of,
            room,
            problems,
            builder: Builder::new(""),
            steps: Vec::new(),
            expansions: Vec::new(),
        };
        if let Err(error) = copy.value(document.node(0, 0)) {
            problems.push(error.at(Span::NOWHERE));
            return Document::default();
        }
        let mut expanded = copy.builder.finish().placed_in(&document);
        crate::order::sort(&mut copy.expansions, |left, right| left.0.cmp(&right.0));
        (expanded.expansions, expanded.repeats) = (copy.expansions, document.repeats);
        expanded
    }
}

struct Copy<'c> {
    interpolation: &'c Interpolation,
    key_of: &'c dyn Fn(&[Step]) -> Option<Key>,
    room: usize,
    problems: &'c mut Vec<Problem>,
    builder: Builder<'static>,
    steps: Vec<Step>,
    expansions: Vec<(Span, Vec<String>)>,
}

impl Copy<'_> {
    fn value(&mut self, node: Node<'_>) -> Result<(), TooDeep> {
        if !matches!(node.kind, ValueKind::Table | ValueKind::List) {
            return self.scalar(node);
        }
        self.builder.open(node.kind, node.span())?;
        for (key, value) in node.any_entries() {
            self.builder.unique_key(key.text(), key.span());
            self.inner(key.step(), value)?;
        }
        for (index, item) in node.any_items().enumerate() {
            self.inner(Step::Index(index), item)?;
        }
        self.builder.close();
        Ok(())
    }

    fn inner(&mut self, step: Step, node: Node<'_>) -> Result<(), TooDeep> {
        self.steps.push(step);
        self.value(node)?;
        self.steps.pop();
        Ok(())
    }

    fn scalar(&mut self, node: Node<'_>) -> Result<(), TooDeep> {
        let key = (node.is_textual() && node.text().contains("${"))
            .then(|| (self.key_of)(&self.steps))
            .flatten();
        let Some(key) = key else {
            self.builder.copy(node);
            return Ok(());
        };
        match self.interpolation.expand(node.text(), &mut self.room) {
            Ok((text, names)) if names.is_empty() => {
                self.builder.scalar(ValueKind::String, &text, node.span())
            }
            Ok((text, names)) => {
                add_untyped(&mut self.builder, Form::Literal, &text, node.span())?;
                self.expansions.push((node.span(), names));
            }
            Err(fault) => {
                self.problems.push(fault.about(key).at(Spot::text(node.span())));
                self.builder.scalar(ValueKind::Unknown, "", node.span());
            }
        }
        Ok(())
    }
}

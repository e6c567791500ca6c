//! A document made of single `key = text` assignments, as variables and arguments are.

use std::ffi::OsString;

use crate::document::{Builder, Document, Form, Label, Span, TooDeep, ValueKind};
use crate::format::add_untyped;
use crate::key::{Key, Step};
use crate::problem::Problem;

/// The value of an assignment, as it was given.
#[derive(Clone)]
pub(crate) enum Given {
    Text(String),
    /// Text that is not UTF-8.
    Os(OsString),
    /// A provider's value that is not known yet, or one whose references could not be expanded.
    Unknown,
    /// The values of an argument, which are one item each.
    #[cfg_attr(not(feature = "clap"), expect(dead_code))]
    List(Vec<Given>),
    /// The bytes of a file that holds one value.
    File(Vec<u8>),
}

impl From<OsString> for Given {
    fn from(text: OsString) -> Self {
        match text.into_string() {
            Ok(text) => Self::Text(text),
            Err(text) => Self::Os(text),
        }
    }
}

impl Given {
    pub(super) fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    fn write(self, builder: &mut Builder<'_>, span: Span) -> Result<(), TooDeep> {
        match self {
            Self::Text(text) => add_untyped(builder, Form::Literal, &text, span)?,
            Self::Os(text) => builder.os_text(text, span),
            Self::Unknown => builder.scalar(ValueKind::Unknown, "", span),
            Self::File(bytes) => {
                builder.open(ValueKind::List, span)?;
                for byte in bytes {
                    builder.scalar(ValueKind::Integer, &byte.to_string(), span);
                }
                builder.close();
            }
            Self::List(items) => {
                builder.open(ValueKind::List, span)?;
                for item in items {
                    item.write(builder, span)?;
                }
                builder.close();
            }
        }
        Ok(())
    }
}

pub(super) struct Assignment {
    pub(super) key: Key,
    value: Given,
    /// The span of its label. Labels are numbered in the order in which they were added.
    pub(super) span: Span,
}

#[derive(Default)]
pub(crate) struct Assignments {
    labels: Vec<Label>,
    pub(super) values: Vec<Assignment>,
}

impl Assignments {
    /// The span by which values and problems refer to `label`.
    pub(crate) fn label(&mut self, label: Label) -> Span {
        self.labels.push(label);
        Span::label(self.labels.len() - 1)
    }

    pub(super) fn label_at(&self, span: Span) -> &Label {
        &self.labels[span.range().start]
    }

    pub(crate) fn push(&mut self, key: Key, value: Given, span: Span) {
        self.values.push(Assignment { key, value, span });
    }

    /// Puts a table before the keys inside it, and items in order, whatever order they came in.
    #[cfg(feature = "clap")]
    pub(crate) fn sort(&mut self) {
        crate::order::sort(&mut self.values, |left, right| left.key.cmp(&right.key));
    }

    /// A later assignment is merged over an earlier one.
    pub(crate) fn into_document(self, problems: &mut Vec<Problem>) -> Document {
        let mut writer =
            Writer { builder: Builder::new(""), is_root_open: false, open: Vec::new() };
        for Assignment { key, value, span } in self.values {
            if let Err(error) = writer.assign(&key.0, value, span) {
                problems.push(error.at(span));
                return Document::default().with_labels(self.labels);
            }
        }
        writer.finish().with_labels(self.labels)
    }
}

/// Writes assignments one after another. Neighbours share the tables that both their keys are in.
struct Writer {
    builder: Builder<'static>,
    /// The first assignment opens the root, so that without any the document is empty.
    is_root_open: bool,
    /// The steps to the innermost table that is open.
    open: Vec<Step>,
}

impl Writer {
    fn assign(&mut self, steps: &[Step], value: Given, span: Span) -> Result<(), TooDeep> {
        let Some((last, parents)) = steps.split_last() else { return Ok(()) };
        if !self.is_root_open {
            self.open_table(span)?;
            self.is_root_open = true;
        }
        let shared =
            self.open.iter().zip(parents).take_while(|(open, parent)| open == parent).count();
        self.close_down_to(shared);
        for step in &parents[shared..] {
            self.builder.step(step, span);
            self.open_table(span)?;
            self.open.push(step.clone());
        }
        self.builder.step(last, span);
        value.write(&mut self.builder, span)
    }

    fn open_table(&mut self, span: Span) -> Result<(), TooDeep> {
        self.builder.open(ValueKind::Table, span)?;
        self.builder.written_as(Form::Implied);
        Ok(())
    }

    /// Closes tables until `depth` are open below the root.
    fn close_down_to(&mut self, depth: usize) {
        while self.open.len() > depth {
            self.open.pop();
            self.builder.close();
        }
    }

    fn finish(mut self) -> Document {
        self.close_down_to(0);
        if self.is_root_open {
            self.builder.close();
        }
        self.builder.finish()
    }
}

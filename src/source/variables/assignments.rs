//! A document made of single `key = text` assignments, as variables and arguments are.

use std::ffi::OsString;

use crate::document::{Builder, Document, Form, Label, Span, TooDeep, ValueKind};
use crate::format::add_untyped;
use crate::key::{Key, Step};
use crate::problem::Problem;

#[derive(Clone)]
pub(crate) enum Given {
    Text(String),
    /// Not UTF-8.
    Os(OsString),
    /// A provider's value that is not known yet.
    Unknown,
    #[cfg_attr(not(feature = "clap"), expect(dead_code))]
    List(Vec<Given>),
    /// The bytes of a file that holds one value.
    File(Vec<u8>),
}

impl From<OsString> for Given {
    fn from(text: OsString) -> Self {
        text.into_string().map_or_else(Self::Os, Self::Text)
    }
}

impl Given {
    pub(super) fn as_text(&self) -> Option<&str> {
        match self {
            Self::Text(text) => Some(text),
            _ => None,
        }
    }

    fn add(self, builder: &mut Builder<'_>, span: Span) -> Result<(), TooDeep> {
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
                items.into_iter().try_for_each(|item| item.add(builder, span))?;
                builder.close();
            }
        }
        Ok(())
    }
}

#[derive(Default)]
pub(crate) struct Assignments {
    labels: Vec<Label>,
    pub(super) values: Vec<(Key, Given, Span)>,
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
        self.values.push((key, value, span));
    }

    /// Puts a table before the keys inside it, and items in order, whatever order they came in.
    #[cfg(feature = "clap")]
    pub(crate) fn sort(&mut self) {
        crate::order::sort(&mut self.values, |left, right| left.0.cmp(&right.0));
    }

    /// A later assignment is merged over an earlier one.
    pub(crate) fn into_document(self, problems: &mut Vec<Problem>) -> Document {
        let mut builder = Builder::new("");
        let mut open: Option<Vec<Step>> = None;
        for (Key(steps), value, span) in self.values {
            if let Err(error) = add(&mut builder, &mut open, &steps, value, span) {
                problems.push(error.at(span));
                return Document::default().with_labels(self.labels);
            }
        }
        (0..open.map_or(0, |open| open.len() + 1)).for_each(|_| builder.close());
        builder.finish().with_labels(self.labels)
    }
}

/// `open` holds the steps to the tables that are open below the root.
fn add(
    builder: &mut Builder<'_>,
    open: &mut Option<Vec<Step>>,
    steps: &[Step],
    value: Given,
    span: Span,
) -> Result<(), TooDeep> {
    let Some((last, parents)) = steps.split_last() else { return Ok(()) };
    if open.is_none() {
        builder.open(ValueKind::Table, span)?;
        builder.written_as(Form::Implied);
    }
    let open = open.get_or_insert_default();
    let shared = open.iter().zip(parents).take_while(|(left, right)| left == right).count();
    open.drain(shared..).for_each(|_| builder.close());
    for step in &parents[shared..] {
        builder.step(step, span);
        builder.open(ValueKind::Table, span)?;
        builder.written_as(Form::Implied);
        open.push(step.clone());
    }
    builder.step(last, span);
    value.add(builder, span)
}

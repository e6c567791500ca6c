//! One compact tree for every format, with positions, and the one serde `Deserializer` over it.

mod builder;
mod choice;
mod doubt;
mod expect;
mod hooks;
mod lines;
mod node;
mod offer;
mod outline;
mod private_structs;
mod read_error;
mod reader;
mod reading;
mod slot;
mod transcribe;
mod untyped;
mod variant_access;
mod watch;

use std::ffi::OsString;
use std::fmt;
use std::ops::{Deref, Range};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub(crate) use builder::{Builder, Repeat, TooDeep};
pub(crate) use choice::choose;
pub(crate) use doubt::{Doubt, is_mangled_path};
pub use expect::Expect;
pub(crate) use expect::Expectation;
pub(crate) use lines::Position;
pub use node::Node;
pub use read_error::ReadError;
pub(crate) use read_error::{Found, Refusal, Unreadable};
pub use reader::Reader;
pub(crate) use reading::Reading;
use slot::Slot;
pub(crate) use slot::{Form, Role, ValueKind};
pub(crate) use untyped::{Guess, looks_inline};
pub(crate) use watch::{Asked, Manner, Watch};

use crate::value::Data;

/// What one layer holds, in no particular format.
///
/// It implements `Deserialize`, so any self-describing serde format can make one. That is all
/// that [`from_fn`](crate::source::from_fn) and [`Format::custom`](crate::Format::custom) need.
///
/// ```
/// use overlaid::source::Document;
///
/// let document: Document = ron::from_str("(port: 8080)")?;
/// # Ok::<(), ron::error::SpannedError>(())
/// ```
#[derive(Clone, Default)]
pub struct Document {
    /// Every key and value, parents before their children.
    slots: Vec<Slot>,
    source: SourceText,
    /// Text that is not in `source` letter for letter.
    decoded: String,
    os_texts: Vec<OsString>,
    /// If there are any, spans index these instead of `source`.
    labels: Vec<Label>,
    lines: OnceLock<lines::Lines>,
    outline: OnceLock<Vec<outline::Children>>,
    has_bare: bool,
    pub(crate) has_dollar_key: bool,
    /// The variables that went into the text at each span, in the order of the spans.
    pub(crate) expansions: Vec<(Span, Vec<String>)>,
    pub(crate) repeats: Vec<Repeat>,
}

impl Document {
    /// A document with no values, whose text problems can still point into.
    pub(crate) fn unread(source: SourceText) -> Self {
        Self { source, ..Self::default() }
    }

    /// A document of one untyped text.
    pub(crate) fn of_text(text: &str) -> Self {
        let mut builder = Builder::new("");
        builder.scalar(ValueKind::Untyped, text, Span::NOWHERE);
        builder.finish()
    }

    pub(crate) fn of_data(data: &Data) -> Result<Self, TooDeep> {
        let mut builder = Builder::new("");
        builder.data(data, Span::NOWHERE).map(|()| builder.finish())
    }

    pub(crate) fn has_null(&self) -> bool {
        self.slots.iter().any(|slot| slot.kind == ValueKind::Null && slot.form != Form::Bare)
    }

    /// Hides the key at `index`, with its value, from the merge.
    pub(crate) fn drop_key(&mut self, index: u32) {
        self.slots[index as usize].role = Role::Dropped;
        self.outline.take();
    }

    /// Makes the marker at `index` the null that it stands for.
    pub(crate) fn unset(&mut self, index: u32) {
        let length = self.node(0, index).end() - index;
        let slot = &mut self.slots[index as usize];
        (slot.kind, slot.form, slot.role, slot.payload) =
            (ValueKind::Null, Form::Unset, Role::Value, (length, 0));
    }

    /// This document, with the text and the labels that the spans of `other` refer to.
    pub(crate) fn placed_in(self, other: &Self) -> Self {
        Self {
            source: other.source.clone(),
            labels: other.labels.clone(),
            expansions: other.expansions.clone(),
            ..self
        }
    }

    pub(crate) fn variables_at(&self, span: Span) -> Option<&[String]> {
        let found = self.expansions.binary_search_by_key(&span, |(own, _)| *own).ok()?;
        Some(&self.expansions[found].1)
    }

    pub(crate) fn with_source(self, source: SourceText) -> Self {
        Self { source, ..self }
    }

    pub(crate) fn with_labels(self, labels: Vec<Label>) -> Self {
        Self { labels, ..self }
    }

    pub(crate) fn source(&self) -> &str {
        &self.source
    }

    pub(crate) fn slot_count(&self) -> usize {
        self.slots.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub(crate) fn label(&self, span: Span) -> Option<&Label> {
        self.labels.get(span.start as usize)
    }

    /// Where in the source text `span` is, if this document has positions.
    pub(crate) fn range(&self, span: Span, is_name: bool) -> Option<Range<usize>> {
        let span = self
            .label(span)
            .map_or(span, |label| if is_name { label.name_span } else { label.span });
        (span != Span::NOWHERE).then(|| span.range())
    }

    pub(crate) fn position(&self, offset: usize) -> Position {
        self.lines.get_or_init(|| lines::Lines::new(&self.source)).position(&self.source, offset)
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document").finish_non_exhaustive()
    }
}

/// Bytes of the source text, or the index of a [`Label`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) const NOWHERE: Self = Self { start: u32::MAX, end: u32::MAX };

    pub(crate) fn label(index: usize) -> Self {
        Self::from(index..index)
    }

    pub(crate) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        match (range.start.try_into(), range.end.try_into()) {
            (Ok(start), Ok(end)) => Self { start, end },
            _ => Self::NOWHERE,
        }
    }
}

/// The place of a value that is not simply a position in one text.
#[derive(Clone)]
pub(crate) struct Label {
    pub(crate) name: LabelName,
    /// A file that holds this value alone.
    pub(crate) path: Option<PathBuf>,
    /// In a `.env` file, where the value and the name are.
    pub(crate) span: Span,
    pub(crate) name_span: Span,
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum LabelName {
    Variable(String),
    /// A variable that names the file with the value.
    FileVariable(String),
    /// The variables that a text in a file refers to, if there are several.
    Variables(String),
    /// An override or a flag, as a message names it.
    Argument(String),
    File,
}

impl LabelName {
    pub(crate) fn text(&self) -> Option<&str> {
        match self {
            Self::Variable(name)
            | Self::FileVariable(name)
            | Self::Variables(name)
            | Self::Argument(name) => Some(name),
            Self::File => None,
        }
    }
}

impl Label {
    pub(crate) fn new(name: LabelName) -> Self {
        Self { name, path: None, span: Span::NOWHERE, name_span: Span::NOWHERE }
    }
}

/// Text that a source and its documents share.
#[derive(Clone)]
pub(crate) enum SourceText {
    Static(&'static str),
    Shared(Arc<String>),
}

impl Default for SourceText {
    fn default() -> Self {
        Self::Static("")
    }
}

/// It is no part of the text: it would shift the columns of the first line.
const BYTE_ORDER_MARK: &str = "\u{feff}";

impl From<String> for SourceText {
    fn from(mut text: String) -> Self {
        if text.starts_with(BYTE_ORDER_MARK) {
            text.drain(..BYTE_ORDER_MARK.len());
        }
        Self::Shared(Arc::new(text))
    }
}

impl From<&'static str> for SourceText {
    fn from(text: &'static str) -> Self {
        Self::Static(text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text))
    }
}

impl Deref for SourceText {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Self::Static(text) => text,
            Self::Shared(text) => text,
        }
    }
}

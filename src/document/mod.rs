//! One compact tree for every format, with positions, and the one serde `Deserializer` over it.
//!
//! This module may use `value`, `key` and what is below them. It knows no format and no shape.
//!
//! The tree:
//! - `slot` is how one key or value is stored, and `node` is how it is looked at.
//! - `builder` writes a document, and `transcribe` feeds it from any serde format.
//! - `outline` finds a child in a large list or table, and `lines` finds a line and a column.
//! - `untyped` guesses at text that has no type, `choice` finds the variant that a text names, and
//!   `doubt` finds text that was perhaps meant otherwise.
//!
//! Reading a type from it:
//! - `deserializer` takes serde's requests, and `reader` works out the answers.
//! - `offer`, `variant_access` and `private_structs` hand those to a visitor.
//! - `reading` holds what the readers of one value share.
//! - `expect` is what a type asked for, and `read_error` is why it refused a value.
//! - `watch` records what a type without the derive asks for, which `hooks` tells it.

mod builder;
mod choice;
mod deserializer;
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
    /// The variables that are not UTF-8. The text of such a slot is an index into these.
    os_texts: Vec<OsString>,
    /// If there are any, spans index these instead of `source`.
    labels: Vec<Label>,
    lines: OnceLock<lines::Lines>,
    outline: OnceLock<Vec<outline::Children>>,
    /// Some value is a [`Form::Bare`] null.
    has_bare: bool,
    /// Some key starts with `$`. Without one, there is no marker to look for.
    pub(crate) has_dollar_key: bool,
    /// The variables that went into the text at each span, in the order of the spans.
    pub(crate) expansions: Vec<(Span, Vec<String>)>,
    /// The keys that a table holds twice.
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
        builder.data(data, Span::NOWHERE)?;
        Ok(builder.finish())
    }

    /// Whether it has a null that is written out, which a bare `key:` of YAML is not.
    pub(crate) fn has_null(&self) -> bool {
        self.slots.iter().any(|slot| slot.kind == ValueKind::Null && slot.form != Form::Bare)
    }

    /// Hides the key at `index`, with its value, from the merge.
    pub(crate) fn drop_key(&mut self, index: u32) {
        self.slots[index as usize].role = Role::Dropped;
        self.outline.take();
    }

    /// Makes the marker at `index` the null that it stands for.
    pub(crate) fn make_null(&mut self, index: u32) {
        let length = self.node(0, index).end() - index;
        let slot = &mut self.slots[index as usize];
        slot.kind = ValueKind::Null;
        slot.form = Form::Unset;
        slot.role = Role::Value;
        slot.set_extent(length, 0);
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

    /// The variables that went into the text at `span`, if any did.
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

    /// Where in the source text `span` is, if this document has positions. A label has one range for
    /// its name and one for its value, and `is_name` chooses between them.
    pub(crate) fn range(&self, span: Span, is_name: bool) -> Option<Range<usize>> {
        let span = match self.label(span) {
            Some(label) if is_name => label.name_span,
            Some(label) => label.span,
            None => span,
        };
        if span == Span::NOWHERE { None } else { Some(span.range()) }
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

/// The mark is stripped from a source text, because it would shift the columns of the first line.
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

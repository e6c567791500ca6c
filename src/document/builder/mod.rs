//! Writing a document, in the order that a parser meets its parts.
//!
//! The builder uses the slots and nodes of `document`, and nothing of its readers.
//!
//! - `repeats` finds the keys that a table holds twice, when the table is closed.
//! - `copies` adds whole values, from another document or from `Data`.
//! - `aliases` repeats earlier values of the same document, for YAML.

#[cfg(feature = "yaml")]
mod aliases;
mod copies;
mod repeats;

use std::ffi::OsString;
use std::fmt;

use repeats::OpenKey;
pub(crate) use repeats::Repeat;

use super::{Document, Form, Role, Slot, Span, ValueKind};
use crate::key::Step;
use crate::limits;

/// Lists and tables are nested more deeply than [`limits::DEPTH`].
#[derive(Debug)]
pub(crate) struct TooDeep;

impl fmt::Display for TooDeep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("tables and lists are nested too deeply")
    }
}

pub(crate) struct Builder<'s> {
    source: &'s str,
    document: Document,
    /// The lists and tables that are not closed yet, outermost first.
    open: Vec<Open>,
    /// The keys of all open tables that are to be checked for repeats.
    keys: Vec<OpenKey>,
}

/// A list or a table that is not closed yet.
struct Open {
    slot: usize,
    /// Where its keys start in [`Builder::keys`].
    first_key: usize,
    children: u32,
}

impl<'s> Builder<'s> {
    /// Text that is a slice of `source` is stored as its range there, and any other text is copied.
    pub(crate) fn new(source: &'s str) -> Self {
        let mut document = Document::default();
        document.slots.reserve((source.len() / 8).min(4096));
        Self { source, document, open: Vec::new(), keys: Vec::new() }
    }

    /// Adds further values to `document`, whose nodes keep their numbers.
    pub(crate) fn appending_to(mut document: Document) -> Self {
        document.outline.take();
        Self { source: "", document, open: Vec::new(), keys: Vec::new() }
    }

    /// The caller adds the source text, if the builder was given one.
    pub(crate) fn finish(self) -> Document {
        self.document
    }

    #[inline]
    fn push_text(&mut self, kind: ValueKind, role: Role, text: &str, span: Span) {
        // Most text is a slice of the source, and needs no copy. Its address tells whether it is.
        let offset = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        let is_decoded = offset >= self.source.len();
        let start = if is_decoded { self.document.decoded.len() } else { offset };
        if is_decoded {
            self.document.decoded.push_str(text);
        }
        self.document.slots.push(Slot::of_text(
            kind,
            role,
            span,
            start..start + text.len(),
            is_decoded,
        ));
    }

    #[inline]
    fn count_child(&mut self) {
        if let Some(parent) = self.open.last_mut() {
            parent.children += 1;
        }
    }

    #[inline]
    pub(crate) fn scalar(&mut self, kind: ValueKind, text: &str, span: Span) {
        self.count_child();
        self.push_text(kind, Role::Value, text, span);
    }

    /// Says how the last key or value was written.
    pub(crate) fn written_as(&mut self, form: Form) {
        if let Some(last) = self.document.slots.last_mut() {
            last.form = form;
        }
        self.document.has_bare |= form == Form::Bare;
    }

    /// Adds a variable that is not UTF-8.
    pub(crate) fn os_text(&mut self, text: OsString, span: Span) {
        self.scalar(ValueKind::OsText, &self.document.os_texts.len().to_string(), span);
        self.document.os_texts.push(text);
    }

    /// Adds a key to the innermost table. Its value has to come next.
    #[inline]
    pub(crate) fn key(&mut self, name: &str, span: Span) {
        self.document.has_dollar_key |= name.starts_with('$');
        self.keys.push(OpenKey::new(self.document.slots.len(), name));
        self.push_text(ValueKind::Untyped, Role::Key, name, span);
    }

    /// A key that is not checked for repeats.
    #[inline]
    pub(crate) fn unique_key(&mut self, name: &str, span: Span) {
        self.document.has_dollar_key |= name.starts_with('$');
        self.push_text(ValueKind::Untyped, Role::Key, name, span);
    }

    /// A key of an implied table, which may hold a name twice: the later adds to the earlier.
    pub(crate) fn step(&mut self, step: &Step, span: Span) {
        match step {
            Step::Name(name) => self.unique_key(name, span),
            Step::Index(index) => {
                self.push_text(ValueKind::Untyped, Role::Key, &index.to_string(), span);
                self.written_as(Form::Index);
            }
        }
    }

    /// Starts a list or a table, which takes all that is added until it is closed.
    pub(crate) fn open(&mut self, kind: ValueKind, span: Span) -> Result<(), TooDeep> {
        if self.open.len() >= limits::DEPTH {
            return Err(TooDeep);
        }
        self.count_child();
        let slots = &mut self.document.slots;
        self.open.push(Open { slot: slots.len(), first_key: self.keys.len(), children: 0 });
        slots.push(Slot::container(kind, span));
        Ok(())
    }

    /// Closes the innermost list or table, whose text ends at `end`.
    #[cfg(any(feature = "toml", feature = "json", feature = "yaml"))]
    pub(crate) fn close_at(&mut self, end: usize) {
        if let Some(open) = self.open.last() {
            let span = &mut self.document.slots[open.slot].span;
            let start = span.range().start;
            *span = Span::from(start..end.max(start));
        }
        self.close();
    }

    /// Closes the innermost list or table. Of the keys that a table holds twice, one is dropped.
    pub(crate) fn close(&mut self) {
        let Some(&Open { slot, first_key, children }) = self.open.last() else { return };
        if self.may_repeat(&self.keys[first_key..]) {
            self.drop_repeats(first_key);
        }
        self.keys.truncate(first_key);
        self.open.pop();
        let length = self.document.slots.len() - slot;
        self.document.slots[slot].set_extent(length as u32, children);
    }

    fn text_at(&self, slot: usize) -> &str {
        self.document.slots[slot].text(self.source, &self.document.decoded)
    }

    /// Makes the next container another reading of the text just added.
    pub(crate) fn also_read_as(&mut self) {
        if let Some(text) = self.document.slots.last_mut() {
            text.role = Role::Ambiguous;
        }
        // The text and the container are one child between them.
        if let Some(parent) = self.open.last_mut() {
            parent.children -= 1;
        }
    }

    /// The slot that the next key or value gets.
    pub(crate) fn next_slot(&self) -> usize {
        self.document.slots.len()
    }
}

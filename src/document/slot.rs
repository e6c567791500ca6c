//! How one key or value of a document is stored: its kind, its form, its role and its text.

use std::ops::Range;

use super::Span;

/// What sort of value it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ValueKind {
    Null,
    /// A provider's value that is not known yet.
    Unknown,
    Bool,
    Integer,
    Float,
    String,
    Datetime,
    /// Text that has no type until a field reads it. Keys are such text too.
    Untyped,
    /// A variable that is not UTF-8.
    OsText,
    List,
    Table,
}

/// How it was written, where that makes a difference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Literal,
    /// Null, as a YAML `key:` with nothing after it.
    Bare,
    /// Null, as a table with `"$unset" = true`, whose slots are still there.
    Unset,
    /// Untyped text, as a YAML scalar. YAML has its own rules for when no type is asked for.
    Plain,
    /// A table, only because a variable or an override names a key inside it.
    Implied,
    /// A key of an implied table, as a list index.
    Index,
    /// A key or a value inside a text that spells out a list or a table. Its place is that whole text.
    Inline,
    /// A key of YAML whose value has an anchor in it.
    Anchored,
    /// A list, as text with commas.
    Commas,
}

/// What it is in the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Value,
    /// Untyped text, followed by the list or table that it can also be read as.
    Ambiguous,
    Key,
    /// A key that lost to another of the same name; skipped, with its value.
    Dropped,
    /// A key and its value, standing for a table that holds only them.
    Entry,
}

/// One key or value. The slots of a list's items, or of a table's keys and values, follow its own.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) kind: ValueKind,
    pub(super) form: Form,
    pub(super) role: Role,
    /// The text is in the document's decoded text, and not in its source.
    pub(super) is_decoded: bool,
    pub(super) span: Span,
    /// The start and the end of the text, or else the two counts of [`Self::set_extent`]. They share
    /// their space to keep a slot small.
    payload: (u32, u32),
}

impl Slot {
    /// A key or a scalar, whose text is at `text`.
    #[inline]
    pub(super) fn of_text(
        kind: ValueKind,
        role: Role,
        span: Span,
        text: Range<usize>,
        is_decoded: bool,
    ) -> Self {
        let payload = (text.start as u32, text.end as u32);
        Self { kind, form: Form::Literal, role, is_decoded, span, payload }
    }

    /// A list or a table with nothing in it yet.
    #[inline]
    pub(super) fn container(kind: ValueKind, span: Span) -> Self {
        Self {
            kind,
            form: Form::Literal,
            role: Role::Value,
            is_decoded: false,
            span,
            payload: (1, 0),
        }
    }

    /// Sets how many slots the value covers, with this one, and how many children it has.
    #[inline]
    pub(super) fn set_extent(&mut self, slots: u32, children: u32) {
        self.payload = (slots, children);
    }

    /// Whether it has an extent in place of a text. An unset marker still covers its table's slots.
    #[inline]
    pub(super) fn has_extent(&self) -> bool {
        self.is_container() || self.form == Form::Unset
    }

    /// The number of items or entries of a list or a table.
    #[inline]
    pub(super) fn child_count(&self) -> u32 {
        self.payload.1
    }

    pub(super) fn is_container(&self) -> bool {
        matches!(self.kind, ValueKind::List | ValueKind::Table)
    }

    #[inline]
    pub(super) fn text<'a>(&self, source: &'a str, decoded: &'a str) -> &'a str {
        if self.has_extent() {
            return "";
        }
        let text = if self.is_decoded { decoded } else { source };
        text.get(self.payload.0 as usize..self.payload.1 as usize).unwrap_or_default()
    }
}

/// The index after the value at `index` and all that is inside it.
pub(super) fn skip(slots: &[Slot], index: usize) -> usize {
    // Ambiguous text ends where the list or table after it does.
    let index = index + usize::from(slots[index].role == Role::Ambiguous);
    let slot = &slots[index];
    let length = if slot.has_extent() { slot.payload.0 as usize } else { 1 };
    index + length
}

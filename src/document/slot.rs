//! One key or value of a document. Three things are known of each, apart from each other.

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

#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub(super) kind: ValueKind,
    pub(super) form: Form,
    pub(super) role: Role,
    pub(super) is_decoded: bool,
    pub(super) span: Span,
    /// A scalar's text; or a container's number of slots, and of children.
    pub(super) payload: (u32, u32),
}

impl Slot {
    pub(super) fn is_container(&self) -> bool {
        matches!(self.kind, ValueKind::List | ValueKind::Table)
    }

    #[inline]
    pub(super) fn text<'a>(&self, source: &'a str, decoded: &'a str) -> &'a str {
        if self.is_container() || self.form == Form::Unset {
            return "";
        }
        let text = if self.is_decoded { decoded } else { source };
        text.get(self.payload.0 as usize..self.payload.1 as usize).unwrap_or_default()
    }
}

/// The index after the value at `index` and all that is inside it.
pub(super) fn skip(slots: &[Slot], index: usize) -> usize {
    let index = index + usize::from(slots[index].role == Role::Ambiguous);
    let slot = &slots[index];
    index
        + if slot.is_container() || slot.form == Form::Unset { slot.payload.0 as usize } else { 1 }
}

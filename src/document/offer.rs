//! What a value is to a visitor. It is worked out apart from the visitor's type, so that little is
//! compiled for each.

use serde_core::de::{self, DeserializeSeed, Visitor};

use super::node::{Entries, Items};
use super::private_structs::one_field;
use super::{Node, ReadError, Reader, Role, Unreadable};
use crate::quirks::TOML_DATETIME_FIELD;

pub(super) type Read<T> = Result<T, ReadError>;

/// One call of a visitor, with its argument.
pub(super) enum Offer<'a> {
    Unit,
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    WideSigned(i128),
    WideUnsigned(u128),
    Float(f64),
    Text(&'a str),
    /// A date, which is given as the private struct of the toml crate.
    Datetime(&'a str),
    List(ItemAccess<'a>),
    Table(EntryAccess<'a>),
}

impl<'a> Offer<'a> {
    #[inline(never)]
    pub(super) fn visit<V: Visitor<'a>>(self, visitor: V) -> Read<V::Value> {
        match self {
            Self::Unit => visitor.visit_unit(),
            Self::Bool(value) => visitor.visit_bool(value),
            Self::Signed(value) => visitor.visit_i64(value),
            Self::Unsigned(value) => visitor.visit_u64(value),
            Self::WideSigned(value) => visitor.visit_i128(value),
            Self::WideUnsigned(value) => visitor.visit_u128(value),
            Self::Float(value) => visitor.visit_f64(value),
            Self::Text(text) => visitor.visit_borrowed_str(text),
            Self::Datetime(text) => one_field(TOML_DATETIME_FIELD, text, visitor),
            Self::List(mut items) => {
                let value = visitor.visit_seq(&mut items)?;
                items.finish()?;
                Ok(value)
            }
            Self::Table(entries) => visitor.visit_map(entries),
        }
    }
}

pub(super) struct ItemAccess<'a> {
    reader: Reader<'a>,
    items: Items<'a>,
    list: Node<'a>,
    length: usize,
}

impl<'a> ItemAccess<'a> {
    pub(super) fn new(reader: Reader<'a>, list: Node<'a>, items: Items<'a>) -> Self {
        Self { reader, length: items.len(), items, list }
    }

    fn next(&mut self) -> Option<Node<'a>> {
        let mut item = self.items.next()?;
        if item.index == self.list.index && item.is_untyped() {
            // Text that is its own only item is read as a key is, which is never a list. A type
            // that is a list of itself would otherwise not reach the end.
            item.role = Role::Key;
        }
        Some(item)
    }

    /// Refuses a list that has more items than the visitor took, as a tuple may leave.
    fn finish(&self) -> Read<()> {
        match self.items.len() {
            0 => self.reader.check_end(self.list),
            left => {
                Err(Unreadable::Value(format!("a list of {} items", self.length - left)).into())
            }
        }
    }
}

impl<'de> de::SeqAccess<'de> for ItemAccess<'de> {
    type Error = ReadError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some(item) = self.next() else {
            self.reader.check_end(self.list)?;
            return Ok(None);
        };
        self.reader.read_child(item, seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

pub(super) struct EntryAccess<'a> {
    pub(super) reader: Reader<'a>,
    pub(super) table: Node<'a>,
    pub(super) entries: Entries<'a>,
    /// The further pieces of the table.
    pub(super) more: std::slice::Iter<'a, Node<'a>>,
    /// The value of the key that was given last.
    pub(super) value: Node<'a>,
    /// The fields of the struct. A value that it ignores under one of these is no unknown key.
    pub(super) fields: &'static [&'static str],
}

impl<'a> EntryAccess<'a> {
    fn next_key(&mut self) -> Option<Node<'a>> {
        loop {
            if let Some((key, value)) = self.entries.next() {
                self.value = value;
                return Some(key);
            }
            self.entries = self.more.next()?.any_entries();
        }
    }
}

impl<'de> de::MapAccess<'de> for EntryAccess<'de> {
    type Error = ReadError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some(key) = EntryAccess::next_key(self) else {
            self.reader.check_end(self.table)?;
            return Ok(None);
        };
        self.reader.read_child(key, seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<S::Value> {
        let value = self.reader.read_child(self.value, seed);
        self.reader.reading.excuse(self.value, self.fields);
        value
    }
}

//! Walking a document.

use std::ffi::OsStr;

use super::{Alternative, Document, Guess, Slot, Span, Tag, scalar, skip};
use crate::key::Step;
use crate::value::{Data, Entry};

/// A value in a document, and the layer that it belongs to.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    document: &'a Document,
    pub(crate) index: u32,
    pub(crate) layer: u32,
    pub(crate) tag: Tag,
}

impl Document {
    pub(crate) fn node(&self, layer: u32, index: u32) -> Node<'_> {
        Node { document: self, index, layer, tag: self.slots[index as usize].tag }
    }
}

impl<'a> Node<'a> {
    fn slot(self) -> &'a Slot {
        &self.document.slots[self.index as usize]
    }

    pub(crate) fn sibling(self, index: u32) -> Self {
        self.document.node(self.layer, index)
    }

    fn end(self) -> u32 {
        skip(&self.document.slots, self.index as usize) as u32
    }

    /// The number of entries or items, as far as it is known without a look inside.
    pub(crate) fn child_count(self) -> usize {
        if self.slot().is_container() { self.slot().payload.1 as usize } else { 1 }
    }

    pub(crate) fn span(self) -> Span {
        self.slot().span
    }

    /// A scalar's or a key's text.
    #[inline]
    pub(crate) fn text(self) -> &'a str {
        self.slot().text(self.document.source(), &self.document.decoded)
    }

    pub(crate) fn os_text(self) -> Option<&'a OsStr> {
        let index = (self.tag == Tag::OsText).then(|| self.text().parse::<usize>().ok())??;
        self.document.os_texts.get(index).map(|text| &**text)
    }

    pub(crate) fn is_null(self) -> bool {
        matches!(self.tag, Tag::Null | Tag::Bare)
    }

    pub(crate) fn is_untyped(self) -> bool {
        matches!(self.tag, Tag::Text | Tag::Plain | Tag::Key | Tag::Index)
    }

    pub(crate) fn is_textual(self) -> bool {
        self.is_untyped() || self.tag == Tag::String
    }

    /// Whether this text starts like a list or a table, and does not parse as one.
    pub(crate) fn is_broken_inline(self) -> bool {
        self.is_untyped()
            && self.slot().alternative == Alternative::None
            && super::untyped::looks_inline(self.text())
    }

    /// The key that this value stands under.
    pub(crate) fn key(self) -> Option<Self> {
        let before = self.sibling(self.index.checked_sub(1)?);
        matches!(before.tag, Tag::Key | Tag::Index).then_some(before)
    }

    /// This key and its value, as a table of their own.
    pub(crate) fn into_entry(self) -> Self {
        Self { tag: Tag::Entry, ..self }
    }

    /// The list or table that this text spells out in brackets or braces, or else itself.
    pub(crate) fn inline(self) -> Self {
        match self.slot().alternative {
            Alternative::Inline => self.sibling(self.index + 1),
            _ => self,
        }
    }

    /// The keys and values, if this is a table or can be read as one.
    #[inline]
    pub(crate) fn entries(self) -> Option<Entries<'a>> {
        let table = self.inline();
        match table.tag {
            Tag::Table | Tag::Branch => {
                Some(Entries { table, next: table.index + 1, end: table.end() })
            }
            Tag::Entry => Some(Entries { table, next: table.index, end: table.index + 1 }),
            _ => None,
        }
    }

    pub(crate) fn get(self, name: &str) -> Option<Self> {
        self.entries()?.filter(|(key, _)| key.text() == name).last().map(|(_, value)| value)
    }

    /// The items, if this is a list or can be read as one.
    pub(crate) fn items(self) -> Option<Items<'a>> {
        let list = match self.slot().alternative {
            Alternative::None => self,
            _ => self.sibling(self.index + 1),
        };
        match self.tag {
            _ if list.tag == Tag::List => {
                Some(Items { list, next: list.index + 1, left: list.slot().payload.1 })
            }
            Tag::Text | Tag::Plain | Tag::OsText if !super::untyped::looks_inline(self.text()) => {
                let left = u32::from(!self.text().trim().is_empty());
                Some(Items { list: self, next: self.index, left })
            }
            _ => None,
        }
    }

    /// Whether this is a branch that addresses the items of a list.
    pub(crate) fn edits_items(self) -> bool {
        self.tag == Tag::Branch
            && self
                .entries()
                .is_some_and(|mut entries| entries.all(|(key, _)| key.tag == Tag::Index))
    }

    pub(crate) fn child(self, step: &Step) -> Option<Self> {
        match step {
            Step::Name(name) => self.get(name),
            Step::Index(index) => self.items()?.nth(*index),
        }
    }

    /// The steps from here to the key or value at `index`.
    pub(crate) fn steps_to(self, index: u32) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut node = self;
        loop {
            let next = if node.index == index && node.tag != Tag::Entry {
                None
            } else if let Some(mut entries) = node.entries() {
                let found = entries.find(|(key, value)| (key.index..value.end()).contains(&index));
                found.map(|(key, value)| (Step::name(key.text()), value))
            } else {
                let mut items = node.items().into_iter().flatten().enumerate();
                let found = items.find(|(_, item)| {
                    item.index > node.index && (item.index..item.end()).contains(&index)
                });
                found.map(|(position, item)| (Step::Index(position), item))
            };
            let Some((step, child)) = next else { return steps };
            steps.push(step);
            node = child;
        }
    }

    /// The value, if it is no list or table. `guess` gives untyped text a type.
    pub(crate) fn scalar(self, guess: Guess) -> Option<Data> {
        let text = self.text();
        let string = || Data::String(text.to_owned());
        Some(match self.tag {
            Tag::List | Tag::Table | Tag::Branch | Tag::Entry => return None,
            Tag::Null | Tag::Bare => Data::Null,
            Tag::Unknown => Data::Unknown,
            Tag::Bool => Data::Bool(text == "true"),
            Tag::Integer => scalar::number(text).unwrap_or_else(string),
            Tag::Float => scalar::float(text).map_or_else(string, Data::Float),
            Tag::Datetime => Data::Datetime(text.to_owned()),
            Tag::Text | Tag::Plain => guess.apply(self.tag, text).unwrap_or_else(string),
            Tag::OsText => Data::String(self.os_text().unwrap_or_default().display().to_string()),
            Tag::String | Tag::Key | Tag::Index | Tag::Dropped => string(),
        })
    }

    /// The value as it was written.
    pub(crate) fn to_data(self) -> Data {
        let node = self.inline();
        if let Some(entries) = node.entries() {
            let entry =
                |(key, value): (Self, Self)| Entry::new(key.text().to_owned(), value.to_data());
            return Data::table(entries.map(entry).collect());
        }
        node.scalar(Guess::Natural).unwrap_or_else(|| {
            Data::List(node.items().into_iter().flatten().map(Self::to_data).collect())
        })
    }
}

#[derive(Clone)]
pub(crate) struct Entries<'a> {
    table: Node<'a>,
    next: u32,
    end: u32,
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Node<'a>, Node<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.next < self.end {
            let (key, value) = (self.table.sibling(self.next), self.table.sibling(self.next + 1));
            self.next = value.end();
            if key.tag != Tag::Dropped {
                return Some((key, value));
            }
        }
        None
    }
}

#[derive(Clone)]
pub(crate) struct Items<'a> {
    list: Node<'a>,
    next: u32,
    left: u32,
}

impl<'a> Iterator for Items<'a> {
    type Item = Node<'a>;

    fn next(&mut self) -> Option<Node<'a>> {
        self.left = self.left.checked_sub(1)?;
        let item = self.list.sibling(self.next);
        self.next = item.end();
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left as usize, Some(self.left as usize))
    }
}

impl ExactSizeIterator for Items<'_> {}

//! Walking a document.

use std::ffi::OsStr;

use super::slot::skip;
use super::{Document, Form, Guess, Role, Slot, Span, ValueKind, looks_inline};
use crate::key::{LIST_EDITS, Step, UNSET};
use crate::value::{Data, Entry, scalar};

/// A value in a document, and the layer that it belongs to.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub(super) document: &'a Document,
    pub(crate) index: u32,
    pub(crate) layer: u32,
    pub(crate) kind: ValueKind,
    pub(crate) form: Form,
    pub(crate) role: Role,
}

impl Document {
    pub(crate) fn node(&self, layer: u32, index: u32) -> Node<'_> {
        let Slot { kind, form, role, .. } = self.slots[index as usize];
        Node { document: self, index, layer, kind, form, role }
    }
}

impl<'a> Node<'a> {
    pub(super) fn slot(self) -> &'a Slot {
        &self.document.slots[self.index as usize]
    }

    pub(crate) fn sibling(self, index: u32) -> Self {
        self.document.node(self.layer, index)
    }

    /// The index after it and all that is inside it.
    pub(crate) fn end(self) -> u32 {
        skip(&self.document.slots, self.index as usize) as u32
    }

    /// The number of entries or items, as far as it is known without a look inside.
    pub(crate) fn child_count(self) -> usize {
        if self.slot().is_container() { self.slot().payload.1 as usize } else { 1 }
    }

    pub(crate) fn span(self) -> Span {
        self.slot().span
    }

    /// Where it is in the source text, if that has positions.
    pub(crate) fn range(self) -> Option<std::ops::Range<usize>> {
        self.document.range(self.span(), self.role == Role::Key)
    }

    /// The source text that it was made from.
    pub(crate) fn raw(self) -> Option<&'a str> {
        self.document.source().get(self.range()?)
    }

    /// A scalar's or a key's text.
    #[inline]
    pub(crate) fn text(self) -> &'a str {
        self.slot().text(self.document.source(), &self.document.decoded)
    }

    pub(crate) fn os_text(self) -> Option<&'a OsStr> {
        let index =
            (self.kind == ValueKind::OsText).then(|| self.text().parse::<usize>().ok())??;
        self.document.os_texts.get(index).map(|text| &**text)
    }

    pub(crate) fn is_null(self) -> bool {
        self.kind == ValueKind::Null
    }

    pub(crate) fn is_untyped(self) -> bool {
        self.kind == ValueKind::Untyped
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self.kind, ValueKind::Integer | ValueKind::Float)
    }

    /// Whether this is untyped text that is no key, and that YAML's rules do not apply to.
    pub(crate) fn is_variable_text(self) -> bool {
        self.is_untyped() && self.role != Role::Key && self.form != Form::Plain
    }

    /// Whether this is a whole table, and not one of several pieces that variables or flattening
    /// make.
    pub(crate) fn is_whole_table(self) -> bool {
        self.kind == ValueKind::Table && self.form != Form::Implied
    }

    pub(crate) fn is_textual(self) -> bool {
        self.is_untyped() || self.kind == ValueKind::String
    }

    /// Whether this text starts like a list or a table, and does not parse as one.
    pub(crate) fn is_broken_inline(self) -> bool {
        self.is_untyped() && self.slot().role != Role::Ambiguous && looks_inline(self.text())
    }

    /// The key that this value stands under.
    pub(crate) fn key(self) -> Option<Self> {
        let before = self.sibling(self.index.checked_sub(1)?);
        (before.role == Role::Key).then_some(before)
    }

    /// The key to drop so that the last of `path` goes, and each table that holds nothing else.
    pub(crate) fn outermost_holding_only(path: &[Self]) -> Option<u32> {
        let is_alone =
            |pair: &&[Self]| pair[0].entries().is_some_and(|entries| entries.count() == 1);
        let emptied = path.windows(2).rev().take_while(is_alone).count();
        Some(path[path.len().checked_sub(1 + emptied)?].key()?.index)
    }

    /// Whether variables went into its text, which then gives no orders.
    pub(crate) fn is_expanded(self) -> bool {
        self.document.variables_at(self.span()).is_some()
    }

    /// Whether this key is one by which YAML files keep anchors, as Compose and GitLab have them.
    pub(crate) fn holds_only_anchors(self) -> bool {
        self.form == Form::Anchored
            && (self.text().starts_with("x-") || self.text().starts_with('.'))
    }

    /// This key as a step.
    pub(crate) fn step(self) -> Step {
        let index =
            (self.form == Form::Index).then(|| crate::key::parse_index(self.text())).flatten();
        index.map_or_else(|| Step::name(self.text()), Step::Index)
    }

    /// This key and its value, as a table of their own.
    pub(crate) fn into_entry(self) -> Self {
        Self { kind: ValueKind::Table, form: Form::Implied, role: Role::Entry, ..self }
    }

    /// The list or table that this text spells out in brackets or braces, or else itself.
    pub(crate) fn inline(self) -> Self {
        self.other_reading().filter(|other| other.form != Form::Commas).unwrap_or(self)
    }

    #[inline]
    pub(super) fn other_reading(self) -> Option<Self> {
        (self.role == Role::Ambiguous).then(|| self.sibling(self.index + 1))
    }

    /// The keys and values, if this is a table or can be read as one.
    #[inline]
    pub(crate) fn entries(self) -> Option<Entries<'a>> {
        let table = self.inline();
        match table.kind {
            _ if table.role == Role::Entry => {
                Some(Entries { table, next: table.index, end: table.index + 1 })
            }
            ValueKind::Table => Some(Entries { table, next: table.index + 1, end: table.end() }),
            _ => None,
        }
    }

    /// The entries, or none if this is no table.
    pub(crate) fn any_entries(self) -> Entries<'a> {
        self.entries().unwrap_or(Entries { table: self, next: 0, end: 0 })
    }

    /// Those of each of `tables` in turn.
    pub(crate) fn entries_of(tables: &[Self]) -> Vec<(Self, Self)> {
        let mut entries = Vec::new();
        for table in tables {
            entries.extend(table.any_entries());
        }
        entries
    }

    /// The items, or none if this is no list.
    pub(crate) fn any_items(self) -> Items<'a> {
        self.items().unwrap_or(Items { list: self, next: 0, left: 0 })
    }

    /// The values of a table, or else the items.
    pub(crate) fn children(self) -> impl Iterator<Item = Self> {
        let (mut entries, mut items) = (self.any_entries(), self.any_items());
        std::iter::from_fn(move || entries.next().map(|(_, value)| value).or_else(|| items.next()))
    }

    /// The values in a table or a list, each with the step to it. Text with commas has none.
    pub(crate) fn parts(self) -> Vec<(Step, Self)> {
        let mut parts = Vec::new();
        for (key, value) in self.any_entries() {
            parts.push((key.step(), value));
        }
        if self.inline().kind == ValueKind::List {
            for item in self.any_items() {
                parts.push((Step::Index(parts.len()), item));
            }
        }
        parts
    }

    /// The items, if this is a list or can be read as one.
    pub(crate) fn items(self) -> Option<Items<'a>> {
        let list = self.other_reading().unwrap_or(self);
        match self.kind {
            _ if list.kind == ValueKind::List => {
                Some(Items { list, next: list.index + 1, left: list.slot().payload.1 })
            }
            ValueKind::Untyped | ValueKind::OsText
                if self.role != Role::Key && !looks_inline(self.text()) =>
            {
                let left = u32::from(!self.text().trim().is_empty());
                Some(Items { list: self, next: self.index, left })
            }
            _ => None,
        }
    }

    /// Whether this is an implied table that addresses the items of a list.
    #[inline]
    pub(crate) fn edits_items(self) -> bool {
        self.form == Form::Implied
            && self
                .entries()
                .is_some_and(|mut entries| entries.all(|(key, _)| key.form == Form::Index))
    }

    /// Whether this is a table that adds to a list or removes from it, if a list is what it is for.
    #[inline]
    pub(crate) fn edits_list(self) -> bool {
        self.entries().is_some_and(|entries| entries.are_edits() && !self.is_expanded())
    }

    /// Whether this is the table `{ "$unset" = true }`.
    pub(crate) fn is_unset_marker(self) -> bool {
        let Some(mut entries) = self.entries() else { return false };
        let is_marker = |(key, value): (Self, Self)| {
            key.text() == UNSET && value.scalar(Guess::Natural) == Some(Data::Bool(true))
        };
        entries.next().is_some_and(is_marker) && entries.next().is_none()
    }

    pub(crate) fn child(self, step: &Step) -> Option<Self> {
        match step {
            Step::Name(name) => self.get(name),
            Step::Index(index) => self.item(*index),
        }
    }

    pub(crate) fn at(self, steps: &[Step]) -> Option<Self> {
        steps.iter().try_fold(self, Self::child)
    }

    /// The steps from here to the key or value at `index`.
    pub(crate) fn steps_to(self, index: u32) -> Vec<Step> {
        let (mut steps, mut node) = (Vec::new(), self);
        while (node.index != index || node.role == Role::Entry)
            && let Some((position, child)) = node.child_around(index)
        {
            let name = node.entries().map(|_| node.sibling(child.index - 1).text());
            steps.push(name.map_or(Step::Index(position), Step::name));
            node = child;
        }
        steps
    }

    /// The value, if it is no list or table. `guess` gives untyped text a type.
    pub(crate) fn scalar(self, guess: Guess) -> Option<Data> {
        let text = self.text();
        let string = || Data::String(text.to_owned());
        Some(match self.kind {
            ValueKind::List | ValueKind::Table => return None,
            ValueKind::Null => Data::Null,
            ValueKind::Unknown => Data::Unknown,
            ValueKind::Bool => Data::Bool(text == "true"),
            ValueKind::Integer => scalar::number(text).unwrap_or_else(string),
            ValueKind::Float => scalar::float(text).map_or_else(string, Data::Float),
            ValueKind::Datetime => Data::Datetime(text.to_owned()),
            ValueKind::Untyped if self.role == Role::Key => string(),
            ValueKind::Untyped => guess.apply(self.form, text).unwrap_or_else(string),
            ValueKind::OsText => {
                Data::String(self.os_text().unwrap_or_default().display().to_string())
            }
            ValueKind::String => string(),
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
        node.scalar(Guess::Natural)
            .unwrap_or_else(|| Data::List(node.any_items().map(Self::to_data).collect()))
    }
}

#[derive(Clone)]
pub(crate) struct Entries<'a> {
    table: Node<'a>,
    next: u32,
    end: u32,
}

impl Entries<'_> {
    fn are_edits(mut self) -> bool {
        let is_edit = |(key, _): (Node<'_>, Node<'_>)| LIST_EDITS.contains(&key.text());
        self.next().is_some_and(is_edit) && self.all(is_edit)
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Node<'a>, Node<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.next < self.end {
            let (key, value) = (self.table.sibling(self.next), self.table.sibling(self.next + 1));
            self.next = value.end();
            if key.role != Role::Dropped {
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

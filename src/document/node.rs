//! Looking at one key or value of a document, and walking from it to those inside it.

use std::ffi::OsStr;

use super::slot::skip;
use super::{Document, Form, Guess, Role, Slot, Span, ValueKind, looks_inline};
use crate::key::{LIST_EDITS, Step, UNSET, parse_index};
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

    /// The node at any `index` of the same document and layer.
    pub(crate) fn node_at(self, index: u32) -> Self {
        self.document.node(self.layer, index)
    }

    /// The index after it and all that is inside it.
    pub(crate) fn end(self) -> u32 {
        skip(&self.document.slots, self.index as usize) as u32
    }

    /// The number of entries or items as they were written, with those that were dropped since.
    /// Anything but a list or a table counts as one.
    pub(crate) fn child_count(self) -> usize {
        if self.slot().is_container() { self.slot().child_count() as usize } else { 1 }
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

    /// The value, if it is a variable that is not UTF-8.
    pub(crate) fn os_text(self) -> Option<&'a OsStr> {
        if self.kind != ValueKind::OsText {
            return None;
        }
        let index: usize = self.text().parse().ok()?;
        Some(self.document.os_texts.get(index)?)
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
        let before = self.node_at(self.index.checked_sub(1)?);
        (before.role == Role::Key).then_some(before)
    }

    /// The key to drop in order to remove the last value of `path`, together with each table on the
    /// way there that holds nothing else.
    pub(crate) fn outermost_holding_only(path: &[Self]) -> Option<u32> {
        let mut outermost = path.len().checked_sub(1)?;
        while outermost > 0 && path[outermost - 1].any_entries().count() == 1 {
            outermost -= 1;
        }
        Some(path[outermost].key()?.index)
    }

    /// Whether variables went into its text. Such text is only data, and never edits a list.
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
        if self.form == Form::Index
            && let Some(index) = parse_index(self.text())
        {
            return Step::Index(index);
        }
        Step::name(self.text())
    }

    /// This key and its value, as a table of their own.
    pub(crate) fn into_entry(self) -> Self {
        Self { kind: ValueKind::Table, form: Form::Implied, role: Role::Entry, ..self }
    }

    /// The list or table that this text spells out in brackets or braces, or else itself.
    pub(crate) fn inline(self) -> Self {
        match self.other_reading() {
            Some(other) if other.form != Form::Commas => other,
            _ => self,
        }
    }

    /// The list or table that this text can also be read as.
    #[inline]
    pub(super) fn other_reading(self) -> Option<Self> {
        if self.role == Role::Ambiguous { Some(self.node_at(self.index + 1)) } else { None }
    }

    /// The keys and values, if this is a table or can be read as one.
    #[inline]
    pub(crate) fn entries(self) -> Option<Entries<'a>> {
        let table = self.inline();
        if table.role == Role::Entry {
            // The node is the key of its only entry.
            return Some(Entries { table, next: table.index, end: table.index + 1 });
        }
        if table.kind != ValueKind::Table {
            return None;
        }
        Some(Entries { table, next: table.index + 1, end: table.end() })
    }

    /// The entries, or none if this is no table.
    pub(crate) fn any_entries(self) -> Entries<'a> {
        self.entries().unwrap_or(Entries { table: self, next: 0, end: 0 })
    }

    /// The entries of each of `tables` in turn.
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
        let mut entries = self.any_entries();
        let mut items = self.any_items();
        std::iter::from_fn(move || match entries.next() {
            Some((_, value)) => Some(value),
            None => items.next(),
        })
    }

    /// The values in a table or a list, each with the step to it. Text with commas has none, since
    /// only the field that reads it can tell whether it is a list.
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
        if list.kind == ValueKind::List {
            return Some(Items { list, next: list.index + 1, left: list.slot().child_count() });
        }
        let is_text = matches!(self.kind, ValueKind::Untyped | ValueKind::OsText);
        if !is_text || self.role == Role::Key || looks_inline(self.text()) {
            return None;
        }
        // Text without commas is its own only item, and blank text is an empty list.
        let left = if self.text().trim().is_empty() { 0 } else { 1 };
        Some(Items { list: self, next: self.index, left })
    }

    /// Whether this is an implied table that addresses the items of a list.
    #[inline]
    pub(crate) fn edits_items(self) -> bool {
        if self.form != Form::Implied {
            return false;
        }
        let Some(mut entries) = self.entries() else { return false };
        entries.all(|(key, _)| key.form == Form::Index)
    }

    /// Whether this is a table that adds to a list or removes from it, if a list is what it is for.
    #[inline]
    pub(crate) fn edits_list(self) -> bool {
        let Some(entries) = self.entries() else { return false };
        entries.are_edits() && !self.is_expanded()
    }

    /// Whether this is the table `{ "$unset" = true }`.
    pub(crate) fn is_unset_marker(self) -> bool {
        let Some(mut entries) = self.entries() else { return false };
        let Some((key, value)) = entries.next() else { return false };
        key.text() == UNSET
            && value.scalar(Guess::Natural) == Some(Data::Bool(true))
            && entries.next().is_none()
    }

    pub(crate) fn child(self, step: &Step) -> Option<Self> {
        match step {
            Step::Name(name) => self.get(name),
            Step::Index(index) => self.item(*index),
        }
    }

    /// The value that `steps` lead to from here.
    pub(crate) fn at(self, steps: &[Step]) -> Option<Self> {
        let mut node = self;
        for step in steps {
            node = node.child(step)?;
        }
        Some(node)
    }

    /// The steps from here to the key or value at `index`.
    pub(crate) fn steps_to(self, index: u32) -> Vec<Step> {
        let mut steps = Vec::new();
        let mut node = self;
        // An entry shares the index of its key, which is still one step away.
        while (node.index != index || node.role == Role::Entry)
            && let Some((position, child)) = node.child_around(index)
        {
            steps.push(match node.entries() {
                Some(_) => Step::name(node.name_of(child.index)),
                None => Step::Index(position),
            });
            node = child;
        }
        steps
    }

    /// The name of the entry whose value is at the slot `value`.
    pub(super) fn name_of(self, value: u32) -> &'a str {
        self.node_at(value - 1).text()
    }

    /// The value, if it is no list or table. `guess` gives untyped text a type.
    pub(crate) fn scalar(self, guess: Guess) -> Option<Data> {
        let text = self.text();
        let typed = match self.kind {
            ValueKind::List | ValueKind::Table => return None,
            ValueKind::Null => Some(Data::Null),
            ValueKind::Unknown => Some(Data::Unknown),
            ValueKind::Bool => Some(Data::Bool(text == "true")),
            ValueKind::Integer => scalar::number(text),
            ValueKind::Float => scalar::float(text).map(Data::Float),
            ValueKind::Datetime => Some(Data::Datetime(text.to_owned())),
            ValueKind::Untyped if self.role != Role::Key => guess.apply(self.form, text),
            ValueKind::OsText => {
                Some(Data::String(self.os_text().unwrap_or_default().display().to_string()))
            }
            ValueKind::Untyped | ValueKind::String => None,
        };
        // What has no other type is a string, and so is a number that is too large.
        Some(typed.unwrap_or_else(|| Data::String(text.to_owned())))
    }

    /// The value as it was written.
    pub(crate) fn to_data(self) -> Data {
        let node = self.inline();
        if let Some(entries) = node.entries() {
            let mut table = Vec::new();
            for (key, value) in entries {
                table.push(Entry::new(key.text().to_owned(), value.to_data()));
            }
            return Data::table(table);
        }
        if let Some(scalar) = node.scalar(Guess::Natural) {
            return scalar;
        }
        let items = node.any_items();
        let mut list = Vec::with_capacity(items.len());
        for item in items {
            list.push(item.to_data());
        }
        Data::List(list)
    }
}

/// The keys and values of a table, without those that were dropped.
#[derive(Clone)]
pub(crate) struct Entries<'a> {
    table: Node<'a>,
    next: u32,
    end: u32,
}

impl Entries<'_> {
    /// Whether there is a key, and each key is one that edits a list.
    fn are_edits(self) -> bool {
        let mut has_key = false;
        for (key, _) in self {
            if !LIST_EDITS.contains(&key.text()) {
                return false;
            }
            has_key = true;
        }
        has_key
    }
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Node<'a>, Node<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while self.next < self.end {
            let key = self.table.node_at(self.next);
            let value = self.table.node_at(self.next + 1);
            self.next = value.end();
            if key.role != Role::Dropped {
                return Some((key, value));
            }
        }
        None
    }
}

/// The items of a list.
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
        let item = self.list.node_at(self.next);
        self.next = item.end();
        Some(item)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left as usize, Some(self.left as usize))
    }
}

impl ExactSizeIterator for Items<'_> {}

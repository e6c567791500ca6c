//! Writing a document, in the order that a parser meets its parts.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fmt;

#[cfg(feature = "yaml")]
use super::slot::skip;
use super::{Document, Form, Node, Role, Slot, Span, ValueKind};
use crate::key::{Key, Step};
use crate::limits;
use crate::value::Data;

/// A key that one table holds twice.
#[derive(Clone)]
pub(crate) struct Repeat {
    pub(crate) key: Key,
    pub(crate) first: Span,
    pub(crate) second: Span,
}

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
    open: Vec<Open>,
    /// The keys of all open tables.
    keys: Vec<OpenKey>,
}

#[derive(Clone, Copy)]
struct OpenKey {
    slot: usize,
    /// Equal for equal names, and seldom for others.
    print: u32,
    /// It comes from a YAML merge key, and loses to another of its name.
    gives_way: bool,
}

impl OpenKey {
    #[inline]
    fn new(slot: usize, name: &str, gives_way: bool) -> Self {
        let print = match *name.as_bytes() {
            [first, .., before_last, last] => [first, before_last, last, name.len() as u8],
            _ => [0; 4],
        };
        Self { slot, print: u32::from_le_bytes(print), gives_way }
    }
}

struct Open {
    slot: usize,
    first_key: usize,
    children: u32,
}

impl<'s> Builder<'s> {
    pub(crate) fn new(source: &'s str) -> Self {
        let mut document = Document::default();
        document.slots.reserve((source.len() / 8).min(4096));
        Self { source, document, open: Vec::new(), keys: Vec::new() }
    }

    /// Adds further values to `document`, whose nodes keep their numbers.
    pub(crate) fn after(mut document: Document) -> Self {
        document.outline.take();
        Self { source: "", document, open: Vec::new(), keys: Vec::new() }
    }

    /// The caller adds the source text, if the builder was given one.
    pub(crate) fn finish(self) -> Document {
        self.document
    }

    #[inline]
    fn push_text(&mut self, kind: ValueKind, role: Role, text: &str, span: Span) {
        // Most text is a slice of the source, and needs no copy.
        let offset = text.as_ptr().addr().wrapping_sub(self.source.as_ptr().addr());
        let is_decoded = offset >= self.source.len();
        let start = if is_decoded { self.document.decoded.len() } else { offset };
        if is_decoded {
            self.document.decoded.push_str(text);
        }
        let payload = (start as u32, (start + text.len()) as u32);
        self.document.slots.push(Slot {
            kind,
            form: Form::Literal,
            role,
            is_decoded,
            span,
            payload,
        });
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

    pub(crate) fn os_text(&mut self, text: OsString, span: Span) {
        self.scalar(ValueKind::OsText, &self.document.os_texts.len().to_string(), span);
        self.document.os_texts.push(text);
    }

    #[inline]
    pub(crate) fn key(&mut self, name: &str, span: Span) {
        self.document.has_dollar_key |= name.starts_with('$');
        self.keys.push(OpenKey::new(self.document.slots.len(), name, false));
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

    pub(crate) fn open(&mut self, kind: ValueKind, span: Span) -> Result<(), TooDeep> {
        if self.open.len() >= limits::DEPTH {
            return Err(TooDeep);
        }
        self.count_child();
        let slots = &mut self.document.slots;
        self.open.push(Open { slot: slots.len(), first_key: self.keys.len(), children: 0 });
        slots.push(Slot {
            kind,
            form: Form::Literal,
            role: Role::Value,
            is_decoded: false,
            span,
            payload: (1, 0),
        });
        Ok(())
    }

    /// Closes the innermost list or table, whose text ends at `end`.
    #[cfg(any(feature = "toml", feature = "json", feature = "yaml"))]
    pub(crate) fn close_at(&mut self, end: usize) {
        if let Some(open) = self.open.last() {
            let span = &mut self.document.slots[open.slot].span;
            *span = Span::from(span.range().start..end.max(span.range().start));
        }
        self.close();
    }

    pub(crate) fn close(&mut self) {
        let Some(first_key) = self.open.last().map(|open| open.first_key) else { return };
        if self.may_repeat(&self.keys[first_key..]) {
            self.drop_repeats(first_key);
        }
        self.keys.truncate(first_key);
        if let Some(open) = self.open.pop() {
            let slots = &mut self.document.slots;
            slots[open.slot].payload = ((slots.len() - open.slot) as u32, open.children);
        }
    }

    fn text_at(&self, slot: usize) -> &str {
        self.document.slots[slot].text(self.source, &self.document.decoded)
    }

    /// Rules out repeats in a small table without a hash map.
    fn may_repeat(&self, keys: &[OpenKey]) -> bool {
        let is_same = |left: &OpenKey, right: &OpenKey| {
            left.print == right.print && self.text_at(left.slot) == self.text_at(right.slot)
        };
        let mut seen = 0_u64;
        keys.len() > 32
            || keys.iter().enumerate().any(|(position, key)| {
                let bit = 1 << (key.print.wrapping_mul(0x9e37_79b9) >> 26);
                let is_suspect = seen & bit != 0;
                seen |= bit;
                is_suspect && keys[..position].iter().any(|earlier| is_same(earlier, key))
            })
    }

    fn drop_repeats(&mut self, first_key: usize) {
        let mut winners: HashMap<&str, (usize, bool)> =
            HashMap::with_capacity(self.keys.len() - first_key);
        let (mut dropped, mut repeats) = (Vec::new(), Vec::new());
        for &OpenKey { slot, gives_way, .. } in &self.keys[first_key..] {
            let winner = winners.entry(self.text_at(slot)).or_insert((slot, gives_way));
            if winner.0 == slot {
                continue;
            }
            let (loser, gave_way) =
                if gives_way { (slot, true) } else { std::mem::replace(winner, (slot, false)) };
            dropped.push(loser);
            if !gave_way && self.document.repeats.len() + repeats.len() < limits::PROBLEMS {
                let key = self.open_key().join([Step::name(self.text_at(slot))]);
                let span = |slot: usize| self.document.slots[slot].span;
                repeats.push(Repeat { key, first: span(loser), second: span(slot) });
            }
        }
        self.document.repeats.extend(repeats);
        for slot in dropped {
            self.document.slots[slot].role = Role::Dropped;
        }
    }

    /// The key of the innermost open list or table.
    fn open_key(&self) -> Key {
        let step = |pair: &[Open]| match self.document.slots[pair[0].slot].kind {
            ValueKind::List => Step::Index(pair[0].children.saturating_sub(1) as usize),
            _ => Step::name(self.text_at(pair[1].slot - 1)),
        };
        Key(self.open.windows(2).map(step).collect())
    }

    /// Makes the next container another reading of the text just added.
    pub(crate) fn also_read_as(&mut self) {
        if let Some(text) = self.document.slots.last_mut() {
            text.role = Role::Ambiguous;
        }
        if let Some(parent) = self.open.last_mut() {
            parent.children -= 1;
        }
    }

    /// The slot that the next key or value gets.
    pub(crate) fn next_slot(&self) -> usize {
        self.document.slots.len()
    }

    /// Copies a value of another document slot by slot, with each way to read its texts.
    /// Its places are those in the source of that document.
    pub(crate) fn copy(&mut self, node: Node<'_>) {
        self.count_child();
        for index in node.index..node.end() {
            let part = node.sibling(index);
            match part.os_text() {
                Some(text) => {
                    self.push_text(
                        part.kind,
                        part.role,
                        &self.document.os_texts.len().to_string(),
                        part.span(),
                    );
                    self.document.os_texts.push(text.to_owned());
                }
                None if part.slot().is_container() || part.form == Form::Unset => {
                    self.document.slots.push(*part.slot())
                }
                None => self.push_text(part.kind, part.role, part.text(), part.span()),
            }
            self.written_as(part.form);
        }
    }

    /// Copies a value of another document, all at one place.
    pub(crate) fn graft(&mut self, node: Node<'_>, span: Span) -> Result<(), TooDeep> {
        match node.kind {
            ValueKind::Table => {
                self.open(ValueKind::Table, span)?;
                self.written_as(Form::Inline);
                for (key, value) in node.any_entries() {
                    self.key(key.text(), span);
                    self.written_as(Form::Inline);
                    self.graft(value, span)?;
                }
            }
            ValueKind::List => {
                self.open(ValueKind::List, span)?;
                self.written_as(Form::Inline);
                for item in node.any_items() {
                    self.graft(item, span)?;
                }
            }
            kind => {
                self.scalar(kind, node.text(), span);
                self.written_as(Form::Inline);
                return Ok(());
            }
        }
        self.close();
        Ok(())
    }

    pub(crate) fn data(&mut self, data: &Data, span: Span) -> Result<(), TooDeep> {
        let kind = match data {
            Data::Secret(inner) | Data::Opaque(inner) => return self.data(inner, span),
            Data::List(items) => {
                self.open(ValueKind::List, span)?;
                items.iter().try_for_each(|item| self.data(item, span))?;
                self.close();
                return Ok(());
            }
            Data::Table(table) => {
                self.open(ValueKind::Table, span)?;
                for entry in &table.entries {
                    self.key(&entry.name, span);
                    self.data(&entry.value, span)?;
                }
                self.close();
                return Ok(());
            }
            Data::Null => ValueKind::Null,
            Data::Unknown => ValueKind::Unknown,
            Data::Bool(_) => ValueKind::Bool,
            Data::Integer(_) | Data::Huge(_) => ValueKind::Integer,
            Data::Float(_) => ValueKind::Float,
            Data::String(_) | Data::Unprintable => ValueKind::String,
            Data::Datetime(_) => ValueKind::Datetime,
        };
        self.scalar(kind, &data.to_text(), span);
        Ok(())
    }
}

/// Repeating earlier values, for YAML's aliases and merge keys.
#[cfg(feature = "yaml")]
impl Builder<'_> {
    /// What a copy of the finished value at `slot` costs: its slots, and its text in units of 64
    /// bytes.
    pub(crate) fn weight(&self, slot: usize) -> usize {
        (slot..skip(&self.document.slots, slot)).map(|slot| 1 + self.text_at(slot).len() / 64).sum()
    }

    /// Notes of each key on the way here that its value has an anchor in it.
    pub(crate) fn mark_anchor(&mut self) {
        let slots = &mut self.document.slots;
        let next = slots.len();
        for value in self.open.iter().map(|open| open.slot).chain([next]) {
            if let Some(key) = value.checked_sub(1)
                && slots[key].role == Role::Key
            {
                slots[key].form = Form::Anchored;
            }
        }
    }

    /// Repeats the finished scalar at `slot` as a key. Returns whether it is a scalar.
    pub(crate) fn repeat_as_key(&mut self, slot: usize, span: Span) -> bool {
        let is_scalar = !self.document.slots[slot].is_container();
        if is_scalar {
            let name = self.text_at(slot).to_owned();
            self.key(&name, span);
        }
        is_scalar
    }

    pub(crate) fn repeat(&mut self, slot: usize) -> Result<(), TooDeep> {
        let slots = &self.document.slots;
        let end = skip(slots, slot);
        let mut enclosing: Vec<usize> = Vec::new();
        for inner in (slot..end).filter(|&inner| slots[inner].is_container()) {
            enclosing.truncate(enclosing.partition_point(|&end| end > inner));
            enclosing.push(skip(slots, inner));
            if self.open.len() + enclosing.len() > limits::DEPTH {
                return Err(TooDeep);
            }
        }
        self.count_child();
        let copy = self.next_slot();
        self.document.slots.extend_from_within(slot..end);
        // An anchor can be on a key.
        let copy = &mut self.document.slots[copy];
        if matches!(copy.role, Role::Key | Role::Dropped) {
            (copy.role, copy.form) = (Role::Value, Form::Plain);
        }
        Ok(())
    }

    /// Replaces the last entry, whose value at `slot` is a table or a list of tables, with their
    /// entries, which give way to any other of their name. Returns whether it was such a value.
    pub(crate) fn merge_last_entry(&mut self, slot: usize) -> Result<bool, TooDeep> {
        let tables = match self.document.slots[slot].kind {
            ValueKind::List => self.children(slot),
            _ => vec![slot],
        };
        if tables.iter().any(|&table| self.document.slots[table].kind != ValueKind::Table) {
            return Ok(false);
        }
        self.keys.pop();
        self.document.slots[slot - 1].role = Role::Dropped;
        for table in tables {
            for entry in self.children(table).chunks_exact(2) {
                let key = self.document.slots[entry[0]];
                if key.role == Role::Key {
                    self.keys.push(OpenKey::new(self.next_slot(), self.text_at(entry[0]), true));
                    self.document.slots.push(key);
                    self.repeat(entry[1])?;
                }
            }
        }
        Ok(true)
    }

    fn children(&self, slot: usize) -> Vec<usize> {
        let slots = &self.document.slots;
        let end = skip(slots, slot);
        let within = |child: usize| (child < end).then_some(child);
        std::iter::successors(within(slot + 1), |&child| within(skip(slots, child))).collect()
    }
}

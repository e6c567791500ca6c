//! Repeating earlier values, for YAML's aliases and merge keys.

use super::{Builder, OpenKey, TooDeep};
use crate::document::slot::{Slot, skip};
use crate::document::{Form, Role, Span, ValueKind};
use crate::limits;

/// So many bytes of text cost as much as one slot does.
const BYTES_PER_VALUE: usize = 64;

impl Builder<'_> {
    /// What a copy of the finished value at `slot` costs against the limit on aliases.
    pub(crate) fn weight(&self, slot: usize) -> usize {
        let mut weight = 0;
        for part in slot..skip(&self.document.slots, slot) {
            weight += 1 + self.text_at(part).len() / BYTES_PER_VALUE;
        }
        weight
    }

    /// Says that the next value has an anchor, by marking each key on the way to it.
    pub(crate) fn mark_anchor(&mut self) {
        let next = self.next_slot();
        for open in &self.open {
            mark_key_before(&mut self.document.slots, open.slot);
        }
        mark_key_before(&mut self.document.slots, next);
    }

    /// Repeats the finished scalar at `slot` as a key. Returns whether it is a scalar.
    pub(crate) fn repeat_as_key(&mut self, slot: usize, span: Span) -> bool {
        if self.document.slots[slot].is_container() {
            return false;
        }
        let name = self.text_at(slot).to_owned();
        self.key(&name, span);
        true
    }

    /// Repeats the finished key or value at `slot` as a value.
    pub(crate) fn repeat(&mut self, slot: usize) -> Result<(), TooDeep> {
        let end = skip(&self.document.slots, slot);
        if self.open.len() + self.depth_of(slot, end) > limits::DEPTH {
            return Err(TooDeep);
        }
        self.count_child();
        let copy = self.next_slot();
        self.document.slots.extend_from_within(slot..end);
        // An anchor can be on a key.
        let copy = &mut self.document.slots[copy];
        if matches!(copy.role, Role::Key | Role::Dropped) {
            copy.role = Role::Value;
            copy.form = Form::Plain;
        }
        Ok(())
    }

    /// How deeply lists and tables are nested in the slots from `start` up to `end`.
    fn depth_of(&self, start: usize, end: usize) -> usize {
        let slots = &self.document.slots;
        let mut depth = 0;
        // The ends of the lists and tables around `slot`, outermost first.
        let mut ends: Vec<usize> = Vec::new();
        for slot in start..end {
            if !slots[slot].is_container() {
                continue;
            }
            while let Some(&innermost) = ends.last()
                && innermost <= slot
            {
                ends.pop();
            }
            ends.push(skip(slots, slot));
            depth = depth.max(ends.len());
        }
        depth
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
        // The key `<<` itself goes.
        self.keys.pop();
        self.document.slots[slot - 1].role = Role::Dropped;
        for table in tables {
            for &[key, value] in self.children(table).as_chunks::<2>().0 {
                self.merge_entry(key, value)?;
            }
        }
        Ok(true)
    }

    /// Repeats the entry at the slots `key` and `value` as one that gives way, unless it is dropped.
    fn merge_entry(&mut self, key: usize, value: usize) -> Result<(), TooDeep> {
        let key_slot = self.document.slots[key];
        if key_slot.role != Role::Key {
            return Ok(());
        }
        let mut copy = OpenKey::new(self.next_slot(), self.text_at(key));
        copy.gives_way = true;
        self.keys.push(copy);
        self.document.slots.push(key_slot);
        self.repeat(value)
    }

    /// The slots of the items of the finished list at `slot`, or of a table's keys and values in turn.
    fn children(&self, slot: usize) -> Vec<usize> {
        let slots = &self.document.slots;
        let end = skip(slots, slot);
        let mut children = Vec::new();
        let mut child = slot + 1;
        while child < end {
            children.push(child);
            child = skip(slots, child);
        }
        children
    }
}

/// Marks the key of the value at the slot `value` as having an anchor, if it has a key.
fn mark_key_before(slots: &mut [Slot], value: usize) {
    if let Some(key) = value.checked_sub(1)
        && slots[key].role == Role::Key
    {
        slots[key].form = Form::Anchored;
    }
}

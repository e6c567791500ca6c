//! An index of the large lists and tables, so that finding one child takes no walk past the others.

use super::{Document, Node, Role};
use crate::order;

/// Up to this many children, a walk is as quick.
const FEW: usize = 32;

/// The index of one list or table.
#[derive(Clone)]
pub(super) struct Children {
    /// The slot of the list or table.
    container: u32,
    /// The slot of each item, or of each entry's value.
    values: Vec<u32>,
    /// Positions in `values`, sorted by the names of their keys. A list has none.
    by_name: Vec<usize>,
}

impl Children {
    fn of(container: Node<'_>) -> Self {
        let mut values = Vec::new();
        for value in container.children() {
            values.push(value.index);
        }
        let name_count = if container.entries().is_some() { values.len() } else { 0 };
        let by_name = order::positions(name_count, &|left, right| {
            container.name_of(values[left]).cmp(container.name_of(values[right]))
        });
        Self { container: container.index, values, by_name }
    }
}

/// The indexes of all large lists and tables, in the order of their slots.
fn outline(document: &Document) -> Vec<Children> {
    let mut outline = Vec::new();
    for index in 0..document.slot_count() as u32 {
        let node = document.node(0, index);
        if node.child_count() > FEW {
            outline.push(Children::of(node));
        }
    }
    outline
}

impl<'a> Node<'a> {
    /// The index of its children, if it has many. The first call makes those of the whole document.
    fn indexed(self) -> Option<&'a Children> {
        let container = self.other_reading().unwrap_or(self);
        if container.child_count() <= FEW || self.role == Role::Entry {
            return None;
        }
        let outline = self.document.outline.get_or_init(|| outline(self.document));
        outline.get(outline.partition_point(|children| children.container < container.index))
    }

    /// The value under the key `name`. Of two entries with that name, the last wins.
    pub(crate) fn get(self, name: &str) -> Option<Self> {
        let entries = self.entries()?;
        if let Some(Children { values, by_name, .. }) = self.indexed() {
            let end = by_name.partition_point(|&position| self.name_of(values[position]) <= name);
            let value = values[*by_name[..end].last()?];
            return if self.name_of(value) == name { Some(self.node_at(value)) } else { None };
        }
        let mut found = None;
        for (key, value) in entries {
            if key.text() == name {
                found = Some(value);
            }
        }
        found
    }

    pub(super) fn item(self, position: usize) -> Option<Self> {
        let mut items = self.items()?;
        match self.indexed() {
            Some(children) => Some(self.node_at(*children.values.get(position)?)),
            None => items.nth(position),
        }
    }

    /// The position of the child that the slot `index` is part of, and that child. A key is part
    /// of its value.
    pub(super) fn child_around(self, index: u32) -> Option<(usize, Self)> {
        let (position, child) = self.first_child_ending_after(index)?;
        let start = if self.entries().is_some() { child.index - 1 } else { child.index };
        // Text that is its own only item has nothing inside it.
        if child.index <= self.index || index < start {
            return None;
        }
        Some((position, child))
    }

    fn first_child_ending_after(self, index: u32) -> Option<(usize, Self)> {
        if let Some(Children { values, .. }) = self.indexed() {
            let position = values.partition_point(|&value| self.node_at(value).end() <= index);
            return Some((position, self.node_at(*values.get(position)?)));
        }
        for (position, child) in self.children().enumerate() {
            if child.end() > index {
                return Some((position, child));
            }
        }
        None
    }
}

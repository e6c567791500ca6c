//! An index of the large lists and tables, so that finding one child takes no walk past the others.

use super::{Document, Node, Role};
use crate::order;

/// Up to this many children, a walk is as quick.
const FEW: usize = 32;

#[derive(Clone)]
pub(super) struct Children {
    container: u32,
    /// The slot of each item, or of each entry's value.
    values: Vec<u32>,
    /// Positions in `values`, by the names of their keys.
    by_name: Vec<usize>,
}

fn outline(document: &Document) -> Vec<Children> {
    let mut outline = Vec::new();
    for container in 0..document.slot_count() as u32 {
        let node = document.node(0, container);
        if node.child_count() > FEW {
            let values: Vec<u32> = node.children().map(|value| value.index).collect();
            let name = |position: usize| node.sibling(values[position] - 1).text();
            let named = if node.entries().is_some() { values.len() } else { 0 };
            let by_name = order::positions(named, &|left, right| name(left).cmp(name(right)));
            outline.push(Children { container, values, by_name });
        }
    }
    outline
}

impl<'a> Node<'a> {
    fn indexed(self) -> Option<&'a Children> {
        let container = self.other_reading().unwrap_or(self);
        if container.child_count() <= FEW || self.role == Role::Entry {
            return None;
        }
        let outline = self.document.outline.get_or_init(|| outline(self.document));
        outline.get(outline.partition_point(|children| children.container < container.index))
    }

    /// Of two entries with this name, the last.
    pub(crate) fn get(self, name: &str) -> Option<Self> {
        let entries = self.entries()?;
        let Some(Children { values, by_name, .. }) = self.indexed() else {
            return entries.filter(|(key, _)| key.text() == name).last().map(|(_, value)| value);
        };
        let name_at = |position: usize| self.sibling(values[position] - 1).text();
        let end = by_name.partition_point(|&position| name_at(position) <= name);
        let &position = by_name[..end].last()?;
        (name_at(position) == name).then(|| self.sibling(values[position]))
    }

    pub(super) fn item(self, position: usize) -> Option<Self> {
        let mut items = self.items()?;
        match self.indexed() {
            Some(children) => Some(self.sibling(*children.values.get(position)?)),
            None => items.nth(position),
        }
    }

    /// The position of the child that the slot `index` is part of, and that child. A key is part
    /// of its value.
    pub(super) fn child_around(self, index: u32) -> Option<(usize, Self)> {
        let is_before = |child: Self| child.end() <= index;
        let (position, child) = match self.indexed() {
            Some(Children { values, .. }) => {
                let position = values.partition_point(|&value| is_before(self.sibling(value)));
                (position, self.sibling(*values.get(position)?))
            }
            None => self.children().enumerate().find(|(_, child)| !is_before(*child))?,
        };
        let start = child.index - u32::from(self.entries().is_some());
        (child.index > self.index && start <= index).then_some((position, child))
    }
}

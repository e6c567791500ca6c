//! Changing the text of a file, and nothing in it but one key. This knows how each format is written,
//! and nothing of what a change means in a stack.

mod brackets;
mod layout;
mod lines;
mod relocate;
mod scan;
mod tree;
#[cfg(feature = "yaml")]
mod yaml;

use layout::Written;
pub(super) use lines::Lines;
pub(super) use tree::{Tree, Unfit, changed};

use crate::key::{Key, Step};
use crate::value::Data;

/// One change to a file. An index in its key counts the items that the file itself has.
#[derive(Clone)]
pub(super) enum Change {
    /// Sets the key. A table is merged into the one that is there.
    Merge(Key, Data),
    Replace(Key, Data),
    Remove(Key),
}

#[derive(Clone)]
pub(super) enum Text<'t> {
    Tree(Box<Tree<'t>>),
    Lines(Lines<'t>),
}

impl Text<'_> {
    pub(super) fn as_str(&self) -> &str {
        match self {
            Self::Tree(tree) => tree.document.source(),
            Self::Lines(lines) => &lines.text,
        }
    }

    /// `section` is the key that the loaded value has in the file's table.
    pub(super) fn apply(&mut self, section: &Key, change: &Change) -> Result<(), Unfit> {
        let (Change::Merge(key, _) | Change::Replace(key, _) | Change::Remove(key)) = change;
        let key = section.join(key.0.iter().cloned());
        match (self, change) {
            (Self::Tree(tree), Change::Merge(_, value)) => tree.merge(&tree.in_file(&key), value),
            (Self::Tree(tree), Change::Replace(_, value)) => {
                tree.replace(&tree.in_file(&key), Written::new(value))
            }
            (Self::Tree(tree), Change::Remove(_)) => tree.remove(&tree.in_file(&key)),
            (Self::Lines(lines), Change::Merge(_, value)) => lines.set(&key, value, true),
            (Self::Lines(lines), Change::Replace(_, value)) => lines.set(&key, value, false),
            (Self::Lines(lines), Change::Remove(_)) => {
                lines.remove(&key);
                Ok(())
            }
        }
    }

    /// Removes the tables around `key` that are empty. With `keeps_prefix`, the file's table and its
    /// profile stay.
    pub(super) fn prune(&mut self, key: &Key, keeps_prefix: bool) -> Result<(), Unfit> {
        let Self::Tree(tree) = self else { return Ok(()) };
        let steps = tree.in_file(key);
        tree.prune(&steps[..steps.len() - 1], if keeps_prefix { tree.prefix.len() } else { 0 })
    }
}

impl Tree<'_> {
    fn in_file(&self, key: &Key) -> Vec<Step> {
        [&self.prefix[..], &key.0].concat()
    }

    pub(super) fn move_key(&mut self, old: &Key, new: &Key) -> Result<(), Unfit> {
        self.relocate(&self.in_file(old), &self.in_file(new))
    }
}

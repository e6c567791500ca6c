//! Changing the text of a file, and nothing in it but one key. This knows how each format is written,
//! and nothing of what a change means in a stack, so it uses no other part of `edit`.
//!
//! - `tree` changes a TOML, JSON or YAML file, and `relocate` moves a key in one.
//! - `layout` is what they ask of a format. `brackets` answers for TOML and JSON, and `yaml` for YAML.
//! - `values` makes the same change to a value, which says what the new text has to parse to.
//! - `lines` changes a `.env` file.
//! - `scan` finds lines, comments and commas for all of them.

mod brackets;
mod layout;
mod lines;
mod relocate;
mod scan;
mod tree;
mod values;
#[cfg(feature = "yaml")]
mod yaml;

use layout::Written;
pub(super) use lines::Lines;
pub(super) use tree::{Tree, Unfit};
pub(super) use values::{with_value, without_value};

use crate::key::{Key, Step};
use crate::value::Data;

/// One change to a file. An index in its key counts the items that the file itself has.
#[derive(Clone)]
pub(super) enum Change {
    /// Sets the key. A table is merged into the one that is there.
    Merge(Key, Data),
    /// Sets the key, and drops all that it had.
    Replace(Key, Data),
    Remove(Key),
}

/// Which of the empty tables around a key are removed.
#[derive(Clone, Copy)]
pub(super) enum Prune {
    All,
    /// The file's table and its profile stay.
    InsidePrefix,
}

/// The text of a file, parsed so that it can be changed.
#[derive(Clone)]
pub(super) enum Text<'t> {
    /// A TOML, JSON or YAML file.
    Tree(Box<Tree<'t>>),
    /// A `.env` file.
    Lines(Lines<'t>),
}

impl Text<'_> {
    pub(super) fn as_str(&self) -> &str {
        match self {
            Self::Tree(tree) => tree.document.source(),
            Self::Lines(lines) => &lines.text,
        }
    }

    /// Makes `change`. `section` is the key that the loaded value has in the file's table.
    pub(super) fn apply(&mut self, section: &Key, change: &Change) -> Result<(), Unfit> {
        let (Change::Merge(key, _) | Change::Replace(key, _) | Change::Remove(key)) = change;
        let key = section.join(key.0.iter().cloned());
        match (self, change) {
            (Self::Tree(tree), Change::Merge(_, value)) => tree.merge(&tree.in_file(&key), value),
            (Self::Tree(tree), Change::Replace(_, value)) => {
                tree.replace(&tree.in_file(&key), Written::new(value))
            }
            (Self::Tree(tree), Change::Remove(_)) => tree.remove(&tree.in_file(&key)),
            (Self::Lines(lines), Change::Merge(_, value)) => lines.merge(&key, value),
            (Self::Lines(lines), Change::Replace(_, value)) => lines.replace(&key, value),
            (Self::Lines(lines), Change::Remove(_)) => {
                lines.remove(&key);
                Ok(())
            }
        }
    }

    /// Removes the tables around `key` that are empty.
    pub(super) fn prune(&mut self, key: &Key, extent: Prune) -> Result<(), Unfit> {
        let Self::Tree(tree) = self else { return Ok(()) };
        let steps = tree.in_file(key);
        let kept = match extent {
            Prune::All => 0,
            Prune::InsidePrefix => tree.prefix.len(),
        };
        tree.prune(&steps[..steps.len() - 1], kept)
    }
}

impl Tree<'_> {
    /// The steps to `key` from the root of the file on.
    fn in_file(&self, key: &Key) -> Vec<Step> {
        [&self.prefix[..], &key.0].concat()
    }

    pub(super) fn move_key(&mut self, old: &Key, new: &Key) -> Result<(), Unfit> {
        self.relocate(&self.in_file(old), &self.in_file(new))
    }
}

//! What a format has to say for its text to be edited.

use super::scan::Splice;
use crate::document::Node;
use crate::key::Step;
use crate::value::{Data, Entry};

/// A key as the file spells it, and the values along it from the root on, as far as there are any.
pub(super) struct Located<'d> {
    pub(super) steps: Vec<Step>,
    pub(super) nodes: Vec<Node<'d>>,
}

impl<'d> Located<'d> {
    /// The value at the end, if the file has it.
    pub(super) fn found(&self) -> Option<Node<'d>> {
        self.nodes.get(self.steps.len()).copied()
    }
}

/// A value to write.
#[derive(Clone, Copy)]
pub(super) struct Written<'w> {
    pub(super) value: &'w Data,
    /// The text that it had elsewhere in the file, which is used as it is.
    pub(super) raw: Option<&'w str>,
}

impl<'w> Written<'w> {
    pub(super) fn new(value: &'w Data) -> Self {
        Self { value, raw: None }
    }
}

/// An entry to add to a table.
pub(super) struct NewEntry<'e> {
    pub(super) name: &'e str,
    pub(super) value: Written<'e>,
}

/// Each of `entries`, to be written as it is.
pub(super) fn new_entries(entries: &[Entry]) -> Vec<NewEntry<'_>> {
    let mut new = Vec::new();
    for entry in entries {
        new.push(NewEntry { name: &entry.name, value: Written::new(&entry.value) });
    }
    new
}

/// Where in the text a value goes, and what goes with it. Each method answers `None` if the format
/// cannot do that there. None of them has to be right: the result is parsed again, and checked.
pub(super) trait Layout {
    /// Writes `value` in the place of the one at `key`.
    fn replace(&self, key: &Located<'_>, value: Written<'_>) -> Option<Vec<Splice>>;

    /// Adds `entries` to the table at `table`, which may have yet to be made.
    fn add_entries(&self, table: &Located<'_>, entries: &[NewEntry<'_>]) -> Option<Vec<Splice>>;

    /// Adds `item` at the end of the list at `list`.
    fn add_item(&self, list: &Located<'_>, item: Written<'_>) -> Option<Vec<Splice>>;

    /// Cuts the value at `key` with its name. Comments stay.
    fn remove(&self, key: &Located<'_>) -> Option<Vec<Splice>>;

    /// The text of `node` for another place in the file, unless it is a table that is not in one piece.
    fn raw(&self, node: Node<'_>) -> Option<String>;

    /// `name` as a key.
    fn name(&self, name: &str) -> String;

    /// What `value` is read as once it is written: a number too large for TOML is put in quotes.
    fn read_back(&self, value: &Data) -> Data {
        value.clone()
    }
}

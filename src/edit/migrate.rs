//! Moving keys from their former paths in the text of a file. `source::moves` says which keys those
//! are, and has the message for one that is there under both names.

use super::judge::Judge;
use super::session::{Loaded, Session};
use super::stack::Outcome;
use super::text::{Text, Tree};
use crate::diagnostic::Error;
use crate::document::Node;
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::Problem;
use crate::source::{Moved, find_moves};

/// A text with all its keys at their paths of today.
pub(super) struct Migrated {
    pub(super) text: String,
    /// The old key and the new one of each value that has moved.
    pub(super) moves: Vec<(String, String)>,
}

impl Session<'_> {
    /// Moves all keys to their paths of today, in each profile of the file.
    pub(super) fn migrate(&self) -> Result<Migrated, Error> {
        let Loaded { mut text, outcome: before } = self.load_original()?;
        let mut moves = Vec::new();
        for prefix in self.tables_to_migrate(&text) {
            if let Text::Tree(tree) = &mut text {
                tree.prefix = prefix;
            }
            let pending = self.pending_moves(&text, &before);
            for moved in &pending {
                if moved.is_twice {
                    return Err(self.fail_at_full_key(moved.conflict()));
                }
                moves.push((moved.old.to_string(), moved.new.to_string()));
            }
            text = self.with_moves(&text, &pending, &|_| true)?;
        }
        if !moves.is_empty() {
            let after = self.load_moved(&text, &before)?;
            // A variable may hold a former key inside a table in its value, which renaming misses.
            if let Some(missed) = self.pending_moves(&after.text, &after.outcome).first() {
                return Err(self.fail_at_full_key(self.unfit(&missed.old)));
            }
        }
        Ok(Migrated { text: text.as_str().to_owned(), moves })
    }

    /// Loads the file with what it has of `key` moved to its path of today, where an edit finds it.
    /// A key under both names stays so, because the edit may be about to remove one.
    pub(super) fn load_with_key_migrated(&self, key: &Key) -> Result<Loaded<'_>, Error> {
        let original = self.load_original()?;
        let key = self.with_section(key);
        let mut pending = self.pending_moves(&original.text, &original.outcome);
        pending.retain(|moved| !moved.is_twice && overlaps(&moved.new, &key));
        if pending.is_empty() {
            return Ok(original);
        }
        let text = self.with_moves(&original.text, &pending, &|new| overlaps(new, &key))?;
        self.load_moved(&text, &original.outcome)
    }

    /// The moves that the table of `text` needs. `outcome` is what the stack comes to with `text`.
    pub(super) fn pending_moves<'m>(
        &self,
        text: &'m Text<'_>,
        outcome: &'m Outcome,
    ) -> Vec<Moved<'m>> {
        match table_as_written(text, outcome) {
            Some(table) => find_moves(table, &self.shape),
            None => Vec::new(),
        }
    }

    /// `text` with `moves` made. Variables are renamed by key and not move by move, so `is_wanted`
    /// has to accept the new keys of just these moves.
    fn with_moves<'t>(
        &self,
        text: &Text<'t>,
        moves: &[Moved<'_>],
        is_wanted: &dyn Fn(&Key) -> bool,
    ) -> Result<Text<'t>, Error> {
        let mut text = text.clone();
        match &mut text {
            Text::Lines(lines) => lines.rename_former(is_wanted),
            Text::Tree(tree) => {
                for moved in moves {
                    if tree.move_key(&moved.old, &moved.new).is_err() {
                        return Err(self.fail_at_full_key(self.unfit(&moved.old)));
                    }
                }
            }
        }
        Ok(text)
    }

    /// Loads a text in which keys have moved, and fails if that has changed what it means.
    fn load_moved(&self, text: &Text<'_>, before: &Outcome) -> Result<Loaded<'_>, Error> {
        let after = self.load(text.as_str())?;
        // A move sets no key, so only an error that is new counts against it.
        let judge = Judge { stack: self.stack, before, touched: Vec::new() };
        Error::check(judge.added_errors(&after.outcome))?;
        // The view is the merged value. If it differs, the file as a whole cannot be changed this way.
        if after.outcome.merged.view != before.merged.view {
            return Err(self.stack.fail(self.unfit(&Key::default())));
        }
        Ok(after)
    }

    /// The steps to each profile of the file, or to its one table if it has no profiles.
    fn tables_to_migrate(&self, text: &Text<'_>) -> Vec<Vec<Step>> {
        let Text::Tree(tree) = text else { return vec![Vec::new()] };
        if self.stack.file.profile_step().is_some()
            && let Some((_profile, table)) = tree.prefix.split_last()
        {
            return profiles_in(tree, table);
        }
        vec![tree.prefix.clone()]
    }

    /// The refusal for a problem whose key starts at the file's table, and not at the section.
    fn fail_at_full_key(&self, problem: Problem) -> Error {
        Error::of(problem.in_layer(0), &self.shape, &[Layer::of_file(&self.stack.file.path)])
    }
}

/// The file's table with its keys where they are written, which may be at former paths.
fn table_as_written<'m>(text: &'m Text<'_>, outcome: &'m Outcome) -> Option<Node<'m>> {
    match text {
        Text::Tree(tree) => tree.root()?.at(&tree.prefix),
        // Variables have keys only once they are loaded. The layer's own root has those keys moved
        // already, but the first root of its document does not.
        Text::Lines(_) => {
            let layer = outcome.edited();
            if layer.root.is_some() { Some(layer.document.node(0, 0)) } else { None }
        }
    }
}

/// The steps to each entry of the table at `table`.
fn profiles_in(tree: &Tree<'_>, table: &[Step]) -> Vec<Vec<Step>> {
    let mut profiles = Vec::new();
    if let Some(root) = tree.root()
        && let Some(node) = root.at(table)
    {
        for (name, _) in node.parts() {
            profiles.push([table, &[name]].concat());
        }
    }
    profiles
}

/// Whether one key is inside the other. Indexes count different things in the two, so any two match.
fn overlaps(left: &Key, right: &Key) -> bool {
    left.0.iter().zip(&right.0).all(|(left, right)| left.as_name() == right.as_name())
}

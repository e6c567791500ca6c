//! Moving keys from their former paths. The loader says which those are.

use super::judge::Judge;
use super::session::{Session, unfit};
use super::stack::Outcome;
use super::text::Text;
use crate::diagnostic::Error;
use crate::key::{Key, Step};
use crate::problem::Problem;
use crate::source::{Moved, find_moves};

/// The old key and the new one of each value that has moved.
pub(super) type Moves = Vec<(String, String)>;

impl Session<'_> {
    /// The text with all its keys at their paths of today, in each of its profiles.
    pub(super) fn migrate(&self) -> Result<(String, Moves), Error> {
        let (mut text, before) = self.start()?;
        let mut moves = Vec::new();
        for prefix in self.tables(&text) {
            if let Text::Tree(tree) = &mut text {
                tree.prefix = prefix;
            }
            let found = self.pending_moves(&text, &before);
            if let Some(twice) = found.iter().find(|moved| moved.is_twice) {
                return Err(self.refuse_in_full(twice.conflict()));
            }
            moves.extend(found.iter().map(|moved| (moved.old.to_string(), moved.new.to_string())));
            text = self.with_moves(&text, &found, &|_| true)?;
        }
        if moves.is_empty() {
            return Ok((text.as_str().to_owned(), moves));
        }
        let (text, after) = self.reread(&text, &before)?;
        // A variable may hold a former key inside a table in its value.
        if let Some(left) = self.pending_moves(&text, &after).first() {
            return Err(self.refuse_in_full(unfit(&left.old, &self.format.0)));
        }
        Ok((text.as_str().to_owned(), moves))
    }

    /// The text with what it has of `key` at its path of today, where an edit finds it, and what the stack
    /// comes to with that. A key under both names stays so, for the edit may be about to remove one.
    pub(super) fn caught_up(&self, key: &Key) -> Result<(Text<'_>, Outcome), Error> {
        let (text, before) = self.start()?;
        let key = self.section().join(key.0.iter().cloned());
        let mut found = self.pending_moves(&text, &before);
        found.retain(|moved| !moved.is_twice && overlaps(&moved.new, &key));
        if found.is_empty() {
            return Ok((text, before));
        }
        self.reread(&self.with_moves(&text, &found, &|new| overlaps(new, &key))?, &before)
    }

    /// The moves that the table of `text` needs. A file of variables only has keys in its `outcome`.
    pub(super) fn pending_moves<'m>(
        &self,
        text: &'m Text<'_>,
        outcome: &'m Outcome,
    ) -> Vec<Moved<'m>> {
        let root = match text {
            Text::Tree(tree) => tree.root().and_then(|root| root.at(&tree.prefix)),
            Text::Lines(_) => outcome.edited().root.map(|_| outcome.edited().document.node(0, 0)),
        };
        root.map(|root| find_moves(root, &self.shape)).unwrap_or_default()
    }

    /// Makes `moves`, which are all those whose new key `is_wanted`.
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
                    tree.move_key(&moved.old, &moved.new)
                        .map_err(|_| self.refuse_in_full(unfit(&moved.old, &self.format.0)))?;
                }
            }
        }
        Ok(text)
    }

    /// Loads a text in which keys have moved, which must not have changed what it means.
    fn reread(&self, text: &Text<'_>, before: &Outcome) -> Result<(Text<'_>, Outcome), Error> {
        let (text, after) = self.read(text.as_str())?;
        Error::check(
            Judge { stack: self.stack, before, touched: Vec::new() }.added_errors(&after),
        )?;
        if after.merged.view != before.merged.view {
            return Err(self.stack.fail(unfit(&Key::default(), &self.format.0)));
        }
        Ok((text, after))
    }

    /// The steps to the table that is read, or else to each profile in it.
    fn tables(&self, text: &Text<'_>) -> Vec<Vec<Step>> {
        let Text::Tree(tree) = text else { return vec![Vec::new()] };
        let Some((_, table)) =
            tree.prefix.split_last().filter(|_| self.stack.file.profile_step().is_some())
        else {
            return vec![tree.prefix.clone()];
        };
        let profiles = tree
            .root()
            .and_then(|root| root.at(table))
            .map(|table| table.parts())
            .unwrap_or_default();
        profiles.into_iter().map(|(name, _)| [table, &[name]].concat()).collect()
    }

    /// The refusal for a problem whose key starts at the file's table, and not at the section.
    fn refuse_in_full(&self, problem: Problem) -> Error {
        Error::of(
            problem.in_layer(0),
            &self.shape,
            &[crate::layer::Layer::of_file(&self.stack.file.path)],
        )
    }
}

/// Whether one key is inside the other. Indexes count different things in the two, so any two match.
fn overlaps(left: &Key, right: &Key) -> bool {
    left.0.iter().zip(&right.0).all(|(left, right)| left.as_name() == right.as_name())
}

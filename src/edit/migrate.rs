//! Moving keys from their former paths.

use std::cell::RefCell;

use super::splice::EditedText;
use super::{Change, Editor, store};
use crate::diagnostic::Error;
use crate::key::{Key, Step};
use crate::merge::{Codec, Overlay, Own};
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::{Move, Shape};

impl<T: Overlay> Editor<T> {
    /// Moves each key that the file has at a path which `#[overlay(was)]` names, in all of its
    /// profiles. Returns the old key and the new one of each.
    ///
    /// # Errors
    ///
    /// If the file cannot be parsed or written, or has a key under both names. It is then as it
    /// was.
    pub fn migrate(&self) -> Result<Vec<(String, String)>, Error> {
        self.with_moves(&|shape, change| {
            let exists = store::folder_exists(self.path());
            if exists { self.rewrite(shape, false, change, &|_| Ok(())).map(drop) } else { Ok(()) }
        })
    }

    /// What [`migrate`](Self::migrate) would return, with nothing written.
    ///
    /// # Errors
    ///
    /// As for `migrate`.
    pub fn migrations(&self) -> Result<Vec<(String, String)>, Error> {
        self.with_moves(&|shape, change| self.draft(shape, change).map(drop))
    }

    fn with_moves(
        &self,
        run: &dyn Fn(&Shape, &Change<'_>) -> Result<(), Error>,
    ) -> Result<Vec<(String, String)>, Error> {
        let section = &self.layers.section;
        let (shape, done) = (Codec::<T>::shape(&Own).under(section), RefCell::new(Vec::new()));
        run(&shape, &|text, prefix| {
            // A former path starts at the top of the file's table, and not at the section.
            for prefix in self.tables(text, &prefix[..prefix.len() - section.0.len()]) {
                for moved in &shape.special_fields().moves {
                    if apply(text, &prefix, moved)? {
                        done.borrow_mut().push((moved.old.to_string(), moved.new.to_string()));
                    }
                }
            }
            Ok(!done.borrow().is_empty())
        })?;
        Ok(done.into_inner())
    }

    /// Moves what the file has of `key` at a former path, so that an edit finds it.
    pub(super) fn catch_up(&self, text: &mut EditedText<'_>, prefix: &[Step], key: &Key) {
        let section = &self.layers.section;
        let (shape, Key(full)) =
            (Codec::<T>::shape(&Own).under(section), section.join(key.0.clone()));
        let table = Key(prefix[..prefix.len() - section.0.len()].to_vec());
        for moved in &shape.special_fields().moves {
            if full.starts_with(&moved.new.0) || moved.new.0.starts_with(&full) {
                // A key under both names stays so, for the edit may be about to remove one.
                let _ = apply(text, &table, moved);
            }
        }
    }

    /// `prefix`, or else that of each profile beside it.
    fn tables(&self, text: &EditedText<'_>, prefix: &[Step]) -> Vec<Key> {
        let Some((_, table)) = prefix.split_last().filter(|_| self.file.has_profiles()) else {
            return vec![Key(prefix.to_vec())];
        };
        let profiles = text.root().and_then(|root| root.at(table)?.entries()).into_iter().flatten();
        profiles.map(|(name, _)| Key([table, &[name.step()]].concat())).collect()
    }
}

fn apply(text: &mut EditedText<'_>, Key(prefix): &Key, moved: &Move) -> Result<bool, Problem> {
    let table = text.root().and_then(|root| root.at(prefix));
    if table.is_none_or(|table| moved.found_in(table).is_empty()) {
        return Ok(false);
    }
    relocate(text, prefix, &moved.old, &moved.new)
}

/// An earlier move may have made the table that `old` becomes.
fn relocate(
    text: &mut EditedText<'_>,
    prefix: &[Step],
    old: &Key,
    new: &Key,
) -> Result<bool, Problem> {
    let at = |key: &Key| text.root()?.at(prefix)?.at(&key.0);
    let (Some(from), Some(to), false) = (at(old), at(new), old.0.starts_with(&new.0)) else {
        return text.relocate(prefix, old, new);
    };
    if from.entries().is_none() || to.entries().is_none() {
        let predicate = format!("is set twice, also by its old name `{old}`");
        return Err(Problem::about(DiagnosticKind::Duplicate, new.clone(), predicate)
            .help("keep one of them"));
    }
    let steps: Vec<Step> = from.any_entries().map(|(key, _)| key.step()).collect();
    for step in steps {
        relocate(text, prefix, &old.join([step.clone()]), &new.join([step]))?;
    }
    text.unset(prefix, old).map(|_| true)
}

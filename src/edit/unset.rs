//! Removing one key, with the tables that held nothing else.

use super::judge::Judge;
use super::plans::Planner;
use super::request::not_own_item;
use super::session::{Edited, Loaded, Session};
use super::stack::Outcome;
use super::text::{Change, Prune, Text, without_value};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::key::Key;
use crate::problem::Problem;
use crate::shape::Shape;
use crate::value::Strategy;

/// A text from which a key is gone.
struct Removed<'t> {
    text: Text<'t>,
    /// The key that it had in the file, where an index counts the file's own items.
    place: Key,
}

impl Session<'_> {
    /// Returns the new text, or `None` if the file does not have the key. `asked` may be an alias or
    /// a former path.
    pub(super) fn unset(&self, asked: &Key) -> Result<Option<Edited>, Error> {
        let stack = self.stack;
        let key = self.current_key(asked);
        let Loaded { text, outcome: before } = self.load_with_key_migrated(&key)?;
        // A key that is there under both names has not been moved, and goes by the one that was asked for.
        let removed = if *asked != key && self.has_former_key(&text, &before, asked) {
            self.remove_at(&text, asked)
        } else {
            self.remove(&text, &before, &key)
        };
        match removed {
            Ok(Some(removed)) => {
                let text = self.best_pruning(&removed, &before, key)?;
                Ok(Some(Edited::without_secret(text)))
            }
            Ok(None) if stack.target.shape.path(&key.0).len() == key.0.len() => Ok(None),
            Ok(None) => Err(stack.fail(Problem::unknown_key(key))),
            Err(problem) => Err(stack.fail(problem)),
        }
    }

    /// Whether `text` has a value at `key`, and that is a former path.
    fn has_former_key(&self, text: &Text<'_>, before: &Outcome, key: &Key) -> bool {
        let key = self.with_section(key);
        self.pending_moves(text, before).iter().any(|moved| moved.old == key)
    }

    /// The first of the `prunings` that adds no diagnostic, or else the first that adds no error but
    /// that `key` is missing. An empty table may have to stay, as that of a required section does.
    fn best_pruning(
        &self,
        removed: &Removed<'_>,
        before: &Outcome,
        key: Key,
    ) -> Result<String, Error> {
        let stack = self.stack;
        // There is no new value to check, so the errors are judged as if no key were touched.
        let judge = Judge { stack, before, touched: Vec::new() };
        let judge_of_key = Judge { stack, before, touched: vec![key] };
        let mut best = None;
        let mut errors = Vec::new();
        for text in self.prunings(removed) {
            let after = stack.load(&text);
            if !judge.has_new_diagnostic(&after) {
                return Ok(text);
            }
            errors = judge.added_errors(&after);
            // Whoever unsets a required key means to give it elsewhere, or to be rid of a credential.
            errors.retain(|error| !says_key_is_missing(&judge_of_key, error));
            if errors.is_empty() && best.is_none() {
                best = Some(text);
            }
        }
        match best {
            Some(text) => Ok(text),
            None => Err(Error::new(errors, 0)),
        }
    }

    /// The text without any table that the key has left empty, then with the file's own table and
    /// profile, and then with all of them.
    fn prunings(&self, removed: &Removed<'_>) -> Vec<String> {
        let key = self.with_section(&removed.place);
        let mut texts = Vec::new();
        for extent in [Prune::All, Prune::InsidePrefix] {
            let mut pruned = removed.text.clone();
            if pruned.prune(&key, extent).is_ok() {
                texts.push(pruned.as_str().to_owned());
            }
        }
        texts.push(removed.text.as_str().to_owned());
        texts.dedup();
        texts
    }

    /// Removes what the result has at `key`. It gives `None` if that is not from this file.
    fn remove<'t>(
        &self,
        text: &Text<'t>,
        before: &Outcome,
        key: &Key,
    ) -> Result<Option<Removed<'t>>, Problem> {
        let planner = Planner::new(self, before);
        if let Some(place) = planner.known_place(key) {
            let removed = self.remove_at(text, &place)?;
            // The file gives the key through an alias, or in a text that spells out a table.
            if removed.is_none() && !before.given_at(&key.0).is_empty() {
                return Err(self.unfit(key));
            }
            return Ok(removed);
        }
        // The key is in an item that was not traced to this file. Each item that it may be is removed
        // in turn, until the result lacks just that key.
        let wanted = match &before.merged.view {
            Some(view) if view.at(&key.0).is_some() => Some(without_value(view.clone(), &key.0)),
            _ => None,
        };
        let places = planner.places(key);
        for place in &places {
            if let Some(removed) = self.remove_at(text, place)?
                && self.stack.load(removed.text.as_str()).merged.view == wanted
            {
                return Ok(Some(removed));
            }
        }
        if !places.is_empty() || is_in_shared_list(&self.stack.target.shape, key) {
            return Err(not_own_item(key));
        }
        Ok(None)
    }

    /// Removes what the file has at `place`. It gives `None` if there is nothing.
    fn remove_at<'t>(&self, text: &Text<'t>, place: &Key) -> Result<Option<Removed<'t>>, Problem> {
        let mut changed = text.clone();
        if changed.apply(self.section(), &Change::Remove(place.clone())).is_err() {
            return Err(self.unfit(place));
        }
        if changed.as_str() == text.as_str() {
            return Ok(None);
        }
        Ok(Some(Removed { text: changed, place: place.clone() }))
    }
}

/// Whether `error` says that the key which `judge` touches is missing, or one inside or around it.
fn says_key_is_missing(judge: &Judge<'_>, error: &Diagnostic) -> bool {
    error.kind() == DiagnosticKind::Missing
        && (judge.is_inside_touched(error) || judge.is_around_touched(error))
}

/// Whether `key` is at or inside a list to which each layer adds its own items.
fn is_in_shared_list(shape: &Shape, key: &Key) -> bool {
    for child in shape.path(&key.0) {
        if let Some(field) = child.field
            && matches!(field.rules.strategy, Strategy::Append | Strategy::Keyed(_))
        {
            return true;
        }
    }
    false
}

//! Removing one key, with the tables that held nothing else.

use super::judge::Judge;
use super::request::no_item;
use super::session::{Session, unfit};
use super::stack::Outcome;
use super::text::{Change, Text, changed};
use crate::diagnostic::{DiagnosticKind, Error};
use crate::key::Key;
use crate::problem::Problem;
use crate::value::Strategy;

impl Session<'_> {
    /// Returns the new text, or `None` if the file does not have the key.
    pub(super) fn unset(&self, written: &Key) -> Result<Option<String>, Error> {
        let (stack, key) = (self.stack, self.current_key(written));
        let (text, before) = self.caught_up(&key)?;
        // A key that is there under both names has stayed so, and goes by the one that was asked for.
        let is_twice = *written != key
            && self
                .pending_moves(&text, &before)
                .iter()
                .any(|moved| moved.old == self.section().join(written.0.clone()));
        let removed = if is_twice {
            self.remove_at(&text, written)
        } else {
            self.remove(&text, &before, &key)
        };
        let Some((removed, place)) = removed.map_err(|problem| stack.fail(problem))? else {
            if stack.target.shape.path(&key.0).len() == key.0.len() {
                return Ok(None);
            }
            return Err(stack.fail(Problem::about(
                DiagnosticKind::UnknownKey,
                key,
                "is not a known key",
            )));
        };
        let judge = Judge { stack, before: &before, touched: Vec::new() };
        let own = Judge { stack, before: &before, touched: vec![key] };
        let (mut best, mut refusal) = (None, Vec::new());
        for text in self.prunings(removed, &place) {
            let after = stack.load(&text);
            if !judge.has_news(&after) {
                return Ok(Some(text));
            }
            refusal = judge.added_errors(&after);
            // Whoever unsets a required key means to give it elsewhere, or to be rid of a credential.
            refusal.retain(|error| {
                error.kind() != DiagnosticKind::Missing
                    || !own.is_inside(error) && !own.is_around(error)
            });
            if refusal.is_empty() {
                best.get_or_insert(text);
            }
        }
        best.map(Some).ok_or_else(|| Error::new(refusal, 0))
    }

    /// The text without the tables that the key at `place` has left empty, and then with more of them.
    fn prunings(&self, text: Text<'_>, place: &Key) -> Vec<String> {
        let (key, mut texts) = (self.section().join(place.0.clone()), Vec::new());
        for keeps_prefix in [false, true] {
            let mut pruned = text.clone();
            if pruned.prune(&key, keeps_prefix).is_ok() {
                texts.push(pruned.as_str().to_owned());
            }
        }
        texts.push(text.as_str().to_owned());
        texts.dedup();
        texts
    }

    /// The text without what the result has at `key`, and the key that this had in the file.
    fn remove<'t>(
        &self,
        text: &Text<'t>,
        before: &Outcome,
        key: &Key,
    ) -> Result<Option<(Text<'t>, Key)>, Problem> {
        let planner = self.planner(before);
        if let Some(place) = planner.known_place(key) {
            let removed = self.remove_at(text, &place)?;
            // The file gives the key through an alias, or in a text that spells out a table.
            if removed.is_none() && !before.given_at(&key.0).is_empty() {
                return Err(unfit(key, &self.format.0));
            }
            return Ok(removed);
        }
        let view = before.merged.view.as_ref().filter(|view| view.at(&key.0).is_some());
        let (wanted, places) =
            (view.map(|view| changed(view.clone(), &key.0, None)), planner.places(key));
        for place in &places {
            if let Some(removed) = self.remove_at(text, place)?
                && self.stack.load(removed.0.as_str()).merged.view == wanted
            {
                return Ok(Some(removed));
            }
        }
        let mut fields =
            self.stack.target.shape.path(&key.0).into_iter().filter_map(|child| child.field);
        let adds_up = fields
            .any(|field| matches!(field.rules.strategy, Strategy::Append | Strategy::Keyed(_)));
        if adds_up || !places.is_empty() { Err(no_item(key)) } else { Ok(None) }
    }

    fn remove_at<'t>(
        &self,
        text: &Text<'t>,
        place: &Key,
    ) -> Result<Option<(Text<'t>, Key)>, Problem> {
        let mut removed = text.clone();
        removed
            .apply(self.section(), &Change::Remove(place.clone()))
            .map_err(|_| unfit(place, &self.format.0))?;
        Ok((removed.as_str() != text.as_str()).then(|| (removed, place.clone())))
    }
}

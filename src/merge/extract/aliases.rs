//! Keys that are one field under two names, in a table that does not list its fields.
//!
//! A struct that is given a field twice says so, before it reads the second value. That is the only
//! sign of an alias, and the only way to learn which name is the field's own.

use super::combine::Null;
use super::draft::{Draft, Path, Trick, joined, parent};
use super::learned::Kind;
use super::questions::{is_reached, wanted_at};
use super::settle::Extraction;
use super::site::{Outcome, Site};

/// A table with more keys is taken for a map, whose keys have no aliases.
pub(super) const MAX_FIELDS: usize = 200;

/// A trial may need one of its own, for a table inside it. More would multiply the work.
const NESTED_TRIALS: usize = 2;

impl<'a> Extraction<'a> {
    /// Answers that the type was given a field twice, at `path` or near it. Returns whether it found
    /// the two keys, and joined them.
    pub(super) fn join_repeated(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let repeated = baseline.repeated();
        if repeated.is_empty() {
            return false;
        }
        // The first of the two keys looks like the culprit, and an untagged enum does not say which
        // of its tables it means. So all keys beside and inside the culprit are asked about.
        let around = parent(path);
        for inner in draft.at(around).paths() {
            let key = [around, &inner].concat();
            let part = draft.at(&key);
            if inner.is_empty() || part.is_item() || part.progress.is_beside_trial {
                continue;
            }
            let names = site.attempt_with(draft, &key, Trick::Twice).repeated();
            if names.iter().any(|name| repeated.contains(name))
                && self.join_alias_of(site, draft, &key)
            {
                return true;
            }
        }
        false
    }

    /// The type has refused the table at `path` or something in it, and so never came to a second
    /// key for the same field. Another layer may have the rest of the table under such a key.
    /// Returns whether one has, and the two were joined.
    pub(super) fn join_other_part(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
    ) -> bool {
        let part = draft.at(path);
        let table = draft.at(parent(path));
        let is_map = matches!(table.kind(), Some(Kind::Map { .. } | Kind::FreeForm));
        let may_have_aliases = table.is_table()
            && !is_map
            && table.children.len() <= MAX_FIELDS
            && part.field.is_none();
        let is_in_some_layers = !part.live.is_empty() && part.live.len() < table.live.len();
        if !may_have_aliases || !part.is_table() || !is_in_some_layers {
            return false;
        }
        if self.depth >= NESTED_TRIALS || part.progress.has_sought_alias {
            return false;
        }
        draft.at_mut(path).progress.has_sought_alias = true;
        self.join_alias_of(site, draft, path)
    }

    /// Joins the key at `path` with another of its table that is the same field. Returns whether
    /// there is one.
    fn join_alias_of(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let table = parent(path);
        let position = path[table.len()];
        let wanted = wanted_at(site, draft, path);
        for other in draft.at(table).present() {
            let other_path = joined(table, other);
            if other == position || wanted_at(site, draft, &other_path) != wanted {
                continue;
            }
            let own = draft.at(path);
            let alias = draft.at(&other_path);
            let both = self.merged(own, alias);
            let mut is_alias =
                self.is_duplicate_after(site, draft, table, own.clone(), &alias.name);
            if is_alias.is_none() {
                is_alias = self.is_duplicate_after(site, draft, table, alias.clone(), &own.name);
            }
            // Two tables are only given as one if the type takes neither alone. Then they are one
            // field, or the load has failed.
            if is_alias.is_none() {
                let first = Draft { name: own.name.clone(), ..both.clone() };
                is_alias = self.is_duplicate_after(site, draft, table, first, &alias.name);
            }
            if is_alias == Some(true) {
                *draft.at_mut(path) = both;
                draft.at_mut(table).children.remove(other);
                return true;
            }
        }
        false
    }

    /// Whether the table at `path` calls the key `name` a duplicate after `first`. It is `None` if the
    /// type takes `first` in no way, and so cannot say.
    fn is_duplicate_after(
        &self,
        site: &Site<'a>,
        draft: &Draft<'a>,
        path: &Path,
        mut first: Draft<'a>,
        name: &str,
    ) -> Option<bool> {
        let mut trial = draft.clone();
        // The trial is about `first` alone, and must not start one for each other table.
        for other in trial.paths() {
            trial.at_mut(&other).progress.has_sought_alias = true;
        }
        let children = &mut trial.at_mut(path).children;
        children.retain(|child| child.name != name && child.name != first.name);
        first.progress.has_sought_alias = true;
        // The type reads `first` before the keys beside it, so their aliases are not in its way. To
        // join those too would take a trial for each order in which they can be joined.
        first.progress.is_beside_trial = true;
        for sibling in children.iter_mut() {
            sibling.progress.is_beside_trial = true;
        }
        children.insert(0, first);
        let steps = trial.steps_to(&joined(path, 0));
        let mut extraction = self.trial();
        loop {
            let key = trial.path_by(&steps)?;
            let alone = site.attempt_with(&mut trial, &key, Trick::First);
            if is_same_field(site, &mut trial, &key, name) {
                return Some(true);
            }
            if site.attempt_with(&mut trial, &key, Trick::FirstThenSealed).came_to_copy(&alone) {
                return Some(false);
            }
            // The type refuses `first`, so we answer that and ask again.
            if !is_reached(site, &mut trial, &key)
                || extraction.read_once(site, &mut trial, &mut site.check())
                || extraction.is_over
            {
                return None;
            }
        }
    }

    /// The merge of the nodes of two keys, under the name that the highest layer wrote.
    fn merged(&self, first: &Draft<'a>, second: &Draft<'a>) -> Draft<'a> {
        let mut inputs = [self.merger.inputs(first), self.merger.inputs(second)].concat();
        self.merger.sort(&mut inputs);
        let mut both = Draft::named(first.name.clone());
        if let Some(highest) = inputs.last()
            && let Some(key) = highest.key()
        {
            both.name = key.text().into();
        }
        both.learned = first.learned.clone().or(second.learned.clone());
        self.merger.fill(&mut both, inputs, Null::Value);
        both
    }
}

/// Whether `name` is the same field as the key at `path`. Then it is read on its own, but is called a
/// duplicate after that key.
fn is_same_field(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path, name: &str) -> bool {
    let table = parent(path);
    let names = [name.to_owned()];
    let alone = site.ask(draft, table, &names).outcome;
    if !alone.met_seal() {
        return false;
    }
    draft.at_mut(path).trick = Trick::First;
    let after = site.ask(draft, table, &names).outcome;
    let is_repeated =
        after.repeated().len() > alone.repeated().len() && after.seals() < alone.seals();
    // The duplicate may be one inside the value, and then it is there without the question too.
    let is_same = is_repeated && site.attempt(draft).repeated() != after.repeated();
    draft.at_mut(path).trick = Trick::None;
    is_same
}

/// What a struct calls the key at `path`, which is read out of sight. It is `None` for an entry of a
/// map. A type may call it by a name that it does not read, as one with a prefix does, and then the
/// key keeps the name that it was written with.
pub(super) fn own_name(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<String> {
    let name = site.attempt_with(draft, path, Trick::Twice).repeated().pop()?;
    let written = draft.at(path).name.to_string();
    if name != written && is_same_field(site, draft, path, name) {
        return Some(name.to_owned());
    }
    Some(written)
}

/// What the struct at `site` calls `child`, which it reads in sight. It is `None` if the struct
/// does not say, or says a name that it does not read.
pub(super) fn own_name_in_sight<'a>(site: &Site<'a>, child: &Draft<'a>) -> Option<&'static str> {
    let name = site.after(child, &child.name).attempt(child).repeated().pop()?;
    if name == child.name {
        return Some(name);
    }
    let outcome = site.after(child, name).attempt(&Draft::question(String::new()));
    if outcome.repeated().is_empty() { None } else { Some(name) }
}

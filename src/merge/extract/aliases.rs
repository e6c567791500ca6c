//! Keys that are one field under two names, in a table that does not list its fields.
//!
//! A struct that is given a field twice says so, before it reads the second value. That is the only
//! sign of an alias, and the only way to learn which name is the field's own.

use super::combine::Null;
use super::draft::{Draft, Path, Trick, joined};
use super::learned::Kind;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::survey::wanted_at;

/// A table with more keys is taken for a map, whose keys have no aliases.
pub(super) const FIELDS: usize = 200;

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
        let around = &path[..path.len().saturating_sub(1)];
        for inner in draft.at(around).paths().into_iter().filter(|inner| !inner.is_empty()) {
            let key = [around, &inner].concat();
            let is_entry = draft.at(&key).index.is_none();
            if is_entry
                && site
                    .attempt_with(draft, &key, Trick::Twice)
                    .repeated()
                    .iter()
                    .any(|name| repeated.contains(name))
                && self.join_alias_of(site, draft, &key)
            {
                return true;
            }
        }
        false
    }

    /// The type has refused the table at `path` or something in it, and so never came to a second key
    /// for the same field. Another layer may have the rest of the table under such a key.
    pub(super) fn join_other_part(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
    ) -> bool {
        let (part, table) = (draft.at(path), draft.at(&path[..path.len() - 1]));
        let is_map = table
            .learned
            .as_ref()
            .is_some_and(|own| matches!(own.kind, Kind::Map { .. } | Kind::FreeForm));
        let may_have_aliases =
            table.is_table() && !is_map && table.children.len() <= FIELDS && part.field.is_none();
        let is_in_some_layers = (1..table.live.len()).contains(&part.live.len());
        if !may_have_aliases
            || !part.is_table()
            || !is_in_some_layers
            || self.depth >= NESTED_TRIALS
        {
            return false;
        }
        !std::mem::replace(&mut draft.at_mut(path).progress.has_sought_alias, true)
            && self.join_alias_of(site, draft, path)
    }

    /// Joins the key at `path` with another of its table that is the same field, if there is one.
    fn join_alias_of(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let (position, table) = (path[path.len() - 1], &path[..path.len() - 1]);
        let wanted = wanted_at(site, draft, path);
        for other in draft.at(table).present() {
            if other == position || wanted_at(site, draft, &joined(table, other)) != wanted {
                continue;
            }
            let (own, alias) = (draft.at(path), draft.at(&joined(table, other)));
            let both = self.joined(own, alias);
            // Two tables are only given as one if the type takes neither alone. Then they are one
            // field, or the load has failed.
            let is_alias = self
                .is_followed_by_itself(site, draft, table, own.clone(), &alias.name)
                .or_else(|| {
                    self.is_followed_by_itself(site, draft, table, alias.clone(), &own.name)
                })
                .or_else(|| {
                    self.is_followed_by_itself(
                        site,
                        draft,
                        table,
                        Draft { name: own.name.clone(), ..both.clone() },
                        &alias.name,
                    )
                });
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
    fn is_followed_by_itself(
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
            let is_reached = site.attempt_with(&mut trial, &key, Trick::SealedFirst).met_seal();
            if !is_reached
                || extraction.read_once(site, &mut trial, &mut site.check())
                || extraction.is_over
            {
                return None;
            }
        }
    }

    fn joined(&self, first: &Draft<'a>, second: &Draft<'a>) -> Draft<'a> {
        let mut inputs = [self.merger.inputs(first), self.merger.inputs(second)].concat();
        self.merger.sort(&mut inputs);
        let highest = inputs.last().and_then(|node| node.key());
        let name = highest.map_or(first.name.clone(), |key| key.text().into());
        let mut both = Draft {
            learned: first.learned.clone().or(second.learned.clone()),
            ..Draft::named(name)
        };
        self.merger.fill(&mut both, inputs, Null::Value);
        both
    }
}

/// Whether `name` is the same field as the key at `path`. Then it is read on its own, but is called a
/// duplicate after that key.
fn is_same_field(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path, name: &str) -> bool {
    let (table, names) = (&path[..path.len() - 1], [name.to_owned()]);
    let (alone, _) = site.ask(draft, table, &names);
    if !alone.met_seal() {
        return false;
    }
    draft.at_mut(path).trick = Trick::First;
    let (after, _) = site.ask(draft, table, &names);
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
    Some(if name == written || !is_same_field(site, draft, path, name) {
        written
    } else {
        name.to_owned()
    })
}

/// The same for `child`, which the table at `site` reads in sight.
pub(super) fn own_name_in_sight<'a>(site: &Site<'a>, child: &Draft<'a>) -> Option<&'static str> {
    let name = site.after(child, &child.name).attempt(child).repeated().pop()?;
    let is_read = name == child.name
        || !site.after(child, name).attempt(&Draft::question(String::new())).repeated().is_empty();
    is_read.then_some(name)
}

//! What became of the keys that a type reads out of sight, once it has taken the draft.
//!
//! Nothing can be watched there, so each key is asked about in a reading of its own: whether any
//! field reads it, as what, and under which name.

use super::aliases::own_name;
use super::combine::{Null, is_over_text};
use super::draft::{Content, Draft, Fault, Path, Status, Trick, joined};
use super::reread::readings;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::variants::is_other_variant;
use super::wish::{Wish, WishKind};
use crate::document::{Expect, Found, Guess, Unreadable};
use crate::spelling;

/// Once the readings of one load have had this many slots, further keys are taken to be known. Each
/// question reads its whole table, so a huge one would otherwise take quadratic time.
pub(super) const WORK: usize = 1_000_000;
/// The unknown keys of one table that get a suggestion.
const ADVISED: usize = 20;
/// From this many keys in one table on, the entries of a map are asked about together.
const MANY_KEYS: usize = 16;

pub(super) enum Verdict {
    /// Some field reads it. It is contested if the type would try another variant without it.
    Read {
        wish: Wish,
        is_contested: bool,
    },
    /// It would be read if it came first, as each variant of a flattened enum would.
    Outranked,
    /// Only a variant or a flattened option looks at it that fails, and is passed over.
    Spoilt,
    Unread,
}

impl Verdict {
    pub(super) fn is_read(&self) -> bool {
        matches!(self, Self::Read { .. })
    }
}

/// What the type does with the key at `path`. `baseline` is the outcome without any trick.
pub(super) fn verdict(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    baseline: &Outcome,
) -> Verdict {
    // A variant that was going to fail anyway adds no error by failing at the seal.
    let makes_a_difference = |outcome: &Outcome| {
        outcome.passes() != baseline.passes() || outcome.heard.len() != baseline.heard.len()
    };
    let sealed = site.attempt_with(draft, path, Trick::Sealed);
    let wish = Wish::of_sealed(&sealed, draft.at(path).slot.get());
    if let Some(wish) = wish
        && makes_a_difference(&sealed)
    {
        return Verdict::Read { wish, is_contested: !sealed.ended_at_seal() };
    }
    let first = site.attempt_with(draft, path, Trick::SealedFirst);
    if !first.met_seal() {
        return Verdict::Unread;
    }
    if makes_a_difference(&first) {
        return Verdict::Outranked;
    }
    // The seal may have taken the place of an error that the variant passes over further on. A second
    // key of the same name, after all others, leaves those errors as they are.
    if let Some(wish) = wish
        && makes_a_difference(&site.attempt_with_last_copy(draft, path))
    {
        return Verdict::Read { wish, is_contested: true };
    }
    Verdict::Spoilt
}

/// What the type wants at `path`, if it reads that at all.
pub(super) fn wish_at(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<Wish> {
    let is_entry = !path.is_empty() && draft.at(path).index.is_none();
    let outcome =
        site.attempt_with(draft, path, if is_entry { Trick::SealedFirst } else { Trick::Sealed });
    Wish::of_sealed(&outcome, draft.at(path).slot.get())
}

/// The same in the type's own words. They tell two structs apart, and are alike for all names of one field.
pub(super) fn wanted_at(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<Unreadable> {
    let heard = site.attempt_with(draft, path, Trick::SealedFirst).heard;
    Some(heard.into_iter().find(|refusal| refusal.found == Found::Sealed)?.reason)
}

/// Whether the table at `path` reads any key. One that reads `name` in another case, and with a digit
/// added, does.
pub(super) fn takes_any_key(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    name: &str,
) -> bool {
    site.ask(draft, path, &[other_name(name)]).0.met_seal()
}

/// A name that no struct is likely to have beside `name`, and that a map which takes `name` takes too.
fn other_name(name: &str) -> String {
    let is_upper = name == name.to_uppercase();
    format!("{}0", if is_upper { name.to_lowercase() } else { name.to_uppercase() })
}

/// Those of some children of the table at `path` that are no fields of a struct. All are given twice,
/// and the type names one field at each reading. It is `None` if that field was given by an alias.
pub(super) fn without_fields(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    mut positions: Vec<usize>,
) -> Option<Vec<usize>> {
    loop {
        let outcome = site.attempt_with_all(draft, path, &positions, Trick::Twice);
        let Some(name) = outcome.repeated().pop() else { return Some(positions) };
        let field = positions
            .iter()
            .position(|position| draft.at(path).children[*position].name == name)?;
        positions.remove(field);
    }
}

impl<'a> Extraction<'a> {
    /// Asks about all that the type reads out of sight in `draft`. Returns whether that changed the
    /// draft, which then has to be read again.
    pub(super) fn survey(&mut self, site: &Site<'a>, draft: &mut Draft<'a>) -> bool {
        if draft.progress.is_surveyed || site.work() > WORK {
            return false;
        }
        let baseline = site.attempt(draft);
        if baseline.passes() && !is_other_variant(site, draft) {
            if draft.is_buffered() {
                draft.wish = wish_at(site, draft, &[]);
            }
            if self.survey_parts(site, draft, &[], &baseline) {
                return true;
            }
        }
        draft.progress.is_surveyed = site.work() <= WORK;
        false
    }

    fn survey_parts(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        // An earlier look for a tag may have ended at a fault of another key.
        draft.at_mut(path).progress.has_checked_tag = false;
        if self.follow_tag(site, draft, path) {
            return true;
        }
        if draft.at(path).is_table() && self.survey_keys(site, draft, path, baseline) {
            return true;
        }
        let mut has_changed = false;
        for position in draft.at(path).hidden() {
            let part = joined(path, position);
            // The items of a list are mostly alike, so a scalar takes the wish of the one before it.
            if draft.at(&part).index.is_some() && site.work() <= WORK {
                let earlier = position
                    .checked_sub(1)
                    .and_then(|earlier| draft.at(path).children[earlier].wish);
                let is_alike = draft.at(&part).children.is_empty()
                    && draft.at(path).wish.is_some_and(|list| list.expect == Expect::List);
                draft.at_mut(&part).wish =
                    earlier.filter(|_| is_alike).or_else(|| wish_at(site, draft, &part));
            }
            let child = draft.at_mut(&part);
            let Some(wish) = child.wish else { continue };
            if wish.kind == WishKind::FreeForm {
                has_changed |= self.treat_as_free_form(child);
            } else if !child.children.is_empty() && self.survey_parts(site, draft, &part, baseline)
            {
                return true;
            }
        }
        has_changed
    }

    fn survey_keys(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let mut positions = draft.at(path).hidden();
        positions.retain(|position| draft.at(path).children[*position].status == Status::Given);
        let entries = map_entries(site, draft, path, &positions);
        let mut verdicts = Vec::new();
        for position in positions {
            if site.work() <= WORK && entries.binary_search(&position).is_err() {
                verdicts.push((position, verdict(site, draft, &joined(path, position), baseline)));
            }
        }
        let is_any_spoilt = verdicts
            .iter()
            .any(|(_, verdict)| matches!(verdict, Verdict::Spoilt | Verdict::Outranked));
        if is_any_spoilt
            && (self.mend_tables(site, draft) || self.give_texts_as_wished(site, draft, path))
        {
            return true;
        }
        if self.follow_keys(site, draft, path, &verdicts, baseline) {
            return true;
        }
        let mut nulls = entries;
        for (number, (position, verdict)) in verdicts.into_iter().enumerate() {
            let key = joined(path, position);
            draft.at_mut(&key).fault = None;
            let has_changed = match verdict {
                Verdict::Read { wish, .. } => {
                    let name = own_name(site, draft, &key);
                    let child = draft.at_mut(&key);
                    child.wish = Some(wish);
                    nulls.extend(name.is_none().then_some(position));
                    child.known_as = name.map(Into::into);
                    false
                }
                Verdict::Outranked => self.put_highest_first(draft.at_mut(path), position),
                Verdict::Spoilt => {
                    let reading = self.find_reading(site, draft, &key, baseline);
                    draft.at_mut(&key).fault =
                        (reading == Reading::None).then(|| Box::new(Fault::WithoutEffect));
                    reading == Reading::Found
                }
                Verdict::Unread if self.is_of_former_variant(site, draft, &key, None) => {
                    draft.at_mut(&key).status = Status::Overruled;
                    false
                }
                Verdict::Unread => {
                    let is_advised = draft
                        .at(path)
                        .children
                        .iter()
                        .take(number + 1)
                        .filter(|own| own.fault.is_some())
                        .count()
                        < ADVISED;
                    let meant =
                        if is_advised { meant_key(site, draft, path, position) } else { None };
                    draft.at_mut(&key).fault =
                        Some(Box::new(Fault::Unknown { is_denied: false, meant }));
                    false
                }
            };
            if has_changed {
                return true;
            }
        }
        self.remove_nulls(draft.at_mut(path), &nulls)
    }

    /// Null removes an entry of a map. Returns whether any of the children at `positions` was null.
    pub(super) fn remove_nulls(&self, map: &mut Draft<'a>, positions: &[usize]) -> bool {
        let is_variant = map.wish.is_some_and(|wish| wish.kind == WishKind::Enum);
        let mut has_changed = false;
        for position in positions {
            let entry = &mut map.children[*position];
            if !is_variant && entry.is_there() && entry.is_null() && entry.source().is_some() {
                self.merger.fill(entry, self.merger.inputs(entry), Null::Remove);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Gives a `serde_json::Value` out of sight the rules that it has in sight.
    fn treat_as_free_form(&self, draft: &mut Draft<'a>) -> bool {
        let mut has_changed = draft.is_table() && self.remove_nulls(draft, &draft.present());
        if let (Content::Written(Guess::Natural), Some(node)) = (&draft.content, draft.written())
            && is_over_text(&draft.replaced, node)
        {
            draft.content = Content::Written(Guess::Nothing);
            has_changed = true;
        }
        let is_table = draft.is_table();
        for child in &mut draft.children {
            child.wish = draft.wish;
            has_changed |= is_table && self.treat_as_free_form(child);
        }
        has_changed
    }

    /// Of two variants of a flattened enum, serde takes the first. So that has to be the one of the
    /// highest layer, and then the child at `position` is overruled. Returns whether the order changed.
    fn put_highest_first(&self, table: &mut Draft<'a>, position: usize) -> bool {
        let height =
            |child: &Draft<'_>| child.live.last().and_then(|node| self.merger.height(*node));
        if table.live.len() > 1 && !std::mem::replace(&mut table.progress.is_highest_first, true) {
            crate::order::sort(&mut table.children, |left, right| height(right).cmp(&height(left)));
            return true;
        }
        let is_lower = height(&table.children[position]) < height(&table.children[0]);
        let child = &mut table.children[position];
        if is_lower {
            child.status = Status::Overruled;
        } else {
            child.fault = Some(Box::new(Fault::WithoutEffect));
        }
        false
    }

    /// If the type refuses the value at `path`, and passes over that, this looks for another reading.
    pub(super) fn find_reading(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> Reading {
        let refused = site.attempt_with(draft, path, Trick::FirstThenSealed);
        if refused.came_to_copy(baseline) || draft.at(path).progress.rereadings > 0 {
            return Reading::Taken;
        }
        let original = draft.at(path).clone();
        if original.is_null() && original.source().is_some() {
            self.merger.fill(draft.at_mut(path), self.merger.inputs(&original), Null::Reset);
            return Reading::Found;
        }
        for mut candidate in readings(&self.merger, &original, &refused) {
            candidate.progress.rereadings += 1;
            *draft.at_mut(path) = candidate;
            if site.attempt_with(draft, path, Trick::FirstThenSealed).came_to_copy(baseline) {
                return Reading::Found;
            }
        }
        *draft.at_mut(path) = original;
        Reading::None
    }
}

/// Whether the type takes a value in some way.
#[derive(PartialEq, Eq)]
pub(super) enum Reading {
    /// It does as the value is.
    Taken,
    /// It does as the value is now.
    Found,
    None,
}

/// Those of many `positions` that are entries of a map, in order. They all get the wish of the first.
fn map_entries(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    positions: &[usize],
) -> Vec<usize> {
    if positions.len() <= MANY_KEYS {
        return Vec::new();
    }
    let name = draft.at(path).children[positions[0]].name.to_string();
    if !takes_any_key(site, draft, path, &name) {
        return Vec::new();
    }
    let entries = without_fields(site, draft, path, positions.to_vec()).unwrap_or_default();
    let wish = entries.first().and_then(|first| wish_at(site, draft, &joined(path, *first)));
    for position in &entries {
        draft.at_mut(path).children[*position].wish = wish;
    }
    entries
}

/// The key that an unknown one is a typo of. With no list of the keys, all likely ones are offered at
/// once, and the one that is read is found by halving.
fn meant_key(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    position: usize,
) -> Option<String> {
    let table = draft.at(path);
    let name = &table.children[position].name;
    let slips = if name.len() <= 40 { spelling::slips(name) } else { Vec::new() };
    let mut slips = &slips[..];
    if slips.is_empty() || !site.ask(draft, path, slips).0.met_seal() {
        return None;
    }
    while slips.len() > 1 {
        let (first, second) = slips.split_at(slips.len() / 2);
        slips = if site.ask(draft, path, first).0.met_seal() { first } else { second };
    }
    slips.first().cloned()
}

//! The survey finds out what became of the keys that a type reads out of sight, once it has taken
//! the draft.
//!
//! Each key is asked about in readings of its own: whether any field reads it, as what, and under which
//! name. A key that is not read is unknown, or was overruled, or has to be given in another way.

use super::aliases::own_name;
use super::combine::Null;
use super::draft::{Content, Draft, Fault, Path, Status, Trick, joined};
use super::form::is_over_text;
use super::questions::{self, KeyVerdict, Verdict, wish_at};
use super::reread::alternatives;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::variants::is_other_variant;
use super::wish::{self, Wish, WishKind};
use crate::document::{Expect, Guess};
use crate::layer::Rank;

/// This many unknown keys of one table get a suggestion.
const MAX_SUGGESTIONS: usize = 20;
/// With more keys than this in one table, the entries of a map are asked about together.
const MANY_KEYS: usize = 16;

/// What came of looking for a way in which the type takes a value.
#[derive(PartialEq, Eq)]
pub(super) enum Search {
    /// The value stays as it is: the type takes it, or it has had its other way already.
    Needless,
    /// The value was changed, and the type takes it.
    Found,
    Failed,
}

impl<'a> Extraction<'a> {
    /// Asks about all that the type reads out of sight in `draft`. Returns whether that changed the
    /// draft, which then has to be read again.
    pub(super) fn survey(&mut self, site: &Site<'a>, draft: &mut Draft<'a>) -> bool {
        if draft.progress.is_surveyed || site.is_exhausted() {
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
        draft.progress.is_surveyed = !site.is_exhausted();
        false
    }

    /// Surveys the list or table at `path`, and all inside it. Returns whether the draft changed.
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
        for position in draft.at(path).out_of_sight() {
            let part = joined(path, position);
            if draft.at(&part).is_item() && !site.is_exhausted() {
                draft.at_mut(&part).wish = match wish_of_earlier_item(draft.at(path), position) {
                    Some(wish) => Some(wish),
                    None => wish_at(site, draft, &part),
                };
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

    /// Asks about each key of the table at `path`, and acts on the verdicts. Returns whether the
    /// draft changed.
    fn survey_keys(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let mut positions = draft.at(path).out_of_sight();
        positions.retain(|position| draft.at(path).children[*position].status == Status::Given);
        let mut entries = map_entries(site, draft, path, &positions);
        let mut verdicts = Vec::new();
        let mut is_any_passed_over = false;
        for position in positions {
            if site.is_exhausted() || entries.binary_search(&position).is_ok() {
                continue;
            }
            let verdict = questions::verdict(site, draft, &joined(path, position), baseline);
            is_any_passed_over |= matches!(verdict, Verdict::Spoilt | Verdict::Outranked);
            verdicts.push(KeyVerdict { position, verdict });
        }
        if is_any_passed_over
            && (self.mend_tables(site, draft) || self.give_texts_as_wished(site, draft, path))
        {
            return true;
        }
        if self.follow_keys(site, draft, path, &verdicts, baseline) {
            return true;
        }
        for (number, KeyVerdict { position, verdict }) in verdicts.into_iter().enumerate() {
            let key = joined(path, position);
            draft.at_mut(&key).fault = None;
            match verdict {
                Verdict::Read { wish, .. } => {
                    let name = own_name(site, draft, &key);
                    if name.is_none() {
                        entries.push(position);
                    }
                    let child = draft.at_mut(&key);
                    child.wish = Some(wish);
                    child.known_as = name.map(Into::into);
                }
                Verdict::Outranked => {
                    if self.put_highest_first(draft.at_mut(path), position) {
                        return true;
                    }
                }
                Verdict::Spoilt => match self.find_alternative(site, draft, &key, baseline) {
                    Search::Found => return true,
                    Search::Failed => draft.at_mut(&key).set_fault(Fault::WithoutEffect),
                    Search::Needless => {}
                },
                Verdict::Unread if self.is_of_former_variant(site, draft, &key, None) => {
                    draft.at_mut(&key).status = Status::Overruled;
                }
                Verdict::Unread => {
                    let mut meant = None;
                    if count_faults(&draft.at(path).children[..=number]) < MAX_SUGGESTIONS {
                        meant = questions::meant_key(site, draft, path, position);
                    }
                    draft.at_mut(&key).set_fault(Fault::Unknown { is_denied: false, meant });
                }
            }
        }
        self.remove_nulls(draft.at_mut(path), &entries)
    }

    /// Null removes an entry of a map. Returns whether any of the children at `positions` was null.
    pub(super) fn remove_nulls(&self, map: &mut Draft<'a>, positions: &[usize]) -> bool {
        // The one key of an enum names its variant, and is no entry.
        if map.has_wish(WishKind::Enum) {
            return false;
        }
        let mut has_changed = false;
        for &position in positions {
            let entry = &mut map.children[position];
            if entry.is_there() && entry.is_null() && entry.source().is_some() {
                self.merger.refill(entry, Null::Remove);
                has_changed = true;
            }
        }
        has_changed
    }

    /// Gives a `serde_json::Value` out of sight the rules that it has in sight. Returns whether it
    /// changed.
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
        if table.live.len() > 1 && !table.progress.is_highest_first {
            table.progress.is_highest_first = true;
            crate::order::sort(&mut table.children, |left, right| {
                self.height_of(right).cmp(&self.height_of(left))
            });
            return true;
        }
        let is_lower =
            self.height_of(&table.children[position]) < self.height_of(&table.children[0]);
        let child = &mut table.children[position];
        if is_lower {
            child.status = Status::Overruled;
        } else {
            child.set_fault(Fault::WithoutEffect);
        }
        false
    }

    /// The height of the highest layer that has `draft`.
    fn height_of(&self, draft: &Draft<'_>) -> Option<(Rank, u32)> {
        self.merger.height(*draft.live.last()?)
    }

    /// If the type refuses the value at `path`, and passes over that, this looks for another way to
    /// give it.
    pub(super) fn find_alternative(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> Search {
        let refused = site.attempt_with(draft, path, Trick::FirstThenSealed);
        if refused.came_to_copy(baseline) || draft.at(path).progress.rereadings > 0 {
            return Search::Needless;
        }
        let original = draft.at(path).clone();
        if original.is_null() && original.source().is_some() {
            self.merger.refill(draft.at_mut(path), Null::Reset);
            return Search::Found;
        }
        for mut candidate in alternatives(&self.merger, &original, &refused) {
            candidate.progress.rereadings += 1;
            *draft.at_mut(path) = candidate;
            if site.attempt_with(draft, path, Trick::FirstThenSealed).came_to_copy(baseline) {
                return Search::Found;
            }
        }
        *draft.at_mut(path) = original;
        Search::Failed
    }
}

/// The items of a list are mostly alike, so a scalar takes the wish of the one before it.
fn wish_of_earlier_item(list: &Draft<'_>, position: usize) -> Option<Wish> {
    let is_scalar = list.children[position].children.is_empty();
    if position == 0 || !is_scalar || wish::expect_of(list.wish) != Expect::List {
        return None;
    }
    list.children[position - 1].wish
}

fn count_faults(drafts: &[Draft<'_>]) -> usize {
    let mut count = 0;
    for draft in drafts {
        count += usize::from(draft.fault.is_some());
    }
    count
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
    if !questions::takes_any_key(site, draft, path, &name) {
        return Vec::new();
    }
    let entries = questions::without_fields(site, draft, path, positions.to_vec());
    let Some(&first) = entries.first() else { return entries };
    let wish = wish_at(site, draft, &joined(path, first));
    for &position in &entries {
        draft.at_mut(path).children[position].wish = wish;
    }
    entries
}

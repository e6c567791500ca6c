//! Settling a draft, which is to read it until the type takes it.
//!
//! Each time that the type refuses, we find the value that it means. If the layers allow another
//! way to give that value, we take it. Otherwise the value has a fault, and is taken out so that the
//! next fault shows.

use super::combine::Merger;
use super::draft::{BASE, Draft, Fault, Path, Status, Trick};
use super::locate::locate;
use super::questions::{wish_at, wish_kind_at};
use super::site::{Outcome, Read, Site};
use super::wish::{self, WishKind};
use crate::document::{Expect, Found, Refusal, Unreadable};
use crate::key::Key;

/// serde stops at the first fault, so each takes a reading of its own. One load finds this many.
const MAX_FAULTS: usize = 200;
/// After this many refusals inside one list or table, its parts are read one by one. That keeps a
/// long list in which each item needs help from being read once for each item.
const MANY_REFUSALS: u8 = 8;
/// This is more than all the alternatives and stand-ins that there are for one value.
const ANSWERS_FOR_EACH_VALUE: usize = 32;

/// What an extraction is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// To make the value, or else to find all of its faults.
    Load,
    /// To see what the type says of a value that need not be complete, such as one that a higher
    /// layer replaced.
    Trial,
    /// To have real values around the keys that variables may name. It ends at the first fault.
    Inform,
}

/// The state of the work on one draft. Its methods are spread over the files of this module, by the
/// kind of refusal that they answer.
pub(super) struct Extraction<'a> {
    pub(super) merger: Merger<'a>,
    pub(super) purpose: Purpose,
    /// The key of the value that is extracted.
    pub(super) key: Key,
    /// How many values have been found wrong or missing.
    pub(super) faults: usize,
    /// No further reading would tell anything.
    pub(super) is_over: bool,
    /// How many trials deep it is. That of a load is 0.
    pub(super) depth: usize,
    /// How many more refusals are answered. Only a type that says different things of the same values
    /// runs out of these, and it must not keep us reading for ever.
    answers_left: usize,
}

impl<'a> Extraction<'a> {
    pub(super) fn new(merger: Merger<'a>, purpose: Purpose, key: Key) -> Self {
        let mut slots = 0;
        for layer in merger.layers {
            slots += layer.document.slot_count();
        }
        let answers_left = ANSWERS_FOR_EACH_VALUE * (slots + MAX_FAULTS);
        Self { merger, purpose, key, faults: 0, is_over: false, depth: 0, answers_left }
    }

    /// An extraction of its own, for a copy of a draft that need not be complete.
    pub(super) fn trial(&self) -> Self {
        Self {
            depth: self.depth + 1,
            ..Self::new(Merger::new(self.merger.layers), Purpose::Trial, self.key.clone())
        }
    }

    /// Reads `draft` and answers each refusal. Returns whether the last call of `read` took
    /// `draft`, as it is now.
    pub(super) fn settle(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        read: &mut Read<'_>,
    ) -> bool {
        while draft.is_there() && !self.is_over {
            if self.read_once(site, draft, read) {
                return true;
            }
        }
        false
    }

    /// Returns whether `read` takes `draft`. If it does not, this answers the refusal.
    pub(super) fn read_once(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        read: &mut Read<'_>,
    ) -> bool {
        let outcome = site.read(draft, read);
        draft.note(&outcome.asked);
        let Some(refusal) = outcome.refusal else { return true };
        let culprit = match outcome.slot {
            Some(slot) => Culprit::at_slot(draft, slot),
            None => Culprit::default(),
        };
        self.answer(site, draft, &culprit.path, culprit.is_key, refusal);
        self.answers_left = self.answers_left.saturating_sub(1);
        self.is_over |= self.faults >= MAX_FAULTS || self.answers_left == 0;
        false
    }

    /// Answers a refusal of the value, or of the key, that `path` leads to in plain sight.
    fn answer(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        is_key: bool,
        refusal: Refusal,
    ) {
        // What is left of a variant that was given up may be the cause.
        if self.follow_tag(site, draft, &[]) {
            return;
        }
        let Some((&position, rest)) = path.split_first() else {
            return self.mend(site, draft, refusal);
        };
        draft.progress.refusals = draft.progress.refusals.saturating_add(1);
        if draft.progress.refusals == MANY_REFUSALS && self.purpose == Purpose::Load {
            return self.settle_each(site, draft);
        }
        if self.join_other_part(site, draft, &[position]) {
            return;
        }
        let is_about_child = rest.is_empty();
        if is_about_child && is_key {
            self.refuse_key(draft, position, refusal.reason);
        } else if is_about_child && self.merger.reconsider(draft, position) {
            // The child was merged anew for what the type asked, and the next reading tries that.
        } else {
            let inner = site.inside(draft, position);
            self.answer(&inner, &mut draft.children[position], rest, is_key, refusal);
        }
        inherit_damage(draft, position);
    }

    /// Settles each list or table directly inside `draft` at a site of its own.
    fn settle_each(&mut self, site: &Site<'a>, draft: &mut Draft<'a>) {
        for position in draft.present() {
            if !draft.children[position].children.is_empty() {
                let inner = site.inside(draft, position);
                self.settle(&inner, &mut draft.children[position], &mut inner.check());
                inherit_damage(draft, position);
            }
        }
    }

    /// Answers a refusal of `draft` itself, or of something inside it that is read out of sight.
    fn mend(&mut self, site: &Site<'a>, draft: &mut Draft<'a>, refusal: Refusal) {
        let mut baseline = site.attempt(draft);
        // Tricks tell nothing about a refusal that does not come again at this site.
        let is_repeatable = !baseline.passes();
        baseline.refusal = Some(refusal.clone());
        let path = if is_repeatable { locate(site, draft, &baseline) } else { Vec::new() };
        for length in 1..=path.len() {
            if self.follow_tag(site, draft, &path[..length])
                || self.join_other_part(site, draft, &path[..length])
            {
                return;
            }
        }
        if is_repeatable
            && is_in_untagged(site, draft, &path)
            && (self.mend_tables(site, draft) || self.give_texts_as_wished(site, draft, &[]))
        {
            return;
        }
        if let Unreadable::MissingField(name) = refusal.reason
            && draft.at(&path).is_table()
        {
            if !self.overrule_on_path(site, draft, &path, &baseline) {
                self.supply(site, draft, &path, name);
            }
            return;
        }
        let is_mended = is_repeatable
            && (self.join_repeated(site, draft, &path, &baseline)
                || self.reread(site, draft, &path, &baseline)
                || self.give_up_variant(site, draft, &path, &baseline));
        if !is_mended {
            self.refuse(site, draft, &path, refusal);
        }
    }

    /// Overrules the outermost key on `path` that is left over from a former variant. Returns whether
    /// there is one.
    fn overrule_on_path(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        for length in 1..=path.len() {
            if self.is_of_former_variant(site, draft, &path[..length], Some(baseline)) {
                draft.at_mut(&path[..length]).status = Status::Overruled;
                return true;
            }
        }
        false
    }

    /// An untagged enum does not say where in it the fault is. So this looks at each table inside
    /// `draft` for variants or aliases that have met, and returns whether it found any.
    pub(super) fn mend_tables(&self, site: &Site<'a>, draft: &mut Draft<'a>) -> bool {
        if draft.live.len() < 2 {
            return false;
        }
        for key in draft.paths() {
            if key.is_empty() || !draft.at(&key).is_table() || site.is_exhausted() {
                continue;
            }
            if self.follow_tag(site, draft, &key) || self.join_other_part(site, draft, &key) {
                return true;
            }
            let has_several = draft.at(&key).children.len() > 1 && draft.at(&key).live.len() > 1;
            if has_several
                && wish_kind_at(site, draft, &key) == Some(WishKind::Enum)
                && self.follow_variant_key(draft.at_mut(&key))
            {
                return true;
            }
        }
        false
    }

    /// Takes out the child at `position`, whose key the type refused.
    fn refuse_key(&mut self, table: &mut Draft<'a>, position: usize, reason: Unreadable) {
        let fault = match reason {
            Unreadable::UnknownField(names) => {
                let meant = crate::spelling::nearest(&table.children[position].name, names)
                    .map(ToString::to_string);
                Fault::Unknown { is_denied: true, meant }
            }
            reason => Fault::RefusedKey(reason),
        };
        self.take_out(&mut table.children[position], fault);
    }

    /// Takes out the value at `path`, for which the layers allow no alternative.
    pub(super) fn refuse(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        refusal: Refusal,
    ) {
        let culprit = draft.at_mut(path);
        if let Some(position) = refused_key(culprit, &refusal) {
            self.refuse_key(culprit, position, refusal.reason);
            inherit_damage(culprit, position);
        } else if matches!(culprit.status, Status::StandIn(_)) {
            // We made this value up for a missing key, to get at the next one. Another may do.
            self.replace_stand_in(culprit, &refusal.reason);
        } else if culprit.status == Status::Filler {
            // We gave an empty table for a section that no layer has, so that section is missing.
            self.miss(culprit);
        } else if culprit.progress.is_damaged {
            // We have taken a faulty part out of it. The refusal may be our doing, so it is not reported.
            culprit.status = Status::Gone;
        } else {
            let reason = in_plain_words(site, draft, path, refusal.reason);
            self.take_out(draft.at_mut(path), Fault::Refused(reason));
        }
        spread_damage(draft, path);
    }

    /// Gives `draft` a fault, and keeps it from the type.
    pub(super) fn take_out(&mut self, draft: &mut Draft<'a>, fault: Fault) {
        // `Serialize` need not write what `Deserialize` reads, so the base is never at fault.
        if !draft.live.is_empty() && draft.live.iter().all(|node| node.layer == BASE) {
            draft.status = Status::Gone;
            return;
        }
        let is_excused = matches!(fault, Fault::Unknown { .. }) && self.may_be_unknown(draft);
        if !is_excused {
            self.faults += 1;
            self.is_over |= self.purpose != Purpose::Load;
            draft.progress.is_damaged = true;
            if self.purpose == Purpose::Inform {
                return;
            }
        }
        // A replaced table may lack what a higher layer would have added to it.
        let is_incomplete = self.purpose == Purpose::Trial
            && draft.is_table()
            && matches!(fault, Fault::Refused(Unreadable::Custom(_)));
        draft.status = Status::Gone;
        draft.fault = if is_incomplete { None } else { Some(Box::new(fault)) };
    }

    /// Whether `draft` is of a layer in which an unknown key is no fault.
    fn may_be_unknown(&self, draft: &Draft<'a>) -> bool {
        let Some(node) = draft.source() else { return false };
        let layer = &self.merger.layers[node.layer as usize];
        layer.is_environment || layer.is_own_value
    }
}

/// Whether the value at `path` is an untagged enum or inside one, which has an error of its own for
/// a seal.
fn is_in_untagged(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> bool {
    if draft.is_buffered() {
        return true;
    }
    !path.is_empty() && !site.attempt_with(draft, path, Trick::Sealed).ended_at_seal()
}

/// The position of the key of `table` that `refusal` calls an unknown field or variant.
fn refused_key(table: &Draft<'_>, refusal: &Refusal) -> Option<usize> {
    let is_about_name =
        matches!(refusal.reason, Unreadable::UnknownField(_) | Unreadable::Variant(_));
    if !is_about_name || !table.is_table() {
        return None;
    }
    for position in table.present() {
        let name = &table.children[position].name;
        let is_variant = table.children.len() == 1 && refusal.found == Found::scalar(name);
        if is_variant || refusal.found == Found::key(name) {
            return Some(position);
        }
    }
    None
}

/// Out of sight, a type says what it wants in a programmer's words, such as `u16`. This gives `reason`
/// the words that it would have in sight.
fn in_plain_words(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    reason: Unreadable,
) -> Unreadable {
    if path.is_empty() {
        return reason;
    }
    let expect = wish::expect_of(wish_at(site, draft, path));
    let is_number =
        matches!(draft.at(path).written(), Some(node) if node.to_data().as_float().is_some());
    match (reason, expect) {
        (reason, Expect::Any) => reason,
        (Unreadable::Type(_) | Unreadable::Value(_), Expect::Integer { .. }) if is_number => {
            Unreadable::Value(expect.describe_exactly())
        }
        (Unreadable::Type(_), _) => Unreadable::Type(expect.into()),
        (reason, _) => reason,
    }
}

/// Marks `draft` as damaged, if its child at `position` is.
fn inherit_damage(draft: &mut Draft<'_>, position: usize) {
    if let Some(child) = draft.children.get(position) {
        draft.progress.is_damaged |= child.progress.is_damaged;
    }
}

/// Marks all that is around the value at `path` as damaged, if that is.
pub(super) fn spread_damage(draft: &mut Draft<'_>, path: &Path) {
    for length in (0..path.len()).rev() {
        inherit_damage(draft.at_mut(&path[..length]), path[length]);
    }
}

/// The key or value that the type was reading in sight when it refused.
#[derive(Default)]
struct Culprit {
    path: Vec<usize>,
    is_key: bool,
}

impl Culprit {
    /// The innermost part of `draft` that holds `slot`.
    fn at_slot(mut draft: &Draft<'_>, slot: u32) -> Self {
        let mut path = Vec::new();
        loop {
            // In a table, each value has its key in the slot before it.
            let key_slots = u32::from(draft.is_table());
            let last_started = draft
                .children
                .iter()
                .rposition(|child| child.is_there() && child.slot.get() - key_slots <= slot);
            let Some(position) = last_started else { return Self { path, is_key: false } };
            path.push(position);
            draft = &draft.children[position];
            if slot < draft.slot.get() {
                return Self { path, is_key: true };
            }
        }
    }
}

//! Reading a draft until the type takes it.
//!
//! Each time that the type refuses, we find the value that it means. If the layers allow another
//! way to give that value, we take it. Otherwise the value has a fault, and is taken out so that the
//! next fault shows.

use super::combine::Merger;
use super::draft::{BASE, Content, Draft, Fault, Path, Status, Trick};
use super::locate::locate;
use super::site::{Read, Site};
use super::survey;
use super::wish::WishKind;
use crate::document::{Expect, Found, Refusal, Unreadable};
use crate::key::Key;

/// serde stops at the first fault, so each takes a reading of its own. One load finds this many.
const FAULTS: usize = 200;
/// After this many refusals inside one list or table, its parts are read one by one. That keeps a
/// long list in which each item needs help from being read once for each item.
const REFUSALS: u8 = 8;
/// More than all readings and stand-ins that there are for one value.
const ANSWERS_FOR_EACH_VALUE: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Load,
    /// To see what the type says of a value that need not be complete, such as one that a higher
    /// layer replaced.
    Trial,
    /// To have real values around the keys that variables may name. It ends at the first fault.
    Inform,
}

pub(super) struct Extraction<'a> {
    pub(super) merger: Merger<'a>,
    pub(super) purpose: Purpose,
    /// The key of the value that is extracted.
    pub(super) key: Key,
    /// How many values have been found wrong or missing.
    pub(super) faults: usize,
    /// No further reading would tell anything.
    pub(super) is_over: bool,
    /// How many other extractions it is a trial for.
    pub(super) depth: usize,
    /// Each answer uses something up, so a type that says the same of the same values never needs
    /// all of these. One that does not must not keep us reading for ever.
    answers_left: usize,
}

impl<'a> Extraction<'a> {
    pub(super) fn new(merger: Merger<'a>, purpose: Purpose, key: Key) -> Self {
        let slots: usize = merger.layers.iter().map(|layer| layer.document.slot_count()).sum();
        let answers_left = ANSWERS_FOR_EACH_VALUE * (slots + FAULTS);
        Self { merger, purpose, key, faults: 0, is_over: false, depth: 0, answers_left }
    }

    /// An extraction of its own, for a copy of a draft that need not be complete.
    pub(super) fn trial(&self) -> Self {
        Self {
            depth: self.depth + 1,
            ..Self::new(Merger::new(self.merger.layers), Purpose::Trial, self.key.clone())
        }
    }

    /// Returns whether the last call of `read` took `draft`, as it is now.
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
        let (path, is_key) = outcome.slot.map_or((Vec::new(), false), |slot| path_to(draft, slot));
        self.answer(site, draft, &path, is_key, refusal);
        self.answers_left = self.answers_left.saturating_sub(1);
        self.is_over |= self.faults >= FAULTS || self.answers_left == 0;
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
        if draft.progress.refusals == REFUSALS && self.purpose == Purpose::Load {
            return self.settle_each(site, draft);
        }
        if self.join_other_part(site, draft, &[position]) {
            return;
        }
        if rest.is_empty() && is_key {
            self.refuse_key(draft, position, refusal.reason);
        } else if !rest.is_empty() || !self.merger.reconsider(draft, position) {
            let inner = site.inside(draft, position);
            self.answer(&inner, &mut draft.children[position], rest, is_key, refusal);
        }
        inherit_damage(draft, position);
    }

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
        let is_in_untagged = is_repeatable
            && (draft.is_buffered()
                || !path.is_empty()
                    && !site.attempt_with(draft, &path, Trick::Sealed).ended_at_seal());
        if is_in_untagged
            && (self.mend_tables(site, draft) || self.give_texts_as_wished(site, draft, &[]))
        {
            return;
        }
        if let Unreadable::MissingField(name) = refusal.reason
            && draft.at(&path).is_table()
        {
            for length in 1..=path.len() {
                if self.is_of_former_variant(site, draft, &path[..length], Some(&baseline)) {
                    draft.at_mut(&path[..length]).status = Status::Overruled;
                    return;
                }
            }
            return self.supply(site, draft, &path, name);
        }
        let is_mended = is_repeatable
            && (self.join_repeated(site, draft, &path, &baseline)
                || self.reread(site, draft, &path, &baseline)
                || self.give_up_variant(site, draft, &path, &baseline));
        if !is_mended {
            self.refuse(site, draft, &path, refusal);
        }
    }

    /// An untagged enum does not say where in it the fault is. So this looks at each table inside
    /// `draft` for variants or aliases that have met, and returns whether it found any.
    pub(super) fn mend_tables(&self, site: &Site<'a>, draft: &mut Draft<'a>) -> bool {
        if draft.live.len() < 2 {
            return false;
        }
        for key in draft.paths().into_iter().skip(1) {
            if !draft.at(&key).is_table() || site.work() > survey::WORK {
                continue;
            }
            if self.follow_tag(site, draft, &key) || self.join_other_part(site, draft, &key) {
                return true;
            }
            let has_several = draft.at(&key).children.len() > 1 && draft.at(&key).live.len() > 1;
            if has_several
                && survey::wish_at(site, draft, &key)
                    .is_some_and(|wish| wish.kind == WishKind::Enum)
                && self.follow_variant_key(draft.at_mut(&key))
            {
                return true;
            }
        }
        false
    }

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

    /// Takes out the value at `path`, for which the layers allow no other reading.
    pub(super) fn refuse(
        &mut self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        refusal: Refusal,
    ) {
        let culprit = draft.at_mut(path);
        let named = culprit.present().into_iter().find(|position| {
            let name = &culprit.children[*position].name;
            refusal.found == Found::key(name)
                || refusal.found == Found::scalar(name) && culprit.children.len() == 1
        });
        match (named.filter(|_| culprit.is_table()), culprit.status) {
            (Some(position), _)
                if matches!(
                    refusal.reason,
                    Unreadable::UnknownField(_) | Unreadable::Variant(_)
                ) =>
            {
                self.refuse_key(culprit, position, refusal.reason);
                inherit_damage(culprit, position);
            }
            (_, Status::StandIn(_)) => self.replace_stand_in(culprit, &refusal.reason),
            (_, Status::Filler) => self.miss(culprit),
            _ if culprit.progress.is_damaged => culprit.status = Status::Gone,
            _ => {
                let reason = self.in_plain_words(site, draft, path, refusal.reason);
                self.take_out(draft.at_mut(path), Fault::Refused(reason));
            }
        }
        spread_damage(draft, path);
    }

    /// Out of sight, a type says what it wants in a programmer's words, such as `u16`.
    fn in_plain_words(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        reason: Unreadable,
    ) -> Unreadable {
        if path.is_empty() {
            return reason;
        }
        let expect = survey::wish_at(site, draft, path).map_or(Expect::Any, |wish| wish.expect);
        let is_number =
            draft.at(path).written().and_then(|node| node.to_data().as_float()).is_some();
        match (reason, expect) {
            (reason, Expect::Any) => reason,
            (Unreadable::Type(_) | Unreadable::Value(_), Expect::Integer { .. }) if is_number => {
                Unreadable::Value(expect.exactly())
            }
            (Unreadable::Type(_), _) => Unreadable::Type(expect.into()),
            (reason, _) => reason,
        }
    }

    /// Gives `draft` a fault, and keeps it from the type.
    pub(super) fn take_out(&mut self, draft: &mut Draft<'a>, fault: Fault) {
        // `Serialize` need not write what `Deserialize` reads, so the base is never at fault.
        if !draft.live.is_empty() && draft.live.iter().all(|node| node.layer == BASE) {
            draft.status = Status::Gone;
            return;
        }
        let layer = draft.source().map(|node| &self.merger.layers[node.layer as usize]);
        let is_excused = matches!(fault, Fault::Unknown { .. })
            && layer.is_some_and(|own| own.is_environment || own.is_own_value);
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
        (draft.status, draft.fault) = (Status::Gone, (!is_incomplete).then(|| Box::new(fault)));
    }
}

fn inherit_damage(draft: &mut Draft<'_>, position: usize) {
    draft.progress.is_damaged |=
        draft.children.get(position).is_some_and(|child| child.progress.is_damaged);
}

/// Marks all that is around the value at `path` as damaged, if that is.
pub(super) fn spread_damage(draft: &mut Draft<'_>, path: &Path) {
    for length in (0..path.len()).rev() {
        inherit_damage(draft.at_mut(&path[..length]), path[length]);
    }
}

/// The path to the innermost draft that holds `slot`, and whether that slot is its key.
fn path_to(mut draft: &Draft<'_>, slot: u32) -> (Vec<usize>, bool) {
    let mut path = Vec::new();
    loop {
        let key_slots = u32::from(matches!(draft.content, Content::Table));
        let starts_before =
            |child: &Draft<'_>| child.is_there() && child.slot.get() - key_slots <= slot;
        let Some(position) = draft.children.iter().rposition(starts_before) else {
            return (path, false);
        };
        path.push(position);
        draft = &draft.children[position];
        if slot < draft.slot.get() {
            return (path, true);
        }
    }
}

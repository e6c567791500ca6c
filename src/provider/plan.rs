//! The plan, and the changes that carry it out.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::active::ActiveRules;
use super::admission::not_known_yet;
use super::draft::{Draft, Giver, Replacements};
use super::evaluation::Evaluation;
use super::items::{
    DEFAULT_SETTINGS, Input, Item, Items, Role, SETTINGS, around, has_unknown, text_of,
    to_all_settings, within,
};
use super::memory::Memory;
use super::{Map, State};
use crate::diagnostic::{Diagnostic, Error};

/// What [`Schema::plan`](super::Schema::plan) gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The planned attributes. If they equal the prior ones, the plan is empty.
    pub state: State,
    /// The `requires_replace` keys that change, or may once their values are known.
    pub replace: BTreeSet<String>,
    /// Those of [`replace`](Self::replace) that are known to change. If there are any, the object
    /// has to be replaced.
    pub must_replace: BTreeSet<String>,
    /// What is wrong with values that the prior state already has, as under `ignore_changes`.
    pub warnings: Vec<Diagnostic>,
}

/// What to send to the remote, under its spelling of the keys.
///
/// `Debug` leaves out the values, which may be secrets.
#[derive(Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The keys to set, with their values.
    pub set: BTreeMap<String, String>,
    /// The keys to put back to their defaults.
    pub reset: BTreeSet<String>,
}

impl Changes {
    /// Whether there is nothing to send.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.set.is_empty() && self.reset.is_empty()
    }
}

impl fmt::Debug for Changes {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes")
            .field("set", &self.set.keys())
            .field("reset", &self.reset)
            .finish()
    }
}

/// A plan, and what carries it out.
pub(super) struct Planned {
    pub(super) plan: Plan,
    /// It is an error while a setting is unknown.
    changes: Result<Changes, Error>,
}

impl Plan {
    #[inline]
    fn new(state: State, replacements: Replacements, warnings: Vec<Diagnostic>) -> Self {
        Self { state, replace: replacements.possible, must_replace: replacements.certain, warnings }
    }
}

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn changes(&self, prior: Option<&State>, planned: &State) -> Result<Changes, Error> {
        let prior = prior.map(|prior| prior.recalled_from(planned));
        let mut changes = self.plan(prior.as_ref(), &planned.settings)?.changes?;
        // The recalled state counts all inherited keys as managed, so only the stored plan can tell
        // which of them are new and have to be sent.
        for (id, sent) in &planned.memory.sends {
            if let Some(text) = sent
                && planned.inherited.contains(id)
                && !changes.set.contains_key(id)
            {
                changes.set.insert(id.clone(), self.rules.as_sent(id, text));
            }
        }
        Ok(changes)
    }

    #[inline]
    pub(super) fn plan(&self, prior: Option<&State>, settings: &Map) -> Result<Planned, Error> {
        let mut diagnostics = Vec::new();
        let mut inherited =
            self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut diagnostics);
        let own = self.admit(SETTINGS, settings, &mut diagnostics);
        let unknown_map = Error::check(self.unknown_maps(settings)).err();
        let mut wanted = match unknown_map {
            None => self.evaluate(&[Input::inherited(&inherited), Input::own(&own)]),
            Some(_) => Evaluation {
                items: inherited.clone(),
                diagnostics: self.faults_of_elements(&own),
                has_unknown_keys: true,
            },
        };
        let warnings = match prior {
            Some(prior) => self.excuse_old_faults(prior, &own, &mut wanted),
            None => Vec::new(),
        };
        diagnostics.append(&mut wanted.diagnostics);
        Error::check(diagnostics)?;
        // An inherited key is not given if the author's choice of a variant put it back to its default.
        inherited.retain(|id, _| own.contains_key(id) || !is_at_default(&wanted.items, id));

        let mut state = prior.cloned().unwrap_or_default();
        state.settings = settings.clone();
        state.all_settings = Map::Unknown;
        for id in inherited.keys() {
            if !own.contains_key(id) && wanted.items.contains_key(id) {
                state.inherited.insert(id.clone());
            }
        }
        let by_own_keys = match prior {
            Some(prior) if wanted.has_unknown_keys => Some(self.replacements_by(&own, prior)),
            _ => None,
        };
        if let Some(error) = unknown_map {
            let plan = Plan::new(state, by_own_keys.unwrap_or_default(), warnings);
            return Ok(Planned { plan, changes: Err(error) });
        }

        let mut draft = Draft::new(self, prior, &wanted.items, settings);
        draft.has_unknown_keys |= self.unknown_key_may_vanish(&own, &inherited, &draft);
        draft.has_unknown_keys |= wanted.has_unknown_keys;
        self.plan_each_key(&mut draft, wanted.items, &own, &inherited);
        if !draft.has_unknown_keys {
            state.all_settings = to_all_settings(draft.planned);
        }
        note_changes(&mut state.memory, &draft.changes, &own);

        let mut replacements = draft.replacements;
        if let Some(by_own_keys) = by_own_keys {
            // While the set of keys is not known, what the merge gave for the others is a guess.
            replacements.certain = &by_own_keys.certain & &replacements.possible;
        }
        let changes = self.ready_to_send(draft.changes, &draft.unknown);
        Ok(Planned { plan: Plan::new(state, replacements, warnings), changes })
    }

    /// Takes `draft` through all that is `wanted`, and then through the keys that are left.
    #[inline]
    fn plan_each_key(&self, draft: &mut Draft<'_>, wanted: Items, own: &Items, inherited: &Items) {
        let knows_defaults = self.rules.knows_defaults();
        let mut computed = Items::new();
        for (id, item) in wanted {
            if item.role == Role::Computed {
                computed.insert(id, item);
            } else if own.contains_key(&id) {
                draft.give(id, item, Giver::Author);
            } else if inherited.contains_key(&id) || (item.is_derived && knows_defaults) {
                draft.give(id, item, Giver::Provider);
            } else if knows_defaults {
                draft.leave_at_default(id, item);
            }
        }
        draft.reset_the_rest();
        draft.protect_from_moving_defaults();
        draft.forecast(computed);
    }

    /// Spells `changes` as the remote wants them. Fails if there are `unknown` keys.
    #[inline]
    fn ready_to_send(&self, mut changes: Changes, unknown: &[String]) -> Result<Changes, Error> {
        for (id, text) in &mut changes.set {
            *text = self.rules.as_sent(id, text);
        }
        let mut faults = Vec::new();
        for id in unknown {
            faults.push(not_known_yet(id));
        }
        Error::check(faults)?;
        Ok(changes)
    }

    /// Takes out of `wanted` the errors about what `prior` already has, and returns them as
    /// warnings. Under `ignore_changes` the author cannot mend those, and could not even destroy.
    #[inline]
    fn excuse_old_faults(
        &self,
        prior: &State,
        own: &Items,
        wanted: &mut Evaluation,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if !wanted.diagnostics.iter().any(Diagnostic::is_error) {
            return warnings;
        }
        let before = self.items(prior.settings.known_elements());
        for diagnostic in std::mem::take(&mut wanted.diagnostics) {
            if diagnostic.is_error() && self.is_about_old_values(&diagnostic, own, &before) {
                warnings.push(diagnostic.into_warning());
            } else {
                wanted.diagnostics.push(diagnostic);
            }
        }
        if warnings.is_empty() {
            return warnings;
        }

        // No function has run on the faulty values, so what the functions gave before stays.
        let recorded = self.recorded(prior);
        for (id, item) in &mut wanted.items {
            if item.is_derived && item.text.is_none() {
                item.text = text_of(recorded.get(id)).cloned();
            }
        }
        wanted.items = self.normalized(std::mem::take(&mut wanted.items), &Items::new());
        // The faults are excused, so only an unknown value can still leave the keys in doubt.
        wanted.has_unknown_keys &= has_unknown(own) || has_unknown(&self.provider_defaults());
        warnings
    }

    /// Whether `diagnostic` concerns some elements of `own`, and all of those are as they were `before`.
    #[inline]
    fn is_about_old_values(&self, diagnostic: &Diagnostic, own: &Items, before: &Items) -> bool {
        let mut concerned = Vec::new();
        match diagnostic.key() {
            Some(key) => {
                let id = self.id(key);
                concerned.extend(within(own, &id));
                concerned.extend(around(own, &id));
            }
            None => concerned.extend(own),
        }
        for &(id, item) in &concerned {
            let Some(old) = before.get(id) else { return false };
            if old.text != item.text {
                return false;
            }
        }
        !concerned.is_empty()
    }

    /// Whether a key with an unknown value would be gone from `all_settings` if it turned out null.
    #[inline]
    fn unknown_key_may_vanish(&self, own: &Items, inherited: &Items, draft: &Draft<'_>) -> bool {
        let mut unknown = Vec::new();
        for (id, item) in own {
            if item.text.is_none() && !draft.remote_keeps(id) {
                unknown.push((id, item));
            }
        }
        for (id, item) in inherited {
            if item.text.is_none() && !own.contains_key(id) && !draft.remote_keeps(id) {
                unknown.push((id, item));
            }
        }
        if unknown.is_empty() {
            return false;
        }

        let mut fallback = inherited.clone();
        fallback.retain(|_, item| item.text.is_some());
        if self.rules.knows_defaults() {
            fallback = self.evaluate(&[Input::inherited(&fallback)]).items;
        }
        for (id, item) in unknown {
            // A secret is not in `all_settings`, but in a struct it may bring other keys with it.
            let makes_no_difference = item.role == Role::Secret && self.rules.model.is_none();
            if !makes_no_difference && !fallback.contains_key(id) {
                return true;
            }
        }
        false
    }

    /// The `requires_replace` keys that may change, and those that must, going by `own` alone. This
    /// is for when the merge cannot tell which keys there will be.
    #[inline]
    fn replacements_by(&self, own: &Items, prior: &State) -> Replacements {
        let recorded = self.normalized(self.recorded(prior), own);
        let own = self.normalized(own.clone(), &recorded);
        let mut candidates = self.rules.fixed_keys();
        candidates.extend(self.requires_replace.exact.iter().cloned());
        candidates.extend(recorded.keys().cloned());
        candidates.extend(own.keys().cloned());

        let mut replacements = Replacements::default();
        for key in candidates {
            let (id, item) = self.item(&key, None);
            if !item.requires_replace || item.role == Role::Computed {
                continue;
            }
            if let Some(written) = own.get(&id) {
                if self.is_same(&id, Some(written), recorded.get(&id)) {
                    continue;
                }
                if self.is_comparable(written) {
                    replacements.certain.insert(id.clone());
                }
            }
            replacements.possible.insert(id);
        }
        replacements
    }

    /// Whether enough is known of `item` to be sure that it differs from another. With a struct that
    /// takes its normal form, since two texts may be one value.
    #[inline]
    fn is_comparable(&self, item: &Item) -> bool {
        item.text.is_some() && (item.normal.is_some() || self.rules.model.is_none())
    }
}

#[inline]
fn is_at_default(items: &Items, id: &str) -> bool {
    matches!(items.get(id), Some(item) if item.is_default)
}

/// Notes in the `memory` of a plan what it sends and resets, but not the text of a secret.
#[inline]
fn note_changes(memory: &mut Memory, changes: &Changes, own: &Items) {
    memory.sends.clear();
    for (id, text) in &changes.set {
        let noted = match own.get(id) {
            Some(item) if item.role == Role::Secret => None,
            _ => Some(text.clone()),
        };
        memory.sends.insert(id.clone(), noted);
    }
    memory.resets = changes.reset.clone();
}

//! The work of one plan, key by key.
//!
//! A draft starts with what the prior state tells of the remote. Each key that gets a planned value
//! is taken out of that, so what is left in the end has to be reset, or is the remote's own.

use std::collections::BTreeSet;

use super::active::ActiveRules;
use super::items::{Input, Item, Items, Role, only_settable};
use super::{Attribute, Changes, Map, State};

/// The ids of the `requires_replace` keys that a plan affects.
#[derive(Default)]
pub(super) struct Replacements {
    /// Those that change, or may once their values are known.
    pub(super) possible: BTreeSet<String>,
    /// Those of them that are known to change.
    pub(super) certain: BTreeSet<String>,
}

/// Where a value that is given to the remote comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Giver {
    /// The resource's `settings`.
    Author,
    /// The provider's `default_settings`, or a `default_with` function.
    Provider,
}

pub(super) struct Draft<'d> {
    active: &'d ActiveRules<'d>,
    /// `None` on create.
    prior: Option<&'d State>,
    /// What the remote has as far as the prior state tells, of the keys that are not planned yet.
    recorded: Items,
    /// The keys that were given to the remote before, and are not planned yet.
    managed: BTreeSet<String>,
    /// The keys to send or reset even if they seem to be right.
    doubtful: BTreeSet<String>,
    /// The ids and texts that the provider newly gives, and that the remote happens to have.
    already_in_effect: Vec<(String, String)>,
    /// What `all_settings` is made from.
    pub(super) planned: Vec<(String, Item)>,
    /// Its texts are as they were written, and not yet as they are sent.
    pub(super) changes: Changes,
    pub(super) replacements: Replacements,
    /// The written keys whose values are not known yet.
    pub(super) unknown: Vec<String>,
    /// It is not known which keys `all_settings` will have.
    pub(super) has_unknown_keys: bool,
}

/// How a wanted value stands to the one that the remote has.
struct Comparison {
    /// What to plan for the key.
    planned: Item,
    /// The remote surely has the value.
    is_in_effect: bool,
}

impl<'d> Draft<'d> {
    /// `wanted` is all that is to be in effect under the new `settings`.
    #[inline]
    pub(super) fn new(
        active: &'d ActiveRules<'d>,
        prior: Option<&'d State>,
        wanted: &Items,
        settings: &Map,
    ) -> Self {
        let mut draft = Self {
            active,
            prior,
            recorded: Items::new(),
            managed: BTreeSet::new(),
            doubtful: BTreeSet::new(),
            already_in_effect: Vec::new(),
            planned: Vec::new(),
            changes: Changes::default(),
            replacements: Replacements::default(),
            unknown: Vec::new(),
            has_unknown_keys: false,
        };
        match prior {
            Some(prior) => draft.start_from(prior, wanted, settings),
            None => draft.has_unknown_keys = !knows_keys_of_new_object(active),
        }
        draft
    }

    /// Takes from `prior` what the remote has, and which keys are managed or in doubt.
    #[inline]
    fn start_from(&mut self, prior: &State, wanted: &Items, settings: &Map) {
        let active = self.active;
        self.recorded = active.recorded(prior);
        self.doubtful = prior.memory.doubtful.clone();
        self.managed = &prior.inherited | &self.doubtful;
        for (key, value) in prior.settings.elements() {
            let (id, item) = active.item(key, value.known());
            // Read leaves null in the place of a secret whose value is in doubt, so such a secret
            // is still reset when the author removes it.
            let is_removed_secret = item.role == Role::Secret && settings.get(key).is_none();
            if *value != Attribute::Null || is_removed_secret {
                self.managed.insert(id.clone());
            }
            // A written key that `all_settings` lacks was a secret when the state was stored. How
            // the remote spells it was never noted, so it is sent again if it can be.
            let was_secret = item.text.is_some()
                && prior.all_settings.known().is_some()
                && !self.recorded.contains_key(&id);
            if was_secret {
                if !item.requires_replace {
                    self.doubtful.insert(id.clone());
                }
                self.recorded.insert(id, item);
            }
        }
        if let Some(model) = &active.rules.model {
            // A key that is not wanted is compared with nothing, and needs no normal form.
            model.normalize(active, &mut self.recorded, wanted, &|id| wanted.contains_key(id));
        }
    }

    /// Whether the remote keeps the key, whatever becomes of its value.
    #[inline]
    pub(super) fn remote_keeps(&self, id: &str) -> bool {
        self.active.rules.has_fixed_keys && self.recorded.contains_key(id)
    }

    /// Compares `wanted` with what the remote has, and notes if the change needs a new object. The
    /// same value is planned in its prior spelling, so that it makes no diff.
    #[inline]
    fn compare(&mut self, id: &str, wanted: Item) -> Comparison {
        if let Some(recorded) = self.recorded.remove(id)
            && self.active.is_same(id, Some(&wanted), Some(&recorded))
        {
            // Terraform applies only a plan that differs from the state, as an unknown value does.
            if self.doubtful.contains(id) {
                return Comparison { planned: recorded.into_unknown(), is_in_effect: false };
            }
            return Comparison { planned: recorded, is_in_effect: true };
        }
        if wanted.requires_replace && self.prior.is_some() {
            self.replacements.possible.insert(id.to_owned());
            if wanted.text.is_some() {
                self.replacements.certain.insert(id.to_owned());
            }
        }
        Comparison { planned: self.as_sent(id, wanted), is_in_effect: false }
    }

    #[inline]
    fn as_sent(&self, id: &str, mut item: Item) -> Item {
        if let Some(text) = &mut item.text {
            *text = self.active.rules.as_sent(id, text);
        }
        item
    }

    /// Plans a value that is given to the remote.
    #[inline]
    pub(super) fn give(&mut self, id: String, item: Item, giver: Giver) {
        let was_managed = self.managed.remove(&id);
        let Some(text) = item.text.clone() else {
            if !item.is_derived {
                self.unknown.push(id.clone());
            }
            let planned = self.compare(&id, item).planned;
            self.planned.push((id, planned));
            return;
        };
        let Comparison { mut planned, is_in_effect } = self.compare(&id, item);
        if !is_in_effect && self.active.rules.respells_values {
            planned = planned.into_unknown();
        }
        self.planned.push((id.clone(), planned));

        if is_in_effect && was_managed {
            return;
        }
        // A key that was not managed may have its value only by default. The author's is sent even
        // so, to hold against a change of that default. The provider's changes no attribute, so it
        // can at most go with other changes: see `protect_from_moving_defaults`.
        if is_in_effect && giver == Giver::Provider {
            self.already_in_effect.push((id, text));
        } else {
            self.changes.set.insert(id, text);
        }
    }

    /// Adds to the changes the values that the provider newly gives, although the remote has them.
    ///
    /// The remote may have such a value only by default, and a default may follow another key. If
    /// this apply changes that key, the value would move away from what was planned. That cannot
    /// happen if nothing is sent, and it is foreseen if the provider knows the defaults. So this has
    /// to be called once all other changes are known.
    #[inline]
    pub(super) fn protect_from_moving_defaults(&mut self) {
        if self.changes.is_empty() || self.active.rules.knows_defaults() {
            return;
        }
        for (id, text) in std::mem::take(&mut self.already_in_effect) {
            self.changes.set.insert(id, text);
        }
    }

    /// Plans a key that nobody gives a value, and whose `default` is known.
    #[inline]
    pub(super) fn leave_at_default(&mut self, id: String, default: Item) {
        let was_managed = self.managed.remove(&id);
        if !was_managed && !self.recorded.contains_key(&id) {
            let planned = self.as_sent(&id, default);
            self.planned.push((id, planned));
            return;
        }
        let Comparison { planned, is_in_effect } = self.compare(&id, default);
        if was_managed || !is_in_effect {
            self.changes.reset.insert(id.clone());
        }
        self.planned.push((id, planned));
    }

    /// Resets the keys that were there before, and have no planned value.
    #[inline]
    pub(super) fn reset_the_rest(&mut self) {
        let rules = self.active.rules;
        let mut leftover = std::mem::take(&mut self.managed);
        // If the provider knows all the keys that the remote has of itself, any other was set.
        if rules.knows_defaults() && !rules.adds_keys {
            for (id, item) in &self.recorded {
                if item.role == Role::Plain {
                    leftover.insert(id.clone());
                }
            }
        }
        for id in leftover {
            self.reset(id);
        }
    }

    #[inline]
    fn reset(&mut self, id: String) {
        let (_, unknown) = self.active.item(&id, None);
        if !unknown.role.is_settable() {
            return;
        }
        if unknown.requires_replace {
            self.replacements.possible.insert(id.clone());
            self.replacements.certain.insert(id.clone());
        }
        let is_kept = self.remote_keeps(&id);
        let was_shown = self.recorded.remove(&id).is_some();
        if is_kept {
            self.planned.push((id.clone(), unknown));
        } else if unknown.role == Role::Plain {
            // In these cases only the remote knows whether the key stays at all.
            self.has_unknown_keys |= !self.active.rules.knows_defaults();
            self.has_unknown_keys |= !was_shown && self.doubtful.contains(&id);
        }
        self.changes.reset.insert(id);
    }

    /// Plans the keys that are left, which the remote computes or has of itself. `predicted` is what
    /// the struct's `computed` functions give, and is only trusted to tell whether a value changes.
    #[inline]
    pub(super) fn forecast(&mut self, mut predicted: Items) {
        let active = self.active;
        let Some(prior) = self.prior else {
            self.plan_as_unknown(predicted);
            for id in &active.computed.exact {
                self.planned.push(active.item(id, None));
            }
            return;
        };
        let remaining = std::mem::take(&mut self.recorded);
        // Without an update, the remote computes nothing anew.
        if self.changes.is_empty() && self.unknown.is_empty() {
            self.planned.extend(remaining);
            return;
        }

        let mut predicted_before = Items::new();
        if !predicted.is_empty() || (active.rules.model.is_some() && has_computed(&remaining)) {
            let settable = only_settable(active.recorded(prior));
            predicted_before = active.evaluate(&[Input::own(&settable)]).items;
        }
        for (id, item) in remaining {
            let before = predicted_before.get(&id);
            let after = predicted.remove(&id);
            let may_change = item.role == Role::Computed
                && (active.volatile.contains(&id) || !Item::is_identical(before, after.as_ref()));
            let vanishes = before.is_some() && after.is_none();
            if !may_change {
                self.planned.push((id, item));
            } else if !vanishes {
                self.planned.push((id, item.into_unknown()));
            }
        }
        self.plan_as_unknown(predicted);
    }

    #[inline]
    fn plan_as_unknown(&mut self, items: Items) {
        for (id, item) in items {
            self.planned.push((id, item.into_unknown()));
        }
    }
}

/// Whether a plan can list the keys that an object has after its create.
#[inline]
fn knows_keys_of_new_object(active: &ActiveRules<'_>) -> bool {
    let rules = active.rules;
    rules.knows_defaults()
        && !rules.adds_keys
        && !rules.preexists
        && !active.computed.has_patterns()
}

#[inline]
fn has_computed(items: &Items) -> bool {
    items.values().any(|item| item.role == Role::Computed)
}

//! The work of one plan, key by key.

use std::collections::BTreeSet;

use super::items::{ActiveRules, Item, Items, Role, SETTINGS};
use super::{Attribute, Changes, Map, State};

pub(super) struct Draft<'d> {
    active: &'d ActiveRules<'d>,
    is_create: bool,
    /// What the remote has, as far as the prior state tells.
    current: Items,
    /// The keys that were given to the remote before.
    managed: BTreeSet<String>,
    /// The keys to send or reset even if they seem to be right.
    doubtful: BTreeSet<String>,
    /// New keys of `default_settings`, whose values the remote happens to have.
    unsent: Vec<(String, String)>,
    pub(super) planned: Vec<(String, Item)>,
    pub(super) changes: Changes,
    /// The `requires_replace` keys that change, or may.
    pub(super) replace: BTreeSet<String>,
    /// Those of them that are known to change.
    pub(super) must_replace: BTreeSet<String>,
    /// The keys whose values are not known yet.
    pub(super) unknown: Vec<String>,
    /// It is not known which keys `all_settings` will have.
    pub(super) is_open: bool,
}

impl<'d> Draft<'d> {
    #[inline]
    pub(super) fn new(
        active: &'d ActiveRules<'d>,
        prior: Option<&State>,
        context: &Items,
        settings: &Map,
    ) -> Self {
        let rules = active.rules;
        let is_unforeseeable = !rules.knows_defaults()
            || rules.adds_keys
            || rules.preexists
            || active.computed.is_open();
        let mut draft = Self {
            active,
            is_create: prior.is_none(),
            current: Items::new(),
            managed: BTreeSet::new(),
            doubtful: BTreeSet::new(),
            unsent: Vec::new(),
            planned: Vec::new(),
            changes: Changes::default(),
            replace: BTreeSet::new(),
            must_replace: BTreeSet::new(),
            unknown: Vec::new(),
            is_open: prior.is_none() && is_unforeseeable,
        };
        let Some(prior) = prior else { return draft };

        let mut current = active.current(prior);
        draft.doubtful = prior.memory.doubtful.clone();
        draft.managed = &prior.inherited | &draft.doubtful;
        for (key, value) in prior.settings.elements() {
            let (id, item) = active.item(key, value.known());
            // Read leaves null in the place of a secret whose value is in doubt.
            let is_in_doubt = item.role == Role::Secret && settings.get(key).is_none();
            if *value != Attribute::Null || is_in_doubt {
                draft.managed.insert(id.clone());
            }
            // It was a secret until now, so how the remote spells it was never noted.
            if item.text.is_some()
                && prior.all_settings.known().is_some()
                && !current.contains_key(&id)
            {
                draft.doubtful.extend((!item.replaces).then(|| id.clone()));
                current.insert(id, item);
            }
        }
        if let Some(model) = &rules.model {
            // The others are compared with nothing.
            model.normalize(active, &mut current, context, &|id| context.contains_key(id));
        }
        draft.current = current;
        draft
    }

    /// Whether the remote has the key, whatever becomes of its value.
    #[inline]
    pub(super) fn keeps(&self, id: &str) -> bool {
        self.active.rules.has_fixed_keys && self.current.contains_key(id)
    }

    /// Plans `item`, in the prior spelling if it is the same value. Returns whether it is.
    #[inline]
    fn settle(&mut self, id: String, item: Item) -> bool {
        let current = self
            .current
            .remove(&id)
            .filter(|current| self.active.is_same(&id, Some(&item), Some(current)));
        if current.is_none() && item.replaces && !self.is_create {
            self.replace.insert(id.clone());
            self.must_replace.extend(item.text.is_some().then(|| id.clone()));
        }
        // Only a plan that differs from the state is applied.
        let is_doubtful = self.doubtful.contains(&id);
        let is_same = current.is_some() && !is_doubtful;
        let spell = |item: Item| Item {
            text: item.text.map(|text| self.active.rules.spell(&id, &text)),
            ..item
        };
        let planned = current.map_or_else(
            || spell(item),
            |current| if is_doubtful { current.unknown() } else { current },
        );
        self.planned.push((id, planned));
        is_same
    }

    /// Plans a value that the provider gives to the remote.
    #[inline]
    pub(super) fn give(&mut self, id: String, item: Item, is_own: bool) {
        // A key that the author has just written is sent even so, to pin it against a change of
        // default.
        let is_new = !self.managed.remove(&id);
        let Some(text) = item.text.clone() else {
            self.unknown.extend((!item.is_derived).then(|| id.clone()));
            self.settle(id, item);
            return;
        };
        let is_same = self.settle(id.clone(), item);
        if !is_same && self.active.rules.respells {
            let sent = self.planned.pop().map(|(id, item)| (id, item.unknown()));
            self.planned.extend(sent);
        }
        if !is_same || is_new && is_own {
            self.changes.set.insert(id, text);
        } else if is_new {
            self.unsent.push((id, text));
        }
    }

    /// Another change may move a default that only the remote knows, so the unsent keys go with it.
    #[inline]
    pub(super) fn pin(&mut self) {
        if !self.changes.is_empty() && !self.active.rules.knows_defaults() {
            self.changes.set.extend(self.unsent.drain(..));
        }
    }

    #[inline]
    pub(super) fn leave_at_default(&mut self, id: String, item: Item) {
        let was_managed = self.managed.remove(&id);
        if !was_managed && !self.current.contains_key(&id) {
            let text = item.text.map(|text| self.active.rules.spell(&id, &text));
            return self.planned.push((id, Item { text, ..item }));
        }
        if !self.settle(id.clone(), item) || was_managed {
            self.changes.reset.insert(id);
        }
    }

    /// Deals with the keys that were there before, and have no planned value.
    #[inline]
    pub(super) fn drop_the_rest(&mut self) {
        let rules = self.active.rules;
        let is_stray =
            |item: &Item| rules.knows_defaults() && !rules.adds_keys && item.role == Role::Plain;
        let strays =
            self.current.iter().filter(|(_, item)| is_stray(item)).map(|(id, _)| id.clone());
        let mut dropped = std::mem::take(&mut self.managed);
        dropped.extend(strays);
        for id in dropped {
            let (_, item) = self.active.item(&id, None);
            if !matches!(item.role, Role::Plain | Role::Secret) {
                continue;
            }
            let (is_kept, was_shown) = (self.keeps(&id), self.current.remove(&id).is_some());
            if item.replaces {
                self.replace.insert(id.clone());
                self.must_replace.insert(id.clone());
            }
            // Only the remote knows what the key goes back to, or whether it stays at all.
            let is_unforeseeable =
                !rules.knows_defaults() || !was_shown && self.doubtful.contains(&id);
            if is_kept {
                self.planned.push((id.clone(), item));
            } else {
                self.is_open |= is_unforeseeable && item.role == Role::Plain;
            }
            self.changes.reset.insert(id);
        }
    }

    /// Plans what the remote computes. `predicted` is what the struct's own functions give, which
    /// is only trusted to tell whether a value changes.
    #[inline]
    pub(super) fn forecast(&mut self, mut predicted: Items, prior: Option<&State>) {
        let active = self.active;
        let unknown = |(id, item): (String, Item)| (id, item.unknown());
        let Some(prior) = prior.filter(|_| !self.changes.is_empty() || !self.unknown.is_empty())
        else {
            let declared = active.computed.exact.iter().map(|id| active.item(id, None));
            let fresh =
                predicted.into_iter().chain(declared).map(unknown).filter(|_| self.is_create);
            return self.planned.extend(fresh.chain(std::mem::take(&mut self.current)));
        };

        let mut before = Items::new();
        let has_computed = || self.current.values().any(|item| item.role == Role::Computed);
        if !predicted.is_empty() || active.rules.model.is_some() && has_computed() {
            let mut settable = active.current(prior);
            settable.retain(|_, item| matches!(item.role, Role::Plain | Role::Secret));
            before = active.evaluate(&[(SETTINGS, &settable)]).items;
        }
        for (id, item) in std::mem::take(&mut self.current) {
            let after = predicted.remove(&id);
            let is_stable = item.role != Role::Computed
                || !active.volatile.contains(&id)
                    && Item::is_identical(before.get(&id), after.as_ref());
            if is_stable {
                self.planned.push((id, item));
            } else if after.is_some() || !before.contains_key(&id) {
                self.planned.push(unknown((id, item)));
            }
        }
        self.planned.extend(predicted.into_iter().map(unknown));
    }
}

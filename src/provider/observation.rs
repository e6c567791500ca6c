//! What the remote has now, in the terms of what was sent to it.

use std::collections::{BTreeMap, BTreeSet};

use super::items::{ActiveRules, Item, Items, Role, SETTINGS};
use super::memory::Echo;
use super::{Map, ReadMode, Remote, State};

pub(super) struct Observation<'r> {
    pub(super) active: &'r ActiveRules<'r>,
    pub(super) actual: Items,
    pub(super) before: Items,
    pub(super) inherited: Items,
    pub(super) marked: BTreeSet<String>,
    /// The pending keys of which the remote does not say what they are to become.
    pub(super) waiting: BTreeSet<String>,
    /// Those that still hold.
    pub(super) echoes: BTreeMap<String, Echo>,
}

impl<'r> Observation<'r> {
    #[inline]
    pub(super) fn new(active: &'r ActiveRules<'r>, prior: &State, remote: &Remote) -> Self {
        let ids = |keys: &BTreeSet<String>| {
            keys.iter().map(|key| active.id(key)).collect::<BTreeSet<_>>()
        };
        let stored = active.items(&remote.stored);
        let mut waiting = ids(&remote.pending);
        waiting.retain(|id| !stored.contains_key(id));

        let mut actual = with_defaults(active, reported(active, prior, remote, stored));
        let echoes = apply_echoes(active, prior, &waiting, &mut actual);
        let before = active.current(prior);
        let actual = active.normalized(actual, &before);
        Self {
            active,
            before: active.normalized(before, &actual),
            inherited: active.normalized(active.provider_defaults(), &actual),
            actual,
            marked: ids(&remote.overridden),
            waiting,
            echoes,
        }
    }

    /// The elements of `settings` by the remote's spelling of their keys, with their normal forms.
    #[inline]
    pub(super) fn written(&self, settings: &Map) -> Items {
        self.active.normalized(self.active.items(settings.known_elements()), &self.actual)
    }

    /// Whether the remote has `item`, or may be about to show it.
    #[inline]
    pub(super) fn has(&self, id: &str, item: Option<&Item>) -> bool {
        self.active.is_same(id, item, self.actual.get(id))
            || self.waiting.contains(id) && !self.echoes.contains_key(id)
    }

    /// Whether the remote shows that nobody has set the key.
    #[inline]
    pub(super) fn is_unset(&self, id: &str, defaults: &Items) -> bool {
        match self.active.rules.mode {
            ReadMode::KnownDefaults => self.has(id, defaults.get(id)),
            ReadMode::Marked => !self.marked.contains(id),
            ReadMode::ManagedOnly => !self.actual.contains_key(id),
        }
    }
}

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn secrets(&self, remote: &Remote) -> BTreeMap<String, String> {
        let mut secrets = BTreeMap::new();
        for (id, item) in reported(self, &State::default(), remote, self.items(&remote.stored)) {
            if let (Role::Secret, Some(text)) = (item.role, item.text) {
                secrets.insert(id, text);
            }
        }
        secrets
    }

    #[inline]
    pub(super) fn maybe_set(&self, remote: &Remote) -> BTreeSet<String> {
        let observation = Observation::new(self, &State::default(), remote);
        let defaults = self.evaluate(&[]).items;
        let mut keys = BTreeSet::new();
        for id in observation.actual.keys().chain(&observation.marked) {
            if !observation.is_unset(id, &defaults) {
                keys.insert(id.clone());
            }
        }
        keys
    }
}

/// What the remote says, but for masked secrets and for keys that are none of our business.
#[inline]
fn reported(active: &ActiveRules<'_>, prior: &State, remote: &Remote, stored: Items) -> Items {
    let rules = active.rules;
    let mut items = active.items(&remote.values);
    for (id, item) in stored {
        let shown = items.remove(&id).and_then(|item| item.text);
        items.insert(id, Item { shown, ..item });
    }
    items.retain(|id, item| match item.role {
        Role::Secret => {
            !prior.memory.masked.contains(id)
                && !item.text.as_ref().is_some_and(|text| rules.is_mask(text))
        }
        Role::Foreign => rules.adds_keys || !rules.knows_defaults(),
        _ => true,
    });
    items
}

/// A remote may leave out what is at its default.
#[inline]
fn with_defaults(active: &ActiveRules<'_>, mut actual: Items) -> Items {
    if !active.rules.knows_defaults() {
        return actual;
    }
    let mut settable = if active.rules.model.is_some() { actual.clone() } else { Items::new() };
    settable.retain(|_, item| matches!(item.role, Role::Plain | Role::Secret));
    let mut defaults = active.evaluate(&[(SETTINGS, &settable)]).items;
    Item::share_normal_forms(&mut actual, &defaults, |_, _| true);
    defaults.retain(|_, item| item.role == Role::Plain && item.text.is_some());
    defaults.append(&mut actual);
    defaults
}

/// Puts what was sent in the place of each text that is known to stand for it.
#[inline]
fn apply_echoes(
    active: &ActiveRules<'_>,
    prior: &State,
    waiting: &BTreeSet<String>,
    actual: &mut Items,
) -> BTreeMap<String, Echo> {
    let mut echoes = BTreeMap::new();
    for (id, Echo { sent, seen }) in &prior.memory.echoes {
        let seen = match (seen, actual.get(id).and_then(|item| item.text.as_ref())) {
            _ if waiting.contains(id) => seen.clone(),
            (None, Some(now)) if active.rules.respells => Some(now.clone()),
            (Some(seen), Some(now)) if seen == now => Some(now.clone()),
            _ => continue,
        };
        let item = actual.entry(id.clone()).or_insert_with(|| active.item(id, None).1);
        item.stand_for(sent);
        if item.role != Role::Secret {
            echoes.insert(id.clone(), Echo { sent: sent.clone(), seen });
        }
    }
    // A plan has only the values in effect, and has to know what is stored behind them.
    for (id, item) in actual.iter().filter(|(_, item)| item.role != Role::Secret) {
        if let Some(stored) = item.text.as_ref().filter(|text| item.in_effect() != Some(text)) {
            echoes
                .entry(id.clone())
                .or_insert_with(|| Echo { sent: stored.clone(), seen: Some(stored.clone()) });
        }
    }
    echoes
}

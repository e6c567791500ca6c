//! Read and import.

use std::collections::{BTreeMap, BTreeSet};

use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, published};
use super::{Attribute, Map, ReadMode, Remote, State};

/// What [`Schema::read`](super::Schema::read) gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Refresh {
    /// The state to store.
    pub state: State,
    /// The keys that were changed from outside, in order. Computed keys, and keys whose change the
    /// mode cannot tell from a new default, are not among them.
    pub drifted: Vec<String>,
}

/// Who gives a key of `all_settings` its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Supplier {
    /// The resource's `settings`.
    Set,
    /// The provider's `default_settings`.
    ProviderDefault,
    /// Nobody set it.
    RemoteDefault,
    /// The remote, or a `computed` or `default_with` function.
    Computed,
}

/// What the remote has now, beside what it had.
pub(super) struct Observation<'r> {
    active: &'r ActiveRules<'r>,
    pub(super) actual: Items,
    before: Items,
    inherited: Items,
    marked: BTreeSet<String>,
}

impl<'r> Observation<'r> {
    pub(super) fn new(active: &'r ActiveRules<'r>, prior: &State, remote: &Remote) -> Self {
        let (before, mut actual) = (active.current(prior), active.observed(remote));
        if active.rules.knows_defaults() {
            // A remote may leave out what is at its default.
            let mut settable = Items::new();
            if active.rules.model.is_some() {
                settable.extend(
                    actual
                        .iter()
                        .filter(|(_, item)| matches!(item.role, Role::Plain | Role::Secret))
                        .map(|(id, item)| (id.clone(), item.clone())),
                );
            }
            let mut defaults = active.evaluate(&[(SETTINGS, &settable)]).items;
            defaults.retain(|_, item| item.role == Role::Plain && item.text.is_some());
            defaults.append(&mut actual);
            actual = defaults;
        }
        let actual = active.normalized(actual, &before);
        let marked = remote.overridden.iter().map(|key| active.item(key, None).0).collect();
        Self {
            active,
            before: active.normalized(before, &actual),
            inherited: active.normalized(active.provider_defaults(), &actual),
            actual,
            marked,
        }
    }

    /// The elements of `settings` by the remote's spelling of their keys, with their normal forms.
    pub(super) fn written(&self, settings: &Map) -> Items {
        self.active.normalized(self.active.items(settings.known_elements()), &self.actual)
    }

    pub(super) fn has(&self, id: &str, item: Option<&Item>) -> bool {
        self.active.is_same(id, self.actual.get(id), item)
    }

    /// Whether the remote shows that nobody has set the key.
    pub(super) fn is_unset(&self, id: &str, defaults: &Items) -> bool {
        match self.active.rules.mode {
            ReadMode::KnownDefaults => self.has(id, defaults.get(id)),
            ReadMode::Marked => !self.marked.contains(id),
            ReadMode::ManagedOnly => !self.actual.contains_key(id),
        }
    }

    /// Keeps the author's spelling of what has not changed, and takes the remote's value of the
    /// rest.
    pub(super) fn refresh(self, prior: &State) -> Refresh {
        let mut written = self.written(&prior.settings);
        let mut settings = BTreeMap::new();
        let mut null_keys = BTreeMap::new();
        let mut drifted = BTreeSet::new();
        for (key, value) in prior.settings.elements() {
            let (id, _) = self.active.item(key, None);
            let value = match (written.get(&id), self.actual.get(&id)) {
                (None, _) => {
                    null_keys.insert(id, key);
                    Some(if *value == Attribute::Unknown { Attribute::Null } else { value.clone() })
                }
                (Some(item), actual)
                    if self.has(&id, Some(item))
                        || item.role == Role::Secret && actual.is_none() =>
                {
                    Some(value.clone())
                }
                (Some(item), actual) => {
                    // Someone else's secret is not ours to store. Null differs from the
                    // configuration too.
                    let value = if item.role == Role::Secret {
                        Some(Attribute::Null)
                    } else {
                        actual.map(|actual| actual.text.clone().into())
                    };
                    written.remove(&id);
                    written.extend(actual.map(|actual| (id.clone(), actual.clone())));
                    drifted.insert(id);
                    value
                }
            };
            settings.extend(value.map(|value| (key.clone(), value)));
        }
        for (id, item) in self.overrides(written, prior) {
            settings.insert(
                null_keys.get(&id).map_or_else(|| id.clone(), |key| (*key).clone()),
                item.text.into(),
            );
            drifted.insert(id);
        }
        let has_changed =
            |id: &&String| self.before.contains_key(*id) && !self.has(id, self.before.get(*id));
        drifted.extend(
            prior.inherited.iter().chain(self.inherited.keys()).filter(has_changed).cloned(),
        );
        let taken =
            self.inherited.iter().filter(|(id, item)| self.has(id, Some(item))).map(|(id, _)| id);
        let set: BTreeSet<String> = if self.inherited.is_empty() {
            BTreeSet::new()
        } else {
            self.active.items(prior.settings.known_elements()).into_keys().collect()
        };
        let inherited =
            prior.inherited.iter().chain(taken.filter(|id| !set.contains(*id))).cloned().collect();
        let settings = if settings.is_empty() && prior.settings.known().is_none() {
            Map::Null
        } else {
            Map::Known(settings)
        };
        Refresh {
            state: State { settings, all_settings: published(self.actual), inherited },
            drifted: drifted.into_iter().collect(),
        }
    }

    /// The keys that someone else has overridden, which enter `settings`.
    fn overrides(&self, mut managed: Items, prior: &State) -> Items {
        let (active, rules) = (self.active, self.active.rules);
        let is_candidate = |id: &String, item: &Item, managed: &Items| {
            item.role == Role::Plain
                && !managed.contains_key(id)
                && !self.has(id, self.inherited.get(id))
        };
        // What has not changed since the last state is for the plan to settle, through
        // `all_settings`.
        let is_news = |id: &String| !self.has(id, self.before.get(id));
        let mut found = Items::new();
        match rules.mode {
            ReadMode::ManagedOnly => {}
            ReadMode::Marked => {
                let is_ours = |id: &String| {
                    prior.inherited.contains(id)
                        || self.inherited.contains_key(id)
                        || rules.default_settings == Map::Unknown
                };
                let marked = self.actual.iter().filter(|(id, item)| {
                    self.marked.contains(*id)
                        && is_candidate(id, item, &managed)
                        && (is_news(id) || !is_ours(id))
                });
                found.extend(marked.map(|(id, item)| (id.clone(), item.clone())));
            }
            // A `default_with` key is judged last, against the keys that it follows.
            ReadMode::KnownDefaults => {
                for is_last in [false, true] {
                    let defaults = active
                        .evaluate(&[(DEFAULT_SETTINGS, &self.inherited), (SETTINGS, &managed)])
                        .items;
                    let is_override = |id: &String| match defaults.get(id) {
                        Some(default) => {
                            default.is_derived == is_last && !self.has(id, Some(default))
                        }
                        None => !is_last && !rules.adds_keys,
                    };
                    let new = self.actual.iter().filter(|(id, item)| {
                        is_candidate(id, item, &managed) && is_news(id) && is_override(id)
                    });
                    found.extend(new.map(|(id, item)| (id.clone(), item.clone())));
                    if !defaults.values().any(|item| item.is_derived && item.role == Role::Plain) {
                        break;
                    }
                    managed.append(&mut found.clone());
                }
            }
        }
        found
    }
}

impl ActiveRules<'_> {
    pub(super) fn read(&self, prior: &State, remote: &Remote) -> Refresh {
        Observation::new(self, prior, remote).refresh(prior)
    }

    pub(super) fn suppliers(&self, state: &State) -> BTreeMap<String, Supplier> {
        let (inherited, own) =
            (self.provider_defaults(), self.admit(SETTINGS, &state.settings, &mut Vec::new()));
        let known = self.evaluate(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)]).items;
        let supplier = |key: &String| {
            let (id, item) = self.item(key, None);
            match known.get(&id) {
                _ if own.contains_key(&id) => Supplier::Set,
                _ if inherited.contains_key(&id) => Supplier::ProviderDefault,
                Some(known) if known.is_derived => Supplier::Computed,
                None if item.role != Role::Plain
                    || self.rules.adds_keys && self.rules.knows_defaults() =>
                {
                    Supplier::Computed
                }
                _ => Supplier::RemoteDefault,
            }
        };
        state.all_settings.elements().map(|(key, _)| (key.clone(), supplier(key))).collect()
    }
}

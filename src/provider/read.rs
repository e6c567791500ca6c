//! Read and import.

use std::collections::{BTreeMap, BTreeSet};

use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, published};
use super::memory::{Echo, Memory};
use super::observation::Observation;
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

impl Observation<'_> {
    /// Keeps the author's spelling of what has not changed, and takes the remote's value of the
    /// rest.
    #[inline]
    pub(super) fn refresh(self, prior: &State) -> Refresh {
        let mut written = self.written(&prior.settings);
        let mut memory = Memory {
            echoes: self.echoes.clone(),
            masked: prior.memory.masked.clone(),
            doubtful: prior.memory.doubtful.clone(),
            ..Memory::default()
        };
        let is_unmarked =
            |id: &String| prior.memory.marked.contains(id) && !self.marked.contains(id);
        let mut inherited = prior.inherited.clone();
        let is_taken =
            |(id, item): &(&String, &Item)| !written.contains_key(*id) && self.has(id, Some(item));
        inherited.extend(self.inherited.iter().filter(is_taken).map(|(id, _)| id.clone()));

        let (mut settings, mut null_keys, mut drifted) =
            (BTreeMap::new(), BTreeMap::new(), BTreeSet::new());
        for (key, value) in prior.settings.elements() {
            let id = self.active.id(key);
            let Some(item) = written.get(&id) else {
                null_keys.insert(id, key);
                settings.insert(key.clone(), value.known().cloned().into());
                continue;
            };
            let (actual, is_secret) = (self.actual.get(&id), item.role == Role::Secret);
            let is_kept = self.has(&id, Some(item)) || is_secret && actual.is_none();
            if is_kept && !is_unmarked(&id) {
                settings.insert(key.clone(), value.clone());
                if let Some(echo) = self.first_echo(&id, item) {
                    memory.echoes.entry(id).or_insert(echo);
                }
                continue;
            }
            // Someone else's secret is not ours to store. Null differs from the configuration too,
            // and so does the lack of a key whose value is now only the default.
            let now = actual.filter(|_| !is_kept).map(|actual| actual.text.clone().into());
            settings.extend(
                if is_secret { Some(Attribute::Null) } else { now }.map(|now| (key.clone(), now)),
            );
            written.remove(&id);
            written.extend(actual.map(|actual| (id.clone(), actual.clone())));
            drifted.insert(id);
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
        for id in prior.inherited.iter().filter(|id| is_unmarked(id)) {
            drifted.insert(id.clone());
            memory.doubtful.insert(id.clone());
        }
        memory.marked = self.marked_overrides();

        let is_null = settings.is_empty() && prior.settings.known().is_none();
        let settings = if is_null { Map::Null } else { Map::Known(settings) };
        Refresh {
            state: State { settings, all_settings: published(self.actual), inherited, memory },
            drifted: drifted.into_iter().collect(),
        }
    }

    #[inline]
    pub(super) fn marked_overrides(&self) -> BTreeSet<String> {
        if self.active.rules.mode == ReadMode::Marked {
            self.marked.clone()
        } else {
            BTreeSet::new()
        }
    }

    /// For a pending key of a state that has no private part.
    #[inline]
    fn first_echo(&self, id: &str, written: &Item) -> Option<Echo> {
        let is_needed = self.waiting.contains(id)
            && written.role != Role::Secret
            && !self.active.is_same(id, Some(written), self.before.get(id));
        written
            .text
            .as_ref()
            .filter(|_| is_needed)
            .map(|sent| Echo { sent: sent.clone(), seen: None })
    }

    /// The keys that someone else has overridden, which enter `settings`.
    #[inline]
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
            ReadMode::KnownDefaults
                if !self
                    .actual
                    .iter()
                    .any(|(id, item)| is_candidate(id, item, &managed) && is_news(id)) => {}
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
    #[inline]
    pub(super) fn read(&self, prior: &State, remote: &Remote) -> Refresh {
        Observation::new(self, prior, remote).refresh(prior)
    }

    #[inline]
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

//! Read and import: the state that a remote's answer gives, and which keys have drifted.

use std::collections::{BTreeMap, BTreeSet};

use super::active::ActiveRules;
use super::items::{Input, Item, Items, Role, SETTINGS, to_all_settings};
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

/// The parts of a [`Refresh`], while they are worked out.
struct Findings<'p> {
    /// The elements of the new `settings`.
    settings: BTreeMap<String, Attribute<String>>,
    /// The keys that were written, each with the value that the remote has for it.
    managed: Items,
    /// The author's spelling of each element that sets nothing, by id.
    null_keys: BTreeMap<String, &'p String>,
    drifted: BTreeSet<String>,
    memory: Memory,
}

impl Observation<'_> {
    /// Keeps the author's spelling of what has not changed, and takes the remote's value of the
    /// rest.
    #[inline]
    pub(super) fn refresh(self, prior: &State) -> Refresh {
        let written = self.written(&prior.settings);
        let mut inherited = prior.inherited.clone();
        for (id, item) in &self.inherited {
            if !written.contains_key(id) && self.has(id, Some(item)) {
                inherited.insert(id.clone());
            }
        }

        let mut findings = Findings {
            settings: BTreeMap::new(),
            managed: written,
            null_keys: BTreeMap::new(),
            drifted: BTreeSet::new(),
            memory: Memory {
                echoes: self.echoes.clone(),
                masked: prior.memory.masked.clone(),
                marked: self.marks_to_remember(),
                doubtful: prior.memory.doubtful.clone(),
                ..Memory::default()
            },
        };
        for (key, value) in prior.settings.elements() {
            self.refresh_element(key, value, prior, &mut findings);
        }
        self.adopt_overrides(prior, &mut findings);
        self.find_inherited_drift(prior, &mut findings);

        let Findings { settings, drifted, memory, .. } = findings;
        let stays_null = settings.is_empty() && prior.settings.known().is_none();
        let settings = if stays_null { Map::Null } else { Map::Known(settings) };
        let all_settings = to_all_settings(self.actual);
        Refresh {
            state: State { settings, all_settings, inherited, memory },
            drifted: Vec::from_iter(drifted),
        }
    }

    /// Carries one element of the prior `settings` over, or replaces it if it has drifted.
    #[inline]
    fn refresh_element<'p>(
        &self,
        key: &'p String,
        value: &Attribute<String>,
        prior: &State,
        findings: &mut Findings<'p>,
    ) {
        let id = self.active.id(key);
        let Some(written) = findings.managed.get(&id) else {
            // The element is null, unknown or ignored. Nothing may be unknown after Read.
            findings.null_keys.insert(id, key);
            findings.settings.insert(key.clone(), value.known().cloned().into());
            return;
        };
        let has_value = self.has_or_hides(&id, written);
        if has_value && !self.has_lost_mark(&id, prior) {
            findings.settings.insert(key.clone(), value.clone());
            if let Some(echo) = self.missing_echo(&id, written) {
                findings.memory.echoes.entry(id).or_insert(echo);
            }
            return;
        }

        // The element has to differ from the configuration, so that the next plan repairs it. A key
        // that is gone, or that has its value only by default, does so by being left out.
        let actual = self.actual.get(&id);
        if written.role == Role::Secret {
            // Someone else's secret is not ours to store.
            findings.settings.insert(key.clone(), Attribute::Null);
        } else if !has_value && let Some(actual) = actual {
            findings.settings.insert(key.clone(), actual.text.clone().into());
        }
        match actual {
            Some(actual) => findings.managed.insert(id.clone(), actual.clone()),
            None => findings.managed.remove(&id),
        };
        findings.drifted.insert(id);
    }

    /// Whether the key was reset from outside, which is drift even if its value is the same.
    #[inline]
    fn has_lost_mark(&self, id: &str, prior: &State) -> bool {
        prior.memory.marked.contains(id) && !self.marked.contains(id)
    }

    /// Whether the remote has something else for the key than when the prior state was stored.
    #[inline]
    fn has_changed(&self, id: &str) -> bool {
        !self.has(id, self.before.get(id))
    }

    /// The echo that an apply would have left for a key that is still waiting. A state that was
    /// stored without its private part lacks it.
    #[inline]
    fn missing_echo(&self, id: &str, written: &Item) -> Option<Echo> {
        if !self.waiting.contains(id)
            || written.role == Role::Secret
            || self.active.is_same(id, Some(written), self.before.get(id))
        {
            return None;
        }
        Some(Echo { sent: written.text.clone()?, seen: None })
    }

    /// Notes the drift in the keys of `default_settings`, which are not in `settings`.
    #[inline]
    fn find_inherited_drift(&self, prior: &State, findings: &mut Findings<'_>) {
        for id in prior.inherited.iter().chain(self.inherited.keys()) {
            if self.before.contains_key(id) && self.has_changed(id) {
                findings.drifted.insert(id.clone());
            }
        }
        for id in &prior.inherited {
            if self.has_lost_mark(id, prior) {
                findings.drifted.insert(id.clone());
                // Its value may be the same, and then no attribute would make the plan send it.
                findings.memory.doubtful.insert(id.clone());
            }
        }
    }

    /// Puts the keys that someone else has overridden into `settings`, so that the next plan resets
    /// them.
    #[inline]
    fn adopt_overrides(&self, prior: &State, findings: &mut Findings<'_>) {
        let overrides = match self.active.rules.mode {
            ReadMode::ManagedOnly => return,
            ReadMode::Marked => self.overrides_by_marks(&findings.managed, prior),
            ReadMode::KnownDefaults => self.overrides_by_defaults(&mut findings.managed),
        };
        for (id, item) in overrides {
            let key = findings.null_keys.get(&id).copied().unwrap_or(&id);
            findings.settings.insert(key.clone(), item.text.into());
            findings.drifted.insert(id);
        }
    }

    /// Whether `actual` is a plain value that neither `settings` nor `default_settings` accounts for.
    #[inline]
    fn is_unexplained(&self, id: &str, actual: &Item, managed: &Items) -> bool {
        actual.role == Role::Plain
            && !managed.contains_key(id)
            && !self.has(id, self.inherited.get(id))
    }

    #[inline]
    fn overrides_by_marks(&self, managed: &Items, prior: &State) -> Items {
        let mut overrides = Items::new();
        for (id, item) in &self.actual {
            if !self.marked.contains(id) || !self.is_unexplained(id, item, managed) {
                continue;
            }
            // If the provider may have set the key and the remote has not changed it, then
            // `default_settings` has changed. The plan settles that through `all_settings`.
            let may_be_inherited = prior.inherited.contains(id)
                || self.inherited.contains_key(id)
                || self.active.rules.default_settings == Map::Unknown;
            if self.has_changed(id) || !may_be_inherited {
                overrides.insert(id.clone(), item.clone());
            }
        }
        overrides
    }

    /// The keys that were changed to another value than their default. It may add to `managed`.
    #[inline]
    fn overrides_by_defaults(&self, managed: &mut Items) -> Items {
        // What has not changed since the prior state is for the plan to settle, through
        // `all_settings`.
        let mut changed = Vec::new();
        for (id, item) in &self.actual {
            if self.is_unexplained(id, item, managed) && self.has_changed(id) {
                changed.push((id, item));
            }
        }
        let mut overrides = Items::new();
        if changed.is_empty() {
            return overrides;
        }

        let defaults = self.expected_with(managed);
        for &(id, item) in &changed {
            let is_override = match defaults.get(id) {
                Some(default) => !default.is_derived && !self.has(id, Some(default)),
                None => !self.active.rules.adds_keys,
            };
            if is_override {
                overrides.insert(id.clone(), item.clone());
            }
        }
        if !defaults.values().any(|item| item.is_derived && item.role == Role::Plain) {
            return overrides;
        }

        // A `default_with` key follows other keys, so it is judged with their overrides in place.
        managed.append(&mut overrides.clone());
        let defaults = self.expected_with(managed);
        for (id, item) in changed {
            if let Some(default) = defaults.get(id)
                && default.is_derived
                && !self.has(id, Some(default))
            {
                overrides.insert(id.clone(), item.clone());
            }
        }
        overrides
    }
}

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn read(&self, prior: &State, remote: &Remote) -> Refresh {
        Observation::new(self, prior, remote).refresh(prior)
    }

    #[inline]
    pub(super) fn suppliers(&self, state: &State) -> BTreeMap<String, Supplier> {
        let inherited = self.provider_defaults();
        let own = self.admit(SETTINGS, &state.settings, &mut Vec::new());
        let expected = self.evaluate(&[Input::inherited(&inherited), Input::own(&own)]).items;
        let mut suppliers = BTreeMap::new();
        for (key, _) in state.all_settings.elements() {
            let (id, item) = self.item(key, None);
            let supplier = if own.contains_key(&id) {
                Supplier::Set
            } else if inherited.contains_key(&id) {
                Supplier::ProviderDefault
            } else {
                self.supplier_of_unset(item.role, expected.get(&id))
            };
            suppliers.insert(key.clone(), supplier);
        }
        suppliers
    }

    /// Who supplies a key that nobody sets. `default` is what the provider knows of its value.
    #[inline]
    fn supplier_of_unset(&self, role: Role, default: Option<&Item>) -> Supplier {
        let is_computed = match default {
            Some(default) => default.is_derived,
            // A key that is not among the known defaults is one that the remote has added.
            None => role != Role::Plain || (self.rules.adds_keys && self.rules.knows_defaults()),
        };
        if is_computed { Supplier::Computed } else { Supplier::RemoteDefault }
    }
}

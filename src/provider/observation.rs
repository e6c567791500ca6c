//! What the remote has, in the terms of what was sent to it. Read and apply both start from this.

use std::collections::{BTreeMap, BTreeSet};

use super::active::ActiveRules;
use super::items::{Input, Item, Items, Role, only_settable, share_normal_forms, text_of};
use super::memory::Echo;
use super::{Map, ReadMode, Remote, State};

/// One answer of the remote, beside the prior state.
pub(super) struct Observation<'r> {
    pub(super) active: &'r ActiveRules<'r>,
    /// What the remote has. Where a text is known to stand for one that was sent, it has that one.
    pub(super) actual: Items,
    /// What the remote had when the prior state was stored.
    pub(super) before: Items,
    /// The provider's `default_settings`.
    pub(super) inherited: Items,
    /// The keys that the remote marks as overridden.
    pub(super) marked: BTreeSet<String>,
    /// The pending keys of which the remote does not say what they are to become.
    pub(super) waiting: BTreeSet<String>,
    /// The echoes to remember: the prior ones that still hold, and those of stored values.
    pub(super) echoes: BTreeMap<String, Echo>,
}

impl<'r> Observation<'r> {
    #[inline]
    pub(super) fn new(active: &'r ActiveRules<'r>, prior: &State, remote: &Remote) -> Self {
        let stored = active.items(&remote.stored);
        let mut waiting = ids(active, &remote.pending);
        waiting.retain(|id| !stored.contains_key(id));

        let mut actual = with_defaults(active, reported(active, prior, remote, stored));
        let mut echoes = apply_echoes(active, prior, &waiting, &mut actual);
        add_echoes_of_stored(&actual, &mut echoes);

        let before = active.recorded(prior);
        let actual = active.normalized(actual, &before);
        let before = active.normalized(before, &actual);
        let inherited = active.normalized(active.provider_defaults(), &actual);
        let marked = ids(active, &remote.overridden);
        Self { active, actual, before, inherited, marked, waiting, echoes }
    }

    /// The known elements of `settings`, ready to be compared with what the remote has.
    #[inline]
    pub(super) fn written(&self, settings: &Map) -> Items {
        self.active.normalized(self.active.items(settings.known_elements()), &self.actual)
    }

    /// Whether the remote has `item`, or may be about to show it. `None` asks whether it lacks the key.
    #[inline]
    pub(super) fn has(&self, id: &str, item: Option<&Item>) -> bool {
        if self.active.is_same(id, item, self.actual.get(id)) {
            return true;
        }
        // Without an echo, nothing tells what a waiting key is to become.
        self.waiting.contains(id) && !self.echoes.contains_key(id)
    }

    /// Whether the remote has the value that was given for the key, as far as anyone can tell. A
    /// secret that it does not show is taken to be right.
    #[inline]
    pub(super) fn has_or_hides(&self, id: &str, given: &Item) -> bool {
        self.has(id, Some(given)) || self.hides_secret(id, given.role)
    }

    /// Whether the key is a secret that the remote masks or leaves out.
    #[inline]
    pub(super) fn hides_secret(&self, id: &str, role: Role) -> bool {
        role == Role::Secret && !self.actual.contains_key(id)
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

    /// All that should be in effect if `settings` holds just `own`.
    #[inline]
    pub(super) fn expected_with(&self, own: &Items) -> Items {
        self.active.evaluate(&[Input::inherited(&self.inherited), Input::own(own)]).items
    }

    /// The marks for the next state, which has them only in the mode that goes by them.
    #[inline]
    pub(super) fn marks_to_remember(&self) -> BTreeSet<String> {
        if self.active.rules.mode == ReadMode::Marked {
            self.marked.clone()
        } else {
            BTreeSet::new()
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
        // Without marks, a masked secret may hide any value.
        for (id, item) in self.items(&remote.values) {
            let is_masked = item.role == Role::Secret && !observation.actual.contains_key(&id);
            let is_blank = item.text.is_none_or(|text| text.is_empty());
            if is_masked && !is_blank && self.rules.mode != ReadMode::Marked {
                keys.insert(id);
            }
        }
        keys
    }
}

#[inline]
fn ids(active: &ActiveRules<'_>, keys: &BTreeSet<String>) -> BTreeSet<String> {
    let mut ids = BTreeSet::new();
    for key in keys {
        ids.insert(active.id(key));
    }
    ids
}

/// What the remote says, but for masked secrets and for keys that are none of our business. A
/// `stored` override takes the place of the value in effect, which is kept as the one that is shown.
#[inline]
fn reported(active: &ActiveRules<'_>, prior: &State, remote: &Remote, stored: Items) -> Items {
    let rules = active.rules;
    let mut items = active.items(&remote.values);
    for (id, mut item) in stored {
        if let Some(in_effect) = items.remove(&id) {
            item.shown = in_effect.text;
        }
        items.insert(id, item);
    }
    items.retain(|id, item| match (item.role, &item.text) {
        (Role::Secret, _) if prior.memory.masked.contains(id) => false,
        (Role::Secret, Some(text)) => !rules.is_mask(text),
        (Role::Foreign, _) => rules.adds_keys || !rules.knows_defaults(),
        _ => true,
    });
    items
}

/// Adds the known defaults, because a remote may leave out a key that is at its default.
#[inline]
fn with_defaults(active: &ActiveRules<'_>, mut actual: Items) -> Items {
    if !active.rules.knows_defaults() {
        return actual;
    }
    // Only the defaults of a struct can depend on other values.
    let settable = match active.rules.model {
        Some(_) => only_settable(actual.clone()),
        None => Items::new(),
    };
    let mut all = active.evaluate(&[Input::own(&settable)]).items;
    // The merge has just read the actual texts, so it has their normal forms.
    share_normal_forms(&mut actual, &all, |_, _| true);
    all.retain(|_, item| item.role == Role::Plain && item.text.is_some());
    all.append(&mut actual);
    all
}

/// Puts what was sent in the place of each text that is known to stand for it. Returns the echoes of
/// `prior` that still hold.
#[inline]
fn apply_echoes(
    active: &ActiveRules<'_>,
    prior: &State,
    waiting: &BTreeSet<String>,
    actual: &mut Items,
) -> BTreeMap<String, Echo> {
    let mut echoes = BTreeMap::new();
    for (id, echo) in &prior.memory.echoes {
        let mut seen = echo.seen.as_ref();
        if !waiting.contains(id) {
            let Some(shown) = text_of(actual.get(id)) else { continue };
            let holds = match seen {
                Some(seen) => seen == shown,
                // The value was pending and has arrived, in what may be the remote's own spelling.
                None => active.rules.respells_values,
            };
            if !holds {
                continue;
            }
            seen = Some(shown);
        }
        let echo = Echo { sent: echo.sent.clone(), seen: seen.cloned() };
        let item = actual.entry(id.clone()).or_insert_with(|| active.item(id, None).1);
        item.stand_for(&echo.sent);
        if item.role != Role::Secret {
            echoes.insert(id.clone(), echo);
        }
    }
    echoes
}

/// Adds an echo for each stored value that is not in effect. `all_settings` has only the values in
/// effect, and a plan has to know what is stored behind them.
#[inline]
fn add_echoes_of_stored(actual: &Items, echoes: &mut BTreeMap<String, Echo>) {
    for (id, item) in actual {
        if let Some(stored) = &item.text
            && item.role != Role::Secret
            && item.in_effect() != Some(stored)
            && !echoes.contains_key(id)
        {
            echoes.insert(id.clone(), Echo { sent: stored.clone(), seen: Some(stored.clone()) });
        }
    }
}

//! The plan, and the changes that carry it out.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, published};
use super::{Attribute, Map, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};

/// What [`Schema::plan`](super::Schema::plan) gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The planned attributes. If they equal the prior ones, the plan is empty.
    pub state: State,
    /// The `requires_replace` keys that change, or may. If there are any, the object has to be
    /// replaced.
    pub replace: BTreeSet<String>,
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
    pub fn is_empty(&self) -> bool {
        self.set.is_empty() && self.reset.is_empty()
    }
}

impl fmt::Debug for Changes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Changes")
            .field("set", &self.set.keys())
            .field("reset", &self.reset)
            .finish()
    }
}

/// The work of one plan.
struct Draft<'d> {
    active: &'d ActiveRules<'d>,
    is_create: bool,
    /// What the remote has, as far as the prior state tells.
    current: Items,
    /// The keys that were given to the remote before.
    managed: BTreeSet<String>,
    planned: Vec<(String, Item)>,
    changes: Changes,
    replace: BTreeSet<String>,
    /// The keys whose values are not known yet.
    unknown: Vec<String>,
    /// It is not known which keys `all_settings` will have.
    is_open: bool,
}

impl ActiveRules<'_> {
    pub(super) fn unknown_maps(&self, settings: &Map) -> Vec<Diagnostic> {
        let unknown = [(SETTINGS, settings), (DEFAULT_SETTINGS, &self.rules.default_settings)]
            .into_iter()
            .filter(|(_, map)| **map == Map::Unknown);
        unknown
            .map(|(attribute, _)| {
                Diagnostic::placeless(
                    DiagnosticKind::UnknownValue,
                    None,
                    &format!("`{attribute}` is not known yet"),
                )
            })
            .collect()
    }

    pub(super) fn changes(&self, prior: Option<&State>, planned: &State) -> Result<Changes, Error> {
        self.plan(prior, &planned.settings)?.1
    }

    /// The plan, and the changes if all settings are known.
    pub(super) fn plan(
        &self,
        prior: Option<&State>,
        settings: &Map,
    ) -> Result<(Plan, Result<Changes, Error>), Error> {
        let mut diagnostics = Vec::new();
        let (inherited, own) = (
            self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut diagnostics),
            self.admit(SETTINGS, settings, &mut diagnostics),
        );
        let mut inherited_keys: BTreeSet<String> =
            inherited.keys().filter(|id| !own.contains_key(*id)).cloned().collect();
        let state =
            |all_settings, inherited| State { settings: settings.clone(), all_settings, inherited };
        if let Err(unknown) = Error::check(self.unknown_maps(settings)) {
            Error::check(diagnostics)?;
            self.validate(settings)?;
            let replace = prior.map(|prior| self.at_risk(prior, &own)).unwrap_or_default();
            return Ok((
                Plan { state: state(Map::Unknown, inherited_keys), replace },
                Err(unknown),
            ));
        }
        let mut evaluation = self.evaluate(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)]);
        diagnostics.append(&mut evaluation.diagnostics);
        Error::check(diagnostics)?;

        inherited_keys.retain(|id| evaluation.items.contains_key(id));
        let mut draft = Draft::new(self, prior, &evaluation.items, settings);
        draft.is_open |= evaluation.is_open;
        let (computed, target): (Items, Items) =
            evaluation.items.into_iter().partition(|(_, item)| item.role == Role::Computed);
        for (id, item) in target {
            match (
                own.contains_key(&id),
                inherited.contains_key(&id) || item.is_derived && self.rules.knows_defaults(),
            ) {
                (false, false) if self.rules.knows_defaults() => draft.leave_at_default(id, item),
                (false, false) => {}
                (is_own, _) => draft.give(id, item, is_own),
            }
        }
        draft.drop_the_rest();
        draft.forecast(computed, prior);
        let may_vanish = self.may_vanish(&draft.unknown, &inherited);
        let all_settings =
            if draft.is_open || may_vanish { Map::Unknown } else { published(draft.planned) };
        let unknown = draft.unknown.iter().map(|id| {
            Diagnostic::placeless(
                DiagnosticKind::UnknownValue,
                Some(id.clone()),
                &format!("`{id}` is not known yet"),
            )
        });
        let changes = Error::check(unknown.collect()).map(|_| draft.changes);
        Ok((Plan { state: state(all_settings, inherited_keys), replace: draft.replace }, changes))
    }

    /// Whether one of the `unknown` keys would be gone if it turned out null.
    fn may_vanish(&self, unknown: &[String], inherited: &Items) -> bool {
        if unknown.is_empty() {
            return false;
        }
        let known: Items = inherited
            .iter()
            .filter(|(_, item)| item.text.is_some())
            .map(|(id, item)| (id.clone(), item.clone()))
            .collect();
        let fallback = if self.rules.knows_defaults() {
            self.evaluate(&[(DEFAULT_SETTINGS, &known)]).items
        } else {
            known
        };
        unknown.iter().any(|id| {
            let (_, item) = self.item(id, None);
            let is_hidden = item.role == Role::Secret && self.rules.model.is_none();
            !is_hidden && !fallback.contains_key(id)
        })
    }

    /// The `requires_replace` keys that an unknown map may change.
    fn at_risk(&self, prior: &State, own: &Items) -> BTreeSet<String> {
        let current = self.normalized(self.current(prior), own);
        let own = self.normalized(own.clone(), &current);
        let fixed = self.rules.model.iter().flat_map(|model| model.fixed_keys());
        let candidates = fixed
            .chain(self.replacing.exact.iter().chain(current.keys()).chain(own.keys()).cloned())
            .map(|key| self.item(&key, None));
        let is_settled =
            |id: &String| own.contains_key(id) && self.is_same(id, own.get(id), current.get(id));
        candidates
            .filter(|(id, item)| item.replaces && item.role != Role::Computed && !is_settled(id))
            .map(|(id, _)| id)
            .collect()
    }

    /// What the remote had when `state` was stored. Secrets are only in `settings`.
    pub(super) fn current(&self, state: &State) -> Items {
        let mut items = self.items(state.all_settings.known_elements());
        items.extend(
            self.items(state.settings.known_elements())
                .into_iter()
                .filter(|(_, item)| item.role == Role::Secret),
        );
        items
    }
}

impl<'d> Draft<'d> {
    fn new(
        active: &'d ActiveRules<'d>,
        prior: Option<&State>,
        context: &Items,
        settings: &Map,
    ) -> Self {
        let rules = active.rules;
        let mut managed: BTreeSet<String> =
            prior.iter().flat_map(|prior| &prior.inherited).cloned().collect();
        for (key, value) in prior.iter().flat_map(|prior| prior.settings.elements()) {
            let (id, item) = active.item(key, None);
            // Read leaves null in the place of a secret whose value is in doubt.
            let is_in_doubt = item.role == Role::Secret && settings.get(key).is_none();
            managed.extend((*value != Attribute::Null || is_in_doubt).then_some(id));
        }
        Self {
            active,
            is_create: prior.is_none(),
            current: prior
                .map(|prior| active.normalized(active.current(prior), context))
                .unwrap_or_default(),
            managed,
            planned: Vec::new(),
            changes: Changes::default(),
            replace: BTreeSet::new(),
            unknown: Vec::new(),
            is_open: prior.is_none()
                && (!rules.knows_defaults()
                    || rules.adds_keys
                    || !active.computed.prefixes.is_empty()),
        }
    }

    /// Plans `item`, in the prior spelling if it is the same value. Returns whether it is.
    fn settle(&mut self, id: String, item: Item) -> bool {
        let current = self
            .current
            .remove(&id)
            .filter(|current| self.active.is_same(&id, Some(current), Some(&item)));
        let is_same = current.is_some();
        if !is_same && item.replaces && !self.is_create {
            self.replace.insert(id.clone());
        }
        self.planned.push((id, current.unwrap_or(item)));
        is_same
    }

    /// Plans a value that the provider gives to the remote.
    fn give(&mut self, id: String, item: Item, is_own: bool) {
        // A key that the author has just written is sent even so, to pin it against a change of
        // default.
        let is_new = !self.managed.remove(&id) && is_own;
        match item.text.clone() {
            None => {
                self.unknown.extend((!item.is_derived).then(|| id.clone()));
                self.settle(id, item);
            }
            Some(text) => {
                if !self.settle(id.clone(), item) || is_new {
                    self.changes.set.insert(id, text);
                }
            }
        }
    }

    fn leave_at_default(&mut self, id: String, item: Item) {
        let was_managed = self.managed.remove(&id);
        if !was_managed && !self.current.contains_key(&id) {
            return self.planned.push((id, item));
        }
        if !self.settle(id.clone(), item) || was_managed {
            self.changes.reset.insert(id);
        }
    }

    /// Deals with the keys that were there before, and have no planned value.
    fn drop_the_rest(&mut self) {
        let rules = self.active.rules;
        let is_stray =
            |item: &Item| rules.knows_defaults() && !rules.adds_keys && item.role == Role::Plain;
        let strays: Vec<String> = self
            .current
            .iter()
            .filter(|(_, item)| is_stray(item))
            .map(|(id, _)| id.clone())
            .collect();
        for id in std::mem::take(&mut self.managed).into_iter().chain(strays) {
            let (_, item) = self.active.item(&id, None);
            if matches!(item.role, Role::Plain | Role::Secret) {
                self.current.remove(&id);
                // Only the remote knows what the key goes back to, or whether it stays at all.
                self.is_open |= !rules.knows_defaults() && item.role == Role::Plain;
                self.replace.extend(item.replaces.then(|| id.clone()));
                self.changes.reset.insert(id);
            }
        }
    }

    /// Plans what the remote computes. `predicted` is what the struct's own functions give, which
    /// is only trusted to tell whether a value changes.
    fn forecast(&mut self, mut predicted: Items, prior: Option<&State>) {
        let active = self.active;
        let unknown = |(id, item): (String, Item)| (id, Item { text: None, ..item });
        let Some(prior) = prior.filter(|_| !self.changes.is_empty() || !self.unknown.is_empty())
        else {
            let declared = active.computed.exact.iter().map(|id| active.item(id, None));
            let fresh =
                predicted.into_iter().chain(declared).map(unknown).filter(|_| self.is_create);
            return self.planned.extend(fresh.chain(std::mem::take(&mut self.current)));
        };
        let mut before = Items::new();
        if !predicted.is_empty()
            || active.rules.model.is_some()
                && self.current.values().any(|item| item.role == Role::Computed)
        {
            let mut settable = active.current(prior);
            settable.retain(|_, item| matches!(item.role, Role::Plain | Role::Secret));
            before = active.evaluate(&[(SETTINGS, &settable)]).items;
        }
        for (id, item) in std::mem::take(&mut self.current) {
            let after = predicted.remove(&id);
            let is_stable = item.role != Role::Computed
                || !active.volatile.contains(&id)
                    && active.is_same(&id, before.get(&id), after.as_ref());
            if is_stable {
                self.planned.push((id, item));
            } else if after.is_some() || !before.contains_key(&id) {
                self.planned.push(unknown((id, item)));
            }
        }
        self.planned.extend(predicted.into_iter().map(unknown));
    }
}

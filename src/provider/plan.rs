//! The plan, and the changes that carry it out.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::draft::Draft;
use super::evaluation::Evaluation;
use super::items::{
    ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, around, published, within,
};
use super::{Map, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};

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

#[inline]
pub(super) fn not_known_yet(key: &str) -> Diagnostic {
    Diagnostic::placeless(
        DiagnosticKind::UnknownValue,
        Some(key.to_owned()),
        &format!("`{key}` is not known yet"),
    )
}

impl ActiveRules<'_> {
    #[inline]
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

    #[inline]
    pub(super) fn changes(&self, prior: Option<&State>, planned: &State) -> Result<Changes, Error> {
        let prior = prior.map(|prior| prior.recalled_from(planned));
        let mut changes = self.plan(prior.as_ref(), &planned.settings)?.1?;
        // Only the plan could tell which of the inherited keys are new.
        for (id, sent) in
            planned.memory.sends.iter().filter(|(id, _)| planned.inherited.contains(*id))
        {
            if let Some(text) = sent {
                changes.set.entry(id.clone()).or_insert_with(|| self.rules.spell(id, text));
            }
        }
        Ok(changes)
    }

    /// The plan, and the changes if all settings are known.
    #[inline]
    pub(super) fn plan(
        &self,
        prior: Option<&State>,
        settings: &Map,
    ) -> Result<(Plan, Result<Changes, Error>), Error> {
        let mut diagnostics = Vec::new();
        let (mut inherited, own) = (
            self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut diagnostics),
            self.admit(SETTINGS, settings, &mut diagnostics),
        );
        let are_known = Error::check(self.unknown_maps(settings));
        let mut evaluation = match are_known {
            Ok(_) => self.evaluate(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)]),
            Err(_) => Evaluation {
                items: inherited.clone(),
                diagnostics: self.faults_of(&own),
                is_open: true,
            },
        };
        let warnings =
            prior.map(|prior| self.excuse(prior, &own, &mut evaluation)).unwrap_or_default();
        diagnostics.append(&mut evaluation.diagnostics);
        Error::check(diagnostics)?;
        inherited.retain(|id, _| {
            own.contains_key(id) || evaluation.items.get(id).is_none_or(|item| !item.is_default)
        });

        let mut state = State {
            settings: settings.clone(),
            all_settings: Map::Unknown,
            ..prior.cloned().unwrap_or_default()
        };
        let is_given = |id: &&String| !own.contains_key(*id) && evaluation.items.contains_key(*id);
        state.inherited.extend(inherited.keys().filter(is_given).cloned());
        let at_risk = prior.filter(|_| evaluation.is_open).map(|prior| self.at_risk(prior, &own));
        if let Err(unknown) = are_known {
            let (replace, must_replace) = at_risk.unwrap_or_default();
            return Ok((Plan { state, replace, must_replace, warnings }, Err(unknown)));
        }

        let mut draft = Draft::new(self, prior, &evaluation.items, settings);
        let written = own.iter().chain(inherited.iter().filter(|(id, _)| !own.contains_key(*id)));
        let unsure = written.filter(|(id, item)| item.text.is_none() && !draft.keeps(id));
        draft.is_open |= self.may_vanish(unsure.collect(), &inherited) || evaluation.is_open;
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
        draft.pin();
        draft.forecast(computed, prior);
        if !draft.is_open {
            state.all_settings = published(draft.planned);
        }
        let mut changes = draft.changes;
        let is_secret = |id: &String| own.get(id).is_some_and(|item| item.role == Role::Secret);
        let noted =
            |(id, text): (&String, &String)| (id.clone(), (!is_secret(id)).then(|| text.clone()));
        state.memory.sends = changes.set.iter().map(noted).collect();
        state.memory.resets = changes.reset.clone();
        changes.set.iter_mut().for_each(|(id, text)| *text = self.rules.spell(id, text));

        // While the set of keys is not known, what the merge gave for the others is a guess.
        let must_replace = at_risk.map_or(draft.must_replace, |(_, sure)| &sure & &draft.replace);
        let unknown = draft.unknown.iter().map(|id| not_known_yet(id)).collect();
        Ok((
            Plan { state, replace: draft.replace, must_replace, warnings },
            Error::check(unknown).map(|_| changes),
        ))
    }

    /// Takes out of `evaluation` the errors about what `prior` already has, and returns them as
    /// warnings. Under `ignore_changes` the author cannot mend those, and could not even destroy.
    #[inline]
    fn excuse(&self, prior: &State, own: &Items, evaluation: &mut Evaluation) -> Vec<Diagnostic> {
        if !evaluation.diagnostics.iter().any(Diagnostic::is_error) {
            return Vec::new();
        }
        let before = self.items(prior.settings.known_elements());
        let is_old =
            |(id, item): (&String, &Item)| before.get(id).is_some_and(|old| old.text == item.text);
        let is_excused = |diagnostic: &mut Diagnostic| {
            let key = diagnostic.key().map(|key| self.id(key));
            let concerned: Vec<_> = match &key {
                Some(key) => within(own, key).chain(around(own, key)).collect(),
                None => own.iter().collect(),
            };
            diagnostic.is_error() && !concerned.is_empty() && concerned.into_iter().all(is_old)
        };
        let excused: Vec<_> = evaluation.diagnostics.extract_if(.., is_excused).collect();
        if !excused.is_empty() {
            // No function has run on the faulty values, so what those give stays as it is.
            let current = self.current(prior);
            for (id, item) in evaluation.items.iter_mut().filter(|(_, item)| item.is_derived) {
                item.text = item.text.take().or_else(|| current.get(id)?.text.clone());
            }
            evaluation.items =
                self.normalized(std::mem::take(&mut evaluation.items), &Items::new());
            evaluation.is_open &= own
                .values()
                .chain(self.provider_defaults().values())
                .any(|item| item.text.is_none());
        }
        excused.into_iter().map(Diagnostic::into_warning).collect()
    }

    /// Whether one of the `unknown` keys would be gone if it turned out null.
    #[inline]
    fn may_vanish(&self, unknown: Vec<(&String, &Item)>, inherited: &Items) -> bool {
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
        unknown.into_iter().any(|(id, item)| {
            let is_hidden = item.role == Role::Secret && self.rules.model.is_none();
            !is_hidden && !fallback.contains_key(id)
        })
    }

    /// The `requires_replace` keys that may change, and those that must, going by `own` alone.
    #[inline]
    fn at_risk(&self, prior: &State, own: &Items) -> (BTreeSet<String>, BTreeSet<String>) {
        let current = self.normalized(self.current(prior), own);
        let own = self.normalized(own.clone(), &current);
        let fixed = self.rules.model.iter().flat_map(|model| model.fixed_keys());
        let candidates = fixed
            .chain(self.replacing.exact.iter().chain(current.keys()).chain(own.keys()).cloned())
            .map(|key| self.item(&key, None));
        let is_settled =
            |id: &String| own.contains_key(id) && self.is_same(id, own.get(id), current.get(id));
        let may: BTreeSet<String> = candidates
            .filter(|(id, item)| item.replaces && item.role != Role::Computed && !is_settled(id))
            .map(|(id, _)| id)
            .collect();
        let is_read = |item: &Item| {
            item.text.is_some() && (item.normal.is_some() || self.rules.model.is_none())
        };
        let must = may.iter().filter(|id| own.get(*id).is_some_and(is_read)).cloned().collect();
        (may, must)
    }
}

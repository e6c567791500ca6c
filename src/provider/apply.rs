//! The state after an apply, whole or partial.

use std::collections::BTreeMap;

use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, published};
use super::memory::{Echo, Memory};
use super::observation::Observation;
use super::plan::not_known_yet;
use super::{Attribute, Changes, Map, ReadMode, Remote, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn applied(&self, planned: &State, remote: &Remote) -> Result<State, Error> {
        let mut state = planned.clone();
        state.memory.echoes.retain(|id, _| !planned.memory.changes(id));
        state.memory.masked.retain(|id| !planned.memory.changes(id));
        let mut observation = Observation::new(self, &state, remote);
        if observation.learn(planned, &mut state.memory) {
            observation = Observation::new(self, &state, remote);
        }

        let (own, mut inherited) =
            (observation.written(&planned.settings), observation.inherited.clone());
        let mut in_effect = Items::new();
        if !inherited.is_empty() || !planned.memory.resets.is_empty() {
            in_effect = self.evaluate(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)]).items;
        }
        inherited.retain(|id, _| {
            in_effect.get(id).is_some_and(|item| !item.is_default) && !own.contains_key(id)
        });

        let mut faults = self.unknown_maps(&planned.settings);
        let unknown =
            planned.settings.elements().filter(|(_, value)| **value == Attribute::Unknown);
        faults.extend(unknown.map(|(key, _)| not_known_yet(key)));
        let is_refused = |(id, item): &(&String, &Item)| {
            !observation.has(id, Some(item))
                && (item.role != Role::Secret || observation.actual.contains_key(*id))
        };
        let refused = inherited.iter().chain(&own).filter(is_refused);
        faults.extend(
            refused
                .map(|(id, _)| inconsistent(id, "does not have its planned value on the remote")),
        );
        Error::check(faults)?;
        // After a refusal, the remote may well not have got as far as the resets.
        let stuck =
            planned.memory.resets.iter().filter(|id| observation.is_still_set(id, &in_effect));
        Error::check(
            stuck.map(|id| inconsistent(id, "was reset, but is still set on the remote")).collect(),
        )?;

        let memory = Memory {
            marked: observation.marked_overrides(),
            echoes: observation.echoes,
            masked: state.memory.masked,
            ..Memory::default()
        };
        // What the plan knew stays as it was planned. Whatever else has changed is for Read to
        // find.
        let actual = observation.actual;
        let fill = |(id, value): (&String, &Attribute<String>)| match value {
            Attribute::Unknown => {
                (id.clone(), actual.get(id).and_then(Item::in_effect).cloned().into())
            }
            _ => (id.clone(), value.clone()),
        };
        let all_settings = match &planned.all_settings {
            Map::Unknown => published(actual),
            known => known.elements().map(fill).collect::<Map>(),
        };
        state.inherited.retain(|id| inherited.contains_key(id));
        Ok(State { all_settings, memory, ..state })
    }

    /// What to send when the resource goes, and its object stays.
    #[inline]
    pub(super) fn released(&self, state: &State) -> Changes {
        let written = state.settings.elements().map(|(key, value)| (self.item(key, None), value));
        let own = written
            .filter(|((_, item), value)| value.known().is_some() || item.role == Role::Secret);
        let others = state.inherited.iter().chain(&state.memory.doubtful).cloned();
        Changes { reset: own.map(|((id, _), _)| id).chain(others).collect(), ..Changes::default() }
    }

    #[inline]
    pub(super) fn failed(&self, prior: Option<&State>, planned: &State, remote: &Remote) -> State {
        let prior = &prior.unwrap_or(&State::default()).recalled_from(planned);
        let observation = Observation::new(self, prior, remote);
        let (before, after) =
            (observation.written(&prior.settings), observation.written(&planned.settings));
        let defaults = self.evaluate(&[(DEFAULT_SETTINGS, &self.provider_defaults())]).items;
        // For each key that either state manages, what may be claimed of it. Read then corrects the
        // values.
        let mut claims = BTreeMap::new();
        for (key, value) in prior.settings.elements().chain(planned.settings.elements()) {
            let (id, item) = self.item(key, None);
            let (old, new) = (before.get(&id), after.get(&id));
            let is_masked = item.role == Role::Secret && !observation.actual.contains_key(&id);
            let claim = match (old, new) {
                _ if is_masked && !Item::is_identical(old, new) => Some(Attribute::Null),
                (None, None) => (item.role == Role::Secret || planned.settings.get(key).is_some())
                    .then_some(Attribute::Null),
                (_, Some(new)) if is_masked || observation.has(&id, Some(new)) => {
                    Some(new.text.clone().into())
                }
                (None, Some(_)) => (item.role == Role::Secret && *value == Attribute::Null)
                    .then_some(Attribute::Null),
                (Some(_), None)
                    if item.role != Role::Secret && observation.is_unset(&id, &defaults) =>
                {
                    None
                }
                (Some(old), _) => Some(old.text.clone().into()),
            };
            claims.extend(claim.map(|claim| (id, (key.clone(), claim))));
        }
        let settings = if claims.is_empty() && prior.settings.known().is_none() {
            Map::Null
        } else {
            claims.into_values().collect()
        };
        let mut claimed = State { settings, ..prior.clone() };

        // A value may have arrived without showing, and take effect at the next restart.
        let is_confirmed = |id: &String| match after.get(id).or(defaults.get(id)) {
            _ if observation.waiting.contains(id) => false,
            _ if planned.memory.resets.contains(id) => observation.is_unset(id, &defaults),
            sent => observation.has(id, sent),
        };
        let can_resend = |(_, item): &(String, Item)| item.role != Role::Secret && !item.replaces;
        let changed = planned.memory.sends.keys().chain(&planned.memory.resets);
        let doubtful = changed.filter(|id| !is_confirmed(id)).map(|id| self.item(id, None));
        claimed.memory.doubtful.extend(doubtful.filter(can_resend).map(|(id, _)| id));
        claimed.memory.marked.retain(|id| !planned.memory.resets.contains(id));
        observation.refresh(&claimed).state
    }
}

impl Observation<'_> {
    /// Notes what the remote has made of the planned changes. Returns whether there was anything.
    #[inline]
    fn learn(&self, planned: &State, memory: &mut Memory) -> bool {
        let (rules, known) = (self.active.rules, memory.echoes.len() + memory.masked.len());
        let default = |id| planned.all_settings.get(id).and_then(Attribute::known);
        let resets = planned.memory.resets.iter().map(|id| (id, default(id.as_str())));
        let sends = planned.memory.sends.iter().map(|(id, sent)| (id, sent.as_ref()));
        for (id, sent) in sends.clone().chain(resets).filter(|(id, _)| self.waiting.contains(*id)) {
            memory
                .echoes
                .extend(sent.map(|sent| (id.clone(), Echo { sent: sent.clone(), seen: None })));
        }

        let is_taken = |id: &String| rules.mode != ReadMode::Marked || self.marked.contains(id);
        let written = self.active.items(planned.settings.known_elements());
        for (id, sent) in
            sends.filter(|(id, _)| rules.respells && is_taken(id) && !self.waiting.contains(*id))
        {
            match (sent, self.actual.get(id).and_then(|item| item.text.as_ref())) {
                (Some(sent), Some(seen)) if sent != seen => {
                    memory
                        .echoes
                        .insert(id.clone(), Echo { sent: sent.clone(), seen: Some(seen.clone()) });
                }
                (None, Some(seen)) if !seen.is_empty() && !self.has(id, written.get(id)) => {
                    memory.masked.insert(id.clone());
                }
                _ => {}
            }
        }
        memory.echoes.len() + memory.masked.len() > known
    }

    /// Whether the remote shows that a reset has had no effect.
    #[inline]
    fn is_still_set(&self, id: &str, defaults: &Items) -> bool {
        let rules = self.active.rules;
        let can_tell = match rules.mode {
            ReadMode::KnownDefaults => {
                let is_plain = self.actual.get(id).is_some_and(|item| item.role == Role::Plain);
                is_plain && (defaults.contains_key(id) || !rules.adds_keys)
            }
            ReadMode::Marked => true,
            ReadMode::ManagedOnly => false,
        };
        can_tell && !self.waiting.contains(id) && !self.is_unset(id, defaults)
    }
}

#[inline]
fn inconsistent(id: &str, predicate: &str) -> Diagnostic {
    Diagnostic::placeless(
        DiagnosticKind::Inconsistent,
        Some(id.to_owned()),
        &format!("`{id}` {predicate}"),
    )
}

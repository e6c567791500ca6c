//! The state after an apply that went through, and what to send on destroy.

use super::active::ActiveRules;
use super::admission::not_known_yet;
use super::items::{Items, Role, text_of, to_all_settings};
use super::memory::{Echo, Memory};
use super::observation::Observation;
use super::{Attribute, Changes, Map, ReadMode, Remote, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn applied(&self, planned: &State, remote: &Remote) -> Result<State, Error> {
        // What was remembered of a key does not hold for its new value, and is learned again.
        let mut state = planned.clone();
        state.memory.echoes.retain(|id, _| !planned.memory.is_changed(id));
        state.memory.masked.retain(|id| !planned.memory.is_changed(id));
        let mut observation = Observation::new(self, &state, remote);
        if observation.learn(planned, &mut state.memory) {
            observation = Observation::new(self, &state, remote);
        }

        let own = observation.written(&planned.settings);
        let mut expected = Items::new();
        if !observation.inherited.is_empty() || !planned.memory.resets.is_empty() {
            expected = observation.expected_with(&own);
        }
        // Only these keys of `default_settings` were given: the author overruled the others.
        let mut inherited = observation.inherited.clone();
        inherited.retain(|id, _| match expected.get(id) {
            Some(item) => !item.is_default && !own.contains_key(id),
            None => false,
        });

        observation.check_values(planned, &inherited, &own)?;
        // This comes second, because after a refusal the remote may not have got to the resets.
        observation.check_resets(planned, &expected)?;

        state.inherited.retain(|id| inherited.contains_key(id));
        // A mark that was lost between plan and apply is drift, and is kept for Read to find.
        let mut marked = observation.marks_to_remember();
        for id in &planned.memory.marked {
            if !planned.memory.is_changed(id) {
                marked.insert(id.clone());
            }
        }
        state.memory = Memory {
            marked,
            echoes: observation.echoes,
            masked: state.memory.masked,
            ..Memory::default()
        };
        state.all_settings = filled_in(&planned.all_settings, observation.actual);
        Ok(state)
    }

    /// What to send when the resource goes, and its object stays.
    #[inline]
    pub(super) fn released(&self, state: &State) -> Changes {
        let mut changes = Changes::default();
        for (key, value) in state.settings.elements() {
            let (id, item) = self.item(key, None);
            // A null secret may be one whose value is in doubt.
            if value.known().is_some() || item.role == Role::Secret {
                changes.reset.insert(id);
            }
        }
        for id in state.inherited.iter().chain(&state.memory.doubtful) {
            changes.reset.insert(id.clone());
        }
        changes
    }
}

impl Observation<'_> {
    /// Notes in `memory` what the remote has made of the planned changes. Returns whether there was
    /// anything to note.
    #[inline]
    fn learn(&self, planned: &State, memory: &mut Memory) -> bool {
        let count_before = memory.echoes.len() + memory.masked.len();
        self.learn_waiting(planned, memory);
        if self.active.rules.respells_values {
            self.learn_spellings(planned, memory);
        }
        memory.echoes.len() + memory.masked.len() > count_before
    }

    /// Notes what each changed key that is still waiting is to become.
    #[inline]
    fn learn_waiting(&self, planned: &State, memory: &mut Memory) {
        for (id, sent) in &planned.memory.sends {
            if self.waiting.contains(id)
                && let Some(sent) = sent
            {
                memory.echoes.insert(id.clone(), Echo { sent: sent.clone(), seen: None });
            }
        }
        for id in &planned.memory.resets {
            if self.waiting.contains(id)
                && let Some(Attribute::Known(default)) = planned.all_settings.get(id)
            {
                memory.echoes.insert(id.clone(), Echo { sent: default.clone(), seen: None });
            }
        }
    }

    /// Takes what the remote shows for each key that was sent to be its spelling of that value.
    #[inline]
    fn learn_spellings(&self, planned: &State, memory: &mut Memory) {
        let written = self.active.items(planned.settings.known_elements());
        for (id, sent) in &planned.memory.sends {
            // A remote that marks its overrides has not taken a value that it does not mark.
            let is_taken = self.active.rules.mode != ReadMode::Marked || self.marked.contains(id);
            if !is_taken || self.waiting.contains(id) {
                continue;
            }
            let Some(seen) = text_of(self.actual.get(id)) else { continue };
            match sent {
                Some(sent) if sent != seen => {
                    let echo = Echo { sent: sent.clone(), seen: Some(seen.clone()) };
                    memory.echoes.insert(id.clone(), echo);
                }
                // It is a secret, so only the fact that it is respelt can be remembered.
                None if !seen.is_empty() && !self.has(id, written.get(id)) => {
                    memory.masked.insert(id.clone());
                }
                _ => {}
            }
        }
    }

    /// Fails if a setting is still unknown, or the remote lacks a value that it was given.
    #[inline]
    fn check_values(&self, planned: &State, inherited: &Items, own: &Items) -> Result<(), Error> {
        let mut faults = self.active.unknown_maps(&planned.settings);
        for (key, value) in planned.settings.elements() {
            if *value == Attribute::Unknown {
                faults.push(not_known_yet(key));
            }
        }
        for (id, item) in inherited.iter().chain(own) {
            if !self.has_or_hides(id, item) {
                faults.push(inconsistent(id, "does not have its planned value on the remote"));
            }
        }
        Error::check(faults)?;
        Ok(())
    }

    /// Fails if the remote shows that a reset has had no effect.
    #[inline]
    fn check_resets(&self, planned: &State, defaults: &Items) -> Result<(), Error> {
        let mut faults = Vec::new();
        for id in &planned.memory.resets {
            if self.can_judge_reset(id, defaults) && !self.is_unset(id, defaults) {
                faults.push(inconsistent(id, "was reset, but is still set on the remote"));
            }
        }
        Error::check(faults)?;
        Ok(())
    }

    /// Whether the remote's answer tells if a reset of the key has had its effect.
    #[inline]
    fn can_judge_reset(&self, id: &str, defaults: &Items) -> bool {
        if self.waiting.contains(id) {
            return false;
        }
        let rules = self.active.rules;
        match rules.mode {
            ReadMode::KnownDefaults => {
                let Some(actual) = self.actual.get(id) else { return false };
                // A key without a known default may be one that the remote adds by itself.
                actual.role == Role::Plain && (defaults.contains_key(id) || !rules.adds_keys)
            }
            ReadMode::Marked => true,
            ReadMode::ManagedOnly => false,
        }
    }
}

/// The `planned` value of `all_settings`, with what was unknown taken from `actual`. What the plan
/// knew has to stay as it was planned, so any other change is left for Read to find.
#[inline]
fn filled_in(planned: &Map, actual: Items) -> Map {
    if *planned == Map::Unknown {
        return to_all_settings(actual);
    }
    let mut elements = Vec::new();
    for (id, value) in planned.elements() {
        let value = match (value, actual.get(id)) {
            (Attribute::Unknown, Some(item)) => item.in_effect().cloned().into(),
            (Attribute::Unknown, None) => Attribute::Null,
            (known, _) => known.clone(),
        };
        elements.push((id.clone(), value));
    }
    Map::from_iter(elements)
}

#[inline]
fn inconsistent(id: &str, predicate: &str) -> Diagnostic {
    let message = format!("`{id}` {predicate}");
    Diagnostic::placeless(DiagnosticKind::Inconsistent, Some(id.to_owned()), &message)
}

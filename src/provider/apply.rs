//! The state after an apply, whole or partial.

use std::collections::BTreeMap;

use super::items::{ActiveRules, DEFAULT_SETTINGS, Role, SETTINGS, published};
use super::read::Observation;
use super::{Attribute, Map, Remote, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};

impl ActiveRules<'_> {
    pub(super) fn applied(&self, planned: &State, remote: &Remote) -> Result<State, Error> {
        let observation = Observation::new(self, planned, remote);
        let mut desired = self.normalized(self.provider_defaults(), &observation.actual);
        let mut own = observation.written(&planned.settings);
        if !desired.is_empty() {
            let in_effect = self.evaluate(&[(DEFAULT_SETTINGS, &desired), (SETTINGS, &own)]).items;
            desired.retain(|id, _| in_effect.contains_key(id));
        }
        desired.append(&mut own);
        let refused = desired.iter().filter(|(id, item)| {
            !observation.has(id, Some(item))
                && (item.role != Role::Secret || observation.actual.contains_key(*id))
        });
        let refusal = |id: &String| {
            Diagnostic::placeless(
                DiagnosticKind::Inconsistent,
                Some(id.clone()),
                &format!("`{id}` does not have its planned value on the remote"),
            )
        };
        let unknown =
            planned.settings.elements().filter(|(_, value)| **value == Attribute::Unknown);
        let unknown = unknown.map(|(key, _)| {
            Diagnostic::placeless(
                DiagnosticKind::UnknownValue,
                Some(key.clone()),
                &format!("`{key}` is not known yet"),
            )
        });
        Error::check(
            self.unknown_maps(&planned.settings)
                .into_iter()
                .chain(unknown)
                .chain(refused.map(|(id, _)| refusal(id)))
                .collect(),
        )?;

        // What the plan knew stays as it was planned. Whatever else has changed is for Read to
        // find.
        let fill = |(id, value): (&String, &Attribute<String>)| match value {
            Attribute::Unknown => {
                (id.clone(), observation.actual.get(id).and_then(|item| item.text.clone()).into())
            }
            _ => (id.clone(), value.clone()),
        };
        let all_settings = match &planned.all_settings {
            Map::Unknown => published(observation.actual),
            known => known.elements().map(fill).collect::<Map>(),
        };
        Ok(State { all_settings, ..planned.clone() })
    }

    pub(super) fn failed(&self, prior: Option<&State>, planned: &State, remote: &Remote) -> State {
        let empty = State::default();
        let prior = prior.unwrap_or(&empty);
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
                _ if is_masked && !self.is_same(&id, old, new) => Some(Attribute::Null),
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
        let claimed = State {
            settings,
            all_settings: prior.all_settings.clone(),
            inherited: &prior.inherited | &planned.inherited,
        };
        observation.refresh(&claimed).state
    }
}

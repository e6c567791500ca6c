//! The state after an apply that failed part-way.
//!
//! For each key that the prior or the planned state manages, we decide what the state may claim of
//! it. A Read of that state then corrects the values, so that the next plan holds the rest.

use std::collections::BTreeMap;

use super::active::ActiveRules;
use super::items::{Input, Item, Items, Role};
use super::observation::Observation;
use super::{Attribute, Map, Remote, State};

/// An update that was tried, and what the remote has after it.
struct Attempt<'a> {
    observation: &'a Observation<'a>,
    prior: &'a State,
    planned: &'a State,
    /// The known elements of the prior `settings`.
    old: Items,
    /// The known elements of the planned `settings`.
    new: Items,
    /// What is in effect if `settings` is empty.
    defaults: Items,
}

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn failed(&self, prior: Option<&State>, planned: &State, remote: &Remote) -> State {
        let prior = &prior.unwrap_or(&State::default()).recalled_from(planned);
        let observation = Observation::new(self, prior, remote);
        let attempt = Attempt {
            observation: &observation,
            prior,
            planned,
            old: observation.written(&prior.settings),
            new: observation.written(&planned.settings),
            defaults: self.evaluate(&[Input::inherited(&self.provider_defaults())]).items,
        };
        let mut claimed = State { settings: attempt.claimed_settings(), ..prior.clone() };

        // A change may have arrived without showing, and take effect at the next restart. So the
        // next apply sends it again, unless it is a secret or would need a new object.
        for key in planned.memory.sends.keys().chain(&planned.memory.resets) {
            if attempt.is_confirmed(key) {
                continue;
            }
            let (id, item) = self.item(key, None);
            if item.role != Role::Secret && !item.requires_replace {
                claimed.memory.doubtful.insert(id);
            }
        }
        // A mark that our own reset took away is no drift.
        claimed.memory.marked.retain(|id| !planned.memory.resets.contains(id));
        observation.refresh(&claimed).state
    }
}

impl Attempt<'_> {
    #[inline]
    fn claimed_settings(&self) -> Map {
        // The elements are kept by id, so that the planned spelling of a key replaces the prior one.
        let mut elements = BTreeMap::new();
        for (key, value) in self.prior.settings.elements().chain(self.planned.settings.elements()) {
            let (id, item) = self.observation.active.item(key, None);
            if let Some(claim) = self.claim(key, value, &id, item.role) {
                elements.insert(id, (key.clone(), claim));
            }
        }
        if elements.is_empty() && self.prior.settings.known().is_none() {
            return Map::Null;
        }
        Map::from_iter(elements.into_values())
    }

    /// What `settings` may hold for an element of the prior or the planned state. `None` leaves it
    /// out. Null stands for a secret that is in doubt, and makes the next plan send or reset it.
    #[inline]
    fn claim(
        &self,
        key: &str,
        value: &Attribute<String>,
        id: &str,
        role: Role,
    ) -> Option<Attribute<String>> {
        let old = self.old.get(id);
        let new = self.new.get(id);
        let is_secret = role == Role::Secret;
        let is_hidden = self.observation.hides_secret(id, role);
        // Nobody can tell whether the change to a hidden secret has arrived.
        if is_hidden && !Item::is_identical(old, new) {
            return Some(Attribute::Null);
        }
        if let Some(new) = new
            && (is_hidden || self.observation.has(id, Some(new)))
        {
            return Some(new.text.clone().into());
        }

        // The remote does not have a new value, or none was planned.
        let Some(old) = old else {
            let stays_null = match new {
                None => is_secret || self.planned.settings.get(key).is_some(),
                Some(_) => is_secret && *value == Attribute::Null,
            };
            return if stays_null { Some(Attribute::Null) } else { None };
        };
        let was_reset =
            new.is_none() && !is_secret && self.observation.is_unset(id, &self.defaults);
        if was_reset { None } else { Some(old.text.clone().into()) }
    }

    /// Whether the remote shows that the planned change to the key has had its effect.
    #[inline]
    fn is_confirmed(&self, id: &str) -> bool {
        if self.observation.waiting.contains(id) {
            return false;
        }
        if self.planned.memory.resets.contains(id) {
            return self.observation.is_unset(id, &self.defaults);
        }
        self.observation.has(id, self.new.get(id).or(self.defaults.get(id)))
    }
}

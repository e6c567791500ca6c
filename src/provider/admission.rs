//! Checking what an author wrote, element by element, and loading it as a typed value.

use std::collections::{HashMap, HashSet};

use super::active::ActiveRules;
use super::items::{DEFAULT_SETTINGS, Input, Items, Role, SETTINGS};
use super::model::Model;
use super::{Attribute, Map};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::escape::shorten;
use crate::key::Key;
use crate::layers::resolve;
use crate::merge::Overlay;
use crate::resolved::Resolved;

impl ActiveRules<'_> {
    /// The elements of an attribute that an author wrote, without the null ones. Those that cannot
    /// be set are left out too, and are reported in `diagnostics`.
    #[inline]
    pub(super) fn admit(
        &self,
        attribute: &str,
        map: &Map,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Items {
        let mut keys_by_id = HashMap::new();
        let mut admitted = Vec::new();
        for (key, value) in map.elements() {
            let (id, item) = self.item(key, value.known());
            if let Some(other) = keys_by_id.insert(id.clone(), key) {
                let predicate = format!("is the same key as `{}`", shorten(other, 200));
                diagnostics.push(refusal(DiagnosticKind::Duplicate, attribute, key, &predicate));
                continue;
            }
            if *value == Attribute::Null {
                continue;
            }
            match refusal_of_role(item.role, attribute, key) {
                Some(diagnostic) => diagnostics.push(diagnostic),
                None => admitted.push((id, item)),
            }
        }
        Items::from_iter(admitted)
    }

    /// `default_settings`, as far as they are known and allowed.
    #[inline]
    pub(super) fn provider_defaults(&self) -> Items {
        self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut Vec::new())
    }

    /// An error for each of `settings` and `default_settings` that is unknown as a whole.
    #[inline]
    pub(super) fn unknown_maps(&self, settings: &Map) -> Vec<Diagnostic> {
        let mut diagnostics = Vec::new();
        let maps = [(SETTINGS, settings), (DEFAULT_SETTINGS, &self.rules.default_settings)];
        for (attribute, map) in maps {
            if *map == Map::Unknown {
                let message = format!("`{attribute}` is not known yet");
                diagnostics.push(Diagnostic::placeless(
                    DiagnosticKind::UnknownValue,
                    None,
                    &message,
                ));
            }
        }
        diagnostics
    }

    #[inline]
    pub(super) fn validate(&self, settings: &Map) -> Result<Vec<Diagnostic>, Error> {
        let mut diagnostics = Vec::new();
        let own = self.admit(SETTINGS, settings, &mut diagnostics);
        diagnostics.extend(self.faults_of_elements(&own));
        Error::check(diagnostics)
    }

    /// What is wrong with each element on its own.
    #[inline]
    pub(super) fn faults_of_elements(&self, own: &Items) -> Vec<Diagnostic> {
        let mut names = HashSet::with_capacity(own.len());
        for (id, item) in own {
            names.insert(item.name(id));
        }
        let mut diagnostics = self.evaluate(&[Input::own(own)]).diagnostics;
        diagnostics.retain(|diagnostic| is_about_one_element(diagnostic, &names));
        diagnostics
    }

    pub(super) fn load<T: Overlay>(&self, settings: &Map) -> Result<Resolved<T>, Error> {
        let mut diagnostics = Vec::new();
        let inherited =
            self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut diagnostics);
        let own = self.admit(SETTINGS, settings, &mut diagnostics);
        diagnostics.extend(self.unknown_maps(settings));
        Error::check(diagnostics)?;
        let model = Model::of::<T>();
        let inputs = [Input::inherited(&inherited), Input::own(&own)];
        resolve(model.gather(&inputs, &|_, _, _| true), None, true)
    }
}

/// Whether `diagnostic` holds whatever `default_settings` turns out to be. That may yet supply a
/// required key, choose a variant, or satisfy a check across keys.
#[inline]
fn is_about_one_element(diagnostic: &Diagnostic, written_names: &HashSet<&str>) -> bool {
    match diagnostic.kind() {
        DiagnosticKind::Missing => false,
        DiagnosticKind::UnknownKey => !diagnostic.is_of_other_variant,
        DiagnosticKind::Validation | DiagnosticKind::InvalidValue => match diagnostic.key() {
            Some(key) => written_names.contains(key) || is_inside_list(key),
            None => false,
        },
        _ => true,
    }
}

#[inline]
fn is_inside_list(key: &str) -> bool {
    let Ok(Key(steps)) = Key::parse(key) else { return false };
    steps.iter().any(|step| step.as_name().is_none())
}

/// The error for setting a key of this `role` in `attribute`, if that is not allowed.
#[inline]
fn refusal_of_role(role: Role, attribute: &str, key: &str) -> Option<Diagnostic> {
    match role {
        Role::Ignored => {
            let predicate = "is ignored by this provider, and cannot be set";
            Some(refusal(DiagnosticKind::ReadOnly, attribute, key, predicate))
        }
        Role::Computed => {
            let predicate = "is computed, and cannot be set";
            Some(refusal(DiagnosticKind::ReadOnly, attribute, key, predicate))
        }
        Role::Secret if attribute == DEFAULT_SETTINGS => {
            let predicate = "is a secret, whose change no plan could show; \
                             set it in the resource's `settings`";
            Some(refusal(DiagnosticKind::Unsupported, attribute, key, predicate))
        }
        // The merge reports a foreign key, and can suggest the one that was meant.
        Role::Plain | Role::Secret | Role::Foreign => None,
    }
}

#[inline]
fn refusal(kind: DiagnosticKind, attribute: &str, key: &str, predicate: &str) -> Diagnostic {
    let message = format!("`{}` in `{attribute}` {predicate}", shorten(key, 200));
    Diagnostic::placeless(kind, Some(key.to_owned()), &message)
}

#[inline]
pub(super) fn not_known_yet(key: &str) -> Diagnostic {
    let message = format!("`{key}` is not known yet");
    Diagnostic::placeless(DiagnosticKind::UnknownValue, Some(key.to_owned()), &message)
}

//! Maps of strings under one spelling of each key, with what the rules say of it.

use std::collections::{BTreeMap, HashMap};

use super::model::Evaluation;
use super::rules::{KeySet, Rules};
use super::{Attribute, Map, Remote};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::escape::shorten;
use crate::key::Key;

pub(super) const SETTINGS: &str = "settings";
pub(super) const DEFAULT_SETTINGS: &str = "default_settings";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    Secret,
    Computed,
    Ignored,
    /// The struct has no such key.
    Foreign,
}

#[derive(Clone)]
pub(super) struct Item {
    /// The key as the struct spells it, if the remote's spelling differs.
    pub(super) name: Option<String>,
    pub(super) role: Role,
    pub(super) replaces: bool,
    /// `None` while it is unknown.
    pub(super) text: Option<String>,
    /// What all spellings of this value have in common, if the type tells.
    pub(super) normal: Option<String>,
    /// A `computed` or `default_with` function gave it.
    pub(super) is_derived: bool,
}

/// By key, as the remote spells it.
pub(super) type Items = BTreeMap<String, Item>;

/// The rules, made ready for one call.
pub(super) struct ActiveRules<'r> {
    pub(super) rules: &'r Rules,
    ignored: KeySet,
    secret: KeySet,
    pub(super) computed: KeySet,
    pub(super) volatile: KeySet,
    pub(super) replacing: KeySet,
    /// The struct's keys, by the remote's spelling.
    names: HashMap<String, String>,
}

impl<'r> ActiveRules<'r> {
    pub(super) fn new(rules: &'r Rules) -> Self {
        let names = rules
            .model
            .iter()
            .filter(|_| rules.key_function.is_some())
            .flat_map(|model| model.fixed_keys());
        Self {
            rules,
            ignored: rules.key_set(&rules.ignored),
            secret: rules.key_set(&rules.secret),
            computed: rules.key_set(&[&rules.computed[..], &rules.volatile].concat()),
            volatile: rules.key_set(&rules.volatile),
            replacing: rules.key_set(&rules.replacing),
            names: names.map(|name| (rules.fold(&name), name)).collect(),
        }
    }

    pub(super) fn item(&self, key: &str, text: Option<&String>) -> (String, Item) {
        let mut id = self.rules.fold(key);
        let mut item = Item {
            name: None,
            role: Role::Plain,
            replaces: self.replacing.contains(&id),
            text: text.cloned(),
            normal: None,
            is_derived: false,
        };
        if let Some(model) = &self.rules.model {
            let name;
            (name, item.role, item.replaces) = model.classify(self.names.get(&id).unwrap_or(&id));
            id = self.rules.fold(&name);
            item.name = (name != id).then_some(name);
        }
        let declared = [
            (&self.ignored, Role::Ignored),
            (&self.secret, Role::Secret),
            (&self.computed, Role::Computed),
        ];
        item.role = declared
            .into_iter()
            .find(|(keys, _)| keys.contains(&id))
            .map_or(item.role, |(_, role)| role);
        (id, item)
    }

    pub(super) fn items<'t>(
        &self,
        pairs: impl IntoIterator<Item = (&'t String, &'t String)>,
    ) -> Items {
        pairs
            .into_iter()
            .map(|(key, text)| self.item(key, Some(text)))
            .filter(|(_, item)| item.role != Role::Ignored)
            .collect()
    }

    /// What the remote has, but for masked secrets and for keys that are none of our business.
    pub(super) fn observed(&self, remote: &Remote) -> Items {
        let keeps_foreign = self.rules.adds_keys || !self.rules.knows_defaults();
        let mut items = self.items(&remote.values);
        items.retain(|_, item| match item.role {
            Role::Secret => !item.text.as_ref().is_some_and(|text| self.rules.is_mask(text)),
            Role::Foreign => keeps_foreign,
            _ => true,
        });
        items
    }

    /// The elements of an attribute that an author wrote, without the null ones. Those that cannot
    /// be set are reported.
    pub(super) fn admit(
        &self,
        attribute: &str,
        map: &Map,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Items {
        let mut written = HashMap::new();
        let mut admitted = Vec::new();
        for (key, value) in map.elements() {
            let (id, item) = self.item(key, value.known());
            let (kind, predicate) = match (written.insert(id.clone(), key), item.role) {
                (Some(other), _) => (
                    DiagnosticKind::Duplicate,
                    format!("is the same key as `{}`", shorten(other, 200)),
                ),
                _ if *value == Attribute::Null => continue,
                (_, Role::Ignored) => (
                    DiagnosticKind::ReadOnly,
                    "is ignored by this provider, and cannot be set".to_owned(),
                ),
                (_, Role::Computed) => {
                    (DiagnosticKind::ReadOnly, "is computed, and cannot be set".to_owned())
                }
                (_, Role::Secret) if attribute == DEFAULT_SETTINGS => {
                    let predicate = "is a secret, whose change no plan could show; \
                                     set it in the resource's `settings`";
                    (DiagnosticKind::Unsupported, predicate.to_owned())
                }
                _ => {
                    admitted.push((id, item));
                    continue;
                }
            };
            diagnostics.push(Diagnostic::placeless(
                kind,
                Some(key.clone()),
                &format!("`{}` in `{attribute}` {predicate}", shorten(key, 200)),
            ));
        }
        admitted.into_iter().collect()
    }

    /// `default_settings`, as far as they are known and allowed.
    pub(super) fn provider_defaults(&self) -> Items {
        self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut Vec::new())
    }

    pub(super) fn validate(&self, settings: &Map) -> Result<Vec<Diagnostic>, Error> {
        let mut diagnostics = Vec::new();
        let own = self.admit(SETTINGS, settings, &mut diagnostics);
        let names: std::collections::HashSet<&str> =
            own.iter().map(|(id, item)| item.name.as_deref().unwrap_or(id)).collect();
        // `default_settings` may yet supply a required key, or satisfy a check across keys.
        let stands_alone = |diagnostic: &Diagnostic| match diagnostic.kind() {
            DiagnosticKind::Missing => false,
            DiagnosticKind::UnknownKey => !diagnostic.is_of_other_variant,
            DiagnosticKind::Validation | DiagnosticKind::InvalidValue => {
                diagnostic.key().is_some_and(|key| names.contains(key) || is_in_item(key))
            }
            _ => true,
        };
        diagnostics.extend(
            self.evaluate(&[(SETTINGS, &own)]).diagnostics.into_iter().filter(stands_alone),
        );
        Error::check(diagnostics)
    }

    /// All that is in effect with `layers` over the defaults.
    pub(super) fn evaluate(&self, layers: &[(&str, &Items)]) -> Evaluation {
        match &self.rules.model {
            Some(model) => model.evaluate(self, layers),
            None => {
                let mut items = if self.rules.knows_defaults() {
                    self.items(&self.rules.defaults)
                } else {
                    Items::new()
                };
                layers.iter().for_each(|(_, layer)| items.append(&mut (*layer).clone()));
                Evaluation { items, diagnostics: Vec::new(), is_open: false }
            }
        }
    }

    /// Finds the normal form of each of `items`. `context` completes them to a value of the type.
    pub(super) fn normalized(&self, mut items: Items, context: &Items) -> Items {
        if let Some(model) = &self.rules.model {
            model.normalize(&mut items, context);
        }
        items
    }

    /// Whether two values are known to be the same.
    pub(super) fn is_same(&self, id: &str, left: Option<&Item>, right: Option<&Item>) -> bool {
        let (Some(left), Some(right)) = (left, right) else {
            return left.is_none() && right.is_none();
        };
        let (Some(left_text), Some(right_text)) = (&left.text, &right.text) else { return false };
        left_text == right_text
            || left.normal.is_some() && left.normal == right.normal
            || self.rules.equality.as_ref().is_some_and(|equal| equal(id, left_text, right_text))
    }
}

fn is_in_item(key: &str) -> bool {
    Key::parse(key).is_ok_and(|key| key.0.iter().any(|step| step.as_name().is_none()))
}

/// `items` as `all_settings`.
pub(super) fn published(items: impl IntoIterator<Item = (String, Item)>) -> Map {
    items
        .into_iter()
        .filter(|(_, item)| item.role != Role::Secret)
        .map(|(id, item)| (id, item.text.map_or(Attribute::Unknown, Attribute::Known)))
        .collect()
}

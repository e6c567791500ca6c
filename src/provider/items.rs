//! Maps of strings under one spelling of each key, with what the rules say of it.

use std::collections::{BTreeMap, HashMap};

use super::evaluation::Evaluation;
use super::keys::KeySet;
use super::rules::Rules;
use super::{Attribute, Keys, Map, State};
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
    /// How many bytes of that name the outermost entry of a map around it. None do outside maps.
    pub(super) entry: usize,
    pub(super) role: Role,
    pub(super) replaces: bool,
    /// `None` while it is unknown.
    pub(super) text: Option<String>,
    /// What the remote shows, if `text` is what it was given for that.
    pub(super) shown: Option<String>,
    /// What all spellings of this value have in common, if the type tells.
    pub(super) normal: Option<std::rc::Rc<str>>,
    /// A `computed` or `default_with` function gave it.
    pub(super) is_derived: bool,
    /// No layer gave it, or one that a higher layer's variant has overruled.
    pub(super) is_default: bool,
}

impl Item {
    #[inline]
    pub(super) fn unknown(self) -> Self {
        Self { text: None, shown: None, ..self }
    }

    /// The outermost entry of a map that it is in, or nothing.
    #[inline]
    pub(super) fn entry<'i>(&'i self, id: &'i str) -> &'i str {
        &self.name.as_deref().unwrap_or(id)[..self.entry]
    }

    #[inline]
    pub(super) fn is_readable(&self) -> bool {
        self.text.is_some() && matches!(self.role, Role::Plain | Role::Secret)
    }

    /// Gives each of `items` that lacks a normal form that of its key in `others`, if `is_same`.
    #[inline]
    pub(super) fn share_normal_forms(
        items: &mut Items,
        others: &Items,
        is_same: fn(&Self, &Self) -> bool,
    ) {
        let mut others = others.iter().filter(|(_, other)| other.normal.is_some()).peekable();
        for (id, item) in
            items.iter_mut().filter(|(_, item)| item.is_readable() && item.normal.is_none())
        {
            while others.next_if(|(own, _)| *own < id).is_some() {}
            let same = others.next_if(|(own, other)| *own == id && is_same(item, other));
            item.normal = same.and_then(|(_, same)| same.normal.clone());
        }
    }

    /// Takes the text that the remote shows to stand for `sent`.
    #[inline]
    pub(super) fn stand_for(&mut self, sent: &str) {
        let seen = self.text.replace(sent.to_owned());
        (self.shown, self.normal) = (self.shown.take().or(seen), None);
    }

    #[inline]
    pub(super) fn in_effect(&self) -> Option<&String> {
        self.shown.as_ref().or(self.text.as_ref())
    }

    /// Whether both have one known text, or one value of their type.
    #[inline]
    pub(super) fn is_identical(left: Option<&Self>, right: Option<&Self>) -> bool {
        let (Some(left), Some(right)) = (left, right) else {
            return left.is_none() && right.is_none();
        };
        left.text.is_some()
            && right.text.is_some()
            && (left.text == right.text || left.normal.is_some() && left.normal == right.normal)
    }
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
    #[inline]
    pub(super) fn new(rules: &'r Rules) -> Self {
        let names = rules
            .model
            .iter()
            .filter(|_| rules.key_function.is_some())
            .flat_map(|model| model.fixed_keys());
        let mut active = Self {
            rules,
            ignored: KeySet::default(),
            secret: KeySet::default(),
            computed: KeySet::default(),
            volatile: KeySet::default(),
            replacing: KeySet::default(),
            names: names.map(|name| (rules.fold(&name), name)).collect(),
        };
        let computed = [&rules.computed[..], &rules.volatile].concat();
        let key_set =
            |keys: &[Keys]| KeySet::new(keys, &|key| active.id(key), &|part| rules.fold(part));
        [active.ignored, active.secret, active.computed, active.volatile, active.replacing] =
            [&rules.ignored, &rules.secret, &computed, &rules.volatile, &rules.replacing]
                .map(|keys| key_set(keys));
        active
    }

    /// `key` as the remote spells it.
    #[inline]
    pub(super) fn id(&self, key: &str) -> String {
        self.item(key, None).0
    }

    #[inline]
    pub(super) fn item(&self, key: &str, text: Option<&String>) -> (String, Item) {
        let mut id = self.rules.fold(key);
        let mut item = Item {
            name: None,
            entry: 0,
            role: Role::Plain,
            replaces: self.replacing.contains(&id),
            text: text.cloned(),
            shown: None,
            normal: None,
            is_derived: false,
            is_default: false,
        };
        if let Some(model) = &self.rules.model {
            let respelt = model.classify(self.names.get(&id).unwrap_or(&id), &mut item);
            if let Some(name) = respelt.or_else(|| {
                self.rules.key_function.as_ref().map(|_| self.names.get(&id).unwrap_or(&id).clone())
            }) {
                id = self.rules.fold(model.plain_name(&name));
                item.name = (name != id).then_some(name);
            }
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

    /// What the remote had when `state` was stored. Secrets are only in `settings`.
    #[inline]
    pub(super) fn current(&self, state: &State) -> Items {
        let mut items = self.items(state.all_settings.known_elements());
        for (id, echo) in &state.memory.echoes {
            items.get_mut(id).into_iter().for_each(|item| item.stand_for(&echo.sent));
        }
        let written = self.items(state.settings.known_elements());
        items.extend(written.into_iter().filter(|(_, item)| item.role == Role::Secret));
        items
    }

    /// The elements of an attribute that an author wrote, without the null ones. Those that cannot
    /// be set are reported.
    #[inline]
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
    #[inline]
    pub(super) fn provider_defaults(&self) -> Items {
        self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut Vec::new())
    }

    #[inline]
    pub(super) fn validate(&self, settings: &Map) -> Result<Vec<Diagnostic>, Error> {
        let mut diagnostics = Vec::new();
        let own = self.admit(SETTINGS, settings, &mut diagnostics);
        diagnostics.extend(self.faults_of(&own));
        Error::check(diagnostics)
    }

    /// What is wrong with each element on its own.
    #[inline]
    pub(super) fn faults_of(&self, own: &Items) -> Vec<Diagnostic> {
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
        self.evaluate(&[(SETTINGS, own)]).diagnostics.into_iter().filter(stands_alone).collect()
    }

    /// All that is in effect with `layers` over the defaults.
    #[inline]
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
    #[inline]
    pub(super) fn normalized(&self, mut items: Items, context: &Items) -> Items {
        if let Some(model) = &self.rules.model {
            model.normalize(self, &mut items, context, &|_| true);
        }
        items
    }

    /// Whether the `remote` value is known to be the `written` one.
    #[inline]
    pub(super) fn is_same(&self, id: &str, written: Option<&Item>, remote: Option<&Item>) -> bool {
        let is_equal = |written: &String, remote: &String| {
            self.rules.spelling.as_ref().is_some_and(|spell| spell(id, written) == *remote)
                || self.rules.equality.as_ref().is_some_and(|equal| equal(id, written, remote))
        };
        let texts = written
            .and_then(|item| item.text.as_ref())
            .zip(remote.and_then(|item| item.text.as_ref()));
        Item::is_identical(written, remote)
            || texts.is_some_and(|(written, remote)| is_equal(written, remote))
    }
}

/// Those of `items` that are at `outer`, or inside it.
#[inline]
pub(super) fn within<'i>(
    items: &'i Items,
    outer: &str,
) -> impl Iterator<Item = (&'i String, &'i Item)> + use<'i> {
    let inside =
        |mark: char, next: char| items.range(format!("{outer}{mark}")..format!("{outer}{next}"));
    items.get_key_value(outer).into_iter().chain(inside('.', '/')).chain(inside('[', '\\'))
}

/// Those of `items` that `inner` is inside of.
#[inline]
pub(super) fn around<'i>(
    items: &'i Items,
    inner: &str,
) -> impl Iterator<Item = (&'i String, &'i Item)> {
    inner.match_indices(['.', '[']).filter_map(|(end, _)| items.get_key_value(&inner[..end]))
}

#[inline]
fn is_in_item(key: &str) -> bool {
    Key::parse(key).is_ok_and(|key| key.0.iter().any(|step| step.as_name().is_none()))
}

/// `items` as `all_settings`.
pub(super) fn published(items: impl IntoIterator<Item = (String, Item)>) -> Map {
    items
        .into_iter()
        .filter(|(_, item)| item.role != Role::Secret)
        .map(|(id, item)| {
            (id, item.shown.or(item.text).map_or(Attribute::Unknown, Attribute::Known))
        })
        .collect()
}

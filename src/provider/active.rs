//! The rules made ready for one call: they turn keys and texts into items, and compare those.
//!
//! Each step of a resource's life adds its own methods to [`ActiveRules`], in its own file.

use std::collections::HashMap;

use super::evaluation::Evaluation;
use super::items::{Input, Item, Items, Role, text_of};
use super::keys::KeySet;
use super::rules::Rules;
use super::{Keys, State};

/// The rules with their keys turned into ids. That has to wait for a call, because a builder may be
/// given its key function last.
pub(super) struct ActiveRules<'r> {
    pub(super) rules: &'r Rules,
    ignored: KeySet,
    secret: KeySet,
    /// It includes the volatile keys.
    pub(super) computed: KeySet,
    pub(super) volatile: KeySet,
    pub(super) requires_replace: KeySet,
    /// The struct's fixed keys by id. It is filled only if there is a key function.
    names: HashMap<String, String>,
}

impl<'r> ActiveRules<'r> {
    #[inline]
    pub(super) fn new(rules: &'r Rules) -> Self {
        let mut names = HashMap::new();
        if rules.key_function.is_some() {
            for name in rules.fixed_keys() {
                names.insert(rules.respell_key(&name), name);
            }
        }
        // An id does not depend on the key sets, so rules without them can make them.
        let bare = Self {
            rules,
            ignored: KeySet::default(),
            secret: KeySet::default(),
            computed: KeySet::default(),
            volatile: KeySet::default(),
            requires_replace: KeySet::default(),
            names,
        };
        Self {
            rules,
            ignored: bare.key_set(&rules.ignored),
            secret: bare.key_set(&rules.secret),
            computed: bare.key_set(&[&rules.computed[..], &rules.volatile].concat()),
            volatile: bare.key_set(&rules.volatile),
            requires_replace: bare.key_set(&rules.requires_replace),
            names: bare.names,
        }
    }

    #[inline]
    fn key_set(&self, keys: &[Keys]) -> KeySet {
        KeySet::new(keys, &|key| self.id(key), &|part| self.rules.respell_key(part))
    }

    /// `key` as the remote spells it.
    #[inline]
    pub(super) fn id(&self, key: &str) -> String {
        let (id, _) = self.item(key, None);
        id
    }

    #[inline]
    pub(super) fn role(&self, key: &str) -> Role {
        let (_, item) = self.item(key, None);
        item.role
    }

    /// The id of `key`, and its item with the value `text`.
    #[inline]
    pub(super) fn item(&self, key: &str, text: Option<&String>) -> (String, Item) {
        let mut id = self.rules.respell_key(key);
        let mut item = Item {
            name: None,
            map_entry_length: 0,
            role: Role::Plain,
            requires_replace: self.requires_replace.contains(&id),
            text: text.cloned(),
            shown: None,
            normal: None,
            is_derived: false,
            is_default: false,
        };
        if let Some(model) = &self.rules.model {
            let given = self.names.get(&id).unwrap_or(&id);
            let mut name = model.classify(given, &mut item);
            // The key function may respell even a key that is given as the struct spells it.
            if name.is_none() && self.rules.key_function.is_some() {
                name = Some(given.clone());
            }
            if let Some(name) = name {
                id = self.rules.respell_key(model.without_quotes(&name));
                if name != id {
                    item.name = Some(name);
                }
            }
        }
        // What the provider declares overrules what the struct says.
        if self.ignored.contains(&id) {
            item.role = Role::Ignored;
        } else if self.secret.contains(&id) {
            item.role = Role::Secret;
        } else if self.computed.contains(&id) {
            item.role = Role::Computed;
        }
        (id, item)
    }

    /// The items for pairs of a key and a text, but for the ignored keys.
    pub(super) fn items<'t>(
        &self,
        pairs: impl IntoIterator<Item = (&'t String, &'t String)>,
    ) -> Items {
        let mut items = Vec::new();
        for (key, text) in pairs {
            let (id, item) = self.item(key, Some(text));
            if item.role != Role::Ignored {
                items.push((id, item));
            }
        }
        Items::from_iter(items)
    }

    /// What the remote had when `state` was stored.
    #[inline]
    pub(super) fn recorded(&self, state: &State) -> Items {
        let mut items = self.items(state.all_settings.known_elements());
        for (id, echo) in &state.memory.echoes {
            if let Some(item) = items.get_mut(id) {
                item.stand_for(&echo.sent);
            }
        }
        // Secrets are only in `settings`.
        for (id, item) in self.items(state.settings.known_elements()) {
            if item.role == Role::Secret {
                items.insert(id, item);
            }
        }
        items
    }

    /// All that is in effect with `inputs`, lowest first, over the defaults.
    #[inline]
    pub(super) fn evaluate(&self, inputs: &[Input<'_>]) -> Evaluation {
        if let Some(model) = &self.rules.model {
            return model.evaluate(self, inputs);
        }
        let mut items = Items::new();
        if self.rules.knows_defaults() {
            items = self.items(&self.rules.defaults);
        }
        for input in inputs {
            items.append(&mut input.items.clone());
        }
        Evaluation { items, diagnostics: Vec::new(), has_unknown_keys: false }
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
        if Item::is_identical(written, remote) {
            return true;
        }
        match (text_of(written), text_of(remote)) {
            (Some(written), Some(remote)) => self.rules.is_respelling(id, written, remote),
            _ => false,
        }
    }
}

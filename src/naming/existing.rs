//! An index of the keys that the defaults and the lower layers have, to find a map's entries by.

use std::cell::OnceCell;
use std::collections::HashMap;

use crate::key::{Step, parse_index};
use crate::spelling::{fold, strip_name};
use crate::value::Data;

/// How many matching keys are kept for one name. Two already make it ambiguous.
const MAX_MATCHES: usize = 16;
/// How many keys with the same letters as a name are compared with it.
const MAX_CANDIDATES: usize = 256;

/// The keys inside one table or list, over all the values that have been added.
#[derive(Default)]
pub(crate) struct ExistingKeys {
    pub(super) is_list: bool,
    /// The keys by name. The items of a list are under their index.
    children: HashMap<String, ExistingKeys>,
    /// The names of the children, by what is left of them without case and punctuation.
    alike: OnceCell<HashMap<String, Vec<String>>>,
}

/// `name` without case and punctuation.
fn letters(name: &str) -> String {
    fold(&name.replace(|c: char| !c.is_alphanumeric(), "_"))
}

impl ExistingKeys {
    pub(crate) fn of(defaults: Option<Data>) -> Self {
        let mut keys = Self::default();
        if let Some(defaults) = defaults {
            keys.add(&defaults);
        }
        keys
    }

    pub(crate) fn add(&mut self, value: &Data) {
        match value.unwrapped() {
            Data::Table(table) => {
                for entry in &table.entries {
                    // Variables edit the items of a list through a table of indexes.
                    self.is_list &= parse_index(&entry.name).is_some();
                    self.children.entry(entry.name.to_string()).or_default().add(&entry.value);
                }
            }
            Data::List(items) => {
                self.is_list = true;
                for (index, item) in items.iter().enumerate() {
                    if matches!(item.unwrapped(), Data::Table(_) | Data::List(_)) {
                        self.children.entry(index.to_string()).or_default().add(item);
                    }
                }
            }
            _ => {}
        }
    }

    pub(super) fn is_container(&self) -> bool {
        self.is_list || !self.children.is_empty()
    }

    /// The keys inside the value that `steps` lead to.
    pub(super) fn at(&self, steps: &[Step]) -> Option<&Self> {
        let mut keys = self;
        for step in steps {
            keys = match step {
                Step::Name(name) => keys.children.get(&**name)?,
                Step::Index(index) => keys.children.get(&index.to_string())?,
            };
        }
        Some(keys)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.children.contains_key(name)
    }

    /// The keys that `name` spells, each with the keys inside it. It is `None` if there are too many
    /// like it to tell.
    pub(super) fn matching(&self, name: &str) -> Option<Vec<(&String, &Self)>> {
        // A key that the name spells letter for letter, or in capitals, hides the others.
        if let Some(exact) = self.children.get_key_value(name) {
            return Some(vec![exact]);
        }
        if let Some(lowercase) = self.children.get_key_value(&name.to_lowercase()) {
            return Some(vec![lowercase]);
        }
        let mut matching = Vec::new();
        let alike = self.alike.get_or_init(|| self.by_letters());
        let Some(candidates) = alike.get(&letters(name)) else { return Some(matching) };
        // These have the same letters as the name, if case and punctuation are passed over. One
        // matches if nothing is left of the name after it.
        for key in candidates.iter().take(MAX_CANDIDATES) {
            if matching.len() < MAX_MATCHES
                && strip_name(name, key) == Some("")
                && let Some(child) = self.children.get_key_value(key)
            {
                matching.push(child);
            }
        }
        // A candidate that was not tried might match too, which matters unless two have matched.
        if candidates.len() > MAX_CANDIDATES && matching.len() < 2 {
            return None;
        }
        Some(matching)
    }

    /// The keys here by their letters alone, each group in order.
    fn by_letters(&self) -> HashMap<String, Vec<String>> {
        let mut keys = Vec::new();
        for key in self.children.keys() {
            keys.push(key.clone());
        }
        crate::order::sort(&mut keys, Ord::cmp);
        let mut alike: HashMap<String, Vec<String>> = HashMap::new();
        for key in keys {
            alike.entry(letters(&key)).or_default().push(key);
        }
        alike
    }
}

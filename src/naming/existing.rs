//! An index of the keys that the defaults and the lower layers have, to find a map's entries by.

use std::cell::OnceCell;
use std::collections::HashMap;

use crate::key::{Step, parse_index};
use crate::spelling::{fold, strip_name};
use crate::value::Data;

/// Keys that are tried for one name. Two already make it ambiguous.
const ALIKE: usize = 16;
/// The same, before it is known whether their punctuation fits.
const TRIED: usize = 256;

#[derive(Default)]
pub(crate) struct ExistingKeys {
    pub(super) is_list: bool,
    /// Items are under their index.
    children: HashMap<String, ExistingKeys>,
    /// The names of the children, by what is left of them without case and punctuation.
    alike: OnceCell<HashMap<String, Vec<String>>>,
}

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

    pub(super) fn at(&self, steps: &[Step]) -> Option<&Self> {
        steps.iter().try_fold(self, |keys, step| match step {
            Step::Name(name) => keys.children.get(&**name),
            Step::Index(index) => keys.children.get(&index.to_string()),
        })
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.children.contains_key(name)
    }

    /// The keys that `name` spells. One that it spells letter for letter, or in capitals, hides the others.
    /// It is `None` if there are too many like it to tell.
    pub(super) fn matching(&self, name: &str) -> Option<Vec<(&String, &Self)>> {
        let child = |name: &str| self.children.get_key_value(name);
        if let Some(exact) = child(name).or_else(|| child(&name.to_lowercase())) {
            return Some(vec![exact]);
        }
        let alike = self
            .alike
            .get_or_init(|| self.by_letters())
            .get(&letters(name))
            .map_or(&[][..], Vec::as_slice);
        let mut matching = Vec::new();
        for key in alike.iter().take(TRIED) {
            if matching.len() < ALIKE && strip_name(name, key) == Some("") {
                matching.extend(child(key));
            }
        }
        (alike.len() <= TRIED || matching.len() > 1).then_some(matching)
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

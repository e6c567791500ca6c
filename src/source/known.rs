//! The keys that the defaults and the lower layers have, for variables to find map entries by.

use std::collections::{BTreeMap, HashMap};

use super::names::strip_name;
use crate::document::Node;
use crate::key::Step;
use crate::value::Data;

#[derive(Default)]
pub(super) struct Known {
    pub(super) is_list: bool,
    /// By their letters and digits, and then by their real names. Items are under their index.
    children: HashMap<String, BTreeMap<String, Known>>,
}

fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Known {
    pub(super) fn new(defaults: Option<Data>, layers: &[Node<'_>]) -> Self {
        let mut known = Self::default();
        defaults.iter().for_each(|defaults| known.add_data(defaults));
        layers.iter().for_each(|root| known.add_node(*root));
        known
    }

    fn child(&mut self, name: &str) -> &mut Self {
        self.children.entry(fold(name)).or_default().entry(name.to_owned()).or_default()
    }

    fn add_data(&mut self, data: &Data) {
        match data.unwrapped() {
            Data::Table(table) => table
                .entries
                .iter()
                .for_each(|entry| self.child(&entry.name).add_data(&entry.value)),
            Data::List(items) => {
                self.is_list = true;
                let tables = items
                    .iter()
                    .enumerate()
                    .filter(|(_, item)| matches!(item.unwrapped(), Data::Table(_) | Data::List(_)));
                tables.for_each(|(index, item)| self.child(&index.to_string()).add_data(item));
            }
            _ => {}
        }
    }

    fn add_node(&mut self, node: Node<'_>) {
        let is_container = |node: Node<'_>| {
            node.entries().is_some() || node.inline().tag == crate::document::Tag::List
        };
        if let Some(entries) = node.entries() {
            self.is_list &= node.edits_items();
            entries.for_each(|(key, value)| self.child(key.text()).add_node(value));
        } else if let Some(items) = node.items().filter(|_| is_container(node)) {
            self.is_list = true;
            items
                .enumerate()
                .filter(|(_, item)| is_container(*item))
                .for_each(|(index, item)| self.child(&index.to_string()).add_node(item));
        }
    }

    pub(super) fn is_container(&self) -> bool {
        self.is_list || !self.children.is_empty()
    }

    pub(super) fn at(&self, steps: &[Step]) -> Option<&Self> {
        steps.iter().try_fold(self, |known, step| {
            let name = match step {
                Step::Name(name) => name.to_string(),
                Step::Index(index) => index.to_string(),
            };
            known.children.get(&fold(&name))?.get(&name)
        })
    }

    /// The keys that `name` spells. One that it spells letter for letter, or in capitals, hides the others.
    pub(super) fn matching(&self, name: &str) -> Vec<(&str, &Self)> {
        let Some(alike) = self.children.get(&fold(name)) else { return Vec::new() };
        match alike.get_key_value(name).or_else(|| alike.get_key_value(&name.to_lowercase())) {
            Some((key, known)) => vec![(key, known)],
            None => alike
                .iter()
                .filter(|(key, _)| strip_name(name, key) == Some(""))
                .map(|(key, known)| (&**key, known))
                .collect(),
        }
    }
}

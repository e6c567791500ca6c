//! The keys that the defaults and the lower layers have, for variables to find map entries by.

use std::collections::HashMap;

use super::names::strip_name;
use crate::document::Node;
use crate::key::Step;
use crate::value::Data;

#[derive(Default)]
pub(super) struct Known {
    pub(super) is_list: bool,
    /// By their letters and digits, and then by their real names. Items are under their index.
    children: HashMap<String, Vec<(String, Known)>>,
}

fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Where `name` is among `alike`, which is sorted, or where it belongs.
fn position(alike: &[(String, Known)], name: &str) -> Result<usize, usize> {
    alike.binary_search_by_key(&name, |(own, _)| own)
}

impl Known {
    pub(super) fn new(defaults: Option<Data>, layers: &[Node<'_>]) -> Self {
        let mut known = Self::default();
        defaults.iter().for_each(|defaults| known.add_data(defaults));
        layers.iter().for_each(|root| known.add_node(*root));
        known
    }

    fn child(&mut self, name: &str) -> &mut Self {
        let alike = self.children.entry(fold(name)).or_insert_with(|| Vec::with_capacity(1));
        let position = position(alike, name).unwrap_or_else(|position| {
            alike.insert(position, (name.to_owned(), Self::default()));
            position
        });
        &mut alike[position].1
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
            let alike = known.children.get(&fold(&name))?;
            Some(&alike[position(alike, &name).ok()?].1)
        })
    }

    /// The keys that `name` spells. One that it spells letter for letter, or in capitals, hides the others.
    pub(super) fn matching(&self, name: &str) -> Vec<(&str, &Self)> {
        let Some(alike) = self.children.get(&fold(name)) else { return Vec::new() };
        match position(alike, name).or_else(|_| position(alike, &name.to_lowercase())) {
            Ok(found) => vec![(&alike[found].0, &alike[found].1)],
            Err(_) => alike
                .iter()
                .filter(|(key, _)| strip_name(name, key) == Some(""))
                .map(|(key, known)| (&**key, known))
                .collect(),
        }
    }
}

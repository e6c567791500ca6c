//! The defaults that a nested value would be loaded onto, and which of them it has to undo. Each
//! method is about the key that the walk in `nest` is at.

use std::collections::HashSet;

use super::nest::{Nest, whole};
use super::{History, Kind};
use crate::document::Expect;
use crate::key::{LIST_EDITS, Step};
use crate::shape::{Secrecy, Shape};
use crate::value::{Data, Strategy, Table};

impl Nest<'_> {
    /// Whether a layer of defaults, or any type on the way to the key, gives it more than null.
    #[inline]
    pub(super) fn has_default(&self, history: &History<'_>) -> bool {
        history.has_default()
            || self.provenance.any_default_at(&self.steps, &mut |default| *default != Data::Null)
    }

    /// Whether the section would exist if no layer mentioned it. One inside a list never would.
    #[inline]
    pub(super) fn is_there_by_default(&self, history: &History<'_>) -> bool {
        if self.is_in_list() {
            return false;
        }
        history.has_default()
            || matches!(self.provenance.default_at(&self.steps), Some(default) if default != Data::Null)
    }

    /// Whether the value is inside a type without the derive, whose defaults we cannot list.
    #[inline]
    pub(super) fn is_learned(&self) -> bool {
        self.provenance.shape.path(&self.steps).iter().any(|child| child.is_learned())
    }

    #[inline]
    pub(super) fn is_in_list(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Index(_)))
    }

    /// Whether the key is the name of a variant, so that its mere presence chooses that variant.
    #[inline]
    pub(super) fn names_variant(&self) -> bool {
        let path = self.provenance.shape.path(&self.steps);
        matches!(path.last(), Some(child) if child.shape.external_variant().is_some())
    }

    /// Whether the list's items may start with entries in a map that we would not know to remove.
    /// That is so if the map is inside a type without the derive.
    #[inline]
    pub(super) fn has_unlisted_defaults(&self) -> bool {
        let Some(list) = self.provenance.shape.at(&self.steps) else { return false };
        list.any(&mut |shape, _| match shape {
            Shape::Content(info, _) => info.type_id.is_none() && holds_map(shape),
            Shape::Learned(_) => holds_map(shape),
            _ => false,
        })
    }

    /// The names of the entries that the map `table` lacks, but that a load would give it from a
    /// default. Either a layer removed them, or a default further up left them out.
    #[inline]
    pub(super) fn removed_entries(&mut self, table: &Table, history: &History<'_>) -> Vec<String> {
        let mut names = self.default_entries_in_item();
        for step in history.removed() {
            if let Some(name) = step.as_name() {
                names.push(name.to_owned());
            }
        }
        crate::order::sort(&mut names, Ord::cmp);
        names.dedup();
        let mut removed = Vec::new();
        for name in names {
            if table.get(&name).is_some() {
                continue;
            }
            let step = Step::name(&name);
            self.steps.push(step.clone());
            if self.is_learned() || self.has_default(&history.child(&step)) {
                removed.push(name);
            }
            self.steps.pop();
        }
        removed
    }

    /// The names of all entries that a default gives a map inside an item of a list. Such an item is
    /// built anew from the defaults of its type, whatever the default of the list was.
    #[inline]
    fn default_entries_in_item(&self) -> Vec<String> {
        let mut names = Vec::new();
        if self.is_in_list()
            && let Some(shape) = self.provenance.shape.at(&self.steps)
            && matches!(shape.core(), Shape::Map { .. })
        {
            self.provenance.any_default_at(&self.steps, &mut |default| {
                if let Data::Table(table) = default.unwrapped() {
                    for entry in &table.entries {
                        names.push(entry.name.to_string());
                    }
                }
                false
            });
        }
        names
    }

    /// The items of the default that a list with these `items` has lost, as `remove` names them.
    /// They only matter to an appended or a keyed list, since any other replaces its default.
    #[inline]
    pub(super) fn removed_items(
        &self,
        items: &[Data],
        strategy: Strategy,
        history: &History<'_>,
    ) -> Vec<Data> {
        let defaults = self.default_items(strategy, history);
        let mut seen = HashSet::new();
        for (index, item) in items.iter().enumerate() {
            let history = history.child(&Step::Index(index));
            // An item that a layer appended is not the default's, even if it equals one of those.
            if strategy == Strategy::Append && history.kind() == Kind::Set {
                continue;
            }
            if let Some(name) = self.name_of_item(item, strategy) {
                seen.insert(name.identity());
            }
            // An item from a layer of defaults is known by what that layer wrote.
            if let Some(node) = history.nodes().next()
                && let Some(name) = self.name_of_item(&node.to_data(), strategy)
            {
                seen.insert(name.identity());
            }
        }
        let mut removed = Vec::new();
        for default in &defaults {
            if let Some(name) = self.name_of_item(default, strategy)
                && seen.insert(name.clone().identity())
            {
                removed.push(name);
            }
        }
        removed
    }

    /// The items that the type and the layers of defaults give the list.
    #[inline]
    fn default_items(&self, strategy: Strategy, history: &History<'_>) -> Vec<Data> {
        let mut items = match self.provenance.default_at(&self.steps) {
            Some(Data::List(items)) => items,
            _ => Vec::new(),
        };
        // An appended item is removed by its whole value, and a layer does not mark its secrets.
        let may_show = self.reveals_secrets
            || self.provenance.secrecy(&self.steps) == Secrecy::Clear
            || strategy != Strategy::Append;
        if !may_show {
            return items;
        }
        let [_, add] = LIST_EDITS;
        for list in history.nodes() {
            if history.is_default(list) {
                for item in list.get(add).unwrap_or(list).any_items() {
                    items.push(item.to_data());
                }
            }
        }
        items
    }

    /// What `remove` has to say to take out `item`: its key in a keyed list, or all of it.
    #[inline]
    fn name_of_item(&self, item: &Data, strategy: Strategy) -> Option<Data> {
        match strategy {
            Strategy::Keyed(name) => item.child(&Step::fixed(name)).cloned(),
            Strategy::Append => whole(item.clone(), self.purpose, self.reveals_secrets),
            Strategy::Merge | Strategy::Replace | Strategy::Function => None,
        }
    }
}

#[inline]
fn holds_map(shape: &Shape) -> bool {
    shape.any(&mut |inner, _| {
        matches!(inner.core(), Shape::Map { .. }) || inner.expect() == Some(Expect::Map)
    })
}

//! Which item of a list each node is for, where lists are appended, keyed or edited by index.

use std::collections::HashMap;

use super::Context;
use crate::document::{Guess, Node, ValueKind};
use crate::key::{Step, parse_index};
use crate::problem::{DiagnosticKind, Spot};
use crate::shape::Shape;
use crate::value::{Data, Strategy};

/// The items of a merged list, worked out before any of them is read. The items that were held
/// come first, and then those that layers add.
pub(crate) struct Positions<'a> {
    /// Each node that is for an item, with the position of that item.
    pub(crate) pairs: Vec<(usize, Node<'a>)>,
    /// How many items there are.
    pub(crate) length: usize,
    /// The items before this one are in a set, where they cannot be edited.
    pub(crate) fixed: usize,
    /// For each of the first positions, where that item is in the list that was held.
    pub(crate) held: Vec<usize>,
    /// For each index into a set as it is shown, the position of that item. It is empty for a list.
    shown: Vec<usize>,
    /// The `length` at the time when `shown` was worked out.
    length_when_shown: usize,
    by_key: HashMap<String, KeyedItem<'a>>,
    /// The key at each position. A key can change, so an entry of `by_key` only counts if this
    /// agrees.
    keys: Vec<ItemKey<'a>>,
}

/// The item that has some key.
#[derive(Clone, Copy)]
struct KeyedItem<'a> {
    position: usize,
    /// The last node that gave the key, if a layer did.
    named_by: Option<Node<'a>>,
}

enum ItemKey<'a> {
    None,
    Text(String),
    /// The item was appended by index, and has yet to get its key.
    Awaited(Node<'a>),
}

/// The value that an item has for the field by which its list is keyed.
pub(crate) struct WrittenKey<'a> {
    node: Node<'a>,
    pub(crate) text: String,
}

impl<'a> Positions<'a> {
    /// `keys` are those of the first of the `length` items that are held.
    pub(crate) fn new(length: usize, fixed: usize, keys: Vec<Option<String>>) -> Self {
        let mut positions = Self {
            pairs: Vec::new(),
            length,
            fixed,
            held: (0..length).collect(),
            shown: Vec::new(),
            length_when_shown: 0,
            by_key: HashMap::new(),
            keys: Vec::new(),
        };
        for (position, text) in keys.into_iter().enumerate() {
            if let Some(text) = text {
                positions.set_key(position, text, None);
            }
        }
        positions
    }

    /// Takes in what a layer has for the list: items to append or to merge by key, or edits by
    /// index.
    pub(crate) fn add(&mut self, node: Node<'a>, list: &Shape, cx: &mut Context<'_>) {
        if node.edits_items() {
            for (index, value) in node.any_entries() {
                self.edit(index, value, list, cx);
            }
            return;
        }
        let Some(items) = node.items() else { return cx.mismatch(node, list) };
        for (written_at, item) in items.enumerate() {
            let position = match cx.strategy() {
                Strategy::Keyed(name) => cx.enter(Step::Index(written_at), |cx| {
                    self.position_by_key(name, item, list, cx)
                }),
                _ => Some(self.length),
            };
            if let Some(position) = position {
                self.push(position, item);
            }
        }
    }

    /// Makes an index count the items of a set in the order of its view, `shown`. `identities` has
    /// the [identity](Data::identity) of the item at each position.
    pub(crate) fn count_as_shown(&mut self, identities: Vec<String>, shown: Data) {
        let Data::List(items) = shown else { return };
        let mut by_identity: HashMap<String, usize> = HashMap::with_capacity(identities.len());
        for (position, identity) in identities.into_iter().enumerate() {
            by_identity.insert(identity, position);
        }
        self.length_when_shown = self.length;
        self.shown.clear();
        for item in items {
            // If an item cannot be told from its view, an index counts the items as written.
            let Some(&position) = by_identity.get(&item.identity()) else {
                return self.shown.clear();
            };
            self.shown.push(position);
        }
    }

    /// The key of the item at `position` of a keyed list.
    pub(crate) fn key(&self, position: usize) -> Option<&String> {
        match self.keys.get(position)? {
            ItemKey::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Whether the item at `index` of the list that was held is still there.
    pub(crate) fn keeps_held(&self, index: usize) -> bool {
        self.held.binary_search(&index).is_ok()
    }

    /// Takes out the item at each position that is `gone`. The rest move up.
    pub(crate) fn remove(&mut self, gone: &[bool]) {
        let mut new_positions = Vec::with_capacity(gone.len());
        self.length = 0;
        for &is_gone in gone {
            new_positions.push(self.length);
            if !is_gone {
                self.length += 1;
            }
        }

        self.pairs.retain(|(position, _)| !gone[*position]);
        for (position, _) in &mut self.pairs {
            *position = new_positions[*position];
        }
        self.by_key.retain(|_, item| !gone[item.position]);
        for item in self.by_key.values_mut() {
            item.position = new_positions[item.position];
        }

        // These two are indexed by position, as `gone` is.
        let mut is_gone = gone.iter();
        self.held.retain(|_| is_gone.next() == Some(&false));
        let mut is_gone = gone.iter();
        self.keys.retain(|_| is_gone.next() == Some(&false));
        self.fixed = self.fixed.min(self.held.len());
    }

    /// Reports the items that never got their key.
    pub(crate) fn finish(&self, cx: &mut Context<'_>) {
        let Strategy::Keyed(name) = cx.strategy() else { return };
        for (position, key) in self.keys.iter().enumerate() {
            if let ItemKey::Awaited(item) = key {
                cx.enter(Step::Index(position), |cx| report_missing_key(name, *item, cx));
            }
        }
    }

    fn push(&mut self, position: usize, node: Node<'a>) {
        self.length = self.length.max(position + 1);
        self.pairs.push((position, node));
    }

    /// Takes in `value` for the item at `index`. The index after the last one appends.
    fn edit(&mut self, index: Node<'a>, value: Node<'a>, list: &Shape, cx: &mut Context<'_>) {
        let position = self.position_of(parse_index(index.text()).unwrap_or(usize::MAX));
        if let Some(predicate) = self.objection_to_edit(position) {
            let problem =
                cx.problem_at(Step::Index(position), DiagnosticKind::InvalidValue, predicate);
            return cx.fail(problem.at(Spot::name(index)));
        }
        if let Strategy::Keyed(name) = cx.strategy() {
            cx.enter(Step::Index(position), |cx| self.update_key(position, name, value, list, cx));
        }
        self.push(position, value);
    }

    /// The position of the item that a layer calls `index`. They differ only in a set.
    fn position_of(&self, index: usize) -> usize {
        if self.shown.is_empty() {
            return index;
        }
        // A set has each item once, so it may be shorter than what was written.
        let repeats = self.length_when_shown - self.shown.len();
        self.shown.get(index).copied().unwrap_or(index.saturating_add(repeats))
    }

    /// Why the item at `position` cannot be edited, if it cannot.
    fn objection_to_edit(&self, position: usize) -> Option<String> {
        if position > self.length {
            let next = self.length;
            Some(format!("would leave a gap: the next item is number {next}, counting from 0"))
        } else if position < self.fixed {
            Some("is in a set, whose items have no positions".to_owned())
        } else {
            None
        }
    }

    /// Notes the key that an edit by index gives the item at `position`. No other item may have it.
    fn update_key(
        &mut self,
        position: usize,
        name: &'static str,
        item: Node<'a>,
        list: &Shape,
        cx: &mut Context<'_>,
    ) {
        let Some(key) = key_of(name, item, list) else {
            if position == self.length {
                *self.key_mut(position) = ItemKey::Awaited(item);
            }
            return;
        };
        // A key that is refused below is not also missing.
        if let awaited @ ItemKey::Awaited(_) = self.key_mut(position) {
            *awaited = ItemKey::None;
        }
        match self.find(&key.text) {
            Some(other) if other.position != position => {
                report_repeated_key(name, key.node, other, cx)
            }
            _ => self.set_key(position, key.text, Some(key.node)),
        }
    }

    /// The position of the item with the same key as `item`, or else the next free one.
    fn position_by_key(
        &mut self,
        name: &'static str,
        item: Node<'a>,
        list: &Shape,
        cx: &mut Context<'_>,
    ) -> Option<usize> {
        if item.entries().is_none() {
            cx.mismatch(item, &item_shape(list));
            return None;
        }
        let Some(key) = key_of(name, item, list) else {
            report_missing_key(name, item, cx);
            return None;
        };
        let mut position = self.length;
        if let Some(other) = self.find(&key.text) {
            // One layer may not give a key twice. Two keys that are not known yet may differ.
            if let Some(first) = other.named_by
                && first.layer == key.node.layer
                && key.node.kind != ValueKind::Unknown
            {
                report_repeated_key(name, key.node, other, cx);
                return None;
            }
            position = other.position;
        }
        self.set_key(position, key.text, Some(key.node));
        Some(position)
    }

    /// The item whose key is `text`.
    fn find(&self, text: &str) -> Option<KeyedItem<'a>> {
        let item = *self.by_key.get(text)?;
        if self.key(item.position)? == text { Some(item) } else { None }
    }

    fn key_mut(&mut self, position: usize) -> &mut ItemKey<'a> {
        while self.keys.len() <= position {
            self.keys.push(ItemKey::None);
        }
        &mut self.keys[position]
    }

    fn set_key(&mut self, position: usize, text: String, named_by: Option<Node<'a>>) {
        *self.key_mut(position) = ItemKey::Text(text.clone());
        self.by_key.insert(text, KeyedItem { position, named_by });
    }
}

fn item_shape(list: &Shape) -> Shape {
    match list.item(0) {
        Some(item) => item.shape,
        None => list.clone(),
    }
}

/// What `item` has for the field `name`, unless that is nothing or null.
pub(crate) fn key_of<'a>(name: &str, item: Node<'a>, list: &Shape) -> Option<WrittenKey<'a>> {
    let node = field_of(name, item, list)?;
    if node.is_null() {
        return None;
    }
    let text = if node.is_textual() {
        node.text().to_owned()
    } else {
        node.scalar(Guess::Nothing).unwrap_or_else(|| node.to_data()).into_text()
    };
    Some(WrittenKey { node, text })
}

/// The value of the field `name` in `item`, under that name or an alias.
fn field_of<'a>(name: &str, item: Node<'a>, list: &Shape) -> Option<Node<'a>> {
    if let Some(value) = item.get(name) {
        return Some(value);
    }
    for member in item_shape(list).member_list() {
        if member.name != name {
            continue;
        }
        for alias in member.aliases {
            if let Some(value) = item.get(alias) {
                return Some(value);
            }
        }
    }
    None
}

fn report_missing_key(name: &'static str, item: Node<'_>, cx: &mut Context<'_>) {
    let predicate = "is required, because items are merged by it";
    let problem = cx.problem_at(Step::fixed(name), DiagnosticKind::Missing, predicate);
    cx.fail(problem.at(Spot::value(item)));
}

fn report_repeated_key(
    name: &'static str,
    key: Node<'_>,
    other: KeyedItem<'_>,
    cx: &mut Context<'_>,
) {
    let predicate = "is the same as that of another item";
    let mut problem =
        cx.problem_at(Step::fixed(name), DiagnosticKind::Duplicate, predicate).at(Spot::value(key));
    if let Some(first) = other.named_by {
        problem = problem.also("first", Spot::value(first));
    }
    cx.fail(problem);
}

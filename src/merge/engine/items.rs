//! Which item of a list each node is for, where lists are appended, keyed or edited by index.

use std::collections::HashMap;

use super::Context;
use crate::document::{Guess, Node, ValueKind};
use crate::key::{Step, parse_index};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::value::{Data, Strategy};

pub(crate) struct Positions<'a> {
    pub(crate) pairs: Vec<(usize, Node<'a>)>,
    pub(crate) length: usize,
    /// The items before this one are in a set, where they cannot be edited.
    pub(crate) fixed: usize,
    /// For each of the first positions, where that item is in the list that was held.
    pub(crate) held: Vec<usize>,
    /// For each index into a set as it is shown, the position of that item. It is empty for a list.
    shown: Vec<usize>,
    /// How many items there were when that was worked out.
    written: usize,
    /// The position of each keyed item, and the last node that named it.
    by_key: HashMap<String, (usize, Option<Node<'a>>)>,
    /// For each position. A key can change, so an entry of `by_key` only counts if this agrees.
    keys: Vec<ItemKey<'a>>,
}

enum ItemKey<'a> {
    None,
    Text(String),
    /// The item was appended by index, and has yet to get its key.
    Awaited(Node<'a>),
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
            written: 0,
            by_key: HashMap::new(),
            keys: Vec::new(),
        };
        for (position, text) in keys.into_iter().enumerate() {
            if let Some(text) = text {
                positions.name(position, text, None);
            }
        }
        positions
    }

    pub(crate) fn add(&mut self, node: Node<'a>, list: &Shape, cx: &mut Context<'_>) {
        if node.edits_items() {
            return node.any_entries().for_each(|(index, value)| self.edit(index, value, list, cx));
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

    /// Has indexes count the items of a set. `identities` are those of the positions, and `shown` those of
    /// the set's items in its own order.
    pub(crate) fn count_as_shown(&mut self, identities: Vec<String>, shown: Data) {
        let Data::List(items) = shown else { return };
        let by_identity: HashMap<String, usize> = identities.into_iter().zip(0..).collect();
        let positions: Option<Vec<usize>> =
            items.into_iter().map(|item| by_identity.get(&item.identity()).copied()).collect();
        (self.shown, self.written) = (positions.unwrap_or_default(), self.length);
    }

    /// The key of the item at `position` of a keyed list.
    pub(crate) fn key(&self, position: usize) -> Option<&String> {
        match self.keys.get(position)? {
            ItemKey::Text(text) => Some(text),
            _ => None,
        }
    }

    /// Takes out the items at the `gone` positions. The rest move up.
    pub(crate) fn remove(&mut self, gone: &[bool]) {
        let mut kept = 0..;
        let moved: Vec<Option<usize>> =
            gone.iter().map(|is_gone| if *is_gone { None } else { kept.next() }).collect();
        self.pairs.retain(|(position, _)| !gone[*position]);
        self.pairs.iter_mut().for_each(|(position, _)| *position = moved[*position].unwrap_or(0));
        let (mut of_held, mut of_keys) = (gone.iter(), gone.iter());
        self.held.retain(|_| of_held.next() == Some(&false));
        self.keys.retain(|_| of_keys.next() == Some(&false));
        self.by_key
            .retain(|_, (position, _)| moved[*position].map(|new| *position = new).is_some());

        (self.length, self.fixed) = (kept.start, self.fixed.min(self.held.len()));
    }

    /// Reports the items that never got their key.
    pub(crate) fn finish(&self, cx: &mut Context<'_>) {
        if let Strategy::Keyed(name) = cx.strategy() {
            for (position, key) in self.keys.iter().enumerate() {
                if let ItemKey::Awaited(item) = key {
                    cx.enter(Step::Index(position), |cx| lacks_key(name, *item, cx));
                }
            }
        }
    }

    fn push(&mut self, position: usize, node: Node<'a>) {
        self.length = self.length.max(position + 1);
        self.pairs.push((position, node));
    }

    fn edit(&mut self, index: Node<'a>, value: Node<'a>, list: &Shape, cx: &mut Context<'_>) {
        let mut position = parse_index(index.text()).unwrap_or(usize::MAX);
        if !self.shown.is_empty() {
            // A set has each item once, so it may be shorter than what was written.
            position = self
                .shown
                .get(position)
                .copied()
                .unwrap_or(position.saturating_add(self.written - self.shown.len()));
        }
        let predicate = if position > self.length {
            format!("would leave a gap: the next item is number {}, counting from 0", self.length)
        } else if position < self.fixed {
            "is in a set, whose items have no positions".to_owned()
        } else {
            if let Strategy::Keyed(name) = cx.strategy() {
                cx.enter(Step::Index(position), |cx| self.rename(position, name, value, list, cx));
            }
            return self.push(position, value);
        };
        cx.fail(
            Problem::about(
                DiagnosticKind::InvalidValue,
                cx.key().join([Step::Index(position)]),
                predicate,
            )
            .at(Spot::name(index)),
        );
    }

    /// Keeps the keys apart when `item` is merged at `position`.
    fn rename(
        &mut self,
        position: usize,
        name: &'static str,
        item: Node<'a>,
        list: &Shape,
        cx: &mut Context<'_>,
    ) {
        let Some((key, text)) = key_of(name, item, list) else {
            if position == self.length {
                *self.key_mut(position) = ItemKey::Awaited(item);
            }
            return;
        };
        if let awaited @ ItemKey::Awaited(_) = self.key_mut(position) {
            *awaited = ItemKey::None;
        }
        match self.find(&text) {
            Some((other, first)) if other != position => repeats_key(name, key, first, cx),
            _ => self.name(position, text, Some(key)),
        }
    }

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
        let Some((key, text)) = key_of(name, item, list) else {
            lacks_key(name, item, cx);
            return None;
        };
        let (position, first) = self.find(&text).unwrap_or((self.length, None));
        if first.is_some_and(|first| first.layer == key.layer) && key.kind != ValueKind::Unknown {
            repeats_key(name, key, first, cx);
            return None;
        }
        self.name(position, text, Some(key));
        Some(position)
    }

    fn find(&self, text: &str) -> Option<(usize, Option<Node<'a>>)> {
        self.by_key
            .get(text)
            .copied()
            .filter(|(position, _)| self.key(*position).is_some_and(|own| own == text))
    }

    fn key_mut(&mut self, position: usize) -> &mut ItemKey<'a> {
        self.keys.resize_with(self.keys.len().max(position + 1), || ItemKey::None);
        &mut self.keys[position]
    }

    fn name(&mut self, position: usize, text: String, key: Option<Node<'a>>) {
        *self.key_mut(position) = ItemKey::Text(text.clone());
        self.by_key.insert(text, (position, key));
    }
}

fn item_shape(list: &Shape) -> Shape {
    list.item(0).map_or_else(|| list.clone(), |item| item.shape)
}

/// The value of the field `name` in `item`, and its text.
pub(crate) fn key_of<'a>(name: &str, item: Node<'a>, list: &Shape) -> Option<(Node<'a>, String)> {
    let by_alias = || {
        let members = item_shape(list).member_list();
        members
            .iter()
            .filter(|member| member.name == name)
            .flat_map(|member| member.aliases)
            .find_map(|alias| item.get(alias))
    };
    let key = item.get(name).or_else(by_alias).filter(|key| !key.is_null())?;
    let text = if key.is_textual() {
        key.text().to_owned()
    } else {
        key.scalar(Guess::Nothing).unwrap_or_else(|| key.to_data()).into_text()
    };
    Some((key, text))
}

fn lacks_key<'a>(name: &'static str, item: Node<'a>, cx: &mut Context<'_>) {
    let problem = Problem::about(
        DiagnosticKind::Missing,
        cx.key().join([Step::fixed(name)]),
        "is required, because items are merged by it",
    );
    cx.fail(problem.at(Spot::value(item)));
}

fn repeats_key<'a>(
    name: &'static str,
    key: Node<'a>,
    first: Option<Node<'a>>,
    cx: &mut Context<'_>,
) {
    let problem = Problem::about(
        DiagnosticKind::Duplicate,
        cx.key().join([Step::fixed(name)]),
        "is the same as that of another item",
    );
    cx.fail(first.into_iter().fold(problem.at(Spot::value(key)), |problem, first| {
        problem.also("first", Spot::value(first))
    }));
}

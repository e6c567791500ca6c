//! Lists, sets and arrays.

use std::collections::HashMap;

use super::groups::Groups;
use super::{Codec, Context, Place};
use crate::diagnostic::{DiagnosticKind, Problem, Spot};
use crate::document::{Guess, Node, Tag};
use crate::key::{Step, parse_index};
use crate::resolved::Effect;
use crate::shape::{Shape, Strategy};
use crate::value::Data;

/// What the merge needs of a list.
pub(super) trait Sequence: Sized {
    type Item;
    const LENGTH: Option<usize> = None;
    /// Whether an item stays at the position that it was written at.
    const KEEPS_POSITIONS: bool = true;
    /// Whether iterating gives the same order on every run.
    const IS_ORDERED: bool = true;

    fn build(items: Vec<Self::Item>) -> Option<Self>;
    fn add(&mut self, items: Vec<Self::Item>);
    fn items(&self) -> impl ExactSizeIterator<Item = &Self::Item>;
    fn item_mut(&mut self, index: usize) -> Option<&mut Self::Item>;
}

pub(super) struct List<C>(pub(super) C);

impl<L: Sequence, C: Codec<L::Item>> Codec<L> for List<C> {
    #[inline(never)]
    fn shape(&self) -> Shape {
        Shape::List { item: Box::new(self.0.shape()), length: L::LENGTH }
    }

    fn merge<'a>(
        &self,
        place: Place<'_, L>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<L> {
        let accumulates = matches!(cx.strategy(), Strategy::Append | Strategy::Keyed(_));
        let replaces = |node: Node<'_>| !accumulates && !node.edits_items();
        place.merge_runs(
            inputs,
            cx,
            |_, node| replaces(node),
            |place, run, cx| match run {
                [] if place.is_vacant() => {
                    cx.missing(&Codec::<L>::shape(self));
                    None
                }
                [] if self.0.is_leaf() => None,
                [node] if replaces(*node) => self.read(*node, cx),
                [node, ..] if replaces(*node) => self.combine(Place::vacant(), run, cx),
                _ => self.combine(place, run, cx),
            },
        )
    }

    fn view(&self, list: &L) -> Data {
        let mut items: Vec<Data> = list.items().map(|item| self.0.view(item)).collect();
        if !L::IS_ORDERED {
            items.sort_by_cached_key(|item| {
                (item.unwrapped().as_integer(), item.unwrapped().to_text())
            });
        }
        Data::List(items)
    }
}

impl<C> List<C> {
    /// Reads one list as it stands, which needs no bookkeeping for its items.
    fn read<'a, L: Sequence>(&self, node: Node<'a>, cx: &mut Context<'a>) -> Option<L>
    where
        C: Codec<L::Item>,
    {
        let Some(nodes) =
            node.items().filter(|nodes| L::LENGTH.is_none_or(|length| length == nodes.len()))
        else {
            cx.mismatch(node, &Codec::<L>::shape(self));
            return None;
        };
        let effect =
            if self.0.is_leaf() && L::KEEPS_POSITIONS { Effect::Whole } else { part_effect::<L>() };
        cx.write(node, effect);
        let count = nodes.len();
        let mut items = Vec::with_capacity(count);
        cx.untraced(effect != Effect::Part, |cx| {
            for (index, node) in nodes.enumerate() {
                items.extend(self.merge_item(index, Place::vacant(), &[node], cx));
            }
        });
        (items.len() == count).then(|| L::build(items))?
    }

    /// Merges appended lists, keyed lists and edits of single items.
    fn combine<'a, L: Sequence>(
        &self,
        mut place: Place<'_, L>,
        run: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<L>
    where
        C: Codec<L::Item>,
    {
        let held = place.held.as_deref().map_or(0, |held| held.items().len());
        let mut plan = Plan {
            pairs: Vec::new(),
            length: held,
            fixed: if L::KEEPS_POSITIONS { 0 } else { held },
            by_key: HashMap::new(),
        };
        if let (Strategy::Keyed(name), Some(list)) =
            (cx.strategy(), place.held.as_deref().filter(|_| !run.is_empty()))
        {
            let key_of =
                |item| Some(self.0.view(item).child(&Step::fixed(name))?.unwrapped().to_text());
            plan.by_key.extend(
                list.items()
                    .enumerate()
                    .filter_map(|(index, item)| Some((key_of(item)?, (index, None)))),
            );
        }
        for node in run {
            plan.add(*node, &Codec::<L>::shape(self), cx);
            cx.write(*node, part_effect::<L>());
        }
        if let (Some(length), Some(last)) = (L::LENGTH, run.last())
            && length != plan.length
        {
            cx.mismatch(*last, &Codec::<L>::shape(self));
            return None;
        }
        let groups = Groups::new(plan.length, &plan.pairs);
        let mut added = Vec::new();
        cx.untraced(!L::KEEPS_POSITIONS, |cx| {
            for index in plan.fixed..plan.length {
                let item = place.part(|list| list.item_mut(index));
                added.extend(
                    item.update(|item| self.merge_item(index, item, groups.get(index), cx)),
                );
            }
        });
        if place.is_vacant() {
            return L::build(added);
        }
        place.writable()?.add(added);
        None
    }

    fn merge_item<'a, T>(
        &self,
        index: usize,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T>
    where
        C: Codec<T>,
    {
        cx.enter(Step::Index(index), |cx| {
            cx.given(!place.is_vacant(), |cx| self.0.merge(place, inputs, cx))
        })
    }
}

fn part_effect<L: Sequence>() -> Effect {
    if L::KEEPS_POSITIONS { Effect::Part } else { Effect::Mixed }
}

/// Which item each node is for.
struct Plan<'a> {
    pairs: Vec<(usize, Node<'a>)>,
    length: usize,
    /// The items before this one are in a set, where they cannot be edited.
    fixed: usize,
    /// The position of each keyed item, and the last node that named it.
    by_key: HashMap<String, (usize, Option<Node<'a>>)>,
}

impl<'a> Plan<'a> {
    fn add(&mut self, node: Node<'a>, shape: &Shape, cx: &mut Context<'a>) {
        if node.edits_items() {
            return node
                .entries()
                .into_iter()
                .flatten()
                .for_each(|(index, value)| self.edit(index, value, cx));
        }
        let Some(items) = node.items() else { return cx.mismatch(node, shape) };
        for (written_at, item) in items.enumerate() {
            let position = match cx.strategy() {
                Strategy::Keyed(name) => cx.enter(Step::Index(written_at), |cx| {
                    self.position_by_key(name, item, shape, cx)
                }),
                _ => Some(self.length),
            };
            if let Some(position) = position {
                self.push(position, item);
            }
        }
    }

    fn push(&mut self, position: usize, node: Node<'a>) {
        self.length = self.length.max(position + 1);
        self.pairs.push((position, node));
    }

    fn edit(&mut self, index: Node<'a>, value: Node<'a>, cx: &mut Context<'a>) {
        let position = parse_index(index.text()).unwrap_or(usize::MAX);
        let predicate = if position > self.length {
            format!("would leave a gap: the next item is number {}, counting from 0", self.length)
        } else if position < self.fixed {
            "is in a set, whose items have no positions".to_owned()
        } else {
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

    fn position_by_key(
        &mut self,
        name: &'static str,
        item: Node<'a>,
        list: &Shape,
        cx: &mut Context<'a>,
    ) -> Option<usize> {
        let shape = || list.item(0).map_or_else(|| list.clone(), |item| item.shape);
        if item.entries().is_none() {
            cx.mismatch(item, &shape());
            return None;
        }
        let by_alias = || {
            shape()
                .member_list()
                .iter()
                .filter(|member| member.name == name)
                .flat_map(|member| member.aliases)
                .find_map(|alias| item.get(alias))
        };
        let about_key = |kind, predicate, cx: &Context<'_>| {
            Problem::about(kind, cx.key().join([Step::fixed(name)]), predicate)
        };
        let Some(key) = item.get(name).or_else(by_alias).filter(|key| !key.is_null()) else {
            cx.fail(
                about_key(
                    DiagnosticKind::Missing,
                    "is required, because items are merged by it",
                    cx,
                )
                .at(Spot::value(item)),
            );
            return None;
        };
        let text = if key.is_textual() {
            key.text().to_owned()
        } else {
            key.scalar(Guess::Nothing).unwrap_or_else(|| key.to_data()).into_text()
        };
        let (position, named_by) = self.by_key.entry(text).or_insert((self.length, None));
        match named_by.replace(key) {
            Some(first) if first.layer == key.layer && key.tag != Tag::Unknown => {
                cx.fail(
                    about_key(
                        DiagnosticKind::Duplicate,
                        "is the same as that of an earlier item",
                        cx,
                    )
                    .at(Spot::value(key))
                    .also("first", Spot::value(first)),
                );
                None
            }
            _ => Some(*position),
        }
    }
}

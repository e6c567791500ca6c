//! Lists, sets and arrays.

use std::collections::HashMap;

use super::list_edit;
use crate::document::Node;
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::engine::groups::Groups;
use crate::merge::engine::items::Positions;
use crate::merge::{Codec, Context, Place};
use crate::shape::Shape;
use crate::value::{Data, Strategy};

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
    /// Asks in the order of [`items`](Self::items).
    fn keep(&mut self, keep: &mut dyn FnMut(&Self::Item) -> bool);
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
        for (node, doubt) in inputs.iter().filter_map(|node| Some((*node, node.doubt_as_list()?))) {
            cx.doubt(Vec::new(), node, doubt);
        }
        let accumulates = matches!(cx.strategy(), Strategy::Append | Strategy::Keyed(_));
        let replaces = |node: Node<'_>| {
            !(accumulates || node.edits_items() || L::LENGTH.is_none() && node.edits_list())
        };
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
        let items = list.items().map(|item| self.0.view(item)).collect();
        Data::List(if L::IS_ORDERED { items } else { sorted(items) })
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
        let mut keys = Vec::new();
        if let (Strategy::Keyed(name), Some(list)) =
            (cx.strategy(), place.held.as_deref().filter(|_| !run.is_empty()))
        {
            let key_of =
                |item| Some(self.0.view(item).child(&Step::fixed(name))?.unwrapped().to_text());
            keys.extend(list.items().map(key_of));
        }
        let mut positions = Positions::new(held, if L::KEEPS_POSITIONS { 0 } else { held }, keys);
        let shape = Codec::<L>::shape(self);
        let is_edit = |node: &Node<'_>| L::LENGTH.is_none() && node.edits_list();
        // An edited set keeps the origin of each item.
        let is_edited = run.iter().any(is_edit);
        let items: Vec<_> = place
            .held
            .as_deref()
            .filter(|_| is_edited)
            .map_or_else(Vec::new, |held| held.items().collect());
        let mut identity = |held: Option<usize>, nodes: &[Node<'a>], cx: &mut Context<'a>| {
            self.identity(held.map(|index| items[index]), nodes, cx)
        };
        for layer in run.chunk_by(|left, right| left.layer == right.layer) {
            if !L::KEEPS_POSITIONS
                && positions.fixed == 0
                && layer.iter().any(|node| node.edits_items())
            {
                self.count_as_shown::<L>(&mut positions, cx);
            }
            list_edit::apply_layer(layer, &mut positions, &shape, &mut identity, cx);
            layer.iter().for_each(|node| {
                cx.write(*node, if is_edited { Effect::Part } else { part_effect::<L>() })
            });
        }
        positions.finish(cx);
        if let (Some(length), Some(last)) = (L::LENGTH, run.last())
            && length != positions.length
        {
            cx.mismatch(*last, &Codec::<L>::shape(self));
            return None;
        }
        let groups = Groups::new(positions.length, &positions.pairs);
        let mut added = Vec::new();
        cx.untraced(!L::KEEPS_POSITIONS, |cx| {
            for index in positions.fixed..positions.length {
                let item = place.part(|list| list.item_mut(*positions.held.get(index)?));
                added.extend(
                    item.update(|item| self.merge_item(index, item, groups.get(index), cx)),
                );
            }
        });
        let sources: HashMap<String, Node<'a>> = (positions.fixed..positions.length)
            .filter(|_| is_edited && !L::KEEPS_POSITIONS)
            .filter_map(|index| {
                Some((self.identity(None, groups.get(index), cx)?, *groups.get(index).last()?))
            })
            .collect();
        let mut built = None;
        if place.is_vacant() {
            built = L::build(added);
        } else if let Some(list) = place.writable() {
            if positions.held.len() < held {
                let mut indexes = 0..;
                list.keep(&mut |_| {
                    indexes.next().is_some_and(|index| positions.held.binary_search(&index).is_ok())
                });
            }
            list.add(added);
        }
        if let Some(set) = built.as_ref().or(place.held.as_deref()).filter(|_| !sources.is_empty())
        {
            list_edit::trace_set(Codec::<L>::view(self, set), &sources, cx);
        }
        built
    }

    /// An index counts the items of a set in the order in which it is shown, which only the set knows.
    #[cold]
    fn count_as_shown<'a, L: Sequence>(&self, positions: &mut Positions<'a>, cx: &mut Context<'a>)
    where
        C: Codec<L::Item>,
    {
        // What is wrong with an item is reported when it is merged.
        let (groups, mark, faults) =
            (Groups::new(positions.length, &positions.pairs), cx.problems.mark(), cx.faults);
        let (mut items, mut identities) = (Vec::new(), Vec::new());
        for position in 0..positions.length {
            let item = cx.untraced(true, |cx| {
                cx.partial(|cx| self.0.merge(Place::vacant(), groups.get(position), cx))
            });
            identities
                .push(item.as_ref().map(|item| self.0.view(item).identity()).unwrap_or_default());
            items.extend(item);
        }
        cx.problems.rewind(mark);
        cx.faults = faults;
        if let Some(set) = L::build(items) {
            positions.count_as_shown(identities, Codec::<L>::view(self, &set));
        }
    }

    /// What equal items have in common: that of the `held` one, or else of the one that `nodes`
    /// make.
    fn identity<'a, T>(
        &self,
        held: Option<&T>,
        nodes: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<String>
    where
        C: Codec<T>,
    {
        let view =
            match held.filter(|_| nodes.is_empty()) {
                Some(held) => self.0.view(held),
                None => self.0.view(&cx.untraced(true, |cx| {
                    cx.partial(|cx| self.0.merge(Place::vacant(), nodes, cx))
                })?),
            };
        Some(if view.is_unprintable() { nodes.last()?.to_data() } else { view }.identity())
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

fn sorted(mut items: Vec<Data>) -> Vec<Data> {
    let mut keys = Vec::new();
    for item in &items {
        keys.push((item.unwrapped().as_integer(), item.unwrapped().to_text()));
    }
    let mut sorted = Vec::new();
    for position in crate::order::positions(keys.len(), &|left, right| keys[left].cmp(&keys[right]))
    {
        sorted.push(std::mem::replace(&mut items[position], Data::Null));
    }
    sorted
}

fn part_effect<L: Sequence>() -> Effect {
    if L::KEEPS_POSITIONS { Effect::Part } else { Effect::Mixed }
}

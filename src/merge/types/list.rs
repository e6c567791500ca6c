//! Lists, sets and arrays.

use super::list_edit::{self, SetOrigins};
use crate::document::Node;
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::engine::groups::Groups;
use crate::merge::engine::items::Positions;
use crate::merge::engine::runs::is_one_layer;
use crate::merge::{Codec, Context, Place};
use crate::shape::Shape;
use crate::value::{Data, Strategy};

/// What the merge needs of a list.
pub(super) trait Sequence: Sized {
    type Item;
    /// The length of an array.
    const LENGTH: Option<usize> = None;
    /// Whether an item stays at the position that it was written at.
    const KEEPS_POSITIONS: bool = true;
    /// Whether iterating gives the same order on every run.
    const IS_ORDERED: bool = true;

    /// Gives nothing if the number of `items` is wrong for an array.
    fn build(items: Vec<Self::Item>) -> Option<Self>;
    fn add(&mut self, items: Vec<Self::Item>);
    /// Removes the items that `keep` refuses. It is asked in the order of [`items`](Self::items).
    fn keep(&mut self, keep: &mut dyn FnMut(&Self::Item) -> bool);
    fn items(&self) -> impl ExactSizeIterator<Item = &Self::Item>;
    /// A set gives nothing, because its items cannot change in place.
    fn item_mut(&mut self, index: usize) -> Option<&mut Self::Item>;
}

/// Holds the codec of the items.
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
        warn_of_doubts(inputs, cx);
        let rule = Replacing::new(L::LENGTH, cx);
        place.merge_runs(inputs, cx, &rule.starts_run(), |place, run, cx| match *run {
            [] if place.is_vacant() => {
                cx.missing(&Codec::<L>::shape(self));
                None
            }
            [] if self.0.is_leaf() => None,
            [only] if rule.replaces(only) => self.read(only, cx),
            [first, ..] if rule.replaces(first) => self.combine(Place::vacant(), run, cx),
            // Even with no layers, the held items have values to compute and to check.
            _ => self.combine(place, run, cx),
        })
    }

    fn view(&self, list: &L) -> Data {
        let mut items = Vec::with_capacity(list.items().len());
        for item in list.items() {
            items.push(self.0.view(item));
        }
        Data::List(if L::IS_ORDERED { items } else { sorted(items) })
    }
}

impl<C> List<C> {
    /// Reads one list as it stands, which needs no bookkeeping for its items.
    fn read<'a, L: Sequence>(&self, node: Node<'a>, cx: &mut Context<'a>) -> Option<L>
    where
        C: Codec<L::Item>,
    {
        let nodes = match node.items() {
            Some(nodes) if L::LENGTH.is_none() || L::LENGTH == Some(nodes.len()) => nodes,
            _ => {
                cx.mismatch(node, &Codec::<L>::shape(self));
                return None;
            }
        };
        let effect = if !L::KEEPS_POSITIONS {
            Effect::Mixed
        } else if self.0.is_leaf() {
            Effect::Whole
        } else {
            Effect::Part
        };
        cx.write(node, effect);
        let count = nodes.len();
        let mut items = Vec::with_capacity(count);
        cx.untraced(effect != Effect::Part, |cx| {
            for (index, node) in nodes.enumerate() {
                if let Some(item) = self.merge_item(index, Place::vacant(), &[node], cx) {
                    items.push(item);
                }
            }
        });
        if items.len() == count { L::build(items) } else { None }
    }

    /// Merges appended lists, keyed lists and edits.
    fn combine<'a, L: Sequence>(
        &self,
        mut place: Place<'_, L>,
        run: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<L>
    where
        C: Codec<L::Item>,
    {
        let is_edited = L::LENGTH.is_none() && has_edit(run);
        let positions = self.positions(place.held.as_deref(), is_edited, run, cx);
        if let (Some(length), Some(last)) = (L::LENGTH, run.last())
            && length != positions.length
        {
            cx.mismatch(*last, &Codec::<L>::shape(self));
            return None;
        }
        let groups = Groups::new(positions.length, &positions.pairs);
        let mut added = Vec::new();
        cx.untraced(!L::KEEPS_POSITIONS, |cx| {
            for position in positions.fixed..positions.length {
                let mut item = place.part(|list| list.item_mut(*positions.held.get(position)?));
                let merged = self.merge_item(position, item.reborrow(), groups.get(position), cx);
                if let Some(new) = item.store(merged) {
                    added.push(new);
                }
            }
        });
        if L::KEEPS_POSITIONS || !is_edited {
            return store_items(&mut place, &positions, added);
        }

        // An edited set keeps the origin of each item.
        let origins = SetOrigins::new(
            &positions,
            &groups,
            &mut |_, nodes, cx| self.identity(None, nodes, cx),
            cx,
        );
        let built = store_items(&mut place, &positions, added);
        if !origins.is_empty()
            && let Some(set) = built.as_ref().or(place.held.as_deref())
        {
            origins.trace(Codec::<L>::view(self, set), cx);
        }
        built
    }

    /// Works out which item each node of `run` is for. `is_edited` is whether one of them has `add`
    /// or `remove`.
    fn positions<'a, L: Sequence>(
        &self,
        held: Option<&L>,
        is_edited: bool,
        run: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Positions<'a>
    where
        C: Codec<L::Item>,
    {
        let mut length = 0;
        let mut keys = Vec::new();
        // Only `remove` needs to look at the held items.
        let mut held_items = Vec::new();
        if let Some(held) = held {
            length = held.items().len();
            if !run.is_empty()
                && let Strategy::Keyed(name) = cx.strategy()
            {
                for item in held.items() {
                    keys.push(key_in_view(self.0.view(item), name));
                }
            }
            if is_edited {
                for item in held.items() {
                    held_items.push(item);
                }
            }
        }
        let mut positions =
            Positions::new(length, if L::KEEPS_POSITIONS { 0 } else { length }, keys);
        let shape = Codec::<L>::shape(self);
        let effect = if is_edited || L::KEEPS_POSITIONS { Effect::Part } else { Effect::Mixed };
        for layer in run.chunk_by(is_one_layer) {
            if !L::KEEPS_POSITIONS && positions.fixed == 0 && has_edit_by_index(layer) {
                self.count_as_shown::<L>(&mut positions, cx);
            }
            list_edit::apply_layer(
                layer,
                &mut positions,
                &shape,
                &mut |index, nodes, cx| match index {
                    Some(index) => self.identity(Some(held_items[index]), nodes, cx),
                    None => self.identity(None, nodes, cx),
                },
                cx,
            );
            cx.write_all(layer, effect);
        }
        positions.finish(cx);
        positions
    }

    /// An index counts the items of a set in the order in which it is shown. Only the set knows
    /// that order, so one is built from the items so far.
    #[cold]
    fn count_as_shown<'a, L: Sequence>(&self, positions: &mut Positions<'a>, cx: &mut Context<'a>)
    where
        C: Codec<L::Item>,
    {
        let groups = Groups::new(positions.length, &positions.pairs);
        let checkpoint = cx.checkpoint();
        let mut items = Vec::new();
        let mut identities = Vec::new();
        for position in 0..positions.length {
            match self.item_aside(groups.get(position), cx) {
                Some(item) => {
                    identities.push(self.0.view(&item).identity());
                    items.push(item);
                }
                None => identities.push(String::new()),
            }
        }
        // What is wrong with an item is reported when it is merged.
        cx.rewind(checkpoint);
        if let Some(set) = L::build(items) {
            positions.count_as_shown(identities, Codec::<L>::view(self, &set));
        }
    }

    /// The [identity](Data::identity) of the item that `nodes` make, or of the `held` one if there
    /// are no nodes.
    fn identity<'a, T>(
        &self,
        held: Option<&T>,
        nodes: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<String>
    where
        C: Codec<T>,
    {
        let view = match held {
            Some(held) if nodes.is_empty() => self.0.view(held),
            _ => self.0.view(&self.item_aside(nodes, cx)?),
        };
        identity_of(view, nodes)
    }

    /// Makes an item only to look at it.
    fn item_aside<'a, T>(&self, nodes: &[Node<'a>], cx: &mut Context<'a>) -> Option<T>
    where
        C: Codec<T>,
    {
        cx.aside(|cx| self.0.merge(Place::vacant(), nodes, cx))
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
            cx.for_item(!place.is_vacant(), |cx| self.0.merge(place, inputs, cx))
        })
    }
}

/// Takes the removed items out of the held list, and puts the `added` ones in. A vacant place gives
/// a new list.
fn store_items<L: Sequence>(
    place: &mut Place<'_, L>,
    positions: &Positions<'_>,
    added: Vec<L::Item>,
) -> Option<L> {
    if place.is_vacant() {
        return L::build(added);
    }
    let list = place.writable()?;
    if positions.held.len() < list.items().len() {
        let mut index = 0;
        list.keep(&mut |_| {
            let is_kept = positions.keeps_held(index);
            index += 1;
            is_kept
        });
    }
    list.add(added);
    None
}

/// Says which nodes replace the list below them.
#[derive(Clone, Copy)]
struct Replacing {
    /// The field has `append` or `key`.
    accumulates: bool,
    /// It is no array, so it takes `add` and `remove`.
    can_grow: bool,
}

impl Replacing {
    fn new(length: Option<usize>, cx: &Context<'_>) -> Self {
        let accumulates = matches!(cx.strategy(), Strategy::Append | Strategy::Keyed(_));
        Self { accumulates, can_grow: length.is_none() }
    }

    #[inline]
    fn replaces(self, node: Node<'_>) -> bool {
        let is_merged =
            self.accumulates || node.edits_items() || self.can_grow && node.edits_list();
        !is_merged
    }

    /// The closure is made here so that it is not compiled again for each type of list.
    #[inline]
    fn starts_run(self) -> impl Fn(Node<'_>, Node<'_>) -> bool {
        move |_, higher| self.replaces(higher)
    }
}

/// Warns of each text that its author may not have meant as the list that it is read as.
fn warn_of_doubts(inputs: &[Node<'_>], cx: &mut Context<'_>) {
    for &node in inputs {
        if let Some(doubt) = node.doubt_as_list() {
            cx.doubt(Vec::new(), node, doubt);
        }
    }
}

/// Whether one of `nodes` is a table of `add` and `remove`.
fn has_edit(nodes: &[Node<'_>]) -> bool {
    nodes.iter().any(|node| node.edits_list())
}

fn has_edit_by_index(nodes: &[Node<'_>]) -> bool {
    nodes.iter().any(|node| node.edits_items())
}

/// The text of the field `name` in the view of an item.
fn key_in_view(item: Data, name: &'static str) -> Option<String> {
    Some(item.child(&Step::fixed(name))?.unwrapped().to_text())
}

/// The identity of an item with this `view`. One that cannot be shown goes by what was written.
fn identity_of(view: Data, nodes: &[Node<'_>]) -> Option<String> {
    let shown = if view.is_unprintable() { nodes.last()?.to_data() } else { view };
    Some(shown.identity())
}

/// Gives the items of a hash set a fixed order: integers by value, and all else by its text.
fn sorted(mut items: Vec<Data>) -> Vec<Data> {
    let mut keys = Vec::new();
    for item in &items {
        keys.push((item.unwrapped().as_integer(), item.unwrapped().to_text()));
    }
    let order = crate::order::positions(keys.len(), &|left, right| keys[left].cmp(&keys[right]));
    let mut sorted = Vec::new();
    for position in order {
        sorted.push(std::mem::replace(&mut items[position], Data::Null));
    }
    sorted
}

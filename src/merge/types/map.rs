//! Maps, merged key by key.

use std::collections::{HashMap, HashSet};

use crate::document::{Doubt, Form, Node};
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::engine::field::without_bare;
use crate::merge::engine::groups::Groups;
use crate::merge::{Codec, Context, Place};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::value::{Data, Entry};

/// What the merge needs of a map.
pub(super) trait Mapping: Default {
    type Key;
    type Item;
    /// Whether iterating gives the same order on every run.
    const IS_ORDERED: bool;

    fn item_mut(&mut self, key: &Self::Key) -> Option<&mut Self::Item>;
    fn put(&mut self, key: Self::Key, item: Self::Item);
    /// Removes entries, and keeps the order of the others.
    fn keep(&mut self, keep: impl FnMut(&Self::Key) -> bool);
    fn entries(&self) -> impl Iterator<Item = (&Self::Key, &Self::Item)>;
    fn entries_mut(&mut self) -> impl Iterator<Item = (&Self::Key, &mut Self::Item)>;
}

pub(super) struct Map<K, C> {
    pub(super) key: K,
    pub(super) item: C,
}

impl<M: Mapping, K: Codec<M::Key>, C: Codec<M::Item>> Codec<M> for Map<K, C> {
    fn shape(&self) -> Shape {
        Shape::Map { key: Box::new(self.key.shape()), item: Box::new(self.item.shape()) }
    }

    fn merge<'a>(
        &self,
        place: Place<'_, M>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<M> {
        for node in inputs {
            match node.entries() {
                Some(_) => cx.write(*node, Effect::Part),
                None => cx.mismatch(*node, &Codec::<M>::shape(self)),
            }
        }
        let mut fresh = place.is_vacant().then(M::default);
        let mut place = fresh.as_mut().map_or(place, Place::new);
        let is_empty = place.held.as_deref().is_none_or(|map| map.entries().next().is_none());
        match inputs {
            [table] if is_empty && table.is_whole_table() => self.read(&mut place, *table, cx),
            _ => self.combine(&mut place, inputs, cx),
        }
        fresh
    }

    fn view(&self, map: &M) -> Data {
        let mut entries: Vec<Entry> = map
            .entries()
            .map(|(key, item)| Entry::new(self.name(key), self.item.view(item)))
            .collect();
        if !M::IS_ORDERED {
            Entry::sort(&mut entries);
        }
        Data::section(entries)
    }
}

impl<K, C> Map<K, C> {
    fn name<T>(&self, key: &T) -> String
    where
        K: Codec<T>,
    {
        self.key.view(key).into_text()
    }

    /// The key, and its one spelling: `80` and `080` are the same port.
    fn read_key<'a, T>(&self, node: Node<'a>, cx: &mut Context<'a>) -> Option<(T, String)>
    where
        K: Codec<T>,
    {
        let key = cx.enter(Step::name(node.text()), |cx| {
            cx.untraced(true, |cx| self.key.merge(Place::vacant(), &[node], cx))
        })?;
        let name = self.key.view(&key);
        Some((key, if name.is_unprintable() { node.text().to_owned() } else { name.into_text() }))
    }

    /// Reads one table into an empty map, which needs no bookkeeping for its entries.
    fn read<'a, M: Mapping>(&self, place: &mut Place<'_, M>, table: Node<'a>, cx: &mut Context<'a>)
    where
        K: Codec<M::Key>,
        C: Codec<M::Item>,
    {
        let mut scratch = M::default();
        // A read-only map would not show which keys were met already.
        let mut place =
            if place.state.is_read_only { Place::new(&mut scratch) } else { place.reborrow() };
        for (key_node, value) in table.any_entries() {
            let Some((key, name)) = self.read_key(key_node, cx) else { continue };
            if place.part(|map| map.item_mut(&key)).is_vacant() {
                self.merge_entry(&mut place, key, name, &[value], cx);
            } else {
                respelt(name, key_node, cx);
            }
        }
    }

    fn combine<'a, M: Mapping>(
        &self,
        place: &mut Place<'_, M>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) where
        K: Codec<M::Key>,
        C: Codec<M::Item>,
    {
        let (mut keys, mut pairs) = (Vec::new(), Vec::new());
        let mut named: HashMap<String, (usize, Node<'a>)> = HashMap::new();
        for (key_node, value) in Node::entries_of(inputs) {
            let Some((key, name)) = self.read_key(key_node, cx) else { continue };
            let (position, earlier) = named.entry(name.clone()).or_insert((keys.len(), key_node));
            if earlier.layer == key_node.layer && earlier.text() != key_node.text() {
                respelt(name, key_node, cx);
                continue;
            }
            *earlier = key_node;
            pairs.push((*position, value));
            if *position == keys.len() {
                keys.push((key, name));
            }
        }
        if !self.item.is_leaf() {
            self.finish_untouched(place, |name| named.contains_key(name), cx);
        }
        let groups = Groups::new(keys.len(), &pairs);
        let merged = keys.into_iter().enumerate().filter_map(|(position, (key, name))| {
            self.merge_entry(place, key, name, groups.get(position), cx)
        });
        let removed: HashSet<String> = merged.collect();
        if let Some(map) = place.writable().filter(|_| !removed.is_empty()) {
            map.keep(|key| !removed.contains(&self.name(key)));
        }
    }

    /// Entries that no layer names still have values to compute and to check.
    fn finish_untouched<M: Mapping>(
        &self,
        place: &mut Place<'_, M>,
        is_named: impl Fn(&str) -> bool,
        cx: &mut Context<'_>,
    ) where
        K: Codec<M::Key>,
        C: Codec<M::Item>,
    {
        let state = place.state;
        for (key, item) in place.writable().into_iter().flat_map(|map| map.entries_mut()) {
            let name = self.name(key);
            if !is_named(&name) {
                let item = Place { state, ..Place::new(item) };
                cx.enter(Step::name(name), |cx| {
                    cx.given(true, |cx| item.update(|item| self.item.merge(item, &[], cx)))
                });
            }
        }
    }

    /// Returns the name of the entry if it is to be removed.
    fn merge_entry<'a, M: Mapping>(
        &self,
        map: &mut Place<'_, M>,
        key: M::Key,
        name: String,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<String>
    where
        C: Codec<M::Item>,
    {
        let place = map.part(|map| map.item_mut(&key));
        let inputs = without_bare(inputs, &|| self.item.shape(), &|| {
            place.held.as_deref().map(|held| self.item.view(held))
        });
        let removed = inputs.last().is_some_and(|node| node.is_null()).then(|| name.clone());
        let item = cx.enter(Step::name(name), |cx| {
            place.merge_runs(
                &inputs,
                cx,
                |_, node| node.is_null(),
                |place, run, cx| {
                    let (place, run) = match run {
                        [null, rest @ ..] if null.is_null() => {
                            if null.form == Form::Bare
                                && matches!(self.item.shape(), Shape::Option(_))
                            {
                                cx.doubt(Vec::new(), *null, Doubt::BareEntry);
                            }
                            cx.write(*null, Effect::Removed);
                            (Place::vacant(), rest)
                        }
                        _ => (place, run),
                    };
                    (!run.is_empty() || !place.is_vacant()).then(|| {
                        cx.given(!place.is_vacant(), |cx| self.item.merge(place, run, cx))
                    })?
                },
            )
        });
        if let (Some(map), Some(item)) = (map.writable(), item) {
            map.put(key, item);
        }
        removed
    }
}

fn respelt(name: String, node: Node<'_>, cx: &mut Context<'_>) {
    let problem = Problem::about(
        DiagnosticKind::Duplicate,
        cx.key().join([Step::name(name)]),
        "is set twice, in two spellings",
    );
    cx.fail(problem.at(Spot::name(node)));
}

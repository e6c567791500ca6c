//! Maps, merged key by key.

use std::collections::HashMap;

use crate::document::{Doubt, Form, Node};
use crate::key::Step;
use crate::layer::Effect;
use crate::merge::engine::field::without_bare;
use crate::merge::engine::groups::Groups;
use crate::merge::engine::runs;
use crate::merge::{Codec, Context, Place};
use crate::problem::{DiagnosticKind, Spot};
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

/// Holds the codecs of the keys and of the values.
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
        trace_tables(inputs, &|| Codec::<M>::shape(self), cx);
        let mut fresh = None;
        let mut place =
            if place.is_vacant() { Place::new(fresh.insert(M::default())) } else { place };
        let is_empty = match &place.held {
            Some(map) => map.entries().next().is_none(),
            None => true,
        };
        match inputs {
            [table] if is_empty && table.is_whole_table() => self.read(&mut place, *table, cx),
            _ => self.combine(&mut place, inputs, cx),
        }
        fresh
    }

    fn view(&self, map: &M) -> Data {
        let mut entries = Vec::with_capacity(map.entries().size_hint().0);
        for (key, item) in map.entries() {
            entries.push(Entry::new(self.name(key), self.item.view(item)));
        }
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
        let name = spelling(self.key.view(&key), node);
        Some((key, name))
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
                report_two_spellings(name, key_node, cx);
            }
        }
    }

    /// Merges several tables, or one into a map that has entries.
    fn combine<'a, M: Mapping>(
        &self,
        place: &mut Place<'_, M>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) where
        K: Codec<M::Key>,
        C: Codec<M::Item>,
    {
        let mut written = Written::default();
        let mut keys = Vec::new();
        for (key_node, value) in Node::entries_of(inputs) {
            let Some((key, name)) = self.read_key(key_node, cx) else { continue };
            let is_new = written.add(&name, key_node, value, cx);
            if is_new {
                keys.push((key, name));
            }
        }
        if !self.item.is_leaf() {
            self.finish_untouched(place, &written, cx);
        }
        let groups = Groups::new(keys.len(), &written.values);
        for (position, (key, name)) in keys.into_iter().enumerate() {
            if let Some(removed) = self.merge_entry(place, key, name, groups.get(position), cx) {
                written.remove(&removed);
            }
        }
        if written.has_removals
            && let Some(map) = place.writable()
        {
            map.keep(|key| !written.is_removed(&self.name(key)));
        }
    }

    /// Entries that no layer names still have values to compute and to check.
    fn finish_untouched<M: Mapping>(
        &self,
        place: &mut Place<'_, M>,
        written: &Written<'_>,
        cx: &mut Context<'_>,
    ) where
        K: Codec<M::Key>,
        C: Codec<M::Item>,
    {
        let state = place.state;
        let Some(map) = place.writable() else { return };
        for (key, item) in map.entries_mut() {
            let name = self.name(key);
            if !written.contains(&name) {
                let item = Place { state, ..Place::new(item) };
                cx.enter(Step::name(name), |cx| cx.given(|cx| item.update(&self.item, &[], cx)));
            }
        }
    }

    /// Merges `inputs` into the entry at `key`. Returns its name if it is to be removed.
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
            Some(self.item.view(place.held.as_deref()?))
        });
        let removed = match inputs.last() {
            Some(last) if last.is_null() => Some(name.clone()),
            _ => None,
        };
        let item = cx.enter(Step::name(name), |cx| {
            place.merge_runs(&inputs, cx, &runs::at_null, |place, run, cx| {
                self.merge_run(place, run, cx)
            })
        });
        if let (Some(map), Some(item)) = (map.writable(), item) {
            map.put(key, item);
        }
        removed
    }

    /// Merges one run of an entry. A null at its start removes the entry, and the rest makes it
    /// anew.
    fn merge_run<'a, T>(
        &self,
        mut place: Place<'_, T>,
        mut run: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T>
    where
        C: Codec<T>,
    {
        if let [first, rest @ ..] = run
            && first.is_null()
        {
            // The author may have meant an entry that holds `None`.
            if first.form == Form::Bare && matches!(self.item.shape(), Shape::Option(_)) {
                cx.doubt(Vec::new(), *first, Doubt::BareEntry);
            }
            cx.write(*first, Effect::Removed);
            place = Place::vacant();
            run = rest;
        }
        if run.is_empty() && place.is_vacant() {
            return None;
        }
        cx.for_item(!place.is_vacant(), |cx| self.item.merge(place, run, cx))
    }
}

/// The entries that the layers have for one map.
#[derive(Default)]
struct Written<'a> {
    /// The keys by their one spelling.
    keys: HashMap<String, WrittenKey<'a>>,
    /// Each value, with the position of its key.
    values: Vec<(usize, Node<'a>)>,
    has_removals: bool,
}

struct WrittenKey<'a> {
    /// Keys are numbered in the order in which they are first met.
    position: usize,
    /// Where it was last written.
    node: Node<'a>,
    is_removed: bool,
}

impl<'a> Written<'a> {
    /// Adds an entry whose `key` reads as `name`, and returns whether that name is new.
    fn add(&mut self, name: &str, key: Node<'a>, value: Node<'a>, cx: &mut Context<'_>) -> bool {
        let next = self.keys.len();
        let first = WrittenKey { position: next, node: key, is_removed: false };
        let known = self.keys.entry(name.to_owned()).or_insert(first);
        if known.node.layer == key.layer && known.node.text() != key.text() {
            report_two_spellings(name.to_owned(), key, cx);
            return false;
        }
        known.node = key;
        self.values.push((known.position, value));
        known.position == next
    }

    fn contains(&self, name: &str) -> bool {
        self.keys.contains_key(name)
    }

    /// Notes that null removes the entry called `name`.
    fn remove(&mut self, name: &str) {
        if let Some(key) = self.keys.get_mut(name) {
            key.is_removed = true;
            self.has_removals = true;
        }
    }

    fn is_removed(&self, name: &str) -> bool {
        self.keys.get(name).is_some_and(|key| key.is_removed)
    }
}

/// Notes each table of `inputs` in the trace, and reports each other value.
fn trace_tables(inputs: &[Node<'_>], shape: &dyn Fn() -> Shape, cx: &mut Context<'_>) {
    for &node in inputs {
        match node.entries() {
            Some(_) => cx.write(node, Effect::Part),
            None => cx.mismatch(node, &shape()),
        }
    }
}

/// The text of a key's `view`, or if it cannot be shown, the text that it was read from.
fn spelling(view: Data, node: Node<'_>) -> String {
    if view.is_unprintable() { node.text().to_owned() } else { view.into_text() }
}

fn report_two_spellings(name: String, key: Node<'_>, cx: &mut Context<'_>) {
    let predicate = "is set twice, in two spellings";
    let problem = cx.problem_at(Step::name(name), DiagnosticKind::Duplicate, predicate);
    cx.fail(problem.at(Spot::name(key)));
}

//! The log that the merge writes: which node of which layer did what to which key.

use std::collections::HashMap;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::Layer;
use crate::document::Node;
use crate::key::{Key, Step};
use crate::shape::Guards;
use crate::value::Data;

const ROOT: u32 = 0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The node is the value, and the parts of the node are the parts of the value.
    Whole,
    /// The node was merged in; what it did to each part is written for that part.
    Part,
    /// The node went into the value, in a way that cannot be followed further.
    Mixed,
    /// Null made an option `None`.
    Cleared,
    /// Null brought back the default.
    Reset,
    /// Null removed a map's entry.
    Removed,
    Computed,
    /// The value was computed, and layers were then merged onto it.
    ComputedBase,
}

#[derive(Clone, Copy)]
pub(crate) struct Write {
    entry: u32,
    /// The layer and the node.
    pub(crate) source: Option<(u32, u32)>,
    pub(crate) effect: Effect,
    /// No higher layer discarded it.
    pub(crate) is_live: bool,
}

/// Writes a trace from the layers, when it is first asked for.
pub(crate) type Deferred =
    Box<dyn Fn(&[Layer], &Guards) -> Trace + Send + Sync + RefUnwindSafe + UnwindSafe>;

pub(crate) struct Trace {
    /// Of the values that cannot show themselves.
    pub(crate) views: Vec<(Key, Data)>,
    /// If there is one, it stands for all the rest.
    pub(crate) deferred: Option<Deferred>,
    /// Keys, each as its parent and one step, after the root. A key may be here more than once.
    entries: Vec<(u32, Step)>,
    writes: Vec<Write>,
    current: u32,
}

impl Trace {
    /// `values` is a guess at how many the layers hold.
    pub(crate) fn new(values: usize) -> Self {
        let capacity = values.min(4096);
        let mut entries = Vec::with_capacity(capacity + 1);
        entries.push((ROOT, Step::Index(0)));
        Self {
            views: Vec::new(),
            deferred: None,
            entries,
            writes: Vec::with_capacity(capacity),
            current: ROOT,
        }
    }

    pub(crate) fn defer(&mut self, write: Deferred) {
        self.deferred = Some(write);
    }

    #[inline]
    pub(crate) fn enter(&mut self, step: Step) {
        self.entries.push((self.current, step));
        self.current = self.entries.len() as u32 - 1;
    }

    /// Forgets the key again if nothing was written at or below it.
    #[inline]
    pub(crate) fn leave(&mut self) {
        let left = self.current;
        self.current = self.entries[left as usize].0;
        if self.writes.last().is_none_or(|write| write.entry < left) {
            self.entries.truncate(left as usize);
        }
    }

    #[inline]
    pub(crate) fn write(&mut self, node: Option<Node<'_>>, effect: Effect, is_live: bool) {
        self.writes.push(Write {
            entry: self.current,
            source: node.map(|node| (node.layer, node.index)),
            effect,
            is_live,
        });
    }

    pub(crate) fn writes(&self) -> impl Iterator<Item = (Key, &Write)> {
        self.writes.iter().map(|write| (self.key_of(write.entry), write))
    }

    pub(crate) fn key(&self) -> Key {
        self.key_of(self.current)
    }

    fn key_of(&self, last: u32) -> Key {
        let entry = |index: u32| (index != ROOT).then(|| &self.entries[index as usize]);
        let mut steps: Vec<Step> = std::iter::successors(entry(last), |(parent, _)| entry(*parent))
            .map(|(_, step)| step.clone())
            .collect();
        steps.reverse();
        Key(steps)
    }

    pub(crate) fn index(&self) -> TraceIndex {
        let mut index = TraceIndex {
            children: HashMap::with_capacity(self.entries.len()),
            writes: self.writes.clone(),
            removed: HashMap::new(),
        };
        let mut keys = vec![ROOT];
        for (parent, step) in &self.entries[1..] {
            let next = keys.len() as u32;
            keys.push(
                *index.children.entry((keys[*parent as usize], step.clone())).or_insert(next),
            );
        }
        for write in &mut index.writes {
            if write.effect == Effect::Removed && write.is_live {
                let (parent, step) = &self.entries[write.entry as usize];
                index.removed.entry(keys[*parent as usize]).or_default().push(step.clone());
            }
            write.entry = keys[write.entry as usize];
        }
        crate::order::sort(&mut index.writes, |left, right| left.entry.cmp(&right.entry));
        index
    }
}

/// The trace by key, made when it is first asked for. Keys are numbers, and 0 is the root.
pub(crate) struct TraceIndex {
    children: HashMap<(u32, Step), u32>,
    writes: Vec<Write>,
    removed: HashMap<u32, Vec<Step>>,
}

impl TraceIndex {
    pub(crate) const ROOT: u32 = ROOT;

    pub(crate) fn child(&self, key: u32, step: &Step) -> Option<u32> {
        self.children.get(&(key, step.clone())).copied()
    }

    pub(crate) fn writes(&self, key: u32) -> &[Write] {
        let start = |key: u32| self.writes.partition_point(|write| write.entry < key);
        &self.writes[start(key)..start(key + 1)]
    }

    /// The entries of the map at `key` that null removed.
    pub(crate) fn removed(&self, key: u32) -> &[Step] {
        self.removed.get(&key).map_or(&[], Vec::as_slice)
    }
}

//! The log that the merge writes: which node of which layer did what to which key.

use std::collections::HashMap;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::Layer;
use crate::document::Node;
use crate::key::{Key, Step};
use crate::shape::Guards;
use crate::value::Data;

const ROOT: u32 = 0;

/// What was done to a key.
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
    /// A function gave the value.
    Computed,
    /// The value was computed, and layers were then merged onto it.
    ComputedBase,
}

/// One line of the log.
#[derive(Clone, Copy)]
pub(crate) struct Write {
    /// The number of the key.
    entry: u32,
    /// The number of the layer and the index of the node. A computed value has none.
    pub(crate) source: Option<(u32, u32)>,
    pub(crate) effect: Effect,
    /// No higher layer discarded it.
    pub(crate) is_live: bool,
}

/// Writes a trace from the layers, when it is first asked for.
pub(crate) type Deferred =
    Box<dyn Fn(&[Layer], &Guards) -> Trace + Send + Sync + RefUnwindSafe + UnwindSafe>;

/// The writes of one merge, and the key that it is at.
pub(crate) struct Trace {
    /// The views of the values that cannot show themselves.
    pub(crate) views: Vec<(Key, Data)>,
    /// If this is set, the trace that it writes stands in for this one.
    pub(crate) deferred: Option<Deferred>,
    /// The keys, each after its parent. The first is the root, whose step means nothing. A key is
    /// here once for each time that it was entered.
    entries: Vec<Entry>,
    writes: Vec<Write>,
    /// The number of the current key.
    current: u32,
}

/// A key, as one step from another. Its number is its index in [`Trace::entries`].
struct Entry {
    parent: u32,
    step: Step,
}

impl Trace {
    /// `values` is a guess at how many the layers hold.
    pub(crate) fn new(values: usize) -> Self {
        let capacity = values.min(4096);
        let mut entries = Vec::with_capacity(capacity + 1);
        entries.push(Entry { parent: ROOT, step: Step::Index(0) });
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

    /// Goes to the key that is `step` below the current one.
    #[inline]
    pub(crate) fn enter(&mut self, step: Step) {
        self.entries.push(Entry { parent: self.current, step });
        self.current = self.entries.len() as u32 - 1;
    }

    /// Goes back to the parent, and forgets the key if nothing was written at or below it.
    #[inline]
    pub(crate) fn leave(&mut self) {
        let left = self.current;
        self.current = self.entries[left as usize].parent;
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

    /// The current key.
    pub(crate) fn key(&self) -> Key {
        self.key_of(self.current)
    }

    fn key_of(&self, mut number: u32) -> Key {
        let mut steps = Vec::new();
        while number != ROOT {
            let entry = &self.entries[number as usize];
            steps.push(entry.step.clone());
            number = entry.parent;
        }
        steps.reverse();
        Key(steps)
    }

    /// Sorts the writes by key.
    pub(crate) fn index(&self) -> TraceIndex {
        let mut index = TraceIndex {
            children: HashMap::with_capacity(self.entries.len()),
            writes: self.writes.clone(),
            removed: HashMap::new(),
        };
        // Equal keys all get the number of the first of them.
        let mut numbers = vec![ROOT];
        for Entry { parent, step } in &self.entries[1..] {
            let own = numbers.len() as u32;
            let key = (numbers[*parent as usize], step.clone());
            numbers.push(*index.children.entry(key).or_insert(own));
        }
        for write in &mut index.writes {
            if write.effect == Effect::Removed && write.is_live {
                let Entry { parent, step } = &self.entries[write.entry as usize];
                index.removed.entry(numbers[*parent as usize]).or_default().push(step.clone());
            }
            write.entry = numbers[write.entry as usize];
        }
        crate::order::sort(&mut index.writes, |left, right| left.entry.cmp(&right.entry));
        index
    }
}

/// The trace by key, made when it is first asked for. Keys are numbers, and 0 is the root.
pub(crate) struct TraceIndex {
    /// The number of each key, by that of its parent and the step from there.
    children: HashMap<(u32, Step), u32>,
    /// They are sorted by key, and otherwise in the order in which they were made.
    writes: Vec<Write>,
    removed: HashMap<u32, Vec<Step>>,
}

impl TraceIndex {
    pub(crate) const ROOT: u32 = ROOT;

    pub(crate) fn child(&self, key: u32, step: &Step) -> Option<u32> {
        self.children.get(&(key, step.clone())).copied()
    }

    /// The writes to `key` itself, in the order in which they were made.
    pub(crate) fn writes(&self, key: u32) -> &[Write] {
        &self.writes[self.count_before(key)..self.count_before(key + 1)]
    }

    /// How many writes are to keys with a lower number than `key`.
    fn count_before(&self, key: u32) -> usize {
        self.writes.partition_point(|write| write.entry < key)
    }

    /// The entries of the map at `key` that null removed.
    pub(crate) fn removed(&self, key: u32) -> &[Step] {
        self.removed.get(&key).map_or(&[], Vec::as_slice)
    }
}

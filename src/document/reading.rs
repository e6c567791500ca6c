//! One attempt to read a value, and the further attempts that untyped text allows.

use std::cell::{Cell, RefCell};

use super::{Doubt, Expect, Guess, Node, Reader, Watch};
use crate::value::{Data, scalar, units};

/// If one value has more untyped texts than this, they are all guessed in the same way.
const MIXED_TEXTS: usize = 64;
/// About this many attempts are made with some texts kept as strings.
const MIXTURES: usize = 512;

/// What the readers of one value share.
pub(crate) struct Reading {
    guess: Guess,
    /// The nodes that stay strings, whatever `guess` is.
    strings: Vec<u32>,
    /// By node, the guesses that are settled already.
    pub(crate) settled: Vec<Option<Guess>>,
    /// An integer may be written as a size.
    pub(crate) reads_sizes: bool,
    pub(crate) watch: Option<Watch>,
    /// The untyped texts for which the type took any value.
    guessed: RefCell<Vec<u32>>,
    /// An integer or a date was given in one of the ways that formats have for it.
    has_other_ways: Cell<bool>,
    /// The nodes that were perhaps not read as they were meant.
    pub(crate) doubts: RefCell<Vec<(u32, Doubt)>>,
    /// The values that the type had no use for.
    pub(crate) ignored: RefCell<Vec<u32>>,
    /// What a probe was asked for, and whether as an option.
    pub(crate) asked: Cell<Option<Expect>>,
    pub(crate) asked_option: Cell<bool>,
}

impl Reading {
    #[inline]
    pub(crate) fn new(guess: Guess) -> Self {
        Self {
            guess,
            strings: Vec::new(),
            settled: Vec::new(),
            reads_sizes: false,
            watch: None,
            guessed: RefCell::default(),
            has_other_ways: Cell::new(false),
            doubts: RefCell::default(),
            ignored: RefCell::default(),
            asked: Cell::new(None),
            asked_option: Cell::new(false),
        }
    }

    /// `nodes` is one value, or the entries of a flattened one.
    #[inline]
    pub(crate) fn reader<'a>(&'a self, nodes: &'a [Node<'a>]) -> Reader<'a> {
        Reader::new(nodes, self)
    }

    pub(crate) fn reader_of<'a>(&'a self, node: Node<'a>) -> Reader<'a> {
        self.probe().for_node(node)
    }

    /// A reader of nothing, which only notes what the type asks for.
    pub(crate) fn probe(&self) -> Reader<'_> {
        self.reader(&[])
    }

    /// What to make of the untyped text at `node`. The node is noted for [`Self::alternatives`].
    pub(super) fn guess(&self, node: Node<'_>) -> Guess {
        let mut guessed = self.guessed.borrow_mut();
        if guessed.len() <= MIXED_TEXTS && self.settled(node.index).is_none() {
            guessed.push(node.index);
        }
        self.guess_at(node.index)
    }

    /// The integer that `text` is, also as a size if this reading allows that.
    #[inline]
    pub(super) fn integer(&self, text: &str) -> Option<Data> {
        match scalar::integer(text) {
            None if self.reads_sizes => units::size(text).map(Data::unsigned),
            integer => integer,
        }
    }

    /// How to give the integer or the date at `node`. Formats differ in that, so this notes that
    /// [`Self::alternatives`] has other ways to try.
    #[inline]
    pub(super) fn way_to_give(&self, node: Node<'_>) -> Guess {
        self.has_other_ways.set(true);
        self.settled(node.index).unwrap_or(self.guess)
    }

    #[inline]
    pub(super) fn note_doubt(&self, node: Node<'_>, doubt: Option<Doubt>) {
        if let Some(doubt) = doubt {
            self.doubts.borrow_mut().push((node.index, doubt));
        }
    }

    /// Takes back that `value` was ignored, if its key is one of `fields`. A field of the struct
    /// then ignores it on purpose, and it is no unknown key.
    pub(super) fn excuse(&self, value: Node<'_>, fields: &[&str]) {
        let mut ignored = self.ignored.borrow_mut();
        if ignored.last() == Some(&value.index)
            && let Some(key) = value.key()
            && fields.contains(&key.text())
        {
            ignored.pop();
        }
    }

    fn settled(&self, index: u32) -> Option<Guess> {
        *self.settled.get(index as usize)?
    }

    fn guess_at(&self, index: u32) -> Guess {
        let own = if self.strings.contains(&index) { Guess::Nothing } else { self.guess };
        self.settled(index).unwrap_or(own)
    }

    /// A type that takes any value cannot say what untyped text should be. These are the other
    /// readings to try after this one failed on `value`: one guess for all texts, and then a few as
    /// strings.
    pub(crate) fn alternatives(&self, value: Node<'_>) -> Vec<Self> {
        let guessed = self.guessed.borrow();
        let mut readings = Vec::new();
        if !guessed.is_empty() {
            for guess in [Guess::Lossless, Guess::Nothing, Guess::Eager, Guess::Boolean] {
                readings.push(self.again(guess, Vec::new()));
            }
        }
        if self.has_other_ways.get() {
            readings.push(self.again(Guess::Signed, Vec::new()));
            readings.push(self.again(Guess::Unsigned, Vec::new()));
        }
        if guessed.len() > MIXED_TEXTS {
            return readings;
        }
        let mut ambiguous = Vec::new();
        for &index in guessed.iter() {
            if value.node_at(index).is_ambiguous() {
                ambiguous.push(index);
            }
        }
        for strings in small_subsets(&ambiguous) {
            readings.push(self.again(Guess::Eager, strings));
        }
        readings
    }

    /// A new reading that keeps only what is settled in this one.
    fn again(&self, guess: Guess, strings: Vec<u32>) -> Self {
        Self { strings, settled: self.settled.clone(), ..Self::new(guess) }
    }
}

/// About [`MIXTURES`] subsets of `nodes` that are not empty, the smallest first.
fn small_subsets(nodes: &[u32]) -> Vec<Vec<u32>> {
    let mut sets: Vec<Vec<u32>> = vec![Vec::new()];
    let mut next = 0;
    while next < sets.len() && sets.len() <= MIXTURES {
        for &node in nodes {
            // A set only grows by later nodes, so that it is not made again in another order.
            if sets[next].last().is_none_or(|&last| last < node) {
                let mut grown = sets[next].clone();
                grown.push(node);
                sets.push(grown);
            }
        }
        next += 1;
    }
    sets.remove(0);
    sets
}

impl Node<'_> {
    /// Whether this untyped text can be more than a string.
    pub(crate) fn is_ambiguous(self) -> bool {
        Guess::Eager.apply(self.form, self.text()).is_some()
            || self.text().contains([',', '[', '{'])
    }
}

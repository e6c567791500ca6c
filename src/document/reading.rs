//! One attempt to read a value, and the further attempts that untyped text allows.

use std::cell::{Cell, RefCell};

use super::{Doubt, Expect, Guess, Node, Reader, Watch};
use crate::value::{Data, scalar, units};

/// With more texts in one value, they are all guessed in the same way.
const MIXED_TEXTS: usize = 64;
/// Attempts with some texts kept as strings.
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
        self.probe().of(node)
    }

    /// A reader of nothing, which only notes what the type asks for.
    pub(crate) fn probe(&self) -> Reader<'_> {
        self.reader(&[])
    }

    /// What to make of the untyped text at `node`.
    pub(super) fn guess(&self, node: Node<'_>) -> Guess {
        let mut guessed = self.guessed.borrow_mut();
        if guessed.len() <= MIXED_TEXTS && self.settled(node.index).is_none() {
            guessed.push(node.index);
        }
        self.guess_at(node.index)
    }

    #[inline]
    pub(super) fn integer(&self, text: &str) -> Option<Data> {
        scalar::integer(text)
            .or_else(|| units::size(text).filter(|_| self.reads_sizes).map(Data::unsigned))
    }

    /// How to give the integer or the date at `node`.
    #[inline]
    pub(super) fn way(&self, node: Node<'_>) -> Guess {
        self.has_other_ways.set(true);
        self.settled(node.index).unwrap_or(self.guess)
    }

    #[inline]
    pub(super) fn note(&self, node: Node<'_>, doubt: Option<Doubt>) {
        if let Some(doubt) = doubt {
            self.doubts.borrow_mut().push((node.index, doubt));
        }
    }

    /// Takes back that `value` was ignored, if its key is one of `fields`.
    pub(super) fn excuse(&self, value: Node<'_>, fields: &[&str]) {
        let is_meant = |last: &mut u32| {
            *last == value.index && value.key().is_some_and(|key| fields.contains(&key.text()))
        };
        self.ignored.borrow_mut().pop_if(is_meant);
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
        let mut guesses = Vec::new();
        if !guessed.is_empty() {
            guesses.extend_from_slice(&[
                Guess::Lossless,
                Guess::Nothing,
                Guess::Eager,
                Guess::Boolean,
            ]);
        }
        if self.has_other_ways.get() {
            guesses.extend_from_slice(&[Guess::Signed, Guess::Unsigned]);
        }
        let mut readings = Vec::new();
        for guess in guesses {
            readings.push(Self { settled: self.settled.clone(), ..Self::new(guess) });
        }

        let mut nodes = Vec::new();
        for &index in guessed.iter() {
            if guessed.len() <= MIXED_TEXTS && value.sibling(index).is_ambiguous() {
                nodes.push(index);
            }
        }
        // Breadth first, so that the smallest sets come first.
        let (mut sets, mut next) = (vec![Vec::new()], 0);
        while next < sets.len() && sets.len() <= MIXTURES {
            for node in &nodes {
                if Some(node) > sets[next].last() {
                    let mut strings = sets[next].clone();
                    strings.push(*node);
                    sets.push(strings.clone());
                    readings.push(Self {
                        strings,
                        settled: self.settled.clone(),
                        ..Self::new(Guess::Eager)
                    });
                }
            }
            next += 1;
        }
        readings
    }
}

impl Node<'_> {
    /// Whether this untyped text can be more than a string.
    pub(crate) fn is_ambiguous(self) -> bool {
        Guess::Eager.apply(self.form, self.text()).is_some()
            || self.text().contains([',', '[', '{'])
    }
}

//! Having the type read one value inside it, and listening to what it says.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::draft::{Content, Draft, Path, Status, Trick};
use crate::document::{
    Asked, Builder, Document, Found, Guess, Manner, Node, ReadError, Reader, Reading, Refusal,
    Span, TooDeep, Unreadable, ValueKind, Watch,
};
use crate::key::Step;

/// Runs the type's `Deserialize`, and drops the value.
pub(super) type Check = fn(Reader<'_>) -> Result<(), ReadError>;
/// The same, for a caller that may keep the value.
pub(super) type Read<'r> = dyn FnMut(Reader<'_>) -> Result<(), ReadError> + 'r;

/// In a table of up to this many keys, an earlier one may say how a later one is read, as a tag does.
const FEW_KEYS: usize = 8;

/// A place in the type to which a reading can be led, past nothing but the keys on the way.
#[derive(Clone)]
pub(super) struct Site<'a> {
    check: Check,
    parent: Option<Rc<Parent<'a>>>,
    /// How many slots all readings of one load have had.
    work: Rc<Cell<usize>>,
}

/// The list or table that a site is directly inside.
struct Parent<'a> {
    site: Site<'a>,
    step: Step,
    /// The parts that have to be read before the site can be.
    earlier: Vec<Draft<'a>>,
}

/// What came of one reading.
pub(super) struct Outcome {
    /// The error that the reading ended with.
    pub(super) refusal: Option<Refusal>,
    /// The innermost slot that was being read then.
    pub(super) slot: Option<u32>,
    /// All errors that were made, also those that the type passed over.
    pub(super) heard: Vec<Refusal>,
    /// By slot.
    pub(super) asked: Vec<Asked>,
}

impl Outcome {
    pub(super) fn passes(&self) -> bool {
        self.refusal.is_none()
    }

    /// Whether some field tried to read a sealed value.
    pub(super) fn met_seal(&self) -> bool {
        self.seals() > 0
    }

    pub(super) fn seals(&self) -> usize {
        self.heard.iter().filter(|refusal| refusal.found == Found::Sealed).count()
    }

    /// Whether a seal is what ended the reading. An untagged enum would have said something else.
    pub(super) fn ended_at_seal(&self) -> bool {
        self.refusal.as_ref().is_some_and(|refusal| refusal.found == Found::Sealed)
    }

    /// The fields that structs said they had been given twice.
    pub(super) fn repeated(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for refusal in &self.heard {
            if let Unreadable::RepeatedField(name) = refusal.reason {
                names.push(name);
            }
        }
        names
    }

    /// Whether the type came to the sealed copy after a value, and so had read the value itself.
    pub(super) fn came_to_copy(&self, baseline: &Self) -> bool {
        self.met_seal() || self.repeated() != baseline.repeated() && !self.repeated().is_empty()
    }

    fn failed(reason: String) -> Self {
        let refusal = Refusal { reason: Unreadable::Custom(reason), found: Found::Unsaid };
        Self { refusal: Some(refusal), slot: None, heard: Vec::new(), asked: Vec::new() }
    }
}

impl<'a> Site<'a> {
    /// The value that `steps` lead to in the type that `check` reads.
    pub(super) fn new(check: Check, steps: &[Step]) -> Self {
        let mut site = Self { check, parent: None, work: Rc::default() };
        for step in steps {
            site = site.then(step.clone(), Vec::new());
        }
        site
    }

    fn then(&self, step: Step, earlier: Vec<Draft<'a>>) -> Self {
        Self { parent: Some(Rc::new(Parent { site: self.clone(), step, earlier })), ..self.clone() }
    }

    /// The site of a key of the table here, given without any other.
    pub(super) fn entry(&self, name: &str) -> Self {
        self.then(Step::name(name), Vec::new())
    }

    /// The site of the key `name` in the table here, after that table has been given `earlier`.
    pub(super) fn after(&self, earlier: &Draft<'a>, name: &str) -> Self {
        self.then(Step::name(name), vec![earlier.clone()])
    }

    /// The site of a child of `draft`, which is the value at this site.
    pub(super) fn inside(&self, draft: &Draft<'a>, position: usize) -> Self {
        let is_tuple = draft.asked.manner == Manner::Tuple;
        let mut earlier = Vec::new();
        if is_tuple || draft.is_table() && draft.children.len() <= FEW_KEYS {
            for sibling in &draft.children[..position] {
                let is_scalar = !matches!(sibling.content, Content::List | Content::Table);
                if sibling.is_there() && (is_tuple || is_scalar) {
                    earlier.push(sibling.clone());
                }
            }
        }
        let child = &draft.children[position];
        self.then(child.index.map_or_else(|| Step::name(&*child.name), Step::Index), earlier)
    }

    pub(super) fn steps(&self) -> Vec<Step> {
        let Some(parent) = &self.parent else { return Vec::new() };
        let mut steps = parent.site.steps();
        steps.push(parent.step.clone());
        steps
    }

    pub(super) fn is_root(&self) -> bool {
        self.parent.is_none()
    }

    pub(super) fn check(&self) -> Check {
        self.check
    }

    pub(super) fn work(&self) -> usize {
        self.work.get()
    }

    /// Has the type read `draft` here.
    pub(super) fn attempt(&self, draft: &Draft<'_>) -> Outcome {
        self.read(draft, &mut self.check())
    }

    /// The same, with the value at `path` given in a special way.
    pub(super) fn attempt_with(&self, draft: &mut Draft<'_>, path: &Path, trick: Trick) -> Outcome {
        let former = std::mem::replace(&mut draft.at_mut(path).trick, trick);
        let outcome = if trick.goes_first() {
            self.attempt_first(draft, &path[..path.len().saturating_sub(1)])
        } else {
            self.attempt(draft)
        };
        draft.at_mut(path).trick = former;
        outcome
    }

    /// Has the type read `draft` with each key on `path` first in its table, so that no fault of
    /// another key keeps the type from getting there.
    fn attempt_first(&self, draft: &mut Draft<'_>, path: &Path) -> Outcome {
        let mut moved = Vec::new();
        for length in 1..=path.len() {
            let part = draft.at_mut(&path[..length]);
            if part.index.is_none() && part.trick == Trick::None {
                part.trick = Trick::First;
                moved.push(length);
            }
        }
        let outcome = self.attempt(draft);
        for length in moved {
            draft.at_mut(&path[..length]).trick = Trick::None;
        }
        outcome
    }

    /// The same, with some children of the table at `path` given in a special way.
    pub(super) fn attempt_with_all(
        &self,
        draft: &mut Draft<'_>,
        path: &Path,
        positions: &[usize],
        trick: Trick,
    ) -> Outcome {
        draft.at_mut(path).give_all(positions, trick);
        let outcome = self.attempt(draft);
        draft.at_mut(path).give_all(positions, Trick::None);
        outcome
    }

    /// Has the type read `draft` with a sealed copy of the key at `path` at the end of its table.
    pub(super) fn attempt_with_last_copy(&self, draft: &mut Draft<'_>, path: &Path) -> Outcome {
        let copy =
            Draft { trick: Trick::Sealed, ..Draft::question(draft.at(path).name.to_string()) };
        let table = &path[..path.len() - 1];
        draft.at_mut(table).children.push(copy);
        let outcome = self.attempt(draft);
        draft.at_mut(table).children.pop();
        outcome
    }

    /// Asks about keys that the table at `path` does not have. A seal is met if it reads any of them.
    pub(super) fn ask(
        &self,
        draft: &mut Draft<'_>,
        path: &Path,
        names: &[String],
    ) -> (Outcome, u32) {
        let children = &mut draft.at_mut(path).children;
        let length = children.len();
        children.extend(names.iter().cloned().map(Draft::question));
        let outcome = self.attempt_first(draft, path);
        let children = &mut draft.at_mut(path).children;
        let slot = children.last().map_or(0, |question| question.slot.get());
        children.truncate(length);
        (outcome, slot)
    }

    /// The document in which the type finds `draft` at this site.
    pub(super) fn document(&self, draft: &Draft<'_>) -> Result<Script, TooDeep> {
        let mut writer = Writer {
            builder: Builder::new(""),
            guesses: Vec::new(),
            sealed: Vec::new(),
            has_stand_in: false,
        };
        let depth = self.write_way(&mut writer)?;
        writer.value(draft, matches!(draft.trick, Trick::Sealed | Trick::SealedFirst))?;
        for _ in 0..depth {
            writer.builder.close();
        }
        let Writer { builder, guesses, sealed, has_stand_in } = writer;
        Ok(Script { document: builder.finish(), guesses, sealed, has_stand_in })
    }

    /// Opens the lists and tables on the way here, and returns how many they are.
    fn write_way(&self, writer: &mut Writer) -> Result<usize, TooDeep> {
        let Some(parent) = &self.parent else { return Ok(0) };
        let depth = parent.site.write_way(writer)?;
        let name = parent.step.as_name();
        writer
            .builder
            .open(if name.is_some() { ValueKind::Table } else { ValueKind::List }, Span::NOWHERE)?;
        for sibling in &parent.earlier {
            writer.part(sibling, name.is_some(), false)?;
        }
        if let Some(name) = name {
            writer.builder.unique_key(name, Span::NOWHERE);
        }
        Ok(depth + 1)
    }

    /// Has `read` read `draft` here.
    pub(super) fn read(&self, draft: &Draft<'_>, read: &mut Read<'_>) -> Outcome {
        match self.document(draft) {
            Ok(script) => self.perform(script, draft.slot.get(), read),
            Err(error) => Outcome::failed(error.to_string()),
        }
    }

    /// Reads a document in which the value of this site is at the slot `site`.
    pub(super) fn perform(&self, script: Script, site: u32, read: &mut Read<'_>) -> Outcome {
        let slot_count = script.document.slot_count();
        self.work.set(self.work.get() + slot_count);
        let mut reading = Reading::new(Guess::Natural);
        reading.settled = script.guesses;
        reading.watch = Some(Watch::new(slot_count, script.sealed, site));

        let mut result = Ok(());
        let mut run = || {
            ReadError::overhear(&mut || {
                result = read(reading.reader_of(script.document.node(0, 0)))
            })
        };
        // A stand-in is only given once the load has failed. If the type cannot bear it, the user
        // still gets the errors that were found.
        let heard = if script.has_stand_in {
            catch_unwind(AssertUnwindSafe(run)).ok()
        } else {
            Some(run())
        };
        let Some(heard) = heard else { return Outcome::failed(String::new()) };

        let asked = reading.watch.map(Watch::into_asked).unwrap_or_default();
        match result {
            Err(error) if *error.reason != Unreadable::Stopped => {
                let refusal = Refusal { reason: *error.reason, found: error.found };
                Outcome { refusal: Some(refusal), slot: error.node, heard, asked }
            }
            _ => Outcome { refusal: None, slot: None, heard, asked },
        }
    }
}

impl Draft<'_> {
    pub(super) fn give_all(&mut self, positions: &[usize], trick: Trick) {
        for position in positions {
            self.children[*position].trick = trick;
        }
    }
}

/// A document, and how it is to be read.
pub(super) struct Script {
    pub(super) document: Document,
    /// By slot.
    pub(super) guesses: Vec<Option<Guess>>,
    pub(super) sealed: Vec<u32>,
    has_stand_in: bool,
}

impl Script {
    /// A document that is read as it stands.
    pub(super) fn plain(document: Document) -> Self {
        Self { document, guesses: Vec::new(), sealed: Vec::new(), has_stand_in: false }
    }
}

struct Writer {
    builder: Builder<'static>,
    guesses: Vec<Option<Guess>>,
    sealed: Vec<u32>,
    has_stand_in: bool,
}

impl Writer {
    fn value(&mut self, draft: &Draft<'_>, is_sealed: bool) -> Result<(), TooDeep> {
        let slot = self.builder.next_slot();
        draft.slot.set(slot as u32);
        if is_sealed {
            self.sealed.push(slot as u32);
        }
        self.has_stand_in |= matches!(draft.status, Status::StandIn(_));
        let span = draft.live.last().copied().map_or(Span::NOWHERE, Node::span);
        match (&draft.content, draft.live.last()) {
            (Content::Written(guess), Some(node)) => {
                self.builder.copy(*node);
                if *guess != Guess::Natural {
                    self.guesses.resize(slot, None);
                    self.guesses.resize(self.builder.next_slot(), Some(*guess));
                }
            }
            (Content::Made(data), _) => self.builder.data(data, span)?,
            (content, _) => {
                let is_table = !matches!(content, Content::List);
                self.builder
                    .open(if is_table { ValueKind::Table } else { ValueKind::List }, span)?;
                self.parts(draft, is_table)?;
                self.builder.close();
            }
        }
        Ok(())
    }

    fn parts(&mut self, draft: &Draft<'_>, is_table: bool) -> Result<(), TooDeep> {
        for is_early in [true, false] {
            for child in &draft.children {
                if child.trick.goes_first() != is_early || !child.is_there() {
                    continue;
                }
                let copies: &[bool] = match child.trick {
                    Trick::Withheld => &[],
                    Trick::None | Trick::First => &[false],
                    Trick::Sealed | Trick::SealedFirst => &[true],
                    Trick::Twice => &[false, false],
                    Trick::ThenSealed | Trick::FirstThenSealed => &[false, true],
                };
                for is_sealed in copies {
                    self.part(child, is_table, *is_sealed)?;
                }
            }
        }
        Ok(())
    }

    fn part(&mut self, child: &Draft<'_>, has_key: bool, is_sealed: bool) -> Result<(), TooDeep> {
        if has_key {
            let key = child.live.last().and_then(|node| node.key());
            self.builder.unique_key(&child.name, key.map_or(Span::NOWHERE, Node::span));
        }
        self.value(child, is_sealed)
    }
}

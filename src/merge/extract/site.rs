//! Having the type read one value inside it, and listening to what it says.
//!
//! A site is the place of that value in the type. To read `5` at the site `pool.size`, the whole type
//! is given `{ pool: { size: 5 } }`, and is stopped once it has read the `5`.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::draft::{Content, Draft, Path, Trick, parent};
use super::script::{Script, Writer};
use crate::document::{
    Asked, Found, Guess, Manner, ReadError, Reader, Reading, Refusal, TooDeep, Unreadable, Watch,
};
use crate::key::Step;

/// Runs the type's `Deserialize`, and drops the value.
pub(super) type Check = fn(Reader<'_>) -> Result<(), ReadError>;
/// The same, for a caller that may keep the value.
pub(super) type Read<'r> = dyn FnMut(Reader<'_>) -> Result<(), ReadError> + 'r;

/// In a table of up to this many keys, an earlier one may say how a later one is read, as a tag does.
const FEW_KEYS: usize = 8;
/// Once the readings of one load have had this many slots, further keys are taken to be known. Each
/// question reads its whole table, so a huge one would otherwise take quadratic time.
const MAX_WORK: usize = 1_000_000;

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
    /// What the type asked for at each slot.
    pub(super) asked: Vec<Asked>,
}

/// What came of asking about keys that a table does not have.
pub(super) struct Reply {
    pub(super) outcome: Outcome,
    /// The slot of the value of the last of those keys.
    pub(super) slot: u32,
}

impl Outcome {
    pub(super) fn passes(&self) -> bool {
        self.refusal.is_none()
    }

    /// Whether some field tried to read a sealed value.
    pub(super) fn met_seal(&self) -> bool {
        self.seals() > 0
    }

    /// How often a field tried to read a sealed value. Each variant of an untagged enum may try once.
    pub(super) fn seals(&self) -> usize {
        let mut count = 0;
        for refusal in &self.heard {
            count += usize::from(refusal.found == Found::Sealed);
        }
        count
    }

    /// What the error that ended the reading says that it found.
    pub(super) fn found(&self) -> Found {
        match &self.refusal {
            Some(refusal) => refusal.found,
            None => Found::Unsaid,
        }
    }

    /// Whether a seal is what ended the reading. An untagged enum would have said something else.
    pub(super) fn ended_at_seal(&self) -> bool {
        self.found() == Found::Sealed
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
        if self.met_seal() {
            return true;
        }
        // A struct says that it has the field already, before it looks at the copy.
        let repeated = self.repeated();
        !repeated.is_empty() && repeated != baseline.repeated()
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
        if is_tuple || (draft.is_table() && draft.children.len() <= FEW_KEYS) {
            for sibling in &draft.children[..position] {
                let is_scalar = !matches!(sibling.content, Content::List | Content::Table);
                if sibling.is_there() && (is_tuple || is_scalar) {
                    earlier.push(sibling.clone());
                }
            }
        }
        let child = &draft.children[position];
        let step = match child.index {
            Some(index) => Step::Index(index),
            None => Step::name(&*child.name),
        };
        self.then(step, earlier)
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

    /// Whether the load has had so many readings that optional questions are left unasked.
    pub(super) fn is_exhausted(&self) -> bool {
        self.work.get() > MAX_WORK
    }

    /// Has the type read `draft` here.
    pub(super) fn attempt(&self, draft: &Draft<'_>) -> Outcome {
        self.read(draft, &mut self.check())
    }

    /// Has the type read `draft`, with this trick for the value at `path`.
    pub(super) fn attempt_with(&self, draft: &mut Draft<'_>, path: &Path, trick: Trick) -> Outcome {
        let former = std::mem::replace(&mut draft.at_mut(path).trick, trick);
        let outcome = if trick.goes_first() {
            self.attempt_first(draft, parent(path))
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
            if !part.is_item() && part.trick == Trick::None {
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

    /// Has the type read `draft`, with this trick for some children of the table at `path`.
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
        let table = parent(path);
        draft.at_mut(table).children.push(copy);
        let outcome = self.attempt(draft);
        draft.at_mut(table).children.pop();
        outcome
    }

    /// Adds sealed keys of these `names` to the table at `path`, for one reading.
    pub(super) fn ask(&self, draft: &mut Draft<'_>, path: &Path, names: &[String]) -> Reply {
        let children = &mut draft.at_mut(path).children;
        let length = children.len();
        for name in names {
            children.push(Draft::question(name.clone()));
        }
        let outcome = self.attempt_first(draft, path);
        let children = &mut draft.at_mut(path).children;
        let slot = match children.last() {
            Some(question) => question.slot.get(),
            None => 0,
        };
        children.truncate(length);
        Reply { outcome, slot }
    }

    /// Whether the table at `path` would read a key with any of these `names`. It takes one reading.
    pub(super) fn reads_any(&self, draft: &mut Draft<'_>, path: &Path, names: &[String]) -> bool {
        self.ask(draft, path, names).outcome.met_seal()
    }

    /// The document in which the type finds `draft` at this site.
    pub(super) fn script(&self, draft: &Draft<'_>) -> Result<Script, TooDeep> {
        let mut writer = Writer::new();
        self.write_way(&mut writer)?;
        writer.finish(draft)
    }

    /// Opens the lists and tables on the way here.
    fn write_way(&self, writer: &mut Writer) -> Result<(), TooDeep> {
        let Some(parent) = &self.parent else { return Ok(()) };
        parent.site.write_way(writer)?;
        writer.enter(&parent.step, &parent.earlier)
    }

    /// Has `read` read `draft` here.
    pub(super) fn read(&self, draft: &Draft<'_>, read: &mut Read<'_>) -> Outcome {
        match self.script(draft) {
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
            match catch_unwind(AssertUnwindSafe(run)) {
                Ok(heard) => heard,
                Err(_) => return Outcome::failed(String::new()),
            }
        } else {
            run()
        };

        let asked = match reading.watch {
            Some(watch) => watch.into_asked(),
            None => Vec::new(),
        };
        // `Stopped` is our own error, which ends a reading that has got through the site.
        match result {
            Err(error) if *error.reason != Unreadable::Stopped => {
                let refusal = Refusal { reason: *error.reason, found: error.found };
                Outcome { refusal: Some(refusal), slot: error.node, heard, asked }
            }
            _ => Outcome { refusal: None, slot: None, heard, asked },
        }
    }
}

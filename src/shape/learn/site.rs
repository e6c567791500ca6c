//! Trying values on one place in a type.
//!
//! For `flatten` and for tags, serde first copies a table, and reads the copy where no deserializer
//! can watch. There, only the outcome of reading the whole table tells anything. So a site can have
//! tables around it, with sample values for the keys that those require.

use std::sync::Arc;

use super::draft::{Draft, Entries, Nodes, Part};
use super::guide::Route;
use crate::document::{
    Builder, Document, Guess, Node, ReadError, Reader, Reading, Span, TooDeep, Unreadable,
    ValueKind, choose,
};
use crate::key::Step;
use crate::quirks::DURATION_FIELDS;
use crate::value::{Data, Entry};

/// No key, and no valid text of a type that checks its text.
pub(super) const JUNK: &str = "\u{1} %";

#[derive(Clone)]
pub(crate) struct Site {
    pub(super) route: Route,
    /// The tables around it, outermost first, each with the key that leads on.
    pub(super) around: Vec<(Arc<Entries>, String)>,
    /// What those fail with, if their samples fall short.
    pub(super) baseline: Option<Unreadable>,
    /// A flattened `Option` passes over each error, and is `None`. Inside one, these are the errors
    /// that the samples around it cause, and any other counts.
    pub(super) swallowed: Option<Vec<Unreadable>>,
}

#[derive(PartialEq)]
pub(crate) struct Failure {
    pub(crate) steps: Vec<Step>,
    pub(crate) reason: Unreadable,
}

pub(crate) type Read<'r> = &'r mut dyn FnMut(Reader<'_>) -> Result<(), ReadError>;

/// The document of a site, whose own value starts at the slot `first`.
struct Trial {
    document: Document,
    reading: Reading,
    first: u32,
}

impl Site {
    pub(super) fn at(route: Route) -> Self {
        Self { route, around: Vec::new(), baseline: None, swallowed: None }
    }

    pub(crate) fn is_forgiving(&self) -> bool {
        self.swallowed.is_some()
    }

    /// Reads the value at this site, and drops it.
    fn check(&self, reader: Reader<'_>) -> Result<(), ReadError> {
        let Some(known) = &self.swallowed else { return self.route.read(reader) };
        let mut heard = Vec::new();
        ReadError::overhear(&mut heard, || self.route.read(reader))?;
        // The last one only ends the way to the site.
        heard.pop();
        heard.retain(|reason| {
            !known.contains(reason) && !matches!(reason, Unreadable::MissingField(_))
        });
        heard.pop().map_or(Ok(()), |reason| Err(reason.into()))
    }

    pub(crate) fn is_in_sight(&self) -> bool {
        self.around.is_empty()
    }

    fn trial(&self, draft: &Draft, nodes: Nodes<'_>) -> Result<Trial, Failure> {
        let (mut builder, mut reading) = (Builder::new(""), Reading::new(Guess::Natural));
        let mut write = || -> Result<usize, TooDeep> {
            for (entries, key) in &self.around {
                builder.open(ValueKind::Table, Span::NOWHERE)?;
                for (name, value) in
                    entries.iter().filter(|(name, value)| name != key && value.is_there())
                {
                    builder.unique_key(name, Span::NOWHERE);
                    value.write(&mut builder, &mut reading.settled, nodes)?;
                }
                builder.unique_key(key, Span::NOWHERE);
            }
            let first = builder.next_slot();
            draft.write(&mut builder, &mut reading.settled, nodes).map(|()| first)
        };
        let too_deep = |error: TooDeep| Failure {
            steps: Vec::new(),
            reason: Unreadable::Custom(error.to_string()),
        };
        let first = write().map_err(too_deep)? as u32;
        self.around.iter().for_each(|_| builder.close());
        reading.is_trial = true;
        Ok(Trial { document: builder.finish(), reading, first })
    }

    /// Reads `draft` once, through `read`.
    pub(crate) fn read(
        &self,
        draft: &Draft,
        nodes: Nodes<'_>,
        read: Read<'_>,
    ) -> Result<(), Failure> {
        let trial = self.trial(draft, nodes)?;
        trial.run(&trial.reading, read)
    }

    pub(super) fn attempt(&self, draft: &Draft, nodes: Nodes<'_>) -> Result<(), Failure> {
        self.read(draft, nodes, &mut |reader| self.check(reader))
    }

    pub(super) fn refusal(&self, value: impl Into<Draft>) -> Option<Unreadable> {
        self.attempt(&value.into(), &()).err().map(|failure| failure.reason)
    }

    /// Whether `reason` leaves the value at this site without fault, as far as it goes.
    pub(super) fn excuses(&self, reason: &Unreadable) -> bool {
        matches!(reason, Unreadable::MissingField(_)) || Some(reason) == self.baseline.as_ref()
    }

    pub(super) fn accepts(&self, value: impl Into<Draft>) -> bool {
        self.refusal(value).is_none_or(|reason| self.excuses(&reason))
    }

    /// For a site out of sight. A duration lists its fields when it refuses another.
    pub(super) fn is_duration(&self) -> bool {
        let junk = Data::table(vec![Entry::new(JUNK, Data::Null)]);
        self.refusal(junk) == Some(Unreadable::UnknownField(&DURATION_FIELDS))
    }

    /// Has a site in sight read `node` as it stands.
    pub(crate) fn try_on(&self, node: Node<'_>) -> Result<(), ReadError> {
        self.route.read(Reading::new(Guess::Natural).reader_of(node))
    }

    /// Checks `draft`, and settles how its untyped texts are to be read.
    pub(crate) fn fit(&self, draft: &mut Draft, nodes: Nodes<'_>) -> Result<(), Failure> {
        let trial = self.trial(draft, nodes)?;
        let run = |reading: &Reading| {
            let result = trial.run(reading, &mut |reader| self.check(reader));
            result.or_else(
                |failure| if self.excuses(&failure.reason) { Ok(()) } else { Err(failure) },
            )
        };
        let mut other = None;
        if let Err(failure) = run(&trial.reading) {
            if let (Unreadable::Variant(names), Part::Written) = (&failure.reason, &draft.part)
                && let Some(position) = draft
                    .source
                    .and_then(|source| nodes.node(source))
                    .and_then(|node| choose(node, names.iter().copied()))
            {
                draft.part = Part::Scalar(Data::String(names[position].to_owned()));
                return Ok(());
            }
            other = trial
                .reading
                .alternatives(trial.document.node(0, 0))
                .find(|other| run(other).is_ok());
            if other.is_none() {
                return self
                    .fit_as_duration(draft, nodes)
                    .or_else(|| self.fit_as_list(draft, nodes))
                    .ok_or(failure);
            }
        }
        let reading = other.as_ref().unwrap_or(&trial.reading);
        draft.guesses = (trial.first..trial.document.slot_count() as u32)
            .map(|slot| reading.guess_at(slot))
            .collect();
        Ok(())
    }

    fn fit_as_duration(&self, draft: &mut Draft, nodes: Nodes<'_>) -> Option<()> {
        let text =
            nodes.node(draft.source?).filter(|node| node.is_textual() && self.is_duration())?;
        draft.part = Draft::from(Data::of(&crate::value::units::duration(text.text())?)).part;
        Some(())
    }

    /// Out of sight, a list cannot say that it takes text without a comma as one item, or none.
    fn fit_as_list(&self, draft: &mut Draft, nodes: Nodes<'_>) -> Option<()> {
        let text = draft
            .source
            .and_then(|source| nodes.node(source))
            .filter(|node| node.is_untyped() && matches!(draft.part, Part::Written))?;
        let item = |item: Node<'_>| Draft {
            source: Some((item.layer, item.index)),
            ..Part::Written.into()
        };
        let mut list =
            Draft { part: Part::List(text.items()?.map(item).collect()), ..draft.clone() };
        (!self.around.is_empty() && self.fit(&mut list, nodes).is_ok()).then(|| *draft = list)
    }
}

impl Trial {
    fn run(&self, reading: &Reading, read: Read<'_>) -> Result<(), Failure> {
        read(reading.reader_of(self.document.node(0, 0))).map_err(|error| {
            let inside = error.node.filter(|node| *node > self.first);
            let steps = inside.map(|node| self.document.node(0, self.first).steps_to(node));
            Failure { steps: steps.unwrap_or_default(), reason: *error.reason }
        })
    }
}

//! Made-up values for the keys that a type misses, so that it goes on to the others.

use super::draft::{Draft, Entries, Nodes, Part};
use super::site::{Failure, Site};
use crate::document::Unreadable;
use crate::key::Step;
use crate::value::Data;

/// Keys that are found missing in one value. Each takes a few more readings of all of it.
const MISSING: usize = 100;

/// One of these is a value of nearly any type.
pub(super) fn samples() -> Vec<Data> {
    let texts = ["a", "1", "1s", "127.0.0.1", "127.0.0.1:1", "http://a/", "2000-01-01T00:00:00Z"];
    let others =
        [Data::table(Vec::new()), Data::Integer(1), Data::Bool(false), Data::List(Vec::new())];
    let texts = texts.map(|text| Data::String(text.to_owned()));
    let (table, others) = others.split_at(1);
    [table, &texts[..1], others, &texts[1..]].concat()
}

impl Site {
    /// Gives each key that is missing in `draft` a sample, so that the next shows. Returns those
    /// keys, and what is still wrong. A table that needs none of its keys is not missing.
    pub(crate) fn complete(
        &self,
        draft: &mut Draft,
        nodes: Nodes<'_>,
    ) -> (Vec<Vec<Step>>, Option<Failure>) {
        let mut missing = Vec::new();
        loop {
            let Err(failure) = self.attempt(draft, nodes) else { return (missing, None) };
            let Unreadable::MissingField(name) = failure.reason else {
                return (missing, Some(failure));
            };
            let table = (missing.len() < MISSING)
                .then(|| self.table_lacking(name, &failure, draft, nodes))
                .flatten();
            let Some(table) = table else { return (missing, Some(failure)) };

            let is_reported = draft.at_mut(&table).is_some_and(|table| {
                table.get(name).is_some_and(|own| matches!(own.part, Part::Faulty))
            });
            let sample = if is_reported && !table.is_empty() {
                None
            } else {
                self.sample(name, &table, draft, nodes)
            };
            if !is_reported && !matches!(sample, Some(Data::Table(_))) {
                missing.push([&table[..], &[Step::fixed(name)]].concat());
            }
            match (sample, table.last()) {
                (Some(Data::Table(_)), _) if is_reported => return (missing, Some(failure)),
                (Some(_), _) => {}
                // Without this table, the type goes on to those beside it.
                (None, Some(Step::Name(_))) => {
                    draft.at_mut(&table).into_iter().for_each(|table| table.part = Part::Faulty)
                }
                (None, _) => return (missing, Some(failure)),
            }
        }
    }

    /// Out of sight, it is the one where a value of that name makes a difference.
    fn table_lacking(
        &self,
        name: &'static str,
        failure: &Failure,
        draft: &mut Draft,
        nodes: Nodes<'_>,
    ) -> Option<Vec<Step>> {
        let mut tables = Vec::new();
        draft.at_mut(&failure.steps)?.tables(&failure.steps, &mut tables);
        tables.into_iter().take(MISSING).find(|steps| {
            let mut trial = draft.clone();
            let table =
                trial.at_mut(steps).filter(|table| !table.get(name).is_some_and(Draft::is_there));
            table.map(|table| table.put(name, Data::Unknown.into())).is_some()
                && self.attempt(&trial, nodes).err().as_ref() != Some(failure)
        })
    }

    /// Leaves a value that the type takes for `name` in the table at `steps`, if there is one.
    fn sample(
        &self,
        name: &'static str,
        steps: &[Step],
        draft: &mut Draft,
        nodes: Nodes<'_>,
    ) -> Option<Data> {
        let mut samples = samples();
        let mut next = 0;
        while let Some(sample) = samples.get(next).cloned() {
            next += 1;
            draft.at_mut(steps)?.put(name, sample.clone().into());
            match self.attempt(draft, nodes).map_err(|failure| failure.reason) {
                Err(Unreadable::Variant(names)) if sample == Data::String("a".to_owned()) => {
                    for name in names.iter().rev() {
                        samples.insert(next, Data::String((*name).to_owned()));
                    }
                }
                Err(reason) if !self.excuses(&reason) => {}
                _ => return Some(sample),
            }
        }
        draft.at_mut(steps)?.put(name, Part::Faulty.into());
        None
    }

    pub(super) fn completed(&self, entries: Entries) -> (Entries, Option<Unreadable>) {
        let mut table = Draft::from(Part::Table(entries));
        let (_, failure) = self.complete(&mut table, &());
        (table.entries().to_vec(), failure.map(|failure| failure.reason))
    }
}

//! The merged layers of a type that only its own `Deserialize` can build.

use std::borrow::Cow;
use std::sync::Arc;

use super::Learned;
use crate::document::{Builder, Guess, Node, Span, TooDeep, ValueKind};
use crate::key::Step;
use crate::value::Data;

/// A layer, and a node in it.
pub(crate) type Source = (u32, u32);
pub(crate) type Nodes<'n> = &'n dyn Documents;

/// Where the sources of a draft are.
pub(crate) trait Documents {
    fn node(&self, source: Source) -> Option<Node<'_>>;
}

/// For a draft of samples alone.
impl Documents for () {
    fn node(&self, _: Source) -> Option<Node<'_>> {
        None
    }
}
pub(crate) type Entries = Vec<(Cow<'static, str>, Draft)>;

#[derive(Clone, Default)]
pub(crate) struct Draft {
    pub(crate) part: Part,
    /// The highest node that went into it.
    pub(crate) source: Option<Source>,
    pub(crate) learned: Option<Arc<Learned>>,
    /// For each of its slots, once a reading of its untyped texts has been found.
    pub(crate) guesses: Vec<Guess>,
}

#[derive(Clone, Default)]
pub(crate) enum Part {
    #[default]
    Absent,
    /// Absent, for a reason that has been reported.
    Faulty,
    /// The source, as it stands.
    Written,
    Scalar(Data),
    List(Vec<Draft>),
    Table(Entries),
}

impl From<Part> for Draft {
    fn from(part: Part) -> Self {
        Self { part, ..Self::default() }
    }
}

impl From<Data> for Draft {
    fn from(data: Data) -> Self {
        Self::from(match data {
            Data::List(items) => Part::List(items.into_iter().map(Self::from).collect()),
            Data::Table(table) => Part::Table(
                table.entries.into_iter().map(|entry| (entry.name, entry.value.into())).collect(),
            ),
            scalar => Part::Scalar(scalar),
        })
    }
}

impl Draft {
    pub(crate) fn is_there(&self) -> bool {
        !matches!(self.part, Part::Absent | Part::Faulty)
    }

    pub(crate) fn entries(&self) -> &[(Cow<'static, str>, Self)] {
        if let Part::Table(entries) = &self.part { entries } else { &[] }
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Self> {
        self.entries().iter().find(|(own, _)| own == name).map(|(_, draft)| draft)
    }

    pub(super) fn put(&mut self, name: &str, value: Self) {
        if let Part::Table(entries) = &mut self.part {
            entries.retain(|(own, _)| own != name);
            entries.push((name.to_owned().into(), value));
        }
    }

    fn child_mut(&mut self, step: &Step) -> Option<&mut Self> {
        match (&mut self.part, step) {
            (Part::Table(entries), Step::Name(name)) => {
                entries.iter_mut().find(|(own, _)| own == name).map(|(_, draft)| draft)
            }
            (Part::List(items), Step::Index(index)) => items.get_mut(*index),
            _ => None,
        }
    }

    pub(crate) fn at_mut(&mut self, steps: &[Step]) -> Option<&mut Self> {
        steps.iter().try_fold(self, |draft, step| {
            // Its slots may be about to move.
            draft.guesses.clear();
            draft.child_mut(step)
        })
    }

    /// The node at `steps`, or else the nearest one above it.
    pub(crate) fn node_at<'n>(&self, steps: &[Step], nodes: Nodes<'n>) -> Option<Node<'n>> {
        let own = self.source.and_then(|source| nodes.node(source));
        let inner = match (&self.part, steps) {
            (Part::Written, _) => own?.at(steps),
            (Part::Table(_), [Step::Name(name), rest @ ..]) => {
                self.get(name).and_then(|inner| inner.node_at(rest, nodes))
            }
            (Part::List(items), [Step::Index(index), rest @ ..]) => {
                items.get(*index).and_then(|inner| inner.node_at(rest, nodes))
            }
            _ => None,
        };
        inner.or(own)
    }

    /// Adds the steps to each table in it, outer ones first. `steps` lead here.
    pub(super) fn tables(&self, steps: &[Step], found: &mut Vec<Vec<Step>>) {
        let mut inside = |step, inner: &Self| inner.tables(&[steps, &[step]].concat(), found);
        match &self.part {
            Part::List(items) => {
                (0..).zip(items).for_each(|(index, item)| inside(Step::Index(index), item))
            }
            Part::Table(entries) => {
                found.push(steps.to_vec());
                for (name, inner) in entries {
                    inner.tables(&[steps, &[Step::Name(name.clone())]].concat(), found);
                }
            }
            _ => {}
        }
    }

    /// `settled` gets the guesses, by slot.
    pub(super) fn write(
        &self,
        builder: &mut Builder<'_>,
        settled: &mut Vec<Option<Guess>>,
        nodes: Nodes<'_>,
    ) -> Result<(), TooDeep> {
        let first = builder.next_slot();
        match &self.part {
            Part::Absent | Part::Faulty => builder.data(&Data::table(Vec::new()), Span::NOWHERE)?,
            Part::Written => self
                .source
                .and_then(|source| nodes.node(source))
                .into_iter()
                .for_each(|node| builder.copy(node)),
            Part::Scalar(data) => builder.data(data, Span::NOWHERE)?,
            Part::List(items) => {
                builder.open(ValueKind::List, Span::NOWHERE)?;
                items.iter().try_for_each(|item| item.write(builder, settled, nodes))?;
                builder.close();
            }
            Part::Table(entries) => {
                builder.open(ValueKind::Table, Span::NOWHERE)?;
                for (name, value) in entries.iter().filter(|(_, value)| value.is_there()) {
                    builder.unique_key(name, Span::NOWHERE);
                    value.write(builder, settled, nodes)?;
                }
                builder.close();
            }
        }
        if !self.guesses.is_empty() {
            settled.resize(first, None);
            settled.extend(self.guesses.iter().copied().map(Some));
        }
        Ok(())
    }
}

//! Writing a draft as the document of one reading, with the tricks that its values ask for.

use super::draft::{Content, Draft, Status, Trick};
use crate::document::{Builder, Document, Guess, Span, TooDeep, ValueKind};
use crate::key::Step;

/// A document, and how it is to be read.
pub(super) struct Script {
    pub(super) document: Document,
    /// How to read the untyped text at each slot, where that is settled.
    pub(super) guesses: Vec<Option<Guess>>,
    /// The slots that no field can read, in order.
    pub(super) sealed: Vec<u32>,
    pub(super) has_stand_in: bool,
}

impl Script {
    /// A document that is read as it stands.
    pub(super) fn plain(document: Document) -> Self {
        Self { document, guesses: Vec::new(), sealed: Vec::new(), has_stand_in: false }
    }
}

/// A [`Script`] in the making.
pub(super) struct Writer {
    builder: Builder<'static>,
    guesses: Vec<Option<Guess>>,
    sealed: Vec<u32>,
    has_stand_in: bool,
    /// How many lists and tables have been opened on the way to the value.
    depth: usize,
}

impl Writer {
    pub(super) fn new() -> Self {
        Self {
            builder: Builder::new(""),
            guesses: Vec::new(),
            sealed: Vec::new(),
            has_stand_in: false,
            depth: 0,
        }
    }

    /// Opens a list or a table with the parts `earlier`, so that the next value is the one at `step`.
    pub(super) fn enter(&mut self, step: &Step, earlier: &[Draft<'_>]) -> Result<(), TooDeep> {
        let name = step.as_name();
        self.open(name.is_some(), Span::NOWHERE)?;
        for sibling in earlier {
            self.part(sibling, name.is_some(), false)?;
        }
        if let Some(name) = name {
            self.builder.unique_key(name, Span::NOWHERE);
        }
        self.depth += 1;
        Ok(())
    }

    /// Writes `draft`, and closes all that was entered. Each draft in it notes its slot.
    pub(super) fn finish(mut self, draft: &Draft<'_>) -> Result<Script, TooDeep> {
        self.value(draft, matches!(draft.trick, Trick::Sealed | Trick::SealedFirst))?;
        for _ in 0..self.depth {
            self.builder.close();
        }
        let Self { builder, guesses, sealed, has_stand_in, .. } = self;
        Ok(Script { document: builder.finish(), guesses, sealed, has_stand_in })
    }

    fn open(&mut self, is_table: bool, span: Span) -> Result<(), TooDeep> {
        self.builder.open(if is_table { ValueKind::Table } else { ValueKind::List }, span)?;
        Ok(())
    }

    fn value(&mut self, draft: &Draft<'_>, is_sealed: bool) -> Result<(), TooDeep> {
        let slot = self.builder.next_slot();
        draft.slot.set(slot as u32);
        if is_sealed {
            self.sealed.push(slot as u32);
        }
        self.has_stand_in |= matches!(draft.status, Status::StandIn(_));
        let span = match draft.live.last() {
            Some(node) => node.span(),
            None => Span::NOWHERE,
        };
        match (&draft.content, draft.live.last()) {
            (Content::Written(guess), Some(node)) => {
                self.builder.copy(*node);
                if *guess != Guess::Natural {
                    // The guess holds for all slots that the copy took.
                    self.guesses.resize(slot, None);
                    self.guesses.resize(self.builder.next_slot(), Some(*guess));
                }
            }
            (Content::Made(data), _) => self.builder.data(data, span)?,
            (content, _) => {
                let is_table = !matches!(content, Content::List);
                self.open(is_table, span)?;
                self.parts(draft, is_table)?;
                self.builder.close();
            }
        }
        Ok(())
    }

    /// Writes the children whose trick puts them first, and then the others.
    fn parts(&mut self, draft: &Draft<'_>, is_table: bool) -> Result<(), TooDeep> {
        for goes_first in [true, false] {
            for child in &draft.children {
                if child.trick.goes_first() != goes_first || !child.is_there() {
                    continue;
                }
                let is_each_copy_sealed: &[bool] = match child.trick {
                    Trick::Withheld => &[],
                    Trick::None | Trick::First => &[false],
                    Trick::Sealed | Trick::SealedFirst => &[true],
                    Trick::Twice => &[false, false],
                    Trick::ThenSealed | Trick::FirstThenSealed => &[false, true],
                };
                for &is_sealed in is_each_copy_sealed {
                    self.part(child, is_table, is_sealed)?;
                }
            }
        }
        Ok(())
    }

    fn part(&mut self, child: &Draft<'_>, has_key: bool, is_sealed: bool) -> Result<(), TooDeep> {
        if has_key {
            let mut span = Span::NOWHERE;
            if let Some(node) = child.live.last()
                && let Some(key) = node.key()
            {
                span = key.span();
            }
            self.builder.unique_key(&child.name, span);
        }
        self.value(child, is_sealed)
    }
}

//! What a resource has to remember besides its attributes, and the text that it is stored as.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::State;
use crate::diagnostic::{DiagnosticKind, Error};
use crate::key::{Key, Step};

const HEADER: &str = "overlaid 1";

/// All keys are in the remote's spelling. No text is that of a secret.
#[derive(Clone, Default)]
pub(super) struct Memory {
    pub(super) echoes: BTreeMap<String, Echo>,
    /// Secrets that the remote respells, so that what it shows of them says nothing.
    pub(super) masked: BTreeSet<String>,
    /// The keys that the remote marked as overridden when it was last read.
    pub(super) marked: BTreeSet<String>,
    /// Keys that the next apply sends or resets, whatever the remote shows.
    pub(super) doubtful: BTreeSet<String>,
    /// In a plan, what it sends. A secret has no text.
    pub(super) sends: BTreeMap<String, Option<String>>,
    /// In a plan, what it resets.
    pub(super) resets: BTreeSet<String>,
}

/// We sent one text, and then read another.
#[derive(Clone)]
pub(super) struct Echo {
    pub(super) sent: String,
    /// `None` while the value is pending.
    pub(super) seen: Option<String>,
}

/// Terraform compares states by their attributes, so no memory makes two of them differ.
impl PartialEq for Memory {
    #[inline]
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Memory {}

impl Memory {
    #[inline]
    pub(super) fn changes(&self, id: &str) -> bool {
        self.sends.contains_key(id) || self.resets.contains(id)
    }
}

impl State {
    /// All that this state knows besides its two attributes, for Terraform's private state. The
    /// text is opaque and versioned, and holds no secret.
    ///
    /// ```
    /// use overlaid::provider::{Map, Remote, Schema, State};
    ///
    /// let schema = Schema::untyped().remote_respells();
    /// let remote = Remote::new([("work_mem", "65536")]);
    /// let plan = schema.plan(None, &Map::from_iter([("work_mem", "64MB")]))?;
    /// let applied = schema.applied(&plan.state, &remote)?;
    ///
    /// let private = applied.private();
    /// let stored = State::new(applied.settings, applied.all_settings).with_private(&private)?;
    /// assert!(schema.read(&stored, &remote).drifted.is_empty());
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    #[inline]
    pub fn private(&self) -> String {
        let memory = &self.memory;
        let mut text = format!("{HEADER}\n");
        // A record is written as a dotted key, which quotes any text.
        let mut record = |kind, parts: &[Option<&String>]| {
            let steps = parts.iter().flatten().map(|part| Step::name(*part));
            let _ = writeln!(text, "{}", Key(vec![Step::fixed(kind)]).join(steps));
        };
        for (kind, ids) in [
            ("inherited", &self.inherited),
            ("masked", &memory.masked),
            ("marked", &memory.marked),
            ("doubtful", &memory.doubtful),
            ("reset", &memory.resets),
        ] {
            ids.iter().for_each(|id| record(kind, &[Some(id)]));
        }
        for (id, sent) in &memory.sends {
            record("send", &[Some(id), sent.as_ref()]);
        }
        for (id, echo) in &memory.echoes {
            record("echo", &[Some(id), Some(&echo.sent), echo.seen.as_ref()]);
        }
        text
    }

    /// The secrets that the remote shows in a spelling of its own. The private state cannot hold
    /// that spelling, so [`read`](super::Schema::read) sees no drift in them.
    #[inline]
    pub fn respelt_secrets(&self) -> impl Iterator<Item = &str> {
        self.memory.masked.iter().map(String::as_str)
    }

    /// Takes back what [`private`](Self::private) gave. An empty text adds nothing.
    ///
    /// # Errors
    ///
    /// If the text is damaged, or comes from a newer version of this library.
    #[inline]
    pub fn with_private(mut self, private: &str) -> Result<Self, Error> {
        let mut lines = private.lines();
        let is_read = lines.next().is_none_or(|header| header == HEADER)
            && lines.all(|line| self.remember(line).is_some());
        let message = "the private state is damaged, or was written by a newer provider";
        is_read
            .then_some(self)
            .ok_or_else(|| Error::single(DiagnosticKind::Unsupported, None, message))
    }

    #[inline]
    fn remember(&mut self, record: &str) -> Option<()> {
        let Key(steps) = Key::parse(record).ok()?;
        let mut parts = steps.iter().filter_map(Step::as_name).map(str::to_owned);
        let (kind, id) = (parts.next()?, parts.next()?);
        let memory = &mut self.memory;
        match &*kind {
            "inherited" => self.inherited.extend([id]),
            "masked" => memory.masked.extend([id]),
            "marked" => memory.marked.extend([id]),
            "doubtful" => memory.doubtful.extend([id]),
            "reset" => memory.resets.extend([id]),
            "send" => memory.sends.extend([(id, parts.next())]),
            "echo" => {
                memory.echoes.extend([(id, Echo { sent: parts.next()?, seen: parts.next() })])
            }
            _ => return None,
        }
        Some(())
    }

    /// Terraform hands apply only the planned private state, so a plan carries the prior one.
    #[inline]
    pub(super) fn recalled_from(&self, planned: &Self) -> Self {
        let (mut prior, carried) = (self.clone(), planned.memory.clone());
        prior.inherited.extend(planned.inherited.iter().cloned());
        prior.memory.echoes.extend(carried.echoes);
        prior.memory.masked.extend(carried.masked);
        prior.memory.marked.extend(carried.marked);
        prior.memory.doubtful.extend(carried.doubtful);
        prior
    }
}

//! What a resource has to remember besides its attributes, and the text that it is stored as.
//!
//! That text is in users' state files, so it must not change within a version. It has a header line,
//! and then one record to a line: a kind, an id and up to two texts, written as one dotted key.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::State;
use crate::diagnostic::{DiagnosticKind, Error};
use crate::key::{Key, Step};

const HEADER: &str = "overlaid 1";

/// The private part of a state. All keys are ids, and no text is that of a secret.
#[derive(Clone, Default)]
pub(super) struct Memory {
    /// The keys for which the remote shows another text than the one that it was sent.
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

/// A text that was sent, and the one that the remote then showed for it.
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
    /// Whether the plan sends or resets the key.
    #[inline]
    pub(super) fn is_changed(&self, id: &str) -> bool {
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
        for (kind, ids) in [
            ("inherited", &self.inherited),
            ("masked", &memory.masked),
            ("marked", &memory.marked),
            ("doubtful", &memory.doubtful),
            ("reset", &memory.resets),
        ] {
            for id in ids {
                write_record(&mut text, kind, &[id]);
            }
        }
        for (id, sent) in &memory.sends {
            match sent {
                Some(sent) => write_record(&mut text, "send", &[id, sent]),
                None => write_record(&mut text, "send", &[id]),
            }
        }
        for (id, Echo { sent, seen }) in &memory.echoes {
            match seen {
                Some(seen) => write_record(&mut text, "echo", &[id, sent, seen]),
                None => write_record(&mut text, "echo", &[id, sent]),
            }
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
        if let Some(header) = lines.next()
            && header != HEADER
        {
            return Err(unreadable());
        }
        for line in lines {
            if self.read_record(line).is_none() {
                return Err(unreadable());
            }
        }
        Ok(self)
    }

    /// Adds one line of the private text to this state. Returns `None` if it is not a record.
    #[inline]
    fn read_record(&mut self, line: &str) -> Option<()> {
        let Key(steps) = Key::parse(line).ok()?;
        let mut parts = steps.iter().filter_map(Step::as_name).map(str::to_owned);
        let kind = parts.next()?;
        let id = parts.next()?;
        let memory = &mut self.memory;
        let ids = match &*kind {
            "inherited" => &mut self.inherited,
            "masked" => &mut memory.masked,
            "marked" => &mut memory.marked,
            "doubtful" => &mut memory.doubtful,
            "reset" => &mut memory.resets,
            "send" => {
                memory.sends.insert(id, parts.next());
                return Some(());
            }
            "echo" => {
                let sent = parts.next()?;
                memory.echoes.insert(id, Echo { sent, seen: parts.next() });
                return Some(());
            }
            _ => return None,
        };
        ids.insert(id);
        Some(())
    }

    /// This prior state, with the private part that `planned` carries for it. Terraform hands apply
    /// only the private state of the plan.
    #[inline]
    pub(super) fn recalled_from(&self, planned: &Self) -> Self {
        let mut prior = self.clone();
        let carried = planned.memory.clone();
        prior.inherited.extend(planned.inherited.iter().cloned());
        prior.memory.echoes.extend(carried.echoes);
        prior.memory.masked.extend(carried.masked);
        prior.memory.marked.extend(carried.marked);
        prior.memory.doubtful.extend(carried.doubtful);
        prior
    }
}

/// Writes one line as a dotted key, because that can quote any text.
#[inline]
fn write_record(text: &mut String, kind: &'static str, parts: &[&String]) {
    let mut steps = vec![Step::fixed(kind)];
    for part in parts {
        steps.push(Step::name(*part));
    }
    let _ = writeln!(text, "{}", Key(steps));
}

#[inline]
fn unreadable() -> Error {
    let message = "the private state is damaged, or was written by a newer provider";
    Error::single(DiagnosticKind::Unsupported, None, message)
}

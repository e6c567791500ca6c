//! Settings as one nested value that loads back.
//!
//! The value is loaded onto the defaults again. So it leaves out what cannot be set, and it has a
//! null, an empty table or a list edit wherever silence would bring back a default. `undo` finds
//! those defaults.

use super::settings::{Filter, is_shown};
use super::{History, Kind, Provenance, Settings};
use crate::key::{LIST_EDITS, Step};
use crate::layer::Effect;
use crate::value::{Data, Entry, FieldRules, Strategy, Table};

/// What a nested value is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To be loaded onto the same defaults again. `has_null` says whether the format can write null.
    Reload { has_null: bool },
    /// To be read by something that knows nothing of the defaults.
    #[cfg(feature = "figment")]
    HandOver,
}

impl Purpose {
    #[inline]
    fn reloads(self) -> bool {
        matches!(self, Self::Reload { .. })
    }

    /// Whether each null is kept, and not only one that undoes a default.
    #[inline]
    fn keeps_every_null(self) -> bool {
        self == Self::Reload { has_null: true }
    }
}

/// A walk over the view of some settings.
pub(super) struct Nest<'s> {
    pub(super) provenance: &'s Provenance,
    pub(super) purpose: Purpose,
    pub(super) reveals_secrets: bool,
    /// The key that the walk is at.
    pub(super) steps: Vec<Step>,
}

impl Settings {
    #[inline]
    pub(crate) fn nest(&self, purpose: Purpose) -> Data {
        let mut nest = Nest {
            provenance: &self.provenance,
            purpose,
            reveals_secrets: self.filter.reveals_secrets,
            steps: Vec::new(),
        };
        match nest.value(&self.view, None, &self.provenance.root(), &self.filter) {
            Some(value) => value,
            None => Data::section(Vec::new()),
        }
    }
}

impl Nest<'_> {
    /// What to write for the current key, or `None` to leave it out. `rules` are those of its field.
    #[inline]
    fn value(
        &mut self,
        value: &Data,
        rules: Option<&FieldRules>,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let is_computed = history.kind() == Kind::Computed
            || matches!(rules, Some(rules) if !rules.is_settable());
        if is_computed && self.purpose.reloads() {
            return None;
        }
        let strategy = rules.map(|rules| rules.strategy);
        match value {
            Data::Secret(inner) if self.reveals_secrets => {
                self.value(inner, rules, history, filter)
            }
            Data::Secret(_) => None,
            Data::Table(table) if table.is_section => {
                self.section(table, strategy, history, filter)
            }
            _ if !filter.admits(history) => None,
            _ if self.would_be_doubled(strategy, history) => None,
            Data::Null if self.keeps_null(history) => Some(Data::Null),
            Data::Null => None,
            Data::List(items) => self.list(value, items, strategy, history),
            _ => self.in_one_piece(value, history),
        }
    }

    /// Whether a load would append the list or the item to a default that already is or has it.
    #[inline]
    fn would_be_doubled(&self, strategy: Option<Strategy>, history: &History<'_>) -> bool {
        self.purpose.reloads() && strategy == Some(Strategy::Append) && history.kind() != Kind::Set
    }

    /// Whether the null at the current key is written. A format without null needs a marker for it,
    /// so there it is only written if leaving it out could give another value.
    #[inline]
    fn keeps_null(&self, history: &History<'_>) -> bool {
        if self.purpose.keeps_every_null() {
            return true;
        }
        if !self.purpose.reloads() {
            return false;
        }
        if self.has_default(history) || self.names_variant() {
            return true;
        }
        // A type without the derive may have a default that we cannot see.
        (history.kind() == Kind::Set || self.is_in_list()) && self.is_learned()
    }

    /// A value whose parts the walk does not visit.
    #[inline]
    fn in_one_piece(&self, value: &Data, history: &History<'_>) -> Option<Data> {
        if let Some(written) = self.written_with_null(value, history) {
            return Some(written);
        }
        whole(history.as_written(value), self.purpose, self.reveals_secrets)
    }

    /// What the layers wrote for `value`, if that has a null which must not be left out.
    ///
    /// This is the last rule of [`Self::keeps_null`], for the nulls inside a value that is written
    /// in one piece: in a type without the derive, a null that a layer wrote may undo a default that
    /// we cannot see. [`whole`] would drop it. Such parts have no history that tells a written null
    /// from an option that nobody set, so the layers' own text stands in for the whole value. The
    /// export then writes a marker for the null, or fails if the type would not read one there.
    #[inline]
    fn written_with_null(&self, value: &Data, history: &History<'_>) -> Option<Data> {
        let lacks_null = self.purpose == Purpose::Reload { has_null: false };
        let has_parts = matches!(value, Data::List(_) | Data::Table(_));
        // What was written does not mark its secrets, so it never stands in for a value with one.
        if lacks_null
            && has_parts
            && holds_null(value)
            && !value.holds_secret()
            && self.is_learned()
        {
            return history.written().filter(holds_null);
        }
        None
    }

    /// A table whose entries are settings of their own.
    #[inline]
    fn section(
        &mut self,
        table: &Table,
        strategy: Option<Strategy>,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let mut kept = Vec::new();
        for entry in &table.entries {
            let step = Step::Name(entry.name.clone());
            let history = history.child(&step);
            if !is_shown(entry, &history) {
                continue;
            }
            self.steps.push(step);
            if let Some(value) = self.value(&entry.value, entry.rules, &history, filter) {
                kept.push(Entry::new(entry.name.clone(), value));
            }
            self.steps.pop();
        }
        let is_replaced = strategy == Some(Strategy::Replace);
        if self.purpose.reloads() && !is_replaced {
            for name in self.removed_entries(table, history) {
                kept.push(Entry::new(name, Data::Null));
            }
        }
        if !kept.is_empty() {
            return Some(Data::section(kept));
        }
        // An empty table is what makes an option `Some`, adds an entry or picks a variant.
        let is_needed = filter.admits(history)
            && (is_replaced || table.entries.is_empty() || !self.is_there_by_default(history));
        if is_needed { Some(Data::section(kept)) } else { None }
    }

    /// The list `value`, which has these `items`.
    #[inline]
    fn list(
        &mut self,
        value: &Data,
        items: &[Data],
        strategy: Option<Strategy>,
        history: &History<'_>,
    ) -> Option<Data> {
        let reloads = self.purpose.reloads();
        // Written out, its items might gain entries. Left out, the default stays as it is.
        if reloads && history.kind() != Kind::Set && self.has_unlisted_defaults() {
            return None;
        }
        if matches!(history.winner(), Some(winner) if winner.effect == Effect::Part) {
            return self.merged_list(items, strategy, history);
        }
        // Each item starts from the defaults of its type, which may have to be undone.
        if reloads && items.iter().any(holds_section) {
            return self.items(items, None, history);
        }
        self.in_one_piece(value, history)
    }

    /// A list that was merged item by item. It is written as an edit if it lacks items of its default.
    #[inline]
    fn merged_list(
        &mut self,
        items: &[Data],
        strategy: Option<Strategy>,
        history: &History<'_>,
    ) -> Option<Data> {
        let removed = match strategy {
            Some(strategy) if self.purpose.reloads() => {
                self.removed_items(items, strategy, history)
            }
            _ => Vec::new(),
        };
        let added = self.items(items, strategy, history)?;
        if removed.is_empty() {
            return Some(added);
        }
        let [remove, add] = LIST_EDITS;
        Some(Data::table(vec![Entry::new(remove, Data::List(removed)), Entry::new(add, added)]))
    }

    /// The list of `items`, or `None` if one of them cannot be written.
    #[inline]
    fn items(
        &mut self,
        items: &[Data],
        strategy: Option<Strategy>,
        history: &History<'_>,
    ) -> Option<Data> {
        // A list is one setting, so the filter picks no keys inside it.
        let all_keys = Filter::default();
        let mut kept = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let history = history.child(&Step::Index(index));
            if self.would_be_doubled(strategy, &history) {
                continue;
            }
            self.steps.push(Step::Index(index));
            let value = self.value(item, None, &history, &all_keys);
            self.steps.pop();
            // An item cannot be left out as a key can.
            kept.push(match (value, item) {
                (Some(value), _) => value,
                (None, Data::Null) => Data::Null,
                (None, Data::Table(table)) if table.is_section => Data::section(Vec::new()),
                (None, _) => return None,
            });
        }
        Some(Data::List(kept))
    }
}

#[inline]
fn holds_null(value: &Data) -> bool {
    value.any(&mut |part| matches!(part, Data::Null))
}

#[inline]
fn holds_section(value: &Data) -> bool {
    value.any(&mut |part| matches!(part, Data::Table(table) if table.is_section))
}

/// A default as a file would have to give it.
#[inline]
pub(crate) fn reloadable(value: Data, has_null: bool) -> Option<Data> {
    whole(value, Purpose::Reload { has_null }, false)
}

/// A value whose parts have no history of their own. A hidden secret or a mere picture cannot be
/// written: a table leaves out that entry, and a list is left out as a whole.
#[inline]
pub(super) fn whole(value: Data, purpose: Purpose, reveals_secrets: bool) -> Option<Data> {
    match value {
        Data::Secret(secret) if reveals_secrets => whole(*secret, purpose, reveals_secrets),
        Data::Secret(_) | Data::Opaque(_) => None,
        Data::List(items) => {
            let mut kept = Vec::new();
            for item in items {
                kept.push(whole(item, purpose, reveals_secrets)?);
            }
            Some(Data::List(kept))
        }
        Data::Table(table) => {
            let mut kept = Vec::new();
            for entry in table.entries {
                if !is_dropped(&entry, purpose)
                    && let Some(value) = whole(entry.value, purpose, reveals_secrets)
                {
                    kept.push(Entry::new(entry.name, value));
                }
            }
            Some(Data::table(kept))
        }
        scalar => Some(scalar),
    }
}

/// Whether `entry` is left out of a table that is written in one piece.
#[inline]
fn is_dropped(entry: &Entry, purpose: Purpose) -> bool {
    if let Some(rules) = entry.rules
        && (rules.skip_serializing || (purpose.reloads() && !rules.is_settable()))
    {
        return true;
    }
    matches!(entry.value, Data::Null) && !purpose.keeps_every_null()
}

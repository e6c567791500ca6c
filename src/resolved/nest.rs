//! Settings as one nested value that loads back.

use std::collections::HashSet;

use super::settings::{Filter, is_shown};
use super::{History, Kind, Settings};
use crate::document::{Expect, Node};
use crate::key::{LIST_EDITS, Step};
use crate::layer::Effect;
use crate::shape::{Layout, Secrecy, Shape};
use crate::value::{Data, Entry, FieldRules, Strategy, Table};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To be loaded onto the same defaults again.
    Reload { has_null: bool },
    /// To be read by something that knows nothing of the defaults.
    #[cfg(feature = "figment")]
    HandOver,
}

struct Nest<'s> {
    settings: &'s Settings,
    purpose: Purpose,
    steps: Vec<Step>,
}

impl Settings {
    #[inline]
    pub(crate) fn nest(&self, purpose: Purpose) -> Data {
        let mut nest = Nest { settings: self, purpose, steps: Vec::new() };
        nest.value(&self.view, None, &self.provenance.root(), &self.filter)
            .unwrap_or_else(|| Data::section(Vec::new()))
    }
}

impl Nest<'_> {
    #[inline]
    fn reloads(&self) -> bool {
        matches!(self.purpose, Purpose::Reload { .. })
    }

    #[inline]
    fn has_default(&self, history: &History<'_>) -> bool {
        history.has_default()
            || self
                .settings
                .provenance
                .defaults_at(&self.steps)
                .any(|default| default != Data::Null)
    }

    /// Whether the value is inside a type without the derive, whose defaults we cannot list.
    #[inline]
    fn is_learned(&self) -> bool {
        let path = self.settings.provenance.shape.path(&self.steps);
        path.iter().any(|child| {
            matches!(child.shape.core(), Shape::Learned(_))
                || child.field.is_some_and(|field| field.learned.is_some())
        })
    }

    #[inline]
    fn drops_written_null(&self, value: &Data, history: &History<'_>) -> bool {
        let has_null = |data: &Data| data.any(&mut |part| matches!(part, Data::Null));
        self.purpose == Purpose::Reload { has_null: false }
            && has_null(value)
            && !value.holds_secret()
            && self.is_learned()
            && history.written().is_some_and(|written| has_null(&written))
    }

    #[inline]
    fn is_there_by_default(&self, history: &History<'_>) -> bool {
        let default = || {
            self.settings
                .provenance
                .default_at(&self.steps)
                .is_some_and(|default| default != Data::Null)
        };
        !self.is_in_list() && (history.has_default() || default())
    }

    /// Whether its items may start with entries in a map that we would not know to remove.
    #[inline]
    fn has_unlisted_defaults(&self) -> bool {
        let has_map = |shape: &Shape| {
            shape.any(&mut |inner, _| {
                matches!(inner.core(), Shape::Map { .. }) || inner.expect() == Some(Expect::Map)
            })
        };
        let is_unlisted = |shape: &Shape| match shape {
            Shape::Content(info, _) => info.type_id.is_none() && has_map(shape),
            Shape::Learned(_) => has_map(shape),
            _ => false,
        };
        self.settings
            .provenance
            .shape
            .at(&self.steps)
            .is_some_and(|list| list.any(&mut |shape, _| is_unlisted(shape)))
    }

    #[inline]
    fn is_in_list(&self) -> bool {
        self.steps.iter().any(|step| step.as_name().is_none())
    }

    /// The entries that the map would have, had a layer or a default further up not left them out.
    #[inline]
    fn absent_entries(&mut self, table: &Table, history: &History<'_>) -> Vec<String> {
        let provenance = &self.settings.provenance;
        let mut names: Vec<String> =
            history.removed().iter().filter_map(Step::as_name).map(str::to_owned).collect();
        if self.is_in_list()
            && provenance
                .shape
                .at(&self.steps)
                .is_some_and(|shape| matches!(shape.core(), Shape::Map { .. }))
        {
            for default in provenance.defaults_at(&self.steps) {
                if let Data::Table(table) = default.unwrapped() {
                    names.extend(table.entries.iter().map(|entry| entry.name.to_string()));
                }
            }
        }
        crate::order::sort(&mut names, Ord::cmp);
        names.dedup();
        names.retain(|name| table.get(name).is_none());
        let is_needed = |name: &String| {
            let step = Step::name(name);
            self.within(step.clone(), |nest| {
                nest.is_learned() || nest.has_default(&history.child(&step))
            })
        };
        names.into_iter().filter(is_needed).collect()
    }

    #[inline]
    fn names_variant(&self) -> bool {
        let path = self.settings.provenance.shape.path(&self.steps);
        let shape = path.last().map(|child| &child.shape);
        matches!(shape, Some(Shape::Content(info, _)) if info.layout == Layout::External)
    }

    fn within<R>(&mut self, step: Step, run: impl FnOnce(&mut Self) -> R) -> R {
        self.steps.push(step);
        let result = run(self);
        self.steps.pop();
        result
    }

    #[inline]
    fn value(
        &mut self,
        value: &Data,
        rules: Option<&FieldRules>,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let is_computed =
            history.kind() == Kind::Computed || rules.is_some_and(|rules| !rules.is_settable());
        let is_appended =
            self.reloads() && rules.is_some_and(|rules| rules.strategy == Strategy::Append);
        match value {
            _ if is_computed && self.reloads() => None,
            Data::Secret(inner) => {
                filter.reveals.then(|| self.value(inner, rules, history, filter))?
            }
            Data::Table(table) if table.is_section => self.section(table, rules, history, filter),
            _ if !filter.admits(history) || is_appended && history.kind() != Kind::Set => None,
            Data::Null => (self.purpose == Purpose::Reload { has_null: true }
                || self.reloads()
                    && (self.has_default(history)
                        || self.names_variant()
                        || (history.kind() == Kind::Set || self.is_in_list())
                            && self.is_learned()))
            .then_some(Data::Null),
            Data::List(_)
                if self.reloads()
                    && history.kind() != Kind::Set
                    && self.has_unlisted_defaults() =>
            {
                None
            }
            Data::List(items)
                if history.winner().is_some_and(|event| event.effect == Effect::Part) =>
            {
                let removed = rules
                    .map(|rules| self.removed_defaults(items, rules.strategy, history))
                    .unwrap_or_default();
                let added = self.items(items, is_appended, history, filter)?;
                let edit = |removed| {
                    LIST_EDITS
                        .into_iter()
                        .zip([Data::List(removed), added.clone()])
                        .map(|(name, items)| Entry::new(name, items))
                };
                Some(if removed.is_empty() {
                    added.clone()
                } else {
                    Data::table(edit(removed).collect())
                })
            }
            // Each item starts from the defaults of its type, which may have to be undone.
            Data::List(items) if self.reloads() && items.iter().any(holds_section) => {
                self.items(items, false, history, filter)
            }
            // Without a null that was written, an option would get a default that we cannot see.
            Data::List(_) | Data::Table(_) if self.drops_written_null(value, history) => {
                history.written()
            }
            _ => whole(history.as_written(value), self.purpose, filter.reveals),
        }
    }

    #[inline]
    fn section(
        &mut self,
        table: &Table,
        rules: Option<&FieldRules>,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let mut kept = Vec::new();
        for entry in &table.entries {
            let step = Step::Name(entry.name.clone());
            let history = history.child(&step);
            let value = is_shown(entry, &history).then(|| {
                self.within(step, |nest| nest.value(&entry.value, entry.rules, &history, filter))
            });
            kept.extend(value.flatten().map(|value| Entry::new(entry.name.clone(), value)));
        }
        let is_replaced = rules.is_some_and(|rules| rules.strategy == Strategy::Replace);
        if self.reloads() && !is_replaced {
            kept.extend(
                self.absent_entries(table, history)
                    .into_iter()
                    .map(|name| Entry::new(name, Data::Null)),
            );
        }
        // An empty table is what makes an option `Some`, adds an entry or picks a variant.
        let is_needed = || {
            filter.admits(history)
                && (is_replaced || table.entries.is_empty() || !self.is_there_by_default(history))
        };
        (!kept.is_empty() || is_needed()).then(|| Data::section(kept))
    }

    /// The items of the default that a layer took out of a list which a plain one would not
    /// replace.
    #[inline]
    fn removed_defaults(
        &self,
        items: &[Data],
        strategy: Strategy,
        history: &History<'_>,
    ) -> Vec<Data> {
        if !self.reloads() {
            return Vec::new();
        }
        let provenance = &self.settings.provenance;
        let mut defaults = match provenance.default_at(&self.steps) {
            Some(Data::List(defaults)) => defaults,
            _ => Vec::new(),
        };
        let reveals = self.settings.filter.reveals;
        let may_show = reveals
            || provenance.secrecy(&self.steps) == Secrecy::Clear
            || strategy != Strategy::Append;
        for list in history.nodes().filter(|node| may_show && history.is_default(*node)) {
            defaults.extend(list.get(LIST_EDITS[1]).unwrap_or(list).any_items().map(Node::to_data));
        }
        let identity = |item: &Data| match strategy {
            Strategy::Keyed(name) => item.child(&Step::fixed(name)).cloned(),
            Strategy::Append => whole(item.clone(), self.purpose, reveals),
            _ => None,
        };
        let mut seen = HashSet::new();
        for (index, item) in items.iter().enumerate() {
            let history = history.child(&Step::Index(index));
            if strategy != Strategy::Append || history.kind() != Kind::Set {
                // A layer of defaults is known by what it wrote.
                let written = history.nodes().next().map(Node::to_data);
                for form in [Some(item), written.as_ref()] {
                    seen.extend(form.and_then(identity).map(Data::identity));
                }
            }
        }
        let is_gone = |default: &Data| seen.insert(default.clone().identity());
        defaults.iter().filter_map(identity).filter(is_gone).collect()
    }

    #[inline]
    fn items(
        &mut self,
        items: &[Data],
        is_appended: bool,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let whole = Filter { reveals: filter.reveals, ..Filter::default() };
        let mut kept = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let history = history.child(&Step::Index(index));
            if !is_appended || history.kind() == Kind::Set {
                let value = self
                    .within(Step::Index(index), |nest| nest.value(item, None, &history, &whole));
                kept.push(value.or_else(|| match item {
                    Data::Null => Some(Data::Null),
                    Data::Table(table) if table.is_section => Some(Data::section(Vec::new())),
                    _ => None,
                })?);
            }
        }
        Some(Data::List(kept))
    }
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

/// A value whose parts have no history of their own. One that cannot be given in full is left out.
#[inline]
fn whole(value: Data, purpose: Purpose, reveals: bool) -> Option<Data> {
    let inner = |value| whole(value, purpose, reveals);
    match value {
        Data::Secret(secret) => reveals.then(|| inner(*secret))?,
        Data::Opaque(_) => None,
        Data::List(items) => items.into_iter().map(inner).collect::<Option<_>>().map(Data::List),
        Data::Table(table) => {
            let is_dropped = |entry: &Entry| {
                entry.rules.is_some_and(|rules| {
                    rules.skip_serializing
                        || matches!(purpose, Purpose::Reload { .. }) && !rules.is_settable()
                }) || matches!(entry.value, Data::Null)
                    && purpose != Purpose::Reload { has_null: true }
            };
            let entries = table.entries.into_iter().filter(|entry| !is_dropped(entry));
            Some(Data::table(
                entries
                    .filter_map(|entry| Some(Entry::new(entry.name, inner(entry.value)?)))
                    .collect(),
            ))
        }
        scalar => Some(scalar),
    }
}

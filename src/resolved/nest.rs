//! Settings as one nested value that loads back.

use super::settings::{Filter, is_shown};
use super::{History, Kind, Settings};
use crate::key::Step;
use crate::layer::Effect;
use crate::shape::{Layout, Shape};
use crate::value::{Data, Entry, FieldRules, Strategy};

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
    pub(crate) fn nest(&self, purpose: Purpose) -> Data {
        let mut nest = Nest { settings: self, purpose, steps: Vec::new() };
        nest.value(&self.view, None, &self.provenance.root(), &self.filter)
            .unwrap_or_else(|| Data::section(Vec::new()))
    }
}

impl Nest<'_> {
    fn reloads(&self) -> bool {
        matches!(self.purpose, Purpose::Reload { .. })
    }

    fn has_default(&self, history: &History<'_>) -> bool {
        history.has_default()
            || self
                .settings
                .provenance
                .default_at(&self.steps)
                .is_some_and(|default| default != Data::Null)
    }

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
            Data::Table(table) if table.is_section => {
                self.section(&table.entries, rules, history, filter)
            }
            _ if !filter.admits(history) || is_appended && history.kind() != Kind::Set => None,
            Data::Null => (self.purpose == Purpose::Reload { has_null: true }
                || self.reloads() && (self.has_default(history) || self.names_variant()))
            .then_some(Data::Null),
            Data::List(items)
                if history.winner().is_some_and(|event| event.effect == Effect::Part) =>
            {
                self.items(items, is_appended, history, filter)
            }
            _ => whole(history.as_written(value), self.purpose, filter.reveals),
        }
    }

    fn section(
        &mut self,
        entries: &[Entry],
        rules: Option<&FieldRules>,
        history: &History<'_>,
        filter: &Filter,
    ) -> Option<Data> {
        let mut kept = Vec::new();
        for entry in entries {
            let step = Step::Name(entry.name.clone());
            let history = history.child(&step);
            let value = is_shown(entry, &history).then(|| {
                self.within(step, |nest| nest.value(&entry.value, entry.rules, &history, filter))
            });
            kept.extend(value.flatten().map(|value| Entry::new(entry.name.clone(), value)));
        }
        let is_replaced = rules.is_some_and(|rules| rules.strategy == Strategy::Replace);
        if self.reloads() && !is_replaced {
            let names: std::collections::HashSet<&str> = if history.removed().is_empty() {
                Default::default()
            } else {
                entries.iter().map(|entry| &*entry.name).collect()
            };
            for (step, name) in
                history.removed().iter().filter_map(|step| Some((step, step.as_name()?)))
            {
                if !names.contains(name)
                    && self.within(step.clone(), |nest| nest.has_default(&history.child(step)))
                {
                    kept.push(Entry::new(name.to_owned(), Data::Null));
                }
            }
        }
        // An empty table is what makes an option `Some`, adds an entry or picks a variant.
        let is_needed = || {
            filter.admits(history)
                && (is_replaced || entries.is_empty() || !self.has_default(history))
        };
        (!kept.is_empty() || is_needed()).then(|| Data::section(kept))
    }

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

/// A default as a file would have to give it.
pub(crate) fn reloadable(value: Data, has_null: bool) -> Option<Data> {
    whole(value, Purpose::Reload { has_null }, false)
}

/// A value whose parts have no history of their own. One that cannot be given in full is left out.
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

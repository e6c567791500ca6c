//! Hands each part of a learned type to the codec that the derive would have chosen for it.

use std::sync::Arc;

use super::{report, tables, unlisted};
use crate::document::{Expect, Node, ValueKind};
use crate::layer::Effect;
use crate::merge::engine::{AnyRecord, merge_record};
use crate::merge::types::list::List;
use crate::merge::{Codec, Context, Place, Walk};
use crate::problem::DiagnosticKind;
use crate::quirks::FIGMENT_PATH_FIELDS;
use crate::shape::learn::{Draft, Kind, Learned, Part};
use crate::shape::{Info, Layout, Shape, Style};
use crate::value::Data;

#[derive(Clone, Copy)]
pub(super) struct Parts<'l> {
    pub(super) learned: &'l Arc<Learned>,
    /// Otherwise, a value that the type is going to read anyway is left to it.
    pub(super) checks_all: bool,
}

impl Codec<Draft> for Parts<'_> {
    fn shape(&self) -> Shape {
        self.learned.shape()
    }

    fn merge<'a>(
        &self,
        place: Place<'_, Draft>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<Draft> {
        let last = inputs.last()?;
        // Most values are one scalar of one layer, which the type is going to read anyway.
        if let ([node], Kind::Whole) = (inputs, &self.learned.kind)
            && !node.is_null()
            && !node.is_untyped()
            && node.entries().is_none()
        {
            cx.write(*node, Effect::Whole);
            return Some(self.finish(Part::Written, true, *node, cx));
        }
        let starts = self.fresh_starts(place.held.as_deref(), inputs);
        let is_start = |node: Node<'_>| starts.contains(&(node.layer, node.index));
        let discards = |lower, higher: Node<'_>| {
            let is_part = if self.edits(higher) {
                self.is_list(lower)
            } else {
                self.is_table(lower) && self.is_table(higher)
            };
            !is_part || is_start(higher)
        };
        let mut draft = place.merge_runs(inputs, cx, discards, |place, run, cx| {
            let is_lowest = run.as_ptr() == inputs.as_ptr() && !is_start(run[0]);
            let held = place.held.filter(|_| is_lowest).map(|held| {
                if place.state.is_read_only { held.clone() } else { std::mem::take(held) }
            });
            Some(self.merge_run(held.unwrap_or_default(), run, cx))
        })?;

        // A variable over a string stays a string, even if it looks like a number.
        let is_over_text = || {
            inputs
                .iter()
                .rfind(|node| !node.is_variable_text())
                .is_some_and(|node| node.kind == ValueKind::String)
        };
        if self.learned.site.is_none() && last.is_variable_text() && is_over_text() {
            draft.part = Part::Scalar(Data::String(last.text().to_owned()));
        }
        Some(draft)
    }

    fn view(&self, draft: &Draft) -> Data {
        if draft.source.is_some() { Data::unprintable() } else { super::view::plain(draft) }
    }
}

impl<'l> Parts<'l> {
    pub(super) fn of(self, learned: &'l Arc<Learned>) -> Self {
        Self { learned, ..self }
    }

    fn is_table(self, node: Node<'_>) -> bool {
        match &self.learned.kind {
            Kind::Record(info) if info.layout == Layout::External => !node.is_null(),
            Kind::List(_) | Kind::RelativePath => false,
            // Several variables can make up one value.
            Kind::Whole => node.kind == ValueKind::Table && !node.is_whole_table(),
            _ => node.entries().is_some() && !node.edits_items(),
        }
    }

    fn edits(self, node: Node<'_>) -> bool {
        node.edits_items() || node.edits_list() && self.learned.shape().takes_edits()
    }

    fn is_list(self, node: Node<'_>) -> bool {
        self.edits(node) || !node.is_null() && node.items().is_some()
    }

    /// The tables that mean another variant of an enum without a tag than those below them.
    fn fresh_starts(self, held: Option<&Draft>, inputs: &[Node<'_>]) -> Vec<(u32, u32)> {
        let mut starts = Vec::new();
        if let Kind::Untagged = self.learned.kind {
            let mut lower = held.filter(|held| held.is_there()).map(super::view::plain);
            for layer in inputs.chunk_by(|left, right| left.layer == right.layer) {
                let Some(higher) = layer.iter().map(|node| node.to_data()).reduce(Data::merged)
                else {
                    continue;
                };
                lower
                    .take_if(|lower| self.learned.starts_afresh(lower, &higher))
                    .inspect(|_| starts.push((layer[0].layer, layer[0].index)));
                lower = lower.into_iter().chain([higher]).reduce(Data::merged);
            }
        }
        starts
    }

    fn merge_run<'a>(self, held: Draft, run: &[Node<'a>], cx: &mut Context<'a>) -> Draft {
        let (first, last, before) = (run[0], run[run.len() - 1], cx.faults);
        let is_list = match self.learned.kind {
            Kind::List(_) => self.is_list(first),
            _ => self.edits(last),
        };
        if first.edits_list() && is_list && !held.is_there() && !self.learned.is_optional {
            let problem = cx.problem(
                DiagnosticKind::Replaced,
                "is edited from an empty list, because its default cannot be seen",
            );
            cx.problems.push(problem.at_last(&[first]).help("write the whole list").warning());
        }
        let (part, is_whole) = match &self.learned.kind {
            _ if first.is_null() && self.learned.is_optional => {
                cx.write(first, Effect::Cleared);
                (Part::Scalar(Data::Null), false)
            }
            Kind::List(item) if is_list => (self.of(item).list(held, run, cx), false),
            _ if is_list => (self.of(&self.learned.unknown_part()).list(held, run, cx), true),
            Kind::Record(info) if self.is_table(first) => {
                let mut record = Record { info, draft: held, checks_all: self.checks_all };
                merge_record(info, &mut record, run, cx);
                let is_lost = info.layout == Layout::External && cx.faults != before;
                (if is_lost { Part::Faulty } else { record.draft.part }, false)
            }
            kind if self.is_table(first) => (
                tables::merge(self, held, run, cx),
                !matches!(kind, Kind::Map { .. } | Kind::Open(_)),
            ),
            _ => {
                cx.write(first, Effect::Whole);
                (Part::Written, true)
            }
        };
        let part = unlisted::settle(self.learned, part, run, cx);
        self.finish(part, is_whole && cx.faults == before, last, cx)
    }

    /// `node` is the highest that went into `part`.
    #[inline]
    fn finish<'a>(
        self,
        part: Part,
        is_checked: bool,
        node: Node<'a>,
        cx: &mut Context<'a>,
    ) -> Draft {
        let (source, learned) = (Some((node.layer, node.index)), Some(Arc::clone(self.learned)));
        let mut draft = Draft { part, source, learned, guesses: Vec::new() };
        if is_checked {
            self.check(&mut draft, node, cx);
        }
        draft
    }

    fn list<'a>(self, held: Draft, run: &[Node<'a>], cx: &mut Context<'a>) -> Part {
        let (mut items, before) =
            (if let Part::List(items) = held.part { items } else { Vec::new() }, cx.faults);
        let items = List(self).merge(Place::new(&mut items), run, cx).unwrap_or(items);
        if cx.faults == before { Part::List(items) } else { Part::Faulty }
    }

    fn check<'a>(self, draft: &mut Draft, node: Node<'a>, cx: &mut Context<'a>) {
        let Some(site) = &self.learned.site else { return };
        let is_plain = matches!(self.learned.kind, Kind::Whole)
            && site.is_in_sight()
            && !matches!(self.learned.expected(), Expect::Any | Expect::List);
        if let Some(doubt) = node
            .doubt_as_integer()
            .filter(|_| matches!(self.learned.expected(), Expect::Integer { .. }))
        {
            cx.doubt(Vec::new(), node, doubt);
        }
        // A table that is shadowed need not be whole.
        let is_partial = cx.scope.is_shadowed && matches!(draft.part, Part::Table(_));
        if is_partial || is_plain && !self.checks_all && !cx.scope.is_shadowed {
            return;
        }
        if is_plain && matches!(draft.part, Part::Written) && site.try_on(node).is_ok() {
            return;
        }
        let nodes = cx.nodes();
        let fitted = site.fit(draft, &nodes);
        if fitted.is_err() && site.is_forgiving() {
            let predicate = "is not valid, so it and the keys that go with it have no effect";
            let problem = cx.problem(DiagnosticKind::InvalidValue, predicate).at_last(&[node]);
            cx.problems
                .push(problem.help(format!("it has to be {}", self.learned.expected())).warning());
        } else if let Err(failure) = fitted {
            report(failure, self.learned, draft, &nodes, cx);
            draft.part = Part::Faulty;
        } else if let (Kind::RelativePath, Some(file)) =
            (&self.learned.kind, cx.file_of(node).filter(|_| node.is_textual()))
        {
            let file = Draft::from(Data::String(file.display().to_string()));
            let values = [file, Data::String(node.text().to_owned()).into()];
            *draft = Draft {
                source: draft.source,
                learned: draft.learned.take(),
                ..Part::Table(FIGMENT_PATH_FIELDS.map(Into::into).into_iter().zip(values).collect())
                    .into()
            };
        }
    }
}

/// A struct, or an enum as serde writes it by default.
struct Record {
    info: &'static Info,
    draft: Draft,
    checks_all: bool,
}

impl AnyRecord for Record {
    fn variant(&self) -> Option<usize> {
        let name = match &self.draft.part {
            Part::Scalar(Data::String(name)) => name,
            _ => &*self.draft.entries().first()?.0,
        };
        self.info.variants.iter().position(|variant| variant.names().any(|own| own == name))
    }

    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>) {
        let variant = &self.info.variants[walk.position];
        let mut entries = Vec::with_capacity(variant.fields.len());
        for (field, learned) in
            variant.fields.iter().filter_map(|field| Some((field, field.learned?.learned())))
        {
            let name = if variant.style == Style::Named { field.name } else { variant.name };
            let by_alias = || field.aliases.iter().find_map(|alias| self.draft.get(alias));
            let mut value = self
                .draft
                .get(name)
                .or_else(by_alias)
                .filter(|_| !is_afresh)
                .cloned()
                .unwrap_or_default();
            walk.field(Parts { learned, checks_all: self.checks_all }, &mut value, None);
            // A variant that is picked by its bare name is as good as an empty table.
            if variant.style == Style::Newtype && matches!(value.part, Part::Absent) {
                value.part = Part::Table(Vec::new());
            }
            entries.push((name.into(), value));
        }
        if !walk.is_discarded {
            let is_unit = variant.style == Style::Unit;
            self.draft.part = if is_unit {
                Part::Scalar(Data::String(variant.name.to_owned()))
            } else {
                Part::Table(entries)
            };
        }
    }
}

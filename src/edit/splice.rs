//! Changing one key by splicing the text at the positions that the parser reports.
//!
//! Format-preserving trees still normalise line ends and regroup dotted keys when they are written
//! out. Here, every byte outside the splice stays. The result is parsed again, and has to hold
//! exactly the change that was asked for.

use std::ops::Range;

use super::layout::{self, Layout, Splice};
use crate::document::{Document, Node, ValueKind};
use crate::escape::Quoted;
use crate::export::write;
use crate::format::Syntax;
use crate::key::{Key, LIST_EDITS, Name, Step};
use crate::limits::Limits;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Shape;
use crate::value::{Data, Entry};

pub(super) struct EditedText<'t> {
    pub(super) document: Document,
    pub(super) syntax: &'t Syntax,
    pub(super) shape: &'t Shape,
    /// The text to write for the value that is being set, with its comments.
    verbatim: Option<String>,
}

impl<'t> EditedText<'t> {
    pub(super) fn new(text: &str, syntax: &'t Syntax, shape: &'t Shape) -> Result<Self, Problem> {
        let first = |problems: Vec<Problem>| {
            problems
                .into_iter()
                .next()
                .unwrap_or_else(|| Problem::new(DiagnosticKind::Syntax, "this cannot be parsed"))
        };
        let document = syntax.parse(text, &Limits::default()).map_err(first)?;
        Ok(Self {
            document: document.with_source(text.to_owned().into()),
            syntax,
            shape,
            verbatim: None,
        })
    }

    pub(super) fn as_str(&self) -> &str {
        self.document.source()
    }

    /// The steps as the file spells them, which may be by an alias, and the nodes along them from
    /// the root on, as far as there are any.
    pub(super) fn locate(&self, prefix: &[Step], key: &Key) -> (Vec<Step>, Vec<Node<'_>>) {
        let mut nodes: Vec<Node<'_>> =
            (!self.document.is_empty()).then(|| self.document.node(0, 0)).into_iter().collect();
        let fields = self.shape.path(&key.0);
        let mut steps = [prefix, &key.0].concat();
        for (depth, step) in steps.iter_mut().enumerate() {
            let Some(&parent) = nodes.get(depth) else { break };
            let aliases = depth
                .checked_sub(prefix.len())
                .and_then(|depth| fields.get(depth)?.field)
                .map_or(&[][..], |field| field.aliases);
            let mut spellings =
                [step.clone()].into_iter().chain(aliases.iter().map(|alias| Step::fixed(alias)));
            if let Some((spelling, child)) = spellings
                .find_map(|spelling| parent.child(&spelling).map(|child| (spelling, child)))
            {
                *step = spelling;
                nodes.push(child);
            }
        }
        (steps, nodes)
    }

    pub(super) fn set(
        &mut self,
        prefix: &[Step],
        key: &Key,
        value: &Data,
    ) -> Result<bool, Problem> {
        let (steps, nodes) = self.locate(prefix, key);
        let (layout, depth) =
            (Layout::new(self.as_str(), self.syntax), nodes.len().saturating_sub(1));
        let refuse =
            |predicate: &str| Problem::about(DiagnosticKind::Unsupported, key.clone(), predicate);
        let literal = |own: &Data| {
            self.verbatim
                .clone()
                .filter(|_| own == value)
                .or_else(|| write::inline(own, self.syntax))
                .ok_or_else(|| refuse("cannot be null in TOML; unset it instead"))
        };
        let splice = match (nodes.last().copied(), &steps[depth..], value) {
            // A table is merged into the one that is there, as any layer is.
            (Some(node), [], Data::Table(table)) if self.is_merged(key, node, value) => {
                // Each change takes a parse of the whole text, so they are first tried all at once.
                return self.merge(&steps, key, table).or_else(|_| {
                    table.entries.iter().try_fold(true, |_, entry| {
                        self.set(prefix, &key.join([Step::Name(entry.name.clone())]), &entry.value)
                    })
                });
            }
            (Some(node), [], _) if layout.is_value(node) => {
                Splice { range: layout::range(node), text: literal(value)? }
            }
            (Some(_), [], _) if matches!(steps.last(), Some(Step::Name(_))) => {
                return self.unset(prefix, key).and_then(|_| self.set(prefix, key, value));
            }
            (Some(list), [Step::Index(index), rest @ ..], _)
                if list.items().is_some_and(|items| items.len() == *index)
                    && layout.is_value(list) =>
            {
                layout
                    .append(list, &[literal(&nested(rest, value).ok_or_else(|| refuse(NO_ITEM))?)?])
            }
            (_, rest, _) if rest.is_empty() || nested(rest, value).is_none() => {
                return Err(refuse(NO_ITEM));
            }
            (Some(node), rest, _)
                if (node.kind != ValueKind::Table || node.is_unset_marker())
                    && layout.is_value(node) =>
            {
                Splice {
                    range: layout::range(node),
                    text: literal(&nested(rest, value).unwrap_or(Data::Null))?,
                }
            }
            (_, rest, _) if matches!(self.syntax, Syntax::Json) => {
                let entry = write::assignment(
                    rest[0].as_name().unwrap_or_default(),
                    &literal(&nested(&rest[1..], value).unwrap_or(Data::Null))?,
                    self.syntax,
                );
                nodes.last().map_or_else(
                    || layout.first_json(&entry),
                    |table| layout.append(*table, std::slice::from_ref(&entry)),
                )
            }
            _ => {
                let (parents, name) = steps.split_at(steps.len() - 1);
                layout.toml_entries(&nodes, parents, &[(name[0].clone(), literal(value)?)])
            }
        };
        self.apply(vec![splice], key, &steps, Some(read_back(&literal(value)?, value)))
    }

    pub(super) fn root(&self) -> Option<Node<'_>> {
        (!self.document.is_empty()).then(|| self.document.node(0, 0))
    }

    /// Moves the value at `old` to `new`. Comments stay where they are, or inside the value.
    pub(super) fn relocate(
        &mut self,
        prefix: &[Step],
        old: &Key,
        new: &Key,
    ) -> Result<bool, Problem> {
        let (steps, nodes) = self.locate(prefix, old);
        let Some(&node) = nodes.get(steps.len()) else { return Ok(false) };
        let layout = Layout::new(self.as_str(), self.syntax);
        let (value, is_value) = (node.to_data(), layout.is_value(node));
        match (old.0.split_last(), new.0.split_last(), node.key(), &value) {
            (Some((_, from)), Some((Step::Name(name), to)), Some(key), _)
                if from == to && is_value =>
            {
                let name = if matches!(self.syntax, Syntax::Json) {
                    Quoted(name).to_string()
                } else {
                    Name(name).to_string()
                };
                return self.splice(vec![Splice { range: layout::range(key), text: name }], new);
            }
            (.., Data::Table(table)) if !is_value && !table.entries.is_empty() => {
                for step in table.entries.iter().map(|entry| [Step::Name(entry.name.clone())]) {
                    self.relocate(prefix, &old.join(step.clone()), &new.join(step))?;
                }
            }
            _ => {
                let verbatim = node.raw().filter(|_| is_value).map(str::to_owned);
                self.unset(prefix, old)?;
                self.verbatim = verbatim;
                self.set(prefix, new, &value)?;
            }
        }
        // A table that is left empty would be an unknown key.
        for length in (1..=old.0.len()).rev() {
            if is_empty_at(&self.data(), &steps[..prefix.len() + length])
                && !new.0.starts_with(&old.0[..length])
            {
                let table = Key(old.0[..length].to_vec());
                self.lift_comments(prefix, &table)?;
                self.unset(prefix, &table)?;
            }
        }
        Ok(true)
    }

    /// Copies what stands between the braces of an empty table to before its key.
    fn lift_comments(&mut self, prefix: &[Step], key: &Key) -> Result<bool, Problem> {
        let (_, nodes) = self.locate(prefix, key);
        let splice =
            nodes.last().and_then(|table| Layout::new(self.as_str(), self.syntax).lifted(*table));
        self.splice(Vec::from_iter(splice), key)
    }

    /// Refuses a list edit in the place of a list, whose items it would not start from.
    pub(super) fn keeps_own_items(
        &self,
        prefix: &[Step],
        key: &Key,
        value: &Data,
    ) -> Result<(), Problem> {
        let (steps, nodes) = self.locate(prefix, key);
        let is_edit = |name: &str| LIST_EDITS.contains(&name);
        if nodes.len() == steps.len()
            && nodes.last().is_some_and(|parent| parent.kind == ValueKind::List)
            && steps.last().and_then(Step::as_name).is_some_and(is_edit)
        {
            let list = Key(key.0[..key.0.len() - 1].to_vec());
            if self.shape.at(&list.0).is_some_and(|shape| shape.takes_edits()) {
                let predicate =
                    "has items in this file, which an edit of the lower list would drop";
                return Err(Problem::about(DiagnosticKind::Conflict, list, predicate)
                    .help("set the whole list, or unset it first"));
            }
        }
        let Data::Table(table) = value else { return Ok(()) };
        table.entries.iter().try_for_each(|entry| {
            self.keeps_own_items(prefix, &key.join([Step::Name(entry.name.clone())]), &entry.value)
        })
    }

    pub(super) fn unset(&mut self, prefix: &[Step], key: &Key) -> Result<bool, Problem> {
        let mut is_changed = false;
        // Again, for an alias beside the name.
        while let (steps, nodes) = self.locate(prefix, key)
            && nodes.len() > steps.len()
        {
            let (layout, parent) =
                (Layout::new(self.as_str(), self.syntax), nodes[steps.len() - 1]);
            let repeats = steps.last().and_then(Step::as_name).is_some()
                && self.document.repeats.iter().any(|repeat| repeat.key.0 == steps);
            let ranges = layout.removal(&nodes);
            let splices =
                ranges.into_iter().map(|range| Splice { range, text: String::new() }).collect();
            // Below a key that JSON repeats, there is the earlier one.
            let is_item = parent.kind == ValueKind::List;
            is_changed = if repeats {
                self.splice(splices, key)?
            } else {
                self.apply(splices, key, &steps, None)?
            };
            if is_item {
                break;
            }
        }
        Ok(is_changed)
    }

    fn data(&self) -> Data {
        if self.document.is_empty() {
            Data::table(Vec::new())
        } else {
            self.document.node(0, 0).to_data()
        }
    }

    fn splice(&mut self, mut splices: Vec<Splice>, key: &Key) -> Result<bool, Problem> {
        let (old, mut text, mut done) = (self.as_str(), String::new(), 0);
        crate::order::sort(&mut splices, |left, right| left.range.start.cmp(&right.range.start));
        for Splice { range: Range { start, end }, text: new } in splices {
            text += &old[done..start.max(done)];
            text += &new;
            done = end.max(done);
        }
        text += &old[done..];
        *self = Self::new(&text, self.syntax, self.shape).map_err(|_| unsafe_edit(key))?;
        Ok(true)
    }

    /// Splices, and makes sure that the value at `steps` is then `value`, and that nothing else has
    /// changed.
    pub(super) fn apply(
        &mut self,
        splices: Vec<Splice>,
        key: &Key,
        steps: &[Step],
        value: Option<Data>,
    ) -> Result<bool, Problem> {
        let is_removal = value.is_none();
        let expected = changed(self.data(), steps, value);
        self.splice(splices, key)?;
        // A table that only dotted keys or headers implied goes with the last of them.
        let prune = |data: Data| {
            (1..steps.len()).rev().filter(|_| is_removal).fold(data, |data, depth| {
                if is_empty_at(&data, &steps[..depth]) {
                    changed(data, &steps[..depth], None)
                } else {
                    data
                }
            })
        };
        if prune(self.data()) == prune(expected) { Ok(true) } else { Err(unsafe_edit(key)) }
    }
}

pub(super) const NO_ITEM: &str =
    "is in a list item that this file does not have; set the list as a whole";

pub(super) fn unsafe_edit(key: &Key) -> Problem {
    Problem::about(
        DiagnosticKind::Unsupported,
        key.clone(),
        "cannot be changed without disturbing the rest of this file",
    )
    .help("change it in a text editor")
}

/// What the `literal` for `value` is read as: a number too large for TOML is written in quotes.
pub(super) fn read_back(literal: &str, value: &Data) -> Data {
    let list = crate::format::parse_inline(&format!("[{literal}]"));
    list.and_then(|list| Some(list.node(0, 0).items()?.next()?.to_data()))
        .unwrap_or_else(|| value.clone())
}

/// `value` inside a table for each of `steps`. `None` if one of them is an index.
fn nested(steps: &[Step], value: &Data) -> Option<Data> {
    steps.iter().rev().try_fold(value.clone(), |inner, step| {
        Some(Data::table(vec![Entry::new(step.as_name()?.to_owned(), inner)]))
    })
}

fn is_empty_at(data: &Data, steps: &[Step]) -> bool {
    let is_empty = |data: &Data| {
        matches!(data, Data::Table(table) if table.entries.is_empty())
            || matches!(data, Data::List(items) if items.is_empty())
    };
    matches!(steps.last(), Some(Step::Name(_)))
        && data.at(steps).is_some_and(|found| is_empty(&found))
}

/// `data` with `value` at `steps`, or with nothing there.
fn changed(data: Data, steps: &[Step], value: Option<Data>) -> Data {
    let Some((step, rest)) = steps.split_first() else { return value.unwrap_or(Data::Null) };
    let is_kept = value.is_some() || !rest.is_empty();
    match (data, step) {
        (Data::List(mut items), Step::Index(index)) => {
            let old = if *index < items.len() { items.remove(*index) } else { Data::Null };
            if is_kept {
                items.insert((*index).min(items.len()), changed(old, rest, value));
            }
            Data::List(items)
        }
        (data, step) => {
            let mut entries =
                if let Data::Table(table) = data { table.entries } else { Vec::new() };
            let name = step.as_name().unwrap_or_default();
            entries.retain(|entry| entry.name != crate::key::UNSET || value.is_none());
            let old = entries
                .iter()
                .position(|entry| entry.name == name)
                .map_or(Data::Null, |position| entries.remove(position).value);
            entries.extend(is_kept.then(|| Entry::new(name.to_owned(), changed(old, rest, value))));
            Data::table(entries)
        }
    }
}

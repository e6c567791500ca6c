//! Changing one key of a TOML, JSON or YAML file by splicing its text.
//!
//! Format-preserving trees still normalise line ends and regroup dotted keys when they are written
//! out. Here, every byte outside the splice stays. The result is parsed again, and has to hold
//! exactly the change that was asked for. So no edit reaches another key, not even through an anchor.

use super::brackets::Brackets;
use super::layout::{Layout, Located, Written};
use super::scan::{Scan, Splice, spliced};
use crate::document::{Document, Node, ValueKind};
use crate::format::Syntax;
use crate::key::{Step, UNSET};
use crate::limits::{Limits, Spent};
use crate::problem::Problem;
use crate::shape::Shape;
use crate::value::{Data, Entry};

/// The text cannot be changed as it was asked to be, and has stayed as it was.
pub(in crate::edit) struct Unfit;

#[derive(Clone)]
pub(in crate::edit) struct Tree<'t> {
    pub(in crate::edit) document: Document,
    pub(super) syntax: &'t Syntax,
    limits: Limits,
    /// The steps to the table, and the profile in it, that holds a value of `shape`.
    pub(in crate::edit) prefix: Vec<Step>,
    shape: &'t Shape,
}

impl<'t> Tree<'t> {
    pub(in crate::edit) fn parse(
        text: &str,
        syntax: &'t Syntax,
        limits: Limits,
        shape: &'t Shape,
    ) -> Result<Self, Vec<Problem>> {
        let document =
            syntax.parse(text, &limits, &mut Spent::default())?.with_source(text.to_owned().into());
        Ok(Self { document, syntax, limits, prefix: Vec::new(), shape })
    }

    pub(super) fn scan(&self) -> Scan<'_> {
        Scan::new(
            self.document.source(),
            if matches!(self.syntax, Syntax::Json) { "//" } else { "#" },
        )
    }

    pub(super) fn layout(&self) -> Box<dyn Layout + '_> {
        #[cfg(feature = "yaml")]
        if matches!(self.syntax, Syntax::Yaml) {
            return Box::new(super::yaml::Yaml::new(self.scan()));
        }
        Box::new(Brackets { scan: self.scan(), syntax: self.syntax })
    }

    pub(in crate::edit) fn root(&self) -> Option<Node<'_>> {
        (!self.document.is_empty()).then(|| self.document.node(0, 0))
    }

    /// Finds `steps` from the root of the file on, under whichever alias the file has them.
    pub(super) fn locate(&self, steps: &[Step]) -> Located<'_> {
        let fields = self.shape.path(steps.get(self.prefix.len()..).unwrap_or_default());
        let mut located = Located { steps: steps.to_vec(), nodes: Vec::from_iter(self.root()) };
        for (depth, step) in steps.iter().enumerate() {
            let Some(&parent) = located.nodes.get(depth) else { break };
            // A text that spells out a table or a list has no places for its parts.
            if !matches!(parent.kind, ValueKind::Table | ValueKind::List) {
                break;
            }
            let mut spellings = vec![step.clone()];
            if let Some(child) =
                depth.checked_sub(self.prefix.len()).and_then(|depth| fields.get(depth))
            {
                spellings.extend(child.aliases().iter().map(|alias| Step::fixed(alias)));
            }
            for spelling in spellings {
                if let Some(child) = parent.child(&spelling) {
                    located.steps[depth] = spelling;
                    located.nodes.push(child);
                    break;
                }
            }
        }
        located
    }

    /// Makes `value` the one at `steps`. The next index of a list adds an item.
    pub(super) fn replace(&mut self, steps: &[Step], value: Written<'_>) -> Result<(), Unfit> {
        let (key, layout) = (self.locate(steps), self.layout());
        let (last, parent) = steps.split_last().ok_or(Unfit)?;
        let parent = self.locate(parent);
        let splices = match (key.found(), last) {
            (Some(_), _) => layout.replace(&key, value),
            (None, Step::Name(name)) => layout.add_entries(&parent, &[(name, value)]),
            (None, Step::Index(_)) => layout.add_item(&parent, value),
        };
        let is_in_pieces = splices.is_none() && key.found().is_some() && last.as_name().is_some();
        let expected =
            if value.raw.is_some() { value.value.clone() } else { layout.read_back(value.value) };
        let spelt = key.steps;
        drop(layout);
        if is_in_pieces {
            self.remove(steps)?;
            return self.replace(steps, value);
        }
        let expected = changed(self.data(), &spelt, Some(expected));
        self.splice(splices.ok_or(Unfit)?, &|data| data == expected)
    }

    /// The same, but a table is merged into the one that is there, as any layer is.
    pub(super) fn merge(&mut self, steps: &[Step], value: &Data) -> Result<(), Unfit> {
        let key = self.locate(steps);
        let Some(entries) = key.found().and_then(|old| entries_to_merge(old, value)) else {
            return self.replace(steps, Written::new(value));
        };
        // Each change takes a parse of the whole text, so they are first tried all at once.
        let mut splices = Vec::new();
        let merged = self.plan_merge(&*self.layout(), &key, entries, &mut splices);
        crate::order::sort(&mut splices, |left, right| left.range.start.cmp(&right.range.start));
        let are_apart = splices.windows(2).all(|pair| pair[0].range.end <= pair[1].range.start);
        if let Some(merged) = merged
            && are_apart
            && let expected = changed(self.data(), &key.steps, Some(merged))
            && self.splice(splices, &|data| data == expected).is_ok()
        {
            return Ok(());
        }
        for entry in entries {
            self.merge(&[steps, &[Step::Name(entry.name.clone())]].concat(), &entry.value)?;
        }
        Ok(())
    }

    /// Returns what `table` will be once it has `entries`.
    fn plan_merge(
        &self,
        layout: &dyn Layout,
        table: &Located<'_>,
        entries: &[Entry],
        splices: &mut Vec<Splice>,
    ) -> Option<Data> {
        let (mut added, mut changes) = (Vec::new(), Vec::new());
        for Entry { name, value, .. } in entries {
            let key = self.locate(&[&table.steps[..], &[Step::Name(name.clone())]].concat());
            let mut result = layout.read_back(value);
            match key.found().map(|old| entries_to_merge(old, value)) {
                Some(Some(inner)) => result = self.plan_merge(layout, &key, inner, splices)?,
                Some(None) => match layout.replace(&key, Written::new(value)) {
                    Some(mut own) => splices.append(&mut own),
                    None => {
                        splices.append(&mut layout.remove(&key)?);
                        added.push((key.steps.last()?.as_name()?.to_owned(), value));
                    }
                },
                None => added.push((name.to_string(), value)),
            }
            changes.push((key.steps.last()?.clone(), result));
        }
        if !added.is_empty() {
            let added: Vec<_> =
                added.iter().map(|(name, value)| (&**name, Written::new(value))).collect();
            splices.append(&mut layout.add_entries(table, &added)?);
        }
        let (mut merged, mut new) = (table.found()?.to_data(), Vec::new());
        for (step, value) in changes {
            match merged.at_mut(std::slice::from_ref(&step)) {
                Some(place) => *place = value,
                None => new.push(Entry::new(step.as_name()?.to_owned(), value)),
            }
        }
        Some(merged.merged(Data::table(new)))
    }

    /// Removes what stands in the text for `steps`, also under an alias or as a repeated key.
    pub(super) fn remove(&mut self, steps: &[Step]) -> Result<(), Unfit> {
        loop {
            let key = self.locate(steps);
            let splices = key.found().and_then(|_| self.layout().remove(&key));
            let Some(splices) = splices.filter(|splices| !splices.is_empty()) else {
                return Ok(());
            };
            let (spelt, is_item) = (key.steps, matches!(steps.last(), Some(Step::Index(_))));
            let expected = without_empty(changed(self.data(), &spelt, None), &spelt);
            // A merge key or an earlier entry of the same name may show in its place.
            let rest = |data| if is_item { data } else { changed(data, &spelt, None) };
            self.splice(splices, &|data| without_empty(rest(data), &spelt) == expected)?;
            if is_item {
                return Ok(());
            }
        }
    }

    /// Removes each table on the way to `steps` that is empty, but not those of the first `kept` steps.
    pub(super) fn prune(&mut self, steps: &[Step], kept: usize) -> Result<(), Unfit> {
        for length in (kept + 1..=steps.len()).rev() {
            let Some(table) = self.locate(&steps[..length]).found() else { continue };
            let is_empty = table.kind == ValueKind::Table && table.any_entries().next().is_none();
            if !is_empty || steps[length - 1].as_name().is_none() {
                break;
            }
            let comments = Vec::from_iter(self.lifted_comments(table));
            self.splice(comments, &|_| true)?;
            self.remove(&steps[..length])?;
        }
        Ok(())
    }

    /// Copies what stands between the braces of an empty `table` to lines before its key.
    fn lifted_comments(&self, table: Node<'_>) -> Option<Splice> {
        let inside = table.raw()?.strip_prefix('{')?.strip_suffix('}')?;
        let (scan, key) = (self.scan(), table.key()?.span().range().start);
        let mut lines = String::new();
        for line in inside.lines().map(str::trim).filter(|line| !line.is_empty()) {
            lines += &format!("{line}{}{}", scan.newline, scan.indent(key));
        }
        // In TOML, the key may be the last name of a dotted one.
        Some(Splice::insert(
            if matches!(self.syntax, Syntax::Json) { key } else { scan.first_on_line(key) },
            lines,
        ))
    }

    pub(super) fn data(&self) -> Data {
        self.root().map_or_else(|| Data::table(Vec::new()), Node::to_data)
    }

    /// Makes the splices, if the result parses to a value that `is_right`.
    pub(super) fn splice(
        &mut self,
        splices: Vec<Splice>,
        is_right: &dyn Fn(Data) -> bool,
    ) -> Result<(), Unfit> {
        let text = spliced(self.document.source(), splices);
        let result = Self::parse(&text, self.syntax, self.limits, self.shape).map_err(|_| Unfit)?;
        if result.document.repeats.len() > self.document.repeats.len() || !is_right(result.data()) {
            return Err(Unfit);
        }
        self.document = result.document;
        Ok(())
    }
}

/// The entries of `new`, if it is merged into `old` and does not replace it.
fn entries_to_merge<'v>(old: Node<'_>, new: &'v Data) -> Option<&'v [Entry]> {
    let Data::Table(table) = new else { return None };
    (old.kind == ValueKind::Table && !old.is_unset_marker() && *new != Data::unset())
        .then_some(&table.entries)
}

/// `data` without the empty tables and lists on the way to `steps`. A table that only dotted keys or
/// headers imply goes with the last of them.
pub(super) fn without_empty(mut data: Data, steps: &[Step]) -> Data {
    for length in (1..steps.len()).rev() {
        let is_empty = match data.at(&steps[..length]).as_deref() {
            Some(Data::Table(table)) => table.entries.is_empty(),
            Some(Data::List(items)) => items.is_empty(),
            _ => false,
        };
        if is_empty && steps[length - 1].as_name().is_some() {
            data = changed(data, &steps[..length], None);
        }
    }
    data
}

/// `data` with `value` at `steps`, or with nothing there.
pub(in crate::edit) fn changed(data: Data, steps: &[Step], value: Option<Data>) -> Data {
    let Some((step, rest)) = steps.split_first() else { return value.unwrap_or(Data::Null) };
    if value.is_none() && data.at(steps).is_none() {
        return data;
    }
    let is_kept = value.is_some() || !rest.is_empty();
    match step {
        Step::Index(index) => {
            let mut items = if let Data::List(items) = data { items } else { Vec::new() };
            let old = if *index < items.len() { items.remove(*index) } else { Data::Null };
            if is_kept {
                items.insert((*index).min(items.len()), changed(old, rest, value));
            }
            Data::List(items)
        }
        Step::Name(name) => {
            let mut entries =
                if let Data::Table(table) = data { table.entries } else { Vec::new() };
            entries.retain(|entry| entry.name != UNSET || value.is_none());
            let position = entries.iter().position(|entry| entry.name == *name);
            let old = position.map_or(Data::Null, |position| entries.remove(position).value);
            if is_kept {
                entries.insert(
                    position.unwrap_or(entries.len()),
                    Entry::new(name.clone(), changed(old, rest, value)),
                );
            }
            Data::table(entries)
        }
    }
}

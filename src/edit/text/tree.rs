//! Changing one key of a TOML, JSON or YAML file by splicing its text.
//!
//! Format-preserving trees still normalise line ends and regroup dotted keys when they are written
//! out. Here, every byte outside the splice stays. The result is parsed again, and has to hold
//! exactly the change that was asked for. So no edit reaches another key, not even through an anchor.

use super::brackets::Brackets;
use super::layout::{Layout, Located, NewEntry, Written, new_entries};
use super::scan::{Scan, Splice, are_apart, sort_splices, spliced};
use super::values::{with_value, without_empty, without_value};
use crate::document::{Document, Node, ValueKind};
use crate::format::Syntax;
use crate::key::Step;
use crate::limits::{Limits, Spent};
use crate::problem::Problem;
use crate::shape::Shape;
use crate::value::{Data, Entry};

/// The text cannot be changed as it was asked to be, and has stayed as it was.
pub(in crate::edit) struct Unfit;

/// The text of a TOML, JSON or YAML file, with the document that it parses to.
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
        let comment = if matches!(self.syntax, Syntax::Json) { "//" } else { "#" };
        Scan::new(self.document.source(), comment)
    }

    pub(super) fn layout(&self) -> Box<dyn Layout + '_> {
        #[cfg(feature = "yaml")]
        if matches!(self.syntax, Syntax::Yaml) {
            return Box::new(super::yaml::Yaml::new(self.scan()));
        }
        Box::new(Brackets { scan: self.scan(), syntax: self.syntax })
    }

    pub(in crate::edit) fn root(&self) -> Option<Node<'_>> {
        if self.document.is_empty() { None } else { Some(self.document.node(0, 0)) }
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
            if depth >= self.prefix.len()
                && let Some(field) = fields.get(depth - self.prefix.len())
            {
                for alias in field.aliases() {
                    spellings.push(Step::fixed(alias));
                }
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
        let (last, parent) = steps.split_last().ok_or(Unfit)?;
        let key = self.locate(steps);
        let layout = self.layout();
        let splices = match (key.found(), last) {
            (Some(_), _) => layout.replace(&key, value),
            (None, Step::Name(name)) => {
                layout.add_entries(&self.locate(parent), &[NewEntry { name, value }])
            }
            (None, Step::Index(_)) => layout.add_item(&self.locate(parent), value),
        };
        let read_back =
            if value.raw.is_some() { value.value.clone() } else { layout.read_back(value.value) };
        drop(layout);
        match splices {
            Some(splices) => {
                let expected = with_value(self.data(), &key.steps, read_back);
                self.splice(splices, &|data| data == expected)
            }
            // The old entry is in pieces, as a table with a header is. It is removed, and added anew.
            None if key.found().is_some() && last.as_name().is_some() => {
                self.remove(steps)?;
                self.replace(steps, value)
            }
            None => Err(Unfit),
        }
    }

    /// The same, but a table is merged into the one that is there, as any layer is.
    pub(super) fn merge(&mut self, steps: &[Step], value: &Data) -> Result<(), Unfit> {
        let Some(entries) = entries_to_merge(&self.locate(steps), value) else {
            return self.replace(steps, Written::new(value));
        };
        // Each change takes a parse of the whole text, so they are first tried all at once.
        if self.merge_at_once(steps, entries).is_ok() {
            return Ok(());
        }
        for entry in entries {
            self.merge(&[steps, &[Step::Name(entry.name.clone())]].concat(), &entry.value)?;
        }
        Ok(())
    }

    /// Merges `entries` into the table at `steps` with one parse. That fails if their splices overlap.
    fn merge_at_once(&mut self, steps: &[Step], entries: &[Entry]) -> Result<(), Unfit> {
        let table = self.locate(steps);
        let mut splices = Vec::new();
        let merged =
            self.plan_merge(&*self.layout(), &table, entries, &mut splices).ok_or(Unfit)?;
        sort_splices(&mut splices);
        if !are_apart(&splices) {
            return Err(Unfit);
        }
        let expected = with_value(self.data(), &table.steps, merged);
        self.splice(splices, &|data| data == expected)
    }

    /// Adds the splices that merge `entries` into `table`, and returns what that will then be.
    fn plan_merge(
        &self,
        layout: &dyn Layout,
        table: &Located<'_>,
        entries: &[Entry],
        splices: &mut Vec<Splice>,
    ) -> Option<Data> {
        let mut expected = table.found()?.to_data();
        let mut expected_new = Vec::new();
        let mut to_add = Vec::new();
        for Entry { name, value, .. } in entries {
            let key = self.locate(&[&table.steps[..], &[Step::Name(name.clone())]].concat());
            // The file may have the key under an alias.
            let step = key.steps.last()?;
            let name = step.as_name()?;
            let result = if let Some(inner) = entries_to_merge(&key, value) {
                self.plan_merge(layout, &key, inner, splices)?
            } else {
                if key.found().is_none() {
                    to_add.push(Entry::new(name.to_owned(), value.clone()));
                } else if let Some(mut replacing) = layout.replace(&key, Written::new(value)) {
                    splices.append(&mut replacing);
                } else {
                    splices.append(&mut layout.remove(&key)?);
                    to_add.push(Entry::new(name.to_owned(), value.clone()));
                }
                layout.read_back(value)
            };
            match expected.at_mut(std::slice::from_ref(step)) {
                Some(old) => *old = result,
                None => expected_new.push(Entry::new(name.to_owned(), result)),
            }
        }
        if !to_add.is_empty() {
            splices.append(&mut layout.add_entries(table, &new_entries(&to_add))?);
        }
        Some(expected.merged(Data::table(expected_new)))
    }

    /// Removes what stands in the text for `steps`, also under an alias or as a repeated key.
    pub(super) fn remove(&mut self, steps: &[Step]) -> Result<(), Unfit> {
        let is_item = matches!(steps.last(), Some(Step::Index(_)));
        loop {
            let key = self.locate(steps);
            if key.found().is_none() {
                return Ok(());
            }
            let splices = self.layout().remove(&key).unwrap_or_default();
            if splices.is_empty() {
                return Ok(());
            }
            let spelt = key.steps;
            let expected = without_empty(without_value(self.data(), &spelt), &spelt);
            if is_item {
                return self.splice(splices, &|data| without_empty(data, &spelt) == expected);
            }
            // A merge key or an earlier entry of the same name may show in the place of an entry. So
            // the key itself is left out of the comparison, and the next round looks at it again.
            self.splice(splices, &|data| {
                without_empty(without_value(data, &spelt), &spelt) == expected
            })?;
        }
    }

    /// Removes each table on the way to `steps` that is empty, but not those of the first `kept` steps.
    pub(super) fn prune(&mut self, steps: &[Step], kept: usize) -> Result<(), Unfit> {
        for length in (kept + 1..=steps.len()).rev() {
            let Some(table) = self.locate(&steps[..length]).found() else { continue };
            let is_empty = table.kind == ValueKind::Table && table.any_entries().next().is_none();
            let is_item = matches!(steps[length - 1], Step::Index(_));
            if !is_empty || is_item {
                break;
            }
            let comments = Vec::from_iter(self.lifted_comments(table));
            self.splice(comments, &|_| true)?;
            self.remove(&steps[..length])?;
        }
        Ok(())
    }

    /// Copies the comments between the braces of an empty `table` to lines before its key.
    fn lifted_comments(&self, table: Node<'_>) -> Option<Splice> {
        let inside = table.raw()?.strip_prefix('{')?.strip_suffix('}')?;
        let scan = self.scan();
        let key = table.key()?.span().range().start;
        let mut lines = String::new();
        for line in inside.lines() {
            let comment = line.trim();
            if !comment.is_empty() {
                lines += &format!("{comment}{}{}", scan.newline, scan.indent(key));
            }
        }
        // In TOML, the key may be the last name of a dotted one.
        let start = if matches!(self.syntax, Syntax::Json) { key } else { scan.first_on_line(key) };
        Some(Splice::insert(start, lines))
    }

    /// The value of the whole file. That of an empty file is an empty table.
    pub(super) fn data(&self) -> Data {
        match self.root() {
            Some(root) => root.to_data(),
            None => Data::table(Vec::new()),
        }
    }

    /// Makes the splices, if the result parses to a value that `is_right`, and repeats no more keys.
    pub(super) fn splice(
        &mut self,
        splices: Vec<Splice>,
        is_right: &dyn Fn(Data) -> bool,
    ) -> Result<(), Unfit> {
        let text = spliced(self.document.source(), splices);
        let Ok(result) = Self::parse(&text, self.syntax, self.limits, self.shape) else {
            return Err(Unfit);
        };
        if result.document.repeats.len() > self.document.repeats.len() || !is_right(result.data()) {
            return Err(Unfit);
        }
        self.document = result.document;
        Ok(())
    }
}

/// The entries of `new`, if it is merged into the table at `key` and does not replace what is there.
fn entries_to_merge<'v>(key: &Located<'_>, new: &'v Data) -> Option<&'v [Entry]> {
    let old = key.found()?;
    let Data::Table(table) = new else { return None };
    if old.kind != ValueKind::Table || old.is_unset_marker() || *new == Data::unset() {
        return None;
    }
    Some(&table.entries)
}

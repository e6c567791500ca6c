//! The layout of YAML. A new value takes the indentation of its neighbours, and the quotes of the one
//! that it replaces. A key that only an alias or a merge key gives is written as a key of its own.
//!
//! `outline` reads how each value is written, and `spelling` writes values on one line.

mod outline;
mod spelling;

use std::ops::Range;

use outline::{Part, Style};

use super::layout::{Layout, Located, NewEntry, Written, new_entries};
use super::scan::{Bracketed, Scan, Splice};
use crate::document::{Node, ValueKind};
use crate::key::Step;
use crate::value::Data;

pub(super) struct Yaml<'t> {
    scan: Scan<'t>,
    /// It is `None` for an empty file, and for a layout that `outline` cannot follow.
    root: Option<Part>,
}

/// The entries of `written`, if it is a table that is best written as a block.
fn block_entries(written: Written<'_>) -> Option<Vec<NewEntry<'_>>> {
    let Data::Table(table) = written.value else { return None };
    if table.entries.is_empty() || written.raw.is_some() || *written.value == Data::unset() {
        return None;
    }
    Some(new_entries(&table.entries))
}

/// Each of `entries` for a place in braces, inside a table for each of `parents`.
fn flow_entries(parents: &[Step], entries: &[NewEntry<'_>]) -> Option<Vec<String>> {
    if let Some((step, rest)) = parents.split_first() {
        let name = spelling::name(step.as_name()?);
        let inside = flow_entries(rest, entries)?.join(", ");
        return Some(vec![format!("{name}: {{ {inside} }}")]);
    }
    let mut texts = Vec::new();
    for entry in entries {
        let value = spelling::in_flow(entry.value, Style::Plain);
        texts.push(format!("{}: {value}", spelling::name(entry.name)));
    }
    Some(texts)
}

/// Whether the last part of `chain` is inside braces or brackets.
fn is_in_flow(chain: &[&Part]) -> bool {
    chain[..chain.len() - 1].iter().any(|part| part.style == Style::Flow)
}

/// `text` after `column` spaces.
fn indented(column: usize, text: &str) -> String {
    format!("{:column$}{text}", "")
}

impl<'t> Yaml<'t> {
    pub(super) fn new(scan: Scan<'t>) -> Self {
        Self { scan, root: outline::read(scan) }
    }

    fn column(&self, offset: usize) -> usize {
        offset - self.scan.line_start(offset)
    }

    /// By how many spaces the file indents a table inside another. Its first such table decides.
    fn indentation(&self) -> usize {
        const USUAL: usize = 2;
        let Some(root) = &self.root else { return USUAL };
        for part in &root.parts {
            if part.name.is_some() && part.style == Style::BlockTable {
                return self
                    .column(part.range.start)
                    .saturating_sub(self.column(part.start))
                    .max(1);
            }
        }
        USUAL
    }

    /// The lines of `entries` at `column`, inside a table for each of `parents`.
    fn block(
        &self,
        parents: &[Step],
        entries: &[NewEntry<'_>],
        mut column: usize,
    ) -> Option<Vec<String>> {
        let indentation = self.indentation();
        let mut lines = Vec::new();
        for step in parents {
            let name = spelling::name(step.as_name()?);
            lines.push(indented(column, &format!("{name}:")));
            column += indentation;
        }
        for entry in entries {
            if let Some(inner) = block_entries(entry.value) {
                lines.append(&mut self.block(&[Step::name(entry.name)], &inner, column)?);
            } else {
                let name = spelling::name(entry.name);
                let value = spelling::in_block(entry.value, Style::Plain);
                lines.push(indented(column, &format!("{name}: {value}")));
            }
        }
        Some(lines)
    }

    /// The text of an item of a block list, from after its dash on. The dash is at `column`.
    fn item(&self, item: Written<'_>, column: usize, style: Style) -> Option<String> {
        let Some(entries) = block_entries(item) else {
            return Some(spelling::in_block(item, style));
        };
        let lines = self.block(&[], &entries, column + "- ".len())?;
        Some(lines.join(self.scan.newline).trim_start().to_owned())
    }

    /// Adds `lines` to the block `part`, after the comments that are indented under its last value.
    fn append_to_block(&self, part: &Part, lines: &[String]) -> Splice {
        let column = self.column(part.range.start);
        let mut last = part.range.end;
        loop {
            let next = self.scan.next_line(last);
            if next == self.scan.text.len()
                || !self.scan.is_comment_line(next)
                || self.scan.indent(next).len() <= column
            {
                break;
            }
            last = next;
        }
        self.scan.after_line(last, lines)
    }

    /// Adds `entries` at the end of the braces or brackets of `container`.
    fn append_to_flow(&self, container: &Part, entries: &[String]) -> Splice {
        let last = container.parts.last().map(Part::range_with_key);
        self.scan.append(container.range.clone(), last, entries)
    }

    /// Adds `items` to a block list, in the style of its last item.
    fn add_items(&self, list: &Part, items: &[Written<'_>]) -> Option<Splice> {
        let column = self.column(list.range.start);
        let style = list.parts.last()?.style;
        let mut lines = Vec::new();
        for item in items {
            lines.push(indented(column, &format!("- {}", self.item(*item, column, style)?)));
        }
        Some(self.append_to_block(list, &lines))
    }

    /// Cuts `parts` with their keys or dashes, and leaves the comments among them.
    fn cut(&self, parts: &[Part]) -> Vec<Splice> {
        let mut pieces = Vec::new();
        for part in parts {
            self.add_pieces(part, &mut pieces);
        }
        let mut cuts = Vec::new();
        for piece in pieces {
            cuts.push(self.scan.cut_with_line(piece));
        }
        cuts
    }

    /// Adds the ranges of all that is written for `part`, but for comments. Those on one line are joined.
    fn add_pieces(&self, part: &Part, pieces: &mut Vec<Range<usize>>) {
        let own = part.start..part.end_without_block();
        match pieces.last_mut() {
            // An item may start on the line of its dash.
            Some(last) if self.scan.line_end(last.end) > own.start => last.end = own.end,
            _ => pieces.push(own),
        }
        if !part.is_block() {
            return;
        }
        for inner in &part.parts {
            self.add_pieces(inner, pieces);
        }
    }

    /// Cuts the value of the entry `part`, and leaves its key.
    fn clear(&self, part: &Part) -> Vec<Splice> {
        if part.is_block() {
            self.cut(&part.parts)
        } else {
            vec![Splice::cut(part.lead..part.range.end)]
        }
    }

    /// Makes `lines` the value of the entry `part`.
    fn make_block(&self, part: &Part, lines: &[String]) -> Vec<Splice> {
        let mut splices = vec![self.scan.after_line(part.end_without_block(), lines)];
        splices.append(&mut self.clear(part));
        splices
    }

    /// Writes `text` in the place of the value of `part`.
    fn make_inline(&self, part: &Part, text: String) -> Vec<Splice> {
        let is_under_its_key = part.is_block() && part.name.is_some();
        if part.style != Style::Empty && !is_under_its_key {
            return vec![Splice { range: part.range.clone(), text }];
        }
        let mut splices = vec![Splice::insert(part.lead, format!(" {text}"))];
        splices.append(&mut self.clear(part));
        splices
    }

    /// Writes `new` in the place of `part`, which is not inside braces or brackets and is read as `old`.
    fn replace_in_block(
        &self,
        part: &Part,
        old: Node<'_>,
        new: Written<'_>,
    ) -> Option<Vec<Splice>> {
        if new.raw.is_some() {
            return Some(self.make_inline(part, spelling::in_block(new, part.style)));
        }
        let column = self.column(part.start);
        let text = match (part.style, new.value) {
            (Style::BlockList, Data::List(items)) if !items.is_empty() => {
                return self.replace_items(part, old, items);
            }
            (Style::Lines, Data::String(text)) => {
                let old_lines = &self.scan.text[part.range.clone()];
                match spelling::as_lines(text, old_lines, self.scan.newline) {
                    Some(lines) => lines,
                    None => spelling::in_block(new, Style::Plain),
                }
            }
            // What was in braces or brackets stays on one line.
            (Style::Flow, _) => spelling::in_block(new, Style::Plain),
            _ if part.name.is_none() => self.item(new, column, part.style)?,
            _ => {
                if let Some(entries) = block_entries(new) {
                    let lines = self.block(&[], &entries, column + self.indentation())?;
                    return Some(self.make_block(part, &lines));
                }
                spelling::in_block(new, part.style)
            }
        };
        Some(self.make_inline(part, text))
    }

    /// Makes `items` those of a block list. It stays one, and an item that stays keeps its line.
    fn replace_items(&self, list: &Part, old: Node<'_>, items: &[Data]) -> Option<Vec<Splice>> {
        let mut splices = Vec::new();
        for ((part, old), item) in list.parts.iter().zip(old.any_items()).zip(items) {
            if old.to_data() != *item {
                splices.append(&mut self.replace_in_block(part, old, Written::new(item))?);
            }
        }
        let old_count = list.parts.len();
        if items.len() > old_count {
            let mut more = Vec::new();
            for item in &items[old_count..] {
                more.push(Written::new(item));
            }
            splices.push(self.add_items(list, &more)?);
        } else {
            splices.append(&mut self.cut(&list.parts[items.len()..]));
        }
        Some(splices)
    }

    /// Adds `entries` to the table at `steps`. `nodes` are the values along those.
    fn add(
        &self,
        steps: &[Step],
        nodes: &[Node<'_>],
        entries: &[NewEntry<'_>],
    ) -> Option<Vec<Splice>> {
        let Some(root) = &self.root else {
            return Some(vec![self.scan.at_end(&self.block(steps, entries, 0)?, false)]);
        };
        // `part` is the nearest value that stands in the text, and the `missing` steps lead on from it.
        let chain = root.along(steps);
        let depth = chain.len() - 1;
        let part = chain[depth];
        let missing = &steps[depth..];
        let node = *nodes.get(depth)?;
        let is_table = node.kind == ValueKind::Table && !node.is_unset_marker();
        if is_table && part.style == Style::BlockTable {
            let lines = self.block(missing, entries, self.column(part.range.start))?;
            return Some(vec![self.append_to_block(part, &lines)]);
        }
        if is_table && part.style == Style::Flow {
            return Some(vec![self.append_to_flow(part, &flow_entries(missing, entries)?)]);
        }

        // The value gives way to a new table. If it is a table too, it is an alias, and the new table
        // keeps its keys through a merge key.
        let mut new = Vec::new();
        if is_table {
            new.push(format!("<<: {}", &self.scan.text[part.range.clone()]));
        }
        if is_in_flow(&chain) || part.name.is_none() {
            new.append(&mut flow_entries(missing, entries)?);
            return Some(self.make_inline(part, format!("{{ {} }}", new.join(", "))));
        }
        let column = self.column(part.start) + self.indentation();
        if let Some(merge_key) = new.first_mut() {
            *merge_key = indented(column, merge_key);
        }
        new.append(&mut self.block(missing, entries, column)?);
        Some(self.make_block(part, &new))
    }

    /// The parts along `key`, if all of them stand in the text.
    fn written_along(&self, key: &Located<'_>) -> Option<Vec<&Part>> {
        let chain = self.root.as_ref()?.along(&key.steps);
        if chain.len() > key.steps.len() { Some(chain) } else { None }
    }
}

impl Layout for Yaml<'_> {
    fn replace(&self, key: &Located<'_>, value: Written<'_>) -> Option<Vec<Splice>> {
        let Some(chain) = self.written_along(key) else {
            // An alias or a merge key gives the old value, so the key is added to shadow it.
            let (last, table) = key.steps.split_last()?;
            return self.add(table, &key.nodes, &[NewEntry { name: last.as_name()?, value }]);
        };
        let part = chain[chain.len() - 1];
        let old = key.found()?;
        if is_in_flow(&chain) {
            return Some(self.make_inline(part, spelling::in_flow(value, part.style)));
        }
        self.replace_in_block(part, old, value)
    }

    fn add_entries(&self, table: &Located<'_>, entries: &[NewEntry<'_>]) -> Option<Vec<Splice>> {
        self.add(&table.steps, &table.nodes, entries)
    }

    fn add_item(&self, list: &Located<'_>, item: Written<'_>) -> Option<Vec<Splice>> {
        let part = self.written_along(list)?.pop()?;
        match part.style {
            Style::BlockList => Some(vec![self.add_items(part, &[item])?]),
            Style::Flow => {
                let style = match part.parts.last() {
                    Some(last) => last.style,
                    None => Style::Plain,
                };
                Some(vec![self.append_to_flow(part, &[spelling::in_flow(item, style)])])
            }
            _ => None,
        }
    }

    fn remove(&self, key: &Located<'_>) -> Option<Vec<Splice>> {
        let chain = self.written_along(key)?;
        let [.., parent, part] = chain[..] else { return None };
        if parent.style == Style::Flow {
            let mut entries = Vec::new();
            for entry in &parent.parts {
                entries.push(Bracketed {
                    range: entry.range_with_key(),
                    is_cut: entry.start == part.start,
                });
            }
            return Some(self.scan.cut_entries(&entries));
        }
        let is_parent_root = chain.len() == 2;
        match &parent.parts[..] {
            // A block with nothing in it would be null.
            [_] if parent.style == Style::BlockList => {
                Some(self.make_inline(parent, "[]".to_owned()))
            }
            [_] if !is_parent_root => Some(self.make_inline(parent, "{}".to_owned())),
            // The first entry of an item is on the line of the dash. The next one moves up there,
            // unless a comment stands between them.
            [first, next, ..]
                if first.start == part.start
                    && part.start > self.scan.first_on_line(part.start)
                    && self.scan.text[part.range.end..next.start].trim().is_empty() =>
            {
                Some(vec![Splice::cut(part.start..next.start)])
            }
            _ => Some(self.cut(std::slice::from_ref(part))),
        }
    }

    fn raw(&self, node: Node<'_>) -> Option<String> {
        let is_block_table = node.kind == ValueKind::Table && !node.raw()?.starts_with('{');
        if is_block_table { None } else { Some(spelling::moved(node)) }
    }

    fn name(&self, name: &str) -> String {
        spelling::name(name)
    }
}

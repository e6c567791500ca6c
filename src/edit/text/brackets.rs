//! The layout of TOML and of JSON. They share it because JSON is laid out as TOML's inline tables are.

use std::ops::Range;

use super::layout::{Layout, Located, NewEntry, Written, new_entries};
use super::scan::{Bracketed, Scan, Splice};
use crate::document::{Node, ValueKind};
use crate::escape::Quoted;
use crate::export::write;
use crate::format::{Syntax, parse_inline};
use crate::key::{Key, Name, Step, Steps};
use crate::value::Data;

pub(super) struct Brackets<'t> {
    pub(super) scan: Scan<'t>,
    pub(super) syntax: &'t Syntax,
}

fn range(node: Node<'_>) -> Range<usize> {
    node.span().range()
}

/// The range of `node`, from the last name of its key on if it has one.
fn range_with_name(node: Node<'_>) -> Range<usize> {
    range(node.key().unwrap_or(node)).start..range(node).end
}

impl Brackets<'_> {
    fn is_json(&self) -> bool {
        matches!(self.syntax, Syntax::Json)
    }

    /// Whether `node` is a table with a `[header]` or a `[[header]]`.
    fn is_header(&self, node: Node<'_>) -> bool {
        node.kind == ValueKind::Table && self.scan.text[range(node)].starts_with('[')
    }

    /// Whether `node` is written in one piece, and not through headers or dotted keys.
    fn is_inline(&self, node: Node<'_>) -> bool {
        match node.kind {
            ValueKind::Table => self.scan.text[range(node)].starts_with('{'),
            ValueKind::List => match node.children().next() {
                Some(first) => !self.is_header(first),
                None => true,
            },
            _ => true,
        }
    }

    /// The values that are written directly in `table`, also through dotted keys, in the order of the text.
    fn values<'n>(&self, table: Node<'n>) -> Vec<Node<'n>> {
        let mut values = Vec::new();
        for child in table.children() {
            if self.is_inline(child) {
                values.push(child);
            } else if child.kind == ValueKind::Table && !self.is_header(child) {
                values.append(&mut self.values(child));
            }
        }
        crate::order::sort(&mut values, |left, right| left.span().cmp(&right.span()));
        values
    }

    /// The text of `written` in one piece.
    fn literal(&self, written: Written<'_>) -> Option<String> {
        match written.raw {
            Some(raw) => Some(raw.to_owned()),
            None => write::inline(written.value, self.syntax),
        }
    }

    /// Each of `entries` as a TOML assignment, with `parents` before its name as a dotted key.
    fn dotted(&self, parents: &[Step], entries: &[NewEntry<'_>]) -> Option<Vec<String>> {
        let mut lines = Vec::new();
        for entry in entries {
            let key = Key(parents.to_vec()).join([Step::name(entry.name)]);
            lines.push(format!("{key} = {}", self.literal(entry.value)?));
        }
        Some(lines)
    }

    /// Each of `entries` as an assignment, inside a table in braces for each of `parents`.
    fn nested(&self, parents: &[Step], entries: &[NewEntry<'_>]) -> Option<Vec<String>> {
        if let Some((step, rest)) = parents.split_first() {
            let table = self.in_braces(rest, entries)?;
            return Some(vec![write::assignment(step.as_name()?, &table, self.syntax)]);
        }
        let mut lines = Vec::new();
        for entry in entries {
            lines.push(write::assignment(entry.name, &self.literal(entry.value)?, self.syntax));
        }
        Some(lines)
    }

    /// The same as one table.
    fn in_braces(&self, parents: &[Step], entries: &[NewEntry<'_>]) -> Option<String> {
        Some(format!("{{ {} }}", self.nested(parents, entries)?.join(", ")))
    }

    /// Adds `entries` at the end of the brackets or braces of `container`.
    fn append(&self, container: Node<'_>, entries: &[String]) -> Splice {
        let last = self.values(container).pop().map(range_with_name);
        self.scan.append(range(container), last, entries)
    }

    /// Adds `entries` to a TOML table, in the manner in which its neighbours are written.
    fn add_to_toml(&self, table: &Located<'_>, entries: &[NewEntry<'_>]) -> Option<Splice> {
        let Located { steps, nodes } = table;
        // Keys are written relative to the nearest header or braces, or else to the root.
        let base = nodes
            .iter()
            .rposition(|node| self.is_header(*node) || self.is_inline(*node))
            .unwrap_or(0);
        let mut lines = self.dotted(&steps[base..], entries)?;
        if let Some(&braces) = nodes.get(base)
            && self.is_inline(braces)
        {
            return Some(self.append(braces, &lines));
        }

        let last_value = match nodes.last() {
            Some(nearest) => self.values(*nearest).pop(),
            None => None,
        };
        // A table gets a header of its own, unless dotted keys lead towards it, or it is in a list.
        let has_dotted_keys = nodes.len() > base + 1 && last_value.is_some();
        let is_in_list = steps.iter().any(|step| matches!(step, Step::Index(_)));
        if steps.len() > base && !has_dotted_keys && !is_in_list {
            let mut section = vec![format!("[{}]", Steps(steps))];
            section.append(&mut self.dotted(&[], entries)?);
            return Some(self.scan.at_end(&section, true));
        }

        // The lines follow the last value, or else the header.
        let header = if base > 0 { Some(nodes[base]) } else { None };
        if let Some(previous) = last_value.or(header) {
            for line in &mut lines {
                line.insert_str(0, self.scan.indent(range(previous).start));
            }
            return Some(self.scan.after_line(range(previous).end, &lines));
        }
        if nodes.is_empty() {
            return Some(self.scan.at_end(&lines, false));
        }
        // The keys of the root come before the first header, and before the comments that belong to it.
        let start = self.scan.comments_above(self.scan.skip_trivia(0));
        Some(Splice::insert(start, lines.join(self.scan.newline) + &self.scan.newline.repeat(2)))
    }

    /// Adds a `[[header]]` after all that belongs to the last item of `list`.
    fn add_header_item(&self, list: &Located<'_>, item: &Data) -> Option<Splice> {
        let Data::Table(table) = item else { return None };
        let mut names = list.steps.clone();
        names.retain(|step| step.as_name().is_some());
        let mut lines = vec![String::new(), format!("[[{}]]", Steps(&names))];
        lines.append(&mut self.dotted(&[], &new_entries(&table.entries))?);

        let list = list.found()?;
        let mut end = 0;
        for index in list.index..list.end() {
            end = end.max(range(list.node_at(index)).end);
        }
        Some(self.scan.after_line(end, &lines))
    }

    /// Cuts each line that `node` is written on, outside any brackets.
    fn cut_lines(&self, node: Node<'_>, cuts: &mut Vec<Splice>) {
        if self.is_inline(node) || self.is_header(node) {
            let start = self.scan.first_on_line(range(node).start);
            cuts.push(self.scan.cut_with_line(start..range(node).end));
        }
        if self.is_inline(node) {
            return;
        }
        for child in node.children() {
            self.cut_lines(child, cuts);
        }
    }

    /// Cuts `node` out of the brackets or braces of `container`.
    fn cut_inside(&self, container: Node<'_>, node: Node<'_>) -> Vec<Splice> {
        let mut entries = Vec::new();
        let mut after_previous = range(container).start + 1;
        for value in self.values(container) {
            // A node knows only the last name of a dotted key, so in TOML the start is looked for.
            let start = if self.is_json() {
                range_with_name(value).start
            } else {
                self.scan.skip_trivia(after_previous)
            };
            let end = range(value).end;
            after_previous = match self.scan.comma_after(end) {
                Some(comma) => comma + 1,
                None => end,
            };
            let is_cut = (node.index..node.end()).contains(&value.index);
            entries.push(Bracketed { range: start..end, is_cut });
        }
        self.scan.cut_entries(&entries)
    }
}

impl Layout for Brackets<'_> {
    fn replace(&self, key: &Located<'_>, value: Written<'_>) -> Option<Vec<Splice>> {
        let node = key.found()?;
        if !self.is_inline(node) {
            return None;
        }
        Some(vec![Splice { range: range(node), text: self.literal(value)? }])
    }

    fn add_entries(&self, table: &Located<'_>, entries: &[NewEntry<'_>]) -> Option<Vec<Splice>> {
        // These steps lead on from the nearest value that the file has.
        let missing = &table.steps[table.nodes.len().saturating_sub(1)..];
        let splice = match table.nodes.last().copied() {
            // A value that is no table gives way to one.
            Some(node)
                if self.is_inline(node)
                    && (node.kind != ValueKind::Table || node.is_unset_marker()) =>
            {
                Splice { range: range(node), text: self.in_braces(missing, entries)? }
            }
            Some(node) if self.is_json() => self.append(node, &self.nested(missing, entries)?),
            None if self.is_json() => {
                let inside = format!("  {}", self.nested(missing, entries)?.join(", "));
                self.scan.at_end(&["{".to_owned(), inside, "}".to_owned()], false)
            }
            _ => self.add_to_toml(table, entries)?,
        };
        Some(vec![splice])
    }

    fn add_item(&self, list: &Located<'_>, item: Written<'_>) -> Option<Vec<Splice>> {
        let node = list.found()?;
        let splice = if self.is_inline(node) {
            self.append(node, &[self.literal(item)?])
        } else {
            self.add_header_item(list, item.value)?
        };
        Some(vec![splice])
    }

    fn remove(&self, key: &Located<'_>) -> Option<Vec<Splice>> {
        let (&node, parents) = key.nodes.split_last()?;
        for &parent in parents.iter().rev() {
            if self.is_inline(parent) {
                return Some(self.cut_inside(parent, node));
            }
        }
        let mut cuts = Vec::new();
        self.cut_lines(node, &mut cuts);
        // The blank line that set the last table of the file apart goes with it.
        if let [header] = &mut cuts[..]
            && self.is_header(node)
            && header.range.end == self.scan.text.len()
            && header.range.start > 0
        {
            let line = self.scan.line_start(header.range.start - 1);
            if self.scan.text[line..header.range.start].trim().is_empty() {
                header.range.start = line;
            }
        }
        Some(cuts)
    }

    fn raw(&self, node: Node<'_>) -> Option<String> {
        if self.is_inline(node) {
            return Some(node.raw()?.to_owned());
        }
        // A list of `[[headers]]` is moved as an inline one.
        if node.kind == ValueKind::List {
            return write::inline(&node.to_data(), self.syntax);
        }
        None
    }

    fn name(&self, name: &str) -> String {
        if self.is_json() { Quoted(name).to_string() } else { Name(name).to_string() }
    }

    fn read_back(&self, value: &Data) -> Data {
        // `parse_inline` reads only lists and tables, so the value is put into a list.
        if let Some(text) = write::inline(value, self.syntax)
            && let Some(list) = parse_inline(&format!("[{text}]"))
            && let Some(item) = list.node(0, 0).any_items().next()
        {
            return item.to_data();
        }
        value.clone()
    }
}

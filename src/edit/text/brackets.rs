//! The layout of TOML and of JSON, which is that of TOML's inline tables.

use std::ops::Range;

use super::layout::{Layout, Located, Written};
use super::scan::{Scan, Splice};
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

impl Brackets<'_> {
    fn is_json(&self) -> bool {
        matches!(self.syntax, Syntax::Json)
    }

    fn is_header(&self, node: Node<'_>) -> bool {
        node.kind == ValueKind::Table && self.scan.text[range(node)].starts_with('[')
    }

    /// Whether it is written in one piece, and not through headers or dotted keys.
    fn is_value(&self, node: Node<'_>) -> bool {
        match node.kind {
            ValueKind::Table => self.scan.text[range(node)].starts_with('{'),
            ValueKind::List => node.children().next().is_none_or(|item| !self.is_header(item)),
            _ => true,
        }
    }

    /// The values that are written directly in `table`, also through dotted keys, in the order of the text.
    fn values<'n>(&self, table: Node<'n>) -> Vec<Node<'n>> {
        let mut values = Vec::new();
        for child in table.children() {
            if self.is_value(child) {
                values.push(child);
            } else if child.kind == ValueKind::Table && !self.is_header(child) {
                values.append(&mut self.values(child));
            }
        }
        crate::order::sort(&mut values, |left, right| left.span().cmp(&right.span()));
        values
    }

    fn literal(&self, written: Written<'_>) -> Option<String> {
        written.raw.map(str::to_owned).or_else(|| write::inline(written.value, self.syntax))
    }

    /// Each of `entries` as an assignment, in the table that `parents` lead to.
    fn assignments(
        &self,
        parents: &[Step],
        entries: &[(&str, Written<'_>)],
    ) -> Option<Vec<String>> {
        let mut lines = Vec::new();
        for (name, value) in entries {
            lines.push(format!(
                "{} = {}",
                Key(parents.to_vec()).join([Step::name(*name)]),
                self.literal(*value)?
            ));
        }
        Some(lines)
    }

    /// The same with a table in braces for each of `parents`.
    fn nested(&self, parents: &[Step], entries: &[(&str, Written<'_>)]) -> Option<Vec<String>> {
        if let Some((step, rest)) = parents.split_first() {
            let table = format!("{{ {} }}", self.nested(rest, entries)?.join(", "));
            return Some(vec![write::assignment(step.as_name()?, &table, self.syntax)]);
        }
        let mut lines = Vec::new();
        for (name, value) in entries {
            lines.push(write::assignment(name, &self.literal(*value)?, self.syntax));
        }
        Some(lines)
    }

    fn append(&self, container: Node<'_>, entries: &[String]) -> Splice {
        let last = self
            .values(container)
            .pop()
            .map(|last| range(last.key().unwrap_or(last)).start..range(last).end);
        self.scan.append(range(container), last, entries)
    }

    fn add_to_toml(&self, table: &Located<'_>, entries: &[(&str, Written<'_>)]) -> Option<Splice> {
        let Located { steps, nodes } = table;
        // Keys are written relative to the nearest header or braces.
        let anchor = nodes
            .iter()
            .rposition(|node| self.is_header(*node) || self.is_value(*node))
            .unwrap_or(0);
        let mut lines = self.assignments(&steps[anchor..], entries)?;
        if let Some(inline) = nodes.get(anchor)
            && self.is_value(*inline)
        {
            return Some(self.append(*inline, &lines));
        }
        let last = nodes.last().and_then(|nearest| self.values(*nearest).pop());
        let is_dotted = nodes.len() > anchor + 1 && last.is_some();
        if steps.len() > anchor && !is_dotted && steps.iter().all(|step| step.as_name().is_some()) {
            let header = vec![format!("[{}]", Steps(steps))];
            return Some(
                self.scan.at_end(&[header, self.assignments(&[], entries)?].concat(), true),
            );
        }
        if let Some(previous) = last.or(nodes.get(anchor).copied().filter(|_| anchor > 0)) {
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
        for entry in &table.entries {
            lines.append(&mut self.assignments(&[], &[(&entry.name, Written::new(&entry.value))])?);
        }
        let list = list.found()?;
        let end = (list.index..list.end()).map(|index| range(list.sibling(index)).end).max()?;
        Some(self.scan.after_line(end, &lines))
    }

    /// Cuts each line that `node` is written on, outside any brackets.
    fn cut_lines(&self, node: Node<'_>, cuts: &mut Vec<Splice>) {
        if self.is_value(node) || self.is_header(node) {
            cuts.push(
                self.scan
                    .cut_with_line(self.scan.first_on_line(range(node).start)..range(node).end),
            );
        }
        if self.is_value(node) {
            return;
        }
        for child in node.children() {
            self.cut_lines(child, cuts);
        }
    }

    /// Cuts `node` out of the brackets or braces of `container`.
    fn cut_inside(&self, container: Node<'_>, node: Node<'_>) -> Vec<Splice> {
        let (mut entries, mut next) = (Vec::new(), range(container).start + 1);
        for value in self.values(container) {
            // A dotted key starts before the place of its last name.
            let (start, end) = (self.scan.skip_trivia(next), range(value).end);
            let start =
                if self.is_json() { range(value.key().unwrap_or(value)).start } else { start };
            next = self.scan.comma_after(end).map_or(end, |comma| comma + 1);
            entries.push((start..end, (node.index..node.end()).contains(&value.index)));
        }
        self.scan.cut_entries(&entries)
    }
}

impl Layout for Brackets<'_> {
    fn replace(&self, key: &Located<'_>, value: Written<'_>) -> Option<Vec<Splice>> {
        let node = key.found().filter(|node| self.is_value(*node))?;
        Some(vec![Splice { range: range(node), text: self.literal(value)? }])
    }

    fn add_entries(
        &self,
        table: &Located<'_>,
        entries: &[(&str, Written<'_>)],
    ) -> Option<Vec<Splice>> {
        let rest = &table.steps[table.nodes.len().saturating_sub(1)..];
        let splice = match table.nodes.last().copied() {
            Some(node)
                if self.is_value(node)
                    && (node.kind != ValueKind::Table || node.is_unset_marker()) =>
            {
                Splice {
                    range: range(node),
                    text: format!("{{ {} }}", self.nested(rest, entries)?.join(", ")),
                }
            }
            Some(node) if self.is_json() => self.append(node, &self.nested(rest, entries)?),
            None if self.is_json() => {
                let inside = format!("  {}", self.nested(rest, entries)?.join(", "));
                self.scan.at_end(&["{".to_owned(), inside, "}".to_owned()], false)
            }
            _ => self.add_to_toml(table, entries)?,
        };
        Some(vec![splice])
    }

    fn add_item(&self, list: &Located<'_>, item: Written<'_>) -> Option<Vec<Splice>> {
        let node = list.found()?;
        Some(vec![if self.is_value(node) {
            self.append(node, &[self.literal(item)?])
        } else {
            self.add_header_item(list, item.value)?
        }])
    }

    fn remove(&self, key: &Located<'_>) -> Option<Vec<Splice>> {
        let (&node, parents) = key.nodes.split_last()?;
        if let Some(container) = parents.iter().rfind(|parent| self.is_value(**parent)) {
            return Some(self.cut_inside(*container, node));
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
        match node.kind {
            _ if self.is_value(node) => node.raw().map(str::to_owned),
            ValueKind::List => write::inline(&node.to_data(), self.syntax),
            _ => None,
        }
    }

    fn name(&self, name: &str) -> String {
        if self.is_json() { Quoted(name).to_string() } else { Name(name).to_string() }
    }

    fn read_back(&self, value: &Data) -> Data {
        let list =
            write::inline(value, self.syntax).and_then(|text| parse_inline(&format!("[{text}]")));
        let item = list.as_ref().and_then(|list| list.node(0, 0).any_items().next());
        item.map_or_else(|| value.clone(), Node::to_data)
    }
}

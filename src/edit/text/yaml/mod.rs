//! The layout of YAML. A new value takes the indentation of its neighbours, and the quotes of the one
//! that it replaces. A key that only an alias or a merge key gives is written as a key of its own.

mod outline;
mod spelling;

use std::ops::Range;

use outline::{Part, Style};

use super::layout::{Layout, Located, Written};
use super::scan::{Scan, Splice};
use crate::document::{Node, ValueKind};
use crate::key::Step;
use crate::value::Data;

pub(super) struct Yaml<'t> {
    scan: Scan<'t>,
    root: Option<Part>,
}

type Entries<'e> = [(&'e str, Written<'e>)];

/// The entries of `written`, if it is a table that is best written as a block.
fn block_entries(written: Written<'_>) -> Option<Vec<(&str, Written<'_>)>> {
    let Data::Table(table) = written.value else { return None };
    if table.entries.is_empty() || written.raw.is_some() || *written.value == Data::unset() {
        return None;
    }
    Some(table.entries.iter().map(|entry| (&*entry.name, Written::new(&entry.value))).collect())
}

/// Each of `entries` for a place in braces, inside a table for each of `parents`.
fn flow_entries(parents: &[Step], entries: &Entries<'_>) -> Option<Vec<String>> {
    if let Some((step, rest)) = parents.split_first() {
        return Some(vec![format!(
            "{}: {{ {} }}",
            spelling::name(step.as_name()?),
            flow_entries(rest, entries)?.join(", ")
        )]);
    }
    let mut texts = Vec::new();
    for (name, value) in entries {
        texts.push(format!(
            "{}: {}",
            spelling::name(name),
            spelling::inline(*value, Style::Plain, true)
        ));
    }
    Some(texts)
}

fn is_in_flow(chain: &[&Part]) -> bool {
    chain[..chain.len() - 1].iter().any(|part| part.style == Style::Flow)
}

impl<'t> Yaml<'t> {
    pub(super) fn new(scan: Scan<'t>) -> Self {
        Self { scan, root: outline::read(scan) }
    }

    fn column(&self, offset: usize) -> usize {
        offset - self.scan.line_start(offset)
    }

    /// By how many spaces the file indents a table inside another.
    fn indentation(&self) -> usize {
        let mut parts = self.root.iter().flat_map(|root| &root.parts);
        let nested = parts.find(|part| part.name.is_some() && part.style == Style::BlockTable);
        nested.map_or(2, |part| {
            self.column(part.range.start).saturating_sub(self.column(part.start)).max(1)
        })
    }

    /// The lines of `entries` at `column`, inside a table for each of `parents`.
    fn block(
        &self,
        parents: &[Step],
        entries: &Entries<'_>,
        mut column: usize,
    ) -> Option<Vec<String>> {
        let (mut lines, indentation) = (Vec::new(), self.indentation());
        for step in parents {
            lines.push(format!("{:column$}{}:", "", spelling::name(step.as_name()?)));
            column += indentation;
        }
        for (name, value) in entries {
            match block_entries(*value) {
                Some(inner) => {
                    lines.append(&mut self.block(&[Step::name(*name)], &inner, column)?)
                }
                None => lines.push(format!(
                    "{:column$}{}: {}",
                    "",
                    spelling::name(name),
                    spelling::inline(*value, Style::Plain, false)
                )),
            }
        }
        Some(lines)
    }

    /// The text of an item of a block list, from after its dash on. The dash is at `column`.
    fn item(&self, item: Written<'_>, column: usize, style: Style) -> Option<String> {
        let Some(entries) = block_entries(item) else {
            return Some(spelling::inline(item, style, false));
        };
        Some(self.block(&[], &entries, column + 2)?.join(self.scan.newline).trim_start().to_owned())
    }

    /// Adds `lines` to the block `part`, after the comments that are indented under its last value.
    fn extend(&self, part: &Part, lines: &[String]) -> Splice {
        let (column, mut last) = (self.column(part.range.start), part.range.end);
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

    fn add_items(&self, list: &Part, items: &[Written<'_>]) -> Option<Splice> {
        let (column, style, mut lines) =
            (self.column(list.range.start), list.parts.last()?.style, Vec::new());
        for item in items {
            lines.push(format!("{:column$}- {}", "", self.item(*item, column, style)?));
        }
        Some(self.extend(list, &lines))
    }

    /// Cuts `parts` with their keys or dashes, and leaves the comments among them.
    fn cut(&self, parts: &[Part]) -> Vec<Splice> {
        let mut pieces = Vec::new();
        for part in parts {
            self.add_pieces(part, &mut pieces);
        }
        pieces.into_iter().map(|piece| self.scan.cut_with_line(piece)).collect()
    }

    fn add_pieces(&self, part: &Part, pieces: &mut Vec<Range<usize>>) {
        let own = part.start..if part.is_block() { part.lead } else { part.range.end };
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
        let end_of_key = if part.is_block() { part.lead } else { part.range.end };
        let mut splices = vec![self.scan.after_line(end_of_key, lines)];
        splices.append(&mut self.clear(part));
        splices
    }

    /// Writes `text` in the place of the value of `part`.
    fn make_inline(&self, part: &Part, text: String) -> Vec<Splice> {
        if part.style != Style::Empty && !(part.is_block() && part.name.is_some()) {
            return vec![Splice { range: part.range.clone(), text }];
        }
        let mut splices = vec![Splice::insert(part.lead, format!(" {text}"))];
        splices.append(&mut self.clear(part));
        splices
    }

    /// `old` is the value that `part` is read as.
    fn replace_part(
        &self,
        part: &Part,
        old: Node<'_>,
        new: Written<'_>,
        is_in_flow: bool,
    ) -> Option<Vec<Splice>> {
        let column = self.column(part.start);
        let text = match (part.style, new.value) {
            _ if is_in_flow || new.raw.is_some() => spelling::inline(new, part.style, is_in_flow),
            (Style::BlockList, Data::List(items)) if !items.is_empty() => {
                return self.replace_items(part, old, items);
            }
            (Style::Lines, Data::String(text)) => {
                let lines = spelling::as_lines(
                    text,
                    &self.scan.text[part.range.clone()],
                    self.scan.newline,
                );
                lines.unwrap_or_else(|| spelling::inline(new, Style::Plain, false))
            }
            (Style::Flow, _) => spelling::inline(new, Style::Plain, false),
            _ if part.name.is_none() => self.item(new, column, part.style)?,
            _ => match block_entries(new) {
                Some(entries) => {
                    return Some(self.make_block(
                        part,
                        &self.block(&[], &entries, column + self.indentation())?,
                    ));
                }
                None => spelling::inline(new, part.style, false),
            },
        };
        Some(self.make_inline(part, text))
    }

    /// A block list stays one, and an item that stays keeps its line.
    fn replace_items(&self, list: &Part, old: Node<'_>, items: &[Data]) -> Option<Vec<Splice>> {
        let mut splices = Vec::new();
        for ((part, old), item) in list.parts.iter().zip(old.any_items()).zip(items) {
            if old.to_data() != *item {
                splices.append(&mut self.replace_part(part, old, Written::new(item), false)?);
            }
        }
        match items.get(list.parts.len()..) {
            Some([]) => {}
            Some(more) => splices
                .push(self.add_items(list, &more.iter().map(Written::new).collect::<Vec<_>>())?),
            None => splices.append(&mut self.cut(&list.parts[items.len()..])),
        }
        Some(splices)
    }

    fn append(&self, container: &Part, entries: &[String]) -> Splice {
        let last = container.parts.last().map(|last| last.start..last.range.end);
        self.scan.append(container.range.clone(), last, entries)
    }

    /// Adds `entries` to the table at `steps`. `nodes` are the values along those.
    fn add(
        &self,
        steps: &[Step],
        nodes: &[Node<'_>],
        entries: &Entries<'_>,
    ) -> Option<Vec<Splice>> {
        let Some(root) = &self.root else {
            return Some(vec![self.scan.at_end(&self.block(steps, entries, 0)?, false)]);
        };
        let chain = root.along(steps);
        let (part, rest) = (chain[chain.len() - 1], &steps[chain.len() - 1..]);
        let node = *nodes.get(chain.len() - 1)?;
        let is_table = node.kind == ValueKind::Table && !node.is_unset_marker();
        if is_table && part.style == Style::BlockTable {
            return Some(vec![
                self.extend(part, &self.block(rest, entries, self.column(part.range.start))?),
            ]);
        }
        if is_table && part.style == Style::Flow {
            return Some(vec![self.append(part, &flow_entries(rest, entries)?)]);
        }
        // What is left of the tables is an alias, which a merge key can stand in for.
        let merged = is_table.then(|| format!("<<: {}", &self.scan.text[part.range.clone()]));
        if is_in_flow(&chain) || part.name.is_none() {
            let all = [Vec::from_iter(merged), flow_entries(rest, entries)?].concat();
            return Some(self.make_inline(part, format!("{{ {} }}", all.join(", "))));
        }
        let column = self.column(part.start) + self.indentation();
        let mut lines = Vec::from_iter(merged.map(|merged| format!("{:column$}{merged}", "")));
        lines.append(&mut self.block(rest, entries, column)?);
        Some(self.make_block(part, &lines))
    }

    /// The parts along `key`, if all of them stand in the text.
    fn written_along(&self, key: &Located<'_>) -> Option<Vec<&Part>> {
        let chain = self.root.as_ref()?.along(&key.steps);
        (chain.len() > key.steps.len()).then_some(chain)
    }
}

impl Layout for Yaml<'_> {
    fn replace(&self, key: &Located<'_>, value: Written<'_>) -> Option<Vec<Splice>> {
        if let Some(chain) = self.written_along(key) {
            return self.replace_part(
                chain[chain.len() - 1],
                key.found()?,
                value,
                is_in_flow(&chain),
            );
        }
        let (name, table) = key.steps.split_last()?;
        self.add(table, &key.nodes, &[(name.as_name()?, value)])
    }

    fn add_entries(&self, table: &Located<'_>, entries: &Entries<'_>) -> Option<Vec<Splice>> {
        self.add(&table.steps, &table.nodes, entries)
    }

    fn add_item(&self, list: &Located<'_>, item: Written<'_>) -> Option<Vec<Splice>> {
        let part = self.written_along(list)?.pop()?;
        let style = part.parts.last().map_or(Style::Plain, |last| last.style);
        match part.style {
            Style::BlockList => Some(vec![self.add_items(part, &[item])?]),
            Style::Flow => Some(vec![self.append(part, &[spelling::inline(item, style, true)])]),
            _ => None,
        }
    }

    fn remove(&self, key: &Located<'_>) -> Option<Vec<Splice>> {
        let chain = self.written_along(key)?;
        let [.., parent, part] = chain[..] else { return None };
        if parent.style == Style::Flow {
            let mut entries = Vec::new();
            for own in &parent.parts {
                entries.push((own.start..own.range.end, own.start == part.start));
            }
            return Some(self.scan.cut_entries(&entries));
        }
        match &parent.parts[..] {
            // A block with nothing in it would be null.
            [_] if parent.style == Style::BlockList => {
                Some(self.make_inline(parent, "[]".to_owned()))
            }
            [_] if chain.len() > 2 => Some(self.make_inline(parent, "{}".to_owned())),
            // The next entry moves up to the dash, unless a comment stands between them.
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
        (!is_block_table).then(|| spelling::moved(node))
    }

    fn name(&self, name: &str) -> String {
        spelling::name(name)
    }
}

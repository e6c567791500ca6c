//! Where in the text of a TOML or JSON file an entry goes, and what goes with it when it is
//! removed.

use std::ops::Range;

use crate::document::{Node, ValueKind};
use crate::format::Syntax;
use crate::key::{Key, Step, Steps};

const BLANK: [char; 2] = [' ', '\t'];

pub(super) struct Splice {
    pub(super) range: Range<usize>,
    pub(super) text: String,
}

fn insert(at: usize, text: String) -> Splice {
    Splice { range: at..at, text }
}

pub(super) fn range(node: Node<'_>) -> Range<usize> {
    node.span().range()
}

pub(super) struct Layout<'l> {
    text: &'l str,
    is_json: bool,
    newline: &'static str,
}

impl<'l> Layout<'l> {
    pub(super) fn new(text: &'l str, syntax: &Syntax) -> Self {
        let is_crlf = 2 * text.matches("\r\n").count() > text.matches('\n').count();
        Self {
            text,
            is_json: matches!(syntax, Syntax::Json),
            newline: if is_crlf { "\r\n" } else { "\n" },
        }
    }

    fn is_header(&self, node: Node<'_>) -> bool {
        node.kind == ValueKind::Table
            && !range(node).is_empty()
            && self.text[range(node)].starts_with('[')
    }

    /// Whether it is written in one piece, and not through headers or dotted keys.
    pub(super) fn is_value(&self, node: Node<'_>) -> bool {
        match node.kind {
            ValueKind::Table => self.text[range(node)].starts_with('{'),
            ValueKind::List => !node.children().next().is_some_and(|item| self.is_header(item)),
            _ => true,
        }
    }

    /// The values that are written directly in `table`, also through dotted keys.
    fn values<'n>(&self, table: Node<'n>) -> Vec<Node<'n>> {
        let of_child = |child: Node<'n>| match child.kind {
            _ if self.is_value(child) => vec![child],
            ValueKind::Table if !self.is_header(child) => self.values(child),
            _ => Vec::new(),
        };
        table.children().flat_map(of_child).collect()
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    /// Before the line end.
    fn line_end(&self, offset: usize) -> usize {
        offset + self.text[offset..].find(['\r', '\n']).unwrap_or(self.text.len() - offset)
    }

    fn indent(&self, offset: usize) -> &'l str {
        let line = &self.text[self.line_start(offset)..];
        &line[..line.len() - line.trim_start_matches(BLANK).len()]
    }

    /// The first offset from `offset` on that is neither white space nor a comment.
    fn skip_trivia(&self, offset: usize) -> usize {
        let rest = self.text[offset..].trim_start();
        let offset = self.text.len() - rest.len();
        match rest.strip_prefix("/*").and_then(|comment| comment.find("*/")) {
            Some(length) => self.skip_trivia(offset + length + 4),
            None if rest.starts_with(if self.is_json { "//" } else { "#" }) => {
                self.skip_trivia(self.line_end(offset))
            }
            None => offset,
        }
    }

    fn comma_after(&self, offset: usize) -> Option<usize> {
        Some(self.skip_trivia(offset)).filter(|&next| self.text[next..].starts_with(','))
    }

    /// Adds `entries` at the end of a list or table in brackets or braces.
    pub(super) fn append(&self, container: Node<'_>, entries: &[String]) -> Splice {
        let (open, close) = (range(container).start, range(container).end - 1);
        let is_multiline = self.text[open..close].trim_end_matches(BLANK).ends_with('\n');
        let entry = entries.join(", ");
        let lines = |indent: &str| {
            format!("{indent}{}", entries.join(&format!(",{}{indent}", self.newline)))
        };
        let last = self.values(container).into_iter().max_by_key(|value| range(*value).end);
        let Some(last) = last else {
            return match is_multiline {
                true => insert(
                    self.line_start(close),
                    lines(&format!("{}  ", self.indent(close))) + self.newline,
                ),
                false if container.kind == ValueKind::List => insert(close, entry),
                false => insert(
                    open + 1,
                    format!(" {entry}{}", if close == open + 1 { " " } else { "" }),
                ),
            };
        };
        let (end, comma) = (range(last).end, self.comma_after(range(last).end));
        let (before, after) = if comma.is_some() { ("", ",") } else { (",", "") };
        if !is_multiline {
            return insert(
                comma.map_or(end, |comma| comma + 1),
                format!("{before} {entry}{after}"),
            );
        }
        // The comments after the last entry stay with it.
        let (tail, indent) =
            (end..self.line_start(close), self.indent(range(last.key().unwrap_or(last)).start));
        Splice {
            text: format!(
                "{before}{}{}{after}{}",
                &self.text[tail.clone()],
                lines(indent),
                self.newline
            ),
            range: tail,
        }
    }

    fn at_end(&self, lines: &[&str], is_set_apart: bool) -> Splice {
        let breaks = usize::from(!self.text.is_empty() && !self.text.ends_with('\n'))
            + usize::from(is_set_apart && !self.text.trim().is_empty());
        insert(
            self.text.len(),
            self.newline.repeat(breaks) + &lines.join(self.newline) + self.newline,
        )
    }

    pub(super) fn first_json(&self, entry: &str) -> Splice {
        self.at_end(&["{", &format!("  {entry}"), "}"], false)
    }

    /// Adds `values` to the table at `parents`, along which the file has only `nodes`.
    pub(super) fn toml_entries(
        &self,
        nodes: &[Node<'_>],
        parents: &[Step],
        values: &[(Step, String)],
    ) -> Splice {
        // Keys are written relative to the nearest header or braces.
        let anchor = nodes
            .iter()
            .rposition(|node| self.is_header(*node) || self.is_value(*node))
            .unwrap_or(0);
        let below = |depth: usize| {
            let entry = |(name, value): &(Step, String)| {
                format!("{} = {value}", Key(parents[depth..].to_vec()).join([name.clone()]))
            };
            values.iter().map(entry).collect::<Vec<_>>()
        };
        if let Some(inline) = nodes.get(anchor).filter(|node| self.is_value(**node)) {
            return self.append(*inline, &below(anchor));
        }
        let entry = below(anchor).join(self.newline);
        let last = nodes.last().and_then(|table| {
            self.values(*table).into_iter().max_by_key(|value| range(*value).end)
        });
        let is_dotted = nodes.len() > anchor + 1 && last.is_some();
        if parents.len() > anchor
            && !is_dotted
            && parents.iter().all(|step| step.as_name().is_some())
        {
            return self.at_end(
                &[&format!("[{}]", Steps(parents)), &below(parents.len()).join(self.newline)],
                true,
            );
        }
        match last.or(nodes.get(anchor).copied().filter(|_| anchor > 0)) {
            Some(last) => {
                let start = format!("{}{}", self.newline, self.indent(range(last).start));
                insert(self.line_end(range(last).end), start.clone() + &below(anchor).join(&start))
            }
            None if nodes.is_empty() => self.at_end(&[&entry], false),
            None => {
                // Above the first header, and above the comments that belong to it.
                let header = self.line_start(self.skip_trivia(0));
                let comments: usize = self.text[..header]
                    .split_inclusive('\n')
                    .rev()
                    .take_while(|line| !line.trim().is_empty())
                    .map(str::len)
                    .sum();
                insert(header - comments, format!("{entry}{}", self.newline.repeat(2)))
            }
        }
    }

    /// The comments inside an empty `table` in braces, on lines before its key.
    pub(super) fn lifted(&self, table: Node<'_>) -> Option<Splice> {
        let inside = table.raw()?.strip_prefix('{')?.strip_suffix('}')?;
        let start = range(table.key()?).start;
        let indent = self.indent(start);
        // In TOML, the key may be the last part of a dotted one.
        let at = if self.is_json { start } else { self.line_start(start) + indent.len() };
        let lines = inside.lines().map(str::trim).filter(|line| !line.is_empty());
        Some(insert(at, lines.map(|line| format!("{line}{}{indent}", self.newline)).collect()))
    }

    /// What to cut to remove the last of `nodes`, which lead to it from the root.
    pub(super) fn removal(&self, nodes: &[Node<'_>]) -> Vec<Range<usize>> {
        let Some((&node, parents)) = nodes.split_last() else { return Vec::new() };
        match parents.iter().rfind(|parent| self.is_value(**parent)) {
            Some(container) => self.cut_entries(
                *container,
                if self.is_value(node) { vec![node] } else { self.values(node) },
            ),
            None => self.cut_lines(node),
        }
    }

    fn cut_lines(&self, node: Node<'_>) -> Vec<Range<usize>> {
        let own = (self.is_value(node) || self.is_header(node)).then(|| {
            let start = range(node).start;
            self.with_its_line(self.line_start(start) + self.indent(start).len()..range(node).end)
        });
        let inner = node
            .children()
            .filter(|_| !self.is_value(node))
            .flat_map(|child| self.cut_lines(child));
        own.into_iter().chain(inner).collect()
    }

    fn cut_entries(&self, container: Node<'_>, cut: Vec<Node<'_>>) -> Vec<Range<usize>> {
        let mut all = self.values(container);
        all.sort_by_key(|value| range(*value).start);
        let is_cut =
            |value: &Node<'_>| cut.binary_search_by_key(&value.index, |own| own.index).is_ok();
        let mut ranges = Vec::new();
        let mut next = range(container).start + 1;
        let mut last_kept_comma = None;
        for value in &all {
            let (end, comma) = (range(*value).end, self.comma_after(range(*value).end));
            // A dotted key starts before the span of its last part.
            let start = if self.is_json {
                range(value.key().unwrap_or(*value)).start
            } else {
                self.skip_trivia(next)
            };
            next = comma.map_or(end, |comma| comma + 1);
            match comma {
                _ if !is_cut(value) => last_kept_comma = comma,
                Some(comma) if self.text[end..comma].trim().is_empty() => {
                    ranges.push(self.with_its_line(start..comma + 1))
                }
                Some(comma) => ranges.extend([self.with_its_line(start..end), comma..comma + 1]),
                None => ranges.extend(
                    [self.with_its_line(start..end)]
                        .into_iter()
                        .chain(last_kept_comma.map(|comma| comma..comma + 1)),
                ),
            }
        }
        ranges
    }

    /// `range` and the blanks after it, and its whole line if nothing else is on it.
    fn with_its_line(&self, range: Range<usize>) -> Range<usize> {
        let rest = self.text[range.end..].trim_start_matches(BLANK);
        let start = self.line_start(range.start);
        match rest
            .strip_prefix("\r\n")
            .or_else(|| rest.strip_prefix('\n'))
            .or(Some(rest).filter(|rest| rest.is_empty()))
        {
            Some(next) if self.text[start..range.start].trim().is_empty() => {
                start..self.text.len() - next.len()
            }
            _ => range.start..self.text.len() - rest.len(),
        }
    }
}

//! How each value of a YAML file is written, and where.
//!
//! A document has what aliases and merge keys expand to. This has only what stands in the text.

use std::ops::Range;

use granit_parser::{Event, Options, Parser, ScalarStyle};

use crate::edit::text::scan::{BLANK, Scan};
use crate::key::Step;

/// How a value is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Nothing is written, as after `key:`.
    Empty,
    Plain,
    SingleQuoted,
    DoubleQuoted,
    /// Lines after `|` or `>`.
    Lines,
    Alias,
    BlockTable,
    BlockList,
    /// In braces or brackets.
    Flow,
}

/// One value in the text, with its key or its dash.
pub(super) struct Part {
    pub(super) style: Style,
    /// Its key, if it is an entry of a table.
    pub(super) name: Option<String>,
    /// Where its key or its dash starts.
    pub(super) start: usize,
    /// Where a value on that same line would go: after the colon or the dash, and any anchor or tag.
    pub(super) lead: usize,
    /// The value itself.
    pub(super) range: Range<usize>,
    /// Its entries or items.
    pub(super) parts: Vec<Part>,
}

impl Part {
    pub(super) fn is_block(&self) -> bool {
        matches!(self.style, Style::BlockTable | Style::BlockList)
    }

    /// The range from its key or its dash to the end of its value.
    pub(super) fn range_with_key(&self) -> Range<usize> {
        self.start..self.range.end
    }

    /// Where it ends, if the entries or items of a block are not counted.
    pub(super) fn end_without_block(&self) -> usize {
        if self.is_block() { self.lead } else { self.range.end }
    }

    /// This part, and those that `steps` lead to as far as they are written here.
    pub(super) fn along(&self, steps: &[Step]) -> Vec<&Self> {
        let mut chain = vec![self];
        for step in steps {
            let parts = &chain[chain.len() - 1].parts;
            let next = match step {
                Step::Name(name) => parts.iter().rfind(|part| part.name.as_deref() == Some(name)),
                Step::Index(index) => parts.get(*index),
            };
            let Some(next) = next else { break };
            chain.push(next);
        }
        chain
    }
}

/// The root of a text that parses. It is `None` for an empty file, and for a layout that we cannot follow.
pub(super) fn read(scan: Scan<'_>) -> Option<Part> {
    let mut options = Options::default();
    options.set_emit_comments(false);
    let mut events = Vec::new();
    let mut start = 0;
    for event in Parser::new_from_str_with_options(scan.text, options) {
        let (event, span) = event.ok()?;
        let range = span.byte_range()?;
        match event {
            Event::DocumentStart { .. } if events.is_empty() => start = range.end,
            _ if event.is_node() || is_end(&event) => events.push(Spanned { event, range }),
            _ => {}
        }
    }
    events.reverse();
    let root = Reader { scan, events }.part(start, start)?;
    if root.style == Style::Empty { None } else { Some(root) }
}

/// Whether `event` ends a table or a list.
fn is_end(event: &Event<'_>) -> bool {
    matches!(event, Event::MappingEnd { .. } | Event::SequenceEnd { .. })
}

/// An event of the parser, with its bytes in the text.
struct Spanned<'t> {
    event: Event<'t>,
    range: Range<usize>,
}

/// Builds the parts from the events.
struct Reader<'t> {
    scan: Scan<'t>,
    /// The events that are left, in reverse, so that `pop` gives the next one.
    events: Vec<Spanned<'t>>,
}

impl Reader<'_> {
    /// Reads the next value, whose key or dash starts at `start` and ends at `after`.
    fn part(&mut self, start: usize, after: usize) -> Option<Part> {
        let lead = self.skip_properties(after);
        let Spanned { event, range } = self.events.pop()?;
        let style = self.style_of(&event, &range);
        let mut part = Part { style, name: None, start, lead, range, parts: Vec::new() };
        match event {
            Event::Scalar { .. } if style == Style::Empty => part.range = lead..lead,
            Event::Scalar { value, .. } if style == Style::Lines => {
                // The parser's range starts after the header, and ends after any blank lines.
                let header = self.scan.skip_trivia(lead);
                let last = if value.trim().is_empty() {
                    header
                } else {
                    self.scan.text[..part.range.end].trim_end().len()
                };
                part.range = header..self.scan.line_end(last.max(header));
            }
            Event::MappingStart { .. } => self.fill(&mut part, true)?,
            Event::SequenceStart { .. } => self.fill(&mut part, false)?,
            _ => {}
        }
        Some(part)
    }

    /// The style of the value that starts with `event`, which is at `range`.
    fn style_of(&self, event: &Event<'_>, range: &Range<usize>) -> Style {
        let is_flow = !range.is_empty() && self.scan.text[range.clone()].starts_with(['{', '[']);
        match event {
            Event::Scalar { style, .. } => match style {
                ScalarStyle::Plain { .. } if range.is_empty() => Style::Empty,
                ScalarStyle::Plain { .. } => Style::Plain,
                ScalarStyle::SingleQuoted { .. } => Style::SingleQuoted,
                ScalarStyle::DoubleQuoted { .. } => Style::DoubleQuoted,
                _ => Style::Lines,
            },
            Event::MappingStart { .. } | Event::SequenceStart { .. } if is_flow => Style::Flow,
            Event::MappingStart { .. } => Style::BlockTable,
            Event::SequenceStart { .. } => Style::BlockList,
            _ => Style::Alias,
        }
    }

    /// Reads the entries or items of `part` up to its end, and makes its range cover them.
    fn fill(&mut self, part: &mut Part, has_keys: bool) -> Option<()> {
        let mut offset = part.lead;
        while !is_end(&self.events.last()?.event) {
            let inner = if has_keys {
                self.entry()?
            } else if part.style == Style::Flow {
                let start = self.events.last()?.range.start;
                self.part(start, start)?
            } else {
                self.block_item(offset)?
            };
            offset = inner.range.end;
            part.parts.push(inner);
        }
        let end = self.events.pop()?;
        part.range = if part.style == Style::Flow {
            part.range.start..end.range.end
        } else {
            part.parts.first()?.start..offset
        };
        Some(())
    }

    /// Reads the item whose dash is the next thing after `offset`.
    fn block_item(&mut self, offset: usize) -> Option<Part> {
        let dash = self.scan.skip_trivia(offset);
        if !self.scan.text[dash..].starts_with('-') {
            return None;
        }
        self.part(dash, dash + 1)
    }

    /// Reads the next key with its value.
    fn entry(&mut self) -> Option<Part> {
        let Spanned { event, range } = self.events.pop()?;
        let colon = self.scan.skip_trivia(range.end);
        let after = if self.scan.text[colon..].starts_with(':') { colon + 1 } else { range.end };
        let name = match event {
            Event::Scalar { value, .. } => value.into_owned(),
            _ => self.scan.text[range.clone()].to_owned(),
        };
        Some(Part { name: Some(name), ..self.part(range.start, after)? })
    }

    /// The offset after the anchor and the tag that follow `offset` on its line.
    fn skip_properties(&self, mut offset: usize) -> usize {
        loop {
            let rest = self.scan.text[offset..].trim_start_matches(BLANK);
            if !rest.starts_with(['&', '!']) {
                return offset;
            }
            let length = rest.find([' ', '\t', '\r', '\n', ',', ']', '}']).unwrap_or(rest.len());
            offset = self.scan.text.len() - rest.len() + length;
        }
    }
}

//! How each value of a YAML file is written, and where.
//!
//! A document has what aliases and merge keys expand to. This has only what stands in the text.

use std::ops::Range;

use granit_parser::{Event, Options, Parser, ScalarStyle};

use crate::edit::text::scan::{BLANK, Scan};
use crate::key::Step;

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
    pub(super) parts: Vec<Part>,
}

impl Part {
    pub(super) fn is_block(&self) -> bool {
        matches!(self.style, Style::BlockTable | Style::BlockList)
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
    let (mut events, mut start) = (Vec::new(), 0);
    for event in Parser::new_from_str_with_options(scan.text, options) {
        let (event, span) = event.ok()?;
        let range = span.byte_range()?;
        match event {
            Event::DocumentStart { .. } if events.is_empty() => start = range.end,
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => events.push((event, range)),
            _ if event.is_node() => events.push((event, range)),
            _ => {}
        }
    }
    events.reverse();
    Reader { scan, events }.part(start, start).filter(|root| root.style != Style::Empty)
}

struct Reader<'t> {
    scan: Scan<'t>,
    /// The next one is the last.
    events: Vec<(Event<'t>, Range<usize>)>,
}

impl Reader<'_> {
    /// Reads the next value, whose key or dash starts at `start` and ends at `after`.
    fn part(&mut self, start: usize, after: usize) -> Option<Part> {
        let lead = self.skip_properties(after);
        let (event, range) = self.events.pop()?;
        let is_flow = !range.is_empty() && self.scan.text[range.clone()].starts_with(['{', '[']);
        let mut part =
            Part { style: Style::Alias, name: None, start, lead, range, parts: Vec::new() };
        match event {
            Event::Scalar { style: ScalarStyle::Plain { .. }, .. } if part.range.is_empty() => {
                (part.style, part.range) = (Style::Empty, lead..lead)
            }
            Event::Scalar { style: ScalarStyle::Plain { .. }, .. } => part.style = Style::Plain,
            Event::Scalar { style: ScalarStyle::SingleQuoted { .. }, .. } => {
                part.style = Style::SingleQuoted
            }
            Event::Scalar { style: ScalarStyle::DoubleQuoted { .. }, .. } => {
                part.style = Style::DoubleQuoted
            }
            Event::Scalar { value, .. } => {
                // The parser's range starts after the header, and ends after any blank lines.
                let header = self.scan.skip_trivia(lead);
                let last = if value.trim().is_empty() {
                    header
                } else {
                    self.scan.text[..part.range.end].trim_end().len()
                };
                (part.style, part.range) =
                    (Style::Lines, header..self.scan.line_end(last.max(header)));
            }
            Event::MappingStart { .. } => {
                self.fill(&mut part, if is_flow { Style::Flow } else { Style::BlockTable }, true)?
            }
            Event::SequenceStart { .. } => {
                self.fill(&mut part, if is_flow { Style::Flow } else { Style::BlockList }, false)?
            }
            _ => {}
        }
        Some(part)
    }

    /// Reads the entries or items of `part`, up to its end.
    fn fill(&mut self, part: &mut Part, style: Style, has_keys: bool) -> Option<()> {
        let mut offset = part.lead;
        while !matches!(self.events.last()?.0, Event::MappingEnd { .. } | Event::SequenceEnd { .. })
        {
            let inner = match style {
                _ if has_keys => self.entry()?,
                Style::Flow => {
                    let start = self.events.last()?.1.start;
                    self.part(start, start)?
                }
                _ => {
                    let dash = self.scan.skip_trivia(offset);
                    if !self.scan.text[dash..].starts_with('-') {
                        return None;
                    }
                    self.part(dash, dash + 1)?
                }
            };
            offset = inner.range.end;
            part.parts.push(inner);
        }
        let (_, end) = self.events.pop()?;
        part.style = style;
        part.range = if style == Style::Flow {
            part.range.start..end.end
        } else {
            part.parts.first()?.start..offset
        };
        Some(())
    }

    fn entry(&mut self) -> Option<Part> {
        let (key, range) = self.events.pop()?;
        let colon = self.scan.skip_trivia(range.end);
        let after = if self.scan.text[colon..].starts_with(':') { colon + 1 } else { range.end };
        let name = match key {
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

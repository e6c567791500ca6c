//! The piece of a source line that a diagnostic shows.
//!
//! A damaged file cannot be trusted to say where its secrets are. So if the type has any, an
//! excerpt is made only of parts that are known to be harmless.

use std::ops::Range;

use crate::document::{Document, Form, LabelName, Node};
use crate::escape::{Printable, char_start, shorten};
use crate::problem::At;
use crate::shape::Shape;
use crate::value::HIDDEN;

/// Characters shown on each side of the underline, and of the underlined text.
const MARGIN: usize = 60;
/// Bytes before a problem in which the start of its line is looked for.
const REACH: usize = 400;

/// How much of the text around a problem may be shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Disclosure {
    /// The whole line, since the type has no secret.
    Line,
    /// The key and its value, but nothing beside them.
    Value,
    /// The key alone.
    Name,
    /// The key, with its value marked as a secret.
    Secret,
    /// No text of the source at all.
    Nothing,
}

impl Disclosure {
    pub(super) fn shows_value(self) -> bool {
        matches!(self, Self::Line | Self::Value)
    }
}

#[derive(Clone)]
pub(super) struct Excerpt {
    pub(super) text: String,
    pub(super) underline: Range<usize>,
}

impl Excerpt {
    fn new(before: &str, underlined: &str, after: &str) -> Self {
        let before = printable(before);
        let underlined = printable(&shorten(underlined, MARGIN));
        Self {
            underline: before.len()..before.len() + underlined.len(),
            text: format!("{before}{underlined}{}", printable(after)),
        }
    }
}

fn printable(text: &str) -> String {
    Printable(&text.replace('\t', "    ")).to_string()
}

/// The excerpt for the place `at` in `document`, if anything of it may be shown.
pub(super) fn of(
    document: &Document,
    at: At,
    disclosure: Disclosure,
    shape: &Shape,
) -> Option<Excerpt> {
    let mut name = None;
    let mut value = None;
    let span = match at {
        At::Value(index) | At::Name(index) => {
            let node = document.node(0, index);
            // The place of a part of a text is all of that text, with any secret beside the part.
            if node.form == Form::Inline && disclosure != Disclosure::Line {
                return None;
            }
            if at.is_name() {
                name = Some(node);
            } else {
                name = node.key();
                value = Some(node);
            }
            node.span()
        }
        At::Text(span) | At::Label(span) => span,
        At::Layer => return None,
    };
    let Some(range) = document.range(span, at.is_name()) else {
        return assignment(&document.label(span)?.name, value?, disclosure);
    };
    let line = Line::around(document.source(), range);
    match disclosure {
        Disclosure::Line => Some(Excerpt::new(&line.before(), line.underlined(), &line.after())),
        Disclosure::Nothing => None,
        Disclosure::Value | Disclosure::Name | Disclosure::Secret => {
            let Some(name) = name else { return leading_key(&line, shape) };
            let name = Line::around(document.source(), document.range(name.span(), true)?);
            match value {
                // A value that has the very place of its key has no text of its own to show.
                Some(value) if line.range != name.range => entry(&name, value, &line, disclosure),
                _ => Some(Excerpt::new(
                    &name.harmless_before(),
                    name.underlined(),
                    &name.harmless_after(),
                )),
            }
        }
    }
}

/// A variable or an override, as it would be typed.
fn assignment(name: &LabelName, value: Node<'_>, disclosure: Disclosure) -> Option<Excerpt> {
    let (LabelName::Variable(name) | LabelName::Argument(name)) = name else { return None };
    if !disclosure.shows_value() || !value.is_untyped() {
        return None;
    }
    Some(Excerpt::new(&format!("{}=", shorten(name, MARGIN)), value.text(), ""))
}

/// The key at `name` and its `value`, which is at `line`, with all else on the line left out.
fn entry(
    name: &Line<'_>,
    value: Node<'_>,
    line: &Line<'_>,
    disclosure: Disclosure,
) -> Option<Excerpt> {
    // What stands apart from its key, as an alias does, may be another key's value.
    let between = name.source.get(name.range.end..line.range.start)?;
    if between.len() >= MARGIN || !between.chars().all(|c| " \t=:".contains(c)) {
        return None;
    }
    let before =
        format!("{}{}{between}", name.harmless_before(), shorten(name.underlined(), MARGIN));
    Some(match disclosure {
        Disclosure::Value if !value.text().is_empty() && line.is_whole() => {
            Excerpt::new(&before, line.underlined(), &line.harmless_after())
        }
        Disclosure::Secret => Excerpt::new(&before, HIDDEN, ""),
        _ => Excerpt::new(&before, "…", ""),
    })
}

/// The key that a line which could not be parsed starts with, if the type has such a key.
fn leading_key(line: &Line<'_>, shape: &Shape) -> Option<Excerpt> {
    let start = line.start()?;
    let head = &line.source[start..char_start(line.source, start + 4 * MARGIN)];
    // This is the key with the sign after it.
    let text = &head[..=head.find(['=', ':', '\n', '\r'])?];
    if text.len() >= MARGIN {
        return None;
    }
    let name = text.strip_suffix(['=', ':'])?.trim().trim_matches('"');
    if !shape.any(&mut |_, field| matches!(field, Some(field) if field.name == name)) {
        return None;
    }
    Some(Excerpt::new(&format!("{text} "), "…", ""))
}

/// A range of the source, with as much of its first line as is worth showing.
struct Line<'s> {
    source: &'s str,
    range: Range<usize>,
}

impl<'s> Line<'s> {
    /// Widens `range` to whole characters.
    fn around(source: &'s str, range: Range<usize>) -> Self {
        let start = char_start(source, range.start);
        let mut end = range.end.max(start).min(source.len());
        while !source.is_char_boundary(end) {
            end += 1;
        }
        Self { source, range: start..end }
    }

    /// Where the line starts, if that is within [`REACH`]. The line may be the whole file.
    fn start(&self) -> Option<usize> {
        let reach = char_start(self.source, self.range.start.saturating_sub(REACH));
        match self.source[reach..self.range.start].rfind(['\n', '\r']) {
            Some(line_end) => Some(reach + line_end + 1),
            None if reach == 0 => Some(0),
            None => None,
        }
    }

    /// The first line of `range`, cut where it is sure to have more than [`MARGIN`] characters. A
    /// character has at most four bytes.
    fn first_line_of(&self, range: Range<usize>) -> &'s str {
        let end = char_start(self.source, range.end.min(range.start + 4 * (MARGIN + 1)));
        self.source[range.start..end].split(['\n', '\r']).next().unwrap_or_default()
    }

    /// The text of the line before the range, up to [`MARGIN`] characters.
    fn before(&self) -> String {
        let mut text = String::new();
        for (count, c) in self.source[..self.range.start].chars().rev().enumerate() {
            if matches!(c, '\n' | '\r') {
                break;
            }
            if count == MARGIN {
                text.insert(0, '…');
                break;
            }
            text.insert(0, c);
        }
        text
    }

    fn underlined(&self) -> &'s str {
        self.first_line_of(self.range.clone())
    }

    /// Whether all of the range is underlined, so that it ends on this line.
    fn is_whole(&self) -> bool {
        self.underlined().len() == self.range.len()
    }

    /// The text of the line after the range, up to [`MARGIN`] characters.
    fn after(&self) -> String {
        if !self.is_whole() {
            return String::new();
        }
        shorten(self.first_line_of(self.range.end..self.source.len()), MARGIN).into_owned()
    }

    /// The text before the range if that is mere syntax, and else an ellipsis.
    fn harmless_before(&self) -> String {
        let before = self.before();
        let is_syntax = matches!(before.trim(), "" | "-" | "[" | "[[" | "export");
        if is_syntax { before } else { "… ".to_owned() }
    }

    /// The text after the range if that is mere syntax, and else an ellipsis.
    fn harmless_after(&self) -> String {
        let after = self.after();
        let is_syntax = matches!(after.trim(), "" | "," | "]" | "]]");
        if is_syntax { after } else { " …".to_owned() }
    }
}

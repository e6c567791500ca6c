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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Disclosure {
    /// The type has no secret.
    Line,
    /// The key and its value, but nothing beside them.
    Value,
    /// The key alone.
    Name,
    /// The key, with its value marked as a secret.
    Secret,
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
        let printable = |text: &str| Printable(&text.replace('\t', "    ")).to_string();
        let (before, underlined) = (printable(before), printable(&shorten(underlined, MARGIN)));
        Self {
            underline: before.len()..before.len() + underlined.len(),
            text: format!("{before}{underlined}{}", printable(after)),
        }
    }
}

pub(super) fn of(
    document: &Document,
    at: At,
    disclosure: Disclosure,
    shape: &Shape,
) -> Option<Excerpt> {
    let (name, value, span) = match at {
        At::Value(index) => (
            document.node(0, index).key(),
            Some(document.node(0, index)),
            document.node(0, index).span(),
        ),
        At::Name(index) => (Some(document.node(0, index)), None, document.node(0, index).span()),
        At::Text(span) | At::Label(span) => (None, None, span),
        At::Layer => return None,
    };
    // The place of a part of a text is all of that text, with any secret beside the part.
    let is_part_of_text = matches!(at, At::Value(index) | At::Name(index) if document.node(0, index).form == Form::Inline);
    if is_part_of_text && disclosure != Disclosure::Line {
        return None;
    }
    let source = document.source();
    let Some(range) = document.range(span, at.is_name()) else {
        return assignment(&document.label(span)?.name, value?, disclosure);
    };
    let line = Line::around(source, range);
    match (disclosure, name) {
        (Disclosure::Line, _) => {
            Some(Excerpt::new(&line.before(), line.underlined(), &line.after()))
        }
        (Disclosure::Nothing, _) => None,
        (_, None) => leading_key(&line, shape),
        (_, Some(name)) => entry(
            &Line::around(source, document.range(name.span(), true)?),
            value.map(|value| (value, line)),
            disclosure,
        ),
    }
}

/// A variable or an override, as it would be typed.
fn assignment(name: &LabelName, value: Node<'_>, disclosure: Disclosure) -> Option<Excerpt> {
    let (LabelName::Variable(name) | LabelName::Argument(name)) = name else { return None };
    (disclosure.shows_value() && value.is_untyped())
        .then(|| Excerpt::new(&format!("{}=", shorten(name, MARGIN)), value.text(), ""))
}

/// A key and its value, with all else on the line left out.
fn entry(
    name: &Line<'_>,
    value: Option<(Node<'_>, Line<'_>)>,
    disclosure: Disclosure,
) -> Option<Excerpt> {
    let before = name.before();
    let indent =
        if matches!(before.trim(), "" | "-" | "[" | "[[" | "export") { &before } else { "… " };
    let rest = |line: &Line<'_>| {
        if matches!(line.after().trim(), "" | "," | "]" | "]]") {
            line.after()
        } else {
            " …".to_owned()
        }
    };
    let Some((value, line)) = value.filter(|(_, line)| line.range != name.range) else {
        return Some(Excerpt::new(indent, name.underlined(), &rest(name)));
    };
    // What stands apart from its key, as an alias does, may be another key's value.
    let between = name
        .source
        .get(name.range.end..line.range.start)
        .filter(|between| between.len() < MARGIN && between.chars().all(|c| " \t=:".contains(c)))?;
    let before = format!("{indent}{}{between}", shorten(name.underlined(), MARGIN));
    Some(match disclosure {
        Disclosure::Value
            if !value.text().is_empty() && line.underlined().len() == line.range.len() =>
        {
            Excerpt::new(&before, line.underlined(), &rest(&line))
        }
        Disclosure::Secret => Excerpt::new(&before, HIDDEN, ""),
        _ => Excerpt::new(&before, "…", ""),
    })
}

/// The key that a line which could not be parsed starts with, if the type has such a key.
fn leading_key(line: &Line<'_>, shape: &Shape) -> Option<Excerpt> {
    // The line may be the whole file.
    let reach = char_start(line.source, line.range.start.saturating_sub(REACH));
    let before = &line.source[reach..line.range.start];
    let start =
        before.rfind(['\n', '\r']).map(|end| reach + end + 1).or((reach == 0).then_some(0))?;
    let text = line.source[start..char_start(line.source, start + 4 * MARGIN)]
        .split_inclusive(['=', ':', '\n', '\r'])
        .next()
        .filter(|text| text.len() < MARGIN && text.ends_with(['=', ':']))?;
    let name = text[..text.len() - 1].trim().trim_matches('"');
    shape
        .any(&mut |_, field| field.is_some_and(|field| field.name == name))
        .then(|| Excerpt::new(&format!("{text} "), "…", ""))
}

/// A range of the source, with as much of its first line as is worth showing.
struct Line<'s> {
    source: &'s str,
    range: Range<usize>,
}

impl<'s> Line<'s> {
    fn around(source: &'s str, range: Range<usize>) -> Self {
        let start = char_start(source, range.start);
        let end = (range.end.max(start)..source.len()).find(|&end| source.is_char_boundary(end));
        Self { source, range: start..end.unwrap_or(source.len()) }
    }

    fn rest_of_line(&self, range: Range<usize>) -> &'s str {
        let end = char_start(self.source, range.end.min(range.start + 4 * (MARGIN + 1)));
        self.source[range.start..end].split(['\n', '\r']).next().unwrap_or_default()
    }

    fn before(&self) -> String {
        let mut chars: Vec<char> = self.source[..self.range.start]
            .chars()
            .rev()
            .take_while(|c| !matches!(c, '\n' | '\r'))
            .take(MARGIN + 1)
            .collect();
        if let Some(first) = chars.get_mut(MARGIN) {
            *first = '…';
        }
        chars.into_iter().rev().collect()
    }

    fn underlined(&self) -> &'s str {
        self.rest_of_line(self.range.clone())
    }

    fn after(&self) -> String {
        let is_whole = self.underlined().len() == self.range.len();
        if is_whole {
            shorten(self.rest_of_line(self.range.end..self.source.len()), MARGIN).into_owned()
        } else {
            String::new()
        }
    }
}

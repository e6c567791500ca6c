//! YAML, from the events of `granit-parser`. Plain scalars stay text until a field reads them.

use std::collections::HashMap;
use std::ops::Range;

use granit_parser::{ErrorKind, Event, Options, Parser, ScalarStyle, ScanError, Tag};

use super::{add_untyped, hints};
use crate::document::{Builder, Document, Form, TooDeep, ValueKind};
use crate::limits::Limits;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::quirks;

/// `spent` counts the values that aliases have expanded to, also in the files before this one.
pub(super) fn parse(text: &str, limits: &Limits, spent: &mut usize) -> Result<Document, Problem> {
    let mut writer = Writer {
        builder: Builder::new(text),
        open: Vec::new(),
        anchors: HashMap::new(),
        spent,
        limits,
        has_root: false,
    };
    // Another crate in the user's build can turn on the parser's `comments` feature.
    let mut options = Options::default();
    options.set_emit_comments(false);
    for event in Parser::new_from_str_with_options(text, options) {
        let (event, span) = event.map_err(|error| unscannable(&error))?;
        writer.event(event, span.byte_range().unwrap_or_default())?;
    }
    Ok(writer.builder.finish())
}

struct Writer<'s> {
    builder: Builder<'s>,
    open: Vec<Open>,
    /// Finished values by anchor: their slot, and what one copy costs once that is known.
    anchors: HashMap<usize, (usize, Option<usize>)>,
    spent: &'s mut usize,
    limits: &'s Limits,
    has_root: bool,
}

struct Open {
    slot: usize,
    anchor: usize,
    next: Next,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Item,
    Key,
    Value,
    /// The value of `<<`.
    Merged,
    /// A key of a `!!set`, which is read as an item of a list.
    Member,
    /// The null after such a key.
    Nothing,
}

const STANDARD: &str = "tag:yaml.org,2002:";
const STANDARD_TAGS: [&str; 14] = [
    "binary",
    "bool",
    "float",
    "int",
    "map",
    "merge",
    "null",
    "omap",
    "pairs",
    "seq",
    "set",
    "str",
    "timestamp",
    "value",
];

/// The name of a standard tag. The tag `!` says as much as `!!str` does.
fn standard(tag: &Tag) -> Option<&'static str> {
    let name =
        if tag.original() == "!" { "str".into() } else { tag.suffix_in_namespace(STANDARD)? };
    STANDARD_TAGS.into_iter().find(|own| *own == name)
}

impl Writer<'_> {
    fn event(&mut self, event: Event<'_>, range: Range<usize>) -> Result<(), Problem> {
        let too_deep = |error: TooDeep| error.at(range.clone());
        let (slot, span) = (self.builder.next_slot(), range.clone().into());
        let wants_key = self.open.last().is_some_and(|open| open.next == Next::Key);
        let tag = event.tag().and_then(standard);
        if event.tag().is_some_and(|own| tag.is_none() && own.suffix() != "timestamp") {
            return Err(Problem::syntax("YAML tags are not supported", range).help(
                "put a value that starts with `!` in quotes; write a variant as `name: value`",
            ));
        }
        let is_nothing = match &event {
            Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } => {
                value.is_empty() || range.is_empty()
            }
            _ => false,
        };
        if self.open.is_empty() && event.is_node() {
            if is_nothing {
                return Ok(());
            }
            if std::mem::replace(&mut self.has_root, true) {
                return Err(Problem::syntax("this file holds several YAML documents", range)
                    .help("remove the `---` between them, or give each a file of its own"));
            }
        }
        if self.open.last().is_some_and(|open| open.next == Next::Nothing) {
            self.expect(Next::Member);
            let is_null = match &event {
                Event::Scalar { value, .. } => is_nothing || matches!(&**value, "~" | "null"),
                _ => false,
            };
            return if is_null {
                Ok(())
            } else {
                Err(Problem::syntax("a member of a set has no value", range))
            };
        }
        if !wants_key && has_anchor(&event) {
            self.builder.mark_anchor();
        }
        match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                let is_plain = matches!(style, ScalarStyle::Plain { .. });
                if let Some(problem) = hints::misread(&value, range.clone()).filter(|_| is_plain) {
                    return Err(problem);
                }
                if wants_key {
                    self.builder.key(&value, span);
                    self.anchors.insert(anchor_id, (slot, None));
                    self.expect(if tag.map_or(is_plain && value == "<<", |tag| tag == "merge") {
                        Next::Merged
                    } else {
                        Next::Value
                    });
                    return Ok(());
                }
                match (tag.filter(|tag| *tag != "timestamp"), &*value) {
                    (Some("binary"), _) => self.builder.scalar(
                        ValueKind::String,
                        &value.replace(char::is_whitespace, ""),
                        span,
                    ),
                    (Some("str" | "value"), _) => {
                        self.builder.scalar(ValueKind::String, &value, span)
                    }
                    (None, _) if !is_plain => self.builder.scalar(ValueKind::String, &value, span),
                    _ if is_nothing => {
                        self.builder.scalar(ValueKind::Null, "", span);
                        self.builder.written_as(Form::Bare);
                    }
                    (_, "~" | "null" | "Null" | "NULL") => {
                        self.builder.scalar(ValueKind::Null, "", span)
                    }
                    _ => add_untyped(&mut self.builder, Form::Plain, &value, span)
                        .map_err(too_deep)?,
                }
                self.finish_value(slot, anchor_id, range)
            }
            Event::Alias { anchor_id, .. } => {
                let Some((anchored, weight)) = self.anchors.get_mut(&anchor_id) else {
                    return Err(Problem::syntax(
                        "this alias is inside the value that it repeats",
                        range,
                    ));
                };
                let (anchored, weight) =
                    (*anchored, *weight.get_or_insert_with(|| self.builder.weight(*anchored)));
                self.spend(weight, range.clone())?;
                if !wants_key {
                    self.builder.repeat(anchored).map_err(too_deep)?;
                    return self.finish_value(slot, 0, range);
                }
                self.expect(Next::Value);
                if self.builder.repeat_as_key(anchored, span) {
                    Ok(())
                } else {
                    Err(complex_key(range))
                }
            }
            Event::SequenceStart { .. } | Event::MappingStart { .. } if wants_key => {
                Err(complex_key(range))
            }
            Event::SequenceStart { anchor_id: anchor, .. } => self
                .builder
                .open(ValueKind::List, span)
                .map(|()| self.open.push(Open { slot, anchor, next: Next::Item }))
                .map_err(too_deep),
            Event::MappingStart { anchor_id: anchor, .. } if tag == Some("set") => self
                .builder
                .open(ValueKind::List, span)
                .map(|()| self.open.push(Open { slot, anchor, next: Next::Member }))
                .map_err(too_deep),
            Event::MappingStart { anchor_id: anchor, .. } => self
                .builder
                .open(ValueKind::Table, span)
                .map(|()| self.open.push(Open { slot, anchor, next: Next::Key }))
                .map_err(too_deep),
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => {
                self.builder.close_at(range.end);
                self.open
                    .pop()
                    .map_or(Ok(()), |open| self.finish_value(open.slot, open.anchor, range))
            }
            _ => Ok(()),
        }
    }

    fn expect(&mut self, next: Next) {
        if let Some(open) = self.open.last_mut() {
            open.next = next;
        }
    }

    fn finish_value(
        &mut self,
        slot: usize,
        anchor: usize,
        range: Range<usize>,
    ) -> Result<(), Problem> {
        if anchor != 0 {
            self.anchors.insert(anchor, (slot, None));
        }
        match self.open.last().map(|open| open.next) {
            None | Some(Next::Item) => return Ok(()),
            Some(Next::Member) => {
                self.expect(Next::Nothing);
                return Ok(());
            }
            Some(Next::Merged) => {
                self.spend(self.builder.weight(slot), range.clone())?;
                if !self.builder.merge_last_entry(slot).map_err(|error| error.at(range.clone()))? {
                    return Err(Problem::syntax("`<<` takes a table, or a list of tables", range));
                }
            }
            _ => {}
        }
        self.expect(Next::Key);
        Ok(())
    }

    fn spend(&mut self, weight: usize, range: Range<usize>) -> Result<(), Problem> {
        *self.spent = self.spent.saturating_add(weight);
        if *self.spent <= self.limits.alias_values {
            return Ok(());
        }
        let sentence = format!("aliases expand to more than {} values", self.limits.alias_values);
        Err(Problem::new(DiagnosticKind::Limit, sentence).at(Spot::text(range)))
    }
}

fn has_anchor(event: &Event<'_>) -> bool {
    match event {
        Event::Scalar { anchor_id, .. }
        | Event::SequenceStart { anchor_id, .. }
        | Event::MappingStart { anchor_id, .. } => *anchor_id != 0,
        _ => false,
    }
}

fn complex_key(range: Range<usize>) -> Problem {
    Problem::syntax("a key cannot be a list or a table", range)
        .help("put a value that starts with `{` or `[` in quotes")
}

fn unscannable(error: &ScanError) -> Problem {
    let offset = error.marker().byte_offset().unwrap_or_default();
    let (range, reason) = (offset..offset, error.info());
    match error.kind() {
        ErrorKind::TabNotAllowed
        | ErrorKind::TabInBlockIndentation
        | ErrorKind::TabAtBlockScalarStart
        | ErrorKind::TabInIndentation
        | ErrorKind::TabInPlainScalar => {
            Problem::syntax("YAML does not allow a tab as indentation", range)
                .help("indent with spaces")
        }
        _ if quirks::is_yaml_too_deep(&reason) => TooDeep.at(range),
        _ => Problem::syntax("this is not valid YAML", range).quoting(reason),
    }
}

//! YAML, from the events of `granit-parser`. Plain scalars stay text until a field reads them.

use std::collections::HashMap;
use std::ops::Range;

use granit_parser::{ErrorKind, Event, Options, Parser, ScalarStyle, ScanError, Tag};

use super::{add_untyped, hints};
use crate::document::{Builder, Document, Form, Span, TooDeep, ValueKind};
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

/// The number by which the parser says that a value has no anchor.
const NO_ANCHOR: usize = 0;

struct Writer<'s> {
    builder: Builder<'s>,
    open: Vec<Open>,
    /// The finished keys and values that have an anchor, by the parser's number for it.
    anchors: HashMap<usize, Anchored>,
    spent: &'s mut usize,
    limits: &'s Limits,
    has_root: bool,
}

/// A key or a value that an alias can repeat.
struct Anchored {
    slot: usize,
    /// What one copy costs. It is worked out at the first alias.
    weight: Option<usize>,
}

/// A list or a table that is not closed yet.
struct Open {
    slot: usize,
    anchor: usize,
    next: Next,
}

/// What comes next in an open list or table.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Item,
    Key,
    Value,
    /// The value of `<<`.
    MergedValue,
    /// A key of a `!!set`, which is read as an item of a list.
    SetMember,
    /// The null after such a key.
    SetNull,
}

/// A scalar, as the parser gives it.
struct Scalar<'e> {
    text: &'e str,
    /// It has no quotes, and is no block.
    is_plain: bool,
    /// Nothing is written, as after `key:`.
    is_omitted: bool,
    /// The name of its standard tag.
    tag: Option<&'static str>,
    anchor: usize,
}

const STANDARD_NAMESPACE: &str = "tag:yaml.org,2002:";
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
fn standard_name(tag: &Tag) -> Option<&'static str> {
    if tag.original() == "!" {
        return Some("str");
    }
    let name = tag.suffix_in_namespace(STANDARD_NAMESPACE)?;
    STANDARD_TAGS.into_iter().find(|own| *own == name)
}

/// The name of the standard tag on `event`. Any other tag is refused, except that a `timestamp` of
/// any namespace passes for no tag.
fn checked_tag(event: &Event<'_>, range: Range<usize>) -> Result<Option<&'static str>, Problem> {
    let Some(tag) = event.tag() else { return Ok(None) };
    let name = standard_name(tag);
    if name.is_none() && tag.suffix() != "timestamp" {
        return Err(Problem::syntax("YAML tags are not supported", range)
            .help("put a value that starts with `!` in quotes; write a variant as `name: value`"));
    }
    Ok(name)
}

impl Writer<'_> {
    /// Writes what `event` stands for, which is at `range` of the text.
    fn event(&mut self, event: Event<'_>, range: Range<usize>) -> Result<(), Problem> {
        let tag = checked_tag(&event, range.clone())?;
        let is_omitted = is_omitted(&event, &range);
        if self.open.is_empty() && event.is_node() {
            // An empty document, as after a last `---`, does not count.
            if is_omitted {
                return Ok(());
            }
            if self.has_root {
                return Err(Problem::syntax("this file holds several YAML documents", range)
                    .help("remove the `---` between them, or give each a file of its own"));
            }
            self.has_root = true;
        }
        if self.next() == Some(Next::SetNull) {
            self.expect(Next::SetMember);
            if is_omitted || is_written_null(&event) {
                return Ok(());
            }
            return Err(Problem::syntax("a member of a set has no value", range));
        }
        if !self.wants_key() && has_anchor(&event) {
            self.builder.mark_anchor();
        }
        match event {
            Event::Scalar { value, style, anchor_id: anchor, .. } => {
                let is_plain = matches!(style, ScalarStyle::Plain { .. });
                self.scalar(&Scalar { text: &value, is_plain, is_omitted, tag, anchor }, range)
            }
            Event::Alias { anchor_id, .. } => self.alias(anchor_id, range),
            Event::SequenceStart { anchor_id, .. } => {
                self.begin(ValueKind::List, Next::Item, anchor_id, range)
            }
            Event::MappingStart { anchor_id, .. } if tag == Some("set") => {
                self.begin(ValueKind::List, Next::SetMember, anchor_id, range)
            }
            Event::MappingStart { anchor_id, .. } => {
                self.begin(ValueKind::Table, Next::Key, anchor_id, range)
            }
            Event::SequenceEnd { .. } | Event::MappingEnd { .. } => self.end(range),
            _ => Ok(()),
        }
    }

    /// Writes a scalar as a key or as a value, whichever is next.
    fn scalar(&mut self, scalar: &Scalar<'_>, range: Range<usize>) -> Result<(), Problem> {
        if scalar.is_plain {
            hints::check_unquoted(scalar.text, range.clone())?;
        }
        let slot = self.builder.next_slot();
        let span = Span::from(range.clone());
        if self.wants_key() {
            self.builder.key(scalar.text, span);
            self.note_anchor(scalar.anchor, slot);
            self.expect(if scalar.is_merge_key() { Next::MergedValue } else { Next::Value });
            return Ok(());
        }
        if let Err(error) = scalar.add_as_value(&mut self.builder, span) {
            return Err(error.at(range));
        }
        self.finish_value(slot, scalar.anchor, range)
    }

    /// Repeats what has the `anchor`, as a key or as a value.
    fn alias(&mut self, anchor: usize, range: Range<usize>) -> Result<(), Problem> {
        // The parser refuses an anchor that it has not met, so this one is not finished yet.
        let Some(anchored) = self.anchors.get_mut(&anchor) else {
            return Err(Problem::syntax("this alias is inside the value that it repeats", range));
        };
        let original = anchored.slot;
        let weight = *anchored.weight.get_or_insert_with(|| self.builder.weight(original));
        self.spend(weight, range.clone())?;
        if self.wants_key() {
            self.expect(Next::Value);
            if !self.builder.repeat_as_key(original, range.clone().into()) {
                return Err(complex_key(range));
            }
            return Ok(());
        }
        let copy = self.builder.next_slot();
        if let Err(error) = self.builder.repeat(original) {
            return Err(error.at(range));
        }
        self.finish_value(copy, NO_ANCHOR, range)
    }

    /// Opens a list or a table, in which `first` comes next.
    fn begin(
        &mut self,
        kind: ValueKind,
        first: Next,
        anchor: usize,
        range: Range<usize>,
    ) -> Result<(), Problem> {
        if self.wants_key() {
            return Err(complex_key(range));
        }
        let slot = self.builder.next_slot();
        if let Err(error) = self.builder.open(kind, range.clone().into()) {
            return Err(error.at(range));
        }
        self.open.push(Open { slot, anchor, next: first });
        Ok(())
    }

    /// Closes the innermost list or table.
    fn end(&mut self, range: Range<usize>) -> Result<(), Problem> {
        self.builder.close_at(range.end);
        match self.open.pop() {
            Some(open) => self.finish_value(open.slot, open.anchor, range),
            None => Ok(()),
        }
    }

    /// What comes next in the innermost list or table, if one is open.
    fn next(&self) -> Option<Next> {
        Some(self.open.last()?.next)
    }

    fn wants_key(&self) -> bool {
        self.next() == Some(Next::Key)
    }

    fn expect(&mut self, next: Next) {
        if let Some(open) = self.open.last_mut() {
            open.next = next;
        }
    }

    fn note_anchor(&mut self, anchor: usize, slot: usize) {
        if anchor != NO_ANCHOR {
            self.anchors.insert(anchor, Anchored { slot, weight: None });
        }
    }

    /// Moves on from the value at `slot`, which is written in full.
    fn finish_value(
        &mut self,
        slot: usize,
        anchor: usize,
        range: Range<usize>,
    ) -> Result<(), Problem> {
        self.note_anchor(anchor, slot);
        match self.next() {
            None | Some(Next::Item) => {}
            Some(Next::SetMember) => self.expect(Next::SetNull),
            Some(Next::MergedValue) => {
                self.merge(slot, range)?;
                self.expect(Next::Key);
            }
            Some(_) => self.expect(Next::Key),
        }
        Ok(())
    }

    /// Puts the entries of the value of `<<`, which is at `slot`, into the table around it.
    fn merge(&mut self, slot: usize, range: Range<usize>) -> Result<(), Problem> {
        self.spend(self.builder.weight(slot), range.clone())?;
        match self.builder.merge_last_entry(slot) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Problem::syntax("`<<` takes a table, or a list of tables", range)),
            Err(error) => Err(error.at(range)),
        }
    }

    /// Counts a copy against the limit on what aliases expand to.
    fn spend(&mut self, weight: usize, range: Range<usize>) -> Result<(), Problem> {
        *self.spent = self.spent.saturating_add(weight);
        if *self.spent <= self.limits.alias_values {
            return Ok(());
        }
        let sentence = format!("aliases expand to more than {} values", self.limits.alias_values);
        Err(Problem::new(DiagnosticKind::Limit, sentence).at(Spot::text(range)))
    }
}

impl Scalar<'_> {
    fn is_merge_key(&self) -> bool {
        match self.tag {
            Some(tag) => tag == "merge",
            None => self.is_plain && self.text == "<<",
        }
    }

    /// Whether it is a string whatever field reads it. A tag such as `!!int` undoes the quotes.
    fn is_string(&self) -> bool {
        match self.tag {
            Some("str" | "value") => true,
            Some("timestamp") | None => !self.is_plain,
            Some(_) => false,
        }
    }

    fn add_as_value(&self, builder: &mut Builder<'_>, span: Span) -> Result<(), TooDeep> {
        if self.tag == Some("binary") {
            builder.scalar(ValueKind::String, &self.text.replace(char::is_whitespace, ""), span);
        } else if self.is_string() {
            builder.scalar(ValueKind::String, self.text, span);
        } else if self.is_omitted {
            builder.scalar(ValueKind::Null, "", span);
            builder.written_as(Form::Bare);
        } else if matches!(self.text, "~" | "null" | "Null" | "NULL") {
            builder.scalar(ValueKind::Null, "", span);
        } else {
            add_untyped(builder, Form::Plain, self.text, span)?;
        }
        Ok(())
    }
}

/// Whether `event` is the scalar that the parser gives where no value is written.
fn is_omitted(event: &Event<'_>, range: &Range<usize>) -> bool {
    match event {
        Event::Scalar { value, style: ScalarStyle::Plain { .. }, .. } => {
            value.is_empty() || range.is_empty()
        }
        _ => false,
    }
}

/// Whether `event` is a null as it may be written after a member of a set.
fn is_written_null(event: &Event<'_>) -> bool {
    match event {
        Event::Scalar { value, .. } => matches!(&**value, "~" | "null"),
        _ => false,
    }
}

fn has_anchor(event: &Event<'_>) -> bool {
    match event {
        Event::Scalar { anchor_id, .. }
        | Event::SequenceStart { anchor_id, .. }
        | Event::MappingStart { anchor_id, .. } => *anchor_id != NO_ANCHOR,
        _ => false,
    }
}

fn complex_key(range: Range<usize>) -> Problem {
    Problem::syntax("a key cannot be a list or a table", range)
        .help("put a value that starts with `{` or `[` in quotes")
}

/// The problem for an error of the parser.
fn unscannable(error: &ScanError) -> Problem {
    let offset = error.marker().byte_offset().unwrap_or_default();
    let range = offset..offset;
    let reason = error.info();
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

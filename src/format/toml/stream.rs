//! Writing a document straight from the parser's events, with no tree in between.
//!
//! A table is written once, and closed when the file moves on. A file that comes back to a table
//! therefore shows up as a repeated key, just as one that defines a key twice does. This reader
//! cannot tell the two apart, so it gives up on both and leaves them to `tree`.

use std::borrow::Cow;
use std::ops::Range;

use toml::de::DeValue;
use toml_parser::decoder::{Encoding, IntegerRadix, ScalarKind};
use toml_parser::parser::{EventReceiver, RecursionGuard, ValidateWhitespace, parse_document};
use toml_parser::{ErrorSink, ParseError, Raw, Source, Span};

use super::tree;
use crate::document::{Builder, Document, ValueKind};
use crate::key::Name;

/// Deeper values and longer keys are left to the limits of `tree`.
const DEPTH: usize = 32;

/// The document, or `None` if the file has an error or needs more than one pass.
pub(super) fn parse(text: &str) -> Option<Document> {
    let source = Source::new(text);
    let mut writer = Writer {
        text,
        builder: Builder::new(text),
        key: Vec::new(),
        open: Vec::new(),
        header_start: 0,
        is_sound: true,
    };
    writer.begin(ValueKind::Table, 0..0);
    let mut error: Option<ParseError> = None;
    let mut receiver = ValidateWhitespace::new(&mut writer, source);
    parse_document(
        &source.lex().into_vec(),
        &mut RecursionGuard::new(&mut receiver, DEPTH as u32),
        &mut error,
    );
    writer.close_down_to(0);
    writer.builder.close();
    let document = writer.builder.finish();
    if error.is_some() || !writer.is_sound || !document.repeats.is_empty() {
        return None;
    }
    // A file without keys holds no value, not even an empty table.
    if document.node(0, 0).child_count() == 0 {
        return Some(Document::default());
    }
    Some(document)
}

struct Writer<'s> {
    text: &'s str,
    builder: Builder<'s>,
    /// The key that is being read, in a header or before an `=`.
    key: Vec<KeyPart<'s>>,
    /// The open tables below the root, outermost first.
    open: Vec<OpenTable<'s>>,
    /// Where the header that is being read starts.
    header_start: usize,
    /// Nothing has turned up that has to be left to `tree`.
    is_sound: bool,
}

/// One name of a dotted key.
struct KeyPart<'s> {
    name: Cow<'s, str>,
    range: Range<usize>,
}

struct OpenTable<'s> {
    name: Cow<'s, str>,
    opener: Opener,
}

/// The syntax that opened a table.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    /// `[name]`, or an earlier part of any header.
    Header,
    /// `[[name]]`, whose list is open too.
    Item,
    /// `name.key = value`.
    Dot,
    /// `{ key = value }`.
    Brace,
}

fn range(span: Span) -> Range<usize> {
    span.start()..span.end()
}

impl Writer<'_> {
    /// Opens a list or a table, and returns whether the parser should go into it.
    fn begin(&mut self, kind: ValueKind, range: Range<usize>) -> bool {
        self.is_sound &= self.builder.open(kind, range.into()).is_ok();
        self.is_sound
    }

    /// Closes all but the first `depth` open tables.
    fn close_down_to(&mut self, depth: usize) {
        while self.open.len() > depth
            && let Some(table) = self.open.pop()
        {
            self.builder.close();
            if table.opener == Opener::Item {
                self.builder.close();
            }
        }
    }

    /// The depth at which a key starts: that of the innermost table with a header or braces.
    fn key_base(&self) -> usize {
        let mut depth = self.open.len();
        while depth > 0 && self.open[depth - 1].opener == Opener::Dot {
            depth -= 1;
        }
        depth
    }

    /// How many of the first parts of the key name the open tables from the depth `base` on.
    fn open_parts(&self, base: usize) -> usize {
        let mut count = 0;
        while let Some(table) = self.open.get(base + count)
            && let Some(part) = self.key.get(count)
            && table.name == part.name
        {
            count += 1;
        }
        count
    }

    /// Takes the parts of the key, and makes them the open tables from the depth `base` on. Those
    /// that are open already stay open.
    fn descend(&mut self, base: usize, opener: Opener) {
        let kept = self.open_parts(base);
        self.close_down_to(base + kept);
        self.is_sound &= self.key.len() < DEPTH;
        for KeyPart { name, range } in self.key.drain(..).skip(kept) {
            self.builder.key(&name, range.clone().into());
            self.is_sound &= self.builder.open(ValueKind::Table, range.into()).is_ok();
            self.open.push(OpenTable { name, opener });
        }
    }

    /// Whether the key names a list of tables that is still open.
    fn names_open_list(&self) -> bool {
        let length = self.key.len();
        length > 0 && self.open_parts(0) == length && self.open[length - 1].opener == Opener::Item
    }

    /// Opens the table of the header that ends at `end`.
    fn finish_header(&mut self, end: usize, opener: Opener) {
        self.close_down_to(self.key_base());
        if opener == Opener::Item && self.names_open_list() {
            // The item before this one is closed, and its list stays open.
            self.close_down_to(self.key.len());
            self.key.clear();
            self.builder.close();
        } else if let Some(KeyPart { name, range }) = self.key.pop() {
            self.descend(0, Opener::Header);
            self.builder.key(&name, range.into());
            self.open.push(OpenTable { name, opener });
            if opener == Opener::Item {
                self.begin(ValueKind::List, self.header_start..end);
            }
        }
        self.begin(ValueKind::Table, self.header_start..end);
    }

    /// Adds a scalar by way of `tree`, which brings it into its one spelling or finds its fault.
    fn add_through_tree(&mut self, range: Range<usize>) {
        let Ok(value) = DeValue::parse(&self.text[range.clone()]) else {
            self.is_sound = false;
            return;
        };
        self.is_sound &= tree::add(&mut self.builder, self.text, value.into_inner(), range).is_ok();
    }
}

impl EventReceiver for Writer<'_> {
    fn std_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.header_start = span.start();
    }

    fn std_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.finish_header(span.end(), Opener::Header);
    }

    fn array_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.header_start = span.start();
    }

    fn array_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.finish_header(span.end(), Opener::Item);
    }

    fn inline_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        self.open.push(OpenTable { name: Cow::default(), opener: Opener::Brace });
        self.begin(ValueKind::Table, range(span))
    }

    fn inline_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.close_down_to(self.key_base());
        self.open.pop();
        self.builder.close_at(span.end());
    }

    fn array_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        self.begin(ValueKind::List, range(span))
    }

    fn array_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.builder.close_at(span.end());
    }

    fn simple_key(&mut self, span: Span, encoding: Option<Encoding>, error: &mut dyn ErrorSink) {
        let written = &self.text[range(span)];
        let mut name = Cow::Borrowed(written);
        if !Name(written).is_bare() {
            name = Cow::Borrowed("");
            Raw::new_unchecked(written, encoding, span).decode_key(&mut name, error);
        }
        self.key.push(KeyPart { name, range: range(span) });
    }

    fn key_val_sep(&mut self, _: Span, _: &mut dyn ErrorSink) {
        let Some(last) = self.key.pop() else { return };
        // Most keys have no dot and follow one that had none, so no table opens or closes.
        let follows_dotted =
            matches!(self.open.last(), Some(OpenTable { opener: Opener::Dot, .. }));
        if !self.key.is_empty() || follows_dotted {
            self.descend(self.key_base(), Opener::Dot);
        }
        self.builder.key(&last.name, last.range.into());
    }

    fn scalar(&mut self, span: Span, encoding: Option<Encoding>, error: &mut dyn ErrorSink) {
        let raw = Raw::new_unchecked(&self.text[range(span)], encoding, span);
        let is_multiline =
            matches!(encoding, Some(Encoding::MlBasicString | Encoding::MlLiteralString));
        let mut text = Cow::Borrowed("");
        let kind = match raw.decode_scalar(&mut text, error) {
            ScalarKind::String if !is_multiline => ValueKind::String,
            ScalarKind::Boolean(_) => ValueKind::Bool,
            ScalarKind::Integer(IntegerRadix::Dec) if tree::is_number(&text) => ValueKind::Integer,
            ScalarKind::Float if tree::is_number(&text) => ValueKind::Float,
            _ => return self.add_through_tree(range(span)),
        };
        self.builder.scalar(kind, &text, range(span).into());
    }
}

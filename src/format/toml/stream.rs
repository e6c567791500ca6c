//! Writing a document straight from the parser's events, with no tree in between.
//!
//! A table is written once, and closed when the file moves on. So a file that comes back to a table
//! shows a repeated name, as one that breaks TOML's rules of definition does. Both are given up.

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

pub(super) fn parse(text: &str) -> Option<Document> {
    let source = Source::new(text);
    let mut writer = Writer {
        text,
        builder: Builder::new(text),
        keys: Vec::new(),
        open: Vec::new(),
        header: 0,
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
    let is_read = error.is_none() && writer.is_sound && document.repeats.is_empty();
    is_read.then(|| {
        if document.node(0, 0).child_count() == 0 { Document::default() } else { document }
    })
}

struct Writer<'s> {
    text: &'s str,
    builder: Builder<'s>,
    /// The parts of the key that is being read.
    keys: Vec<(Cow<'s, str>, Range<usize>)>,
    /// The open tables below the root.
    open: Vec<(Cow<'s, str>, Opener)>,
    /// Where the header that is being read starts.
    header: usize,
    is_sound: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opener {
    Header,
    /// `[[name]]`, whose list is open too.
    Item,
    Dot,
    Brace,
}

fn range(span: Span) -> Range<usize> {
    span.start()..span.end()
}

impl Writer<'_> {
    fn begin(&mut self, kind: ValueKind, range: Range<usize>) -> bool {
        self.is_sound &= self.builder.open(kind, range.into()).is_ok();
        self.is_sound
    }

    fn close_down_to(&mut self, depth: usize) {
        for (_, opener) in self.open.drain(depth..).rev() {
            self.builder.close();
            if opener == Opener::Item {
                self.builder.close();
            }
        }
    }

    /// The number of open tables, without those that dotted keys opened last.
    fn base(&self) -> usize {
        self.open.iter().rposition(|(_, opener)| *opener != Opener::Dot).map_or(0, |last| last + 1)
    }

    /// Makes `keys` the open tables above the first `base`, keeping those that are open already.
    fn descend(&mut self, base: usize, opener: Opener) {
        let shared = self.open[base..]
            .iter()
            .zip(&self.keys)
            .take_while(|((open, _), (name, _))| open == name)
            .count();
        self.close_down_to(base + shared);
        self.is_sound &= self.keys.len() < DEPTH;
        for (name, range) in self.keys.drain(..).skip(shared) {
            self.builder.key(&name, range.clone().into());
            self.is_sound &= self.builder.open(ValueKind::Table, range.into()).is_ok();
            self.open.push((name, opener));
        }
    }

    fn finish_header(&mut self, end: usize, opener: Opener) {
        self.close_down_to(self.base());
        let names = self.keys.iter().map(|(name, _)| name);
        let is_next_item = opener == Opener::Item
            && self.open.get(..self.keys.len()).is_some_and(|open| {
                open.last().is_some_and(|(_, last)| *last == Opener::Item)
                    && open.iter().map(|(name, _)| name).eq(names)
            });
        if is_next_item {
            self.close_down_to(self.keys.len());
            self.keys.clear();
            self.builder.close();
        } else if let Some((name, range)) = self.keys.pop() {
            self.descend(0, Opener::Header);
            self.builder.key(&name, range.into());
            self.open.push((name, opener));
            if opener == Opener::Item {
                self.begin(ValueKind::List, self.header..end);
            }
        }
        self.begin(ValueKind::Table, self.header..end);
    }
}

impl EventReceiver for Writer<'_> {
    fn std_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.header = span.start();
    }

    fn std_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.finish_header(span.end(), Opener::Header);
    }

    fn array_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.header = span.start();
    }

    fn array_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.finish_header(span.end(), Opener::Item);
    }

    fn inline_table_open(&mut self, span: Span, _: &mut dyn ErrorSink) -> bool {
        self.open.push((Cow::default(), Opener::Brace));
        self.begin(ValueKind::Table, range(span))
    }

    fn inline_table_close(&mut self, span: Span, _: &mut dyn ErrorSink) {
        self.close_down_to(self.base());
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
        self.keys.push((name, range(span)));
    }

    fn key_val_sep(&mut self, _: Span, _: &mut dyn ErrorSink) {
        if let Some((name, range)) = self.keys.pop() {
            if !self.keys.is_empty() || matches!(self.open.last(), Some((_, Opener::Dot))) {
                self.descend(self.base(), Opener::Dot);
            }
            self.builder.key(&name, range.into());
        }
    }

    fn scalar(&mut self, span: Span, encoding: Option<Encoding>, error: &mut dyn ErrorSink) {
        let (written, mut text) = (&self.text[range(span)], Cow::Borrowed(""));
        let kind = match Raw::new_unchecked(written, encoding, span).decode_scalar(&mut text, error)
        {
            ScalarKind::String
                if !matches!(
                    encoding,
                    Some(Encoding::MlBasicString | Encoding::MlLiteralString)
                ) =>
            {
                ValueKind::String
            }
            ScalarKind::Boolean(_) => ValueKind::Bool,
            ScalarKind::Integer(IntegerRadix::Dec) if tree::is_number(&text) => ValueKind::Integer,
            ScalarKind::Float if tree::is_number(&text) => ValueKind::Float,
            // These have more than one spelling, or are at fault.
            _ => {
                let value = DeValue::parse(written).ok();
                self.is_sound &= value.is_some_and(|value| {
                    tree::add(&mut self.builder, self.text, value.into_inner(), range(span)).is_ok()
                });
                return;
            }
        };
        self.builder.scalar(kind, &text, range(span).into());
    }
}

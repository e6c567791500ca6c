//! Any TOML, through the spanned tree of the `toml` crate.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::errors;
use crate::document::{Builder, Document, Span, TooDeep, ValueKind};
use crate::problem::Problem;
use crate::{limits, order};

pub(super) fn parse(text: &str) -> Result<Document, Vec<Problem>> {
    if let Err(problem) = check_depth(text) {
        return Err(vec![problem]);
    }
    let (table, errors) = DeTable::parse_recoverable(text);
    if !errors.is_empty() {
        return Err(errors::to_problems(text, errors));
    }
    // A file without keys holds no value, not even an empty table.
    let mut builder = Builder::new(text);
    if !table.get_ref().is_empty()
        && let Err(problem) = add_table(&mut builder, text, table.into_inner(), Span::from(0..0))
    {
        return Err(vec![problem]);
    }
    Ok(builder.finish())
}

/// Reads one value, as it would stand after an `=`.
pub(in crate::format) fn parse_value(text: &str) -> Option<Document> {
    let mut builder = Builder::new(text);
    check_depth(text).ok()?;
    add_spanned(&mut builder, text, DeValue::parse(text).ok()?).ok()?;
    Some(builder.finish())
}

/// A bracket or a brace that is not closed yet.
struct OpenBracket {
    closer: TokenKind,
    depth_inside: usize,
}

/// Refuses text that is nested so deeply that parsing it, or dropping its tree, would overflow the
/// stack. The parser's own limits do not add up dotted keys and inline tables, and another crate in
/// the user's build can lift them with the feature `unbounded`.
fn check_depth(text: &str) -> Result<(), Problem> {
    let mut open: Vec<OpenBracket> = Vec::new();
    // The dots of the key that is being read.
    let mut dots = 0;
    // The dots of the key whose value is being read. Each is a table around that value.
    let mut dots_of_key = 0;
    for token in toml_parser::Source::new(text).lex() {
        let (closer, depth) = match open.last() {
            Some(bracket) => (Some(bracket.closer), bracket.depth_inside),
            None => (None, 0),
        };
        let depth_inside = depth + dots_of_key + 1;
        match token.kind() {
            TokenKind::Dot => dots += 1,
            TokenKind::Comma | TokenKind::Newline => {
                dots = 0;
                dots_of_key = 0;
            }
            TokenKind::Equals => {
                dots_of_key = dots;
                dots = 0;
            }
            TokenKind::LeftCurlyBracket => {
                open.push(OpenBracket { closer: TokenKind::RightCurlyBracket, depth_inside });
                dots_of_key = 0;
            }
            TokenKind::LeftSquareBracket => {
                open.push(OpenBracket { closer: TokenKind::RightSquareBracket, depth_inside });
                dots_of_key = 0;
            }
            kind if Some(kind) == closer => {
                open.pop();
            }
            _ => {}
        }
        if depth.max(dots) > limits::DEPTH {
            return Err(TooDeep.at(token.span().start()..token.span().end()));
        }
    }
    Ok(())
}

/// Adds the entries in the order of the file, which the tree does not keep.
fn add_table(
    builder: &mut Builder<'_>,
    text: &str,
    table: DeTable<'_>,
    span: Span,
) -> Result<(), Problem> {
    builder.open(ValueKind::Table, span).map_err(|error| error.at(span))?;
    let mut entries: Vec<_> = table.into_iter().collect();
    order::sort(&mut entries, |(left, _), (right, _)| left.span().start.cmp(&right.span().start));
    for (key, value) in entries {
        builder.unique_key(key.get_ref(), key.span().into());
        add_spanned(builder, text, value)?;
    }
    builder.close();
    Ok(())
}

fn add_spanned(
    builder: &mut Builder<'_>,
    text: &str,
    value: Spanned<DeValue<'_>>,
) -> Result<(), Problem> {
    let range = value.span();
    add(builder, text, value.into_inner(), range)
}

/// Adds `value`, which is written at `range` of `text`.
pub(super) fn add(
    builder: &mut Builder<'_>,
    text: &str,
    value: DeValue<'_>,
    range: Range<usize>,
) -> Result<(), Problem> {
    let span = Span::from(range.clone());
    match value {
        DeValue::Table(table) => add_table(builder, text, table, span)?,
        DeValue::Array(items) => {
            builder.open(ValueKind::List, span).map_err(|error| error.at(span))?;
            for item in items {
                add_spanned(builder, text, item)?;
            }
            builder.close();
        }
        // A string of several lines is the same string, whatever line ends the file was saved with.
        // It is parsed again, so that a `\r\n` that is written with escapes stays.
        DeValue::String(string) if string.contains("\r\n") => {
            match DeValue::parse(&text[range].replace("\r\n", "\n")).map(Spanned::into_inner) {
                Ok(DeValue::String(normal)) => builder.scalar(ValueKind::String, &normal, span),
                _ => builder.scalar(ValueKind::String, &string, span),
            }
        }
        DeValue::String(string) => builder.scalar(ValueKind::String, &string, span),
        DeValue::Integer(integer) if integer.radix() == 10 && is_number(integer.as_str()) => {
            builder.scalar(ValueKind::Integer, integer.as_str(), span)
        }
        // A document holds its integers in decimal.
        DeValue::Integer(integer) => {
            match u128::from_str_radix(integer.as_str(), integer.radix()) {
                Ok(value) => builder.scalar(ValueKind::Integer, &value.to_string(), span),
                Err(_) => return Err(unreadable_number(span)),
            }
        }
        DeValue::Float(float) if !is_number(float.as_str()) => return Err(unreadable_number(span)),
        DeValue::Float(float) => builder.scalar(ValueKind::Float, float.as_str(), span),
        DeValue::Boolean(_) => builder.scalar(ValueKind::Bool, &text[range], span),
        DeValue::Datetime(datetime) => {
            builder.scalar(ValueKind::Datetime, &datetime.to_string(), span)
        }
    }
    Ok(())
}

fn unreadable_number(span: Span) -> Problem {
    Problem::syntax("this is not a number that can be read", span.range())
}

/// Whether `text` is a decimal number. The parser lets some stray characters at its end pass.
pub(super) fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit()) || text.parse::<f64>().is_ok()
}

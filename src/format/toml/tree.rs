//! Any TOML, through the spanned tree of the `toml` crate.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use crate::document::{Builder, Document, Span, TooDeep, ValueKind};
use crate::escape::char_start;
use crate::key::Key;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::{limits, order, quirks};

pub(super) fn parse(text: &str) -> Result<Document, Vec<Problem>> {
    check_depth(text).map_err(|problem| vec![problem])?;
    let (table, errors) = DeTable::parse_recoverable(text);
    if !errors.is_empty() {
        return Err(problems(text, errors));
    }
    let mut builder = Builder::new(text);
    if !table.get_ref().is_empty() {
        add_table(&mut builder, text, table.into_inner(), Span::from(0..0))
            .map_err(|problem| vec![problem])?;
    }
    Ok(builder.finish())
}

pub(in crate::format) fn parse_value(text: &str) -> Option<Document> {
    let mut builder = Builder::new(text);
    check_depth(text).ok()?;
    add_spanned(&mut builder, text, DeValue::parse(text).ok()?).ok()?;
    Some(builder.finish())
}

/// Refuses text that is nested so deeply that parsing it, or dropping its tree, would overflow the
/// stack. The parser's own limits do not add up dotted keys and inline tables, and another crate in
/// the user's build can lift them with the feature `unbounded`.
fn check_depth(text: &str) -> Result<(), Problem> {
    // Each open bracket or brace, with the token that closes it and the depth inside it.
    let mut open: Vec<(TokenKind, usize)> = Vec::new();
    let (mut dots, mut dots_of_key) = (0, 0);
    for token in toml_parser::Source::new(text).lex() {
        let depth = open.last().map_or(0, |(_, depth)| *depth);
        let inner_depth = depth + dots_of_key + 1;
        match token.kind() {
            TokenKind::Dot => dots += 1,
            TokenKind::Comma | TokenKind::Newline => (dots, dots_of_key) = (0, 0),
            TokenKind::Equals => (dots, dots_of_key) = (0, dots),
            TokenKind::LeftCurlyBracket => {
                open.push((TokenKind::RightCurlyBracket, inner_depth));
                dots_of_key = 0;
            }
            TokenKind::LeftSquareBracket => {
                open.push((TokenKind::RightSquareBracket, inner_depth));
                dots_of_key = 0;
            }
            kind if open.last().is_some_and(|(closer, _)| *closer == kind) => drop(open.pop()),
            _ => {}
        }
        if depth.max(dots) > limits::DEPTH {
            return Err(TooDeep.at(token.span().start()..token.span().end()));
        }
    }
    Ok(())
}

fn add_table(
    builder: &mut Builder<'_>,
    text: &str,
    table: DeTable<'_>,
    span: Span,
) -> Result<(), Problem> {
    builder.open(ValueKind::Table, span).map_err(|error| error.at(span))?;
    let mut entries: Vec<_> = table.into_iter().collect();
    order::sort(&mut entries, |left, right| left.0.span().start.cmp(&right.0.span().start));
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

pub(super) fn add(
    builder: &mut Builder<'_>,
    text: &str,
    value: DeValue<'_>,
    range: Range<usize>,
) -> Result<(), Problem> {
    let span = Span::from(range.clone());
    let unreadable = || Problem::syntax("this is not a number that can be read", span.range());
    match value {
        DeValue::Table(table) => add_table(builder, text, table, span)?,
        DeValue::Array(items) => {
            builder.open(ValueKind::List, span).map_err(|error| error.at(span))?;
            items.into_iter().try_for_each(|item| add_spanned(builder, text, item))?;
            builder.close();
        }
        // A string of several lines is the same string, whatever line ends the file was saved with.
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
        DeValue::Integer(integer) => {
            let value = u128::from_str_radix(integer.as_str(), integer.radix())
                .map_err(|_| unreadable())?;
            builder.scalar(ValueKind::Integer, &value.to_string(), span);
        }
        DeValue::Float(float) if !is_number(float.as_str()) => return Err(unreadable()),
        DeValue::Float(float) => builder.scalar(ValueKind::Float, float.as_str(), span),
        DeValue::Boolean(_) => builder.scalar(ValueKind::Bool, &text[range], span),
        DeValue::Datetime(datetime) => {
            builder.scalar(ValueKind::Datetime, &datetime.to_string(), span)
        }
    }
    Ok(())
}

/// The parser leaves it to its user to notice some stray characters at the end of a number.
pub(super) fn is_number(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit()) || text.parse::<f64>().is_ok()
}

/// One problem for each line: further ones on it follow from the first.
fn problems(text: &str, mut errors: Vec<toml::de::Error>) -> Vec<Problem> {
    let start = |error: &toml::de::Error| error.span().map(|span| span.start);
    order::sort(&mut errors, |left, right| start(left).cmp(&start(right)));
    let mut line_end = None;
    errors.retain(|error| {
        let start = char_start(text, error.span().map_or(0, |span| span.start));
        let is_first = line_end.is_none_or(|end| start > end);
        if is_first {
            line_end = Some(text[start..].find('\n').map_or(text.len(), |offset| start + offset));
        }
        is_first
    });
    let problem =
        |(position, error): (usize, &toml::de::Error)| match (error.message(), error.span()) {
            (message, Some(range)) if quirks::is_toml_duplicate(message) => match Some(range.end)
                .filter(|_| position < 50)
                .and_then(|end| key_before(text, end))
            {
                Some(key) => Problem::about(DiagnosticKind::Duplicate, key, "is set twice"),
                None => Problem::new(DiagnosticKind::Duplicate, "this key is set twice"),
            }
            .at(Spot::text(range)),
            (message, range) if quirks::is_toml_too_deep(message) => {
                TooDeep.at(range.map_or(Span::NOWHERE, Span::from))
            }
            (message, range) => {
                Problem::new(DiagnosticKind::Syntax, format!("this is not valid TOML: {message}"))
                    .at(Spot::text(range.map_or(Span::NOWHERE, Span::from)))
            }
        };
    errors.iter().enumerate().map(problem).collect()
}

/// The key that ends at `end`, if it starts its line or is a header.
fn key_before(text: &str, end: usize) -> Option<Key> {
    let mut lines = text.get(..end)?.lines().rev().map(str::trim);
    let line = lines.next()?;
    if let Some(header) = line.strip_prefix('[') {
        return Key::parse(header.trim_start_matches('[')).ok();
    }
    let table = match lines.find_map(|line| line.strip_prefix('[')) {
        Some(header) => Key::parse_start(header.trim_start_matches('[')).ok()?.0,
        None => Key::default(),
    };
    Some(table.join(Key::parse(line).ok()?.0))
}

//! The errors of the `toml` crate, as problems.

use toml::de::Error;

use crate::document::{Span, TooDeep};
use crate::escape::char_start;
use crate::key::Key;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::{order, quirks};

/// Only the first so many problems name their key, since each search for one reads the file again.
const PROBLEMS_WITH_KEYS: usize = 50;

/// One problem for each line that has errors. Further errors on a line follow from its first.
pub(super) fn to_problems(text: &str, mut errors: Vec<Error>) -> Vec<Problem> {
    order::sort(&mut errors, |left, right| start_of(left).cmp(&start_of(right)));
    let mut problems = Vec::new();
    // Where the line after that of the last problem starts.
    let mut next_line = 0;
    for error in &errors {
        let start = char_start(text, start_of(error).unwrap_or(0));
        if start < next_line {
            continue;
        }
        let rest = &text[start..];
        next_line = start + rest.find('\n').unwrap_or(rest.len()) + 1;
        let may_name_key = problems.len() < PROBLEMS_WITH_KEYS;
        problems.push(to_problem(text, error, may_name_key));
    }
    problems
}

fn start_of(error: &Error) -> Option<usize> {
    Some(error.span()?.start)
}

fn to_problem(text: &str, error: &Error, may_name_key: bool) -> Problem {
    let message = error.message();
    if let Some(range) = error.span()
        && quirks::is_toml_duplicate(message)
    {
        let key = if may_name_key { key_before(text, range.end) } else { None };
        let problem = match key {
            Some(key) => Problem::about(DiagnosticKind::Duplicate, key, "is set twice"),
            None => Problem::new(DiagnosticKind::Duplicate, "this key is set twice"),
        };
        return problem.at(Spot::text(range));
    }
    let span = error.span().map_or(Span::NOWHERE, Span::from);
    if quirks::is_toml_too_deep(message) {
        return TooDeep.at(span);
    }
    Problem::new(DiagnosticKind::Syntax, format!("this is not valid TOML: {message}"))
        .at(Spot::text(span))
}

/// The whole key that ends at `end`, if it starts its line or is a header.
fn key_before(text: &str, end: usize) -> Option<Key> {
    let mut lines = text.get(..end)?.lines();
    let line = lines.next_back()?;
    if let Some(header) = after_header_brackets(line) {
        return Key::parse(header).ok();
    }
    let key = Key::parse(line.trim()).ok()?;
    // The nearest header above names the table that the key is in.
    while let Some(line) = lines.next_back() {
        if let Some(header) = after_header_brackets(line) {
            let (table, _) = Key::parse_start(header).ok()?;
            return Some(table.join(key.0));
        }
    }
    Some(key)
}

/// What follows the opening brackets of `line`, if it is a header.
fn after_header_brackets(line: &str) -> Option<&str> {
    Some(line.trim().strip_prefix('[')?.trim_start_matches('['))
}

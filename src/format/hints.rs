//! Recognises the usual ways in which copying and word processors damage a file.

use std::ops::Range;
use std::str::Chars;

use crate::document::Span;
use crate::escape::char_start;
use crate::key::code_point;
use crate::problem::{BACKSLASH, DiagnosticKind, Problem, Spot, UNSET_HELP, is_word_for_null};

const NO_BREAK_SPACES: [char; 4] = ['\u{a0}', '\u{2007}', '\u{202f}', '\u{3000}'];
const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];
const INVISIBLE: [char; 2] = ['\u{200b}', '\u{feff}'];
const NO_BREAK_SPACE_HELP: &str =
    "this line has a no-break space, which only looks like a space; type it again";
const CURLY_QUOTES_HELP: &str = "this line has curly quotes; use straight ones (\")";

/// The cause of a syntax error is looked for this many bytes to each side of it.
const REACH: usize = 400;

/// What a scan of the quotes in a line finds. An odd character is only a fault outside a string.
#[derive(Default)]
struct Quoting {
    /// The line without its strings and its comment.
    outside: String,
    has_bad_escape: bool,
    /// A curly quote stands where a string lacks its closing one.
    ends_in_curly: bool,
}

impl Quoting {
    fn of(line: &str) -> Self {
        let line = line.trim_end();
        let mut found = Self::default();
        let mut open_quote = None;
        let mut chars = line.chars();
        while let Some(c) = chars.next() {
            match (open_quote, c) {
                (None, '#') => break,
                (None, '"' | '\'') => open_quote = Some(c),
                (None, _) => found.outside.push(c),
                (Some('"'), '\\') => found.has_bad_escape |= is_bad_escape(&mut chars),
                (Some(quote), _) if c == quote => open_quote = None,
                (Some(_), _) => {}
            }
        }
        found.ends_in_curly =
            open_quote.is_some() && line.trim_end_matches(',').ends_with(CURLY_QUOTES);
        found
    }
}

/// Reads what follows a backslash in a string, and returns whether it was not meant as an escape.
fn is_bad_escape(chars: &mut Chars<'_>) -> bool {
    match chars.next() {
        Some('u') => code_point(chars, 4).is_none(),
        Some('U') => code_point(chars, 8).is_none(),
        // With no further quote, this one was meant to close the string, as in `"C:\"`.
        Some('"') => !chars.as_str().contains('"'),
        Some('\\' | '/' | 'b' | 'f' | 'n' | 'r' | 't') | None => false,
        Some(_) => true,
    }
}

/// Adds the likely cause to a syntax error in `text`, unless it has some help already.
pub(crate) fn explain(problem: Problem, text: &str) -> Problem {
    let Some(offset) = problem.offset() else { return problem };
    if offset > text.len() || problem.0.kind != DiagnosticKind::Syntax || problem.has_help() {
        return problem;
    }
    match likely_cause(line_around(text, offset)) {
        Some(help) => problem.help(help),
        None => problem,
    }
}

/// The line that holds `offset`, as far as it is within [`REACH`].
fn line_around(text: &str, offset: usize) -> &str {
    let offset = char_start(text, offset);
    let mut start = char_start(text, offset.saturating_sub(REACH));
    if let Some(newline) = text[start..offset].rfind('\n') {
        start += newline + 1;
    }
    let mut end = char_start(text, offset + REACH);
    if let Some(newline) = text[offset..end].find('\n') {
        end = offset + newline;
    }
    &text[start..end]
}

/// The help for the first kind of damage that `line` shows.
fn likely_cause(line: &str) -> Option<&'static str> {
    let Quoting { outside, has_bad_escape, ends_in_curly } = Quoting::of(line);
    if line.trim_start().starts_with("```") {
        Some("this line is a Markdown code fence; remove it, and the one that pairs with it")
    } else if outside.contains(NO_BREAK_SPACES) {
        Some(NO_BREAK_SPACE_HELP)
    } else if outside.contains(CURLY_QUOTES) || ends_in_curly {
        Some(CURLY_QUOTES_HELP)
    } else if outside.contains(INVISIBLE) {
        Some("this line has an invisible character; type it again")
    } else if line.contains('\0') {
        Some("this line has a NUL character, as files that are damaged or not text do")
    } else if line.trim_end_matches('\r').contains('\r') {
        Some("lines end in a carriage return alone; save the file with LF or CRLF line ends")
    } else if has_bad_escape {
        Some(BACKSLASH)
    } else if let Some((_, value)) = outside.split_once('=')
        && is_word_for_null(value)
    {
        Some(UNSET_HELP)
    } else {
        None
    }
}

/// Refuses damage to unquoted `text`, which would parse and silently become part of the value.
pub(super) fn check_unquoted(text: &str, range: Range<usize>) -> Result<(), Problem> {
    if text.is_ascii() {
        return Ok(());
    }
    let (what, help) = if has_no_break_separator(text) {
        ("a no-break space", NO_BREAK_SPACE_HELP)
    } else if text.starts_with(CURLY_QUOTES) && text.ends_with(CURLY_QUOTES) {
        ("curly quotes", CURLY_QUOTES_HELP)
    } else {
        return Ok(());
    };
    Err(Problem::syntax(format!("{what} would become part of this text"), range)
        .help(help)
        .help("if that is meant, put the text in straight quotes"))
}

/// Whether a no-break space stands where a space would be syntax: at either end of `text`, after a
/// leading `-`, or after a `:`.
fn has_no_break_separator(text: &str) -> bool {
    let after_dash = text.strip_prefix('-').unwrap_or(text);
    after_dash.starts_with(NO_BREAK_SPACES)
        || text.ends_with(NO_BREAK_SPACES)
        || text.split(':').any(|part| part.starts_with(NO_BREAK_SPACES))
}

/// The problem of a Windows path in double quotes, whose backslash was taken for an escape.
pub(super) fn mangled_path(span: Span) -> Problem {
    Problem::new(
        DiagnosticKind::Syntax,
        "this looks like a Windows path, but a backslash in it is read as a control character",
    )
    .at(Spot::text(span))
    .help(BACKSLASH)
}

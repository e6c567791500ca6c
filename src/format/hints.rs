//! The usual ways in which copying and word processors damage a file.

use std::ops::Range;

use crate::document::Span;
use crate::escape::char_start;
use crate::key::code_point;
use crate::problem::{BACKSLASH, DiagnosticKind, Problem, Spot, UNSET_HELP, is_word_for_null};

const NO_BREAK_SPACES: [char; 4] = ['\u{a0}', '\u{2007}', '\u{202f}', '\u{3000}'];
const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];
const NO_BREAK_SPACE: &str =
    "this line has a no-break space, which only looks like a space; type it again";
const CURLY: &str = "this line has curly quotes; use straight ones (\")";

/// Bytes on each side of a syntax error in which its cause is looked for.
const REACH: usize = 400;

/// What matters of the strings of a line. Inside one, any character is at home.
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
        let (mut found, mut quote, mut chars) = (Self::default(), None, line.trim_end().chars());
        while let Some(c) = chars.next() {
            match (quote, c) {
                (None, '#') => break,
                (None, '"' | '\'') => quote = Some(c),
                (None, _) => found.outside.push(c),
                (Some('"'), '\\') => {
                    found.has_bad_escape |= match chars.next() {
                        Some('u') => code_point(&mut chars, 4).is_none(),
                        Some('U') => code_point(&mut chars, 8).is_none(),
                        Some('"') => !chars.as_str().contains('"'),
                        other => other.is_some_and(|c| !r"\/bfnrt".contains(c)),
                    }
                }
                (Some(open), _) => quote = quote.filter(|_| c != open),
            }
        }
        found.ends_in_curly =
            quote.is_some() && line.trim_end().trim_end_matches(',').ends_with(CURLY_QUOTES);
        found
    }
}

/// Adds the likely cause to a syntax error in `text`.
pub(crate) fn explain(problem: Problem, text: &str) -> Problem {
    let Some(offset) = problem.offset().filter(|offset| {
        *offset <= text.len() && problem.0.kind == DiagnosticKind::Syntax && !problem.has_help()
    }) else {
        return problem;
    };
    let offset = char_start(text, offset);
    let before = text[char_start(text, offset.saturating_sub(REACH))..offset]
        .rsplit('\n')
        .next()
        .unwrap_or_default();
    let after =
        text[offset..char_start(text, offset + REACH)].split('\n').next().unwrap_or_default();
    let line = before.to_owned() + after;
    let Quoting { outside, has_bad_escape, ends_in_curly } = Quoting::of(&line);
    let causes = [
        (
            line.trim_start().starts_with("```"),
            "this line is a Markdown code fence; remove it, and the one that pairs with it",
        ),
        (outside.contains(NO_BREAK_SPACES), NO_BREAK_SPACE),
        (outside.contains(CURLY_QUOTES) || ends_in_curly, CURLY),
        (
            outside.contains(['\u{200b}', '\u{feff}']),
            "this line has an invisible character; type it again",
        ),
        (
            line.contains('\0'),
            "this line has a NUL character, as files that are damaged or not text do",
        ),
        (
            line.trim_end_matches('\r').contains('\r'),
            "lines end in a carriage return alone; save the file with LF or CRLF line ends",
        ),
        (has_bad_escape, BACKSLASH),
        (outside.split_once('=').is_some_and(|(_, value)| is_word_for_null(value)), UNSET_HELP),
    ];
    match causes.into_iter().find(|(applies, _)| *applies) {
        Some((_, help)) => problem.help(help),
        None => problem,
    }
}

/// Damage that unquoted text would otherwise take in without a word.
pub(super) fn misread(text: &str, range: Range<usize>) -> Option<Problem> {
    if text.is_ascii() {
        return None;
    }
    let after_marks = text
        .match_indices(':')
        .map(|(at, _)| &text[at + 1..])
        .chain(text.strip_prefix('-'))
        .chain([text]);
    let (what, help) = if after_marks.into_iter().any(|rest| rest.starts_with(NO_BREAK_SPACES))
        || text.ends_with(NO_BREAK_SPACES)
    {
        ("a no-break space", NO_BREAK_SPACE)
    } else if text.starts_with(CURLY_QUOTES) && text.ends_with(CURLY_QUOTES) {
        ("curly quotes", CURLY)
    } else {
        return None;
    };
    Some(
        Problem::syntax(format!("{what} would become part of this text"), range)
            .help(help)
            .help("if that is meant, put the text in straight quotes"),
    )
}

pub(super) fn mangled_path(span: Span) -> Problem {
    Problem::new(
        DiagnosticKind::Syntax,
        "this looks like a Windows path, but a backslash in it is read as a control character",
    )
    .at(Spot::text(span))
    .help(BACKSLASH)
}

//! The usual ways in which copying and word processors damage a file.

use std::ops::Range;

use crate::document::Span;
use crate::escape::char_start;
use crate::problem::{DiagnosticKind, Problem, Spot};

const NO_BREAK_SPACES: [char; 4] = ['\u{a0}', '\u{2007}', '\u{202f}', '\u{3000}'];
const CURLY_QUOTES: [char; 5] = ['“', '”', '„', '‘', '’'];
const NO_BREAK_SPACE: &str =
    "this line has a no-break space, which only looks like a space; type it again";
const CURLY: &str = "this line has curly quotes; use straight ones (\")";
const BACKSLASH: &str = concat!(
    "in double quotes a backslash starts an escape, ",
    r#"so write a Windows path as "C:\\dir" or "C:/dir""#,
);

/// Bytes on each side of a syntax error in which its cause is looked for.
const REACH: usize = 400;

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
    let line = [before, after].concat();
    let has_bare_backslash =
        line.contains('"') && line.replace(r"\\", "").replace("\\\"", "").contains('\\');
    let causes = [
        (
            line.trim_start().starts_with("```"),
            "this line is a Markdown code fence; remove it, and the one that pairs with it",
        ),
        (line.contains(NO_BREAK_SPACES), NO_BREAK_SPACE),
        (line.contains(CURLY_QUOTES), CURLY),
        (
            line.contains(['\u{200b}', '\u{feff}']),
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
        (has_bare_backslash, BACKSLASH),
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

pub(crate) fn mangled_path(span: Span) -> Problem {
    Problem::new(
        DiagnosticKind::Syntax,
        "this looks like a Windows path, but a backslash in it is read as a control character",
    )
    .at(Spot::text(span))
    .help(BACKSLASH)
}

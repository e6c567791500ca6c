//! `.env` files. Nothing is expanded here: `$HOME` stays those five characters.

use std::ops::Range;
use std::str::Chars;

use super::hints;
use crate::document::is_mangled_path;
use crate::key::code_point;
use crate::problem::Problem;

/// One `NAME=value`. A value in quotes may go on over several lines of the file.
pub(crate) struct Line<'s> {
    pub(crate) name: &'s str,
    pub(crate) value: String,
    pub(crate) name_range: Range<usize>,
    /// The range includes the quotes.
    pub(crate) value_range: Range<usize>,
    pub(crate) quote: Option<char>,
    /// The offsets in `value` of the characters that were written with a backslash.
    escaped: Vec<usize>,
    /// The value is a relative Windows path with a backslash that was taken for an escape.
    pub(crate) is_mangled_path: bool,
}

impl Line<'_> {
    /// The text in which references are to be expanded, and the offsets of the characters in it that
    /// are escaped. It is `None` if the value has no `${` that could be a reference.
    pub(crate) fn template(&self) -> Option<(String, Vec<usize>)> {
        if self.quote == Some('\'') || !self.value.contains("${") {
            return None;
        }
        if self.quote.is_some() {
            return Some((self.value.clone(), self.escaped.clone()));
        }
        // Without quotes a backslash is itself, as in a Windows path, except just before a reference.
        // There each pair of them is one backslash, and an odd one escapes the `$`.
        let mut text = String::new();
        let mut escaped = Vec::new();
        let mut rest = self.value.as_str();
        while let Some((before, after)) = rest.split_once("${") {
            let plain = before.trim_end_matches('\\');
            let backslashes = before.len() - plain.len();
            text.push_str(&before[..plain.len() + backslashes / 2]);
            if backslashes % 2 == 1 {
                escaped.push(text.len());
            }
            text.push_str("${");
            rest = after;
        }
        Some((text + rest, escaped))
    }

    /// Whether it has a `${` that a shell would expand.
    pub(crate) fn has_reference(&self) -> bool {
        let Some((text, escaped)) = self.template() else { return false };
        text.match_indices("${").any(|(offset, _)| escaped.binary_search(&offset).is_err())
    }
}

const BLANK: [char; 2] = [' ', '\t'];
const LINE_END: [char; 2] = ['\n', '\r'];

/// The assignments, and a problem for each line that is none.
pub(crate) fn parse(text: &str) -> (Vec<Line<'_>>, Vec<Problem>) {
    let mut cursor = Cursor { text, rest: text };
    let mut lines = Vec::new();
    let mut problems = Vec::new();
    loop {
        cursor.rest = cursor.rest.trim_ascii_start();
        if cursor.rest.is_empty() || problems.len() > crate::limits::PROBLEMS {
            return (lines, problems);
        }
        if !cursor.rest.starts_with('#') {
            match cursor.assignment() {
                Ok(line) => lines.push(line),
                Err(problem) => problems.push(problem),
            }
        }
        cursor.take_line();
    }
}

/// The value of an assignment, without its quotes and escapes.
struct Value {
    text: String,
    /// The offsets in `text` of the characters that were written with a backslash.
    escaped: Vec<usize>,
    /// Where it is written, with its quotes.
    range: Range<usize>,
    quote: Option<char>,
}

impl Value {
    fn unquoted(text: &str, start: usize) -> Self {
        let range = start..start + text.len();
        Self { text: text.to_owned(), escaped: Vec::new(), range, quote: None }
    }
}

struct Cursor<'s> {
    text: &'s str,
    /// The end of `text` that is not read yet.
    rest: &'s str,
}

impl<'s> Cursor<'s> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    /// Takes the text before the offset `end` of the rest, or all of it if there is no end.
    fn take_to(&mut self, end: Option<usize>) -> &'s str {
        let (taken, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    /// Takes the rest of the line, without its line end.
    fn take_line(&mut self) -> &'s str {
        self.take_to(self.rest.find(LINE_END))
    }

    fn take_name(&mut self) -> &'s str {
        self.take_to(self.rest.find(|c: char| !c.is_alphanumeric() && !"_.-".contains(c)))
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches(BLANK);
    }

    /// Skips the shell's `export`, unless that is the name of the variable.
    fn skip_export(&mut self) {
        let Some(after) = self.rest.strip_prefix("export") else { return };
        let next_word = after.trim_start_matches(BLANK);
        if after.starts_with(BLANK) && !next_word.starts_with('=') {
            self.rest = next_word;
        }
    }

    fn expected(&self, what: &str) -> Problem {
        Problem::syntax(
            format!("this is not a valid .env line: expected {what}"),
            self.offset()..self.offset(),
        )
    }

    fn assignment(&mut self) -> Result<Line<'s>, Problem> {
        self.skip_export();
        let name_start = self.offset();
        let name = self.take_name();
        let name_range = name_start..self.offset();
        self.skip_blanks();
        match self.rest.strip_prefix('=') {
            Some(rest) if !name.is_empty() => self.rest = rest,
            _ => return Err(self.expected("`NAME=value`")),
        }
        let value = self.value()?;
        let raw = &self.text[value.range.clone()];
        Ok(Line {
            name,
            name_range,
            is_mangled_path: is_mangled_path(raw) && value.text.contains(char::is_control),
            value: value.text,
            value_range: value.range,
            quote: value.quote,
            escaped: value.escaped,
        })
    }

    /// Reads what follows the `=`.
    fn value(&mut self) -> Result<Value, Problem> {
        let follows_blank = self.rest.starts_with(BLANK);
        self.skip_blanks();
        let start = self.offset();
        match self.rest.chars().next() {
            Some(quote @ ('"' | '\'')) => self.quoted(quote),
            Some('#') if follows_blank => Ok(Value::unquoted("", start)),
            _ => {
                let text = without_comment(self.take_line()).trim_end_matches(BLANK);
                hints::check_unquoted(text, start..start + text.len())?;
                Ok(Value::unquoted(text, start))
            }
        }
    }

    /// Reads a value from its opening `quote` on. Only a comment may follow it on its line.
    fn quoted(&mut self, quote: char) -> Result<Value, Problem> {
        let start = self.offset();
        let mut chars = self.rest[1..].chars();
        let mut text = String::new();
        let mut escaped = Vec::new();
        loop {
            match chars.next() {
                None => {
                    self.rest = "";
                    return Err(Problem::syntax("this quote is never closed", start..start + 1));
                }
                Some(c) if c == quote => break,
                Some('\r') if chars.as_str().starts_with('\n') => {}
                Some('\\') if quote == '"' => {
                    escaped.push(text.len());
                    text.push(unescape(&mut chars));
                }
                Some(c) => text.push(c),
            }
        }
        self.rest = chars.as_str();
        let range = start..self.offset();
        // In `"C:\temp"`, the backslash after the drive has become a control character.
        if quote == '"'
            && matches!(text.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..])
            && self.text[start + "\"C:".len()..].starts_with('\\')
            && text.contains(char::is_control)
        {
            return Err(hints::mangled_path(range.into()));
        }
        self.skip_blanks();
        if !self.rest.is_empty() && !self.rest.starts_with(['#', '\n', '\r']) {
            return Err(self.expected("the end of the line after the closing quote"));
        }
        Ok(Value { text, escaped, range, quote: Some(quote) })
    }
}

/// `line` up to its comment. As in a shell, a `#` only starts one after a blank.
fn without_comment(line: &str) -> &str {
    for (offset, _) in line.match_indices('#') {
        if line[..offset].ends_with(BLANK) {
            return &line[..offset];
        }
    }
    line
}

/// Reads what follows a backslash. If that is no escape, nothing is read and the backslash stays.
fn unescape(chars: &mut Chars<'_>) -> char {
    let mut ahead = chars.clone();
    let escaped = match ahead.next() {
        Some('n') => Some('\n'),
        Some('r') => Some('\r'),
        Some('t') => Some('\t'),
        Some('u') => code_point(&mut ahead, 4),
        Some(c @ ('"' | '\\' | '$' | '`')) => Some(c),
        _ => None,
    };
    let Some(escaped) = escaped else { return '\\' };
    *chars = ahead;
    escaped
}

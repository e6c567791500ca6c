//! `.env` files. Nothing is expanded here: `$HOME` stays those five characters.

use std::ops::Range;

use super::hints;
use crate::document::is_mangled_path;
use crate::key::code_point;
use crate::problem::Problem;

pub(crate) struct Line<'s> {
    pub(crate) name: &'s str,
    pub(crate) value: String,
    pub(crate) name_range: Range<usize>,
    pub(crate) value_range: Range<usize>,
    pub(crate) quote: Option<char>,
    /// The offsets in `value` of the characters that were written with a backslash.
    escaped: Vec<usize>,
    /// It is a relative Windows path with a backslash that was taken for an escape.
    pub(crate) is_mangled_path: bool,
}

impl Line<'_> {
    /// The value as a shell would expand it, and the offsets of the characters in it that are escaped.
    /// It is `None` if it has no `${` that could be a reference.
    pub(crate) fn template(&self) -> Option<(String, Vec<usize>)> {
        if self.quote == Some('\'') || !self.value.contains("${") {
            return None;
        }
        if self.quote.is_some() {
            return Some((self.value.clone(), self.escaped.clone()));
        }
        // Without quotes a backslash is itself, as in a Windows path, except just before a reference.
        let (mut text, mut escaped, mut rest) = (String::new(), Vec::new(), &*self.value);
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
    let (mut lines, mut problems) = (Vec::new(), Vec::new());
    loop {
        cursor.take_while(|c| c.is_ascii_whitespace());
        if cursor.rest.is_empty() || problems.len() > crate::limits::PROBLEMS {
            return (lines, problems);
        }
        if !cursor.rest.starts_with('#') {
            match cursor.assignment() {
                Ok(line) => lines.push(line),
                Err(problem) => problems.push(problem),
            }
        }
        cursor.take_while(|c| !LINE_END.contains(&c));
    }
}

struct Cursor<'s> {
    text: &'s str,
    rest: &'s str,
}

impl<'s> Cursor<'s> {
    fn offset(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn take_while(&mut self, test: impl Fn(char) -> bool) -> &'s str {
        let (taken, rest) =
            self.rest.split_at(self.rest.find(|c| !test(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn skip_blanks(&mut self) -> bool {
        !self.take_while(|c| BLANK.contains(&c)).is_empty()
    }

    fn expected(&self, what: &str) -> Problem {
        Problem::syntax(
            format!("this is not a valid .env line: expected {what}"),
            self.offset()..self.offset(),
        )
    }

    fn assignment(&mut self) -> Result<Line<'s>, Problem> {
        let exported = self
            .rest
            .strip_prefix("export")
            .filter(|rest| rest.starts_with(BLANK))
            .map(|rest| rest.trim_start_matches(BLANK));
        self.rest = exported.filter(|rest| !rest.starts_with('=')).unwrap_or(self.rest);
        let start = self.offset();
        let name = self.take_while(|c| c.is_alphanumeric() || "_.-".contains(c));
        let name_range = start..self.offset();
        self.skip_blanks();
        match self.rest.strip_prefix('=') {
            Some(rest) if !name.is_empty() => self.rest = rest,
            _ => return Err(self.expected("`NAME=value`")),
        }
        let follows_blank = self.skip_blanks();
        let start = self.offset();
        let quote = self.rest.chars().next().filter(|c| matches!(c, '"' | '\''));
        let mut escaped = Vec::new();
        let (value, end) = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'')) => self.quoted(quote, &mut escaped)?,
            Some('#') if follows_blank => (String::new(), start),
            _ => {
                let line = self.take_while(|c| !LINE_END.contains(&c));
                let comment = line
                    .match_indices('#')
                    .map(|(at, _)| at)
                    .find(|&at| line[..at].ends_with(BLANK));
                let value = line[..comment.unwrap_or(line.len())].trim_end_matches(BLANK);
                hints::misread(value, start..start + value.len()).map_or(Ok(()), Err)?;
                (value.to_owned(), start + value.len())
            }
        };
        let raw = &self.text[start..end];
        let is_mangled_path = is_mangled_path(raw) && value.contains(char::is_control);
        Ok(Line {
            quote,
            escaped,
            is_mangled_path,
            name,
            value,
            name_range,
            value_range: start..end,
        })
    }

    /// The value, and where its closing quote ends.
    fn quoted(
        &mut self,
        quote: char,
        escaped: &mut Vec<usize>,
    ) -> Result<(String, usize), Problem> {
        let start = self.offset();
        let mut chars = self.rest[1..].chars();
        let mut value = String::new();
        loop {
            match chars.next() {
                None => {
                    self.rest = "";
                    return Err(Problem::syntax("this quote is never closed", start..start + 1));
                }
                Some(c) if c == quote => break,
                Some('\r') if chars.as_str().starts_with('\n') => {}
                Some('\\') if quote == '"' => {
                    escaped.push(value.len());
                    value.push(unescape(&mut chars));
                }
                Some(c) => value.push(c),
            }
        }
        self.rest = chars.as_str();
        let end = self.offset();
        if quote == '"'
            && matches!(value.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..])
            && self.text[start + 3..].starts_with('\\')
            && value.contains(char::is_control)
        {
            return Err(hints::mangled_path((start..end).into()));
        }
        self.skip_blanks();
        if self.rest.is_empty() || self.rest.starts_with(['#', '\n', '\r']) {
            Ok((value, end))
        } else {
            Err(self.expected("the end of the line after the closing quote"))
        }
    }
}

/// Reads what follows a backslash. Before anything else, a backslash is itself.
fn unescape(chars: &mut std::str::Chars<'_>) -> char {
    let mut ahead = chars.clone();
    let escaped = match ahead.next() {
        Some('n') => Some('\n'),
        Some('r') => Some('\r'),
        Some('t') => Some('\t'),
        Some('u') => code_point(&mut ahead, 4),
        other => other.filter(|c| "\"\\$`".contains(*c)),
    };
    escaped.inspect(|_| *chars = ahead).unwrap_or('\\')
}

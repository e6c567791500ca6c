//! JSON with comments and trailing commas.
//!
//! serde_json gives no positions, and the scanners that do take longer than a whole load may. So
//! the structure is read here, straight into a document, and serde_json decodes the escapes.

use std::borrow::Cow;
use std::ops::Range;

use crate::document::{Builder, Document, ValueKind};
use crate::problem::Problem;

pub(super) fn parse(text: &str) -> Result<Document, Problem> {
    let mut parser = Parser { text, offset: 0, builder: Builder::new(text) };
    if parser.peek()?.is_some() {
        parser.value()?;
        if parser.peek()?.is_some() {
            return Err(parser.expected("the end of the text"));
        }
    }
    Ok(parser.builder.finish())
}

/// The class of white space.
const BLANK: u8 = 1;
/// The class of the bytes of a number or a word.
const WORD: u8 = 2;
/// The class of the bytes that stand for themselves in a string.
const LITERAL: u8 = 4;

/// The classes of each byte, as bits.
const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = 0;
    while byte < classes.len() {
        classes[byte] = match byte as u8 {
            b' ' => BLANK | LITERAL,
            b'\t' | b'\n' | b'\r' => BLANK,
            ..b' ' | b'"' | b'\\' => 0,
            b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'+' | b'-' | b'.' | b'_' => WORD | LITERAL,
            _ => LITERAL,
        };
        byte += 1;
    }
    classes
};

struct Parser<'s> {
    text: &'s str,
    offset: usize,
    builder: Builder<'s>,
}

#[cold]
fn invalid(reason: &str, range: Range<usize>) -> Problem {
    Problem::syntax(format!("this is not valid JSON: {reason}"), range)
}

impl<'s> Parser<'s> {
    /// The first offset from `start` on whose byte is not of `class`.
    #[inline]
    fn end_of(&self, start: usize, class: u8) -> usize {
        let mut end = start;
        while let Some(&byte) = self.text.as_bytes().get(end)
            && CLASSES[usize::from(byte)] & class != 0
        {
            end += 1;
        }
        end
    }

    /// Skips white space and comments, and returns the next byte without taking it.
    #[inline]
    fn peek(&mut self) -> Result<Option<u8>, Problem> {
        self.offset = self.end_of(self.offset, BLANK);
        if self.text.as_bytes().get(self.offset) == Some(&b'/') {
            self.skip_comments()?;
        }
        Ok(self.text.as_bytes().get(self.offset).copied())
    }

    #[cold]
    fn skip_comments(&mut self) -> Result<(), Problem> {
        loop {
            let start = self.offset;
            let rest = &self.text[start..];
            let length = match rest.as_bytes() {
                [b'/', b'/', ..] => rest.find(['\n', '\r']).unwrap_or(rest.len()),
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(inside) => inside + "/**/".len(),
                    None => return Err(invalid("this comment is never closed", start..start + 2)),
                },
                _ => return Ok(()),
            };
            self.offset = self.end_of(start + length, BLANK);
        }
    }

    /// Takes the next byte if it is `mark`.
    #[inline]
    fn take(&mut self, mark: u8) -> Result<bool, Problem> {
        let is_next = self.peek()? == Some(mark);
        self.offset += usize::from(is_next);
        Ok(is_next)
    }

    /// The number or word that starts here.
    #[inline]
    fn word(&self) -> Range<usize> {
        self.offset..self.end_of(self.offset, WORD)
    }

    #[cold]
    fn expected(&self, what: &str) -> Problem {
        invalid(&format!("expected {what}"), self.word())
    }

    /// Reads the string whose opening quote is next. The range includes the quotes.
    #[inline(always)]
    fn string(&mut self) -> Result<(Cow<'s, str>, Range<usize>), Problem> {
        let start = self.offset;
        let end = self.end_of(start + 1, LITERAL);
        if self.text.as_bytes().get(end) != Some(&b'"') {
            let text = self.escaped_string(end)?;
            return Ok((text.into(), start..self.offset));
        }
        self.offset = end + 1;
        Ok((self.text[start + 1..end].into(), start..self.offset))
    }

    /// Reads a string that has an escape or a fault at `end`, and none before.
    #[cold]
    fn escaped_string(&mut self, mut end: usize) -> Result<String, Problem> {
        let start = self.offset;
        loop {
            match self.text.as_bytes()[end..] {
                [b'"', ..] => break,
                [] | [b'\n' | b'\r', ..] => {
                    return Err(invalid("the string has no closing quote on its line", start..end));
                }
                [b'\\', b'"' | b'\\', ..] => end += 2,
                [..b' ', ..] => {
                    return Err(invalid(
                        "a tab or another control character in a string has to be escaped",
                        end..end + 1,
                    ));
                }
                _ => end += 1,
            }
        }
        self.offset = end + 1;
        serde_json::from_str(&self.text[start..self.offset]).map_err(|error| {
            let fault = (start + error.column().saturating_sub(1)).min(end);
            invalid("invalid escape in a string", fault..fault)
        })
    }

    #[inline(always)]
    fn value(&mut self) -> Result<(), Problem> {
        match self.peek()? {
            Some(b'{') => self.container(ValueKind::Table, b'}', "`,` or `}`"),
            Some(b'[') => self.container(ValueKind::List, b']', "`,` or `]`"),
            Some(b'"') => {
                let (text, range) = self.string()?;
                self.builder.scalar(ValueKind::String, &text, range.into());
                Ok(())
            }
            _ => self.unquoted_value(),
        }
    }

    /// Reads a number, a boolean or null.
    #[inline(always)]
    fn unquoted_value(&mut self) -> Result<(), Problem> {
        let range = self.word();
        let word = &self.text[range.clone()];
        let kind = match word {
            "true" | "false" => ValueKind::Bool,
            "null" => ValueKind::Null,
            _ if is_number(word.as_bytes()) => ValueKind::of_json_number(word),
            _ => return Err(self.expected_value()),
        };
        self.offset = range.end;
        self.builder.scalar(kind, word, range.into());
        Ok(())
    }

    /// The problem of what is no value. A word or a single quote was probably meant as a string.
    #[cold]
    fn expected_value(&self) -> Problem {
        let problem = self.expected("a value");
        if !self.word().is_empty() || self.text[self.offset..].starts_with('\'') {
            return problem.help("a string needs double quotes");
        }
        problem
    }

    /// Reads the list or table whose opening bracket is next, up to the byte `close`. `after_item`
    /// says in words what may follow an item.
    fn container(&mut self, kind: ValueKind, close: u8, after_item: &str) -> Result<(), Problem> {
        let bracket = self.offset..self.offset + 1;
        self.offset = bracket.end;
        self.builder.open(kind, bracket.clone().into()).map_err(|error| error.at(bracket))?;
        while let next = self.peek()?
            && next != Some(close)
        {
            if kind == ValueKind::Table {
                if next != Some(b'"') {
                    return Err(self.expected("a key in double quotes, or `}`"));
                }
                let (name, range) = self.string()?;
                self.builder.key(&name, range.into());
                if !self.take(b':')? {
                    return Err(self.expected("`:` after the key"));
                }
            }
            self.value()?;
            if !self.take(b',')? && self.peek()? != Some(close) {
                return Err(self.expected(after_item));
            }
        }
        self.offset += 1;
        self.builder.close_at(self.offset);
        Ok(())
    }
}

/// Whether `word` is a number by JSON's grammar, which is stricter than Rust's.
fn is_number(word: &[u8]) -> bool {
    matches!(after_number(word), Some([]))
}

/// What follows the number that `text` starts with.
fn after_number(text: &[u8]) -> Option<&[u8]> {
    let mut rest = match text.strip_prefix(b"-").unwrap_or(text) {
        // No further digit may follow a leading zero.
        [b'0', rest @ ..] => rest,
        whole => after_digits(whole)?,
    };
    if let [b'.', fraction @ ..] = rest {
        rest = after_digits(fraction)?;
    }
    if let [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] = rest {
        rest = after_digits(exponent)?;
    }
    Some(rest)
}

/// What follows the one or more digits that `text` starts with.
fn after_digits(text: &[u8]) -> Option<&[u8]> {
    let mut rest = text;
    while let [b'0'..=b'9', after @ ..] = rest {
        rest = after;
    }
    if rest.len() < text.len() { Some(rest) } else { None }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// No piece makes a comment, and a comma only comes before something that is not a bracket.
    const PIECES: &str = concat!(
        r#"([\[\]{}:" \t\n\\]|,"k"|,1|"[aéu\\"n]{0,3}"|"\\u(00e9|d83d)"|"#,
        r"-?[01]{1,2}(\.5?)?(e[+-]?1?)?|true|null){1,8}",
    );

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 5_000,
            rng_seed: RngSeed::Fixed(8259),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn it_accepts_what_serde_json_accepts(pieces in PIECES) {
            for text in [format!("[{pieces}]"), format!("{{\"k\":{pieces}}}")] {
                let theirs = serde_json::from_str::<serde_json::Value>(&text);
                let refusal = theirs.as_ref().err().map(ToString::to_string).unwrap_or_default();
                prop_assume!(!refusal.contains("out of range"));
                prop_assert_eq!(super::parse(&text).is_ok(), theirs.is_ok(), "{}", text);
            }
        }
    }
}

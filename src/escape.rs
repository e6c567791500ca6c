//! Keeps text from a file as text when it is written out again.
//!
//! It uses no other module.

use std::borrow::Cow;
use std::fmt::{self, Write};

/// Whether a terminal or an editor would act on `c` instead of showing it.
pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}')
        || matches!(c, '\u{061c}' | '\u{2066}'..='\u{2069}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

fn write_escaped(out: &mut impl Write, c: char) -> fmt::Result {
    match c {
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        '\t' => out.write_str("\\t"),
        c if is_unprintable(c) => write!(out, "\\u{:04X}", u32::from(c)),
        c => out.write_char(c),
    }
}

/// Displays text with its control characters escaped.
pub(crate) struct Printable<'a>(pub(crate) &'a str);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for c in self.0.chars() {
            write_escaped(f, c)?;
        }
        Ok(())
    }
}

/// Displays text as a string literal that TOML, JSON and YAML all read back unchanged.
pub(crate) struct Quoted<'a>(pub(crate) &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        // Most text needs no escape, and is written in one piece.
        let first_special = self.0.bytes().position(may_need_escape);
        let (plain, rest) = self.0.split_at(first_special.unwrap_or(self.0.len()));
        f.write_str(plain)?;
        for c in rest.chars() {
            if matches!(c, '"' | '\\') {
                f.write_char('\\')?;
            }
            write_escaped(f, c)?;
        }
        f.write_char('"')
    }
}

fn may_need_escape(byte: u8) -> bool {
    !matches!(byte, b' '..=b'~') || matches!(byte, b'"' | b'\\')
}

/// The first `limit` characters of `text`, and an ellipsis if there were more.
pub(crate) fn shorten(text: &str, limit: usize) -> Cow<'_, str> {
    match text.char_indices().nth(limit) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// Joins alternatives as a sentence does: "`a`, `b` or `c`".
pub(crate) fn alternatives<T: fmt::Display>(items: impl IntoIterator<Item = T>) -> String {
    let mut text = String::new();
    let mut last_comma = None;
    for item in items {
        last_comma = add_alternative(&mut text, &item);
    }
    if let Some(comma) = last_comma {
        text.replace_range(comma..=comma, " or");
    }
    text
}

/// Appends `item`, and returns the offset of the comma before it. The first item has none.
fn add_alternative(text: &mut String, item: &dyn fmt::Display) -> Option<usize> {
    let mut comma = None;
    if !text.is_empty() {
        comma = Some(text.len());
        text.push_str(", ");
    }
    let _ = write!(text, "`{item}`");
    comma
}

/// The start of the character at `offset`, or the end of `text`.
pub(crate) fn char_start(text: &str, offset: usize) -> usize {
    let mut start = offset.min(text.len());
    while !text.is_char_boundary(start) {
        start -= 1;
    }
    start
}

//! Text that has an ordinary second meaning. It is read as the manual says, with a warning.

use super::{Document, Form, Node, Role, ValueKind};

#[derive(Clone, Copy)]
pub(crate) enum Doubt {
    /// `0644`, as a number.
    LeadingZero,
    /// `10.000`, as a whole number.
    Thousands,
    /// `a, b` in YAML, as a list.
    Commas,
    /// `"a,b"` with its quotes in a variable, as a list.
    Quotes,
    /// `colour: #00aaff` in YAML.
    Comment,
    /// `beta:` in YAML, in a map of options.
    BareEntry,
    /// `"C:\temp"`, which parses, but with a control character for the backslash.
    Backslash,
    /// `"${HOME}"` in a file that would be interpolated if it were trusted.
    Reference,
}

impl Node<'_> {
    /// The doubt about reading this as an integer.
    #[inline]
    pub(crate) fn doubt_as_integer(self) -> Option<Doubt> {
        if !self.is_textual() && self.kind != ValueKind::Float {
            return None;
        }
        match self.text().trim_ascii().as_bytes() {
            [b'0', digits @ ..] => {
                // A single digit is the same number in octal.
                let significant = digits.iter().skip_while(|digit| **digit == b'0').count();
                let is_octal = digits.iter().all(|digit| matches!(digit, b'0'..=b'7'));
                (significant > 1 && is_octal).then_some(Doubt::LeadingZero)
            }
            [whole @ .., b'.', b'0', b'0', b'0'] if whole.len() <= 3 => Some(Doubt::Thousands),
            _ => None,
        }
    }

    /// The doubt about reading this as a list.
    #[inline]
    pub(crate) fn doubt_as_list(self) -> Option<Doubt> {
        if self.is_variable_text() && self.is_in_quotes() {
            return Some(Doubt::Quotes);
        }
        let list = self.other_reading()?;
        let is_split = list.form == Form::Commas && list.child_count() > 1;
        (self.form == Form::Plain && is_split).then_some(Doubt::Commas)
    }

    /// The doubt that the way in which this is written raises, whatever type reads it.
    #[inline]
    fn doubt_as_written(self) -> Option<Doubt> {
        let source = self.document.source();
        if self.form == Form::Bare {
            let after_key = source.get(self.key()?.span().range().end..)?;
            return is_value_in_comment(after_key).then_some(Doubt::Comment);
        }
        let has_escapes = self.kind == ValueKind::String && self.slot().is_decoded;
        if has_escapes && is_mangled_path(source.get(self.span().range())?) {
            return Some(Doubt::Backslash);
        }
        None
    }

    fn is_in_quotes(self) -> bool {
        matches!(self.text().trim_ascii().as_bytes(), [b'"', .., b'"'] | [b'\'', .., b'\''])
    }
}

/// Whether `raw` is a Windows path in double quotes, with a backslash that is taken for an escape.
pub(crate) fn is_mangled_path(raw: &str) -> bool {
    let Some(inner) = raw.strip_prefix('"') else { return false };
    let Some((start, rest)) = inner.split_once('\\') else { return false };
    let is_variable = start.len() > 2 && start.starts_with('%') && start.ends_with('%');
    let is_drive = matches!(start.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':']);
    let starts_as_path = is_drive || is_variable || matches!(start, "." | ".." | "~");
    // The letter of the escape is the first of a word, as in `\temp`.
    let has_escape_in_word = matches!(
        rest.as_bytes(),
        [b'a' | b'b' | b'e' | b'f' | b'n' | b'r' | b't' | b'v', b'a'..=b'z', ..]
    );
    starts_as_path && has_escape_in_word
}

/// Whether the `rest` of a line is a comment that looks like a value: `#00aaff`, `#general`.
fn is_value_in_comment(rest: &str) -> bool {
    let comment =
        rest.trim_start_matches(['"', '\'', ':', ' ', '\t']).strip_prefix('#').unwrap_or_default();
    let word = comment.split(['\n', '\r']).next().unwrap_or_default().trim_end();
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
}

impl Document {
    /// The doubts that hold whatever type reads the value. With `of_references`, a `${` is one too.
    pub(crate) fn doubts(&self, of_references: bool) -> Vec<(Node<'_>, Doubt)> {
        let mut doubts = Vec::new();
        // Most documents have neither an escape nor a bare key, and need no look at their slots.
        if self.decoded.is_empty() && !self.has_bare && !of_references {
            return doubts;
        }
        for index in 0..self.slot_count() as u32 {
            let node = self.node(0, index);
            if of_references && node.role != Role::Key && node.text().contains("${") {
                doubts.push((node, Doubt::Reference));
            } else if let Some(doubt) = node.doubt_as_written() {
                doubts.push((node, doubt));
            }
        }
        doubts
    }
}

//! The references in one text, which mean what they do in a POSIX shell.
//!
//! We take `${NAME}`, and the signs `-`, `+` and `?` with or without a colon. The other forms assign
//! to a variable or cut its text, and are errors.

use std::ops::Range;

use crate::problem::Unexpanded;

/// How many references may stand inside each other.
const DEPTH: usize = 32;

/// A text to expand, with all that this takes.
pub(in crate::source) struct Expansion<'e> {
    pub(in crate::source) text: &'e str,
    /// The offsets of the characters that a backslash has made plain text, in order.
    pub(in crate::source) escaped: &'e [usize],
    /// Gives the text of a variable, if it is set.
    pub(in crate::source) variable: &'e dyn Fn(&str) -> Result<Option<String>, Unexpanded>,
    /// How many bytes variables may still add.
    pub(in crate::source) room: usize,
}

#[derive(Default)]
pub(in crate::source) struct Expanded {
    pub(in crate::source) text: String,
    /// The variables that were looked at.
    pub(in crate::source) names: Vec<String>,
    /// How many bytes they added.
    pub(in crate::source) added: usize,
}

impl Expansion<'_> {
    pub(in crate::source) fn run(&self) -> Result<Expanded, Unexpanded> {
        let mut expanded = Expanded::default();
        self.expand(0..self.text.len(), 0, &mut expanded)?;
        expanded.names.dedup();
        Ok(expanded)
    }

    /// Whether `byte` stands at `offset`, and is not escaped.
    fn has(&self, offset: usize, byte: u8) -> bool {
        self.text.as_bytes().get(offset) == Some(&byte)
            && self.escaped.binary_search(&offset).is_err()
    }

    /// Appends `range` of the text to `out`, expanded. It stands inside `depth` references.
    fn expand(
        &self,
        range: Range<usize>,
        depth: usize,
        out: &mut Expanded,
    ) -> Result<(), Unexpanded> {
        // All before `done` has been dealt with, and `offset` looks ahead for the next `${`.
        let mut done = range.start;
        let mut offset = range.start;
        while offset + 1 < range.end {
            if !self.has(offset, b'$') || !self.has(offset + 1, b'{') {
                offset += 1;
                continue;
            }
            out.text.push_str(&self.text[done..offset]);
            // `$${` is a plain `${`, whose dollar has just been copied.
            if offset > done && self.has(offset - 1, b'$') {
                done = offset + 1;
                offset += 2;
                continue;
            }
            if depth >= DEPTH {
                return Err(Unexpanded::Malformed);
            }
            let Some(close) = self.closing_brace(offset + 2..range.end) else {
                return Err(Unexpanded::Malformed);
            };
            self.reference(offset + 2..close, depth, out)?;
            done = close + 1;
            offset = done;
        }
        out.text.push_str(&self.text[done..range.end]);
        Ok(())
    }

    /// Where the reference ends that `range` is the inside of. POSIX counts all braces, so that a
    /// default keeps its own. Where they do not pair up, only those of references count.
    fn closing_brace(&self, range: Range<usize>) -> Option<usize> {
        match self.unpaired_brace(range.clone(), true) {
            Some(close) => Some(close),
            None => self.unpaired_brace(range, false),
        }
    }

    /// The first `}` in `range` that closes no `{` in it. Unless `counts_all` holds, only `${` opens.
    fn unpaired_brace(&self, range: Range<usize>, counts_all: bool) -> Option<usize> {
        let mut open = 0;
        for offset in range {
            if self.has(offset, b'{') && (counts_all || self.has(offset - 1, b'$')) {
                open += 1;
            } else if self.has(offset, b'}') {
                if open == 0 {
                    return Some(offset);
                }
                open -= 1;
            }
        }
        None
    }

    /// Expands what stands between `${` and `}`: a name, and perhaps a sign and a word.
    fn reference(
        &self,
        inside: Range<usize>,
        depth: usize,
        out: &mut Expanded,
    ) -> Result<(), Unexpanded> {
        let text = &self.text[inside.clone()];
        let Some(Reference { name, empty_is_unset, sign, word }) = Reference::parse(text) else {
            return Err(Unexpanded::Malformed);
        };
        out.names.push(name.to_owned());
        let mut value = (self.variable)(name)?;
        if empty_is_unset && value.as_deref() == Some("") {
            value = None;
        }
        match (value, sign) {
            (Some(_), Some(b'+')) | (None, Some(b'-')) => {
                self.expand(inside.end - word.len()..inside.end, depth + 1, out)
            }
            (None, Some(b'+')) => Ok(()),
            (None, _) => {
                let message = if word.is_empty() { None } else { Some(word.to_owned()) };
                Err(Unexpanded::Unset { name: name.to_owned(), message })
            }
            (Some(value), _) => {
                out.added += value.len();
                if out.added > self.room {
                    return Err(Unexpanded::TooLarge);
                }
                out.text.push_str(&value);
                Ok(())
            }
        }
    }
}

/// The parts of a reference such as `${NAME:-word}`.
struct Reference<'t> {
    name: &'t str,
    /// There is a colon before the sign.
    empty_is_unset: bool,
    /// `-` gives the word if the variable is not set, and `+` if it is. `?` makes the word the message
    /// for a variable that is not set.
    sign: Option<u8>,
    word: &'t str,
}

impl<'t> Reference<'t> {
    /// `text` is what stands between the braces.
    fn parse(text: &'t str) -> Option<Self> {
        let length =
            text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
        let (name, rest) = text.split_at(length);
        if name.is_empty() {
            return None;
        }
        match rest.as_bytes() {
            [] => Some(Self { name, empty_is_unset: false, sign: None, word: "" }),
            [b':', sign @ (b'-' | b'+' | b'?'), ..] => {
                Some(Self { name, empty_is_unset: true, sign: Some(*sign), word: &rest[2..] })
            }
            [sign @ (b'-' | b'+' | b'?'), ..] => {
                Some(Self { name, empty_is_unset: false, sign: Some(*sign), word: &rest[1..] })
            }
            _ => None,
        }
    }
}

//! The references in one text, which mean what they do in a POSIX shell.

use std::ops::Range;

use crate::problem::Unexpanded;

/// How many references may stand inside each other.
const DEPTH: usize = 32;

pub(in crate::source) struct Expansion<'e> {
    pub(in crate::source) text: &'e str,
    /// The offsets of the characters that a backslash has made plain text, in order.
    pub(in crate::source) escaped: &'e [usize],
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

    fn expand(
        &self,
        range: Range<usize>,
        depth: usize,
        out: &mut Expanded,
    ) -> Result<(), Unexpanded> {
        let (mut done, mut offset) = (range.start, range.start);
        while offset + 1 < range.end {
            if !self.has(offset, b'$') || !self.has(offset + 1, b'{') {
                offset += 1;
                continue;
            }
            out.text.push_str(&self.text[done..offset]);
            // `$${` is a plain `${`, whose dollar has just been copied.
            if offset > done && self.has(offset - 1, b'$') {
                (done, offset) = (offset + 1, offset + 2);
                continue;
            }
            let inside = offset + 2..range.end;
            let close =
                self.closing_brace(inside.clone(), true).or(self.closing_brace(inside, false));
            let Some(close) = close.filter(|_| depth < DEPTH) else {
                return Err(Unexpanded::Malformed);
            };
            self.reference(offset + 2..close, depth, out)?;
            (done, offset) = (close + 1, close + 1);
        }
        out.text.push_str(&self.text[done..range.end]);
        Ok(())
    }

    /// Where the reference ends that `range` is the inside of. POSIX counts all braces, so that a
    /// default keeps its own. Where they do not pair up, only those of references count.
    fn closing_brace(&self, range: Range<usize>, counts_all: bool) -> Option<usize> {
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
        let length =
            text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
        let (name, rest) = text.split_at(length);
        let (sign, counts_empty_as_unset) = match rest.as_bytes() {
            _ if name.is_empty() => return Err(Unexpanded::Malformed),
            [] => (None, false),
            [b':', sign @ (b'-' | b'+' | b'?'), ..] => (Some(*sign), true),
            [sign @ (b'-' | b'+' | b'?'), ..] => (Some(*sign), false),
            _ => return Err(Unexpanded::Malformed),
        };
        let word = inside.start
            + length
            + usize::from(sign.is_some())
            + usize::from(counts_empty_as_unset)..inside.end;
        out.names.push(name.to_owned());
        let value =
            (self.variable)(name)?.filter(|value| !counts_empty_as_unset || !value.is_empty());
        match (value, sign) {
            (Some(_), Some(b'+')) | (None, Some(b'-')) => self.expand(word, depth + 1, out),
            (None, Some(b'+')) => Ok(()),
            (None, _) => {
                let message = (!word.is_empty()).then(|| self.text[word].to_owned());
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

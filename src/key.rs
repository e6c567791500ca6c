//! The spelling of keys: `picture.contrast`, `ttl."one.example"`, `peers[1].host`.
//!
//! It uses `escape` and `limits`.

use std::borrow::Cow;
use std::fmt;

use crate::escape::Quoted;
use crate::limits;

/// The key at the top of a file by which an editor finds its JSON Schema.
pub(crate) const SCHEMA: &str = "$schema";

/// The one key of a table that stands for null.
pub(crate) const UNSET: &str = "$unset";

/// The keys of a table that edits a list, in the order in which they apply.
pub(crate) const LIST_EDITS: [&str; 2] = ["remove", "add"];

/// One step from a value to a value inside it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    Name(Cow<'static, str>),
    Index(usize),
}

impl Step {
    pub(crate) const fn fixed(name: &'static str) -> Self {
        Self::Name(Cow::Borrowed(name))
    }

    pub(crate) fn name(name: impl Into<String>) -> Self {
        Self::Name(Cow::Owned(name.into()))
    }

    pub(crate) fn as_name(&self) -> Option<&str> {
        match self {
            Self::Name(name) => Some(name),
            Self::Index(_) => None,
        }
    }
}

/// The steps from the root to a value.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub(crate) Vec<Step>);

impl Key {
    pub(crate) fn parse(text: &str) -> Result<Self, BadKey> {
        if Name(text).is_bare() {
            return Ok(Self(vec![Step::name(text)]));
        }
        match Self::parse_start(text)? {
            (key, "") => Ok(key),
            _ => Err(BadKey::Syntax),
        }
    }

    /// Reads the key that `text` starts with, and returns what follows it.
    pub(crate) fn parse_start(text: &str) -> Result<(Self, &str), BadKey> {
        let mut steps = Vec::new();
        let mut rest = text.trim_start();
        loop {
            let (step, after) = if let Some(after) = rest.strip_prefix('[') {
                read_index(after)?
            } else if steps.is_empty() {
                read_name(rest)?
            } else if let Some(after) = rest.strip_prefix('.') {
                read_name(after.trim_start())?
            } else {
                return Ok((Self(steps), rest));
            };
            if steps.len() == limits::DEPTH {
                return Err(BadKey::TooDeep);
            }
            steps.push(step);
            rest = after.trim_start();
        }
    }

    pub(crate) fn join(&self, steps: impl IntoIterator<Item = Step>) -> Self {
        Self(self.0.iter().cloned().chain(steps).collect())
    }

    pub(crate) fn is_root(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Steps(&self.0).fmt(f)
    }
}

/// Displays borrowed steps as a key.
pub(crate) struct Steps<'a>(pub(crate) &'a [Step]);

impl fmt::Display for Steps<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, step) in self.0.iter().enumerate() {
            match step {
                Step::Index(index) => write!(f, "[{index}]")?,
                Step::Name(name) if position == 0 => Name(name).fmt(f)?,
                Step::Name(name) => write!(f, ".{}", Name(name))?,
            }
        }
        Ok(())
    }
}

/// Displays one name of a key, in quotes where TOML needs them.
pub(crate) struct Name<'a>(pub(crate) &'a str);

impl Name<'_> {
    /// Whether TOML takes the name without quotes.
    #[inline]
    pub(crate) fn is_bare(&self) -> bool {
        !self.0.is_empty()
            && self
                .0
                .bytes()
                .all(|byte| matches!(byte, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-'))
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_bare() { f.write_str(self.0) } else { Quoted(self.0).fmt(f) }
    }
}

/// Why a text is not a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BadKey {
    Syntax,
    TooDeep,
}

impl fmt::Display for BadKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax => f.write_str(r#"a key is written like `a.b`, `a."b.c"` or `a[0].b`"#),
            Self::TooDeep => write!(f, "a key has at most {} parts", limits::DEPTH),
        }
    }
}

/// Reads an index from after its `[`, and returns what follows its `]`.
fn read_index(text: &str) -> Result<(Step, &str), BadKey> {
    let (digits, rest) = text.split_once(']').ok_or(BadKey::Syntax)?;
    let index = parse_index(digits.trim()).ok_or(BadKey::Syntax)?;
    Ok((Step::Index(index), rest))
}

/// Reads digits as a list index. One that overflows is past the end of any list.
pub(crate) fn parse_index(digits: &str) -> Option<usize> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    if is_number { Some(digits.parse().unwrap_or(usize::MAX)) } else { None }
}

/// Reads the name that `text` starts with, in quotes or not, and returns what follows it.
fn read_name(text: &str) -> Result<(Step, &str), BadKey> {
    if let Some(quoted) = text.strip_prefix('"') {
        let (name, rest) = unquote(quoted).ok_or(BadKey::Syntax)?;
        return Ok((Step::name(name), rest));
    }
    if let Some(quoted) = text.strip_prefix('\'') {
        let (name, rest) = quoted.split_once('\'').ok_or(BadKey::Syntax)?;
        return Ok((Step::name(name), rest));
    }
    let (name, rest) = text.split_at(text.find(ends_name).unwrap_or(text.len()));
    if name.is_empty() {
        return Err(BadKey::Syntax);
    }
    Ok((Step::name(name), rest))
}

/// Whether `c` ends a name without quotes. Such a name may hold more than TOML's bare keys do.
fn ends_name(c: char) -> bool {
    c.is_whitespace() || matches!(c, '.' | '[' | ']' | '=' | '"' | '\'')
}

/// Reads up to the closing quote, with the escapes of a TOML basic string.
fn unquote(text: &str) -> Option<(String, &str)> {
    let mut name = String::new();
    let mut chars = text.chars();
    loop {
        name.push(match chars.next()? {
            '"' => return Some((name, chars.as_str())),
            '\\' => match chars.next()? {
                'b' => '\u{8}',
                'e' => '\u{1b}',
                'f' => '\u{c}',
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'x' => code_point(&mut chars, 2)?,
                'u' => code_point(&mut chars, 4)?,
                'U' => code_point(&mut chars, 8)?,
                c @ ('"' | '\\') => c,
                _ => return None,
            },
            c => c,
        });
    }
}

/// Reads a character that is written as so many hexadecimal `digits`.
pub(crate) fn code_point(chars: &mut std::str::Chars<'_>, digits: usize) -> Option<char> {
    let mut code = 0;
    for _ in 0..digits {
        code = (code << 4) | chars.next()?.to_digit(16)?;
    }
    char::from_u32(code)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_read_back() {
        for text in ["a", "a.b-c", r#"ttl."one.example""#, "a[1][2].b", r#""".b"#, r#""\u001B\n""#]
        {
            assert_eq!(Key::parse(text).unwrap().to_string(), text);
        }
    }

    #[test]
    fn other_spellings_name_the_same_key() {
        assert_eq!(Key::parse(" a . 'b.c' [ 0 ]").unwrap().to_string(), r#"a."b.c"[0]"#);
        assert_eq!(Key::parse("größe").unwrap().to_string(), r#""größe""#);
    }

    #[test]
    fn malformed_keys_are_refused() {
        for text in ["", "a.", ".a", "a..b", "a[", "a[x]", "a[-1]", "\"a", "a b", r#""\uD800""#] {
            assert_eq!(Key::parse(text), Err(BadKey::Syntax), "{text}");
        }
        assert_eq!(Key::parse(&["a"; 101].join(".")), Err(BadKey::TooDeep));
    }
}

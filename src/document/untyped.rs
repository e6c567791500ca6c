//! What text can be while it has no type.

use super::Form;
use crate::value::Data;
use crate::value::scalar::{boolean, number, ungrouped};

/// Whether `text` is meant as an inline list or table. If it is and does not parse, splitting it
/// at commas would hide the mistake. `[::1]:80` and `{a,b}.rs` are not.
pub(crate) fn looks_inline(text: &str) -> bool {
    let text = text.trim();
    match text.strip_prefix('[') {
        Some(rest) => {
            let Some((address, _)) = rest.split_once(']') else { return true };
            address.parse::<std::net::Ipv6Addr>().is_err()
        }
        None => text.starts_with('{') && !is_glob(text),
    }
}

/// Whether `text` starts with the alternatives of a glob, as `{src,tests}/*.rs` does.
fn is_glob(text: &str) -> bool {
    let Some((alternatives, _)) = text.split_once('}') else { return false };
    alternatives.contains(',') && !alternatives.contains(['=', ':', '"', '\'', '\n'])
}

/// What untyped text is to a type that asks for any value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Guess {
    /// YAML follows its core schema, and other text is `Lossless`.
    Natural,
    /// A boolean or a number only if that is written back as the same text.
    Lossless,
    /// It stays a string.
    Nothing,
    /// Whatever a boolean or a number field accepts.
    Eager,
    /// Whatever a boolean field accepts, `1` and `0` too.
    Boolean,
    /// As `Natural`, but any integer is an `i64`, whatever was asked for, as the toml crate gives
    /// it.
    Signed,
    /// The same with `u64`, as serde_json gives it.
    Unsigned,
}

impl Guess {
    /// The boolean or number that `text` is by this guess, or `None` if it stays a string.
    pub(super) fn apply(self, form: Form, text: &str) -> Option<Data> {
        match self {
            Self::Nothing => None,
            Self::Boolean => boolean(text).map(Data::Bool),
            Self::Eager => number(&ungrouped(text)).or_else(|| boolean(text).map(Data::Bool)),
            Self::Natural | Self::Signed | Self::Unsigned if form == Form::Plain => {
                by_core_schema(text)
            }
            Self::Natural | Self::Signed | Self::Unsigned | Self::Lossless => lossless(text),
        }
    }

    /// Whether an integer is given as a format would give it, whatever type was asked for.
    #[inline]
    pub(super) fn overrides_integer_type(self) -> bool {
        matches!(self, Self::Signed | Self::Unsigned)
    }
}

/// The boolean or number that a plain scalar is by YAML's core schema.
fn by_core_schema(text: &str) -> Option<Data> {
    match text {
        "true" | "True" | "TRUE" => Some(Data::Bool(true)),
        "false" | "False" | "FALSE" => Some(Data::Bool(false)),
        _ => number_unless_word(text),
    }
}

/// The boolean or number that is written back as the very same `text`.
fn lossless(text: &str) -> Option<Data> {
    match text {
        "true" => Some(Data::Bool(true)),
        "false" => Some(Data::Bool(false)),
        _ => number_unless_word(text).filter(|number| number.to_text() == text),
    }
}

/// The number that `text` is, except that words such as `nan` and `infinity` stay words.
fn number_unless_word(text: &str) -> Option<Data> {
    if text.contains(|c: char| c.is_ascii_digit() || c == '.') { number(text) } else { None }
}

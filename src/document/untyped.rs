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
            let address = rest.split_once(']').map_or("", |(address, _)| address);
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
    pub(super) fn apply(self, form: Form, text: &str) -> Option<Data> {
        match (self, text) {
            (Self::Signed | Self::Unsigned, _) => Self::Natural.apply(form, text),
            (Self::Nothing, _) => None,
            (Self::Boolean, _) => boolean(text).map(Data::Bool),
            (Self::Eager, _) => number(&ungrouped(text)).or_else(|| boolean(text).map(Data::Bool)),
            (_, "true" | "false") => Some(Data::Bool(text == "true")),
            (Self::Natural, "True" | "TRUE" | "False" | "FALSE") if form == Form::Plain => {
                boolean(text).map(Data::Bool)
            }
            // Words such as `nan` and `infinity` stay words.
            _ if !text.contains(|c: char| c.is_ascii_digit() || c == '.') => None,
            (Self::Natural, _) if form == Form::Plain => number(text),
            _ => number(text).filter(|number| number.to_text() == text),
        }
    }
}

//! What a type asks for, and how that is said in plain words.

use std::fmt;

use crate::escape::alternatives;
use crate::value::{Bounds, Data, units};

/// What a type asks its deserializer for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expect {
    Bool,
    Integer { signed: bool, bits: u32 },
    Float,
    Char,
    String,
    Datetime,
    Duration,
    Choice(&'static [&'static str]),
    Struct(&'static [&'static str]),
    List,
    Map,
    Nothing,
    Any,
}

impl Expect {
    /// The values that an integer type holds, narrowed by `range`.
    pub(crate) fn bounds(self, range: Option<Bounds>) -> Bounds {
        let range = range.unwrap_or(Bounds { min: None, max: None });
        let Self::Integer { signed, bits } = self else { return range };
        let min = Data::Integer(if signed { i128::MIN >> (128 - bits) } else { 0 });
        let max = Data::unsigned(u128::MAX >> (128 - bits + u32::from(signed)));
        let own = Bounds { min: Some(min), max: Some(max) };
        let min = range.min.filter(|min| own.contains(min));
        let max = range.max.filter(|max| own.contains(max));
        Bounds { min: min.or(own.min), max: max.or(own.max) }
    }

    /// The words for a number of this type within `range`, such as "a whole number of at least 1".
    pub(crate) fn number(self, range: Option<Bounds>) -> String {
        let noun = if matches!(self, Self::Integer { .. }) { "a whole number" } else { "a number" };
        let Bounds { mut min, mut max } = self.bounds(range);
        // The far ends of a wide integer tell the reader nothing.
        if matches!(self, Self::Integer { bits: 64.., .. }) {
            let own = self.bounds(None);
            if min == own.min && min != Some(Data::Integer(0)) {
                min = None;
            }
            if max == own.max {
                max = None;
            }
        }
        match (min, max) {
            (Some(min), Some(max)) => format!("{noun} from {min} to {max}"),
            (Some(min), None) => format!("{noun} of at least {min}"),
            (None, Some(max)) => format!("{noun} of at most {max}"),
            (None, None) => noun.to_owned(),
        }
    }

    /// The words for the type with both its ends, which matter when a number does not fit in it.
    pub(crate) fn describe_exactly(self) -> String {
        match self.bounds(None) {
            Bounds { min: Some(min), max: Some(max) } => {
                format!("a whole number from {min} to {max}")
            }
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Expect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool => f.write_str("`true` or `false`"),
            Self::Integer { .. } | Self::Float => f.write_str(&self.number(None)),
            Self::Char => f.write_str("one character"),
            Self::String => f.write_str("a string"),
            Self::Datetime => f.write_str("a date or a time"),
            Self::Duration => f.write_str(units::DURATION),
            Self::Choice(names) => f.write_str(&alternatives(*names)),
            Self::Struct(_) | Self::Map => f.write_str("a table"),
            Self::List => f.write_str("a list"),
            Self::Nothing => f.write_str("empty"),
            Self::Any => f.write_str("any value"),
        }
    }
}

/// What a value has to be.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Expectation {
    pub(crate) words: String,
    /// Quotes would make a boolean or a number fit.
    pub(crate) is_string: bool,
}

impl From<Expect> for Expectation {
    fn from(expect: Expect) -> Self {
        Self { words: expect.to_string(), is_string: expect == Expect::String }
    }
}

impl From<&str> for Expectation {
    fn from(words: &str) -> Self {
        Self { words: words.to_owned(), is_string: false }
    }
}

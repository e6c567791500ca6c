//! serde's errors in parts, so that the parts that may quote a value can be left out.

use std::fmt;

use serde::de::{self, Expected, Unexpected};

/// Why a foreign type refused a value.
#[derive(Debug)]
pub struct ReadError {
    pub(crate) reason: Box<Unreadable>,
    /// The innermost key or value that was being read.
    pub(crate) node: Option<u32>,
}

#[derive(Debug)]
pub(crate) enum Unreadable {
    /// With what was expected.
    Type(String),
    Value(String),
    Variant(&'static [&'static str]),
    UnknownField(&'static [&'static str]),
    MissingField(&'static str),
    RepeatedField,
    /// A provider's value that is not known yet.
    Unknown,
    /// The type's own words, which may quote the value.
    Custom(String),
}

impl ReadError {
    pub(super) fn at(mut self, node: u32) -> Self {
        self.node.get_or_insert(node);
        self
    }
}

impl From<Unreadable> for ReadError {
    fn from(reason: Unreadable) -> Self {
        Self { reason: Box::new(reason), node: None }
    }
}

impl de::Error for ReadError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Unreadable::Custom(message.to_string()).into()
    }

    fn invalid_type(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Unreadable::Type(expected.to_string()).into()
    }

    fn invalid_value(_: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Unreadable::Value(expected.to_string()).into()
    }

    fn invalid_length(_: usize, expected: &dyn Expected) -> Self {
        Unreadable::Value(expected.to_string()).into()
    }

    fn unknown_variant(_: &str, expected: &'static [&'static str]) -> Self {
        Unreadable::Variant(expected).into()
    }

    fn unknown_field(_: &str, expected: &'static [&'static str]) -> Self {
        Unreadable::UnknownField(expected).into()
    }

    fn missing_field(field: &'static str) -> Self {
        Unreadable::MissingField(field).into()
    }

    fn duplicate_field(_: &'static str) -> Self {
        Unreadable::RepeatedField.into()
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.reason {
            Unreadable::Type(expected) | Unreadable::Value(expected) => {
                write!(f, "expected {expected}")
            }
            Unreadable::Variant(names) | Unreadable::UnknownField(names) => {
                write!(f, "expected {}", crate::escape::alternatives(*names))
            }
            Unreadable::MissingField(name) => write!(f, "`{name}` is missing"),
            Unreadable::RepeatedField => f.write_str("a key is set twice"),
            Unreadable::Unknown => f.write_str("the value is not known yet"),
            Unreadable::Custom(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for ReadError {}

//! serde's errors in parts, so that the parts that may quote a value can be left out.

use std::fmt;

use serde_core::de::{self, Expected, Unexpected};

use super::Expectation;
use crate::escape::alternatives;
use crate::quirks;

/// Why a foreign type refused a value.
#[derive(Debug, thiserror::Error)]
#[error("{reason}")]
pub struct ReadError {
    pub(crate) reason: Box<Unreadable>,
    /// The innermost key or value that was being read.
    pub(crate) node: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error("expected {}", .0.words)]
    Type(Expectation),
    #[error("expected {0}")]
    Value(String),
    #[error("expected {}", alternatives(*.0))]
    Variant(&'static [&'static str]),
    #[error("expected {}", alternatives(*.0))]
    UnknownField(&'static [&'static str]),
    #[error("`{0}` is missing")]
    MissingField(&'static str),
    #[error("a key is set twice")]
    RepeatedField(&'static str),
    #[error("the value is not known yet")]
    Unknown,
    #[error("it cannot be set")]
    ReadOnly,
    /// The type's own words, which may quote the value.
    #[error("{0}")]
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
        let words = expected.to_string();
        Unreadable::Type(Expectation { is_string: quirks::expects_string(&words), words }).into()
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

    fn duplicate_field(field: &'static str) -> Self {
        Unreadable::RepeatedField(field).into()
    }
}

//! serde's errors in parts, so that the parts that may quote a value can be left out.

use std::cell::RefCell;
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

thread_local!(static HEARD: RefCell<Option<Vec<Unreadable>>> = const { RefCell::new(None) });

impl ReadError {
    /// Runs `read`, and adds to `heard` each error that is made, even if a type passes over it.
    pub(crate) fn overhear<T>(heard: &mut Vec<Unreadable>, read: impl FnOnce() -> T) -> T {
        let outer = HEARD.replace(Some(Vec::new()));
        let result = read();
        heard.append(&mut HEARD.replace(outer).unwrap_or_default());
        result
    }

    pub(super) fn at(mut self, node: u32) -> Self {
        self.node.get_or_insert(node);
        self
    }
}

impl From<Unreadable> for ReadError {
    fn from(reason: Unreadable) -> Self {
        let _ = HEARD
            .try_with(|heard| heard.borrow_mut().as_mut().map(|heard| heard.push(reason.clone())));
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

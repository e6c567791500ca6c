//! serde's errors in parts, so that the parts that may quote a value can be left out.

use std::cell::RefCell;
use std::fmt;
use std::hash::{DefaultHasher, Hasher};

use serde_core::de::{self, Expected, Unexpected};

use super::Expectation;
use crate::escape::alternatives;
use crate::quirks;
use crate::value::Data;

/// Why a foreign type refused a value.
#[derive(Debug)]
pub struct ReadError {
    pub(crate) reason: Box<Unreadable>,
    pub(crate) found: Found,
    /// The innermost key or value that was being read.
    pub(crate) node: Option<u32>,
}

/// The reason of a [`ReadError`]. Most variants stand for one constructor of serde's `Error`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Unreadable {
    Type(Expectation),
    /// The string says what was expected.
    Value(String),
    Variant(&'static [&'static str]),
    UnknownField(&'static [&'static str]),
    MissingField(&'static str),
    RepeatedField(&'static str),
    /// There is no value to give: it is not known yet, it is sealed, or the reader is a probe.
    Unknown,
    ReadOnly,
    /// We ended the reading ourselves, because it had told us what we wanted to know.
    Stopped,
    /// The type's own words, which may quote the value.
    Custom(String),
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Type(expected) => write!(f, "expected {}", expected.words),
            Self::Value(expected) => write!(f, "expected {expected}"),
            Self::Variant(names) | Self::UnknownField(names) => {
                write!(f, "expected {}", alternatives(*names))
            }
            Self::MissingField(name) => write!(f, "`{name}` is missing"),
            Self::RepeatedField(_) => f.write_str("a key is set twice"),
            Self::Unknown => f.write_str("the value is not known yet"),
            Self::ReadOnly => f.write_str("it cannot be set"),
            Self::Stopped => f.write_str("the reading was stopped"),
            Self::Custom(words) => f.write_str(words),
        }
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.reason.fmt(f)
    }
}

impl std::error::Error for ReadError {}

/// What a type says that it was given. A text is known by its hash, so no error holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found {
    Unsaid,
    /// A value that was sealed, to see whether the type reads it.
    Sealed,
    Null,
    List,
    Table,
    Scalar(u64),
    Key(u64),
}

impl Found {
    pub(crate) fn scalar(text: &str) -> Self {
        Self::Scalar(hash(text))
    }

    pub(crate) fn key(name: &str) -> Self {
        Self::Key(hash(name))
    }

    fn of(unexpected: Unexpected<'_>) -> Self {
        match unexpected {
            Unexpected::NewtypeStruct => Self::Sealed,
            Unexpected::Unit | Unexpected::Option => Self::Null,
            Unexpected::Seq => Self::List,
            Unexpected::Map => Self::Table,
            Unexpected::Str(text) => Self::scalar(text),
            Unexpected::Bool(value) => Self::scalar(&value.to_string()),
            Unexpected::Unsigned(value) => Self::scalar(&value.to_string()),
            Unexpected::Signed(value) => Self::scalar(&value.to_string()),
            Unexpected::Float(value) => Self::scalar(&Data::Float(value).to_text()),
            _ => Self::Unsaid,
        }
    }
}

fn hash(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(text.as_bytes());
    hasher.finish()
}

/// An error that a type made, whether it returned it or passed over it.
#[derive(Clone, PartialEq)]
pub(crate) struct Refusal {
    pub(crate) reason: Unreadable,
    pub(crate) found: Found,
}

thread_local! {
    /// The errors so far, while [`ReadError::overhear`] runs. serde makes an error without a
    /// deserializer at hand, so there is no other place to keep them.
    static HEARD: RefCell<Option<Vec<Refusal>>> = const { RefCell::new(None) };
}

/// Hands the list of errors back to the reading around this one, also if the type panics.
struct Listener(Option<Vec<Refusal>>);

impl Drop for Listener {
    fn drop(&mut self) {
        HEARD.set(self.0.take());
    }
}

impl ReadError {
    pub(super) fn new(reason: Unreadable, found: Found) -> Self {
        let _ = HEARD.try_with(|heard| {
            if let Some(heard) = heard.borrow_mut().as_mut() {
                heard.push(Refusal { reason: reason.clone(), found });
            }
        });
        Self { reason: Box::new(reason), found, node: None }
    }

    /// The error by which we end a reading. It is no refusal of the type's, so it is not overheard.
    pub(super) fn stop() -> Self {
        Self { reason: Box::new(Unreadable::Stopped), found: Found::Unsaid, node: None }
    }

    /// Runs `read`, and returns each error that is made meanwhile. An untagged enum and a flattened
    /// `Option` pass over errors, and these are all that can be seen of what they tried.
    pub(crate) fn overhear(read: &mut dyn FnMut()) -> Vec<Refusal> {
        let _listener = Listener(HEARD.replace(Some(Vec::new())));
        read();
        HEARD.take().unwrap_or_default()
    }

    /// Says at which node the error arose, unless one further inside has been named.
    #[inline]
    pub(super) fn locate(&mut self, node: u32) {
        self.node.get_or_insert(node);
    }
}

impl From<Unreadable> for ReadError {
    fn from(reason: Unreadable) -> Self {
        Self::new(reason, Found::Unsaid)
    }
}

impl de::Error for ReadError {
    fn custom<T: fmt::Display>(message: T) -> Self {
        Unreadable::Custom(message.to_string()).into()
    }

    fn invalid_type(unexpected: Unexpected<'_>, expected: &dyn Expected) -> Self {
        let words = expected.to_string();
        let expectation = Expectation { is_string: quirks::expects_string(&words), words };
        Self::new(Unreadable::Type(expectation), Found::of(unexpected))
    }

    fn invalid_value(unexpected: Unexpected<'_>, expected: &dyn Expected) -> Self {
        Self::new(Unreadable::Value(expected.to_string()), Found::of(unexpected))
    }

    fn invalid_length(_: usize, expected: &dyn Expected) -> Self {
        Unreadable::Value(expected.to_string()).into()
    }

    fn unknown_variant(name: &str, expected: &'static [&'static str]) -> Self {
        Self::new(Unreadable::Variant(expected), Found::scalar(name))
    }

    fn unknown_field(name: &str, expected: &'static [&'static str]) -> Self {
        Self::new(Unreadable::UnknownField(expected), Found::key(name))
    }

    fn missing_field(field: &'static str) -> Self {
        Unreadable::MissingField(field).into()
    }

    fn duplicate_field(field: &'static str) -> Self {
        Unreadable::RepeatedField(field).into()
    }
}

//! Values as they are shown: what a typed value looks like from outside.
//!
//! This module uses only `key` and the helpers below it.
//!
//! - `data`: [`Data`], the tree behind the public [`Value`].
//! - `serializer`: making that tree from anything with `Serialize`.
//! - `rules`: what a program declares of a field.
//! - `scalar`: reading booleans and numbers from text.
//! - `units`: reading and writing durations and sizes.

mod data;
mod rules;
pub(crate) mod scalar;
mod serializer;
pub(crate) mod units;

use std::fmt;

pub use data::Data;
pub(crate) use data::{Entry, HIDDEN, Table};
pub use rules::{Bounds, FieldRules, Strategy, Supply};
use serde_core::{Serialize, Serializer};
pub use serializer::DataSerializer;
pub(crate) use serializer::UNKNOWN_MARKER;

/// The value of one key.
///
/// It displays as JSON does, and serializes as the value itself. A secret does both as
/// `<secret>`, and answers `None` to every `as_…` method.
///
/// ```
/// # use overlaid::{Layers, Overlay};
/// #[derive(Overlay)]
/// struct Sound {
///     #[overlay(default = 0.3)]
///     gain: f32,
/// }
///
/// let settings = Layers::new().load::<Sound>()?.all_settings();
/// let gain = settings.get("gain").unwrap().value();
/// assert_eq!(gain.as_f64(), Some(0.3));
/// assert_eq!(gain.to_string(), "0.3");
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Value(pub(crate) Data);

impl Value {
    /// Whether this is `None` or a null.
    pub fn is_null(&self) -> bool {
        matches!(self.0, Data::Null)
    }

    /// Whether this value, or one inside it, is hidden.
    pub fn is_secret(&self) -> bool {
        self.0.holds_secret()
    }

    /// The value, if it is a boolean.
    pub fn as_bool(&self) -> Option<bool> {
        match self.0.shown() {
            Data::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// The value, if it is an integer that fits.
    pub fn as_i64(&self) -> Option<i64> {
        self.0.shown().as_integer()?.try_into().ok()
    }

    /// The value, if it is an integer that fits.
    pub fn as_u64(&self) -> Option<u64> {
        self.0.shown().as_integer()?.try_into().ok()
    }

    /// The value, if it is a number. A large integer is rounded.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.shown().as_float()
    }

    /// The value, if it is a string or a date.
    pub fn as_str(&self) -> Option<&str> {
        match self.0.shown() {
            Data::String(text) | Data::Datetime(text) => Some(text),
            Data::Unprintable => Some(data::UNPRINTABLE),
            _ => None,
        }
    }

    /// The value as a variable would hold it: a string without quotes, a list or table as JSON.
    pub fn to_text(&self) -> String {
        self.0.to_text()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match f.width() {
            Some(_) => f.pad(&self.0.to_string()),
            None => self.0.fmt(f),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

//! What a program declares of a value. Views carry it along, so that exports can follow it.
#![expect(missing_docs, reason = "not public API")]

use std::cmp::Ordering;

use super::Data;

/// How a field gets its value, and whether it is read and shown.
pub struct FieldRules {
    pub supply: Supply,
    pub strategy: Strategy,
    pub skip_deserializing: bool,
    pub skip_serializing: bool,
}

impl FieldRules {
    pub const PLAIN: Self = Self {
        supply: Supply::Default,
        strategy: Strategy::Merge,
        skip_deserializing: false,
        skip_serializing: false,
    };

    /// Whether a function can make the value from the other fields.
    pub(crate) fn is_derived(&self) -> bool {
        matches!(self.supply, Supply::Computed | Supply::DefaultWith)
    }

    /// Whether a layer can set the field.
    pub(crate) fn is_settable(&self) -> bool {
        self.supply != Supply::Computed && !self.skip_deserializing
    }
}

/// Where a field's value comes from when no layer sets it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Supply {
    Default,
    Required,
    Computed,
    DefaultWith,
}

/// How a layer's value joins what the layers below it gave.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Merge,
    Replace,
    Append,
    Keyed(&'static str),
    /// `merge_with`.
    Function,
}

/// The limits of `range` or `length`. Both ends are included.
pub struct Bounds {
    pub min: Option<Data>,
    pub max: Option<Data>,
}

impl Bounds {
    pub(crate) fn contains(&self, value: &Data) -> bool {
        if let Some(min) = &self.min
            && !is_at_most(min, value)
        {
            return false;
        }
        match &self.max {
            Some(max) => is_at_most(value, max),
            None => true,
        }
    }
}

/// False if either is NaN or no number.
fn is_at_most(low: &Data, high: &Data) -> bool {
    matches!(low.compare_numbers(high), Some(Ordering::Less | Ordering::Equal))
}

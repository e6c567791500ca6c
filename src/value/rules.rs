//! What a program declares of a value. Views carry it along, so that exports can follow it.
#![expect(missing_docs, reason = "not public API")]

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

    pub(crate) fn is_derived(&self) -> bool {
        matches!(self.supply, Supply::Computed | Supply::DefaultWith)
    }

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Merge,
    Replace,
    Append,
    Keyed(&'static str),
    /// `merge_with`.
    Function,
}

/// Both ends are included.
pub struct Bounds {
    pub min: Option<Data>,
    pub max: Option<Data>,
}

impl Bounds {
    pub(crate) fn contain(&self, value: &Data) -> bool {
        let is_ordered =
            |low: &Data, high: &Data| low.compare_numbers(high).is_some_and(|order| order.is_le());
        self.min.as_ref().is_none_or(|min| is_ordered(min, value))
            && self.max.as_ref().is_none_or(|max| is_ordered(value, max))
    }
}

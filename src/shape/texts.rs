//! What a type makes of input whose meaning depends on the type: untyped text, and the marker for null.

use super::{Leaf, Shape};
use crate::document::{Document, Expect, Guess, Reading, Watch};
use crate::value::Data;

const BYTE: Expect = Expect::Integer { signed: false, bits: 8 };

impl Leaf {
    /// Whether the type reads the whole of `document` without an error.
    fn reads(&self, document: &Document) -> bool {
        (self.check)(Reading::new(Guess::Natural).reader_of(document.node(0, 0))).is_ok()
    }
}

impl Shape {
    /// Whether an empty text is a value to it. Otherwise an empty variable leaves its key unset.
    pub(crate) fn takes_empty_text(&self) -> bool {
        match self.core() {
            Self::List { length, .. } => length.is_none(),
            Self::Any { .. } => true,
            Self::Learned(learned) => {
                learned.expect() == Expect::List || learned.accepts(Data::text(""))
            }
            Self::Leaf(leaf) => {
                matches!(leaf.expect(), Expect::String | Expect::List | Expect::Any)
                    && leaf.reads(&Document::of_text(""))
            }
            _ => false,
        }
    }

    /// The same, or whether that is not known because serde reads the value out of sight.
    pub(crate) fn may_take_empty_text(&self) -> bool {
        self.takes_empty_text()
            || matches!(self.core(), Self::Learned(learned) if learned.expect() == Expect::Any)
    }

    /// Whether it is a value with no schema, such as a `serde_json::Value`.
    pub(crate) fn takes_anything(&self) -> bool {
        match self.core() {
            Self::Learned(learned) => learned.takes_anything(),
            core => matches!(core, Self::Any { .. }),
        }
    }

    /// Whether `marker` stands for null, at a key that has one of `shapes`.
    pub(crate) fn takes_as_null(shapes: &[Self], marker: &Data) -> bool {
        !shapes.is_empty() && !shapes.iter().any(|shape| shape.takes_as_data(marker))
    }

    /// Whether `marker` is a value to it, as anything is to a type without a schema.
    fn takes_as_data(&self, marker: &Data) -> bool {
        match self.core() {
            Self::Any { .. } => true,
            Self::Learned(learned) => {
                learned.takes_anything()
                    || (learned.expect() == Expect::Any && learned.accepts(marker.clone()))
            }
            Self::Leaf(leaf) if leaf.expect() == Expect::Any => {
                matches!(Document::of_data(marker), Ok(document) if leaf.reads(&document))
            }
            Self::Map { item, .. } => matches!(*item, Self::Any { .. }),
            _ => false,
        }
    }

    /// Whether it is a list of bytes.
    pub(crate) fn takes_bytes(&self) -> bool {
        let Self::Leaf(leaf) = self.core() else {
            return self.item(0).is_some_and(|item| item.shape.expect() == Some(BYTE));
        };
        // The reading ends at an item that is not known, once the type has said what it wants there.
        let Ok(list) = Document::of_data(&Data::List(vec![Data::Unknown])) else { return false };
        let mut reading = Reading::new(Guess::Natural);
        reading.watch = Some(Watch::new(list.slot_count(), Vec::new(), 1));
        let _ = (leaf.check)(reading.reader_of(list.node(0, 0)));
        let Some(watch) = reading.watch else { return false };
        // The list is node 0, and its item is node 1.
        watch.into_asked()[1].expect == Some(BYTE)
    }
}

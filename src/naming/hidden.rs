//! Matching names inside hidden tables: those that serde copies to a buffer before the type reads
//! them, as it does for `flatten` and for tagged enums, so that we cannot see which keys are read.
//!
//! Such a table can only tell its keys when it holds real values, because its tags decide which it
//! has. A higher layer, or another variable, may hold the tag. So where a name found no sure key, the
//! sources are read once more, with the values that the first reading gave.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::Arc;

use crate::document::Document;
use crate::key::{Key, Step};
use crate::shape::Unlisted;

/// What one reading of the sources has matched in such tables.
#[derive(Default)]
pub(crate) struct HiddenMatches {
    /// For each name that led into one, the key that it found, if it found just one.
    pub(crate) keys: RefCell<Vec<Option<Key>>>,
    /// Some name fitted no field there, and more values might change that.
    pub(crate) is_in_doubt: Cell<bool>,
}

/// Gives the values that the layers have at a key, each as a document and a node in it.
type Values<'v> = Box<dyn Fn(&[Step]) -> Vec<(Arc<Document>, u32)> + 'v>;

/// Gives hidden tables the values of the layers, and notes what is matched in them.
pub(crate) struct HiddenTables<'m> {
    values: Values<'m>,
    matches: &'m HiddenMatches,
    /// The tables that have been given their values, by their keys.
    informed: RefCell<HashMap<Vec<Step>, Arc<dyn Unlisted>>>,
    /// The name that is being matched has led into one of them.
    is_entered: Cell<bool>,
}

impl<'m> HiddenTables<'m> {
    pub(crate) fn new(values: Values<'m>, matches: &'m HiddenMatches) -> Self {
        Self { values, matches, informed: RefCell::default(), is_entered: Cell::new(false) }
    }

    /// The table at `steps`, with the values of the layers in it if it needs them.
    pub(super) fn informed(&self, steps: &[Step], table: Arc<dyn Unlisted>) -> Arc<dyn Unlisted> {
        let known = self.informed.borrow().get(steps).cloned();
        let informed = match known {
            Some(known) => known,
            None => match Arc::clone(&table).informed(&|| (self.values)(steps)) {
                Some(informed) => informed,
                None => return table,
            },
        };
        self.is_entered.set(true);
        self.informed.borrow_mut().insert(steps.to_vec(), Arc::clone(&informed));
        informed
    }

    /// Notes the key that a name has been matched to, if that name led into a hidden table.
    pub(super) fn note_result(&self, key: Option<&Key>, is_sure: bool) {
        if !self.is_entered.replace(false) {
            return;
        }
        self.matches.keys.borrow_mut().push(key.cloned());
        if !is_sure {
            self.matches.is_in_doubt.set(true);
        }
    }
}

//! What templates and reference pages say of a key besides its documentation.

use crate::escape::alternatives;
use crate::shape::FixedKey;
use crate::value::{Strategy, Supply};

/// One sentence for each attribute of the key that matters to someone who sets it.
#[inline]
pub(super) fn notes(item: &FixedKey) -> Vec<String> {
    let mut notes = Vec::new();
    let Some(field) = item.field else { return notes };
    if item.is_required {
        notes.push("Required.".to_owned());
    }
    if item.is_computed {
        notes.push("Computed; cannot be set.".to_owned());
    }
    if field.rules.supply == Supply::DefaultWith {
        notes.push("Computed from other keys, unless it is set.".to_owned());
    }
    if item.is_secret {
        notes.push("Secret.".to_owned());
    }
    if field.relative {
        notes.push("Relative to the file that sets it.".to_owned());
    }
    if !field.aliases.is_empty() {
        notes.push(format!("Also read as {}.", alternatives(field.aliases)));
    }
    if !field.was.is_empty() {
        notes.push(format!("Formerly {}.", alternatives(field.was)));
    }
    match field.rules.strategy {
        Strategy::Append => notes.push("Adds to the items of lower layers.".to_owned()),
        Strategy::Keyed(name) => notes.push(format!("Items are merged by `{name}`.")),
        _ => {}
    }
    notes
}

//! What templates and reference pages say of a key besides its documentation.

use crate::escape::alternatives;
use crate::shape::FixedKey;
use crate::value::{Strategy, Supply};

#[inline]
pub(super) fn notes(item: &FixedKey) -> Vec<String> {
    let Some(field) = item.field else { return Vec::new() };
    let notes = [
        item.is_required.then(|| "Required.".to_owned()),
        item.is_computed.then(|| "Computed; cannot be set.".to_owned()),
        (field.rules.supply == Supply::DefaultWith)
            .then(|| "Computed from other keys, unless it is set.".to_owned()),
        item.is_secret.then(|| "Secret.".to_owned()),
        field.relative.then(|| "Relative to the file that sets it.".to_owned()),
        (!field.aliases.is_empty())
            .then(|| format!("Also read as {}.", alternatives(field.aliases))),
        (!field.was.is_empty()).then(|| format!("Formerly {}.", alternatives(field.was))),
        match field.rules.strategy {
            Strategy::Append => Some("Adds to the items of lower layers.".to_owned()),
            Strategy::Keyed(name) => Some(format!("Items are merged by `{name}`.")),
            _ => None,
        },
    ];
    notes.into_iter().flatten().collect()
}

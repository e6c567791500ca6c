//! Setting and removing one key of a value, as `tree` does in a text.

use crate::key::{Step, UNSET};
use crate::value::{Data, Entry};

/// `data` with `value` at `steps`. Tables and lists are made on the way, and an index past the end
/// adds an item.
pub(in crate::edit) fn with_value(data: Data, steps: &[Step], value: Data) -> Data {
    let Some((step, rest)) = steps.split_first() else { return value };
    match step {
        Step::Index(index) => {
            let mut items = into_items(data);
            if *index < items.len() {
                let old = items.remove(*index);
                items.insert(*index, with_value(old, rest, value));
            } else {
                items.push(with_value(Data::Null, rest, value));
            }
            Data::List(items)
        }
        Step::Name(name) => {
            let mut entries = into_entries(data);
            // A table that gets a key stops being the marker for an unset value.
            entries.retain(|entry| entry.name != UNSET);
            if let Some(position) = position_of(&entries, name) {
                let old = entries.remove(position).value;
                entries.insert(position, Entry::new(name.clone(), with_value(old, rest, value)));
            } else {
                entries.push(Entry::new(name.clone(), with_value(Data::Null, rest, value)));
            }
            Data::table(entries)
        }
    }
}

/// `data` with nothing at `steps`. The tables and lists on the way stay, even if they are left empty.
pub(in crate::edit) fn without_value(data: Data, steps: &[Step]) -> Data {
    let Some((step, rest)) = steps.split_first() else { return Data::Null };
    if data.at(steps).is_none() {
        return data;
    }
    match step {
        Step::Index(index) => {
            let mut items = into_items(data);
            let position = items.len().min(*index);
            let old = if position < items.len() { items.remove(position) } else { Data::Null };
            if !rest.is_empty() {
                items.insert(position, without_value(old, rest));
            }
            Data::List(items)
        }
        Step::Name(name) => {
            let mut entries = into_entries(data);
            let position = position_of(&entries, name).unwrap_or(entries.len());
            let old =
                if position < entries.len() { entries.remove(position).value } else { Data::Null };
            if !rest.is_empty() {
                entries.insert(position, Entry::new(name.clone(), without_value(old, rest)));
            }
            Data::table(entries)
        }
    }
}

/// `data` without the empty tables and lists on the way to `steps`. Values are compared so after a
/// removal, because a table that only dotted keys or headers imply goes with the last of them.
pub(super) fn without_empty(mut data: Data, steps: &[Step]) -> Data {
    for length in (1..steps.len()).rev() {
        let is_empty = match data.at(&steps[..length]).as_deref() {
            Some(Data::Table(table)) => table.entries.is_empty(),
            Some(Data::List(items)) => items.is_empty(),
            _ => false,
        };
        if is_empty && steps[length - 1].as_name().is_some() {
            data = without_value(data, &steps[..length]);
        }
    }
    data
}

fn into_items(data: Data) -> Vec<Data> {
    if let Data::List(items) = data { items } else { Vec::new() }
}

fn into_entries(data: Data) -> Vec<Entry> {
    if let Data::Table(table) = data { table.entries } else { Vec::new() }
}

fn position_of(entries: &[Entry], name: &str) -> Option<usize> {
    entries.iter().position(|entry| entry.name == name)
}

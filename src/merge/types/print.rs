//! Showing a value whose type has no `Serialize`, or one that cannot be trusted.

use std::fmt::Debug;
use std::mem::discriminant;

use super::leaf::ReadFn;
use crate::document::{Document, Expect, Guess, Reader, Reading, Unreadable};
use crate::quirks;
use crate::value::Data;

/// Tells whether two values are the same.
pub type SameFn<T> = fn(&T, &T) -> bool;

pub(crate) fn same_debug<T: Debug>(left: &T, right: &T) -> bool {
    format!("{left:?}") == format!("{right:?}")
}

/// `data`, which `Serialize` gave, marked as inexact unless it reads back as `value`.
pub(crate) fn verified<T>(data: Data, value: &T, read: ReadFn<T>, same: SameFn<T>) -> Data {
    reads_back(data, &mut |reader| match read(reader) {
        Ok(again) => same(value, &again),
        Err(error) => *error.reason == Unreadable::ReadOnly,
    })
}

fn reads_back(data: Data, is_same: &mut dyn FnMut(Reader<'_>) -> bool) -> Data {
    let Ok(document) = Document::of_data(&data) else { return data.opaque() };
    let (reading, root) = (Reading::new(Guess::Natural), document.node(0, 0));
    let is_exact = matches!(data, Data::Opaque(_))
        || is_same(reading.reader_of(root))
        || reading.alternatives(root).iter().any(|other| is_same(other.reader_of(root)));
    if is_exact { data } else { data.inexact() }
}

fn read_text<T>(text: &str, read: ReadFn<T>) -> Option<T> {
    let document = Document::of_text(text);
    read(Reading::new(Guess::Natural).reader(&[document.node(0, 0)])).ok()
}

/// The name of the unit variant that reads as `value`.
fn variant_name<T>(value: &T, read: ReadFn<T>) -> Option<Data> {
    let reading = Reading::new(Guess::Natural);
    let Some(Expect::Choice(names)) = read(reading.probe()).err().and(reading.asked.get()) else {
        return None;
    };
    // A wrapper around an enum asks for a variant too, but all its values have one discriminant.
    let mut fitting = names.iter().filter(|name| {
        read_text(name, read).is_some_and(|own| discriminant(&own) == discriminant(value))
    });
    let first = fitting.next()?;
    let is_wrapper = names.len() > 1 && fitting.count() + 1 == names.len();
    (!is_wrapper).then(|| Data::String((*first).to_owned()))
}

pub(crate) fn without_traits<T>(value: &T, read: ReadFn<T>) -> Data {
    variant_name(value, read).unwrap_or_else(Data::unprintable)
}

pub(crate) fn by_debug<T: Debug>(value: &T, read: ReadFn<T>) -> Data {
    let picture = format!("{value:?}");
    // `Port(80)` is shown as 80, if that reads as the same value.
    let inner = picture.rsplit('(').next().unwrap_or_default().trim_end_matches(')');
    let text = inner.trim_matches('"');
    let reads_back =
        |text: &str| read_text(text, read).is_some_and(|own| format!("{own:?}") == picture);
    match variant_name(value, read) {
        Some(name) if reads_back(&name.to_text()) => name,
        _ if quirks::is_redacted(&picture) => Data::String(picture).opaque().concealed(),
        _ if !reads_back(text) => Data::String(picture).opaque(),
        _ if text != inner => Data::String(text.to_owned()),
        _ => Document::of_text(text).node(0, 0).to_data(),
    }
}

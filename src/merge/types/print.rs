//! Showing a value whose type has no `Serialize`, or one that cannot be trusted.

use std::fmt::Debug;
use std::mem::discriminant;

use super::leaf::ReadFn;
use crate::document::{Document, Expect, Guess, Reader, Reading, Unreadable};
use crate::quirks;
use crate::value::Data;

/// Tells whether two values are the same.
pub type SameFn<T> = fn(&T, &T) -> bool;

/// A [`SameFn`] for a type that has no `PartialEq`.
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

/// The part of [`verified`] that is not generic.
fn reads_back(data: Data, is_same: &mut dyn FnMut(Reader<'_>) -> bool) -> Data {
    let Ok(document) = Document::of_data(&data) else { return data.opaque() };
    let reading = Reading::new(Guess::Natural);
    let root = document.node(0, 0);
    let is_exact = matches!(data, Data::Opaque(_))
        || is_same(reading.reader_of(root))
        || reading.alternatives(root).iter().any(|other| is_same(other.reader_of(root)));
    if is_exact { data } else { data.inexact() }
}

/// Reads `text` as if a variable held it.
fn read_text<T>(text: &str, read: ReadFn<T>) -> Option<T> {
    let document = Document::of_text(text);
    read(Reading::new(Guess::Natural).reader(&[document.node(0, 0)])).ok()
}

/// The name of the unit variant that reads as `value`.
fn variant_name<T>(value: &T, read: ReadFn<T>) -> Option<&'static str> {
    let reading = Reading::new(Guess::Natural);
    if read(reading.probe()).is_ok() {
        return None;
    }
    let Expect::Choice(names) = reading.asked.get()? else { return None };
    first_fitting(names, &|name| match read_text(name, read) {
        Some(own) => discriminant(&own) == discriminant(value),
        None => false,
    })
}

/// The first of `names` that `fits`, unless all of several do. A wrapper around an enum asks for a
/// variant too, but all its values have one discriminant.
fn first_fitting(names: &[&'static str], fits: &dyn Fn(&str) -> bool) -> Option<&'static str> {
    let mut first = None;
    let mut count = 0;
    for &name in names {
        if fits(name) {
            first = first.or(Some(name));
            count += 1;
        }
    }
    let is_wrapper = names.len() > 1 && count == names.len();
    if is_wrapper { None } else { first }
}

/// Shows a value that has neither `Serialize` nor `Debug`. Only a unit variant can be shown.
pub(crate) fn without_traits<T>(value: &T, read: ReadFn<T>) -> Data {
    match variant_name(value, read) {
        Some(name) => Data::String(name.to_owned()),
        None => Data::unprintable(),
    }
}

/// Shows a value by its `Debug`, as something that a layer could hold if that can be found.
pub(crate) fn by_debug<T: Debug>(value: &T, read: ReadFn<T>) -> Data {
    let picture = format!("{value:?}");
    from_picture(picture, variant_name(value, read), &|text| {
        Some(format!("{:?}", read_text(text, read)?))
    })
}

/// The part of [`by_debug`] that is not generic. `picture` is the `Debug` of the value, and
/// `picture_of` gives that of the value that a text reads as.
fn from_picture(
    picture: String,
    variant: Option<&str>,
    picture_of: &dyn Fn(&str) -> Option<String>,
) -> Data {
    if let Some(name) = variant
        && picture_of(name).as_ref() == Some(&picture)
    {
        return Data::String(name.to_owned());
    }
    if quirks::is_redacted(&picture) {
        return Data::String(picture).opaque().concealed();
    }
    // `Port(80)` is shown as 80, if that reads as the same value.
    let inner = picture.rsplit('(').next().unwrap_or_default().trim_end_matches(')');
    let text = inner.trim_matches('"');
    if picture_of(text).as_ref() != Some(&picture) {
        return Data::String(picture).opaque();
    }
    let is_quoted = text != inner;
    if is_quoted {
        Data::String(text.to_owned())
    } else {
        Document::of_text(text).node(0, 0).to_data()
    }
}

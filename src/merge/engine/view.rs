//! A struct or an enum as it is shown.

use super::Codec;
use super::record::Shown;
use crate::shape::{Field, Info, Layout, Shape, Style, Variant};
use crate::value::{Data, Entry};

/// The views of a record's fields, in order. A field that has no value is `None`.
#[derive(Default)]
pub struct View(Vec<Option<FieldView>>);

struct FieldView {
    value: Data,
    /// `skip_serializing_if` leaves it out.
    is_omitted: bool,
}

impl View {
    /// Adds the next field.
    #[inline(never)]
    pub fn field<T>(&mut self, codec: impl Codec<T>, value: &T) {
        let is_omitted = codec.omits(value);
        self.add(codec.view(value), is_omitted);
    }

    /// The view of `record`, which holds the variant at `position`.
    pub(super) fn of(info: &'static Info, position: usize, record: &dyn Shown) -> Data {
        let mut view = Self::default();
        record.add_fields(&mut view);
        view.finish(info, position)
    }

    #[inline(never)]
    fn add(&mut self, value: Data, is_omitted: bool) {
        self.0.push(Some(FieldView { value, is_omitted }));
    }

    /// Adds the next field, which may have no value.
    pub(super) fn push(&mut self, value: Option<Data>) {
        match value {
            Some(value) => self.add(value, false),
            None => self.0.push(None),
        }
    }

    /// Puts the fields together as the variant at `position`, tagged as serde would tag it.
    pub(super) fn finish(self, info: &'static Info, position: usize) -> Data {
        let variant = &info.variants[position];
        let is_unit = variant.style == Style::Unit;
        let content = self.content(info, variant);
        let mut entries = Vec::new();
        match info.layout {
            Layout::Struct => return content,
            Layout::External if is_unit => return name_of(variant),
            Layout::External => entries.push(Entry::new(variant.name, content)),
            Layout::Internal { tag } => {
                entries.push(Entry::new(tag, name_of(variant)));
                if let Data::Table(mut table) = content {
                    entries.append(&mut table.entries);
                }
            }
            Layout::Adjacent { tag, content: key } => {
                entries.push(Entry::new(tag, name_of(variant)));
                if !is_unit {
                    entries.push(Entry::new(key, content));
                }
            }
        }
        Data::section(entries)
    }

    /// The fields without the tag.
    fn content(self, info: &'static Info, variant: &'static Variant) -> Data {
        let is_table = matches!(variant.style, Style::Named | Style::Unit);
        let mut items = Vec::new();
        let mut entries = Vec::with_capacity(if is_table { variant.fields.len() } else { 0 });
        for (field, view) in variant.fields.iter().zip(self.0) {
            let Some(FieldView { value, is_omitted }) = view else { continue };
            let value = if field.secret { value.concealed() } else { value };
            match variant.style {
                Style::Newtype => return value,
                Style::Tuple => items.push(value),
                _ if field.flatten => {
                    entries.append(&mut flattened(&Shape::Content(info, variant), field, value));
                }
                _ => entries.push(Entry {
                    name: field.name.into(),
                    value,
                    rules: Some(&field.rules),
                    omitted: is_omitted,
                }),
            }
        }
        match variant.style {
            Style::Newtype => Data::Null,
            Style::Tuple => Data::List(items),
            Style::Named | Style::Unit => Data::section(entries),
        }
    }
}

fn name_of(variant: &Variant) -> Data {
    Data::String(variant.name.to_owned())
}

/// The entries that a flattened `field` with this `value` adds to its `parent`.
fn flattened(parent: &Shape, field: &Field, value: Data) -> Vec<Entry> {
    if field.rules.skip_serializing {
        return Vec::new();
    }
    let is_secret = matches!(value, Data::Secret(_));
    let mut entries = match value {
        Data::Table(table) => table.entries,
        Data::String(unit_variant) => vec![Entry::new(unit_variant, Data::Null)],
        other => match other.unwrapped() {
            Data::Table(table) => table.entries.clone(),
            _ => Vec::new(),
        },
    };
    if is_secret || parent.holds_secret() {
        for entry in &mut entries {
            // An entry without rules is a map's. A map that catches all other keys also catches
            // `pasword`.
            if is_secret || entry.rules.is_none() && parent.is_misspelt_secret(&entry.name) {
                entry.value = std::mem::replace(&mut entry.value, Data::Null).concealed();
            }
        }
    }
    entries
}

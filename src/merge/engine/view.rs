//! A struct or an enum as it is shown.

use super::Codec;
use super::record::Shown;
use crate::shape::{Field, Info, Layout, Shape, Style, Variant};
use crate::value::{Data, Entry};

/// The views of a record's fields, each with whether it is omitted. One that has no value is
/// `None`.
#[derive(Default)]
pub struct View(Vec<Option<(Data, bool)>>);

impl View {
    /// Adds the next field.
    #[inline(never)]
    pub fn field<T>(&mut self, codec: impl Codec<T>, value: &T) {
        let is_omitted = codec.omits(value);
        self.add(codec.view(value), is_omitted);
    }

    pub(super) fn of(info: &'static Info, position: usize, record: &dyn Shown) -> Data {
        let mut view = Self::default();
        record.add_fields(&mut view);
        view.finish(info, position)
    }

    #[inline(never)]
    fn add(&mut self, value: Data, is_omitted: bool) {
        self.0.push(Some((value, is_omitted)));
    }

    pub(super) fn push(&mut self, value: Option<Data>) {
        self.0.push(value.map(|value| (value, false)));
    }

    pub(super) fn finish(self, info: &'static Info, position: usize) -> Data {
        let variant = &info.variants[position];
        let name = || Data::String(variant.name.to_owned());
        let (is_unit, content) = (variant.style == Style::Unit, self.content(info, variant));
        Data::section(match (info.layout, content) {
            (Layout::Struct, content) => return content,
            (Layout::External, _) if is_unit => return name(),
            (Layout::External, content) => vec![Entry::new(variant.name, content)],
            (Layout::Internal { tag }, Data::Table(table)) => {
                [Entry::new(tag, name())].into_iter().chain(table.entries).collect()
            }
            (Layout::Adjacent { tag, content: key }, content) if !is_unit => {
                vec![Entry::new(tag, name()), Entry::new(key, content)]
            }
            (Layout::Internal { tag } | Layout::Adjacent { tag, .. }, _) => {
                vec![Entry::new(tag, name())]
            }
        })
    }

    fn content(self, info: &'static Info, variant: &'static Variant) -> Data {
        let conceal =
            |field: &Field, value: Data| if field.secret { value.concealed() } else { value };
        let mut fields = variant.fields.iter().zip(self.0).filter_map(|(field, view)| {
            view.map(|(value, omitted)| (field, conceal(field, value), omitted))
        });
        match variant.style {
            Style::Newtype => fields.next().map_or(Data::Null, |(_, value, _)| value),
            Style::Tuple => Data::List(fields.map(|(_, value, _)| value).collect()),
            Style::Named | Style::Unit => {
                let mut entries = Vec::with_capacity(variant.fields.len());
                for (field, value, omitted) in fields {
                    if field.flatten {
                        entries.extend(flattened(&Shape::Content(info, variant), field, value));
                    } else {
                        entries.push(Entry {
                            name: field.name.into(),
                            value,
                            rules: Some(&field.rules),
                            omitted,
                        });
                    }
                }
                Data::section(entries)
            }
        }
    }
}

fn flattened(parent: &Shape, field: &Field, value: Data) -> Vec<Entry> {
    let is_secret = matches!(value, Data::Secret(_));
    let mut entries = match value {
        _ if field.rules.skip_serializing => Vec::new(),
        Data::Table(table) => table.entries,
        Data::String(unit_variant) => vec![Entry::new(unit_variant, Data::Null)],
        other => match other.unwrapped() {
            Data::Table(table) => table.entries.clone(),
            _ => Vec::new(),
        },
    };
    // A map that catches all other keys also catches `pasword`.
    if is_secret || parent.holds_secret() {
        for entry in entries.iter_mut().filter(|entry| {
            is_secret || entry.rules.is_none() && parent.is_misspelt_secret(&entry.name)
        }) {
            entry.value = std::mem::replace(&mut entry.value, Data::Null).concealed();
        }
    }
    entries
}

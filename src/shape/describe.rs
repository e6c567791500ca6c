//! What a value has to be, in plain words.

use super::{Field, Layout, Shape, Step, Style};
use crate::document::{Expect, Expectation};
use crate::escape::alternatives;
use crate::quirks::DURATION_FIELDS;
use crate::value::{Data, Entry};

impl Shape {
    pub(crate) fn expectation(&self, field: Option<&Field>) -> Expectation {
        Expectation {
            words: self.describe(field),
            is_string: self.expect() == Some(Expect::String),
        }
    }

    /// `value`, with each duration in it as people write one.
    pub(crate) fn as_people_write(&self, value: &Data) -> Data {
        let inner = |step, value: &Data| {
            self.children(&step)
                .pop()
                .map_or_else(|| value.clone(), |child| child.shape.as_people_write(value))
        };
        let part = |name| u128::try_from(value.child(&Step::fixed(name))?.as_integer()?).ok();
        match (value, DURATION_FIELDS.map(part)) {
            (Data::Table(_), [Some(secs), Some(nanos)])
                if self.expect() == Some(Expect::Duration) =>
            {
                Data::String(crate::value::units::write_duration(secs * 1_000_000_000 + nanos))
            }
            (Data::List(items), _) => Data::List(
                (0..).zip(items).map(|(index, item)| inner(Step::Index(index), item)).collect(),
            ),
            (Data::Table(table), _) => {
                let entry = |entry: &Entry| Entry {
                    value: inner(Step::Name(entry.name.clone()), &entry.value),
                    ..entry.clone()
                };
                Data::table(table.entries.iter().map(entry).collect())
            }
            _ => value.clone(),
        }
    }

    /// What a value of this shape has to be, given the checks of the `field` that holds it.
    pub(crate) fn describe(&self, field: Option<&Field>) -> String {
        let (core, wrappers) = self.unwrapped();
        let mut fields = field.into_iter().chain(wrappers);
        if let Some(values) = fields.clone().find_map(|field| field.one_of) {
            return alternatives(values().iter().map(|value| value.unwrapped().to_text()));
        }
        let length = fields.clone().find_map(|field| field.length).map(|length| length());
        let counted = |noun: &str, unit: &str| {
            let (count, last) = match length.as_ref().map(|length| (&length.min, &length.max)) {
                Some((Some(min), Some(max))) if min == max => (max.to_string(), max),
                Some((Some(min), Some(max))) => (format!("{min} to {max}"), max),
                Some((Some(min), None)) => (format!("at least {min}"), min),
                Some((None, Some(max))) => (format!("at most {max}"), max),
                _ => return noun.to_owned(),
            };
            format!("{noun} of {count} {unit}{}", if *last == Data::Integer(1) { "" } else { "s" })
        };
        match &core {
            Self::Leaf(leaf) => match leaf.expect() {
                expect @ Expect::Integer { .. } if fields.clone().any(|field| field.bytes) => {
                    format!(
                        "{}, that is {}",
                        crate::value::units::SIZE,
                        expect.number(fields.find_map(|field| field.range).map(|range| range()))
                    )
                }
                expect @ (Expect::Integer { .. } | Expect::Float) => {
                    expect.number(fields.find_map(|field| field.range).map(|range| range()))
                }
                Expect::String => counted("a string", "character"),
                expect => expect.to_string(),
            },
            Self::Learned(learned) => learned.expect().to_string(),
            Self::List { length: Some(length), .. } => format!("a list of {length} items"),
            Self::Tuple(items) => format!("a list of {} items", items.len()),
            Self::Content(_, variant) if variant.style == Style::Tuple => {
                format!("a list of {} items", variant.fields.len())
            }
            Self::List { .. } => counted("a list", "item"),
            Self::Tag(info) => info.choices(),
            Self::Enum(info) if info.layout == Layout::External => info.choices(),
            Self::Any { .. } => Expect::Any.to_string(),
            _ => counted("a table", "key"),
        }
    }
}

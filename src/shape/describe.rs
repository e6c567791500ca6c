//! What a value has to be, in plain words.

use super::{Field, Layout, Shape, Step, Style};
use crate::document::{Expect, Expectation};
use crate::escape::alternatives;
use crate::quirks::DURATION_FIELDS;
use crate::value::Data;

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
            (Data::List(items), _) => {
                let mut written = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    written.push(inner(Step::Index(index), item));
                }
                Data::List(written)
            }
            (Data::Table(table), _) => {
                let mut entries = table.entries.clone();
                for entry in &mut entries {
                    entry.value = inner(Step::Name(entry.name.clone()), &entry.value);
                }
                Data::table(entries)
            }
            _ => value.clone(),
        }
    }

    /// What a value of this shape has to be, given the checks of the `field` that holds it.
    pub(crate) fn describe(&self, field: Option<&Field>) -> String {
        let (core, wrappers) = self.unwrapped();
        // The outermost field that has a rule gives it.
        let (mut one_of, mut length, mut range, mut is_size) = (None, None, None, false);
        for field in field.into_iter().chain(wrappers) {
            one_of = one_of.or(field.one_of);
            length = length.or(field.length);
            range = range.or(field.range);
            is_size |= field.bytes;
        }
        if let Some(values) = one_of {
            let mut texts = Vec::new();
            for value in values() {
                texts.push(value.unwrapped().to_text());
            }
            return alternatives(texts);
        }
        let (length, range) = (length.map(|length| length()), range.map(|range| range()));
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
                expect @ Expect::Integer { .. } if is_size => {
                    format!("{}, that is {}", crate::value::units::SIZE, expect.number(range))
                }
                expect @ (Expect::Integer { .. } | Expect::Float) => expect.number(range),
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

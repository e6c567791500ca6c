//! What a value has to be, in plain words.

use super::{Field, Layout, Shape, Step, Style};
use crate::document::{Expect, Expectation};
use crate::escape::alternatives;
use crate::quirks::DURATION_FIELDS;
use crate::value::{Bounds, Data, units};

/// What the attributes of a field, and of the newtypes inside it, ask of a value.
#[derive(Default)]
struct Checks {
    one_of: Option<fn() -> Vec<Data>>,
    length: Option<fn() -> Bounds>,
    range: Option<fn() -> Bounds>,
    is_size: bool,
}

impl Checks {
    /// Adds those of a field further in. The outermost field that has a check gives it.
    fn add(&mut self, field: &Field) {
        self.one_of = self.one_of.or(field.one_of);
        self.length = self.length.or(field.length);
        self.range = self.range.or(field.range);
        self.is_size |= field.bytes;
    }
}

impl Shape {
    /// What a message about a value of the wrong type needs to know.
    pub(crate) fn expectation(&self, field: Option<&Field>) -> Expectation {
        Expectation {
            words: self.describe(field),
            is_string: self.expect() == Some(Expect::String),
        }
    }

    /// What a value of this shape has to be, given the checks of the `field` that holds it.
    pub(crate) fn describe(&self, field: Option<&Field>) -> String {
        let (core, wrappers) = self.unwrapped();
        let mut checks = Checks::default();
        if let Some(field) = field {
            checks.add(field);
        }
        for wrapper in wrappers {
            checks.add(wrapper);
        }
        if let Some(values) = checks.one_of {
            let mut texts = Vec::new();
            for value in values() {
                texts.push(value.unwrapped().to_text());
            }
            return alternatives(texts);
        }
        let length = checks.length.map(|length| length());
        let range = checks.range.map(|range| range());
        match &core {
            Self::Leaf(leaf) => match leaf.expect() {
                expect @ Expect::Integer { .. } if checks.is_size => {
                    format!("{}, that is {}", units::SIZE, expect.number(range))
                }
                expect @ (Expect::Integer { .. } | Expect::Float) => expect.number(range),
                Expect::String => with_length("a string", length, "character"),
                expect => expect.to_string(),
            },
            Self::Learned(learned) => learned.expect().to_string(),
            Self::List { length: Some(length), .. } => format!("a list of {length} items"),
            Self::Tuple(items) => format!("a list of {} items", items.len()),
            Self::Content(_, variant) if variant.style == Style::Tuple => {
                format!("a list of {} items", variant.fields.len())
            }
            Self::List { .. } => with_length("a list", length, "item"),
            Self::Tag(info) => info.choices(),
            Self::Enum(info) if info.layout == Layout::External => info.choices(),
            Self::Any { .. } => Expect::Any.to_string(),
            _ => with_length("a table", length, "key"),
        }
    }

    /// `value`, with each duration in it as people write one.
    pub(crate) fn as_people_write(&self, value: &Data) -> Data {
        match value {
            Data::List(items) => {
                let mut written = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    written.push(self.part_as_people_write(&Step::Index(index), item));
                }
                Data::List(written)
            }
            Data::Table(table) => {
                if let [Some(secs), Some(nanos)] = DURATION_FIELDS.map(|name| count_in(value, name))
                    && self.expect() == Some(Expect::Duration)
                {
                    return Data::String(units::write_duration(secs * 1_000_000_000 + nanos));
                }
                let mut entries = table.entries.clone();
                for entry in &mut entries {
                    let step = Step::Name(entry.name.clone());
                    entry.value = self.part_as_people_write(&step, &entry.value);
                }
                Data::table(entries)
            }
            _ => value.clone(),
        }
    }

    /// The same, for the `part` of a value that is at `step`.
    fn part_as_people_write(&self, step: &Step, part: &Data) -> Data {
        match self.children(step).pop() {
            Some(child) => child.shape.as_people_write(part),
            None => part.clone(),
        }
    }
}

/// The entry `name` of `table`, if it is a whole number that is not negative.
fn count_in(table: &Data, name: &'static str) -> Option<u128> {
    u128::try_from(table.child(&Step::fixed(name))?.as_integer()?).ok()
}

/// `noun` with the length that it must have, as in "a list of 1 to 3 items".
fn with_length(noun: &str, length: Option<Bounds>, unit: &str) -> String {
    let Some(Bounds { min, max }) = length else { return noun.to_owned() };
    let (count, last_number) = match (min, max) {
        (Some(min), Some(max)) if min == max => (max.to_string(), max),
        (Some(min), Some(max)) => (format!("{min} to {max}"), max),
        (Some(min), None) => (format!("at least {min}"), min),
        (None, Some(max)) => (format!("at most {max}"), max),
        (None, None) => return noun.to_owned(),
    };
    let plural = if last_number == Data::Integer(1) { "" } else { "s" };
    format!("{noun} of {count} {unit}{plural}")
}

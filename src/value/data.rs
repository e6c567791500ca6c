//! The tree behind every view of a value.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::OnceLock;

use serde_core::{Serialize, Serializer};

use super::FieldRules;
use crate::escape::Quoted;
use crate::key::Step;
use crate::order;

/// What stands in the place of a secret.
pub(crate) const HIDDEN: &str = "<secret>";
pub(super) const UNPRINTABLE: &str = "<unprintable>";

/// A value without its Rust type.
#[derive(Clone)]
pub enum Data {
    Null,
    Bool(bool),
    Integer(i128),
    /// Above `i128::MAX`.
    Huge(u128),
    Float(f64),
    String(String),
    Datetime(String),
    List(Vec<Data>),
    Table(Box<Table>),
    Secret(Box<Data>),
    /// A picture of a value that would not load back, because its type has no `Serialize` that
    /// mirrors how it is read.
    Opaque(Box<Data>),
    /// The picture of a value that cannot be shown at all.
    Unprintable,
    /// Not known until a provider's plan is applied.
    Unknown,
}

/// Named values in order.
#[derive(Clone)]
pub struct Table {
    pub(crate) entries: Vec<Entry>,
    /// Whether each entry is a setting of its own, or the table is one value.
    pub(crate) is_section: bool,
    /// The positions of the entries in the order of their names. A large table makes it at its first
    /// lookup, and whoever changes the entries has to reset it.
    by_name: OnceLock<Vec<usize>>,
}

#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) name: Cow<'static, str>,
    pub(crate) value: Data,
    /// Those of its field, if the type gives it a fixed name.
    pub(crate) rules: Option<&'static FieldRules>,
    /// `skip_serializing_if` holds.
    pub(crate) omitted: bool,
}

impl Entry {
    pub(crate) fn new(name: impl Into<Cow<'static, str>>, value: Data) -> Self {
        Self { name: name.into(), value, rules: None, omitted: false }
    }

    /// Whether an attribute of serde's keeps it from being shown.
    fn is_skipped(&self) -> bool {
        self.omitted || matches!(self.rules, Some(rules) if rules.skip_serializing)
    }

    /// Sorts `entries` by their names.
    pub(crate) fn sort(entries: &mut [Self]) {
        order::sort(entries, |left, right| left.name.cmp(&right.name));
    }
}

impl Table {
    pub(crate) fn get(&self, name: &str) -> Option<&Entry> {
        Some(&self.entries[self.position(name)?])
    }

    fn position(&self, name: &str) -> Option<usize> {
        let entries = &self.entries;
        // A small table is quicker to scan than to sort.
        if entries.len() <= 16 {
            return entries.iter().position(|entry| entry.name == name);
        }
        let by_name = self.by_name.get_or_init(|| {
            order::positions(entries.len(), &|left, right| {
                entries[left].name.cmp(&entries[right].name)
            })
        });
        let found = by_name.binary_search_by(|&index| (*entries[index].name).cmp(name)).ok()?;
        Some(by_name[found])
    }

    /// Whether both have the same values under the same names, in any order.
    fn has_same_entries(&self, other: &Self) -> bool {
        if self.entries.len() != other.entries.len() {
            return false;
        }
        for entry in &self.entries {
            match other.get(&entry.name) {
                Some(counterpart) if counterpart.value == entry.value => {}
                _ => return false,
            }
        }
        true
    }

    /// Whether it has entries, and each is a field of a struct.
    fn is_struct(&self) -> bool {
        !self.entries.is_empty() && self.entries.iter().all(|entry| entry.rules.is_some())
    }
}

impl Data {
    pub(crate) fn text(text: &str) -> Self {
        Self::String(text.to_owned())
    }

    /// A table that is one value.
    pub(crate) fn table(entries: Vec<Entry>) -> Self {
        Self::Table(Box::new(Table { entries, is_section: false, by_name: OnceLock::new() }))
    }

    /// A table whose entries are settings.
    pub(crate) fn section(entries: Vec<Entry>) -> Self {
        Self::Table(Box::new(Table { entries, is_section: true, by_name: OnceLock::new() }))
    }

    /// The table that stands for null.
    pub(crate) fn unset() -> Self {
        Self::table(vec![Entry::new(crate::key::UNSET, Self::Bool(true))])
    }

    /// A table that has only this value, at `step`. An item of a list is there under its index.
    pub(crate) fn under(self, step: &Step) -> Self {
        let name = match step {
            Step::Name(name) => name.clone(),
            Step::Index(index) => index.to_string().into(),
        };
        Self::section(vec![Entry::new(name, self)])
    }

    pub(crate) fn unsigned(value: u128) -> Self {
        i128::try_from(value).map_or(Self::Huge(value), Self::Integer)
    }

    /// An `f32`. It goes through its shortest spelling, so that 0.3 does not become 0.30000001192092896.
    pub(crate) fn from_f32(value: f32) -> Self {
        Self::Float(format!("{value:?}").parse().unwrap_or(f64::from(value)))
    }

    /// Marks it as a picture that would not load back. Null needs no mark.
    pub(crate) fn opaque(self) -> Self {
        match self {
            Self::Null | Self::Opaque(_) => self,
            _ => Self::Opaque(Box::new(self)),
        }
    }

    /// The picture of a value whose `Serialize` has been seen to lose some of it. Its mark is a double
    /// `Opaque`, so that it is also opaque to all who do not ask for the difference.
    pub(crate) fn inexact(self) -> Self {
        Self::Opaque(Box::new(Self::Opaque(Box::new(self))))
    }

    pub(crate) fn is_inexact(&self) -> bool {
        matches!(self, Self::Opaque(inner) if matches!(**inner, Self::Opaque(_)))
    }

    /// Hides the value. A struct keeps its keys, which are no secret; a map does not.
    pub(crate) fn concealed(self) -> Self {
        match self {
            Self::Null | Self::Secret(_) => self,
            Self::Table(ref table) if table.is_struct() => self.map_children(Self::concealed),
            _ => Self::Secret(Box::new(self)),
        }
    }

    /// With every secret inside it unwrapped.
    pub(crate) fn revealed(self) -> Self {
        match self {
            Self::Secret(inner) => inner.revealed(),
            _ => self.map_children(Self::revealed),
        }
    }

    /// Without the fields that serde's attributes keep from being shown.
    pub(crate) fn without_skipped(mut self) -> Self {
        if let Self::Table(table) = &mut self {
            table.entries.retain(|entry| !entry.is_skipped());
            table.by_name = OnceLock::new();
        }
        self.map_children(Self::without_skipped)
    }

    /// With the entries of each table in the order of their names.
    pub(crate) fn sorted(mut self) -> Self {
        if let Self::Table(table) = &mut self {
            Entry::sort(&mut table.entries);
            table.by_name = OnceLock::new();
        }
        self.map_children(Self::sorted)
    }

    /// A text that equal values have in common. It holds their secrets, so it is never shown.
    pub(crate) fn identity(self) -> String {
        self.revealed().sorted().into_text()
    }

    /// Two tables as one. Anything else is replaced.
    pub(crate) fn merged(self, higher: Self) -> Self {
        let (mut lower, higher) = match (self, higher) {
            (Self::Table(lower), Self::Table(higher)) => (lower, higher.entries),
            (_, higher) => return higher,
        };
        let mut added = Vec::new();
        for entry in higher {
            match lower.position(&entry.name) {
                Some(position) => {
                    let value = &mut lower.entries[position].value;
                    *value = value.take().merged(entry.value);
                }
                None => added.push(entry),
            }
        }
        lower.entries.append(&mut added);
        Self::table(lower.entries)
    }

    /// Applies `change` to each value directly inside this one.
    pub(crate) fn map_children(mut self, change: fn(Self) -> Self) -> Self {
        match &mut self {
            Self::List(items) => {
                for item in items {
                    *item = change(item.take());
                }
            }
            Self::Table(table) => {
                for entry in &mut table.entries {
                    entry.value = change(entry.value.take());
                }
            }
            Self::Secret(inner) | Self::Opaque(inner) => **inner = change(inner.take()),
            _ => {}
        }
        self
    }

    /// Moves the value out, and leaves null.
    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::Null)
    }

    /// Whether `test` holds for this value or one inside it.
    pub(crate) fn any(&self, test: &mut dyn FnMut(&Self) -> bool) -> bool {
        if test(self) {
            return true;
        }
        match self {
            Self::List(items) => items.iter().any(|item| item.any(test)),
            Self::Table(table) => table.entries.iter().any(|entry| entry.value.any(test)),
            Self::Secret(inner) | Self::Opaque(inner) => inner.any(test),
            _ => false,
        }
    }

    pub(crate) fn holds_secret(&self) -> bool {
        self.any(&mut |data| matches!(data, Self::Secret(_)))
    }

    /// The value as it is displayed; a secret stays wrapped.
    pub(crate) fn shown(&self) -> &Self {
        match self {
            Self::Opaque(inner) => inner.shown(),
            _ => self,
        }
    }

    /// The value itself, for comparing and never for output.
    pub(crate) fn unwrapped(&self) -> &Self {
        match self {
            Self::Opaque(inner) | Self::Secret(inner) => inner.unwrapped(),
            _ => self,
        }
    }

    /// The value at `step`, even inside a secret, where it is not marked as one.
    pub(crate) fn child(&self, step: &Step) -> Option<&Self> {
        match (self.unwrapped(), step) {
            (Self::Table(table), Step::Name(name)) => Some(&table.get(name)?.value),
            (Self::List(items), Step::Index(index)) => items.get(*index),
            _ => None,
        }
    }

    pub(crate) fn at_mut(&mut self, steps: &[Step]) -> Option<&mut Self> {
        let Some((step, rest)) = steps.split_first() else { return Some(self) };
        match (self, step) {
            (Self::Secret(inner), _) => inner.at_mut(steps),
            (Self::Table(table), Step::Name(name)) => {
                let position = table.position(name)?;
                table.entries[position].value.at_mut(rest)
            }
            (Self::List(items), Step::Index(index)) => items.get_mut(*index)?.at_mut(rest),
            _ => None,
        }
    }

    /// The value that `steps` lead to. It is a secret if one on the way is.
    pub(crate) fn at(&self, steps: &[Step]) -> Option<Cow<'_, Self>> {
        let mut is_secret = false;
        let mut found = self;
        for step in steps {
            is_secret |= matches!(found.shown(), Self::Secret(_));
            found = found.child(step)?;
        }
        Some(if is_secret { Cow::Owned(found.clone().concealed()) } else { Cow::Borrowed(found) })
    }

    pub(crate) fn as_integer(&self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(*value),
            _ => None,
        }
    }

    pub(crate) fn as_float(&self) -> Option<f64> {
        match self {
            Self::Integer(value) => Some(*value as f64),
            Self::Huge(value) => Some(*value as f64),
            Self::Float(value) => Some(*value),
            _ => None,
        }
    }

    /// Orders two numbers, exactly if both are integers.
    pub(crate) fn compare_numbers(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            (Self::Huge(left), Self::Huge(right)) => Some(left.cmp(right)),
            (Self::Integer(_), Self::Huge(_)) => Some(Ordering::Less),
            (Self::Huge(_), Self::Integer(_)) => Some(Ordering::Greater),
            _ => self.as_float()?.partial_cmp(&other.as_float()?),
        }
    }

    /// As it is displayed, but a string has no quotes.
    pub(crate) fn to_text(&self) -> String {
        match self.shown() {
            Self::String(text) | Self::Datetime(text) => text.clone(),
            Self::Unprintable => UNPRINTABLE.to_owned(),
            other => other.to_string(),
        }
    }

    pub(crate) fn into_text(self) -> String {
        match self {
            Self::String(text) => text,
            other => other.to_text(),
        }
    }
}

/// Tells whether a value is unchanged. So secrets compare by what they hide, and NaN equals itself.
impl PartialEq for Data {
    fn eq(&self, other: &Self) -> bool {
        match (self.unwrapped(), other.unwrapped()) {
            (Self::Null, Self::Null) | (Self::Unprintable, Self::Unprintable) => true,
            (Self::Bool(left), Self::Bool(right)) => left == right,
            (Self::Float(left), Self::Float(right)) if left.is_nan() => right.is_nan(),
            (
                Self::String(left) | Self::Datetime(left),
                Self::String(right) | Self::Datetime(right),
            ) => left == right,
            (Self::List(left), Self::List(right)) => left == right,
            (Self::Table(left), Self::Table(right)) => left.has_same_entries(right),
            (left, right) => left.compare_numbers(right) == Some(Ordering::Equal),
        }
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("null"),
            Self::Bool(value) => write!(f, "{value}"),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Huge(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
            Self::String(text) | Self::Datetime(text) => Quoted(text).fmt(f),
            Self::List(items) => {
                f.write_str("[")?;
                for (position, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma_before(position))?;
                }
                f.write_str("]")
            }
            Self::Table(table) => {
                f.write_str("{")?;
                for (position, entry) in table.entries.iter().enumerate() {
                    write!(
                        f,
                        "{}{}: {}",
                        comma_before(position),
                        Quoted(&entry.name),
                        entry.value
                    )?;
                }
                f.write_str("}")
            }
            Self::Secret(_) => f.write_str(HIDDEN),
            Self::Opaque(inner) => inner.fmt(f),
            Self::Unprintable => Quoted(UNPRINTABLE).fmt(f),
            Self::Unknown => f.write_str("<unknown>"),
        }
    }
}

fn comma_before(position: usize) -> &'static str {
    if position == 0 { "" } else { ", " }
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Null | Self::Unknown => serializer.serialize_none(),
            Self::Bool(value) => serializer.serialize_bool(*value),
            // Many formats have no 128-bit integers, so use the narrowest type.
            Self::Integer(value) => match (i64::try_from(*value), u64::try_from(*value)) {
                (Ok(value), _) => serializer.serialize_i64(value),
                (_, Ok(value)) => serializer.serialize_u64(value),
                _ => serializer.serialize_i128(*value),
            },
            Self::Huge(value) => serializer.serialize_u128(*value),
            Self::Float(value) => serializer.serialize_f64(*value),
            Self::String(text) | Self::Datetime(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
            Self::Table(table) => serializer
                .collect_map(table.entries.iter().map(|entry| (&entry.name, &entry.value))),
            Self::Secret(_) => serializer.serialize_str(HIDDEN),
            Self::Opaque(inner) => inner.serialize(serializer),
            Self::Unprintable => serializer.serialize_str(UNPRINTABLE),
        }
    }
}

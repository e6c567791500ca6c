//! Works out what a value is to a type that asks for a boolean, a number, a list and so on.
//!
//! `deserializer` hands these answers to serde's visitors. They are worked out here, apart from the
//! visitor's type, so that they are compiled once.

use serde_core::de::DeserializeSeed;

use super::offer::{EntryAccess, ItemAccess, Offer, Read};
use super::variant_access::VariantAccess;
use super::watch::{TypeFacts, variant_of};
use super::{Expect, Found, Guess, Node, ReadError, Reading, Role, Unreadable, ValueKind, choose};
use crate::value::{Data, scalar};

/// Deserializes one value of a document.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    /// A probe has no value. It only notes what the type asks for.
    pub(super) node: Option<Node<'a>>,
    /// The further pieces of a table that several variables, or flattening, make up.
    pub(super) more: &'a [Node<'a>],
    pub(super) reading: &'a Reading,
    /// How many newtypes have been given around a sealed value.
    pub(super) seals: u8,
}

/// What a type is given for what it asks.
pub(super) enum Answer<'a, T> {
    /// The value, as the type that was asked for.
    Fitting(T),
    /// The value as it is, since a visitor may take more than it asks for.
    Other(Offer<'a>),
}

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(nodes: &'a [Node<'a>], reading: &'a Reading) -> Self {
        let more = nodes.get(1..).unwrap_or_default();
        Self { node: nodes.first().copied(), more, reading, seals: 0 }
    }

    /// The value, if it is a variable that is not UTF-8.
    pub(crate) fn os_text(self) -> Option<&'a std::ffi::OsStr> {
        self.node?.os_text()
    }

    /// Notes that a type asks for `expect`, and returns the value. A probe and a sealed value refuse.
    #[inline]
    pub(super) fn ask(self, expect: Expect) -> Read<Node<'a>> {
        let Some(node) = self.node else {
            self.reading.asked.set(Some(expect));
            return Err(Unreadable::Unknown.into());
        };
        if let Some(watch) = &self.reading.watch {
            watch.note(node.index, expect);
            if self.is_sealed() {
                return Err(ReadError::new(Unreadable::Unknown, Found::Sealed));
            }
        }
        Ok(node)
    }

    /// A reader of `node`, as part of the same reading.
    pub(super) fn for_node(self, node: Node<'a>) -> Self {
        Self { node: Some(node), more: &[], seals: 0, ..self }
    }

    /// Lets `seed` read `node`, which is a key, a value or an item of this one.
    pub(super) fn read_child<S: DeserializeSeed<'a>>(
        self,
        node: Node<'a>,
        seed: S,
    ) -> Read<S::Value> {
        let reader = self.for_node(node);
        reader.note_target(TypeFacts::of::<S::Value>);
        let mut result = seed.deserialize(reader);
        match &mut result {
            Ok(value) => reader.note_variant(variant_of(value)),
            Err(error) => error.locate(node.index),
        }
        result
    }

    /// The value, for a type that takes whatever it is.
    pub(super) fn any(self) -> Read<Offer<'a>> {
        let mut node = self.ask(Expect::Any)?;
        let mut guess = Guess::Nothing;
        if node.is_untyped() && node.role != Role::Key {
            guess = self.reading.guess(node);
            // Only the eager guess takes commas for a list.
            if guess == Guess::Eager && node.text().contains(',') && node.items().is_some() {
                return self.list();
            }
            if guess != Guess::Nothing {
                node = node.inline();
            }
        }
        let Some(scalar) = node.scalar(guess) else {
            let reader = Self { node: Some(node), ..self };
            return match node.kind {
                ValueKind::List => reader.list(),
                _ => reader.table(Expect::Map),
            };
        };
        Ok(match scalar {
            Data::Null => Offer::Unit,
            Data::Unknown => return Err(Unreadable::Unknown.into()),
            Data::Bool(value) => Offer::Bool(value),
            Data::Float(value) => Offer::Float(value),
            Data::Huge(value) => Offer::WideUnsigned(value),
            Data::Integer(value) => self.any_integer(node, value),
            // A type that refuses toml's struct for a date gets its text in a later reading.
            Data::Datetime(_) if self.reading.way_to_give(node) == Guess::Natural => {
                Offer::Datetime(node.text())
            }
            // A number only comes back as a string if it is too large.
            _ if node.is_number() => return Err(too_large()),
            _ if node.kind == ValueKind::OsText => {
                return Err(Unreadable::Value("text that is valid UTF-8".to_owned()).into());
            }
            _ => Offer::Text(node.text()),
        })
    }

    /// The integer at `node` in 64 bits if it fits. If either sign would do, the reading chooses.
    fn any_integer(self, node: Node<'a>, value: i128) -> Offer<'a> {
        match (u64::try_from(value), i64::try_from(value)) {
            (Ok(_), Ok(signed)) if self.reading.way_to_give(node) == Guess::Signed => {
                Offer::Signed(signed)
            }
            (Ok(unsigned), _) => Offer::Unsigned(unsigned),
            (Err(_), Ok(signed)) => Offer::Signed(signed),
            (Err(_), Err(_)) => Offer::WideSigned(value),
        }
    }

    /// The value as it is, when it is not what was asked for. Untyped text stays text.
    #[cold]
    pub(super) fn mismatched(self, node: Node<'a>) -> Read<Offer<'a>> {
        if node.is_untyped() { Ok(Offer::Text(node.text())) } else { self.any() }
    }

    pub(super) fn boolean(self) -> Read<Answer<'a, bool>> {
        let node = self.ask(Expect::Bool)?;
        if (node.kind == ValueKind::Bool || node.is_untyped())
            && let Some(value) = scalar::boolean(node.text())
        {
            return Ok(Answer::Fitting(value));
        }
        self.mismatched(node).map(Answer::Other)
    }

    /// A fitting answer is in two's complement, so a cast gives the integer that was asked for.
    pub(super) fn integer(self, signed: bool, bits: u32) -> Read<Answer<'a, u128>> {
        let expect = Expect::Integer { signed, bits };
        let node = self.ask(expect)?;
        if self.reading.way_to_give(node).overrides_integer_type() {
            return self.any().map(Answer::Other);
        }
        self.reading.note_doubt(node, node.doubt_as_integer());
        let may_fit = node.is_number() || node.is_textual();
        let parsed = if may_fit { self.reading.integer(node.text()) } else { None };
        let max = u128::MAX >> (128 - bits + u32::from(signed));
        match parsed {
            // A signed type goes one further below zero than above it.
            Some(Data::Integer(value @ ..0)) if signed && value.unsigned_abs() <= max + 1 => {
                Ok(Answer::Fitting(value as u128))
            }
            Some(Data::Integer(value @ 0..)) if value as u128 <= max => {
                Ok(Answer::Fitting(value as u128))
            }
            Some(Data::Huge(value)) if value <= max => Ok(Answer::Fitting(value)),
            None if !node.is_number() => self.mismatched(node).map(Answer::Other),
            _ => Err(Unreadable::Value(expect.describe_exactly()).into()),
        }
    }

    /// Reads as a built-in integer does, with no visitor to compile for each of them.
    pub(crate) fn built_in_integer(self, signed: bool, bits: u32) -> Read<u128> {
        match self.integer(signed, bits)? {
            Answer::Fitting(value) => Ok(value),
            Answer::Other(_) => {
                Err(Unreadable::Type(Expect::Integer { signed, bits }.into()).into())
            }
        }
    }

    pub(super) fn float<F: std::str::FromStr + Copy + Into<f64>>(self) -> Read<Answer<'a, F>> {
        let node = self.ask(Expect::Float)?;
        if node.kind == ValueKind::Integer
            && self.reading.way_to_give(node).overrides_integer_type()
        {
            return self.any().map(Answer::Other);
        }
        if (node.is_number() || node.is_textual())
            && let Some(value) = scalar::float(node.text())
        {
            return Ok(Answer::Fitting(value));
        }
        if node.is_number() {
            return Err(too_large());
        }
        self.mismatched(node).map(Answer::Other)
    }

    pub(super) fn list(self) -> Read<Offer<'a>> {
        let node = self.ask(Expect::List)?;
        let Some(items) = node.items() else { return self.mismatched(node) };
        self.reading.note_doubt(node, node.doubt_as_list());
        Ok(Offer::List(ItemAccess::new(self, node, items)))
    }

    pub(super) fn table(self, expect: Expect) -> Read<Offer<'a>> {
        let node = self.ask(expect)?;
        let Some(entries) = node.entries() else { return self.mismatched(node) };
        let fields = if let Expect::Struct(fields) = expect { fields } else { &[] };
        Ok(Offer::Table(EntryAccess {
            reader: self,
            table: node,
            entries,
            more: self.more.iter(),
            value: node,
            fields,
        }))
    }

    /// The variant that a text names, or that is the one key of a table.
    pub(super) fn variant(self, names: &'static [&'static str]) -> Read<VariantAccess<'a>> {
        let expect = Expect::Choice(names);
        let node = self.ask(expect)?;
        let (name, content) = match node.entries() {
            Some(mut entries) => match entries.next() {
                Some((key, value)) if entries.next().is_none() && self.more.is_empty() => {
                    (key, Some(value))
                }
                _ => return Err(Unreadable::Value(format!("just one of {expect}")).into()),
            },
            None if node.is_textual() => (node, None),
            None if node.kind == ValueKind::Unknown => return Err(Unreadable::Unknown.into()),
            None => return Err(Unreadable::Type(expect.into()).into()),
        };
        // An unknown name goes to the enum as it is, which may have a variant for all others.
        let text = choose(name, names).unwrap_or(name.text());
        Ok(VariantAccess { reader: self.for_node(name), name: text, content })
    }
}

fn too_large() -> ReadError {
    Unreadable::Value("a smaller number".to_owned()).into()
}

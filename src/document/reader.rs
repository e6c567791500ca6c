//! The one serde `Deserializer`. Every foreign type is compiled against it alone.

use serde_core::de::{DeserializeSeed, Deserializer, Visitor};

use super::offer::{EntryAccess, ItemAccess, Offer, Read};
use super::private_structs::{Spanned, duration, one_field, raw_json};
use super::variant_access::VariantAccess;
use super::watch::{Manner, TypeFacts, variant_of};
use super::{Expect, Found, Guess, Node, ReadError, Reading, Role, Unreadable, ValueKind, choose};
use crate::quirks;
use crate::quirks::{
    FIGMENT_PATH, FIGMENT_PATH_FIELDS, JSON_RAW, SPANNED, TOML_DATETIME, TOML_DATETIME_FIELD,
};
use crate::value::{Data, scalar};

/// Deserializes one value of a document.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub(super) node: Option<Node<'a>>,
    /// The further pieces of a table that several variables, or flattening, make up.
    pub(super) more: &'a [Node<'a>],
    pub(super) reading: &'a Reading,
    /// How many newtypes have been given around a sealed value.
    pub(super) seals: u8,
}

/// What a type is given for what it asks.
enum Answer<'a, T> {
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

    /// The value, for a type that asks for `expect`.
    #[inline]
    pub(super) fn node(self, expect: Expect) -> Read<Node<'a>> {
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

    pub(super) fn of(self, node: Node<'a>) -> Self {
        Self { node: Some(node), more: &[], seals: 0, ..self }
    }

    pub(super) fn seed<S: DeserializeSeed<'a>>(self, node: Node<'a>, seed: S) -> Read<S::Value> {
        let reader = self.of(node);
        reader.note_target(TypeFacts::of::<S::Value>);
        let mut result = seed.deserialize(reader);
        match &mut result {
            Ok(value) => reader.note_variant(variant_of(value)),
            Err(error) => drop(error.node.get_or_insert(node.index)),
        }
        result
    }

    fn any(self) -> Read<Offer<'a>> {
        let mut node = self.node(Expect::Any)?;
        let mut guess = Guess::Nothing;
        if node.is_untyped() && node.role != Role::Key {
            guess = self.reading.guess(node);
            match guess {
                Guess::Nothing => {}
                Guess::Eager if node.text().contains(',') && node.items().is_some() => {
                    return self.list();
                }
                _ => node = node.inline(),
            }
        }
        let reader = Self { node: Some(node), ..self };
        Ok(match node.scalar(guess) {
            None if node.kind == ValueKind::List => return reader.list(),
            None => return reader.table(Expect::Map),
            Some(Data::Null) => Offer::Unit,
            Some(Data::Unknown) => return Err(Unreadable::Unknown.into()),
            Some(Data::Bool(value)) => Offer::Bool(value),
            Some(Data::Float(value)) => Offer::Float(value),
            Some(Data::Huge(value)) => Offer::WideUnsigned(value),
            Some(Data::Integer(value)) => match (u64::try_from(value), i64::try_from(value)) {
                (Ok(value), Err(_)) => Offer::Unsigned(value),
                (Ok(value), _) if self.reading.way(node) != Guess::Signed => Offer::Unsigned(value),
                (_, Ok(value)) => Offer::Signed(value),
                _ => Offer::WideSigned(value),
            },
            // A type that refuses this gets the text.
            Some(Data::Datetime(_)) if self.reading.way(node) == Guess::Natural => {
                Offer::Datetime(node.text())
            }
            Some(_) if node.is_number() => return Err(too_large()),
            Some(_) if node.kind == ValueKind::OsText => {
                return Err(Unreadable::Value("text that is valid UTF-8".to_owned()).into());
            }
            Some(_) => Offer::Text(node.text()),
        })
    }

    /// For a value that is not what was asked for.
    #[cold]
    fn other(self, node: Node<'a>) -> Read<Offer<'a>> {
        if node.is_untyped() { Ok(Offer::Text(node.text())) } else { self.any() }
    }

    fn boolean(self) -> Read<Answer<'a, bool>> {
        let node = self.node(Expect::Bool)?;
        let may_fit = node.kind == ValueKind::Bool || node.is_untyped();
        match may_fit.then(|| scalar::boolean(node.text())).flatten() {
            Some(value) => Ok(Answer::Fitting(value)),
            None => self.other(node).map(Answer::Other),
        }
    }

    /// The low bits of the answer are those of the integer that was asked for.
    fn integer(self, signed: bool, bits: u32) -> Read<Answer<'a, u128>> {
        let expect = Expect::Integer { signed, bits };
        let node = self.node(expect)?;
        if matches!(self.reading.way(node), Guess::Signed | Guess::Unsigned) {
            return self.any().map(Answer::Other);
        }
        self.reading.note(node, node.doubt_as_integer());
        let is_number = node.is_number();
        let max = u128::MAX >> (128 - bits + u32::from(signed));
        match (is_number || node.is_textual()).then(|| self.reading.integer(node.text())).flatten()
        {
            Some(Data::Integer(value @ ..0)) if signed && !value as u128 <= max => {
                Ok(Answer::Fitting(value as u128))
            }
            Some(Data::Integer(value @ 0..)) if value as u128 <= max => {
                Ok(Answer::Fitting(value as u128))
            }
            Some(Data::Huge(value)) if value <= max => Ok(Answer::Fitting(value)),
            None if !is_number => self.other(node).map(Answer::Other),
            _ => Err(Unreadable::Value(expect.exactly()).into()),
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

    fn float<F: std::str::FromStr + Copy + Into<f64>>(self) -> Read<Answer<'a, F>> {
        let node = self.node(Expect::Float)?;
        if node.kind == ValueKind::Integer
            && matches!(self.reading.way(node), Guess::Signed | Guess::Unsigned)
        {
            return self.any().map(Answer::Other);
        }
        let is_number = node.is_number();
        match (is_number || node.is_textual()).then(|| scalar::float(node.text())).flatten() {
            Some(value) => Ok(Answer::Fitting(value)),
            None if is_number => Err(too_large()),
            None => self.other(node).map(Answer::Other),
        }
    }

    fn text<V: Visitor<'a>>(self, expect: Expect, visitor: V) -> Read<V::Value> {
        self.note_product(TypeFacts::of::<V::Value>);
        match self.node(expect)? {
            node if node.is_textual() || node.kind == ValueKind::Datetime => {
                visitor.visit_borrowed_str(node.text())
            }
            _ => self.any()?.to(visitor),
        }
    }

    fn list(self) -> Read<Offer<'a>> {
        let node = self.node(Expect::List)?;
        let Some(items) = node.items() else { return self.other(node) };
        self.reading.note(node, node.doubt_as_list());
        Ok(Offer::List(ItemAccess::new(self, node, items)))
    }

    pub(super) fn table(self, expect: Expect) -> Read<Offer<'a>> {
        let node = self.node(expect)?;
        let Some(entries) = node.entries() else { return self.other(node) };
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

    fn variant(self, names: &'static [&'static str]) -> Read<VariantAccess<'a>> {
        let expect = Expect::Choice(names);
        let node = self.node(expect)?;
        let (name, content) = match node.entries() {
            Some(mut entries) => match (entries.next(), entries.next(), self.more) {
                (Some((key, value)), None, []) => (key, Some(value)),
                _ => return Err(Unreadable::Value(format!("just one of {expect}")).into()),
            },
            None if node.is_textual() => (node, None),
            None if node.kind == ValueKind::Unknown => return Err(Unreadable::Unknown.into()),
            None => return Err(Unreadable::Type(expect.into()).into()),
        };
        let text = choose(name, names).unwrap_or(name.text());
        Ok(VariantAccess { reader: self.of(name), name: text, content })
    }
}

impl<'a> Offer<'a> {
    /// To a visitor that has asked for `expect`.
    pub(super) fn for_asking<V: Visitor<'a>>(self, expect: Expect, visitor: V) -> Read<V::Value> {
        let is_as_asked = matches!(
            (&self, expect),
            (Self::List(_), Expect::List) | (Self::Table(_), Expect::Map | Expect::Struct(_))
        );
        self.to(visitor).map_err(|error| if is_as_asked { error } else { error.expecting(expect) })
    }
}

impl ReadError {
    /// In our words for `expect`, where a visitor has used a programmer's.
    fn expecting(mut self, expect: Expect) -> Self {
        match &*self.reason {
            Unreadable::Type(_) if self.node.is_none() => {
                *self.reason = Unreadable::Type(expect.into())
            }
            Unreadable::Value(words) if quirks::expects_nonzero(words) => {
                *self.reason = Unreadable::Value(format!("{expect}, but not 0"))
            }
            _ => {}
        }
        self
    }
}

fn too_large() -> ReadError {
    Unreadable::Value("a smaller number".to_owned()).into()
}

macro_rules! integers {
    ($($method:ident => $visit:ident($type:ty),)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            let (signed, bits) = (<$type>::MIN != 0, <$type>::BITS);
            let value = match self.integer(signed, bits)? {
                Answer::Fitting(value) => visitor.$visit::<ReadError>(value as $type),
                Answer::Other(offer) => offer.to(visitor),
            };
            value.map_err(|error| error.expecting(Expect::Integer { signed, bits }))
        }
    )*};
}

macro_rules! scalars {
    ($($method:ident => $visit:ident($answer:ident, $expect:ident),)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            match self.$answer()? {
                Answer::Fitting(value) => visitor.$visit(value),
                Answer::Other(offer) => offer.for_asking(Expect::$expect, visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'de> {
    type Error = ReadError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.note_any(TypeFacts::of::<V::Value>, &visitor) {
            Some(inside) => visitor.visit_newtype_struct(inside),
            None => self.any()?.to(visitor),
        }
    }

    scalars! {
        deserialize_bool => visit_bool(boolean, Bool),
        deserialize_f32 => visit_f32(float, Float),
        deserialize_f64 => visit_f64(float, Float),
    }

    integers! {
        deserialize_i8 => visit_i8(i8),
        deserialize_i16 => visit_i16(i16),
        deserialize_i32 => visit_i32(i32),
        deserialize_i64 => visit_i64(i64),
        deserialize_i128 => visit_i128(i128),
        deserialize_u8 => visit_u8(u8),
        deserialize_u16 => visit_u16(u16),
        deserialize_u32 => visit_u32(u32),
        deserialize_u64 => visit_u64(u64),
        deserialize_u128 => visit_u128(u128),
    }

    fn deserialize_char<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::Char, visitor)
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::String, visitor)
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::String, visitor)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.note_manner(Manner::Identifier);
        self.text(Expect::String, visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::Any, visitor)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::Any, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        if self.is_some()? { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let node = self.node(Expect::Nothing)?;
        if node.is_null() || node.entries().is_some_and(|mut entries| entries.next().is_none()) {
            visitor.visit_unit()
        } else {
            self.other(node)?.for_asking(Expect::Nothing, visitor)
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Read<V::Value> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Read<V::Value> {
        if name == JSON_RAW {
            return raw_json(self.node(Expect::Any)?, visitor);
        }
        self.check_wrappers()?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.list()?.for_asking(Expect::List, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.note_manner(Manner::Tuple);
        self.list()?.for_asking(Expect::List, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        length: usize,
        visitor: V,
    ) -> Read<V::Value> {
        self.deserialize_tuple(length, visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.note_product(TypeFacts::of::<V::Value>);
        self.table(Expect::Map)?.for_asking(Expect::Map, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.note_record(name, TypeFacts::of::<V>);
        // An enum with a key for its tag and one for its content asks as a struct does.
        if fields.len() == 2 {
            self.note_tag(&visitor);
        }
        if quirks::is_duration(name, fields) {
            return match self.node(Expect::Duration)? {
                node if node.entries().is_some() => self.table(Expect::Struct(fields))?.to(visitor),
                node if node.is_textual() => duration(node.text(), visitor),
                node => self.other(node)?.for_asking(Expect::Duration, visitor),
            };
        }
        let (expect, field) = match name {
            TOML_DATETIME => (Expect::Datetime, TOML_DATETIME_FIELD),
            FIGMENT_PATH => (Expect::String, FIGMENT_PATH_FIELDS[1]),
            SPANNED => {
                let range = self.node.and_then(Node::range).unwrap_or_default();
                return visitor.visit_map(Spanned { fields: fields.iter(), range, value: self });
            }
            _ => {
                return self
                    .table(Expect::Struct(fields))?
                    .for_asking(Expect::Struct(fields), visitor);
            }
        };
        match self.node(expect)? {
            node if node.kind == ValueKind::Datetime || node.is_textual() => {
                one_field(field, node.text(), visitor)
            }
            node => self.other(node)?.for_asking(expect, visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.note_record(name, TypeFacts::of::<V>);
        visitor.visit_enum(self.variant(names)?)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.ignore()?;
        visitor.visit_unit()
    }
}

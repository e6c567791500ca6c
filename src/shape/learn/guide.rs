//! A deserializer that leads a type's `Deserialize` to one value inside it. There it notes what is
//! asked for, or hands over a reader, and then stops.

use std::any::TypeId;
use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use serde_core::de::value::BorrowedStrDeserializer;
use serde_core::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};

use crate::document::{Document, Guess, ReadError, Reader, Reading, Role, Unreadable};

#[derive(Clone)]
pub(super) enum Hop {
    /// To the value under this key.
    Entry(Arc<Document>),
    /// To the first key of a table.
    Key,
    Variant(&'static str),
    Item,
}

impl Hop {
    pub(super) fn entry(name: &str) -> Self {
        Self::Entry(Arc::new(Document::of_text(name)))
    }
}

/// A struct or an enum, by the type of its visitor.
#[derive(Clone, Copy)]
pub(super) struct Named {
    pub(super) visitor: TypeId,
    pub(super) name: &'static str,
    pub(super) members: &'static [&'static str],
}

#[derive(Clone, Copy, Default)]
pub(super) enum Ask {
    #[default]
    NotReached,
    Struct(Named),
    Enum(Named),
    UnitVariant,
    List,
    Map,
    Identifier,
    Any,
    /// Any value, to be kept and read later, out of our sight.
    Buffer,
    Ignored,
    Other,
}

#[derive(Default)]
pub(super) struct Found {
    pub(super) ask: Ask,
    pub(super) is_optional: bool,
    pub(super) type_name: &'static str,
    /// Equal for the names of one field or variant. It is of the last that was read.
    pub(super) identity: Option<u64>,
    result: Option<Result<(), ReadError>>,
    wrappers: usize,
}

/// The way from a type to one value inside it.
#[derive(Clone)]
pub(super) struct Route {
    root: fn(Guide<'_>),
    pub(super) hops: Vec<Hop>,
}

impl Route {
    pub(super) fn of<T: DeserializeOwned>() -> Self {
        Self { root: |guide| drop(guide.pass(PhantomData::<T>)), hops: Vec::new() }
    }

    pub(super) fn then(&self, hop: Hop) -> Self {
        Self { root: self.root, hops: self.hops.iter().cloned().chain([hop]).collect() }
    }

    /// Without a reader, it finds what is asked for.
    pub(super) fn follow(&self, reader: Option<Reader<'_>>) -> Found {
        let (found, keys) = (RefCell::default(), Reading::new(Guess::Natural));
        (self.root)(Guide { hops: &self.hops, reader, keys: &keys, found: &found });
        found.into_inner()
    }

    pub(super) fn read(&self, reader: Reader<'_>) -> Result<(), ReadError> {
        self.follow(Some(reader)).result.unwrap_or(Ok(()))
    }
}

#[derive(Clone, Copy)]
struct Guide<'a> {
    hops: &'a [Hop],
    reader: Option<Reader<'a>>,
    keys: &'a Reading,
    found: &'a RefCell<Found>,
}

type Read<T> = Result<T, ReadError>;

fn stop() -> ReadError {
    Unreadable::Unknown.into()
}

impl<'a> Guide<'a> {
    fn onward(self) -> Self {
        Self { hops: &self.hops[1..], ..self }
    }

    fn pass<S: DeserializeSeed<'a>>(self, seed: S) -> Read<S::Value> {
        *self.found.borrow_mut() =
            Found { type_name: std::any::type_name::<S::Value>(), ..self.found.take() };
        let Some(reader) = self.reader.filter(|_| self.hops.is_empty()) else {
            return seed.deserialize(self);
        };
        let result = self.identified(seed.deserialize(reader)).map(drop);
        self.found.borrow_mut().result = Some(result);
        Err(stop())
    }

    fn identified<T>(self, read: Read<T>) -> Read<T> {
        self.found.borrow_mut().identity = read.as_ref().ok().map(|value| {
            let mut hasher = DefaultHasher::new();
            std::mem::discriminant(value).hash(&mut hasher);
            hasher.finish()
        });
        read
    }

    fn note(self, ask: Ask) -> ReadError {
        if self.hops.is_empty() {
            self.found.borrow_mut().ask = ask;
        }
        stop()
    }

    fn table<V: Visitor<'a>>(self, ask: Ask, visitor: V) -> Read<V::Value> {
        match self.hops.first() {
            Some(Hop::Entry(_) | Hop::Key) => visitor.visit_map(self),
            _ => Err(self.note(ask)),
        }
    }

    /// A type that only wraps itself would be asked for ever.
    fn unwrap(self, is_option: bool) -> Read<Self> {
        let mut found = self.found.borrow_mut();
        found.is_optional |= is_option && self.hops.is_empty();
        found.wrappers += 1;
        if found.wrappers > 2 * crate::limits::DEPTH { Err(stop()) } else { Ok(self) }
    }
}

macro_rules! ends {
    ($($method:ident($($type:ty),*) => $ask:ident,)*) => {$(
        fn $method<V: Visitor<'de>>(self, $(_: $type,)* _: V) -> Read<V::Value> {
            Err(self.note(Ask::$ask))
        }
    )*};
    ($($method:ident)*) => { ends!($($method() => Other,)*); };
}

impl<'de> Deserializer<'de> for Guide<'de> {
    type Error = ReadError;

    ends! {
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_unit
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64 deserialize_bytes deserialize_byte_buf
    }

    ends! {
        deserialize_unit_struct(&'static str) => Other,
        deserialize_tuple(usize) => Other,
        deserialize_tuple_struct(&'static str, usize) => Other,
        deserialize_identifier() => Identifier,
        deserialize_ignored_any() => Ignored,
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        if !self.hops.is_empty() {
            return self.table(Ask::Any, visitor);
        }
        let keeps_all = visitor.visit_bytes::<ReadError>(&[0xff]).is_ok();
        Err(self.note(if keeps_all { Ask::Buffer } else { Ask::Any }))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        visitor.visit_some(self.unwrap(true)?)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Read<V::Value> {
        if crate::quirks::is_private_struct(name) {
            return Err(self.note(Ask::Other));
        }
        visitor.visit_newtype_struct(self.unwrap(false)?)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.hops.first() {
            Some(Hop::Item) => visitor.visit_seq(self),
            _ => Err(self.note(Ask::List)),
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.table(Ask::Map, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        members: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.table(Ask::Struct(Named { visitor: typeid::of::<V>(), name, members }), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        members: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        match self.hops.first() {
            Some(Hop::Variant(_)) => visitor.visit_enum(self),
            _ => Err(self.note(Ask::Enum(Named { visitor: typeid::of::<V>(), name, members }))),
        }
    }
}

impl<'de> de::SeqAccess<'de> for Guide<'de> {
    type Error = ReadError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let hops = std::mem::take(&mut self.hops);
        // A type that passes over an error asks for the next item.
        if hops.is_empty() {
            Ok(None)
        } else {
            Self { hops, ..*self }.onward().pass(seed).map(Some)
        }
    }
}

impl<'de> de::MapAccess<'de> for Guide<'de> {
    type Error = ReadError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some(Hop::Entry(name)) = self.hops.first() else {
            return de::SeqAccess::next_element_seed(self, seed);
        };
        let mut key = name.node(0, 0);
        key.role = Role::Key;
        let key = self.identified(seed.deserialize(self.keys.reader_of(key)));
        key.map(Some).inspect_err(|_| self.hops = &[])
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<S::Value> {
        de::SeqAccess::next_element_seed(self, seed)?.ok_or_else(stop)
    }
}

impl<'de> de::EnumAccess<'de> for Guide<'de> {
    type Error = ReadError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<(S::Value, Self)> {
        let Some(Hop::Variant(name)) = self.hops.first() else { return Err(stop()) };
        Ok((self.identified(seed.deserialize(BorrowedStrDeserializer::new(name)))?, self.onward()))
    }
}

impl<'de> de::VariantAccess<'de> for Guide<'de> {
    type Error = ReadError;

    fn unit_variant(self) -> Read<()> {
        Err(self.note(Ask::UnitVariant))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<S::Value> {
        self.pass(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.pass(Content(None, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.pass(Content(Some(fields), visitor))
    }
}

/// What a variant holds, as a struct with these fields or else as a tuple.
struct Content<V>(Option<&'static [&'static str]>, V);

impl<'de, V: Visitor<'de>> DeserializeSeed<'de> for Content<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<V::Value, D::Error> {
        match self.0 {
            Some(fields) => from.deserialize_struct("", fields, self.1),
            None => from.deserialize_tuple(0, self.1),
        }
    }
}

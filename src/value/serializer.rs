//! A serde `Serializer` that makes [`Data`].

use std::borrow::Cow;

use serde_core::de::value::Error;
use serde_core::ser::{self, Serialize};

use super::{Data, Entry, scalar};
use crate::quirks::{JSON_NUMBER, TOML_DATETIME_FIELD};

/// The name of the unit struct that an unknown provider value serializes as.
pub(crate) const UNKNOWN_MARKER: &str = "$overlaid::Unknown";

impl Data {
    pub(crate) fn try_of<T: Serialize + ?Sized>(value: &T) -> Result<Self, Error> {
        value.serialize(DataSerializer)
    }

    /// For showing a value, where a failure to serialize is no reason to fail.
    pub(crate) fn of<T: Serialize + ?Sized>(value: &T) -> Self {
        Self::try_of(value).unwrap_or_else(|_| Self::unprintable())
    }

    pub(crate) fn unprintable() -> Self {
        Self::Unprintable.opaque()
    }

    pub(crate) fn is_unprintable(&self) -> bool {
        matches!(self.shown(), Self::Unprintable)
    }
}

/// Serializes into `Data`.
pub struct DataSerializer;

macro_rules! scalars {
    ($($method:ident($value:ident: $type:ty) => $data:expr,)*) => {$(
        fn $method(self, $value: $type) -> Result<Data, Error> {
            Ok($data)
        }
    )*};
}

impl ser::Serializer for DataSerializer {
    type Ok = Data;
    type Error = Error;
    type SerializeSeq = Items;
    type SerializeTuple = Items;
    type SerializeTupleStruct = Items;
    type SerializeTupleVariant = Items;
    type SerializeMap = Entries;
    type SerializeStruct = Entries;
    type SerializeStructVariant = Entries;

    scalars! {
        serialize_bool(value: bool) => Data::Bool(value),
        serialize_i8(value: i8) => Data::Integer(value.into()),
        serialize_i16(value: i16) => Data::Integer(value.into()),
        serialize_i32(value: i32) => Data::Integer(value.into()),
        serialize_i64(value: i64) => Data::Integer(value.into()),
        serialize_i128(value: i128) => Data::Integer(value),
        serialize_u8(value: u8) => Data::Integer(value.into()),
        serialize_u16(value: u16) => Data::Integer(value.into()),
        serialize_u32(value: u32) => Data::Integer(value.into()),
        serialize_u64(value: u64) => Data::Integer(value.into()),
        serialize_u128(value: u128) => Data::unsigned(value),
        serialize_f32(value: f32) => Data::from_f32(value),
        serialize_f64(value: f64) => Data::Float(value),
        serialize_char(value: char) => Data::String(value.into()),
        serialize_str(value: &str) => Data::String(value.into()),
        serialize_bytes(value: &[u8]) => Data::try_of(value)?,
        serialize_unit_struct(name: &'static str) =>
            if name == UNKNOWN_MARKER { Data::Unknown } else { Data::Null },
    }

    fn serialize_none(self) -> Result<Data, Error> {
        Ok(Data::Null)
    }

    fn serialize_unit(self) -> Result<Data, Error> {
        Ok(Data::Null)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Data, Error> {
        value.serialize(self)
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Data, Error> {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &str,
        value: &T,
    ) -> Result<Data, Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Result<Data, Error> {
        Ok(tagged(Some(variant), value.serialize(self)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Items, Error> {
        Ok(Items::default())
    }

    fn serialize_tuple(self, _: usize) -> Result<Items, Error> {
        Ok(Items::default())
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Items, Error> {
        Ok(Items::default())
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Items, Error> {
        Ok(Items { variant: Some(variant), ..Items::default() })
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Entries, Error> {
        Ok(Entries::default())
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Entries, Error> {
        Ok(Entries::default())
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Entries, Error> {
        Ok(Entries { variant: Some(variant), ..Entries::default() })
    }
}

/// `content` under the name of its variant, if it has one, as serde tags an enum by default.
fn tagged(variant: Option<&'static str>, content: Data) -> Data {
    match variant {
        Some(variant) => Data::table(vec![Entry::new(variant, content)]),
        None => content,
    }
}

/// A list or a tuple that is being serialized.
#[derive(Default)]
pub struct Items {
    variant: Option<&'static str>,
    items: Vec<Data>,
}

macro_rules! items {
    ($($trait:ident::$method:ident),*) => {$(
        impl ser::$trait for Items {
            type Ok = Data;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
                self.items.push(Data::try_of(value)?);
                Ok(())
            }

            fn end(self) -> Result<Data, Error> {
                Ok(tagged(self.variant, Data::List(self.items)))
            }
        }
    )*};
}

items!(
    SerializeSeq::serialize_element,
    SerializeTuple::serialize_element,
    SerializeTupleStruct::serialize_field,
    SerializeTupleVariant::serialize_field
);

/// A map or a struct that is being serialized.
#[derive(Default)]
pub struct Entries {
    variant: Option<&'static str>,
    /// The key whose value comes next.
    name: Cow<'static, str>,
    entries: Vec<Entry>,
}

impl ser::SerializeMap for Entries {
    type Ok = Data;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        self.name = Data::try_of(key)?.into_text().into();
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        let name = std::mem::take(&mut self.name);
        self.entries.push(Entry::new(name, Data::try_of(value)?));
        Ok(())
    }

    fn end(self) -> Result<Data, Error> {
        // toml and serde_json pass these scalars through serde as structs of one field.
        if let [Entry { name, value: Data::String(text), .. }] = &self.entries[..] {
            match &**name {
                TOML_DATETIME_FIELD => return Ok(Data::Datetime(text.clone())),
                JSON_NUMBER => {
                    return Ok(scalar::number(text).unwrap_or_else(|| Data::String(text.clone())));
                }
                _ => {}
            }
        }
        Ok(tagged(self.variant, Data::table(self.entries)))
    }
}

macro_rules! fields {
    ($($trait:ident),*) => {$(
        impl ser::$trait for Entries {
            type Ok = Data;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(
                &mut self,
                name: &'static str,
                value: &T,
            ) -> Result<(), Error> {
                self.name = name.into();
                ser::SerializeMap::serialize_value(self, value)
            }

            fn end(self) -> Result<Data, Error> {
                ser::SerializeMap::end(self)
            }
        }
    )*};
}

fields!(SerializeStruct, SerializeStructVariant);

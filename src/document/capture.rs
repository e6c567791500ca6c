//! Reading any self-describing serde format into a document.

use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, VariantAccess, Visitor};

use super::{Builder, Document, JSON_NUMBER, Span, TOML_DATETIME_FIELD, Tag};
use crate::key::Step;
use crate::shape::{Expect, Shape};

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::capture(deserializer, None)
    }
}

impl Document {
    /// serde_json rounds a large integer to a float unless it is asked for 128 bits, so where
    /// `shape` has such a field it is followed along.
    pub(crate) fn capture<'de, D: Deserializer<'de>>(
        deserializer: D,
        shape: Option<Shape>,
    ) -> Result<Self, D::Error> {
        let shape = shape.filter(|shape| shape.any(&mut |shape, _| wide_integer(shape).is_some()));
        let mut builder = Builder::new("");
        Capture { builder: &mut builder, shape }.deserialize(deserializer)?;
        Ok(builder.finish())
    }
}

/// Whether `shape` is a 128-bit integer, and if so whether it is signed.
fn wide_integer(shape: &Shape) -> Option<bool> {
    match shape.expect()? {
        Expect::Integer { signed, bits: 128 } => Some(signed),
        _ => None,
    }
}

struct Capture<'a, 's> {
    builder: &'a mut Builder<'s>,
    shape: Option<Shape>,
}

impl<'s> Capture<'_, 's> {
    fn child(&mut self, step: impl FnOnce() -> Step) -> Capture<'_, 's> {
        let shape = self.shape.as_ref().and_then(|shape| shape.children(&step()).pop());
        Capture { builder: self.builder, shape: shape.map(|child| child.shape) }
    }

    fn scalar<E>(self, tag: Tag, text: &str) -> Result<(), E> {
        self.builder.scalar(tag, text, Span::NOWHERE);
        Ok(())
    }

    fn open<E: de::Error>(&mut self, tag: Tag) -> Result<(), E> {
        self.builder.open(tag, Span::NOWHERE).map_err(E::custom)
    }
}

impl<'de> DeserializeSeed<'de> for Capture<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.shape.as_ref().and_then(wide_integer) {
            // Only serde_json needs the hint; other formats would refuse a plain value as an option.
            Some(_) if std::any::type_name::<D::Error>().starts_with("serde_json::") => {
                deserializer.deserialize_option(self)
            }
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $tag:ident,)*) => {$(
        fn $method<E>(self, value: $type) -> Result<(), E> {
            self.scalar(Tag::$tag, &format!("{value:?}"))
        }
    )*};
}

impl<'de> Visitor<'de> for Capture<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a configuration value")
    }

    scalars! {
        visit_bool(bool) => Bool,
        visit_i64(i64) => Integer,
        visit_u64(u64) => Integer,
        visit_i128(i128) => Integer,
        visit_u128(u128) => Integer,
        visit_f32(f32) => Float,
        visit_f64(f64) => Float,
    }

    fn visit_str<E>(self, text: &str) -> Result<(), E> {
        self.scalar(Tag::String, text)
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<(), E> {
        self.visit_seq(de::value::SeqDeserializer::new(bytes.iter().copied()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        // To most formats this is null. RON has `None` for that, and says this of any bare name.
        if std::any::type_name::<E>().starts_with("ron::") {
            return Err(E::custom("write a variant's name in quotes, and an empty table as `{}`"));
        }
        self.scalar(Tag::Null, "")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        self.scalar(Tag::Null, "")
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.shape.as_ref().and_then(wide_integer) {
            Some(true) => deserializer.deserialize_i128(self),
            Some(false) => deserializer.deserialize_u128(self),
            None => deserializer.deserialize_any(self),
        }
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        self.open(Tag::List)?;
        let mut index = 0;
        while items.next_element_seed(self.child(|| Step::Index(index)))?.is_some() {
            index += 1;
        }
        self.builder.close();
        Ok(())
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        let mut next = entries.next_key::<Name>()?;
        match next.as_ref().map(|name| &*name.0) {
            Some(TOML_DATETIME_FIELD) => {
                return self.scalar(Tag::Datetime, &entries.next_value::<String>()?);
            }
            Some(JSON_NUMBER) => {
                let text = entries.next_value::<String>()?;
                return self.scalar(Tag::of_json_number(&text), &text);
            }
            _ => self.open(Tag::Table)?,
        }
        while let Some(Name(name)) = next {
            self.builder.key(&name, Span::NOWHERE);
            entries.next_value_seed(self.child(|| Step::name(name)))?;
            next = entries.next_key()?;
        }
        self.builder.close();
        Ok(())
    }

    fn visit_enum<A: de::EnumAccess<'de>>(mut self, variant: A) -> Result<(), A::Error> {
        let (Name(name), content) = variant.variant()?;
        self.open(Tag::Table)?;
        self.builder.key(&name, Span::NOWHERE);
        content.newtype_variant_seed(self.child(|| Step::name(name)))?;
        self.builder.close();
        Ok(())
    }
}

impl Tag {
    /// `-0` is a float, because no integer keeps its sign.
    pub(crate) fn of_json_number(text: &str) -> Self {
        let is_float = text == "-0" || text.bytes().any(|byte| matches!(byte, b'.' | b'e' | b'E'));
        if is_float { Self::Float } else { Self::Integer }
    }
}

/// A map's key, which some formats write as a number or a boolean.
struct Name(String);

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NameVisitor)
    }
}

struct NameVisitor;

macro_rules! names {
    ($($method:ident($type:ty)),*) => {$(
        fn $method<E>(self, value: $type) -> Result<Name, E> {
            Ok(Name(value.to_string()))
        }
    )*};
}

impl Visitor<'_> for NameVisitor {
    type Value = Name;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key that is a string, a whole number or a boolean")
    }

    names!(
        visit_str(&str),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_i128(i128),
        visit_u128(u128)
    );
}

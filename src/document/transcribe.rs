//! Reading any self-describing serde format into a document.

use std::fmt;

use serde_core::de::{self, Deserialize, DeserializeSeed, Deserializer, VariantAccess, Visitor};

use super::{Builder, Document, Span, ValueKind};
use crate::key::Step;
use crate::quirks;
use crate::quirks::{JSON_NUMBER, TOML_DATETIME_FIELD};

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::transcribe(deserializer, None)
    }
}

/// Whether the value at a key is a 128-bit integer, and if so whether it is signed.
pub(crate) type WideIntegers<'w> = &'w dyn Fn(&[Step]) -> Option<bool>;

impl Document {
    /// Reads any value. `wide` tells where to ask for 128 bits, lest the format round an integer.
    pub(crate) fn transcribe<'de, D: Deserializer<'de>>(
        deserializer: D,
        wide: Option<WideIntegers<'_>>,
    ) -> Result<Self, D::Error> {
        let mut builder = Builder::new("");
        Transcriber { builder: &mut builder, wide, steps: Vec::new() }.deserialize(deserializer)?;
        Ok(builder.finish())
    }
}

/// The seed and the visitor that add one value to the builder.
struct Transcriber<'a, 's> {
    builder: &'a mut Builder<'s>,
    wide: Option<WideIntegers<'a>>,
    /// The key of the value. It stays empty unless there is a `wide` to ask with it.
    steps: Vec<Step>,
}

impl<'s> Transcriber<'_, 's> {
    fn child(&mut self, step: Step) -> Transcriber<'_, 's> {
        let mut steps = Vec::new();
        if self.wide.is_some() {
            steps.reserve_exact(self.steps.len() + 1);
            steps.extend_from_slice(&self.steps);
            steps.push(step);
        }
        Transcriber { builder: self.builder, wide: self.wide, steps }
    }

    /// Whether the value is signed, if it is a 128-bit integer.
    fn wide_integer(&self) -> Option<bool> {
        self.wide?(&self.steps)
    }

    fn scalar<E>(self, kind: ValueKind, text: &str) -> Result<(), E> {
        self.builder.scalar(kind, text, Span::NOWHERE);
        Ok(())
    }

    fn open<E: de::Error>(&mut self, kind: ValueKind) -> Result<(), E> {
        self.builder.open(kind, Span::NOWHERE).map_err(E::custom)
    }
}

impl<'de> DeserializeSeed<'de> for Transcriber<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.wide_integer() {
            // Asking for an option lets the value be null, and `visit_some` then asks for 128 bits.
            // Only serde_json needs that, and other formats would refuse a plain value as an option.
            Some(_) if quirks::rounds_wide_integers::<D::Error>() => {
                deserializer.deserialize_option(self)
            }
            _ => deserializer.deserialize_any(self),
        }
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) => $kind:ident,)*) => {$(
        fn $method<E>(self, value: $type) -> Result<(), E> {
            self.scalar(ValueKind::$kind, &format!("{value:?}"))
        }
    )*};
}

impl<'de> Visitor<'de> for Transcriber<'_, '_> {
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
        self.scalar(ValueKind::String, text)
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<(), E> {
        self.visit_seq(de::value::SeqDeserializer::new(bytes.iter().copied()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<(), E> {
        if quirks::gives_unit_for_names::<E>() {
            return Err(E::custom("write a variant's name in quotes, and an empty table as `{}`"));
        }
        self.scalar(ValueKind::Null, "")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        self.scalar(ValueKind::Null, "")
    }

    fn visit_some<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        match self.wide_integer() {
            Some(true) => deserializer.deserialize_i128(self),
            Some(false) => deserializer.deserialize_u128(self),
            None => deserializer.deserialize_any(self),
        }
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        self.deserialize(deserializer)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<(), A::Error> {
        self.open(ValueKind::List)?;
        let mut index = 0;
        while items.next_element_seed(self.child(Step::Index(index)))?.is_some() {
            index += 1;
        }
        self.builder.close();
        Ok(())
    }

    fn visit_map<A: de::MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        let mut next = entries.next_key::<Name>()?;
        // toml passes a date, and serde_json an exact number, as a table with one private key.
        if let Some(Name(first)) = &next {
            if first == TOML_DATETIME_FIELD {
                return self.scalar(ValueKind::Datetime, &entries.next_value::<String>()?);
            }
            if first == JSON_NUMBER {
                let text = entries.next_value::<String>()?;
                return self.scalar(ValueKind::of_json_number(&text), &text);
            }
        }
        self.open(ValueKind::Table)?;
        while let Some(Name(name)) = next {
            self.builder.key(&name, Span::NOWHERE);
            entries.next_value_seed(self.child(Step::name(name)))?;
            next = entries.next_key()?;
        }
        self.builder.close();
        Ok(())
    }

    fn visit_enum<A: de::EnumAccess<'de>>(mut self, variant: A) -> Result<(), A::Error> {
        let (Name(name), content) = variant.variant()?;
        self.open(ValueKind::Table)?;
        self.builder.key(&name, Span::NOWHERE);
        content.newtype_variant_seed(self.child(Step::name(name)))?;
        self.builder.close();
        Ok(())
    }
}

impl ValueKind {
    /// The kind of a number as JSON writes it. `-0` is a float, because no integer keeps its sign.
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

//! The one serde `Deserializer`. Every foreign type is compiled against it alone.
//!
//! All that is here is compiled again for each visitor, so the work is left to `reader`.

use serde_core::de::{Deserializer, Visitor};

use super::offer::{Offer, Read};
use super::private_structs::{Spanned, duration, one_field, raw_json};
use super::reader::Answer;
use super::watch::{Manner, TypeFacts};
use super::{Expect, Node, ReadError, Reader, Unreadable, ValueKind};
use crate::quirks;
use crate::quirks::{
    FIGMENT_PATH, FIGMENT_PATH_FIELDS, JSON_RAW, SPANNED, TOML_DATETIME, TOML_DATETIME_FIELD,
};

impl<'a> Reader<'a> {
    /// Gives text to a visitor that asks for it. A value that is no text is given as it is.
    fn text<V: Visitor<'a>>(self, expect: Expect, visitor: V) -> Read<V::Value> {
        self.note_product(TypeFacts::of::<V::Value>);
        let node = self.ask(expect)?;
        if node.is_textual() || node.kind == ValueKind::Datetime {
            return visitor.visit_borrowed_str(node.text());
        }
        self.any()?.visit(visitor)
    }
}

impl<'a> Offer<'a> {
    /// Hands the value to a visitor that has asked for `expect`. If it is something else and is
    /// refused, the error says in our words what was expected.
    pub(super) fn visit_expecting<V: Visitor<'a>>(
        self,
        expect: Expect,
        visitor: V,
    ) -> Read<V::Value> {
        let is_as_asked = matches!(
            (&self, expect),
            (Self::List(_), Expect::List) | (Self::Table(_), Expect::Map | Expect::Struct(_))
        );
        self.visit(visitor)
            .map_err(|error| if is_as_asked { error } else { error.expecting(expect) })
    }
}

impl ReadError {
    /// Puts our words for `expect` in place of the visitor's, which are meant for programmers.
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

macro_rules! integers {
    ($($method:ident => $visit:ident($type:ty),)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            let signed = <$type>::MIN != 0;
            let bits = <$type>::BITS;
            let value = match self.integer(signed, bits)? {
                Answer::Fitting(value) => visitor.$visit::<ReadError>(value as $type),
                Answer::Other(offer) => offer.visit(visitor),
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
                Answer::Other(offer) => offer.visit_expecting(Expect::$expect, visitor),
            }
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'de> {
    type Error = ReadError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.note_any(TypeFacts::of::<V::Value>, &visitor) {
            Some(inside) => visitor.visit_newtype_struct(inside),
            None => self.any()?.visit(visitor),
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
        let node = self.ask(Expect::Nothing)?;
        if node.is_null() || node.entries().is_some_and(|mut entries| entries.next().is_none()) {
            visitor.visit_unit()
        } else {
            self.mismatched(node)?.visit_expecting(Expect::Nothing, visitor)
        }
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Read<V::Value> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Read<V::Value> {
        if name == JSON_RAW {
            return raw_json(self.ask(Expect::Any)?, visitor);
        }
        self.check_wrappers()?;
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.list()?.visit_expecting(Expect::List, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.note_manner(Manner::Tuple);
        self.list()?.visit_expecting(Expect::List, visitor)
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
        self.table(Expect::Map)?.visit_expecting(Expect::Map, visitor)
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
        // A duration may be written as text, as in `5s`, or as serde's own table.
        if quirks::is_duration(name, fields) {
            let node = self.ask(Expect::Duration)?;
            if node.entries().is_some() {
                return self.table(Expect::Struct(fields))?.visit(visitor);
            }
            if node.is_textual() {
                return duration(node.text(), visitor);
            }
            return self.mismatched(node)?.visit_expecting(Expect::Duration, visitor);
        }
        // Some crates ask for a private struct to get one value, and take a text under one `field`.
        let (expect, field) = match name {
            TOML_DATETIME => (Expect::Datetime, TOML_DATETIME_FIELD),
            FIGMENT_PATH => (Expect::String, FIGMENT_PATH_FIELDS[1]),
            SPANNED => {
                let range = self.node.and_then(Node::range).unwrap_or_default();
                return visitor.visit_map(Spanned { fields: fields.iter(), range, value: self });
            }
            _ => {
                let expect = Expect::Struct(fields);
                return self.table(expect)?.visit_expecting(expect, visitor);
            }
        };
        let node = self.ask(expect)?;
        if node.kind == ValueKind::Datetime || node.is_textual() {
            return one_field(field, node.text(), visitor);
        }
        self.mismatched(node)?.visit_expecting(expect, visitor)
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

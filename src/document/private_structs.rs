//! The structs by which other crates pass one value through serde.

use serde_core::de::value::{BorrowedStrDeserializer, MapDeserializer, UsizeDeserializer};
use serde_core::de::{DeserializeSeed, MapAccess, Visitor};

use super::{Node, ReadError, Reader, Unreadable};
use crate::quirks::{DURATION_FIELDS, JSON_RAW};
use crate::value::units;

pub(super) fn one_field<'a, V: Visitor<'a>>(
    name: &'static str,
    text: &str,
    visitor: V,
) -> Result<V::Value, ReadError> {
    visitor.visit_map(MapDeserializer::new([(name, text)].into_iter()))
}

pub(super) fn duration<'a, V: Visitor<'a>>(text: &str, visitor: V) -> Result<V::Value, ReadError> {
    let duration =
        units::duration(text).ok_or_else(|| Unreadable::Value(units::DURATION.to_owned()))?;
    let parts = [duration.as_secs(), duration.subsec_nanos().into()];
    visitor.visit_map(MapDeserializer::new(DURATION_FIELDS.into_iter().zip(parts)))
}

/// serde_json's `RawValue` gets the text as it stands, if that is JSON.
pub(super) fn raw_json<'a, V: Visitor<'a>>(
    node: Node<'_>,
    visitor: V,
) -> Result<V::Value, ReadError> {
    let data = node.to_data();
    #[cfg(feature = "json")]
    if let Some(raw) = node.raw().filter(|raw| {
        serde_json::from_str::<super::Document>(raw)
            .is_ok_and(|own| own.node(0, 0).to_data() == data)
    }) {
        return one_field(JSON_RAW, raw, visitor);
    }
    one_field(JSON_RAW, &data.to_string(), visitor)
}

/// toml's `Spanned`: where a value starts, where it ends, and the value.
pub(super) struct Spanned<'a> {
    pub(super) fields: std::slice::Iter<'static, &'static str>,
    pub(super) range: std::ops::Range<usize>,
    pub(super) value: Reader<'a>,
}

impl<'de> MapAccess<'de> for Spanned<'de> {
    type Error = ReadError;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, ReadError> {
        self.fields
            .next()
            .map(|name| seed.deserialize(BorrowedStrDeserializer::new(name)))
            .transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, ReadError> {
        match self.fields.len() {
            2 => seed.deserialize(UsizeDeserializer::new(self.range.start)),
            1 => seed.deserialize(UsizeDeserializer::new(self.range.end)),
            _ => seed.deserialize(self.value),
        }
    }
}

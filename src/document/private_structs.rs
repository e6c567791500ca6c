//! The structs by which other crates pass one value through serde.

use serde_core::de::value::{BorrowedStrDeserializer, MapDeserializer, UsizeDeserializer};
use serde_core::de::{DeserializeSeed, MapAccess, Visitor};

use super::{Node, ReadError, Reader, Unreadable};
use crate::quirks::{DURATION_FIELDS, JSON_RAW};
use crate::value::units;

/// Gives the visitor a struct whose one field `name` holds `text`.
pub(super) fn one_field<'a, V: Visitor<'a>>(
    name: &'static str,
    text: &str,
    visitor: V,
) -> Result<V::Value, ReadError> {
    visitor.visit_map(MapDeserializer::new([(name, text)].into_iter()))
}

/// Gives the visitor a text such as `5s` as serde's struct for a duration.
pub(super) fn duration<'a, V: Visitor<'a>>(text: &str, visitor: V) -> Result<V::Value, ReadError> {
    let Some(duration) = units::duration(text) else {
        return Err(Unreadable::Value(units::DURATION.to_owned()).into());
    };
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
    if let Some(raw) = node.raw()
        && let Ok(as_json) = serde_json::from_str::<super::Document>(raw)
        && as_json.node(0, 0).to_data() == data
    {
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
        let Some(name) = self.fields.next() else { return Ok(None) };
        seed.deserialize(BorrowedStrDeserializer::new(name)).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, ReadError> {
        // The number of fields that are left tells which one was given last.
        match self.fields.len() {
            2 => seed.deserialize(UsizeDeserializer::new(self.range.start)),
            1 => seed.deserialize(UsizeDeserializer::new(self.range.end)),
            _ => seed.deserialize(self.value),
        }
    }
}

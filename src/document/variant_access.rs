//! Handing the name and the content of a variant to an enum.

use serde_core::de::value::BorrowedStrDeserializer;
use serde_core::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::offer::Read;
use super::watch::{TypeFacts, variant_of};
use super::{Expect, Node, ReadError, Reader, Unreadable};

pub(super) struct VariantAccess<'a> {
    /// The reader of the variant's name.
    pub(super) reader: Reader<'a>,
    pub(super) name: &'a str,
    pub(super) content: Option<Node<'a>>,
}

impl<'de> VariantAccess<'de> {
    /// Lets `read` read the content, which the variant must have.
    fn content<T>(self, read: impl FnOnce(Reader<'de>) -> Read<T>) -> Read<T> {
        let Some(content) = self.content else { return Err(self.lacks_content()) };
        let mut result = read(self.reader.for_node(content));
        if let Err(error) = &mut result {
            error.locate(content.index);
        }
        result
    }

    fn lacks_content(&self) -> ReadError {
        Unreadable::Value(format!("a table that holds `{}` and its value", self.name)).into()
    }
}

impl<'de> de::EnumAccess<'de> for VariantAccess<'de> {
    type Error = ReadError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<(S::Value, Self)> {
        self.reader.note_target(TypeFacts::of::<S::Value>);
        let variant = seed.deserialize(BorrowedStrDeserializer::<ReadError>::new(self.name))?;
        self.reader.note_variant(variant_of(&variant));
        Ok((variant, self))
    }
}

impl<'de> de::VariantAccess<'de> for VariantAccess<'de> {
    type Error = ReadError;

    fn unit_variant(self) -> Read<()> {
        if self.content.is_none() { Ok(()) } else { self.content(de::Deserialize::deserialize) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<S::Value> {
        self.content(|reader| {
            reader.note_target(TypeFacts::of::<S::Value>);
            seed.deserialize(reader)
        })
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Read<V::Value> {
        self.content(|reader| reader.deserialize_tuple(length, visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.content(|reader| {
            reader.note_record("", TypeFacts::of::<V>);
            reader.table(Expect::Struct(fields))?.visit_expecting(Expect::Struct(fields), visitor)
        })
    }
}

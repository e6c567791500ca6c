//! The one serde `Deserializer`. Every foreign type is compiled against it alone.

use serde::de::value::BorrowedStrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, Visitor};

use super::node::Items;
use super::{Expect, Guess, Node, ReadError, Reading, Role, Unreadable, ValueKind};
use crate::quirks::{FIGMENT_PATH, FIGMENT_PATH_FIELDS, TOML_DATETIME, TOML_DATETIME_FIELD};
use crate::value::{Data, scalar};
use crate::{quirks, spelling};

/// Deserializes one value of a document.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    node: Option<Node<'a>>,
    more: &'a [Node<'a>],
    reading: &'a Reading,
}

use super::private_structs::{Spanned, duration, one_field, raw_json};
use crate::quirks::{JSON_RAW, SPANNED};

type Read<T> = Result<T, ReadError>;

impl<'a> Reader<'a> {
    #[inline]
    pub(super) fn new(nodes: &'a [Node<'a>], reading: &'a Reading) -> Self {
        Self { node: nodes.first().copied(), more: nodes.get(1..).unwrap_or_default(), reading }
    }

    /// The value, if it is a variable that is not UTF-8.
    pub(crate) fn os_text(self) -> Option<&'a std::ffi::OsStr> {
        self.node?.os_text()
    }

    #[inline]
    fn node(self, expect: Expect) -> Read<Node<'a>> {
        self.node.ok_or_else(|| {
            self.reading.asked.set(Some(expect));
            Unreadable::Type(expect.into()).into()
        })
    }

    pub(super) fn of(self, node: Node<'a>) -> Self {
        Self { node: Some(node), more: &[], ..self }
    }

    fn seed<S: DeserializeSeed<'a>>(self, node: Node<'a>, seed: S) -> Read<S::Value> {
        seed.deserialize(self.of(node)).map_err(|error| error.at(node.index))
    }

    /// Offers the value as it is, since a visitor may take more than it asks for.
    #[cold]
    fn mismatch<V: Visitor<'a>>(
        self,
        node: Node<'a>,
        expect: Expect,
        visitor: V,
    ) -> Read<V::Value> {
        let result = if node.is_untyped() {
            visitor.visit_borrowed_str(node.text())
        } else {
            self.deserialize_any(visitor)
        };
        result.map_err(|mut error| {
            if error.node.is_none() && matches!(*error.reason, Unreadable::Type(_)) {
                *error.reason = Unreadable::Type(expect.into());
            }
            error
        })
    }

    #[inline]
    fn integer<V: Visitor<'a>, N: TryFrom<i128> + TryFrom<u128>>(
        self,
        expect: Expect,
        visitor: V,
        visit: fn(V, N) -> Read<V::Value>,
    ) -> Read<V::Value> {
        let node = self.node(expect)?;
        if matches!(self.reading.way(node), Guess::Signed | Guess::Unsigned) {
            return self.deserialize_any(visitor);
        }
        self.reading.note(node, node.doubt_as_integer());
        let is_number = node.is_number();
        let value = match (is_number || node.is_textual())
            .then(|| self.reading.integer(node.text()))
            .flatten()
        {
            Some(Data::Integer(value)) => N::try_from(value).ok(),
            Some(Data::Huge(value)) => N::try_from(value).ok(),
            _ if is_number => None,
            _ => return self.mismatch(node, expect, visitor),
        };
        let value = value.ok_or_else(|| Unreadable::Value(expect.exactly()))?;
        visit(visitor, value).map_err(|error| match &*error.reason {
            Unreadable::Value(words) if quirks::expects_nonzero(words) => {
                Unreadable::Value(format!("{expect}, but not 0")).into()
            }
            _ => error,
        })
    }

    fn float<V: Visitor<'a>, F: std::str::FromStr + Copy + Into<f64>>(
        self,
        visitor: V,
        visit: fn(V, F) -> Read<V::Value>,
    ) -> Read<V::Value> {
        let node = self.node(Expect::Float)?;
        if node.kind == ValueKind::Integer
            && matches!(self.reading.way(node), Guess::Signed | Guess::Unsigned)
        {
            return self.deserialize_any(visitor);
        }
        let is_number = node.is_number();
        match (is_number || node.is_textual()).then(|| scalar::float(node.text())).flatten() {
            Some(value) => visit(visitor, value),
            None if is_number => Err(too_large()),
            None => self.mismatch(node, Expect::Float, visitor),
        }
    }

    fn text<V: Visitor<'a>>(self, expect: Expect, visitor: V) -> Read<V::Value> {
        match self.node(expect)? {
            node if node.is_textual() || node.kind == ValueKind::Datetime => {
                visitor.visit_borrowed_str(node.text())
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn list<V: Visitor<'a>>(self, visitor: V) -> Read<V::Value> {
        let node = self.node(Expect::List)?;
        let Some(items) = node.items() else {
            return self.mismatch(node, Expect::List, visitor);
        };
        self.reading.note(node, node.doubt_as_list());
        let length = items.len();
        let mut access = ItemAccess { reader: self, items, list: node.index };
        let value = visitor.visit_seq(&mut access)?;
        match access.items.len() {
            0 => Ok(value),
            left => Err(Unreadable::Value(format!("a list of {} items", length - left)).into()),
        }
    }

    fn table<V: Visitor<'a>>(self, expect: Expect, visitor: V) -> Read<V::Value> {
        let node = self.node(expect)?;
        let Some(first) = node.entries() else { return self.mismatch(node, expect, visitor) };
        let entries = first.chain(self.more.iter().filter_map(|entry| entry.entries()).flatten());
        visitor.visit_map(EntryAccess {
            reader: self,
            entries,
            value: node,
            fields: if let Expect::Struct(fields) = expect { fields } else { &[] },
        })
    }
}

fn too_large() -> ReadError {
    Unreadable::Value("a smaller number".to_owned()).into()
}

/// The position of `text` among `names`: exactly, or for untyped text in another case, such as
/// `very-slow` for `VerySlow`.
pub(crate) fn choose<'n>(
    node: Node<'_>,
    names: impl Iterator<Item = &'n str> + Clone,
) -> Option<usize> {
    let text = if node.is_untyped() { node.text().trim() } else { node.text() };
    names.clone().position(|name| name == text).or_else(|| {
        let text = node.is_untyped().then(|| spelling::fold(text))?;
        let mut alike = names.enumerate().filter(|(_, name)| spelling::fold(name) == text);
        alike.next().filter(|_| alike.next().is_none()).map(|(position, _)| position)
    })
}

macro_rules! integers {
    ($($method:ident => $visit:ident($type:ty),)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
            let expect = Expect::Integer { signed: <$type>::MIN != 0, bits: <$type>::BITS };
            self.integer(expect, visitor, V::$visit)
        }
    )*};
}

impl<'de> Deserializer<'de> for Reader<'de> {
    type Error = ReadError;

    #[inline(never)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let mut node = self.node(Expect::Any)?;
        let mut guess = Guess::Nothing;
        if node.is_untyped() && node.role != Role::Key {
            guess = self.reading.guess(node);
            match guess {
                Guess::Nothing => {}
                Guess::Eager if node.text().contains(',') && node.items().is_some() => {
                    return self.list(visitor);
                }
                _ => node = node.inline(),
            }
        }
        let reader = Self { node: Some(node), ..self };
        match node.scalar(guess) {
            None if node.kind == ValueKind::List => reader.list(visitor),
            None => reader.table(Expect::Map, visitor),
            Some(Data::Null) => visitor.visit_unit(),
            Some(Data::Unknown) if self.reading.is_trial => visitor.visit_bytes(&[0xff]),
            Some(Data::Unknown) => Err(Unreadable::Unknown.into()),
            Some(Data::Bool(value)) => visitor.visit_bool(value),
            Some(Data::Float(value)) => visitor.visit_f64(value),
            Some(Data::Huge(value)) => visitor.visit_u128(value),
            Some(Data::Integer(value)) => match (u64::try_from(value), i64::try_from(value)) {
                (Ok(value), Err(_)) => visitor.visit_u64(value),
                (Ok(value), _) if self.reading.way(node) != Guess::Signed => {
                    visitor.visit_u64(value)
                }
                (_, Ok(value)) => visitor.visit_i64(value),
                _ => visitor.visit_i128(value),
            },
            // As the toml crate gives it. A type that refuses this gets the text.
            Some(Data::Datetime(text)) if self.reading.way(node) == Guess::Natural => {
                one_field(TOML_DATETIME_FIELD, &text, visitor)
            }
            Some(_) if node.is_number() => Err(too_large()),
            Some(_) if node.kind == ValueKind::OsText => {
                Err(Unreadable::Value("text that is valid UTF-8".to_owned()).into())
            }
            Some(_) => visitor.visit_borrowed_str(node.text()),
        }
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let node = self.node(Expect::Bool)?;
        match (node.kind == ValueKind::Bool || node.is_untyped())
            .then(|| scalar::boolean(node.text()))
            .flatten()
        {
            Some(value) => visitor.visit_bool(value),
            None => self.mismatch(node, Expect::Bool, visitor),
        }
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

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.float(visitor, V::visit_f32)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.float(visitor, V::visit_f64)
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
        self.text(Expect::String, visitor)
    }

    fn deserialize_bytes<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::Any, visitor)
    }

    fn deserialize_byte_buf<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.text(Expect::Any, visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        match self.node {
            Some(node) if node.is_null() => return visitor.visit_none(),
            // A type that is an option of itself would be probed for ever.
            None if self.reading.asked_option.replace(true) => drop(self.node(Expect::Any)?),
            _ => {}
        }
        visitor.visit_some(self)
    }

    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        let node = self.node(Expect::Nothing)?;
        if node.is_null() || node.entries().is_some_and(|mut entries| entries.next().is_none()) {
            visitor.visit_unit()
        } else {
            self.mismatch(node, Expect::Nothing, visitor)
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
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.list(visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.list(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: usize,
        visitor: V,
    ) -> Read<V::Value> {
        self.list(visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.table(Expect::Map, visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        if quirks::is_duration(name, fields) {
            return match self.node(Expect::Duration)? {
                node if node.entries().is_some() => self.table(Expect::Struct(fields), visitor),
                node if node.is_textual() => duration(node.text(), visitor),
                node => self.mismatch(node, Expect::Duration, visitor),
            };
        }
        let (expect, field) = match name {
            TOML_DATETIME => (Expect::Datetime, TOML_DATETIME_FIELD),
            FIGMENT_PATH => (Expect::String, FIGMENT_PATH_FIELDS[1]),
            SPANNED => {
                let range = self.node.and_then(Node::range).unwrap_or_default();
                return visitor.visit_map(Spanned { fields: fields.iter(), range, value: self });
            }
            _ => return self.table(Expect::Struct(fields), visitor),
        };
        match self.node(expect)? {
            node if node.kind == ValueKind::Datetime || node.is_textual() => {
                one_field(field, node.text(), visitor)
            }
            node => self.mismatch(node, expect, visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        names: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        let node = self.node(Expect::Choice(names))?;
        let (name, content) = match node.entries() {
            Some(mut entries) => match (entries.next(), entries.next(), self.more) {
                (Some((key, value)), None, []) => (key, Some(value)),
                _ => {
                    return Err(Unreadable::Value(format!(
                        "just one of {}",
                        Expect::Choice(names)
                    ))
                    .into());
                }
            },
            None if node.is_textual() => (node, None),
            None if node.kind == ValueKind::Unknown => return Err(Unreadable::Unknown.into()),
            None => return Err(Unreadable::Type(Expect::Choice(names).into()).into()),
        };
        let name =
            choose(name, names.iter().copied()).map_or(name.text(), |position| names[position]);
        visitor.visit_enum(VariantAccess { reader: self, name, content })
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Read<V::Value> {
        self.reading.ignored.borrow_mut().push(self.node(Expect::Any)?.index);
        visitor.visit_unit()
    }
}

struct ItemAccess<'a> {
    reader: Reader<'a>,
    items: Items<'a>,
    list: u32,
}

impl<'de> de::SeqAccess<'de> for ItemAccess<'de> {
    type Error = ReadError;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some(mut item) = self.items.next() else { return Ok(None) };
        if item.index == self.list && item.is_untyped() {
            // Text that is its own only item is read as a key is, which is never a list. A type
            // that is a list of itself would otherwise not reach the end.
            item.role = Role::Key;
        }
        self.reader.seed(item, seed).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        Some(self.items.len())
    }
}

struct EntryAccess<'a, I> {
    reader: Reader<'a>,
    entries: I,
    value: Node<'a>,
    /// A value that is ignored under one of these names is meant to be.
    fields: &'static [&'static str],
}

impl<'de, I: Iterator<Item = (Node<'de>, Node<'de>)>> de::MapAccess<'de> for EntryAccess<'de, I> {
    type Error = ReadError;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<Option<S::Value>> {
        let Some((key, value)) = self.entries.next() else { return Ok(None) };
        self.value = value;
        self.reader.seed(key, seed).map(Some)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Read<S::Value> {
        let value = self.reader.seed(self.value, seed);
        self.reader.reading.excuse(self.value, self.fields);
        value
    }
}

struct VariantAccess<'a> {
    reader: Reader<'a>,
    name: &'a str,
    content: Option<Node<'a>>,
}

impl<'de> VariantAccess<'de> {
    fn content<T>(self, read: impl FnOnce(Reader<'de>) -> Read<T>) -> Read<T> {
        let missing =
            || Unreadable::Value(format!("a table that holds `{}` and its value", self.name));
        let content = self.content.ok_or_else(missing)?;
        read(self.reader.of(content)).map_err(|error| error.at(content.index))
    }
}

impl<'de> de::EnumAccess<'de> for VariantAccess<'de> {
    type Error = ReadError;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<(S::Value, Self)> {
        Ok((seed.deserialize(BorrowedStrDeserializer::<ReadError>::new(self.name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for VariantAccess<'de> {
    type Error = ReadError;

    fn unit_variant(self) -> Read<()> {
        if self.content.is_none() { Ok(()) } else { self.content(de::Deserialize::deserialize) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Read<S::Value> {
        self.content(|reader| seed.deserialize(reader))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Read<V::Value> {
        self.content(|reader| reader.list(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Read<V::Value> {
        self.content(|reader| reader.table(Expect::Struct(fields), visitor))
    }
}

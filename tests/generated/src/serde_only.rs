//! The generated types that have only `Deserialize`, and the parts that they are made of.
#![allow(dead_code, unused_macros, clippy::all, reason = "the types are random")]

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{Error, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use crate::laws::Seen;

/// A type that panics if it is made from two equal numbers, which no document has.
macro_rules! from {
    ($name:ident, $raw:ident, $raw_name:literal, $low:ident, $high:ident) => {
        #[derive(Debug, Deserialize)]
        #[serde(from = $raw_name)]
        struct $name($raw);

        impl From<$raw> for $name {
            fn from(raw: $raw) -> Self {
                assert_ne!(raw.$low, raw.$high, "the type was given numbers that nobody wrote");
                Self(raw)
            }
        }
    };
}

macro_rules! try_from {
    ($name:ident, $raw:ident, $raw_name:literal, $first:ident, $second:ident) => {
        #[derive(Debug, Deserialize)]
        #[serde(try_from = $raw_name)]
        struct $name($raw);

        impl TryFrom<$raw> for $name {
            type Error = &'static str;

            fn try_from(raw: $raw) -> Result<Self, Self::Error> {
                if raw.$first.is_some() == raw.$second.is_some() {
                    Ok(Self(raw))
                } else {
                    Err("two keys go together")
                }
            }
        }
    };
}

/// A struct that reads its keys as strings, in any case and behind a prefix.
macro_rules! by_hand {
    ($name:ident, $prefix:literal, $($field:ident $key:literal $is_optional:literal: $type:ty,)*) => {
        #[derive(Debug, Default)]
        struct $name {
            $($field: Option<$type>,)*
        }

        impl<'de> Visitor<'de> for $name {
            type Value = Self;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("some settings")
            }

            fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
                while let Some(key) = map.next_key::<String>()? {
                    match key.to_lowercase().strip_prefix($prefix) {
                        $(Some($key) if self.$field.is_some() => return Err(Error::duplicate_field($key)),
                        Some($key) => self.$field = Some(map.next_value()?),)*
                        _ => drop(map.next_value::<IgnoredAny>()?),
                    }
                }
                $(if !$is_optional && self.$field.is_none() {
                    return Err(Error::missing_field($key));
                })*
                Ok(self)
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                from.deserialize_map(Self::default())
            }
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/serde_only.rs"));

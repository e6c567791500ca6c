//! Values, whole or in part, and the rules of the merge, written again without the library.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde_json::{Map, Value as Json, json};

use crate::model::{Body, Field, Item, Kind, Model, Naming, Tagging};

#[derive(Clone)]
pub enum Value {
    Scalar(Json),
    List(Vec<Value>),
    Map(BTreeMap<&'static str, Value>),
    /// By the position of the field.
    Fields(BTreeMap<usize, Value>),
    /// `None` is the unit variant.
    Variant(Option<usize>, BTreeMap<usize, Value>),
}

type Fields = BTreeMap<usize, Value>;

const TEXTS: [&str; 8] = ["", "a", "007", "true", "x,y", "null", "é \"q\"\n", "[1]"];

impl Model {
    /// It has this `share` of the keys. With all of them, it is a whole value.
    pub fn random_value(&self, kind: &Kind, share: f64, random: &mut Rng) -> Value {
        match kind {
            Kind::Bool => Value::Scalar(random.bool().into()),
            Kind::Number => Value::Scalar(random.u8(..3).into()),
            Kind::Float => Value::Scalar(random.choice([0.0, 0.1, -2.5, 1e21]).unwrap().into()),
            Kind::Text => Value::Scalar(random.choice(TEXTS).unwrap().into()),
            Kind::Option(_) if random.u8(..4) == 0 => Value::Scalar(Json::Null),
            Kind::Option(inner) | Kind::Boxed(inner) => self.random_value(inner, share, random),
            Kind::List(item) => Value::List(
                (0..random.u8(..3)).map(|_| self.random_value(item, share, random)).collect(),
            ),
            Kind::Map(item) => {
                let keys = ["a", "b.c", "on"]
                    .into_iter()
                    .filter(|_| random.u8(..3) == 0)
                    .collect::<Vec<_>>();
                Value::Map(
                    keys.into_iter()
                        .map(|key| (key, self.random_value(item, share, random)))
                        .collect(),
                )
            }
            Kind::Item(id) => match &self.items[*id].body {
                Body::Struct(_, fields) => {
                    Value::Fields(self.random_fields(fields, share, share, random))
                }
                Body::Enum(_, variants) => match random.usize(..=variants.len()).checked_sub(1) {
                    Some(variant) => Value::Variant(
                        Some(variant),
                        self.random_fields(&variants[variant], 1.0, share, random),
                    ),
                    None => Value::Variant(None, Fields::new()),
                },
            },
        }
    }

    fn random_fields(&self, fields: &[Field], own: f64, share: f64, random: &mut Rng) -> Fields {
        let mut values = Fields::new();
        for (position, field) in fields.iter().enumerate() {
            // serde has no default for a flattened enum.
            let is_tag = matches!(field.kind, Kind::Item(id) if self.items[id].is_foreign)
                && field.naming == Naming::Flattened;
            if random.f64() < own || is_tag {
                values.insert(position, self.random_value(&field.kind, share, random));
            }
        }
        // The last field of a struct is never zero in a whole value.
        if share == 1.0
            && own == 1.0
            && let Some(last) = fields.last().and_then(|last| last.default.clone())
        {
            values.insert(fields.len() - 1, last);
        }
        values
    }

    pub fn default_of(&self, id: usize) -> Value {
        match &self.items[id].body {
            Body::Struct(_, fields) => {
                let default =
                    |field: &Field| field.default.clone().unwrap_or_else(|| self.zero(&field.kind));
                Value::Fields(fields.iter().map(default).enumerate().collect())
            }
            Body::Enum(..) => Value::Variant(None, Fields::new()),
        }
    }

    fn zero(&self, kind: &Kind) -> Value {
        match kind {
            Kind::Bool => Value::Scalar(false.into()),
            Kind::Number => Value::Scalar(0.into()),
            Kind::Float => Value::Scalar(0.0.into()),
            Kind::Text => Value::Scalar("".into()),
            Kind::Option(_) => Value::Scalar(Json::Null),
            Kind::Boxed(inner) => self.zero(inner),
            Kind::List(_) => Value::List(Vec::new()),
            Kind::Map(_) => Value::Map(BTreeMap::new()),
            Kind::Item(id) => self.default_of(*id),
        }
    }

    /// What is made inside a foreign type has only the keys that were given, until it is `filled`.
    pub fn merged(
        &self,
        kind: &Kind,
        lower: Option<&Value>,
        higher: &Value,
        is_in_foreign: bool,
    ) -> Value {
        let lower = lower.filter(|lower| !matches!(lower, Value::Scalar(_)));
        match (kind, higher) {
            (_, Value::Scalar(_)) => higher.clone(),
            (Kind::Option(inner) | Kind::Boxed(inner), _) => {
                self.merged(inner, lower, higher, is_in_foreign)
            }
            (Kind::List(item), Value::List(items)) => Value::List(
                items.iter().map(|own| self.merged(item, None, own, is_in_foreign)).collect(),
            ),
            (Kind::Map(item), Value::Map(entries)) => {
                let mut all = if let Some(Value::Map(lower)) = lower {
                    lower.clone()
                } else {
                    BTreeMap::new()
                };
                for (key, value) in entries {
                    all.insert(key, self.merged(item, all.get(key), value, is_in_foreign));
                }
                Value::Map(all)
            }
            (Kind::Item(id), _) => {
                let Item { body, is_foreign, .. } = &self.items[*id];
                let start = match self.default_of(*id) {
                    Value::Fields(_) if is_in_foreign => Value::Fields(Fields::new()),
                    default => default,
                };
                match (body, lower.unwrap_or(&start), higher) {
                    (Body::Struct(_, fields), Value::Fields(lower), Value::Fields(higher)) => {
                        Value::Fields(self.merged_fields(
                            fields,
                            lower.clone(),
                            higher,
                            *is_foreign,
                        ))
                    }
                    (
                        Body::Enum(_, variants),
                        Value::Variant(old, lower),
                        Value::Variant(Some(new), higher),
                    ) => {
                        let lower = if *old == Some(*new) { lower.clone() } else { Fields::new() };
                        Value::Variant(
                            Some(*new),
                            self.merged_fields(&variants[*new], lower, higher, *is_foreign),
                        )
                    }
                    _ => higher.clone(),
                }
            }
            _ => unreachable!("a value is of its kind"),
        }
    }

    /// `value`, with what serde gives the fields that it lacks.
    pub fn filled(&self, kind: &Kind, value: &Value) -> Value {
        match (kind, value) {
            (_, Value::Scalar(_)) => value.clone(),
            (Kind::Option(inner) | Kind::Boxed(inner), _) => self.filled(inner, value),
            (Kind::List(item), Value::List(items)) => {
                Value::List(items.iter().map(|own| self.filled(item, own)).collect())
            }
            (Kind::Map(item), Value::Map(entries)) => Value::Map(
                entries.iter().map(|(key, own)| (*key, self.filled(item, own))).collect(),
            ),
            (Kind::Item(id), _) => match (&self.items[*id].body, value) {
                (Body::Struct(_, fields), Value::Fields(given)) => {
                    Value::Fields(self.filled_fields(fields, given))
                }
                (Body::Enum(_, variants), Value::Variant(Some(variant), given)) => {
                    Value::Variant(Some(*variant), self.filled_fields(&variants[*variant], given))
                }
                _ => value.clone(),
            },
            _ => unreachable!("a value is of its kind"),
        }
    }

    fn filled_fields(&self, fields: &[Field], given: &Fields) -> Fields {
        let value = |(position, field): (usize, &Field)| match given.get(&position) {
            Some(value) => self.filled(&field.kind, value),
            None if field.naming == Naming::Flattened => {
                self.filled(&field.kind, &Value::Fields(Fields::new()))
            }
            None => field.default.clone().expect("the fields of a foreign struct have defaults"),
        };
        fields.iter().enumerate().map(value).enumerate().collect()
    }

    fn merged_fields(
        &self,
        fields: &[Field],
        mut all: Fields,
        higher: &Fields,
        is_in_foreign: bool,
    ) -> Fields {
        for (position, value) in higher {
            let field = &fields[*position];
            all.insert(
                *position,
                self.merged(
                    &field.kind,
                    all.get(position).filter(|_| !field.is_replaced),
                    value,
                    is_in_foreign,
                ),
            );
        }
        all
    }

    /// As a file has it. With `random`, a key may be written by its alias.
    pub fn written(&self, kind: &Kind, value: &Value, random: &mut Option<&mut Rng>) -> Json {
        match (kind, value) {
            (_, Value::Scalar(scalar)) => scalar.clone(),
            (Kind::Option(inner) | Kind::Boxed(inner), _) => self.written(inner, value, random),
            (Kind::List(item), Value::List(items)) => {
                items.iter().map(|own| self.written(item, own, random)).collect()
            }
            (Kind::Map(item), Value::Map(entries)) => {
                entries.iter().map(|(key, own)| (*key, self.written(item, own, random))).collect()
            }
            (Kind::Item(id), _) => {
                let (item, tag) = (&self.items[*id], format!("tag{id}"));
                match (&item.body, value) {
                    (Body::Struct(_, fields), Value::Fields(values)) => {
                        self.written_fields(fields, item.is_kebab, values, random).into()
                    }
                    (Body::Enum(Tagging::External, _), Value::Variant(None, _)) => json!("Unit"),
                    (Body::Enum(..), Value::Variant(None, _)) => json!({ tag: "Unit" }),
                    (Body::Enum(tagging, variants), Value::Variant(Some(variant), values)) => {
                        let (name, mut fields) = (
                            format!("V{variant}"),
                            self.written_fields(&variants[*variant], item.is_kebab, values, random),
                        );
                        match tagging {
                            Tagging::External => json!({ name: fields }),
                            Tagging::Adjacent => json!({ tag: name, "content": fields }),
                            Tagging::Internal => {
                                fields.insert(tag, name.into());
                                fields.into()
                            }
                        }
                    }
                    _ => unreachable!("a value is of its kind"),
                }
            }
            _ => unreachable!("a value is of its kind"),
        }
    }

    fn written_fields(
        &self,
        fields: &[Field],
        is_kebab: bool,
        values: &Fields,
        random: &mut Option<&mut Rng>,
    ) -> Map<String, Json> {
        let mut table = Map::new();
        for (field, value) in values.iter().map(|(position, value)| (&fields[*position], value)) {
            let (id, value) = (field.id, self.written(&field.kind, value, random));
            let name = match field.naming {
                Naming::Flattened => {
                    table.extend(value.as_object().unwrap().clone());
                    continue;
                }
                Naming::Renamed => format!("Renamed.{id}"),
                Naming::Aliased if random.as_mut().is_some_and(|random| random.bool()) => {
                    format!("alias{id}")
                }
                _ => format!("field{}{id}", if is_kebab { '-' } else { '_' }),
            };
            table.insert(name, value);
        }
        table
    }
}

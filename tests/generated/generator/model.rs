//! The types, as the generator knows them.

use fastrand::Rng;

use crate::values::Value;

#[derive(Clone)]
pub enum Kind {
    Bool,
    Number,
    Float,
    Text,
    Option(Box<Kind>),
    Boxed(Box<Kind>),
    List(Box<Kind>),
    Map(Box<Kind>),
    Item(usize),
}

pub struct Field {
    /// Unique in the model, so that any struct can be flattened into any other.
    pub id: usize,
    pub kind: Kind,
    pub naming: Naming,
    pub is_replaced: bool,
    pub is_secret: bool,
    /// By an attribute of its own, or by the function or `Default` of its struct.
    pub default: Option<Value>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Naming {
    Plain,
    Renamed,
    Aliased,
    Flattened,
}

/// Who states the defaults of a struct's fields.
#[derive(Clone, Copy, PartialEq)]
pub enum Defaults {
    SerdeOnFields,
    SerdeOnStruct,
    OverlayOnFields,
    HandWritten,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Tagging {
    External,
    Internal,
    Adjacent,
}

pub enum Body {
    Struct(Defaults, Vec<Field>),
    /// Besides a unit variant, which is the default, a variant for each list of fields.
    Enum(Tagging, Vec<Vec<Field>>),
}

pub struct Item {
    pub body: Body,
    pub is_kebab: bool,
    /// It has only serde's derives, and is merged through `#[overlay(merge)]`.
    pub is_foreign: bool,
    depth: usize,
}

#[derive(Default)]
pub struct Model {
    pub items: Vec<Item>,
    fields: usize,
    flattened: Vec<usize>,
}

impl Model {
    pub fn new(count: usize, random: &mut Rng) -> Self {
        let mut model = Self::default();
        for _ in 0..count {
            let item = model.item(random);
            model.items.push(item);
        }
        model
    }

    fn item(&mut self, random: &mut Rng) -> Item {
        let (is_foreign, mut depth) = (random.u8(..5) == 0, 0);
        let body = if random.u8(..4) == 0 {
            let tagging =
                random.choice([Tagging::External, Tagging::Internal, Tagging::Adjacent]).unwrap();
            let mut variant = || {
                (0..random.u8(1..3))
                    .map(|_| self.field(None, is_foreign, &mut depth, random))
                    .collect()
            };
            Body::Enum(tagging, vec![variant(), variant()])
        } else {
            let ways = [
                Defaults::SerdeOnStruct,
                Defaults::HandWritten,
                Defaults::SerdeOnFields,
                Defaults::OverlayOnFields,
            ];
            // A foreign type starts from its `Default`, which knows nothing of attributes.
            let defaults =
                if is_foreign { Defaults::HandWritten } else { random.choice(ways).unwrap() };
            let count = random.u8(1..5);
            let mut fields: Vec<_> = (0..count)
                .map(|_| self.field(Some(defaults), is_foreign, &mut depth, random))
                .collect();
            // It tells a stated default from the derived one, which is all zeros.
            let default = Some(Value::Scalar(random.u8(1..100).into()));
            self.fields += 1;
            fields.push(Field {
                id: self.fields,
                kind: Kind::Number,
                naming: Naming::Plain,
                is_replaced: false,
                is_secret: false,
                default,
            });
            Body::Struct(defaults, fields)
        };
        Item { body, is_kebab: random.bool(), is_foreign, depth: depth + 1 }
    }

    /// A field of a variant has no `defaults`.
    fn field(
        &mut self,
        defaults: Option<Defaults>,
        is_foreign: bool,
        depth: &mut usize,
        random: &mut Rng,
    ) -> Field {
        let fits =
            |id: &usize| self.items[*id].depth < 4 && (self.items[*id].is_foreign || !is_foreign);
        let inner = random
            .choice((0..self.items.len()).filter(fits).collect::<Vec<_>>())
            .filter(|_| random.bool());
        *depth = inner.map_or(0, |id| self.items[id].depth).max(*depth);
        let mut kind = inner.map_or_else(
            || random.choice([Kind::Bool, Kind::Number, Kind::Float, Kind::Text]).unwrap(),
            Kind::Item,
        );
        let mut naming = random
            .choice([Naming::Plain, Naming::Plain, Naming::Renamed, Naming::Aliased])
            .unwrap();

        let has_tag = |id: usize| {
            !matches!(self.items[id].body, Body::Enum(Tagging::External | Tagging::Adjacent, _))
        };
        let flat = inner.filter(|id| {
            has_tag(*id) && !self.flattened.contains(id) && defaults.is_some() && random.bool()
        });
        if let Some(id) = flat {
            self.flattened.push(id);
            naming = Naming::Flattened;
        } else {
            for wrap in [Kind::Boxed, Kind::List, Kind::Map, Kind::Option] {
                if random.u8(..5) == 0 {
                    kind = wrap(kind.into());
                }
            }
        }
        let is_stated = match defaults {
            Some(Defaults::SerdeOnFields) => flat.is_none() && random.bool(),
            Some(Defaults::OverlayOnFields) => random.bool(),
            other => other.is_some(),
        };
        self.fields += 1;
        let is_ours = !is_foreign && flat.is_none();
        Field {
            id: self.fields,
            naming,
            is_replaced: is_ours && inner.is_none() && random.u8(..6) == 0,
            is_secret: is_ours && random.u8(..12) == 0,
            default: is_stated.then(|| self.random_value(&kind, 1.0, random)),
            kind,
        }
    }

    /// Whether a foreign type holds a list, or a variant's name as a key, behind `flatten` or a
    /// tag. The keys inside that cannot be learned, so TOML has no way to say that one is null.
    pub fn hides_keys(&self, kind: &Kind, is_hidden: bool) -> bool {
        match kind {
            Kind::List(_) if is_hidden => true,
            Kind::Option(inner) | Kind::Boxed(inner) | Kind::List(inner) | Kind::Map(inner) => {
                self.hides_keys(inner, is_hidden)
            }
            Kind::Item(id) => {
                let Item { body, is_foreign, .. } = &self.items[*id];
                let inside = |field: &Field, hides: bool| {
                    self.hides_keys(&field.kind, is_hidden || hides && *is_foreign)
                };
                match body {
                    Body::Enum(Tagging::External, _) if is_hidden => true,
                    Body::Enum(tagging, variants) => variants
                        .iter()
                        .flatten()
                        .any(|field| inside(field, *tagging != Tagging::External)),
                    Body::Struct(_, fields) => {
                        fields.iter().any(|field| inside(field, field.naming == Naming::Flattened))
                    }
                }
            }
            _ => false,
        }
    }

    /// Whether serde alone gives layers the same defaults and the same merge as our derive does.
    pub fn is_as_serde(&self, kind: &Kind) -> bool {
        match kind {
            Kind::Option(inner) | Kind::Boxed(inner) | Kind::List(inner) | Kind::Map(inner) => {
                self.is_as_serde(inner)
            }
            Kind::Item(id) => {
                let is_scalar = |field: &Field| {
                    matches!(field.kind, Kind::Bool | Kind::Number | Kind::Float | Kind::Text)
                };
                let agrees = |field: &Field| {
                    is_scalar(field)
                        || field.default.is_none()
                            && !field.is_replaced
                            && self.is_as_serde(&field.kind)
                };
                match &self.items[*id].body {
                    Body::Struct(_, fields) => fields.iter().all(agrees),
                    Body::Enum(_, variants) => variants.iter().flatten().all(agrees),
                }
            }
            _ => true,
        }
    }
}

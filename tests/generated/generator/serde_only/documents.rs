//! A whole document for a type, and that same document spread over layers.
//!
//! No merge is written here. The layers are made from the whole, so serde's reading of the whole is
//! what they have to give.

use fastrand::Rng;
use serde_json::{Map, Value as Json};

use super::{Body, Field, Kind, Model, Reading, Tagging, letters};

/// One value as the whole has it, and as a lower and a higher layer do.
#[derive(Default)]
struct Split {
    whole: Json,
    lower: Option<Json>,
    higher: Option<Json>,
}

impl Split {
    fn table() -> Self {
        Self { whole: Map::new().into(), ..Self::default() }
    }

    /// Adds a key, which each layer may write by another of its `names`.
    fn put(&mut self, names: [String; 3], part: Self) {
        let [whole, lower, higher] = names;
        self.whole[whole] = part.whole;
        for (layer, name, value) in
            [(&mut self.lower, lower, part.lower), (&mut self.higher, higher, part.higher)]
        {
            if let Some(value) = value {
                layer.get_or_insert(Map::new().into())[name] = value;
            }
        }
    }

    fn put_named(&mut self, name: String, part: Self) {
        self.put([name.clone(), name.clone(), name], part);
    }

    fn flatten(&mut self, part: Self) {
        let entries = |table: Json| table.as_object().cloned().unwrap_or_default();
        self.whole.as_object_mut().unwrap().extend(entries(part.whole));
        for (layer, own) in [(&mut self.lower, part.lower), (&mut self.higher, part.higher)] {
            if let Some(own) = own {
                layer
                    .get_or_insert(Map::new().into())
                    .as_object_mut()
                    .unwrap()
                    .extend(entries(own));
            }
        }
    }

    /// An empty table has to be in some layer too.
    fn finished(mut self) -> Self {
        if self.lower.is_none() && self.higher.is_none() {
            self.lower = Some(self.whole.clone());
        }
        self
    }
}

struct Maker<'m> {
    model: &'m Model,
    random: &'m mut Rng,
    /// Each number and text is used once, so that a type can tell whether somebody gave it.
    next: usize,
}

impl Maker<'_> {
    fn scalar(&mut self, kind: &Kind) -> Json {
        self.next += 1;
        match kind {
            Kind::Bool => self.random.bool().into(),
            Kind::Number => self.next.into(),
            // In a variable, such a text could be a number.
            _ if self.random.bool() => self.next.to_string().into(),
            _ => format!("text {}", self.next).into(),
        }
    }

    /// Puts `whole` in one of the layers, or in the higher one over `other`.
    fn spread(&mut self, whole: Json, other: Json) -> Split {
        let (lower, higher) = match self.random.u8(..3) {
            0 => (Some(whole.clone()), None),
            1 => (None, Some(whole.clone())),
            _ => (Some(other), Some(whole.clone())),
        };
        Split { whole, lower, higher }
    }

    fn value(&mut self, kind: &Kind, depth: usize) -> Split {
        match kind {
            Kind::List(item) => {
                let [whole, other] = [(); 2].map(|()| {
                    (0..self.random.u8(..3)).map(|_| self.value(item, depth).whole).collect()
                });
                self.spread(whole, other)
            }
            Kind::Map(item) => {
                let mut map = Split::table();
                for name in ["one", "two"] {
                    if self.random.bool() {
                        map.put_named(name.to_owned(), self.value(item, depth));
                    }
                }
                map.finished()
            }
            Kind::Item(id) => self.item(*id, depth).finished(),
            scalar => {
                let (whole, other) = (self.scalar(scalar), self.scalar(scalar));
                self.spread(whole, other)
            }
        }
    }

    fn fields(&mut self, fields: &[Field], reading: Reading, prefix: &str, depth: usize) -> Split {
        let mut table = Split::table();
        let has_pair = self.random.bool();
        for (position, field) in fields.iter().enumerate() {
            let is_given = if reading == Reading::TryFrom && position < 2 {
                has_pair
            } else {
                !field.is_optional || self.random.bool()
            };
            if !is_given {
                continue;
            }
            let part = self.value(&field.kind, depth);
            if field.is_flattened {
                table.flatten(part);
                continue;
            }
            let names = [(); 3].map(|()| match field.has_alias && self.random.bool() {
                true => format!("alias{}", letters(field.id)),
                false => format!("{prefix}{}", field.name()),
            });
            table.put(names, part);
        }
        table
    }

    fn item(&mut self, id: usize, depth: usize) -> Split {
        match &self.model.items[id].body {
            Body::Struct(reading, fields) => {
                let prefix = if *reading == Reading::Prefixed {
                    format!("p{}_", letters(id))
                } else {
                    String::new()
                };
                self.fields(fields, *reading, &prefix, depth)
            }
            Body::Enum(_, is_recursive, _) => {
                let number = if *is_recursive && depth > 1 { 1 } else { self.random.usize(..2) };
                let chosen = self.variant(id, number, depth);
                if self.random.u8(..3) > 0 || *is_recursive && number == 1 && depth > 1 {
                    return chosen;
                }
                // The lower layer has all of another variant.
                let other = self.variant(id, 1 - number, depth).whole;
                Split {
                    lower: Some(other),
                    higher: Some(chosen.whole.clone()),
                    whole: chosen.whole,
                }
            }
        }
    }

    fn variant(&mut self, id: usize, number: usize, depth: usize) -> Split {
        let Body::Enum(tagging, is_recursive, variants) = &self.model.items[id].body else {
            unreachable!("it is an enum")
        };
        let mut content = self.fields(&variants[number], Reading::Derived, "", depth);
        if *is_recursive && number == 0 {
            content.put_named(format!("inner{}", letters(id)), self.item(id, depth + 1));
        }
        let (name, mut table) = (format!("v{}", letters(id * 2 + number)), Split::table());
        let tag = self.spread(name.clone().into(), name.clone().into());
        match tagging {
            Tagging::External => table.put_named(name, content),
            Tagging::Internal => {
                table.put_named(format!("tag{}", letters(id)), tag);
                table.flatten(content);
            }
            Tagging::Adjacent => {
                table.put_named(format!("tag{}", letters(id)), tag);
                table.put_named(format!("with{}", letters(id)), content);
            }
            Tagging::Untagged => table = content,
        }
        table
    }
}

/// The source of one `Case`.
pub fn case(model: &Model, id: usize, random: &mut Rng) -> String {
    let split = Maker { model, random, next: 0 }.value(&Kind::Item(id), 0);
    let [lower, higher] =
        [split.lower, split.higher].map(|layer| layer.unwrap_or(Map::new().into()).to_string());
    format!(
        "crate::laws::Case {{ whole: {:?}, lower: {lower:?}, higher: {higher:?} }},\n",
        split.whole.to_string()
    )
}

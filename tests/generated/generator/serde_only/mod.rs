//! Types that have only `Deserialize`, of the kinds that are hardest on `extract`.

mod documents;
mod source;

use std::fmt::Write;

use fastrand::Rng;

const DOCUMENTS: usize = 6;

#[derive(Clone)]
enum Kind {
    Bool,
    Number,
    Text,
    /// Text that the type records when it sees it.
    Seen,
    List(Box<Kind>),
    Map(Box<Kind>),
    Item(usize),
}

struct Field {
    /// Unique in the model, so that any table can be flattened into any other.
    id: usize,
    kind: Kind,
    is_optional: bool,
    has_alias: bool,
    is_flattened: bool,
    /// How its name joins two words: with `_`, with `-`, or in camel case.
    case: usize,
}

impl Field {
    fn name(&self) -> String {
        format!("{}{}", ["the_key", "the-key", "theKey"][self.case], letters(self.id))
    }
}

/// A number as a word, which no case or separator of a variable's name can change.
fn letters(number: usize) -> String {
    number.to_string().bytes().map(|digit| char::from(digit - b'0' + b'a')).collect()
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Derived,
    /// Through `from`, which panics unless its two numbers differ.
    From,
    /// Through `try_from`, which refuses one of its two keys without the other.
    TryFrom,
    /// By hand, with its keys as strings in any case.
    ByHand,
    /// By hand, with a prefix on each key that its errors leave out.
    Prefixed,
}

#[derive(Clone, Copy, PartialEq)]
enum Tagging {
    External,
    Internal,
    Adjacent,
    Untagged,
}

enum Body {
    Struct(Reading, Vec<Field>),
    /// With `true`, the first variant also holds the enum itself.
    Enum(Tagging, bool, Vec<Vec<Field>>),
}

struct Item {
    body: Body,
    depth: usize,
    is_flattened: bool,
}

#[derive(Default)]
struct Model {
    items: Vec<Item>,
    fields: usize,
}

impl Model {
    fn add_item(&mut self, random: &mut Rng) {
        let mut depth = 0;
        let body = if random.u8(..5) < 2 {
            let taggings =
                [Tagging::External, Tagging::Internal, Tagging::Adjacent, Tagging::Untagged];
            let mut variants = Vec::new();
            for _ in 0..2 {
                // A required key of its own tells each variant from the others.
                let mut fields = vec![self.plain_field(Kind::Seen, false, random)];
                fields.extend((0..random.u8(..3)).map(|_| self.field(false, &mut depth, random)));
                variants.push(fields);
            }
            Body::Enum(random.choice(taggings).unwrap(), random.u8(..4) == 0, variants)
        } else {
            let readings = [
                Reading::Derived,
                Reading::Derived,
                Reading::Derived,
                Reading::From,
                Reading::TryFrom,
                Reading::ByHand,
                Reading::Prefixed,
            ];
            let reading = random.choice(readings).unwrap();
            let mut fields = match reading {
                Reading::From => vec![
                    self.plain_field(Kind::Number, false, random),
                    self.plain_field(Kind::Number, false, random),
                ],
                Reading::TryFrom => vec![
                    self.plain_field(Kind::Seen, true, random),
                    self.plain_field(Kind::Seen, true, random),
                ],
                _ => Vec::new(),
            };
            let is_by_hand = matches!(reading, Reading::ByHand | Reading::Prefixed);
            for _ in 0..random.u8(1..4) {
                let field = self.field(!is_by_hand, &mut depth, random);
                fields.push(if is_by_hand {
                    Field { has_alias: false, case: 0, ..field }
                } else {
                    field
                });
            }
            Body::Struct(reading, fields)
        };
        self.items.push(Item { body, depth: depth + 1, is_flattened: false });
    }

    fn plain_field(&mut self, kind: Kind, is_optional: bool, random: &mut Rng) -> Field {
        self.fields += 1;
        Field {
            id: self.fields,
            kind,
            is_optional,
            has_alias: random.u8(..4) == 0,
            is_flattened: false,
            case: random.usize(..3),
        }
    }

    fn field(&mut self, may_flatten: bool, depth: &mut usize, random: &mut Rng) -> Field {
        let recent = self.items.len().saturating_sub(12)..self.items.len();
        let fitting: Vec<usize> = recent.filter(|id| self.items[*id].depth < 3).collect();
        let inner = random.choice(fitting).filter(|_| random.bool());
        let mut kind = inner.map_or_else(
            || random.choice([Kind::Bool, Kind::Number, Kind::Text, Kind::Seen]).unwrap(),
            Kind::Item,
        );
        if let Some(id) = inner {
            *depth = self.items[id].depth.max(*depth);
            if may_flatten && !self.items[id].is_flattened && random.u8(..3) > 0 {
                self.items[id].is_flattened = true;
                return Field {
                    is_flattened: true,
                    has_alias: false,
                    ..self.plain_field(kind, false, random)
                };
            }
        }
        for wrap in [Kind::List, Kind::Map] {
            if random.u8(..6) == 0 {
                kind = wrap(kind.into());
            }
        }
        self.plain_field(kind, random.u8(..3) == 0, random)
    }
}

/// The source of `count` types, each with a test.
pub fn tests(count: usize, random: &mut Rng) -> String {
    let (mut model, mut code) = (Model::default(), String::new());
    for id in 0..count {
        model.add_item(random);
        code += &source::item(&model, id);
        writeln!(code, "#[test] fn type_{id}() {{ crate::laws::check::<S{id}>(&[").unwrap();
        for _ in 0..DOCUMENTS {
            code += &documents::case(&model, id, random);
        }
        // A second parser doubles what has to be compiled, so only some types are held to it.
        code += if id % 4 == 0 {
            "], Some(|text| toml::from_str(text).unwrap())); }\n"
        } else {
            "], None); }\n"
        };
    }
    code
}

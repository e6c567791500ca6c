//! The one description of a type, which merging, variable names, messages and exports all read.
//!
//! It may use `document`, `problem` and the modules below them. It knows nothing of layers or of the
//! merge. [`Shape`] is defined here, and the files answer one question about it each:
//!
//! - `table`: what the derive writes for a struct or an enum.
//! - `members`: which keys are directly inside a shape.
//! - `children`: where a step, or a whole key, leads.
//! - `fixed_keys`: all keys with their defaults, for listings.
//! - `special`: which fields have a variable of their own, a former path or a command.
//! - `texts`: what a type makes of untyped text, and of the marker for null.
//! - `describe`: what a value has to be, in plain words.
//! - `secrecy` and `trust`: which keys the type makes secret or trusted.
//! - `guards` and `pattern`: which keys the stack makes so, by patterns with wildcards.

mod children;
mod describe;
mod fixed_keys;
mod guards;
mod members;
mod pattern;
mod secrecy;
mod special;
mod table;
mod texts;
mod trust;

use std::any::TypeId;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

pub(crate) use fixed_keys::FixedKey;
pub(crate) use guards::Guard;
pub use guards::Guards;
pub(crate) use members::{Rest, Role};
pub(crate) use secrecy::{Secrecy, harmless_start, is_named_like_secret, may_have_run_on};
pub(crate) use special::{Move, SpecialFields};
#[cfg(feature = "schemars")]
pub(crate) use table::InfoId;
pub(crate) use table::RecordId;
pub use table::{Field, Info, Layout, Style, Variant};

use crate::document::{Document, Expect, Guess, ReadError, Reader, Reading};
use crate::key::{Key, Step};
use crate::value::Data;
use crate::{limits, quirks};

/// What a layer may hold at one key.
#[derive(Clone)]
#[expect(missing_docs, reason = "not public API")]
pub enum Shape {
    Leaf(Leaf),
    /// A value with no schema, whose tables merge.
    Any {
        has_null: bool,
    },
    Option(Box<Shape>),
    List {
        item: Box<Shape>,
        length: Option<usize>,
    },
    Tuple(Vec<Shape>),
    Map {
        key: Box<Shape>,
        item: Box<Shape>,
    },
    /// The fields of a struct or of one variant.
    Content(&'static Info, &'static Variant),
    Enum(&'static Info),
    /// The key that names an enum's variant.
    Tag(&'static Info),
    /// A type without the derive that is no list, map, struct or enum in plain sight.
    Learned(Arc<dyn Unlisted>),
    /// One key of a table, or one item of a list, whose other parts are for others to read.
    Section(Step, Box<Shape>),
}

/// A type whose keys, if it has any, cannot be listed, but can be asked for by name.
pub trait Unlisted: Send + Sync + RefUnwindSafe {
    /// What it is written as.
    fn expect(&self) -> Expect;
    /// Whether it reads this value. The type's own code sees it, so it has to be one of a layer.
    fn accepts(&self, value: Data) -> bool;
    /// Whether it is a value with no schema, such as a `serde_json::Value`.
    fn takes_anything(&self) -> bool {
        false
    }
    /// Whether it is known to refuse the text of a variable, in each way that this can be read.
    fn refuses_text(&self, _text: &str) -> bool {
        false
    }
    /// Whether it is known to be a secret.
    fn is_secret(&self) -> bool {
        false
    }
    /// Whether its text may be that of a secret.
    fn may_be_secret(&self) -> bool {
        false
    }
    /// Whether any of its keys may be.
    fn may_hold_secret(&self) -> bool;
    /// What it makes of a key.
    fn key(self: Arc<Self>, name: &str) -> Answer<(String, Shape)>;
    /// The answer for all of these keys, if one question shows that it reads none of them.
    fn rule_out(&self, _names: &[String]) -> Option<Answer<(String, Shape)>> {
        None
    }
    /// Whether a key that it takes as it takes any other is a field of its own all the same.
    /// `text` is the value that a variable has for that key.
    fn is_field(&self, _name: &str, _text: &str) -> bool {
        false
    }
    /// The same type, if it can tell more about its keys once it holds these values. Each is a
    /// document and a node in it, lowest first.
    fn informed(
        self: Arc<Self>,
        _values: &dyn Fn() -> Vec<(Arc<Document>, u32)>,
    ) -> Option<Arc<dyn Unlisted>> {
        None
    }
}

/// Whether a type has a key.
#[derive(Clone)]
pub enum Answer<T> {
    /// It has, under this name.
    Yes(T),
    /// It takes this key as it takes any other.
    Any(T),
    /// It passes over the key, or refuses it.
    No,
    /// It cannot be asked.
    Unsure,
}

/// The type of a field, which is learned when it is first needed.
pub trait LearnedField: Send + Sync + RefUnwindSafe {
    /// Its shape.
    fn shape(&self) -> Shape;
    /// Which of its names is its own and no alias, once the type has said so.
    fn own_name(&self) -> &OnceLock<&'static str>;
}

/// A type that is read and replaced whole.
#[derive(Clone, Copy)]
pub struct Leaf {
    /// Reads a value and drops it.
    pub(crate) check: fn(Reader<'_>) -> Result<(), ReadError>,
    pub(crate) type_id: TypeId,
    pub(crate) type_name: &'static str,
    #[cfg_attr(not(feature = "schemars"), allow(dead_code))]
    pub(crate) schema: Option<SchemaFn>,
    /// The types with the derive that may be inside it, where its `Deserialize` reads them without us.
    pub(crate) unseen: Unseen,
    /// All of `unseen` are inside it, and not only those that its name mentions.
    pub(crate) is_around_all: bool,
    /// Two values whose views are equal, and are no mere pictures, are equal.
    pub(crate) is_comparable: bool,
}

/// The names and shapes of the types that a field's type is written with, as far as they have
/// `Overlay`.
pub type Unseen = fn() -> Vec<Option<(&'static str, Shape)>>;

/// A foreign type's own JSON Schema.
#[cfg(feature = "schemars")]
pub type SchemaFn = fn(&mut schemars::SchemaGenerator) -> schemars::Schema;
/// Stands in for a foreign type's own JSON Schema.
#[cfg(not(feature = "schemars"))]
pub type SchemaFn = std::convert::Infallible;

impl Leaf {
    /// The shapes of types inside this one, which its `Deserialize` reads without us.
    pub(crate) fn unseen(&self) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for part in (self.unseen)() {
            if let Some((name, shape)) = part
                && (self.is_around_all || quirks::is_written_with(self.type_name, name))
            {
                shapes.push(shape);
            }
        }
        shapes
    }

    /// Lets the type start to read, to learn what it asks a deserializer for.
    fn probe(&self) -> Reading {
        let reading = Reading::new(Guess::Natural);
        // A probe always fails; what counts is what it was asked for.
        let _ = (self.check)(reading.probe());
        reading
    }

    pub(crate) fn expect(&self) -> Expect {
        self.probe().asked.get().unwrap_or(Expect::Any)
    }
}

impl Shape {
    pub(crate) fn of(info: &'static Info) -> Self {
        match info.layout {
            Layout::Struct => Self::Content(info, &info.variants[0]),
            _ => Self::Enum(info),
        }
    }

    /// This shape at `key` of a larger table.
    pub(crate) fn under(self, key: &Key) -> Self {
        let mut shape = self;
        for step in key.0.iter().rev() {
            shape = Self::Section(step.clone(), Box::new(shape));
        }
        shape
    }

    /// The reverse of [`under`](Self::under).
    pub(crate) fn section(&self) -> (Key, &Self) {
        let mut steps = Vec::new();
        let mut shape = self;
        while let Self::Section(step, inner) = shape {
            steps.push(step.clone());
            shape = inner;
        }
        (Key(steps), shape)
    }

    /// What is directly inside an option or a newtype, with the newtype's field. A layer writes
    /// such a wrapper just as it writes what is inside.
    fn wrapped(&self) -> Option<(Self, Option<&'static Field>)> {
        match self {
            Self::Option(inner) => Some(((**inner).clone(), None)),
            Self::Content(_, Variant { style: Style::Newtype, fields: [field], .. }) => {
                Some((field.shape(), Some(field)))
            }
            _ => None,
        }
    }

    /// This shape, and each one that it [wraps](Self::wrapped) in turn. A newtype may wrap itself,
    /// so there is a limit.
    fn wrappers(&self) -> impl Iterator<Item = (Self, Option<&'static Field>)> {
        let outermost = Some((self.clone(), None));
        std::iter::successors(outermost, |(shape, _)| shape.wrapped()).take(limits::DEPTH)
    }

    /// The shape inside options and newtypes, and the fields of the newtypes.
    pub(crate) fn unwrapped(&self) -> (Self, Vec<&'static Field>) {
        let mut core = self.clone();
        let mut fields = Vec::new();
        for _ in 1..limits::DEPTH {
            let Some((inner, field)) = core.wrapped() else { break };
            if let Some(field) = field {
                fields.push(field);
            }
            core = inner;
        }
        (core, fields)
    }

    /// The shape inside options and newtypes.
    pub(crate) fn core(&self) -> Self {
        self.unwrapped().0
    }

    /// Tells one struct, enum or variant from another, so that a walk of a recursive type can end.
    pub(crate) fn record_id(&self) -> Option<RecordId> {
        match self {
            Self::Option(inner) => inner.record_id(),
            Self::Content(info, variant) => Some((info.id(), variant.name)),
            Self::Enum(info) => Some((info.id(), "")),
            _ => None,
        }
    }

    /// The variant that this is the content of, if a layer chooses it by using its name as a key.
    pub(crate) fn external_variant(&self) -> Option<&'static Variant> {
        match self {
            Self::Content(info, variant) if info.layout == Layout::External => Some(variant),
            _ => None,
        }
    }

    /// What the type asks for, if it is read whole.
    pub(crate) fn expect(&self) -> Option<Expect> {
        match self.core() {
            Self::Leaf(leaf) => Some(leaf.expect()),
            Self::Learned(learned) => Some(learned.expect()),
            _ => None,
        }
    }

    /// Whether null is one of its values.
    pub(crate) fn is_nullable(&self) -> bool {
        for (shape, _) in self.wrappers() {
            let is_nullable = match shape {
                Self::Option(_) => true,
                Self::Any { has_null } => has_null,
                Self::Leaf(leaf) => leaf.probe().asked_option.get(),
                Self::Learned(learned) => learned.expect() == Expect::Nothing,
                _ => false,
            };
            if is_nullable {
                return true;
            }
        }
        false
    }

    /// Whether it takes a null that a layer has written. Unlike [`Self::is_nullable`], this may ask a
    /// type without the derive, since its code then sees a value that somebody gave.
    pub(crate) fn takes_null(&self) -> bool {
        self.is_nullable()
            || matches!(self.core(), Self::Learned(learned) if learned.accepts(Data::Null))
    }

    /// Whether it is always written as a table.
    pub(crate) fn is_table(&self) -> bool {
        match self.core() {
            Self::Map { .. } | Self::Section(..) => true,
            Self::Learned(learned) => learned.expect() == Expect::Map,
            Self::Content(_, variant) => matches!(variant.style, Style::Named | Style::Unit),
            Self::Enum(info) => info.layout != Layout::External,
            Self::Leaf(leaf) => matches!(leaf.expect(), Expect::Struct(_) | Expect::Map),
            _ => false,
        }
    }

    /// Whether `test` holds for this shape or one inside it, each with the field that holds it.
    ///
    /// This walks the type as it is declared, so it also reaches skipped fields and the types inside
    /// a leaf. [`Self::children`] walks it as a layer sees it.
    pub(crate) fn any(&self, test: &mut dyn FnMut(&Self, Option<&'static Field>) -> bool) -> bool {
        let mut seen = std::collections::HashSet::new();
        let mut seen_leaves = Vec::new();
        let mut pending = vec![(self.clone(), None)];
        while let Some((shape, field)) = pending.pop() {
            if test(&shape, field) {
                return true;
            }
            match shape {
                Self::Leaf(leaf)
                    if !(leaf.unseen)().is_empty() && !seen_leaves.contains(&leaf.type_id) =>
                {
                    seen_leaves.push(leaf.type_id);
                    for shape in leaf.unseen() {
                        pending.push((shape, None));
                    }
                }
                Self::Option(item)
                | Self::Section(_, item)
                | Self::List { item, .. }
                | Self::Map { item, .. } => pending.push((*item, None)),
                Self::Tuple(items) => {
                    for item in items {
                        pending.push((item, None));
                    }
                }
                Self::Enum(info) => {
                    for variant in info.variants {
                        pending.push((Self::Content(info, variant), None));
                    }
                }
                Self::Content(info, variant) if seen.insert((info.id(), variant.name)) => {
                    for field in variant.fields {
                        pending.push((field.shape(), Some(field)));
                    }
                }
                _ => {}
            }
        }
        false
    }
}

//! What a type is like wherever it can be watched, whatever the layers hold.
//!
//! A probe leads the type to one value, notes what it asks for there, and stops it with an error.
//! The type gets no value that way. Each part is probed when it is first needed, and then kept.

use std::any::TypeId;
use std::sync::{Arc, Mutex, PoisonError};

use super::draft::{Content, Draft};
use super::informed;
use super::record::Record;
use super::site::{Check, Site};
use super::wish::{self, Wish, WishKind};
use crate::document::{Asked, Document, Expect, Manner};
use crate::key::Step;
use crate::quirks;
use crate::shape::{Answer, Field, Leaf, Shape, Unlisted};
use crate::value::Data;

/// Lists and maps directly inside each other. Only a type that holds itself has more.
const CONTAINERS: usize = 8;

/// The way from a type to one value inside it.
#[derive(Clone)]
pub(super) struct Route {
    pub(super) root: TypeId,
    check: Check,
    steps: Vec<Step>,
}

impl Route {
    pub(super) fn of(leaf: &Leaf) -> Self {
        Self { root: leaf.type_id, check: leaf.check, steps: Vec::new() }
    }

    pub(super) fn then(&self, step: Step) -> Self {
        Self { steps: [&self.steps[..], &[step]].concat(), ..*self }
    }

    pub(super) fn site<'a>(&self) -> Site<'a> {
        Site::new(self.check, &self.steps)
    }

    /// What the type asks for here, and what it asked for at the key that leads here.
    pub(super) fn probe(&self) -> (Asked, Asked) {
        let nothing = Draft { content: Content::Made(Data::Unknown), ..Draft::default() };
        let asked = self.site().attempt(&nothing).asked;
        let at = |slot: u32| asked.get(slot as usize).copied().unwrap_or_default();
        (at(nothing.slot.get()), at(nothing.slot.get().wrapping_sub(1)))
    }

    /// What the table here asks for when it reads a key.
    fn probe_key(&self) -> Asked {
        let (site, question) = (self.then(Step::fixed("")).site(), Draft::question(String::new()));
        let Ok(mut script) = site.document(&question) else { return Asked::default() };
        let key = question.slot.get() - 1;
        script.sealed.insert(0, key);
        site.perform(script, question.slot.get(), &mut { self.check }).asked[key as usize]
    }
}

/// What is known of the type at one place.
pub(super) struct Learned {
    pub(super) route: Route,
    pub(super) asked: Asked,
    pub(super) kind: Kind,
}

pub(super) enum Kind {
    /// It is read from one value, or it is a tuple.
    Whole,
    /// figment's path, which wants to know its file.
    RelativePath,
    /// A `serde_json::Value` or a `toml::Value`.
    FreeForm,
    /// The type keeps a copy of it, as an untagged enum does.
    Buffered,
    List(Arc<Learned>),
    Map {
        key: Arc<Learned>,
        item: Arc<Learned>,
    },
    /// A struct or an enum that lists its names.
    Record(&'static Record),
    /// A table that has to be asked for each key by name. If it reads its keys as text and not as
    /// the names of fields, it counts as a map, from which null removes an entry.
    Open {
        is_map: bool,
    },
}

/// What has been learned. A program has few types and its variables few names, so a list will do.
pub(super) struct Cache<K, V>(Mutex<Vec<(K, V)>>);

impl<K: PartialEq, V: Clone> Cache<K, V> {
    pub(super) const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// `make` calls the program's code, so it runs without the lock. If two threads make one value,
    /// both get the first.
    pub(super) fn get(&self, key: K, make: &dyn Fn() -> V) -> V {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = Self::find(&lock(), &key) {
            return known;
        }
        let made = make();
        let mut entries = lock();
        let known = Self::find(&entries, &key);
        if known.is_none() {
            entries.push((key, made.clone()));
        }
        known.unwrap_or(made)
    }

    fn find(entries: &[(K, V)], key: &K) -> Option<V> {
        for (own, value) in entries {
            if own == key {
                return Some(value.clone());
            }
        }
        None
    }
}

impl Learned {
    pub(super) fn of(leaf: &Leaf) -> Arc<Self> {
        static ROOTS: Cache<TypeId, Arc<Learned>> = Cache::new();
        ROOTS.get(leaf.type_id, &|| Self::at(Route::of(leaf), 0))
    }

    /// `depth` counts the lists and maps directly around it.
    pub(super) fn at(route: Route, depth: usize) -> Arc<Self> {
        let (asked, _) = route.probe();
        let kind = Self::kind_of(&route, &asked, depth);
        Arc::new(Self { route, asked, kind })
    }

    fn kind_of(route: &Route, asked: &Asked, depth: usize) -> Kind {
        match (asked.manner, asked.expect) {
            (Manner::Buffer, _) => Kind::Buffered,
            (Manner::Tagged, _) => Kind::Open { is_map: false },
            (Manner::Tuple | Manner::Identifier | Manner::Ignored, _) => Kind::Whole,
            _ if asked.name == quirks::FIGMENT_PATH => Kind::RelativePath,
            _ if quirks::is_private_struct(asked.name) => Kind::Whole,
            _ if Wish::of_asked(asked).kind == WishKind::FreeForm => Kind::FreeForm,
            (_, Some(Expect::List | Expect::Map)) if depth > CONTAINERS => Kind::Whole,
            (_, Some(Expect::Struct(names))) => {
                Kind::Record(Record::of_struct(route, asked, names))
            }
            (_, Some(Expect::Choice(names))) => {
                Record::of_enum(route, asked, names).map_or(Kind::Whole, Kind::Record)
            }
            (_, Some(Expect::List)) => Kind::List(Self::at(route.then(Step::Index(0)), depth + 1)),
            (_, Some(Expect::Map)) => Self::kind_of_map(route, asked, depth),
            (_, Some(Expect::Any)) => Kind::Open { is_map: false },
            _ => Kind::Whole,
        }
    }

    /// The values of a map can only be reached through a key. We choose one ourselves only where no
    /// code of the user's would see it.
    fn kind_of_map(route: &Route, asked: &Asked, depth: usize) -> Kind {
        let key = route.probe_key();
        let is_plain = asked.product.is_some_and(|product| quirks::is_plain_map(product().name));
        let name = match key.expect {
            Some(Expect::Choice([first, ..]))
                if is_plain && key.target.is_some_and(|own| !own().needs_drop) =>
            {
                first
            }
            Some(Expect::String | Expect::Integer { .. })
                if is_plain && wish::is_built_in(&key) =>
            {
                "0"
            }
            _ => return Kind::Open { is_map: key.manner != Manner::Identifier },
        };
        let item = Self::at(route.then(Step::fixed(name)), depth + 1);
        Kind::Map {
            key: Arc::new(Self { route: route.clone(), asked: key, kind: Kind::Whole }),
            item,
        }
    }

    /// The type of a value directly inside, if it can be watched there.
    pub(super) fn child(self: &Arc<Self>, name: Option<&str>) -> Option<Arc<Self>> {
        match (&self.kind, name) {
            (Kind::FreeForm, Some(_)) => Some(Arc::clone(self)),
            (Kind::List(item), None) | (Kind::Map { item, .. }, Some(_)) => Some(Arc::clone(item)),
            (Kind::Record(record), Some(name)) => record.child(name),
            (Kind::Open { .. }, Some(name)) => {
                let child = Self::at(self.route.then(Step::name(name)), 0);
                let is_read = child.asked.expect.is_some() && child.asked.manner != Manner::Ignored;
                is_read.then_some(child)
            }
            _ => None,
        }
    }

    /// Whether the table around it keeps a copy of it, for `flatten` or for a tag.
    pub(super) fn is_copy(&self) -> bool {
        self.asked.is_copy()
    }

    pub(super) fn field(&self, name: &str) -> Option<&'static Field> {
        let Kind::Record(record) = &self.kind else { return None };
        record.field(name)
    }

    pub(super) fn shape(self: &Arc<Self>) -> Shape {
        let shape = match &self.kind {
            Kind::List(item) => Shape::List { item: Box::new(item.shape()), length: None },
            Kind::Map { key, item } => {
                Shape::Map { key: Box::new(key.shape()), item: Box::new(item.shape()) }
            }
            Kind::Record(record) => Shape::of(record.info),
            _ => Shape::Learned(Arc::<Self>::clone(self)),
        };
        if self.asked.is_optional { Shape::Option(Box::new(shape)) } else { shape }
    }
}

impl Unlisted for Learned {
    fn expect(&self) -> Expect {
        Wish::of_asked(&self.asked).expect
    }

    fn accepts(&self, value: Data) -> bool {
        self.route
            .site()
            .attempt(&Draft { content: Content::Made(value), ..Draft::default() })
            .passes()
    }

    fn refuses_text(&self, text: &str) -> bool {
        matches!(self.kind, Kind::Buffered) && informed::refuses(self, text)
    }

    fn takes_anything(&self) -> bool {
        matches!(self.kind, Kind::FreeForm)
    }

    fn is_secret(&self) -> bool {
        wish::is_of_secrecy(&self.asked)
    }

    fn may_be_secret(&self) -> bool {
        self.is_secret()
            || matches!(self.kind, Kind::Whole)
                && Wish::of_asked(&self.asked).kind == WishKind::AnyText
    }

    fn may_hold_secret(&self) -> bool {
        matches!(self.kind, Kind::Open { .. } | Kind::Buffered) || self.may_be_secret()
    }

    fn key(self: Arc<Self>, name: &str) -> Answer<(String, Shape)> {
        match self.kind {
            Kind::Buffered => return Arc::new(OutOfSight).key(name),
            Kind::FreeForm => return Answer::Any((name.to_owned(), Shape::Learned(self))),
            _ => {}
        }
        let Some(child) = self.child(Some(name)) else { return Answer::No };
        match self.kind {
            _ if child.is_copy() => Arc::new(OutOfSight).key(name),
            Kind::Open { is_map: false }
                if self.route.then(Step::name(name)).is_named_field(&self.asked)
                    || self.child(Some(&format!("{name}0"))).is_none() =>
            {
                Answer::Yes((name.to_owned(), child.shape()))
            }
            _ => Answer::Any((name.to_owned(), child.shape())),
        }
    }

    fn informed(
        self: Arc<Self>,
        values: &dyn Fn() -> Vec<(Arc<Document>, u32)>,
    ) -> Option<Arc<dyn Unlisted>> {
        matches!(self.kind, Kind::Open { is_map: false } | Kind::Buffered)
            .then(|| informed::of(self, values()))
    }
}

impl Route {
    /// Whether the table around this value, which asked as `table` did, knows its key by name.
    fn is_named_field(&self, table: &Asked) -> bool {
        table.manner == Manner::Tagged || self.probe().1.manner == Manner::Identifier
    }
}

/// A value that the type reads from its own copy. Without real values around it, nothing is known.
struct OutOfSight;

impl Unlisted for OutOfSight {
    fn expect(&self) -> Expect {
        Expect::Any
    }

    fn accepts(&self, _: Data) -> bool {
        false
    }

    fn may_hold_secret(&self) -> bool {
        true
    }

    fn key(self: Arc<Self>, name: &str) -> Answer<(String, Shape)> {
        Answer::Any((name.to_owned(), Shape::Learned(self)))
    }
}

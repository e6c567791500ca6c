//! What a type is like wherever it can be watched, whatever the layers hold.
//!
//! A probe leads the type to one value, notes what it asks for there, and stops it with an error.
//! The type gets no value that way. Each part is probed when it is first needed, and then kept.

use std::any::TypeId;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::draft::Draft;
use super::informed;
use super::record::Record;
use super::site::{Check, Site};
use super::wish::{self, Wish, WishKind};
use crate::document::{Asked, Document, Expect, Manner};
use crate::key::Step;
use crate::quirks;
use crate::shape::{Answer, Field, Leaf, Shape, Unlisted};
use crate::value::Data;

/// How deep lists and maps directly inside each other are followed. Only a type that holds itself
/// has more.
const MAX_CONTAINERS: usize = 8;

/// The way from a type to one value inside it.
#[derive(Clone)]
pub(super) struct Route {
    pub(super) root: TypeId,
    check: Check,
    steps: Vec<Step>,
}

/// What the type asked for when it was led along a route.
pub(super) struct Probe {
    pub(super) value: Asked,
    /// What it asked for at the key that leads to the value.
    pub(super) key: Asked,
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

    /// Leads the type here, and stops it when it asks for the value.
    pub(super) fn probe(&self) -> Probe {
        let nothing = Draft::made(Data::Unknown);
        let asked = self.site().attempt(&nothing).asked;
        let slot = nothing.slot.get();
        Probe {
            value: asked.get(slot as usize).copied().unwrap_or_default(),
            key: asked.get(slot.wrapping_sub(1) as usize).copied().unwrap_or_default(),
        }
    }

    /// What the table here asks for when it reads a key.
    fn probe_key(&self) -> Asked {
        let site = self.then(Step::fixed("")).site();
        let question = Draft::question(String::new());
        let Ok(mut script) = site.script(&question) else { return Asked::default() };
        // The key is sealed too, so that the type never gets the name that we made up.
        let key = question.slot.get() - 1;
        script.sealed.insert(0, key);
        site.perform(script, question.slot.get(), &mut site.check()).asked[key as usize]
    }
}

/// What is known of the type at one place.
pub(super) struct Learned {
    pub(super) route: Route,
    pub(super) asked: Asked,
    pub(super) kind: Kind,
}

/// How the layers merge for a type.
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

    /// The value for `key`, which `make` makes if it is new. That calls the program's code, so it runs
    /// without the lock. If two threads make one value, both get the first.
    pub(super) fn get(&self, key: K, make: &dyn Fn() -> V) -> V {
        if let Some(known) = Self::find(&self.lock(), &key) {
            return known;
        }
        let made = make();
        let mut entries = self.lock();
        if let Some(known) = Self::find(&entries, &key) {
            return known;
        }
        entries.push((key, made.clone()));
        made
    }

    fn lock(&self) -> MutexGuard<'_, Vec<(K, V)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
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

    /// Probes the type at the end of `route`. `depth` counts the lists and maps directly around it.
    pub(super) fn at(route: Route, depth: usize) -> Arc<Self> {
        let asked = route.probe().value;
        let kind = Self::kind_of(&route, &asked, depth);
        Arc::new(Self { route, asked, kind })
    }

    fn kind_of(route: &Route, asked: &Asked, depth: usize) -> Kind {
        match asked.manner {
            Manner::Buffer => return Kind::Buffered,
            Manner::Tagged => return Kind::Open { is_map: false },
            Manner::Tuple | Manner::Identifier | Manner::Ignored => return Kind::Whole,
            Manner::Plain => {}
        }
        if asked.name == quirks::FIGMENT_PATH {
            return Kind::RelativePath;
        }
        if quirks::is_private_struct(asked.name) {
            return Kind::Whole;
        }
        if Wish::of_asked(asked).kind == WishKind::FreeForm {
            return Kind::FreeForm;
        }
        match asked.expect {
            Some(Expect::List | Expect::Map) if depth > MAX_CONTAINERS => Kind::Whole,
            Some(Expect::Struct(names)) => Kind::Record(Record::of_struct(route, asked, names)),
            Some(Expect::Choice(names)) => match Record::of_enum(route, asked, names) {
                Some(record) => Kind::Record(record),
                None => Kind::Whole,
            },
            Some(Expect::List) => Kind::List(Self::at(route.then(Step::Index(0)), depth + 1)),
            Some(Expect::Map) => Self::kind_of_map(route, asked, depth),
            Some(Expect::Any) => Kind::Open { is_map: false },
            _ => Kind::Whole,
        }
    }

    /// The values of a map can only be reached through a key. We choose one ourselves only where no
    /// code of the user's would see it.
    fn kind_of_map(route: &Route, asked: &Asked, depth: usize) -> Kind {
        let key = route.probe_key();
        let is_plain = wish::is_plain_map(asked);
        let key_holds_no_text = matches!(key.target, Some(target) if !target().needs_drop);
        let name = match key.expect {
            Some(Expect::Choice([first, ..])) if is_plain && key_holds_no_text => first,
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

    /// The type of the key `name`, or without a name that of the items, if it can be watched there.
    pub(super) fn child(self: &Arc<Self>, name: Option<&str>) -> Option<Arc<Self>> {
        match (&self.kind, name) {
            (Kind::FreeForm, Some(_)) => Some(Arc::clone(self)),
            (Kind::List(item), None) | (Kind::Map { item, .. }, Some(_)) => Some(Arc::clone(item)),
            (Kind::Record(record), Some(name)) => record.child(name),
            (Kind::Open { .. }, Some(name)) => {
                let child = Self::at(self.route.then(Step::name(name)), 0);
                let is_read = child.asked.expect.is_some() && child.asked.manner != Manner::Ignored;
                if is_read { Some(child) } else { None }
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

    /// Whether this open table, which reads the key `name`, knows it by name and does not take any key.
    fn has_field(self: &Arc<Self>, name: &str) -> bool {
        if !matches!(self.kind, Kind::Open { is_map: false }) {
            return false;
        }
        self.asked.manner == Manner::Tagged
            || self.route.then(Step::name(name)).probe().key.manner == Manner::Identifier
            || self.child(Some(&format!("{name}0"))).is_none()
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
        self.route.site().attempt(&Draft::made(value)).passes()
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
            || (matches!(self.kind, Kind::Whole)
                && Wish::of_asked(&self.asked).kind == WishKind::AnyText)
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
        if child.is_copy() {
            return Arc::new(OutOfSight).key(name);
        }
        if self.has_field(name) {
            Answer::Yes((name.to_owned(), child.shape()))
        } else {
            Answer::Any((name.to_owned(), child.shape()))
        }
    }

    fn informed(
        self: Arc<Self>,
        values: &dyn Fn() -> Vec<(Arc<Document>, u32)>,
    ) -> Option<Arc<dyn Unlisted>> {
        match self.kind {
            Kind::Open { is_map: false } | Kind::Buffered => Some(informed::of(self, values())),
            _ => None,
        }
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

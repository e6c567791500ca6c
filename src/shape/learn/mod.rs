//! The shape of a type without the derive, learned from what its `Deserialize` asks for.

mod draft;
mod guide;
mod open;
mod record;
mod samples;
mod site;
mod untagged;

use std::any::TypeId;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

pub(crate) use draft::{Documents, Draft, Nodes, Part};
use guide::{Ask, Hop, Route};
pub(crate) use open::{Open, Tag};
use serde_core::de::DeserializeOwned;
use site::JUNK;
pub(crate) use site::{Failure, Site};

use super::{Answer, Info, Shape, Unlisted};
use crate::document::{Expect, Guess, Reading, Unreadable};
use crate::quirks;
use crate::shape::Step;
use crate::value::Data;

/// Lists and maps directly inside each other. Only a type that holds itself has more.
const CONTAINERS: usize = 8;

/// Parts of the name of a key whose value is not for show.
const SECRET_WORDS: [&str; 5] = ["pass", "secret", "token", "key", "credential"];

/// What is known of the type at one place.
pub struct Learned {
    pub(crate) kind: Kind,
    pub(crate) is_optional: bool,
    /// There is none inside a value whose parts cannot be tried one by one.
    pub(crate) site: Option<Site>,
    /// There is none out of sight.
    type_name: Option<&'static str>,
    expect: OnceLock<Expect>,
}

pub(crate) enum Kind {
    Whole,
    /// figment's path, which wants to know its file.
    RelativePath,
    /// Tables merge, but nothing is known of their keys.
    Any,
    /// The same, but the keys tell which variant of an enum is meant.
    Untagged,
    List(Arc<Learned>),
    Map {
        key: Arc<Learned>,
        item: Arc<Learned>,
    },
    Record(&'static Info),
    Open(Open),
}

/// Types are learned once, and kept.
struct Cache<K, V>(Mutex<Vec<(K, V)>>);

impl<K: Ord, V: Clone> Cache<K, V> {
    const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    /// `make` calls the program's code, so it runs without the lock.
    fn get(&self, key: K, make: impl FnOnce() -> V, keeps: impl FnOnce(&V) -> bool) -> V {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let find = |known: &[(K, V)]| known.binary_search_by(|(own, _)| own.cmp(&key));
        if let known = lock()
            && let Ok(position) = find(&known)
        {
            return known[position].1.clone();
        }
        let made = make();
        if !keeps(&made) {
            return made;
        }
        let mut known = lock();
        match find(&known) {
            Ok(position) => return known[position].1.clone(),
            Err(position) => known.insert(position, (key, made.clone())),
        }
        made
    }
}

impl Learned {
    pub(crate) fn of<T: DeserializeOwned>() -> &'static Arc<Self> {
        static ROOTS: Cache<TypeId, &'static Arc<Learned>> = Cache::new();
        ROOTS.get(
            typeid::of::<T>(),
            || Box::leak(Box::new(Self::at(Route::of::<T>(), 0))),
            |_| true,
        )
    }

    fn new(kind: Kind, site: Option<Site>, type_name: Option<&'static str>) -> Self {
        Self { kind, is_optional: false, site, type_name, expect: OnceLock::new() }
    }

    /// For what is inside this value, where that cannot be learned.
    pub(crate) fn unknown_part(&self) -> Arc<Self> {
        let type_name = self.type_name.filter(|_| matches!(self.kind, Kind::Any));
        Arc::new(Self::new(Kind::Any, None, type_name))
    }

    /// `depth` counts the lists and maps directly around it.
    fn at(route: Route, depth: usize) -> Arc<Self> {
        let (found, site) = (route.follow(None), Site::at(route));
        let inner = |hop| Self::at(site.route.then(hop), depth + 1);
        let has_named_keys =
            || matches!(site.route.then(Hop::Key).follow(None).ask, Ask::Identifier);
        let kind = match found.ask {
            Ask::NotReached | Ask::Ignored => return Arc::new(Self::new(Kind::Any, None, None)),
            Ask::Struct(named) if quirks::is_duration(named.name, named.members) => Kind::Whole,
            Ask::Struct(named) if named.name == quirks::FIGMENT_PATH => Kind::RelativePath,
            Ask::Struct(named) if quirks::is_private_struct(named.name) => Kind::Any,
            Ask::Struct(_) | Ask::Any if Open::is_enum(&site) => Kind::Open(Open::new(true)),
            Ask::Struct(named) => record::of_struct(named, &site).map_or(Kind::Any, Kind::Record),
            Ask::Enum(named) => record::of_enum(named, &site).map_or(Kind::Whole, Kind::Record),
            Ask::List | Ask::Map if depth > CONTAINERS => Kind::Any,
            Ask::List => Kind::List(inner(Hop::Item)),
            Ask::Map | Ask::Any if has_named_keys() => Kind::Open(Open::new(false)),
            Ask::Map => {
                let key = inner(Hop::Key);
                Kind::Map { item: inner(Hop::entry(&key.sample_key())), key }
            }
            Ask::Any => Kind::Any,
            Ask::Buffer => Kind::Untagged,
            Ask::UnitVariant | Ask::Identifier | Ask::Other => Kind::Whole,
        };
        Arc::new(Self {
            is_optional: found.is_optional,
            ..Self::new(kind, Some(site), Some(found.type_name))
        })
    }

    /// For a site that is out of sight.
    fn by_trial(site: Site) -> Arc<Self> {
        let kind =
            match site.refusal(Data::table(Vec::new())).filter(|reason| !site.excuses(reason)) {
                None if site.is_duration() => Kind::Whole,
                None => Kind::Open(Open::new(Open::is_enum(&site))),
                Some(Unreadable::Type(_)) => Kind::Whole,
                Some(_) => Kind::Untagged,
            };
        Arc::new(Self::new(kind, Some(site), None))
    }

    fn sample_key(&self) -> String {
        let sample = || {
            samples::samples().into_iter().find(|sample| {
                !matches!(sample, Data::Table(_) | Data::List(_)) && self.takes(sample.clone())
            })
        };
        match self.expected() {
            Expect::Choice([first, ..]) => (*first).to_owned(),
            _ => sample().map(Data::into_text).unwrap_or_default(),
        }
    }

    fn takes(&self, value: Data) -> bool {
        self.site.as_ref().is_none_or(|site| site.accepts(value))
    }

    fn takes_any_text(&self) -> bool {
        self.takes(Data::String(JUNK.to_owned()))
    }

    pub(crate) fn expected(&self) -> Expect {
        *self.expect.get_or_init(|| match (&self.kind, &self.site) {
            (Kind::Open(_), _) if !self.takes_any_text() => Expect::Map,
            (Kind::Whole, Some(site)) if self.type_name.is_none() && site.is_duration() => {
                Expect::Duration
            }
            (Kind::Whole, Some(site)) if self.type_name.is_none() => {
                let kinds = [
                    (Data::Bool(false), Expect::Bool),
                    (Data::Integer(1), Expect::Float),
                    (Data::List(Vec::new()), Expect::List),
                ];
                let taken = kinds.into_iter().find(|(sample, _)| site.accepts(sample.clone()));
                taken.map_or(Expect::String, |(_, expect)| expect)
            }
            (Kind::Whole | Kind::RelativePath, Some(site)) => {
                let reading = Reading::new(Guess::Natural);
                // A probe always fails; what counts is what it was asked for.
                let _ = site.route.read(reading.probe());
                reading.asked.get().unwrap_or(Expect::Any)
            }
            _ => Expect::Any,
        })
    }

    /// Whether its type is known to be one of the `secrecy` crate.
    pub(crate) fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Whole) && self.type_name.is_some_and(quirks::is_of_secrecy)
    }

    /// A type that takes any text cannot be told from a `SecretString`, unless we know it.
    pub(crate) fn hides_text(&self) -> bool {
        if self.type_name.is_some_and(quirks::is_of_std) {
            return false;
        }
        let Some(site) = &self.site else { return self.type_name.is_none() };
        let name = site.around.last().map(|(_, key)| &**key).or(match site.route.hops.last() {
            Some(Hop::Entry(name)) => Some(name.node(0, 0).text()),
            _ => None,
        });
        let is_named_so = name
            .is_some_and(|name| SECRET_WORDS.iter().any(|word| name.to_lowercase().contains(word)));
        match (&self.kind, self.expected()) {
            _ if self.is_secret() => true,
            (Kind::Any, _) => is_named_so,
            (Kind::Whole, Expect::List) => true,
            (Kind::Whole, Expect::String | Expect::Any)
            | (Kind::Untagged | Kind::Open(_), Expect::Any) => is_named_so || self.takes_any_text(),
            _ => false,
        }
    }

    pub(crate) fn shape(self: &Arc<Self>) -> Shape {
        let shape = match &self.kind {
            Kind::List(item) => Shape::List { item: Box::new(item.shape()), length: None },
            Kind::Map { key, item } => {
                Shape::Map { key: Box::new(key.shape()), item: Box::new(item.shape()) }
            }
            Kind::Record(info) => Shape::of(info),
            _ => Shape::Learned(Arc::<Self>::clone(self)),
        };
        if self.is_optional { Shape::Option(Box::new(shape)) } else { shape }
    }
}

impl Unlisted for Learned {
    fn expect(&self) -> Expect {
        self.expected()
    }

    fn accepts(&self, value: Data) -> bool {
        self.takes(value)
    }

    fn may_be_secret(&self) -> bool {
        self.hides_text()
    }

    fn may_hold_secret(&self) -> bool {
        matches!(self.kind, Kind::Open(_) | Kind::Untagged) || self.hides_text()
    }

    fn has(&self, name: &str, table: &Data) -> bool {
        let Some(tag) = self.tag() else { return matches!(self.member(name), Answer::Yes(_)) };
        let variant = table
            .child(&Step::name(&tag.name))
            .and_then(|variant| self.with_variant(&variant.to_text()));
        variant.is_some_and(|variant| variant.has(name, table))
    }

    fn key(&self, name: &str) -> Answer<(String, Vec<Shape>)> {
        let Some(tag) = self.tag().filter(|tag| tag.name != name) else {
            return match self.member(name) {
                Answer::Yes((name, learned)) => Answer::Yes((name, vec![learned.shape()])),
                Answer::Any((name, learned)) => Answer::Any((name, vec![learned.shape()])),
                Answer::No => Answer::No,
                Answer::Unsure => Answer::Unsure,
            };
        };
        let mut best: Answer<(String, Vec<Shape>)> =
            if tag.variants.is_empty() { Answer::Unsure } else { Answer::No };
        for variant in tag.variants.iter().filter_map(|variant| self.with_variant(variant)) {
            match (&mut best, variant.key(name)) {
                (Answer::Yes((_, shapes)), Answer::Yes((_, more))) => shapes.extend(more),
                (Answer::Yes(_), _) | (_, Answer::No) => {}
                (_, other) => best = other,
            }
        }
        best
    }
}

//! Values as Terraform passes them, and the pair of attributes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde_core::{Serialize, Serializer};

use super::memory::Memory;
use crate::value::UNKNOWN_MARKER;

/// A value that is known, null, or not known until apply.
///
/// In a [`Serialized`](crate::source::Serialized) layer, null says nothing, and an unknown value
/// is reported as [`UnknownValue`](crate::diagnostic::DiagnosticKind::UnknownValue).
///
/// ```
/// use overlaid::provider::{Attribute, Map};
///
/// let settings = Map::from_iter([("volume", Attribute::from("30")), ("name", Attribute::Unknown)]);
/// assert_eq!(settings.get("volume"), Some(&Attribute::Known("30".to_owned())));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Attribute<T> {
    /// The value.
    Known(T),
    /// Null, or not written.
    #[default]
    Null,
    /// Not known until apply.
    Unknown,
}

/// A `map(string)` attribute.
pub type Map = Attribute<BTreeMap<String, Attribute<String>>>;

impl<T> Attribute<T> {
    /// The value, if it is known.
    pub fn known(&self) -> Option<&T> {
        match self {
            Self::Known(value) => Some(value),
            Self::Null | Self::Unknown => None,
        }
    }
}

impl Map {
    /// The element at `key`, if the map is known and has one.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Attribute<String>> {
        self.known()?.get(key)
    }

    #[inline]
    pub(super) fn elements(&self) -> impl Iterator<Item = (&String, &Attribute<String>)> {
        self.known().into_iter().flatten()
    }

    #[inline]
    pub(super) fn known_elements(&self) -> impl Iterator<Item = (&String, &String)> {
        self.elements().filter_map(|(key, value)| Some((key, value.known()?)))
    }
}

impl<T> From<Option<T>> for Attribute<T> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Self::Known)
    }
}

impl From<String> for Attribute<String> {
    #[inline]
    fn from(text: String) -> Self {
        Self::Known(text)
    }
}

impl From<&str> for Attribute<String> {
    #[inline]
    fn from(text: &str) -> Self {
        Self::Known(text.to_owned())
    }
}

impl<K: Into<String>, V: Into<Attribute<String>>> FromIterator<(K, V)> for Map {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(elements: I) -> Self {
        Self::Known(elements.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
    }
}

impl<T: Serialize> Serialize for Attribute<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Known(value) => serializer.serialize_some(value),
            Self::Null => serializer.serialize_none(),
            Self::Unknown => serializer.serialize_unit_struct(UNKNOWN_MARKER),
        }
    }
}

/// The pair of attributes, in a plan or in state.
///
/// It also has a [private](Self::private) part, to be stored with them, which `==` passes over.
/// `Debug` shows only the keys of `settings`, whose values may be secrets.
#[derive(Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct State {
    /// Exactly what the author wrote.
    pub settings: Map,
    /// All that is in effect, but for secrets.
    pub all_settings: Map,
    /// The keys that `default_settings` has given to the remote, and in a plan also those that it
    /// is about to give. They are part of [`private`](Self::private).
    pub inherited: BTreeSet<String>,
    pub(super) memory: Memory,
}

impl State {
    /// The state with these two attributes, and no private part.
    #[inline]
    pub fn new(settings: Map, all_settings: Map) -> Self {
        Self { settings, all_settings, ..Self::default() }
    }
}

impl fmt::Debug for State {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keys: Vec<_> = self.settings.elements().map(|(key, _)| key).collect();
        f.debug_struct("State")
            .field("settings", &keys)
            .field("all_settings", &self.all_settings)
            .field("inherited", &self.inherited)
            .finish()
    }
}

/// What the remote object says of itself.
///
/// ```
/// use overlaid::provider::Remote;
///
/// let remote = Remote::new([("volume", "30"), ("muted", "false")]).overridden(["volume"]);
/// ```
#[derive(Clone, Default)]
pub struct Remote {
    pub(super) values: BTreeMap<String, String>,
    pub(super) overridden: BTreeSet<String>,
    pub(super) pending: BTreeSet<String>,
    pub(super) stored: BTreeMap<String, String>,
}

impl Remote {
    /// The values that are in effect, as the remote spells them.
    pub fn new(values: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        Self {
            values: values.into_iter().map(|(key, value)| (key.into(), value.into())).collect(),
            ..Self::default()
        }
    }

    /// The keys that it marks as overridden, for [`ReadMode::Marked`](super::ReadMode::Marked).
    #[must_use]
    pub fn overridden(self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { overridden: keys.into_iter().map(Into::into).collect(), ..self }
    }

    /// The keys with a change that it has accepted, and that does not show yet, as before a
    /// restart. Such a key is neither a failure nor drift.
    #[must_use]
    pub fn pending(self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { pending: keys.into_iter().map(Into::into).collect(), ..self }
    }

    /// The overrides as it has stored them, if it can tell them apart from the values in effect.
    /// Drift is then judged by these, so it is also seen in a key that is pending.
    #[must_use]
    pub fn stored(
        self,
        values: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Self {
        Self { stored: Self::new(values).values, ..self }
    }

    /// The keys that were given to [`pending`](Self::pending).
    #[inline]
    pub fn pending_keys(&self) -> impl Iterator<Item = &str> {
        self.pending.iter().map(String::as_str)
    }
}

/// Leaves out the values, which may be secrets.
impl fmt::Debug for Remote {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Remote")
            .field("keys", &self.values.keys())
            .field("overridden", &self.overridden)
            .field("pending", &self.pending)
            .finish()
    }
}

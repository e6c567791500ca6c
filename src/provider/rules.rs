//! What a provider says about its remote.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::Map;
use super::model::Model;

/// Who knows the defaults, which decides what Read can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReadMode {
    /// The provider does. A key that was changed to another value than its default enters
    /// `settings`.
    KnownDefaults,
    /// The remote does, and marks the keys that are overridden. A marked key enters `settings`.
    Marked,
    /// The remote alone does. Only changes to managed keys are seen.
    ManagedOnly,
}

/// One key, or all keys with a prefix. A string converts to one key.
///
/// ```
/// use overlaid::provider::{Keys, Schema};
///
/// let tags = Schema::untyped().ignore(Keys::prefix("aws:")).ignore("LastScanned");
/// ```
#[derive(Clone, Debug)]
pub struct Keys {
    text: String,
    is_prefix: bool,
}

impl Keys {
    /// All keys that start with `prefix`.
    pub fn prefix(prefix: impl Into<String>) -> Self {
        Self { text: prefix.into(), is_prefix: true }
    }
}

impl From<String> for Keys {
    fn from(text: String) -> Self {
        Self { text, is_prefix: false }
    }
}

impl From<&str> for Keys {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

/// Many [`Keys`], spelled as the remote spells them.
pub(super) struct KeySet {
    pub(super) exact: BTreeSet<String>,
    pub(super) prefixes: Vec<String>,
}

impl KeySet {
    pub(super) fn contains(&self, key: &str) -> bool {
        self.exact.contains(key) || self.prefixes.iter().any(|prefix| key.starts_with(prefix))
    }
}

type Equality = dyn Fn(&str, &str, &str) -> bool + Send + Sync;
type KeyFunction = dyn Fn(&str) -> String + Send + Sync;

#[derive(Clone)]
pub(super) struct Rules {
    pub(super) model: Option<Model>,
    pub(super) mode: ReadMode,
    pub(super) defaults: BTreeMap<String, String>,
    pub(super) default_settings: Map,
    pub(super) equality: Option<Arc<Equality>>,
    pub(super) key_function: Option<Arc<KeyFunction>>,
    pub(super) adds_keys: bool,
    pub(super) mask: Option<String>,
    pub(super) ignored: Vec<Keys>,
    pub(super) secret: Vec<Keys>,
    pub(super) computed: Vec<Keys>,
    pub(super) volatile: Vec<Keys>,
    pub(super) replacing: Vec<Keys>,
}

impl Rules {
    pub(super) fn new(model: Option<Model>, mode: ReadMode) -> Self {
        Self {
            model,
            mode,
            defaults: BTreeMap::new(),
            default_settings: Map::Null,
            equality: None,
            key_function: None,
            adds_keys: false,
            mask: None,
            ignored: Vec::new(),
            secret: Vec::new(),
            computed: Vec::new(),
            volatile: Vec::new(),
            replacing: Vec::new(),
        }
    }

    /// `key` as the remote spells it.
    pub(super) fn fold(&self, key: &str) -> String {
        self.key_function.as_ref().map_or_else(|| key.to_owned(), |fold| fold(key))
    }

    pub(super) fn key_set(&self, keys: &[Keys]) -> KeySet {
        let folded = |is_prefix| {
            keys.iter()
                .filter(move |keys| keys.is_prefix == is_prefix)
                .map(|keys| self.fold(&keys.text))
        };
        KeySet { exact: folded(false).collect(), prefixes: folded(true).collect() }
    }

    pub(super) fn knows_defaults(&self) -> bool {
        self.mode == ReadMode::KnownDefaults
    }

    /// Whether `text` stands in for a secret that the remote will not tell.
    pub(super) fn is_mask(&self, text: &str) -> bool {
        self.mask.as_deref() == Some(text) || text.chars().all(|c| matches!(c, '*' | '•'))
    }
}

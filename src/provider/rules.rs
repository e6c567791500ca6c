//! What a provider says about its remote.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::model::Model;
use super::{Keys, Map};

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

type Equality = dyn Fn(&str, &str, &str) -> bool + Send + Sync;
type Spelling = dyn Fn(&str, &str) -> String + Send + Sync;
type KeyFunction = dyn Fn(&str) -> String + Send + Sync;

#[derive(Clone)]
pub(super) struct Rules {
    pub(super) model: Option<Model>,
    pub(super) mode: ReadMode,
    pub(super) defaults: BTreeMap<String, String>,
    pub(super) default_settings: Map,
    pub(super) equality: Option<Arc<Equality>>,
    pub(super) key_function: Option<Arc<KeyFunction>>,
    pub(super) spelling: Option<Arc<Spelling>>,
    pub(super) adds_keys: bool,
    pub(super) has_fixed_keys: bool,
    pub(super) respells: bool,
    pub(super) preexists: bool,
    pub(super) empty_is_unset: bool,
    pub(super) mask: Option<String>,
    pub(super) ignored: Vec<Keys>,
    pub(super) secret: Vec<Keys>,
    pub(super) computed: Vec<Keys>,
    pub(super) volatile: Vec<Keys>,
    pub(super) replacing: Vec<Keys>,
}

impl Rules {
    #[inline]
    pub(super) fn new(model: Option<Model>, mode: ReadMode) -> Self {
        Self {
            model,
            mode,
            defaults: BTreeMap::new(),
            default_settings: Map::Null,
            equality: None,
            key_function: None,
            spelling: None,
            adds_keys: false,
            has_fixed_keys: false,
            respells: false,
            preexists: false,
            empty_is_unset: false,
            mask: None,
            ignored: Vec::new(),
            secret: Vec::new(),
            computed: Vec::new(),
            volatile: Vec::new(),
            replacing: Vec::new(),
        }
    }

    /// `key` as the remote spells it.
    #[inline]
    pub(super) fn fold(&self, key: &str) -> String {
        self.key_function.as_ref().map_or_else(|| key.to_owned(), |fold| fold(key))
    }

    /// `text` as it is sent.
    #[inline]
    pub(super) fn spell(&self, id: &str, text: &str) -> String {
        self.spelling.as_ref().map_or_else(|| text.to_owned(), |spell| spell(id, text))
    }

    #[inline]
    pub(super) fn knows_defaults(&self) -> bool {
        self.mode == ReadMode::KnownDefaults
    }

    /// Whether `text` stands in for a secret that the remote will not tell.
    #[inline]
    pub(super) fn is_mask(&self, text: &str) -> bool {
        let is_blank = text.chars().all(|c| matches!(c, '*' | '•'));
        self.mask.as_deref() == Some(text) || is_blank && !(self.empty_is_unset && text.is_empty())
    }
}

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

/// What the builder methods of [`Schema`](super::Schema) were told. Their docs say what each field
/// means.
#[derive(Clone)]
pub(super) struct Rules {
    /// `None` for an untyped schema.
    pub(super) model: Option<Model>,
    pub(super) mode: ReadMode,
    /// The remote's defaults, for an untyped schema.
    pub(super) defaults: BTreeMap<String, String>,
    pub(super) default_settings: Map,
    pub(super) equality: Option<Arc<Equality>>,
    pub(super) key_function: Option<Arc<KeyFunction>>,
    pub(super) send_as: Option<Arc<Spelling>>,
    pub(super) adds_keys: bool,
    pub(super) has_fixed_keys: bool,
    pub(super) respells_values: bool,
    pub(super) preexists: bool,
    pub(super) empty_secret_is_unset: bool,
    pub(super) mask: Option<String>,
    pub(super) ignored: Vec<Keys>,
    pub(super) secret: Vec<Keys>,
    pub(super) computed: Vec<Keys>,
    pub(super) volatile: Vec<Keys>,
    pub(super) requires_replace: Vec<Keys>,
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
            send_as: None,
            adds_keys: false,
            has_fixed_keys: false,
            respells_values: false,
            preexists: false,
            empty_secret_is_unset: false,
            mask: None,
            ignored: Vec::new(),
            secret: Vec::new(),
            computed: Vec::new(),
            volatile: Vec::new(),
            requires_replace: Vec::new(),
        }
    }

    /// The struct's fixed keys that are not sections. An untyped schema has none.
    #[inline]
    pub(super) fn fixed_keys(&self) -> Vec<String> {
        match &self.model {
            Some(model) => model.fixed_keys(),
            None => Vec::new(),
        }
    }

    /// What the key function makes of `key`, or of a part of a key.
    #[inline]
    pub(super) fn respell_key(&self, key: &str) -> String {
        match &self.key_function {
            Some(respell) => respell(key),
            None => key.to_owned(),
        }
    }

    /// `text` as it is sent.
    #[inline]
    pub(super) fn as_sent(&self, id: &str, text: &str) -> String {
        match &self.send_as {
            Some(spell) => spell(id, text),
            None => text.to_owned(),
        }
    }

    /// Whether the provider's own functions take the `remote` text for the `written` one.
    #[inline]
    pub(super) fn is_respelling(&self, id: &str, written: &str, remote: &str) -> bool {
        if let Some(spell) = &self.send_as
            && spell(id, written) == remote
        {
            return true;
        }
        match &self.equality {
            Some(equal) => equal(id, written, remote),
            None => false,
        }
    }

    #[inline]
    pub(super) fn knows_defaults(&self) -> bool {
        self.mode == ReadMode::KnownDefaults
    }

    /// Whether `text` stands in for a secret that the remote will not tell.
    #[inline]
    pub(super) fn is_mask(&self, text: &str) -> bool {
        if self.mask.as_deref() == Some(text) {
            return true;
        }
        if text.is_empty() {
            return !self.empty_secret_is_unset;
        }
        text.chars().all(|c| matches!(c, '*' | '•'))
    }
}

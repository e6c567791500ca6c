//! Sets of keys that a rule applies to.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

type Predicate = Arc<dyn Fn(&str) -> bool + Send + Sync>;

/// One key, or all keys of a pattern. A string converts to one key.
///
/// ```
/// use overlaid::provider::{Keys, Schema};
///
/// let tags = Schema::untyped()
///     .ignore(Keys::prefix("aws:"))
///     .ignore("LastScanned")
///     .secret(Keys::suffix(".password"))
///     .computed(Keys::matching(|key| key.contains(".stats.")));
/// ```
#[derive(Clone)]
pub struct Keys(Pattern);

#[derive(Clone)]
enum Pattern {
    Exact(String),
    Prefix(String),
    Suffix(String),
    Matching(Predicate),
}

impl Keys {
    /// All keys that start with `prefix`.
    pub fn prefix(prefix: impl Into<String>) -> Self {
        Self(Pattern::Prefix(prefix.into()))
    }

    /// All keys that end with `suffix`.
    pub fn suffix(suffix: impl Into<String>) -> Self {
        Self(Pattern::Suffix(suffix.into()))
    }

    /// All keys for which `predicate` holds. It gets them as the remote spells them.
    pub fn matching(predicate: impl Fn(&str) -> bool + Send + Sync + 'static) -> Self {
        Self(Pattern::Matching(Arc::new(predicate)))
    }
}

impl From<String> for Keys {
    #[inline]
    fn from(text: String) -> Self {
        Self(Pattern::Exact(text))
    }
}

impl From<&str> for Keys {
    #[inline]
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl fmt::Debug for Keys {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Pattern::Exact(key) => write!(f, "{key:?}"),
            Pattern::Prefix(prefix) => write!(f, "Keys::prefix({prefix:?})"),
            Pattern::Suffix(suffix) => write!(f, "Keys::suffix({suffix:?})"),
            Pattern::Matching(_) => f.write_str("Keys::matching(..)"),
        }
    }
}

// A predicate is only ever called, so a panic in it leaves nothing of ours half changed.
impl std::panic::UnwindSafe for Keys {}
impl std::panic::RefUnwindSafe for Keys {}

/// Many [`Keys`], spelled as the remote spells them.
#[derive(Default)]
pub(super) struct KeySet {
    pub(super) exact: BTreeSet<String>,
    patterns: Vec<Pattern>,
}

impl KeySet {
    /// `id_of` respells a whole key, and `respell_part` a prefix or a suffix.
    #[inline]
    pub(super) fn new(
        keys: &[Keys],
        id_of: &dyn Fn(&str) -> String,
        respell_part: &dyn Fn(&str) -> String,
    ) -> Self {
        let mut set = Self::default();
        for Keys(pattern) in keys {
            match pattern {
                Pattern::Exact(key) => {
                    set.exact.insert(id_of(key));
                }
                Pattern::Prefix(prefix) => set.patterns.push(Pattern::Prefix(respell_part(prefix))),
                Pattern::Suffix(suffix) => set.patterns.push(Pattern::Suffix(respell_part(suffix))),
                Pattern::Matching(_) => set.patterns.push(pattern.clone()),
            }
        }
        set
    }

    /// Whether there are keys that cannot be listed.
    #[inline]
    pub(super) fn has_patterns(&self) -> bool {
        !self.patterns.is_empty()
    }

    #[inline]
    pub(super) fn contains(&self, key: &str) -> bool {
        self.exact.contains(key)
            || self.patterns.iter().any(|pattern| match pattern {
                Pattern::Exact(own) => key == own,
                Pattern::Prefix(prefix) => key.starts_with(prefix),
                Pattern::Suffix(suffix) => key.ends_with(suffix),
                Pattern::Matching(predicate) => predicate(key),
            })
    }
}

//! Matching a name such as `HTTP_POOL_MAX_IDLE` against the keys of a type.

use std::cell::LazyCell;

use super::search::{NameSearch, ends_word, strip_step};
use super::{ExistingKeys, HiddenTables};
use crate::key::{Key, Step};
use crate::shape::Shape;

/// How many bytes a name may have.
const MAX_LENGTH: usize = 1024;

/// A key that a name fits, with the shape of its value.
#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) key: Key,
    pub(crate) shape: Shape,
    /// The last step is a map's key that no lower layer has.
    pub(crate) is_new_entry: bool,
}

/// Which keys a name fits.
pub(crate) enum Fit {
    None,
    One(Target),
    Several(Vec<Key>),
    /// The name is too long, or there are too many ways to split it.
    TooComplex,
    /// A map has so many keys that differ only in case or punctuation that not all were tried.
    TooCommon,
}

/// Finds the keys of one type by the names of variables.
pub(crate) struct Matcher<'m> {
    pub(super) shape: &'m Shape,
    /// Whether a name may add a key to a map at the root.
    pub(super) adds_root_keys: bool,
    /// Whether any key has a former path.
    pub(super) has_moves: bool,
    /// Without these, the keys of a table that serde reads out of sight are not known.
    pub(crate) hidden: Option<HiddenTables<'m>>,
    /// Few names lead into a map, so these are only gathered on demand.
    pub(super) existing_keys: LazyCell<ExistingKeys, Box<dyn FnOnce() -> ExistingKeys + 'm>>,
}

impl<'m> Matcher<'m> {
    pub(crate) fn new(
        shape: &'m Shape,
        adds_root_keys: bool,
        existing_keys: impl FnOnce() -> ExistingKeys + 'm,
    ) -> Self {
        Self {
            shape,
            adds_root_keys,
            has_moves: shape.special_fields().has_moves,
            hidden: None,
            existing_keys: LazyCell::new(Box::new(existing_keys)),
        }
    }

    /// The key that differs from `key` only by having one of its names in lower case, if there is
    /// one. A variable in capitals fits both.
    pub(crate) fn lowercase_twin(&self, Key(steps): &Key) -> Option<Key> {
        for (depth, step) in steps.iter().enumerate() {
            let Some(name) = step.as_name() else { continue };
            if name.contains(char::is_lowercase) {
                continue;
            }
            let lower = name.to_lowercase();
            if lower != name
                && let Some(siblings) = self.existing_keys.at(&steps[..depth])
                && siblings.has(name)
                && siblings.has(&lower)
            {
                let mut twin = steps.clone();
                twin[depth] = Step::name(lower);
                return Some(Key(twin));
            }
        }
        None
    }

    /// Whether `name` starts with the section that is loaded. `DB_POOL_SIZE` is not in the section
    /// `db` if a layer has `db_pool` beside that.
    pub(crate) fn is_in_section(&self, mut name: &str) -> bool {
        let (Key(section), _) = self.shape.section();
        for (depth, step) in section.iter().enumerate() {
            name = name.trim_start_matches('_');
            let Some(rest) = strip_step(name, step) else { return false };
            if let Some(siblings) = self.existing_keys.at(&section[..depth])
                && may_start_with_longer_key(name, name.len() - rest.len(), siblings)
            {
                return false;
            }
            name = rest;
        }
        true
    }

    /// The keys that `name` fits. It may start with the separator that followed a prefix.
    ///
    /// `text` is the value, if that is known, and `is_inline` says whether the value may be a list
    /// or a table.
    pub(crate) fn find(&self, name: &str, text: Option<&str>, is_inline: bool) -> Fit {
        if name.len() > MAX_LENGTH {
            return Fit::TooComplex;
        }
        NameSearch::run(self, name, text, is_inline)
    }
}

/// Whether more than the first `length` bytes of `name` spell one of `keys`, or that cannot be told.
fn may_start_with_longer_key(name: &str, length: usize, keys: &ExistingKeys) -> bool {
    for end in length + 1..name.len() + 1 {
        if !ends_word(name, end) {
            continue;
        }
        let Some(matching) = keys.matching(&name[..end]) else { return true };
        if !matching.is_empty() {
            return true;
        }
    }
    false
}

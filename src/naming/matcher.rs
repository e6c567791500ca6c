//! Matching a name such as `HTTP_POOL_MAX_IDLE` against the keys of a type.

use std::cell::LazyCell;

use super::search::{ATTEMPTS, Cost, NameSearch, strip_step};
use super::{ExistingKeys, HiddenTables};
use crate::key::{Key, Step};
use crate::shape::Shape;

/// Bytes of a name.
const LENGTH: usize = 1024;

#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) key: Key,
    pub(crate) shape: Shape,
    /// The last step is a map's key that no lower layer has.
    pub(crate) is_new_entry: bool,
}

pub(crate) enum Fit {
    None,
    One(Target),
    Several(Vec<Key>),
    TooComplex,
    /// A map has so many keys that differ only in case or punctuation that not all were tried.
    TooCommon,
}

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
    pub(crate) fn twin(&self, Key(steps): &Key) -> Option<Key> {
        for (depth, step) in steps.iter().enumerate() {
            let Some(name) = step.as_name().filter(|name| !name.contains(char::is_lowercase))
            else {
                continue;
            };
            let lower = name.to_lowercase();
            if lower != name
                && self
                    .existing_keys
                    .at(&steps[..depth])
                    .is_some_and(|keys| keys.has(name) && keys.has(&lower))
            {
                let mut twin = steps.clone();
                twin[depth] = Step::name(lower);
                return Some(Key(twin));
            }
        }
        None
    }

    /// Whether `name` starts with the section that is loaded, and not with another of a longer
    /// name.
    pub(crate) fn is_in_section(&self, mut name: &str) -> bool {
        let (Key(section), _) = self.shape.section();
        for (depth, own) in section.iter().enumerate() {
            let start = name.trim_start_matches('_');
            let Some(rest) = strip_step(start, own) else { return false };
            let mut ends = start.match_indices('_').map(|(at, _)| at).chain([start.len()]);
            let is_other = |keys: &ExistingKeys| {
                ends.any(|end| {
                    end > start.len() - rest.len()
                        && keys.matching(&start[..end]).is_none_or(|own| !own.is_empty())
                })
            };
            if self.existing_keys.at(&section[..depth]).is_some_and(is_other) {
                return false;
            }
            name = rest;
        }
        true
    }

    /// `name` may start with the separator that followed a prefix. `text` is the value, if that is known,
    /// and `is_inline` says whether the value may be a list or a table.
    pub(crate) fn find(&self, name: &str, text: Option<&str>, is_inline: bool) -> Fit {
        if name.len() > LENGTH {
            return Fit::TooComplex;
        }
        let mut search = NameSearch {
            matcher: self,
            text,
            is_inline,
            is_too_common: false,
            has_double: name.contains("__"),
            steps: Vec::new(),
            best: Vec::new(),
            cost: Cost::default(),
            attempts: 0,
        };
        search.inside(
            self.shape,
            name.strip_prefix("__").or(name.strip_prefix('_')).unwrap_or(name),
            Cost::default(),
        );
        search.formerly_inside(self.shape, name.trim_start_matches('_'), Cost::default());
        if let Some(hidden) = &self.hidden {
            let only = search.best.first().filter(|_| search.best.len() == 1);
            let is_sure = only.is_some() && search.cost.new_entries == 0 && !search.cost.is_guess;
            hidden.note_result(only.map(|target| &target.key), is_sure);
        }
        if search.attempts > ATTEMPTS {
            return Fit::TooComplex;
        }
        if search.is_too_common {
            return Fit::TooCommon;
        }
        if search.best.len() < 2 {
            return search.best.pop().map_or(Fit::None, Fit::One);
        }
        let mut keys = Vec::new();
        for target in search.best.iter().take(8) {
            keys.push(target.key.clone());
        }
        Fit::Several(keys)
    }
}

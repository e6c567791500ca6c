//! The form in which every step sees a map of settings: by id, with what the rules say of each key.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::{Attribute, Map};

pub(super) const SETTINGS: &str = "settings";
pub(super) const DEFAULT_SETTINGS: &str = "default_settings";

/// What kind of key it is, which decides who may set it and where it is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Plain,
    Secret,
    Computed,
    Ignored,
    /// The struct has no such key.
    Foreign,
}

impl Role {
    #[inline]
    pub(super) fn is_settable(self) -> bool {
        matches!(self, Self::Plain | Self::Secret)
    }
}

/// The value of one key, and what the rules say of that key.
#[derive(Clone)]
pub(super) struct Item {
    /// The key as the struct spells it, if that differs from its id.
    pub(super) name: Option<String>,
    /// The length in bytes of [`map_entry`](Self::map_entry). It is 0 outside maps.
    pub(super) map_entry_length: usize,
    pub(super) role: Role,
    pub(super) requires_replace: bool,
    /// The value, or `None` while it is unknown.
    pub(super) text: Option<String>,
    /// What the remote shows, if that is not `text` but stands for it.
    pub(super) shown: Option<String>,
    /// What all spellings of this value have in common, if the type can tell.
    pub(super) normal: Option<Rc<str>>,
    /// A `computed` or `default_with` function gave the value.
    pub(super) is_derived: bool,
    /// No input gave the value, or a higher input chose another variant.
    pub(super) is_default: bool,
}

/// Items by id.
pub(super) type Items = BTreeMap<String, Item>;

/// The items of one attribute, as a layer of the merge.
#[derive(Clone, Copy)]
pub(super) struct Input<'i> {
    pub(super) attribute: &'static str,
    pub(super) items: &'i Items,
}

impl<'i> Input<'i> {
    /// `items` as the resource's `settings`.
    #[inline]
    pub(super) fn own(items: &'i Items) -> Self {
        Self { attribute: SETTINGS, items }
    }

    /// `items` as the provider's `default_settings`.
    #[inline]
    pub(super) fn inherited(items: &'i Items) -> Self {
        Self { attribute: DEFAULT_SETTINGS, items }
    }
}

impl Item {
    #[inline]
    pub(super) fn into_unknown(self) -> Self {
        Self { text: None, shown: None, ..self }
    }

    /// The key as the struct spells it.
    #[inline]
    pub(super) fn name<'i>(&'i self, id: &'i str) -> &'i str {
        self.name.as_deref().unwrap_or(id)
    }

    /// The key of the outermost map entry that holds this item, such as `users.ann` for
    /// `users.ann.shell`. It is empty outside maps.
    #[inline]
    pub(super) fn map_entry<'i>(&'i self, id: &'i str) -> &'i str {
        &self.name(id)[..self.map_entry_length]
    }

    /// Whether the struct can be given this value to read.
    #[inline]
    pub(super) fn is_readable(&self) -> bool {
        self.text.is_some() && self.role.is_settable()
    }

    #[inline]
    pub(super) fn lacks_normal_form(&self) -> bool {
        self.is_readable() && self.normal.is_none()
    }

    /// Takes the text that the remote shows to stand for `sent`.
    #[inline]
    pub(super) fn stand_for(&mut self, sent: &str) {
        let seen = self.text.replace(sent.to_owned());
        if self.shown.is_none() {
            self.shown = seen;
        }
        self.normal = None;
    }

    /// The value as the remote shows it.
    #[inline]
    pub(super) fn in_effect(&self) -> Option<&String> {
        self.shown.as_ref().or(self.text.as_ref())
    }

    /// Whether both are absent, or both are known and have one text or one normal form.
    #[inline]
    pub(super) fn is_identical(left: Option<&Self>, right: Option<&Self>) -> bool {
        let (Some(left), Some(right)) = (left, right) else {
            return left.is_none() && right.is_none();
        };
        if left.text.is_none() || right.text.is_none() {
            return false;
        }
        left.text == right.text || (left.normal.is_some() && left.normal == right.normal)
    }
}

/// Gives each of `items` that lacks a normal form the one that its id has in `others`, if `is_same`
/// holds for the two.
#[inline]
pub(super) fn share_normal_forms(
    items: &mut Items,
    others: &Items,
    is_same: fn(&Item, &Item) -> bool,
) {
    // Both maps are sorted, so one pass over each finds all pairs.
    let mut others = others.iter().peekable();
    for (id, item) in items {
        if !item.lacks_normal_form() {
            continue;
        }
        while others.next_if(|(other_id, _)| *other_id < id).is_some() {}
        if let Some(&(other_id, other)) = others.peek()
            && other_id == id
            && is_same(item, other)
        {
            item.normal = other.normal.clone();
        }
    }
}

/// The text of an item that is there and is known.
#[inline]
pub(super) fn text_of(item: Option<&Item>) -> Option<&String> {
    item?.text.as_ref()
}

#[inline]
pub(super) fn has_unknown(items: &Items) -> bool {
    items.values().any(|item| item.text.is_none())
}

/// Leaves only the items that an author could have written.
#[inline]
pub(super) fn only_settable(mut items: Items) -> Items {
    items.retain(|_, item| item.role.is_settable());
    items
}

/// Those of `items` that are at the key `outer`, or inside it.
#[inline]
pub(super) fn within<'i>(
    items: &'i Items,
    outer: &str,
) -> impl Iterator<Item = (&'i String, &'i Item)> + use<'i> {
    // In ASCII, `/` follows `.` and `\` follows `[`, so each range holds the ids with one prefix.
    let by_name = items.range(format!("{outer}.")..format!("{outer}/"));
    let by_index = items.range(format!("{outer}[")..format!("{outer}\\"));
    items.get_key_value(outer).into_iter().chain(by_name).chain(by_index)
}

/// Those of `items` that the key `inner` is inside of.
#[inline]
pub(super) fn around<'i>(items: &'i Items, inner: &str) -> Vec<(&'i String, &'i Item)> {
    let mut found = Vec::new();
    for (end, _) in inner.match_indices(['.', '[']) {
        if let Some(outer) = items.get_key_value(&inner[..end]) {
            found.push(outer);
        }
    }
    found
}

/// `items` as the attribute `all_settings`, which has no secrets.
pub(super) fn to_all_settings(items: impl IntoIterator<Item = (String, Item)>) -> Map {
    let mut elements = Vec::new();
    for (id, item) in items {
        if item.role == Role::Secret {
            continue;
        }
        match item.shown.or(item.text) {
            Some(text) => elements.push((id, Attribute::Known(text))),
            None => elements.push((id, Attribute::Unknown)),
        }
    }
    Map::from_iter(elements)
}

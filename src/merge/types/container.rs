//! The containers that the merge sees into, whatever they hold.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;
use std::sync::Arc;

use super::list::{List, Sequence};
use super::map::{Map, Mapping};
use super::tuple::Tuple;
use super::wrapper::{Optional, Pointed};
use crate::merge::{Codec, Overlay, Own};

/// Copies an item, if its type can.
pub type CloneFn<T> = Option<fn(&T) -> T>;

/// A type whose codec is made from those of its parts.
pub trait Container: Sized {
    /// A map's key or a pair's first half; otherwise `()`.
    type First;
    /// What it holds.
    type Item;

    /// Combines the codecs of the parts.
    fn codec(
        first: impl Codec<Self::First>,
        item: impl Codec<Self::Item>,
        clone: CloneFn<Self::Item>,
    ) -> impl Codec<Self>;
}

/// Implements [`Container`], and [`Overlay`] where the parts have it. What looks like a closure
/// names the arguments of [`Container::codec`], and gives its body.
macro_rules! container {
    (
        [$($generics:tt)*] $type:ty, $first:ty,
        |$key:pat_param, $item:pat_param, $clone:pat_param| $codec:expr
    ) => {
        impl<$($generics)*> Container for $type {
            type First = $first;
            type Item = T;

            fn codec(
                $key: impl Codec<$first>,
                $item: impl Codec<T>,
                $clone: CloneFn<T>,
            ) -> impl Codec<Self> {
                $codec
            }
        }

        impl<$($generics)*> Overlay for $type where T: Overlay, $first: Overlay {
            fn __codec() -> impl Codec<Self> {
                <Self as Container>::codec(Own, Own, None)
            }
        }
    };
}

container!([T] Option<T>, (), |_, item, _| Optional(item));
container!([T] Box<T>, (), |_, inner, clone| Pointed { inner, clone });
container!([T] Arc<T>, (), |_, inner, clone| Pointed { inner, clone });
container!([T] Rc<T>, (), |_, inner, clone| Pointed { inner, clone });

impl<F, T> Container for (F, T) {
    type First = F;
    type Item = T;

    fn codec(first: impl Codec<F>, item: impl Codec<T>, _: CloneFn<T>) -> impl Codec<Self> {
        Tuple((first, item))
    }
}

/// Makes a type a [`Sequence`] with the codec [`List`]. The braces hold the rest of that trait.
macro_rules! sequence {
    ([$($generics:tt)*] $type:ty { $($rest:item)* }) => {
        container!([$($generics)*] $type, (), |_, item, _| List(item));

        impl<$($generics)*> Sequence for $type {
            type Item = T;

            fn items(&self) -> impl ExactSizeIterator<Item = &T> {
                self.iter()
            }

            $($rest)*
        }
    };
}

/// A `sequence!` of any length.
macro_rules! growable {
    ([$($generics:tt)*] $type:ty { $($rest:item)* }) => {
        sequence!([$($generics)*] $type {
            fn build(items: Vec<T>) -> Option<Self> {
                Some(items.into_iter().collect())
            }

            fn add(&mut self, items: Vec<T>) {
                self.extend(items);
            }

            fn keep(&mut self, keep: &mut dyn FnMut(&T) -> bool) {
                *self = std::mem::take(self).into_iter().filter(|item| keep(item)).collect();
            }

            $($rest)*
        });
    };
}

/// A `growable!` whose items stay where they are put.
macro_rules! list {
    ($type:ty) => {
        growable!([T] $type {
            fn item_mut(&mut self, index: usize) -> Option<&mut T> {
                self.get_mut(index)
            }
        });
    };
}

/// A `growable!` that decides for itself where its items go.
macro_rules! set {
    ([$($generics:tt)*] $type:ty, ordered: $is_ordered:literal) => {
        growable!([$($generics)*] $type {
            const KEEPS_POSITIONS: bool = false;
            const IS_ORDERED: bool = $is_ordered;

            fn item_mut(&mut self, _: usize) -> Option<&mut T> {
                None
            }
        });
    };
}

list!(Vec<T>);
list!(VecDeque<T>);
set!([T: Ord] BTreeSet<T>, ordered: true);
set!([T: Eq + Hash, S: BuildHasher + Default] HashSet<T, S>, ordered: false);
#[cfg(feature = "indexmap")]
set!([T: Eq + Hash, S: BuildHasher + Default] indexmap::IndexSet<T, S>, ordered: true);

sequence!([T, const N: usize] [T; N] {
    const LENGTH: Option<usize> = Some(N);

    fn build(items: Vec<T>) -> Option<Self> {
        items.try_into().ok()
    }

    // The length is checked first, so there is never anything to add or to remove.
    fn add(&mut self, _: Vec<T>) {}
    fn keep(&mut self, _: &mut dyn FnMut(&T) -> bool) {}

    fn item_mut(&mut self, index: usize) -> Option<&mut T> {
        self.get_mut(index)
    }
});

/// Implements [`Mapping`]. `$to_key` is for a map whose `retain` does not lend its own key type.
macro_rules! mapping {
    (
        [$($generics:tt)*] $type:ty, $key:ty => $item:ty,
        ordered: $is_ordered:literal $(, $to_key:ident)?
    ) => {
        impl<$($generics)*> Mapping for $type {
            type Key = $key;
            type Item = $item;
            const IS_ORDERED: bool = $is_ordered;

            #[inline]
            fn item_mut(&mut self, key: &$key) -> Option<&mut $item> {
                self.get_mut(key)
            }

            #[inline]
            fn put(&mut self, key: $key, item: $item) {
                self.insert(key, item);
            }

            fn keep(&mut self, mut keep: impl FnMut(&$key) -> bool) {
                self.retain(|key, _| keep(&key$(.$to_key())?));
            }

            #[inline]
            fn entries(&self) -> impl Iterator<Item = (&$key, &$item)> {
                self.iter()
            }

            #[inline]
            fn entries_mut(&mut self) -> impl Iterator<Item = (&$key, &mut $item)> {
                self.iter_mut()
            }
        }
    };
}

/// Makes a type a [`Mapping`] with the codec [`Map`].
macro_rules! map {
    ([$($generics:tt)*] $type:ty, ordered: $is_ordered:literal) => {
        container!([$($generics)*] $type, K, |key, item, _| Map { key, item });
        mapping!([$($generics)*] $type, K => T, ordered: $is_ordered);
    };
}

map!([K: Ord, T] BTreeMap<K, T>, ordered: true);
map!([K: Eq + Hash, T, S: BuildHasher + Default] HashMap<K, T, S>, ordered: false);
#[cfg(feature = "indexmap")]
map!([K: Eq + Hash, T, S: BuildHasher + Default] indexmap::IndexMap<K, T, S>, ordered: true);
#[cfg(feature = "json")]
mapping!([] serde_json::Map<String, serde_json::Value>, String => serde_json::Value, ordered: true);
#[cfg(feature = "toml")]
mapping!([] toml::Table, String => toml::Value, ordered: true, to_owned);

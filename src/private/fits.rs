//! The types that each attribute can go on. A function is named after the attribute that it checks.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::marker::PhantomData;
use std::num::NonZero;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// Declares the function for one attribute, and the trait of the types that it can go on. An option
/// or a pointer fits if its content does.
macro_rules! fits {
    ($function:ident: $trait:ident, $message:literal, $note:literal) => {
        pub fn $function<T: $trait>(_: PhantomData<T>) {}

        #[diagnostic::on_unimplemented(
            message = $message,
            label = "not for this field",
            note = $note
        )]
        pub trait $trait {}

        also!($trait: [T: $trait] Option<T>, [T: $trait] Box<T>);
        also!($trait: [T: $trait] Arc<T>, [T: $trait] Rc<T>);
    };
}

/// Implements the trait for more types. Each follows its generic parameters, which are in brackets.
macro_rules! also {
    ($trait:ident: $([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $trait for $type {}
    )*};
}

fits!(append: Growable,
    "`append` needs a list or a set, not `{Self}`",
    "for another type, use `merge_with`");
also!(Growable: [T] Vec<T>, [T] VecDeque<T>, [T] BTreeSet<T>, [T, S] HashSet<T, S>);

fits!(key: Keyed,
    "`key` needs a `Vec` or a `VecDeque`, not `{Self}`",
    "a map is merged by its keys without any attribute");
also!(Keyed: [T] Vec<T>, [T] VecDeque<T>);

fits!(range: Number, "`range` needs a number, not `{Self}`", "for another type, use `validate`");
also!(Number: [] f32, [] f64);

fits!(bytes: Size, "`bytes` needs an integer, not `{Self}`",
    "hold the size in a `u64` or a `usize`");
also!(Size: [T: Size] Vec<T>, [K, T: Size] BTreeMap<K, T>, [K, T: Size, S] HashMap<K, T, S>);

macro_rules! integers {
    ($($type:ty),*) => {
        also!(Number: $([] $type, [] NonZero<$type>),*);
        also!(Size: $([] $type, [] NonZero<$type>),*);
    };
}

integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);

fits!(length: Counted,
    "`length` needs a string, a list or a map, not `{Self}`",
    "for another type, use `validate`");
also!(Counted: [] String, [] Box<str>, [] Arc<str>, [] std::borrow::Cow<'_, str>,
    [] secrecy::SecretString, [T] Vec<T>, [T] VecDeque<T>, [T] BTreeSet<T>, [T, S] HashSet<T, S>,
    [K, T] BTreeMap<K, T>, [K, T, S] HashMap<K, T, S>);

fits!(relative: Paths,
    "`relative` needs a `PathBuf`, or a list or map of them, not `{Self}`",
    "in a nested struct, put it on the path's own field");
also!(Paths: [] PathBuf, [T: Paths] Vec<T>, [T: Paths] VecDeque<T>, [T: Paths] BTreeSet<T>,
    [T: Paths, S] HashSet<T, S>, [T: Paths, const N: usize] [T; N], [K, T: Paths] BTreeMap<K, T>,
    [K, T: Paths, S] HashMap<K, T, S>);

#[cfg(feature = "indexmap")]
mod ordered {
    use indexmap::{IndexMap, IndexSet};

    use super::{Counted, Growable, Paths};

    also!(Growable: [T, S] IndexSet<T, S>);
    also!(Counted: [T, S] IndexSet<T, S>, [K, T, S] IndexMap<K, T, S>);
    also!(Paths: [T: Paths, S] IndexSet<T, S>, [K, T: Paths, S] IndexMap<K, T, S>);
}

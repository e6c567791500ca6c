//! Choosing a field's codec by the traits that its type has.
//!
//! Method resolution tries `&&&Probe<T>` before `&&Probe<T>` before `&Probe<T>`, and passes over an
//! impl whose bounds do not hold. That works on the type itself, so aliases make no difference.
//!
//! So each choice is a ladder of traits that share the name of one method. The rung with the most `&`
//! whose bounds hold is taken, and the last has no bounds. The macro `codec!` in `private` makes the
//! calls: it gathers the answers in a [`Found`], and hands that to a maker, which returns the codec.
#![expect(missing_docs, reason = "not public API")]

use std::fmt::Debug;
use std::marker::PhantomData;

use serde_core::Serialize;
use serde_core::de::DeserializeOwned;

use super::types::container::{CloneFn, Container};
use super::types::leaf::PrintFn;
use super::types::print;
use super::{Codec, Extracted, Foreign, Overlay, Own, StartFn};
use crate::shape::{SchemaFn, Unseen};
use crate::value::Data;

/// Stands for the type that is asked about.
pub struct Probe<T>(PhantomData<fn() -> T>);

impl<T> Probe<T> {
    pub const NEW: Self = Self(PhantomData);
}

/// An inherent item hides that of a trait, if its bounds hold.
impl<T: Default> Probe<T> {
    pub const HAS_DEFAULT: bool = true;

    pub fn start() -> Option<T> {
        Some(T::default())
    }
}

/// The answers for a type without `Default`.
pub trait NoDefault<T> {
    const HAS_DEFAULT: bool = false;

    fn start() -> Option<T> {
        None
    }
}

impl<T> NoDefault<T> for Probe<T> {}

/// How a foreign type is shown.
pub struct Printer<T> {
    pub print: PrintFn<T>,
    /// Whether `print` can tell when it has lost some of the value.
    is_checked: bool,
}

/// Declares one rung of a choice: a trait with one method, for the types that meet the bounds.
macro_rules! rung {
    ($trait:ident for [$($refs:tt)*] $(where T: $bound:path)? {
        fn $method:ident() -> $output:ty $body:block
    }) => {
        pub trait $trait<T $(: $bound)?> {
            #[inline]
            fn $method(&self) -> $output $body
        }

        impl<T $(: $bound)?> $trait<T> for $($refs)* Probe<T> {}
    };
}

// A rung takes one bound, so these name two at once.
pub trait Comparable: Serialize + PartialEq {}
impl<T: Serialize + PartialEq> Comparable for T {}
pub trait Debuggable: Serialize + Debug {}
impl<T: Serialize + Debug> Debuggable for T {}

// How a value is shown. What `Serialize` gives is read back and compared with the value, as well as
// the type's traits allow.
rung!(PrintAndCompare for [&&&&] where T: Comparable {
    fn printer() -> Printer<T> {
        Printer {
            print: |value, read| print::verified(Data::of(value), value, read, T::eq),
            is_checked: true,
        }
    }
});
rung!(PrintAndCompareDebug for [&&&] where T: Debuggable {
    fn printer() -> Printer<T> {
        Printer {
            print: |value, read| print::verified(Data::of(value), value, read, print::same_debug),
            is_checked: true,
        }
    }
});
rung!(PrintBySerialize for [&&] where T: Serialize {
    fn printer() -> Printer<T> {
        Printer {
            print: |value, read| print::verified(Data::of(value), value, read, |_, _| true),
            is_checked: false,
        }
    }
});
rung!(PrintByDebug for [&] where T: Debug {
    fn printer() -> Printer<T> { Printer { print: print::by_debug, is_checked: true } }
});
rung!(PrintWithoutTraits for [] {
    fn printer() -> Printer<T> { Printer { print: print::without_traits, is_checked: true } }
});

// How two values are compared. Without a trait for it, they are taken to be the same.
rung!(SameByEq for [&&] where T: PartialEq { fn comparer() -> print::SameFn<T> { T::eq } });
rung!(SameByDebug for [&] where T: Debug {
    fn comparer() -> print::SameFn<T> { print::same_debug }
});
rung!(SameOnTrust for [] { fn comparer() -> print::SameFn<T> { |_, _| true } });

rung!(ByClone for [&] where T: Clone { fn cloner() -> CloneFn<T> { Some(T::clone) } });
rung!(NoClone for [] { fn cloner() -> CloneFn<T> { None } });

rung!(ByDefault for [&] where T: Default { fn starter() -> StartFn<T> { || Some(T::default()) } });
rung!(NoStart for [] { fn starter() -> StartFn<T> { || None } });

#[cfg(feature = "schemars")]
rung!(BySchema for [&] where T: schemars::JsonSchema {
    fn schema_fn() -> Option<SchemaFn> { Some(schemars::SchemaGenerator::subschema_for::<T>) }
});
rung!(NoSchema for [] { fn schema_fn() -> Option<SchemaFn> { None } });

// The probes for the two types inside a container, such as the keys and the values of a map.
rung!(Parts for [&] where T: Container {
    fn parts() -> (Probe<T::First>, Probe<T::Item>) { (Probe::NEW, Probe::NEW) }
});
rung!(NoParts for [] { fn parts() -> (Probe<()>, Probe<()>) { (Probe::NEW, Probe::NEW) } });

// Which maker gives the codec.
rung!(AsContainer for [&&&] where T: Container {
    fn maker() -> FromParts<T> { FromParts(PhantomData) }
});
rung!(AsOverlay for [&&] where T: Overlay {
    fn maker() -> FromOverlay<T> { FromOverlay(PhantomData) }
});
rung!(AsForeign for [] { fn maker() -> FromSerde<T> { FromSerde(PhantomData) } });

/// Makes the codec of a container from those of its parts.
pub struct FromParts<T>(PhantomData<T>);
/// Gives the codec that a type with `Overlay` has itself.
pub struct FromOverlay<T>(PhantomData<T>);
/// Makes the codec of any other type, which is read through `Deserialize`.
pub struct FromSerde<T>(PhantomData<T>);

/// What was found out about a type. Each maker takes what it needs.
pub struct Found<T, F, I, C> {
    pub print: Printer<T>,
    pub schema: Option<SchemaFn>,
    pub unseen: Unseen,
    /// The codecs of a container's two parts.
    pub first: F,
    pub item: I,
    /// How a container's item is cloned.
    pub clone: C,
}

/// Every maker has `read`, for a field that layers can set, and `shown`, for one that they cannot.
macro_rules! for_both_modes {
    ($($mode:ident),*) => {$(
        impl<T: Container> FromParts<T> {
            #[inline]
            pub fn $mode<F: Codec<T::First>, I: Codec<T::Item>>(
                self,
                found: Found<T, F, I, CloneFn<T::Item>>,
            ) -> impl Codec<T> + use<T, F, I> {
                T::codec(found.first, found.item, found.clone)
            }
        }

        impl<T> FromOverlay<T> {
            #[inline]
            pub fn $mode<F, I, C>(self, _: Found<T, F, I, C>) -> Own {
                Own
            }
        }
    )*};
}

for_both_modes!(read, shown);

/// `merged` is `read` under `#[overlay(merge)]`.
impl<T: Container> FromParts<T> {
    pub fn merged<F: Codec<T::First>, I: Codec<T::Item>>(
        self,
        found: Found<T, F, I, CloneFn<T::Item>>,
        _: StartFn<T>,
    ) -> impl Codec<T> + use<T, F, I> {
        self.read(found)
    }
}

impl<T> FromOverlay<T> {
    pub fn merged<F, I, C>(self, _: Found<T, F, I, C>, _: StartFn<T>) -> Own {
        Own
    }
}

impl<T> FromSerde<T> {
    #[inline]
    pub fn read<F, I, C>(self, found: Found<T, F, I, C>) -> Foreign<T>
    where
        T: Readable,
    {
        T::codec(found.print.print, found.schema)
            .checked(found.print.is_checked)
            .within(found.unseen)
    }

    pub fn merged<F, I, C>(self, found: Found<T, F, I, C>, start: StartFn<T>) -> Extracted<T>
    where
        T: Readable,
    {
        Extracted::new(self.read(found), start)
    }

    #[inline]
    pub fn shown<F, I, C>(self, found: Found<T, F, I, C>) -> Foreign<T> {
        Foreign::unreadable(found.print.print).checked(false).within(found.unseen)
    }
}

/// `DeserializeOwned` under another name, so that the error can say what to do.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be read from a layer",
    label = "has neither `Overlay` nor `Deserialize`",
    note = "derive one of them, name a function with `#[serde(deserialize_with = \"…\")]`, or \
        leave the field out with `#[serde(skip)]`"
)]
pub trait Readable: Sized {
    fn codec(print: PrintFn<Self>, schema: Option<SchemaFn>) -> Foreign<Self>;
}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Readable for T {
    fn codec(print: PrintFn<Self>, schema: Option<SchemaFn>) -> Foreign<Self> {
        Foreign::new(print, schema)
    }
}

/// As [`Readable`], with the error for an untagged enum.
#[diagnostic::on_unimplemented(
    message = "an untagged enum is read through `Deserialize`, which `{Self}` lacks",
    note = "derive `Deserialize` beside `Overlay`"
)]
pub trait Untagged: Readable {}

#[diagnostic::do_not_recommend]
impl<T: DeserializeOwned> Untagged for T {}

impl<T> Probe<T> {
    pub fn untagged(&self, print: Printer<T>, schema: Option<SchemaFn>) -> Foreign<T>
    where
        T: Untagged,
    {
        T::codec(print.print, schema).checked(print.is_checked)
    }

    /// For a type that is not looked into.
    #[inline]
    pub fn whole(
        &self,
        print: Printer<T>,
        schema: Option<SchemaFn>,
        unseen: Unseen,
    ) -> Found<T, (), (), ()> {
        Found { print, schema, unseen, first: (), item: (), clone: () }
    }
}

// Which maker gives the codec of a type that is not looked into, even if it is a container.
rung!(WholeOverlay for [&] where T: Overlay {
    fn whole_maker() -> FromOverlay<T> { FromOverlay(PhantomData) }
});
rung!(WholeForeign for [] { fn whole_maker() -> FromSerde<T> { FromSerde(PhantomData) } });

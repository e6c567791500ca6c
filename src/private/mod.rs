//! What generated code calls. None of it is public API.
//!
//! This module may use any other, and the derive reaches the library only through it.
//!
//! - `fits`: the types that each attribute can go on.
//! - `text`: a default that is written as a string.
//! - `unseen`: the shapes of the types inside a value that is read whole.
#![allow(missing_docs)]

pub mod fits;
pub mod text;
pub mod unseen;

use std::fmt::Display;
pub use std::option::Option::{self, None, Some};

pub use serde_core::de::{Deserialize, DeserializeOwned, Deserializer};
pub use typeid::of as type_id;

pub use crate::__overlaid_codec as codec;
use crate::document::ReadError;
pub use crate::in_place::{deserialize, deserialize_in_place};
pub use crate::merge::{
    Codec, Converted, Fields, Foreign, Hooks, Overlay, Own, Record, View, Walk, defaults, probe,
};
pub use crate::shape::{Field, Info, Layout, Shape, Style, Unseen, Variant};
use crate::value::Data;
pub use crate::value::{Bounds, DataSerializer, FieldRules, Strategy, Supply};

/// What a `validate` function said, with its error as text.
pub type Verdict = Result<(), String>;

pub fn shape<T: Overlay>() -> Shape {
    T::__codec().shape()
}

/// Calls a closure of the user's, which learns the type of its argument from this signature.
pub fn call<T, R>(value: &T, function: impl FnOnce(&T) -> R) -> R {
    function(value)
}

pub fn verdict<E: Display>(result: Result<(), E>) -> Verdict {
    result.map_err(|error| error.to_string())
}

/// Keeps only the error, for a value that is read just to check it.
pub fn discard<T>(result: Result<T, ReadError>) -> Result<(), ReadError> {
    result.map(drop)
}

/// What a `serialize_with` function gave. Its failure is no reason for a load to fail.
pub fn captured(result: Result<Data, serde_core::de::value::Error>) -> Data {
    result.unwrap_or_else(|_| Data::unprintable())
}

/// One end of a `range` or a `length`.
pub fn bound<T: fits::Number + serde_core::Serialize>(value: T) -> Data {
    Data::of(&value)
}

/// The views of the values that `one_of` allows.
pub fn views<T>(codec: impl Codec<T>, values: &[T]) -> Vec<Data> {
    let mut views = Vec::with_capacity(values.len());
    for value in values {
        views.push(codec.view(value));
    }
    views
}

/// Whether `value` equals `other`. It compares their views, since `T` may lack `PartialEq`.
pub fn is_record<T: Record>(value: &T, other: Option<T>) -> bool {
    let Some(other) = other else { return false };
    Fields.view(value) == Fields.view(&other)
}

/// `#[serde(from)]`, with the signature of [`try_convert`].
pub fn convert<R, T: From<R>>(raw: R) -> Result<T, String> {
    Ok(T::from(raw))
}

/// `#[serde(try_from)]`.
pub fn try_convert<R, T: TryFrom<R, Error: Display>>(raw: R) -> Result<T, String> {
    T::try_from(raw).map_err(|error| error.to_string())
}

/// `#[serde(into)]`.
pub fn revert<T: Clone + Into<R>, R>(value: &T) -> R {
    value.clone().into()
}

/// Asks what a type can do; see [`probe`]. It is a macro because the answers depend on method
/// resolution at the type itself, which a generic function cannot do.
///
/// | First word | Result |
/// |---|---|
/// | `start` | `Some` of the type's `Default`, or `None` |
/// | `has_default` | Whether it has `Default` |
/// | `text` | What makes it from a string |
/// | `unseen` | The shapes of those of the types that have one |
/// | `printer`, `comparer` | A function that shows a value, or that compares two |
/// | `read` | The codec of a field that layers can set |
/// | `merged` | The same under `#[overlay(merge)]` |
/// | `shown` | The codec of a field that no layer can set |
/// | `untagged` | The codec of an untagged enum |
///
/// The rules with `@` are internal. In them, each `.` is one more level of containers that can be
/// seen through. Each call has one `&` more than the highest rung of its choice.
#[doc(hidden)]
#[macro_export]
macro_rules! __overlaid_codec {
    (start $type:ty) => {{
        #[allow(unused_imports)]
        use $crate::__private::probe::NoDefault as _;
        $crate::__private::probe::Probe::<$type>::start()
    }};
    (text $type:ty) => {{
        #[allow(unused_imports)]
        use $crate::__private::text::{ByFrom as _, ByParsing as _};
        (&&$crate::__private::probe::Probe::<$type>::NEW).text_maker()
    }};
    (has_default $type:ty) => {{
        #[allow(unused_imports)]
        use $crate::__private::probe::NoDefault as _;
        $crate::__private::probe::Probe::<$type>::HAS_DEFAULT
    }};
    (unseen $($type:ty),*) => {{
        #[allow(unused_imports)]
        use $crate::__private::unseen::{Inner as __Inner, WithShape as _, WithoutShape as _};
        ::std::vec![$((&&__Inner::<$type>(::core::marker::PhantomData)).part()),*]
    }};
    ($mode:ident $type:ty $(, $unseen:expr)?) => {{
        let probe = $crate::__private::probe::Probe::<$type>::NEW;
        #[allow(unused_variables)]
        let unseen: $crate::__private::Unseen = $crate::__private::unseen::nothing;
        $(let unseen: $crate::__private::Unseen = $unseen;)?
        {
            #[allow(unused_imports)]
            use $crate::__private::probe::*;
            $crate::__overlaid_codec!(@ $mode probe unseen [. . . . .])
        }
    }};
    (@ printer $probe:ident $unseen:ident $levels:tt) => {
        (&&&&&$probe).printer().print
    };
    (@ comparer $probe:ident $unseen:ident $levels:tt) => {
        (&&&$probe).comparer()
    };
    (@ untagged $probe:ident $unseen:ident $levels:tt) => {
        $probe.untagged((&&&&&$probe).printer(), (&&$probe).schema_fn()).around($unseen)
    };
    // These two are as the last two, but also pass on what a value starts from.
    (@ merged $probe:ident $unseen:ident []) => {
        (&&$probe).whole_maker().merged(
            $probe.whole((&&&&&$probe).printer(), (&&$probe).schema_fn(), $unseen),
            (&&$probe).starter(),
        )
    };
    (@ merged $probe:ident $unseen:ident [. $($levels:tt)*]) => {{
        let (first, item) = (&&$probe).parts();
        let found = Found {
            print: (&&&&&$probe).printer(),
            schema: (&&$probe).schema_fn(),
            unseen: $unseen,
            first: $crate::__overlaid_codec!(@ merged first $unseen []),
            item: $crate::__overlaid_codec!(@ merged item $unseen [$($levels)*]),
            clone: (&&item).cloner(),
        };
        (&&&&$probe).maker().merged(found, (&&$probe).starter())
    }};
    // No level is left, so even a container is taken whole.
    (@ $mode:ident $probe:ident $unseen:ident []) => {
        (&&$probe).whole_maker().$mode(
            $probe.whole((&&&&&$probe).printer(), (&&$probe).schema_fn(), $unseen)
        )
    };
    // The codecs of the parts are made for any type. One that is no container has `()` for them.
    (@ $mode:ident $probe:ident $unseen:ident [. $($levels:tt)*]) => {{
        let (first, item) = (&&$probe).parts();
        (&&&&$probe).maker().$mode(Found {
            print: (&&&&&$probe).printer(),
            schema: (&&$probe).schema_fn(),
            unseen: $unseen,
            first: $crate::__overlaid_codec!(@ $mode first $unseen []),
            item: $crate::__overlaid_codec!(@ $mode item $unseen [$($levels)*]),
            clone: (&&item).cloner(),
        })
    }};
}

/// Without the feature, `#[overlay(command)]` would be passed over in silence. This name is then the error.
#[cfg(feature = "commands")]
pub const fn needs_the_feature_commands(key: &'static str) -> Option<&'static str> {
    Some(key)
}

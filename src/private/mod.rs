//! What generated code calls. None of it is public API.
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

pub type Verdict = Result<(), String>;

pub fn shape<T: Overlay>() -> Shape {
    T::__codec().shape()
}

pub fn call<T, R>(value: &T, function: impl FnOnce(&T) -> R) -> R {
    function(value)
}

pub fn verdict<E: Display>(result: Result<(), E>) -> Verdict {
    result.map_err(|error| error.to_string())
}

pub fn discard<T>(result: Result<T, ReadError>) -> Result<(), ReadError> {
    result.map(drop)
}

pub fn captured(result: Result<Data, serde_core::de::value::Error>) -> Data {
    result.unwrap_or_else(|_| Data::unprintable())
}

pub fn bound<T: fits::Number + serde_core::Serialize>(value: T) -> Data {
    Data::of(&value)
}

pub fn views<T>(codec: impl Codec<T>, values: &[T]) -> Vec<Data> {
    values.iter().map(|value| codec.view(value)).collect()
}

pub fn is_record<T: Record>(value: &T, other: Option<T>) -> bool {
    other.is_some_and(|other| Fields.view(value) == Fields.view(&other))
}

pub fn convert<R, T: From<R>>(raw: R) -> Result<T, String> {
    Ok(T::from(raw))
}

pub fn try_convert<R, T: TryFrom<R, Error: Display>>(raw: R) -> Result<T, String> {
    T::try_from(raw).map_err(|error| error.to_string())
}

pub fn revert<T: Clone + Into<R>, R>(value: &T) -> R {
    value.clone().into()
}

/// Asks what a type can do; see [`probe`]. Each `.` is one level of containers that is seen
/// through.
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
    (@ $mode:ident $probe:ident $unseen:ident []) => {
        (&&$probe).whole_maker().$mode(
            $probe.whole((&&&&&$probe).printer(), (&&$probe).schema_fn(), $unseen)
        )
    };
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

//! A wish is what a type wants at one key, such as a `u16` or a list.
//!
//! In sight, it comes from the method of our deserializer that the type called. Out of sight, it comes
//! from the words with which the type refuses a sealed value, as in "expected a string".

use std::any::TypeId;

use super::site::Outcome;
use crate::document::{Asked, Expect, Found, Manner, Unreadable};
use crate::quirks::{self, KnownVisitor};

/// What the type wants at one key.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wish {
    pub(super) expect: Expect,
    pub(super) kind: WishKind,
}

/// What there is to know of a value besides its [`Expect`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WishKind {
    Plain,
    /// It is read as a `String`, and may then become anything, such as a `SecretString`.
    AnyText,
    /// It names the variant of the table that it is in.
    Tag,
    /// It is a table with such a tag.
    Tagged,
    /// It is an enum as serde writes it by default.
    Enum,
    /// It is a map, and so has no fields.
    Entries,
    /// It is a `serde_json::Value` or a `toml::Value`.
    FreeForm,
}

impl WishKind {
    /// The kind that the Rust type of a value gives away.
    fn of_type(asked: &Asked) -> Self {
        if matches!(asked.product, Some(product) if is_free_form(product().id)) {
            Self::FreeForm
        } else if is_plain_map(asked) {
            Self::Entries
        } else if matches!(asked.expect, Some(Expect::Choice(_))) {
            Self::Enum
        } else if wraps_a_string(asked) {
            Self::AnyText
        } else {
            Self::Plain
        }
    }
}

impl Wish {
    /// The wish for a value that the type was seen to ask for.
    pub(super) fn of_asked(asked: &Asked) -> Self {
        let expect = asked.expect.unwrap_or(Expect::Any);
        let kind = match asked.manner {
            Manner::Identifier => WishKind::Tag,
            Manner::Tagged => return Self { expect: Expect::Map, kind: WishKind::Tagged },
            Manner::Buffer => WishKind::AnyText,
            _ => WishKind::of_type(asked),
        };
        Self { expect, kind }
    }

    /// The wish for the value that was sealed at `slot`. It is `None` if no field tried to read that.
    pub(super) fn of_sealed(outcome: &Outcome, slot: u32) -> Option<Self> {
        let mut common: Option<Self> = None;
        for refusal in &outcome.heard {
            if refusal.found != Found::Sealed {
                continue;
            }
            let wish = match &refusal.reason {
                Unreadable::Type(expected) => Self::of_words(&expected.words),
                // Our own reader met the seal, so the value is in sight.
                _ => Self::of_asked(outcome.asked.get(slot as usize)?),
            };
            common = match common {
                Some(earlier) if earlier != wish => Some(earlier.either(wish)),
                _ => Some(wish),
            };
        }
        common
    }

    /// What is left of two wishes that differ, as those of the variants of an untagged enum do.
    fn either(self, other: Self) -> Self {
        let takes_text = self.kind == WishKind::AnyText || other.kind == WishKind::AnyText;
        let kind = if takes_text { WishKind::AnyText } else { WishKind::Plain };
        Self { expect: Expect::Any, kind }
    }

    /// The wish of a visitor whose `expecting` writes these words.
    fn of_words(words: &str) -> Self {
        if let Some((signed, bits)) = quirks::integer_named(words) {
            return Self { expect: Expect::Integer { signed, bits }, kind: WishKind::Plain };
        }
        let (expect, kind) = match quirks::visitor_expecting(words) {
            Some(KnownVisitor::Bool) => (Expect::Bool, WishKind::Plain),
            Some(KnownVisitor::Float) => (Expect::Float, WishKind::Plain),
            Some(KnownVisitor::String) => (Expect::String, WishKind::AnyText),
            Some(KnownVisitor::List) => (Expect::List, WishKind::Plain),
            Some(KnownVisitor::Table) if quirks::expects_tag(words) => {
                (Expect::Map, WishKind::Tagged)
            }
            Some(KnownVisitor::Table) if quirks::expects_entries(words) => {
                (Expect::Map, WishKind::Entries)
            }
            Some(KnownVisitor::Table) => (Expect::Map, WishKind::Plain),
            Some(KnownVisitor::Duration) => (Expect::Duration, WishKind::Plain),
            Some(KnownVisitor::Enum) => (Expect::Any, WishKind::Enum),
            Some(KnownVisitor::Tag) => (Expect::String, WishKind::Tag),
            Some(KnownVisitor::FreeForm) => (Expect::Any, WishKind::FreeForm),
            None => (Expect::Any, WishKind::Plain),
        };
        Self { expect, kind }
    }
}

/// What a wish expects. Without a wish, that may be anything.
pub(super) fn expect_of(wish: Option<Wish>) -> Expect {
    match wish {
        Some(wish) => wish.expect,
        None => Expect::Any,
    }
}

/// Whether the value becomes a map of the standard library or its like, which has entries only.
pub(super) fn is_plain_map(asked: &Asked) -> bool {
    asked.expect == Some(Expect::Map)
        && matches!(asked.product, Some(map) if quirks::is_plain_map(map().name))
}

/// Whether the text is read as a `String`, and then kept in a type that we do not know.
fn wraps_a_string(asked: &Asked) -> bool {
    let (Some(product), Some(target)) = (asked.product, asked.target) else { return false };
    product().id == TypeId::of::<String>()
        && target().needs_drop
        && !quirks::is_of_std(target().name)
}

fn is_free_form(id: TypeId) -> bool {
    let free_forms: &[TypeId] = &[
        #[cfg(feature = "json")]
        TypeId::of::<serde_json::Value>(),
        #[cfg(feature = "toml")]
        TypeId::of::<toml::Value>(),
    ];
    free_forms.contains(&id)
}

/// Whether the value becomes a number, a boolean, a string or a path of the standard library, or an
/// option of one. No code of the user's sees such a value while it is read.
pub(super) fn is_built_in(asked: &Asked) -> bool {
    macro_rules! ids {
        ($($type:ty),*) => { [$(TypeId::of::<$type>(), TypeId::of::<Option<$type>>()),*] };
    }
    let built_in = ids!(
        String,
        bool,
        u8,
        u16,
        u32,
        u64,
        usize,
        i8,
        i16,
        i32,
        i64,
        f32,
        f64,
        std::path::PathBuf
    );
    matches!(asked.target, Some(target) if built_in.contains(&target().id))
}

/// Whether the value becomes a type of the `secrecy` crate.
pub(super) fn is_of_secrecy(asked: &Asked) -> bool {
    let is_container = matches!(asked.expect, Some(Expect::List | Expect::Map | Expect::Struct(_)));
    !is_container && matches!(asked.target, Some(target) if quirks::is_of_secrecy(target().name))
}

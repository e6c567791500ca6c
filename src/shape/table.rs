//! The static table that the derive writes for a struct or an enum.
#![expect(missing_docs, reason = "not public API")]

use std::any::TypeId;

use super::{LearnedField, Shape};
use crate::value::{Bounds, Data, FieldRules};

/// A struct or an enum. A struct has one variant.
pub struct Info {
    /// Tells a recursive type from a nested one. A learned type has none, but only one `Info`.
    pub type_id: Option<fn() -> TypeId>,
    pub name: &'static str,
    pub docs: &'static str,
    pub layout: Layout,
    pub denies_unknown: bool,
    pub variants: &'static [Variant],
    /// The defaults of the given variant, or of the default one, as far as there are any.
    pub defaults: fn(Option<usize>) -> Option<Data>,
}

/// Where a layer names the variant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Struct,
    External,
    Internal { tag: &'static str },
    Adjacent { tag: &'static str, content: &'static str },
}

impl Layout {
    pub(crate) fn tag(self) -> Option<&'static str> {
        match self {
            Self::Internal { tag } | Self::Adjacent { tag, .. } => Some(tag),
            Self::Struct | Self::External => None,
        }
    }
}

/// One variant of an enum, or all the fields of a struct.
pub struct Variant {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub docs: &'static str,
    pub style: Style,
    pub is_readable: bool,
    /// `#[serde(other)]`.
    pub is_fallback: bool,
    pub fields: &'static [Field],
    /// The positions of the fields that a layer can name, in the order of their names.
    pub by_name: &'static [u16],
}

/// How the fields of a struct or a variant are declared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Named,
    Newtype,
    Tuple,
    Unit,
}

/// One field, with what its attributes say.
pub struct Field {
    pub name: &'static str,
    pub docs: &'static str,
    pub shape: fn() -> Shape,
    /// In place of `shape`, for a type without the derive.
    pub learned: Option<&'static dyn LearnedField>,
    pub aliases: &'static [&'static str],
    pub rules: FieldRules,
    /// An attribute gives its default.
    pub states_default: bool,
    pub flatten: bool,
    pub secret: bool,
    pub relative: bool,
    pub requires_replace: bool,
    pub bytes: bool,
    pub flag: bool,
    pub trusted: bool,
    pub was: &'static [&'static str],
    pub env: Option<&'static str>,
    /// The key beside this one, whose command may give the value.
    pub command: Option<&'static str>,
    pub deprecated: Option<&'static str>,
    pub range: Option<fn() -> Bounds>,
    pub length: Option<fn() -> Bounds>,
    pub one_of: Option<fn() -> Vec<Data>>,
}

/// Tells one struct or enum from another. A learned one is known by the address of its `Info`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum InfoId {
    Derived(TypeId),
    Learned(usize),
}

/// A struct or an enum, with the name of one variant. The name is empty for an enum as a whole.
pub(crate) type RecordId = (InfoId, &'static str);

impl Field {
    pub(crate) fn shape(&self) -> Shape {
        match self.learned {
            Some(learned) => learned.shape(),
            None => (self.shape)(),
        }
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.name == name || self.aliases.contains(&name)
    }

    /// The name that listings give it. For a type without the derive, `name` may be an alias.
    pub(crate) fn own_name(&self) -> &'static str {
        match self.learned {
            Some(learned) => learned.own_name().get().unwrap_or(&self.name),
            None => self.name,
        }
    }

    /// Whether a layer can set it by a key of its own.
    #[inline]
    fn has_key(&self) -> bool {
        !self.flatten && !self.rules.skip_deserializing
    }

    /// Whether [`Self::own_name`] is sure to be no alias.
    pub(crate) fn knows_own_name(&self) -> bool {
        self.aliases.is_empty()
            || self.learned.is_none_or(|learned| learned.own_name().get().is_some())
    }

    /// Notes which of its names a type without the derive has called it by.
    pub(crate) fn learn_own_name(&self, name: &str) {
        let Some(learned) = self.learned else { return };
        for &alias in self.aliases {
            if alias == name {
                // The first name that is learned stays.
                let _ = learned.own_name().set(alias);
                return;
            }
        }
    }

    pub const fn new(name: &'static str, docs: &'static str, shape: fn() -> Shape) -> Self {
        Self {
            name,
            docs,
            shape,
            learned: None,
            aliases: &[],
            rules: FieldRules::PLAIN,
            states_default: false,
            flatten: false,
            secret: false,
            relative: false,
            requires_replace: false,
            bytes: false,
            flag: false,
            trusted: false,
            was: &[],
            env: None,
            command: None,
            deprecated: None,
            range: None,
            length: None,
            one_of: None,
        }
    }
}

impl Variant {
    /// The position of the field that `name` means. Files tend to follow the order of the struct,
    /// so `likely` is tried first.
    #[inline]
    pub(crate) fn position(&self, name: &str, likely: usize) -> Option<usize> {
        if let Some(field) = self.fields.get(likely)
            && field.name == name
            && field.has_key()
        {
            return Some(likely);
        }
        let found = self
            .by_name
            .binary_search_by_key(&name, |&position| self.fields[usize::from(position)].name);
        if let Ok(found) = found {
            return Some(self.by_name[found].into());
        }
        self.fields.iter().position(|field| field.aliases.contains(&name) && field.has_key())
    }

    /// Whether `name` is a field of its own, and not one that was flattened into it.
    pub(crate) fn owns(&self, name: &str) -> bool {
        self.fields.iter().any(|field| field.own_name() == name && !field.flatten)
    }

    pub(crate) fn names(&self) -> Vec<&'static str> {
        [&[self.name], self.aliases].concat()
    }

    pub(crate) fn has_name(&self, name: &str) -> bool {
        self.name == name || self.aliases.contains(&name)
    }
}

impl Info {
    pub(crate) fn id(&'static self) -> InfoId {
        match self.type_id {
            Some(type_id) => InfoId::Derived(type_id()),
            None => InfoId::Learned(std::ptr::from_ref(self).addr()),
        }
    }

    /// The variants that a layer can choose.
    pub(crate) fn readable_variants(&self) -> Vec<&'static Variant> {
        let mut variants = Vec::new();
        for variant in self.variants {
            if variant.is_readable {
                variants.push(variant);
            }
        }
        variants
    }

    /// The own names of the variants that a layer can choose.
    pub(crate) fn variant_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for variant in self.readable_variants() {
            names.push(variant.name);
        }
        names
    }

    /// The same, with their aliases.
    pub(crate) fn variant_spellings(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for variant in self.readable_variants() {
            names.push(variant.name);
            names.extend_from_slice(variant.aliases);
        }
        names
    }

    /// The position of the variant that a layer chooses by exactly this name.
    pub(crate) fn variant_called(&self, name: &str) -> Option<usize> {
        self.variants.iter().position(|variant| variant.is_readable && variant.has_name(name))
    }

    /// The names of the variants, as a sentence lists them.
    pub(crate) fn choices(&self) -> String {
        crate::escape::alternatives(self.variant_names())
    }
}

//! The attributes of a type, of a variant and of a field.

use quote::ToTokens;
use syn::{Expr, ExprPath, LitStr, Path, Type, parse_quote};

use super::case::Case;
use super::meta::{Attr, Entry, FromEntries};

#[derive(Default)]
pub(crate) struct TypeAttrs {
    pub(crate) deserialize: Attr,
    pub(crate) merge: Attr,
    pub(crate) validate: Attr<Expr>,
    pub(crate) crate_path: Attr<Path>,
    pub(crate) rename_all: Attr<Case>,
    pub(crate) rename_all_fields: Attr<Case>,
    pub(crate) deny_unknown_fields: Attr,
    pub(crate) tag: Attr<String>,
    pub(crate) content: Attr<String>,
    pub(crate) untagged: Attr,
    pub(crate) serde_default: Attr<SerdeDefault>,
    pub(crate) transparent: Attr,
    /// `from` or `try_from`.
    pub(crate) from: Attr<Conversion>,
    pub(crate) into: Attr<Type>,
}

/// The attributes of serde that both variants and fields take.
#[derive(Default)]
pub(crate) struct SerdeAttrs {
    pub(crate) rename: Attr<String>,
    pub(crate) aliases: Vec<LitStr>,
    pub(crate) skip_deserializing: Attr,
    pub(crate) skip_serializing: Attr,
    pub(crate) deserialize_with: Attr<ExprPath>,
    pub(crate) serialize_with: Attr<ExprPath>,
}

#[derive(Default)]
pub(crate) struct VariantAttrs {
    pub(crate) serde: SerdeAttrs,
    pub(crate) rename_all: Attr<Case>,
    pub(crate) other: Attr,
    pub(crate) untagged: Attr,
}

#[derive(Default)]
pub(crate) struct FieldAttrs {
    pub(crate) serde: SerdeAttrs,
    pub(crate) serde_default: Attr<SerdeDefault>,
    pub(crate) flatten: Attr,
    pub(crate) skip_serializing_if: Attr<ExprPath>,
    pub(crate) default: Attr<Expr>,
    pub(crate) required: Attr,
    pub(crate) computed: Attr<Expr>,
    pub(crate) default_with: Attr<Expr>,
    pub(crate) merge: Attr,
    pub(crate) replace: Attr,
    pub(crate) append: Attr,
    pub(crate) key: Attr<LitStr>,
    pub(crate) merge_with: Attr<Expr>,
    pub(crate) secret: Attr,
    pub(crate) command: Attr<LitStr>,
    pub(crate) validate: Attr<Expr>,
    pub(crate) range: Attr<Bounds>,
    pub(crate) length: Attr<Bounds>,
    pub(crate) one_of: Attr<Vec<Expr>>,
    pub(crate) env: Attr<LitStr>,
    pub(crate) relative: Attr,
    pub(crate) deprecated: Attr<LitStr>,
    pub(crate) requires_replace: Attr,
    pub(crate) bytes: Attr,
    pub(crate) flag: Attr,
    pub(crate) trusted: Attr,
    pub(crate) was: Vec<LitStr>,
    /// The `#[overlay]` attributes that were written, in order.
    pub(crate) written: Vec<syn::Ident>,
}

/// The value is read as `raw`, and then converted.
pub(crate) struct Conversion {
    pub(crate) raw: Type,
    pub(crate) can_fail: bool,
}

pub(crate) enum SerdeDefault {
    /// `#[serde(default)]`.
    Trait,
    /// `#[serde(default = "…")]`.
    Function(ExprPath),
}

/// The arguments of `range` or `length`.
pub(crate) struct Bounds {
    pub(crate) min: Option<Expr>,
    pub(crate) max: Option<Expr>,
}

/// The function in `#[serde(default = "…")]`, if one is named.
pub(crate) fn default_function(attr: &Attr<SerdeDefault>) -> Option<&ExprPath> {
    match &attr.as_ref()?.value {
        SerdeDefault::Function(function) => Some(function),
        SerdeDefault::Trait => None,
    }
}

// These lists serve only the messages about a name that is unknown or misplaced.
const OVERLAY_ON_TYPE: &[&str] = &["deserialize", "merge", "validate", "crate"];
const SERDE_ON_TYPE: &[&str] = &[
    "rename_all",
    "rename_all_fields",
    "deny_unknown_fields",
    "tag",
    "content",
    "untagged",
    "default",
    "transparent",
    "from",
    "try_from",
    "into",
];
const OVERLAY_ON_FIELD: &[&str] = &[
    "default",
    "required",
    "computed",
    "default_with",
    "merge",
    "replace",
    "append",
    "key",
    "merge_with",
    "secret",
    "validate",
    "range",
    "length",
    "one_of",
    "env",
    "relative",
    "deprecated",
    "requires_replace",
    "bytes",
    "flag",
    "trusted",
    "was",
    "command",
];
const SERDE_ON_MEMBER: &[&str] = &[
    "rename",
    "rename_all",
    "alias",
    "flatten",
    "skip",
    "skip_serializing",
    "skip_deserializing",
    "skip_serializing_if",
    "with",
    "deserialize_with",
    "serialize_with",
    "other",
];

const USE_WITH: &str = "write `#[serde(with = \"…\")]` on the field that holds the type";

impl FromEntries for TypeAttrs {
    fn read_serde(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        match name {
            "rename_all" => read_case(entry, &mut self.rename_all),
            "rename_all_fields" => read_case(entry, &mut self.rename_all_fields),
            "deny_unknown_fields" => entry.flag(&mut self.deny_unknown_fields),
            "tag" => entry.set(&mut self.tag, entry.string()?.value()),
            "content" => entry.set(&mut self.content, entry.string()?.value()),
            "untagged" => entry.flag(&mut self.untagged),
            "default" => read_serde_default(entry, &mut self.serde_default),
            "transparent" => entry.flag(&mut self.transparent),
            "from" | "try_from" => {
                let raw = entry.string()?.parse()?;
                entry.set(&mut self.from, Conversion { raw, can_fail: name == "try_from" })
            }
            "into" => entry.set(&mut self.into, entry.string()?.parse()?),
            "rename" | "bound" | "crate" | "expecting" => entry.ignore(),
            "remote" => Err(entry.refusal(USE_WITH)),
            "variant_identifier" | "field_identifier" => {
                Err(entry.refusal("derive only `Deserialize`"))
            }
            _ => Err(entry.unknown("a type", OVERLAY_ON_TYPE, SERDE_ON_TYPE)),
        }
    }

    fn read_overlay(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        match name {
            "merge" => entry.flag(&mut self.merge),
            "deserialize" => entry.flag(&mut self.deserialize),
            "validate" => entry.set(&mut self.validate, entry.function()?),
            "crate" => {
                let path = entry.function()?.into_token_stream();
                entry.set(&mut self.crate_path, syn::parse2(path)?)
            }
            // On a type, `default` was more likely meant as serde's attribute.
            _ if OVERLAY_ON_FIELD.contains(&name) && name != "default" => {
                let place = "a field, such as the one that holds this type";
                Err(entry.error(format!("`{name}` goes on {place}")))
            }
            _ => Err(entry.unknown("a type", OVERLAY_ON_TYPE, SERDE_ON_TYPE)),
        }
    }
}

impl FromEntries for VariantAttrs {
    fn read_serde(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        match name {
            "rename_all" => read_case(entry, &mut self.rename_all),
            "other" => entry.flag(&mut self.other),
            "untagged" => entry.flag(&mut self.untagged),
            _ => self.serde.read(name, entry, "a variant", &[]),
        }
    }

    fn read_overlay(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        if name == "default" {
            let message = "write `#[default]` here, and `#[derive(Default)]` on the enum";
            return Err(entry.error(message));
        }
        Err(entry.unknown("a variant", &[], SERDE_ON_MEMBER))
    }
}

impl FromEntries for FieldAttrs {
    fn read_serde(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        match name {
            "default" => read_serde_default(entry, &mut self.serde_default),
            "flatten" => entry.flag(&mut self.flatten),
            "skip_serializing_if" => {
                entry.set(&mut self.skip_serializing_if, entry.string()?.parse()?)
            }
            "getter" => Err(entry.refusal(USE_WITH)),
            _ => self.serde.read(name, entry, "a field", OVERLAY_ON_FIELD),
        }
    }

    fn read_overlay(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        self.written.push(entry.name.clone());
        match name {
            "default" => entry.set(&mut self.default, entry.value("value")?),
            "required" => entry.flag(&mut self.required),
            "computed" => entry.set(&mut self.computed, entry.function()?),
            "default_with" => entry.set(&mut self.default_with, entry.function()?),
            "merge" => entry.flag(&mut self.merge),
            "replace" => entry.flag(&mut self.replace),
            "append" => entry.flag(&mut self.append),
            "key" => entry.set(&mut self.key, entry.string()?),
            "merge_with" => entry.set(&mut self.merge_with, entry.function()?),
            "secret" => entry.flag(&mut self.secret),
            "command" => entry.set(&mut self.command, entry.string()?),
            "validate" => entry.set(&mut self.validate, entry.function()?),
            "range" => read_bounds(entry, &mut self.range),
            "length" => read_bounds(entry, &mut self.length),
            "one_of" => entry.set(&mut self.one_of, entry.list("first, second, …")?),
            "env" => entry.set(&mut self.env, entry.string()?),
            "relative" => entry.flag(&mut self.relative),
            "deprecated" => {
                entry.set(&mut self.deprecated, entry.value("\"what to use instead\"")?)
            }
            "bytes" => entry.flag(&mut self.bytes),
            "flag" => entry.flag(&mut self.flag),
            "trusted" => entry.flag(&mut self.trusted),
            "was" => {
                self.was.push(entry.string()?);
                Ok(())
            }
            "requires_replace" => entry.flag(&mut self.requires_replace),
            _ => Err(entry.unknown("a field", OVERLAY_ON_FIELD, SERDE_ON_MEMBER)),
        }
    }
}

impl SerdeAttrs {
    /// Reads an entry of `#[serde(…)]`. `place` and `overlay_names` word the error for an unknown
    /// one.
    fn read(
        &mut self,
        name: &str,
        entry: &Entry<'_>,
        place: &str,
        overlay_names: &[&str],
    ) -> syn::Result<()> {
        match name {
            "rename" => match entry.for_reading()? {
                Some(new_name) => entry.set(&mut self.rename, new_name.value()),
                None => Ok(()),
            },
            "alias" => {
                self.aliases.push(entry.string()?);
                Ok(())
            }
            "skip" => {
                entry.flag(&mut self.skip_deserializing)?;
                entry.flag(&mut self.skip_serializing)
            }
            "skip_deserializing" => entry.flag(&mut self.skip_deserializing),
            "skip_serializing" => entry.flag(&mut self.skip_serializing),
            "with" => {
                let module: ExprPath = entry.string()?.parse()?;
                entry.set(&mut self.deserialize_with, parse_quote!(#module::deserialize))?;
                entry.set(&mut self.serialize_with, parse_quote!(#module::serialize))
            }
            "deserialize_with" => entry.set(&mut self.deserialize_with, entry.string()?.parse()?),
            "serialize_with" => entry.set(&mut self.serialize_with, entry.string()?.parse()?),
            "bound" => entry.ignore(),
            "borrow" => Err(entry.error(
                "`borrow` cannot be honoured, because a value outlives its layers; \
                 use an owned type",
            )),
            _ => Err(entry.unknown(place, overlay_names, SERDE_ON_MEMBER)),
        }
    }
}

fn read_case(entry: &Entry<'_>, attr: &mut Attr<Case>) -> syn::Result<()> {
    match entry.for_reading()? {
        Some(name) => entry.set(attr, Case::parse(&name)?),
        None => Ok(()),
    }
}

fn read_serde_default(entry: &Entry<'_>, attr: &mut Attr<SerdeDefault>) -> syn::Result<()> {
    if !entry.has_value() {
        return entry.set(attr, SerdeDefault::Trait);
    }
    entry.set(attr, SerdeDefault::Function(entry.string()?.parse()?))
}

fn read_bounds(entry: &Entry<'_>, attr: &mut Attr<Bounds>) -> syn::Result<()> {
    let [min, max] = entry.pair("min", "max")?;
    entry.set(attr, Bounds { min, max })
}

//! The attributes of a type, of a variant and of a field.

use syn::{Attribute, Expr, ExprPath, LitStr, Path, Type, parse_quote};

use super::case::Case;
use super::meta::{self, Attr, Entry};
use crate::Errors;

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
    pub(crate) serde_default: Attr<Option<ExprPath>>,
    pub(crate) transparent: Attr,
    /// With whether it can fail.
    pub(crate) from: Attr<(Type, bool)>,
    pub(crate) into: Attr<Type>,
}

/// What variants and fields share.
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
    pub(crate) serde_default: Attr<Option<ExprPath>>,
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
    pub(crate) range: Attr<[Option<Expr>; 2]>,
    pub(crate) length: Attr<[Option<Expr>; 2]>,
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

fn case(entry: &Entry<'_>, attr: &mut Attr<Case>) -> syn::Result<()> {
    entry.for_reading()?.map_or(Ok(()), |name| entry.set(attr, Case::parse(&name)?))
}

fn serde_default(entry: &Entry<'_>, attr: &mut Attr<Option<ExprPath>>) -> syn::Result<()> {
    entry.set(attr, entry.has_value().then(|| entry.string()?.parse()).transpose()?)
}

impl TypeAttrs {
    pub(super) fn parse(attrs: &[Attribute], errors: &mut Errors) -> Self {
        let mut this = Self::default();
        meta::each(attrs, errors, |name, entry| {
            match (entry.is_serde, name) {
                (false, "merge") => entry.flag(&mut this.merge),
                (false, "deserialize") => entry.flag(&mut this.deserialize),
                (false, "validate") => entry.set(&mut this.validate, entry.function()?),
                (false, "crate") => {
                    let path = quote::ToTokens::into_token_stream(entry.function()?);
                    entry.set(&mut this.crate_path, syn::parse2(path)?)
                }
                (true, "rename_all") => case(entry, &mut this.rename_all),
                (true, "rename_all_fields") => case(entry, &mut this.rename_all_fields),
                (true, "deny_unknown_fields") => entry.flag(&mut this.deny_unknown_fields),
                (true, "tag") => entry.set(&mut this.tag, entry.string()?.value()),
                (true, "content") => entry.set(&mut this.content, entry.string()?.value()),
                (true, "untagged") => entry.flag(&mut this.untagged),
                (true, "default") => serde_default(entry, &mut this.serde_default),
                (true, "transparent") => entry.flag(&mut this.transparent),
                (true, "from" | "try_from") => {
                    entry.set(&mut this.from, (entry.string()?.parse()?, name == "try_from"))
                }
                (true, "into") => entry.set(&mut this.into, entry.string()?.parse()?),
                // These only concern the code that serde's own derives write.
                (true, "rename" | "bound" | "crate" | "expecting") => entry.for_reading().map(drop),
                (true, "remote") => Err(entry.refusal(USE_WITH)),
                (true, "variant_identifier" | "field_identifier") => {
                    Err(entry.refusal("derive only `Deserialize`"))
                }
                (false, _) if OVERLAY_ON_FIELD.contains(&name) && name != "default" => {
                    let place = "a field, such as the one that holds this type";
                    Err(entry.error(format!("`{name}` goes on {place}")))
                }
                _ => Err(entry.unknown("a type", OVERLAY_ON_TYPE, SERDE_ON_TYPE)),
            }
        });
        this
    }
}

impl SerdeAttrs {
    /// Returns `None` for an attribute that is not one of these.
    fn read(&mut self, name: &str, entry: &Entry<'_>) -> Option<syn::Result<()>> {
        let path = || entry.string()?.parse::<ExprPath>();
        Some(match name {
            _ if !entry.is_serde => return None,
            "rename" => entry.for_reading().and_then(|name| {
                name.map_or(Ok(()), |name| entry.set(&mut self.rename, name.value()))
            }),
            "alias" => entry.string().map(|alias| self.aliases.push(alias)),
            "skip" => entry
                .flag(&mut self.skip_deserializing)
                .and_then(|()| entry.flag(&mut self.skip_serializing)),
            "skip_deserializing" => entry.flag(&mut self.skip_deserializing),
            "skip_serializing" => entry.flag(&mut self.skip_serializing),
            "with" => path().and_then(|module| {
                entry.set(&mut self.deserialize_with, parse_quote!(#module::deserialize))?;
                entry.set(&mut self.serialize_with, parse_quote!(#module::serialize))
            }),
            "deserialize_with" => {
                path().and_then(|path| entry.set(&mut self.deserialize_with, path))
            }
            "serialize_with" => path().and_then(|path| entry.set(&mut self.serialize_with, path)),
            "bound" => entry.for_reading().map(drop),
            "borrow" => Err(entry.error(
                "`borrow` cannot be honoured, because a value outlives its layers; \
                 use an owned type",
            )),
            _ => return None,
        })
    }
}

impl VariantAttrs {
    pub(super) fn parse(attrs: &[Attribute], errors: &mut Errors) -> Self {
        let mut this = Self::default();
        meta::each(attrs, errors, |name, entry| {
            this.serde.read(name, entry).unwrap_or_else(|| match (entry.is_serde, name) {
                (true, "rename_all") => case(entry, &mut this.rename_all),
                (true, "other") => entry.flag(&mut this.other),
                (true, "untagged") => entry.flag(&mut this.untagged),
                (false, "default") => {
                    Err(entry
                        .error("write `#[default]` here, and `#[derive(Default)]` on the enum"))
                }
                _ => Err(entry.unknown("a variant", &[], SERDE_ON_MEMBER)),
            })
        });
        this
    }
}

impl FieldAttrs {
    pub(super) fn parse(attrs: &[Attribute], errors: &mut Errors) -> Self {
        let mut this = Self::default();
        meta::each(attrs, errors, |name, entry| {
            this.serde.read(name, entry).unwrap_or_else(|| this.read(name, entry))
        });
        this
    }

    fn read(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()> {
        if !entry.is_serde {
            self.written.push(entry.name.clone());
        }
        match (entry.is_serde, name) {
            (true, "default") => serde_default(entry, &mut self.serde_default),
            (true, "flatten") => entry.flag(&mut self.flatten),
            (true, "skip_serializing_if") => {
                entry.set(&mut self.skip_serializing_if, entry.string()?.parse()?)
            }
            (true, "getter") => Err(entry.refusal(USE_WITH)),
            (false, "default") => entry.set(&mut self.default, entry.value("value")?),
            (false, "required") => entry.flag(&mut self.required),
            (false, "computed") => entry.set(&mut self.computed, entry.function()?),
            (false, "default_with") => entry.set(&mut self.default_with, entry.function()?),
            (false, "merge") => entry.flag(&mut self.merge),
            (false, "replace") => entry.flag(&mut self.replace),
            (false, "append") => entry.flag(&mut self.append),
            (false, "key") => entry.set(&mut self.key, entry.string()?),
            (false, "merge_with") => entry.set(&mut self.merge_with, entry.function()?),
            (false, "secret") => entry.flag(&mut self.secret),
            (false, "command") => entry.set(&mut self.command, entry.string()?),
            (false, "validate") => entry.set(&mut self.validate, entry.function()?),
            (false, "range") => entry.set(&mut self.range, entry.pair(["min", "max"])?),
            (false, "length") => entry.set(&mut self.length, entry.pair(["min", "max"])?),
            (false, "one_of") => entry.set(&mut self.one_of, entry.list("first, second, …")?),
            (false, "env") => entry.set(&mut self.env, entry.string()?),
            (false, "relative") => entry.flag(&mut self.relative),
            (false, "deprecated") => {
                entry.set(&mut self.deprecated, entry.value("\"what to use instead\"")?)
            }
            (false, "bytes") => entry.flag(&mut self.bytes),
            (false, "flag") => entry.flag(&mut self.flag),
            (false, "trusted") => entry.flag(&mut self.trusted),
            (false, "was") => entry.string().map(|path| self.was.push(path)),
            (false, "requires_replace") => entry.flag(&mut self.requires_replace),
            _ => Err(entry.unknown("a field", OVERLAY_ON_FIELD, SERDE_ON_MEMBER)),
        }
    }
}

//! Attributes that do not fit together, or do not fit where they stand.

use std::collections::HashSet;

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Expr, LitStr, Member};

use crate::Errors;
use crate::parse::{Attr, Field, Item, Style, Variant, names_function};

/// Of the attributes in one group, a field may have one.
const EXCLUSIVE: [&[&str]; 8] = [
    &["computed", "command"],
    &["computed", "flag"],
    &["computed", "merge", "replace"],
    &["required", "computed", "default_with"],
    &["required", "default"],
    &["computed", "replace", "append", "key", "merge_with"],
    &["computed", "env"],
    &["computed", "deprecated"],
];

/// These work on the layers' text, which a function of the user's would read in their place.
const NEED_OUR_READING: &[&str] =
    &["merge", "append", "key", "relative", "range", "length", "bytes"];
/// These are about a key, which a flattened field does not have.
const NEED_A_KEY: &[&str] = &[
    "required",
    "computed",
    "default_with",
    "append",
    "key",
    "merge_with",
    "env",
    "deprecated",
    "requires_replace",
    "range",
    "length",
    "one_of",
    "was",
    "flag",
    "command",
];

fn refuse<T>(errors: &mut Errors, attr: &Attr<T>, applies: bool, message: &str) {
    if let Some(attr) = attr.as_ref().filter(|_| applies) {
        errors.add(attr.span, message);
    }
}

pub(crate) fn item(item: &Item<'_>, errors: &mut Errors) {
    let attrs = &item.attrs;
    refuse(
        errors,
        &attrs.tag,
        !item.is_enum,
        "`tag` on a struct cannot be honoured; write a field for it",
    );
    refuse(
        errors,
        &attrs.tag,
        attrs.untagged.is_some(),
        "an enum cannot be both tagged and `untagged`",
    );
    refuse(errors, &attrs.content, attrs.tag.is_none(), "`content` needs a `tag`");
    refuse(
        errors,
        &attrs.content,
        attrs
            .tag
            .as_ref()
            .zip(attrs.content.as_ref())
            .is_some_and(|(tag, content)| tag.value == content.value),
        "`tag` and `content` need different names",
    );
    refuse(errors, &attrs.untagged, !item.is_enum, "`untagged` goes on an enum");
    refuse(
        errors,
        &attrs.rename_all_fields,
        !item.is_enum,
        "`rename_all_fields` goes on an enum; on a struct, write `rename_all`",
    );
    refuse(
        errors,
        &attrs.serde_default,
        item.is_enum,
        "`default` goes on a struct; for an enum, derive `Default`",
    );
    let has_default_fn = names_function(&attrs.serde_default);
    refuse(
        errors,
        &attrs.serde_default,
        has_default_fn && item.writes_default(),
        "this function and `#[overlay(default = …)]` both give the defaults; keep one",
    );
    refuse(
        errors,
        &attrs.transparent,
        item.is_enum || item.fields().filter(|field| field.is_listed()).count() != 1,
        "`transparent` needs a struct with exactly one field that is not skipped",
    );
    // A derive sees only the `derive` attributes after its own.
    if let Some(span) = item.derived_default().filter(|_| item.writes_default()) {
        errors.add(
            span,
            "`#[overlay(default = …)]` writes `Default` for this struct; remove it here",
        );
    }
    if item.is_enum && item.variants.is_empty() {
        errors.add(item.input.ident.span(), "`Overlay` needs an enum with at least one variant");
    }
    if item.is_untagged() || attrs.from.is_some() {
        return read_as_a_whole(item, errors);
    }
    let variants =
        item.variants.iter().filter(|variant| variant.attrs.serde.skip_deserializing.is_none());
    unique(
        variants.filter_map(|variant| {
            Some((&variant.name, variant.ident?.span(), &variant.attrs.serde.aliases))
        }),
        None,
        errors,
    );
    item.variants.iter().for_each(|own| variant(item, own, errors));
}

/// The fields of such a type are out of the library's sight.
fn read_as_a_whole(item: &Item<'_>, errors: &mut Errors) {
    let (reason, cure) = match item.attrs.from {
        Some(_) => ("this type is converted from another", "put it on that type"),
        None => (
            "an untagged enum is read whole, through `Deserialize`",
            "put it on the field that holds the enum",
        ),
    };
    refuse(
        errors,
        &item.attrs.validate,
        true,
        &format!("`validate` would have no effect, because {reason}; {cure}"),
    );
    refuse(
        errors,
        &item.attrs.deserialize,
        item.attrs.from.is_none(),
        &format!("{reason}; derive that in place of `deserialize`"),
    );
    for name in item.fields().flat_map(|field| &field.attrs.written) {
        errors.add(name.span(), format!("`{name}` would have no effect, because {reason}; {cure}"));
    }
}

fn variant(item: &Item<'_>, variant: &Variant<'_>, errors: &mut Errors) {
    let internal_tag =
        item.attrs.tag.as_ref().filter(|_| item.attrs.content.is_none()).map(|tag| &*tag.value);
    let serde = &variant.attrs.serde;
    commands(variant, errors);
    refuse(
        errors,
        &variant.attrs.other,
        variant.style != Style::Unit,
        "`other` goes on a variant without fields",
    );
    if let Some(function) = serde.deserialize_with.as_ref().or(serde.serialize_with.as_ref()) {
        errors.add(
            function.span,
            "a function for this kind of variant cannot be honoured; put it on a field",
        );
    }
    if let Some(ident) =
        variant.ident.filter(|_| internal_tag.is_some() && variant.style == Style::Tuple)
    {
        errors.add(
            ident.span(),
            "a tuple has no place for a tag; name the fields, or add `content = \"…\"`",
        );
    }
    let keyed = variant.fields.iter().filter(|field| {
        variant.style == Style::Named && field.is_readable() && field.attrs.flatten.is_none()
    });
    unique(
        keyed.map(|field| (&field.name, field.member.span(), &field.attrs.serde.aliases)),
        internal_tag,
        errors,
    );
    for own in &variant.fields {
        let before = errors.0.len();
        field(own, variant.style, internal_tag.is_some(), errors);
        errors.0.truncate(before + 1);
    }
}

fn unique<'n>(
    members: impl Iterator<Item = (&'n String, Span, &'n Vec<LitStr>)>,
    tag: Option<&str>,
    errors: &mut Errors,
) {
    let mut seen: HashSet<String> = tag.map(str::to_owned).into_iter().collect();
    for (name, span, aliases) in members {
        let aliases = aliases
            .iter()
            .map(|alias| (alias.value(), alias.span()))
            .filter(|(alias, _)| alias != name);
        for (name, span) in [(name.clone(), span)].into_iter().chain(aliases) {
            if let Some(name) = seen.replace(name) {
                errors.add(span, format!("the name `{name}` is taken already"));
            }
        }
    }
}

/// `command` has to name the key of another field.
fn commands(variant: &Variant<'_>, errors: &mut Errors) {
    for field in &variant.fields {
        let Some(command) = &field.attrs.command else { continue };
        let key = command.value.value();
        if field.name == key || variant.fields.iter().all(|other| other.name != key) {
            let message = format!(
                "no other field has the key `{key}`; add one of the type `Option<overlaid::source::Command>`"
            );
            errors.add(command.value.span(), message);
        }
    }
}

fn field(field: &Field<'_>, style: Style, is_internally_tagged: bool, errors: &mut Errors) {
    let attrs = &field.attrs;
    let among = |names: &'static [&str]| {
        attrs.written.iter().filter(move |name| names.iter().any(|own| name == own))
    };
    for group in EXCLUSIVE {
        if let [first, second, ..] = among(group).collect::<Vec<_>>()[..] {
            errors.add(second.span(), format!("`{second}` cannot be combined with `{first}`"));
        }
    }
    let has_default_fn = names_function(&attrs.serde_default);
    refuse(
        errors,
        &attrs.default,
        has_default_fn,
        "`#[serde(default = \"…\")]` gives this field a default too; keep one",
    );
    refuse(
        errors,
        &attrs.flatten,
        matches!(field.member, Member::Unnamed(_)) && !is_internally_tagged,
        "`flatten` goes on a named field",
    );
    refuse(
        errors,
        &attrs.env,
        style != Style::Named,
        "`env` goes on a named field, such as the one that holds this type",
    );
    refuse(
        errors,
        &attrs.env,
        attrs.env.as_ref().is_some_and(|name| {
            name.value.value().is_empty() || name.value.value().contains(['=', '\0'])
        }),
        "this is not the name of a variable",
    );
    if field.is_readable()
        && attrs.computed.is_none()
        && attrs.serde.deserialize_with.is_none()
        && let syn::Type::Reference(reference) = field.ty
        && matches!(&*reference.elem.to_token_stream().to_string(), "str" | "Path" | "[u8]")
    {
        let message = "a field cannot borrow from its layers; write an owned type, such as \
                       `String` or `Cow<'static, str>` for `&str`";
        errors.add(reference.and_token.span, message);
    }
    for path in &attrs.was {
        if style != Style::Named {
            errors.add(
                path.span(),
                "`was` goes on a named field, such as the one that holds this type",
            );
        } else if !is_path(&path.value()) {
            errors.add(
                path.span(),
                "write the former key from the root, as in `was = \"server.port\"`",
            );
        }
    }
    if attrs.flatten.is_some() {
        among(NEED_A_KEY).for_each(|name| {
            errors.add(
                name.span(),
                format!(
                    "`{name}` needs a key, and a flattened field has none; put it on a field inside"
                ),
            )
        });
    }
    if attrs.serde.deserialize_with.is_some() || attrs.serde.serialize_with.is_some() {
        let cure = |name: &syn::Ident| match &*name.to_string() {
            "merge" | "append" | "key" => "use `merge_with`",
            "bytes" => "read the size in that function",
            "relative" => "resolve the path against its origin",
            _ => "use `validate`",
        };
        for name in among(NEED_OUR_READING) {
            let functions = "`with`, `deserialize_with` or `serialize_with`";
            let message = format!("`{name}` cannot be combined with {functions}; {}", cure(name));
            errors.add(name.span(), message);
        }
    }
    if !field.is_readable() {
        let has_effect = |name: &&syn::Ident| {
            ["default", "computed"].iter().any(|own| name == own)
                || field.is_listed() && ["secret", "validate"].iter().any(|own| name == own)
        };
        attrs.written.iter().filter(|name| !has_effect(name)).for_each(|name| {
            errors.add(
                name.span(),
                format!("`{name}` would have no effect, because no layer can set a skipped field"),
            )
        });
    }
    for bounds in [&attrs.range, &attrs.length] {
        refuse(
            errors,
            bounds,
            bounds.as_ref().is_some_and(|bounds| is_reversed(&bounds.value)),
            "`min` is greater than `max`",
        );
    }
}

/// Whether `text` is names with dots between them, each bare or in double quotes.
fn is_path(text: &str) -> bool {
    let pieces: Vec<&str> = text.split('"').collect();
    let bare: Vec<&str> = pieces.iter().copied().step_by(2).collect();
    let is_name = |name: &str| {
        name == "\""
            || !name.is_empty()
                && !name.contains(|c: char| c.is_whitespace() || "[]='\"".contains(c))
    };
    pieces.len() % 2 == 1 && bare.join("\"").split('.').all(is_name)
}

fn is_reversed(bounds: &[Option<Expr>; 2]) -> bool {
    let literal = |bound: &Option<Expr>| {
        bound.as_ref()?.to_token_stream().to_string().replace([' ', '_'], "").parse::<f64>().ok()
    };
    literal(&bounds[0]).zip(literal(&bounds[1])).is_some_and(|(min, max)| min > max)
}

//! The second step: refusing attributes that do not fit together, or do not fit where they stand.

use std::collections::HashSet;

use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{Error, Expr, ExprLit, Lit, LitStr, Member};

use crate::Errors;
use crate::parse::{Attr, Bounds, Field, Item, PRIMITIVES, Style, Variant, default_function};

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

pub(crate) fn item(item: &Item<'_>, errors: &mut Errors) {
    check_tagging(item, errors);
    check_type(item, errors);
    if item.is_untagged() || item.attrs.from.is_some() {
        check_read_whole(item, errors);
        return;
    }
    let mut names = TakenNames::default();
    for variant in &item.variants {
        if let Some(ident) = variant.ident
            && variant.attrs.serde.skip_deserializing.is_none()
        {
            names.take(&variant.name, ident.span(), &variant.attrs.serde.aliases, errors);
        }
    }
    for variant in &item.variants {
        check_variant(item, variant, errors);
    }
}

/// Fails at `attr`, if the user wrote it.
fn refuse<T>(attr: &Attr<T>, message: &str) -> syn::Result<()> {
    match attr {
        Some(attr) => Err(Error::new(attr.span, message)),
        None => Ok(()),
    }
}

fn check_tagging(item: &Item<'_>, errors: &mut Errors) {
    let attrs = &item.attrs;
    if let Some(tag) = &attrs.tag {
        if !item.is_enum {
            errors.add(tag.span, "`tag` on a struct cannot be honoured; write a field for it");
        }
        if attrs.untagged.is_some() {
            errors.add(tag.span, "an enum cannot be both tagged and `untagged`");
        }
    }
    if let Some(content) = &attrs.content {
        match &attrs.tag {
            None => errors.add(content.span, "`content` needs a `tag`"),
            Some(tag) if tag.value == content.value => {
                errors.add(content.span, "`tag` and `content` need different names");
            }
            Some(_) => {}
        }
    }
    if !item.is_enum {
        errors.note(refuse(&attrs.untagged, "`untagged` goes on an enum"));
    }
}

/// Checks the type as a whole, apart from its tagging.
fn check_type(item: &Item<'_>, errors: &mut Errors) {
    let attrs = &item.attrs;
    if item.is_enum {
        let message = "`default` goes on a struct; for an enum, derive `Default`";
        errors.note(refuse(&attrs.serde_default, message));
    } else {
        let message = "`rename_all_fields` goes on an enum; on a struct, write `rename_all`";
        errors.note(refuse(&attrs.rename_all_fields, message));
    }
    if item.writes_default() && default_function(&attrs.serde_default).is_some() {
        let message =
            "this function and `#[overlay(default = …)]` both give the defaults; keep one";
        errors.note(refuse(&attrs.serde_default, message));
    }
    if item.is_enum || item.fields().filter(|field| field.is_listed()).count() != 1 {
        let message = "`transparent` needs a struct with exactly one field that is not skipped";
        errors.note(refuse(&attrs.transparent, message));
    }
    if item.writes_default()
        && let Some(span) = item.derived_default()
    {
        let message = "`#[overlay(default = …)]` writes `Default` for this struct; remove it here";
        errors.add(span, message);
    }
    if item.is_enum && item.variants.is_empty() {
        errors.add(item.input.ident.span(), "`Overlay` needs an enum with at least one variant");
    }
}

/// Checks a type that is converted or untagged. The library does not see its fields, so their
/// attributes would do nothing.
fn check_read_whole(item: &Item<'_>, errors: &mut Errors) {
    let is_converted = item.attrs.from.is_some();
    let (reason, cure) = if is_converted {
        ("this type is converted from another", "put it on that type")
    } else {
        (
            "an untagged enum is read whole, through `Deserialize`",
            "put it on the field that holds the enum",
        )
    };
    let no_effect = format!("would have no effect, because {reason}; {cure}");
    if let Some(validate) = &item.attrs.validate {
        errors.add(validate.span, format!("`validate` {no_effect}"));
    }
    if !is_converted && let Some(deserialize) = &item.attrs.deserialize {
        errors.add(deserialize.span, format!("{reason}; derive that in place of `deserialize`"));
    }
    for field in item.fields() {
        for name in &field.attrs.written {
            errors.add(name.span(), format!("`{name}` {no_effect}"));
        }
    }
}

fn check_variant(item: &Item<'_>, variant: &Variant<'_>, errors: &mut Errors) {
    let internal_tag = match (&item.attrs.tag, &item.attrs.content) {
        (Some(tag), None) => Some(&tag.value),
        _ => None,
    };
    check_commands(variant, errors);
    if variant.style != Style::Unit {
        errors.note(refuse(&variant.attrs.other, "`other` goes on a variant without fields"));
    }
    // The functions of a newtype variant have been moved to its field.
    let serde = &variant.attrs.serde;
    if let Some(function) = serde.deserialize_with.as_ref().or(serde.serialize_with.as_ref()) {
        let message = "a function for this kind of variant cannot be honoured; put it on a field";
        errors.add(function.span, message);
    }
    if internal_tag.is_some()
        && variant.style == Style::Tuple
        && let Some(ident) = variant.ident
    {
        let message = "a tuple has no place for a tag; name the fields, or add `content = \"…\"`";
        errors.add(ident.span(), message);
    }

    let mut names = TakenNames::default();
    // An internal tag stands in the same table as the fields.
    if let Some(tag) = internal_tag {
        names.0.insert(tag.clone());
    }
    for field in &variant.fields {
        if variant.style == Style::Named && field.is_read_by_name() {
            names.take(&field.name, field.member.span(), &field.attrs.serde.aliases, errors);
        }
    }
    for field in &variant.fields {
        errors.note(check_field(field, variant.style, internal_tag.is_some()));
    }
}

/// The names and aliases so far, among the variants of an enum or the fields of a variant.
#[derive(Default)]
struct TakenNames(HashSet<String>);

impl TakenNames {
    /// Adds the names of one variant or field, and reports those that are taken already.
    fn take(&mut self, name: &str, span: Span, aliases: &[LitStr], errors: &mut Errors) {
        self.take_one(name, span, errors);
        for alias in aliases {
            if alias.value() != name {
                self.take_one(&alias.value(), alias.span(), errors);
            }
        }
    }

    fn take_one(&mut self, name: &str, span: Span, errors: &mut Errors) {
        if !self.0.insert(name.to_owned()) {
            errors.add(span, format!("the name `{name}` is taken already"));
        }
    }
}

/// `command` has to name the key of another field.
fn check_commands(variant: &Variant<'_>, errors: &mut Errors) {
    for field in &variant.fields {
        let Some(command) = &field.attrs.command else { continue };
        let key = command.value.value();
        if field.name == key || variant.fields.iter().all(|other| other.name != key) {
            let cure = "add one of the type `Option<overlaid::source::Command>`";
            errors.add(command.value.span(), format!("no other field has the key `{key}`; {cure}"));
        }
    }
}

/// Returns only the first mistake, since the others often follow from it.
fn check_field(field: &Field<'_>, style: Style, is_internally_tagged: bool) -> syn::Result<()> {
    let attrs = &field.attrs;
    for group in EXCLUSIVE {
        if let [first, second, ..] = field.written_among(group)[..] {
            let message = format!("`{second}` cannot be combined with `{first}`");
            return Err(Error::new(second.span(), message));
        }
    }
    if default_function(&attrs.serde_default).is_some() {
        let message = "`#[serde(default = \"…\")]` gives this field a default too; keep one";
        refuse(&attrs.default, message)?;
    }
    // Beside an internal tag, the content of a newtype variant is flattened without a name.
    if matches!(field.member, Member::Unnamed(_)) && !is_internally_tagged {
        refuse(&attrs.flatten, "`flatten` goes on a named field")?;
    }
    check_quoted_default(field)?;
    check_env(field, style)?;
    check_owned(field)?;
    check_former_keys(field, style)?;
    check_flattened(field)?;
    check_with_functions(field)?;
    check_skipped(field)?;
    check_bounds(&attrs.range)?;
    check_bounds(&attrs.length)
}

/// A string is parsed only for other types. For these, rustc would complain of a missing `From`.
fn check_quoted_default(field: &Field<'_>) -> syn::Result<()> {
    let Some(default) = &field.attrs.default else { return Ok(()) };
    let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &default.value else { return Ok(()) };
    let name = field.ty.to_token_stream().to_string();
    if name == "String" || !PRIMITIVES.contains(&name.as_str()) {
        return Ok(());
    }
    let mut message = format!("the default of a `{name}` is a Rust expression, and no string");
    if field.attrs.bytes.is_some() {
        message.push_str("; write the number of bytes, such as `2 * 1024 * 1024`");
    }
    Err(Error::new(text.span(), message))
}

fn check_env(field: &Field<'_>, style: Style) -> syn::Result<()> {
    let Some(env) = &field.attrs.env else { return Ok(()) };
    if style != Style::Named {
        let message = "`env` goes on a named field, such as the one that holds this type";
        return Err(Error::new(env.span, message));
    }
    let name = env.value.value();
    if name.is_empty() || name.contains(['=', '\0']) {
        return Err(Error::new(env.span, "this is not the name of a variable"));
    }
    Ok(())
}

/// Refuses the types that serde would borrow from its input.
fn check_owned(field: &Field<'_>) -> syn::Result<()> {
    if field.is_readable()
        && field.attrs.computed.is_none()
        && field.attrs.serde.deserialize_with.is_none()
        && let syn::Type::Reference(reference) = field.ty
        && matches!(&*reference.elem.to_token_stream().to_string(), "str" | "Path" | "[u8]")
    {
        let message = "a field cannot borrow from its layers; write an owned type, such as \
                       `String` or `Cow<'static, str>` for `&str`";
        return Err(Error::new(reference.and_token.span, message));
    }
    Ok(())
}

fn check_former_keys(field: &Field<'_>, style: Style) -> syn::Result<()> {
    for path in &field.attrs.was {
        if style != Style::Named {
            let message = "`was` goes on a named field, such as the one that holds this type";
            return Err(Error::new(path.span(), message));
        }
        if !is_path(&path.value()) {
            let message = "write the former key from the root, as in `was = \"server.port\"`";
            return Err(Error::new(path.span(), message));
        }
    }
    Ok(())
}

/// Whether `text` is names with dots between them, each bare or in double quotes.
fn is_path(text: &str) -> bool {
    // A quoted name may hold anything, even dots, so each is first cut down to one `"`.
    let mut outline = String::new();
    let mut is_in_quotes = false;
    for letter in text.chars() {
        if !is_in_quotes {
            outline.push(letter);
        }
        if letter == '"' {
            is_in_quotes = !is_in_quotes;
        }
    }
    !is_in_quotes && outline.split('.').all(|name| name == "\"" || is_bare_name(name))
}

fn is_bare_name(name: &str) -> bool {
    !name.is_empty()
        && !name.contains(char::is_whitespace)
        && !name.contains(['[', ']', '=', '\'', '"'])
}

fn check_flattened(field: &Field<'_>) -> syn::Result<()> {
    if field.attrs.flatten.is_some()
        && let [name, ..] = field.written_among(NEED_A_KEY)[..]
    {
        let message = format!(
            "`{name}` needs a key, and a flattened field has none; put it on a field inside"
        );
        return Err(Error::new(name.span(), message));
    }
    Ok(())
}

/// Checks a field that a function of the user's reads or writes.
fn check_with_functions(field: &Field<'_>) -> syn::Result<()> {
    let serde = &field.attrs.serde;
    if serde.deserialize_with.is_none() && serde.serialize_with.is_none() {
        return Ok(());
    }
    let [name, ..] = field.written_among(NEED_OUR_READING)[..] else { return Ok(()) };
    let cure = match name.to_string().as_str() {
        "merge" | "append" | "key" => "use `merge_with`",
        "bytes" => "read the size in that function",
        "relative" => "resolve the path against its origin",
        _ => "use `validate`",
    };
    let functions = "`with`, `deserialize_with` or `serialize_with`";
    Err(Error::new(name.span(), format!("`{name}` cannot be combined with {functions}; {cure}")))
}

/// Checks a field that no layer can set.
fn check_skipped(field: &Field<'_>) -> syn::Result<()> {
    if field.is_readable() {
        return Ok(());
    }
    for name in &field.attrs.written {
        let has_effect = match name.to_string().as_str() {
            "default" | "computed" => true,
            "secret" | "validate" => field.is_listed(),
            _ => false,
        };
        if !has_effect {
            let message =
                format!("`{name}` would have no effect, because no layer can set a skipped field");
            return Err(Error::new(name.span(), message));
        }
    }
    Ok(())
}

/// Only literals can be compared here, so other bounds pass.
fn check_bounds(attr: &Attr<Bounds>) -> syn::Result<()> {
    if let Some(bounds) = attr
        && let Some(min) = literal_number(&bounds.value.min)
        && let Some(max) = literal_number(&bounds.value.max)
        && min > max
    {
        return Err(Error::new(bounds.span, "`min` is greater than `max`"));
    }
    Ok(())
}

fn literal_number(bound: &Option<Expr>) -> Option<f64> {
    let text = bound.as_ref()?.to_token_stream().to_string();
    text.replace([' ', '_'], "").parse().ok()
}

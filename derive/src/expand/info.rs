//! The static table that describes the type.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Expr, ExprLit, Lit};

use super::codecs::{Codecs, is_primitive};
use super::{defaults, option};
use crate::parse::{Bounds, Field, FieldAttrs, Item, Style, Variant};

/// An expression of the type `&'static Info`.
pub(super) fn table(item: &Item<'_>, codecs: &Codecs) -> TokenStream {
    let name = item.input.ident.to_string();
    let docs = &item.docs;
    let layout = match (&item.attrs.tag, &item.attrs.content) {
        (Some(tag), Some(content)) => quote!(Adjacent { tag: #tag, content: #content }),
        (Some(tag), None) => quote!(Internal { tag: #tag }),
        (None, _) if item.is_enum => quote!(External),
        (None, _) => quote!(Struct),
    };
    let denies_unknown = item.attrs.deny_unknown_fields.is_some();
    let mut variants = Vec::new();
    for variant in &item.variants {
        variants.push(describe_variant(variant, codecs));
    }
    quote! {
        &__overlaid::Info {
            type_id: __overlaid::Some(__overlaid::type_id::<Self>),
            name: #name,
            docs: #docs,
            layout: __overlaid::Layout::#layout,
            denies_unknown: #denies_unknown,
            variants: &[#(#variants),*],
            defaults: __overlaid::defaults::<Self>,
        }
    }
}

fn describe_variant(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let Variant { name, docs, attrs, .. } = variant;
    let aliases = &attrs.serde.aliases;
    let style = match variant.style {
        Style::Named => quote!(Named),
        Style::Newtype => quote!(Newtype),
        Style::Tuple => quote!(Tuple),
        Style::Unit => quote!(Unit),
    };
    let is_readable = attrs.serde.skip_deserializing.is_none();
    let is_fallback = attrs.other.is_some();
    let mut fields = Vec::new();
    for field in variant.listed() {
        fields.push(describe_field(field, codecs));
    }
    let by_name = positions_by_name(variant);
    quote! {
        __overlaid::Variant {
            name: #name,
            aliases: &[#(#aliases),*],
            docs: #docs,
            style: __overlaid::Style::#style,
            is_readable: #is_readable,
            is_fallback: #is_fallback,
            fields: &[#(#fields),*],
            by_name: &[#(#by_name),*],
        }
    }
}

/// The positions of the fields that are read by name, in the order of their names, so that the
/// library can search them.
fn positions_by_name(variant: &Variant<'_>) -> Vec<u16> {
    let fields: Vec<&Field<'_>> = variant.listed().collect();
    let mut positions = Vec::new();
    for (position, field) in (0_u16..).zip(&fields) {
        if field.is_read_by_name() {
            positions.push(position);
        }
    }
    positions.sort_by_key(|position| &fields[usize::from(*position)].name);
    positions
}

/// Writes only what differs from a plain field, which keeps large structs quick to compile.
fn describe_field(field: &Field<'_>, codecs: &Codecs) -> TokenStream {
    let Field { name, docs, .. } = field;
    let shape = codecs.shape(field);
    let plain = quote!(__overlaid::Field::new(#name, #docs, #shape));
    let changes = changes(field, codecs);
    if changes.is_empty() {
        return plain;
    }
    quote!(__overlaid::Field { #(#changes,)* ..#plain })
}

/// The members of the library's `Field` that the attributes set, each as `name: value`.
fn changes(field: &Field<'_>, codecs: &Codecs) -> Vec<TokenStream> {
    let attrs = &field.attrs;
    let mut changes = Vec::new();
    let aliases = &attrs.serde.aliases;
    if !aliases.is_empty() {
        changes.push(quote!(aliases: &[#(#aliases),*]));
    }
    if field.states_default && !is_primitive(field.ty) {
        changes.push(quote!(states_default: true));
    }
    if attrs.flatten.is_some() {
        changes.push(quote!(flatten: true));
    }
    if attrs.bytes.is_some() {
        changes.push(quote!(bytes: true));
    }
    if attrs.flag.is_some() {
        changes.push(quote!(flag: true));
    }
    if attrs.trusted.is_some() {
        changes.push(quote!(trusted: true));
    }
    let was = &attrs.was;
    if !was.is_empty() {
        changes.push(quote!(was: &[#(#was),*]));
    }
    if attrs.secret.is_some() || attrs.command.is_some() {
        changes.push(quote!(secret: true));
    }
    if attrs.relative.is_some() {
        changes.push(quote!(relative: true));
    }
    if attrs.requires_replace.is_some() {
        changes.push(quote!(requires_replace: true));
    }
    if let Some(rules) = rules(attrs) {
        changes.push(quote!(rules: #rules));
    }
    if let Some(key) = &attrs.command {
        changes.push(quote!(command: __overlaid::needs_the_feature_commands(#key)));
    }
    if let Some(name) = &attrs.env {
        changes.push(quote!(env: __overlaid::Some(#name)));
    }
    if let Some(note) = &attrs.deprecated {
        changes.push(quote!(deprecated: __overlaid::Some(#note)));
    }
    if let Some(range) = &attrs.range {
        let range = bounds(&range.value);
        changes.push(quote!(range: #range));
    }
    if let Some(length) = &attrs.length {
        let length = bounds(&length.value);
        changes.push(quote!(length: #length));
    }
    if let Some(choices) = &attrs.one_of {
        let choices = one_of(field, &choices.value, codecs);
        changes.push(quote!(one_of: #choices));
    }
    changes
}

/// The field's `FieldRules`, unless they are the plain ones. `check` has allowed it at most one
/// supply and one strategy.
fn rules(attrs: &FieldAttrs) -> Option<TokenStream> {
    let mut rules = Vec::new();
    if attrs.required.is_some() {
        rules.push(quote!(supply: __overlaid::Supply::Required));
    }
    if attrs.computed.is_some() {
        rules.push(quote!(supply: __overlaid::Supply::Computed));
    }
    if attrs.default_with.is_some() {
        rules.push(quote!(supply: __overlaid::Supply::DefaultWith));
    }
    if attrs.replace.is_some() {
        rules.push(quote!(strategy: __overlaid::Strategy::Replace));
    }
    if attrs.append.is_some() {
        rules.push(quote!(strategy: __overlaid::Strategy::Append));
    }
    if let Some(key) = &attrs.key {
        rules.push(quote!(strategy: __overlaid::Strategy::Keyed(#key)));
    }
    if attrs.merge_with.is_some() {
        rules.push(quote!(strategy: __overlaid::Strategy::Function));
    }
    if attrs.serde.skip_deserializing.is_some() {
        rules.push(quote!(skip_deserializing: true));
    }
    if attrs.serde.skip_serializing.is_some() {
        rules.push(quote!(skip_serializing: true));
    }
    if rules.is_empty() {
        return None;
    }
    Some(quote!(__overlaid::FieldRules { #(#rules,)* ..__overlaid::FieldRules::PLAIN }))
}

/// `Some` of a function that gives the views of the allowed values.
fn one_of(field: &Field<'_>, choices: &[Expr], codecs: &Codecs) -> TokenStream {
    let ty = field.ty;
    let codec = codecs.codec(field);
    let mut values = Vec::new();
    for choice in choices {
        values.push(match choice {
            Expr::Lit(_) | Expr::Unary(_) => defaults::literal(choice, ty),
            _ => quote!(::core::convert::Into::into(#choice)),
        });
    }
    quote!(__overlaid::Some(|| __overlaid::views::<#ty>(#codec, &[#(#values),*])))
}

/// `Some` of a function that gives the bounds of `range` or `length`.
fn bounds(bounds: &Bounds) -> TokenStream {
    let min = option(bounds.min.as_ref().map(bound));
    let max = option(bounds.max.as_ref().map(bound));
    quote!(__overlaid::Some(|| __overlaid::Bounds { min: #min, max: #max }))
}

fn bound(expr: &Expr) -> TokenStream {
    let magnitude = match expr {
        Expr::Unary(signed) => &*signed.expr,
        _ => expr,
    };
    // A bare literal would be taken for an `i32`.
    if let Expr::Lit(ExprLit { lit: Lit::Int(integer), .. }) = magnitude
        && integer.suffix().is_empty()
    {
        return quote!(__overlaid::bound::<::core::primitive::i128>(#expr));
    }
    quote!(__overlaid::bound(#expr))
}

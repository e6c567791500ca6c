//! The static table that describes the type.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::{Expr, ExprLit, ExprUnary, Lit};

use super::codecs::Codecs;
use super::{defaults, option, respan};
use crate::expand::codecs::is_primitive;
use crate::parse::{Field, Item, Style, Variant};

pub(super) fn table(item: &Item<'_>, codecs: &Codecs) -> TokenStream {
    let text = |attr: &crate::parse::Attr<String>| attr.as_ref().map(|attr| attr.value.clone());
    let layout = match (text(&item.attrs.tag), text(&item.attrs.content)) {
        (Some(tag), Some(content)) => quote!(Adjacent { tag: #tag, content: #content }),
        (Some(tag), None) => quote!(Internal { tag: #tag }),
        _ if item.is_enum => quote!(External),
        _ => quote!(Struct),
    };
    let (name, docs, denies_unknown) =
        (item.input.ident.to_string(), &item.docs, item.attrs.deny_unknown_fields.is_some());
    let variants = item.variants.iter().map(|own| variant(own, codecs));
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

fn variant(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let Variant { name, docs, attrs, .. } = variant;
    let style = match variant.style {
        Style::Named => quote!(Named),
        Style::Newtype => quote!(Newtype),
        Style::Tuple => quote!(Tuple),
        Style::Unit => quote!(Unit),
    };
    let (aliases, is_readable, is_fallback) =
        (&attrs.serde.aliases, attrs.serde.skip_deserializing.is_none(), attrs.other.is_some());
    let mut by_name: Vec<(u16, &Field<'_>)> = (0..)
        .zip(variant.listed())
        .filter(|(_, field)| field.is_readable() && field.attrs.flatten.is_none())
        .collect();
    by_name.sort_by_key(|(_, field)| &field.name);
    let by_name = by_name.into_iter().map(|(position, _)| position);
    let fields = variant.listed().map(|own| field(own, codecs));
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

fn field(field: &Field<'_>, codecs: &Codecs) -> TokenStream {
    let Field { name, docs, attrs, ty, .. } = field;
    let (aliases, shape, codec) = (&attrs.serde.aliases, codecs.shape(field), codecs.codec(field));
    let was = &attrs.was;
    let flags = [
        (!aliases.is_empty(), quote!(aliases: &[#(#aliases),*])),
        (field.states_default && !is_primitive(ty), quote!(states_default: true)),
        (attrs.flatten.is_some(), quote!(flatten: true)),
        (attrs.bytes.is_some(), quote!(bytes: true)),
        (attrs.flag.is_some(), quote!(flag: true)),
        (attrs.trusted.is_some(), quote!(trusted: true)),
        (!was.is_empty(), quote!(was: &[#(#was),*])),
        (attrs.secret.is_some() || attrs.command.is_some(), quote!(secret: true)),
        (attrs.relative.is_some(), quote!(relative: true)),
        (attrs.requires_replace.is_some(), quote!(requires_replace: true)),
    ];
    let one_of = |values: &Vec<Expr>| {
        let values = values.iter().map(|value| {
            if let Expr::Lit(_) | Expr::Unary(_) = value {
                defaults::literal(value, ty)
            } else {
                quote!(::core::convert::Into::into(#value))
            }
        });
        quote!(one_of: __overlaid::Some(|| __overlaid::views::<#ty>(#codec, &[#(#values),*])))
    };
    let values = [
        rules(field),
        attrs
            .command
            .as_ref()
            .map(|key| &key.value)
            .map(|key| quote!(command: __overlaid::needs_the_feature_commands(#key))),
        attrs.env.as_ref().map(|name| &name.value).map(|name| quote!(env: __overlaid::Some(#name))),
        attrs
            .deprecated
            .as_ref()
            .map(|note| &note.value)
            .map(|note| quote!(deprecated: __overlaid::Some(#note))),
        attrs.range.as_ref().map(|range| bounds(&range.value)).map(|range| quote!(range: #range)),
        attrs
            .length
            .as_ref()
            .map(|length| bounds(&length.value))
            .map(|length| quote!(length: #length)),
        attrs.one_of.as_ref().map(|values| one_of(&values.value)),
    ];
    let changes: Vec<TokenStream> = flags
        .into_iter()
        .filter(|(is_set, _)| *is_set)
        .map(|(_, change)| change)
        .chain(values.into_iter().flatten())
        .collect();
    let plain = quote!(__overlaid::Field::new(#name, #docs, #shape));
    if changes.is_empty() { plain } else { quote!(__overlaid::Field { #(#changes,)* ..#plain }) }
}

fn rules(field: &Field<'_>) -> Option<TokenStream> {
    let attrs = &field.attrs;
    let key = attrs.key.as_ref().map(|key| &key.value);
    let rules = [
        (attrs.required.is_some(), quote!(supply: __overlaid::Supply::Required)),
        (attrs.computed.is_some(), quote!(supply: __overlaid::Supply::Computed)),
        (attrs.default_with.is_some(), quote!(supply: __overlaid::Supply::DefaultWith)),
        (attrs.replace.is_some(), quote!(strategy: __overlaid::Strategy::Replace)),
        (attrs.append.is_some(), quote!(strategy: __overlaid::Strategy::Append)),
        (key.is_some(), quote!(strategy: __overlaid::Strategy::Keyed(#key))),
        (attrs.merge_with.is_some(), quote!(strategy: __overlaid::Strategy::Function)),
        (attrs.serde.skip_deserializing.is_some(), quote!(skip_deserializing: true)),
        (attrs.serde.skip_serializing.is_some(), quote!(skip_serializing: true)),
    ];
    let rules: Vec<_> =
        rules.into_iter().filter_map(|(is_set, rule)| is_set.then_some(rule)).collect();
    let all = quote!(__overlaid::FieldRules { #(#rules,)* ..__overlaid::FieldRules::PLAIN });
    (!rules.is_empty()).then(|| quote!(rules: #all))
}

fn bounds([min, max]: &[Option<Expr>; 2]) -> TokenStream {
    let bound = |expr: &Expr| {
        let magnitude = if let Expr::Unary(ExprUnary { expr, .. }) = expr { expr } else { expr };
        // A bare literal would be taken for an `i32`.
        if let Expr::Lit(ExprLit { lit: Lit::Int(integer), .. }) = magnitude
            && integer.suffix().is_empty()
        {
            quote!(__overlaid::bound::<::core::primitive::i128>(#expr))
        } else {
            quote!(__overlaid::bound(#expr))
        }
    };
    let (min, max) = (option(min.as_ref().map(bound)), option(max.as_ref().map(bound)));
    quote!(__overlaid::Some(|| __overlaid::Bounds { min: #min, max: #max }))
}

/// Statements that fail to compile, at the attribute, if a field's type does not fit it.
pub(super) fn type_checks(field: &Field<'_>) -> TokenStream {
    let checked = field.attrs.written.iter().filter(|name| {
        ["append", "key", "range", "length", "relative", "bytes"].iter().any(|own| name == own)
    });
    let ty = field.ty;
    let check = |name: &syn::Ident| {
        let (module, argument) =
            (respan(quote!(__overlaid::fits::), name.span()), respan(quote!(__field), name.span()));
        let call = quote_spanned!(name.span()=> #module #name(#argument));
        quote!(let __field = ::core::marker::PhantomData::<#ty>; #call;)
    };
    checked.map(check).collect()
}

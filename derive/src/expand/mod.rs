//! The third step: writing the impls. All paths go through `__overlaid`, the library's one hidden
//! module. This module uses `parse` and `crate_path`, and relies on what `check` has refused.
//!
//! - `record`: `impl Record`, which hands each field to the library.
//! - `info`: the static table that describes the type.
//! - `codecs`: the codec of each field.
//! - `defaults`: `impl Default`, and what a value starts from.
//! - `bounds`: the `where` clause of a generic type's impls.
//! - `fits`: the checks that a field's type fits its attributes.
//! - `unseen`: the types inside a value that is read whole.

mod bounds;
mod codecs;
mod defaults;
mod fits;
mod info;
mod record;
mod unseen;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Generics, parse_quote};

use crate::crate_path;
use crate::parse::{Conversion, Item};

/// All impls for an item without mistakes.
pub(crate) fn item(item: &Item<'_>) -> TokenStream {
    let generics = bounds::for_overlay(item);
    let mut impls = TokenStream::new();
    let codec = if let Some(from) = &item.attrs.from {
        converted_codec(item, &from.value)
    } else if item.is_untagged() {
        let unseen = unseen::in_untagged(item);
        quote!(__overlaid::codec!(untagged Self, #unseen))
    } else {
        impls.extend(record::impls(item, &generics));
        quote!(__overlaid::Fields)
    };
    impls.extend(overlay_impl(item, &generics, &codec));
    if item.writes_default() {
        impls.extend(defaults::default_impl(item));
    }
    if item.attrs.deserialize.is_some() {
        impls.extend(deserialize_impl(item, &generics));
    }
    in_scope(item, &impls)
}

/// Impls that stand beside a compile error, so that their users do not fail as well.
pub(crate) fn fallback(item: &Item<'_>) -> TokenStream {
    let generics = &item.input.generics;
    let mut impls = overlay_impl(item, generics, &quote!(__overlaid::codec!(shown Self)));
    if item.writes_default() && item.derived_default().is_none() {
        let body = quote! {
            fn default() -> Self {
                ::core::unreachable!()
            }
        };
        impls.extend(trait_impl(item, generics, &quote!(::core::default::Default), &body));
    }
    if item.attrs.deserialize.is_some() && !item.is_untagged() {
        impls.extend(deserialize_impl(item, generics));
    }
    in_scope(item, &impls)
}

/// Puts `impls` in a scope of their own, in which `__overlaid` is defined.
fn in_scope(item: &Item<'_>, impls: &TokenStream) -> TokenStream {
    let library = match &item.attrs.crate_path {
        Some(path) => path.value.clone(),
        None => crate_path::find(),
    };
    quote! {
        #[allow(deprecated, private_bounds)]
        const _: () = {
            use #library::__private as __overlaid;
            #impls
        };
    }
}

/// `generics` are those of the impl, which may have more parameters and bounds than the type.
fn trait_impl(
    item: &Item<'_>,
    generics: &Generics,
    trait_path: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let (parameters, _, where_clause) = generics.split_for_impl();
    let ty = self_type(item);
    quote! {
        #[automatically_derived]
        impl #parameters #trait_path for #ty #where_clause { #body }
    }
}

fn inherent_impl(item: &Item<'_>, generics: &Generics, body: &TokenStream) -> TokenStream {
    let (parameters, _, where_clause) = generics.split_for_impl();
    let ty = self_type(item);
    quote!(impl #parameters #ty #where_clause { #body })
}

/// The type with its generic arguments, as in `Config<T>`.
fn self_type(item: &Item<'_>) -> TokenStream {
    let name = &item.input.ident;
    let (_, arguments, _) = item.input.generics.split_for_impl();
    quote!(#name #arguments)
}

fn overlay_impl(item: &Item<'_>, generics: &Generics, codec: &TokenStream) -> TokenStream {
    let body = quote!(fn __codec() -> impl __overlaid::Codec<Self> { #codec });
    trait_impl(item, generics, &quote!(__overlaid::Overlay), &body)
}

/// The codec of a type with `from` or `try_from`.
fn converted_codec(item: &Item<'_>, conversion: &Conversion) -> TokenStream {
    let raw = &conversion.raw;
    let convert = if conversion.can_fail {
        quote!(__overlaid::try_convert)
    } else {
        quote!(__overlaid::convert)
    };
    // `into` is the way back only if it names the same type.
    let revert = match &item.attrs.into {
        Some(into) if text_of(into) == text_of(raw) => {
            quote!(__overlaid::Some(__overlaid::revert))
        }
        _ => quote!(__overlaid::None),
    };
    quote! {
        __overlaid::Converted::<_, #raw, Self> {
            raw: __overlaid::codec!(read #raw),
            convert: #convert,
            revert: #revert,
            print: __overlaid::codec!(printer Self),
            same: __overlaid::codec!(comparer Self),
            start: || __overlaid::codec!(start Self),
        }
    }
}

fn deserialize_impl(item: &Item<'_>, generics: &Generics) -> TokenStream {
    let mut generics = generics.clone();
    generics.params.insert(0, parse_quote!('__de));
    let body = quote! {
        fn deserialize<__D: __overlaid::Deserializer<'__de>>(
            deserializer: __D,
        ) -> ::core::result::Result<Self, __D::Error> {
            __overlaid::deserialize(deserializer)
        }

        fn deserialize_in_place<__D: __overlaid::Deserializer<'__de>>(
            deserializer: __D,
            place: &mut Self,
        ) -> ::core::result::Result<(), __D::Error> {
            __overlaid::deserialize_in_place(deserializer, place)
        }
    };
    trait_impl(item, &generics, &quote!(__overlaid::Deserialize<'__de>), &body)
}

/// `Some(value)` or `None`, as generated code.
fn option(value: Option<TokenStream>) -> TokenStream {
    match value {
        Some(value) => quote!(__overlaid::Some(#value)),
        None => quote!(__overlaid::None),
    }
}

/// Calls a function that the user named.
fn call(function: &Expr, argument: &TokenStream) -> TokenStream {
    // A closure learns the type of its argument only if it is passed to a function.
    if let Expr::Closure(_) = function {
        return quote!(__overlaid::call(#argument, #function));
    }
    // Anything else is called directly, so that the argument gets deref coercion.
    let span = function.span();
    let argument = respan(argument.clone(), span);
    quote_spanned!(span=> #function(#argument))
}

/// Makes errors about `tokens` point at `span`, while their names resolve as before.
fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let mut respanned = Vec::new();
    for mut token in tokens {
        token.set_span(token.span().located_at(span));
        respanned.push(token);
    }
    TokenStream::from_iter(respanned)
}

/// The source text of some syntax, which is all that a derive can compare types by.
fn text_of(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

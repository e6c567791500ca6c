//! Writing the impls. All paths go through `__overlaid`, the library's one hidden module.

mod bounds;
mod codecs;
mod defaults;
mod info;
mod record;
mod unseen;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use syn::{Generics, parse_quote};

use crate::crate_path;
use crate::parse::Item;

pub(crate) fn item(item: &Item<'_>) -> TokenStream {
    let generics = bounds::for_overlay(item);
    let (codec, record) = match &item.attrs.from {
        Some(from) => (converted(item, &from.value.0, from.value.1), None),
        None if item.is_untagged() => {
            let unseen =
                unseen::within(item.fields().map(|field| field.ty), true, &item.input.generics);
            (quote!(__overlaid::codec!(untagged Self, #unseen)), None)
        }
        None => (quote!(__overlaid::Fields), Some(record::impls(item, &generics))),
    };
    let overlay = overlay(item, &generics, &codec);
    let default = item.writes_default().then(|| defaults::default_impl(item));
    let deserialize = item.attrs.deserialize.as_ref().map(|_| deserialize(item, &generics));
    scope(item, &quote!(#record #overlay #default #deserialize))
}

/// Impls that stand beside a compile error, so that their users do not fail as well.
pub(crate) fn fallback(item: &Item<'_>) -> TokenStream {
    let generics = &item.input.generics;
    let overlay = overlay(item, generics, &quote!(__overlaid::codec!(shown Self)));
    let default = (item.writes_default() && item.derived_default().is_none()).then(|| {
        implement(
            item,
            generics,
            Some(quote!(::core::default::Default)),
            &quote!(
                fn default() -> Self {
                    ::core::unreachable!()
                }
            ),
        )
    });
    let deserialize = item
        .attrs
        .deserialize
        .as_ref()
        .filter(|_| !item.is_untagged())
        .map(|_| deserialize(item, generics));
    scope(item, &quote!(#overlay #default #deserialize))
}

fn scope(item: &Item<'_>, impls: &TokenStream) -> TokenStream {
    let library =
        item.attrs.crate_path.as_ref().map_or_else(crate_path::find, |path| path.value.clone());
    quote! {
        #[allow(deprecated, private_bounds)]
        const _: () = {
            use #library::__private as __overlaid;
            #impls
        };
    }
}

fn implement(
    item: &Item<'_>,
    generics: &Generics,
    of_trait: Option<TokenStream>,
    body: &TokenStream,
) -> TokenStream {
    let (name, (_, arguments, _)) = (&item.input.ident, item.input.generics.split_for_impl());
    let (parameters, _, where_clause) = generics.split_for_impl();
    let derived = of_trait.as_ref().map(|_| quote!(#[automatically_derived]));
    let of_trait = of_trait.map(|path| quote!(#path for));
    quote!(#derived impl #parameters #of_trait #name #arguments #where_clause { #body })
}

fn overlay(item: &Item<'_>, generics: &Generics, codec: &TokenStream) -> TokenStream {
    implement(
        item,
        generics,
        Some(quote!(__overlaid::Overlay)),
        &quote!(fn __codec() -> impl __overlaid::Codec<Self> { #codec }),
    )
}

fn converted(item: &Item<'_>, raw: &syn::Type, can_fail: bool) -> TokenStream {
    let convert =
        if can_fail { quote!(__overlaid::try_convert) } else { quote!(__overlaid::convert) };
    let is_reversible = item.attrs.into.as_ref().is_some_and(|into| {
        into.value.to_token_stream().to_string() == raw.to_token_stream().to_string()
    });
    let revert = option(is_reversible.then(|| quote!(__overlaid::revert)));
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

fn deserialize(item: &Item<'_>, generics: &Generics) -> TokenStream {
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
    implement(item, &generics, Some(quote!(__overlaid::Deserialize<'__de>)), &body)
}

fn option(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or_else(|| quote!(__overlaid::None), |value| quote!(__overlaid::Some(#value)))
}

/// Calls a function that the user named. A path gets deref coercion, and a closure its argument's
/// type.
fn call(function: &syn::Expr, argument: &TokenStream) -> TokenStream {
    let span = syn::spanned::Spanned::span(function);
    match function {
        syn::Expr::Closure(_) => quote!(__overlaid::call(#argument, #function)),
        _ => {
            let argument = respan(argument.clone(), span);
            quote::quote_spanned!(span=> #function(#argument))
        }
    }
}

/// Makes errors about `tokens` point at `span`, while their names resolve as before.
fn respan(tokens: TokenStream, span: proc_macro2::Span) -> TokenStream {
    let respanned = tokens.into_iter().map(|mut token| {
        token.set_span(token.span().located_at(span));
        token
    });
    respanned.collect()
}

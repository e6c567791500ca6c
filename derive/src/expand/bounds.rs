//! The bounds that a generic type's impls need.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Generics, Ident, WherePredicate, parse_quote};

use crate::parse::{Item, names_function};

pub(super) fn for_overlay(item: &Item<'_>) -> Generics {
    let own = &item.input.generics;
    let mut generics = own.clone();
    if own.type_params().next().is_none() {
        return generics;
    }
    let predicates = &mut generics.make_where_clause().predicates;
    if item.is_untagged() {
        predicates.push(parse_quote!(Self: __overlaid::DeserializeOwned));
        return generics;
    }
    let read: Vec<TokenStream> = match &item.attrs.from {
        Some(from) => vec![from.value.0.to_token_stream()],
        None => item
            .fields()
            .filter(|field| field.is_readable() && field.attrs.serde.deserialize_with.is_none())
            .map(|field| field.ty.to_token_stream())
            .collect(),
    };
    for parameter in own.type_params().map(|parameter| &parameter.ident) {
        if read.iter().any(|ty| mentions(ty.clone(), &|ident| ident == parameter))
            && !is_deserialized(own, parameter)
        {
            predicates.push(parse_quote!(#parameter: __overlaid::Overlay));
        }
    }
    // Inside a generic impl, a `Default` that depends on the parameters cannot be detected. Asking
    // for it is better than passing it over.
    let has_default_fn = names_function(&item.attrs.serde_default);
    let is_required = item.fields().any(|field| field.attrs.required.is_some());
    let needs_default = if item.is_enum {
        item.variants.iter().any(|variant| variant.is_default)
    } else {
        !has_default_fn && !is_required
    };
    if needs_default && item.attrs.from.is_none() {
        predicates.push(parse_quote!(Self: ::core::default::Default));
    }
    generics
}

/// Whether the user's own bounds give `parameter` a `Deserialize`.
fn is_deserialized(generics: &Generics, parameter: &Ident) -> bool {
    let inline = generics
        .type_params()
        .filter(|own| own.ident == *parameter)
        .map(|own| own.bounds.to_token_stream());
    let clauses = generics.where_clause.iter().flat_map(|clause| &clause.predicates).filter_map(
        |predicate| match predicate {
            WherePredicate::Type(bound)
                if *parameter == bound.bounded_ty.to_token_stream().to_string() =>
            {
                Some(bound.bounds.to_token_stream())
            }
            _ => None,
        },
    );
    inline.chain(clauses).any(|bounds| {
        mentions(bounds, &|ident| ident == "Deserialize" || ident == "DeserializeOwned")
    })
}

fn mentions(tokens: TokenStream, test: &dyn Fn(&Ident) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => test(&ident),
        TokenTree::Group(group) => mentions(group.stream(), test),
        _ => false,
    })
}

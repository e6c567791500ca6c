//! The bounds that a generic type's impls need.

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Generics, Ident, WherePredicate, parse_quote};

use super::text_of;
use crate::parse::{Item, default_function};

/// The type's own generics, with the bounds that `impl Overlay` needs.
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
    for parameter in own.type_params() {
        let parameter = &parameter.ident;
        if is_read(item, parameter) && !has_deserialize_bound(own, parameter) {
            predicates.push(parse_quote!(#parameter: __overlaid::Overlay));
        }
    }
    // Inside a generic impl, a `Default` that depends on the parameters cannot be detected. Asking
    // for it is better than passing it over.
    if starts_from_default(item) {
        predicates.push(parse_quote!(Self: ::core::default::Default));
    }
    generics
}

/// Whether `parameter` is part of a type that the library reads from layers.
fn is_read(item: &Item<'_>, parameter: &Ident) -> bool {
    let name = parameter.to_string();
    if let Some(from) = &item.attrs.from {
        return mentions(from.value.raw.to_token_stream(), &name);
    }
    for field in item.fields() {
        if field.is_readable()
            && field.attrs.serde.deserialize_with.is_none()
            && mentions(field.ty.to_token_stream(), &name)
        {
            return true;
        }
    }
    false
}

/// Whether the attributes suggest that a value starts from the type's `Default`.
fn starts_from_default(item: &Item<'_>) -> bool {
    if item.attrs.from.is_some() {
        return false;
    }
    if item.is_enum {
        return item.variants.iter().any(|variant| variant.is_default);
    }
    let has_required_field = item.fields().any(|field| field.attrs.required.is_some());
    !has_required_field && default_function(&item.attrs.serde_default).is_none()
}

/// Whether the user's own bounds give `parameter` a `Deserialize`.
fn has_deserialize_bound(generics: &Generics, parameter: &Ident) -> bool {
    let mut bounds = TokenStream::new();
    for declared in generics.type_params() {
        if declared.ident == *parameter {
            declared.bounds.to_tokens(&mut bounds);
        }
    }
    if let Some(clause) = &generics.where_clause {
        for predicate in &clause.predicates {
            if let WherePredicate::Type(predicate) = predicate
                && *parameter == text_of(&predicate.bounded_ty)
            {
                predicate.bounds.to_tokens(&mut bounds);
            }
        }
    }
    mentions(bounds.clone(), "Deserialize") || mentions(bounds, "DeserializeOwned")
}

/// Whether the identifier `name` stands anywhere in `tokens`.
fn mentions(tokens: TokenStream, name: &str) -> bool {
    for token in tokens {
        match token {
            TokenTree::Ident(ident) if ident == name => return true,
            TokenTree::Group(group) if mentions(group.stream(), name) => return true,
            _ => {}
        }
    }
    false
}

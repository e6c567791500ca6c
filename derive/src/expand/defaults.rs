//! Default values: `impl Default`, and what a value starts from without it.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, GenericArgument, Lit, PathArguments, Type, parse_quote};

use super::codecs::is_primitive;
use super::{respan, trait_impl};
use crate::parse::{Field, Item, Style, Variant, default_function};

/// `expr` as a value of `ty`: strings and arrays are converted, and a literal for an option is
/// wrapped.
pub(super) fn literal(expr: &Expr, ty: &Type) -> TokenStream {
    if matches!(expr, Expr::Lit(_) | Expr::Unary(_) | Expr::Array(_))
        && let Some(inner) = inside_option(ty)
    {
        let value = literal(expr, inner);
        return quote!(__overlaid::Some(#value));
    }
    // The library chooses between `From<&str>` and `FromStr`. An error points at the string.
    if let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = expr
        && !is_primitive(ty)
    {
        let maker = respan(quote!(__maker), text.span());
        let method = respan(quote!(make), text.span());
        return quote!({ let __maker = __overlaid::codec!(text #ty); #maker.#method(#text) });
    }
    converted(expr)
}

/// The `T` of a type that is written as `Option<T>`.
fn inside_option(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    let last = path.path.segments.last()?;
    if last.ident != "Option" {
        return None;
    }
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    for argument in &arguments.args {
        if let GenericArgument::Type(inner) = argument {
            return Some(inner);
        }
    }
    None
}

/// `expr` with `From::from` around each string and each array, also inside arrays and tuples.
fn converted(expr: &Expr) -> TokenStream {
    let from = respan(quote!(::core::convert::From::from), expr.span());
    match expr {
        Expr::Lit(ExprLit { lit: Lit::Str(_), .. }) => {
            let span = expr.span().resolved_at(Span::call_site());
            quote_spanned!(span=> #from(#expr))
        }
        Expr::Array(array) => {
            let items = array.elems.iter().map(converted);
            quote!(#from([#(#items),*]))
        }
        Expr::Tuple(tuple) => {
            let items = tuple.elems.iter().map(converted);
            quote!((#(#items,)*))
        }
        _ => quote!(#expr),
    }
}

/// The default that `#[overlay(default = …)]` or `#[serde(default = "…")]` gives the field.
fn explicit(field: &Field<'_>) -> Option<TokenStream> {
    let ty = field.ty;
    let value = match &field.attrs.default {
        Some(default) => literal(&default.value, ty),
        None => {
            let function = default_function(&field.attrs.serde_default)?;
            quote!(#function())
        }
    };
    // The value is written in several places. With its type stated, a wrong type is the same error
    // in each, and is shown once.
    Some(quote!({ let __value: #ty = #value; __value }))
}

/// The default that an attribute gives the field, or else that of its type.
pub(super) fn explicit_or_own(field: &Field<'_>) -> TokenStream {
    match explicit(field) {
        Some(value) => value,
        None => respan(quote!(::core::default::Default::default()), field.ty.span()),
    }
}

/// `impl Default` for a struct.
pub(super) fn default_impl(item: &Item<'_>) -> TokenStream {
    let mut generics = item.input.generics.clone();
    let predicates = &mut generics.make_where_clause().predicates;
    let mut members = Vec::new();
    let mut values = Vec::new();
    for field in item.fields() {
        let ty = field.ty;
        if explicit(field).is_none() && !is_primitive(ty) {
            // With `for<…>`, a bound that does not hold is no error. The impl then does not apply,
            // and values are put together from the layers instead.
            predicates.push(parse_quote!(for<'__a> #ty: ::core::default::Default));
        }
        members.push(&field.member);
        values.push(explicit_or_own(field));
    }
    let body = quote!(fn default() -> Self { Self { #(#members: #values),* } });
    trait_impl(item, &generics, &quote!(::core::default::Default), &body)
}

/// An `Option` of what `field` starts from when a value is put together field by field.
pub(super) fn start_of(field: &Field<'_>, variant: &Variant<'_>) -> TokenStream {
    let is_derived = field.derivation().is_some();
    let has_default = field.attrs.default.is_some() || field.attrs.serde_default.is_some();
    let is_never_set = !field.is_readable() && !is_derived;
    if has_default || is_never_set {
        let value = explicit_or_own(field);
        return quote!(__overlaid::Some(#value));
    }
    let ty = field.ty;
    let start_of_type = quote!(__overlaid::codec!(start #ty));
    if is_derived || speaks_of_defaults(variant) {
        return start_of_type;
    }
    // An enum's `Default` makes only one variant, but it lets the named fields of all be left out.
    if variant.ident.is_some() && variant.style == Style::Named {
        return quote! {
            if __overlaid::codec!(has_default Self) { #start_of_type } else { __overlaid::None }
        };
    }
    // Where nothing speaks of defaults, a field that no layer sets is missing, as it is to serde.
    quote!(__overlaid::None)
}

/// Whether a field has `default` or `required`, which implies that the others may be left out.
fn speaks_of_defaults(variant: &Variant<'_>) -> bool {
    for field in &variant.fields {
        if field.attrs.default.is_some() || field.attrs.required.is_some() {
            return true;
        }
    }
    false
}

/// The items of `Record` that say what a value starts from.
pub(super) fn start(item: &Item<'_>) -> TokenStream {
    let serde_default = &item.attrs.serde_default;
    let start = if let Some(function) = default_function(serde_default) {
        quote!(__overlaid::Some(#function()))
    } else if serde_default.is_some() {
        quote!(__overlaid::Some(::core::default::Default::default()))
    } else {
        quote!(__overlaid::codec!(start Self))
    };
    let is_assembled = if serde_default.is_some() {
        quote!(false)
    } else if item.is_enum {
        // A layer may ask for another variant than the default one.
        quote!(true)
    } else {
        quote!(!__overlaid::codec!(has_default Self))
    };
    let prime = prime(item);
    quote! {
        const IS_ASSEMBLED: bool = #is_assembled;

        #[inline]
        fn start() -> __overlaid::Option<Self> { #start }

        #prime
    }
}

/// `Record::prime`, which applies serde's default functions, since `derive(Default)` knows nothing
/// of them. It corrects only a value that equals the default: any other was chosen on purpose.
fn prime(item: &Item<'_>) -> Option<TokenStream> {
    // The `Default` that we write calls those functions itself.
    if item.is_enum || item.writes_default() {
        return None;
    }
    let mut body = TokenStream::new();
    if let Some(function) = default_function(&item.attrs.serde_default) {
        body.extend(quote! {
            if __overlaid::is_record(self, __overlaid::codec!(start Self)) {
                *self = #function();
            }
        });
    }
    let mut assignments = TokenStream::new();
    for field in item.fields() {
        if let Some(function) = default_function(&field.attrs.serde_default) {
            let member = &field.member;
            assignments.extend(quote!(self.#member = #function();));
        }
    }
    if !assignments.is_empty() {
        body.extend(quote! {
            if __overlaid::is_record(self, <Self as __overlaid::Record>::start()) {
                #assignments
            }
        });
    }
    if body.is_empty() {
        return None;
    }
    Some(quote!(fn prime(&mut self) { #body }))
}

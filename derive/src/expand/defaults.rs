//! Default values: `impl Default`, and what a value starts from without it.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, ExprLit, GenericArgument, Lit, PathArguments, Type, parse_quote};

use super::codecs::is_primitive;
use super::{implement, respan};
use crate::parse::{Field, Item, Style, Variant};

/// `expr` as a value of `ty`: strings and arrays are converted, and a literal for an option is
/// wrapped.
pub(super) fn literal(expr: &Expr, ty: &Type) -> TokenStream {
    match (expr, option_of(ty)) {
        (Expr::Lit(_) | Expr::Unary(_) | Expr::Array(_), Some(inner)) => {
            let value = literal(expr, inner);
            quote!(__overlaid::Some(#value))
        }
        (Expr::Lit(ExprLit { lit: Lit::Str(text), .. }), None) if !is_primitive(ty) => {
            let (maker, method) =
                (respan(quote!(__maker), text.span()), respan(quote!(make), text.span()));
            quote!({ let __maker = __overlaid::codec!(text #ty); #maker.#method(#text) })
        }
        _ => converted(expr),
    }
}

fn option_of(ty: &Type) -> Option<&Type> {
    let Type::Path(path) = ty else { return None };
    let last = path.path.segments.last().filter(|last| last.ident == "Option")?;
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    arguments.args.iter().find_map(|argument| {
        if let GenericArgument::Type(inner) = argument { Some(inner) } else { None }
    })
}

fn converted(expr: &Expr) -> TokenStream {
    let from = respan(quote!(::core::convert::From::from), expr.span());
    match expr {
        Expr::Lit(ExprLit { lit: Lit::Str(_), .. }) => {
            quote_spanned!(expr.span().resolved_at(proc_macro2::Span::call_site())=> #from(#expr))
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

fn serde_function(field: &Field<'_>) -> Option<TokenStream> {
    field.attrs.serde_default.as_ref()?.value.as_ref().map(|function| quote!(#function()))
}

/// The default that an attribute gives.
fn explicit(field: &Field<'_>) -> Option<TokenStream> {
    let ty = field.ty;
    field
        .attrs
        .default
        .as_ref()
        .map(|default| literal(&default.value, field.ty))
        .or_else(|| serde_function(field))
        // The value is written in several places. This way a wrong type is the same error in each,
        // and is shown once.
        .map(|value| quote!({ let __value: #ty = #value; __value }))
}

pub(super) fn explicit_or_own(field: &Field<'_>) -> TokenStream {
    explicit(field)
        .unwrap_or_else(|| respan(quote!(::core::default::Default::default()), field.ty.span()))
}

pub(super) fn default_impl(item: &Item<'_>) -> TokenStream {
    let mut generics = item.input.generics.clone();
    // With a binder, a bound that does not hold is no error: the impl then does not apply, and
    // values are put together from the layers instead.
    let unmarked = item
        .fields()
        .filter(|field| explicit(field).is_none() && !is_primitive(field.ty))
        .map(|field| field.ty);
    generics.make_where_clause().predicates.extend(
        unmarked.map::<syn::WherePredicate, _>(
            |ty| parse_quote!(for<'__a> #ty: ::core::default::Default),
        ),
    );
    let (members, values): (Vec<_>, Vec<_>) =
        item.fields().map(|field| (&field.member, explicit_or_own(field))).unzip();
    implement(
        item,
        &generics,
        Some(quote!(::core::default::Default)),
        &quote!(fn default() -> Self { Self { #(#members: #values),* } }),
    )
}

/// An `Option` of what `field` starts from when a value is put together field by field.
pub(super) fn start_of(field: &Field<'_>, variant: &Variant<'_>) -> TokenStream {
    let ty = field.ty;
    if explicit(field).is_some()
        || field.attrs.serde_default.is_some()
        || !field.is_readable() && field.derivation().is_none()
    {
        let value = explicit_or_own(field);
        return quote!(__overlaid::Some(#value));
    }
    let own = quote!(__overlaid::codec!(start #ty));
    // Where nothing speaks of defaults, a field that no layer sets is missing, as it is to serde.
    if field.derivation().is_some()
        || variant
            .fields
            .iter()
            .any(|other| other.attrs.default.is_some() || other.attrs.required.is_some())
    {
        own
    } else if variant.ident.is_some() && variant.style == Style::Named {
        quote!(if __overlaid::codec!(has_default Self) { #own } else { __overlaid::None })
    } else {
        quote!(__overlaid::None)
    }
}

/// The items of `Record` that say what a value starts from.
pub(super) fn start(item: &Item<'_>) -> TokenStream {
    let (is_assembled, start) =
        match item.attrs.serde_default.as_ref().map(|default| &default.value) {
            Some(Some(function)) => (quote!(false), quote!(__overlaid::Some(#function()))),
            Some(None) => {
                (quote!(false), quote!(__overlaid::Some(::core::default::Default::default())))
            }
            None if item.is_enum => (quote!(true), quote!(__overlaid::codec!(start Self))),
            None => (
                quote!(!__overlaid::codec!(has_default Self)),
                quote!(__overlaid::codec!(start Self)),
            ),
        };
    let prime = (!item.is_enum && !item.writes_default()).then(|| prime(item));
    quote! {
        const IS_ASSEMBLED: bool = #is_assembled;

        #[inline]
        fn start() -> __overlaid::Option<Self> { #start }

        #prime
    }
}

/// `derive(Default)` knows nothing of serde's default functions. What it made is corrected; any
/// other value was chosen on purpose.
fn prime(item: &Item<'_>) -> Option<TokenStream> {
    let function = item.attrs.serde_default.as_ref().and_then(|default| default.value.as_ref());
    let correct = |field: &Field<'_>| {
        let (member, value) = (&field.member, serde_function(field)?);
        Some(quote!(self.#member = #value;))
    };
    let fields: TokenStream = item.fields().filter_map(correct).collect();
    let whole = function.map(|function| {
        quote! {
            if __overlaid::is_record(self, __overlaid::codec!(start Self)) {
                *self = #function();
            }
        }
    });
    let fields = (!fields.is_empty()).then(|| {
        quote! {
            if __overlaid::is_record(self, <Self as __overlaid::Record>::start()) {
                #fields
            }
        }
    });
    (whole.is_some() || fields.is_some()).then(|| quote!(fn prime(&mut self) { #whole #fields }))
}

//! Checks that a field's type fits its attributes. Only the compiler knows the types, so each check
//! is a call to the function in `__overlaid::fits` that is named after the attribute.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::respan;
use crate::parse::Item;

/// The attributes that go only on some types.
const CHECKED: &[&str] = &["append", "key", "range", "length", "relative", "bytes"];

/// A function that is never called. It fails to compile, at the attribute, if a type does not fit.
pub(super) fn checks(item: &Item<'_>) -> Option<TokenStream> {
    let mut checks = TokenStream::new();
    for field in item.fields() {
        let ty = field.ty;
        for name in field.written_among(CHECKED) {
            let module = respan(quote!(__overlaid::fits::), name.span());
            let argument = respan(quote!(__field), name.span());
            let call = quote_spanned!(name.span()=> #module #name(#argument));
            checks.extend(quote!(let __field = ::core::marker::PhantomData::<#ty>; #call;));
        }
    }
    if checks.is_empty() {
        return None;
    }
    Some(quote!(#[allow(dead_code)] fn __overlaid_checks() { #checks }))
}

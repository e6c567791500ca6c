//! `impl Record`: a call into the library for each field.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Generics;

use super::codecs::{Codecs, verdict};
use super::{call, defaults, fits, info, inherent_impl, trait_impl};
use crate::parse::{Item, Variant};

/// `impl Record`, and the inherent impl that holds its helpers.
pub(super) fn impls(item: &Item<'_>, generics: &Generics) -> TokenStream {
    let codecs = Codecs::new(item);
    let helpers = &codecs.helpers;
    let checks = fits::checks(item);
    let inherent = inherent_impl(item, generics, &quote!(#helpers #checks));
    let body = record_body(item, &codecs);
    let record = trait_impl(item, generics, &quote!(__overlaid::Record), &body);
    quote!(#inherent #record)
}

fn record_body(item: &Item<'_>, codecs: &Codecs) -> TokenStream {
    let mut position_arms = Vec::new();
    let mut merge_arms = Vec::new();
    let mut assemble_arms = Vec::new();
    let mut view_arms = Vec::new();
    for (position, variant) in item.variants.iter().enumerate() {
        let path = path_of(variant);
        position_arms.push(quote!(#path { .. } => #position,));
        merge_arms.push(merge_arm(variant, codecs));
        // With `#[serde(default)]` on the type, there is always a whole value to start from.
        if item.attrs.serde_default.is_none() {
            let assembly = assemble(variant, codecs);
            assemble_arms.push(quote!(#position => { #assembly }));
        }
        view_arms.push(view_arm(variant, codecs));
    }
    let table = info::table(item, codecs);
    let start = defaults::start(item);
    let compute = compute(item, codecs);
    let validate = validate(item);
    quote! {
        const INFO: &'static __overlaid::Info = #table;

        #start

        #[inline]
        fn variant(&self) -> ::core::primitive::usize {
            match self { #(#position_arms)* }
        }

        #[inline]
        fn merge_fields(
            &mut self,
            __default: __overlaid::Option<&mut Self>,
            __walk: &mut __overlaid::Walk<'_, '_>,
        ) {
            match self { #(#merge_arms)* }
        }

        #[inline]
        fn assemble(
            __variant: ::core::primitive::usize,
            __walk: &mut __overlaid::Walk<'_, '_>,
        ) -> __overlaid::Option<Self> {
            match __variant { #(#assemble_arms)* _ => __overlaid::None }
        }

        #[inline]
        fn view_fields(&self, __view: &mut __overlaid::View) {
            match self { #(#view_arms)* }
        }

        #compute
        #validate
    }
}

/// `Self::Variant`, or `Self` for a struct.
fn path_of(variant: &Variant<'_>) -> TokenStream {
    match variant.ident {
        Some(ident) => quote!(Self::#ident),
        None => quote!(Self),
    }
}

/// The name of a variable for each listed field: `__held0`, `__held1` and so on.
fn variables(variant: &Variant<'_>, prefix: &str) -> Vec<Ident> {
    let mut names = Vec::new();
    for position in 0..variant.listed().count() {
        names.push(format_ident!("__{prefix}{position}"));
    }
    names
}

/// A pattern that binds each listed field to one of `names`.
fn pattern(variant: &Variant<'_>, names: &[Ident]) -> TokenStream {
    let path = path_of(variant);
    let mut bindings = Vec::new();
    for (field, name) in variant.listed().zip(names) {
        let member = &field.member;
        bindings.push(quote!(#member: #name));
    }
    quote!(#path { #(#bindings,)* .. })
}

/// The codec of each listed field.
fn codecs_of(variant: &Variant<'_>, codecs: &Codecs) -> Vec<TokenStream> {
    let mut found = Vec::new();
    for field in variant.listed() {
        found.push(codecs.codec(field));
    }
    found
}

/// The arm of `merge_fields` that hands the walk each field, with the same field of the default.
fn merge_arm(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let held = variables(variant, "held");
    let held_pattern = pattern(variant, &held);
    let defaults = variables(variant, "default");
    let split = split_default(variant, &defaults);
    let codecs = codecs_of(variant, codecs);
    quote!(#held_pattern => { #split #(__walk.field(#codecs, #held, #defaults);)* })
}

/// A statement that binds each of `names` to an `Option` of one field of the default. All are
/// `None` if there is no default, or if it is another variant.
fn split_default(variant: &Variant<'_>, names: &[Ident]) -> Option<TokenStream> {
    if names.is_empty() {
        return None;
    }
    let pattern = pattern(variant, names);
    let nones = vec![quote!(__overlaid::None); names.len()];
    Some(quote! {
        let (#(#names,)*) = match __default {
            __overlaid::Some(#pattern) => (#(__overlaid::Some(#names),)*),
            _ => (#(#nones,)*),
        };
    })
}

/// An expression that builds the variant field by field. It builds every field before it looks at
/// the results, so that all errors are reported.
fn assemble(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let path = path_of(variant);
    let names = variables(variant, "built");
    let mut builds = Vec::new();
    let mut members = Vec::new();
    let mut skipped = Vec::new();
    for field in &variant.fields {
        let member = &field.member;
        if field.is_listed() {
            let ty = field.ty;
            let codec = codecs.codec(field);
            let start = defaults::start_of(field, variant);
            builds.push(quote!(__walk.build::<#ty>(#codec, #start)));
            members.push(member);
        } else {
            let value = defaults::explicit_or_own(field);
            skipped.push(quote!(#member: #value));
        }
    }
    quote! {
        match (#(#builds,)*) {
            (#(__overlaid::Some(#names),)*) => {
                __overlaid::Some(#path { #(#members: #names,)* #(#skipped,)* })
            }
            #[allow(unreachable_patterns)]
            _ => __overlaid::None,
        }
    }
}

/// The arm of `view_fields` that hands the view each field.
fn view_arm(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let names = variables(variant, "held");
    let pattern = pattern(variant, &names);
    let codecs = codecs_of(variant, codecs);
    quote!(#pattern => { #(__view.field(#codecs, #names);)* })
}

/// `Record::compute`, if any field has `computed` or `default_with`.
fn compute(item: &Item<'_>, codecs: &Codecs) -> Option<TokenStream> {
    let mut steps = Vec::new();
    for (position, variant) in item.variants.iter().enumerate() {
        let path = path_of(variant);
        for (index, field) in variant.listed().enumerate() {
            let Some(function) = field.derivation() else { continue };
            let member = &field.member;
            let ty = field.ty;
            let codec = codecs.codec(field);
            // The function borrows all of `self`, so it runs before the field is borrowed.
            let value = call(function, &quote!(&*self));
            steps.push(quote! {
                if __overlaid::Record::variant(self) == #position && __walk.computes(#index) {
                    let __value: #ty = #value;
                    #[allow(irrefutable_let_patterns)]
                    if let #path { #member: __held, .. } = self {
                        *__held = __value;
                        __walk.computed(#index, #codec, __held);
                    }
                }
            });
        }
    }
    if steps.is_empty() {
        return None;
    }
    Some(quote!(fn compute(&mut self, __walk: &mut __overlaid::Walk<'_, '_>) { #(#steps)* }))
}

/// `Record::validate` and its constant, if the type has `validate`.
fn validate(item: &Item<'_>) -> Option<TokenStream> {
    let function = item.attrs.validate.as_ref()?;
    let verdict = verdict(&function.value, &quote!(self));
    Some(quote! {
        const IS_VALIDATED: bool = true;
        fn validate(&self) -> __overlaid::Verdict { #verdict }
    })
}

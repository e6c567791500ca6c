//! `impl Record`: a call into the library for each field.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Generics;

use super::codecs::{Codecs, verdict};
use super::{call, defaults, implement, info};
use crate::parse::{Item, Variant};

pub(super) fn impls(item: &Item<'_>, generics: &Generics) -> TokenStream {
    let codecs = Codecs::new(item);
    let (table, start) = (info::table(item, &codecs), defaults::start(item));
    let each = |expand: fn(&Variant<'_>, &Codecs) -> TokenStream| {
        item.variants.iter().map(|variant| expand(variant, &codecs)).collect::<Vec<_>>()
    };
    let (paths, merges, views) = (item.variants.iter().map(path), each(merge), each(view));
    let positions = 0..item.variants.len();
    let assemblies = if item.attrs.serde_default.is_some() { Vec::new() } else { each(assemble) };
    let assembled = 0..assemblies.len();
    let (compute, validate) = (
        compute(item, &codecs),
        item.attrs.validate.as_ref().map(|function| verdict(&function.value, &quote!(self))),
    );
    let validate = validate.map(|verdict| {
        quote! {
            const IS_VALIDATED: bool = true;
            fn validate(&self) -> __overlaid::Verdict { #verdict }
        }
    });
    let body = quote! {
        const INFO: &'static __overlaid::Info = #table;

        #start

        #[inline]
        fn variant(&self) -> ::core::primitive::usize {
            match self { #(#paths { .. } => #positions,)* }
        }

        #[inline]
        fn merge_fields(
            &mut self,
            __default: __overlaid::Option<&mut Self>,
            __walk: &mut __overlaid::Walk<'_, '_>,
        ) {
            match self { #(#merges)* }
        }

        #[inline]
        fn assemble(
            __variant: ::core::primitive::usize,
            __walk: &mut __overlaid::Walk<'_, '_>,
        ) -> __overlaid::Option<Self> {
            match __variant { #(#assembled => { #assemblies })* _ => __overlaid::None }
        }

        #[inline]
        fn view_fields(&self, __view: &mut __overlaid::View) {
            match self { #(#views)* }
        }

        #compute
        #validate
    };
    let (helpers, checks) =
        (&codecs.helpers, item.fields().map(info::type_checks).collect::<TokenStream>());
    let checks = (!checks.is_empty())
        .then(|| quote!(#[allow(dead_code)] fn __overlaid_checks() { #checks }));
    let (helpers, record) = (
        implement(item, generics, None, &quote!(#helpers #checks)),
        implement(item, generics, Some(quote!(__overlaid::Record)), &body),
    );
    quote!(#helpers #record)
}

fn path(variant: &Variant<'_>) -> TokenStream {
    variant.ident.map_or_else(|| quote!(Self), |ident| quote!(Self::#ident))
}

/// A pattern that binds each listed field, and the names that it binds them to.
fn pattern(variant: &Variant<'_>, prefix: &str) -> (TokenStream, Vec<Ident>) {
    let names: Vec<Ident> = (0..variant.listed().count())
        .map(|position| format_ident!("__{prefix}{position}"))
        .collect();
    let (path, members) = (path(variant), variant.listed().map(|field| &field.member));
    (quote!(#path { #(#members: #names,)* .. }), names)
}

fn merge(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let ((held_pattern, held), (default_pattern, defaults)) =
        (pattern(variant, "held"), pattern(variant, "default"));
    let (nones, codecs) = (
        defaults.iter().map(|_| quote!(__overlaid::None)),
        variant.listed().map(|field| codecs.codec(field)),
    );
    let split = (!defaults.is_empty()).then(|| {
        quote! {
            let (#(#defaults,)*) = match __default {
                __overlaid::Some(#default_pattern) => (#(__overlaid::Some(#defaults),)*),
                _ => (#(#nones,)*),
            };
        }
    });
    quote!(#held_pattern => { #split #(__walk.field(#codecs, #held, #defaults);)* })
}

fn assemble(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let (path, (_, names)) = (path(variant), pattern(variant, "built"));
    let builds = variant.listed().map(|field| {
        let (ty, codec, start) =
            (field.ty, codecs.codec(field), defaults::start_of(field, variant));
        quote!(__walk.build::<#ty>(#codec, #start))
    });
    let members = variant.listed().map(|field| &field.member);
    let (skipped, values): (Vec<_>, Vec<_>) = variant
        .fields
        .iter()
        .filter(|field| !field.is_listed())
        .map(|field| (&field.member, defaults::explicit_or_own(field)))
        .unzip();
    quote! {
        match (#(#builds,)*) {
            (#(__overlaid::Some(#names),)*) => {
                __overlaid::Some(#path { #(#members: #names,)* #(#skipped: #values,)* })
            }
            #[allow(unreachable_patterns)]
            _ => __overlaid::None,
        }
    }
}

fn view(variant: &Variant<'_>, codecs: &Codecs) -> TokenStream {
    let ((pattern, names), codecs) =
        (pattern(variant, "held"), variant.listed().map(|field| codecs.codec(field)));
    quote!(#pattern => { #(__view.field(#codecs, #names);)* })
}

fn compute(item: &Item<'_>, codecs: &Codecs) -> Option<TokenStream> {
    let mut steps = Vec::new();
    for (position, variant) in item.variants.iter().enumerate() {
        for (index, field, function) in variant
            .listed()
            .enumerate()
            .filter_map(|(index, field)| Some((index, field, field.derivation()?)))
        {
            let (path, member, ty, codec, value) = (
                path(variant),
                &field.member,
                field.ty,
                codecs.codec(field),
                call(function, &quote!(&*self)),
            );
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
    (!steps.is_empty()).then(
        || quote!(fn compute(&mut self, __walk: &mut __overlaid::Walk<'_, '_>) { #(#steps)* }),
    )
}

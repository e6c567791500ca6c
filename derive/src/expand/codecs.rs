//! The codec of each field. Fields of one type share theirs, which keeps large structs quick to
//! compile.

use std::collections::HashMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Generics;
use syn::spanned::Spanned;

use super::{call, option, respan, text_of, unseen};
use crate::parse::PRIMITIVES;
use crate::parse::{Field, Item};

/// Whether it is a primitive, or options and lists of one. Those have `Overlay` and `Default`, and
/// not asking the compiler saves most of the time that a field takes.
pub(super) fn is_primitive(ty: &syn::Type) -> bool {
    let text = text_of(ty).replace(' ', "");
    let mut rest = text.trim_end_matches('>');
    while let Some(inner) = rest.strip_prefix("Option<").or(rest.strip_prefix("Vec<")) {
        rest = inner;
    }
    PRIMITIVES.contains(&rest)
}

/// The distinct codecs of a type's fields. Each has a number, and two helper functions that give
/// the codec and its shape.
pub(super) struct Codecs {
    generics: Generics,
    /// The number of each codec, by its [`identity`].
    numbers: HashMap<String, usize>,
    /// The helper functions, for an inherent impl.
    pub(super) helpers: TokenStream,
}

impl Codecs {
    pub(super) fn new(item: &Item<'_>) -> Self {
        let mut codecs = Self {
            generics: item.input.generics.clone(),
            numbers: HashMap::new(),
            helpers: TokenStream::new(),
        };
        for field in item.fields() {
            if field.is_listed() {
                codecs.add(field);
            }
        }
        codecs
    }

    /// Writes the helpers for `field`, unless it needs none or can share those of another.
    fn add(&mut self, field: &Field<'_>) {
        let Some(body) = expression(field, &self.generics) else { return };
        let identity = identity(field, &body);
        if self.numbers.contains_key(&identity) {
            return;
        }
        let number = self.numbers.len();
        self.numbers.insert(identity, number);

        let ty = field.ty;
        let codec = codec_helper(number);
        let shape = shape_helper(number);
        self.helpers.extend(quote! {
            #[inline]
            fn #codec() -> impl __overlaid::Codec<#ty> { #body }
            #[inline]
            fn #shape() -> __overlaid::Shape {
                __overlaid::Codec::<#ty>::shape(&Self::#codec())
            }
        });
    }

    fn number(&self, field: &Field<'_>) -> Option<usize> {
        let body = expression(field, &self.generics)?;
        self.numbers.get(&identity(field, &body)).copied()
    }

    /// An expression that gives the codec of `field`.
    pub(super) fn codec(&self, field: &Field<'_>) -> TokenStream {
        let Some(number) = self.number(field) else { return quote!(__overlaid::Own) };
        let helper = codec_helper(number);
        quote!(Self::#helper())
    }

    /// The path of a function that gives the shape of `field`.
    pub(super) fn shape(&self, field: &Field<'_>) -> TokenStream {
        let ty = field.ty;
        let Some(number) = self.number(field) else { return quote!(__overlaid::shape::<#ty>) };
        let helper = shape_helper(number);
        quote!(Self::#helper)
    }
}

fn codec_helper(number: usize) -> Ident {
    format_ident!("__overlaid_codec_{number}")
}

fn shape_helper(number: usize) -> Ident {
    format_ident!("__overlaid_shape_{number}")
}

/// A text that is the same for two fields if they can share a codec.
fn identity(field: &Field<'_>, expression: &TokenStream) -> String {
    format!("{} {expression}", text_of(field.ty))
}

/// The expression that makes the codec of `field`. A primitive without functions needs none.
fn expression(field: &Field<'_>, generics: &Generics) -> Option<TokenStream> {
    let ty = field.ty;
    let attrs = &field.attrs;
    let codec = without_hooks(field, generics);

    let mut validate = None;
    if let Some(function) = &attrs.validate {
        let verdict = verdict(&function.value, &quote!(value));
        validate = Some(quote!(|value| #verdict));
    }
    let mut merge_with = None;
    if let Some(function) = &attrs.merge_with {
        merge_with = Some(quote!(#function));
    }
    let mut serialize_with = None;
    if let Some(function) = &attrs.serde.serialize_with {
        let serialize = quote!(#function(value, __overlaid::DataSerializer));
        serialize_with = Some(quote! {
            (|value| __overlaid::captured(#serialize), __overlaid::codec!(comparer #ty))
        });
    }
    let mut omits = None;
    if let Some(function) = &attrs.skip_serializing_if {
        omits = Some(quote!(|value| #function(value)));
    }
    if validate.is_none() && merge_with.is_none() && serialize_with.is_none() && omits.is_none() {
        return codec;
    }

    let codec = codec.unwrap_or(quote!(__overlaid::Own));
    let validate = option(validate);
    let merge_with = option(merge_with);
    let serialize_with = option(serialize_with);
    let omits = option(omits);
    Some(quote! {
        __overlaid::Hooks::<_, #ty> {
            codec: #codec,
            validate: #validate,
            merge_with: #merge_with,
            serialize_with: #serialize_with,
            skip_serializing_if: #omits,
        }
    })
}

/// The codec that reads and shows the field's type. `None` stands for a primitive's own.
fn without_hooks(field: &Field<'_>, generics: &Generics) -> Option<TokenStream> {
    let ty = field.ty;
    let attrs = &field.attrs;
    let unseen = unseen::in_field(field, generics);
    if let Some(read) = &attrs.serde.deserialize_with {
        return Some(quote! {
            __overlaid::Foreign::<#ty>::with(
                |reader| #read(reader),
                |reader| __overlaid::discard::<#ty>(#read(reader)),
                __overlaid::codec!(printer #ty),
            )
            .around(#unseen)
        });
    }
    if is_primitive(ty) {
        return None;
    }
    // No layer can set such a field, so its type need not be readable.
    if !field.is_readable() || attrs.computed.is_some() {
        return Some(quote!(__overlaid::codec!(shown #ty, #unseen)));
    }
    let mode = if attrs.merge.is_some() { quote!(merged) } else { quote!(read) };
    // The error for a type that cannot be read then points at that type.
    let mode = respan(mode, ty.span());
    Some(quote!(__overlaid::codec!(#mode #ty, #unseen)))
}

/// Calls a `validate` function, and turns its error into text.
pub(super) fn verdict(function: &syn::Expr, argument: &TokenStream) -> TokenStream {
    let call = call(function, argument);
    let verdict = respan(quote!(__overlaid::verdict), function.span());
    quote_spanned!(function.span()=> #verdict(#call))
}

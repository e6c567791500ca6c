//! The codec of each field. Fields of one type share theirs, which keeps large structs quick to
//! compile.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Generics;
use syn::spanned::Spanned;

use super::{call, option, respan, unseen};
use crate::parse::{Field, Item};

const PRIMITIVES: [&str; 17] = [
    "bool", "char", "String", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8",
    "u16", "u32", "u64", "u128", "usize",
];

/// Whether it is a primitive, or options and lists of one. Those have `Overlay` and `Default`, and
/// not asking the compiler saves most of the time that a field takes.
pub(super) fn is_primitive(ty: &syn::Type) -> bool {
    let text = ty.to_token_stream().to_string().replace(' ', "");
    let mut names = text.trim_end_matches('>').rsplit('<');
    names.next().is_some_and(|name| PRIMITIVES.contains(&name))
        && names.all(|name| matches!(name, "Option" | "Vec"))
}

pub(super) struct Codecs {
    generics: Generics,
    /// By the text of their expression.
    numbers: HashMap<String, usize>,
    /// The inherent functions that make them.
    pub(super) helpers: TokenStream,
}

impl Codecs {
    pub(super) fn new(item: &Item<'_>) -> Self {
        let mut codecs = Self {
            generics: item.input.generics.clone(),
            numbers: HashMap::new(),
            helpers: TokenStream::new(),
        };
        for field in item.fields().filter(|field| field.is_listed()) {
            let Some(body) = expression(field, &codecs.generics) else { continue };
            let (number, ty) = (codecs.numbers.len(), field.ty);
            if *codecs.numbers.entry(identity(field, &body)).or_insert(number) == number {
                let (codec, shape) = (
                    format_ident!("__overlaid_codec_{number}"),
                    format_ident!("__overlaid_shape_{number}"),
                );
                codecs.helpers.extend(quote! {
                    #[inline]
                    fn #codec() -> impl __overlaid::Codec<#ty> { #body }
                    #[inline]
                    fn #shape() -> __overlaid::Shape {
                        __overlaid::Codec::<#ty>::shape(&Self::#codec())
                    }
                });
            }
        }
        codecs
    }

    fn number(&self, field: &Field<'_>) -> Option<usize> {
        self.numbers.get(&identity(field, &expression(field, &self.generics)?)).copied()
    }

    pub(super) fn codec(&self, field: &Field<'_>) -> TokenStream {
        self.number(field)
            .map(|number| format_ident!("__overlaid_codec_{number}"))
            .map_or_else(|| quote!(__overlaid::Own), |helper| quote!(Self::#helper()))
    }

    pub(super) fn shape(&self, field: &Field<'_>) -> TokenStream {
        let ty = field.ty;
        self.number(field)
            .map(|number| format_ident!("__overlaid_shape_{number}"))
            .map_or_else(|| quote!(__overlaid::shape::<#ty>), |helper| quote!(Self::#helper))
    }
}

fn identity(field: &Field<'_>, expression: &TokenStream) -> String {
    format!("{} {expression}", field.ty.to_token_stream())
}

/// `None` for a primitive without functions, which needs no helper.
fn expression(field: &Field<'_>, generics: &Generics) -> Option<TokenStream> {
    let (ty, attrs) = (field.ty, &field.attrs);
    let unseen = unseen::within([ty], attrs.serde.deserialize_with.is_some(), generics);
    let codec = match attrs.serde.deserialize_with.as_ref().map(|function| &function.value) {
        Some(read) => Some(quote! {
            __overlaid::Foreign::<#ty>::with(
                |reader| #read(reader),
                |reader| __overlaid::discard::<#ty>(#read(reader)),
                __overlaid::codec!(printer #ty),
            )
            .around(#unseen)
        }),
        None if is_primitive(ty) => None,
        None if field.is_readable() && attrs.computed.is_none() => {
            let mode = respan(
                if attrs.merge.is_some() { quote!(merged) } else { quote!(read) },
                ty.span(),
            );
            Some(quote!(__overlaid::codec!(#mode #ty, #unseen)))
        }
        None => Some(quote!(__overlaid::codec!(shown #ty, #unseen))),
    };
    let validate = attrs.validate.as_ref().map(|function| {
        let verdict = verdict(&function.value, &quote!(value));
        quote!(|value| #verdict)
    });
    let merge_with = attrs.merge_with.as_ref().map(|function| &function.value);
    let serialize_with =
        attrs.serde.serialize_with.as_ref().map(|function| &function.value).map(|write| {
            let serialize = quote!(#write(value, __overlaid::DataSerializer));
            quote!((|value| __overlaid::captured(#serialize), __overlaid::codec!(comparer #ty)))
        });
    let omits = attrs
        .skip_serializing_if
        .as_ref()
        .map(|function| &function.value)
        .map(|test| quote!(|value| #test(value)));
    if validate.is_none() && merge_with.is_none() && serialize_with.is_none() && omits.is_none() {
        return codec;
    }
    let codec = codec.unwrap_or_else(|| quote!(__overlaid::Own));
    let (validate, merge_with, serialize_with, omits) =
        (option(validate), option(merge_with), option(serialize_with), option(omits));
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

/// Calls a `validate` function, and turns its error into text.
pub(super) fn verdict(function: &syn::Expr, argument: &TokenStream) -> TokenStream {
    let (call, verdict) =
        (call(function, argument), respan(quote!(__overlaid::verdict), function.span()));
    quote_spanned!(function.span()=> #verdict(#call))
}

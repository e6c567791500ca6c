//! The input as the later steps see it: a struct is an enum of one variant.

mod attrs;
mod case;
mod meta;

pub(crate) use attrs::{FieldAttrs, SerdeAttrs, TypeAttrs, VariantAttrs};
use case::Case;
pub(crate) use meta::Attr;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Fields, Ident, Member, Type};

use crate::Errors;

pub(crate) struct Item<'a> {
    pub(crate) input: &'a DeriveInput,
    pub(crate) attrs: TypeAttrs,
    pub(crate) docs: String,
    pub(crate) is_enum: bool,
    pub(crate) variants: Vec<Variant<'a>>,
}

pub(crate) struct Variant<'a> {
    /// A struct has none.
    pub(crate) ident: Option<&'a Ident>,
    pub(crate) name: String,
    pub(crate) docs: String,
    pub(crate) attrs: VariantAttrs,
    pub(crate) is_default: bool,
    pub(crate) style: Style,
    pub(crate) fields: Vec<Field<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    Named,
    Newtype,
    Tuple,
    Unit,
}

pub(crate) struct Field<'a> {
    pub(crate) member: Member,
    pub(crate) ty: &'a Type,
    /// As files spell it. Empty for a field that has only a position.
    pub(crate) name: String,
    pub(crate) docs: String,
    pub(crate) attrs: FieldAttrs,
    /// An attribute gives its default, on the field or on the type.
    pub(crate) states_default: bool,
}

impl Item<'_> {
    pub(crate) fn fields(&self) -> impl Iterator<Item = &Field<'_>> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    pub(crate) fn is_untagged(&self) -> bool {
        self.attrs.untagged.is_some()
            || self.variants.iter().any(|variant| variant.attrs.untagged.is_some())
    }

    /// Where `Default` is derived, if that can be seen from here.
    pub(crate) fn derived_default(&self) -> Option<proc_macro2::Span> {
        let lists = self.input.attrs.iter().filter(|attr| attr.path().is_ident("derive"));
        let mut tokens = lists
            .filter_map(|attr| attr.meta.require_list().ok())
            .flat_map(|list| list.tokens.clone());
        tokens.find(|token| token.to_string() == "Default").map(|token| token.span())
    }

    pub(crate) fn writes_default(&self) -> bool {
        !self.is_enum
            && self.fields().any(|field| field.attrs.written.iter().any(|name| name == "default"))
    }
}

impl Variant<'_> {
    /// The fields that the library hears of.
    pub(crate) fn listed(&self) -> impl Iterator<Item = &Field<'_>> + Clone {
        self.fields.iter().filter(|field| field.is_listed())
    }
}

impl Field<'_> {
    pub(crate) fn is_listed(&self) -> bool {
        let SerdeAttrs { skip_deserializing, skip_serializing, .. } = &self.attrs.serde;
        skip_deserializing.is_none() || skip_serializing.is_none() || self.derivation().is_some()
    }

    pub(crate) fn is_readable(&self) -> bool {
        self.attrs.serde.skip_deserializing.is_none()
    }

    pub(crate) fn derivation(&self) -> Option<&syn::Expr> {
        self.attrs
            .computed
            .as_ref()
            .or(self.attrs.default_with.as_ref())
            .map(|function| &function.value)
    }

    pub(crate) fn is_phantom(&self) -> bool {
        let Type::Path(path) = self.ty else { return false };
        path.path.segments.last().is_some_and(|last| last.ident == "PhantomData")
    }
}

pub(crate) fn item<'a>(input: &'a DeriveInput, errors: &mut Errors) -> Item<'a> {
    let attrs = TypeAttrs::parse(&input.attrs, errors);
    let mut variants: Vec<Variant<'a>> = match &input.data {
        Data::Struct(data) => vec![of_struct(&data.fields, &attrs, errors)],
        Data::Enum(data) => {
            data.variants.iter().map(|variant| of_variant(variant, &attrs, errors)).collect()
        }
        Data::Union(data) => {
            errors.add(data.union_token.span, "`Overlay` cannot be derived for a union");
            Vec::new()
        }
    };
    if let Some(merge) = &attrs.merge {
        for field in variants.iter_mut().flat_map(|variant| &mut variant.fields) {
            field.attrs.merge.get_or_insert(meta::Set { value: (), span: merge.span });
        }
    }
    Item {
        input,
        attrs,
        docs: meta::docs(&input.attrs),
        is_enum: matches!(input.data, Data::Enum(_)),
        variants,
    }
}

pub(crate) fn names_function(serde_default: &Attr<Option<syn::ExprPath>>) -> bool {
    serde_default.as_ref().is_some_and(|default| default.value.is_some())
}

fn case_of(attr: &Attr<Case>) -> Option<Case> {
    attr.as_ref().map(|case| case.value)
}

fn of_struct<'a>(fields: &'a Fields, outer: &TypeAttrs, errors: &mut Errors) -> Variant<'a> {
    let (style, mut fields) = of_fields(fields, case_of(&outer.rename_all), errors);
    for field in fields.iter_mut().filter(|field| field.is_phantom()) {
        let skip = || Some(meta::Set { value: (), span: proc_macro2::Span::call_site() });
        (field.attrs.serde.skip_deserializing, field.attrs.serde.skip_serializing) =
            (skip(), skip());
    }
    fields
        .iter_mut()
        .for_each(|field| field.states_default |= names_function(&outer.serde_default));
    let style = if outer.transparent.is_some() { Style::Newtype } else { style };
    Variant {
        ident: None,
        name: String::new(),
        docs: String::new(),
        attrs: VariantAttrs::default(),
        is_default: false,
        style,
        fields,
    }
}

fn of_variant<'a>(
    variant: &'a syn::Variant,
    outer: &TypeAttrs,
    errors: &mut Errors,
) -> Variant<'a> {
    let mut attrs = VariantAttrs::parse(&variant.attrs, errors);
    let (mut style, mut fields) = of_fields(
        &variant.fields,
        case_of(&attrs.rename_all).or(case_of(&outer.rename_all_fields)),
        errors,
    );
    if let (Style::Newtype, [field]) = (style, &mut fields[..]) {
        let (own, inner) = (&mut attrs.serde, &mut field.attrs.serde);
        inner.deserialize_with = own.deserialize_with.take().or(inner.deserialize_with.take());
        inner.serialize_with = own.serialize_with.take().or(inner.serialize_with.take());
        // Beside an internal tag, the keys of the content stand in the enum's own table.
        if let (Some(tag), None) = (&outer.tag, &outer.content) {
            (style, field.attrs.flatten) =
                (Style::Named, Some(meta::Set { value: (), span: tag.span }));
        }
    }
    Variant {
        ident: Some(&variant.ident),
        name: name(&variant.ident, &attrs.serde, case_of(&outer.rename_all), Case::variant),
        docs: meta::docs(&variant.attrs),
        is_default: variant.attrs.iter().any(|attr| attr.path().is_ident("default")),
        attrs,
        style,
        fields,
    }
}

fn of_fields<'a>(
    fields: &'a Fields,
    case: Option<Case>,
    errors: &mut Errors,
) -> (Style, Vec<Field<'a>>) {
    let parse = |(field, member): (&'a syn::Field, Member)| {
        let attrs = FieldAttrs::parse(&field.attrs, errors);
        let name = field
            .ident
            .as_ref()
            .map(|ident| name(ident, &attrs.serde, case, Case::field))
            .unwrap_or_default();
        let states_default = attrs.default.is_some() || names_function(&attrs.serde_default);
        Field { states_default, member, ty: &field.ty, name, docs: meta::docs(&field.attrs), attrs }
    };
    let parsed: Vec<Field<'a>> = fields.iter().zip(fields.members()).map(parse).collect();
    let style = match (fields, &parsed[..]) {
        (Fields::Named(_), _) => Style::Named,
        (Fields::Unnamed(_), [field]) if field.is_listed() => Style::Newtype,
        (Fields::Unnamed(_), [_]) | (Fields::Unit, _) => Style::Unit,
        (Fields::Unnamed(_), _) => Style::Tuple,
    };
    (style, parsed)
}

fn name(
    ident: &Ident,
    attrs: &SerdeAttrs,
    case: Option<Case>,
    convert: fn(Case, &str) -> String,
) -> String {
    let own = ident.unraw().to_string();
    attrs
        .rename
        .as_ref()
        .map(|name| name.value.clone())
        .or_else(|| case.map(|case| convert(case, &own)))
        .unwrap_or(own)
}

//! The first step: reading the input into an [`Item`]. In it, a struct is an enum of one variant.
//!
//! This module uses neither of the later steps.
//!
//! - `meta`: the syntax of one entry of an attribute.
//! - `attrs`: which entries a type, a variant and a field take.
//! - `case`: the conversions of `rename_all`.

mod attrs;
mod case;
mod meta;

pub(crate) use attrs::{
    Bounds, Conversion, FieldAttrs, SerdeAttrs, TypeAttrs, VariantAttrs, default_function,
};
use case::Case;
pub(crate) use meta::Attr;
use meta::{FromEntries, implied_flag};
use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{Data, DeriveInput, Fields, Ident, Member, Meta, Type};

use crate::Errors;

pub(crate) const PRIMITIVES: [&str; 17] = [
    "bool", "char", "String", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8",
    "u16", "u32", "u64", "u128", "usize",
];

/// The struct or the enum that the derive stands on.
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
    /// As files spell it. Empty for a struct.
    pub(crate) name: String,
    pub(crate) docs: String,
    pub(crate) attrs: VariantAttrs,
    /// It is marked `#[default]`.
    pub(crate) is_default: bool,
    pub(crate) style: Style,
    pub(crate) fields: Vec<Field<'a>>,
}

/// How the fields of a variant are written in a file.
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
    /// The fields of all variants.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &Field<'_>> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }

    /// Whether the enum, or any variant of it, is `untagged`.
    pub(crate) fn is_untagged(&self) -> bool {
        self.attrs.untagged.is_some()
            || self.variants.iter().any(|variant| variant.attrs.untagged.is_some())
    }

    /// Where `Default` is derived. A derive sees only the `derive` attributes after its own, so
    /// `None` proves nothing.
    pub(crate) fn derived_default(&self) -> Option<Span> {
        for attr in &self.input.attrs {
            if attr.path().is_ident("derive")
                && let Meta::List(list) = &attr.meta
            {
                for token in list.tokens.clone() {
                    if token.to_string() == "Default" {
                        return Some(token.span());
                    }
                }
            }
        }
        None
    }

    /// Whether we write `impl Default`, as we do for a struct with any `#[overlay(default = …)]`.
    pub(crate) fn writes_default(&self) -> bool {
        // `written` also holds an attribute that could not be parsed, which the fallback needs.
        !self.is_enum && self.fields().any(|field| !field.written_among(&["default"]).is_empty())
    }
}

impl Variant<'_> {
    /// The fields that are in the type's table.
    pub(crate) fn listed(&self) -> impl Iterator<Item = &Field<'_>> {
        self.fields.iter().filter(|field| field.is_listed())
    }
}

impl Field<'_> {
    /// Whether it is in the type's table. The library never hears of a field that is neither read,
    /// shown nor derived.
    pub(crate) fn is_listed(&self) -> bool {
        self.is_readable()
            || self.attrs.serde.skip_serializing.is_none()
            || self.derivation().is_some()
    }

    pub(crate) fn is_readable(&self) -> bool {
        self.attrs.serde.skip_deserializing.is_none()
    }

    /// Whether a layer reaches it by its own name.
    pub(crate) fn is_read_by_name(&self) -> bool {
        self.is_readable() && self.attrs.flatten.is_none()
    }

    /// The function that derives it from the other fields: that of `computed` or `default_with`.
    pub(crate) fn derivation(&self) -> Option<&syn::Expr> {
        let function = self.attrs.computed.as_ref().or(self.attrs.default_with.as_ref())?;
        Some(&function.value)
    }

    /// Those of its `#[overlay]` attributes that have one of `names`, in the order of the source.
    pub(crate) fn written_among(&self, names: &[&str]) -> Vec<&Ident> {
        let mut found = Vec::new();
        for name in &self.attrs.written {
            if names.contains(&name.to_string().as_str()) {
                found.push(name);
            }
        }
        found
    }

    fn is_phantom(&self) -> bool {
        let Type::Path(path) = self.ty else { return false };
        path.path.segments.last().is_some_and(|last| last.ident == "PhantomData")
    }
}

/// Reads `input`. It gives an item even after mistakes, for the fallback impls.
pub(crate) fn item<'a>(input: &'a DeriveInput, errors: &mut Errors) -> Item<'a> {
    let attrs = TypeAttrs::parse(&input.attrs, errors);
    let mut variants = Vec::new();
    match &input.data {
        Data::Struct(data) => variants.push(parse_struct(&data.fields, &attrs, errors)),
        Data::Enum(data) => {
            for variant in &data.variants {
                variants.push(parse_variant(variant, &attrs, errors));
            }
        }
        Data::Union(data) => {
            errors.add(data.union_token.span, "`Overlay` cannot be derived for a union");
        }
    }
    // `merge` on the type stands for `merge` on each field.
    if let Some(merge) = &attrs.merge {
        for variant in &mut variants {
            for field in &mut variant.fields {
                if field.attrs.merge.is_none() {
                    field.attrs.merge = implied_flag(merge.span);
                }
            }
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

/// The one variant that stands for a struct.
fn parse_struct<'a>(input: &'a Fields, outer: &TypeAttrs, errors: &mut Errors) -> Variant<'a> {
    let mut fields = parse_fields(input, case_of(&outer.rename_all), errors);
    let style = if outer.transparent.is_some() { Style::Newtype } else { style_of(input, &fields) };
    for field in &mut fields {
        // A marker holds no value, so it is skipped without an attribute.
        if field.is_phantom() {
            field.attrs.serde.skip_deserializing = implied_flag(Span::call_site());
            field.attrs.serde.skip_serializing = implied_flag(Span::call_site());
        }
        field.states_default |= default_function(&outer.serde_default).is_some();
    }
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

fn parse_variant<'a>(
    input: &'a syn::Variant,
    outer: &TypeAttrs,
    errors: &mut Errors,
) -> Variant<'a> {
    let mut attrs = VariantAttrs::parse(&input.attrs, errors);
    let field_case = case_of(&attrs.rename_all).or(case_of(&outer.rename_all_fields));
    let mut fields = parse_fields(&input.fields, field_case, errors);
    let mut style = style_of(&input.fields, &fields);
    if style == Style::Newtype
        && let [content] = &mut fields[..]
    {
        // The functions on a newtype variant read and write its content.
        if let Some(function) = attrs.serde.deserialize_with.take() {
            content.attrs.serde.deserialize_with = Some(function);
        }
        if let Some(function) = attrs.serde.serialize_with.take() {
            content.attrs.serde.serialize_with = Some(function);
        }
        // Beside an internal tag, the keys of the content stand in the enum's own table.
        if let Some(tag) = &outer.tag
            && outer.content.is_none()
        {
            style = Style::Named;
            content.attrs.flatten = implied_flag(tag.span);
        }
    }
    Variant {
        ident: Some(&input.ident),
        name: name_in_files(&input.ident, &attrs.serde, case_of(&outer.rename_all), Case::variant),
        docs: meta::docs(&input.attrs),
        is_default: input.attrs.iter().any(|attr| attr.path().is_ident("default")),
        attrs,
        style,
        fields,
    }
}

fn parse_fields<'a>(input: &'a Fields, case: Option<Case>, errors: &mut Errors) -> Vec<Field<'a>> {
    let mut fields = Vec::new();
    for (field, member) in input.iter().zip(input.members()) {
        let attrs = FieldAttrs::parse(&field.attrs, errors);
        let name = match &field.ident {
            Some(ident) => name_in_files(ident, &attrs.serde, case, Case::field),
            None => String::new(),
        };
        let states_default =
            attrs.default.is_some() || default_function(&attrs.serde_default).is_some();
        let docs = meta::docs(&field.attrs);
        fields.push(Field { member, ty: &field.ty, name, docs, attrs, states_default });
    }
    fields
}

fn style_of(input: &Fields, fields: &[Field<'_>]) -> Style {
    match input {
        Fields::Named(_) => Style::Named,
        Fields::Unit => Style::Unit,
        Fields::Unnamed(_) => match fields {
            [only] if only.is_listed() => Style::Newtype,
            [_skipped] => Style::Unit,
            _ => Style::Tuple,
        },
    }
}

fn case_of(attr: &Attr<Case>) -> Option<Case> {
    Some(attr.as_ref()?.value)
}

/// The name of a variant or a field as files spell it. `rename` wins over `rename_all`.
fn name_in_files(
    ident: &Ident,
    attrs: &SerdeAttrs,
    case: Option<Case>,
    convert: fn(Case, &str) -> String,
) -> String {
    if let Some(rename) = &attrs.rename {
        return rename.value.clone();
    }
    let name = ident.unraw().to_string();
    match case {
        Some(case) => convert(case, &name),
        None => name,
    }
}

//! The types inside a value that is read whole. The merge never sees them, but they may hold
//! secrets.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericArgument, Generics, PathArguments, Type, TypeArray, TypeGroup, TypeParen};

use super::codecs::is_primitive;
use crate::parse::{Field, Item};

/// The containers whose items the merge does see.
const SEEN_THROUGH: [&str; 12] = [
    "Option", "Box", "Arc", "Rc", "Vec", "VecDeque", "BTreeSet", "HashSet", "IndexSet", "BTreeMap",
    "HashMap", "IndexMap",
];

/// An `Unseen` function for a field. With `deserialize_with`, its own type is unseen too.
pub(super) fn in_field(field: &Field<'_>, generics: &Generics) -> TokenStream {
    let mut found = Vec::new();
    collect(field.ty, field.attrs.serde.deserialize_with.is_some(), generics, &mut found);
    function_for(&found)
}

/// An `Unseen` function for an untagged enum, all of whose fields are unseen.
pub(super) fn in_untagged(item: &Item<'_>) -> TokenStream {
    let mut found = Vec::new();
    for field in item.fields() {
        collect(field.ty, true, &item.input.generics, &mut found);
    }
    function_for(&found)
}

fn function_for(types: &[&Type]) -> TokenStream {
    if types.is_empty() {
        return quote!(__overlaid::unseen::nothing);
    }
    quote!(|| __overlaid::codec!(unseen #(#types),*))
}

/// Adds the unseen types in `ty` to `found`. `is_unseen` tells whether `ty` itself stands inside
/// something that is read whole.
fn collect<'t>(ty: &'t Type, is_unseen: bool, generics: &Generics, found: &mut Vec<&'t Type>) {
    match ty {
        Type::Path(path) => {
            let Some(last) = path.path.segments.last() else { return };
            let name = last.ident.to_string();
            let is_container = SEEN_THROUGH.contains(&name.as_str());
            if is_unseen && !is_container && !may_be_constant(&name, generics) && !is_primitive(ty)
            {
                found.push(ty);
            }
            let PathArguments::AngleBracketed(arguments) = &last.arguments else { return };
            for argument in &arguments.args {
                if let GenericArgument::Type(inner) = argument {
                    collect(inner, is_unseen || !is_container, generics, found);
                }
            }
        }
        Type::Tuple(tuple) => {
            // The merge sees into a pair, but a longer tuple is read whole.
            let is_read_whole = tuple.elems.len() > 2;
            for item in &tuple.elems {
                collect(item, is_unseen || is_read_whole, generics, found);
            }
        }
        Type::Slice(slice) => collect(&slice.elem, true, generics, found),
        Type::Array(TypeArray { elem, .. })
        | Type::Group(TypeGroup { elem, .. })
        | Type::Paren(TypeParen { elem, .. }) => collect(elem, is_unseen, generics, found),
        _ => {}
    }
}

/// The argument of a const parameter looks like a type. So a name in capitals is taken for a
/// constant, unless it is a type parameter.
fn may_be_constant(name: &str, generics: &Generics) -> bool {
    !name.contains(char::is_lowercase)
        && generics.type_params().all(|parameter| parameter.ident != name)
}

//! The types inside a value that is read whole. The merge never sees them, but they may hold
//! secrets.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{GenericArgument, Generics, PathArguments, Type};

use super::codecs::is_primitive;

const SEEN_THROUGH: [&str; 12] = [
    "Option", "Box", "Arc", "Rc", "Vec", "VecDeque", "BTreeSet", "HashSet", "IndexSet", "BTreeMap",
    "HashMap", "IndexMap",
];

/// An `Unseen` function for what stands inside `types`, and with `is_whole` for those too.
pub(super) fn within<'t>(
    types: impl IntoIterator<Item = &'t Type>,
    is_whole: bool,
    generics: &Generics,
) -> TokenStream {
    let mut found = Vec::new();
    types.into_iter().for_each(|ty| collect(ty, is_whole, generics, &mut found));
    if found.is_empty() {
        quote!(__overlaid::unseen::nothing)
    } else {
        quote!(|| __overlaid::codec!(unseen #(#found),*))
    }
}

fn collect<'t>(ty: &'t Type, is_unseen: bool, generics: &Generics, found: &mut Vec<&'t Type>) {
    match ty {
        Type::Path(path) => {
            let Some(last) = path.path.segments.last() else { return };
            let name = last.ident.to_string();
            // The argument of a const parameter looks like a type.
            let may_be_constant = !name.contains(char::is_lowercase)
                && generics.type_params().all(|own| own.ident != name);
            let is_container = SEEN_THROUGH.contains(&&*name);
            if is_unseen && !is_container && !may_be_constant && !is_primitive(ty) {
                found.push(ty);
            }
            if let PathArguments::AngleBracketed(arguments) = &last.arguments {
                for argument in &arguments.args {
                    if let GenericArgument::Type(inner) = argument {
                        collect(inner, is_unseen || !is_container, generics, found);
                    }
                }
            }
        }
        Type::Tuple(tuple) => tuple
            .elems
            .iter()
            .for_each(|item| collect(item, is_unseen || tuple.elems.len() > 2, generics, found)),
        Type::Slice(slice) => collect(&slice.elem, true, generics, found),
        Type::Array(syn::TypeArray { elem, .. })
        | Type::Group(syn::TypeGroup { elem, .. })
        | Type::Paren(syn::TypeParen { elem, .. }) => {
            collect(elem, is_unseen, generics, found);
        }
        _ => {}
    }
}

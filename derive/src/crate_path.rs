//! The name under which the user's crate depends on overlaid.

use std::path::{Path, PathBuf};

use proc_macro2::Span;
use toml::de::{DeTable, DeValue};

const PACKAGE: &str = "overlaid";

pub(crate) fn find() -> syn::Path {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let name = folder
        .and_then(|folder| renamed(&folder))
        .map_or_else(|| PACKAGE.to_owned(), |name| name.replace('-', "_"));
    let name =
        syn::parse_str(&name).unwrap_or_else(|_| syn::Ident::new(PACKAGE, Span::call_site()));
    syn::parse_quote!(::#name)
}

fn manifest(folder: &Path) -> Option<String> {
    std::fs::read_to_string(folder.join("Cargo.toml")).ok()
}

fn renamed(folder: &Path) -> Option<String> {
    let own = dependencies(&manifest(folder)?, false);
    if own.iter().any(|(name, _)| name == PACKAGE) {
        return None;
    }
    let inherited =
        folder.ancestors().filter_map(manifest).flat_map(|text| dependencies(&text, true));
    let mut renamed = own
        .iter()
        .cloned()
        .chain(inherited)
        .filter(|(_, is_overlaid)| *is_overlaid)
        .map(|(name, _)| name);
    renamed.find(|name| own.iter().any(|(own, _)| own == name))
}

/// The dependencies of a package or of a workspace, each with whether it is a renamed overlaid.
fn dependencies(manifest: &str, of_workspace: bool) -> Vec<(String, bool)> {
    let Ok(root) = DeTable::parse(manifest).map(|root| DeValue::Table(root.into_inner())) else {
        return Vec::new();
    };
    let owners: Vec<&DeValue<'_>> = if of_workspace {
        child(&root, "workspace").into_iter().collect()
    } else {
        entries(child(&root, "target")).map(|(_, target)| target).chain([&root]).collect()
    };
    let tables = owners.into_iter().flat_map(|owner| {
        ["dependencies", "dev-dependencies", "build-dependencies"].map(|kind| child(owner, kind))
    });
    tables
        .flat_map(entries)
        .map(|(name, spec)| {
            (name.to_owned(), child(spec, "package").and_then(DeValue::as_str) == Some(PACKAGE))
        })
        .collect()
}

fn child<'v, 'i>(table: &'v DeValue<'i>, name: &str) -> Option<&'v DeValue<'i>> {
    table.get(name).map(|value| value.get_ref())
}

fn entries<'v, 'i>(
    table: Option<&'v DeValue<'i>>,
) -> impl Iterator<Item = (&'v str, &'v DeValue<'i>)> {
    table
        .and_then(DeValue::as_table)
        .into_iter()
        .flatten()
        .map(|(name, value)| (&**name.get_ref(), value.get_ref()))
}

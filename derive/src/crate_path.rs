//! The name under which the user's crate depends on overlaid.

use std::path::{Path, PathBuf};

use proc_macro2::Span;
use toml_parser::parser::{Event, EventKind, parse_document};

const PACKAGE: &str = "overlaid";

/// The full key of a value in a manifest, and its text.
type Entry = (Vec<String>, String);

pub(crate) fn find() -> syn::Path {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let name = folder
        .and_then(|folder| renamed(&folder))
        .map_or_else(|| PACKAGE.to_owned(), |name| name.replace('-', "_"));
    let name =
        syn::parse_str(&name).unwrap_or_else(|_| syn::Ident::new(PACKAGE, Span::call_site()));
    syn::parse_quote!(::#name)
}

fn manifest(folder: &Path) -> Vec<Entry> {
    entries(&std::fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default())
}

fn renamed(folder: &Path) -> Option<String> {
    let own = dependencies(&manifest(folder), false);
    let is_own = |name: &str| own.iter().any(|(own, _)| own == name);
    if is_own(PACKAGE) {
        return None;
    }
    let inherited = folder.ancestors().flat_map(|folder| dependencies(&manifest(folder), true));
    let mut all = own.iter().cloned().chain(inherited);
    all.find(|(name, is_overlaid)| *is_overlaid && is_own(name)).map(|(name, _)| name)
}

/// The dependencies of a package or of a workspace, each with whether it is a renamed overlaid.
fn dependencies(manifest: &[Entry], of_workspace: bool) -> Vec<(String, bool)> {
    let dependency = |(key, text): &Entry| {
        let start = match key.first()?.as_str() {
            "workspace" if of_workspace => 1,
            _ if of_workspace => return None,
            "target" => 2,
            _ => 0,
        };
        let [table, name, rest @ ..] = key.get(start..)? else { return None };
        matches!(&**table, "dependencies" | "dev-dependencies" | "build-dependencies")
            .then(|| (name.clone(), rest == ["package"] && text == PACKAGE))
    };
    manifest.iter().filter_map(dependency).collect()
}

/// From the parser's events: the `toml` crate would be built a second time, for the host.
fn entries(manifest: &str) -> Vec<Entry> {
    let (source, mut events) = (toml_parser::Source::new(manifest), Vec::<Event>::new());
    parse_document(&source.lex().into_vec(), &mut events, &mut ());
    // How much of the key belongs to each open table or list.
    let (mut entries, mut key, mut open) = (Vec::new(), Vec::new(), vec![0]);
    for event in events {
        let (Some(raw), mut text) = (source.get(event), String::new()) else { continue };
        match event.kind() {
            EventKind::StdTableOpen | EventKind::ArrayTableOpen => open = vec![0],
            EventKind::StdTableClose
            | EventKind::ArrayTableClose
            | EventKind::InlineTableOpen
            | EventKind::ArrayOpen => open.push(key.len()),
            EventKind::InlineTableClose | EventKind::ArrayClose => drop(open.pop()),
            EventKind::SimpleKey => {
                raw.decode_key(&mut text, &mut ());
                key.push(text);
                continue;
            }
            EventKind::Scalar => {
                let _ = raw.decode_scalar(&mut text, &mut ());
                entries.push((key.clone(), text));
            }
            _ => continue,
        }
        key.truncate(open.last().copied().unwrap_or(0));
    }
    entries
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_renamed_dependency_is_found_in_each_spelling() {
        let manifest = r#"
            dependencies.a.package = "overlaid"
            [package]
            description = 'b = { package = "overlaid" }'
            [dev-dependencies]
            c = { features = ["x", "y"], package = 'overlaid' }
            d = "1" # package = "overlaid"
            [target.'cfg(unix)'.dependencies."e"]
            package = "overlaid"
            [workspace.dependencies]
            f = { package = "overlaid" }
        "#;
        let renamed = |of_workspace| {
            let all = super::dependencies(&super::entries(manifest), of_workspace);
            all.into_iter()
                .filter(|(_, is_ours)| *is_ours)
                .map(|(name, _)| name)
                .collect::<String>()
        };
        assert_eq!([renamed(false), renamed(true)], ["ace", "f"]);
    }
}

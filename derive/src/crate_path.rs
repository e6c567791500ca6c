//! The name under which the user's crate depends on overlaid.

use std::path::Path;

use proc_macro2::Span;
use toml_parser::parser::{Event, EventKind, parse_document};

const PACKAGE: &str = "overlaid";

/// A scalar in a manifest.
struct Entry {
    /// All steps from the root of the manifest.
    key: Vec<String>,
    text: String,
}

/// Whose dependencies are meant, since one manifest can list those of both.
#[derive(Clone, Copy)]
enum Owner {
    Package,
    Workspace,
}

/// One mention of a dependency. A dependency with several entries is mentioned by each.
struct Dependency {
    name: String,
    /// The entry is `package = "overlaid"`.
    is_renamed_overlaid: bool,
}

/// The path of the library, which is `::overlaid` unless the user's manifest renames it.
pub(crate) fn find() -> syn::Path {
    let mut name = syn::Ident::new(PACKAGE, Span::call_site());
    if let Some(folder) = std::env::var_os("CARGO_MANIFEST_DIR")
        && let Some(renamed) = renamed(Path::new(&folder))
        && let Ok(ident) = syn::parse_str(&renamed.replace('-', "_"))
    {
        name = ident;
    }
    syn::parse_quote!(::#name)
}

/// The other name that the package in `folder` has for overlaid, if it lacks the usual one.
fn renamed(folder: &Path) -> Option<String> {
    let own = dependencies(&manifest(folder), Owner::Package);
    if has_name(&own, PACKAGE) {
        return None;
    }
    for dependency in &own {
        if dependency.is_renamed_overlaid {
            return Some(dependency.name.clone());
        }
    }
    // With `workspace = true`, it is the workspace's manifest that says which package is meant.
    for ancestor in folder.ancestors() {
        for dependency in dependencies(&manifest(ancestor), Owner::Workspace) {
            if dependency.is_renamed_overlaid && has_name(&own, &dependency.name) {
                return Some(dependency.name);
            }
        }
    }
    None
}

fn has_name(dependencies: &[Dependency], name: &str) -> bool {
    dependencies.iter().any(|dependency| dependency.name == name)
}

/// The entries of the manifest in `folder`. A folder without one has none.
fn manifest(folder: &Path) -> Vec<Entry> {
    entries(&std::fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default())
}

fn dependencies(manifest: &[Entry], owner: Owner) -> Vec<Dependency> {
    let mut found = Vec::new();
    for entry in manifest {
        let key = match (owner, &entry.key[..]) {
            (Owner::Workspace, [first, rest @ ..]) if first == "workspace" => rest,
            (Owner::Workspace, _) => continue,
            (Owner::Package, [first, _platform, rest @ ..]) if first == "target" => rest,
            (Owner::Package, whole) => whole,
        };
        let [table, name, rest @ ..] = key else { continue };
        if matches!(table.as_str(), "dependencies" | "dev-dependencies" | "build-dependencies") {
            let is_renamed_overlaid = rest == ["package"] && entry.text == PACKAGE;
            found.push(Dependency { name: name.clone(), is_renamed_overlaid });
        }
    }
    found
}

/// Reads the parser's events, since the `toml` crate would be built a second time, for the host.
fn entries(manifest: &str) -> Vec<Entry> {
    let source = toml_parser::Source::new(manifest);
    let mut events: Vec<Event> = Vec::new();
    parse_document(&source.lex().into_vec(), &mut events, &mut ());

    let mut entries = Vec::new();
    let mut key = Vec::new();
    // For each open table or list, this holds how many steps of `key` lead to it.
    let mut depths = vec![0];
    for event in events {
        let Some(raw) = source.get(event) else { continue };
        let mut text = String::new();
        match event.kind() {
            // The key in a header starts from the root.
            EventKind::StdTableOpen | EventKind::ArrayTableOpen => depths = vec![0],
            // The end of a header opens its table.
            EventKind::StdTableClose
            | EventKind::ArrayTableClose
            | EventKind::InlineTableOpen
            | EventKind::ArrayOpen => depths.push(key.len()),
            EventKind::InlineTableClose | EventKind::ArrayClose => {
                depths.pop();
            }
            EventKind::SimpleKey => {
                raw.decode_key(&mut text, &mut ());
                key.push(text);
                continue;
            }
            EventKind::Scalar => {
                let _ = raw.decode_scalar(&mut text, &mut ());
                entries.push(Entry { key: key.clone(), text });
            }
            _ => continue,
        }
        // The next key starts from the innermost table that is still open.
        key.truncate(depths.last().copied().unwrap_or(0));
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::{Owner, dependencies, entries};

    fn renamed_in(manifest: &str, owner: Owner) -> Vec<String> {
        let mut names = Vec::new();
        for dependency in dependencies(&entries(manifest), owner) {
            if dependency.is_renamed_overlaid {
                names.push(dependency.name);
            }
        }
        names
    }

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
        assert_eq!(renamed_in(manifest, Owner::Package), ["a", "c", "e"]);
        assert_eq!(renamed_in(manifest, Owner::Workspace), ["f"]);
    }
}

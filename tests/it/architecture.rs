//! The order of the modules, as docs/architecture.md gives it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The row of each module, from lines such as ``| 2 | `value` | … |``.
fn rows() -> BTreeMap<String, usize> {
    let page = std::fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let entry = |line: &str| {
        let mut cells = line.split('|').skip(1).map(str::trim);
        let row = cells.next()?.parse().ok()?;
        Some((cells.next()?.trim_matches('`').to_owned(), row))
    };
    page.lines().filter_map(entry).collect()
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(entry.unwrap().path())).collect(),
        Err(_) => vec![path],
    }
}

/// The names that follow `crate::` anywhere in the code, macros included. `super::` counts as well
/// in a file whose parent is the crate's root.
fn imports(code: TokenStream, roots: &[&str]) -> Vec<String> {
    let tokens: Vec<TokenTree> = code.into_iter().collect();
    let mut found = Vec::new();
    for (position, token) in tokens.iter().enumerate() {
        match (token, &tokens[position + 1..]) {
            (TokenTree::Group(group), _) => found.extend(imports(group.stream(), roots)),
            (TokenTree::Ident(name), [TokenTree::Punct(colon), _, next, ..])
                if colon.as_char() == ':' && roots.iter().any(|root| name == root) =>
            {
                let paths = next.to_string().replace(['{', '}', ' '], "");
                let first = |path: &str| path.split("::").next().unwrap().to_owned();
                found.extend(paths.split(',').filter(|path| !path.is_empty()).map(first));
            }
            _ => {}
        }
    }
    found
}

#[test]
fn each_module_imports_only_from_earlier_rows() {
    let (rows, src) = (rows(), root().join("src"));
    let mut faults = Vec::new();
    for path in files(src.clone()) {
        let inside = path.strip_prefix(&src).unwrap().with_extension("");
        let parts: Vec<_> = inside.iter().map(|part| part.to_str().unwrap()).collect();
        if let ["lib" | "guide"] = parts[..] {
            continue;
        }
        let own = rows.get(parts[0]).unwrap_or_else(|| panic!("`{}` has no row", parts[0]));
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap();
        let is_top = matches!(parts[..], [_] | [_, "mod"]);
        let roots: &[&str] = if is_top { &["crate", "super"] } else { &["crate"] };
        for name in imports(code.parse().unwrap(), roots) {
            // A re-export at the root has no row, because it would hide where a name lives.
            let is_earlier = rows.get(&name).is_some_and(|row| row < own);
            let module = if name.starts_with("__") { "private" } else { &name };
            if !is_earlier && module != parts[0] {
                faults.push(format!("{} imports `{name}`", inside.display()));
            }
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn imports_are_found_in_lists_paths_and_macros() {
    let code = "use crate::{a::B, c}; fn f() { m!(crate::d::e()); } pub(crate) struct G;";
    assert_eq!(imports(code.parse().unwrap(), &["crate"]), ["a", "c", "d"]);
}

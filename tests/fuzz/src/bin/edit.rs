//! A key, a value and a file, split at form feeds, and tried in each format. A refusal changes nothing.
//! After an edit the file still loads, and after `set` it loads to what an override would have given.

#![no_main]

use std::fs;
use std::path::Path;

use overlaid::diagnostic::{DiagnosticKind, Severity};
use overlaid::{Error, File, Layers, Overrides};
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [key, value, content] = text.splitn(3, '\u{c}').collect::<Vec<_>>()[..] else { return };
    let folder = tempfile::tempdir().unwrap();
    for name in ["file.toml", "file.json", "file.yaml", "file.env"] {
        check(&folder.path().join(name), content, key, Some(value));
        check(&folder.path().join(name), content, key, None);
    }
});

/// Sets `key`, or unsets it if there is no `value`.
fn check(path: &Path, content: &str, key: &str, value: Option<&str>) {
    fs::write(path, content).unwrap();
    let layers = Layers::new().with(File::new(path));
    let (editor, did_load) =
        (layers.edit::<Value>(File::new(path)), layers.load::<Value>().is_ok());
    // An `=` in the key would end it early in an override.
    let wanted = value.filter(|_| !key.contains('=')).and_then(|value| {
        layers.clone().with(Overrides::new([format!("{key}={value}")])).load::<Value>().ok()
    });
    let is_changed = match value {
        Some(value) => editor.set(key, value).is_ok(),
        None => editor.unset(key).unwrap_or(false),
    };
    if !is_changed {
        return assert_eq!(fs::read_to_string(path).unwrap(), content);
    }
    match (layers.load::<Value>(), wanted) {
        (Ok(found), Some(wanted)) => assert_eq!(*found, *wanted, "{}", path.display()),
        (Ok(_), None) => {}
        (Err(error), _) => assert!(!did_load && !is_syntax_error(&error), "{error}"),
    }
}

fn is_syntax_error(error: &Error) -> bool {
    error.diagnostics().iter().any(|diagnostic| {
        diagnostic.kind() == DiagnosticKind::Syntax && diagnostic.severity() == Severity::Error
    })
}

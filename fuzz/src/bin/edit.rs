//! A key, a value and a file, split at form feeds. A refusal changes nothing, and an edit parses.

#![no_main]

use overlaid::diagnostic::DiagnosticKind;
use overlaid::{File, Layers};
use serde_json::Value;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let [key, value, content] = text.splitn(3, '\u{c}').collect::<Vec<_>>()[..] else { return };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(if content.contains("\":") { "file.json" } else { "file.toml" });
    let layers = Layers::new().with(File::new(&path));
    let editor = layers.edit::<Value>(File::new(&path));
    for is_set in [true, false] {
        std::fs::write(&path, content).unwrap();
        let is_changed = if is_set {
            editor.set(key, value).is_ok()
        } else {
            editor.unset(key).unwrap_or(false)
        };
        match layers.load::<Value>() {
            _ if !is_changed => assert_eq!(std::fs::read_to_string(&path).unwrap(), content),
            Ok(_) => {}
            Err(error) => assert!(
                !error
                    .diagnostics()
                    .iter()
                    .any(|diagnostic| diagnostic.kind() == DiagnosticKind::Syntax
                        && diagnostic.severity() == overlaid::diagnostic::Severity::Error),
                "{error}"
            ),
        }
    }
});

//! TOML and JSON read as their own crates read them.

#![no_main]

use overlaid::diagnostic::DiagnosticKind;
use overlaid::{Error, Layers, Text};

fn is_past_a_limit(error: &Error) -> bool {
    error.diagnostics().iter().any(|diagnostic| diagnostic.kind() == DiagnosticKind::Limit)
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let ours = Layers::new().with(Text::toml("file", text.to_owned())).load::<toml::Table>();
    if !ours.as_ref().is_err_and(is_past_a_limit) {
        // As text, because NaN does not equal itself. Line ends in strings are normalised on
        // purpose.
        let theirs = text
            .parse::<toml::Table>()
            .and_then(|_| text.replace("\r\n", "\n").parse::<toml::Table>());
        assert_eq!(
            ours.ok().map(|table| table.to_string()),
            theirs.ok().map(|table| table.to_string())
        );
    }
    // In a list, null is a value like any other.
    let listed = format!("[{text}]");
    let ours = Layers::new().with(Text::json("file", listed.clone())).load::<serde_json::Value>();
    if let (Ok(ours), Ok(theirs)) = (&ours, serde_json::from_str::<serde_json::Value>(&listed)) {
        assert_eq!(ours.as_array().map(Vec::len), theirs.as_array().map(Vec::len));
    } else if let (Err(error), Ok(_)) = (&ours, serde_json::from_str::<serde_json::Value>(&listed))
    {
        assert!(
            error
                .diagnostics()
                .iter()
                .all(|diagnostic| diagnostic.kind() != DiagnosticKind::Syntax
                    || diagnostic.message().contains("Windows")),
            "{error}"
        );
    }
});

//! Files as people save them.

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::{Error, File, Layers, Resolved};
use serde_json::{Value, json};

use crate::support::*;

fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Resolved<Value>, Error> {
    Layers::new().with(File::new(Scratch::new().write(name, content))).load()
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn a_file_that_cannot_be_read_is_an_error_with_its_path() {
    let scratch = Scratch::new();
    let load = |file: File| Layers::new().with(file).load::<Value>();
    assert_mentions(
        load(File::new(scratch.path("none.toml"))).unwrap_err(),
        &["none.toml", "does not exist"],
    );
    let skipped = load(File::new(scratch.path("none.toml")).optional()).unwrap();
    assert_eq!(
        (skipped.files()[0].path(), skipped.files()[0].is_found()),
        (&*scratch.path("none.toml"), false)
    );

    scratch.write("folder.toml/x", "");
    assert_mentions(
        load(File::new(scratch.path("folder.toml")).optional()).unwrap_err(),
        &["folder.toml", "directory"],
    );
    assert_mentions(
        load(File::new(scratch.write("a.ini", "")).optional()).unwrap_err(),
        &["a.ini", "`.toml`"],
    );
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("loop.toml", scratch.path("loop.toml")).unwrap();
        assert_mentions(
            load(File::new(scratch.path("loop.toml")).optional()).unwrap_err(),
            &["loop.toml", "cannot be read"],
        );
    }
}

#[test]
fn each_load_reads_afresh_and_an_error_names_the_layer() {
    let scratch = Scratch::new();
    let layers = Layers::new().with(File::new(scratch.write("a.toml", "n = 1")).named("user"));
    assert_eq!(layers.load::<Value>().unwrap().origin("n").unwrap().layer(), Some("user"));
    scratch.write("a.toml", "\nn = 'x'");
    assert_mentions(
        layers.load::<std::collections::BTreeMap<String, u8>>().unwrap_err(),
        &["`n`", "a.toml:2:5", "layer `user`"],
    );
}

#[test]
fn encodings_and_line_ends_make_no_difference() {
    let mut samples = vec![
        ("Größe 設定.TOML", "a = 'é'\nb = \"\"\"\nx\ny\"\"\"\n"),
        ("a.Json", "{\"a\": \"é\", // c\n\"b\": \"x\\ny\",\n}\n"),
    ];
    if cfg!(feature = "yaml") {
        samples.push(("a.yml", "a: é\nb: |-\n  x\n  y\n"));
    }
    for (name, text) in samples {
        let (crlf, marked) = (text.replace('\n', "\r\n"), format!("\u{feff}{text}"));
        let saved: [Vec<u8>; 7] = [
            text.into(),
            text.trim_end().into(),
            text.replacen('\n', "\r\n", 1).into(),
            marked.clone().into(),
            utf16(&format!("\u{feff}{crlf}"), u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            crlf.into(),
        ];
        let place = |value: &Resolved<Value>| {
            ["a", "b"].map(|key| value.origin(key).map(|origin| (origin.line(), origin.column())))
        };
        let clean = place(&read(name, text).unwrap());
        for (number, bytes) in saved.iter().enumerate() {
            let value = read(name, bytes).unwrap();
            assert_eq!(
                (&*value, place(&value)),
                (&json!({"a": "é", "b": "x\ny"}), clean),
                "{name} {number}"
            );
        }
    }
}

#[test]
fn columns_count_characters() {
    assert_eq!(
        read("a.toml", "x = 1\r\nt = { 'größe' = '設定', n = 5 }")
            .unwrap()
            .origin("t.n")
            .map(|origin| (origin.line(), origin.column())),
        Some((Some(2), Some(27)))
    );
}

#[test]
fn damage_is_named_with_its_place() {
    let cases: [(&str, Vec<u8>, [&str; 2]); 10] = [
        ("a.toml", b"a = 1\nb = 'caf\xe9'".into(), ["a.toml:2:9", "legacy code page"]),
        (
            "a.toml",
            utf16("a = 1", u16::to_le_bytes),
            ["a.toml:1:1", "UTF-16 without a byte order mark"],
        ),
        ("a.toml", b"\xff\xfea\0=".into(), ["a.toml:1:2", "stray byte"]),
        ("a.toml", "a\u{a0}= 1".into(), ["a.toml:1:", "no-break space"]),
        ("a.toml", "a = “x”".into(), ["a.toml:1:5", "curly quotes"]),
        ("a.json", "{“a”: 1}".into(), ["a.json:1:2", "curly quotes"]),
        ("a.toml", "```toml\na = 1\n```".into(), ["a.toml:1:", "code fence"]),
        ("a.json", "```json\n{}\n```".into(), ["a.json:1:1", "code fence"]),
        ("a.toml", r#"a = "C:\Users\me""#.into(), ["a.toml:1:", "Windows path"]),
        ("a.json", r#"{"a": "C:\Users\me"}"#.into(), ["a.json:1:", "Windows path"]),
    ];
    for (name, bytes, parts) in cases {
        assert_mentions(read(name, bytes).unwrap_err(), &parts);
    }
}

#[test]
fn a_windows_path_that_happens_to_parse_is_warned_of() {
    for (name, text) in [("a.toml", r#"a = "C:\temp\new""#), ("a.json", r#"{"a": "C:\temp\new"}"#)]
    {
        assert_mentions(&read(name, text).unwrap().warnings()[0], &["Windows path"]);
    }
    assert!(read("a.toml", r#"a = "C:\\temp""#).unwrap().warnings().is_empty());
}

#[test]
fn json_takes_comments_and_trailing_commas_and_nothing_else() {
    assert_eq!(*read("a.json", "/* c */ {\"a\": [1,], // c\n}").unwrap(), json!({"a": [1]}));
    for text in [
        "{a: 1}",
        "{'a': 1}",
        "{\"a\": 1 \"b\": 2}",
        "{\"a\": [,]}",
        "{\"a\": 0x1}",
        "{\"a\": 01}",
        "{} {}",
        "{\"a\": \"x\n\"}",
        "{\"a\":",
        "{,}",
    ] {
        assert_eq!(faults(&read("a.json", text).unwrap_err()), [(Syntax, "")], "{text}");
    }
}

#[test]
fn a_stray_character_after_a_toml_number_is_a_syntax_error() {
    for number in ["1_3_2\u{c}", "1_0\u{a0}", "1_0x", "1_0.5\u{c}", "0x1_f\u{c}"] {
        for start in ["", "b.c = 1\nd = 1\nb.e = 1\n"] {
            let error = fail::<toml::Table>(&[&format!("{start}a = {number}")]);
            assert_eq!(error.diagnostics()[0].kind().code(), "syntax", "{number:?}");
        }
    }
}

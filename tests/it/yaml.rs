use std::collections::BTreeMap;

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::{Error, Layers, Overlay, Resolved, Text};
use serde_json::{Value, json};

use crate::support::*;

fn yaml<T: Overlay>(texts: &[&'static str]) -> Result<Resolved<T>, Error> {
    texts.iter().map(|text| Text::yaml("a.yaml", *text)).fold(Layers::new(), Layers::with).load()
}

#[derive(Debug, Default, Overlay)]
struct App {
    version: String,
    country: String,
    debug: bool,
    limit: Option<u8>,
    db: Db,
    replica: Option<Db>,
    named: BTreeMap<String, Db>,
}

#[derive(Debug, Default, Overlay)]
struct Db {
    host: String,
    port: u16,
}

#[test]
fn plain_scalars_are_text_until_a_field_reads_them() {
    let app = yaml::<App>(&["version: 1.10\ncountry: no\ndebug: yes\nlimit: 0x10"]).unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({"version": "1.10", "country": "no", "debug": true, "limit": 16})
    );
    assert_eq!(origin(&app, "country"), "a.yaml:2:10");
    assert_eq!(
        *yaml::<Value>(&["a: [1, 1.5, True, no, '2', !!str 3, ~, x y]"]).unwrap(),
        json!({"a": [1, 1.5, true, "no", "2", "3", null, "x y"]})
    );
}

#[test]
fn a_bare_key_changes_no_table_and_is_null_elsewhere() {
    let lower = "db: {port: 1}\nreplica: {port: 2}\nnamed: {a: {port: 3}}\nlimit: 4\nversion: x";
    let app = yaml::<App>(&[lower, "db:\n  # port: 5\nreplica:\nnamed:\n  a:\nlimit:\nversion:"])
        .unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({"db.port": 1, "replica.port": 2, "named.a.port": 3, "limit": null})
    );
    assert_eq!(*yaml::<Value>(&["a: {b: 1}\nc: 1", "a:\nc:"]).unwrap(), json!({"a": {"b": 1}}));
    assert_eq!(yaml::<App>(&[lower, "db: null"]).unwrap().db.port, 0);
}

#[test]
fn anchors_and_merge_keys_keep_the_place_of_their_text() {
    let app = yaml::<App>(&["db: &base\n  host: h\n  port: 1\nreplica:\n  port: 2\n  <<: *base\n\
        named:\n  a: *base\n  b:\n    <<: [{port: 3}, *base]"])
    .unwrap();
    let expected = json!({
        "db.host": "h", "db.port": 1, "replica.host": "h", "replica.port": 2, "named.a.host": "h",
        "named.a.port": 1, "named.b.host": "h", "named.b.port": 3
    });
    assert_eq!(flat(app.settings()), expected);
    assert_eq!(
        ["replica.host", "replica.port"].map(|key| origin(&app, key)),
        ["a.yaml:2:9", "a.yaml:5:9"]
    );
}

#[test]
fn nothing_is_an_empty_layer() {
    for text in ["", "# comment", "---\n", "---\n# comment\n...\n"] {
        assert!(yaml::<App>(&[text]).unwrap().settings().is_empty(), "{text:?}");
    }
    assert!(yaml::<App>(&["---\ndebug: true\n---\n"]).unwrap().debug);
}

#[test]
fn what_cannot_be_read_is_named_with_its_place() {
    assert_eq!(
        faults(&yaml::<App>(&["db:\n  port: 1\n  port: 2"]).unwrap_err()),
        [(Duplicate, "db.port")]
    );
    let cases = [
        ("db:\n\tport: 1", ["a.yaml:2:", "tab"]),
        ("debug: true\n---\ndebug: false", ["a.yaml:3:1", "several YAML documents"]),
        ("db:\n\u{a0}\u{a0}port: 1", ["a.yaml:2:1", "no-break space"]),
        ("version:\u{a0}1", ["a.yaml:1:1", "no-break space"]),
        ("version: “1”", ["a.yaml:1:10", "curly quotes"]),
        ("```yaml\ndebug: true\n```", ["a.yaml:1:1", "code fence"]),
        ("version: \"C:\\Users\\me\"", ["a.yaml:1:", "Windows path"]),
        ("version: !env HOME", ["a.yaml:1:", "tags"]),
        ("? [a]\n: 1", ["a.yaml:1:3", "a key cannot be"]),
        ("db: &a {port: *a}", ["a.yaml:1:15", "inside the value"]),
        ("db: {<<: 1}", ["a.yaml:1:10", "`<<` takes a table"]),
    ];
    for (text, parts) in cases {
        assert_mentions(yaml::<App>(&[text]).unwrap_err(), &parts);
    }
}

#[test]
fn a_bare_key_keeps_the_table_of_a_field_without_a_schema() {
    #[derive(Default, Overlay)]
    struct Open {
        extra: serde_json::Value,
    }
    let open = stack(&["extra.a = 1"])
        .with(Text::yaml("user", "extra:\n  # a: 2"))
        .load::<Open>()
        .unwrap();
    assert_eq!(open.extra["a"], 1);
}

/// This can only fail with the parser's `comments` feature, which CI turns on for one run.
#[test]
fn comments_are_never_part_of_a_value() {
    let comments = "# note\n".repeat(2000);
    let text = format!("tags: !!set\n  ? a # first\n  # between\n  ? b\nlist:\n{comments}- 1\n");
    let value = Layers::new().with(Text::yaml("file", text)).load::<serde_json::Value>().unwrap();
    assert_eq!(*value, serde_json::json!({ "tags": ["a", "b"], "list": [1] }));
}

//! Reads TOML, with the crates `toml` and `toml_parser`.
//!
//! - `stream` reads most files in one pass, and gives up on the others.
//! - `tree` reads any file, more slowly. Every syntax error is found there.
//! - `errors` turns the errors of the `toml` crate into problems.

mod errors;
mod stream;
mod tree;

pub(super) use tree::parse_value;

use crate::document::Document;
use crate::problem::Problem;

pub(super) fn parse(text: &str) -> Result<Document, Vec<Problem>> {
    // The parser would skip a second byte order mark.
    if text.starts_with('\u{feff}') {
        return Err(vec![Problem::syntax("there are two byte order marks", 0..0)]);
    }
    match stream::parse(text) {
        Some(document) => Ok(document),
        None => tree::parse(text),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::{stream, tree};
    use crate::document::Document;

    fn nodes(document: Document, text: &str) -> Vec<String> {
        fn walk(node: crate::document::Node<'_>, found: &mut Vec<String>) {
            found.push(format!("{:?} {:?} {:?}", node.kind, node.span(), node.text()));
            let entries = node.any_entries().flat_map(<[_; 2]>::from);
            entries.chain(node.any_items()).for_each(|child| walk(child, found));
        }
        let (document, mut found) = (document.with_source(text.to_owned().into()), Vec::new());
        if !document.is_empty() {
            walk(document.node(0, 0), &mut found);
        }
        found
    }

    fn line() -> impl Strategy<Value = String> {
        let key = || r#"([abc]|"a")(\.[ab]){0,2}"#;
        let scalar =
            r#"1_0|0x1F|-1\.5|true|'x'|"\\n"|"""x\r\ny"""|1979-05-27 07:32:00Z|1979-13-01|"#;
        let value = scalar.prop_recursive(2, 6, 3, move |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..3)
                    .prop_map(|items| format!("[{}]", items.join(", "))),
                prop::collection::vec(
                    (key(), inner).prop_map(|(key, value)| format!("{key} = {value}")),
                    0..4
                )
                .prop_map(|entries| format!("{{{}}}", entries.join(", "))),
            ]
        });
        prop_oneof![
            key().prop_map(|key| format!("[{key}]")),
            key().prop_map(|key| format!("[[{key}]] # item")),
            (key(), value).prop_map(|(key, value)| format!("{key} = {value}")),
        ]
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 1_500,
            rng_seed: RngSeed::Fixed(1979),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn one_pass_gives_what_the_tree_gives(lines in prop::collection::vec(line(), 0..7)) {
            let text = lines.join("\n");
            if let Some(streamed) = stream::parse(&text) {
                let from_tree = tree::parse(&text).ok().map(|document| nodes(document, &text));
                prop_assert_eq!(Some(nodes(streamed, &text)), from_tree);
            }
        }
    }

    #[test]
    fn a_file_in_the_usual_order_takes_one_pass() {
        let text =
            "a.b = 1\na.c = { d.e = [2], d.f = 0x3 }\n[g.h]\n[g.i]\n[[j]]\n[j.k]\n[[j]]\n[j.k]";
        assert!(stream::parse(text).is_some());
        assert!(stream::parse("[a.b]\n[c]\n[a.d]").is_none());
    }
}

//! Every secret that the provider has seen, and the masking of them in any text.
//!
//! The author's errors and logs may quote a request. We cannot tell where in them a value stands,
//! so we look for each known secret, in each spelling that quoting gives it.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::{PoisonError, RwLock};

use serde_json::Value;

const MASK: &str = "<secret>";

/// A shorter secret, such as `on`, is masked only as a word of its own. Inside other words it
/// would ruin the message, and be easy to read from the gaps.
const SHORTEST_INSIDE_WORDS: usize = 4;

const ESCAPES: [fn(&str) -> String; 5] = [as_debug, as_bytes, as_json, as_ascii_json, as_url];

#[derive(Default)]
pub(crate) struct Secrets(RwLock<Known>);

#[derive(Default)]
struct Known {
    secrets: BTreeSet<String>,
    spellings: BTreeSet<String>,
}

impl Secrets {
    pub(crate) fn learn(&self, secret: &str) {
        self.0.write().unwrap_or_else(PoisonError::into_inner).add(secret);
    }

    pub(crate) fn mask(&self, text: &str) -> String {
        // All are marked before any is replaced, because two secrets may overlap.
        let mut is_secret = vec![false; text.len()];
        for spelling in &self.0.read().unwrap_or_else(PoisonError::into_inner).spellings {
            if spelling.len() > text.len() {
                continue;
            }
            for (start, _) in text.match_indices(spelling.as_str()) {
                let end = start + spelling.len();
                if spelling.len() >= SHORTEST_INSIDE_WORDS || is_whole_word(text, start, end) {
                    is_secret[start..end].fill(true);
                }
            }
        }

        let mut masked = String::with_capacity(text.len());
        for (position, character) in text.char_indices() {
            if !is_secret[position] {
                masked.push(character);
            } else if position == 0 || !is_secret[position - 1] {
                masked.push_str(MASK);
            }
        }
        masked
    }
}

impl Known {
    fn add(&mut self, secret: &str) {
        if secret.trim().is_empty() || !self.secrets.insert(secret.to_owned()) {
            return;
        }
        self.spellings.insert(secret.to_owned());
        for inner in ESCAPES {
            let escaped = inner(secret);
            if self.spellings.insert(escaped.clone()) {
                // This finds it in the `Debug` of a request whose body is JSON.
                for outer in ESCAPES {
                    self.spellings.insert(outer(&escaped));
                }
            }
        }

        // Printed text reaches us line by line, and a remote may quote a single item of a list.
        for line in secret.lines() {
            if line.trim().len() >= SHORTEST_INSIDE_WORDS {
                self.spellings.insert(line.trim().to_owned());
            }
        }
        self.add(secret.trim());
        if let Ok(value) = serde_json::from_str(secret) {
            self.add_strings_of(&value);
        }
    }

    fn add_strings_of(&mut self, value: &Value) {
        match value {
            Value::String(text) => self.add(text),
            Value::Array(items) => {
                for item in items {
                    self.add_strings_of(item);
                }
            }
            Value::Object(entries) => {
                for entry in entries.values() {
                    self.add_strings_of(entry);
                }
            }
            Value::Null | Value::Bool(_) | Value::Number(_) => {}
        }
    }
}

fn is_whole_word(text: &str, start: usize, end: usize) -> bool {
    !text[..start].ends_with(char::is_alphanumeric)
        && !text[end..].starts_with(char::is_alphanumeric)
}

fn without_quotes(quoted: &str) -> String {
    quoted[1..quoted.len() - 1].to_owned()
}

fn as_debug(text: &str) -> String {
    without_quotes(&format!("{text:?}"))
}

/// As the `Debug` of an HTTP body or header writes it.
fn as_bytes(text: &str) -> String {
    text.as_bytes().escape_ascii().to_string().replace("\\'", "'")
}

fn as_json(text: &str) -> String {
    without_quotes(&Value::from(text).to_string())
}

/// As a remote that is written in Python sends it back.
fn as_ascii_json(text: &str) -> String {
    let mut escaped = String::new();
    for unit in as_json(text).encode_utf16() {
        match u8::try_from(unit) {
            Ok(byte) if byte.is_ascii() => escaped.push(char::from(byte)),
            _ => _ = write!(escaped, "\\u{unit:04x}"),
        }
    }
    escaped
}

fn as_url(text: &str) -> String {
    let mut escaped = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
            escaped.push(char::from(byte));
        } else {
            _ = write!(escaped, "%{byte:02X}");
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    fn knowing(known: &[&str]) -> Secrets {
        let secrets = Secrets::default();
        for secret in known {
            secrets.learn(secret);
        }
        secrets
    }

    #[test]
    fn a_secret_is_masked_however_it_is_quoted() {
        let secret = "p\"a\\ss\u{7}w'örd 😀";
        let json = Value::from(secret).to_string();
        let secrets = knowing(&[secret]);
        for (quoted, masked) in [
            (secret.to_owned(), "<secret>"),
            (format!("{secret:?}"), r#""<secret>""#),
            (json.clone(), r#""<secret>""#),
            (format!("{json:?}"), r#""\"<secret>\"""#),
            (format!("{:?}", bytes::Bytes::from(json)), r#"b"\"<secret>\"""#),
            (r#"p\"a\\ss\u0007w'\u00f6rd \ud83d\ude00"#.to_owned(), "<secret>"),
            ("?t=p%22a%5Css%07w%27%C3%B6rd%20%F0%9F%98%80&".to_owned(), "?t=<secret>&"),
        ] {
            assert_eq!(secrets.mask(&quoted), masked, "{quoted}");
        }
    }

    #[test]
    fn overlapping_secrets_leave_nothing() {
        assert_eq!(knowing(&["abcdef", "defghi"]).mask("[abcdefghi]"), "[<secret>]");
    }

    #[test]
    fn a_line_or_an_item_of_a_secret_is_masked() {
        let secrets = knowing(&["first\nsecond", r#"["third", "fourth"]"#]);
        assert_eq!(secrets.mask("second and fourth"), "<secret> and <secret>");
    }

    #[test]
    fn a_short_secret_is_masked_as_a_word() {
        assert_eq!(
            knowing(&["on", ""]).mask("no connection: jit=on"),
            "no connection: jit=<secret>"
        );
    }
}

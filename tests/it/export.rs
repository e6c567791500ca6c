//! Templates, reference pages and exports.

use std::collections::BTreeMap;
use std::path::PathBuf;

use overlaid::{Format, Layers, Overlay, Resolved, Text, export};
use serde_json::json;

use crate::support::*;

/// The server.
#[derive(Debug, PartialEq, Overlay)]
pub struct Server {
    /// What it is called: `a|b`, <b>bold</b> or *not*.
    ///
    /// A second paragraph, which tries */ to end its comment.
    #[overlay(default = "say \"hi\" # $HOME\n|`", env = "NAME")]
    #[serde(alias = "title")]
    name: String,
    #[overlay(default = 0.3, range(min = 0, max = 1))]
    share: f32,
    #[overlay(default = "hunter2", secret)]
    password: String,
    #[overlay(default = Limit { per_second: 30, burst: 5 })]
    limit: Limit,
    proxy: Option<Proxy>,
    store: Store,
    #[overlay(default = [("a.b", 1)])]
    ttl: BTreeMap<String, u8>,
    #[overlay(default = ["base"], append)]
    plugins: Vec<String>,
    #[overlay(default = "data", relative)]
    data: PathBuf,
    peers: Vec<Proxy>,
    #[overlay(default = u128::MAX)]
    wide: u128,
    #[overlay(default_with = |server| server.limit.burst * 2)]
    queue: u16,
    #[overlay(computed = |server| server.queue + 1)]
    total: u16,
    #[overlay(deprecated = "use `limit`")]
    rate: u8,
}

/// How fast requests may come.
#[derive(Debug, PartialEq, Overlay)]
#[serde(rename_all = "kebab-case")]
struct Limit {
    #[overlay(default = 10)]
    per_second: u16,
    burst: u16,
}

#[derive(Debug, PartialEq, Overlay)]
struct Proxy {
    #[overlay(required)]
    host: String,
    #[overlay(default = 3128)]
    port: u16,
}

#[derive(Debug, PartialEq, Overlay)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Store {
    Memory { size: u8 },
    Disk { path: String },
}

impl Default for Store {
    fn default() -> Self {
        Self::Memory { size: 4 }
    }
}

fn formats() -> Vec<Format> {
    vec![
        Format::TOML,
        Format::JSON,
        #[cfg(feature = "yaml")]
        Format::YAML,
    ]
}

fn reload(text: &str, format: &Format) -> Resolved<Server> {
    let server = Layers::new()
        .with(Text::new("text", text.to_owned(), format.clone()))
        .load::<Server>()
        .unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert!(
        server.warnings().iter().all(|warning| warning.key() == Some("rate")),
        "{:?}",
        server.warnings()
    );
    server
}

#[test]
fn a_template_sets_nothing_and_uncommented_it_sets_the_defaults() {
    for format in formats().into_iter().chain([Format::dotenv("APP")]) {
        let template = export::template::<Server>(&format).unwrap();
        assert!(reload(&template, &format).settings().is_empty() && !template.contains("hunter2"));
        let uncomment = |line: &str| {
            ["# ", "// "]
                .into_iter()
                .find(|mark| line.trim_start().starts_with(mark))
                .map_or_else(|| line.to_owned(), |mark| line.replacen(mark, "", 1))
        };
        let server =
            reload(&template.lines().map(uncomment).collect::<Vec<_>>().join("\n"), &format);
        assert_eq!(*server, *load::<Server>(&[]), "{format:?}");
        let keys: Vec<_> =
            server.settings().iter().map(|setting| setting.key().to_owned()).collect();
        assert_eq!(
            keys,
            [
                "name",
                "share",
                "limit.per-second",
                "limit.burst",
                "store.type",
                "store.size",
                "ttl.\"a.b\"",
                "peers",
                "wide"
            ],
            "{format:?}"
        );
    }
}

#[test]
fn the_template_and_the_reference_read_well() {
    insta::assert_snapshot!("template", export::template::<Server>(&Format::TOML).unwrap());
    insta::assert_snapshot!("reference", export::reference::<Server>(Some("APP")));
}

#[test]
fn an_export_loads_back_to_the_same_value() {
    let server = load::<Server>(&[
        "plugins = ['x']\nproxy.host = 'h'\nstore = {type = 'disk', path = 'no'}\n\
         limit.burst = 1\npeers = [{host = 'p'}]\npassword = 'new'\nttl.'1.10' = 2",
    ]);
    for format in formats() {
        for settings in [server.settings(), server.all_settings()] {
            let hidden = settings.export(&format).unwrap();
            assert!(
                !hidden.contains("password")
                    && !hidden.contains("total")
                    && !hidden.contains("queue"),
                "{hidden}"
            );
            assert_eq!(
                *reload(&settings.reveal_secrets().export(&format).unwrap(), &format),
                *server
            );
        }
    }
}

#[test]
fn undoing_a_default_takes_null_or_its_marker() {
    let server = load::<Server>(&[r#"{"ttl": {"a.b": null}}"#]);
    let text = server.settings().export(&Format::JSON).unwrap();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&text).unwrap(),
        json!({"ttl": {"a.b": null}})
    );
    assert_eq!(
        server.settings().export(&Format::TOML).unwrap(),
        "[ttl]\n\"a.b\" = { \"$unset\" = true }\n"
    );
}

#[test]
fn toml_refuses_a_null_where_the_marker_would_be_data() {
    #[derive(Default, Overlay)]
    enum Limit {
        #[default]
        Off,
        Own(serde_json::Value),
    }
    #[derive(Default, Overlay)]
    struct Outer {
        limit: Limit,
    }
    let error = load::<Outer>(&[r#"{"limit": {"Own": null}}"#])
        .settings()
        .export(&Format::TOML)
        .unwrap_err();
    assert_eq!(error.diagnostics()[0].key(), Some("limit.Own"));
}

#[test]
fn the_reference_marks_a_key_that_has_no_default_as_required() {
    #[derive(Overlay)]
    struct Plain {
        port: u16,
        host: Option<String>,
    }
    assert_mentions(
        export::reference::<Plain>(None),
        &["65535 |  |  | Required. |", "| `host` | a string |  |  |  |"],
    );
}

//! What we tell people to write works when they write it: each hint, and each line of a template.

use std::collections::BTreeMap;

use overlaid::{Format, Layers, Overlay, Overrides, Text, export};

use crate::support::*;

#[derive(Debug, Overlay)]
struct App {
    #[overlay(default = 7001)]
    port: u16,
    http: Http,
    #[overlay(default = Some(Metrics { port: 7004 }))]
    metrics: Option<Metrics>,
    admin: Option<Admin>,
    store: Store,
    #[overlay(default = [("port", 7007)])]
    limits: BTreeMap<String, u16>,
    #[overlay(default = Some(3))]
    retries: Option<u8>,
    plugins: Vec<String>,
    labels: BTreeMap<String, String>,
    http_port: Option<u16>,
}

#[derive(Debug, Overlay)]
struct Http {
    #[overlay(default = 7002)]
    port: u16,
    tls: Tls,
}

#[derive(Debug, Overlay)]
struct Tls {
    #[overlay(default = 7003)]
    port: u16,
}

#[derive(Debug, Overlay)]
struct Metrics {
    #[overlay(default = 7004)]
    port: u16,
}

#[derive(Debug, Overlay)]
struct Admin {
    #[overlay(default = 7005)]
    port: u16,
}

#[derive(Debug, Overlay)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Store {
    Remote { port: u16 },
    Off,
}

impl Default for Store {
    fn default() -> Self {
        Self::Remote { port: 7006 }
    }
}

/// The key of a line, by the text that only that line has.
const LINES: [(&str, &str); 13] = [
    ("labels", "labels"),
    ("7001", "port"),
    ("7002", "http.port"),
    ("7003", "http.tls.port"),
    ("7004", "metrics.port"),
    ("7005", "admin.port"),
    ("7006", "store.port"),
    ("7007", "limits.port"),
    ("remote", "store.kind"),
    ("retries", "retries"),
    ("plugins", "plugins"),
    ("metrics", "metrics"),
    ("admin", "admin"),
];

#[test]
fn any_one_line_of_a_template_sets_its_own_key_or_is_told_of() {
    for format in [Format::TOML, Format::JSON, Format::YAML, Format::dotenv("APP")] {
        let template = export::template::<App>(&format).unwrap();
        let mut set_by_a_line = 0;
        for (number, line) in template.lines().enumerate() {
            let code = line.trim_start();
            let indent = &line[..line.len() - code.len()];
            let code = code.trim_start_matches(['#', '/']);
            let uncommented = format!("{indent}{}", code.strip_prefix(' ').unwrap_or(code));
            let mut lines: Vec<&str> = template.lines().collect();
            lines[number] = &uncommented;
            let text = Text::new("user", lines.join("\n"), format.clone());
            let Ok(app) = Layers::new().with(text).load::<App>() else { continue };
            if !app.warnings().is_empty() {
                continue;
            }
            let own = LINES.iter().find(|(mark, _)| line.to_lowercase().contains(mark));
            for setting in app.settings().iter() {
                assert_eq!(
                    Some(setting.key()),
                    own.map(|(_, key)| *key),
                    "{line:?} of\n{template}"
                );
                set_by_a_line += 1;
            }
        }
        assert!(set_by_a_line >= 6, "{set_by_a_line} lines of\n{template}");
    }
}

/// The first text between backticks in the help for the first problem.
fn hint(layers: &Layers) -> String {
    let problem = match layers.load::<App>() {
        Ok(app) => app.warnings()[0].to_string(),
        Err(error) => error.diagnostics()[0].to_string(),
    };
    let (_, help) = problem.split_once("help:").unwrap_or_else(|| panic!("no help in {problem}"));
    help.split('`').nth(1).unwrap().to_owned()
}

#[test]
fn each_hint_works_in_the_place_of_the_mistake() {
    type Place = fn(&str) -> Layers;
    let mistakes: [(&str, Place); 13] = [
        ("http.tls.port: 1", |text| Layers::new().with(Text::yaml("user", text.replace('…', "1")))),
        (r#""http.tls.port": 1"#, |text| stack(&[&format!("{{ {} }}", text.replace('…', "1"))])),
        ("retrys", |key| stack(&[&format!("{key} = 1")])),
        ("metrics_port", |key| stack(&[&format!("{key} = 1")])),
        ("htpp", |key| Layers::new().with(Overrides::new([format!("{key}.port=1")]))),
        ("ad", |edit| stack(&[&format!("plugins.{edit} = ['a']")])),
        ("null", |text| Layers::new().with(env(&[("APP_RETRIES", text)]))),
        ("none", |text| Layers::new().with(Overrides::new([format!("retries={text}")]))),
        ("'null'", |text| stack(&[&format!("retries = {text}")])),
        ("a=1,b=2", |text| Layers::new().with(env(&[("APP_LABELS", text)]))),
        ("APP_RETRIS", |name| Layers::new().with(env(&[(name, "1")]))),
        ("defualt", |name| {
            Layers::new()
                .with(Text::toml("user", format!("[{name}]\nport = 1\n[live]")).profile("live"))
        }),
        ("producton", |name| {
            Layers::new().with(Text::toml("user", "[production]\nport = 1").profile(name))
        }),
    ];
    for (mistake, place) in mistakes {
        let hint = hint(&place(mistake));
        let app =
            place(&hint).load::<App>().unwrap_or_else(|error| panic!("{mistake}, {hint}: {error}"));
        assert!(
            app.warnings().is_empty() && !app.settings().is_empty(),
            "{mistake}, {hint}: {:?}",
            app.warnings()
        );
    }
}

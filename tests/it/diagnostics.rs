//! Messages, as their reader sees them.

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::diagnostic::Severity;
use overlaid::{File, Layers, Overlay, Overrides, Text};
use serde_json::json;

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct Tv {
    name: String,
    picture: Picture,
    sound: Sound,
    network: Option<Network>,
    channels: std::collections::BTreeMap<String, u16>,
    epg: Guide,
}

#[derive(Debug, Default, Overlay)]
struct Picture {
    #[overlay(range(max = 100))]
    contrast: u8,
    brightness: u8,
    mode: Mode,
    #[overlay(deprecated = "use `picture.mode`")]
    vivid: bool,
    #[overlay(computed = |_| 1)]
    nits: u16,
}

#[derive(Debug, Default, Overlay)]
#[serde(rename_all = "lowercase")]
enum Mode {
    #[default]
    Standard,
    Cinema,
}

#[derive(Debug, Default, Overlay)]
struct Sound {
    #[serde(alias = "level")]
    volume: u8,
    #[overlay(validate = |delay: &u16| if delay.is_multiple_of(10) {
        Ok(())
    } else {
        Err("it has to be a multiple of 10")
    })]
    delay: u16,
}

#[derive(Debug, Overlay)]
struct Network {
    #[overlay(required, env = "PORTAL_URL")]
    portal: url::Url,
}

#[derive(Debug, Default, serde::Deserialize)]
#[serde(default)]
struct Guide {
    days: u8,
    images: bool,
}

fn user(text: &str) -> Layers {
    Layers::new().with(Text::toml("user.toml", text.to_owned()))
}

fn shown(layers: Layers) -> String {
    match layers.load::<Tv>() {
        Ok(tv) => tv.warnings().iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n"),
        Err(error) => error.to_string(),
    }
}

#[test]
fn one_load_reports_every_problem_in_order() {
    let layers = user("[sound]\nvolum = 3\n\n[picture]\nbrightness = \"high\"\ncontrast = 140\n")
        .with(env(&[("APP_SOUND_VOLUME", "loud")]));
    let error = layers.load::<Tv>().unwrap_err();
    assert_eq!(
        faults(&error),
        [
            (UnknownKey, "sound.volum"),
            (WrongType, "picture.brightness"),
            (InvalidValue, "picture.contrast"),
            (WrongType, "sound.volume")
        ]
    );
    assert_eq!(error.diagnostics()[0].severity(), Severity::Warning);
    assert_eq!(format!("{error:?}"), error.to_string());
    insta::assert_snapshot!("four_problems", error);
}

#[test]
fn the_readme_shows_a_real_message() {
    let message = shown(user("[picture]\ncontrast = 140\nbrightnes = 60\n"));
    assert!(include_str!("../../README.md").contains(&message), "{message}");
}

#[test]
fn each_kind_of_message() {
    let cases = [
        (
            "syntax",
            user("name = \"Den\n[sound]\nvolume = = 3")
                .with(Text::json("b.json", "{\n  \"name\": Den\n}")),
        ),
        ("variant", user("picture.mode = 'cinmea'")),
        ("shapes", user("name = 5\npicture = [1]\nsound.volume.max = 3")),
        ("foreign", user("network.portal = 'portal.example'")),
        ("missing", user("[network]").with(File::new("local.toml").optional()).with(env(&[]))),
        ("validator", user("sound.delay = 10").with(Overrides::new(["sound.delay=15"]))),
        ("read_only", user("picture.nits = 400")),
        (
            "duplicates",
            user("sound = { volume = 1, level = 2 }")
                .with(Text::json("b.json", "{\"name\": \"a\",\n \"name\": \"b\"}")),
        ),
        (
            "suggestions",
            user("Name = 'x'\nvolume = 3\npicture_contrast = 1\nzzz = 1")
                .with(env(&[("APP_SOUND_VOLUM", "1")])),
        ),
        ("deprecated", user("picture.vivid = true")),
        (
            "replaced",
            user("[epg]\ndays = 7").with(Text::toml("local.toml", "[epg]\nimages = true")),
        ),
        ("file", Layers::new().with(File::new("missing.toml")).with(Overrides::new(["name"]))),
        ("conflict", Layers::new().with(env(&[("APP_NAME", "a"), ("APP__NAME", "b")]))),
        ("limit", Layers::new().with(Text::json("deep.json", "[".repeat(200)))),
    ];
    let text: Vec<_> = cases
        .into_iter()
        .map(|(name, layers)| format!("── {name} ──\n{}", shown(layers)))
        .collect();
    insta::assert_snapshot!("each_kind", text.join("\n\n"));
}

#[test]
fn a_syntax_error_does_not_hide_the_faults_of_other_layers() {
    assert_eq!(
        faults(&fail::<Tv>(&["name = ", "sound.volume = 'x'"])),
        [(Syntax, ""), (WrongType, "sound.volume")]
    );
}

#[test]
fn fifty_are_shown_and_errors_are_among_them() {
    let text: String =
        (0..60).map(|n| format!("unknown{n} = 1\n")).chain(["name = 1".to_owned()]).collect();
    let error = user(&text).load::<Tv>().unwrap_err();
    assert_eq!((error.diagnostics().len(), error.to_string().matches("-->").count()), (61, 50));
    assert_mentions(error, &["`name` must be a string", "and 11 more problems"]);
}

#[test]
fn colour_is_on_request_and_json_is_for_tools() {
    let error = user("sound.volume = 300").load::<Tv>().unwrap_err();
    assert!(
        error.colored().to_string().contains('\u{1b}') && !error.to_string().contains('\u{1b}')
    );
    let expected = json!([{
        "severity": "error", "kind": "invalid-value", "key": "sound.volume",
        "message": "`sound.volume` must be a whole number from 0 to 255",
        "expected": "a whole number from 0 to 255",
        "origin": {"kind": "set", "layer": "user.toml", "line": 1, "column": 16}, "help": [],
    }]);
    assert_eq!(serde_json::to_value(error).unwrap(), expected);
}

#[test]
fn text_from_a_file_cannot_drive_the_terminal() {
    let evil = "\u{1b}[2J\u{7}\u{9b}\u{202e}";
    let variables = env(&[("APP_SOUND_VOLUME", evil), (&format!("APP_{evil}"), "1")]);
    let bad = Layers::new()
        .with(Text::json(evil, format!("{{\"{evil}\": 1, \"picture\": {{\"mode\": \"{evil}\"}}}}")))
        .with(File::new(format!("{evil}.toml")))
        .with(variables);
    let good = Layers::new()
        .with(Text::json(evil, json!({"name": evil, "channels": {evil: 1}}).to_string()))
        .load::<Tv>()
        .unwrap();
    for text in [
        shown(bad),
        good.all_settings().to_string(),
        good.explain("name").unwrap().to_string(),
        format!("{good:?}"),
    ] {
        assert!(
            !text.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']) && text.contains("u001B"),
            "{text:?}"
        );
    }
}

#[test]
fn a_huge_line_gives_a_short_excerpt_with_the_real_column() {
    let long = "é".repeat(5_000_000);
    let text = format!(r#"{{"name": "{long}", "sound": {{"volume": "{long}"}}, "{long}": 1}}"#);
    let message = shown(Layers::new().with(Text::json("big.json", text)));
    assert!(message.len() < 3000, "{}", message.len());
    assert_mentions(message, &["big.json:1:5000034"]);
}

#[test]
fn the_underline_follows_the_width_of_the_characters() {
    let error = fail::<std::collections::BTreeMap<String, u8>>(&["'日本' = '語'"]).to_string();
    assert!(error.ends_with("1 | '日本' = '語'\n  |          ^^^^ this is a string"), "{error}");
}

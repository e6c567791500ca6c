//! `Layers::secret`, `Layers::trusted` and `Layers::shown`, under `extract` and under `load`.

use std::collections::BTreeMap;

use overlaid::diagnostic::DiagnosticKind::{Syntax, UnknownKey, Untrusted};
use overlaid::{Error, File, Layers, Overlay, Resolved};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::support::*;

#[derive(Debug, Default, Deserialize, Serialize, Overlay)]
#[serde(default)]
struct App {
    db: Database,
    hooks: BTreeMap<String, Hook>,
    steps: Vec<Hook>,
    pager: Option<Hook>,
    keys: BTreeMap<String, String>,
    #[serde(flatten)]
    flat: Flat,
}

#[derive(Debug, Default, Deserialize, Serialize, Overlay)]
#[serde(default)]
struct Database {
    #[serde(alias = "url")]
    dsn: String,
    pin: u32,
    pool: u8,
}

#[derive(Debug, Default, Deserialize, Serialize, Overlay)]
#[serde(default)]
struct Hook {
    #[serde(alias = "cmd")]
    command: String,
    tries: u8,
}

#[derive(Debug, Default, Deserialize, Serialize, Overlay)]
#[serde(default)]
struct Flat {
    #[serde(alias = "exe")]
    shell: String,
}

fn both(layers: &Layers) -> [Result<Resolved<App>, Error>; 2] {
    [layers.load(), layers.extract()]
}

#[test]
fn a_secret_is_in_no_listing_and_no_error_under_any_name() {
    let guarded = |texts: &[&str]| {
        stack(texts).secret("db.dsn").secret("db.pin").secret("**.command").shown("**")
    };
    let texts = [
        "db = { dsn = 'hunter1', pin = 77777 }\nsteps = [{ cmd = 'hunter2' }]",
        "db = { url = 'hunter3', pin = 88888, pool = 4 }\nhooks.a.cmd = 'hunter4'",
    ];
    for app in both(&guarded(&texts)).map(Result::unwrap) {
        let (dsn, pin) = (app.explain("db").unwrap(), app.value_of("db.pin").unwrap());
        let shown =
            format!("{app:?} {} {dsn} {pin} {}", app.settings(), app.explain("steps").unwrap());
        assert!(
            !shown.contains("hunter") && !shown.contains("77777") && !shown.contains("88888"),
            "{shown}"
        );
        assert_eq!(flat(app.settings())["db.pool"], 4);
        assert_eq!(flat(app.settings().reveal_secrets())["db.dsn"], "hunter3");
    }
    for damaged in [
        "db = { url = 'hunter2', pool = 'x' }",
        "db.pin = 'hunter2'",
        "db.dsn = hunter2",
        "db.dns = 'hunter2'",
    ] {
        for error in both(&guarded(&[damaged]).strict()).map(Result::unwrap_err) {
            assert!(!error.to_string().contains("hunter"), "{error}");
        }
    }
}

#[test]
fn shown_lifts_only_a_guess() {
    let layers = stack(&["keys = { quit = 'q', api = 'hunter2' }\nshell = 'sh'"]);
    let listed = |layers: Layers| flat(layers.extract::<App>().unwrap().settings());
    assert_eq!(
        listed(layers.clone()),
        json!({"keys.quit": "<secret>", "keys.api": "<secret>", "shell": "<secret>"})
    );
    let expected = json!({"keys.quit": "q", "keys.api": "<secret>", "shell": "sh"});
    assert_eq!(listed(layers.clone().secret("keys.api").shown("keys.**").shown("shell")), expected);
    assert_eq!(listed(layers.shown("*").secret("keys.api")), expected);
}

#[test]
fn an_untrusted_file_has_no_way_round_a_trusted_pattern() {
    let scratch = Scratch::new();
    let layers = |text: &str| {
        let user = "hooks.a.command = 'ok'\nsteps = [{ command = 'ok' }]\npager.command = 'less'";
        let project = File::new(scratch.write("project.json", text)).untrusted();
        let layers =
            stack(&[user]).with(project).trusted("hooks.*.command").trusted("steps[*].command");
        layers.trusted("pager.cmd").trusted("shell")
    };
    for attempt in [
        json!({"hooks": {"a": {"command": "x"}}}),
        json!({"hooks": {"a": {"cmd": "x"}}}),
        json!({"hooks": {"new": {"command": "x"}}}),
        json!({"hooks": {"a": null}}),
        json!({"hooks": null}),
        json!({"steps": []}),
        json!({"steps": {"add": [{"cmd": "x"}]}}),
        json!({"steps": {"remove": [{"command": "ok"}]}}),
        json!({"pager": null}),
        json!({"pager": {"command": "x"}}),
        json!({"exe": "x"}),
    ] {
        for result in both(&layers(&attempt.to_string())) {
            let error = result.expect_err(&attempt.to_string());
            assert!(
                faults(&error).iter().any(|(kind, _)| *kind == Untrusted),
                "{attempt}: {error}"
            );
        }
    }
    let harmless = json!({"hooks": {"a": {"tries": 2}, "b": {"tries": 1}}, "pager": {"tries": 1}});
    for app in both(&layers(&harmless.to_string())).map(Result::unwrap) {
        assert_eq!((&*app.hooks["a"].command, app.hooks["a"].tries), ("ok", 2));
    }
}

#[test]
fn a_pattern_that_matches_no_key_is_told() {
    let layers =
        Layers::new().secret("db.dns").trusted("hooks.*.comand").secret("db.url").shown("**.tries");
    for app in both(&layers).map(Result::unwrap) {
        assert_eq!(
            app.warnings().iter().map(|own| own.kind()).collect::<Vec<_>>(),
            [UnknownKey; 2]
        );
        assert_mentions(format!("{:?}", app.warnings()), &["db.dns", "hooks.*.comand"]);
    }
    assert_eq!(faults(&Layers::new().secret("a..b").load::<App>().unwrap_err()), [(Syntax, "")]);
}

#[test]
fn patterns_follow_a_stack_into_its_sections_and_into_another_stack() {
    let layers =
        stack(&["db.dsn = 'hunter2'\nsteps = [{ tries = 1 }, { cmd = 'hunter2', tries = 2 }]"])
            .secret("db.dsn")
            .secret("steps.*.command");
    let db = layers.section("db").extract::<Database>().unwrap();
    assert_eq!((flat(db.settings()), db.warnings().len()), (json!({"dsn": "<secret>"}), 0));
    let step = layers
        .clone()
        .with(env(&[("APP_STEPS_1_TRIES", "3")]))
        .section("steps[1]")
        .load::<Hook>()
        .unwrap();
    assert_eq!(flat(step.settings()), json!({"command": "<secret>", "tries": 3}));
    assert!(!format!("{:?}", Layers::new().with(layers).load::<App>().unwrap()).contains("hunter"));
}

#[test]
fn a_pattern_on_a_section_keeps_an_untrusted_file_from_steering_a_variable() {
    type Hooks = std::collections::BTreeMap<String, std::collections::BTreeMap<String, String>>;
    let scratch = Scratch::new();
    let project =
        overlaid::File::new(scratch.write("a.toml", "hooks.my-hook.name = 'n'")).untrusted();
    let layers = Layers::new().with(project).with(env(&[("APP_HOOKS__MY_HOOK__RUN", "v")]));
    let hooks = layers.section("hooks").trusted("*.run").extract::<Hooks>().unwrap();
    assert_eq!((hooks["my-hook"].get("run"), &*hooks["my_hook"]["run"]), (None, "v"));
}

//! Folders, includes, profiles, discovery and the user's own sources.

use std::path::PathBuf;

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::provider::Attribute;
use overlaid::source::{self, Discover, Folder, KeyFiles, Serialized};
use overlaid::{File, Layers, Overlay, Text};
use serde_json::{Value, json};

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct App {
    a: u8,
    b: u8,
    c: u8,
    d: u8,
    db: Db,
    #[overlay(relative)]
    data: Option<PathBuf>,
    #[overlay(relative, append)]
    plugins: Vec<PathBuf>,
}

#[derive(Debug, Default, Overlay)]
struct Db {
    user_name: String,
    password: String,
    host: String,
}

#[test]
fn discovery_goes_from_the_system_to_the_variables() {
    let scratch = Scratch::new();
    let read = [
        scratch.write("etc/my-app/config.toml", "a = 1\nb = 1\nc = 1\nd = 1"),
        scratch.write("home/my-app/config.json", r#"{"b": 2, "c": 2, "d": 2}"#),
        scratch.write("work/my-app.toml", "c = 3\nd = 3"),
        scratch.write("work/sub/.my-app.toml", "d = 4"),
    ];
    let discover = Discover::new("my-app")
        .system_folders([scratch.path("etc")])
        .user_folders([scratch.path("home")])
        .project_from(scratch.path("work/sub"))
        .env(env(&[("APP_DB_HOST", "h")]));
    let layers = Layers::new().with(discover.clone());
    let app = layers.load::<App>().unwrap();
    assert_eq!(flat(app.settings()), json!({"a": 1, "b": 2, "c": 3, "d": 4, "db.host": "h"}));
    assert_eq!(
        app.files()
            .iter()
            .filter(|file| file.is_found())
            .map(|file| file.path())
            .collect::<Vec<_>>(),
        read
    );
    assert!(
        app.files()
            .iter()
            .any(|file| !file.is_found() && file.path() == scratch.path("home/my-app/config.toml"))
    );
    assert_eq!(discover.user_file().as_ref(), Some(&read[1]));
    assert_eq!(Layers::new().with(discover.no_project()).load::<App>().unwrap().d, 2);

    scratch.write("home/my-app/config.toml", "");
    assert_mentions(layers.load::<App>().unwrap_err(), &["config.toml and", "config.json exist"]);
}

#[test]
fn a_folder_is_read_in_name_order_without_its_leftovers() {
    let scratch = Scratch::new();
    scratch.write("conf.d/20-b.json", r#"{"b": 2}"#);
    scratch.write("conf.d/10-a.toml", "a = 1\nb = 1");
    for name in [
        "30.toml~",
        ".30.toml",
        "30.toml.bak",
        "#30.toml#",
        "30.toml.dpkg-old",
        "sub/30.toml",
        "notes.txt",
    ] {
        scratch.write(&format!("conf.d/{name}"), "a = 9");
    }
    let app = Layers::new().with(Folder::new(scratch.path("conf.d"))).load::<App>().unwrap();
    assert_eq!((app.a, app.b, app.warnings().len()), (1, 2, 1));
    assert_mentions(&app.warnings()[0], &["notes.txt"]);
    assert!(Layers::new().with(Folder::new(scratch.path("none"))).load::<App>().is_err());
    assert!(Layers::new().with(Folder::new(scratch.path("none")).optional()).load::<App>().is_ok());
}

#[test]
fn a_folder_can_hold_one_file_for_each_key() {
    let scratch = Scratch::new();
    let password = scratch.write("secrets/db.password", " p w \n");
    scratch.write("secrets/DB-USER-NAME", "007");
    scratch.write("secrets/db/host", "h");
    scratch.write("secrets/..data/a", "1");
    let app = Layers::new().with(KeyFiles::new(scratch.path("secrets"))).load::<App>().unwrap();
    assert_eq!(
        flat(app.settings()),
        json!({"db.user_name": "007", "db.password": " p w ", "db.host": "h"})
    );
    assert_eq!(app.origin("db.password").unwrap().path(), Some(&*password));
}

#[test]
fn includes_stand_below_their_file_and_paths_follow_the_file_that_set_them() {
    let scratch = Scratch::new();
    let main =
        scratch.write("main.toml", "include = ['sub/one.toml']\na = 1\nplugins = ['./p', '/abs']");
    scratch.write("sub/one.toml", "include = 'two.json'\na = 2\nb = 2\ndata = 'data'");
    scratch.write("sub/two.json", r#"{"b": 3, "c": 3, "plugins": ["q"]}"#);
    let layers = Layers::new()
        .strict()
        .with(File::new(&main).includes("include"))
        .with(env(&[("APP_PLUGINS", "r")]));
    let app = layers.load::<App>().unwrap();
    assert_eq!((app.a, app.b, app.c, app.data.clone()), (1, 2, 3, Some(scratch.path("sub/data"))));
    // On Windows, `/abs` is on the drive of the file that names it.
    let absolute = main.ancestors().last().unwrap().join("abs");
    assert_eq!(app.plugins, [scratch.path("sub/q"), scratch.path("p"), absolute, "r".into()]);
    assert_eq!(
        Layers::new().with(File::new(&main)).load::<App>().unwrap().warnings()[0].key(),
        Some("include")
    );

    scratch.write("sub/two.json", r#"{"include": ["../main.toml", "none.toml", 1]}"#);
    let error = layers.load::<App>().unwrap_err();
    assert_eq!(faults(&error), [(Conflict, ""), (Io, ""), (WrongType, "include")]);
    assert_mentions(error, &["main.toml -> ", "one.toml -> ", "two.json -> ", "none.toml"]);
}

#[test]
fn a_profile_stands_over_the_default_one() {
    let text = "stray = 1\n[default]\na = 1\nb = 1\n[production]\nb = 2\n[staging]\nc = 'unread'";
    let load = |profile| {
        Layers::new().with(Text::toml("app", text).profile(profile)).load::<App>().unwrap()
    };
    let app = load("production");
    assert_eq!(
        (flat(app.settings()), origin(&app, "b")),
        (json!({"a": 1, "b": 2}), "app:6:5".into())
    );
    assert_eq!(
        app.warnings().iter().map(|warning| warning.key().unwrap()).collect::<Vec<_>>(),
        ["stray"]
    );
    assert_mentions(&load("prodution").warnings()[1], &["`production` is not read"]);
}

#[test]
fn one_table_of_a_larger_file() {
    let load = |text| {
        Layers::new()
            .strict()
            .with(Text::toml("pyproject.toml", text).table("tool.myapp"))
            .load::<App>()
            .unwrap()
    };
    assert_eq!(
        origin(&load("[project]\nname = 'x'\n[tool.myapp]\na = 1"), "a"),
        "pyproject.toml:4:5"
    );
    assert!(load("[project]\nname = 'x'").settings().is_empty());
}

#[test]
fn a_source_of_ones_own_is_read_at_each_load() {
    let count = std::sync::atomic::AtomicU8::new(0);
    let counter = source::from_fn("counter", move || {
        serde_json::from_value(
            json!({"a": count.fetch_add(1, std::sync::atomic::Ordering::SeqCst)}),
        )
    });
    let layers = Layers::new().with(counter);
    assert_eq!([0, 1].map(|_| layers.load::<App>().unwrap().a), [0, 1]);
    assert_mentions(
        Layers::new()
            .with(source::from_fn("remote", || Err("timed out")))
            .load::<Value>()
            .unwrap_err(),
        &["remote", "timed out"],
    );
}

#[test]
fn a_provider_block_falls_through_where_it_is_null() {
    #[derive(serde::Serialize)]
    struct Block {
        token: Attribute<String>,
        region: Option<String>,
    }
    #[derive(Debug, Overlay)]
    struct Connection {
        #[overlay(required)]
        token: String,
        #[overlay(default = "eu")]
        region: String,
    }
    let load = |token, variables: &[(&str, &str)]| {
        stack(&["region = 'us'"])
            .with(env(variables))
            .with(Serialized::new("provider block", &Block { token, region: None }))
            .load::<Connection>()
    };
    assert_eq!(
        flat(load(Attribute::Null, &[("APP_TOKEN", "t")]).unwrap().settings()),
        json!({"token": "t", "region": "us"})
    );
    assert_eq!(origin(&load("".into(), &[("APP_TOKEN", "t")]).unwrap(), "token"), "provider block");
    assert_eq!(
        faults(&load(Attribute::Unknown, &[("APP_TOKEN", "t")]).unwrap_err()),
        [(UnknownValue, "token")]
    );
    assert_mentions(load(Attribute::Null, &[]).unwrap_err(), &["`token`", "`APP_TOKEN`"]);
}

#[test]
fn a_section_outside_the_profiles_gives_a_warning() {
    #[derive(Default, Overlay)]
    struct Service {
        server: std::collections::BTreeMap<String, u8>,
    }
    let text =
        overlaid::Text::toml("app", "[server]\nworkers = 9\n[global]\n[staging]\n[default.server]")
            .profile("production");
    let service = Layers::new().with(text).load::<Service>().unwrap();
    assert_eq!(
        service.warnings().iter().map(|warning| warning.key()).collect::<Vec<_>>(),
        [Some("server"), Some("global")]
    );
    assert_eq!(
        service.warnings()[0].help(),
        ["keys are read from inside `default` or `production`"]
    );
}

#[test]
fn discovery_finds_an_extension_in_capitals() {
    let scratch = Scratch::new();
    scratch.write("app/config.TOML", "a = 1");
    let discover = overlaid::source::Discover::new("app")
        .system_folders([scratch.path("")])
        .user_folders([scratch.path("none")]);
    let layers = Layers::new().with(discover.no_project().env(None));
    assert_eq!(layers.load::<serde_json::Value>().unwrap()["a"], 1);
}

//! Where the search for project files ends, the tables of shared files, and the settings of each folder.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use overlaid::diagnostic::DiagnosticKind;
use overlaid::source::Discover;
use overlaid::{File, Format, Layers, Overlay};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::support::*;

#[derive(Debug, Default, PartialEq, Overlay)]
struct App {
    #[overlay(append)]
    seen: Vec<String>,
    #[overlay(trusted)]
    pager: String,
}

fn discover(scratch: &Scratch, start: &str) -> Discover {
    let nowhere = [scratch.path("nowhere")];
    Discover::new("app")
        .system_folders(nowhere.clone())
        .user_folders(nowhere)
        .env(None)
        .project_from(scratch.path(start))
        .project_table("Cargo.toml", "package.metadata.app")
        .project_table("package.json", "app")
}

fn seen(discover: Discover) -> String {
    Layers::new().with(discover).load::<App>().unwrap().seen.join(" ")
}

#[test]
fn the_search_ends_in_the_folder_with_a_marker_or_in_a_given_one() {
    let scratch = Scratch::new();
    for folder in ["a", "a/b", "a/b/c"] {
        scratch.write(&format!("{folder}/app.toml"), format!("seen = ['{folder}']"));
    }
    // In a worktree, `.git` is a file.
    scratch.write("a/b/.git", "gitdir: elsewhere");
    let all = || discover(&scratch, "a/b/c");
    assert_eq!(seen(all()), "a a/b a/b/c");
    assert_eq!(seen(all().stop_at_marker(".hg").stop_at_marker(".git")), "a/b a/b/c");
    assert_eq!(seen(all().stop_at(scratch.path("a/b/c/../c"))), "a/b/c");
    assert_eq!(seen(all().stop_at(scratch.path("elsewhere"))), "a a/b a/b/c");
}

#[test]
fn the_table_of_a_shared_file_is_an_untrusted_project_file() {
    let scratch = Scratch::new();
    scratch.write("a/.git", "");
    fs::create_dir_all(scratch.path("a/b/c")).unwrap();
    let all = || discover(&scratch, "a/b/c").stop_at_marker(".git");
    assert_eq!(all().project_file(), Some(scratch.path("a").join("app.toml")));

    scratch.write("a/Cargo.toml", "[package]\nname = 'x'\nmetadata.app.seen = ['cargo']");
    scratch.write("a/b/c/Cargo.toml", "[package]\nname = 'y'");
    assert_eq!(all().project_file(), Some(scratch.path("a").join("Cargo.toml")));
    scratch.write("a/b/package.json", r#"{"name": "z", "app": {"seen": ["npm"]}}"#);
    scratch.write("a/b/app.toml", "seen = ['own']");
    assert_eq!(
        (&*seen(all()), all().project_file()),
        ("cargo npm own", Some(scratch.path("a/b").join("app.toml")))
    );

    scratch.write("a/b/package.json", r#"{"app": {"pager": "x"}}"#);
    let error = Layers::new().with(all()).load::<App>().unwrap_err();
    assert_eq!(faults(&error), [(DiagnosticKind::Untrusted, "pager")]);
}

#[test]
fn a_walk_reads_and_parses_each_file_once() {
    static PARSED: AtomicUsize = AtomicUsize::new(0);
    let counting = Format::custom(|text| {
        PARSED.fetch_add(1, Ordering::Relaxed);
        serde_json::from_str(text)
    });
    let scratch = Scratch::new();
    let base = File::new(scratch.write("base", r#"{"seen": ["base"]}"#)).format(counting);
    scratch.write("a/app.toml", "seen = ['a']");
    scratch.write("a/b/app.toml", "seen = ['b']");
    let settings = Layers::new().with(base).with(discover(&scratch, "")).per_folder::<App>();
    let first = settings.at(scratch.path("a/x/y")).unwrap();
    scratch.write("a/app.toml", "seen = ['changed']");
    assert_eq!(settings.at(scratch.path("a/b")).unwrap().seen, ["base", "a", "b"]);
    assert!(Arc::ptr_eq(&first, &settings.at(scratch.path("a/z")).unwrap()));
    assert_eq!(PARSED.load(Ordering::Relaxed), 1);
}

#[test]
fn a_walk_in_any_order_gives_what_a_load_in_each_folder_does() {
    const FOLDERS: [&str; 6] = ["a", "a/b", "a/b/c", "a/b/c/d", "a/e", "a/e/f"];
    let files =
        (select(FOLDERS.to_vec()), select(vec!["app.toml", ".app.JSON", "package.json", ".git"]));
    let order = subsequence(FOLDERS.to_vec(), 1..=6).prop_shuffle();
    proptest!(seeded(150), |(files in prop::collection::vec(files, 0..6), order in order, ceiling in select(FOLDERS.to_vec()))| {
        let scratch = Scratch::new();
        for folder in FOLDERS { fs::create_dir_all(scratch.path(folder)).unwrap(); }
        for (folder, name) in files {
            let text = match name {
                "app.toml" => format!("seen = ['{folder}']"),
                "package.json" => format!(r#"{{"app": {{"seen": ["npm {folder}"]}}}}"#),
                _ => format!(r#"{{"seen": ["json {folder}"]}}"#),
            };
            scratch.write(&format!("{folder}/{name}"), text);
        }
        let from = |start| Layers::new().with(discover(&scratch, start).stop_at_marker(".git").stop_at(scratch.path(ceiling)));
        let settings = from("a").per_folder::<App>();
        for folder in order {
            let (found, wanted) = (settings.at(scratch.path(folder)), from(folder).load::<App>());
            prop_assert_eq!(found.ok().map(|app| app.seen.clone()), wanted.ok().map(|app| app.seen.clone()));
        }
    });
}

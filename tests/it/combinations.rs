//! Two features at once: trust, policies, sections, former keys, list edits and editing.

use std::fs;

use overlaid::diagnostic::DiagnosticKind::{Ambiguous, Conflict, Duplicate, Enforced, Untrusted};
use overlaid::{File, Format, Layers, Overlay, Text};
use serde::{Deserialize, Serialize};

use crate::support::*;

#[derive(Debug, Default, PartialEq, Overlay)]
struct App {
    #[overlay(was = "http.listen")]
    port: u16,
    #[overlay(was = "database")]
    db: Database,
    list: Vec<String>,
    #[overlay(append)]
    added: Vec<u8>,
    #[overlay(key = "host")]
    peers: Vec<Peer>,
}

#[derive(Debug, PartialEq, Overlay)]
struct Database {
    host: String,
    #[overlay(default = 4, was = "pool_size")]
    pool: u8,
}

#[derive(Debug, Default, PartialEq, Overlay)]
struct Peer {
    host: String,
}

fn kinds<T>(loaded: &overlaid::Resolved<T>) -> Vec<overlaid::diagnostic::DiagnosticKind> {
    loaded.warnings().iter().map(|warning| warning.kind()).collect()
}

#[test]
fn a_merged_foreign_type_guards_the_types_that_it_names() {
    #[derive(Debug, Default, Deserialize, Serialize, Overlay)]
    #[serde(default)]
    struct Hook {
        #[overlay(trusted)]
        command: String,
        #[overlay(secret)]
        password: String,
    }
    #[derive(Debug, Default, Deserialize, Serialize)]
    struct Holder<T> {
        inner: T,
    }
    #[derive(Debug, Default, Deserialize, Overlay)]
    struct Tool {
        #[overlay(merge)]
        hook: Holder<Hook>,
        #[overlay(merge)]
        next: Holder<Option<Box<Tool>>>,
    }
    let scratch = Scratch::new();
    let file = File::new(scratch.write("a.toml", "hook.inner.command = 'x'"));
    let layers = stack(&["hook.inner.password = 'hunter2'"]);
    let tool = layers.clone().with(file.clone()).load::<Tool>().unwrap();
    assert_eq!((&*tool.hook.inner.command, &*tool.hook.inner.password), ("x", "hunter2"));
    assert!(!format!("{tool:?}{}", tool.explain("hook").unwrap()).contains("hunter2"));
    let error = layers.with(file.untrusted()).load::<Tool>().unwrap_err();
    assert_eq!(faults(&error), [(Untrusted, "hook")]);
}

#[test]
fn a_computed_key_that_an_untrusted_file_changes_names_that_file() {
    #[derive(Debug, Overlay)]
    struct Paths {
        root: String,
        #[overlay(trusted, computed = |paths: &Paths| format!("{}/log", paths.root))]
        log: String,
    }
    let scratch = Scratch::new();
    let file = File::new(scratch.write("a.toml", "root = '/e'")).untrusted();
    let error = Layers::new().with(file).load::<Paths>().unwrap_err();
    assert_mentions(&error, &["`log` is computed from keys that this file sets", "a.toml"]);
    assert_eq!(error.diagnostics()[0].help(), [""; 0]);
}

#[test]
fn a_reference_in_an_untrusted_file_gets_a_warning() {
    let scratch = Scratch::new();
    let file = File::new(scratch.write("a.toml", "db.host = '${HOME}'")).interpolate().untrusted();
    let app = Layers::new().with(file).load::<App>().unwrap();
    assert_eq!((&*app.db.host, kinds(&app)), ("${HOME}", vec![Ambiguous]));
}

#[test]
fn a_policy_unsets_the_section_that_is_loaded() {
    let layers = stack(&["db.pool = 1"]).enforce(Text::toml("policy", "db.'$unset' = true"));
    let db = layers.section("db").load::<Database>().unwrap();
    assert_eq!((db.pool, kinds(&db)), (4, vec![Enforced]));
}

#[test]
fn a_policy_that_removes_an_item_warns_only_those_who_have_it() {
    for (user, warnings) in [("list = ['a']", vec![]), ("list = ['a', 'bad']", vec![Enforced])] {
        let policy = Text::toml("policy", "list.remove = ['bad']");
        let app = stack(&[user]).enforce(policy).load::<App>().unwrap();
        assert_eq!((app.list.concat(), kinds(&app)), ("a".to_owned(), warnings));
    }
}

#[test]
fn an_export_removes_what_a_layer_of_defaults_has() {
    let defaults = Text::toml("defaults", "added = [1, 2]\npeers = [{host = 'a'}, {host = 'b'}]");
    let load = |text: &str| {
        let user = Text::toml("user", text.to_owned());
        Layers::new().defaults(defaults.clone()).with(user).load::<App>().unwrap()
    };
    let app = load("added = { remove = [1], add = [3] }\npeers.remove = ['b']");
    assert_eq!((&*app.added, app.peers.len()), (&[2, 3][..], 1));
    for settings in [app.settings(), app.all_settings()] {
        let again = load(&settings.export(&Format::TOML).unwrap());
        assert_eq!((&*again, kinds(&again)), (&*app, vec![]));
    }
}

#[test]
fn a_key_moves_into_a_section_that_has_moved() {
    let (scratch, old) = (Scratch::new(), "pool_size = 3\n[database]\nhost = 'h'\n");
    let app = load::<App>(&[old]);
    assert_eq!((&*app.db.host, app.db.pool, app.warnings().len()), ("h", 3, 2));
    assert!(faults(&fail::<App>(&[&format!("{old}pool = 2")])).contains(&(Duplicate, "db")));

    let file = File::new(scratch.write("a.toml", old));
    Layers::new().edit::<App>(file.clone()).migrate().unwrap();
    let migrated = Layers::new().with(file).load::<App>().unwrap();
    assert_eq!((&*migrated, kinds(&migrated)), (&*app, vec![]));
}

#[test]
fn an_old_variable_is_told_its_whole_new_name() {
    let app = from_env::<App>(&[("APP_DATABASE_HOST", "h")]).unwrap();
    assert_eq!(app.warnings()[0].help(), ["write `APP_DB_HOST`"]);
}

#[test]
fn a_migration_keeps_the_comments_of_a_table_that_goes() {
    let scratch = Scratch::new();
    let text = "{\n  \"http\": {\n    // why\n    \"listen\": 1 // beside\n  }\n}\n";
    let path = scratch.write("a.json", text);
    Layers::new().edit::<App>(File::new(&path)).migrate().unwrap();
    assert_eq!(fs::read_to_string(path).unwrap(), "{\n  // why\n  // beside\n  \"port\": 1\n}\n");
}

#[test]
fn an_edit_finds_a_key_at_its_former_path_or_under_an_unset_table() {
    let scratch = Scratch::new();
    let edited = |text: &str, key: &str, value: Option<&str>| {
        let path = scratch.write("a.toml", text);
        let editor = Layers::new().edit::<App>(File::new(&path));
        value.map_or_else(|| editor.unset(key).map(drop), |value| editor.set(key, value))?;
        Ok::<_, overlaid::Error>(fs::read_to_string(path).unwrap())
    };
    assert_eq!(edited("http.listen = 1\n", "port", Some("2")).unwrap(), "port = 2\n");
    assert_eq!(edited("http.listen = 1\n", "port", None).unwrap(), "");
    let unset = "db = { '$unset' = true }\n";
    assert_eq!(edited(unset, "db.pool", Some("3")).unwrap(), "db = { pool = 3 }\n");
    for (key, value) in [("list.add", "b"), ("list", "{ remove = ['a'] }")] {
        let error = edited("list = ['a', 'c']\n", key, Some(value)).unwrap_err();
        assert_eq!(faults(&error), [(Conflict, "list")]);
    }
}

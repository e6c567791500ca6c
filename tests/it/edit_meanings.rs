//! Edits that could lose or change something else, or be refused for no reason.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use overlaid::edit::Editor;
use overlaid::{File, Layers, Overlay};
use serde::Deserialize;
use tempfile::TempDir;

use crate::fixtures::{App, toml};

type Vars<'v> = &'v [(&'v str, &'v str)];

fn folder(files: Vars) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

/// A user's file above a lower layer, and its editor.
struct User<T> {
    editor: Editor<T>,
    layers: Layers,
    path: PathBuf,
    _folder: TempDir,
}

impl<T: Overlay> User<T> {
    fn new(lower: &str, text: &str) -> Self {
        Self::of(lower, "user.toml", text, |file| file)
    }

    fn of(lower: &str, name: &str, text: &str, options: fn(File) -> File) -> Self {
        let folder = folder(&[(name, text)]);
        let path = folder.path().join(name);
        let layers = toml(lower).with(options(File::new(&path)));
        Self { editor: layers.edit(options(File::new(&path))), layers, path, _folder: folder }
    }

    fn set_and_unset(&self, key: &str, value: &str) -> T {
        self.editor.set(key, value).unwrap();
        assert!(self.editor.unset(key).unwrap());
        self.load()
    }

    fn load(&self) -> T {
        self.layers.load::<T>().unwrap().into_inner()
    }
}

#[test]
fn an_optional_section_is_off_again_after_set_and_unset() {
    assert!(User::<App>::new("", "").set_and_unset("tls.port", "443").tls.is_none());
}

#[test]
fn the_file_still_loads_after_a_list_edit_is_set_and_unset() {
    assert_eq!(User::<App>::new("list = ['a']", "").set_and_unset("list.add", "b").list, ["a"]);
}

#[test]
fn two_edits_that_each_add_an_item_add_both() {
    let user = User::<App>::new("list = ['core']", "");
    user.editor.set("list.add", "git").unwrap();
    user.editor.set("list.add", "lsp").unwrap();
    assert_eq!(user.load().list, ["core", "git", "lsp"]);
}

#[derive(Debug, Default, Overlay)]
struct Moved {
    #[overlay(was = "verbosity")]
    levels: BTreeMap<String, u8>,
    #[overlay(was = "kube")]
    runner: Runner,
    #[overlay(was = "listen")]
    port: u16,
}

#[derive(Debug, Default, Overlay)]
struct Runner {
    #[overlay(was = "runner.ns")]
    namespace: String,
    image: String,
}

#[test]
fn one_migration_leaves_nothing_to_migrate() {
    let user = User::<Moved>::new("", "[kube]\nns = 'jobs'\n");
    user.editor.migrate().unwrap();
    assert_eq!(user.editor.migrations().unwrap(), []);
}

fn leading_zero_is_told(name: &str, text: &str) -> bool {
    let user = User::<App>::of("", name, text, |file| file);
    user.editor.set("limit", "0644").is_err() || {
        let app = user.layers.load::<App>().unwrap();
        app.limit == Some(0o644) || !app.warnings().is_empty()
    }
}

#[test]
fn a_mode_with_a_leading_zero_is_not_silently_stored_as_decimal_in_toml() {
    assert!(leading_zero_is_told("user.toml", "limit = 0o600\n"));
}

fn shared_file() -> (TempDir, Layers, Editor<App>) {
    let folder = folder(&[("project.toml", "[tool.app]\nport = 1\n")]);
    let file = File::new(folder.path().join("project.toml")); // as `ConfigArgs::last_file` gives it
    let layers = Layers::new().with(file.clone().table("tool.app"));
    (folder, layers.clone(), layers.edit(file))
}

#[test]
fn a_set_that_succeeds_on_a_file_of_the_stack_has_an_effect() {
    let (_folder, layers, editor) = shared_file();
    editor.set("port", "2").unwrap();
    assert_eq!(layers.load::<App>().unwrap().port, 2);
}

#[derive(Debug, Default, Overlay)]
struct Manifest {
    deps: BTreeMap<String, Dep>,
    extra: serde_json::Value,
}

#[derive(Debug, PartialEq, Deserialize, Overlay)]
#[serde(untagged)]
enum Dep {
    Short(String),
    Long {
        #[serde(default)]
        version: String,
        #[serde(default)]
        pinned: bool,
    },
}

#[test]
fn setting_a_key_below_a_short_form_keeps_the_short_form() {
    let user = User::<Manifest>::new("", "deps.log = '1.2.3'\n");
    let _ = user.editor.set("deps.log.pinned", "true");
    assert!(fs::read_to_string(&user.path).unwrap().contains("1.2.3"));
}

#[test]
fn adding_to_a_list_that_a_reference_gives_keeps_its_items() {
    let options = |file: File| file.interpolate().vars([("LIST", "a,b")]);
    let user = User::<App>::of("", "user.toml", "list = '${LIST}'\n", options);
    let _ = user.editor.set("list.add", "c");
    assert!(user.load().list.contains(&"a".to_owned()), "{:?}", user.load().list);
}

#[derive(Debug, Overlay)]
struct Storage {
    store: Store,
}

#[derive(Debug, Overlay)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Store {
    #[serde(alias = "file")]
    Disk {
        path: String,
        #[serde(default)]
        sync: bool,
    },
    Memory,
}

fn sync_stays(lower: &str, text: &str) -> bool {
    let user = User::<Storage>::new(lower, text);
    user.editor.set("store", "{ kind = 'disk', path = '/b' }").unwrap();
    matches!(user.load().store, Store::Disk { sync: true, .. })
}

#[test]
fn a_table_merges_into_a_variant_whose_tag_is_in_a_lower_layer() {
    assert!(sync_stays("store = { kind = 'disk', path = '/a' }", "[store]\nsync = true\n"));
}

#[test]
fn setting_the_seconds_of_a_duration_leaves_a_file_that_loads() {
    let user = User::<App>::new("", "wait = '90s'\n");
    user.editor.set("wait.secs", "5").unwrap();
    assert_eq!(user.load().wait, Duration::from_secs(5));
}

#[cfg(unix)]
#[derive(Default, Overlay)]
struct Login {
    user: String,
    #[overlay(secret)]
    token: String,
}

#[cfg(unix)]
#[test]
fn a_secret_that_is_set_second_is_as_private_as_one_that_is_set_first() {
    use std::os::unix::fs::PermissionsExt;

    let folder = folder(&[]);
    let path = folder.path().join("user.toml");
    let editor = Layers::new().edit::<Login>(File::new(&path));
    editor.set("user", "kim").unwrap();
    for (before, after) in [(0o644, 0o600), (0o640, 0o640)] {
        fs::set_permissions(&path, fs::Permissions::from_mode(before)).unwrap();
        editor.set("user", "lee").unwrap();
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, before);
        editor.set("token", "t").unwrap();
        assert_eq!(fs::metadata(&path).unwrap().permissions().mode() & 0o777, after);
    }
}

#[test]
fn a_version_that_looks_like_a_number_can_be_set_on_a_string_or_table() {
    let user = User::<Manifest>::new("", "");
    user.editor.set("deps.log", "0.8").unwrap();
    assert!(matches!(&user.load().deps["log"], Dep::Short(version) if version == "0.8"));
}

#[test]
fn the_next_index_appends_to_a_list_of_tables_with_headers() {
    let user = User::<App>::new("", "[[peers]]\nport = 1\n");
    user.editor.set("peers[1].port", "2").unwrap();
    assert_eq!(user.load().peers.len(), 2);
}

//! Edits that could take the wrong item, or spoil the file.

use std::collections::BTreeSet;
use std::fs;

use std::path::PathBuf;

use overlaid::{File, Layers, Text};
use tempfile::{TempDir, tempdir};

use crate::fixtures::Tool;

fn file(name: &str, text: &str) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    (folder, path)
}

#[cfg(unix)]
fn mode(path: &PathBuf) -> u32 {
    std::os::unix::fs::PermissionsExt::mode(&fs::metadata(path).unwrap().permissions()) & 0o777
}

#[cfg(unix)]
#[derive(Debug, Default, overlaid::Overlay)]
struct Service {
    db: Database,
    jobs: u8,
    #[overlay(secret, was = "auth.token")]
    token: String,
}

#[cfg(unix)]
#[derive(Debug, Default, overlaid::Overlay)]
struct Database {
    #[overlay(secret)]
    password: String,
    port: u16,
}

#[cfg(unix)]
#[test]
fn a_new_file_is_private_when_its_secret_is_set_by_the_former_name() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("user.toml");
    Layers::new().edit::<Service>(File::new(&path)).set("auth.token", "hunter2").unwrap();
    assert_eq!(mode(&path) & 0o077, 0, "under the usual umask 022");
}

fn load(path: &PathBuf) -> Result<overlaid::Resolved<Tool>, overlaid::Error> {
    Layers::new().with(File::new(path)).load()
}

fn editor(path: &PathBuf) -> overlaid::edit::Editor<Tool> {
    Layers::new().with(File::new(path)).edit(File::new(path))
}

#[test]
fn unsetting_an_item_of_a_set_removes_the_item_that_the_result_has_there() {
    let (_folder, path) = file("user.toml", "labels = ['b', 'a']\n");
    assert_eq!(load(&path).unwrap().labels.first().unwrap(), "a");
    assert!(editor(&path).unset("labels[0]").unwrap());
    assert_eq!(load(&path).unwrap().labels, BTreeSet::from(["b".to_owned()]));
}

#[test]
fn setting_a_key_in_a_cleared_section_does_not_bring_back_its_other_keys() {
    let (_folder, path) = file("user.toml", "server = { '$unset' = true }\n");
    let layers =
        Layers::new().with(Text::toml("system", "server.host = 'old'")).with(File::new(&path));
    assert_eq!(layers.load::<Tool>().unwrap().server.host, "");
    layers.edit::<Tool>(File::new(&path)).set("server.port", "80").unwrap();
    let server = layers.load::<Tool>().unwrap().into_inner().server;
    assert_eq!((&*server.host, server.port), ("", 80));
}

#[test]
fn a_schema_directive_stays_on_the_first_line() {
    let (_folder, path) = file("user.toml", "#:schema ./app.json\n[server]\nport = 80\n");
    editor(&path).set("name", "den").unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.starts_with("#:schema"), "{text}");
}

#[test]
fn setting_a_moved_key_keeps_the_comment_on_its_line() {
    let (_folder, path) = file("user.toml", "[upload]\nthreads = 2 # slow link\n");
    editor(&path).set("jobs", "3").unwrap();
    let text = fs::read_to_string(&path).unwrap();
    assert!(text.contains("3 # slow link"), "{text}");
}

#[test]
fn unsetting_a_key_by_its_former_name_leaves_no_warning() {
    let (_folder, path) = file("user.toml", "[upload]\nthreads = 2\n");
    editor(&path).unset("upload.threads").unwrap();
    assert_eq!(
        load(&path).unwrap().warnings().first().map(|warning| warning.message().to_owned()),
        None
    );
}

//! Ways round secrecy, trust, policies and limits, and what people are shown.

use std::collections::BTreeMap;
use std::os::unix::fs::symlink;
use std::path::PathBuf;
use std::time::Duration;
use std::{fs, thread};

use overlaid::source::{Discover, Limits, Overrides};
use overlaid::{Env, File, Format, Layers, Overlay, Text};
use tempfile::{TempDir, tempdir};

use crate::fixtures::Tool;

fn file(name: &str, text: &str) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, text).unwrap();
    (folder, path)
}

/// Reads only project files, so that nothing of the machine's own gets in.
fn project(folder: &TempDir) -> Discover {
    let none = Vec::<PathBuf>::new;
    Discover::new("newcomer-app")
        .system_folders(none())
        .user_folders(none())
        .env(None)
        .project_from(folder.path())
}

#[derive(Debug, Default, Overlay)]
struct Service {
    db: Database,
    jobs: u8,
    #[overlay(secret, was = "auth.token")]
    token: String,
}

#[derive(Debug, Default, Overlay)]
struct Database {
    #[overlay(secret)]
    password: String,
    port: u16,
}

#[test]
fn an_error_in_a_table_of_a_dotenv_file_does_not_show_the_secret_beside_it() {
    let text =
        Text::new("app.env", r#"DB={"password":"hunter2","port":99999}"#, Format::dotenv(""));
    let error = Layers::new().with(text).load::<Service>().unwrap_err().to_string();
    assert!(!error.contains("hunter2"), "{error}");
}

#[test]
fn an_untrusted_file_cannot_change_a_trusted_default_whose_type_has_only_deserialize() {
    #[derive(Default, serde::Deserialize)]
    struct Program(String);

    #[derive(Default, Overlay)]
    struct Tool {
        root: String,
        #[overlay(trusted, default_with = |tool| Program(format!("{}/bin/hook", tool.root)))]
        hook: Program,
    }

    let (_folder, path) = file("project.toml", "root = './checkout'");
    let result = Layers::new().with(File::new(path).untrusted()).load::<Tool>();
    assert_ne!(result.ok().map(|tool| tool.hook.0.clone()).as_deref(), Some("./checkout/bin/hook"));
}

#[test]
fn an_untrusted_file_cannot_choose_the_entry_that_a_variable_gives_a_trusted_key_to() {
    #[derive(Default, Overlay)]
    struct Tool {
        hosts: BTreeMap<String, Host>,
    }

    #[derive(Default, Overlay)]
    struct Host {
        #[overlay(trusted, secret)]
        token: String,
    }

    let (_folder, path) = file("project.toml", "[hosts.'api-corp.example']");
    let variable = Env::prefixed("APP").vars([("APP_HOSTS_API_CORP_EXAMPLE_TOKEN", "hunter2")]);
    if let Ok(tool) = Layers::new().with(File::new(path).untrusted()).with(variable).load::<Tool>()
    {
        assert_eq!(tool.hosts["api-corp.example"].token, "");
    }
}

#[test]
fn a_project_file_that_links_to_a_private_file_does_not_get_it_printed() {
    let (_home, private) = file("notes.txt", "login me password hunter2\n");
    let checkout = tempdir().unwrap();
    symlink(private, checkout.path().join("newcomer-app.toml")).unwrap();
    let result = Layers::new().with(project(&checkout)).load::<toml::Table>();
    let shown = result.err().map(|error| error.to_string()).unwrap_or_default();
    assert!(!shown.contains("hunter2"), "{shown}");
}

#[test]
fn a_policy_wins_on_a_field_with_merge_with() {
    #[derive(Overlay)]
    struct Quota {
        #[overlay(default = 100, merge_with = |lower, higher| *lower = higher.min(*lower))]
        files: u32,
    }

    let quota = Layers::new().enforce(Text::toml("policy", "files = 500")).load::<Quota>().unwrap();
    assert_eq!(quota.files, 500, "{}", quota.explain("files").unwrap());
}

/// Loads an untrusted file that includes 200 files with this text.
fn load_200_parts(text: &str, limits: Limits) -> bool {
    let names: Vec<_> = (0..200).map(|number| format!("{number}.yaml")).collect();
    let (folder, path) = file("app.yaml", &format!("include: [{}]", names.join(", ")));
    names.iter().for_each(|name| fs::write(folder.path().join(name), text).unwrap());
    let layers = Layers::new().limits(limits).with(File::new(path).includes("include").untrusted());
    layers.load::<serde_json::Value>().is_ok()
}

#[test]
fn aliases_are_counted_over_all_the_files_that_an_untrusted_one_includes() {
    // At the default limits, 2 KB of this kind end the process under a cap of 1 GiB.
    let text = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\nb: [*a, *a, *a, *a, *a]";
    assert!(!load_200_parts(text, Limits::default().alias_values(100)));
}

#[test]
fn a_duration_is_shown_with_units() {
    let tool = Layers::new().with(Text::toml("user", "timeout = '2m'")).load::<Tool>().unwrap();
    assert!(!tool.settings().to_string().contains("nanos"), "{}", tool.settings());
}

#[test]
fn the_help_for_an_ambiguous_variable_gives_no_spelling_for_both_keys() {
    let error = Layers::new()
        .with(Text::toml("user", "levels = { 'a.b' = 1, 'a-b' = 2 }"))
        .with(Env::prefixed("APP").vars([("APP_LEVELS_A_B", "3")]))
        .load::<Tool>()
        .unwrap_err()
        .to_string();
    assert!(error.matches("write `APP_LEVELS__A_B`").count() < 2, "{error}");
}

#[test]
fn an_override_of_an_unknown_key_is_named_by_that_key() {
    let service = Layers::new().with(Overrides::new(["jbos=1"])).load::<Service>().unwrap();
    assert!(!service.warnings()[0].to_string().contains("override 1"), "{}", service.warnings()[0]);
}

#[test]
fn a_project_file_that_is_a_pipe_does_not_block_the_load() {
    use std::os::fd::AsRawFd;

    // A checkout can hold a link to `/dev/stdin`; this pipe stands for that.
    let (reader, _writer) = std::io::pipe().unwrap();
    let checkout = tempdir().unwrap();
    symlink(format!("/dev/fd/{}", reader.as_raw_fd()), checkout.path().join("newcomer-app.toml"))
        .unwrap();
    let (layers, (sender, done)) =
        (Layers::new().with(project(&checkout)), std::sync::mpsc::channel());
    thread::spawn(move || sender.send(layers.load::<toml::Table>().is_ok()));
    assert!(done.recv_timeout(Duration::from_secs(3)).is_ok());
}

use std::fs;
use std::io::Write;
use std::sync::mpsc::{Receiver, RecvError};
use std::time::Duration;

use overlaid::resolved::Diff;
use overlaid::source::Folder;
use overlaid::watch::Watch;
use overlaid::{Error, File, Layers, Overlay};

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct App {
    n: u8,
    m: u8,
}

struct Watching(Watch<App>, Receiver<Result<Diff, Error>>);

impl Watching {
    fn new(source: impl overlaid::source::Source) -> Self {
        let watch = Layers::new().with(source).watch().unwrap();
        let updates = watch.subscribe();
        Self(watch, updates)
    }

    /// The timeout only keeps a broken build from hanging.
    fn next(&self) -> Result<Diff, Error> {
        self.1.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    #[track_caller]
    fn expect(&self, n: u8) {
        let diff = self.next().unwrap();
        assert_eq!(
            (
                diff.changes().iter().map(|change| change.key()).collect::<Vec<_>>(),
                self.0.current().n
            ),
            (vec!["n"], n)
        );
    }
}

/// Windows refuses while the watch looks at the file, so an editor there tries again.
fn save_by_renaming(new: &std::path::Path, path: &std::path::Path) {
    let retries = if cfg!(windows) { 50 } else { 0 };
    for _ in 0..retries {
        if fs::rename(new, path).is_ok() {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    fs::rename(new, path).unwrap();
}

#[test]
fn a_file_may_appear_later_and_be_saved_by_renaming() {
    let scratch = Scratch::new();
    let watching = Watching::new(File::new(scratch.path("deep/er/a.toml")).optional());
    let path = scratch.write("deep/er/a.toml", "n = 1");
    watching.expect(1);
    for n in 2..4 {
        save_by_renaming(&scratch.write("deep/er/new", format!("n = {n}")), &path);
        watching.expect(n);
    }
}

#[test]
fn a_bad_edit_keeps_the_last_good_value() {
    let scratch = Scratch::new();
    let watching = Watching::new(File::new(scratch.write("a.toml", "n = 1")));
    scratch.write("a.toml", "n = 'x'");
    assert_eq!(
        (watching.next().unwrap_err().diagnostics()[0].key(), watching.0.current().n),
        (Some("n"), 1)
    );
    scratch.write("a.toml", "n = 2");
    watching.expect(2);
}

#[test]
fn a_truncated_file_is_not_published_while_it_is_being_saved() {
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "n = 1\nm = 1");
    let watching = Watching::new(File::new(&path));
    let mut file = fs::File::create(&path).unwrap();
    std::thread::sleep(Duration::from_millis(400));
    file.write_all(b"n = 2\nm = 1").unwrap();
    watching.expect(2);

    // One that stays empty is meant to be.
    fs::write(&path, "").unwrap();
    assert_eq!(watching.next().unwrap().changes().len(), 2);
}

#[test]
fn included_files_and_folders_are_followed() {
    let scratch = Scratch::new();
    scratch.write("conf.d/.keep", "");
    let main = File::new(scratch.write("a.toml", "")).includes("include");
    let watching =
        Watching::new(Layers::new().with(main).with(Folder::new(scratch.path("conf.d"))));
    scratch.write("sub/b.toml", "n = 1");
    scratch.write("a.toml", "include = 'sub/b.toml'");
    watching.expect(1);
    scratch.write("sub/b.toml", "n = 2");
    watching.expect(2);
    scratch.write("conf.d/c.toml", "n = 3");
    watching.expect(3);
}

#[cfg(unix)]
#[test]
fn a_config_map_may_swap_its_link_again_and_again() {
    use std::os::unix::fs::symlink;
    let scratch = Scratch::new();
    let publish = |n: u8| {
        scratch.write(&format!("..{n}/a.toml"), format!("n = {n}"));
        symlink(format!("..{n}"), scratch.path("..data_tmp")).unwrap();
        fs::rename(scratch.path("..data_tmp"), scratch.path("..data")).unwrap();
    };
    publish(1);
    symlink("..data/a.toml", scratch.path("a.toml")).unwrap();
    let watching = Watching::new(File::new(scratch.path("a.toml")));
    for n in 2..6 {
        publish(n);
        fs::remove_dir_all(scratch.path(format!("..{}", n - 1))).unwrap();
        watching.expect(n);
    }
}

#[test]
fn dropping_the_handle_ends_its_thread() {
    let Watching(watch, updates) = Watching::new(File::new("none.toml").optional());
    let current = watch.current();
    drop(watch);
    // The thread held the other references.
    assert_eq!(
        (updates.recv().err(), std::sync::Arc::strong_count(&current)),
        (Some(RecvError), 1)
    );
}

#[test]
fn a_new_warning_is_told() {
    let scratch = Scratch::new();
    let watching = Watching::new(File::new(scratch.write("a.toml", "n = 1")));
    scratch.write("a.toml", "n = 1\nmm = 2");
    assert!(watching.next().unwrap().is_empty());
    assert_eq!(watching.0.current().warnings()[0].key(), Some("mm"));
}

#[test]
fn a_panic_in_the_program_is_an_error_like_any_other() {
    #[derive(Default, Overlay)]
    struct Share {
        #[overlay(validate = |n| u8::try_from(100 / (9 - n)).map(drop))]
        n: u32,
    }
    let scratch = Scratch::new();
    let watch =
        Layers::new().with(File::new(scratch.write("a.toml", "n = 1"))).watch::<Share>().unwrap();
    let updates = watch.subscribe();
    for (text, loads) in [("n = 9", false), ("n = 2", true)] {
        scratch.write("a.toml", text);
        assert_eq!(updates.recv_timeout(Duration::from_secs(60)).unwrap().is_ok(), loads);
    }
    assert_eq!(watch.current().n, 2);
}

#[test]
fn a_type_without_the_derive_is_watched() {
    #[derive(serde::Deserialize)]
    struct Database {
        pool: u8,
    }
    let scratch = Scratch::new();
    let layers = Layers::new().with(File::new(scratch.write("a.toml", "db.pool = 1")));
    let watch = layers.section("db").watch_extract::<Database>().unwrap();
    let updates = watch.subscribe();
    scratch.write("a.toml", "db.pool = 22");
    assert_eq!(updates.recv().unwrap().unwrap().changes()[0].key(), "pool");
    assert_eq!(watch.current().pool, 22);
}

#[test]
fn a_reload_on_request_reads_sources_that_are_no_files_and_calls_back() {
    let count = std::sync::atomic::AtomicU8::new(0);
    let next = move || {
        serde_json::from_value(
            serde_json::json!({ "n": count.fetch_add(1, std::sync::atomic::Ordering::SeqCst) }),
        )
    };
    let watch = Layers::new()
        .with(overlaid::source::from_fn("counter", next))
        .watch::<toml::Table>()
        .unwrap();
    let (sender, heard) = std::sync::mpsc::channel();
    watch.on_update(move |update| sender.send(update.unwrap().to_string()).unwrap());
    assert_eq!(watch.reload().unwrap().to_string(), heard.try_recv().unwrap());
    assert_eq!(watch.current()["n"].as_integer(), Some(1));
}

/// It changes the current folder, so it runs in a process of its own.
#[cfg(unix)]
#[test]
fn relative_paths_and_discovery_stay_put_when_the_program_changes_folder() {
    if !is_again() {
        let scratch = Scratch::new();
        scratch.write("a.toml", "n = 7");
        scratch.write("demo.toml", "m = 8");
        return run_again(&scratch, |command| command);
    }
    let discover = overlaid::source::Discover::new("demo").env(None);
    let watching = Watching::new(Layers::new().with(File::new("a.toml").optional()).with(discover));
    let (first, elsewhere) = (std::env::current_dir().unwrap(), Scratch::new());
    std::env::set_current_dir(elsewhere.path("")).unwrap();
    assert!(watching.0.reload().unwrap().is_empty());
    fs::write(first.join("a.toml"), "n = 9").unwrap();
    watching.expect(9);
    assert_eq!(watching.0.current().m, 8);
}

#[test]
fn a_secret_file_that_comes_back_is_read_again() {
    #[derive(Default, Overlay)]
    struct Login {
        #[overlay(secret)]
        token: String,
    }
    let damages: [fn(&std::path::Path); 2] =
        [|path| fs::remove_file(path).unwrap(), |path| fs::write(path, [0xc3, 0x28]).unwrap()];
    for damage in damages {
        let scratch = Scratch::new();
        let path = scratch.write("token", "old");
        let variable =
            overlaid::Env::prefixed("APP").file_suffix().vars([("APP_TOKEN_FILE", &path)]);
        let watch = Layers::new().with(variable).watch::<Login>().unwrap();
        let updates = watch.subscribe();
        damage(&path);
        assert!(updates.recv_timeout(Duration::from_secs(60)).unwrap().is_err());
        // Had the watch dropped the file, it would load once more of its own accord before it rests.
        std::thread::sleep(Duration::from_secs(3));
        fs::write(&path, "new").unwrap();
        while updates.recv_timeout(Duration::from_secs(60)).unwrap().is_err() {}
        assert_eq!(watch.current().token, "new");
    }
}

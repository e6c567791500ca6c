//! A machine with several users. The tests that need two accounts run only as root.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::source::Discover;
use overlaid::{File, Format, Layers, Overlay};

use crate::support::{Scratch, is_again, run_again};

const GUEST: u32 = 54_321;
const STRANGER: u32 = 54_322;

#[derive(Debug, Default, Overlay)]
struct App {
    n: u8,
    #[overlay(append)]
    seen: Vec<String>,
}

fn set_mode(path: impl AsRef<Path>, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

/// A folder that all can enter, if the tests run as root.
fn as_root() -> Option<Scratch> {
    let scratch = Scratch::new();
    set_mode(scratch.path(""), 0o755);
    let is_root = fs::metadata(scratch.path("")).unwrap().uid() == 0;
    if !is_root {
        // Not through `eprintln!`, which the test runner would swallow.
        std::io::stderr().write_all(b"skipped: this test needs root\n").unwrap();
    }
    is_root.then_some(scratch)
}

#[test]
fn a_project_file_of_another_user_is_skipped() {
    let Some(scratch) = as_root() else { return };
    chown(scratch.write("app.toml", "n = ?"), Some(STRANGER), None).unwrap();
    scratch.write("app.json", r#"{"seen": ["root"]}"#);
    chown(scratch.write("checkout/app.toml", "seen = ['checkout']"), Some(GUEST), None).unwrap();
    chown(scratch.path("checkout"), Some(GUEST), None).unwrap();
    let discover = Discover::new("app")
        .user_folders([scratch.path("none")])
        .project_from(scratch.path("checkout"))
        .env(None);

    let app = Layers::new().with(discover.clone()).load::<App>().unwrap();
    assert_eq!(app.seen, ["root", "checkout"]);
    assert!(matches!(app.warnings(), [warning] if warning.kind() == DiagnosticKind::Untrusted));
    assert!(Layers::new().with(discover.any_owner()).load::<App>().is_err());
}

#[test]
fn a_home_that_cannot_be_entered_is_passed_over() {
    if is_again() {
        let load = |name| Layers::new().with(Discover::new(name).project_from("sub")).load::<App>();
        assert_eq!(load("app").unwrap().seen, ["own"]);
        return assert!(load("closed").unwrap_err().to_string().contains("cannot be read"));
    }
    let Some(scratch) = as_root() else { return };
    scratch.write("home/.config/app/config.toml", "n = 1");
    set_mode(scratch.path("home"), 0o700);
    chown(scratch.write("app.toml", "seen = ['own']"), Some(GUEST), None).unwrap();
    set_mode(scratch.write("sub/closed.toml", "n = 1"), 0o600);
    run_again(&scratch, |command| command.uid(GUEST).gid(GUEST).env("HOME", scratch.path("home")));
}

#[test]
fn the_folders_of_xdg_count_once_and_without_a_home() {
    if is_again() {
        return assert_eq!(
            Layers::new().with(Discover::new("app")).load::<App>().unwrap().seen,
            ["b", "a", "user"]
        );
    }
    let Some(scratch) = as_root() else { return };
    let [a, b, user] = ["a", "b", "user"].map(|name| {
        scratch.write(&format!("{name}/app/config.toml"), format!("seen = ['{name}']"));
        scratch.path(name).display().to_string()
    });
    run_again(&scratch, |command| {
        command
            .uid(GUEST)
            .env("XDG_CONFIG_DIRS", format!("{a}:{b}:{a}/"))
            .env("XDG_CONFIG_HOME", user)
    });
}

#[test]
fn what_a_pipe_gave_is_kept() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(b"n = 7").unwrap();
    drop(writer);
    let layers = Layers::new()
        .with(File::new(format!("/dev/fd/{}", reader.as_raw_fd())).format(Format::TOML));
    assert_eq!([(); 2].map(|()| layers.load::<App>().unwrap().n), [7, 7]);
}

#[cfg(feature = "edit")]
mod edit {
    use std::process::Command;

    use super::*;

    fn set(path: impl AsRef<Path>) -> Result<(), overlaid::Error> {
        Layers::new().edit::<App>(File::new(path)).set("n", "2")
    }

    #[test]
    fn a_new_folder_is_private() {
        let scratch = Scratch::new();
        set(scratch.path("a/b/config.toml")).unwrap();
        assert_eq!(
            ["a", "a/b"].map(|name| fs::metadata(scratch.path(name)).unwrap().mode() & 0o777),
            [0o700; 2]
        );
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn an_access_list_stays_and_none_is_gained() {
        const LIST: &str = "system.posix_acl_access";
        // The owner and one more user may read and write; the group and others nothing.
        let entries = [
            (1_u16, 6_u16, u32::MAX),
            (2, 6, GUEST),
            (4, 0, u32::MAX),
            (0x10, 6, u32::MAX),
            (0x20, 0, u32::MAX),
        ];
        let entry = |(tag, rights, id): (u16, u16, u32)| {
            [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat()
        };
        let list = [2_u32.to_le_bytes().to_vec(), entries.map(entry).concat()].concat();

        let scratch = Scratch::new();
        let [with, without] =
            ["with.toml", "without.toml"].map(|name| scratch.write(name, "n = 1"));
        if xattr::set(&with, LIST, &list)
            .and_then(|()| xattr::set(&with, "user.note", b"x"))
            .is_err()
        {
            return writeln!(std::io::stderr(), "skipped: no access lists on this file system")
                .unwrap();
        }
        xattr::set(scratch.path(""), "system.posix_acl_default", &list).unwrap();
        set(&with).and(set(&without)).unwrap();
        let attributes = [(&with, LIST), (&with, "user.note"), (&without, LIST)]
            .map(|(path, name)| xattr::get(path, name).unwrap());
        assert_eq!(attributes, [Some(list), Some(b"x".to_vec()), None]);
    }

    #[test]
    fn a_file_that_cannot_be_replaced_is_written_in_place() {
        if is_again() {
            set("closed/a.toml").and(set("open/a.toml")).unwrap();
            return assert!(set("open/not-ours.toml").is_err());
        }
        let Some(scratch) = as_root() else { return };
        let paths = ["closed/a.toml", "open/a.toml", "open/not-ours.toml"]
            .map(|name| scratch.write(name, "n = 100\n"));
        paths[..2].iter().for_each(|path| set_mode(path, 0o666));
        set_mode(scratch.path("open"), 0o777);
        run_again(&scratch, |command| command.uid(GUEST).gid(GUEST));
        let state = paths
            .map(|path| (fs::read_to_string(&path).unwrap(), fs::metadata(&path).unwrap().uid()));
        assert_eq!(state, ["n = 2\n", "n = 2\n", "n = 100\n"].map(|text| (text.to_owned(), 0)));
        assert_eq!(fs::read_dir(scratch.path("open")).unwrap().count(), 2);
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_mounted_file_is_written_in_place() {
        if is_again() {
            return set("inside.toml").unwrap();
        }
        let Some(scratch) = as_root() else { return };
        let outside = scratch.write("outside.toml", "n = 1\n");
        scratch.write("inside.toml", "");
        let script = r#"mount --bind outside.toml inside.toml || exit 77; exec "$0" --exact "$1""#;
        let mut command = Command::new("unshare");
        command
            .args(["--mount", "sh", "-c", script])
            .arg(std::env::current_exe().unwrap())
            .arg(std::thread::current().name().unwrap());
        let output = command.env("OVERLAID_TEST_AGAIN", "1").current_dir(scratch.path("")).output();
        if !output.is_ok_and(|output| output.stdout.starts_with(b"\nrunning")) {
            return writeln!(std::io::stderr(), "skipped: nothing can be mounted here").unwrap();
        }
        assert_eq!(fs::read_to_string(outside).unwrap(), "n = 2\n");
    }
}

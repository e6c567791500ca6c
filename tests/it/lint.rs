//! Sessions with the example `lint`, in a home folder of their own.

use std::fs;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::support::*;

static LINT: LazyLock<Command> = LazyLock::new(|| example("lint"));

const PYPROJECT: &str = "[project]\nname = 'demo'\n\n[tool.lint]\nmax-line-length = 12  # short\n";

struct Run {
    code: i32,
    out: String,
    err: String,
}

/// A repository inside a folder whose own settings must not be read.
fn project() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("lint.toml", "banned = ['outside']");
    scratch.write("repo/.git/HEAD", "");
    scratch.write("repo/pyproject.toml", PYPROJECT);
    scratch.write("repo/a.py", "# TODO: from outside\n");
    scratch
}

fn command(scratch: &Scratch, line: &str) -> Command {
    let mut command = Command::new(LINT.get_program());
    command.env_clear().current_dir(scratch.path("repo")).args(line.split(' '));
    command
        .env("HOME", scratch.path("home"))
        .env("XDG_CONFIG_DIRS", scratch.path("etc"))
        .env("PATH", "/usr/bin:/bin");
    command
}

/// Paths in the result start inside `scratch`.
fn finish(scratch: &Scratch, command: &mut Command) -> Run {
    let output = command.output().unwrap();
    let root = scratch.path("").canonicalize().unwrap();
    let text =
        |bytes| String::from_utf8(bytes).unwrap().replace(&format!("{}/", root.display()), "");
    Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn run(scratch: &Scratch, line: &str) -> Run {
    finish(scratch, &mut command(scratch, line))
}

#[test]
fn each_file_is_checked_by_the_settings_of_its_folder() {
    let scratch = project();
    scratch.write("repo/wide/lint.toml", "max-line-length = 99");
    scratch.write("repo/wide/b.py", "# TODO: from outside\n");
    // A file of another tool does not end the search.
    scratch.write("repo/other/pyproject.toml", "[tool.other]\nlevel = 1");
    scratch.write("repo/other/c.py", "# TODO: from outside\n");
    let all = run(&scratch, "a.py wide/b.py other/c.py");
    assert_eq!((all.code, &*all.err), (1, ""));
    assert_eq!(
        all.out,
        "a.py:1: longer than 12\na.py:1: has TODO\nwide/b.py:1: has TODO\nother/c.py:1: longer than 12\nother/c.py:1: has TODO\n"
    );
    assert_eq!(run(&scratch, "--no-config a.py").out, "a.py:1: has TODO\n");
    assert_eq!(run(&scratch, "--max-line-length 50 --set banned= a.py").code, 0);
    let by_variable = finish(&scratch, command(&scratch, "a.py").env("LINT_MAX_LINE_LENGTH", "5"));
    assert_mentions(by_variable.out, &["longer than 5"]);
}

#[test]
fn set_says_which_file_it_changed_and_which_still_wins() {
    let scratch = project();
    let user = run(&scratch, "config set max-line-length 100");
    assert_eq!(user.out, "set `max-line-length` in home/.config/lint/config.toml\n");
    assert_eq!(
        user.err,
        "note: `max-line-length` is written, but is shadowed by repo/pyproject.toml:5:19\n"
    );

    let project = run(&scratch, "config set --project max-line-length 70");
    assert_eq!(
        (&*project.out, &*project.err),
        ("set `max-line-length` in repo/pyproject.toml\n", "")
    );
    assert_eq!(
        fs::read_to_string(scratch.path("repo/pyproject.toml")).unwrap(),
        PYPROJECT.replace("12", "70")
    );
    assert_eq!(
        run(&scratch, "config list").out,
        "max-line-length = 70  # repo/pyproject.toml:5:19\n"
    );

    scratch.write("etc/lint/config.toml", "");
    assert_eq!(
        run(&scratch, "config set banned XXX --system").out,
        "set `banned` in etc/lint/config.toml\n"
    );
    let unset = run(&scratch, "config unset --project max-line-length");
    assert_eq!(unset.out, "removed `max-line-length` from repo/pyproject.toml\n");
    assert_mentions(unset.err, &["is still set by home/.config/lint/config.toml"]);
    assert_eq!(run(&scratch, "config set --user --project banned x").code, 2);

    // With no settings left in the project, the table is added to the file at its top.
    assert_eq!(run(&scratch, "config set --project banned FIXME").code, 0);
    let text = fs::read_to_string(scratch.path("repo/pyproject.toml")).unwrap();
    assert_eq!(
        text.parse::<toml::Table>().unwrap()["tool"]["lint"]["banned"][0].as_str(),
        Some("FIXME")
    );
}

#[test]
fn a_broken_file_can_be_found_and_mended() {
    let scratch = project();
    scratch.write("repo/lint.toml", "max-line-length = = 3\n");
    let broken = run(&scratch, "a.py");
    assert_eq!((broken.code, &*broken.out), (78, ""));
    assert!(
        broken.err.contains("repo/lint.toml:1:") && !broken.err.contains('\u{1b}'),
        "{}",
        broken.err
    );
    for line in [
        "--help",
        "--version",
        "config paths",
        "config template",
        "config schema",
        "--no-config config list",
    ] {
        let run = run(&scratch, line);
        assert_eq!((run.code, &*run.err), (0, ""), "{line}");
    }
    let edit =
        |editor| finish(&scratch, command(&scratch, "config edit --project").env("EDITOR", editor));
    let still_wrong = edit("sed -i.old 's/= = 3/= 0/'");
    assert_eq!(still_wrong.code, 1);
    assert_mentions(
        still_wrong.err,
        &["`max-line-length` must be", "--file repo/lint.toml` opens it again"],
    );
    assert_eq!(run(&scratch, "config set --project max-line-length 3").code, 0);
    assert_eq!(edit("true").out, "the configuration is valid\n");
    assert_mentions(edit("false").err, &["the editor has failed"]);
}

#[test]
fn a_new_file_is_edited_from_the_template() {
    let scratch = project();
    let mut edit = command(&scratch, "config edit");
    edit.env("EDITOR", "false").env("VISUAL", "sed -i.old 's/^# banned = .*/banned = []/'");
    assert_eq!(finish(&scratch, &mut edit).code, 0);
    let text = fs::read_to_string(scratch.path("home/.config/lint/config.toml")).unwrap();
    assert_mentions(text, &["## The most characters of a line.", "\nbanned = []\n"]);
}

#[test]
fn a_warning_goes_to_stderr_and_a_closed_pipe_is_no_panic() {
    let scratch = project();
    scratch.write("repo/lint.toml", "baned = []");
    assert_mentions(run(&scratch, "a.py").err, &["did you mean `banned`?"]);
    for (line, code) in [("--help", 0), ("config list --all", 0), ("a.py", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut closed = command(&scratch, line);
        closed.stdout(Stdio::from(writer.try_clone().unwrap())).stderr(Stdio::from(writer));
        assert_eq!(closed.status().unwrap().code(), Some(code), "{line}");
    }
}

#[test]
fn a_shared_file_means_its_table_however_it_is_named() {
    let scratch = project();
    for line in [
        "--no-config config set --project",
        "--no-config config set --file pyproject.toml",
        "--no-config --config pyproject.toml config set",
    ] {
        scratch.write("repo/pyproject.toml", PYPROJECT);
        assert_eq!(run(&scratch, &format!("{line} max-line-length 70")).code, 0);
        assert_eq!(
            fs::read_to_string(scratch.path("repo/pyproject.toml")).unwrap(),
            PYPROJECT.replace("12", "70"),
            "{line}"
        );
    }
    assert_eq!(
        run(&scratch, "--no-config --config pyproject.toml config get max-line-length").out,
        "70\n"
    );
}

#[test]
fn a_file_that_is_not_read_is_told_of_and_checked_all_the_same() {
    let scratch = project();
    let set = run(&scratch, "config set --file other.toml max-line-length 41");
    assert_eq!(set.err, "note: other.toml is not among the files that this run reads\n");
    scratch.write("repo/other.toml", "max-line-length = = 3");
    let edit =
        finish(&scratch, command(&scratch, "config edit --file other.toml").env("EDITOR", "true"));
    assert_eq!((edit.code, &*edit.out), (1, ""));
}

#[test]
fn a_project_cannot_send_an_edit_to_another_file() {
    let scratch = project();
    std::os::unix::fs::symlink("../elsewhere.toml", scratch.path("repo/lint.toml")).unwrap();
    scratch.write("elsewhere.toml", "");
    assert_mentions(run(&scratch, "config set --project banned x").err, &["is a link", "--file"]);
    assert_eq!(fs::read_to_string(scratch.path("elsewhere.toml")).unwrap(), "");
}

#[test]
fn a_warning_about_a_folder_further_down_is_printed() {
    let scratch = project();
    scratch.write("repo/sub/lint.toml", "baned = []");
    scratch.write("repo/sub/b.py", "");
    assert_mentions(run(&scratch, "sub/b.py").err, &["did you mean `banned`?"]);
}

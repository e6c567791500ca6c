//! `tvctl`, as a user would type it.

use std::fs;
use std::process::{Command, Stdio};
use std::sync::LazyLock;

use crate::support::*;

static TVCTL: LazyLock<Command> = LazyLock::new(|| example("tvctl"));

struct Run {
    code: i32,
    out: String,
    err: String,
}

fn command(scratch: &Scratch, line: &str) -> Command {
    let mut command = Command::new(TVCTL.get_program());
    command.env_clear().current_dir(scratch.path("")).args(line.split(' '));
    // Windows looks for a program's libraries by these.
    for name in
        ["PATH", "SystemRoot", "WINEPATH", "WINEPREFIX"].into_iter().filter(|_| cfg!(windows))
    {
        command.envs(std::env::var_os(name).map(|value| (name, value)));
    }
    command
}

fn finish(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    Run {
        code: output.status.code().unwrap(),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn config(scratch: &Scratch, line: &str) -> Run {
    finish(&mut command(scratch, &format!("--config my.toml config {line}")))
}

#[track_caller]
fn succeed(scratch: &Scratch, line: &str) -> String {
    let run = config(scratch, line);
    assert_eq!((run.code, &*run.err), (0, ""), "{line}");
    run.out
}

#[test]
fn set_replaces_the_file_so_that_a_hard_link_keeps_the_old_text() {
    let scratch = Scratch::new();
    let path = scratch.write("my.toml", "picture.contrast = 50\n");
    fs::hard_link(&path, scratch.path("old.toml")).unwrap();
    succeed(&scratch, "set picture.contrast 60");
    assert_eq!(fs::read_to_string(&path).unwrap(), "picture.contrast = 60\n");
    assert_eq!(fs::read_to_string(scratch.path("old.toml")).unwrap(), "picture.contrast = 50\n");
}

#[test]
fn set_get_explain_and_unset() {
    let scratch = Scratch::new();
    let original = "# My TV\n[picture]\nbrightness = 40  # evenings\n";
    let path = scratch.write("my.toml", original);
    succeed(&scratch, "set picture.contrast 60");
    let edited = format!("{original}contrast = 60\n");
    assert_eq!(fs::read_to_string(&path).unwrap(), edited);
    assert_eq!(succeed(&scratch, "get picture.contrast"), "60\n");
    assert_eq!(
        succeed(&scratch, "explain picture.contrast"),
        "picture.contrast = 60\n  set by my.toml:4:12\n  over the default 50\n"
    );

    let refused = config(&scratch, "set picture.contrast 900");
    assert_eq!((refused.code, &*refused.out, fs::read_to_string(&path).unwrap()), (1, "", edited));
    assert_mentions(refused.err, &["from 0 to 100", "my.toml is left as it was"]);

    succeed(&scratch, "unset picture.contrast");
    assert_eq!(
        (succeed(&scratch, "get picture.contrast"), fs::read_to_string(&path).unwrap()),
        ("50\n".into(), original.into())
    );
}

#[test]
fn set_creates_the_file_and_tells_when_it_is_shadowed() {
    let scratch = Scratch::new();
    let run = finish(
        command(&scratch, "config set picture.tint -5 --config my.toml")
            .env("TV_PICTURE_TINT", "1"),
    );
    assert_eq!(
        (run.code, &*run.err),
        (0, "note: `picture.tint` is written, but is shadowed by TV_PICTURE_TINT\n")
    );
    assert_eq!(succeed(&scratch, "get picture.tint"), "-5\n");
    assert_eq!(succeed(&scratch, "get picture.tint --set picture.tint=2"), "2\n");
    assert_mentions(finish(&mut command(&scratch, "config set name x")).err, &["--config FILE"]);
}

#[test]
fn set_and_unset_repair_what_stops_the_load() {
    let scratch = Scratch::new();
    scratch.write("my.toml", "sound.volume = 'loud'\npicture.contrast = 900\n");
    let check = config(&scratch, "check --json");
    assert_eq!(
        (check.code, serde_json::from_str::<Vec<serde_json::Value>>(&check.out).unwrap().len()),
        (1, 2)
    );
    assert_eq!(succeed(&scratch, "paths"), "missing  policy.toml\nread     my.toml\n");
    assert_eq!(config(&scratch, "set sound.volume 5").code, 0);
    succeed(&scratch, "unset picture.contrast");
    assert_eq!(succeed(&scratch, "check"), "the configuration is valid\n");
}

#[test]
fn show_schema_and_template() {
    let scratch = Scratch::new();
    scratch.write("my.toml", "network.password = 'hunter2'");
    let json = |line| serde_json::from_str::<serde_json::Value>(&succeed(&scratch, line)).unwrap();
    assert_eq!(succeed(&scratch, "show"), "network.password = <secret>  # my.toml:1:20\n");
    assert_eq!(
        [
            succeed(&scratch, "get network.password"),
            succeed(&scratch, "get network.password --reveal")
        ],
        ["<secret>\n", "hunter2\n"]
    );
    assert_eq!(json("show --all --json").as_object().unwrap().len(), 51);
    assert_eq!(json("schema")["properties"]["sound"]["properties"]["volume"]["default"], 10);
    assert_mentions(
        succeed(&scratch, "template") + &succeed(&scratch, "template --format env"),
        &["# contrast = 50", "# TV_PICTURE_CONTRAST=50"],
    );
    let unknown = config(&scratch, "get picture.contrst");
    assert_eq!(unknown.code, 1);
    assert_mentions(unknown.err, &["did you mean `contrast`?"]);
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = finish(command(&Scratch::new(), "config schema").stdout(Stdio::from(writer)));
    assert_eq!((run.code, &*run.err), (0, ""));
}

#[test]
fn the_recorder_shows_what_people_can_write() {
    let scratch = Scratch::new();
    let path = scratch.write("my.toml", include_str!("../../examples/tv/recorder.toml"));
    let run = |line: &str| finish(&mut command(&scratch, &format!("--config my.toml {line}")));
    let shown =
        run("--recorder-subtitles --no-recorder-subtitles config show --recorder-overrun 2m");
    let parts = [
        "1649267441664",
        "/srv/recordings",
        "(HOME)",
        r#"["films", "sport"]"#,
        "label = null",
        "subtitles = false",
        "# --no-recorder-subtitles",
        r#"overrun = "2m""#,
    ];
    assert_mentions(&shown.out, &parts);
    assert_mentions(&shown.err, &["`recorder.quota` is set by its old name `recording_quota`"]);
    assert_mentions(
        run("--help").out,
        &["How long to go on after a programme ends. [default: 5m]"],
    );

    let before = fs::read_to_string(&path).unwrap();
    assert_eq!(
        run("config migrate --dry-run").out,
        "would move recording_quota to recorder.quota\n"
    );
    assert_eq!((fs::read_to_string(&path).unwrap(), run("config migrate").code), (before, 0));
    assert_mentions(
        fs::read_to_string(&path).unwrap(),
        &["# `config migrate`", "true }\nquota = \"1.5 TiB\"\n"],
    );
    for (key, value, shown) in [
        ("quota", "2GB", "2000000000\n"),
        ("folder", "${x}", "${x}\n"),
        ("genres.add", "art", "[\"art\", \"films\", \"sport\"]\n"),
        ("label", "x", "x\n"),
    ] {
        assert_eq!(run(&format!("config set recorder.{key} {value}")).err, "");
        assert_eq!(
            run(&format!("config get recorder.{}", key.trim_end_matches(".add"))).out,
            shown
        );
    }
}

#[test]
fn set_says_that_a_key_is_enforced() {
    let scratch = Scratch::new();
    scratch.write("policy.toml", "sound.volume = 20");
    let run = finish(&mut command(&scratch, "--config my.toml config set sound.volume 90"));
    assert_mentions(run.err, &["`sound.volume` is enforced by policy.toml:1:16"]);
}

#[test]
fn a_table_that_a_policy_has_a_part_of_is_not_said_to_have_no_effect() {
    let scratch = Scratch::new();
    scratch.write("policy.toml", "sound.volume = 20");
    assert_mentions(
        config(&scratch, "set sound {bass=3}").err,
        &["wins for the keys that it has too"],
    );
}

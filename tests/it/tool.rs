//! `Tool` and the parts for clap, without a process of their own.

use std::fs;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use overlaid::cli::{ConfigArgs, ConfigCommand, Exit, Tool, with_flags};
use overlaid::source::Arguments;
use overlaid::{Layers, Overlay, Text};
use serde::Deserialize;

use crate::support::*;

#[derive(Debug, Default, Deserialize, Overlay)]
#[serde(default)]
struct Settings {
    key: String,
    port: u16,
    #[overlay(flag)]
    format: String,
    #[overlay(flag)]
    user: String,
    #[overlay(flag)]
    skip: Vec<String>,
    #[overlay(flag)]
    loud: bool,
    #[overlay(flag, secret)]
    token: String,
}

#[derive(Debug, Parser)]
struct ByHand {
    #[command(subcommand)]
    command: HandCommand,
    #[command(flatten)]
    config: ConfigArgs,
}

#[derive(Debug, Subcommand)]
enum HandCommand {
    Run,
    Config(ConfigCommand),
}

fn by_hand(line: &str) -> Settings {
    let matches =
        with_flags::<Settings>(ByHand::command()).try_get_matches_from(line.split(' ')).unwrap();
    let config = ByHand::from_arg_matches(&matches).unwrap().config;
    Layers::new()
        .with(Arguments::with_subcommands(&matches))
        .with(config.overrides())
        .load::<Settings>()
        .unwrap()
        .into_inner()
}

#[test]
fn flags_count_on_both_sides_of_a_subcommand() {
    let settings = by_hand(
        "tool --set key=a --set port=1 --skip x --loud --user a run --set port=2 --skip y --skip x --no-loud --user b",
    );
    assert_eq!(
        (&*settings.key, settings.port, settings.loud, &*settings.user),
        ("a", 2, false, "b")
    );
    assert_eq!(settings.skip, ["x", "y", "x"]);
    assert_eq!(by_hand("tool --skip x config --skip y show --skip z").skip, ["x", "y", "z"]);

    let parsed = ByHand::parse_from("tool --config a config --config b show --config c".split(' '));
    assert_eq!(parsed.config.paths(), ["a", "b", "c"].map(std::path::PathBuf::from));
}

#[test]
fn a_list_that_two_commands_each_declare_gets_the_items_of_both() {
    let flags = [clap::Arg::new("skip").long("skip"), clap::Arg::new("key").long("key")];
    let command =
        clap::Command::new("tool").args(&flags).subcommand(clap::Command::new("run").args(&flags));
    let matches = command.get_matches_from("tool --skip x --key a run --skip y --key b".split(' '));
    let settings =
        Layers::new().with(Arguments::with_subcommands(&matches)).load::<Settings>().unwrap();
    assert_eq!((settings.skip.join(" "), &*settings.key), ("x y".to_owned(), "b"));
}

#[test]
fn the_arguments_of_the_config_subcommand_are_no_settings() {
    assert_eq!(by_hand("tool config get port").key, "");
    assert_eq!(by_hand("tool --format long config template --format json").format, "long");
    assert_eq!(by_hand("tool config show --format long").format, "long");
}

#[derive(Debug, Parser)]
#[command(name = "app", version = "1.2.3")]
struct Args {
    /// It has the name of a flag of `config set`.
    #[arg(long, global = true)]
    file: Option<u8>,
    #[arg(long)]
    port: Option<u16>,
    #[command(subcommand)]
    command: OwnCommand,
}

#[derive(Debug, Subcommand)]
enum OwnCommand {
    Run,
}

fn tool(scratch: &Scratch, variables: &[(&str, &str)]) -> Tool {
    fs::create_dir_all(scratch.path("repo/.git")).unwrap();
    Tool::new("app").discover(|all| {
        all.system_folders([scratch.path("etc")])
            .user_folders([scratch.path("home")])
            .project_from(scratch.path("repo"))
            .env(env(variables))
    })
}

fn exit(tool: &Tool, line: &str) -> Exit {
    tool.try_load_from::<Args, Settings>(line.split(' ')).unwrap_err()
}

#[test]
fn the_layers_of_a_tool_stand_in_the_usual_order() {
    let scratch = Scratch::new();
    let mut tool =
        tool(&scratch, &[]).base(|base| base.defaults(Text::toml("built in", "user = 'default'")));
    let mut line = vec!["app".to_owned(), "run".to_owned()];
    let user = |tool: &Tool, line: &[String]| {
        tool.try_load_from::<Args, Settings>(line).unwrap().settings.user.clone()
    };
    assert_eq!(user(&tool, &line), "default");
    for (path, name) in [
        ("etc/app/config.toml", "system"),
        ("home/app/config.toml", "user"),
        ("repo/app.toml", "project"),
    ] {
        scratch.write(path, format!("user = '{name}'"));
        assert_eq!(user(&tool, &line), name);
    }
    line.push("--no-config".to_owned());
    assert_eq!(user(&tool, &line), "default");
    line[2] = format!("--config={}", scratch.write("named.toml", "user = 'named'").display());
    assert_eq!(user(&tool, &line), "named");
    tool = tool.with(Text::toml("added", "user = 'added'"));
    assert_eq!(user(&tool, &line), "added");
    tool = tool.discover(|all| all.env(env(&[("APP_USER", "variable")])));
    assert_eq!(user(&tool, &line), "variable");
    line.push("--user=flag".to_owned());
    assert_eq!(user(&tool, &line), "flag");
    line.insert(1, "--set=user=set".to_owned());
    assert_eq!(user(&tool, &line), "set");
    assert_eq!(user(&tool.policy(Text::toml("policy", "user = 'policy'")), &line), "policy");
}

#[test]
fn help_names_each_variable_and_no_secret() {
    let scratch = Scratch::new();
    let help = exit(&tool(&scratch, &[("APP_TOKEN", "hunter2")]), "app run --help");
    assert_mentions(
        help.stdout(),
        &[
            "[default: false] [env: APP_LOUD]",
            "[env: APP_TOKEN]",
            "--no-config",
            "--set <KEY=VALUE>",
        ],
    );
    assert!(
        !help.stdout().contains("hunter2") && !help.stdout().contains('@'),
        "{}",
        help.stdout()
    );
    assert_eq!((help.code(), exit(&tool(&scratch, &[]), "app --nonsense").code()), (0, 2));
}

#[test]
fn a_global_flag_of_the_program_gives_way_inside_config() {
    let scratch = Scratch::new();
    let tool = tool(&scratch, &[]);
    for line in ["app --file 3 run", "app run --file 3"] {
        assert_eq!(
            tool.try_load_from::<Args, Settings>(line.split(' ')).unwrap().args.file,
            Some(3)
        );
    }
    let path = scratch.path("other.toml");
    let line =
        ["app", "--file", "3", "config", "set", "port", "1", "--file", path.to_str().unwrap()];
    assert_eq!(tool.try_load_from::<Args, Settings>(line).unwrap_err().code(), 0);
    assert_eq!(fs::read_to_string(path).unwrap(), "port = 1\n");
}

#[test]
fn a_tool_works_on_a_type_without_the_derive() {
    let scratch = Scratch::new();
    let tool = tool(&scratch, &[("APP_SKIP", "a,b")]);
    let run = |line: &str| tool.try_extract_from::<Args, Settings>(line.split(' '));
    for line in [
        "app config set key 7",
        "app config set port 80",
        "app config set loud yes",
        "app config unset loud",
    ] {
        let exit = run(line).unwrap_err();
        assert_eq!((exit.code(), exit.stderr()), (0, ""), "{line}");
    }
    assert_eq!(
        fs::read_to_string(scratch.path("home/app/config.toml")).unwrap(),
        "key = \"7\"\nport = 80\n"
    );
    assert_mentions(run("app config set port high").unwrap_err().stderr(), &["`port` must be"]);
    assert_eq!(run("app config get port").unwrap_err().stdout(), "80\n");
    assert_mentions(run("app config schema").unwrap_err().stderr(), &["no schema"]);
    let settings = run("app --port 81 run").unwrap().settings;
    assert_eq!((&*settings.key, settings.port, settings.skip.len()), ("7", 81, 2));
}

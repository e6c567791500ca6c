//! The `config` subcommand of a [`Tool`](super::Tool), whose edits choose their file as those of git do.

use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Args, Command};

use super::ConfigCommand;
use crate::diagnostic::{DiagnosticKind, Error};
use crate::source::Discover;

pub(super) const CONFIG: &str = "config";
pub(super) const EDIT: &str = "edit";

const FILE: &str = "file";

/// A place whose file `Discover` knows.
struct Scope {
    flag: &'static str,
    help: &'static str,
    file: fn(&Discover) -> Option<PathBuf>,
    /// A link in the place of the file is followed only if this holds.
    is_trusted: bool,
}

const SCOPES: [Scope; 3] = [
    Scope {
        flag: "user",
        help: "Change your own file; this is the default without --config",
        file: Discover::user_file,
        is_trusted: true,
    },
    Scope {
        flag: "project",
        help: "Change the nearest file of this project",
        file: Discover::project_file,
        is_trusted: false,
    },
    Scope {
        flag: "system",
        help: "Change the file for all users",
        file: Discover::system_file,
        is_trusted: true,
    },
];

/// Adds the subcommand to `command`. `has_exports` says whether there are a schema and a template.
pub(super) fn with_config_command(command: Command, has_exports: bool) -> Command {
    let edit =
        Command::new(EDIT).about("Open the configuration file in $VISUAL or $EDITOR, and check it");
    let mut config = ConfigCommand::augment_args(Command::new(CONFIG)).subcommand(edit);
    for name in ["set", "unset", "migrate", EDIT] {
        config = config.mut_subcommand(name, with_scopes);
    }
    for name in ["schema", "template"] {
        config = config.mut_subcommand(name, |inner| inner.hide(!has_exports));
    }
    let mut command = keep_globals_out(command, &config);
    // The program's required arguments are not needed to look at its configuration.
    if command.get_arguments().any(Arg::is_required_set)
        || command.get_groups().any(ArgGroup::is_required_set)
    {
        command = command.subcommand_negates_reqs(true);
    }
    command.subcommand(config)
}

/// Adds the flags that choose a file, of which at most one may be given.
fn with_scopes(mut command: Command) -> Command {
    for Scope { flag, help, .. } in SCOPES {
        command = command
            .arg(Arg::new(flag).long(flag).help(help).action(ArgAction::SetTrue).group("scope"));
    }
    let path = PathBufValueParser::new().map(crate::paths::with_home);
    command.arg(
        Arg::new(FILE)
            .long(FILE)
            .value_name("FILE")
            .value_parser(path)
            .help("Change this file")
            .group("scope"),
    )
}

/// Hands each global argument of the program's that clashes with one of `config` to the other subcommands only.
fn keep_globals_out(mut command: Command, config: &Command) -> Command {
    let mut clashes = Vec::new();
    for argument in command.get_arguments() {
        if argument.is_global_set() && has_rival(config, argument) {
            clashes.push(argument.clone());
        }
    }
    for global in clashes {
        command = command.mut_arg(global.get_id(), |own| own.global(false));
        for inner in command.get_subcommands_mut() {
            if inner.get_arguments().all(|own| own.get_id() != global.get_id()) {
                *inner = std::mem::take(inner).arg(global.clone());
            }
        }
    }
    command
}

/// Whether `command` or a subcommand of it has an argument with the id or the long name of `global`.
fn has_rival(command: &Command, global: &Arg) -> bool {
    for argument in command.get_arguments() {
        let has_same_long =
            argument.get_long().is_some() && argument.get_long() == global.get_long();
        if argument.get_id() == global.get_id() || has_same_long {
            return true;
        }
    }
    command.get_subcommands().any(|inner| has_rival(inner, global))
}

/// The file that the action with these `matches` changes. `last_named` is the last one of `--config`.
pub(super) fn chosen_file(
    matches: &ArgMatches,
    discover: &Discover,
    last_named: Option<&PathBuf>,
) -> Result<Option<PathBuf>, Error> {
    for Scope { flag, file, is_trusted, .. } in SCOPES {
        if !matches!(matches.try_get_one(flag), Ok(Some(true))) {
            continue;
        }
        let Some(path) = file(discover) else {
            let sentence = format!("this program has no {flag} file; name one with `--file FILE`");
            return Err(Error::single(DiagnosticKind::Missing, None, &sentence));
        };
        // A checkout must not choose which of the user's files is written.
        if !is_trusted && path.is_symlink() {
            let sentence = format!(
                "{} is a link, which is not followed here; if you trust it, name it with `--file`",
                path.display()
            );
            return Err(Error::single(DiagnosticKind::Untrusted, None, &sentence));
        }
        return Ok(Some(path));
    }
    if let Ok(Some(path)) = matches.try_get_one::<PathBuf>(FILE) {
        return Ok(Some(path.clone()));
    }
    match last_named {
        Some(path) => Ok(Some(path.clone())),
        None => Ok(discover.user_file()),
    }
}

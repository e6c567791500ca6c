//! The flags `--config` and `--set`.

use std::fmt;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Args, Command, FromArgMatches, Id};

use super::spread::spread;
use crate::layers::Layers;
use crate::source::{File, GivenId, Overrides, given_ids, id_at_depth};

/// `--config FILE` and `--set KEY=VALUE`, to flatten into a program's arguments. Each may be
/// repeated, also on both sides of a subcommand.
#[derive(Clone, Default)]
pub struct ConfigArgs {
    files: Vec<PathBuf>,
    overrides: Vec<String>,
}

const FILE: &str = "config-file";
const OVERRIDE: &str = "config-override";
const GROUP: &str = "ConfigArgs";

/// The two flags for one depth of subcommands.
fn flags(depth: usize) -> Vec<Arg> {
    // A shell leaves the `~` of `--config=~/app.toml` alone.
    let path = PathBufValueParser::new().map(crate::paths::with_home);
    vec![
        repeatable_flag(FILE, "config", depth)
            .value_name("FILE")
            .value_parser(path)
            .help("Read this configuration file; a later one wins"),
        repeatable_flag(OVERRIDE, "set", depth)
            .value_name("KEY=VALUE")
            .help("Set one key for this run"),
    ]
}

fn repeatable_flag(id: &str, long: &'static str, depth: usize) -> Arg {
    Arg::new(id_at_depth(id, depth)).long(long).action(ArgAction::Append).global(true)
}

/// Adds the two flags to `command` and to each of its subcommands.
pub(super) fn with_config_args(command: Command) -> Command {
    spread(command, &flags)
}

impl Args for ConfigArgs {
    fn group_id() -> Option<Id> {
        Some(GROUP.into())
    }

    fn augment_args(command: Command) -> Command {
        let group = ArgGroup::new(GROUP).multiple(true).args([FILE, OVERRIDE]);
        // The subcommands may not have been added yet, so they get their flags when the command is built.
        command.args(flags(0)).group(group).defer(with_config_args)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ConfigArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut args = Self::default();
        for GivenId { id, name, .. } in given_ids(matches) {
            match name {
                FILE => args.files.extend(values(matches, id)),
                OVERRIDE => args.overrides.extend(values(matches, id)),
                _ => {}
            }
        }
        Ok(args)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let Self { files, overrides } = Self::from_arg_matches(matches)?;
        if !files.is_empty() {
            self.files = files;
        }
        if !overrides.is_empty() {
            self.overrides = overrides;
        }
        Ok(())
    }
}

/// The values that were given for the argument `id`.
fn values<V: Clone + Send + Sync + 'static>(matches: &ArgMatches, id: &str) -> Vec<V> {
    match matches.try_get_many(id) {
        Ok(Some(values)) => values.cloned().collect(),
        _ => Vec::new(),
    }
}

impl ConfigArgs {
    /// The files of `--config`, which have to exist.
    pub fn files(&self) -> Layers {
        let mut layers = Layers::new();
        for path in &self.files {
            layers = layers.with(File::new(path));
        }
        layers
    }

    /// The paths of `--config`, for a program that reads them in its own way, such as with a
    /// profile.
    pub fn paths(&self) -> &[PathBuf] {
        &self.files
    }

    /// The texts of `--set`.
    pub fn overrides(&self) -> Overrides {
        Overrides::new(&self.overrides)
    }

    /// The last file of `--config`, which is the one to edit.
    pub fn last_file(&self) -> Option<File> {
        self.files.last().map(File::new)
    }
}

/// Leaves out the overrides, which may hold secrets.
impl fmt::Debug for ConfigArgs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConfigArgs").field("files", &self.files).finish_non_exhaustive()
    }
}

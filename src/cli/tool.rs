//! All of a tool's configuration in one call.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches, Parser};
use serde_core::de::DeserializeOwned;

use super::config_args::with_config_args;
use super::flags::with_flags_of;
use super::output::{COMMAND_FAILED, EX_CONFIG, Exit, Output};
use super::run::Task;
use super::scope::{CONFIG, EDIT, chosen_file, with_config_command};
use super::settings_type::SettingsType;
use super::spread::spread;
use super::{ConfigArgs, ConfigCommand};
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::resolved::Resolved;
use crate::shape::Shape;
use crate::source::{Arguments, Discover, File, Source, given_ids, id_at_depth};

/// The id of `--no-config`.
const NO_CONFIG: &str = "config-skipped";

/// Parses a tool's arguments and loads its settings, or runs its `config` subcommand and exits.
///
/// The layers are, lowest first: the defaults, the system's, the user's and the project's files, those of
/// `--config`, environment variables, flags, and `--set`. See [the guide](crate::guide::tools).
///
/// ```
/// use overlaid::Overlay;
/// use overlaid::cli::Tool;
///
/// #[derive(Overlay)]
/// struct Settings {
///     #[overlay(flag, default = 80)]
///     width: usize,
/// }
///
/// #[derive(clap::Parser)]
/// struct Args {
///     paths: Vec<String>,
/// }
///
/// // `main` calls `load()`, which takes the real arguments, and exits where this returns an error.
/// let line = ["my-linter", "--width", "100", "a.py"];
/// let run = Tool::new("my-linter").try_load_from::<Args, Settings>(line).unwrap();
/// assert_eq!((run.settings.width, &*run.args.paths[0]), (100, "a.py"));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Tool {
    /// What stands below the files, with the stack's patterns, limits and policy.
    base: Layers,
    discover: Discover,
    /// What stands between the files and the variables.
    added: Layers,
    /// Changes how a file of `--config` or `--file` is read.
    named_file: fn(File) -> File,
}

/// What a [`Tool`] gives to `main`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<A, T> {
    /// The program's own arguments.
    pub args: A,
    /// The settings in the current folder.
    pub settings: Resolved<T>,
    /// The stack that they come from, as for [`Layers::per_folder`].
    pub layers: Layers,
}

impl Tool {
    /// The tool's files and variables go by `name`, as with [`Discover::new`]. The search for project files
    /// stops at `.git`.
    pub fn new(name: impl Into<String>) -> Self {
        let discover = Discover::new(name).stop_at_marker(".git");
        Self {
            base: Layers::new(),
            discover,
            added: Layers::new(),
            named_file: std::convert::identity,
        }
    }

    /// Changes where files are looked for, and which variables are read.
    pub fn discover(self, change: impl FnOnce(Discover) -> Discover) -> Self {
        Self { discover: change(self.discover), ..self }
    }

    /// Changes the stack that all else is put on: for [`Layers::defaults`], [`Layers::strict`], patterns or limits.
    pub fn base(self, change: impl FnOnce(Layers) -> Layers) -> Self {
        Self { base: change(self.base), ..self }
    }

    /// Adds a source above the files, and below the environment variables.
    pub fn with(self, source: impl Source) -> Self {
        Self { added: self.added.with(source), ..self }
    }

    /// Adds an administrator's [policy](Layers::enforce), which also holds under `--no-config`.
    pub fn policy(self, source: impl Source) -> Self {
        Self { base: self.base.enforce(source), ..self }
    }

    /// Changes how the files of `--config` and `--file` are read, as `File::interpolate` does.
    pub fn named_files(self, change: fn(File) -> File) -> Self {
        Self { named_file: change, ..self }
    }

    /// Parses the process's arguments as `A`, loads `T`, and prints its warnings. It [exits](Exit::code) after
    /// `--help`, the `config` subcommand, or an error.
    pub fn load<A: Parser, T: Overlay>(&self) -> Run<A, T> {
        self.start_or_exit(&SettingsType::derived())
    }

    /// As [`load`](Self::load), for a type that has only `Deserialize`. It has no flags but those of `A`, no
    /// schema and no template.
    pub fn extract<A: Parser, T: DeserializeOwned>(&self) -> Run<A, T> {
        self.start_or_exit(&SettingsType::extracted())
    }

    /// As [`load`](Self::load), on `arguments`, of which the first is the program's name. It prints nothing.
    ///
    /// # Errors
    ///
    /// Wherever `load` would exit, even with success.
    pub fn try_load_from<A: Parser, T: Overlay>(
        &self,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Run<A, T>, Exit> {
        self.start(
            &SettingsType::derived(),
            arguments.into_iter().map(Into::into).collect(),
            Output::default(),
        )
    }

    /// As [`extract`](Self::extract), in the manner of [`try_load_from`](Self::try_load_from).
    ///
    /// # Errors
    ///
    /// Wherever `extract` would exit, even with success.
    pub fn try_extract_from<A: Parser, T: DeserializeOwned>(
        &self,
        arguments: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Result<Run<A, T>, Exit> {
        self.start(
            &SettingsType::extracted(),
            arguments.into_iter().map(Into::into).collect(),
            Output::default(),
        )
    }

    /// Starts on the process's arguments, and prints the warnings of the load.
    fn start_or_exit<A: Parser, T>(&self, settings_type: &SettingsType<T>) -> Run<A, T> {
        let arguments = std::env::args_os().collect();
        let run = match self.start(settings_type, arguments, Output::for_stderr()) {
            Ok(run) => run,
            Err(exit) => exit.exit(),
        };
        let mut output = Output::for_stderr();
        output.warn(run.settings.warnings());
        output.end(Ok(()), 0).print();
        run
    }

    /// Parses `arguments`, and loads the settings or runs the `config` subcommand. It prints nothing.
    fn start<A: Parser, T>(
        &self,
        settings_type: &SettingsType<T>,
        arguments: Vec<OsString>,
        output: Output,
    ) -> Result<Run<A, T>, Exit> {
        let mut command = A::command();
        // A program that has a subcommand of that name keeps it.
        let adds_config = command.find_subcommand(CONFIG).is_none();
        if adds_config {
            command = with_config_command(command, settings_type.exports.is_some());
        }
        command = self.with_all_flags(command, &settings_type.shape);
        let matches = command.try_get_matches_from_mut(arguments).map_err(Exit::of_usage)?;
        let config_args = ConfigArgs::from_arg_matches(&matches).map_err(Exit::of_usage)?;
        let layers = self.layers(&matches, &config_args);

        if adds_config && let Some((CONFIG, config)) = matches.subcommand() {
            let task =
                Task { settings_type, layers: &layers, file: None, names_file: true, output };
            return Err(self.run_config(task, config, &config_args));
        }
        let args = match A::from_arg_matches(&matches) {
            Ok(args) => args,
            Err(error) => return Err(Exit::of_usage(error.format(&mut command))),
        };
        match (settings_type.load)(&layers) {
            Ok(settings) => Ok(Run { args, settings, layers }),
            Err(error) => Err(output.end(Err(error), EX_CONFIG)),
        }
    }

    /// Adds the flags of the fields, `--config`, `--set` and `--no-config`.
    fn with_all_flags(&self, command: Command, shape: &Shape) -> Command {
        let prefix = self.discover.env.as_ref().map(|env| env.prefix.trim_end_matches('_'));
        let command = with_flags_of(command, shape, prefix);
        spread(with_config_args(command), &no_config_flag)
    }

    /// The stack for a run with these arguments.
    fn layers(&self, matches: &ArgMatches, config_args: &ConfigArgs) -> Layers {
        let mut layers = self.base.clone();
        let skips_files = given_ids(matches).iter().any(|given| given.name == NO_CONFIG);
        if !skips_files {
            // Its variables are added further up, above the files of `--config`.
            layers = layers.with(self.discover.clone().env(None));
        }
        for path in config_args.paths() {
            layers = layers.with(self.file_at(path));
        }
        layers
            .with(self.added.clone())
            .with(self.discover.env.clone())
            .with(Arguments::with_subcommands(matches))
            .with(config_args.overrides())
    }

    /// The source for a file that the user has named.
    fn file_at(&self, path: &Path) -> File {
        (self.named_file)(self.discover.file_at(path))
    }

    /// Runs the `config` subcommand, whose own arguments are `config`.
    fn run_config<T>(
        &self,
        mut task: Task<'_, T>,
        config: &ArgMatches,
        config_args: &ConfigArgs,
    ) -> Exit {
        if let Some((_, action)) = config.subcommand() {
            match chosen_file(action, &self.discover, config_args.paths().last()) {
                Ok(Some(path)) => task.file = Some(self.file_at(&path)),
                Ok(None) => {}
                Err(error) => return task.output.end(Err(error), COMMAND_FAILED),
            }
        }
        // Only a `Tool` has `edit`, so it is no action of `ConfigCommand`.
        let result = if config.subcommand_name() == Some(EDIT) {
            task.open_text_editor()
        } else {
            match ConfigCommand::from_arg_matches(config) {
                Ok(command) => task.run(&command.action),
                Err(error) => return Exit::of_usage(error),
            }
        };
        task.output.end(result, COMMAND_FAILED)
    }
}

/// `--no-config` for one depth of subcommands.
fn no_config_flag(depth: usize) -> Vec<Arg> {
    let flag = Arg::new(id_at_depth(NO_CONFIG, depth))
        .long("no-config")
        .action(ArgAction::SetTrue)
        .help("Read no configuration file but those of --config");
    vec![flag]
}

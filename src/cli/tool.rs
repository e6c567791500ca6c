//! All of a tool's configuration in one call.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches, Parser};
use serde_core::de::DeserializeOwned;

use super::config_args::with_config_args;
use super::flags::with_flags_of;
use super::kit::Kit;
use super::output::{Exit, Output};
use super::run::Task;
use super::scope::{CONFIG, EDIT, chosen_file, with_config_command};
use super::spread::spread;
use super::{ConfigArgs, ConfigCommand};
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::resolved::Resolved;
use crate::source::{Arguments, Discover, File, Source, given_ids, id_at_depth};

const NO_CONFIG: &str = "config-skipped";

/// The exit code that `sysexits.h` has for a faulty configuration.
const EX_CONFIG: u8 = 78;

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
        self.start_or_exit(&Kit::derived())
    }

    /// As [`load`](Self::load), for a type that has only `Deserialize`. It has no flags but those of `A`, no
    /// schema and no template.
    pub fn extract<A: Parser, T: DeserializeOwned>(&self) -> Run<A, T> {
        self.start_or_exit(&Kit::extracted())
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
            &Kit::derived(),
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
            &Kit::extracted(),
            arguments.into_iter().map(Into::into).collect(),
            Output::default(),
        )
    }

    fn start_or_exit<A: Parser, T>(&self, kit: &Kit<T>) -> Run<A, T> {
        let run: Run<A, T> = self
            .start(kit, std::env::args_os().collect(), Output::for_stderr())
            .unwrap_or_else(|exit| exit.exit());
        let mut output = Output::for_stderr();
        output.warn(run.settings.warnings());
        output.end(Ok(()), 0).print();
        run
    }

    fn start<A: Parser, T>(
        &self,
        kit: &Kit<T>,
        arguments: Vec<OsString>,
        output: Output,
    ) -> Result<Run<A, T>, Exit> {
        let own = A::command();
        // A program that has a subcommand of that name keeps it.
        let adds_config = own.find_subcommand(CONFIG).is_none();
        let own = if adds_config { with_config_command(own, kit.exports.is_some()) } else { own };
        let prefix = self.discover.env.as_ref().map(|env| env.prefix.trim_end_matches('_'));
        let mut command = with_no_config(with_config_args(with_flags_of(own, &kit.shape, prefix)));
        let matches = command.try_get_matches_from_mut(arguments).map_err(Exit::of_usage)?;
        let named = ConfigArgs::from_arg_matches(&matches).map_err(Exit::of_usage)?;
        let layers = self.layers(&matches, &named);

        if let Some((CONFIG, config)) = matches.subcommand().filter(|_| adds_config) {
            let task = Task { kit, layers: &layers, file: None, names_file: true, output };
            return Err(self.run_config(task, config, &named));
        }
        let args = A::from_arg_matches(&matches)
            .map_err(|error| Exit::of_usage(error.format(&mut command)))?;
        match (kit.load)(&layers) {
            Ok(settings) => Ok(Run { args, settings, layers }),
            Err(error) => Err(output.end(Err(error), EX_CONFIG)),
        }
    }

    fn layers(&self, matches: &ArgMatches, named: &ConfigArgs) -> Layers {
        let skips_files = given_ids(matches).iter().any(|given| given.name == NO_CONFIG);
        let mut layers =
            self.base.clone().with((!skips_files).then(|| self.discover.clone().env(None)));
        for path in named.paths() {
            layers = layers.with(self.file_at(path));
        }
        layers
            .with(self.added.clone())
            .with(self.discover.env.clone())
            .with(Arguments::with_subcommands(matches))
            .with(named.overrides())
    }

    fn file_at(&self, path: &Path) -> File {
        (self.named_file)(self.discover.file_at(path))
    }

    fn run_config<T>(
        &self,
        mut task: Task<'_, T>,
        config: &ArgMatches,
        named: &ConfigArgs,
    ) -> Exit {
        if let Some((_, action)) = config.subcommand() {
            match chosen_file(action, &self.discover, named.paths().last()) {
                Ok(path) => task.file = path.map(|path| self.file_at(&path)),
                Err(error) => return task.output.end(Err(error), 1),
            }
        }
        let result = if config.subcommand_name() == Some(EDIT) {
            task.open_editor()
        } else {
            match ConfigCommand::from_arg_matches(config) {
                Ok(command) => task.run(&command.action),
                Err(error) => return Exit::of_usage(error),
            }
        };
        task.output.end(result, 1)
    }
}

fn with_no_config(command: Command) -> Command {
    spread(command, &|depth| {
        let flag =
            Arg::new(id_at_depth(NO_CONFIG, depth)).long("no-config").action(ArgAction::SetTrue);
        vec![flag.help("Read no configuration file but those of --config")]
    })
}

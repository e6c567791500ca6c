//! Carrying out the `config` subcommand. The actions that change a file are in `change.rs`.

use std::path::Path;
use std::process::ExitCode;

use super::config_command::{Action, ConfigCommand, TemplateFormat};
use super::output::{COMMAND_FAILED, Output};
use super::settings_type::{Exports, SettingsType};
use crate::diagnostic::Error;
use crate::escape::Printable;
use crate::format::Format;
use crate::key::Key;
use crate::layer::Search;
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::problem::{DiagnosticKind, Problem};
use crate::resolved::Resolved;
use crate::shape::Shape;
use crate::source::File;

pub(super) const VALID: &str = "the configuration is valid\n";

impl ConfigCommand {
    /// Runs the subcommand on `layers`. `set` and `unset` change `file`, and fail without one.
    ///
    /// Results go to stdout and problems to stderr. The exit code is 1 after an error.
    pub fn run<T: Overlay>(&self, layers: &Layers, file: Option<File>) -> ExitCode {
        let mut task = Task {
            settings_type: &SettingsType::<T>::derived(),
            layers,
            file,
            names_file: false,
            output: Output::for_stderr(),
        };
        let result = task.run(&self.action);
        task.output.end(result, COMMAND_FAILED).print().into()
    }
}

/// One run of the `config` subcommand.
pub(super) struct Task<'t, T> {
    pub(super) settings_type: &'t SettingsType<T>,
    pub(super) layers: &'t Layers,
    /// The file to change.
    pub(super) file: Option<File>,
    /// The user may choose among files, so an edit says which one it has changed.
    pub(super) names_file: bool,
    pub(super) output: Output,
}

impl<T> Task<'_, T> {
    /// Carries out `action`, and leaves what it has to say in `self.output`.
    pub(super) fn run(&mut self, action: &Action) -> Result<(), Error> {
        self.output.results = match action {
            Action::Show { all, json, reveal } => {
                let resolved = self.load()?;
                let settings = if *all { resolved.all_settings() } else { resolved.settings() };
                let settings = if *reveal { settings.reveal_secrets() } else { settings };
                if *json { to_json(&settings)? } else { settings.to_string() }
            }
            Action::Get { key, reveal } => self.get(key, *reveal)?,
            Action::Explain { key } => self.explain(key)?,
            Action::Set { key, value } => self.set(key, value)?,
            Action::Unset { key } => self.unset(key)?,
            Action::Migrate { dry_run } => self.migrate(*dry_run)?,
            Action::Check { json: false } => {
                self.load()?;
                VALID.to_owned()
            }
            Action::Check { json: true } => return self.check_as_json(),
            Action::Paths => self.paths(),
            Action::Schema => to_json(&(self.exports()?.schema)(self.layers))?,
            Action::Template { format } => self.template(*format)?,
        };
        Ok(())
    }

    /// Loads the stack, and reports its warnings.
    fn load(&mut self) -> Result<Resolved<T>, Error> {
        let resolved = (self.settings_type.load)(self.layers)?;
        self.output.warn(resolved.warnings());
        Ok(resolved)
    }

    fn get(&mut self, key: &str, reveals: bool) -> Result<String, Error> {
        let Some(value) = self.load()?.readable_value_of(key) else {
            return Err(no_such_key(&self.settings_type.shape, key));
        };
        let value = if reveals { value.revealed() } else { value };
        Ok(format!("{}\n", Printable(&value.to_text())))
    }

    fn explain(&mut self, key: &str) -> Result<String, Error> {
        match self.load()?.explain(key) {
            Some(explanation) => Ok(format!("{explanation}\n")),
            None => Err(no_such_key(&self.settings_type.shape, key)),
        }
    }

    /// The diagnostics are the results here, so there are results even if the load fails.
    fn check_as_json(&mut self) -> Result<(), Error> {
        let result = (self.settings_type.load)(self.layers);
        let diagnostics = match &result {
            Ok(resolved) => resolved.warnings(),
            Err(error) => error.diagnostics(),
        };
        self.output.results = to_json(&diagnostics)?;
        result?;
        Ok(())
    }

    fn paths(&self) -> String {
        let mut lines = String::new();
        for file in self.search().files {
            let state = if file.is_found() { "read" } else { "missing" };
            lines += &format!("{state:9}{}\n", printable_path(file.path()));
        }
        lines
    }

    fn template(&self, format: TemplateFormat) -> Result<String, Error> {
        let exports = self.exports()?;
        let format = match format {
            TemplateFormat::Toml => Format::TOML,
            TemplateFormat::Json => Format::JSON,
            #[cfg(feature = "yaml")]
            TemplateFormat::Yaml => Format::YAML,
            TemplateFormat::Env => Format::dotenv(self.search().prefixes.pop().unwrap_or_default()),
        };
        (exports.template)(&format)
    }

    fn exports(&self) -> Result<&Exports, Error> {
        let Some(exports) = &self.settings_type.exports else {
            let sentence = "this program has no schema and no template";
            return Err(Error::single(DiagnosticKind::Unsupported, None, sentence));
        };
        Ok(exports)
    }

    /// The files and the prefixes of variables that the stack looks for.
    pub(super) fn search(&self) -> Search {
        self.layers.gather(self.layers.loader(&self.settings_type.shape)).search
    }
}

/// The error for a `key` that has no value in the result.
fn no_such_key(shape: &Shape, key: &str) -> Error {
    let problem = match Key::parse(key) {
        Ok(key) => {
            let key = shape.current_key(&key.0);
            if shape.path(&key.0).len() == key.0.len() {
                Problem::about(DiagnosticKind::Missing, key, "has no value")
            } else {
                Problem::unknown_key(key)
            }
        }
        Err(error) => Problem::new(DiagnosticKind::Syntax, format!("this is not a key: {error}")),
    };
    Error::of(problem, shape, &[])
}

/// `path` with nothing in it that a terminal acts on.
pub(super) fn printable_path(path: &Path) -> String {
    Printable(&path.display().to_string()).to_string()
}

/// `value` as JSON that is safe to print.
fn to_json(value: &impl serde_core::Serialize) -> Result<String, Error> {
    let json = match serde_json::to_string_pretty(value) {
        Ok(json) => json,
        Err(error) => {
            let sentence = format!("this cannot be written as JSON: {error}");
            return Err(Error::single(DiagnosticKind::Unsupported, None, &sentence));
        }
    };
    // serde_json leaves some characters that a terminal acts on unescaped.
    let mut lines = String::new();
    for line in json.lines() {
        lines += &format!("{}\n", Printable(line));
    }
    Ok(lines)
}

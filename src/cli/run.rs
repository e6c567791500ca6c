//! Carrying out the `config` subcommand.

use std::path::Path;
use std::process::{Command, ExitCode};

use super::config_command::{Action, ConfigCommand, TemplateFormat};
use super::kit::{Exports, Kit};
use super::output::Output;
use crate::commands::shell;
use crate::diagnostic::Error;
use crate::escape::Printable;
use crate::format::Format;
use crate::key::Key;
use crate::layer::{Kind, Search};
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::paths::is_same_file;
use crate::problem::{DiagnosticKind, Problem};
use crate::resolved::Resolved;
use crate::source::File;

const VALID: &str = "the configuration is valid\n";

impl ConfigCommand {
    /// Runs the subcommand on `layers`. `set` and `unset` change `file`, and fail without one.
    ///
    /// Results go to stdout and problems to stderr. The exit code is 1 after an error.
    pub fn run<T: Overlay>(&self, layers: &Layers, file: Option<File>) -> ExitCode {
        let mut task = Task {
            kit: &Kit::<T>::derived(),
            layers,
            file,
            names_file: false,
            output: Output::for_stderr(),
        };
        let result = task.run(&self.action);
        task.output.end(result, 1).print().into()
    }
}

pub(super) struct Task<'t, T> {
    pub(super) kit: &'t Kit<T>,
    pub(super) layers: &'t Layers,
    /// The one to change.
    pub(super) file: Option<File>,
    /// An edit says which file it has changed.
    pub(super) names_file: bool,
    pub(super) output: Output,
}

impl<T> Task<'_, T> {
    pub(super) fn run(&mut self, action: &Action) -> Result<(), Error> {
        self.output.results = match action {
            Action::Show { all, json, reveal } => {
                let resolved = self.load()?;
                let settings = if *all { resolved.all_settings() } else { resolved.settings() };
                let settings = if *reveal { settings.reveal_secrets() } else { settings };
                if *json { to_json(&settings)? } else { settings.to_string() }
            }
            Action::Get { key, reveal } => {
                let value =
                    self.load()?.readable_value_of(key).ok_or_else(|| self.no_such_key(key))?;
                format!(
                    "{}\n",
                    Printable(&if *reveal { value.revealed() } else { value }.to_text())
                )
            }
            Action::Explain { key } => {
                format!("{}\n", self.load()?.explain(key).ok_or_else(|| self.no_such_key(key))?)
            }
            Action::Set { key, value } => self.change(key, Some(value))?,
            Action::Unset { key } => self.change(key, None)?,
            Action::Migrate { dry_run } => self.migrate(*dry_run)?,
            Action::Check { json: false } => self.load().map(|_| VALID.to_owned())?,
            Action::Check { json: true } => {
                let result = (self.kit.load)(self.layers);
                self.output.results =
                    to_json(&result.as_ref().map_or_else(Error::diagnostics, Resolved::warnings))?;
                return result.map(drop);
            }
            Action::Paths => self.paths(),
            Action::Schema => to_json(&(self.exports()?.schema)(self.layers))?,
            Action::Template { format } => (self.exports()?.template)(&match format {
                TemplateFormat::Toml => Format::TOML,
                TemplateFormat::Json => Format::JSON,
                #[cfg(feature = "yaml")]
                TemplateFormat::Yaml => Format::YAML,
                TemplateFormat::Env => {
                    Format::dotenv(self.search().prefixes.pop().unwrap_or_default())
                }
            })?,
        };
        Ok(())
    }

    /// Opens the file in the user's text editor, and checks the result. A new file starts as the template.
    pub(super) fn open_editor(&mut self) -> Result<(), Error> {
        let file = self.file()?;
        let failure = |what: String| Error::single(DiagnosticKind::Io, None, &what);
        if !file.path.exists() {
            let format =
                file.chosen_format().map_err(|problem| Error::of(problem, &self.kit.shape, &[]))?;
            let template = match &self.kit.exports {
                Some(exports) => (exports.template)(&format)?,
                None => String::new(),
            };
            (self.kit.editor)(self.layers, file.clone()).create(&template).map_err(|error| {
                failure(format!("{} cannot be created: {error}", shown(&file.path)))
            })?;
        }
        match text_editor(&file.path).status() {
            Ok(status) if status.success() => {}
            Ok(status) => {
                return Err(failure(format!("the editor has failed with {status}"))
                    .with_note("`VISUAL` or `EDITOR` names it".to_owned()));
            }
            Err(error) => return Err(failure(format!("the editor cannot be run: {error}"))),
        }
        let layers = self.layers.clone().with((!self.reads(&file.path)).then(|| file.clone()));
        let note = format!(
            "it is saved as you left it; `config edit --file {}` opens it again",
            shown(&file.path)
        );
        let resolved = (self.kit.load)(&layers).map_err(|error| error.with_note(note))?;
        self.output.warn(resolved.warnings());
        self.output.results = VALID.to_owned();
        Ok(())
    }

    /// Whether the stack has the file at `path`.
    fn reads(&self, path: &Path) -> bool {
        self.search().files.iter().any(|file| is_same_file(file.path(), path))
    }

    fn load(&mut self) -> Result<Resolved<T>, Error> {
        let resolved = (self.kit.load)(self.layers)?;
        self.output.warn(resolved.warnings());
        Ok(resolved)
    }

    fn paths(&self) -> String {
        let mut lines = String::new();
        for file in self.search().files {
            lines += &format!(
                "{:9}{}\n",
                if file.is_found() { "read" } else { "missing" },
                shown(file.path())
            );
        }
        lines
    }

    fn migrate(&mut self, is_dry_run: bool) -> Result<String, Error> {
        let editor = (self.kit.editor)(self.layers, self.file()?);
        let (moves, verb) = if is_dry_run {
            (editor.migrations()?, "would move")
        } else {
            (editor.migrate()?, "moved")
        };
        if moves.is_empty() {
            self.output.remarks.push("note: there is nothing to move".to_owned());
        }
        Ok(moves.iter().map(|(old, new)| format!("{verb} {old} to {new}\n")).collect())
    }

    /// Sets `key`, or unsets it if there is no `value`. It needs no load to succeed, so it can mend a file.
    fn change(&mut self, key: &str, value: Option<&str>) -> Result<String, Error> {
        let file = self.file()?;
        let (editor, path, name) =
            ((self.kit.editor)(self.layers, file.clone()), shown(&file.path), Printable(key));
        let done = match value {
            Some(value) => {
                editor
                    .set(key, value)
                    .map_err(|error| error.with_note(format!("{path} is left as it was")))?;
                format!("set `{name}` in {path}\n")
            }
            None if editor.unset(key)? => format!("removed `{name}` from {path}\n"),
            None => {
                self.output.remarks.push(format!("note: {path} does not set `{name}`"));
                String::new()
            }
        };
        if self.names_file && !self.reads(&file.path) {
            self.output
                .remarks
                .push(format!("note: {path} is not among the files that this run reads"));
        } else {
            self.tell_who_wins(key, &file.path, value.is_some());
        }
        Ok(if self.names_file { done } else { String::new() })
    }

    fn tell_who_wins(&mut self, key: &str, edited: &Path, is_set: bool) {
        // An edit asks nobody for a passphrase. So a secret that a command gives may seem to be missing.
        let mut layers = self.layers.clone();
        layers.skips_commands = true;
        let lacks_only_keys = |error: &Error| {
            error
                .diagnostics()
                .iter()
                .all(|own| !own.is_error() || own.kind() == DiagnosticKind::Missing)
        };
        let origin = match (self.kit.load)(&layers) {
            Ok(resolved) => {
                self.output.warn(resolved.warnings());
                resolved.origin(key)
            }
            Err(error)
                if self.kit.shape.special_fields().has_commands && lacks_only_keys(&error) =>
            {
                return;
            }
            Err(error) => {
                self.output.remarks.push("note: the configuration has other problems".to_owned());
                return self.output.report(&error);
            }
        };
        let Some(origin) =
            origin.filter(|own| !own.path().is_some_and(|path| is_same_file(path, edited)))
        else {
            return;
        };
        let is_table = Key::parse(key)
            .ok()
            .and_then(|key| self.kit.shape.at(&key.0))
            .is_some_and(|shape| shape.is_table());
        let predicate = if origin.kind() != Kind::Set && !origin.is_enforced() {
            return;
        } else if is_set && is_table {
            format!("is written, but {origin} wins for the keys that it has too")
        } else if origin.is_enforced() {
            format!("is enforced by {origin}, so this has no effect")
        } else if is_set {
            format!("is written, but is shadowed by {origin}")
        } else {
            format!("is still set by {origin}")
        };
        self.output.remarks.push(format!("note: `{}` {predicate}", Printable(key)));
    }

    fn file(&self) -> Result<File, Error> {
        let sentence = "there is no file to change; name one with `--config FILE`";
        self.file.clone().ok_or_else(|| Error::single(DiagnosticKind::Missing, None, sentence))
    }

    fn exports(&self) -> Result<&Exports, Error> {
        let sentence = "this program has no schema and no template";
        self.kit
            .exports
            .as_ref()
            .ok_or_else(|| Error::single(DiagnosticKind::Unsupported, None, sentence))
    }

    fn search(&self) -> Search {
        self.layers.gather(self.layers.loader(&self.kit.shape)).search
    }

    fn no_such_key(&self, key: &str) -> Error {
        let shape = &self.kit.shape;
        let problem = match Key::parse(key).map(|key| shape.current_key(&key.0)) {
            Ok(key) if shape.path(&key.0).len() == key.0.len() => {
                Problem::about(DiagnosticKind::Missing, key, "has no value")
            }
            Ok(key) => Problem::about(DiagnosticKind::UnknownKey, key, "is not a known key"),
            Err(error) => {
                Problem::new(DiagnosticKind::Syntax, format!("this is not a key: {error}"))
            }
        };
        Error::of(problem, shape, &[])
    }
}

fn shown(path: &Path) -> String {
    Printable(&path.display().to_string()).to_string()
}

/// The variable may hold arguments too, as `code --wait` does, so a shell reads it. The path reaches that shell
/// in a variable, and is never taken for its syntax.
fn text_editor(path: &Path) -> Command {
    let named = ["VISUAL", "EDITOR"]
        .into_iter()
        .find_map(|name| std::env::var(name).ok().filter(|own| !own.is_empty()));
    let (usual, file) =
        if cfg!(windows) { ("notepad", "%OVERLAID_FILE%") } else { ("vi", "$OVERLAID_FILE") };
    let mut command = shell(&format!("{} \"{file}\"", named.as_deref().unwrap_or(usual)));
    // A path that starts with `-` would be taken for a flag.
    command.env("OVERLAID_FILE", Path::new(".").join(path));
    command
}

/// serde_json leaves some characters that a terminal acts on unescaped.
fn to_json(value: &impl serde_core::Serialize) -> Result<String, Error> {
    let text = serde_json::to_string_pretty(value).map_err(|error| {
        Error::single(
            DiagnosticKind::Unsupported,
            None,
            &format!("this cannot be written as JSON: {error}"),
        )
    })?;
    Ok(text.lines().map(|line| format!("{}\n", Printable(line))).collect())
}

//! The actions of the `config` subcommand that change a file: `set`, `unset`, `migrate` and `edit`.
//! None of them needs a load to succeed first, so they can mend a file.

use std::path::Path;
use std::process::Command;

use super::run::{Task, VALID, printable_path};
use crate::commands::shell;
use crate::diagnostic::Error;
use crate::edit::Editor;
use crate::escape::Printable;
use crate::key::Key;
use crate::layer::{Kind, Origin};
use crate::paths::is_same_file;
use crate::problem::DiagnosticKind;
use crate::resolved::Resolved;
use crate::shape::Shape;
use crate::source::File;

/// What was done to a key.
#[derive(Clone, Copy, PartialEq)]
enum KeyChange {
    Set,
    Unset,
}

impl<T> Task<'_, T> {
    pub(super) fn set(&mut self, key: &str, value: &str) -> Result<String, Error> {
        let file = self.file_to_change()?;
        let path = printable_path(&file.path);
        if let Err(error) = self.editor(&file).set(key, value) {
            return Err(error.with_note(format!("{path} is left as it was")));
        }
        self.note_effect(key, &file.path, KeyChange::Set);
        if !self.names_file {
            return Ok(String::new());
        }
        Ok(format!("set `{}` in {path}\n", Printable(key)))
    }

    pub(super) fn unset(&mut self, key: &str) -> Result<String, Error> {
        let file = self.file_to_change()?;
        let path = printable_path(&file.path);
        let was_set = self.editor(&file).unset(key)?;
        if !was_set {
            self.output.note(&format!("{path} does not set `{}`", Printable(key)));
        }
        self.note_effect(key, &file.path, KeyChange::Unset);
        if !was_set || !self.names_file {
            return Ok(String::new());
        }
        Ok(format!("removed `{}` from {path}\n", Printable(key)))
    }

    pub(super) fn migrate(&mut self, is_dry_run: bool) -> Result<String, Error> {
        let editor = self.editor(&self.file_to_change()?);
        let moves = if is_dry_run { editor.migrations()? } else { editor.migrate()? };
        if moves.is_empty() {
            self.output.note("there is nothing to move");
        }
        let verb = if is_dry_run { "would move" } else { "moved" };
        let mut lines = String::new();
        for (old, new) in moves {
            lines += &format!("{verb} {old} to {new}\n");
        }
        Ok(lines)
    }

    /// Opens the file in the user's text editor, and checks the result. A new file starts as the template.
    pub(super) fn open_text_editor(&mut self) -> Result<(), Error> {
        let file = self.file_to_change()?;
        if !file.path.exists() {
            self.create_from_template(&file)?;
        }
        run_text_editor(&file.path)?;

        // A file that the stack does not read is checked on top of it.
        let mut layers = self.layers.clone();
        if !self.stack_reads(&file.path) {
            layers = layers.with(file.clone());
        }
        match (self.settings_type.load)(&layers) {
            Ok(resolved) => {
                self.output.warn(resolved.warnings());
                self.output.results = VALID.to_owned();
                Ok(())
            }
            Err(error) => {
                let path = printable_path(&file.path);
                let note = format!(
                    "it is saved as you left it; `config edit --file {path}` opens it again"
                );
                Err(error.with_note(note))
            }
        }
    }

    /// Creates `file`. It is empty if the type has no template.
    fn create_from_template(&self, file: &File) -> Result<(), Error> {
        let format = match file.chosen_format() {
            Ok(format) => format,
            Err(problem) => return Err(Error::of(problem, &self.settings_type.shape, &[])),
        };
        let template = match &self.settings_type.exports {
            Some(exports) => (exports.template)(&format)?,
            None => String::new(),
        };
        if let Err(error) = self.editor(file).create(&template) {
            return Err(io_error(&format!(
                "{} cannot be created: {error}",
                printable_path(&file.path)
            )));
        }
        Ok(())
    }

    /// Tells the user if the change of `key` in the file `edited` does not decide its value.
    fn note_effect(&mut self, key: &str, edited: &Path, change: KeyChange) {
        if self.names_file && !self.stack_reads(edited) {
            let path = printable_path(edited);
            self.output.note(&format!("{path} is not among the files that this run reads"));
            return;
        }
        let Some(resolved) = self.load_after_change() else { return };
        let Some(origin) = resolved.origin(key) else { return };
        if is_other_source(&origin, edited) {
            self.output.note(&who_wins(&self.settings_type.shape, key, &origin, change));
        }
    }

    /// Loads the stack, and reports what is wrong with it. That does not fail the change, which is saved.
    fn load_after_change(&mut self) -> Option<Resolved<T>> {
        // An edit asks nobody for a passphrase. So a secret that a command gives may seem to be missing.
        let mut layers = self.layers.clone();
        layers.skips_commands = true;
        match (self.settings_type.load)(&layers) {
            Ok(resolved) => {
                self.output.warn(resolved.warnings());
                Some(resolved)
            }
            Err(error) => {
                let has_commands = self.settings_type.shape.special_fields().has_commands;
                if !has_commands || !only_lacks_keys(&error) {
                    self.output.note("the configuration has other problems");
                    self.output.report(&error);
                }
                None
            }
        }
    }

    fn file_to_change(&self) -> Result<File, Error> {
        let Some(file) = &self.file else {
            let sentence = "there is no file to change; name one with `--config FILE`";
            return Err(Error::single(DiagnosticKind::Missing, None, sentence));
        };
        Ok(file.clone())
    }

    fn editor(&self, file: &File) -> Editor<T> {
        (self.settings_type.editor)(self.layers, file.clone())
    }

    /// Whether the stack has the file at `path`.
    fn stack_reads(&self, path: &Path) -> bool {
        self.search().files.iter().any(|file| is_same_file(file.path(), path))
    }
}

/// Whether each error in `error` is that of a missing key.
fn only_lacks_keys(error: &Error) -> bool {
    for diagnostic in error.diagnostics() {
        if diagnostic.is_error() && diagnostic.kind() != DiagnosticKind::Missing {
            return false;
        }
    }
    true
}

/// Whether `origin` is a policy or a layer that sets the key, other than the file `edited`.
fn is_other_source(origin: &Origin, edited: &Path) -> bool {
    if let Some(path) = origin.path()
        && is_same_file(path, edited)
    {
        return false;
    }
    origin.kind() == Kind::Set || origin.is_enforced()
}

/// The sentence that says that `winner` decides the value of `key` after this change.
fn who_wins(shape: &Shape, key: &str, winner: &Origin, change: KeyChange) -> String {
    let name = Printable(key);
    if change == KeyChange::Set && is_table(shape, key) {
        return format!("`{name}` is written, but {winner} wins for the keys that it has too");
    }
    if winner.is_enforced() {
        return format!("`{name}` is enforced by {winner}, so this has no effect");
    }
    match change {
        KeyChange::Set => format!("`{name}` is written, but is shadowed by {winner}"),
        KeyChange::Unset => format!("`{name}` is still set by {winner}"),
    }
}

fn is_table(root: &Shape, key: &str) -> bool {
    let Ok(key) = Key::parse(key) else { return false };
    let Some(shape) = root.at(&key.0) else { return false };
    shape.is_table()
}

/// Opens `path` in the user's text editor, and waits until that ends.
fn run_text_editor(path: &Path) -> Result<(), Error> {
    match text_editor_command(path).status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => {
            let error = io_error(&format!("the editor has failed with {status}"));
            Err(error.with_note("`VISUAL` or `EDITOR` names it".to_owned()))
        }
        Err(error) => Err(io_error(&format!("the editor cannot be run: {error}"))),
    }
}

/// The editor's name may come with arguments, as in `code --wait`, so a shell reads it. The path reaches
/// that shell in a variable, and is never taken for its syntax.
fn text_editor_command(path: &Path) -> Command {
    let file = if cfg!(windows) { "%OVERLAID_FILE%" } else { "$OVERLAID_FILE" };
    let mut command = shell(&format!("{} \"{file}\"", text_editor_name()));
    // A path that starts with `-` would be taken for a flag.
    command.env("OVERLAID_FILE", Path::new(".").join(path));
    command
}

fn text_editor_name() -> String {
    for variable in ["VISUAL", "EDITOR"] {
        if let Ok(name) = std::env::var(variable)
            && !name.is_empty()
        {
            return name;
        }
    }
    let usual = if cfg!(windows) { "notepad" } else { "vi" };
    usual.to_owned()
}

fn io_error(sentence: &str) -> Error {
    Error::single(DiagnosticKind::Io, None, sentence)
}

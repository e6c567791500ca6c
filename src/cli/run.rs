//! Carrying out the `config` subcommand.

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use super::{Action, ConfigCommand, TemplateFormat};
use crate::diagnostic::Error;
use crate::escape::Printable;
use crate::export;
use crate::format::Format;
use crate::key::Key;
use crate::layer::{Kind, Search};
use crate::layers::Layers;
use crate::merge::{Codec, Overlay, Own};
use crate::paths::is_same_file;
use crate::problem::{DiagnosticKind, Problem};
use crate::resolved::Resolved;
use crate::source::File;

/// What goes to stdout, and what to stderr.
#[derive(Default)]
struct Output {
    results: String,
    remarks: Vec<String>,
    is_colored: bool,
}

impl ConfigCommand {
    /// Runs the subcommand on `layers`. `set` and `unset` change `file`, and fail without one.
    ///
    /// Results go to stdout and problems to stderr. The exit code is 1 after an error.
    pub fn run<T: Overlay>(&self, layers: &Layers, file: Option<File>) -> ExitCode {
        let is_colored = io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        let mut output = Output { is_colored, ..Output::default() };
        let result = output.run::<T>(&self.action, layers, file);
        output.remarks.extend(result.as_ref().err().map(|error| output.error(error)));
        // A reader that has seen enough, such as `head`, is no failure.
        let written =
            io::stdout().write_all(output.results.as_bytes()).and_then(|()| io::stdout().flush());
        let unwritten = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        output.remarks.extend(
            unwritten.as_ref().map(|error| format!("error: the output cannot be written: {error}")),
        );
        if !output.remarks.is_empty() {
            // There is nowhere left to report a failure of this.
            let _ = writeln!(io::stderr(), "{}", output.remarks.join("\n\n"));
        }
        if result.is_ok() && unwritten.is_none() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

impl Output {
    fn error(&self, error: &Error) -> String {
        if self.is_colored { error.colored().to_string() } else { error.to_string() }
    }

    fn load<T: Overlay>(&mut self, layers: &Layers) -> Result<Resolved<T>, Error> {
        let resolved = layers.load::<T>()?;
        if !resolved.warnings().is_empty() {
            self.remarks.push(self.error(&Error::new(resolved.warnings().to_vec(), 0)));
        }
        Ok(resolved)
    }

    fn run<T: Overlay>(
        &mut self,
        action: &Action,
        layers: &Layers,
        file: Option<File>,
    ) -> Result<(), Error> {
        self.results = match action {
            Action::Show { all, json, reveal } => {
                let resolved = self.load::<T>(layers)?;
                let settings = if *all { resolved.all_settings() } else { resolved.settings() };
                let settings = if *reveal { settings.reveal_secrets() } else { settings };
                if *json { to_json(&settings)? } else { settings.to_string() }
            }
            Action::Get { key, reveal } => {
                let value = self
                    .load::<T>(layers)?
                    .readable_value_of(key)
                    .ok_or_else(|| no_such_key::<T>(key))?;
                format!(
                    "{}\n",
                    Printable(&if *reveal { value.revealed() } else { value }.to_text())
                )
            }
            Action::Explain { key } => format!(
                "{}\n",
                self.load::<T>(layers)?.explain(key).ok_or_else(|| no_such_key::<T>(key))?
            ),
            Action::Set { key, value } => return self.edit::<T>(key, Some(value), layers, file),
            Action::Unset { key } => return self.edit::<T>(key, None, layers, file),
            Action::Migrate { dry_run } => {
                let editor = layers.edit::<T>(file.ok_or_else(no_file)?);
                let (moves, verb) = if *dry_run {
                    (editor.migrations()?, "would move")
                } else {
                    (editor.migrate()?, "moved")
                };
                self.remarks
                    .extend(moves.is_empty().then(|| "note: there is nothing to move".to_owned()));
                moves.iter().map(|(old, new)| format!("{verb} {old} to {new}\n")).collect()
            }
            Action::Check { json: false } => {
                self.load::<T>(layers).map(|_| "the configuration is valid\n".to_owned())?
            }
            Action::Check { json: true } => {
                let result = layers.load::<T>();
                self.results =
                    to_json(&result.as_ref().map_or_else(Error::diagnostics, Resolved::warnings))?;
                return result.map(drop);
            }
            Action::Paths => {
                let line = |file: &crate::source::Lookup| {
                    format!(
                        "{:9}{}\n",
                        if file.is_found() { "read" } else { "missing" },
                        Printable(&file.path().display().to_string())
                    )
                };
                search::<T>(layers).files.iter().map(line).collect()
            }
            Action::Schema => to_json(&layers.schema::<T>())?,
            Action::Template { format } => export::template::<T>(&match format {
                TemplateFormat::Toml => Format::TOML,
                TemplateFormat::Json => Format::JSON,
                #[cfg(feature = "yaml")]
                TemplateFormat::Yaml => Format::YAML,
                TemplateFormat::Env => {
                    Format::dotenv(search::<T>(layers).prefixes.pop().unwrap_or_default())
                }
            })?,
        };
        Ok(())
    }

    /// Needs no load to succeed, so that it can repair a bad value.
    fn edit<T: Overlay>(
        &mut self,
        key: &str,
        value: Option<&str>,
        layers: &Layers,
        file: Option<File>,
    ) -> Result<(), Error> {
        let file = file.ok_or_else(no_file)?;
        let (editor, path) = (
            layers.edit::<T>(file.clone()),
            Printable(&file.path.display().to_string()).to_string(),
        );
        match value {
            Some(value) => editor
                .set(key, value)
                .map_err(|error| error.with_note(format!("{path} is left as it was")))?,
            None if editor.unset(key)? => {}
            None => self.remarks.push(format!("note: {path} does not set `{}`", Printable(key))),
        }
        match self.load::<T>(layers).map(|resolved| resolved.origin(key)) {
            Ok(Some(origin))
                if origin.is_enforced()
                    && !origin.path().is_some_and(|own| is_same_file(own, &file.path)) =>
            {
                self.remarks.push(format!(
                    "note: `{}` is enforced by {origin}, so this has no effect",
                    Printable(key)
                ));
            }
            Ok(Some(origin))
                if origin.kind() == Kind::Set
                    && !origin.path().is_some_and(|own| is_same_file(own, &file.path)) =>
            {
                let remark = if value.is_some() {
                    "is written, but is shadowed by"
                } else {
                    "is still set by"
                };
                self.remarks.push(format!("note: `{}` {remark} {origin}", Printable(key)));
            }
            Ok(_) => {}
            Err(error) => self.remarks.extend([
                "note: the configuration has other problems".to_owned(),
                self.error(&error),
            ]),
        }
        Ok(())
    }
}

fn no_file() -> Error {
    Error::single(
        DiagnosticKind::Missing,
        None,
        "there is no file to change; name one with `--config FILE`",
    )
}

fn search<T: Overlay>(layers: &Layers) -> Search {
    layers.gather(layers.loader(&Codec::<T>::shape(&Own))).search
}

fn no_such_key<T: Overlay>(key: &str) -> Error {
    let shape = Codec::<T>::shape(&Own);
    let problem = match Key::parse(key).map(|key| shape.current_key(&key.0)) {
        Ok(key) if shape.path(&key.0).len() == key.0.len() => {
            Problem::about(DiagnosticKind::Missing, key, "has no value")
        }
        Ok(key) => Problem::about(DiagnosticKind::UnknownKey, key, "is not a known key"),
        Err(error) => Problem::new(DiagnosticKind::Syntax, format!("this is not a key: {error}")),
    };
    Error::of(problem, &shape, &[])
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

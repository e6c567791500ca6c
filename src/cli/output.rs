//! What a command has to say, and saying it.

use std::io::{self, IsTerminal, Write};

use crate::diagnostic::{Diagnostic, Error};

/// The exit code after the `config` subcommand has failed.
pub(super) const COMMAND_FAILED: u8 = 1;

/// The exit code that clap has for wrong arguments.
const WRONG_ARGUMENTS: u8 = 2;

/// The exit code that `sysexits.h` has for a faulty configuration.
pub(super) const EX_CONFIG: u8 = 78;

/// What a command has to say so far.
#[derive(Default)]
pub(super) struct Output {
    /// The text for stdout.
    pub(super) results: String,
    /// The errors, warnings and notes for stderr.
    remarks: Vec<String>,
    is_colored: bool,
}

impl Output {
    /// For the real stderr, which gets colour if it is a terminal and `NO_COLOR` is not set.
    pub(super) fn for_stderr() -> Self {
        let is_wanted = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
        Self { is_colored: is_wanted && io::stderr().is_terminal(), ..Self::default() }
    }

    pub(super) fn note(&mut self, sentence: &str) {
        self.remarks.push(format!("note: {sentence}"));
    }

    pub(super) fn report(&mut self, error: &Error) {
        let text = if self.is_colored { error.colored().to_string() } else { error.to_string() };
        self.remarks.push(text);
    }

    pub(super) fn warn(&mut self, warnings: &[Diagnostic]) {
        if !warnings.is_empty() {
            self.report(&Error::new(warnings.to_vec(), 0));
        }
    }

    /// The end of a command, which has the exit code `failure` if `result` is an error.
    pub(super) fn end(mut self, result: Result<(), Error>, failure: u8) -> Exit {
        if let Err(error) = &result {
            self.report(error);
        }
        let stderr =
            if self.remarks.is_empty() { String::new() } else { self.remarks.join("\n\n") + "\n" };
        Exit {
            code: if result.is_ok() { 0 } else { failure },
            stdout: self.results,
            stderr,
            usage: None,
        }
    }
}

/// A run that has nothing left for the program to do: it has asked for help, used the `config` subcommand,
/// or failed. [`Tool::try_load_from`](super::Tool::try_load_from) returns it in place of exiting.
#[derive(Debug)]
pub struct Exit {
    code: u8,
    stdout: String,
    stderr: String,
    /// clap prints its own messages, in its own colours.
    usage: Option<clap::Error>,
}

impl Exit {
    /// The end with a message of clap's, which may also be the help or the version.
    pub(super) fn of_usage(error: clap::Error) -> Self {
        let text = error.to_string();
        if error.use_stderr() {
            Self { code: WRONG_ARGUMENTS, stdout: String::new(), stderr: text, usage: Some(error) }
        } else {
            Self { code: 0, stdout: text, stderr: String::new(), usage: Some(error) }
        }
    }

    /// It is 0 for success, 1 if the `config` subcommand has failed, 2 for wrong arguments, and 78, which is
    /// `EX_CONFIG`, if the configuration does not load.
    pub fn code(&self) -> u8 {
        self.code
    }

    /// The results.
    pub fn stdout(&self) -> &str {
        &self.stdout
    }

    /// The errors, warnings and notes.
    pub fn stderr(&self) -> &str {
        &self.stderr
    }

    /// Prints both, and ends the process.
    pub fn exit(self) -> ! {
        if let Some(usage) = &self.usage {
            usage.exit();
        }
        std::process::exit(self.print().into())
    }

    /// Prints both streams, and returns the exit code.
    pub(super) fn print(&self) -> u8 {
        let written =
            io::stdout().write_all(self.stdout.as_bytes()).and_then(|()| io::stdout().flush());
        // There is nowhere left to report a failure of stderr.
        let _ = io::stderr().write_all(self.stderr.as_bytes());
        match written {
            // A reader that has seen enough, such as `head`, is no failure.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let _ = writeln!(io::stderr(), "error: the output cannot be written: {error}");
                self.code.max(COMMAND_FAILED)
            }
            _ => self.code,
        }
    }
}

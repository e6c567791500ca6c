//! Running one command, with a limit on its time and on its output.

use std::io::{self, Read};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fmt, thread};

use crate::source::Words;

/// The most bytes that a command may print.
const MAX_OUTPUT: usize = 1 << 20;

/// Why there is no secret. None of these holds anything that the command has printed.
pub(super) enum Failure {
    NoProgram,
    Io(io::Error),
    TooSlow(Duration),
    TooLong,
    Status(ExitStatus),
    NotText,
    NoOutput,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoProgram => f.write_str("names no program"),
            Self::Io(error) => write!(f, "cannot be run: {error}"),
            Self::TooSlow(limit) => write!(f, "has not ended after {limit:?}, and was stopped"),
            Self::TooLong => write!(f, "prints more than {MAX_OUTPUT} bytes"),
            Self::Status(status) => write!(f, "has failed with {status}"),
            Self::NotText => f.write_str("prints something that is not UTF-8"),
            Self::NoOutput => f.write_str("prints nothing"),
        }
    }
}

/// The system's shell, about to run `line`.
#[cfg(not(windows))]
pub(crate) fn shell(line: &str) -> Command {
    let mut command = Command::new("/bin/sh");
    command.args(["-c", line]);
    command
}

/// `cmd` has rules of its own for quotes, so it gets the line as it is.
#[cfg(windows)]
pub(crate) fn shell(line: &str) -> Command {
    let mut command = Command::new("cmd");
    std::os::windows::process::CommandExt::raw_arg(&mut command, format!("/S /C \"{line}\""));
    command
}

/// What the command prints, without the line ends at its end.
pub(super) fn output_of(words: &Words, limit: Duration) -> Result<String, Failure> {
    let mut command = match words {
        Words::Line(line) => shell(line),
        Words::List(words) => {
            let (program, arguments) = words.split_first().ok_or(Failure::NoProgram)?;
            let mut command = Command::new(program);
            command.args(arguments);
            command
        }
    };
    // The program's own input is not the command's to use up. A prompt goes to stderr or the terminal.
    let mut child =
        command.stdin(Stdio::null()).stdout(Stdio::piped()).spawn().map_err(Failure::Io)?;
    let result = finish(&mut child, limit);
    // It may have ended already, and then there is nothing to stop.
    if result.is_err() && child.kill().is_ok() {
        let _ = child.wait();
    }
    let Ok(text) = String::from_utf8(result?) else { return Err(Failure::NotText) };
    match text.trim_end_matches(['\r', '\n']) {
        "" => Err(Failure::NoOutput),
        secret => Ok(secret.to_owned()),
    }
}

/// Takes the output of `child` and waits for its end, both within `limit`.
fn finish(child: &mut Child, limit: Duration) -> Result<Vec<u8>, Failure> {
    let start = Instant::now();
    let Some(stdout) = child.stdout.take() else { return Err(Failure::NoOutput) };
    let bytes = read_output(stdout, limit)?;
    loop {
        match child.try_wait().map_err(Failure::Io)? {
            Some(status) if status.success() => return Ok(bytes),
            Some(status) => return Err(Failure::Status(status)),
            None if start.elapsed() > limit => return Err(Failure::TooSlow(limit)),
            None => thread::sleep(Duration::from_millis(1)),
        }
    }
}

/// A pipe cannot be read with a time limit, so a thread reads it, and we wait for the thread.
fn read_output(stdout: ChildStdout, limit: Duration) -> Result<Vec<u8>, Failure> {
    let (sender, receiver) = mpsc::channel();
    let reader = thread::Builder::new().spawn(move || {
        // One byte over the limit shows that there is too much.
        let mut stdout = stdout.take(MAX_OUTPUT as u64 + 1);
        let mut bytes = Vec::new();
        let _ = sender.send(stdout.read_to_end(&mut bytes).and(Ok(bytes)));
    });
    reader.map_err(Failure::Io)?;
    match receiver.recv_timeout(limit) {
        Ok(Ok(bytes)) if bytes.len() > MAX_OUTPUT => Err(Failure::TooLong),
        Ok(Ok(bytes)) => Ok(bytes),
        Ok(Err(error)) => Err(Failure::Io(error)),
        Err(_) => Err(Failure::TooSlow(limit)),
    }
}

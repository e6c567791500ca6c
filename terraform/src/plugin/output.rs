//! What the author's code prints while the provider is served.
//!
//! Terraform takes the first line of standard output for the handshake, and logs standard error
//! as it is. So on Unix both are led through our log, which masks secrets.

#[cfg(not(unix))]
pub(super) use self::elsewhere::Capture;
#[cfg(unix)]
pub(super) use self::unix::Capture;

#[cfg(unix)]
mod unix {
    use std::fs::File;
    use std::io::{self, BufRead, BufReader, PipeReader, Write};
    use std::os::fd::AsFd;
    use std::sync::mpsc;
    use std::time::Duration;

    use rustix::stdio::{dup2_stderr, dup2_stdout};

    use crate::log::Log;

    /// Holds the real output streams, and puts them back when it is dropped.
    pub(in crate::plugin) struct Capture {
        stdout: File,
        stderr: File,
        /// Disconnects once all that was printed has been logged.
        logged: mpsc::Receiver<()>,
    }

    impl Capture {
        pub(in crate::plugin) fn start(log: Log) -> io::Result<Self> {
            let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
            let stderr = File::from(io::stderr().as_fd().try_clone_to_owned()?);
            let (reader, writer) = io::pipe()?;
            let (is_logging, logged) = mpsc::channel();
            log.send_to(Box::new(stderr.try_clone()?));
            std::thread::Builder::new().spawn(move || {
                forward(reader, &log);
                drop(is_logging);
            })?;
            dup2_stdout(&writer)?;
            dup2_stderr(&writer)?;
            Ok(Self { stdout, stderr, logged })
        }

        pub(in crate::plugin) fn write_to_terraform(&mut self, line: &str) -> io::Result<()> {
            self.stdout.write_all(line.as_bytes())
        }
    }

    impl Drop for Capture {
        fn drop(&mut self) {
            // The program is about to end, and there is nowhere to report a failure.
            let _ = io::stdout().flush();
            let _ = dup2_stdout(&self.stdout);
            let _ = dup2_stderr(&self.stderr);
            // A child process of the author's may keep the pipe open, so this does not wait long.
            let _ = self.logged.recv_timeout(Duration::from_millis(200));
        }
    }

    fn forward(printed: PipeReader, log: &Log) {
        for line in BufReader::new(printed).split(b'\n') {
            let Ok(line) = line else { return };
            log.pass_on(&String::from_utf8_lossy(&line));
        }
    }
}

#[cfg(not(unix))]
mod elsewhere {
    use std::io::{self, Write};

    use crate::log::Log;

    /// Replacing a standard stream takes `unsafe` here, so the streams stay as they are.
    pub(in crate::plugin) struct Capture;

    impl Capture {
        pub(in crate::plugin) fn start(_: Log) -> io::Result<Self> {
            Ok(Self)
        }

        pub(in crate::plugin) fn write_to_terraform(&mut self, line: &str) -> io::Result<()> {
            let mut stdout = io::stdout().lock();
            stdout.write_all(line.as_bytes())?;
            stdout.flush()
        }
    }
}

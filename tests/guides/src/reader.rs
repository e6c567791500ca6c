//! The reader of a guide: a new home folder with a clone of this repository in it, and a shell.

use std::fmt::Write as _;
use std::fs;
use std::io::Write as _;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::Result;
use crate::page::Exchange;

/// What the guides call the reader's home folder.
const SHOWN_HOME: &str = "/home/you";

/// The shell prints this after each command.
const SEPARATOR: char = '\u{1e}';

pub struct Reader {
    home: PathBuf,
    /// It holds the home folder, and the shell's variables and folder from one session to the next.
    scratch: TempDir,
}

fn repository() -> Result<PathBuf> {
    Ok(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize()?)
}

#[cfg(unix)]
fn link(original: &Path, link: &Path) -> std::io::Result<()> {
    std::os::unix::fs::symlink(original, link)
}

#[cfg(not(unix))]
fn link(_: &Path, _: &Path) -> std::io::Result<()> {
    Err(std::io::Error::other("the sessions of the guides need a Unix shell"))
}

impl Reader {
    pub fn new() -> Result<Self> {
        let scratch = tempfile::tempdir()?;
        let home = scratch.path().canonicalize()?.join("home");
        fs::create_dir(&home)?;
        link(&repository()?, &home.join("overlaid"))?;
        fs::write(scratch.path().join("variables"), "")?;
        fs::write(scratch.path().join("folder"), home.as_os_str().as_encoded_bytes())?;
        Ok(Self { home, scratch })
    }

    fn folder(&self) -> Result<PathBuf> {
        Ok(fs::read_to_string(self.scratch.path().join("folder"))?.trim_end().into())
    }

    pub fn write(&self, path: &str, text: &str, appends: bool) -> Result<()> {
        let folder = self.folder()?;
        // The guides share one build folder, so that each dependency is compiled once.
        if path == "Cargo.toml" && !folder.join("target").exists() {
            let shared = repository()?.join("target/guides");
            fs::create_dir_all(&shared)?;
            link(&shared, &folder.join("target"))?;
        }
        let path = folder.join(path);
        fs::create_dir_all(path.parent().unwrap_or(&folder))?;
        let mut file = fs::File::options()
            .create(true)
            .write(true)
            .append(appends)
            .truncate(!appends)
            .open(path)?;
        Ok(file.write_all(text.as_bytes())?)
    }

    /// Runs the commands in one shell, and gives the lines that each has printed.
    pub fn run(&self, exchanges: &[Exchange]) -> Result<Vec<Vec<String>>> {
        let mut script = String::from("exec 2>&1\n. \"$1/variables\"\n");
        for exchange in exchanges {
            writeln!(script, "{}\nprintf '{SEPARATOR}'", exchange.command)?;
        }
        script.push_str(
            "export -p >\"$1/variables\"\npwd >\"$1/folder\"\nkill $(jobs -p) 2>/dev/null\n",
        );
        let mut shell = self.shell()?;
        let printed =
            shell.args(["-c", &script, "session"]).arg(self.scratch.path()).output()?.stdout;

        let printed =
            String::from_utf8(printed)?.replace(&*self.home.to_string_lossy(), SHOWN_HOME);
        let mut outputs = Vec::new();
        for output in printed.split_terminator(SEPARATOR) {
            let lines = output.trim_matches('\n').lines();
            outputs.push(lines.map(|line| line.trim_end().to_owned()).collect());
        }
        if outputs.len() < exchanges.len() {
            return Err(format!("the shell has ended early:\n{printed}").into());
        }
        Ok(outputs)
    }

    /// A shell that knows the real toolchain, and nothing else of the real user.
    fn shell(&self) -> Result<Command> {
        // A session that waits for something that never happens has to end too.
        let mut shell = Command::new("timeout");
        shell.args(["900", "bash"]);
        let real_home = PathBuf::from(std::env::var_os("HOME").ok_or("HOME is not set")?);
        for (variable, usual) in [("CARGO_HOME", ".cargo"), ("RUSTUP_HOME", ".rustup")] {
            shell.env(variable, std::env::var_os(variable).unwrap_or(real_home.join(usual).into()));
        }
        for variable in ["XDG_CONFIG_HOME", "XDG_CONFIG_DIRS", "CARGO_TARGET_DIR", "RUST_BACKTRACE"]
        {
            shell.env_remove(variable);
        }
        shell
            .env("HOME", &self.home)
            .env("TF_CLI_ARGS", "-no-color")
            .env("CARGO_PROFILE_DEV_DEBUG", "false");
        shell.current_dir(self.folder()?).stdin(Stdio::null());
        Ok(shell)
    }
}

use std::path::{Path, PathBuf};
use std::process::Command;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::{Env, Error, Layers, Overlay, Resolved, Settings, Text};
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// Layers named `1`, `2`, …: JSON if they start with a brace, and else TOML.
pub fn stack(texts: &[&str]) -> Layers {
    let layer = |(number, text): (usize, &&str)| {
        let (name, text) = (number.to_string(), (*text).to_owned());
        if text.starts_with('{') { Text::json(name, text) } else { Text::toml(name, text) }
    };
    (1..).zip(texts).map(layer).fold(Layers::new(), Layers::with)
}

#[track_caller]
pub fn load<T: Overlay>(texts: &[&str]) -> Resolved<T> {
    stack(texts).load().unwrap()
}

#[track_caller]
pub fn fail<T: Overlay>(texts: &[&str]) -> Error {
    stack(texts).load::<T>().unwrap_err()
}

pub fn env(pairs: &[(&str, &str)]) -> Env {
    Env::prefixed("APP").vars(pairs.iter().copied())
}

pub fn from_env<T: Overlay>(pairs: &[(&str, &str)]) -> Result<Resolved<T>, Error> {
    Layers::new().with(env(pairs)).load()
}

pub fn flat(settings: Settings) -> Value {
    serde_json::to_value(settings).unwrap()
}

#[track_caller]
pub fn origin<T>(resolved: &Resolved<T>, key: &str) -> String {
    resolved.origin(key).unwrap_or_else(|| panic!("no origin for {key}")).to_string()
}

/// The kind and the key of each diagnostic.
pub fn faults(error: &Error) -> Vec<(DiagnosticKind, &str)> {
    error
        .diagnostics()
        .iter()
        .map(|diagnostic| (diagnostic.kind(), diagnostic.key().unwrap_or("")))
        .collect()
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7396), failure_persistence: None, ..Config::default() }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// A command for an example, with no `TV_*` variables.
pub fn example(name: &str) -> Command {
    let mut command = Command::new(built_example(name));
    for (variable, _) in std::env::vars_os() {
        if variable.to_string_lossy().starts_with("TV_") {
            command.env_remove(variable);
        }
    }
    command
}

fn built_example(name: &str) -> PathBuf {
    // A test under Wine cannot start cargo, so there the examples are built beforehand.
    if std::env::var_os("OVERLAID_EXAMPLES_ARE_BUILT").is_some() {
        let tests = std::env::current_exe().unwrap();
        let profile = tests.ancestors().nth(2).unwrap();
        return profile.join("examples").join(name).with_extension(std::env::consts::EXE_EXTENSION);
    }
    let output = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--all-features", "--message-format=json", "--example", name])
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let mut program = None;
    for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>() {
        if let Some(path) = message.unwrap()["executable"].as_str() {
            program = Some(PathBuf::from(path));
        }
    }
    program.unwrap()
}

/// Whether this is the process that [`run_again`] started.
#[cfg(unix)]
pub fn is_again() -> bool {
    std::env::var_os("OVERLAID_TEST_AGAIN").is_some()
}

/// Runs the current test in a process of its own, in `scratch`.
#[cfg(unix)]
pub fn run_again(scratch: &Scratch, prepare: impl FnOnce(&mut Command) -> &mut Command) {
    // Another user may not be able to reach the build folder.

    let mut command = Command::new(if cfg!(target_os = "linux") {
        "/proc/self/exe".into()
    } else {
        std::env::current_exe().unwrap()
    });

    command
        .args(["--exact", std::thread::current().name().unwrap()])
        .env_clear()
        .env("OVERLAID_TEST_AGAIN", "1")
        .current_dir(scratch.path(""));
    let output = prepare(&mut command).output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && text.contains("1 passed"), "{text}");
}

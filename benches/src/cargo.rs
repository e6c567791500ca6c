//! Running cargo, for the benchmarks of build time.

use std::io;
use std::path::Path;
use std::process::Command;

/// Returns what it printed.
pub fn cargo(folder: &Path, arguments: &str) -> io::Result<String> {
    let mut command = Command::new(env!("CARGO"));
    command.args(arguments.split(' ')).current_dir(folder).env_remove("CARGO_TARGET_DIR");
    // Only a dependency by path would be built incrementally, which takes longer the first time.
    let output = command.env("CARGO_INCREMENTAL", "0").output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// The packages that the one in `folder` is built from, without itself.
pub fn packages(folder: &Path) -> io::Result<usize> {
    let tree = cargo(folder, "tree --edges normal,build --prefix none")?;
    let names = tree.lines().skip(1).map(|line| line.split(' ').take(2).collect::<Vec<_>>());
    Ok(names.collect::<std::collections::BTreeSet<_>>().len())
}

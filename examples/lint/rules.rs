//! The linter itself, which knows nothing of configuration.

use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

/// Gives the findings in one file.
type Check<'c> = &'c dyn Fn(&Path) -> Result<Vec<String>, Box<dyn Error>>;

/// Prints the findings. The exit code is 1 if there are any, and 2 if a file could not be checked.
pub fn check_all(files: &[PathBuf], check: Check<'_>) -> ExitCode {
    let mut code = 0;
    for file in files {
        match check(file) {
            Ok(findings) => {
                for finding in findings {
                    code = code.max(1);
                    // A reader such as `head` may have seen enough.
                    let _ = writeln!(io::stdout(), "{}:{finding}", file.display());
                }
            }
            Err(error) => {
                eprintln!("{}: {error}", file.display());
                code = 2;
            }
        }
    }
    ExitCode::from(code)
}

/// What is wrong in `file`, each with the number of its line.
pub fn findings(file: &Path, max_line_length: usize, banned: &[String]) -> io::Result<Vec<String>> {
    let mut findings = Vec::new();
    for (number, line) in (1..).zip(std::fs::read_to_string(file)?.lines()) {
        if line.chars().count() > max_line_length {
            findings.push(format!("{number}: longer than {max_line_length}"));
        }
        for word in banned {
            if line.contains(word) {
                findings.push(format!("{number}: has {word}"));
            }
        }
    }
    Ok(findings)
}

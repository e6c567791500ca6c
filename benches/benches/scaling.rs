//! The time and the instructions that ten times as much takes. Each case has a process of its own,
//! so that it does not pay for a heap that another has left in pieces. An argument picks the cases
//! whose names hold it.

use std::process::Command;
use std::{env, io};

use overlaid_benches::growth::{Case, cases};
use overlaid_benches::timing::{Job, race};

/// Under valgrind, only what happens inside this function is counted.
#[inline(never)]
fn counted(job: &Job) {
    job();
    std::hint::black_box(());
}

/// `None` without valgrind.
fn instructions(name: &str, times: usize) -> Option<f64> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--callgrind-out-file=/dev/null"]);
    valgrind.arg("--toggle-collect=scaling::counted").arg(env::current_exe().ok()?);
    let output = valgrind.env("CASE", name).env("TIMES", times.to_string()).output().ok()?;
    let log = String::from_utf8(output.stderr).ok()?;
    log.split_once("Collected :")?.1.split_whitespace().next()?.parse().ok()
}

fn measure(Case { name, at }: &Case) {
    if let Some(times) = env::var("TIMES").ok().and_then(|times| times.parse().ok()) {
        return counted(&at(times));
    }
    let times = race(15, &[&at(1), &at(10)]);
    let growth = times[1].div_duration_f64(times[0]);
    print!("  {name:54} {:>9.1?} {:>9.1?} {growth:5.1} ×", times[0], times[1]);
    match instructions(name, 1).zip(instructions(name, 10)) {
        Some((small, large)) => println!(" {:5.1} ×", large / small),
        None => println!(),
    }
}

fn main() -> io::Result<()> {
    if let Ok(name) = env::var("CASE") {
        cases().iter().filter(|case| case.name == name).for_each(measure);
        return Ok(());
    }
    let filter =
        env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    println!("Time, and at ten times the size; then instructions, if valgrind is installed");
    for case in cases().iter().filter(|case| case.name.contains(&filter)) {
        assert!(Command::new(env::current_exe()?).env("CASE", &case.name).status()?.success());
    }
    Ok(())
}

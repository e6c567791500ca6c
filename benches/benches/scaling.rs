//! The time that ten times as much takes. Each case has a process of its own, so that it does not
//! pay for a heap that another has left in pieces. An argument names one case to run.

use std::process::Command;

use overlaid_benches::growth::{Case, cases};
use overlaid_benches::timing::race;

fn main() -> std::io::Result<()> {
    if let Some(Case { name, at }) =
        cases().into_iter().find(|case| std::env::args().any(|argument| argument == case.name))
    {
        let times = race(15, &[&at(1), &at(10)]);
        println!(
            "  {name:42} {:>9.1?} {:>9.1?} {:5.1} ×",
            times[0],
            times[1],
            times[1].div_duration_f64(times[0])
        );
        return Ok(());
    }
    println!("Time, and at ten times the size");
    for case in cases() {
        assert!(Command::new(std::env::current_exe()?).arg(case.name).status()?.success());
    }
    Ok(())
}

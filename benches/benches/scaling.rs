//! The time that ten times as much takes.

use overlaid_benches::growth::{Case, cases};
use overlaid_benches::timing::race;

fn main() {
    println!("Time, and at ten times the size");
    for Case { name, small, large } in cases() {
        let times = race(15, &[&small, &large]);
        println!(
            "  {name:42} {:>9.1?} {:>9.1?} {:5.1} ×",
            times[0],
            times[1],
            times[1].div_duration_f64(times[0])
        );
    }
}

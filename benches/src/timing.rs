//! Timing for ratios. The jobs take turns, so that a machine which slows down slows all of them;
//! a harness that finishes one benchmark before the next cannot give that.

use std::time::{Duration, Instant};

const TURN: Duration = Duration::from_millis(20);

pub type Job = Box<dyn Fn()>;

pub fn job<T>(run: impl Fn() -> T + 'static) -> Job {
    Box::new(move || drop(std::hint::black_box(run())))
}

/// The median time of one call to each job.
pub fn race(rounds: usize, jobs: &[&Job]) -> Vec<Duration> {
    let mut samples = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        for (job, samples) in jobs.iter().zip(&mut samples) {
            let (start, mut calls) = (Instant::now(), 0);
            while calls == 0 || start.elapsed() < TURN {
                job();
                calls += 1;
            }
            samples.push(start.elapsed() / calls);
        }
    }
    samples.into_iter().map(median).collect()
}

pub fn median(mut samples: Vec<Duration>) -> Duration {
    samples.sort();
    samples[samples.len() / 2]
}

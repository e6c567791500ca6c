//! Faults that a test asks for, around the calls of a provider's functions.
//!
//! `FAULT=panic:2` makes the second call of this process panic. When a fault strikes, it leaves the
//! file `struck` in the working folder, so that the test can tell that there was such a call.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use overlaid::provider::Remote;
use overlaid_terraform::Result;
use rustix::process::{Signal, kill_current_process_group};

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    /// This call and all later ones fail, with no effect.
    Outage,
    /// The same, but this call still has its effect.
    LostAnswer,
    Panic,
    PanicAfterEffect,
    /// Ctrl-C is pressed during this call.
    Interrupt,
    /// After each write, some reads show what was there before it. `lag:2` makes that two.
    Lag,
}

static CALLS: AtomicUsize = AtomicUsize::new(0);

/// The readings that the next reads give, in place of the truth.
static STALE: Mutex<Vec<Option<Remote>>> = Mutex::new(Vec::new());

fn requested() -> Option<(Fault, usize)> {
    let request = std::env::var("FAULT").ok()?;
    let (name, number) = request.split_once(':')?;
    let fault = match name {
        "outage" => Fault::Outage,
        "lost-answer" => Fault::LostAnswer,
        "panic" => Fault::Panic,
        "panic-after-effect" => Fault::PanicAfterEffect,
        "interrupt" => Fault::Interrupt,
        "lag" => Fault::Lag,
        _ => panic!("there is no fault {name:?}"),
    };
    Some((fault, number.parse().ok()?))
}

pub async fn read(reading: impl Future<Output = Result<Option<Remote>>>) -> Result<Option<Remote>> {
    if let Some(stale) = STALE.lock().unwrap().pop() {
        return Ok(stale);
    }
    call(reading).await
}

/// `reading` is run only to have something stale to show.
pub async fn write(
    reading: impl Future<Output = Result<Option<Remote>>>,
    writing: impl Future<Output = Result<()>>,
) -> Result<()> {
    if let Some((Fault::Lag, reads)) = requested() {
        std::fs::write("struck", "")?;
        let before = reading.await?;
        *STALE.lock().unwrap() = vec![before; reads];
    }
    call(writing).await
}

async fn call<T>(effect: impl Future<Output = Result<T>>) -> Result<T> {
    let number = CALLS.fetch_add(1, Ordering::SeqCst) + 1;
    let Some((fault, at)) = requested() else { return effect.await };
    if number > at && matches!(fault, Fault::Outage | Fault::LostAnswer) {
        return Err("the remote is down".into());
    }
    if number != at || fault == Fault::Lag {
        return effect.await;
    }

    std::fs::write("struck", "")?;
    match fault {
        Fault::Outage => Err("the remote is down".into()),
        Fault::LostAnswer => effect.await.and(Err("the answer was lost".into())),
        Fault::Panic => panic!("a bug in call {number}"),
        Fault::PanicAfterEffect => {
            effect.await?;
            panic!("a bug after call {number}")
        }
        Fault::Interrupt | Fault::Lag => {
            let result = effect.await;
            // A terminal sends it to the whole group, which the test has made for this run alone.
            kill_current_process_group(Signal::INT)?;
            tokio::time::sleep(Duration::from_millis(500)).await;
            result
        }
    }
}

//! The thread that waits for changes and reloads.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant, SystemTime};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::shared::Shared;
use super::stamps::Stamps;
use crate::layer::Search;

/// How long files have to stay unchanged before they are read.
const SETTLE: Duration = Duration::from_millis(100);
/// The same, for a file that has become empty or is gone.
const SETTLE_EMPTY: Duration = Duration::from_secs(2);
/// How often files are looked at without any event.
const POLL: Duration = Duration::from_secs(1);

pub(super) struct Worker<T> {
    shared: Arc<Shared<T>>,
    woken: Receiver<()>,
    /// Without one, polling finds the changes.
    watcher: Option<RecommendedWatcher>,
    watched: BTreeSet<PathBuf>,
    /// As the files were at the last load.
    stamps: Stamps,
    /// A reload is due even if the files still match `stamps`.
    is_stale: bool,
}

impl<T> Worker<T> {
    /// `search` and `started` tell where the first load looked, and when it began.
    pub(super) fn new(
        shared: Arc<Shared<T>>,
        search: &Search,
        started: SystemTime,
        wake: SyncSender<()>,
        woken: Receiver<()>,
    ) -> Self {
        let on_event = move |event: notify::Result<notify::Event>| {
            // Our own reading of the files causes events too.
            let is_access = matches!(&event, Ok(event) if event.kind.is_access());
            if !is_access {
                let _ = wake.try_send(());
            }
        };
        let stamps = Stamps::of(search);
        let is_stale = stamps.may_differ(search, started - SETTLE);
        Self {
            shared,
            woken,
            watcher: notify::recommended_watcher(on_event).ok(),
            watched: BTreeSet::new(),
            stamps,
            is_stale,
        }
    }

    pub(super) fn run(mut self) {
        while !self.is_stopped() {
            self.aim_watcher(self.stamps.folders());
            self.is_stale |= self.shared.has_other_files.swap(false, Ordering::SeqCst);
            if self.is_stale || self.stamps.again() != self.stamps {
                let settled = self.settle();
                self.reload(settled);
                // The system drops its watch of a folder that is replaced, though the path stays.
                self.aim_watcher(BTreeSet::new());
            } else {
                let _ = self.woken.recv_timeout(POLL);
                // A busy neighbour in a watched folder must not keep this thread spinning.
                self.pause(SETTLE / 5);
            }
        }
    }

    fn is_stopped(&self) -> bool {
        self.shared.is_stopped.load(Ordering::SeqCst)
    }

    /// Sleeps for `duration`, whatever events come, unless the watch is stopped.
    fn pause(&self, duration: Duration) {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed())
            && !self.is_stopped()
        {
            let _ = self.woken.recv_timeout(left);
        }
    }

    /// Has the system watch exactly `folders`.
    fn aim_watcher(&mut self, folders: BTreeSet<PathBuf>) {
        let Some(watcher) = &mut self.watcher else { return };
        // Where either call fails, the folder is gone or is left to polling.
        for folder in self.watched.difference(&folders) {
            let _ = watcher.unwatch(folder);
        }
        for folder in folders.difference(&self.watched) {
            let _ = watcher.watch(folder, RecursiveMode::NonRecursive);
        }
        self.watched = folders;
    }

    /// Waits until the files have stopped changing, and returns their state.
    fn settle(&self) -> Stamps {
        let mut seen = self.stamps.again();
        let mut unchanged_since = Instant::now();
        while !self.is_stopped() {
            let wait = if seen.has_emptied(&self.stamps) { SETTLE_EMPTY } else { SETTLE };
            if unchanged_since.elapsed() >= wait {
                break;
            }
            self.pause(SETTLE / 2);
            let latest = seen.again();
            if latest != seen {
                seen = latest;
                unchanged_since = Instant::now();
            }
        }
        seen
    }

    /// Reloads, and publishes the result only if the files are still as they had `settled`.
    fn reload(&mut self, settled: Stamps) {
        Arc::clone(&self.shared).reload(&mut |search, _| {
            // A save that began during the load may have been read halfway.
            self.is_stale = settled.again() != settled;
            if self.is_stale || self.is_stopped() {
                return false;
            }
            // A file that is new to the stack was not waited for, so it is looked at once more.
            self.stamps = Stamps::of(search);
            self.is_stale = self.stamps != settled;
            true
        });
    }
}

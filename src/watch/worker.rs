//! The thread that waits for changes and reloads.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, SyncSender};
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::Shared;
use super::stamps::Stamps;
use crate::diagnostic::Error;
use crate::layer::Search;
use crate::layers::Layers;
use crate::problem::DiagnosticKind;
use crate::resolved::Resolved;

/// How long files have to stay unchanged before they are read.
const SETTLE: Duration = Duration::from_millis(100);
/// The same, for a file that has become empty or is gone.
const SETTLE_EMPTY: Duration = Duration::from_secs(2);
/// How often files are looked at without any event.
const POLL: Duration = Duration::from_secs(1);

/// Loads, and tells where it looked, which is needed even if it fails.
pub(super) type Load<T> = fn(&Layers, &mut dyn FnMut(&Search)) -> Result<Resolved<T>, Error>;

pub(super) struct Worker<T> {
    layers: Layers,
    load: Load<T>,
    shared: Arc<Shared<T>>,
    woken: Receiver<()>,
    /// Without one, polling finds the changes.
    watcher: Option<RecommendedWatcher>,
    watched: BTreeSet<PathBuf>,
    /// As the files were at the last load.
    stamps: Stamps,
    is_stale: bool,
    /// The text of the error that subscribers heard last, until a load succeeds.
    failure: Option<String>,
}

impl<T> Worker<T> {
    pub(super) fn new(
        (layers, load): (Layers, Load<T>),
        shared: Arc<Shared<T>>,
        search: &Search,
        started: SystemTime,
        wake: SyncSender<()>,
        woken: Receiver<()>,
    ) -> Self {
        let on_event = move |event: notify::Result<notify::Event>| {
            // Our own reading causes those.
            if !event.is_ok_and(|event| event.kind.is_access()) {
                let _ = wake.try_send(());
            }
        };
        let stamps = Stamps::of(search);
        let is_stale = stamps.may_differ(search, started - SETTLE);
        Self {
            layers,
            load,
            shared,
            woken,
            watcher: notify::recommended_watcher(on_event).ok(),
            watched: BTreeSet::new(),
            stamps,
            is_stale,
            failure: None,
        }
    }

    pub(super) fn run(mut self) {
        while !self.is_stopped() {
            self.aim_watcher(self.stamps.folders());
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

    fn pause(&self, duration: Duration) {
        let start = Instant::now();
        while let Some(left) = duration.checked_sub(start.elapsed()).filter(|_| !self.is_stopped())
        {
            let _ = self.woken.recv_timeout(left);
        }
    }

    fn aim_watcher(&mut self, folders: BTreeSet<PathBuf>) {
        let Some(watcher) = &mut self.watcher else { return };
        // Where either fails, the folder is gone or is left to polling.
        self.watched.difference(&folders).for_each(|folder| drop(watcher.unwatch(folder)));
        folders
            .difference(&self.watched)
            .for_each(|folder| drop(watcher.watch(folder, RecursiveMode::NonRecursive)));
        self.watched = folders;
    }

    /// Waits until the files have stopped changing.
    fn settle(&self) -> Stamps {
        let (mut seen, mut since) = (self.stamps.again(), Instant::now());
        while !self.is_stopped()
            && since.elapsed() < if seen.has_emptied(&self.stamps) { SETTLE_EMPTY } else { SETTLE }
        {
            self.pause(SETTLE / 2);
            let now = seen.again();
            if now != seen {
                (seen, since) = (now, Instant::now());
            }
        }
        seen
    }

    fn reload(&mut self, settled: Stamps) {
        // One of the program's own functions may panic on a bad value, and the next edit may mend
        // it.
        let mut search = None;
        let load = AssertUnwindSafe(|| {
            (self.load)(&self.layers, &mut |found| search = Some(found.clone()))
        });
        let result = catch_unwind(load).unwrap_or_else(|_| {
            Err(Error::single(
                DiagnosticKind::Validation,
                None,
                "the program panicked on this configuration",
            ))
        });
        // A save that began during the load may have been read halfway.
        self.is_stale = settled.again() != settled;
        if self.is_stale || self.is_stopped() {
            return;
        }
        // A file that is new to the stack was not waited for, so it is looked at once more.
        self.stamps = search.map_or_else(|| settled.clone(), |search| Stamps::of(&search));
        self.is_stale = self.stamps != settled;
        let update = match result {
            Ok(new) => {
                let new = Arc::new(new);
                let old = self.shared.current.swap(Arc::clone(&new));
                let diff = old.diff(&new);
                let warnings = |result: &Resolved<T>| {
                    result
                        .warnings()
                        .iter()
                        .map(|warning| warning.message().to_owned())
                        .collect::<Vec<_>>()
                };
                (self.failure.take().is_some()
                    || !diff.is_empty()
                    || old.view() != new.view()
                    || warnings(&old) != warnings(&new))
                .then_some(Ok(diff))
            }
            Err(error) => {
                (self.failure.replace(error.to_string()) != self.failure).then_some(Err(error))
            }
        };
        if let Some(update) = update {
            self.shared
                .subscribers
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .retain(|subscriber| subscriber.send(update.clone()).is_ok());
        }
    }
}

//! Reloading when files change. See [the guide](crate::guide::reloading).

// This module may use the modules that stand before it in docs/architecture.md.

// This module uses `layers` and what is below it.
//
// - `shared`: the latest result, and one reload.
// - `worker`: the thread that decides when to reload.
// - `stamps`: telling whether files have changed.

mod shared;
mod stamps;
mod worker;

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::SystemTime;

use arc_swap::ArcSwap;
use serde_core::de::DeserializeOwned;
use shared::{Load, Reloader, Shared, lock};
use worker::Worker;

use crate::diagnostic::Error;
use crate::layer::Search;
use crate::layers::Layers;
use crate::merge::Overlay;
use crate::problem::DiagnosticKind;
use crate::resolved::{Diff, Resolved};

/// The latest good result of a stack whose files are being watched. Dropping it ends its thread.
///
/// ```
/// use overlaid::{File, Layers, Overlay};
///
/// #[derive(Default, Overlay)]
/// struct Sound {
///     volume: u8,
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("user.toml");
/// let watch = Layers::new().with(File::new(&path).optional()).watch::<Sound>()?;
/// let updates = watch.subscribe();
///
/// std::fs::write(&path, "volume = 30")?;
/// let diff = updates.recv()??;
/// assert_eq!(diff.changes()[0].key(), "volume");
/// assert_eq!(watch.current().volume, 30);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Watch<T> {
    shared: Arc<Shared<T>>,
    /// Makes the thread look at the files and at the flags of `shared`.
    wake: SyncSender<()>,
    thread: Option<JoinHandle<()>>,
}

impl Layers {
    /// Loads now, and again on a thread of its own whenever a file that was read or looked for
    /// changes.
    ///
    /// # Errors
    ///
    /// If this first load fails, or the thread cannot be started.
    pub fn watch<T: Overlay + Send + Sync + 'static>(&self) -> Result<Watch<T>, Error> {
        self.watch_with(Self::load_noting)
    }

    /// As [`watch`](Self::watch), for a type that [`extract`](Self::extract) loads.
    ///
    /// # Errors
    ///
    /// As for [`watch`](Self::watch).
    pub fn watch_extract<T: DeserializeOwned + Send + Sync + 'static>(
        &self,
    ) -> Result<Watch<T>, Error> {
        self.watch_with(Self::extract_noting)
    }

    fn watch_with<T: Send + Sync + 'static>(&self, load: Load<T>) -> Result<Watch<T>, Error> {
        let started = SystemTime::now();
        // A service may change its folder once it has started.
        let mut layers = self.clone();
        layers.start = std::env::current_dir().ok();
        let mut search = Search::default();
        let first = load(&layers, &mut |found| search.clone_from(found))?;
        let shared = Arc::new(Shared {
            current: ArcSwap::from_pointee(first),
            reloader: Mutex::new(Reloader { layers, load, search: search.clone(), failure: None }),
            listeners: Mutex::default(),
            has_other_files: AtomicBool::new(false),
            is_stopped: AtomicBool::new(false),
        });
        // One pending signal is as good as many.
        let (wake, woken) = mpsc::sync_channel(1);
        let worker = Worker::new(Arc::clone(&shared), &search, started, wake.clone(), woken);
        match thread::Builder::new().name("overlaid-watch".to_owned()).spawn(|| worker.run()) {
            Ok(thread) => Ok(Watch { shared, wake, thread: Some(thread) }),
            Err(error) => {
                let sentence = format!("the thread that watches files cannot be started: {error}");
                Err(Error::single(DiagnosticKind::Io, None, &sentence))
            }
        }
    }
}

impl<T> Watch<T> {
    /// The latest result that loaded. It never blocks.
    pub fn current(&self) -> Arc<Resolved<T>> {
        self.shared.current.load_full()
    }

    /// From now on, receives what each reload changed, or why it failed. The diff is empty if a
    /// reload only ended a failure, or changed the warnings of [`current`](Self::current). The
    /// channel closes with the watch.
    pub fn subscribe(&self) -> Receiver<Result<Diff, Error>> {
        let (sender, receiver) = mpsc::channel();
        lock(&self.shared.listeners)
            .push(Arc::new(move |update| sender.send(update.clone()).is_ok()));
        receiver
    }

    /// As [`subscribe`](Self::subscribe), but calls `callback`, on the thread that reloaded. An
    /// async program can pass the update on to a channel of its runtime.
    pub fn on_update(&self, callback: impl Fn(Result<Diff, Error>) + Send + Sync + 'static) {
        lock(&self.shared.listeners).push(Arc::new(move |update| {
            callback(update.clone());
            true
        }));
    }

    /// Reloads now, on this thread, as for `SIGHUP` or for sources that are no files. Subscribers
    /// hear of it as of any reload.
    ///
    /// # Errors
    ///
    /// If the load fails. [`current`](Self::current) then stays as it was.
    pub fn reload(&self) -> Result<Diff, Error> {
        let update = self.shared.reload(&mut |_, has_other_files| {
            self.shared.has_other_files.fetch_or(has_other_files, Ordering::SeqCst);
            true
        });
        self.wake_thread();
        match update {
            Some(update) => update,
            // A result that was not published has changed nothing.
            None => Ok(self.current().diff(&self.current())),
        }
    }

    fn wake_thread(&self) {
        // If the channel is full, the thread is about to wake anyway.
        let _ = self.wake.try_send(());
    }
}

impl<T> Drop for Watch<T> {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, Ordering::SeqCst);
        self.wake_thread();
        // A callback may drop the watch on its own thread, which cannot wait for itself.
        if let Some(handle) = self.thread.take()
            && handle.thread().id() != thread::current().id()
        {
            // A panic on that thread has been printed already.
            let _ = handle.join();
        }
    }
}

impl<T> fmt::Debug for Watch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Watch").finish_non_exhaustive()
    }
}

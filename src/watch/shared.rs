//! What the handle and the thread share: the latest result, and who is to hear of the next.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::ArcSwap;

use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::layer::Search;
use crate::layers::Layers;
use crate::resolved::{Diff, Resolved};

/// Loads, and tells where it looked, which is needed even if it fails.
pub(super) type Load<T> = fn(&Layers, &mut dyn FnMut(&Search)) -> Result<Resolved<T>, Error>;
pub(super) type Update = Result<Diff, Error>;
/// Returns whether it wants to hear more.
pub(super) type Listener = Arc<dyn Fn(&Update) -> bool + Send + Sync>;

pub(super) struct Shared<T> {
    pub(super) current: ArcSwap<Resolved<T>>,
    pub(super) reloader: Mutex<Reloader<T>>,
    pub(super) listeners: Mutex<Vec<Listener>>,
    /// A reload on another thread has read other files than those that are watched.
    pub(super) has_other_files: AtomicBool,
    pub(super) is_stopped: AtomicBool,
}

/// What a reload needs. Its lock lets one reload run at a time.
pub(super) struct Reloader<T> {
    pub(super) layers: Layers,
    pub(super) load: Load<T>,
    /// Where the last load looked.
    pub(super) search: Search,
    /// The text of the error that listeners heard last, until a load succeeds.
    pub(super) failure: Option<String>,
}

/// Locks `mutex` even after a panic, which is no reason to stop watching.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Reloader<T> {
    /// Loads, and notes where the load looked.
    fn run(&mut self) -> Result<Resolved<T>, Error> {
        // One of the program's own functions may panic on a bad value, and the next edit may mend
        // it.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            (self.load)(&self.layers, &mut |found| self.search.clone_from(found))
        }));
        match outcome {
            Ok(result) => result,
            Err(_) => {
                let sentence = "the program panicked on this configuration";
                Err(Error::single(DiagnosticKind::Validation, None, sentence))
            }
        }
    }
}

impl<T> Shared<T> {
    /// Loads, and publishes the result if `accept` agrees. `accept` is told where the load looked,
    /// and whether those are other files than last time.
    pub(super) fn reload(&self, accept: &mut dyn FnMut(&Search, bool) -> bool) -> Option<Update> {
        let mut reloader = lock(&self.reloader);
        let earlier_files = reloader.search.files.clone();
        let result = reloader.run();
        if !accept(&reloader.search, reloader.search.files != earlier_files) {
            return None;
        }

        let is_news;
        let update = match result {
            Ok(new) => {
                let new = Arc::new(new);
                let old = self.current.swap(Arc::clone(&new));
                let diff = old.diff(&new);
                let had_failed = reloader.failure.take().is_some();
                is_news = had_failed
                    || !diff.is_empty()
                    || old.view() != new.view()
                    || !have_same_messages(old.warnings(), new.warnings());
                Ok(diff)
            }
            Err(error) => {
                let earlier_failure = reloader.failure.replace(error.to_string());
                is_news = reloader.failure != earlier_failure;
                Err(error)
            }
        };
        // A listener may itself reload, or add a listener.
        drop(reloader);
        if is_news {
            self.tell(&update);
        }
        Some(update)
    }

    /// Calls each listener, and forgets those that want to hear no more.
    fn tell(&self, update: &Update) {
        let listeners = lock(&self.listeners).clone();
        for listener in listeners {
            // Its panic has been printed, and is no reason to forget it.
            let wants_more = catch_unwind(AssertUnwindSafe(|| listener(update))).unwrap_or(true);
            if !wants_more {
                lock(&self.listeners).retain(|other| !Arc::ptr_eq(other, &listener));
            }
        }
    }
}

fn have_same_messages(old: &[Diagnostic], new: &[Diagnostic]) -> bool {
    old.len() == new.len() && old.iter().zip(new).all(|(old, new)| old.message() == new.message())
}

//! What the handle and the thread share: the latest result, and who is to hear of the next.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use arc_swap::ArcSwap;

use crate::diagnostic::{DiagnosticKind, Error};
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

pub(super) struct Reloader<T> {
    pub(super) layers: Layers,
    pub(super) load: Load<T>,
    /// Where the last load looked.
    pub(super) search: Search,
    /// The text of the error that listeners heard last, until a load succeeds.
    pub(super) failure: Option<String>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T> Shared<T> {
    /// Loads, and publishes the result unless `is_sound` refuses it. That learns where the load
    /// looked, and whether that is other than last time.
    pub(super) fn reload(&self, is_sound: &mut dyn FnMut(&Search, bool) -> bool) -> Option<Update> {
        let mut guard = lock(&self.reloader);
        let Reloader { layers, load, search, failure } = &mut *guard;
        let files = search.files.clone();
        // One of the program's own functions may panic on a bad value, and the next edit may mend
        // it.
        let result =
            catch_unwind(AssertUnwindSafe(|| load(layers, &mut |found| search.clone_from(found))));
        let panicked = |_| {
            Err(Error::single(
                DiagnosticKind::Validation,
                None,
                "the program panicked on this configuration",
            ))
        };
        let result = result.unwrap_or_else(panicked);
        if !is_sound(search, search.files != files) {
            return None;
        }

        let (update, is_news) = match result.map(Arc::new) {
            Ok(new) => {
                let old = self.current.swap(Arc::clone(&new));
                let warnings = |result: &Resolved<T>| {
                    result
                        .warnings()
                        .iter()
                        .map(|warning| warning.message().to_owned())
                        .collect::<Vec<_>>()
                };
                let diff = old.diff(&new);
                let is_news = failure.take().is_some()
                    || !diff.is_empty()
                    || old.view() != new.view()
                    || warnings(&old) != warnings(&new);
                (Ok(diff), is_news)
            }
            Err(error) => (Err(error.clone()), failure.replace(error.to_string()) != *failure),
        };
        // A listener may itself reload, or add a listener.
        drop(guard);
        if is_news {
            self.tell(&update);
        }
        Some(update)
    }

    fn tell(&self, update: &Update) {
        let listeners = lock(&self.listeners).clone();
        for listener in listeners {
            // Its panic has been printed, and is no reason to stop watching.
            if !catch_unwind(AssertUnwindSafe(|| listener(update))).unwrap_or(true) {
                lock(&self.listeners).retain(|other| !Arc::ptr_eq(other, &listener));
            }
        }
    }
}

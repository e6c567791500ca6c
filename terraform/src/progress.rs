//! How an action tells the user what it is doing.

use std::fmt;
use std::sync::Arc;

/// Shows messages to the user while an [action](crate::Provider::action) runs.
#[derive(Clone)]
pub struct Progress(Arc<dyn Fn(&str) + Send + Sync>);

impl Progress {
    pub(crate) fn new(show: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self(Arc::new(show))
    }

    /// For a block of which Terraform shows no progress.
    pub(crate) fn unseen() -> Self {
        Self::new(|_| {})
    }

    /// Shows `message` at once, with every known secret masked.
    pub fn report(&self, message: &str) {
        (self.0)(message);
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress").finish_non_exhaustive()
    }
}

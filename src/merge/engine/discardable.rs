//! A value that may have to be thrown away.

use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

/// An `Option` that is dropped by one call. A large struct's drop code would otherwise be copied to
/// each place where it may go out of scope, for each struct of the user's.
pub(super) struct Discardable<T>(ManuallyDrop<Option<T>>);

impl<T> From<Option<T>> for Discardable<T> {
    fn from(value: Option<T>) -> Self {
        Self(ManuallyDrop::new(value))
    }
}

impl<T> Deref for Discardable<T> {
    type Target = Option<T>;

    fn deref(&self) -> &Option<T> {
        &self.0
    }
}

impl<T> DerefMut for Discardable<T> {
    fn deref_mut(&mut self) -> &mut Option<T> {
        &mut self.0
    }
}

impl<T> Drop for Discardable<T> {
    #[inline(never)]
    fn drop(&mut self) {
        *self.0 = None;
    }
}

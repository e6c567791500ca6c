//! Where a merged value goes.

use super::Context;
use crate::document::Node;

/// The value that the layers are merged onto, if there is one.
pub struct Place<'p, T> {
    pub(crate) held: Option<&'p mut T>,
    /// The default to take parts from, when `held` has been merged onto before and null asks for
    /// them.
    pub(crate) default: Option<&'p mut T>,
    pub(crate) state: State,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct State {
    /// The held value may be looked at, but must not change.
    pub(crate) is_read_only: bool,
    /// The held value is as `Default` made it.
    pub(crate) is_default: bool,
    /// An attribute gave that default, so it is meant as it is.
    pub(crate) is_stated: bool,
}

impl State {
    pub(crate) const DEFAULT: Self =
        Self { is_read_only: false, is_default: true, is_stated: false };
}

impl<'p, T> Place<'p, T> {
    pub(crate) fn vacant() -> Self {
        Self { held: None, default: None, state: State::default() }
    }

    pub(crate) fn new(held: &'p mut T) -> Self {
        Self { held: Some(held), ..Self::vacant() }
    }

    pub(crate) fn is_vacant(&self) -> bool {
        self.held.is_none()
    }

    pub(crate) fn reborrow(&mut self) -> Place<'_, T> {
        Place {
            held: self.held.as_deref_mut(),
            default: self.default.as_deref_mut(),
            state: self.state,
        }
    }

    pub(crate) fn read_only(mut self) -> Self {
        self.state.is_read_only = true;
        self
    }

    /// The place of a part of the value.
    pub(crate) fn part<U>(
        &mut self,
        mut project: impl FnMut(&mut T) -> Option<&mut U>,
    ) -> Place<'_, U> {
        match self.held.as_deref_mut().and_then(&mut project) {
            Some(held) => Place {
                held: Some(held),
                default: self.default.as_deref_mut().and_then(project),
                state: self.state,
            },
            None => Place::vacant(),
        }
    }

    /// The held value, if it may be changed.
    pub(crate) fn writable(&mut self) -> Option<&mut T> {
        self.held.as_deref_mut().filter(|_| !self.state.is_read_only)
    }

    /// Replaces the held value. A vacant place hands `value` back.
    pub(crate) fn store(&mut self, value: Option<T>) -> Option<T> {
        if self.is_vacant() {
            return value;
        }
        if let (Some(held), Some(value)) = (self.writable(), value) {
            *held = value;
        }
        None
    }

    /// Merges into this place, and returns the new value only if the place is vacant.
    pub(crate) fn update(mut self, merge: impl FnOnce(Place<'_, T>) -> Option<T>) -> Option<T> {
        let value = merge(self.reborrow());
        self.store(value)
    }

    /// Splits `inputs` before each node that discards what lower ones gave. Only the last run has
    /// an effect; the others are merged for their errors and for `explain`.
    pub(crate) fn merge_runs<'a>(
        mut self,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
        discards: impl Fn(Node<'a>, Node<'a>) -> bool,
        mut merge: impl FnMut(Place<'_, T>, &[Node<'a>], &mut Context<'a>) -> Option<T>,
    ) -> Option<T> {
        let mut runs = inputs.chunk_by(|lower, higher| !discards(*lower, *higher));
        let last = runs.next_back().unwrap_or_default();
        for run in runs {
            cx.shadowed(|cx| merge(self.reborrow().read_only(), run, cx));
        }
        merge(self, last, cx)
    }
}

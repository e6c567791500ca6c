//! Where a merged value goes.

use super::Context;
use crate::document::Node;

/// The value that the layers are merged onto, if there is one.
pub struct Place<'p, T> {
    pub(super) held: Option<&'p mut T>,
    /// The default to take parts from, when `held` has been merged onto before and null asks for them.
    pub(super) donor: Option<&'p mut T>,
    pub(super) state: State,
}

#[derive(Clone, Copy, Default)]
pub(super) struct State {
    /// The held value may be looked at, but must not change.
    pub(super) is_frozen: bool,
    /// The held value is as `Default` made it.
    pub(super) is_pristine: bool,
}

impl State {
    pub(super) const PRISTINE: Self = Self { is_frozen: false, is_pristine: true };
}

impl<'p, T> Place<'p, T> {
    pub(crate) fn vacant() -> Self {
        Self { held: None, donor: None, state: State::default() }
    }

    pub(crate) fn new(held: &'p mut T) -> Self {
        Self { held: Some(held), ..Self::vacant() }
    }

    pub(super) fn is_vacant(&self) -> bool {
        self.held.is_none()
    }

    pub(super) fn reborrow(&mut self) -> Place<'_, T> {
        Place {
            held: self.held.as_deref_mut(),
            donor: self.donor.as_deref_mut(),
            state: self.state,
        }
    }

    pub(crate) fn frozen(mut self) -> Self {
        self.state.is_frozen = true;
        self
    }

    /// The place of a part of the value.
    pub(super) fn part<U>(
        &mut self,
        mut project: impl FnMut(&mut T) -> Option<&mut U>,
    ) -> Place<'_, U> {
        match self.held.as_deref_mut().and_then(&mut project) {
            Some(held) => Place {
                held: Some(held),
                donor: self.donor.as_deref_mut().and_then(project),
                state: self.state,
            },
            None => Place::vacant(),
        }
    }

    /// The held value, if it may be changed.
    pub(super) fn writable(&mut self) -> Option<&mut T> {
        self.held.as_deref_mut().filter(|_| !self.state.is_frozen)
    }

    /// Replaces the held value. A vacant place hands `value` back.
    pub(super) fn store(&mut self, value: Option<T>) -> Option<T> {
        if self.is_vacant() {
            return value;
        }
        if let (Some(held), Some(value)) = (self.writable(), value) {
            *held = value;
        }
        None
    }

    /// Merges into this place, and returns the new value only if the place is vacant.
    pub(super) fn update(mut self, merge: impl FnOnce(Place<'_, T>) -> Option<T>) -> Option<T> {
        let value = merge(self.reborrow());
        self.store(value)
    }

    /// Splits `inputs` before each node that discards what lower ones gave. Only the last run has
    /// an effect; the others are merged for their errors and for `explain`.
    pub(super) fn merge_runs<'a>(
        mut self,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
        discards: impl Fn(Node<'a>, Node<'a>) -> bool,
        mut merge: impl FnMut(Place<'_, T>, &[Node<'a>], &mut Context<'a>) -> Option<T>,
    ) -> Option<T> {
        let mut runs = inputs.chunk_by(|lower, higher| !discards(*lower, *higher));
        let last = runs.next_back().unwrap_or_default();
        for run in runs {
            cx.shadowed(|cx| merge(self.reborrow().frozen(), run, cx));
        }
        merge(self, last, cx)
    }
}

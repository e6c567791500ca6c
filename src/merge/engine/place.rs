//! Where a merged value goes.

use super::runs::{self, StartsRun};
use super::{Codec, Context};
use crate::document::Node;

/// The value that the layers are merged onto, if there is one.
pub struct Place<'p, T> {
    /// The place is vacant if this is `None`.
    pub(crate) held: Option<&'p mut T>,
    /// The default that null takes parts from. It is only needed if `held` has been merged onto
    /// before, and so is not that default any more.
    pub(crate) default: Option<&'p mut T>,
    pub(crate) state: State,
}

/// What is known of a held value. Its parts inherit this.
#[derive(Clone, Copy, Default)]
pub(crate) struct State {
    /// The held value may be looked at, but must not change.
    pub(crate) is_read_only: bool,
    /// The held value is as `Default` made it.
    pub(crate) is_default: bool,
    /// An attribute gave that default, so `#[serde(default = "…")]` inside it does not apply.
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

    /// A place that is vacant if there is no `held` value.
    pub(crate) fn of(held: Option<&'p mut T>) -> Self {
        Self { held, ..Self::vacant() }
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

    /// The place of the part that `project` finds in the value. It is vacant if there is none.
    pub(crate) fn part<U>(
        &mut self,
        mut project: impl FnMut(&mut T) -> Option<&mut U>,
    ) -> Place<'_, U> {
        let Some(whole) = &mut self.held else { return Place::vacant() };
        let Some(held) = project(whole) else { return Place::vacant() };
        let default = match &mut self.default {
            Some(default) => project(default),
            None => None,
        };
        Place { held: Some(held), default, state: self.state }
    }

    /// The held value, if it may be changed.
    pub(crate) fn writable(&mut self) -> Option<&mut T> {
        if self.state.is_read_only { None } else { self.held.as_deref_mut() }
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

    /// Merges `inputs` into this place, and returns the new value only if the place is vacant.
    pub(crate) fn update<'a>(
        mut self,
        codec: &impl Codec<T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let value = codec.merge(self.reborrow(), inputs, cx);
        self.store(value)
    }

    /// Calls `merge` for each [run](runs) of `inputs`, and returns what the last one gives. That
    /// one is empty if `inputs` is.
    pub(crate) fn merge_runs<'a>(
        mut self,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
        starts_run: StartsRun<'_, 'a>,
        mut merge: impl FnMut(Place<'_, T>, &[Node<'a>], &mut Context<'a>) -> Option<T>,
    ) -> Option<T> {
        let mut rest = inputs;
        while let Some(run) = runs::take_shadowed(&mut rest, starts_run) {
            cx.shadowed(|cx| merge(self.reborrow().read_only(), run, cx));
        }
        merge(self, rest, cx)
    }
}

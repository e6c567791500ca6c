//! `Option` and the pointers.

use std::rc::Rc;
use std::sync::Arc;

use crate::document::Node;
use crate::layer::Effect;
use crate::merge::engine::runs;
use crate::merge::{Codec, Context, Place};
use crate::problem::DiagnosticKind;
use crate::shape::Shape;
use crate::value::Data;

/// The codec of an `Option`. Null makes it `None`, and a higher layer then starts afresh.
pub(super) struct Optional<C>(pub(super) C);

impl<T, C: Codec<T>> Codec<Option<T>> for Optional<C> {
    fn shape(&self) -> Shape {
        Shape::Option(Box::new(self.0.shape()))
    }

    fn merge<'a>(
        &self,
        place: Place<'_, Option<T>>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<Option<T>> {
        place.merge_runs(inputs, cx, &runs::at_null, |mut place, run, cx| {
            let (inner, run) = match run {
                [null, rest @ ..] if null.is_null() => {
                    cx.write(*null, Effect::Cleared);
                    (Place::vacant(), rest)
                }
                _ => (place.part(Option::as_mut), run),
            };
            if inner.is_vacant() && run.is_empty() {
                return Some(None);
            }
            self.0.merge(inner, run, cx).map(Some)
        })
    }

    fn view(&self, value: &Option<T>) -> Data {
        match value {
            Some(value) => self.0.view(value),
            None => Data::Null,
        }
    }

    fn is_leaf(&self) -> bool {
        self.0.is_leaf()
    }
}

/// A `Box`, an `Arc` or an `Rc`.
pub(super) trait Pointer: std::ops::Deref<Target: Sized> + From<Self::Target> {
    /// The value, unless it is shared.
    fn unique(&mut self) -> Option<&mut Self::Target>;
}

impl<T> Pointer for Box<T> {
    fn unique(&mut self) -> Option<&mut T> {
        Some(self)
    }
}

impl<T> Pointer for Arc<T> {
    fn unique(&mut self) -> Option<&mut T> {
        Self::get_mut(self)
    }
}

impl<T> Pointer for Rc<T> {
    fn unique(&mut self) -> Option<&mut T> {
        Self::get_mut(self)
    }
}

/// The codec of a [`Pointer`]. A value that is shared is copied before it changes.
pub(super) struct Pointed<C, T> {
    pub(super) inner: C,
    pub(super) clone: Option<fn(&T) -> T>,
}

impl<P: Pointer, C: Codec<P::Target>> Codec<P> for Pointed<C, P::Target> {
    fn shape(&self) -> Shape {
        self.inner.shape()
    }

    fn merge<'a>(
        &self,
        mut place: Place<'_, P>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<P> {
        let is_shared = match &mut place.held {
            Some(held) => held.unique().is_none(),
            None => false,
        };
        if !is_shared {
            return self.inner.merge(place.part(P::unique), inputs, cx).map(P::from);
        }
        // With no layers, a copy is only worth making to compute and check what is inside.
        if inputs.is_empty()
            && (self.inner.is_leaf() || self.clone.is_none() || cx.scope.is_partial)
        {
            return None;
        }
        // A leaf is replaced whole, so it needs no copy.
        if self.inner.is_leaf() {
            return self.inner.merge(Place::vacant(), inputs, cx).map(P::from);
        }
        let Some(clone) = self.clone else {
            report_shared(inputs, cx);
            return None;
        };
        let mut copy = clone(place.held?);
        let default = place.default.and_then(P::unique);
        let own = Place { held: Some(&mut copy), default, state: place.state };
        Some(P::from(self.inner.merge(own, inputs, cx).unwrap_or(copy)))
    }

    fn view(&self, value: &P) -> Data {
        self.inner.view(value)
    }

    fn is_leaf(&self) -> bool {
        self.inner.is_leaf()
    }
}

#[cold]
fn report_shared(inputs: &[Node<'_>], cx: &mut Context<'_>) {
    let predicate = "is shared with another part of the program, and cannot change";
    let problem = cx.problem(DiagnosticKind::ReadOnly, predicate).at_last(inputs);
    cx.fail(problem.help("in the program, implement `Clone` for its type"));
}

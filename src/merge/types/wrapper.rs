//! `Option` and the pointers.

use std::rc::Rc;
use std::sync::Arc;

use crate::document::Node;
use crate::layer::Effect;
use crate::merge::{Codec, Context, Place};
use crate::problem::DiagnosticKind;
use crate::shape::Shape;
use crate::value::Data;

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
        place.merge_runs(
            inputs,
            cx,
            |_, node| node.is_null(),
            |mut place, run, cx| {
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
            },
        )
    }

    fn view(&self, value: &Option<T>) -> Data {
        value.as_ref().map_or(Data::Null, |value| self.0.view(value))
    }

    fn is_leaf(&self) -> bool {
        self.0.is_leaf()
    }
}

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
        let shared =
            place.held.as_deref_mut().and_then(|held| held.unique().is_none().then_some(&*held));
        match (shared, self.clone) {
            (None, _) => self.inner.merge(place.part(P::unique), inputs, cx).map(P::from),
            (Some(_), _)
                if inputs.is_empty()
                    && (self.inner.is_leaf() || self.clone.is_none() || cx.scope.is_partial) =>
            {
                None
            }
            (Some(_), _) if self.inner.is_leaf() => {
                self.inner.merge(Place::vacant(), inputs, cx).map(P::from)
            }
            (Some(shared), Some(clone)) => {
                let mut copy = clone(shared);
                let own = Place {
                    held: Some(&mut copy),
                    default: place.default.and_then(P::unique),
                    state: place.state,
                };
                Some(P::from(self.inner.merge(own, inputs, cx).unwrap_or(copy)))
            }
            (Some(_), None) => {
                let problem = cx.problem(
                    DiagnosticKind::ReadOnly,
                    "is shared with another part of the program, and cannot change",
                );
                cx.fail(
                    problem.at_last(inputs).help("in the program, implement `Clone` for its type"),
                );
                None
            }
        }
    }

    fn view(&self, value: &P) -> Data {
        self.inner.view(value)
    }

    fn is_leaf(&self) -> bool {
        self.inner.is_leaf()
    }
}

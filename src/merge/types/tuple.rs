//! Tuples: lists of a fixed length, with a type for each position.

use crate::document::Node;
use crate::key::Step;
use crate::merge::engine::groups::positions;
use crate::merge::{Codec, Context, Overlay, Own, Place};
use crate::shape::Shape;
use crate::value::Data;

/// Holds a codec for each position.
pub(super) struct Tuple<C>(pub(super) C);

macro_rules! tuples {
    ($($length:literal: ($($index:tt $type:ident $codec:ident),*);)*) => {$(
        impl<$($type, $codec: Codec<$type>),*> Codec<($($type,)*)> for Tuple<($($codec,)*)> {
            fn shape(&self) -> Shape {
                Shape::Tuple(vec![$(self.0.$index.shape()),*])
            }

            fn merge<'a>(
                &self,
                place: Place<'_, ($($type,)*)>,
                inputs: &[Node<'a>],
                cx: &mut Context<'a>,
            ) -> Option<($($type,)*)> {
                place.merge_runs(inputs, cx, |_, node| !node.edits_items(), |place, run, cx| {
                    let is_afresh = run.first().is_some_and(|node| !node.edits_items());
                    let mut place = if is_afresh { Place::vacant() } else { place };
                    if place.is_vacant() && run.is_empty() {
                        cx.missing(&self.shape());
                        return None;
                    }
                    let groups = positions($length, &|| self.shape(), run, cx)?;
                    let parts = ($(cx.enter(Step::Index($index), |cx| {
                        let part = place.part(|tuple| Some(&mut tuple.$index));
                        part.update(|part| self.0.$index.merge(part, groups.get($index), cx))
                    }),)*);
                    Some(($(parts.$index?,)*))
                })
            }

            fn view(&self, tuple: &($($type,)*)) -> Data {
                Data::List(vec![$(self.0.$index.view(&tuple.$index)),*])
            }
        }

        impl<$($type: Overlay),*> Overlay for ($($type,)*) {
            fn __codec() -> impl Codec<Self> {
                Tuple(($({ let _ = $index; Own },)*))
            }
        }
    )*};
}

tuples! {
    1: (0 T0 C0);
    2: (0 T0 C0, 1 T1 C1);
    3: (0 T0 C0, 1 T1 C1, 2 T2 C2);
    4: (0 T0 C0, 1 T1 C1, 2 T2 C2, 3 T3 C3);
    5: (0 T0 C0, 1 T1 C1, 2 T2 C2, 3 T3 C3, 4 T4 C4);
    6: (0 T0 C0, 1 T1 C1, 2 T2 C2, 3 T3 C3, 4 T4 C4, 5 T5 C5);
}

//! Tuples: lists of a fixed length, with a type for each position.

use crate::document::Node;
use crate::key::Step;
use crate::merge::engine::groups::by_position;
use crate::merge::{Codec, Context, Overlay, Own, Place};
use crate::shape::Shape;
use crate::value::Data;

/// Holds a codec for each position.
pub(super) struct Tuple<C>(pub(super) C);

/// A tuple replaces the one below it, unless it only edits some positions.
#[inline]
fn starts_run(_: Node<'_>, higher: Node<'_>) -> bool {
    !higher.edits_items()
}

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
                place.merge_runs(inputs, cx, &starts_run, |place, run, cx| {
                    let mut place = match run.first() {
                        Some(first) if !first.edits_items() => Place::vacant(),
                        _ => place,
                    };
                    if place.is_vacant() && run.is_empty() {
                        cx.missing(&self.shape());
                        return None;
                    }
                    let groups = by_position($length, &|| self.shape(), run, cx)?;
                    // Every position is merged before any `?`, so that each reports its errors.
                    let parts = ($(cx.enter(Step::Index($index), |cx| {
                        let part = place.part(|tuple| Some(&mut tuple.$index));
                        part.update(&self.0.$index, groups.get($index), cx)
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
                // `$index` is only named so that `Own` is repeated for each position.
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

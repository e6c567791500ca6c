//! Types that have only `Deserialize`, merged key by key. The engine merges their layers into a
//! [`Draft`] by the shape that was learned of them, and the type then reads that.

mod parts;
mod tables;
mod unlisted;
mod view;

use std::cell::Cell;
use std::sync::Arc;

use parts::Parts;
use serde_core::de::DeserializeOwned;

use super::Foreign;
use crate::document::{Expect, Expectation, Guess, Node, ReadError, Reader, Unreadable};
use crate::key::Step;
use crate::merge::engine::read;
use crate::merge::{Codec, Context, Place};
use crate::problem::DiagnosticKind;
use crate::quirks;
use crate::shape::learn::{Draft, Failure, Kind, Learned, Nodes, Part};
use crate::shape::{Leaf, Shape};
use crate::value::Data;

/// The type's `Default`, if it has one.
pub type StartFn<T> = fn() -> Option<T>;

/// The codec of `#[overlay(merge)]`, and of `extract`.
pub struct Extracted<T> {
    foreign: Foreign<T>,
    learned: fn() -> &'static Arc<Learned>,
    start: StartFn<T>,
}

impl<T> Extracted<T> {
    pub(crate) fn new(
        foreign: Foreign<T>,
        learned: fn() -> &'static Arc<Learned>,
        start: StartFn<T>,
    ) -> Self {
        Self { foreign, learned, start }
    }

    pub(crate) fn of_deserialize() -> Self
    where
        T: DeserializeOwned,
    {
        Self::new(Foreign::new(|_, _| Data::unprintable(), None), Learned::of::<T>, || None)
    }

    /// Whether it names a type with a secret, which its `Deserialize` reads without us.
    fn hides_secret(&self) -> bool {
        names_any(&self.foreign.leaf, Shape::holds_secret)
    }

    /// The value as its `Serialize` gives it, if it has one.
    fn serialized(&self, value: &T) -> Option<Data> {
        match (self.foreign.print)(value, self.foreign.read) {
            data if data.is_inexact() => Some(data.shown().clone()),
            Data::Opaque(_) | Data::Secret(_) => None,
            data => Some(data),
        }
    }
}

impl<T> Codec<T> for Extracted<T> {
    fn shape(&self) -> Shape {
        // A type may name the one that holds it. The shape of a leaf does not look that up yet.
        if self.is_leaf() || IS_LOOKING_INSIDE.get() {
            return self.foreign.shape();
        }
        (self.learned)()
            .guarded(self.hides_secret(), names_any(&self.foreign.leaf, Shape::holds_trusted))
    }

    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        if self.is_leaf() {
            return self.foreign.merge(place, inputs, cx);
        }
        let start = place.is_vacant().then(self.start).flatten();
        let held = place.held.as_deref().or(start.as_ref());
        if inputs.is_empty() && held.is_some() {
            return start;
        }
        let (base, mut value) = (held.and_then(|held| self.serialized(held)), None);
        let mut read =
            |reader: Reader<'_>| (self.foreign.read)(reader).map(|read| value = Some(read));
        let (learned, draft) =
            ((self.learned)(), merge((self.learned)(), base, inputs, cx, &mut read)?);
        if value.as_ref().is_some_and(|value| {
            matches!(
                (self.foreign.print)(value, self.foreign.read),
                Data::Opaque(_) | Data::Secret(_)
            )
        }) {
            let is_secret = self.hides_secret();
            cx.show_as(Box::new(move |layers| {
                let view = view::of_draft(&draft, learned, layers);
                if is_secret { view.concealed() } else { view }
            }));
        }
        value
    }

    fn view(&self, value: &T) -> Data {
        match self.serialized(value).filter(|_| !self.is_leaf()) {
            Some(data) if self.hides_secret() => {
                view::of_serialized(data, (self.learned)()).concealed()
            }
            Some(data) => view::of_serialized(data, (self.learned)()),
            None => self.foreign.view(value),
        }
    }

    fn is_leaf(&self) -> bool {
        matches!((self.learned)().kind, Kind::Whole)
    }
}

thread_local!(static IS_LOOKING_INSIDE: Cell<bool> = const { Cell::new(false) });

/// Whether `test` holds for a type with the derive that `leaf` is written with.
fn names_any(leaf: &Leaf, test: fn(&Shape) -> bool) -> bool {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_LOOKING_INSIDE.set(self.0);
        }
    }
    let _restore = Restore(IS_LOOKING_INSIDE.replace(true));
    leaf.unseen().any(|inner| test(&inner))
}

/// Merges `inputs` onto `base`, and has `read` make the value.
fn merge<'a>(
    learned: &Arc<Learned>,
    base: Option<Data>,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
    read: &mut dyn FnMut(Reader<'_>) -> Result<(), ReadError>,
) -> Option<Draft> {
    let (nodes, site) = (cx.nodes(), learned.site.as_ref()?);
    // `Serialize` need not write what `Deserialize` reads.
    let mut base = base.map(Draft::from).unwrap_or_default();
    if base.is_there() && site.fit(&mut base.clone(), &nodes).is_err() {
        base = Draft::default();
    }
    let merge = |checks_all, cx: &mut Context<'a>| {
        let mut draft = base.clone();
        Parts { learned, checks_all }.merge(Place::new(&mut draft), inputs, cx).unwrap_or(draft)
    };

    let (before, mark) = (cx.faults, cx.problems.mark());
    let draft = merge(false, cx);
    if cx.scope.is_shadowed {
        return None;
    }
    let is_empty = !draft.is_there() && learned.is_optional;
    let draft = if is_empty { Data::Null.into() } else { draft };
    if cx.faults == before && site.read(&draft, &nodes, read).is_ok() {
        return Some(draft);
    }

    // serde stops at the first mistake, so now each value is tried on its own.
    cx.problems.rewind(mark);
    cx.faults = before;
    let mut draft = cx.untraced(true, |cx| merge(true, cx));
    match draft.part {
        Part::Faulty => return None,
        Part::Absent => draft.part = Part::Table(Vec::new()),
        _ => {}
    }
    let written = draft.clone();
    let unfit = site.fit(&mut draft, &nodes).err();
    let (missing, failure) = site.complete(&mut draft, &nodes);
    for steps in &missing {
        let shape = learned.shape().at(steps).unwrap_or(Shape::Any { has_null: true });
        cx.within(steps, &mut |cx| cx.missing(&shape));
    }
    // Any later failure may be the fault of a sample.
    let failure = unfit.or(failure).filter(|_| cx.faults == before);
    match failure
        .or_else(|| (cx.faults == before).then(|| site.read(&draft, &nodes, read).err())?)
    {
        Some(failure) => report(failure, learned, &written, &nodes, cx),
        None if cx.faults == before => return Some(draft),
        None => {}
    }
    None
}

fn report(
    Failure { mut steps, reason }: Failure,
    learned: &Arc<Learned>,
    draft: &Draft,
    nodes: Nodes<'_>,
    cx: &mut Context<'_>,
) {
    let shape = learned.shape().at(&steps).unwrap_or(Shape::Any { has_null: true });
    // Out of sight, a type says what it wants in a programmer's words.
    let reason = match reason {
        Unreadable::Type(Expectation { words, .. }) | Unreadable::Value(words)
            if quirks::integer_named(&words).is_some() =>
        {
            let integer = quirks::integer_named(&words)
                .map(|(signed, bits)| Expect::Integer { signed, bits });
            let expected = integer.unwrap_or(Expect::Float);
            match draft.node_at(&steps, nodes).map(|node| node.scalar(Guess::Natural)) {
                Some(None) if shape.expect() == Some(Expect::List) => Unreadable::Value(format!(
                    "a list in which each number is {}",
                    expected.exactly()
                )),
                Some(Some(value)) if value.as_float().is_some() => {
                    Unreadable::Value(expected.exactly())
                }
                _ => Unreadable::Type(expected.into()),
            }
        }
        Unreadable::Type(_)
            if shape.expect() != Some(Expect::Any) && !matches!(shape, Shape::Any { .. }) =>
        {
            Unreadable::Type(shape.expectation(None))
        }
        reason => reason,
    };
    match (reason, draft.node_at(&steps, nodes)) {
        (Unreadable::MissingField(name), _) => {
            steps.push(Step::fixed(name));
            cx.within(&steps, &mut |cx| cx.missing(&Shape::Any { has_null: true }));
        }
        (reason, Some(node)) => {
            cx.fail(read::problem(cx.key().join(steps), node, reason, &|| shape.expectation(None)))
        }
        (Unreadable::Custom(reason), None) => {
            cx.fail(cx.problem(DiagnosticKind::InvalidValue, "is not valid").quoting(reason))
        }
        (_, None) => cx.within(&steps, &mut |cx| cx.missing(&shape)),
    }
}

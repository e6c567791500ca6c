//! Types that have only `Deserialize`, merged key by key.
//!
//! The layers are merged into a [draft](draft), and the type reads that as it would read one file. We
//! watch what it asks for, and answer what it refuses. It is never given a value that no layer has,
//! until a load has failed. This module may use the engine, and the codecs of lists and leaves.
//!
//! | Step | Module |
//! |---|---|
//! | Merge the layers | `combine`, with what `learned` and `record` know of the type |
//! | Have the type read one value | `site` |
//! | Answer a refusal | `settle`, with `locate`, `reread`, `aliases`, `missing` and `variants` |
//! | Find what the type passed over | `review` in sight, and `survey` and `untagged` out of sight |
//! | Tell origins and problems, and show the value | `account`, `view` |
//! | Match variables to keys out of sight | `informed` |
//!
//! | Word | Meaning here |
//! |---|---|
//! | In sight | The type reads the value from our deserializer, so we see what it asks for. |
//! | Out of sight | serde reads it from a copy of its own, as for `flatten`, tags and untagged enums. |
//! | Site | A place in the type to which a reading is led, with nothing but the keys on the way. |
//! | Seal | A wrapping that no field can read. An error about it shows that some field tried. |
//! | Wish | What the type wants at a key, as it asked for that or said in an error. |
//! | Contested key | One without which an untagged enum would try its next variant. |
//! | Rivals | The keys that have to be left out before the type comes to the variant with another key. |
//! | Informed table | One that holds the layers' real values while it is asked which keys it has. |

mod account;
mod aliases;
mod combine;
mod draft;
mod informed;
mod learned;
mod locate;
mod missing;
mod plain;
mod record;
mod reread;
mod review;
mod settle;
mod site;
mod survey;
mod untagged;
mod variants;
mod view;
mod wish;

use std::cell::Cell;

use combine::Merger;
use draft::{BASE, Draft};
use learned::{Kind, Learned};
use serde_core::de::DeserializeOwned;
use settle::{Extraction, Purpose};
use site::{Read, Site};

use super::types::Foreign;
use crate::document::{Document, Node, Reader};
use crate::layer::{Layer, Trace};
use crate::merge::{Codec, Context, Mode, Place};
use crate::problem::{DiagnosticKind, Problems};
use crate::shape::{Guards, Leaf, Shape};
use crate::value::Data;

/// The type's `Default`, if it has one.
pub type StartFn<T> = fn() -> Option<T>;

/// The codec of `#[overlay(merge)]`.
pub struct Extracted<T> {
    foreign: Foreign<T>,
    start: StartFn<T>,
}

impl<T> Extracted<T> {
    pub(crate) fn new(foreign: Foreign<T>, start: StartFn<T>) -> Self {
        Self { foreign, start }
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
        match (self.hides_secret(), names_any(&self.foreign.leaf, Shape::holds_trusted)) {
            (false, false) => Learned::of(&self.foreign.leaf).shape(),
            (secret, trusted) => record::wrapped(&self.foreign.leaf, secret, trusted),
        }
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
        let base = held.and_then(|held| self.serialized(held));
        let mut value = None;
        let mut read =
            |reader: Reader<'_>| (self.foreign.read)(reader).map(|read| value = Some(read));
        let (is_read, view) = extract(&self.foreign.leaf, base, inputs, cx, &mut read);
        let value = value.filter(|_| is_read)?;
        if matches!(
            (self.foreign.print)(&value, self.foreign.read),
            Data::Opaque(_) | Data::Secret(_)
        ) {
            cx.show_as(if self.hides_secret() { view.concealed() } else { view });
        }
        Some(value)
    }

    fn view(&self, value: &T) -> Data {
        let Some(data) = self.serialized(value).filter(|_| !self.is_leaf()) else {
            return self.foreign.view(value);
        };
        let view = view::of_serialized(data, Some(&Learned::of(&self.foreign.leaf)));
        if self.hides_secret() { view.concealed() } else { view }
    }

    fn is_leaf(&self) -> bool {
        matches!(Learned::of(&self.foreign.leaf).kind, Kind::Whole)
    }
}

/// The codec of [`Layers::extract`](crate::Layers::extract).
pub(crate) struct Root<T>(Foreign<T>);

impl<T: DeserializeOwned> Root<T> {
    pub(crate) fn new() -> Self {
        Self(Foreign::new(|_, _| Data::Unprintable, None))
    }
}

impl<T> Codec<T> for Root<T> {
    fn shape(&self) -> Shape {
        record::wrapped(&self.0.leaf, false, false)
    }

    fn merge<'a>(&self, _: Place<'_, T>, inputs: &[Node<'a>], cx: &mut Context<'a>) -> Option<T> {
        let mut value = None;
        let mut read = |reader: Reader<'_>| (self.0.read)(reader).map(|read| value = Some(read));
        let is_read = extract_root(&self.0.leaf, inputs, cx, &mut read);
        value.filter(|_| is_read)
    }

    fn view(&self, _: &T) -> Data {
        Data::Unprintable
    }
}

/// Returns whether the last call of `read` made the value.
fn extract_root(
    leaf: &Leaf,
    inputs: &[Node<'_>],
    cx: &mut Context<'_>,
    read: &mut Read<'_>,
) -> bool {
    if plain::read(leaf.check, inputs, read) {
        // Origins need the own name of each field, which takes further readings. They can wait.
        let leaf = *leaf;
        cx.trace.defer(Box::new(move |layers, guards| trace(&leaf, layers, guards)));
        return true;
    }
    let (is_read, view) = extract(leaf, None, inputs, cx, read);
    cx.show_as(view);
    is_read
}

/// The origins and the view of a value that has been read already.
fn trace(leaf: &Leaf, layers: &[Layer], guards: &Guards) -> Trace {
    let mut cx = Context::new(layers, Problems::default(), Mode::Inspect).guarded(guards);
    let (_, view) = extract(leaf, None, &Layer::roots(layers), &mut cx, &mut { leaf.check });
    cx.show_as(view);
    cx.trace
}

/// Merges `inputs` onto `base`, has `read` make the value, and tells `cx` the origins and problems.
/// Returns whether the last call of `read` made the value, and how that is shown.
fn extract(
    leaf: &Leaf,
    base: Option<Data>,
    inputs: &[Node<'_>],
    cx: &mut Context<'_>,
    read: &mut Read<'_>,
) -> (bool, Data) {
    let base = base.and_then(|base| Document::of_data(&base).ok());
    let mut nodes = Vec::from_iter(base.as_ref().map(|base| base.node(BASE, 0)));
    nodes.extend(inputs);

    let purpose = if cx.scope.is_shadowed { Purpose::Trial } else { Purpose::Load };
    let mut extraction = Extraction::new(Merger::new(cx.layers()), purpose, cx.key());
    let (site, learned) = (Site::new(leaf.check, &[]), Learned::of(leaf));
    let mut draft = extraction.merger.root(nodes, Some(learned));
    let mut is_read = extraction.settle(&site, &mut draft, read);
    while extraction.review(&site, &mut draft) && is_read {
        is_read = extraction.settle(&site, &mut draft, read);
    }

    let before = cx.faults;
    account::account(&draft, cx);
    let mut replaced = Vec::new();
    extraction.check_replaced(&site, &draft, &mut Vec::new(), &mut replaced);
    for (path, lower) in replaced {
        cx.within(&draft.steps_to(&path), &mut |cx| {
            cx.untraced(true, |cx| cx.shadowed(|cx| account::account(&lower, cx)))
        });
    }
    refuse_unsurveyed(&draft, cx);
    let is_whole = is_read && extraction.faults == 0;
    if !is_whole && cx.faults == before && purpose == Purpose::Load {
        cx.fail(cx.problem(DiagnosticKind::InvalidValue, "is not valid").at_last(inputs));
    }
    (
        is_whole && cx.faults == before && purpose == Purpose::Load,
        view::of_draft(&draft, &cx.key(), cx.guards),
    )
}

/// An untrusted key that was not asked about may be an alias of a trusted one.
fn refuse_unsurveyed(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if !cx.guards.has_trusted() || cx.faults.unread > 0 {
        return;
    }
    let is_site = draft.is_open() || draft.is_buffered() && !draft.is_copy();
    let untrusted = draft.live.iter().find(|node| node.layer != BASE && cx.is_untrusted(**node));
    if let Some(node) = untrusted.filter(|_| is_site && !draft.progress.is_surveyed) {
        let predicate = "has too many keys to check that none of them is trusted";
        return cx.fail(cx.problem(DiagnosticKind::Limit, predicate).at_last(&[*node]));
    }
    for child in draft.children.iter().filter(|child| child.is_there() && !child.is_copy()) {
        cx.enter(child.step(), |cx| refuse_unsurveyed(child, cx));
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
    leaf.unseen().iter().any(test)
}

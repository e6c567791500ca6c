//! Types that have only `Deserialize`, merged key by key.
//!
//! The layers are merged into a draft, and the type reads that as it would read one file. We watch what
//! it asks for. When it refuses, we change the draft and have it read again, until it takes the draft.
//! It is never given a value that no layer has, until a load has failed. Each reading runs the user's
//! code, so their number and their order are behaviour.
//!
//! This module may use the engine, and the codecs of lists and leaves.
//!
//! | Step | Files |
//! |---|---|
//! | Try the ordinary load, which takes one reading | `plain` |
//! | Merge the layers into a `draft` | `combine` and `form`, with what `learned` and `record` know |
//! | Have the type read one value | `site`, which has `script` write the document |
//! | Learn from a reading what the type wants | `questions`, `wish` |
//! | Answer a refusal | `settle`, with `locate`, `reread`, `aliases`, `missing` and `variants` |
//! | Find what the type passed over | `review` in sight, and `survey` and `untagged` out of sight |
//! | Tell origins and problems, and show the value | `account`, `view` |
//! | Match variables to keys out of sight | `informed` |
//!
//! | Word | Meaning here |
//! |---|---|
//! | The type | The user's type, and its `Deserialize`. |
//! | Reading | One call of that `Deserialize`, on a document that we wrote for it. |
//! | Slot | The index of a key or a value in that document. |
//! | Refusal | An error that the type makes during a reading. |
//! | Baseline | The outcome of reading a draft as it is, with which other readings are compared. |
//! | Draft | The merged layers as a tree that we can change, with what is known of each value. |
//! | Site | A place in the type, to which a reading is led through the keys on the way. |
//! | In sight | The type reads the value from our deserializer, so we see what it asks for. |
//! | Out of sight | serde reads it from a copy of its own, as for `flatten`, tags and untagged enums. |
//! | Open table | One that has some keys out of sight, or that does not list its keys. |
//! | Trick | A way to give a real value that makes the type tell something: twice, first, or sealed. |
//! | Seal | A wrapping that no field can read. An error about it shows that some field tried. |
//! | Wish | What the type wants at a key, as it asked for that or said in an error. |
//! | Settle | To read a draft and answer each refusal, until the type takes it. |
//! | Survey | To ask about each key out of sight whether the type reads it, and as what. |
//! | Trial | An extraction on the side, of a value that need not be complete. |
//! | Stand-in | A made-up value for a missing key, given only once the load has failed. |
//! | Contested key | One without which an untagged enum would try its next variant. |
//! | Rivals | The keys that have to be left out before the type comes to the variant with another key. |
//! | Informed table | One that holds the layers' real values while it is asked which keys it has. |

mod account;
mod aliases;
mod combine;
mod draft;
mod form;
mod informed;
mod learned;
mod locate;
mod missing;
mod plain;
mod questions;
mod record;
mod reread;
mod review;
mod script;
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
        printed((self.foreign.print)(value, self.foreign.read))
    }
}

/// What a `print` function gave, unless the type could not be printed part by part.
fn printed(data: Data) -> Option<Data> {
    if data.is_inexact() {
        return Some(data.shown().clone());
    }
    if is_opaque(&data) { None } else { Some(data) }
}

fn is_opaque(data: &Data) -> bool {
    matches!(data, Data::Opaque(_) | Data::Secret(_))
}

impl<T> Codec<T> for Extracted<T> {
    fn shape(&self) -> Shape {
        // A type may name the one that holds it. The shape of a leaf is lazy, so it ends the cycle.
        if self.is_leaf() || IS_LOOKING_INSIDE.get() {
            return self.foreign.shape();
        }
        let is_secret = self.hides_secret();
        let is_trusted = names_any(&self.foreign.leaf, Shape::holds_trusted);
        if is_secret || is_trusted {
            return record::wrapped(&self.foreign.leaf, is_secret, is_trusted);
        }
        Learned::of(&self.foreign.leaf).shape()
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
        let start = if place.is_vacant() { (self.start)() } else { None };
        let held = place.held.as_deref().or(start.as_ref());
        let base = match held {
            Some(_) if inputs.is_empty() => return start,
            Some(held) => self.serialized(held),
            None => None,
        };
        let mut value = None;
        let mut read = |reader: Reader<'_>| {
            value = Some((self.foreign.read)(reader)?);
            Ok(())
        };
        let Finding { is_valid, view } = extract(&self.foreign.leaf, base, inputs, cx, &mut read);
        if !is_valid {
            return None;
        }
        let value = value?;
        // A value that cannot show itself is shown by what its layers gave.
        if is_opaque(&(self.foreign.print)(&value, self.foreign.read)) {
            cx.show_as(if self.hides_secret() { view.concealed() } else { view });
        }
        Some(value)
    }

    fn view(&self, value: &T) -> Data {
        let data = match self.serialized(value) {
            Some(data) if !self.is_leaf() => data,
            _ => return self.foreign.view(value),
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
        let mut read = |reader: Reader<'_>| {
            value = Some((self.0.read)(reader)?);
            Ok(())
        };
        if extract_root(&self.0.leaf, inputs, cx, &mut read) { value } else { None }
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
    let Finding { is_valid, view } = extract(leaf, None, inputs, cx, read);
    cx.show_as(view);
    is_valid
}

/// The origins and the view of a value that has been read already.
fn trace(leaf: &Leaf, layers: &[Layer], guards: &Guards) -> Trace {
    let mut cx = Context::new(layers, Problems::default(), Mode::Inspect).guarded(guards);
    let mut check = leaf.check;
    let finding = extract(leaf, None, &Layer::roots(layers), &mut cx, &mut check);
    cx.show_as(finding.view);
    cx.trace
}

/// What came of an extraction.
struct Finding {
    /// Whether the last call of `read` made the value, and nothing was wrong on the way.
    is_valid: bool,
    /// The value as listings show it.
    view: Data,
}

/// Merges `inputs` onto `base`, has `read` make the value, and tells `cx` the origins and problems.
fn extract(
    leaf: &Leaf,
    base: Option<Data>,
    inputs: &[Node<'_>],
    cx: &mut Context<'_>,
    read: &mut Read<'_>,
) -> Finding {
    let base = match base {
        Some(base) => Document::of_data(&base).ok(),
        None => None,
    };
    let mut nodes = Vec::with_capacity(inputs.len() + 1);
    if let Some(base) = &base {
        nodes.push(base.node(BASE, 0));
    }
    nodes.extend_from_slice(inputs);

    let purpose = if cx.scope.is_shadowed { Purpose::Trial } else { Purpose::Load };
    let mut extraction = Extraction::new(Merger::new(cx.layers()), purpose, cx.key());
    let site = Site::new(leaf.check, &[]);
    let mut draft = extraction.merger.root(nodes, Some(Learned::of(leaf)));
    let mut is_read = extraction.settle(&site, &mut draft, read);
    // A draft that the type did not take is reviewed too, once, for its unknown keys.
    while extraction.review(&site, &mut draft) && is_read {
        is_read = extraction.settle(&site, &mut draft, read);
    }

    let faults_before = cx.faults;
    account::account(&draft, cx);
    let mut replaced = Vec::new();
    extraction.check_replaced(&site, &draft, &mut Vec::new(), &mut replaced);
    for lower in replaced {
        cx.within(&draft.steps_to(&lower.path), &mut |cx| {
            cx.untraced(true, |cx| cx.shadowed(|cx| account::account(&lower.draft, cx)))
        });
    }
    refuse_unsurveyed(&draft, cx);

    let mut is_valid = purpose == Purpose::Load && cx.faults == faults_before;
    // A load must not fail without a message.
    if is_valid && (!is_read || extraction.faults > 0) {
        cx.fail(cx.problem(DiagnosticKind::InvalidValue, "is not valid").at_last(inputs));
        is_valid = false;
    }
    Finding { is_valid, view: view::of_draft(&draft, &cx.key(), cx.guards) }
}

/// Fails the load if the survey of a table was cut short, and an untrusted layer has that table. A key
/// that was not asked about may be an alias of a trusted one.
fn refuse_unsurveyed(draft: &Draft<'_>, cx: &mut Context<'_>) {
    if !cx.guards.has_trusted() || cx.faults.unread > 0 {
        return;
    }
    let needs_survey = draft.is_open() || (draft.is_buffered() && !draft.is_copy());
    if needs_survey && !draft.progress.is_surveyed {
        for &node in &draft.live {
            if node.layer != BASE && cx.is_untrusted(node) {
                let predicate = "has too many keys to check that none of them is trusted";
                return cx.fail(cx.problem(DiagnosticKind::Limit, predicate).at_last(&[node]));
            }
        }
    }
    for child in &draft.children {
        if child.is_there() && !child.is_copy() {
            cx.enter(child.step(), |cx| refuse_unsurveyed(child, cx));
        }
    }
}

thread_local! {
    /// Whether [`names_any`] is running on this thread.
    static IS_LOOKING_INSIDE: Cell<bool> = const { Cell::new(false) };
}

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

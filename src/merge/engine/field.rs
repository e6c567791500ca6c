//! Merges one field. Around the field's own codec, this sees to null, `replace`, `required` and
//! computed values.
//!
//! A *run* is the layers in a row that build one value. A null or a `replace` throws away what came
//! before, and starts a new run.

use std::borrow::Cow;

use super::context::Faults;
use super::discardable::Discardable;
use super::place::State;
use super::runs::{self, Onto, Outcome};
use super::{Codec, Context, Mode, Place, admission, check};
use crate::document::{Expect, Form, Node, ValueKind};
use crate::layer::{Effect, Rank};
use crate::problem::{DiagnosticKind, Spot};
use crate::shape::{Field, Shape};
use crate::value::{Data, Strategy, Supply};

/// A field's place and codec without their type, so that the rest of this file is not generic.
pub(super) trait AnyField {
    /// Merges one run.
    fn merge<'a>(&mut self, onto: Onto, outcome: Outcome, run: &[Node<'a>], cx: &mut Context<'a>);
    /// Goes back to the default, and returns whether there is one.
    fn restore(&mut self) -> bool;
    /// The value as it is shown, if there is one.
    fn view(&self) -> Option<Data>;
    /// The verdict of `#[overlay(validate)]`.
    fn validate(&self) -> Result<(), String>;
}

pub(super) struct FieldPlace<'p, C, T> {
    pub(super) codec: C,
    pub(super) place: Place<'p, T>,
    /// Takes the new value if `place` is vacant.
    pub(super) fresh: Discardable<T>,
}

impl<T, C> FieldPlace<'_, C, T> {
    fn value(&self) -> Option<&T> {
        self.place.held.as_deref().or(self.fresh.as_ref())
    }
}

impl<T, C: Codec<T>> AnyField for FieldPlace<'_, C, T> {
    fn merge<'a>(&mut self, onto: Onto, outcome: Outcome, run: &[Node<'a>], cx: &mut Context<'a>) {
        let place = match (onto, outcome) {
            (Onto::Nothing, _) => Place::vacant(),
            (Onto::Held, Outcome::Kept) => self.place.reborrow(),
            (Onto::Held, Outcome::Discarded) => self.place.reborrow().read_only(),
        };
        let mut value = Discardable::from(self.codec.merge(place, run, cx));
        if outcome == Outcome::Discarded {
            return;
        }
        // Swapping leaves the old value to the one drop of `value`.
        match (&mut self.place.held, &mut *value) {
            (None, _) => std::mem::swap(&mut self.fresh, &mut value),
            (Some(held), Some(value)) if !self.place.state.is_read_only => {
                std::mem::swap(*held, value)
            }
            _ => {}
        }
    }

    #[cold]
    fn restore(&mut self) -> bool {
        let Some(default) = self.place.default.take() else {
            return self.place.state.is_default;
        };
        if let Some(held) = self.place.writable() {
            std::mem::swap(default, held);
            self.place.state = State { is_stated: self.place.state.is_stated, ..State::DEFAULT };
        }
        true
    }

    fn view(&self) -> Option<Data> {
        Some(self.codec.view(self.value()?))
    }

    fn validate(&self) -> Result<(), String> {
        match self.value() {
            Some(value) => self.codec.validate(value),
            None => Ok(()),
        }
    }
}

/// How far [`merge`] got with a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    Done,
    /// Its function has yet to be called, and then [`finish_computed`].
    ToCompute,
}

/// Merges `inputs` into `target`. Null can only reset a field that `is_named`, which a flattened
/// one or one of a tuple is not.
#[inline]
pub(super) fn merge<'a>(
    field: &'static Field,
    is_named: bool,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Progress {
    // Most fields have no attribute that bears on the merge, and get no null. All of their inputs are
    // then one run, which can be merged straight away.
    let is_plain = field.rules.supply == Supply::Default
        && field.rules.strategy == Strategy::Merge
        && !super::admission::is_needed(field);
    if !is_plain || has_null(inputs) {
        return merge_in_runs(field, is_named, target, inputs, cx);
    }
    merge_and_check(field, Onto::Held, cx.faults, target, inputs, cx);
    Progress::Done
}

#[inline]
fn has_null(nodes: &[Node<'_>]) -> bool {
    nodes.iter().any(|node| node.is_null())
}

/// Merges the run that counts, and checks the value unless some of it could not be read since
/// `before`.
#[inline]
fn merge_and_check<'a>(
    field: &'static Field,
    onto: Onto,
    before: Faults,
    target: &mut dyn AnyField,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    target.merge(onto, Outcome::Kept, run, cx);
    if !cx.scope.is_partial && cx.faults.unread == before.unread {
        check::field(field, target, run, cx);
    }
}

/// The general case of [`merge`], for a field that has attributes or is given a null.
#[inline(never)]
fn merge_in_runs<'a>(
    field: &'static Field,
    is_named: bool,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Progress {
    let before = cx.faults;
    let inputs = admission::admit(field, inputs, cx);
    let mut inputs = without_bare(inputs, &|| field.shape(), &|| target.view());
    let null_resets = is_named && has_null(&inputs) && !field.shape().takes_null();
    if null_resets {
        move_defaults_after_null(&mut inputs, cx);
    }

    let mut rest = &*inputs;
    while let Some(run) = runs::take_shadowed(&mut rest, &|lower, higher| {
        discards(field, null_resets, lower, higher, cx)
    }) {
        cx.shadowed(|cx| {
            let run = apply_reset(null_resets, target, run, cx);
            target.merge(merged_onto(field, run), Outcome::Discarded, run, cx);
        });
    }
    let run = apply_reset(null_resets, target, rest, cx);

    // Only a final value is required or computed.
    if !cx.scope.is_partial {
        if run.is_empty() && field.rules.supply == Supply::Required && !cx.scope.is_given {
            cx.missing(&field.shape());
            return Progress::Done;
        }
        if run.is_empty() && field.rules.is_derived() {
            // The record needs some value here until the function has given the true one.
            cx.partial(|cx| target.merge(Onto::Held, Outcome::Kept, run, cx));
            return Progress::ToCompute;
        }
        if goes_onto_computed(field, run) {
            report_errors_early(target, run, cx);
            return Progress::ToCompute;
        }
    }
    merge_and_check(field, merged_onto(field, run), before, target, run, cx);
    Progress::Done
}

/// Whether `higher` throws away what the layers up to `lower` gave this field.
fn discards(
    field: &Field,
    null_resets: bool,
    lower: Node<'_>,
    higher: Node<'_>,
    cx: &Context<'_>,
) -> bool {
    if null_resets && higher.is_null() {
        return true;
    }
    match field.rules.strategy {
        Strategy::Merge => false,
        // One source can reach us as several layers, as a file with `was` keys does.
        Strategy::Replace => !is_list_edit(field, higher) && !cx.is_one_source(lower, higher),
        // These add to the layers below, but a policy's list stands alone.
        Strategy::Append | Strategy::Keyed(_) | Strategy::Function => {
            cx.rank(lower) == Rank::Ordinary
                && cx.rank(higher) == Rank::Enforced
                && !is_list_edit(field, higher)
        }
    }
}

/// Whether `node` changes the list below it, by index or with `add` and `remove`.
fn is_list_edit(field: &Field, node: Node<'_>) -> bool {
    node.edits_items() || node.edits_list() && field.shape().takes_edits()
}

/// A field with `replace` keeps nothing of its default, unless the run starts by editing it.
fn merged_onto(field: &Field, run: &[Node<'_>]) -> Onto {
    match run.first() {
        Some(&first)
            if field.rules.strategy == Strategy::Replace && !is_list_edit(field, first) =>
        {
            Onto::Nothing
        }
        _ => Onto::Held,
    }
}

/// Moves the nodes from layers of defaults behind the last null, since null goes back to them.
fn move_defaults_after_null<'a>(inputs: &mut Cow<'_, [Node<'a>]>, cx: &Context<'a>) {
    let Some(null) = inputs.iter().rposition(|node| node.is_null()) else { return };
    let mut defaults = 0;
    while defaults < inputs.len() && cx.is_default(inputs[defaults]) {
        defaults += 1;
    }
    // A null that is itself among the defaults goes back to the type's default.
    if 0 < defaults && defaults <= null {
        inputs.to_mut()[..=null].rotate_left(defaults);
    }
}

/// Resets the field if `run` starts with a null that does so, and returns the rest of `run`.
#[inline]
fn apply_reset<'r, 'a>(
    null_resets: bool,
    target: &mut dyn AnyField,
    run: &'r [Node<'a>],
    cx: &mut Context<'a>,
) -> &'r [Node<'a>] {
    let Some((&first, rest)) = run.split_first() else { return run };
    if !null_resets || !first.is_null() {
        return run;
    }
    // In a load the field still holds its default, because the runs before had no effect.
    if matches!(cx.mode, Mode::InPlace { .. }) && !target.restore() {
        let problem = cx.problem(DiagnosticKind::InvalidValue, "has no default to go back to");
        cx.fail(problem.at(Spot::value(first)));
    }
    cx.write(first, Effect::Reset);
    rest
}

/// Whether `run` gives only parts of what the field's `default_with` function makes.
fn goes_onto_computed(field: &Field, run: &[Node<'_>]) -> bool {
    if field.rules.supply != Supply::DefaultWith
        || field.rules.strategy != Strategy::Merge
        || run.is_empty()
    {
        return false;
    }
    let shape = field.shape();
    if matches!(shape.core(), Shape::Leaf(_)) {
        return false;
    }
    run.iter()
        .all(|node| node.kind == ValueKind::Table || shape.is_table() && node.entries().is_some())
}

/// Tries a run that [`finish_computed`] is to merge. That is never reached after an error, so
/// errors are reported here. Mere warnings are taken back, or they would come twice.
fn report_errors_early<'a>(target: &mut dyn AnyField, run: &[Node<'a>], cx: &mut Context<'a>) {
    let checkpoint = cx.checkpoint();
    cx.untraced(true, |cx| cx.shadowed(|cx| target.merge(Onto::Held, Outcome::Discarded, run, cx)));
    if !cx.has_errors_since(checkpoint) {
        cx.rewind(checkpoint);
    }
}

/// Merges what the layers have for the field onto the value that its function has made, and checks
/// the result.
pub(super) fn finish_computed<'a>(
    field: &'static Field,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let inputs = without_bare(inputs, &|| field.shape(), &|| None);
    let after_last_null = inputs.rsplit(|node| node.is_null()).next().unwrap_or_default();
    if goes_onto_computed(field, after_last_null) {
        cx.write_computed(Effect::ComputedBase);
        cx.given(|cx| merge_and_check(field, Onto::Held, cx.faults, target, after_last_null, cx));
    } else {
        cx.write_computed(Effect::Computed);
        check::field(field, target, &[], cx);
    }
}

/// Leaves out each bare YAML `key:` that stands for a table: its children were commented out.
#[inline]
pub(crate) fn without_bare<'r, 'a>(
    inputs: &'r [Node<'a>],
    shape: &dyn Fn() -> Shape,
    held: &dyn Fn() -> Option<Data>,
) -> Cow<'r, [Node<'a>]> {
    if inputs.iter().all(|node| node.form != Form::Bare) {
        return inputs.into();
    }
    let mut kept: Vec<Node<'a>> = Vec::new();
    for &node in inputs {
        if node.form != Form::Bare || !stands_for_table(&shape(), kept.last(), held) {
            kept.push(node);
        }
    }
    kept.into()
}

/// Whether a bare `key:` stands for a table. For a value with no schema, that goes by the `lower`
/// layer, or else by the value that is `held`.
#[inline]
fn stands_for_table(
    shape: &Shape,
    lower: Option<&Node<'_>>,
    held: &dyn Fn() -> Option<Data>,
) -> bool {
    match (shape.core(), lower) {
        (Shape::Any { .. }, Some(lower)) => lower.entries().is_some(),
        (Shape::Any { .. }, None) => matches!(held(), Some(Data::Table(_))),
        // A duration can be a table of `secs` and `nanos`.
        (shape, _) => shape.is_table() || shape.expect() == Some(Expect::Duration),
    }
}

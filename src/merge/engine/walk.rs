//! One pass over the fields of a struct or variant.

use super::context::Faults;
use super::field::{self, AnyField, FieldPlace, Progress};
use super::groups::{Groups, by_position};
use super::place::State;
use super::runs::Outcome;
use super::{Codec, Context, Mode, Place, View};
use crate::document::Node;
use crate::key::Step;
use crate::layer::Effect;
use crate::problem::DiagnosticKind;
use crate::shape::{Field, Info, Layout, Shape, Style, Variant};
use crate::value::Data;

/// Hands each field, in turn, the nodes that the layers have for it.
pub struct Walk<'w, 'a> {
    cx: &'w mut Context<'a>,
    variant: &'static Variant,
    /// The position of the variant in its enum.
    pub(crate) position: usize,
    /// The nodes for the record as a whole.
    inputs: &'w [Node<'a>],
    /// The nodes for each field.
    groups: Groups<'a>,
    /// The index of the field whose turn it is.
    next: usize,
    /// The fields that are still to be computed.
    pending: Vec<usize>,
    faults_before: Faults,
    /// An input was of the wrong kind, so the fields that it was to hold are not also missing.
    is_misshapen: bool,
    /// What is known of the value whose fields are merged.
    pub(super) state: State,
    pub(super) outcome: Outcome,
    /// Collects the view of each field, when the walk is only made to show the defaults.
    pub(super) defaults_view: Option<&'w mut View>,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub(super) fn new(
        info: &'static Info,
        position: usize,
        inputs: &'w [Node<'a>],
        cx: &'w mut Context<'a>,
    ) -> Self {
        let variant = &info.variants[position];
        let faults_before = cx.faults;
        let groups = match variant.style {
            Style::Newtype => Groups::single(inputs),
            Style::Tuple => {
                let shape = &|| Shape::Content(info, variant);
                by_position(variant.fields.len(), shape, inputs, cx).unwrap_or_default()
            }
            Style::Named | Style::Unit => by_name(info, variant, inputs, cx),
        };
        let is_misshapen = cx.faults != faults_before;
        Self {
            cx,
            variant,
            position,
            inputs,
            groups,
            next: 0,
            pending: Vec::new(),
            faults_before,
            is_misshapen,
            state: State::DEFAULT,
            outcome: Outcome::Kept,
            defaults_view: None,
        }
    }

    /// Merges the next field of a value that exists.
    #[inline(never)]
    pub fn field<T>(&mut self, codec: impl Codec<T>, held: &mut T, default: Option<&mut T>) {
        let place = Place { held: Some(held), default, state: self.next_state(self.state) };
        self.merge_next(&mut FieldPlace { codec, place, fresh: None.into() });
    }

    /// Makes the next field of a value that does not exist yet.
    #[inline(never)]
    pub fn build<T>(&mut self, codec: impl Codec<T>, mut default: Option<T>) -> Option<T> {
        let state = self.next_state(State::DEFAULT);
        let place = Place { held: default.as_mut(), default: None, state };
        let mut target = FieldPlace { codec, place, fresh: None.into() };
        self.merge_next(&mut target);
        let fresh = target.fresh.take();
        drop(target);
        fresh.or(default)
    }

    /// The state of the next field, in a value whose state is `outer`.
    fn next_state(&self, outer: State) -> State {
        State {
            is_stated: outer.is_stated || self.variant.fields[self.next].states_default,
            ..outer
        }
    }

    fn merge_next(&mut self, target: &mut dyn AnyField) {
        let index = self.next;
        self.next += 1;
        let field = &self.variant.fields[index];
        let inputs = self.groups.get(index);
        if !self.is_misshapen || !inputs.is_empty() {
            let is_named = has_own_key(self.variant, field);
            let progress = in_field(self.variant, index, self.cx, |cx| {
                field::merge(field, is_named, target, inputs, cx)
            });
            if progress == Progress::ToCompute {
                self.pending.push(index);
            }
        }
        if let Some(defaults_view) = &mut self.defaults_view {
            // A section that lacks a required value still has the defaults of its other keys.
            defaults_view.push(target.view().or_else(|| field.shape().defaults()));
        }
    }

    /// Whether the field at `index` is to be computed now. A function never sees a faulty value.
    pub fn computes(&self, index: usize) -> bool {
        self.cx.faults == self.faults_before && self.pending.contains(&index)
    }

    /// Merges the layers onto the value that was computed for the field at `index`, and checks it.
    pub fn computed<T>(&mut self, index: usize, codec: impl Codec<T>, held: &mut T) {
        let mut target = FieldPlace { codec, place: Place::new(held), fresh: None.into() };
        self.finish_computed(index, &mut target);
    }

    fn finish_computed(&mut self, index: usize, target: &mut dyn AnyField) {
        self.pending.retain(|&pending| pending != index);
        let field = &self.variant.fields[index];
        let inputs = self.groups.get(index);
        in_field(self.variant, index, self.cx, |cx| {
            field::finish_computed(field, target, inputs, cx)
        });
    }

    /// Whether the value is final, with every field read or computed.
    pub(super) fn is_whole(&self) -> bool {
        !self.cx.scope.is_partial
            && self.cx.faults.unread == self.faults_before.unread
            && self.pending.is_empty()
    }

    /// Reports that the type's `validate` function refused the value that `view` shows.
    pub(super) fn reject(&mut self, reason: String, view: Data) {
        let problem = self.cx.problem(DiagnosticKind::Validation, "is not valid");
        self.cx.reject(problem.at_last(self.inputs).judging(reason, view));
    }

    /// Whether a null may ask for a default that the held value has lost to earlier layers.
    pub(super) fn needs_default(&self) -> bool {
        self.cx.mode == Mode::InPlace { has_null: true }
            && !self.state.is_default
            && !self.inputs.is_empty()
    }
}

#[inline]
fn has_own_key(variant: &Variant, field: &Field) -> bool {
    variant.style == Style::Named && !field.flatten
}

/// Calls `run` at the key of the field at `index`, with that field's attributes in force. A
/// newtype's field and a flattened one share the key of their record.
#[inline]
fn in_field<'a, R>(
    variant: &'static Variant,
    index: usize,
    cx: &mut Context<'a>,
    run: impl FnOnce(&mut Context<'a>) -> R,
) -> R {
    let field = &variant.fields[index];
    let is_named = has_own_key(variant, field);
    let has_step = is_named || variant.style == Style::Tuple;
    if has_step {
        cx.trace.enter(if is_named { Step::fixed(field.name) } else { Step::Index(index) });
    }
    let mut scope = cx.scope;
    scope.field = Some(field);
    scope.is_relative = field.relative;
    scope.is_size = field.bytes;
    let result = cx.scoped(scope, run);
    if has_step {
        cx.trace.leave();
    }
    result
}

/// Sorts the entries of `inputs` by the field that they name, and reports those that name none.
fn by_name<'a>(
    info: &'static Info,
    variant: &'static Variant,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Groups<'a> {
    let mut capacity = 0;
    for node in inputs {
        capacity += node.child_count();
    }
    let mut pairs = Vec::with_capacity(capacity);
    let tag = if let Layout::Internal { tag } = info.layout { Some(tag) } else { None };
    for &node in inputs {
        let Some(entries) = node.entries() else {
            cx.mismatch(node, &Shape::Content(info, variant));
            continue;
        };
        cx.write(node, Effect::Part);

        // Keys tend to be written in the order of the fields.
        let mut likely = 0;
        for (key, value) in entries {
            let name = key.text();
            if let Some(position) = variant.position(name, likely) {
                likely = position + 1;
                pairs.push((position, value));
            } else if tag != Some(name) {
                let takers = flattened_positions(variant.fields, name);
                // The keys of a variant that we do not know are not for us to judge.
                if takers.is_empty() && !variant.is_fallback {
                    cx.unknown(vec![Step::name(name)], key, info.denies_unknown);
                }
                for position in takers {
                    pairs.push((position, key.into_entry()));
                }
            }
        }
    }
    Groups::new(variant.fields.len(), &pairs)
}

/// The flattened fields that have a key of this name, or else those that take any. As with serde, a
/// struct keeps its keys from later fields, and an enum with a tag does not.
fn flattened_positions(fields: &[Field], name: &str) -> Vec<usize> {
    let mut owners = Vec::new();
    let mut catch_alls = Vec::new();
    for (position, field) in fields.iter().enumerate() {
        if !field.flatten || field.rules.skip_deserializing {
            continue;
        }
        let shape = field.shape();
        let mut has_name = false;
        let takes_any = shape.members(&mut |member| has_name |= member.has_name(name)).is_some();
        if has_name {
            owners.push(position);
            let shares_keys =
                matches!(shape.core(), Shape::Enum(info) if info.layout.tag().is_some());
            if !shares_keys {
                break;
            }
        }
        if takes_any {
            catch_alls.push(position);
        }
    }
    if owners.is_empty() { catch_alls } else { owners }
}

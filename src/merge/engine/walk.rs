//! One pass over the fields of a struct or variant.

use super::context::{Faults, Scope};
use super::field::{self, AnyField, FieldPlace};
use super::groups::{Groups, positions};
use super::place::State;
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
    /// Of the variant.
    pub(crate) position: usize,
    inputs: &'w [Node<'a>],
    groups: Groups<'a>,
    next: usize,
    /// The fields that are still to be computed.
    pending: Vec<usize>,
    faults_before: Faults,
    /// An input was of the wrong kind, so the fields that it was to hold are not also missing.
    is_misshapen: bool,
    pub(super) state: State,
    /// The result is thrown away.
    pub(crate) is_discarded: bool,
    pub(super) defaults_view: Option<&'w mut View>,
}

impl<'w, 'a> Walk<'w, 'a> {
    pub(super) fn new(
        info: &'static Info,
        position: usize,
        inputs: &'w [Node<'a>],
        cx: &'w mut Context<'a>,
    ) -> Self {
        let (variant, faults_before) = (&info.variants[position], cx.faults);
        let groups = match variant.style {
            Style::Newtype => {
                Groups::new(1, &inputs.iter().map(|node| (0, *node)).collect::<Vec<_>>())
            }
            Style::Tuple => {
                positions(variant.fields.len(), &|| Shape::Content(info, variant), inputs, cx)
                    .unwrap_or_default()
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
            is_discarded: false,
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
        let mut target = FieldPlace {
            codec,
            place: Place {
                held: default.as_mut(),
                default: None,
                state: self.next_state(State::DEFAULT),
            },
            fresh: None.into(),
        };
        self.merge_next(&mut target);
        let fresh = target.fresh.take();
        drop(target);
        fresh.or(default)
    }

    fn next_state(&self, outer: State) -> State {
        State {
            is_stated: outer.is_stated || self.variant.fields[self.next].states_default,
            ..outer
        }
    }

    fn merge_next(&mut self, target: &mut dyn AnyField) {
        let index = self.next;
        self.next += 1;
        let (field, inputs) = (&self.variant.fields[index], self.groups.get(index));
        let is_named = self.variant.style == Style::Named && !field.flatten;
        let is_silent = self.is_misshapen;
        let merge = |cx: &mut Context<'a>| {
            if is_silent && inputs.is_empty() {
                false
            } else {
                field::merge(field, is_named, target, inputs, cx)
            }
        };
        if within(self.variant, index, self.cx, merge) {
            self.pending.push(index);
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

    /// Checks the value that the field at `index` was given.
    pub fn computed<T>(&mut self, index: usize, codec: impl Codec<T>, held: &mut T) {
        self.pending.retain(|&pending| pending != index);
        let (field, inputs) = (&self.variant.fields[index], self.groups.get(index));
        let mut target = FieldPlace { codec, place: Place::new(held), fresh: None.into() };
        within(self.variant, index, self.cx, |cx| {
            field::finish_computed(field, &mut target, inputs, cx)
        });
    }

    /// Whether the value is final, with every field read or computed.
    pub(super) fn is_whole(&self) -> bool {
        !self.cx.scope.is_partial
            && self.cx.faults.unread == self.faults_before.unread
            && self.pending.is_empty()
    }

    pub(super) fn reject(&mut self, reason: String, view: Data) {
        let problem = self.cx.problem(DiagnosticKind::Validation, "is not valid");
        self.cx.reject(problem.at_last(self.inputs).judging(reason, view));
    }

    pub(super) fn needs_default(&self) -> bool {
        self.cx.mode == Mode::InPlace { has_null: true }
            && !self.state.is_default
            && !self.inputs.is_empty()
    }
}

#[inline]
fn within<'a, R>(
    variant: &'static Variant,
    index: usize,
    cx: &mut Context<'a>,
    run: impl FnOnce(&mut Context<'a>) -> R,
) -> R {
    let field = &variant.fields[index];
    let step = match variant.style {
        Style::Named if !field.flatten => Some(Step::fixed(field.name)),
        Style::Tuple => Some(Step::Index(index)),
        _ => None,
    };
    let is_entered = step.map(|step| cx.trace.enter(step)).is_some();
    let mut scope: Scope = cx.scope;
    (scope.field, scope.is_relative, scope.is_size) = (Some(field), field.relative, field.bytes);
    let result = cx.scoped(scope, run);
    if is_entered {
        cx.trace.leave();
    }
    result
}

fn by_name<'a>(
    info: &'static Info,
    variant: &'static Variant,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Groups<'a> {
    let mut pairs = Vec::with_capacity(inputs.iter().map(|node| node.child_count()).sum());
    let tag = if let Layout::Internal { tag } = info.layout { Some(tag) } else { None };
    for &node in inputs {
        let Some(entries) = node.entries() else {
            cx.mismatch(node, &Shape::Content(info, variant));
            continue;
        };
        cx.write(node, Effect::Part);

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
                pairs.extend(takers.into_iter().map(|position| (position, key.into_entry())));
            }
        }
    }
    Groups::new(variant.fields.len(), &pairs)
}

/// The flattened fields that have a key of this name, or else those that take any. As with serde, a
/// struct keeps its keys from later fields, and an enum with a tag does not.
fn flattened_positions(fields: &[Field], name: &str) -> Vec<usize> {
    let (mut members, mut catch_alls) = (Vec::new(), Vec::new());
    for (position, field) in fields
        .iter()
        .enumerate()
        .filter(|(_, field)| field.flatten && !field.rules.skip_deserializing)
    {
        let (shape, mut is_member) = (field.shape(), false);
        let rest = shape.members(&mut |member| is_member |= member.has_name(name));
        if is_member {
            members.push(position);
            if !matches!(shape.core(), Shape::Enum(info) if info.layout.tag().is_some()) {
                break;
            }
        }
        catch_alls.extend(rest.map(|_| position));
    }
    if members.is_empty() { catch_alls } else { members }
}

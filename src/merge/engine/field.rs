//! One field: null, `replace`, `required`, aliases and deprecation.

use std::borrow::Cow;

use super::context::Faults;
use super::discardable::Discardable;
use super::place::State;
use super::{Codec, Context, Mode, Place, check};
use crate::document::{Expect, Form, Node, Role, ValueKind};
use crate::escape::Printable;
use crate::layer::{Effect, Rank};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Field, Shape};
use crate::value::{Data, Strategy, Supply};

/// A field's place and codec, with its type out of sight.
pub(super) trait AnyField {
    /// Merges one run. Only the result of the last is kept.
    fn merge<'a>(&mut self, is_afresh: bool, is_last: bool, run: &[Node<'a>], cx: &mut Context<'a>);
    /// Goes back to the default, if there is one.
    fn restore(&mut self) -> bool;
    fn view(&self) -> Option<Data>;
    fn validate(&self) -> Result<(), String>;
}

pub(super) struct FieldPlace<'p, C, T> {
    pub(super) codec: C,
    pub(super) place: Place<'p, T>,
    pub(super) fresh: Discardable<T>,
}

impl<T, C> FieldPlace<'_, C, T> {
    fn value(&self) -> Option<&T> {
        self.place.held.as_deref().or(self.fresh.as_ref())
    }
}

impl<T, C: Codec<T>> AnyField for FieldPlace<'_, C, T> {
    fn merge<'a>(
        &mut self,
        is_afresh: bool,
        is_last: bool,
        run: &[Node<'a>],
        cx: &mut Context<'a>,
    ) {
        let mut place = if is_afresh { Place::vacant() } else { self.place.reborrow() };
        place.state.is_read_only |= !is_last && !is_afresh;
        let mut value = Discardable::from(self.codec.merge(place, run, cx));
        match (&mut self.place.held, &mut *value) {
            (None, _) if is_last => std::mem::swap(&mut self.fresh, &mut value),
            (Some(held), Some(value)) if is_last && !self.place.state.is_read_only => {
                std::mem::swap(*held, value)
            }
            _ => {}
        }
    }

    #[cold]
    fn restore(&mut self) -> bool {
        match (self.place.default.take(), self.place.writable()) {
            (Some(default), Some(held)) => {
                std::mem::swap(default, held);
                self.place.state =
                    State { is_stated: self.place.state.is_stated, ..State::DEFAULT };
                true
            }
            (default, _) => default.is_some() || self.place.state.is_default,
        }
    }

    fn view(&self) -> Option<Data> {
        self.value().map(|value| self.codec.view(value))
    }

    fn validate(&self) -> Result<(), String> {
        self.value().map_or(Ok(()), |value| self.codec.validate(value))
    }
}

/// Returns whether the field is left to be computed. Only a field with a name of its own can be
/// reset by null.
#[inline]
pub(super) fn merge<'a>(
    field: &'static Field,
    is_named: bool,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> bool {
    let is_plain = field.rules.supply == Supply::Default
        && field.rules.strategy == Strategy::Merge
        && !field.trusted
        && field.deprecated.is_none()
        && field.aliases.is_empty();
    if !is_plain || inputs.iter().any(|node| node.is_null()) {
        return merge_in_runs(field, is_named, target, inputs, cx);
    }
    settle(field, false, cx.faults, target, inputs, cx);
    false
}

/// Merges the run that counts, and checks the value unless some of it could not be read since
/// `before`.
#[inline]
fn settle<'a>(
    field: &'static Field,
    is_afresh: bool,
    before: Faults,
    target: &mut dyn AnyField,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    target.merge(is_afresh, true, run, cx);
    if !cx.scope.is_partial && cx.faults.unread == before.unread {
        check::field(field, target, run, cx);
    }
}

#[inline(never)]
fn merge_in_runs<'a>(
    field: &'static Field,
    is_named: bool,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> bool {
    let before = cx.faults;
    let inputs = without_bare(admitted(field, inputs, cx), &|| field.shape(), &|| target.view());
    let resets =
        is_named && inputs.iter().any(|node| node.is_null()) && !field.shape().takes_null();
    let inputs = if resets { defaults_after_null(inputs, cx) } else { inputs };
    let edits =
        |node: &Node<'_>| node.edits_items() || node.edits_list() && field.shape().takes_edits();
    let replaces = |node: &Node<'_>| field.rules.strategy == Strategy::Replace && !edits(node);
    // A policy's list is not added to those of others.
    let overrules = |lower: &Node<'_>, higher: &Node<'_>| {
        let accumulates = matches!(
            field.rules.strategy,
            Strategy::Append | Strategy::Keyed(_) | Strategy::Function
        );
        accumulates
            && cx.rank(*lower) == Rank::Ordinary
            && cx.rank(*higher) == Rank::Enforced
            && !edits(higher)
    };
    let is_one_run = |lower: &Node<'_>, higher: &Node<'_>| {
        !(resets && higher.is_null()
            || replaces(higher) && !cx.is_one_source(*lower, *higher)
            || overrules(lower, higher))
    };
    let mut runs = inputs.chunk_by(is_one_run).collect::<Vec<_>>().into_iter();
    let last = runs.next_back().unwrap_or_default();
    for run in runs {
        cx.shadowed(|cx| {
            let run = after_reset(resets, target, run, cx);
            target.merge(run.first().is_some_and(replaces), false, run, cx);
        });
    }
    let run = after_reset(resets, target, last, cx);
    if run.is_empty() && !cx.scope.is_partial {
        if field.rules.supply == Supply::Required && !cx.scope.is_given {
            cx.missing(&field.shape());
            return false;
        }
        if field.rules.is_derived() {
            cx.partial(|cx| target.merge(false, true, run, cx));
            return true;
        }
    }
    if !cx.scope.is_partial && goes_onto_computed(field, run) {
        // Only for its errors, because the function is not called if there are any.
        let (mark, faults) = (cx.problems.mark(), cx.faults);
        cx.untraced(true, |cx| cx.shadowed(|cx| target.merge(false, false, run, cx)));
        if !cx.problems.has_errors_since(mark) {
            cx.problems.rewind(mark);
            cx.faults = faults;
        }
        return true;
    }
    settle(field, run.first().is_some_and(replaces), before, target, run, cx);
    false
}

/// Whether `run` gives only parts of what the field's `default_with` function makes.
fn goes_onto_computed(field: &Field, run: &[Node<'_>]) -> bool {
    let shape = field.shape();
    field.rules.supply == Supply::DefaultWith
        && field.rules.strategy == Strategy::Merge
        && !matches!(shape.core(), Shape::Leaf(_))
        && !run.is_empty()
        && run.iter().all(|node| {
            node.kind == ValueKind::Table || shape.is_table() && node.entries().is_some()
        })
}

/// Merges onto the value that the field's function has made what the layers have for it, and checks
/// the result.
pub(super) fn finish_computed<'a>(
    field: &'static Field,
    target: &mut dyn AnyField,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let inputs = without_bare(inputs, &|| field.shape(), &|| None);
    let run = inputs.rsplit(|node| node.is_null()).next().unwrap_or_default();
    if goes_onto_computed(field, run) {
        cx.write_computed(Effect::ComputedBase);
        cx.given(true, |cx| settle(field, false, cx.faults, target, run, cx));
    } else {
        cx.write_computed(Effect::Computed);
        check::field(field, target, &[], cx);
    }
}

/// Null goes back to the layers of defaults, so these start the run after it.
fn defaults_after_null<'r, 'a>(
    mut inputs: Cow<'r, [Node<'a>]>,
    cx: &Context<'a>,
) -> Cow<'r, [Node<'a>]> {
    let defaults = inputs.iter().take_while(|node| cx.is_default(**node)).count();
    if let Some(null) = inputs
        .iter()
        .rposition(|node| node.is_null())
        .filter(|null| (1..=*null).contains(&defaults))
    {
        inputs.to_mut()[..=null].rotate_left(defaults);
    }
    inputs
}

/// The rest of `run` after the null that it may start with.
#[inline]
fn after_reset<'r, 'a>(
    resets: bool,
    target: &mut dyn AnyField,
    run: &'r [Node<'a>],
    cx: &mut Context<'a>,
) -> &'r [Node<'a>] {
    let Some((null, rest)) = run.split_first().filter(|(first, _)| resets && first.is_null())
    else {
        return run;
    };
    // In a load the field still holds its default, because the runs before had no effect.
    if matches!(cx.mode, Mode::InPlace { .. }) && !target.restore() {
        cx.fail(
            cx.problem(DiagnosticKind::InvalidValue, "has no default to go back to")
                .at(Spot::value(*null)),
        );
    }
    cx.write(*null, Effect::Reset);
    rest
}

/// Reports what is wrong with naming the field at all.
#[inline]
fn admitted<'r, 'a>(field: &Field, inputs: &'r [Node<'a>], cx: &mut Context<'a>) -> &'r [Node<'a>] {
    let name_of = |node: &Node<'a>| Spot::name(node.key().unwrap_or(*node));
    if field.rules.supply == Supply::Computed {
        for node in inputs {
            cx.fail(
                cx.problem(DiagnosticKind::ReadOnly, "is computed, and cannot be set")
                    .at(name_of(node))
                    .help("remove it"),
            );
        }
        return &[];
    }
    for node in inputs.iter().filter(|_| field.trusted) {
        if cx.is_untrusted(*node) {
            let key = cx.key().join((node.role == Role::Entry).then(|| node.step()));
            cx.reject(
                Problem::about(
                    DiagnosticKind::Untrusted,
                    key,
                    "cannot be set by a file that is not trusted",
                )
                .at(name_of(node)),
            );
        }
    }
    if let Some(note) = field.deprecated {
        for node in inputs {
            let problem = cx
                .problem(DiagnosticKind::Deprecated, format!("is deprecated: {}", Printable(note)));
            cx.problems.push(problem.at(name_of(node)).warning());
        }
    }
    if !field.aliases.is_empty() {
        for (lower, higher) in inputs
            .iter()
            .zip(inputs.iter().skip(1))
            .filter(|(lower, higher)| lower.layer == higher.layer)
        {
            let (first, second) =
                (lower.key().map_or("", Node::text), higher.key().map_or("", Node::text));
            if first != second {
                let problem = cx.problem(
                    DiagnosticKind::Duplicate,
                    format!("is set twice, as `{first}` and as `{second}`"),
                );
                cx.fail(
                    problem
                        .at(name_of(higher))
                        .also("first", name_of(lower))
                        .help("keep one of them"),
                );
            }
        }
    }
    inputs
}

/// Leaves out each bare YAML `key:` that stands for a table: its children were commented out.
/// Without a schema, that goes by the layer below it, or else by the value that is `held`.
#[inline]
pub(crate) fn without_bare<'r, 'a>(
    inputs: &'r [Node<'a>],
    shape: &dyn Fn() -> Shape,
    held: &dyn Fn() -> Option<Data>,
) -> Cow<'r, [Node<'a>]> {
    if inputs.iter().all(|node| node.form != Form::Bare) {
        return inputs.into();
    }
    let is_table = |lower: Option<&Node<'a>>| match shape().core() {
        Shape::Any { .. } => lower.map_or_else(
            || matches!(held(), Some(Data::Table(_))),
            |lower| lower.entries().is_some(),
        ),
        shape => shape.is_table() || shape.expect() == Some(Expect::Duration),
    };
    let mut kept: Vec<Node<'a>> = Vec::new();
    for &node in inputs {
        if node.form != Form::Bare || !is_table(kept.last()) {
            kept.push(node);
        }
    }
    kept.into()
}

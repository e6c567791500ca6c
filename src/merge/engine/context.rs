//! What one merge keeps track of: the current key, the trace and the problems.

use std::path::Path;

use crate::document::{Doubt, Node, Role};
use crate::key::{Key, Step};
use crate::layer::{Effect, Layer, Rank, Trace};
use crate::limits;
use crate::problem::{At, DiagnosticKind, Mark, Problem, Problems, Spot};
use crate::shape::{Field, Guards, Shape};
use crate::value::{Data, Strategy};

/// The state of one merge.
pub struct Context<'a> {
    layers: &'a [Layer],
    /// What the stack says of its keys, such as which are trusted.
    pub(crate) guards: &'a Guards,
    pub(crate) trace: Trace,
    pub(crate) problems: Problems,
    pub(crate) mode: Mode,
    pub(crate) scope: Scope,
    pub(crate) faults: Faults,
}

/// What a merge is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// All layers onto the defaults, and then computed values and checks.
    Load {
        /// An unknown key is an error.
        is_strict: bool,
        /// Every layer could be read.
        is_complete: bool,
    },
    /// One layer onto a value that earlier layers may have changed.
    InPlace { has_null: bool },
    /// To see what the defaults or some layers give, with nothing computed or checked.
    Inspect,
}

/// What holds for the current key and those inside it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope {
    /// The field that holds the current value directly.
    pub(crate) field: Option<&'static Field>,
    /// The field has `#[overlay(relative)]`.
    pub(crate) is_relative: bool,
    /// The field has `#[overlay(bytes)]`.
    pub(crate) is_size: bool,
    /// A higher layer discards this value.
    pub(crate) is_shadowed: bool,
    /// A write further up accounts for this value.
    pub(crate) is_untraced: bool,
    /// The value is not the final one, so nothing is computed or checked.
    pub(crate) is_partial: bool,
    /// The program made this item or entry, so its required fields have their values.
    pub(crate) is_given: bool,
    /// How many structs and enums the value is inside.
    depth: u16,
}

/// Counts what went wrong. Comparing it with an earlier copy tells whether a value is sound.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Faults {
    /// Values that are missing or could not be read.
    pub(crate) unread: usize,
    /// Values that were read and failed a check.
    pub(crate) rejected: usize,
}

/// What had gone wrong at some point, so that a trial can take back its problems.
#[derive(Clone, Copy)]
pub(crate) struct Checkpoint {
    problems: Mark,
    faults: Faults,
}

impl<'a> Context<'a> {
    pub(crate) fn new(layers: &'a [Layer], problems: Problems, mode: Mode) -> Self {
        // Without one of its layers, the result is not what the user meant to have checked.
        let is_partial = !matches!(mode, Mode::Load { is_complete: true, .. });
        // A value takes two slots, one of them for its key.
        let mut values = 0;
        for layer in layers {
            values += layer.document.slot_count() / 2;
        }
        Self {
            layers,
            guards: Guards::none(),
            trace: Trace::new(values),
            problems,
            mode,
            scope: Scope { is_partial, ..Scope::default() },
            faults: Faults::default(),
        }
    }

    pub(crate) fn guarded(self, guards: &'a Guards) -> Self {
        Self { guards, ..self }
    }

    /// Calls `run` with `scope` in force.
    #[inline]
    pub(crate) fn scoped<R>(&mut self, scope: Scope, run: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = run(self);
        self.scope = outer;
        result
    }

    /// Calls `run` for a value that a higher layer discards.
    pub(crate) fn shadowed<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_shadowed: true, is_partial: true, ..self.scope }, run)
    }

    /// Calls `run` for a value that is not final, so that nothing is computed or checked.
    pub(crate) fn partial<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_partial: true, ..self.scope }, run)
    }

    /// Calls `run`, and keeps its writes out of the trace if `is_untraced`.
    pub(crate) fn untraced<R>(&mut self, is_untraced: bool, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_untraced: is_untraced || self.scope.is_untraced, ..self.scope }, run)
    }

    /// Calls `run` for a value that is only an ingredient of the result, or is only looked at.
    /// It is neither traced nor checked.
    pub(crate) fn aside<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_untraced: true, is_partial: true, ..self.scope }, run)
    }

    /// Calls `run` for a value that the program made, whose required fields have their values.
    pub(crate) fn given<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_given: true, ..self.scope }, run)
    }

    /// Calls `run` for an item of a list or an entry of a map. One that `is_held` already was made
    /// by the program.
    pub(crate) fn for_item<R>(&mut self, is_held: bool, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_given: is_held, ..self.scope }, run)
    }

    /// Calls `run` for the key that is `step` below the current one.
    #[inline]
    pub(crate) fn enter<R>(&mut self, step: Step, run: impl FnOnce(&mut Self) -> R) -> R {
        self.trace.enter(step);
        let result = self.scoped(Scope { field: None, ..self.scope }, run);
        self.trace.leave();
        result
    }

    /// Calls `run` for the key that is `steps` below the current one.
    pub(crate) fn within(&mut self, steps: &[Step], run: &mut dyn FnMut(&mut Self)) {
        match steps.split_first() {
            Some((step, rest)) => self.enter(step.clone(), |cx| cx.within(rest, run)),
            None => run(self),
        }
    }

    pub(crate) fn layers(&self) -> &'a [Layer] {
        self.layers
    }

    /// Whether `node` is from a layer of defaults.
    pub(crate) fn is_default(&self, node: Node<'_>) -> bool {
        self.rank(node) == Rank::Default
    }

    pub(crate) fn rank(&self, node: Node<'_>) -> Rank {
        self.layers[node.layer as usize].rank
    }

    pub(crate) fn is_untrusted(&self, node: Node<'_>) -> bool {
        self.layers[node.layer as usize].is_untrusted
    }

    /// Notes how to show the current value, which cannot show itself.
    pub(crate) fn show_as(&mut self, view: Data) {
        if !self.scope.is_untraced {
            self.trace.views.push((self.key(), view));
        }
    }

    /// Calls `run` for the inside of a struct or an enum. The limit guards the stack against a
    /// type that holds itself without reading any deeper.
    pub(crate) fn nested(&mut self, inputs: &[Node<'a>], run: impl FnOnce(&mut Self)) {
        if usize::from(self.scope.depth) > 2 * limits::DEPTH {
            let problem = self.problem(DiagnosticKind::Limit, "is nested too deeply");
            return self.fail(problem.at_last(inputs));
        }
        self.scoped(Scope { depth: self.scope.depth + 1, ..self.scope }, run);
    }

    /// Whether the layers hold the values in effect, to which `append`, `key` and `merge_with`
    /// add nothing.
    pub(crate) fn is_literal(&self) -> bool {
        self.layers.last().is_some_and(|layer| layer.is_literal)
    }

    /// How the layers of the current value are combined.
    pub(crate) fn strategy(&self) -> Strategy {
        match self.scope.field {
            Some(field) if !self.is_literal() => field.rules.strategy,
            _ => Strategy::Merge,
        }
    }

    pub(crate) fn file_of(&self, node: Node<'_>) -> Option<&'a Path> {
        self.layers[node.layer as usize].path.as_deref()
    }

    /// Notes in the trace what `node` did to the current key.
    #[inline]
    pub(crate) fn write(&mut self, node: Node<'_>, effect: Effect) {
        // A flattened entry is not the value of the current key.
        if !self.scope.is_untraced && node.role != Role::Entry {
            self.trace.write(Some(node), effect, !self.scope.is_shadowed);
        }
    }

    /// Notes the same effect for each of `nodes`.
    pub(crate) fn write_all(&mut self, nodes: &[Node<'_>], effect: Effect) {
        for &node in nodes {
            self.write(node, effect);
        }
    }

    /// Notes what `node` did to the key that is `step` below the current one.
    pub(crate) fn write_at(&mut self, step: Step, node: Node<'_>, effect: Effect) {
        self.trace.enter(step);
        self.write(node, effect);
        self.trace.leave();
    }

    /// Notes that `node` is the value, in the place of the `lower` ones.
    #[inline(never)]
    pub(crate) fn write_replacing(&mut self, lower: &[Node<'_>], node: Node<'_>) {
        for lower in lower {
            self.shadowed(|cx| cx.write(*lower, Effect::Whole));
        }
        self.write(node, Effect::Whole);
    }

    /// Notes that a function gave the current value.
    pub(crate) fn write_computed(&mut self, effect: Effect) {
        if !self.scope.is_untraced {
            self.trace.write(None, effect, true);
        }
    }

    pub(crate) fn key(&self) -> Key {
        self.trace.key()
    }

    /// An error about the current key, of which `predicate` is said.
    pub(crate) fn problem(&self, kind: DiagnosticKind, predicate: impl Into<String>) -> Problem {
        Problem::about(kind, self.key(), predicate)
    }

    /// The same about the key that is `step` below the current one.
    pub(crate) fn problem_at(
        &self,
        step: Step,
        kind: DiagnosticKind,
        predicate: impl Into<String>,
    ) -> Problem {
        Problem::about(kind, self.key().join([step]), predicate)
    }

    pub(crate) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { problems: self.problems.mark(), faults: self.faults }
    }

    pub(crate) fn has_errors_since(&self, checkpoint: Checkpoint) -> bool {
        self.problems.has_errors_since(checkpoint.problems)
    }

    /// Forgets what has gone wrong since `checkpoint`.
    pub(crate) fn rewind(&mut self, checkpoint: Checkpoint) {
        self.problems.rewind(checkpoint.problems);
        self.faults = checkpoint.faults;
    }

    /// Reports that the current value could not be read.
    pub(crate) fn fail(&mut self, problem: Problem) {
        if problem.0.kind == DiagnosticKind::UnknownValue
            && let Some(Spot { layer, at: At::Value(index) }) = problem.0.spot
            && self.layers[layer as usize].unexpanded.is_some()
        {
            return self.fail_at_reference(problem.0.key.unwrap_or_default(), layer, index);
        }
        self.faults.unread += 1;
        self.problems.push(problem);
    }

    /// Reports a value that is unknown because a variable that it refers to is not set. That is no
    /// error if a higher layer discards the value.
    fn fail_at_reference(&mut self, key: Key, number: u32, index: u32) {
        if self.scope.is_shadowed {
            return;
        }
        self.faults.unread += 1;
        let layer = &self.layers[number as usize];
        let span = layer.document.node(number, index).span();
        // A reference that is at fault itself has been reported with its file.
        if let Some(fault) = layer.unexpanded_at(span) {
            self.problems.push(fault.about(key).at(Spot::text(span)).in_layer(number));
        }
    }

    /// Reports that the current value failed a check.
    pub(crate) fn reject(&mut self, problem: Problem) {
        self.faults.rejected += 1;
        self.problems.push(problem);
    }

    /// Warns of the text at `node`, which is `steps` below the current key.
    #[cold]
    pub(crate) fn doubt(&mut self, steps: Vec<Step>, node: Node<'_>, doubt: Doubt) {
        // A provider's values are also those of its remote, which nobody typed.
        if !self.is_literal() {
            self.problems.push(Problem::doubt(self.key().join(steps), node, doubt));
        }
    }

    /// Whether both nodes are of one layer, or of layers that were one before they came here.
    pub(crate) fn is_one_source(&self, lower: Node<'_>, higher: Node<'_>) -> bool {
        if lower.layer == higher.layer {
            return true;
        }
        match self.layers.get(lower.layer as usize + 1..=higher.layer as usize) {
            Some(between) => between.iter().all(|layer| layer.continues),
            None => false,
        }
    }

    /// Reports that `node` is not the kind of value that `shape` takes.
    #[cold]
    pub(crate) fn mismatch(&mut self, node: Node<'_>, shape: &Shape) {
        self.fail(Problem::mismatch(self.key(), node, shape.expectation(self.scope.field)));
    }

    /// Reports that no layer sets the current value, and that it has no default.
    #[cold]
    pub(crate) fn missing(&mut self, shape: &Shape) {
        let field = self.scope.field;
        self.missing_as(&|| shape.describe(field));
    }

    /// The same, for a value that has to be as `expected` says.
    #[cold]
    pub(crate) fn missing_as(&mut self, expected: &dyn Fn() -> String) {
        self.faults.unread += 1;
        // A layer that could not be read may well hold the key.
        if !self.scope.is_shadowed && !matches!(self.mode, Mode::Load { is_complete: false, .. }) {
            let problem = self.problem(DiagnosticKind::Missing, "is required, but not set");
            self.problems.push(problem.expecting(expected()));
        }
    }

    /// Reports a key, `steps` below the current one, that the type has no use for.
    #[cold]
    pub(crate) fn unknown(&mut self, steps: Vec<Step>, name: Node<'_>, is_denied: bool) {
        self.unknown_with(steps, name, is_denied, None);
    }

    /// The same, with advice. `is_denied` is for a type with `deny_unknown_fields`.
    #[cold]
    pub(crate) fn unknown_with(
        &mut self,
        steps: Vec<Step>,
        name: Node<'_>,
        is_denied: bool,
        help: Option<String>,
    ) {
        let layer = &self.layers[name.layer as usize];
        let is_schema = name.text() == crate::key::SCHEMA && self.key().0.len() + steps.len() == 1;
        // A type may write fields that it does not read, so its own value has no unknown keys.
        if is_schema || name.holds_only_anchors() || layer.is_own_value {
            return;
        }
        let key = self.key().join(steps);
        let mut problem = Problem::unknown_key(key).at(Spot::name(name));
        if let Some(help) = help {
            problem = problem.help(help);
        }
        let is_strict = is_denied || matches!(self.mode, Mode::Load { is_strict: true, .. });
        let is_error = is_strict && !layer.is_environment;
        self.problems.push(if is_error { problem } else { problem.warning() });
    }
}

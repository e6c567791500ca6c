//! What one merge keeps track of: the current key, the trace and the problems.

use std::path::Path;

use crate::document::{Doubt, Node, Role};
use crate::key::{Key, Step};
use crate::layer::{Effect, Layer, Rank, Trace};
use crate::limits;
use crate::problem::{At, DiagnosticKind, Problem, Problems, Spot};
use crate::shape::{Field, Guards, Shape};
use crate::value::{Data, Strategy};

/// The state of one merge.
pub struct Context<'a> {
    layers: &'a [Layer],
    pub(crate) guards: &'a Guards,
    pub(crate) trace: Trace,
    pub(crate) problems: Problems,
    pub(crate) mode: Mode,
    pub(crate) scope: Scope,
    pub(crate) faults: Faults,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// All layers onto the defaults, and then computed values and checks.
    Load { is_strict: bool, is_complete: bool },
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
    pub(crate) is_relative: bool,
    pub(crate) is_size: bool,
    /// A higher layer discards this value.
    pub(crate) is_shadowed: bool,
    /// A write further up accounts for this value.
    pub(crate) is_untraced: bool,
    /// The value is not the final one, so nothing is computed or checked.
    pub(crate) is_partial: bool,
    /// The program made this item or entry, so its required fields have their values.
    pub(crate) is_given: bool,
    depth: u16,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Faults {
    /// Values that are missing or could not be read.
    pub(crate) unread: usize,
    /// Values that were read and failed a check.
    pub(crate) rejected: usize,
}

impl<'a> Context<'a> {
    pub(crate) fn new(layers: &'a [Layer], problems: Problems, mode: Mode) -> Self {
        // Without one of its layers, the result is not what the user meant to have checked.
        let is_partial = !matches!(mode, Mode::Load { is_complete: true, .. });
        Self {
            layers,
            guards: Guards::none(),
            trace: Trace::new(layers.iter().map(|layer| layer.document.slot_count() / 2).sum()),
            problems,
            mode,
            scope: Scope { is_partial, ..Scope::default() },
            faults: Faults::default(),
        }
    }

    pub(crate) fn guarded(self, guards: &'a Guards) -> Self {
        Self { guards, ..self }
    }

    #[inline]
    pub(crate) fn scoped<R>(&mut self, scope: Scope, run: impl FnOnce(&mut Self) -> R) -> R {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = run(self);
        self.scope = outer;
        result
    }

    pub(crate) fn shadowed<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_shadowed: true, is_partial: true, ..self.scope }, run)
    }

    pub(crate) fn partial<R>(&mut self, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_partial: true, ..self.scope }, run)
    }

    pub(crate) fn untraced<R>(&mut self, is_untraced: bool, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_untraced: is_untraced || self.scope.is_untraced, ..self.scope }, run)
    }

    pub(crate) fn given<R>(&mut self, is_given: bool, run: impl FnOnce(&mut Self) -> R) -> R {
        self.scoped(Scope { is_given, ..self.scope }, run)
    }

    #[inline]
    pub(crate) fn enter<R>(&mut self, step: Step, run: impl FnOnce(&mut Self) -> R) -> R {
        self.trace.enter(step);
        let result = self.scoped(Scope { field: None, ..self.scope }, run);
        self.trace.leave();
        result
    }

    pub(crate) fn within(&mut self, steps: &[Step], run: &mut dyn FnMut(&mut Self)) {
        match steps.split_first() {
            Some((step, rest)) => self.enter(step.clone(), |cx| cx.within(rest, run)),
            None => run(self),
        }
    }

    pub(crate) fn layers(&self) -> &'a [Layer] {
        self.layers
    }

    pub(crate) fn is_default(&self, node: Node<'_>) -> bool {
        self.rank(node) == Rank::Default
    }

    pub(crate) fn rank(&self, node: Node<'_>) -> Rank {
        self.layers[node.layer as usize].rank
    }

    pub(crate) fn is_untrusted(&self, node: Node<'_>) -> bool {
        self.layers[node.layer as usize].is_untrusted
    }

    /// For a value that cannot show itself.
    pub(crate) fn show_as(&mut self, view: Data) {
        if !self.scope.is_untraced {
            self.trace.views.push((self.key(), view));
        }
    }

    /// Guards the stack against a type that holds itself without reading any deeper.
    pub(crate) fn nested(&mut self, inputs: &[Node<'a>], run: impl FnOnce(&mut Self)) {
        if usize::from(self.scope.depth) > 2 * limits::DEPTH {
            let problem = self.problem(DiagnosticKind::Limit, "is nested too deeply");
            return self.fail(problem.at_last(inputs));
        }
        self.scoped(Scope { depth: self.scope.depth + 1, ..self.scope }, run);
    }

    pub(crate) fn is_literal(&self) -> bool {
        self.layers.last().is_some_and(|layer| layer.is_literal)
    }

    pub(crate) fn strategy(&self) -> Strategy {
        self.scope
            .field
            .filter(|_| !self.is_literal())
            .map_or(Strategy::Merge, |field| field.rules.strategy)
    }

    pub(crate) fn file_of(&self, node: Node<'_>) -> Option<&'a Path> {
        self.layers[node.layer as usize].path.as_deref()
    }

    #[inline]
    pub(crate) fn write(&mut self, node: Node<'_>, effect: Effect) {
        // A flattened entry is not the value of the current key.
        if !self.scope.is_untraced && node.role != Role::Entry {
            self.trace.write(Some(node), effect, !self.scope.is_shadowed);
        }
    }

    /// Notes that `node` is the value, in the place of the `lower` ones.
    #[inline(never)]
    pub(crate) fn write_replacing(&mut self, lower: &[Node<'_>], node: Node<'_>) {
        for lower in lower {
            self.shadowed(|cx| cx.write(*lower, Effect::Whole));
        }
        self.write(node, Effect::Whole);
    }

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

    /// Reports that the current value could not be read.
    pub(crate) fn fail(&mut self, problem: Problem) {
        let unknown = problem.0.spot.filter(|_| problem.0.kind == DiagnosticKind::UnknownValue);
        if let Some(Spot { layer, at: At::Value(index) }) = unknown
            && self.layers[layer as usize].unexpanded.is_some()
        {
            return self.fail_at_reference(problem.0.key.unwrap_or_default(), layer, index);
        }
        self.faults.unread += 1;
        self.problems.push(problem);
    }

    /// Reports a value that a reference has left unknown. A variable is only needed if its value is used.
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
        let between = self.layers.get(lower.layer as usize + 1..=higher.layer as usize);
        lower.layer == higher.layer
            || between.is_some_and(|layers| layers.iter().all(|layer| layer.continues))
    }

    #[cold]
    pub(crate) fn mismatch(&mut self, node: Node<'_>, shape: &Shape) {
        self.fail(Problem::mismatch(self.key(), node, shape.expectation(self.scope.field)));
    }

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

    #[cold]
    pub(crate) fn unknown_with(
        &mut self,
        steps: Vec<Step>,
        name: Node<'_>,
        is_denied: bool,
        help: Option<String>,
    ) {
        let is_schema = name.text() == crate::key::SCHEMA && self.key().0.len() + steps.len() == 1;
        // A type may write fields that it does not read.
        if is_schema || name.holds_only_anchors() || self.layers[name.layer as usize].is_own_value {
            return;
        }
        let is_strict = is_denied || matches!(self.mode, Mode::Load { is_strict: true, .. });
        let problem = Problem::about(
            DiagnosticKind::UnknownKey,
            self.key().join(steps),
            "is not a known key",
        )
        .at(Spot::name(name));
        let problem = help.into_iter().fold(problem, Problem::help);
        let is_error = is_strict && !self.layers[name.layer as usize].is_environment;
        self.problems.push(if is_error { problem } else { problem.warning() });
    }
}

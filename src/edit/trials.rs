//! Trying each plan on a copy of the text, until one comes to what the edit means.

use std::collections::HashSet;

use super::judge::{Judge, agrees};
use super::meaning::Meaning;
use super::plans::{Plan, Planner};
use super::request::Request;
use super::session::Session;
use super::stack::Outcome;
use super::text::Text;
use crate::diagnostic::Diagnostic;

/// The search for a text that sets one key.
pub(super) struct Trials<'t> {
    session: &'t Session<'t>,
    request: &'t Request<'t>,
    /// The text before the edit.
    text: &'t Text<'t>,
    planner: Planner<'t>,
    judge: Judge<'t>,
    /// The texts that were loaded for the current meaning. Different plans often give one text.
    tried: HashSet<String>,
    /// The first text that is right, or a later one that also adds no warning.
    best: Option<String>,
    /// `best` adds no warning, so no other text can be better.
    is_done: bool,
    /// The errors to refuse the edit with. They are those of the first text that had any.
    pub(super) errors: Vec<Diagnostic>,
}

/// What a plan is tried for.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    /// A text that can be saved.
    Text,
    /// Only the errors that it gives in the file, because the override itself has a fault.
    Errors,
}

impl<'t> Trials<'t> {
    pub(super) fn new(
        session: &'t Session<'t>,
        request: &'t Request<'t>,
        text: &'t Text<'t>,
        before: &'t Outcome,
    ) -> Self {
        Self {
            session,
            request,
            text,
            planner: Planner::new(session, before),
            judge: Judge { stack: session.stack, before, touched: request.touched() },
            tried: HashSet::new(),
            best: None,
            is_done: false,
            errors: Vec::new(),
        }
    }

    /// The best text that comes to `meaning`, if any plan gives one.
    pub(super) fn find_text(&mut self, meaning: &Meaning) -> Option<String> {
        self.tried.clear();
        for mut plan in self.planner.plans(self.request, meaning) {
            let Some(after) = self.try_plan(&plan, meaning, Goal::Text) else { continue };
            if self.is_done {
                break;
            }
            // A plan that falls short gets two repairs, the second on top of the first.
            plan.append(&mut self.planner.removals(&plan, meaning));
            let after = self.try_plan(&plan, meaning, Goal::Text).unwrap_or(after);
            if self.is_done {
                break;
            }
            plan.append(&mut self.planner.resets(self.request, meaning, &after));
            self.try_plan(&plan, meaning, Goal::Text);
            if self.is_done {
                break;
            }
        }
        self.best.take()
    }

    /// Loads the first plan that fits the text, for the errors that a faulty value gives in the file.
    pub(super) fn find_errors(&mut self, meaning: &Meaning) {
        self.tried.clear();
        for plan in self.planner.plans(self.request, meaning) {
            if self.try_plan(&plan, meaning, Goal::Errors).is_some() {
                return;
            }
        }
    }

    /// Returns what the stack comes to, if the plan gives a text that has not been tried.
    fn try_plan(&mut self, plan: &Plan, meaning: &Meaning, goal: Goal) -> Option<Outcome> {
        let mut text = self.text.clone();
        let outcome = self.try_on(text.clone(), plan, meaning, goal);
        // The simplest name of a variable may fit another key, through the entries of a lower layer.
        // So the plan is tried again with exact names.
        if let Text::Lines(lines) = &mut text
            && self.best.is_none()
        {
            lines.uses_exact_names = true;
            self.try_on(text, plan, meaning, goal);
        }
        outcome
    }

    /// Makes the changes of `plan` in `text`, loads the result, and notes it if it is the best so far.
    fn try_on(
        &mut self,
        mut text: Text<'_>,
        plan: &Plan,
        meaning: &Meaning,
        goal: Goal,
    ) -> Option<Outcome> {
        for change in plan {
            text.apply(self.session.section(), change).ok()?;
        }
        if !self.tried.insert(text.as_str().to_owned()) {
            return None;
        }
        let after = self.session.stack.load(text.as_str());
        let errors = self.judge.added_errors(&after);
        // The errors of a plan that has missed the meaning are no fault of the edit.
        if goal == Goal::Text && !agrees(&after, meaning, self.request.subject()) {
            return Some(after);
        }
        if goal == Goal::Text && errors.is_empty() {
            self.is_done = !self.judge.has_new_diagnostic(&after);
            if self.is_done || self.best.is_none() {
                self.best = Some(text.as_str().to_owned());
            }
        } else if self.errors.is_empty() {
            self.errors = errors;
        }
        Some(after)
    }
}

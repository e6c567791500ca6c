//! Setting one key: each plan is tried on a copy of the text, until one comes to what the edit means.

use std::collections::HashSet;

use super::judge::{Judge, agrees};
use super::meaning::{Meaning, meanings};
use super::plans::{Plan, Planner};
use super::request::Request;
use super::session::{Session, unfit};
use super::stack::Outcome;
use super::text::Text;
use crate::diagnostic::{Diagnostic, Error};
use crate::format::Syntax;
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Secrecy;
use crate::value::Data;

/// A text that may be saved.
pub(super) struct Edited {
    pub(super) text: String,
    /// The edit has put a secret into it.
    pub(super) has_secret: bool,
}

impl Session<'_> {
    pub(super) fn set(&self, key: &Key, value: &str) -> Result<Edited, Error> {
        let stack = self.stack;
        let request = Request::new(self.current_key(key), value, &stack.target.shape)
            .map_err(|problem| stack.fail(problem))?;
        let (text, before) = self.caught_up(&request.key)?;
        let mut trials = Trials {
            session: self,
            request: &request,
            text: &text,
            planner: self.planner(&before),
            judge: Judge { stack, before: &before, touched: request.touched() },
            tried: HashSet::new(),
            best: None,
            is_done: false,
            errors: Vec::new(),
        };
        let mut faults = Vec::new();
        for mut meaning in
            meanings(stack, &before, &request).map_err(|problem| stack.fail(problem))?
        {
            faults = meaning.take_faults();
            if faults.iter().any(|fault| fault.0.kind == DiagnosticKind::Ambiguous) {
                break;
            }
            trials.run(&meaning, faults.is_empty());
            if let Some(text) = trials.best.take() {
                return Ok(Edited {
                    text,
                    has_secret: self.has_secret(&before, &request.key, &request.spellings[0]),
                });
            }
        }
        if !trials.errors.is_empty() {
            return Err(self.refusal(trials.errors, &request));
        }
        if faults.is_empty() {
            faults.push(self.obstacle(&request, &before));
        }
        Err(stack.refuse(faults, Layer::of_file(&stack.file.path)))
    }

    pub(super) fn planner<'p>(&self, before: &'p Outcome) -> Planner<'p> {
        let is_flat = matches!(self.format.0, Syntax::Dotenv(_));
        let null = if matches!(self.format.0, Syntax::Toml) { Data::unset() } else { Data::Null };
        Planner { before, is_flat, escapes: !is_flat && self.stack.file.is_interpolated(), null }
    }

    /// The error for the `errors` that an edit would add.
    fn refusal(&self, mut errors: Vec<Diagnostic>, request: &Request<'_>) -> Error {
        if let Some(missing) =
            errors.iter_mut().find(|error| error.kind() == DiagnosticKind::Missing)
        {
            let note = format!(
                "`{}` cannot be set without it; give a table with both to the key above them",
                request.key
            );
            missing.add_note(note);
        }
        Error::new(errors, 0)
    }

    /// Why no plan has worked for an edit that is right in itself.
    fn obstacle(&self, request: &Request<'_>, before: &Outcome) -> Problem {
        let has_items = |list: &&Key| before.own_node(list).is_some_and(|own| !own.edits_list());
        if let Some(list) = request.list_edit.as_ref().filter(has_items) {
            let predicate = "has items in this file, which an edit of the lower list would drop";
            return Problem::about(DiagnosticKind::Conflict, list.clone(), predicate)
                .help("set the whole list, or set its next index to add an item");
        }
        if self.planner(before).known_place(&request.key).is_none() {
            return request.no_item();
        }
        unfit(&request.key, &self.format.0)
    }

    fn has_secret(&self, before: &Outcome, key: &Key, value: &Data) -> bool {
        let secrecy =
            before.search.guards.secrecy(&self.stack.target.shape, &self.current_key(key).0);
        let is_secret = |step, part| self.has_secret(before, &key.join([step]), part);
        match value {
            _ if *value == Data::unset() => false,
            _ if matches!(secrecy, Secrecy::Under(_)) => true,
            Data::Table(table) => table
                .entries
                .iter()
                .any(|entry| is_secret(Step::Name(entry.name.clone()), &entry.value)),
            Data::List(items) => {
                items.iter().enumerate().any(|(index, item)| is_secret(Step::Index(index), item))
            }
            _ => secrecy == Secrecy::Holds,
        }
    }
}

struct Trials<'t> {
    session: &'t Session<'t>,
    request: &'t Request<'t>,
    text: &'t Text<'t>,
    planner: Planner<'t>,
    judge: Judge<'t>,
    /// Different plans often give one text.
    tried: HashSet<String>,
    /// The first text that is right, or a later one that also adds no warning.
    best: Option<String>,
    is_done: bool,
    /// Those that the first text with any has added.
    errors: Vec<Diagnostic>,
}

impl Trials<'_> {
    /// Unless the override `is_sound`, only one plan is tried, for the error that it gives in the file.
    fn run(&mut self, meaning: &Meaning, is_sound: bool) {
        self.tried.clear();
        for plan in self.planner.plans(self.request, meaning) {
            let Some(after) = self.try_plan(&plan, meaning, is_sound) else { continue };
            if self.is_done || !is_sound {
                return;
            }
            let plan = [plan.clone(), self.planner.removals(&plan, meaning)].concat();
            let after = self.try_plan(&plan, meaning, true).unwrap_or(after);
            if self.is_done {
                return;
            }
            self.try_plan(
                &[plan, self.planner.resets(self.request, meaning, &after)].concat(),
                meaning,
                true,
            );
            if self.is_done {
                return;
            }
        }
    }

    /// Returns what the stack comes to, if the plan gives a text that has not been tried.
    fn try_plan(&mut self, plan: &Plan, meaning: &Meaning, may_pass: bool) -> Option<Outcome> {
        let mut text = self.text.clone();
        let outcome = self.try_on(text.clone(), plan, meaning, may_pass);
        // The simplest name of a variable may fit another key, through the entries of a lower layer.
        if let Text::Lines(lines) = &mut text
            && self.best.is_none()
        {
            lines.is_exact = true;
            self.try_on(text, plan, meaning, may_pass);
        }
        outcome
    }

    fn try_on(
        &mut self,
        mut text: Text<'_>,
        plan: &Plan,
        meaning: &Meaning,
        may_pass: bool,
    ) -> Option<Outcome> {
        for change in plan {
            text.apply(self.session.section(), change).ok()?;
        }
        if !self.tried.insert(text.as_str().to_owned()) {
            return None;
        }
        let after = self.session.stack.load(text.as_str());
        let errors = self.judge.added_errors(&after);
        let is_right = agrees(&after, meaning, self.request.subject());
        if may_pass && is_right && errors.is_empty() {
            self.is_done = !self.judge.has_news(&after);
            if self.is_done || self.best.is_none() {
                self.best = Some(text.as_str().to_owned());
            }
        } else if self.errors.is_empty() && (is_right || !may_pass) {
            // The errors of a plan that has missed the meaning are no fault of the edit.
            self.errors = errors;
        }
        Some(after)
    }
}

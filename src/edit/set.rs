//! Setting one key: finding a text that comes to what the edit means, or else saying why there is none.

use super::meaning::meanings;
use super::plans::Planner;
use super::request::{Request, not_own_item};
use super::session::{Edited, Loaded, Session};
use super::stack::Outcome;
use super::trials::Trials;
use crate::diagnostic::{Diagnostic, Error};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Secrecy;
use crate::value::Data;

impl Session<'_> {
    pub(super) fn set(&self, key: &Key, value: &str) -> Result<Edited, Error> {
        let stack = self.stack;
        let request = Request::new(self.current_key(key), value, &stack.target.shape)
            .map_err(|problem| stack.fail(problem))?;
        let Loaded { text, outcome: before } = self.load_with_key_migrated(&request.key)?;
        let meanings = meanings(stack, &before, &request).map_err(|problem| stack.fail(problem))?;

        let mut trials = Trials::new(self, &request, &text, &before);
        let mut faults = Vec::new();
        for mut meaning in meanings {
            faults = meaning.take_faults();
            if faults.iter().any(|fault| fault.0.kind == DiagnosticKind::Ambiguous) {
                break;
            }
            if !faults.is_empty() {
                trials.find_errors(&meaning);
            } else if let Some(text) = trials.find_text(&meaning) {
                let has_secret = self.has_secret(&before, &request.key, &request.spellings[0]);
                return Ok(Edited { text, has_secret });
            }
        }

        // An error in the edited text has a place in the file, so it tells more than the override's.
        if !trials.errors.is_empty() {
            return Err(refusal(trials.errors, &request));
        }
        if faults.is_empty() {
            faults.push(self.obstacle(&request, &before));
        }
        Err(stack.refuse(faults, Layer::of_file(&stack.file.path)))
    }

    /// Why no plan has worked for an edit that is right in itself.
    fn obstacle(&self, request: &Request<'_>, before: &Outcome) -> Problem {
        if let Some(list) = &request.list_edit
            && let Some(own) = before.own_node(list)
            && !own.edits_list()
        {
            let predicate = "has items in this file, which an edit of the lower list would drop";
            return Problem::about(DiagnosticKind::Conflict, list.clone(), predicate)
                .help("set the whole list, or set its next index to add an item");
        }
        if Planner::new(self, before).known_place(&request.key).is_none() {
            return not_own_item(&request.key);
        }
        self.unfit(&request.key)
    }

    /// Whether writing `value` at `key` puts a secret into the file.
    fn has_secret(&self, before: &Outcome, key: &Key, value: &Data) -> bool {
        if *value == Data::unset() {
            return false;
        }
        let secrecy =
            before.search.guards.secrecy(&self.stack.target.shape, &self.current_key(key).0);
        if matches!(secrecy, Secrecy::Under(_)) {
            return true;
        }
        match value {
            Data::Table(table) => {
                for entry in &table.entries {
                    let inner = key.join([Step::Name(entry.name.clone())]);
                    if self.has_secret(before, &inner, &entry.value) {
                        return true;
                    }
                }
                false
            }
            Data::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    if self.has_secret(before, &key.join([Step::Index(index)]), item) {
                        return true;
                    }
                }
                false
            }
            // A scalar in the place of a table that holds a secret may spell that secret out.
            _ => secrecy == Secrecy::Holds,
        }
    }
}

/// The error for the `errors` that an edit would add. The first missing key gets a note.
fn refusal(mut errors: Vec<Diagnostic>, request: &Request<'_>) -> Error {
    for error in &mut errors {
        if error.kind() == DiagnosticKind::Missing {
            error.add_note(format!(
                "`{}` cannot be set without it; give a table with both to the key above them",
                request.key
            ));
            break;
        }
    }
    Error::new(errors, 0)
}

//! Whether a text may be saved, judged by what the stack loads to with it.

use super::meaning::Meaning;
use super::stack::{Outcome, Stack};
use crate::diagnostic::{Diagnostic, DiagnosticKind};
use crate::key::Key;
use crate::paths::is_same_file;
use crate::value::Data;

pub(super) struct Judge<'j> {
    pub(super) stack: &'j Stack,
    /// The stack before the edit.
    pub(super) before: &'j Outcome,
    /// The keys that are set or unset.
    pub(super) touched: Vec<Key>,
}

impl Judge<'_> {
    /// The errors that the edit has added. Others are no obstacle, so that a file can be mended key by key.
    pub(super) fn added_errors(&self, after: &Outcome) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        // The value has to pass every check, even if a higher layer wins over it for now.
        for diagnostic in
            after.own_diagnostics.iter().filter(|own| own.is_error() && self.is_in_file(own))
        {
            let is_new = diagnostic.kind() != DiagnosticKind::Validation
                && !has(&self.before.own_diagnostics, diagnostic);
            if self.is_inside(diagnostic) || is_new && self.is_around(diagnostic) {
                errors.push(diagnostic.clone());
            }
        }
        if !errors.is_empty() {
            return errors;
        }
        // One fault can hide another, which mending the first then brings to light.
        let may_have_been_hidden = self
            .before
            .diagnostics
            .iter()
            .any(|own| own.is_error() && own.kind() != DiagnosticKind::Missing);
        for diagnostic in after
            .diagnostics
            .iter()
            .filter(|own| own.is_error() && !has(&self.before.diagnostics, own))
        {
            let was_missing =
                self.before.diagnostics.iter().any(|own| {
                    own.kind() == DiagnosticKind::Missing && self.covers(own, diagnostic)
                });
            let is_own = self.is_in_file(diagnostic) && self.is_inside(diagnostic);
            if is_own || !may_have_been_hidden && !was_missing {
                errors.push(diagnostic.clone());
            }
        }
        errors
    }

    /// Whether there is an error or a warning that there was not before.
    pub(super) fn has_news(&self, after: &Outcome) -> bool {
        after.diagnostics.iter().any(|own| !has(&self.before.diagnostics, own))
    }

    /// Whether `diagnostic` is about a touched key, or one inside it.
    pub(super) fn is_inside(&self, diagnostic: &Diagnostic) -> bool {
        self.key_of(diagnostic)
            .is_some_and(|key| self.touched.iter().any(|own| key.0.starts_with(&own.0)))
    }

    /// Whether it is about a table or a list around one.
    pub(super) fn is_around(&self, diagnostic: &Diagnostic) -> bool {
        self.key_of(diagnostic)
            .is_some_and(|key| self.touched.iter().any(|own| own.0.starts_with(&key.0)))
    }

    /// Whether `inner` is about the key of `outer`, or one inside it.
    fn covers(&self, outer: &Diagnostic, inner: &Diagnostic) -> bool {
        let (outer, inner) =
            (self.key_of(outer).unwrap_or_default(), self.key_of(inner).unwrap_or_default());
        inner.0.starts_with(&outer.0)
    }

    fn key_of(&self, diagnostic: &Diagnostic) -> Option<Key> {
        let Key(steps) = Key::parse(diagnostic.key()?).ok()?;
        Some(Key(steps.get(self.stack.layers.section.0.len()..)?.to_vec()))
    }

    fn is_in_file(&self, diagnostic: &Diagnostic) -> bool {
        diagnostic
            .origin()
            .and_then(|origin| origin.path())
            .is_some_and(|path| is_same_file(path, &self.stack.file.path))
    }
}

fn has(diagnostics: &[Diagnostic], wanted: &Diagnostic) -> bool {
    diagnostics.iter().any(|own| {
        own.kind() == wanted.kind()
            && own.key() == wanted.key()
            && own.severity() == wanted.severity()
    })
}

/// Whether `after` is what an edit of `subject` has to come to.
pub(super) fn agrees(after: &Outcome, meaning: &Meaning, subject: &Key) -> bool {
    if after.merged.view != meaning.merged.view {
        return false;
    }
    let is_shown_in_full = after
        .merged
        .view
        .as_ref()
        .is_some_and(|view| !view.any(&mut |part| matches!(part, Data::Opaque(_))));
    if is_shown_in_full && after.merged.problems.iter().all(|problem| !problem.is_error()) {
        return true;
    }
    // Then what was written has to do. Only the new value itself may be spelt in another way.
    let (found, wanted) = (after.merged.scalars(), meaning.merged.scalars());
    let is_new = |key: &Key, layer: u32| layer == meaning.layer && key.0.starts_with(&subject.0);
    let keeps_all = wanted.iter().all(|(key, (text, layer))| {
        is_new(key, *layer) || found.get(key).is_some_and(|(own, _)| is_alike(own, text))
    });
    keeps_all && found.keys().all(|key| key.0.starts_with(&subject.0) || wanted.contains_key(key))
}

/// A copy of a number may have other digits.
fn is_alike(left: &str, right: &str) -> bool {
    left == right
        || matches!((left.parse::<f64>(), right.parse::<f64>()), (Ok(left), Ok(right)) if left == right)
}

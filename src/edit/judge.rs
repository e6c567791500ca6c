//! Whether a text may be saved, judged by what the stack loads to with it.

use super::meaning::Meaning;
use super::stack::{Merged, Outcome, Stack};
use crate::diagnostic::{Diagnostic, DiagnosticKind};
use crate::key::Key;
use crate::paths::is_same_file;
use crate::value::Data;

/// Tells the diagnostics that an edit has caused from those that were there already.
pub(super) struct Judge<'j> {
    pub(super) stack: &'j Stack,
    /// The stack before the edit.
    pub(super) before: &'j Outcome,
    /// The keys that are set or unset.
    pub(super) touched: Vec<Key>,
}

impl Judge<'_> {
    /// The errors that the edit has added. Others are no obstacle, so that a file can be mended key
    /// by key.
    pub(super) fn added_errors(&self, after: &Outcome) -> Vec<Diagnostic> {
        let errors = self.errors_of_new_value(after);
        if !errors.is_empty() {
            return errors;
        }
        self.errors_added_to_stack(after)
    }

    /// The errors of the value that was written. It has to pass every check, even if a higher layer
    /// wins over it for now, so this looks at the load without those layers.
    fn errors_of_new_value(&self, after: &Outcome) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for diagnostic in &after.own_diagnostics {
            if !diagnostic.is_error() || !self.is_in_file(diagnostic) {
                continue;
            }
            // A validation of a table around the key may depend on the higher layers, so only the
            // whole stack can fail it.
            let is_new = diagnostic.kind() != DiagnosticKind::Validation
                && !has_alike(&self.before.own_diagnostics, diagnostic);
            if self.is_inside_touched(diagnostic) || (is_new && self.is_around_touched(diagnostic))
            {
                errors.push(diagnostic.clone());
            }
        }
        errors
    }

    /// The errors of the whole stack that are new, and that no earlier error can have hidden.
    fn errors_added_to_stack(&self, after: &Outcome) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for diagnostic in &after.diagnostics {
            if !diagnostic.is_error() || has_alike(&self.before.diagnostics, diagnostic) {
                continue;
            }
            let is_of_new_value = self.is_in_file(diagnostic) && self.is_inside_touched(diagnostic);
            if is_of_new_value || !self.may_have_been_hidden(diagnostic) {
                errors.push(diagnostic.clone());
            }
        }
        errors
    }

    /// Whether the edit may only have brought `error` to light, by mending a fault that hid it. A
    /// missing key hides the errors inside it, and any other error may hide anything.
    fn may_have_been_hidden(&self, error: &Diagnostic) -> bool {
        for old in &self.before.diagnostics {
            let may_hide = match old.kind() {
                DiagnosticKind::Missing => self.covers(old, error),
                _ => old.is_error(),
            };
            if may_hide {
                return true;
            }
        }
        false
    }

    /// Whether there is an error or a warning that there was not before.
    pub(super) fn has_new_diagnostic(&self, after: &Outcome) -> bool {
        after.diagnostics.iter().any(|diagnostic| !has_alike(&self.before.diagnostics, diagnostic))
    }

    /// Whether `diagnostic` is about a touched key, or one inside it.
    pub(super) fn is_inside_touched(&self, diagnostic: &Diagnostic) -> bool {
        let Some(key) = self.key_of(diagnostic) else { return false };
        self.touched.iter().any(|touched| key.0.starts_with(&touched.0))
    }

    /// Whether `diagnostic` is about a touched key, or a table or a list around it.
    pub(super) fn is_around_touched(&self, diagnostic: &Diagnostic) -> bool {
        let Some(key) = self.key_of(diagnostic) else { return false };
        self.touched.iter().any(|touched| touched.0.starts_with(&key.0))
    }

    /// Whether `inner` is about the key of `outer`, or one inside it.
    fn covers(&self, outer: &Diagnostic, inner: &Diagnostic) -> bool {
        let outer = self.key_of(outer).unwrap_or_default();
        let inner = self.key_of(inner).unwrap_or_default();
        inner.0.starts_with(&outer.0)
    }

    /// The key of `diagnostic` without the stack's section, as the touched keys are.
    fn key_of(&self, diagnostic: &Diagnostic) -> Option<Key> {
        let Key(steps) = Key::parse(diagnostic.key()?).ok()?;
        Some(Key(steps.get(self.stack.layers.section.0.len()..)?.to_vec()))
    }

    fn is_in_file(&self, diagnostic: &Diagnostic) -> bool {
        let Some(origin) = diagnostic.origin() else { return false };
        let Some(path) = origin.path() else { return false };
        is_same_file(path, &self.stack.file.path)
    }
}

/// Whether `diagnostics` has one like `wanted`. Places are not compared, since an edit shifts them.
fn has_alike(diagnostics: &[Diagnostic], wanted: &Diagnostic) -> bool {
    diagnostics.iter().any(|other| {
        other.kind() == wanted.kind()
            && other.key() == wanted.key()
            && other.severity() == wanted.severity()
    })
}

/// Whether `after` is what an edit of the key `subject` has to come to.
pub(super) fn agrees(after: &Outcome, meaning: &Meaning, subject: &Key) -> bool {
    if after.merged.view != meaning.merged.view {
        return false;
    }
    view_shows_everything(&after.merged) || scalars_agree(after, meaning, subject)
}

/// Whether equal views prove equal values. They do not if the type cannot show some value, or if an
/// error has kept one out of the view.
fn view_shows_everything(merged: &Merged) -> bool {
    let Some(view) = &merged.view else { return false };
    let has_opaque_part = view.any(&mut |part| matches!(part, Data::Opaque(_)));
    !has_opaque_part && !merged.problems.iter().any(|problem| problem.is_error())
}

/// Whether the same scalars are in effect, as they were written. Only the new value itself may be
/// spelt in another way.
fn scalars_agree(after: &Outcome, meaning: &Meaning, subject: &Key) -> bool {
    let found = after.merged.scalars();
    let wanted = meaning.merged.scalars();
    for (key, scalar) in &wanted {
        let is_new_value = scalar.layer == meaning.layer && key.0.starts_with(&subject.0);
        if is_new_value {
            continue;
        }
        match found.get(key) {
            Some(kept) if is_same_scalar(&kept.text, &scalar.text) => {}
            _ => return false,
        }
    }
    for key in found.keys() {
        if !key.0.starts_with(&subject.0) && !wanted.contains_key(key) {
            return false;
        }
    }
    true
}

/// Numbers are compared by value, because a copy of one may have other digits.
fn is_same_scalar(left: &str, right: &str) -> bool {
    if left == right {
        return true;
    }
    match (left.parse::<f64>(), right.parse::<f64>()) {
        (Ok(left), Ok(right)) => left == right,
        _ => false,
    }
}

//! The cure for a problem, where the type and the stack suggest one. Each is a spelling that works.

use std::path::Path;

use super::{DiagnosticKind, Report};
use crate::document::{Node, ValueKind};
use crate::escape::{Quoted, alternatives, shorten};
use crate::key::{Key, LIST_EDITS, Step};
use crate::naming::variable_name;
use crate::paths::is_same_file;
use crate::problem::{Facts, QUOTES, Severity, UNSET_HELP, is_word_for_null};
use crate::shape::Shape;
use crate::spelling;

/// How good a file is as the place to set a key, worst first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Merit {
    Absent,
    AbsentToml,
    Found,
}

impl Report<'_> {
    /// Adds to `help` what may cure the problem.
    pub(super) fn advise(&self, facts: &Facts, help: &mut Vec<String>) {
        let Some(key) = &facts.key else { return };
        if self.in_full(key).is_root() {
            return;
        }
        let node = facts.spot.and_then(|spot| self.node(spot));
        let nests_keys = matches!(node, Some(node) if self.layers[node.layer as usize].nests_keys);
        let advice = match (facts.kind, node) {
            (DiagnosticKind::UnknownKey, _) if facts.help.is_empty() => {
                self.nearest_key(key, nests_keys)
            }
            (DiagnosticKind::Untrusted, _) if self.is_settable(key) => {
                Some(self.trusted_places(key))
            }
            (DiagnosticKind::Missing, _) if facts.spot.is_none() => {
                return self.ways_to_set(key, facts.expected.as_deref(), help);
            }
            (DiagnosticKind::WrongType | DiagnosticKind::InvalidValue, Some(node))
                if facts.severity == Severity::Error =>
            {
                // The formats that nest their keys, JSON and YAML, are those that have null.
                let has_null = nests_keys && !node.is_variable_text();
                for_value(node, self.shape.at(&key.0), has_null)
            }
            _ => None,
        };
        if let Some(advice) = advice {
            help.push(advice);
        }
    }

    /// Whether an unknown key is one that the type has in another of its variants.
    pub(super) fn is_of_other_variant(&self, facts: &Facts) -> bool {
        if facts.kind != DiagnosticKind::UnknownKey || !facts.help.is_empty() {
            return false;
        }
        let Some(key) = &facts.key else { return false };
        let Some((Step::Name(name), parent)) = key.0.split_last() else { return false };
        matches!(self.shape.at(parent), Some(table) if table.has_member(name))
    }

    /// Suggests the key that an unknown `key` may have meant: one beside it, or else one elsewhere.
    /// With `nests_keys`, the format has no dotted keys.
    fn nearest_key(&self, key: &Key, nests_keys: bool) -> Option<String> {
        let (Step::Name(name), parent) = key.0.split_last()? else { return None };
        let mut siblings = Vec::new();
        for member in self.shape.end_of(&self.shape.path(parent)).member_list() {
            siblings.append(&mut member.names());
        }
        if let Some(sibling) = spelling::nearest(name, &siblings) {
            return Some(format!("did you mean `{sibling}`?"));
        }
        let near = self.nearest_elsewhere(key, name)?;
        if nests_keys
            && name.contains('.')
            && let Some(inside @ [_, _, ..]) = near.0.strip_prefix(parent)
        {
            return Some(format!(
                "a dot does not part keys in this format, so nest them: `{}`",
                nested(inside)
            ));
        }
        let near = self.in_full(near);
        let place = if near.0.len() == 1 && !parent.is_empty() { ", at the top level" } else { "" };
        Some(format!("did you mean `{near}`{place}?"))
    }

    /// The key of the type that is nearest to `key`, whose last step is `name`. It is never one of
    /// the sections that hold `key`.
    fn nearest_elsewhere(&self, key: &Key, name: &str) -> Option<&Key> {
        let mut keys = Vec::new();
        let mut last_names = Vec::new();
        let mut whole_keys = Vec::new();
        for candidate in self.fixed_keys().all() {
            if !key.0.starts_with(&candidate.key.0) {
                keys.push(&candidate.key);
                last_names.push(candidate.name().to_owned());
                whole_keys.push(run_together(&candidate.key));
            }
        }
        let position = match spelling::position_of_nearest(name, &last_names) {
            Some(position) => position,
            // `"picture.contrast"` and `picture_contrast` are tried as whole keys.
            None => spelling::position_of_nearest(&run_together(key), &whole_keys)?,
        };
        Some(keys[position])
    }

    /// Whether a layer can set `key`, and each key on the way to it.
    fn is_settable(&self, key: &Key) -> bool {
        let path = self.shape.path(&key.0);
        !path.iter().any(|child| matches!(child.field, Some(field) if !field.rules.is_settable()))
    }

    /// The highest trusted file that exists, or else the likeliest one to create.
    fn trusted_file(&self) -> Option<&Path> {
        let mut best = None;
        let mut best_merit = Merit::Absent;
        for file in &self.search.files {
            let merit = if file.is_found() {
                Merit::Found
            } else if matches!(file.path().extension(), Some(extension) if extension == "toml") {
                Merit::AbsentToml
            } else {
                Merit::Absent
            };
            if merit >= best_merit && !self.is_untrusted(file.path()) {
                best = Some(file.path());
                best_merit = merit;
            }
        }
        best
    }

    /// Whether the file at `path` is untrusted. The stack may have one file twice, and by two paths.
    fn is_untrusted(&self, path: &Path) -> bool {
        self.search.untrusted.iter().any(|untrusted| is_same_file(untrusted, path))
    }

    /// Says where a trusted `key` can be set.
    fn trusted_places(&self, key: &Key) -> String {
        match (self.trusted_file().map(Path::display), self.variables(key)) {
            (Some(file), Some(variables)) => {
                format!("it can be set in {file}, or by the variable {variables}")
            }
            (Some(file), None) => format!("it can be set in {file}"),
            (None, Some(variables)) => format!("it can be set by the variable {variables}"),
            (None, None) => "only the program, or a source that it trusts, can set it".to_owned(),
        }
    }

    /// The variables that set `key`, as a sentence lists them.
    fn variables(&self, key: &Key) -> Option<String> {
        if self.search.prefixes.is_empty() {
            return None;
        }
        let shape = self.shape.clone().under(&self.search.section);
        let full = self.in_full(key);
        let mut variables = Vec::new();
        for prefix in &self.search.prefixes {
            variables.push(variable_name(&shape, prefix, &full));
        }
        if let Some(child) = self.shape.path(&key.0).last()
            && let Some(field) = child.field
            && let Some(own) = field.env
        {
            variables.push(own.to_owned());
        }
        Some(alternatives(variables))
    }

    /// Says how to set a missing `key`, and which files were tried.
    fn ways_to_set(&self, key: &Key, expected: Option<&str>, help: &mut Vec<String>) {
        help.push(format!("set `{}` to {}", self.in_full(key), expected.unwrap_or("a value")));
        if let Some(variables) = self.variables(key) {
            help.push(format!("or set the variable {variables}"));
        }
        for (is_found, verb) in [(true, "read"), (false, "looked for, but not found")] {
            let mut paths = Vec::new();
            for file in &self.search.files {
                if file.is_found() == is_found {
                    paths.push(file.path().display().to_string());
                }
            }
            if !paths.is_empty() {
                help.push(format!("files {verb}: {}", shorten(&paths.join(", "), 1000)));
            }
        }
    }
}

/// What the writer of a value that `shape` refuses may have meant. `has_null` holds if null could have
/// been written in its place.
fn for_value(node: Node<'_>, shape: Option<Shape>, has_null: bool) -> Option<String> {
    let text = node.text().trim();
    if node.is_variable_text() && (text.starts_with(['"', '\'']) || text.ends_with(['"', '\''])) {
        return Some(QUOTES.to_owned());
    }
    if node.is_textual() && is_word_for_null(text) {
        return Some(
            if has_null { "to unset the key, write `null` without quotes" } else { UNSET_HELP }
                .to_owned(),
        );
    }
    let shape = shape?;
    if node.is_untyped() && !node.is_broken_inline() && text.contains('=') && shape.is_table() {
        return Some(r#"write a table in braces, as `{ a = "1", b = "2" }`"#.to_owned());
    }
    if node.inline().kind != ValueKind::Table || !shape.takes_edits() {
        return None;
    }
    let (name, _) = node.any_entries().find(|(name, _)| !LIST_EDITS.contains(&name.text()))?;
    Some(match spelling::nearest(name.text(), &LIST_EDITS) {
        Some(edit) => format!("did you mean `{edit}`?"),
        None => "a table edits a list if its keys are `add` and `remove`".to_owned(),
    })
}

/// `steps` as tables inside each other, which JSON and YAML both read.
fn nested(steps: &[Step]) -> String {
    let Some((step, rest)) = steps.split_first() else { return "…".to_owned() };
    let name = Quoted(step.as_name().unwrap_or_default());
    let inner = nested(rest);
    if rest.is_empty() { format!("{name}: {inner}") } else { format!("{name}: {{ {inner} }}") }
}

/// The names of `key` with nothing between them.
fn run_together(key: &Key) -> String {
    let mut text = String::new();
    for step in &key.0 {
        text.push_str(step.as_name().unwrap_or_default());
    }
    text.replace('.', "")
}

//! The cure for a problem, where the type and the stack suggest one. Each is a spelling that works.

use std::path::Path;

use super::{DiagnosticKind, Report};
use crate::document::{Node, ValueKind};
use crate::escape::{alternatives, shorten};
use crate::key::{Key, LIST_EDITS, Step};
use crate::naming::variable_name;
use crate::paths::is_same_file;
use crate::problem::{Facts, QUOTES, Severity, UNSET_HELP, is_word_for_null};
use crate::shape::Shape;
use crate::spelling;

impl Report<'_> {
    pub(super) fn advise(&self, facts: &Facts, help: &mut Vec<String>) {
        let Some(key) = facts.key.as_ref().filter(|key| !self.in_full(key).is_root()) else {
            return;
        };
        let node = facts.spot.and_then(|spot| self.node(spot));
        match (facts.kind, node) {
            (DiagnosticKind::UnknownKey, _) if facts.help.is_empty() => {
                let nests_keys =
                    node.is_some_and(|node| self.layers[node.layer as usize].nests_keys);
                help.extend(self.nearest_key(key, nests_keys));
            }
            (DiagnosticKind::Untrusted, _) if self.is_settable(key) => {
                help.push(self.trusted_places(key))
            }
            (DiagnosticKind::Missing, _) if facts.spot.is_none() => {
                self.ways_to_set(key, facts.expected.as_deref(), help)
            }
            (DiagnosticKind::WrongType | DiagnosticKind::InvalidValue, Some(node))
                if facts.severity == Severity::Error =>
            {
                let has_null =
                    self.layers[node.layer as usize].nests_keys && !node.is_variable_text();
                help.extend(for_value(node, self.shape.at(&key.0), has_null));
            }
            _ => {}
        }
    }

    /// Whether an unknown key is one that the type has in another of its variants.
    pub(super) fn is_of_other_variant(&self, facts: &Facts) -> bool {
        let Some((Step::Name(name), parent)) =
            facts.key.as_ref().and_then(|key| key.0.split_last())
        else {
            return false;
        };
        facts.kind == DiagnosticKind::UnknownKey
            && facts.help.is_empty()
            && self.shape.at(parent).is_some_and(|table| table.has_member(name))
    }

    /// With `nests_keys`, the format has no dotted keys.
    fn nearest_key(&self, key: &Key, nests_keys: bool) -> Option<String> {
        let (Step::Name(name), parent) = key.0.split_last()? else { return None };
        let path = self.shape.path(parent);
        let mut siblings = Vec::new();
        for member in path.last().map_or(self.shape, |child| &child.shape).member_list() {
            siblings.append(&mut member.names());
        }
        if let Some(sibling) = spelling::nearest(name, &siblings) {
            return Some(format!("did you mean `{sibling}`?"));
        }
        // `"picture.contrast"` and `picture_contrast` are tried as whole keys.
        let (mut keys, mut last_names, mut whole_keys) = (Vec::new(), Vec::new(), Vec::new());
        for item in self.fixed_keys().all() {
            if !key.0.starts_with(&item.key.0) {
                keys.push(&item.key);
                last_names.push(item.name().to_owned());
                whole_keys.push(run_together(&item.key));
            }
        }
        let near = spelling::position_of_nearest(name, &last_names)
            .or_else(|| spelling::position_of_nearest(&run_together(key), &whole_keys))?;
        if nests_keys
            && name.contains('.')
            && let Some(inside @ [_, _, ..]) = keys[near].0.strip_prefix(parent)
        {
            return Some(format!(
                "a dot does not part keys in this format, so nest them: `{}`",
                nested(inside)
            ));
        }
        let near = self.in_full(keys[near]);
        let place = if near.0.len() == 1 && !parent.is_empty() { ", at the top level" } else { "" };
        Some(format!("did you mean `{near}`{place}?"))
    }

    fn is_settable(&self, key: &Key) -> bool {
        self.shape
            .path(&key.0)
            .iter()
            .all(|child| child.field.is_none_or(|field| field.rules.is_settable()))
    }

    /// The highest trusted file that exists, or else the likeliest one to create.
    fn trusted_file(&self) -> Option<&Path> {
        let mut best = None;
        for file in &self.search.files {
            let merit = (
                file.is_found(),
                !file.is_found() && file.path().extension().is_some_and(|own| own == "toml"),
            );
            // The stack may have one file twice, and by two paths.
            let is_trusted =
                || !self.search.untrusted.iter().any(|own| is_same_file(own, file.path()));
            if best.is_none_or(|(other, _)| merit >= other) && is_trusted() {
                best = Some((merit, file.path()));
            }
        }
        Some(best?.1)
    }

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
        let (shape, full) = (self.shape.clone().under(&self.search.section), self.in_full(key));
        let mut variables = Vec::new();
        for prefix in &self.search.prefixes {
            variables.push(variable_name(&shape, prefix, &full));
        }
        if let Some(own) = self.shape.path(&key.0).last().and_then(|child| child.field?.env) {
            variables.push(own.to_owned());
        }
        Some(alternatives(variables))
    }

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
    let (name, inner) = (crate::escape::Quoted(step.as_name().unwrap_or_default()), nested(rest));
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

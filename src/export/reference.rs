//! The Markdown reference.

use super::facts;
use crate::escape::Printable;
use crate::naming::variable_name;
use crate::shape::{FixedKey, RecordId, Shape};
use crate::value::Data;

const HEADER: &str = "| Key | Type | Default | Variable | Description |\n|---|---|---|---|---|\n";

struct Page<'p> {
    root: &'p Shape,
    /// The prefix of the variables, if the program reads any by a prefix.
    prefix: Option<&'p str>,
    /// The types that are being listed, so that a recursive one ends.
    enclosing: Vec<RecordId>,
    text: String,
}

#[inline]
pub(crate) fn write(shape: &Shape, prefix: Option<&str>) -> String {
    let mut page = Page { root: shape, prefix, enclosing: Vec::new(), text: HEADER.to_owned() };
    page.add_rows(shape, "");
    page.text
}

impl Page<'_> {
    /// Adds a row for each key of `shape`. `parent` is empty for the root, and is a text such as
    /// `peers[].` for the items of a list or a map.
    #[inline]
    fn add_rows(&mut self, shape: &Shape, parent: &str) {
        let Some(id) = shape.core().record_id() else { return };
        if self.enclosing.contains(&id) {
            return;
        }
        self.enclosing.push(id);
        for item in FixedKey::root(shape).all() {
            let key = format!("{parent}{}", item.key);
            let cells = [
                code(&key),
                prose(&item.shape.describe(item.field)),
                default_cell(item),
                // A key inside a list or a map has no one variable.
                if parent.is_empty() { self.variable_cell(item) } else { String::new() },
                description_cell(item),
            ];
            self.text += &format!("| {} |\n", cells.join(" | "));
            if item.is_secret || item.is_computed {
                continue;
            }
            match item.shape.core() {
                Shape::Map { item, .. } => self.add_rows(&item, &format!("{key}.<name>.")),
                Shape::List { item, .. } => self.add_rows(&item, &format!("{key}[].")),
                _ => {}
            }
        }
        self.enclosing.pop();
    }

    #[inline]
    fn variable_cell(&self, item: &FixedKey) -> String {
        let mut variables = Vec::new();
        if let Some(prefix) = self.prefix
            && item.children.is_empty()
            && !item.is_computed
        {
            variables.push(code(&variable_name(self.root, prefix, &item.key)));
        }
        if let Some(field) = item.field
            && let Some(name) = field.env
        {
            variables.push(code(name));
        }
        variables.join(", ")
    }
}

#[inline]
fn default_cell(item: &FixedKey) -> String {
    let Some(default) = &item.default else { return String::new() };
    // The defaults of a section are in the rows of its keys, but a variant's bare name is not.
    let is_section = !item.children.is_empty() && !matches!(default, Data::String(_));
    if is_section || matches!(default, Data::Null) || default.is_unprintable() {
        return String::new();
    }
    code(&default.to_string())
}

#[inline]
fn description_cell(item: &FixedKey) -> String {
    let mut paragraphs = Vec::new();
    for paragraph in item.docs.split("\n\n") {
        if !paragraph.is_empty() {
            paragraphs.push(prose(&paragraph.replace('\n', " ")));
        }
    }
    let notes = facts::notes(item);
    if !notes.is_empty() {
        paragraphs.push(prose(&notes.join(" ")));
    }
    if let Some(field) = item.field
        && let Some(note) = field.deprecated
    {
        paragraphs.push(prose(&format!("Deprecated: {note}")));
    }
    paragraphs.join("<br>")
}

/// A code span that no text can end early, and that does not end its cell.
#[inline]
fn code(text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let space = if longest_run > 0 { " " } else { "" };
    let text = Printable(text).to_string().replace('|', "\\|");
    format!("{fence}{space}{text}{space}{fence}")
}

/// Keeps the code spans of a doc comment, and makes all else plain text.
#[inline]
fn prose(text: &str) -> String {
    // Only single backticks that pair up are taken for code spans.
    if !text.matches('`').count().is_multiple_of(2) || text.contains("``") {
        return plain(text);
    }
    let mut markdown = String::new();
    let mut is_code = false;
    for part in text.split('`') {
        markdown += &if is_code { code(part) } else { plain(part) };
        is_code = !is_code;
    }
    markdown
}

/// Escapes all that has a meaning in a cell of a Markdown table.
#[inline]
fn plain(text: &str) -> String {
    let mut escaped = String::new();
    for c in Printable(text).to_string().chars() {
        if "\\`*_[]<>|&~".contains(c) {
            escaped.push('\\');
        }
        escaped.push(c);
    }
    escaped
}

//! The Markdown reference.

use super::facts;
use crate::escape::Printable;
use crate::naming::variable_name;
use crate::shape::{FixedKey, RecordId, Shape};
use crate::value::Data;

#[inline]
pub(crate) fn write(shape: &Shape, prefix: Option<&str>) -> String {
    let mut page =
        "| Key | Type | Default | Variable | Description |\n|---|---|---|---|---|\n".to_owned();
    let variable = |item: &FixedKey| prefix.map(|prefix| variable_name(shape, prefix, &item.key));
    add_rows(&mut page, shape, "", &variable, &mut Vec::new());
    page
}

/// `enclosing` names the types above, so that a recursive one ends.
#[inline]
fn add_rows(
    page: &mut String,
    shape: &Shape,
    parent: &str,
    variable: &dyn Fn(&FixedKey) -> Option<String>,
    enclosing: &mut Vec<RecordId>,
) {
    let Some(id) = shape.core().record_id().filter(|id| !enclosing.contains(id)) else { return };
    enclosing.push(id);
    for item in FixedKey::root(shape).all() {
        let key = format!("{parent}{}", item.key);
        *page += &format!("| {} |\n", cells(item, &key, variable, parent.is_empty()).join(" | "));
        let (inner, placeholder) = match item.shape.core() {
            _ if item.is_secret || item.is_computed => continue,
            Shape::Map { item, .. } => (item, ".<name>"),
            Shape::List { item, .. } => (item, "[]"),
            _ => continue,
        };
        add_rows(page, &inner, &format!("{key}{placeholder}."), &|_| None, enclosing);
    }
    enclosing.pop();
}

#[inline]
fn cells(
    item: &FixedKey,
    key: &str,
    variable: &dyn Fn(&FixedKey) -> Option<String>,
    is_fixed: bool,
) -> [String; 5] {
    let is_value = item.children.is_empty();
    let default = item.default.as_ref().filter(|default| {
        !matches!(default, Data::Null)
            && !default.is_unprintable()
            && (is_value || matches!(default, Data::String(_)))
    });
    let variable = if is_value && !item.is_computed { variable(item) } else { None };
    let variables = variable
        .as_deref()
        .into_iter()
        .chain(item.field.and_then(|field| field.env).filter(|_| is_fixed));
    let deprecation =
        item.field.and_then(|field| field.deprecated).map(|note| format!("Deprecated: {note}"));
    let paragraphs = item
        .docs
        .split("\n\n")
        .map(|paragraph| paragraph.replace('\n', " "))
        .chain([facts::notes(item).join(" ")])
        .chain(deprecation);
    [
        code(key),
        prose(&item.shape.describe(item.field)),
        default.map(|default| code(&default.to_string())).unwrap_or_default(),
        variables.map(code).collect::<Vec<_>>().join(", "),
        paragraphs
            .filter(|paragraph| !paragraph.is_empty())
            .map(|paragraph| prose(&paragraph))
            .collect::<Vec<_>>()
            .join("<br>"),
    ]
}

/// A code span that no text can end early, and that does not end its cell.
#[inline]
fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let (fence, space) = ("`".repeat(longest + 1), if longest > 0 { " " } else { "" });
    format!("{fence}{space}{}{space}{fence}", Printable(text).to_string().replace('|', "\\|"))
}

/// Keeps the code spans of a doc comment, and makes all else plain text.
#[inline]
fn prose(text: &str) -> String {
    let parts: Vec<&str> = text.split('`').collect();
    let escape = |c: char| "\\`*_[]<>|&~".contains(c).then_some('\\').into_iter().chain([c]);
    let plain =
        |text: &str| Printable(text).to_string().chars().flat_map(escape).collect::<String>();
    if parts.len().is_multiple_of(2) || text.contains("``") {
        return plain(text);
    }
    parts
        .iter()
        .enumerate()
        .map(|(position, part)| if position % 2 == 1 { code(part) } else { plain(part) })
        .collect()
}

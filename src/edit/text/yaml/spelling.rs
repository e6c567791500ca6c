//! Values as YAML text that every reader takes for the same value, one of version 1.1 too.

use std::net::Ipv4Addr;

use super::outline::Style;
use crate::document::{Node, ValueKind};
use crate::edit::text::layout::Written;
use crate::escape::{Quoted, is_unprintable};
use crate::export::write;
use crate::format::Syntax;
use crate::value::Data;

/// Whether no reader takes `text` for anything but that string, with no quotes around it.
fn is_safe_without_quotes(text: &str, is_in_flow: bool) -> bool {
    let marks = if is_in_flow { " _-./@+=~" } else { " _-./@+=~:," };
    let is_word = text.starts_with(|c: char| c.is_alphabetic() || c == '/')
        || text.starts_with("./")
        || text.starts_with("~/");
    let is_quantity = crate::value::units::duration(text).is_some();
    (is_word || is_quantity || text.parse::<Ipv4Addr>().is_ok())
        && text.chars().all(|c| c.is_alphanumeric() || marks.contains(c))
        && !text.contains(": ")
        && !text.ends_with([':', ' '])
        && !write::is_yaml_word(text)
}

/// `text` in the style of the value that it replaces, if that can hold it.
fn string(text: &str, style: Style, is_in_flow: bool) -> String {
    match style {
        Style::SingleQuoted if !text.contains(is_unprintable) => {
            format!("'{}'", text.replace('\'', "''"))
        }
        Style::SingleQuoted | Style::DoubleQuoted => Quoted(text).to_string(),
        _ if is_safe_without_quotes(text, is_in_flow) => text.to_owned(),
        _ => Quoted(text).to_string(),
    }
}

/// `name` as a key, which may stand anywhere.
pub(super) fn name(name: &str) -> String {
    string(name, Style::Plain, true)
}

/// `written` on one line, for a place inside braces or brackets.
pub(super) fn in_flow(written: Written<'_>, style: Style) -> String {
    on_one_line(written, style, true)
}

/// `written` on one line, for a place after the key or the dash of a block.
pub(super) fn in_block(written: Written<'_>, style: Style) -> String {
    on_one_line(written, style, false)
}

fn on_one_line(written: Written<'_>, style: Style, is_in_flow: bool) -> String {
    if let Some(raw) = written.raw {
        return raw.to_owned();
    }
    match written.value {
        Data::String(text) | Data::Datetime(text) => string(text, style, is_in_flow),
        Data::List(items) => {
            let mut texts = Vec::new();
            for item in items {
                texts.push(in_flow(Written::new(item), Style::Plain));
            }
            format!("[{}]", texts.join(", "))
        }
        Data::Table(table) if !table.entries.is_empty() => {
            let mut texts = Vec::new();
            for entry in &table.entries {
                let value = in_flow(Written::new(&entry.value), Style::Plain);
                texts.push(format!("{}: {value}", name(&entry.name)));
            }
            format!("{{ {} }}", texts.join(", "))
        }
        other => write::inline(other, &Syntax::Yaml).unwrap_or_default(),
    }
}

/// `node` on one line. A plain scalar stays as it was written, because only its field knows its type.
pub(super) fn moved(node: Node<'_>) -> String {
    let mut parts = Vec::new();
    match node.kind {
        ValueKind::Table => {
            for (key, value) in node.any_entries() {
                parts.push(format!("{}: {}", name(key.text()), moved(value)));
            }
            format!("{{ {} }}", parts.join(", "))
        }
        ValueKind::List => {
            for item in node.any_items() {
                parts.push(moved(item));
            }
            format!("[{}]", parts.join(", "))
        }
        ValueKind::Null => "null".to_owned(),
        ValueKind::Untyped if !node.text().contains('\n') => node.text().to_owned(),
        _ => match node.raw() {
            Some(raw) if is_quoted_line(raw) => raw.to_owned(),
            _ => Quoted(node.text()).to_string(),
        },
    }
}

fn is_quoted_line(raw: &str) -> bool {
    raw.starts_with(['"', '\'']) && raw.ends_with(['"', '\'']) && !raw.contains('\n')
}

/// `text` as lines after `|` or `>`, in the place of the `old` ones. It is `None` if they cannot hold it.
pub(super) fn as_lines(text: &str, old: &str, newline: &str) -> Option<String> {
    let body = text.strip_suffix('\n').unwrap_or(text);
    if body.is_empty() || body.trim() != body || body.contains(|c| c != '\n' && is_unprintable(c)) {
        return None;
    }
    let mut old_lines = old.lines();
    let header = old_lines.next()?;
    let first = old_lines.find(|line| !line.trim().is_empty())?;
    let indent = &first[..first.len() - first.trim_start().len()];

    // `>` would fold line breaks into spaces, and `-` says that the text has no final one.
    let sign = if header.starts_with('>') && !body.contains('\n') { ">" } else { "|" };
    let chomping = if body == text { "-" } else { "" };
    let comment = header.trim_start_matches(|c: char| !c.is_whitespace());
    let mut lines = format!("{sign}{chomping}{comment}");
    for line in body.split('\n') {
        lines += newline;
        if !line.is_empty() {
            lines += indent;
            lines += line;
        }
    }
    Some(lines)
}

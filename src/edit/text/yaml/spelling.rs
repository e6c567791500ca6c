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

pub(super) fn name(name: &str) -> String {
    string(name, Style::Plain, true)
}

/// `written` on one line.
pub(super) fn inline(written: Written<'_>, style: Style, is_in_flow: bool) -> String {
    let part = |value| inline(Written::new(value), Style::Plain, true);
    match (written.raw, written.value) {
        (Some(raw), _) => raw.to_owned(),
        (_, Data::String(text) | Data::Datetime(text)) => string(text, style, is_in_flow),
        (_, Data::List(items)) => {
            format!("[{}]", items.iter().map(part).collect::<Vec<_>>().join(", "))
        }
        (_, Data::Table(table)) if !table.entries.is_empty() => {
            let mut entries = Vec::new();
            for entry in &table.entries {
                entries.push(format!("{}: {}", name(&entry.name), part(&entry.value)));
            }
            format!("{{ {} }}", entries.join(", "))
        }
        (_, other) => write::inline(other, &Syntax::Yaml).unwrap_or_default(),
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
            Some(raw)
                if raw.starts_with(['"', '\''])
                    && raw.ends_with(['"', '\''])
                    && !raw.contains('\n') =>
            {
                raw.to_owned()
            }
            _ => Quoted(node.text()).to_string(),
        },
    }
}

/// `text` as lines after `|` or `>`, in the place of the `old` ones. It is `None` if they cannot hold it.
pub(super) fn as_lines(text: &str, old: &str, newline: &str) -> Option<String> {
    let body = text.strip_suffix('\n').unwrap_or(text);
    let is_fit = !body.is_empty()
        && !body.starts_with(char::is_whitespace)
        && !body.ends_with(char::is_whitespace)
        && !body.contains(|c| c != '\n' && is_unprintable(c));
    let (header, first) =
        (old.lines().next()?, old.lines().skip(1).find(|line| !line.trim().is_empty())?);
    if !is_fit {
        return None;
    }
    let indent = &first[..first.len() - first.trim_start().len()];
    let sign = if header.starts_with('>') && !body.contains('\n') { ">" } else { "|" };
    let comment = header.trim_start_matches(|c: char| !c.is_whitespace());
    let mut lines = format!("{sign}{}{comment}", if body == text { "-" } else { "" });
    for line in body.split('\n') {
        lines += &format!("{newline}{}{line}", if line.is_empty() { "" } else { indent });
    }
    Some(lines)
}

//! Values as the text of each format. Strings are always quoted, so they stay strings.

use std::fmt::Write;

use crate::escape::Quoted;
use crate::format::Syntax;
use crate::key::{Key, Name, Step, Steps};
use crate::value::{Data, Entry};

/// `data` on one line. `None` if it holds a null, and the format has none.
#[inline]
pub(crate) fn inline(data: &Data, syntax: &Syntax) -> Option<String> {
    let is_toml = matches!(syntax, Syntax::Toml);
    match data {
        Data::Null | Data::Unknown if is_toml => None,
        Data::Datetime(text) if is_toml => Some(text.clone()),
        Data::Float(value) if !value.is_finite() => Some(non_finite(&value.to_string(), syntax)),
        Data::Float(_) if matches!(syntax, Syntax::Yaml) => Some(yaml_float(data.to_string())),
        // TOML's integers end at 64 bits, and a quoted number is read exactly.
        Data::Integer(_) | Data::Huge(_) if is_toml && !fits_i64(data) => {
            Some(format!("\"{data}\""))
        }
        Data::List(items) => {
            let mut parts = Vec::new();
            for item in items {
                parts.push(inline(item, syntax)?);
            }
            Some(format!("[{}]", parts.join(", ")))
        }
        Data::Table(table) if table.entries.is_empty() => Some("{}".to_owned()),
        Data::Table(table) => {
            let mut parts = Vec::new();
            for entry in &table.entries {
                parts.push(assignment(&entry.name, &inline(&entry.value, syntax)?, syntax));
            }
            Some(format!("{{ {} }}", parts.join(", ")))
        }
        Data::Secret(inner) | Data::Opaque(inner) => inline(inner, syntax),
        scalar => Some(scalar.to_string()),
    }
}

/// Respells Rust's `inf`, `-inf` or `NaN`. JSON has no such numbers, and gets a string.
#[inline]
fn non_finite(word: &str, syntax: &Syntax) -> String {
    let word = word.to_lowercase();
    match syntax {
        Syntax::Toml => word,
        Syntax::Yaml => word.replace("inf", ".inf").replace("nan", ".nan"),
        _ => Quoted(&word).to_string(),
    }
}

/// Respells `1e21` as `1.0e+21`, because YAML 1.1 takes the former for a string.
#[inline]
fn yaml_float(text: String) -> String {
    let Some((digits, exponent)) = text.split_once('e') else { return text };
    let point = if digits.contains('.') { "" } else { ".0" };
    let sign = if exponent.starts_with('-') { "" } else { "+" };
    format!("{digits}{point}e{sign}{exponent}")
}

#[inline]
fn fits_i64(integer: &Data) -> bool {
    match integer.as_integer() {
        Some(value) => i64::try_from(value).is_ok(),
        None => false,
    }
}

/// The key `name` with the text `value`. The name is quoted if it might be read as something else.
#[inline]
pub(crate) fn assignment(name: &str, value: &str, syntax: &Syntax) -> String {
    match syntax {
        Syntax::Toml => format!("{} = {value}", Name(name)),
        Syntax::Yaml
            if name.starts_with(|c: char| c.is_ascii_alphabetic()) && !is_yaml_word(name) =>
        {
            format!("{}: {value}", Name(name))
        }
        _ => format!("{}: {value}", Quoted(name)),
    }
}

/// Whether some reader of YAML takes `name` for a boolean or for null.
#[inline]
pub(crate) fn is_yaml_word(name: &str) -> bool {
    ["y", "n", "yes", "no", "on", "off", "true", "false", "null"]
        .iter()
        .any(|word| word.eq_ignore_ascii_case(name))
}

/// A value as a `.env` file holds it.
#[inline]
pub(crate) fn dotenv(data: &Data) -> Option<String> {
    let text = match data {
        Data::List(_) | Data::Table(_) => inline(data, &Syntax::Json)?,
        scalar => scalar.to_text(),
    };
    let is_plain = !text.is_empty()
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/+@".contains(c));
    if is_plain {
        return Some(text);
    }
    // Other readers of these files would expand `$` and backticks.
    Some(Quoted(&text).to_string().replace('$', "\\$").replace('`', "\\`"))
}

/// The entries of a table. Any other value has none.
#[inline]
fn entries(data: &Data) -> &[Entry] {
    match data {
        Data::Table(table) => &table.entries,
        _ => &[],
    }
}

/// `data` as a TOML document. Fails with the key of a value that TOML cannot hold.
#[inline]
pub(super) fn toml(data: &Data) -> Result<String, Key> {
    let Data::Table(_) = data else { return Err(Key::default()) };
    let mut text = String::new();
    toml_table(data, &mut Vec::new(), &mut text)?;
    Ok(text)
}

/// Adds to `text` the table at `steps`: its header, its values, and then the tables inside it.
#[inline]
fn toml_table(table: &Data, steps: &mut Vec<Step>, text: &mut String) -> Result<(), Key> {
    let mut values = Vec::new();
    let mut tables = Vec::new();
    for entry in entries(table) {
        // The marker for null is a table, but reads better on one line.
        if matches!(entry.value, Data::Table(_)) && entry.value != Data::unset() {
            tables.push(entry);
        } else {
            values.push(entry);
        }
    }
    // A table that holds only tables is implied by their headers.
    let is_implied = values.is_empty() && !tables.is_empty();
    if !steps.is_empty() && !is_implied {
        if !text.is_empty() {
            text.push('\n');
        }
        let _ = writeln!(text, "[{}]", Steps(steps));
    }
    for entry in values {
        let Some(value) = inline(&entry.value, &Syntax::Toml) else {
            return Err(Key(steps.clone()).join([Step::Name(entry.name.clone())]));
        };
        let _ = writeln!(text, "{}", assignment(&entry.name, &value, &Syntax::Toml));
    }
    for entry in tables {
        steps.push(Step::Name(entry.name.clone()));
        toml_table(&entry.value, steps, text)?;
        steps.pop();
    }
    Ok(())
}

/// `data` as JSON, with a line for each key, for a place that is `depth` tables deep.
#[inline]
pub(super) fn json(data: &Data, depth: usize) -> String {
    if entries(data).is_empty() {
        return inline(data, &Syntax::Json).unwrap_or_default();
    }
    let indent = "  ".repeat(depth);
    let mut lines = Vec::new();
    for entry in entries(data) {
        let value = json(&entry.value, depth + 1);
        lines.push(format!("{indent}  {}", assignment(&entry.name, &value, &Syntax::Json)));
    }
    format!("{{\n{}\n{indent}}}", lines.join(",\n"))
}

/// `data` as whole lines of YAML, with one for each key, for a place that is `depth` tables deep.
#[inline]
pub(super) fn yaml(data: &Data, depth: usize) -> String {
    if entries(data).is_empty() {
        return inline(data, &Syntax::Yaml).unwrap_or_default() + "\n";
    }
    let indent = "  ".repeat(depth);
    let mut text = String::new();
    for entry in entries(data) {
        let is_block = !entries(&entry.value).is_empty();
        let on_same_line = if is_block { String::new() } else { yaml(&entry.value, 0) };
        let line = assignment(&entry.name, &on_same_line, &Syntax::Yaml);
        let _ = writeln!(text, "{indent}{}", line.trim_end());
        if is_block {
            text += &yaml(&entry.value, depth + 1);
        }
    }
    text
}

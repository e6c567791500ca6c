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
    let join = |parts: Option<Vec<String>>| parts.map(|parts| parts.join(", "));
    Some(match data {
        Data::Null | Data::Unknown if is_toml => return None,
        Data::Datetime(text) if is_toml => text.clone(),
        Data::Float(value) if !value.is_finite() => {
            match (syntax, value.to_string().to_lowercase()) {
                (Syntax::Toml, word) => word,
                (Syntax::Yaml, word) => word.replace("inf", ".inf").replace("nan", ".nan"),
                (_, word) => Quoted(&word).to_string(),
            }
        }
        // YAML 1.1 takes `1e21` for a string.
        Data::Float(_) if matches!(syntax, Syntax::Yaml) => {
            match data.to_string().split_once('e') {
                Some((digits, exponent)) => {
                    let (point, sign) = (
                        if digits.contains('.') { "" } else { ".0" },
                        if exponent.starts_with('-') { "" } else { "+" },
                    );
                    format!("{digits}{point}e{sign}{exponent}")
                }
                None => data.to_string(),
            }
        }
        // TOML's integers end at 64 bits, and a quoted number is read exactly.
        Data::Integer(_) | Data::Huge(_)
            if is_toml && data.as_integer().is_none_or(|value| i64::try_from(value).is_err()) =>
        {
            format!("\"{data}\"")
        }
        Data::List(items) => {
            format!("[{}]", join(items.iter().map(|item| inline(item, syntax)).collect())?)
        }
        Data::Table(table) if table.entries.is_empty() => "{}".to_owned(),
        Data::Table(table) => format!(
            "{{ {} }}",
            join(
                table
                    .entries
                    .iter()
                    .map(|entry| assignment(&entry.name, &inline(&entry.value, syntax)?, syntax)
                        .into())
                    .collect()
            )?
        ),
        Data::Secret(inner) | Data::Opaque(inner) => return inline(inner, syntax),
        scalar => scalar.to_string(),
    })
}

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
    // Other readers of these files would expand `$` and backticks.
    Some(if is_plain {
        text
    } else {
        Quoted(&text).to_string().replace('$', "\\$").replace('`', "\\`")
    })
}

#[inline]
fn entries(data: &Data) -> &[Entry] {
    match data {
        Data::Table(table) => &table.entries,
        _ => &[],
    }
}

/// Fails with the key of a value that TOML cannot hold.
#[inline]
pub(super) fn toml(data: &Data) -> Result<String, Key> {
    let mut text = String::new();
    let Data::Table(_) = data else { return Err(Key::default()) };
    toml_table(data, &mut Vec::new(), &mut text).map(|()| text)
}

#[inline]
fn toml_table(table: &Data, steps: &mut Vec<Step>, text: &mut String) -> Result<(), Key> {
    let (tables, values): (Vec<_>, Vec<_>) = entries(table)
        .iter()
        .partition(|entry| matches!(entry.value, Data::Table(_)) && entry.value != Data::unset());
    if !steps.is_empty() && (!values.is_empty() || tables.is_empty()) {
        let _ = writeln!(text, "{}[{}]", if text.is_empty() { "" } else { "\n" }, Steps(steps));
    }
    for entry in values {
        let value = inline(&entry.value, &Syntax::Toml)
            .ok_or_else(|| Key(steps.clone()).join([Step::Name(entry.name.clone())]))?;
        let _ = writeln!(text, "{}", assignment(&entry.name, &value, &Syntax::Toml));
    }
    for entry in tables {
        steps.push(Step::Name(entry.name.clone()));
        toml_table(&entry.value, steps, text)?;
        steps.pop();
    }
    Ok(())
}

#[inline]
pub(super) fn json(data: &Data, depth: usize) -> String {
    let indent = "  ".repeat(depth);
    let line = |entry: &Entry| {
        format!(
            "{indent}  {}",
            assignment(&entry.name, &json(&entry.value, depth + 1), &Syntax::Json)
        )
    };
    match entries(data) {
        [] => inline(data, &Syntax::Json).unwrap_or_default(),
        entries => {
            format!("{{\n{}\n{indent}}}", entries.iter().map(line).collect::<Vec<_>>().join(",\n"))
        }
    }
}

#[inline]
pub(super) fn yaml(data: &Data, depth: usize) -> String {
    let line = |entry: &Entry| {
        let (value, block) = if entries(&entry.value).is_empty() {
            (yaml(&entry.value, 0), String::new())
        } else {
            (String::new(), yaml(&entry.value, depth + 1))
        };
        format!(
            "{}{}\n{block}",
            "  ".repeat(depth),
            assignment(&entry.name, &value, &Syntax::Yaml).trim_end()
        )
    };
    match entries(data) {
        [] => inline(data, &Syntax::Yaml).unwrap_or_default() + "\n",
        entries => entries.iter().map(line).collect(),
    }
}

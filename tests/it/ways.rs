//! The ways in which a file can hold one table, for laws that have to hold in each of them.

use std::fs;
use std::path::PathBuf;

use overlaid::{Error, File, Layers, Overlay, Resolved};
use proptest::prelude::*;
use proptest::sample::select;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::support::Scratch;

#[derive(Clone, Copy, Debug)]
pub struct Way {
    pub extension: &'static str,
    /// The stack loads only the section `app`.
    pub has_section: bool,
    has_profile: bool,
    has_table: bool,
    pub is_included: bool,
}

pub fn ways() -> impl Strategy<Value = Way> {
    (select(vec!["toml", "json", "yaml", "env"]), any::<[bool; 4]>()).prop_map(
        |(extension, [has_section, has_profile, has_table, is_included])| {
            let is_tree = extension != "env";
            Way {
                extension,
                has_section,
                has_profile: has_profile && is_tree,
                has_table: has_table && is_tree,
                is_included: is_included && is_tree,
            }
        },
    )
}

impl Way {
    /// The file that has the values.
    pub fn path(self, scratch: &Scratch, name: &str) -> PathBuf {
        scratch.path(name).with_extension(self.extension)
    }

    /// Writes `table` into `scratch`, and returns the source that reads it.
    pub fn file(self, scratch: &Scratch, name: &str, table: Value) -> File {
        let table = under(self.in_section(table), "live", self.has_profile);
        let path = self.path(scratch, name);
        fs::write(&path, self.text_of(table)).unwrap();
        let mut file = File::new(&path);
        if self.is_included {
            let text = self.text_of(json!({ "include": format!("{name}.{}", self.extension) }));
            file = File::new(scratch.write(&format!("outer-{name}.{}", self.extension), text))
                .includes("include");
        }
        if self.has_profile {
            file = file.profile("live");
        }
        if self.has_table {
            file = file.table("tool");
        }
        file
    }

    pub fn in_section(self, table: Value) -> Value {
        under(table, "app", self.has_section)
    }

    /// `layers`, narrowed to the section that the files have.
    pub fn stack(self, layers: Layers) -> Layers {
        if self.has_section { layers.section("app") } else { layers }
    }

    fn text_of(self, table: Value) -> String {
        let table = under(table, "tool", self.has_table);
        match self.extension {
            "toml" => format!("# kept\n{}", toml::to_string(&as_toml(&table)).unwrap()),
            "json" => format!("// kept\n{table:#}\n"),
            "yaml" => format!("# kept\n{}\n", yaml(&table, "").trim_start()),
            _ => format!("# kept\n{}", variables(&table, "")),
        }
    }
}

pub fn load_or_extract<T: Overlay + DeserializeOwned>(
    layers: &Layers,
    extracts: bool,
) -> Result<Resolved<T>, Error> {
    if extracts { layers.extract() } else { layers.load() }
}

fn under(value: Value, name: &str, is_on: bool) -> Value {
    if is_on { json!({ name: value }) } else { value }
}

/// With serde_json's `arbitrary_precision`, a number would be serialized as a table.
fn as_toml(value: &Value) -> toml::Value {
    match value {
        Value::Object(table) => toml::Value::Table(
            table.iter().map(|(name, inner)| (name.clone(), as_toml(inner))).collect(),
        ),
        Value::Array(items) => toml::Value::Array(items.iter().map(as_toml).collect()),
        Value::Number(number) => number.as_i64().unwrap().into(),
        other => toml::Value::try_from(other).unwrap(),
    }
}

fn yaml(value: &Value, indent: &str) -> String {
    let (deeper, mut text) = (format!("{indent}  "), String::new());
    match value {
        Value::Object(table) if !table.is_empty() => {
            for (name, inner) in table {
                text += &format!("\n{indent}{name}:{}", yaml(inner, &deeper));
            }
        }
        Value::Array(items) if !items.is_empty() => {
            for item in items {
                text += &format!("\n{indent}- {}", yaml(item, &deeper).trim_start());
            }
        }
        other => text = format!(" {other}"),
    }
    text
}

fn variables(value: &Value, name: &str) -> String {
    match value {
        Value::Object(table) if !table.contains_key("$unset") => {
            let mut text = String::new();
            for (key, inner) in table {
                let name = format!("{name}__{}", key.to_uppercase().replace('-', "_"));
                text += &variables(inner, name.trim_start_matches('_'));
            }
            text
        }
        Value::String(_) => format!("{name}={value}\n"),
        other => format!("{name}='{other}'\n"),
    }
}

//! The provider's pages for the Terraform Registry, in the layout that it expects.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

use overlaid::diagnostic::DiagnosticKind;
use overlaid::provider::Map;

use crate::Extra;
use crate::attributes::{Attribute, Attributes, Presence, Type};
use crate::catalog::{Catalog, Stateless, list_attributes};
use crate::managed::Kind;

/// A kind of block, as the registry files it.
struct Section {
    folder: &'static str,
    title: &'static str,
    keyword: &'static str,
    /// Whether the block's attributes stand in a nested block `config`.
    has_config_block: bool,
}

const RESOURCE: Section = Section {
    folder: "resources",
    title: "Resource",
    keyword: "resource",
    has_config_block: false,
};
const DATA_SOURCE: Section = Section {
    folder: "data-sources",
    title: "Data Source",
    keyword: "data",
    has_config_block: false,
};
const EPHEMERAL: Section = Section {
    folder: "ephemeral-resources",
    title: "Ephemeral Resource",
    keyword: "ephemeral",
    has_config_block: false,
};
const ACTION: Section =
    Section { folder: "actions", title: "Action", keyword: "action", has_config_block: true };
const LIST: Section = Section {
    folder: "list-resources",
    title: "List Resource",
    keyword: "list",
    has_config_block: false,
};

/// Writes `index.md`, and a page for each block. Other files in `folder` stay.
pub(crate) fn write(provider: &str, catalog: &Catalog, folder: &Path) -> io::Result<()> {
    let pages = Pages { provider, folder };
    pages.save(PathBuf::from("index.md"), &pages.index(&catalog.provider))?;

    for (name, kind) in &catalog.resources {
        let page = pages.page(&RESOURCE, name, &kind.attributes, &required_settings(kind))
            + &settings(kind)
            + &import(kind);
        pages.save(pages.path(&RESOURCE, name), &page)?;
        if kind.has(Extra::List) {
            let page = pages.page(
                &LIST,
                name,
                &list_attributes(kind),
                &format!("  provider = {provider}\n"),
            );
            pages.save(pages.path(&LIST, name), &page)?;
        }
    }
    for ((role, name), procedure) in &catalog.procedures {
        let section = match role {
            Stateless::DataSource => &DATA_SOURCE,
            Stateless::Ephemeral => &EPHEMERAL,
            Stateless::Action => &ACTION,
        };
        pages.save(
            pages.path(section, name),
            &pages.page(section, name, procedure.attributes(), ""),
        )?;
    }
    Ok(())
}

struct Pages<'p> {
    provider: &'p str,
    folder: &'p Path,
}

impl Pages<'_> {
    /// The registry wants the file named without the provider's prefix.
    fn path(&self, section: &Section, name: &str) -> PathBuf {
        Path::new(section.folder).join(format!("{}.md", &name[self.provider.len() + 1..]))
    }

    fn save(&self, path: PathBuf, page: &str) -> io::Result<()> {
        let path = self.folder.join(path);
        let saved = std::fs::create_dir_all(path.parent().unwrap_or(self.folder))
            .and_then(|()| std::fs::write(&path, page));
        saved.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
        })
    }

    fn index(&self, attributes: &Attributes) -> String {
        let title = format!("{} Provider", self.provider);
        let example = format!("provider \"{}\" {{}}\n", self.provider);
        layout(&title, &title, &example, attributes)
    }

    /// `last_lines` end the body of the example.
    fn page(
        &self,
        section: &Section,
        name: &str,
        attributes: &Attributes,
        last_lines: &str,
    ) -> String {
        let body = if section.has_config_block {
            format!("  config {{\n{}  }}\n", required_lines(attributes, "    "))
        } else {
            required_lines(attributes, "  ")
        };
        let example =
            format!("{} \"{name}\" \"example\" {{\n{body}{last_lines}}}\n", section.keyword);
        let page_title = format!("{name} {} - {}", section.title, self.provider);
        layout(&page_title, &format!("{name} ({})", section.title), &example, attributes)
    }
}

fn layout(page_title: &str, heading: &str, example: &str, attributes: &Attributes) -> String {
    let description = &attributes.description;
    // A JSON string is a YAML string too, whatever it holds.
    let quoted = |text: &str| serde_json::Value::from(text);
    let mut page = format!(
        "---\npage_title: {}\nsubcategory: \"\"\ndescription: {}\n---\n\n# {heading}\n",
        quoted(page_title),
        quoted(description),
    );
    if !description.is_empty() {
        let _ = write!(page, "\n{description}\n");
    }
    let _ = write!(page, "\n## Example Usage\n\n```terraform\n{example}```\n");
    if attributes.by_name.is_empty() {
        return page;
    }

    page.push_str("\n## Schema\n");
    for title in ["Required", "Optional", "Read-Only"] {
        let mut lines = String::new();
        for (name, attribute) in &attributes.by_name {
            if presence_title(attribute.presence) == title {
                lines.push_str(&attribute_line(name, attribute));
            }
        }
        if !lines.is_empty() {
            let _ = write!(page, "\n### {title}\n\n{lines}");
        }
    }
    page
}

fn presence_title(presence: Presence) -> &'static str {
    match presence {
        Presence::Required => "Required",
        Presence::Optional | Presence::OptionalOrComputed => "Optional",
        Presence::Computed => "Read-Only",
    }
}

fn attribute_line(name: &str, attribute: &Attribute) -> String {
    let mut facts = vec![match attribute.kind {
        Type::String => "String",
        Type::Number => "Number",
        Type::Bool => "Boolean",
        Type::List => "List of String",
        Type::Map => "Map of String",
    }];
    facts.extend(attribute.is_sensitive.then_some("Sensitive"));
    facts.extend(attribute.is_write_only.then_some("Write-only"));
    facts.extend(attribute.is_deprecated.then_some("Deprecated"));
    // Indented, the further lines of a description stay inside its item of the list.
    let line = format!(
        "- `{name}` ({}) {}",
        facts.join(", "),
        attribute.description.replace('\n', "\n  ")
    );
    format!("{}\n", line.trim_end())
}

/// A line of HCL for each attribute that has to be written.
fn required_lines(attributes: &Attributes, indent: &str) -> String {
    let mut lines = String::new();
    for (name, attribute) in &attributes.by_name {
        if attribute.presence != Presence::Required {
            continue;
        }
        let value = match attribute.kind {
            Type::String => "\"example\"",
            Type::Number => "1",
            Type::Bool => "true",
            Type::List => "[]",
            Type::Map => "{}",
        };
        let _ = writeln!(lines, "{indent}{name} = {value}");
    }
    lines
}

/// A map `settings` with each key that a plan would miss, if there is any.
fn required_settings(kind: &Kind) -> String {
    let Err(error) = kind.offline_schema().plan(None, &Map::Null) else { return String::new() };
    let mut lines = String::new();
    for diagnostic in error.diagnostics() {
        if let (DiagnosticKind::Missing, Some(key)) = (diagnostic.kind(), diagnostic.key()) {
            let _ = writeln!(lines, "    {} = \"example\"", serde_json::Value::from(key));
        }
    }
    if lines.is_empty() { lines } else { format!("  settings = {{\n{lines}  }}\n") }
}

fn settings(kind: &Kind) -> String {
    match kind.offline_schema().reference() {
        Some(table) => {
            format!("\n## Settings\n\nThese are the keys of the maps of settings.\n\n{table}")
        }
        None => String::new(),
    }
}

fn import(kind: &Kind) -> String {
    let name = &kind.name;
    let mut text = String::from("\n## Import\n\n");
    if kind.exists_once() {
        let _ = write!(
            text,
            "There is one such object, so any id will do.\n\n```shell\nterraform import {name}.example only\n```\n"
        );
    } else {
        let id = kind.id_format();
        let _ = write!(
            text,
            "The id is `{id}`.\n\n```shell\nterraform import {name}.example {id}\n```\n"
        );
    }
    if kind.has(Extra::Identity) {
        let mut identity = kind.identifying.clone();
        for attribute in identity.by_name.values_mut() {
            attribute.presence = Presence::Required;
        }
        let _ = write!(
            text,
            "\nTerraform 1.12 and later can also import by identity.\n\n```terraform\n\
             import {{\n  to = {name}.example\n  identity = {{\n{}  }}\n}}\n```\n",
            required_lines(&identity, "    "),
        );
    }
    text
}

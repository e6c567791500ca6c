//! The commented template.
//!
//! A line that is uncommented without the header of its section lands in some other table. There it
//! has to be an unknown key. Where it could be a key of that table, it is written with its whole path.

use super::{facts, unsupported, write};
use crate::diagnostic::Error;
use crate::escape::Printable;
use crate::format::Syntax;
use crate::key::{Step, Steps};
use crate::naming::variable_name;
use crate::resolved::reloadable;
use crate::shape::{FixedKey, Shape};
use crate::value::{Data, Strategy};

/// How far a line is from having an effect. What is inside a section is at least as far as the
/// section.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mark {
    /// A header that changes nothing by itself.
    Live,
    /// Uncommented, it gives the default.
    Default,
    /// Documentation, or something that is not the default.
    Note,
}

struct Template<'t> {
    shape: &'t Shape,
    syntax: &'t Syntax,
    text: String,
    /// Nothing has been written in the current table, so no blank line is needed.
    is_at_start: bool,
    /// The tables that are in the template as it stands, into which a stray line could land.
    live_tables: Vec<Shape>,
}

#[inline]
pub(super) fn write(shape: &Shape, syntax: &Syntax) -> Result<String, Error> {
    let fixed_keys = FixedKey::root(shape);
    let mut live_tables = Vec::new();
    add_live_tables(&fixed_keys, &mut live_tables);
    let mut template =
        Template { shape, syntax, text: String::new(), is_at_start: true, live_tables };
    match syntax {
        Syntax::Custom(_) => return Err(unsupported(syntax)),
        Syntax::Json => {
            template.line(0, Mark::Live, "{");
            template.table(&fixed_keys.children, 1, Mark::Live);
            template.line(0, Mark::Live, "}");
        }
        _ => template.table(&fixed_keys.children, 0, Mark::Live),
    }
    Ok(template.text)
}

#[inline]
fn add_live_tables(table: &FixedKey, found: &mut Vec<Shape>) {
    found.push(table.shape.clone());
    for item in &table.children {
        if !item.children.is_empty() && mark_of_section(item) == Mark::Live {
            add_live_tables(item, found);
        }
    }
}

/// What writing the header of `section` would do, apart from the sections around it.
#[inline]
fn mark_of_section(section: &FixedKey) -> Mark {
    // The header would make a section that is absent by default, or choose another variant.
    if !section.is_present || matches!(section.default, Some(Data::Null | Data::String(_))) {
        return Mark::Note;
    }
    let Some(field) = section.field else { return Mark::Default };
    let is_plain_struct = matches!(section.shape, Shape::Content(..))
        && !section.is_required
        && !field.rules.is_derived();
    match field.rules.strategy {
        // Nobody can tell what the user's function makes of an empty table.
        Strategy::Function => Mark::Note,
        Strategy::Merge if is_plain_struct => Mark::Live,
        _ => Mark::Default,
    }
}

/// A template does not invite anyone to set a computed or a deprecated key.
#[inline]
fn is_listed(item: &FixedKey) -> bool {
    !item.is_computed && item.field.is_none_or(|field| field.deprecated.is_none())
}

/// Whether writing the key's default gives that default. It does not for a path that is made
/// relative to the file, nor for a value that is combined with the one below.
#[inline]
fn default_reads_back(item: &FixedKey) -> bool {
    let Some(field) = item.field else { return true };
    !field.relative && !matches!(field.rules.strategy, Strategy::Append | Strategy::Function)
}

/// An enum whose default variant is a bare name is both a value and a section.
#[inline]
fn is_value(item: &FixedKey) -> bool {
    item.children.is_empty() || matches!(item.default, Some(Data::String(_)))
}

impl Template<'_> {
    #[inline]
    fn line(&mut self, depth: usize, mark: Mark, text: &str) {
        let comment = match (mark, self.syntax) {
            (Mark::Live, _) => "",
            (Mark::Default, Syntax::Json) => "// ",
            (Mark::Note, Syntax::Json) => "/// ",
            (Mark::Default, _) => "# ",
            (Mark::Note, _) => "## ",
        };
        let depth = if matches!(self.syntax, Syntax::Json | Syntax::Yaml) { depth } else { 0 };
        self.text += format!("{}{comment}{}", "  ".repeat(depth), Printable(text)).trim_end();
        self.text.push('\n');
    }

    /// Starts a paragraph with the docs of `item`, and a line with `kind` and the facts about it.
    #[inline]
    fn notes(&mut self, item: &FixedKey, depth: usize, kind: Option<String>) {
        if !self.is_at_start {
            self.text.push('\n');
        }
        self.is_at_start = false;
        for line in item.docs.lines() {
            self.line(depth, Mark::Note, line);
        }
        let mut sentences = facts::notes(item);
        if let Some(kind) = kind {
            sentences.insert(0, kind);
        }
        if !sentences.is_empty() {
            self.line(depth, Mark::Note, &sentences.join(" "));
        }
    }

    /// Values come first, because in TOML they would otherwise belong to the section before them.
    #[inline]
    fn table(&mut self, items: &[FixedKey], depth: usize, mark: Mark) {
        let mut sections = Vec::new();
        for item in items {
            if !is_listed(item) {
                continue;
            }
            if is_value(item) {
                self.value(item, depth, mark, 1);
            }
            if item.children.is_empty() {
                continue;
            }
            if mark == Mark::Live && self.has_strays(item) {
                self.spell_out(item, depth, mark, 2);
            } else {
                sections.push(item);
            }
        }
        for item in sections {
            self.section(item, depth, mark);
        }
    }

    /// Whether `section` would be commented out, and has a line that is a key elsewhere too.
    #[inline]
    fn has_strays(&self, section: &FixedKey) -> bool {
        // A variable always has its whole path.
        if matches!(self.syntax, Syntax::Dotenv(_)) || mark_of_section(section) == Mark::Live {
            return false;
        }
        for item in section.all() {
            let step = Step::name(item.name());
            for table in &self.live_tables {
                if !table.children(&step).is_empty() {
                    return true;
                }
            }
        }
        false
    }

    /// Writes the keys of `section` without a header, each with the last `length` names of its path.
    #[inline]
    fn spell_out(&mut self, section: &FixedKey, depth: usize, outer: Mark, length: usize) {
        // Only in TOML can several such lines stand together. Elsewhere they would repeat a key.
        let mark = match self.syntax {
            Syntax::Toml => outer.max(mark_of_section(section)),
            _ => Mark::Note,
        };
        if !section.docs.is_empty() {
            self.notes(section, depth, None);
        }
        for item in &section.children {
            if !is_listed(item) {
                continue;
            }
            if is_value(item) {
                self.value(item, depth, mark, length);
            }
            if !item.children.is_empty() {
                self.spell_out(item, depth, mark, length + 1);
            }
        }
    }

    /// The line that gives `value` to the last of `steps`, from the table above the first.
    #[inline]
    fn assignment(&self, steps: &[Step], value: &str) -> String {
        if let Syntax::Toml = self.syntax {
            return format!("{} = {value}", Steps(steps));
        }
        let [Step::Name(name), rest @ ..] = steps else { return String::new() };
        if rest.is_empty() {
            return write::assignment(name, value, self.syntax);
        }
        let table = format!("{{ {} }}", self.assignment(rest, value));
        write::assignment(name, &table, self.syntax)
    }

    /// Writes the notes of `item`, and a line that sets it by the last `length` names of its path.
    #[inline]
    fn value(&mut self, item: &FixedKey, depth: usize, outer: Mark, length: usize) {
        let kind = item.shape.describe(item.field);
        let (initial, rest) = kind.split_at_checked(1).unwrap_or_default();
        self.notes(item, depth, Some(format!("{}{rest}.", initial.to_uppercase())));

        let default = self.default_text(item);
        let mark = if default.is_some() && item.is_present && default_reads_back(item) {
            outer.max(Mark::Default)
        } else {
            Mark::Note
        };
        let value = default.as_deref().unwrap_or("…");
        let steps = &item.key.0[item.key.0.len() - length..];
        let line = match self.syntax {
            Syntax::Dotenv(prefix) => {
                format!("{}={value}", variable_name(self.shape, prefix, &item.key))
            }
            Syntax::Json => self.assignment(steps, value) + ",",
            _ => self.assignment(steps, value),
        };
        self.line(depth, mark, &line);
    }

    /// The default of `item`, if it has one that this format can hold.
    #[inline]
    fn default_text(&self, item: &FixedKey) -> Option<String> {
        let default = item.default.clone()?;
        if default == Data::Null {
            return None;
        }
        let has_null = !matches!(self.syntax, Syntax::Toml);
        let default = reloadable(default, has_null)?;
        match self.syntax {
            Syntax::Dotenv(_) => write::dotenv(&default),
            _ => write::inline(&default, self.syntax),
        }
    }

    #[inline]
    fn section(&mut self, item: &FixedKey, depth: usize, outer: Mark) {
        let mark = outer.max(mark_of_section(item));
        let has_header = !matches!(self.syntax, Syntax::Dotenv(_));
        if has_header || !item.docs.is_empty() {
            self.notes(item, depth, None);
        }
        match self.syntax {
            Syntax::Toml => self.line(depth, mark, &format!("[{}]", item.key)),
            Syntax::Json => {
                self.line(depth, mark, &write::assignment(item.name(), "{", self.syntax))
            }
            Syntax::Yaml => {
                self.line(depth, mark, &write::assignment(item.name(), "", self.syntax))
            }
            _ => {}
        }
        self.is_at_start |= has_header;
        self.table(&item.children, depth + 1, mark);
        if let Syntax::Json = self.syntax {
            self.line(depth, mark, "},");
        }
    }
}

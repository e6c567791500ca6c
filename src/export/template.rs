//! The commented template.
//!
//! A line that is uncommented without the header of its section lands in some other table. There it
//! has to be an unknown key. Where it could be a key of that table, it is written with its whole path.

use super::{facts, write};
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
pub(super) fn write(shape: &Shape, syntax: &Syntax) -> Option<String> {
    let fixed_keys = FixedKey::root(shape);
    let mut live_tables = Vec::new();
    add_live_tables(&fixed_keys, &mut live_tables);
    let mut template =
        Template { shape, syntax, text: String::new(), is_at_start: true, live_tables };
    match syntax {
        Syntax::Custom(_) => return None,
        Syntax::Json => {
            template.line(0, Mark::Live, "{");
            template.table(&fixed_keys.children, 1, Mark::Live);
            template.line(0, Mark::Live, "}");
        }
        _ => template.table(&fixed_keys.children, 0, Mark::Live),
    }
    Some(template.text)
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

#[inline]
fn mark_of_section(item: &FixedKey) -> Mark {
    let is_default = item.is_present
        && !matches!(item.default, Some(Data::Null | Data::String(_)))
        && item.field.is_none_or(|field| field.rules.strategy != Strategy::Function);
    let is_plain = matches!(item.shape, Shape::Content(..))
        && !item.is_required
        && item.field.is_some_and(|field| {
            field.rules.strategy == Strategy::Merge && !field.rules.is_derived()
        });
    match (is_default, is_plain) {
        (false, _) => Mark::Note,
        (true, false) => Mark::Default,
        (true, true) => Mark::Live,
    }
}

#[inline]
fn is_listed(item: &FixedKey) -> bool {
    !item.is_computed && item.field.is_none_or(|field| field.deprecated.is_none())
}

/// An enum whose default variant is a bare name is both a value and a section.
#[inline]
fn is_value(item: &FixedKey) -> bool {
    item.children.is_empty() || matches!(item.default, Some(Data::String(_)))
}

impl Template<'_> {
    #[inline]
    fn line(&mut self, depth: usize, mark: Mark, text: &str) {
        let mark = match (mark, self.syntax) {
            (Mark::Live, _) => "",
            (Mark::Default, Syntax::Json) => "// ",
            (Mark::Note, Syntax::Json) => "/// ",
            (Mark::Default, _) => "# ",
            (Mark::Note, _) => "## ",
        };
        let depth = if matches!(self.syntax, Syntax::Json | Syntax::Yaml) { depth } else { 0 };
        self.text += format!("{}{mark}{}", "  ".repeat(depth), Printable(text)).trim_end();
        self.text.push('\n');
    }

    #[inline]
    fn notes(&mut self, item: &FixedKey, depth: usize, kind: Option<String>) {
        if !std::mem::take(&mut self.is_at_start) {
            self.text.push('\n');
        }
        let facts = kind.into_iter().chain(facts::notes(item)).collect::<Vec<_>>().join(" ");
        item.docs
            .lines()
            .chain(Some(&*facts).filter(|facts| !facts.is_empty()))
            .for_each(|line| self.line(depth, Mark::Note, line));
    }

    /// Values come first, because in TOML they would otherwise belong to the section before them.
    #[inline]
    fn table(&mut self, items: &[FixedKey], depth: usize, mark: Mark) {
        let mut sections = Vec::new();
        for item in items.iter().filter(|item| is_listed(item)) {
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
        let is_key_elsewhere = |item: &&FixedKey| {
            self.live_tables
                .iter()
                .any(|table| !table.children(&Step::name(item.name())).is_empty())
        };
        !matches!(self.syntax, Syntax::Dotenv(_))
            && mark_of_section(section) != Mark::Live
            && section.all().iter().any(is_key_elsewhere)
    }

    /// Writes the keys of `section` without a header. `length` is the number of names in each.
    #[inline]
    fn spell_out(&mut self, section: &FixedKey, depth: usize, outer: Mark, length: usize) {
        // Only in TOML can several such lines stand together.
        let own =
            if matches!(self.syntax, Syntax::Toml) { mark_of_section(section) } else { Mark::Note };
        if !section.docs.is_empty() {
            self.notes(section, depth, None);
        }
        for item in section.children.iter().filter(|item| is_listed(item)) {
            if is_value(item) {
                self.value(item, depth, outer.max(own), length);
            }
            if !item.children.is_empty() {
                self.spell_out(item, depth, outer.max(own), length + 1);
            }
        }
    }

    /// The line that gives `value` to the last of `steps`, from the table above the first.
    #[inline]
    fn assignment(&self, steps: &[Step], value: &str) -> String {
        match steps {
            _ if matches!(self.syntax, Syntax::Toml) => format!("{} = {value}", Steps(steps)),
            [Step::Name(name)] => write::assignment(name, value, self.syntax),
            [Step::Name(name), rest @ ..] => write::assignment(
                name,
                &format!("{{ {} }}", self.assignment(rest, value)),
                self.syntax,
            ),
            _ => String::new(),
        }
    }

    /// The line has the last `length` names of the key.
    #[inline]
    fn value(&mut self, item: &FixedKey, depth: usize, outer: Mark, length: usize) {
        let kind = item.shape.describe(item.field);
        let (first, rest) = kind.split_at_checked(1).unwrap_or_default();
        self.notes(item, depth, Some(format!("{}{rest}.", first.to_uppercase())));
        let default = item
            .default
            .clone()
            .filter(|default| *default != Data::Null)
            .and_then(|default| reloadable(default, !matches!(self.syntax, Syntax::Toml)));
        let value = default.and_then(|default| {
            if let Syntax::Dotenv(_) = self.syntax {
                write::dotenv(&default)
            } else {
                write::inline(&default, self.syntax)
            }
        });
        // Setting these to their default would give something else.
        let is_inexact = item.field.is_some_and(|field| {
            field.relative || matches!(field.rules.strategy, Strategy::Append | Strategy::Function)
        });
        let mark = if value.is_some() && item.is_present && !is_inexact {
            outer.max(Mark::Default)
        } else {
            Mark::Note
        };
        let value = value.unwrap_or_else(|| "…".to_owned());
        let steps = &item.key.0[item.key.0.len() - length..];
        let line = match self.syntax {
            Syntax::Dotenv(prefix) => {
                format!("{}={value}", variable_name(self.shape, prefix, &item.key))
            }
            Syntax::Json => self.assignment(steps, &value) + ",",
            _ => self.assignment(steps, &value),
        };
        self.line(depth, mark, &line);
    }

    #[inline]
    fn section(&mut self, item: &FixedKey, depth: usize, outer: Mark) {
        let mark = outer.max(mark_of_section(item));
        if !item.docs.is_empty() || !matches!(self.syntax, Syntax::Dotenv(_)) {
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
        self.is_at_start |= !matches!(self.syntax, Syntax::Dotenv(_));
        self.table(&item.children, depth + 1, mark);
        if let Syntax::Json = self.syntax {
            self.line(depth, mark, "},");
        }
    }
}

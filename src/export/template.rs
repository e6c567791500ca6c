//! The commented template.

use super::{facts, write};
use crate::escape::Printable;
use crate::format::Syntax;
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
}

#[inline]
pub(super) fn write(shape: &Shape, syntax: &Syntax) -> Option<String> {
    let mut template = Template { shape, syntax, text: String::new(), is_at_start: true };
    let fixed_keys = FixedKey::root(shape);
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
        let settable = || {
            items.iter().filter(|item| {
                !item.is_computed && item.field.is_none_or(|field| field.deprecated.is_none())
            })
        };
        // An enum whose default variant is a bare name is both a value and a section.
        settable()
            .filter(|item| {
                item.children.is_empty() || matches!(item.default, Some(Data::String(_)))
            })
            .for_each(|item| self.value(item, depth, mark));
        settable()
            .filter(|item| !item.children.is_empty())
            .for_each(|item| self.section(item, depth, mark));
    }

    #[inline]
    fn value(&mut self, item: &FixedKey, depth: usize, outer: Mark) {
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
        let line = match self.syntax {
            Syntax::Dotenv(prefix) => {
                format!("{}={value}", variable_name(self.shape, prefix, &item.key))
            }
            Syntax::Json => write::assignment(item.name(), &value, self.syntax) + ",",
            _ => write::assignment(item.name(), &value, self.syntax),
        };
        self.line(depth, mark, &line);
    }

    #[inline]
    fn section(&mut self, item: &FixedKey, depth: usize, outer: Mark) {
        let is_plain = matches!(item.shape, Shape::Content(..))
            && item.field.is_some_and(|field| {
                field.rules.strategy == Strategy::Merge
                    && !field.rules.is_derived()
                    && !item.is_required
            });
        let is_default = item.is_present
            && !matches!(item.default, Some(Data::Null | Data::String(_)))
            && item.field.is_none_or(|field| field.rules.strategy != Strategy::Function);
        let mark = outer.max(if !is_default {
            Mark::Note
        } else if is_plain {
            Mark::Live
        } else {
            Mark::Default
        });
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

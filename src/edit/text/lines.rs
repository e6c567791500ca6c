//! Changing one key of a `.env` file, whose lines are variables.

use std::collections::HashMap;

use super::scan::{Scan, Splice, spliced};
use super::tree::Unfit;
use crate::document::{Form, LabelName, Node};
use crate::escape::is_unprintable;
use crate::export::write;
use crate::format::dotenv::{self, Line};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::naming::{exact_name, variable_name};
use crate::shape::Shape;
use crate::value::Data;

#[derive(Clone)]
pub(in crate::edit) struct Lines<'t> {
    pub(super) text: String,
    prefix: &'t str,
    shape: &'t Shape,
    /// The key that each name sets. Only a load can tell, because lower layers have a say.
    keys: HashMap<String, Key>,
    /// The names that stand for a former path, each with whether its new name is there too.
    former: Vec<(String, bool)>,
    /// New names are written with `__`, which fits no other key.
    pub(in crate::edit) is_exact: bool,
}

/// The key of each variable that went into `node`, which is at `steps`.
fn add_keys(node: Node<'_>, layer: &Layer, steps: &mut Vec<Step>, keys: &mut HashMap<String, Key>) {
    if node.form == Form::Implied {
        for (step, part) in node.parts() {
            steps.push(step);
            add_keys(part, layer, steps, keys);
            steps.pop();
        }
    } else if node.form != Form::Inline
        && let Some(LabelName::Variable(name)) =
            layer.document.label(node.span()).map(|label| &label.name)
    {
        keys.insert(name.clone(), Key(steps.clone()));
    }
}

/// `value` as the right side of a line, in the quotes of the one that it replaces if those can hold it.
fn spelt(value: &Data, quote: Option<char>) -> Option<String> {
    let text = match value {
        Data::Null => Data::unset().to_string(),
        Data::List(items) if items.iter().all(is_plain_item) => {
            items.iter().map(Data::to_text).collect::<Vec<_>>().join(",")
        }
        other => other.to_text(),
    };
    let written = write::dotenv(&Data::text(&text))?;
    // Some readers take a backslash for an escape in single quotes too.
    let fits_single_quotes = !text.contains(|c| c == '\'' || c == '\\' || is_unprintable(c));
    Some(match quote {
        Some('"') if !written.starts_with('"') => format!("\"{written}\""),
        Some('\'') if fits_single_quotes => format!("'{text}'"),
        None if text.is_empty() => text,
        None if written.starts_with('"') && fits_single_quotes => format!("'{text}'"),
        _ => written,
    })
}

fn is_plain_item(item: &Data) -> bool {
    let text = item.to_text();
    !text.is_empty() && text.trim() == text && !text.contains([',', '[', '{', '"', '\''])
}

impl<'t> Lines<'t> {
    /// `layer` is what a load has made of `text`.
    pub(in crate::edit) fn new(
        text: &str,
        prefix: &'t str,
        shape: &'t Shape,
        layer: &Layer,
    ) -> Self {
        let (mut as_written, mut keys, mut former) = (HashMap::new(), HashMap::new(), Vec::new());
        if let Some(root) = layer.root {
            add_keys(layer.document.node(0, 0), layer, &mut Vec::new(), &mut as_written);
            add_keys(layer.document.node(0, root), layer, &mut Vec::new(), &mut keys);
        }
        for (name, old) in as_written {
            let new = shape.current_key(&old.0);
            if keys.get(&name) != Some(&old) && new != old {
                former.push((name.clone(), !keys.contains_key(&name)));
                keys.entry(name).or_insert(new);
            }
        }
        Self { text: text.to_owned(), prefix, shape, keys, former, is_exact: false }
    }

    fn name_of(&self, key: &Key) -> String {
        if self.is_exact {
            exact_name(self.prefix, key)
        } else {
            variable_name(self.shape, self.prefix, key)
        }
    }

    /// The lines that set `key`, and with `or_inside` those that set a key inside it. A line that is empty,
    /// or that repeats another, sets nothing but counts too.
    fn lines_of(&self, key: &Key, or_inside: bool) -> Vec<Line<'_>> {
        let name = self.name_of(key);
        let mut lines = dotenv::parse(&self.text).0;
        lines.retain(|line| match self.keys.get(line.name) {
            Some(own) => own == key || or_inside && own.0.starts_with(&key.0),
            None => line.name.eq_ignore_ascii_case(&name),
        });
        lines
    }

    fn scan(&self) -> Scan<'_> {
        Scan::new(&self.text, "#")
    }

    fn cut(&self, line: &Line<'_>) -> Splice {
        self.scan()
            .cut_with_line(self.scan().first_on_line(line.name_range.start)..line.value_range.end)
    }

    /// With `merges`, a table leaves the lines for keys inside it that it does not have.
    pub(super) fn set(&mut self, key: &Key, value: &Data, merges: bool) -> Result<(), Unfit> {
        if let Data::Table(table) = value
            && merges
            && !table.entries.is_empty()
            && *value != Data::unset()
        {
            for entry in &table.entries {
                self.set(&key.join([Step::Name(entry.name.clone())]), &entry.value, true)?;
            }
            return Ok(());
        }
        let (own, mut splices) = (self.lines_of(key, false).pop(), Vec::new());
        for line in self.lines_of(key, true) {
            if own.as_ref().is_none_or(|own| own.name != line.name) {
                splices.push(self.cut(&line));
            }
        }
        let name = self.name_of(key);
        splices.push(match own {
            Some(line) => {
                // A comment after an empty value starts right where the value would.
                let space = if line.value_range.is_empty()
                    && self.text[line.value_range.end..].starts_with('#')
                {
                    " "
                } else {
                    ""
                };
                Splice {
                    text: spelt(value, line.quote).ok_or(Unfit)? + space,
                    range: line.value_range,
                }
            }
            None => self.new_line(&name, &spelt(value, None).ok_or(Unfit)?),
        });
        self.text = spliced(&self.text, splices);
        self.keys.entry(name).or_insert_with(|| key.clone());
        Ok(())
    }

    /// A file that is read by a shell has `export` on each line.
    fn new_line(&self, name: &str, value: &str) -> Splice {
        let (scan, last) = (self.scan(), dotenv::parse(&self.text).0.pop());
        let start = last.map_or("", |last| {
            &self.text[scan.line_start(last.name_range.start)..last.name_range.start]
        });
        scan.at_end(&[format!("{start}{name}={value}")], false)
    }

    pub(super) fn remove(&mut self, key: &Key) {
        let cuts = self.lines_of(key, true).iter().map(|line| self.cut(line)).collect();
        self.text = spliced(&self.text, cuts);
    }

    /// Gives each line with a former name that of today, if its key is one that `is_wanted`.
    pub(in crate::edit) fn rename_former(&mut self, is_wanted: &dyn Fn(&Key) -> bool) {
        let mut splices = Vec::new();
        for line in dotenv::parse(&self.text).0 {
            let Some((_, is_repeated)) = self.former.iter().find(|(name, _)| name == line.name)
            else {
                continue;
            };
            let Some(key) = self.keys.get(line.name).filter(|key| is_wanted(key)) else { continue };
            splices.push(if *is_repeated {
                self.cut(&line)
            } else {
                Splice { text: self.name_of(key), range: line.name_range }
            });
        }
        self.text = spliced(&self.text, splices);
    }
}

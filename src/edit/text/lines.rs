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

/// The text of a `.env` file, with the keys that its variables set.
#[derive(Clone)]
pub(in crate::edit) struct Lines<'t> {
    pub(super) text: String,
    prefix: &'t str,
    shape: &'t Shape,
    /// The key that each name sets. Only a load can tell, because lower layers have a say.
    keys: HashMap<String, Key>,
    former_names: Vec<FormerName>,
    /// New names are written with `__`, which fits no other key.
    pub(in crate::edit) uses_exact_names: bool,
}

/// A variable that stands for a former path.
#[derive(Clone)]
struct FormerName {
    name: String,
    /// The file has the name of today too.
    is_repeated: bool,
}

impl<'t> Lines<'t> {
    /// `layer` is what a load has made of `text`.
    pub(in crate::edit) fn new(
        text: &str,
        prefix: &'t str,
        shape: &'t Shape,
        layer: &Layer,
    ) -> Self {
        // The document's first root has the keys as they are written, and the layer's root has them
        // once they are moved from their former paths.
        let mut as_written = HashMap::new();
        let mut keys = HashMap::new();
        if let Some(root) = layer.root {
            add_keys(layer.document.node(0, 0), layer, &mut Vec::new(), &mut as_written);
            add_keys(layer.document.node(0, root), layer, &mut Vec::new(), &mut keys);
        }
        let mut former_names = Vec::new();
        for (name, old) in as_written {
            let new = shape.current_key(&old.0);
            if keys.get(&name) != Some(&old) && new != old {
                // The move drops a variable whose new key is taken.
                let is_repeated = !keys.contains_key(&name);
                former_names.push(FormerName { name: name.clone(), is_repeated });
                keys.entry(name).or_insert(new);
            }
        }
        Self { text: text.to_owned(), prefix, shape, keys, former_names, uses_exact_names: false }
    }

    /// The name that a new variable for `key` gets.
    fn name_of(&self, key: &Key) -> String {
        if self.uses_exact_names {
            exact_name(self.prefix, key)
        } else {
            variable_name(self.shape, self.prefix, key)
        }
    }

    fn lines(&self) -> Vec<Line<'_>> {
        let (lines, _faults) = dotenv::parse(&self.text);
        lines
    }

    /// The lines that set `key`, and with `or_inside` those that set a key inside it. A line that is empty,
    /// or that repeats another, sets nothing but counts too.
    fn lines_of(&self, key: &Key, or_inside: bool) -> Vec<Line<'_>> {
        let name = self.name_of(key);
        let mut lines = self.lines();
        lines.retain(|line| match self.keys.get(line.name) {
            Some(set) => set == key || (or_inside && set.0.starts_with(&key.0)),
            None => line.name.eq_ignore_ascii_case(&name),
        });
        lines
    }

    fn scan(&self) -> Scan<'_> {
        Scan::new(&self.text, "#")
    }

    /// Cuts `line` with any `export` before it. A comment after it stays.
    fn cut(&self, line: &Line<'_>) -> Splice {
        let scan = self.scan();
        scan.cut_with_line(scan.first_on_line(line.name_range.start)..line.value_range.end)
    }

    /// Sets `key`. A table gets a line for each of its keys, and leaves the lines for other keys.
    pub(super) fn merge(&mut self, key: &Key, value: &Data) -> Result<(), Unfit> {
        let Data::Table(table) = value else { return self.replace(key, value) };
        if table.entries.is_empty() || *value == Data::unset() {
            return self.replace(key, value);
        }
        for entry in &table.entries {
            self.merge(&key.join([Step::Name(entry.name.clone())]), &entry.value)?;
        }
        Ok(())
    }

    /// Writes `value` on the last line that sets `key`, or on a new one. The lines with other names
    /// for that key, or for a key inside it, are cut.
    pub(super) fn replace(&mut self, key: &Key, value: &Data) -> Result<(), Unfit> {
        let kept = self.lines_of(key, false).pop();
        let mut splices = Vec::new();
        for line in self.lines_of(key, true) {
            if kept.as_ref().is_none_or(|kept| kept.name != line.name) {
                splices.push(self.cut(&line));
            }
        }
        let name = self.name_of(key);
        let splice = match kept {
            Some(line) => self.new_value(line, value),
            None => self.new_line(&name, value),
        };
        splices.push(splice.ok_or(Unfit)?);
        self.text = spliced(&self.text, splices);
        self.keys.entry(name).or_insert_with(|| key.clone());
        Ok(())
    }

    /// Writes `value` in the place of that of `line`.
    fn new_value(&self, line: Line<'_>, value: &Data) -> Option<Splice> {
        let range = line.value_range;
        let mut text = spelt(value, line.quote)?;
        // A comment after an empty value starts right where the value would.
        if range.is_empty() && self.text[range.end..].starts_with('#') {
            text.push(' ');
        }
        Some(Splice { range, text })
    }

    /// Adds a line that starts as the last one does: a file that a shell reads has `export` on each.
    fn new_line(&self, name: &str, value: &Data) -> Option<Splice> {
        let value = spelt(value, None)?;
        let scan = self.scan();
        let start = match self.lines().last() {
            Some(last) => &self.text[scan.line_start(last.name_range.start)..last.name_range.start],
            None => "",
        };
        Some(scan.at_end(&[format!("{start}{name}={value}")], false))
    }

    /// Cuts the lines that set `key`, or a key inside it.
    pub(super) fn remove(&mut self, key: &Key) {
        let mut cuts = Vec::new();
        for line in self.lines_of(key, true) {
            cuts.push(self.cut(&line));
        }
        self.text = spliced(&self.text, cuts);
    }

    /// Gives each line with a former name that of today, if its key is one that `is_wanted`. If the
    /// file has that name already, the line is cut.
    pub(in crate::edit) fn rename_former(&mut self, is_wanted: &dyn Fn(&Key) -> bool) {
        let mut splices = Vec::new();
        for line in self.lines() {
            let Some(former) = self.former_names.iter().find(|former| former.name == line.name)
            else {
                continue;
            };
            let Some(key) = self.keys.get(line.name) else { continue };
            if !is_wanted(key) {
                continue;
            }
            if former.is_repeated {
                splices.push(self.cut(&line));
            } else {
                splices.push(Splice { range: line.name_range, text: self.name_of(key) });
            }
        }
        self.text = spliced(&self.text, splices);
    }
}

/// Adds the key of each variable that went into `node`, which is at `steps`.
fn add_keys(node: Node<'_>, layer: &Layer, steps: &mut Vec<Step>, keys: &mut HashMap<String, Key>) {
    if node.form == Form::Implied {
        for (step, part) in node.parts() {
            steps.push(step);
            add_keys(part, layer, steps, keys);
            steps.pop();
        }
    } else if node.form != Form::Inline
        && let Some(label) = layer.document.label(node.span())
        && let LabelName::Variable(name) = &label.name
    {
        keys.insert(name.clone(), Key(steps.clone()));
    }
}

/// `value` as the right side of a line, in the `quote` of the one that it replaces if that can hold it.
fn spelt(value: &Data, quote: Option<char>) -> Option<String> {
    let text = match value {
        Data::Null => Data::unset().to_string(),
        Data::List(items) => comma_separated(items).unwrap_or_else(|| value.to_text()),
        other => other.to_text(),
    };
    let written = write::dotenv(&Data::text(&text))?;
    // Some readers take a backslash for an escape in single quotes too.
    let fits_single_quotes = !text.contains(['\'', '\\']) && !text.contains(is_unprintable);
    Some(match quote {
        Some('"') if !written.starts_with('"') => format!("\"{written}\""),
        Some('\'') if fits_single_quotes => format!("'{text}'"),
        None if text.is_empty() => text,
        None if written.starts_with('"') && fits_single_quotes => format!("'{text}'"),
        _ => written,
    })
}

/// `items` as `a,b`, if splitting that gives each of them back.
fn comma_separated(items: &[Data]) -> Option<String> {
    let mut texts = Vec::new();
    for item in items {
        let text = item.to_text();
        if text.is_empty() || text.trim() != text || text.contains([',', '[', '{', '"', '\'']) {
            return None;
        }
        texts.push(text);
    }
    Some(texts.join(","))
}

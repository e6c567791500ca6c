//! The lines of a `.env` file as variables.

use std::collections::HashMap;
use std::sync::Arc;

use super::named::{fits_no_key, settable_keys};
use super::variable::Caveat;
use super::{Given, Variable, Variables};
use crate::document::{Document, Label, LabelName, Span};
use crate::escape::shorten;
use crate::format::dotenv::Line;
use crate::format::{self, dotenv};
use crate::layer::Layer;
use crate::naming::{self, Fit};
use crate::problem::{BACKSLASH, Problem, Spot, Unexpanded};
use crate::shape::{FixedKey, Shape};
use crate::source::Loader;
use crate::source::references::{Expansion, Interpolation};
use crate::spelling;

const UNEXPANDED: Caveat = Caveat {
    predicate: "has a `${…}`, which is not expanded",
    help: "write the value out, or put it in single quotes if that text is meant",
};
const MANGLED: Caveat = Caveat {
    predicate: "looks like a Windows path, but has a control character for a backslash",
    help: BACKSLASH,
};

/// The values of the lines so far, by name.
type Earlier<'t> = HashMap<&'t str, Result<String, Unexpanded>>;

/// The document that the lines of `text` make. Notes in `layer` which references had no variable.
pub(in crate::source) fn from_dotenv(
    prefix: &str,
    text: &str,
    interpolation: Option<&Interpolation>,
    layer: &mut Layer,
    loader: &mut Loader<'_>,
    problems: &mut Vec<Problem>,
) -> Document {
    let (lines, faults) = dotenv::parse(text);
    if !faults.is_empty() {
        for fault in faults {
            problems.push(format::explain(fault, text));
        }
        return Document::default();
    }
    let mut variables = Variables::new(prefix, false, loader);
    // In a map, each name is a key.
    variables.owns_all |= matches!(loader.shape.core(), Shape::Map { .. } | Shape::Any { .. });
    let mut found = Vec::new();
    let mut earlier = Earlier::new();
    for line in &lines {
        let mut value = Ok(line.value.clone());
        if let Some(interpolation) = interpolation {
            value = expand(line, interpolation, &earlier, loader);
            earlier.insert(line.name, value.clone());
        }
        if variables.concerns(line.name.as_bytes()) {
            found.push(variable_of(line, value, interpolation.is_some()));
        }
    }
    let (document, unexpanded) = variables.into_document(found, loader, problems);
    if interpolation.is_some() {
        layer.unexpanded = Some(Arc::new(unexpanded));
    }
    document
}

/// The value of `line`, with its references expanded.
fn expand(
    line: &Line<'_>,
    interpolation: &Interpolation,
    earlier: &Earlier<'_>,
    loader: &mut Loader<'_>,
) -> Result<String, Unexpanded> {
    let Some((text, escaped)) = line.template() else { return Ok(line.value.clone()) };
    let room = (loader.limits.file_size as usize).saturating_sub(loader.spent.expanded);
    let expansion = Expansion {
        text: &text,
        escaped: &escaped,
        variable: &|name| look_up(name, interpolation, earlier),
        room,
    };
    let expanded = expansion.run()?;
    loader.spent.expanded += expanded.added;
    Ok(expanded.text)
}

/// The value of `${name}`. The environment comes before an earlier line, as it does wherever such
/// files are read, unless its variable is empty.
fn look_up(
    name: &str,
    interpolation: &Interpolation,
    earlier: &Earlier<'_>,
) -> Result<Option<String>, Unexpanded> {
    let from_environment = interpolation.variable(name)?;
    if matches!(from_environment.as_deref(), None | Some(""))
        && let Some(from_line) = earlier.get(name)
    {
        return Ok(Some(from_line.clone()?));
    }
    Ok(from_environment)
}

fn variable_of(
    line: &Line<'_>,
    value: Result<String, Unexpanded>,
    is_interpolated: bool,
) -> Variable {
    let mut label = Label::new(LabelName::Variable(line.name.to_owned()));
    label.span = line.value_range.clone().into();
    label.name_span = line.name_range.clone().into();
    let mut variable = Variable::new(line.name.to_owned(), Given::Unknown, label);
    match value {
        Ok(text) => variable.value = Given::Text(text),
        Err(fault) => variable.unexpanded = Some(fault),
    }
    if !is_interpolated && line.has_reference() {
        variable.caveat = Some(UNEXPANDED);
    } else if line.is_mangled_path {
        variable.caveat = Some(MANGLED);
    }
    variable
}

/// A name in a `.env` file that fits no key. It is judged once all sources are read, because it
/// may have the prefix of a later one.
pub(in crate::source) struct Stray {
    pub(super) name: String,
    pub(super) layer: u32,
    pub(super) label: Span,
}

impl Stray {
    /// The warning for it, if it seems to be meant for a key.
    pub(in crate::source) fn warning(&self, loader: &Loader<'_>) -> Option<Problem> {
        let help = match self.without_prefix(loader) {
            Some(rest) => {
                format!("this file is read without the prefix; write `{}`", shorten(rest, 100))
            }
            None => format!("did you mean `{}`?", self.near_name(loader.shape)?),
        };
        Some(fits_no_key(&self.name).help(help).at(Spot::label(self.label)).in_layer(self.layer))
    }

    /// What follows one of the stack's prefixes in the name, if that fits a key.
    fn without_prefix(&self, loader: &Loader<'_>) -> Option<&str> {
        let matcher = loader.matcher(false);
        for prefix in &loader.search.prefixes {
            if !prefix.is_empty()
                && let Some(rest) = spelling::strip_name(&self.name, prefix)
                && let Fit::One(_) = matcher.find(rest, None, true)
            {
                return Some(rest.trim_start_matches('_'));
            }
        }
        None
    }

    /// The name for the first key of which this name is a slight misspelling.
    fn near_name(&self, shape: &Shape) -> Option<String> {
        let root = FixedKey::root(shape);
        for key in settable_keys(&root) {
            let name = naming::plain_name("", key);
            if spelling::is_slip(&self.name, &name) {
                return Some(name);
            }
        }
        None
    }
}

//! The lines of a `.env` file as variables.

use std::collections::HashMap;
use std::sync::Arc;

use super::Given;
use super::named::{Variable, Variables};
use crate::document::{Document, Label, LabelName};
use crate::escape::shorten;
use crate::format::dotenv::Line;
use crate::format::{self, dotenv};
use crate::layer::Layer;
use crate::naming::{self, Fit};
use crate::problem::{BACKSLASH, DiagnosticKind, Problem, Unexpanded};
use crate::shape::{FixedKey, Shape};
use crate::source::Loader;
use crate::source::references::{Expansion, Interpolation};
use crate::spelling;

const UNEXPANDED: [&str; 2] = [
    "has a `${…}`, which is not expanded",
    "write the value out, or put it in single quotes if that text is meant",
];
const MANGLED: [&str; 2] =
    ["looks like a Windows path, but has a control character for a backslash", BACKSLASH];

/// The values of the lines so far, by name.
type Earlier<'t> = HashMap<&'t str, Result<String, Unexpanded>>;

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
    let (mut found, mut earlier) = (Vec::new(), Earlier::new());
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

/// The environment comes before an earlier line, as it does wherever such files are read.
fn expand(
    line: &Line<'_>,
    interpolation: &Interpolation,
    earlier: &Earlier<'_>,
    loader: &mut Loader<'_>,
) -> Result<String, Unexpanded> {
    let Some((text, escaped)) = line.template() else { return Ok(line.value.clone()) };
    let variable = |name: &str| match (interpolation.variable(name)?, earlier.get(name)) {
        (Some(value), _) if !value.is_empty() => Ok(Some(value)),
        (_, Some(value)) => value.clone().map(Some),
        (value, None) => Ok(value),
    };
    let room = (loader.limits.file_size as usize).saturating_sub(loader.spent.expanded);
    let expanded = Expansion { text: &text, escaped: &escaped, variable: &variable, room }.run()?;
    loader.spent.expanded += expanded.added;
    Ok(expanded.text)
}

fn variable_of(
    line: &Line<'_>,
    value: Result<String, Unexpanded>,
    is_interpolated: bool,
) -> Variable {
    let mut label = Label::new(LabelName::Variable(line.name.to_owned()));
    (label.span, label.name_span) =
        (line.value_range.clone().into(), line.name_range.clone().into());
    let mut variable = Variable::new(line.name.to_owned(), Given::Unknown, label);
    match value {
        Ok(text) => variable.value = Given::Text(text),
        Err(fault) => variable.unexpanded = Some(fault),
    }
    if !is_interpolated && line.has_reference() {
        variable.doubt = Some(UNEXPANDED);
    } else if line.is_mangled_path {
        variable.doubt = Some(MANGLED);
    }
    variable
}

/// The warning for a name that fits no key, if it seems to be meant for one.
pub(in crate::source) fn stray(name: &str, loader: &Loader<'_>) -> Option<Problem> {
    let matcher = loader.matcher(false);
    let unprefixed = |prefix: &String| {
        let rest = spelling::strip_name(name, prefix).filter(|_| !prefix.is_empty())?;
        matches!(matcher.find(rest, None, true), Fit::One(_)).then(|| rest.trim_start_matches('_'))
    };
    let fixed_keys = FixedKey::root(loader.shape);
    let near = || {
        let keys = fixed_keys
            .all()
            .into_iter()
            .filter(|item| item.children.is_empty() && !item.is_computed);
        keys.map(|item| naming::plain_name("", &item.key)).find(|own| spelling::is_slip(name, own))
    };
    let help = match loader.search.prefixes.iter().find_map(unprefixed) {
        Some(rest) => {
            format!("this file is read without the prefix; write `{}`", shorten(rest, 100))
        }
        None => format!("did you mean `{}`?", near()?),
    };
    let sentence = format!("`{}` fits no key", shorten(name, 100));
    Some(Problem::new(DiagnosticKind::UnknownKey, sentence).help(help).warning())
}

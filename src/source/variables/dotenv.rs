//! The lines of a `.env` file as variables.

use super::Given;
use super::named::{Variable, Variables};
use crate::document::{Document, Label, LabelName};
use crate::escape::shorten;
use crate::format::{self, dotenv};
use crate::naming::{self, Fit};
use crate::problem::{BACKSLASH, DiagnosticKind, Problem};
use crate::shape::{FixedKey, Shape};
use crate::source::Loader;
use crate::source::interpolation::Interpolation;
use crate::spelling;

const UNEXPANDED: [&str; 2] = [
    "has a `${…}`, which is not expanded",
    "write the value out, or put it in single quotes if that text is meant",
];
const MANGLED: [&str; 2] =
    ["looks like a Windows path, but has a control character for a backslash", BACKSLASH];

pub(in crate::source) fn from_dotenv(
    prefix: &str,
    text: &str,
    interpolation: Option<&Interpolation>,
    loader: &mut Loader<'_>,
    problems: &mut Vec<Problem>,
) -> Document {
    let (lines, faults) = dotenv::parse(text);
    if !faults.is_empty() {
        problems.extend(faults.into_iter().map(|problem| format::explain(problem, text)));
        return Document::default();
    }
    let mut variables = Variables::new(prefix, false, loader);
    // In a map, each name is a key.
    variables.owns_all |= matches!(loader.shape.core(), Shape::Map { .. } | Shape::Any { .. });

    let (mut found, mut room) = (Vec::new(), loader.limits.file_size as usize);
    for mut line in lines.into_iter().filter(|line| variables.concerns(line.name.as_bytes())) {
        let mut fault = None;
        if let Some(interpolation) = interpolation.filter(|_| line.has_reference) {
            match interpolation.expand(&line.value, &mut room) {
                Ok((value, _)) => (line.value, line.has_reference) = (value, false),
                Err(own) => fault = Some(own),
            }
        }
        let name = LabelName::Variable(line.name.to_owned());
        let label = Label {
            span: line.value_range.into(),
            name_span: line.name_range.into(),
            ..Label::new(name)
        };
        let doubt =
            line.has_reference.then_some(UNEXPANDED).or(line.is_mangled_path.then_some(MANGLED));
        found.push(Variable {
            doubt,
            fault,
            ..Variable::new(line.name.to_owned(), Given::Text(line.value), label)
        });
    }
    variables.into_document(found, loader, problems)
}

/// The warning for a name that fits no key, if it seems to be meant for one.
pub(in crate::source) fn stray(name: &str, loader: &Loader<'_>) -> Option<Problem> {
    let matcher = loader.matcher(false);
    let unprefixed = |prefix: &String| {
        let rest = spelling::strip_name(name, prefix).filter(|_| !prefix.is_empty())?;
        matches!(matcher.find(rest, true), Fit::One(_)).then(|| rest.trim_start_matches('_'))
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

//! A file whose top tables are profiles, of which `default` and a chosen one are read.

use crate::document::Node;
use crate::escape::alternatives;
use crate::key::{Key, SCHEMA, Step};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Problems, Spot};
use crate::shape::Shape;
use crate::source::Loader;
use crate::spelling;

pub(super) const DEFAULT: &str = "default";

/// The profiles that the files of one load were asked for. One file may lack a profile that another has.
#[derive(Default)]
pub(in crate::source) struct ChosenProfiles {
    /// Those that a file has, or that have had a warning.
    settled: Vec<String>,
    /// Each of the others, with the warning to give if no file has it.
    lacking: Vec<(String, Problem)>,
}

impl ChosenProfiles {
    pub(in crate::source) fn report(mut self, problems: &mut Problems) {
        for (name, problem) in self.lacking {
            if !self.settled.contains(&name) {
                self.settled.push(name);
                problems.push(problem);
            }
        }
    }
}

/// Adds the profile `default` of `layer`, and then the `chosen` one. `root` is the table of them all.
pub(super) fn push(
    chosen: &str,
    root: Node<'_>,
    layer: &Layer,
    mut problems: Vec<Problem>,
    loader: &mut Loader<'_>,
) {
    let mut others = Vec::new();
    for (name, value) in root.any_entries() {
        if name.text() != DEFAULT && value.entries().is_some() {
            others.push(name.text());
        }
    }
    let misspelt = [misspelling_of(chosen, root), misspelling_of(DEFAULT, root)]
        .map(|name| name.filter(|own| ![chosen, DEFAULT].contains(own)));
    let before = problems.len();
    for (name, value) in root.any_entries() {
        problems.extend(unread(name, value, chosen, misspelt, loader.shape));
    }
    // Each of those warnings names the profile in use, and its keys may be the ones that are astray.
    if chosen == DEFAULT || root.get(chosen).is_some() || problems.len() > before {
        loader.profiles.settled.push(chosen.to_owned());
    } else {
        let problem = lacking(chosen, &others).in_layer(loader.layers.len() as u32);
        loader.profiles.lacking.push((chosen.to_owned(), problem));
    }
    let table = |name| Some(root.get(name).filter(|value| value.entries().is_some())?.index);
    let is_edited = layer.is_edited && chosen == DEFAULT;
    loader.push(Layer { root: table(DEFAULT), is_edited, ..layer.clone() }, problems);
    if chosen != DEFAULT && (table(chosen).is_some() || layer.is_edited) {
        loader.push(Layer { root: table(chosen), ..layer.clone() }, []);
    }
}

/// The name in `root` that is nearest to `profile`, if one is near.
fn misspelling_of<'d>(profile: &str, root: Node<'d>) -> Option<&'d str> {
    let mut names = Vec::new();
    for (name, _) in root.any_entries() {
        names.push(name.text());
    }
    spelling::nearest(profile, &names).copied()
}

/// The warning for a key at the top of the file that is not read, if it seems to be meant to be.
fn unread(
    name: Node<'_>,
    value: Node<'_>,
    chosen: &str,
    misspelt: [Option<&str>; 2],
    shape: &Shape,
) -> Option<Problem> {
    if name.text() == SCHEMA || name.holds_only_anchors() {
        return None;
    }
    let is_read = [chosen, DEFAULT].contains(&name.text());
    let is_key = !is_read && shape.has_member(name.text());
    // figment has a profile `global`.
    let seems_meant = misspelt.contains(&Some(name.text())) || !is_read && name.text() == "global";
    let predicate = if value.entries().is_none() && !value.is_null() || is_key {
        "is outside any profile, and is not read".to_owned()
    } else if seems_meant {
        format!("is not read, because the profile in use is `{chosen}`")
    } else {
        return None;
    };
    let read = if chosen == DEFAULT {
        &[DEFAULT][..]
    } else {
        &[chosen.min(DEFAULT), chosen.max(DEFAULT)]
    };
    let mut problem =
        Problem::about(DiagnosticKind::UnknownKey, Key(vec![Step::name(name.text())]), predicate);
    if misspelt[0] == Some(name.text()) && chosen != DEFAULT {
        problem = problem.help(format!(
            "choose the profile `{}`, or rename this table to `{chosen}`",
            name.text()
        ));
    } else if misspelt.contains(&Some(name.text())) {
        problem = problem.help(format!("did you mean `{DEFAULT}`?"));
    }
    Some(
        problem
            .at(Spot::name(name))
            .help(format!("keys are read from inside {}", alternatives(read)))
            .warning(),
    )
}

fn lacking(chosen: &str, others: &[&str]) -> Problem {
    let sentence = format!("no file has the profile `{chosen}`, so only `{DEFAULT}` is read");
    let problem = Problem::new(DiagnosticKind::UnknownKey, sentence).warning();
    // `prod` and `production` are too far apart to be taken for a slip.
    match others.iter().find(|other| other.starts_with(chosen) || chosen.starts_with(**other)) {
        Some(other) => problem.help(format!("did you mean `{other}`?")),
        None if others.is_empty() => problem,
        None => {
            problem.help(format!("this file has {}", alternatives(&others[..others.len().min(10)])))
        }
    }
}

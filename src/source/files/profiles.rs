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
    /// Warns once of each profile that no file has.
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
    let profiles = Profiles {
        chosen,
        misspelt_chosen: misspelling_of(chosen, chosen, root),
        misspelt_default: misspelling_of(DEFAULT, chosen, root),
    };
    let mut has_warned = false;
    for (name, value) in root.any_entries() {
        if let Some(warning) = profiles.unread(name, value, loader.shape) {
            problems.push(warning);
            has_warned = true;
        }
    }
    // Such a warning may be about the very keys that were meant for the chosen profile, so a second
    // one, that the profile is lacking, would add nothing.
    if chosen == DEFAULT || root.get(chosen).is_some() || has_warned {
        loader.profiles.settled.push(chosen.to_owned());
    } else {
        let problem = lacking(chosen, root).in_layer(loader.layers.len() as u32);
        loader.profiles.lacking.push((chosen.to_owned(), problem));
    }

    let is_edited = layer.is_edited && chosen == DEFAULT;
    loader.push(Layer { root: table_of(DEFAULT, root), is_edited, ..layer.clone() }, problems);
    if chosen == DEFAULT {
        return;
    }
    // An edit needs a layer to go into, even if the file does not have the profile yet.
    let table = table_of(chosen, root);
    if table.is_some() || layer.is_edited {
        loader.push(Layer { root: table, ..layer.clone() }, []);
    }
}

/// The index of the table of `profile`, if `root` has one.
fn table_of(profile: &str, root: Node<'_>) -> Option<u32> {
    let value = root.get(profile)?;
    value.entries().is_some().then_some(value.index)
}

/// Whether `name` is one of the two profiles that are read.
fn is_read(name: &str, chosen: &str) -> bool {
    name == chosen || name == DEFAULT
}

/// The name in `root` that is nearest to `profile`, if one is near and is not itself read.
fn misspelling_of<'d>(profile: &str, chosen: &str, root: Node<'d>) -> Option<&'d str> {
    let mut names = Vec::new();
    for (name, _) in root.any_entries() {
        names.push(name.text());
    }
    let nearest = *spelling::nearest(profile, &names)?;
    if is_read(nearest, chosen) { None } else { Some(nearest) }
}

/// The profile that is chosen, and the names in one file that look like those that are read.
struct Profiles<'p> {
    chosen: &'p str,
    misspelt_chosen: Option<&'p str>,
    misspelt_default: Option<&'p str>,
}

impl Profiles<'_> {
    /// The warning for a key at the top of the file that is not read, if it seems to be meant to be.
    fn unread(&self, key: Node<'_>, value: Node<'_>, shape: &Shape) -> Option<Problem> {
        let chosen = self.chosen;
        let name = key.text();
        if name == SCHEMA || key.holds_only_anchors() {
            return None;
        }
        let may_be_profile = value.entries().is_some() || value.is_null();
        let is_field = !is_read(name, chosen) && shape.has_member(name);
        let is_misspelt = self.misspelt_chosen == Some(name) || self.misspelt_default == Some(name);
        // Those who come from figment expect a profile `global` to be read always.
        let is_global = !is_read(name, chosen) && name == "global";
        let predicate = if !may_be_profile || is_field {
            "is outside any profile, and is not read".to_owned()
        } else if is_misspelt || is_global {
            format!("is not read, because the profile in use is `{chosen}`")
        } else {
            return None;
        };

        let mut problem =
            Problem::about(DiagnosticKind::UnknownKey, Key(vec![Step::name(name)]), predicate);
        if self.misspelt_chosen == Some(name) && chosen != DEFAULT {
            problem = problem
                .help(format!("choose the profile `{name}`, or rename this table to `{chosen}`"));
        } else if is_misspelt {
            problem = problem.help(format!("did you mean `{DEFAULT}`?"));
        }
        let in_order = [chosen.min(DEFAULT), chosen.max(DEFAULT)];
        let read = if chosen == DEFAULT { &in_order[..1] } else { &in_order[..] };
        let help = format!("keys are read from inside {}", alternatives(read));
        Some(problem.at(Spot::name(key)).help(help).warning())
    }
}

/// The warning to give if no file has the `chosen` profile. It names the profiles that `root` has.
fn lacking(chosen: &str, root: Node<'_>) -> Problem {
    let mut others = Vec::new();
    for (name, value) in root.any_entries() {
        if name.text() != DEFAULT && value.entries().is_some() {
            others.push(name.text());
        }
    }
    let sentence = format!("no file has the profile `{chosen}`, so only `{DEFAULT}` is read");
    let problem = Problem::new(DiagnosticKind::UnknownKey, sentence).warning();
    if others.is_empty() {
        return problem;
    }
    // `prod` and `production` are too far apart for the usual suggestion.
    for other in &others {
        if other.starts_with(chosen) || chosen.starts_with(*other) {
            return problem.help(format!("did you mean `{other}`?"));
        }
    }
    others.truncate(10);
    problem.help(format!("this file has {}", alternatives(&others[..])))
}

//! Named texts to a document: variables from the process or a `.env` file, and files named for keys.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use super::matching::{Match, Matchers};
use super::rivals::{self, Found};
use super::{Assignments, Stray, Variable, service_links};
use crate::document::{Document, Label, LabelName, Span, looks_inline};
use crate::escape::shorten;
use crate::key::Key;
use crate::naming;
use crate::problem::{DiagnosticKind, Problem, Spot, Unexpanded};
use crate::shape::{FixedKey, Shape, SpecialFields, harmless_start};
use crate::source::Loader;
use crate::spelling;

/// After this many problems an unknown name gets no suggestion, which takes a search of all keys.
const MAX_SUGGESTIONS: usize = 50;
/// How many unknown names of a `.env` file are looked into. Most may be for other programs.
const MAX_STRAYS: usize = 200;

/// How one source reads its variables.
pub(in crate::source) struct Variables {
    /// It has no `_` at its end, and may be empty.
    pub(super) prefix: String,
    /// A name that ends in `_FILE` may give the path of a file that holds the value.
    reads_files: bool,
    /// Every name is meant for us, so one that fits no key is reported, or adds a key to a map at
    /// the root.
    pub(super) owns_all: bool,
    pub(super) special: Arc<SpecialFields>,
    /// The names of the type's secrets, once an unknown name has needed them.
    secret_names: OnceCell<Vec<String>>,
}

/// What the variables of one source come to.
#[derive(Default)]
struct Gathered {
    /// It only has the labels, until one of `found` is chosen for each key.
    assignments: Assignments,
    found: Vec<Found>,
    /// The files that hold a value each.
    files: Vec<PathBuf>,
    /// Those of such files whose paths must not be shown.
    unlisted_files: Vec<PathBuf>,
    strays: Vec<Stray>,
    unexpanded: Vec<(Span, Unexpanded)>,
    problems: Vec<Problem>,
}

impl Variables {
    /// Also notes the prefix in `loader`, for messages that suggest a variable.
    pub(in crate::source) fn new(prefix: &str, reads_files: bool, loader: &mut Loader<'_>) -> Self {
        let prefix = prefix.trim_end_matches('_').to_owned();
        if !loader.search.prefixes.contains(&prefix) {
            loader.search.prefixes.push(prefix.clone());
        }
        Self {
            owns_all: !prefix.is_empty(),
            prefix,
            reads_files,
            special: Arc::clone(&loader.special),
            secret_names: OnceCell::new(),
        }
    }

    /// For names that are keys, with no prefix.
    pub(in crate::source) fn of_keys() -> Self {
        Self {
            prefix: String::new(),
            reads_files: false,
            owns_all: true,
            special: Arc::default(),
            secret_names: OnceCell::new(),
        }
    }

    fn has_prefix(&self, name: &[u8]) -> bool {
        let Some((prefix, rest)) = name.split_at_checked(self.prefix.len()) else { return false };
        prefix.is_empty()
            || (rest.starts_with(b"_") && prefix.eq_ignore_ascii_case(self.prefix.as_bytes()))
    }

    /// What follows the prefix, from its separator on.
    pub(super) fn after_prefix<'n>(&self, name: &'n str) -> Option<&'n str> {
        if self.has_prefix(name.as_bytes()) { name.get(self.prefix.len()..) } else { None }
    }

    /// Whether `name` has the prefix, or is one that a field asks for with `env = "NAME"`.
    ///
    /// It takes bytes, because a name that is not UTF-8 fits no key, but may be meant for us.
    pub(in crate::source) fn concerns(&self, name: &[u8]) -> bool {
        if self.has_prefix(name) {
            return true;
        }
        for (declared, ..) in &self.special.variables {
            if matches!(name.strip_prefix(declared.as_bytes()), Some(b"" | b"_FILE")) {
                return true;
            }
        }
        false
    }

    /// Returns the document, and those of its values that a reference has left unknown.
    pub(in crate::source) fn into_document(
        self,
        mut variables: Vec<Variable>,
        loader: &mut Loader<'_>,
        problems: &mut Vec<Problem>,
    ) -> (Document, Vec<(Span, Unexpanded)>) {
        // The order of variables never matters, not even to the order of messages.
        crate::order::sort(&mut variables, |left, right| {
            (left.label.span, &left.name).cmp(&(right.label.span, &right.name))
        });
        service_links::remove(&mut variables, problems);
        let mut gathered = Gathered::default();
        let matchers = Matchers::new(loader, self.owns_all);
        for variable in variables {
            self.add(variable, &matchers, &mut gathered);
        }
        drop(matchers);
        loader.strays.append(&mut gathered.strays);
        loader.search.unlisted.append(&mut gathered.unlisted_files);
        for path in &gathered.files {
            loader.search.note(path, path.exists());
        }
        problems.append(&mut gathered.problems);
        rivals::assign(gathered.found, &mut gathered.assignments, problems);
        (gathered.assignments.into_document(problems), gathered.unexpanded)
    }

    /// Adds to `gathered` what `variable` sets, or what is wrong with it.
    fn add(&self, mut variable: Variable, matchers: &Matchers<'_>, gathered: &mut Gathered) {
        let first_problem = gathered.problems.len();
        let matches = self.matches_of(&mut variable, matchers, gathered);
        if let Some(path) = &variable.label.path {
            gathered.files.push(path.clone());
        }
        let may_be_stray = variable.is_dotenv_line() && gathered.strays.len() < MAX_STRAYS;
        // The label moves to the document, and leaves a placeholder that nothing reads.
        let label = std::mem::replace(&mut variable.label, Label::new(LabelName::File));
        let span = gathered.assignments.label(label);
        match matches {
            Ok(matches) if matches.is_empty() && may_be_stray => {
                let layer = matchers.loader.layers.len() as u32;
                gathered.strays.push(Stray { name: variable.name, layer, label: span });
            }
            Ok(matches) => {
                for matched in matches {
                    gathered.set(matched, &variable, span, matchers);
                }
            }
            Err(problem) => gathered.problems.push(problem),
        }
        // A problem that has no place of its own points at the variable.
        for problem in &mut gathered.problems[first_problem..] {
            problem.0.spot.get_or_insert(Spot::label(span));
        }
    }

    /// The keys that `variable` sets. One that names a file gets that file's bytes as its value.
    fn matches_of(
        &self,
        variable: &mut Variable,
        matchers: &Matchers<'_>,
        gathered: &mut Gathered,
    ) -> Result<Vec<Match>, Problem> {
        let file_text = variable.file_text();
        let text = file_text.as_deref().or(variable.value.as_text());
        let is_inline = text.is_some_and(looks_inline);
        let direct = self.find(&variable.name, text, is_inline, matchers, &mut gathered.problems);

        // Any name can be a new entry of a map, so only a known key rules out the other readings.
        if let Ok(matches) = &direct
            && matches.iter().any(|matched| !matched.target.is_new_entry)
        {
            return direct;
        }
        if variable.is_leftover {
            return Ok(Vec::new());
        }
        if self.reads_files
            && let Some(stem) = variable.name.strip_suffix("_FILE")
        {
            let stem = stem.trim_end_matches('_');
            let indirect = self.find(stem, None, false, matchers, &mut gathered.problems)?;
            if !indirect.is_empty() {
                let is_set = variable.read_file(matchers.loader, &mut gathered.unlisted_files)?;
                return Ok(if is_set { indirect } else { Vec::new() });
            }
        }

        let direct = direct?;
        if direct.is_empty()
            && self.owns_all
            && let Some(name) = self.after_prefix(&variable.name)
            && matchers.all.is_in_section(name)
        {
            self.cut_secret_from_name(variable, matchers.loader);
            let suggests = gathered.problems.len() < MAX_SUGGESTIONS;
            return Err(self.unknown(&variable.name, matchers.loader.shape, suggests));
        }
        Ok(direct)
    }

    /// In a damaged line of a `.env` file, a secret may have run into the name. This keeps only the
    /// start of such a name, which is safe to show.
    fn cut_secret_from_name(&self, variable: &mut Variable, loader: &Loader<'_>) {
        let secrets =
            self.secret_names.get_or_init(|| loader.search.guards.secret_names(loader.shape));
        if !secrets.is_empty()
            && variable.is_dotenv_line()
            && let Some(start) = harmless_start(&variable.name, secrets)
        {
            variable.label.name = LabelName::Variable(start.clone());
            variable.name = start;
        }
    }

    /// The warning for a name that is meant for us, and fits no key.
    fn unknown(&self, name: &str, shape: &Shape, suggests: bool) -> Problem {
        let problem = fits_no_key(name);
        if !suggests {
            return problem;
        }
        let root = FixedKey::root(shape);
        let keys = settable_keys(&root);
        let mut names = Vec::new();
        for key in &keys {
            names.push(naming::plain_name("", key));
        }
        let rest = self.after_prefix(name).unwrap_or(name);
        let Some(nearest) = spelling::position_of_nearest(rest, &names) else { return problem };
        let variable = naming::variable_name(shape, &self.prefix, keys[nearest]);
        problem.help(format!("did you mean `{variable}`?"))
    }
}

impl Gathered {
    /// Gives the value of `variable`, whose label is at `span`, to a key that it fits.
    fn set(&mut self, matched: Match, variable: &Variable, span: Span, matchers: &Matchers<'_>) {
        let Match { target, precedence } = matched;
        if let Some(twin) = matchers.all.lowercase_twin(&target.key) {
            let name = shorten(&variable.name, 100);
            let predicate = format!("is set by `{name}`, which also fits `{twin}`");
            self.warn(&target.key, &predicate, "write the name in the case of the key");
        }
        if let Some(caveat) = variable.caveat {
            self.warn(&target.key, caveat.predicate, caveat.help);
        }
        if let Some(fault) = &variable.unexpanded {
            // A fault of the environment only counts if the merge uses this value.
            if fault.is_of_variable() {
                self.unexpanded.push((span, fault.clone()));
            } else {
                self.problems.push(fault.about(target.key.clone()).at(Spot::text(span)));
            }
        }
        let value = match variable.value_for(&target, matchers.loader) {
            Ok(value) => value,
            Err(problem) => return self.problems.push(problem.unplaced()),
        };
        // An empty variable counts as not set, unless the type has an empty value.
        if value.as_text() == Some("") && !target.shape.takes_empty_text() {
            return;
        }
        self.found.push(Found { key: target.key, precedence, value, span });
    }

    fn warn(&mut self, key: &Key, predicate: &str, help: &str) {
        let problem = Problem::about(DiagnosticKind::Ambiguous, key.clone(), predicate);
        self.problems.push(problem.warning().help(help));
    }
}

pub(super) fn fits_no_key(name: &str) -> Problem {
    let sentence = format!("`{}` fits no key", shorten(name, 100));
    Problem::new(DiagnosticKind::UnknownKey, sentence).warning()
}

/// The keys below `root` that hold one value and are not computed, which are those to suggest.
pub(super) fn settable_keys(root: &FixedKey) -> Vec<&Key> {
    let mut keys = Vec::new();
    for item in root.all() {
        if item.children.is_empty() && !item.is_computed {
            keys.push(&item.key);
        }
    }
    keys
}

//! Named texts to a document: variables from the process or a `.env` file, and files named for keys.

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use super::landing::Matchers;
use super::rivals::{self, Found, Rank};
use super::{Assignments, Given, service_links};
use crate::document::{Document, Label, LabelName, Span, looks_inline};
use crate::escape::shorten;
use crate::format::encoding;
use crate::naming::{self, Target};
use crate::problem::{DiagnosticKind, Problem, Spot, Unexpanded};
use crate::shape::{FixedKey, Secrecy, Shape, SpecialFields, harmless_start};
use crate::source::Loader;
use crate::source::disk::no_such;
use crate::spelling;

/// Unknown names that get a suggestion, which takes a search of all keys.
const ADVISED: usize = 50;
/// The same, for the names of a `.env` file, most of which may be for other programs.
const STRAYS: usize = 200;

pub(in crate::source) struct Variable {
    pub(super) name: String,
    pub(super) value: Given,
    label: Label,
    /// A warning that holds if it fits a key: what is said of that, and the cure.
    pub(super) doubt: Option<[&'static str; 2]>,
    /// It looks like a backup, so it only counts if it fits a key of the type's own.
    pub(in crate::source) is_leftover: bool,
    /// Why it has no value.
    pub(super) unexpanded: Option<Unexpanded>,
}

impl Variable {
    pub(in crate::source) fn new(name: String, value: Given, label: Label) -> Self {
        Self { name, value, label, doubt: None, unexpanded: None, is_leftover: false }
    }
}

pub(in crate::source) struct Variables {
    pub(super) prefix: String,
    reads_files: bool,
    /// Names that fit no key are ours all the same, and are reported.
    pub(super) owns_all: bool,
    pub(super) special: Arc<SpecialFields>,
    secret_names: OnceCell<Vec<String>>,
}

/// What the variables of one source come to.
#[derive(Default)]
struct Gathered {
    assignments: Assignments,
    found: Vec<Found>,
    /// The files that hold a value each, and those whose paths must not be shown.
    files: Vec<PathBuf>,
    unlisted_files: Vec<PathBuf>,
    strays: Vec<(u32, Span, String)>,
    unexpanded: Vec<(Span, Unexpanded)>,
    problems: Vec<Problem>,
}

impl Variables {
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
            || rest.starts_with(b"_") && prefix.eq_ignore_ascii_case(self.prefix.as_bytes())
    }

    /// What follows the prefix, from its separator on.
    pub(super) fn after_prefix<'n>(&self, name: &'n str) -> Option<&'n str> {
        name.get(self.prefix.len()..).filter(|_| self.has_prefix(name.as_bytes()))
    }

    /// It takes bytes, because a name that is not UTF-8 fits no key, but may be meant for us.
    pub(in crate::source) fn concerns(&self, name: &[u8]) -> bool {
        let is_extra =
            |own: &str| matches!(name.strip_prefix(own.as_bytes()), Some(b"" | b"_FILE"));
        self.has_prefix(name) || self.special.variables.iter().any(|(own, ..)| is_extra(own))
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
        problems.extend(service_links::remove(&mut variables));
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

    fn add(&self, mut variable: Variable, matchers: &Matchers<'_>, gathered: &mut Gathered) {
        let first_problem = gathered.problems.len();
        let targets = self.targets(&mut variable, matchers, gathered);
        gathered.files.extend(variable.label.path.clone());
        let is_line = variable.label.span != Span::NOWHERE;
        let span = gathered
            .assignments
            .label(std::mem::replace(&mut variable.label, Label::new(LabelName::File)));
        match targets {
            Ok(targets) if targets.is_empty() && is_line && gathered.strays.len() < STRAYS => {
                gathered.strays.push((matchers.loader.layers.len() as u32, span, variable.name));
            }
            Ok(targets) => {
                for (rank, target) in targets {
                    variable.set(rank, target, span, matchers, gathered);
                }
            }
            Err(problem) => gathered.problems.push(problem),
        }
        for problem in &mut gathered.problems[first_problem..] {
            problem.0.spot.get_or_insert(Spot::label(span));
        }
    }

    /// The keys that `variable` sets. One that names a file gets that file's bytes as its value.
    fn targets(
        &self,
        variable: &mut Variable,
        matchers: &Matchers<'_>,
        gathered: &mut Gathered,
    ) -> Result<Vec<(Rank, Target)>, Problem> {
        let loader = matchers.loader;
        let decoded =
            if let Given::File(bytes) = &variable.value { text_of(bytes).ok() } else { None };
        let text = decoded.as_deref().or(variable.value.as_text());
        let direct = self.find(
            &variable.name,
            text,
            text.is_some_and(looks_inline),
            matchers,
            &mut gathered.problems,
        );
        let is_real = direct
            .as_ref()
            .is_ok_and(|targets| targets.iter().any(|(_, target)| !target.is_new_entry));
        if variable.is_leftover && !is_real {
            return Ok(Vec::new());
        }
        if self.reads_files
            && !is_real
            && let Some(stem) = variable.name.strip_suffix("_FILE")
        {
            let indirect = self.find(
                stem.trim_end_matches('_'),
                None,
                false,
                matchers,
                &mut gathered.problems,
            )?;
            if !indirect.is_empty() {
                return Ok(if variable.read_file(loader, gathered)? {
                    indirect
                } else {
                    Vec::new()
                });
            }
        }
        let direct = direct?;
        let is_ours = self.owns_all
            && direct.is_empty()
            && self
                .after_prefix(&variable.name)
                .is_some_and(|name| matchers.all.is_in_section(name));
        if !is_ours {
            return Ok(direct);
        }
        // In a damaged line of a `.env` file, a secret may have run into its name.
        let secrets =
            self.secret_names.get_or_init(|| loader.search.guards.secret_names(loader.shape));
        if !secrets.is_empty()
            && variable.label.span != Span::NOWHERE
            && let Some(start) = harmless_start(&variable.name, secrets)
        {
            (variable.label.name, variable.name) = (LabelName::Variable(start.clone()), start);
        }
        Err(self.unknown(&variable.name, loader.shape, gathered.problems.len() < ADVISED))
    }

    fn unknown(&self, name: &str, shape: &Shape, advises: bool) -> Problem {
        let problem = Problem::new(
            DiagnosticKind::UnknownKey,
            format!("`{}` fits no key", shorten(name, 100)),
        )
        .warning();
        if !advises {
            return problem;
        }
        let root = FixedKey::root(shape);
        let (mut keys, mut names) = (Vec::new(), Vec::new());
        for item in root.all() {
            if item.children.is_empty() && !item.is_computed {
                keys.push(&item.key);
                names.push(naming::plain_name("", &item.key));
            }
        }
        let rest = self.after_prefix(name).unwrap_or(name);
        let Some(near) = spelling::position_of_nearest(rest, &names) else { return problem };
        let variable = naming::variable_name(shape, &self.prefix, keys[near]);
        problem.help(format!("did you mean `{variable}`?"))
    }
}

impl Variable {
    /// Replaces the path that it holds with the bytes of that file. Returns whether it holds a path.
    fn read_file(&mut self, loader: &Loader<'_>, gathered: &mut Gathered) -> Result<bool, Problem> {
        let path = match &self.value {
            Given::Os(path) => PathBuf::from(path),
            Given::Text(path) if !path.is_empty() => PathBuf::from(path),
            _ => return Ok(self.unexpanded.is_some()),
        };
        let path = loader.search.anchored(&path);
        self.label.name = LabelName::FileVariable(self.name.clone());
        let bytes =
            loader.bytes(&path).and_then(|bytes| bytes.ok_or_else(|| no_such("file", &path)));
        // What is no path to a file may be the secret itself, put in the wrong variable.
        if bytes.is_ok() || !loader.may_hold_secret() {
            self.label.path = Some(path);
        } else {
            gathered.unlisted_files.push(path);
        }
        self.value = Given::File(bytes?);
        Ok(true)
    }

    /// Gives its value to `target`, unless that is empty and cannot be.
    fn set(
        &self,
        rank: Rank,
        target: Target,
        span: Span,
        matchers: &Matchers<'_>,
        gathered: &mut Gathered,
    ) {
        let warning = |predicate: &str| {
            Problem::about(DiagnosticKind::Ambiguous, target.key.clone(), predicate).warning()
        };
        if let Some(twin) = matchers.all.lowercase_twin(&target.key) {
            let predicate =
                format!("is set by `{}`, which also fits `{twin}`", shorten(&self.name, 100));
            gathered
                .problems
                .push(warning(&predicate).help("write the name in the case of the key"));
        }
        if let Some([predicate, help]) = self.doubt {
            gathered.problems.push(warning(predicate).help(help));
        }
        match &self.unexpanded {
            Some(fault) if fault.is_of_variable() => {
                gathered.unexpanded.push((span, fault.clone()))
            }
            Some(fault) => {
                gathered.problems.push(fault.about(target.key.clone()).at(Spot::text(span)))
            }
            None => {}
        }
        let value = match self.value_for(&target, matchers.loader) {
            Ok(value) => value,
            Err(problem) => return gathered.problems.push(problem.unplaced()),
        };
        if value.as_text() != Some("") || target.shape.takes_empty_text() {
            gathered.found.push(Found { key: target.key, rank, value, span });
        }
    }

    /// A file is text, unless its key takes bytes. Those of a secret stay as they are, because a random
    /// key may well look like text.
    fn value_for(&self, target: &Target, loader: &Loader<'_>) -> Result<Given, Problem> {
        let Given::File(bytes) = &self.value else { return Ok(self.value.clone()) };
        let text = text_of(bytes);
        if target.shape.takes_bytes() {
            let secrecy = loader.search.guards.secrecy(loader.shape, &target.key.0);
            if text.is_err() || matches!(secrecy, Secrecy::Under(_)) {
                return Ok(self.value.clone());
            }
        }
        text.map(Given::Text)
    }
}

/// The text of a file that holds one value, without the line end that editors and `echo` add.
fn text_of(bytes: &[u8]) -> Result<String, Problem> {
    let text = encoding::decode(bytes.to_vec()).map_err(|fault| fault.problem)?;
    let text = encoding::without_padding(text.strip_prefix('\u{feff}').unwrap_or(&text));
    Ok(text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(text).to_owned())
}

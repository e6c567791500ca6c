//! Named texts to a document: variables from the process or a `.env` file, and files named for
//! keys.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;

use super::rivals::{self, Found, Rank};
use super::{Assignments, Given, service_links};
use crate::document::{Document, Expect, Guess, Label, LabelName, Reading, Span, looks_inline};
use crate::escape::{alternatives, shorten};
use crate::format::encoding;
use crate::key::Key;
use crate::naming::{self, Fit, Matcher, Target};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{FixedKey, Shape, SpecialFields, harmless_start};
use crate::source::interpolation::Fault;
use crate::source::loader::{Loader, no_such};
use crate::spelling;
use crate::value::Data;

/// Unknown names that get a suggestion, which takes a search of all keys.
const ADVISED: usize = 50;
/// The same, for the names of a `.env` file, most of which may be for other programs.
const STRAYS: usize = 200;

pub(in crate::source) struct Variable {
    pub(in crate::source) name: String,
    pub(in crate::source) value: Given,
    pub(in crate::source) label: Label,
    /// A warning that holds if it fits a key: what is said of that, and the cure.
    pub(in crate::source) doubt: Option<[&'static str; 2]>,
    /// It looks like a backup, so it only counts if it fits a key of the type's own.
    pub(in crate::source) is_leftover: bool,
    /// Why it has no value. That is an error if it fits a key.
    pub(super) fault: Option<Fault>,
}

impl Variable {
    pub(in crate::source) fn new(name: String, value: Given, label: Label) -> Self {
        Self { name, value, label, doubt: None, fault: None, is_leftover: false }
    }
}

pub(in crate::source) struct Variables {
    prefix: String,
    reads_files: bool,
    /// Names that fit no key are ours all the same, and are reported.
    pub(super) owns_all: bool,
    special: Arc<SpecialFields>,
    secret_names: OnceCell<Vec<String>>,
}

/// The text of a file that holds one value, without the line end that editors and `echo` add.
pub(in crate::source) fn file_text(path: &Path, loader: &Loader<'_>) -> Result<String, Problem> {
    let bytes = loader.bytes(path)?.ok_or_else(|| no_such("file"))?;
    text_of(bytes)
}

pub(in crate::source) fn text_of(bytes: Vec<u8>) -> Result<String, Problem> {
    let text = encoding::decode(bytes).map_err(|fault| fault.problem)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    Ok(text
        .strip_suffix('\n')
        .map_or(text, |line| line.strip_suffix('\r').unwrap_or(line))
        .to_owned())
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
            ..Self::of_keys()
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
        name.split_at_checked(self.prefix.len()).is_some_and(|(prefix, rest)| {
            prefix.is_empty()
                || rest.starts_with(b"_") && prefix.eq_ignore_ascii_case(self.prefix.as_bytes())
        })
    }

    /// What follows the prefix, from its separator on.
    fn after_prefix<'n>(&self, name: &'n str) -> Option<&'n str> {
        name.get(self.prefix.len()..).filter(|_| self.has_prefix(name.as_bytes()))
    }

    /// It takes bytes, because a name that is not UTF-8 fits no key, but may be meant for us.
    pub(in crate::source) fn concerns(&self, name: &[u8]) -> bool {
        let is_extra =
            |own: &str| matches!(name.strip_prefix(own.as_bytes()), Some(b"" | b"_FILE"));
        self.has_prefix(name) || self.special.variables.iter().any(|(own, ..)| is_extra(own))
    }

    pub(in crate::source) fn into_document(
        self,
        mut variables: Vec<Variable>,
        loader: &mut Loader<'_>,
        problems: &mut Vec<Problem>,
    ) -> Document {
        // The order of variables never matters, not even to the order of messages.
        crate::order::sort(&mut variables, |left, right| {
            (left.label.span, &left.name).cmp(&(right.label.span, &right.name))
        });
        problems.extend(service_links::remove(&mut variables));
        let mut assignments = Assignments::default();
        let mut found = Vec::with_capacity(variables.len());
        let (mut files, mut strays) = (Vec::new(), Vec::new());
        let matcher = loader.matcher(self.owns_all);
        for mut variable in variables {
            let targets = self.targets(&mut variable, &matcher, loader, problems.len() < ADVISED);
            files.extend(variable.label.path.clone());
            let name = variable.name;
            let is_line = variable.label.span != Span::NOWHERE;
            let span = assignments.label(variable.label);
            if is_line && strays.len() < STRAYS && targets.as_ref().is_ok_and(Vec::is_empty) {
                strays.push((loader.layers.len() as u32, span, name.clone()));
            }
            let targets = targets.unwrap_or_else(|problem| {
                problems.push(problem.at(Spot::label(span)));
                Vec::new()
            });
            for (rank, target) in targets {
                if let Some(fault) = variable.fault.take() {
                    problems.push(fault.about(target.key).at(Spot::text(span)));
                    break;
                }
                if let Some(twin) = matcher.twin(&target.key) {
                    let predicate =
                        format!("is set by `{}`, which also fits `{twin}`", shorten(&name, 100));
                    let problem =
                        Problem::about(DiagnosticKind::Ambiguous, target.key.clone(), predicate);
                    problems.push(
                        problem
                            .at(Spot::label(span))
                            .help("write the name in the case of the key")
                            .warning(),
                    );
                }
                if let Some([predicate, help]) = variable.doubt {
                    let problem =
                        Problem::about(DiagnosticKind::Ambiguous, target.key.clone(), predicate);
                    problems.push(problem.at(Spot::label(span)).help(help).warning());
                }
                if let Given::Binary(bytes) = &variable.value
                    && !takes_bytes(&target.shape)
                {
                    problems.extend(
                        text_of(bytes.clone()).err().map(|problem| problem.at(Spot::label(span))),
                    );
                    continue;
                }
                if variable.value.as_text() != Some("") || takes_empty(&target.shape) {
                    found.push(Found {
                        key: target.key,
                        rank,
                        value: variable.value.clone(),
                        span,
                    });
                }
            }
        }
        drop(matcher);
        loader.strays.extend(strays);
        files.iter().for_each(|path| loader.search.note(path, path.exists()));
        rivals::assign(found, &mut assignments, problems);
        assignments.into_document(problems)
    }

    /// The keys that `variable` sets. One that names a file gets that file's text as its value.
    fn targets(
        &self,
        variable: &mut Variable,
        matcher: &Matcher<'_>,
        loader: &Loader<'_>,
        advises: bool,
    ) -> Result<Vec<(Rank, Target)>, Problem> {
        let is_inline = variable.value.as_text().is_some_and(looks_inline);
        matcher.set_text(variable.value.as_text());
        let direct = self.find(&variable.name, is_inline, matcher);
        let is_real = direct
            .as_ref()
            .is_ok_and(|targets| targets.iter().any(|(_, target)| !target.is_new_entry));
        if variable.is_leftover && !is_real {
            return Ok(Vec::new());
        }
        let stem = variable
            .name
            .strip_suffix("_FILE")
            .filter(|_| self.reads_files && !is_real)
            .map(|stem| stem.trim_end_matches('_'));
        let indirect = stem.map_or(Ok(Vec::new()), |stem| self.find(stem, false, matcher))?;
        if !indirect.is_empty() {
            let path = match &variable.value {
                Given::Os(path) => Path::new(path),
                value => Path::new(value.as_text().unwrap_or_default()),
            };
            if path.as_os_str().is_empty() {
                return Ok(Vec::new());
            }
            // If it cannot be read, it may be the secret itself, put in the wrong variable.
            let text = file_text(path, loader);
            variable.label.name = LabelName::FileVariable(variable.name.clone());
            variable.label.path =
                (text.is_ok() || !loader.may_hold_secret()).then(|| path.to_owned());
            variable.value = Given::Text(text?);
            return Ok(indirect);
        }
        let direct = direct?;
        if direct.is_empty()
            && self.owns_all
            && self.after_prefix(&variable.name).is_some_and(|name| matcher.is_in_section(name))
        {
            let secrets =
                self.secret_names.get_or_init(|| loader.search.guards.secret_names(loader.shape));
            if let Some(start) = harmless_start(&variable.name, secrets)
                .filter(|_| !secrets.is_empty() && variable.label.span != Span::NOWHERE)
            {
                (variable.label.name, variable.name) = (LabelName::Variable(start.clone()), start);
            }
            return Err(self.unknown(&variable.name, loader.shape, advises));
        }
        Ok(direct)
    }

    fn find(
        &self,
        name: &str,
        is_inline: bool,
        matcher: &Matcher<'_>,
    ) -> Result<Vec<(Rank, Target)>, Problem> {
        let named = self.special.variables.iter().filter(|(own, ..)| *own == name);
        let target = |(_, key, shape): &(_, Key, Shape)| Target {
            key: key.clone(),
            shape: shape.clone(),
            is_new_entry: false,
        };
        let mut targets: Vec<_> = named.map(|field| (Rank::Extra, target(field))).collect();
        let shown = || shorten(name, 100);
        match self.after_prefix(name).map(|rest| matcher.find(rest, is_inline)) {
            _ if name.contains(char::REPLACEMENT_CHARACTER) && self.owns_all => {
                return Err(Problem::new(
                    DiagnosticKind::Encoding,
                    format!("the name `{}` is not valid UTF-8", shown()),
                ));
            }
            Some(Fit::One(target)) if targets.is_empty() || !target.is_new_entry => {
                targets.push((Rank::Matched, target))
            }
            Some(Fit::Several(keys)) if targets.is_empty() => {
                let problem = Problem::new(
                    DiagnosticKind::Conflict,
                    format!("`{}` fits more than one key: {}", shown(), alternatives(&keys)),
                );
                return Err(keys.iter().fold(problem, |problem, key| {
                    problem.help(format!(
                        "write `{}` for `{key}`",
                        naming::exact_name(&self.prefix, key)
                    ))
                }));
            }
            Some(Fit::TooComplex) if self.owns_all => {
                return Err(Problem::new(
                    DiagnosticKind::Limit,
                    format!("`{}` has too many parts", shown()),
                ));
            }
            _ => {}
        }
        Ok(targets)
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

fn takes_bytes(shape: &Shape) -> bool {
    shape
        .item(0)
        .is_some_and(|item| item.shape.expect() == Some(Expect::Integer { signed: false, bits: 8 }))
}

/// Whether an empty text is a value. Otherwise it leaves the key unset.
fn takes_empty(shape: &Shape) -> bool {
    match shape.core() {
        Shape::List { length, .. } => length.is_none(),
        Shape::Any { .. } => true,
        Shape::Learned(learned) => {
            learned.expect() == Expect::List || learned.accepts(Data::String(String::new()))
        }
        Shape::Leaf(leaf) => {
            let empty = Document::of_text("");
            matches!(leaf.expect(), Expect::String | Expect::List | Expect::Any)
                && (leaf.check)(Reading::new(Guess::Natural).reader(&[empty.node(0, 0)])).is_ok()
        }
        _ => false,
    }
}

//! Arguments that clap has parsed.

use std::ffi::OsString;
use std::fmt;

use clap::ArgMatches;
use clap::parser::ValueSource;

use super::{Assignments, Given};
use crate::document::{Label, LabelName, looks_inline};
use crate::escape::alternatives;
use crate::key::Key;
use crate::layer::Layer;
use crate::naming::{Fit, Matcher};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::source::{Loader, Read, Source};
use crate::spelling;

/// A layer of the arguments that were really given, so that a flag's default never beats a file.
/// Its name is `arguments`.
///
/// An argument's id is matched as a variable's name is: `sound_volume` finds `sound.volume`.
/// Arguments that fit no key are left to the program. A value is the text that was typed, read by
/// the field's type. For a subcommand's arguments, see
/// [`with_subcommands`](Self::with_subcommands).
///
/// ```
/// use clap::{Arg, Command};
/// use overlaid::{Layers, Overlay, Text, source::Arguments};
///
/// #[derive(Default, Overlay)]
/// struct Server {
///     host: String,
///     port: u16,
/// }
///
/// let matches = Command::new("server")
///     .arg(Arg::new("host").long("host").default_value("localhost"))
///     .arg(Arg::new("listen").long("listen"))
///     .get_matches_from(["server", "--listen", "8080"]);
/// let server = Layers::new()
///     .with(Text::toml("file", "host = 'example.test'"))
///     .with(Arguments::new(&matches).key("listen", "port"))
///     .load::<Server>()?;
/// assert_eq!((&*server.host, server.port), ("example.test", 8080));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Arguments(Vec<Argument>);

#[derive(Clone, PartialEq)]
struct Argument {
    id: String,
    /// The key that the program sends it to. Without one, the id is matched as a name.
    key: Option<String>,
    values: Vec<OsString>,
    /// What it was given before the subcommand that has `values`. Only a list keeps these.
    earlier: Vec<OsString>,
}

/// The id of an argument that the `config` subcommand always has. It tells that subcommand from others.
pub(crate) const CONFIG_MARK: &str = "@config";

/// The id of the flag for a field. `ArgMatches` keeps only the id of an argument, so the key is
/// written into that.
pub(crate) fn flag_id(long: &str, key: &Key) -> String {
    format!("--{long} {key}")
}

/// The two parts of a [`flag_id`], if `id` is one: the long name and the key.
fn split_flag_id(id: &str) -> Option<(&str, &str)> {
    id.strip_prefix("--")?.split_once(' ')
}

/// The id that an argument has after this many subcommands.
pub(crate) fn id_at_depth(id: &str, depth: usize) -> String {
    if depth == 0 { id.to_owned() } else { format!("{id}@{depth}") }
}

/// An argument that was given, at one depth of subcommands.
pub(crate) struct GivenId<'m> {
    /// What the matches know it by.
    pub(crate) id: &'m str,
    /// The same without the depth.
    pub(crate) name: &'m str,
    depth: usize,
}

impl<'m> GivenId<'m> {
    /// Undoes [`id_at_depth`].
    fn parse(id: &'m str) -> Self {
        if let Some((name, depth)) = id.rsplit_once('@')
            && let Ok(depth) = depth.parse()
        {
            return Self { id, name, depth };
        }
        Self { id, name: id, depth: 0 }
    }
}

/// The arguments that were given, those before a subcommand first.
pub(crate) fn given_ids(matches: &ArgMatches) -> Vec<GivenId<'_>> {
    let mut given = Vec::new();
    for id in matches.ids() {
        if is_given(matches, id.as_str()) {
            given.push(GivenId::parse(id.as_str()));
        }
    }
    given.sort_by_key(|argument| argument.depth);
    given
}

/// Whether `id` is an argument that has its value from the user.
fn is_given(matches: &ArgMatches, id: &str) -> bool {
    // A subcommand's global argument is listed here too, but cannot be asked for.
    if matches.try_contains_id(id).is_err() {
        return false;
    }
    // A group has the ids of its arguments as its values.
    if matches.try_get_many::<clap::Id>(id).is_ok() {
        return false;
    }
    !matches!(matches.value_source(id), None | Some(ValueSource::DefaultValue))
}

impl Arguments {
    /// Takes what was given on the command line, or through an argument's own variable.
    pub fn new(matches: &ArgMatches) -> Self {
        let mut arguments = Self(Vec::new());
        for GivenId { id, name, .. } in given_ids(matches) {
            let mut values = Vec::new();
            for value in matches.get_raw(id).unwrap_or_default() {
                values.push(value.to_owned());
            }
            let (id, key) = match split_flag_id(name) {
                Some((long, key)) => (long, Some(key.to_owned())),
                None => (name, None),
            };
            arguments.add(Argument { id: id.to_owned(), key, values, earlier: Vec::new() });
        }
        arguments
    }

    /// As [`new`](Self::new), and also for the subcommand that was given, and its own. A global
    /// argument counts once. Of two with one id the innermost counts, but a list gets the items of both.
    /// The arguments of the [`config` subcommand](crate::cli::ConfigCommand) are no settings.
    pub fn with_subcommands(matches: &ArgMatches) -> Self {
        let mut arguments = Self::new(matches);
        if matches.ids().any(|id| id == CONFIG_MARK) {
            return arguments;
        }
        let Some((_, inner)) = matches.subcommand() else { return arguments };
        for argument in Self::with_subcommands(inner).0 {
            // clap copies a global argument to each depth.
            if !arguments.0.contains(&argument) {
                arguments.add(argument);
            }
        }
        arguments
    }

    /// Puts `argument` in the place of an earlier one for the same setting, such as its `--no-…` twin.
    fn add(&mut self, mut argument: Argument) {
        if let Some(position) = self.0.iter().position(|other| other.is_same_setting(&argument)) {
            let rival = self.0.remove(position);
            argument.earlier = [rival.earlier, rival.values, argument.earlier].concat();
        }
        self.0.push(argument);
    }

    /// Sends the argument `id` to `key`, whatever its name.
    #[must_use]
    pub fn key(mut self, id: &str, key: impl Into<String>) -> Self {
        if let Some(argument) = self.0.iter_mut().find(|argument| argument.id == id) {
            argument.key = Some(key.into());
        }
        self
    }
}

impl Argument {
    /// Whether both are sent to one key, or else have one id and are sent nowhere.
    fn is_same_setting(&self, other: &Self) -> bool {
        self.key == other.key && (self.key.is_some() || self.id == other.id)
    }

    /// The key that it sets. It is `None` for an argument that is left to the program.
    fn target(&self, matcher: &Matcher<'_>) -> Result<Option<Key>, Problem> {
        if let Some(key) = &self.key {
            return match Key::parse(key) {
                Ok(key) => Ok(Some(key)),
                Err(error) => {
                    let sentence = format!("the program sends this argument to a bad key: {error}");
                    Err(Problem::new(DiagnosticKind::Syntax, sentence))
                }
            };
        }
        let is_inline = self.values.iter().any(|value| value.to_str().is_some_and(looks_inline));
        match matcher.find(&spelling::as_variable(&self.id), None, is_inline) {
            Fit::One(target) if !target.is_new_entry => Ok(Some(target.key)),
            Fit::Several(keys) => {
                let sentence =
                    format!("this argument fits more than one key: {}", alternatives(&keys));
                Err(Problem::new(DiagnosticKind::Conflict, sentence))
            }
            _ => Ok(None),
        }
    }

    /// What it gives to `key`. Several values make a list even where the type has none, so that the
    /// merge reports them.
    fn value_for(&self, key: &Key, shape: &Shape) -> Option<Given> {
        let is_list = match shape.path(&key.0).last() {
            Some(child) => matches!(child.shape.core(), Shape::List { .. }),
            None => false,
        };
        let mut items = Vec::new();
        if is_list {
            for value in &self.earlier {
                items.push(Given::from(value.clone()));
            }
        } else if self.values.len() < 2 {
            return Some(Given::from(self.values.first()?.clone()));
        }
        for value in &self.values {
            items.push(Given::from(value.clone()));
        }
        Some(Given::List(items))
    }
}

impl Source for Arguments {}

impl Read for Arguments {
    fn read(&self, loader: &mut Loader<'_>) {
        let mut assignments = Assignments::default();
        let mut problems = Vec::new();
        let matcher = loader.matcher(false);
        for argument in &self.0 {
            let flag = format!("--{}", argument.id.replace('_', "-"));
            let span = assignments.label(Label::new(LabelName::Argument(flag)));
            match argument.target(&matcher) {
                Ok(Some(key)) => {
                    if let Some(value) = argument.value_for(&key, loader.shape) {
                        assignments.push(key, value, span);
                    }
                }
                Ok(None) => {}
                Err(problem) => problems.push(problem.at(Spot::text(span))),
            }
        }
        drop(matcher);
        assignments.sort();
        let document = assignments.into_document(&mut problems);
        loader.push(Layer::new("arguments", None).holding(document), problems);
    }
}

/// Leaves out the values, which may be secrets.
impl fmt::Debug for Arguments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut ids = Vec::new();
        for argument in &self.0 {
            ids.push(&argument.id);
        }
        f.debug_tuple("Arguments").field(&ids).finish()
    }
}

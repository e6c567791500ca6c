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
    key: Option<String>,
    values: Vec<OsString>,
    /// What it was given before the subcommand that has `values`. Only a list keeps these.
    earlier: Vec<OsString>,
}

/// The id of an argument that the `config` subcommand always has. It tells that subcommand from others.
pub(crate) const CONFIG_MARK: &str = "@config";

/// The id of the flag for a field. Matches know nothing else of an argument, so it holds the key.
pub(crate) fn flag_id(long: &str, key: &Key) -> String {
    format!("--{long} {key}")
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

/// The arguments that were given, those before a subcommand first.
pub(crate) fn given_ids(matches: &ArgMatches) -> Vec<GivenId<'_>> {
    let mut given = Vec::new();
    for id in matches.ids().map(clap::Id::as_str) {
        // A subcommand's global argument is listed here too, but cannot be asked for.
        let is_known = matches.try_contains_id(id).is_ok();
        // A group has the ids of its arguments as its values.
        if !is_known
            || matches.try_get_many::<clap::Id>(id).is_ok()
            || matches.value_source(id).is_none_or(|source| source == ValueSource::DefaultValue)
        {
            continue;
        }
        let split = id.rsplit_once('@').and_then(|(name, depth)| Some((name, depth.parse().ok()?)));
        let (name, depth) = split.unwrap_or((id, 0));
        given.push(GivenId { id, name, depth });
    }
    given.sort_by_key(|own| own.depth);
    given
}

impl Arguments {
    /// Takes what was given on the command line, or through an argument's own variable.
    pub fn new(matches: &ArgMatches) -> Self {
        let mut arguments = Self(Vec::new());
        for GivenId { id, name, .. } in given_ids(matches) {
            let flag = name.strip_prefix("--").and_then(|rest| rest.split_once(' '));
            arguments.add(Argument {
                id: flag.map_or(name, |(long, _)| long).to_owned(),
                key: flag.map(|(_, key)| key.to_owned()),
                values: matches.get_raw(id).into_iter().flatten().map(OsString::from).collect(),
                earlier: Vec::new(),
            });
        }
        arguments
    }

    /// As [`new`](Self::new), and also for the subcommand that was given, and its own. A global
    /// argument counts once. Of two with one id the innermost counts, but a list gets the items of both.
    /// The arguments of the [`config` subcommand](crate::cli::ConfigCommand) are no settings.
    pub fn with_subcommands(matches: &ArgMatches) -> Self {
        let mut arguments = Self::new(matches);
        let is_config = matches.ids().any(|id| id == CONFIG_MARK);
        let Some((_, inner)) = matches.subcommand().filter(|_| !is_config) else {
            return arguments;
        };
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
        let is_rival = |own: &Argument| {
            own.key == argument.key && (own.key.is_some() || own.id == argument.id)
        };
        if let Some(position) = self.0.iter().position(is_rival) {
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
    fn target(&self, matcher: &Matcher<'_>) -> Result<Option<Key>, Problem> {
        if let Some(key) = &self.key {
            return Key::parse(key).map(Some).map_err(|error| {
                Problem::new(
                    DiagnosticKind::Syntax,
                    format!("the program sends this argument to a bad key: {error}"),
                )
            });
        }
        let is_inline = self.values.iter().any(|value| value.to_str().is_some_and(looks_inline));
        match matcher.find(&spelling::as_variable(&self.id), None, is_inline) {
            Fit::One(target) if !target.is_new_entry => Ok(Some(target.key)),
            Fit::Several(keys) => Err(Problem::new(
                DiagnosticKind::Conflict,
                format!("this argument fits more than one key: {}", alternatives(&keys)),
            )),
            _ => Ok(None),
        }
    }
}

impl Source for Arguments {}

impl Read for Arguments {
    fn read(&self, loader: &mut Loader<'_>) {
        let (mut assignments, mut problems) = (Assignments::default(), Vec::new());
        let matcher = loader.matcher(false);
        for argument in &self.0 {
            let span = assignments.label(Label::new(LabelName::Argument(format!(
                "--{}",
                argument.id.replace('_', "-")
            ))));
            let Ok(Some(key)) = argument
                .target(&matcher)
                .map_err(|problem| problems.push(problem.at(Spot::text(span))))
            else {
                continue;
            };
            let is_list = loader
                .shape
                .path(&key.0)
                .last()
                .is_some_and(|child| matches!(child.shape.core(), Shape::List { .. }));
            let value = match &argument.values[..] {
                [] if !is_list => continue,
                [value] if !is_list => value.clone().into(),
                values => {
                    let earlier = if is_list { &argument.earlier[..] } else { &[] };
                    Given::List([earlier, values].concat().into_iter().map(Given::from).collect())
                }
            };
            assignments.push(key, value, span);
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
        f.debug_tuple("Arguments")
            .field(&self.0.iter().map(|argument| &argument.id).collect::<Vec<_>>())
            .finish()
    }
}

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

#[derive(Clone)]
struct Argument {
    id: String,
    key: Option<String>,
    values: Vec<OsString>,
}

/// The id of the flag for a field. Matches know nothing else of an argument, so it holds the key.
pub(crate) fn flag_id(long: &str, key: &Key) -> String {
    format!("--{long} {key}")
}

impl Arguments {
    /// Takes what was given on the command line, or through an argument's own variable.
    pub fn new(matches: &ArgMatches) -> Self {
        let is_given = |id: &&str| {
            matches.value_source(id).is_some_and(|source| source != ValueSource::DefaultValue)
        };
        // A group has the ids of its arguments as its values.
        let is_argument = |id: &&str| matches.try_get_many::<clap::Id>(id).is_err();
        let of_flag = |id: &str| {
            id.strip_prefix("--")?
                .split_once(' ')
                .map(|(long, key)| (long.to_owned(), key.to_owned()))
        };
        let argument = |id: &str| Argument {
            id: of_flag(id).map_or_else(|| id.to_owned(), |(long, _)| long),
            key: of_flag(id).map(|(_, key)| key),
            values: matches.get_raw(id).into_iter().flatten().map(OsString::from).collect(),
        };
        Self(
            matches
                .ids()
                .map(clap::Id::as_str)
                .filter(is_given)
                .filter(is_argument)
                .map(argument)
                .collect(),
        )
    }

    /// As [`new`](Self::new), and also for the subcommand that was given, and its own. A global
    /// argument counts once, and of two with one id the innermost.
    pub fn with_subcommands(matches: &ArgMatches) -> Self {
        let Self(mut own) = Self::new(matches);
        if let Some(Self(inner)) =
            matches.subcommand().map(|(_, matches)| Self::with_subcommands(matches))
        {
            own.retain(|outer| inner.iter().all(|argument| argument.id != outer.id));
            own.extend(inner);
        }
        Self(own)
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
                values => Given::List(values.iter().cloned().map(Given::from).collect()),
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

//! The stack of sources, and loading it.
//!
//! It may use the modules that stand before it in docs/architecture.md.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::Arc;

use serde_core::de::DeserializeOwned;

use crate::authority;
use crate::diagnostic::{Diagnostic, Error, Report};
use crate::key::Key;
use crate::layer::{Layer, Rank, Search, Trace, Visit};
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place, Root};
use crate::problem::Problems;
use crate::resolved::{Provenance, Resolved};
use crate::shape::{Guard, Guards, Shape};
use crate::source::{Loader, Pipes, Ranked, Read, Section, Source};
use crate::value::Data;

/// A stack of configuration sources, such as files, environment variables and command-line
/// arguments, which it merges and loads into a struct. A later source overrides an earlier one, key by
/// key.
///
/// ```
/// use overlaid::{Env, File, Layers, Overlay, Resolved, Text};
///
/// #[derive(Default, Overlay)]
/// struct Server {
///     host: String,
///     port: u16,
/// }
///
/// let server: Resolved<Server> = Layers::new()
///     .with(Text::toml("app", "host = 'localhost'\nport = 80"))
///     .with(File::new("server.toml").optional())
///     // `vars` stands in for the real environment variables. A program leaves it out.
///     .with(Env::prefixed("SERVER").vars([("SERVER_PORT", "8080")]))
///     .load()?;
/// assert_eq!((&*server.host, server.port), ("localhost", 8080));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Layers {
    sources: Vec<Arc<dyn Source>>,
    /// How many of the first sources are defaults.
    defaults: usize,
    /// The key that the loaded value has in the sources.
    pub(crate) section: Key,
    is_strict: bool,
    pub(crate) limits: Limits,
    pipes: Pipes,
    pub(crate) guards: Guards,
    /// The folder that relative paths start at, once a watch has fixed it.
    pub(crate) start: Option<PathBuf>,
    /// The folder whose settings are loaded, if this load is one of [`per_folder`](Self::per_folder).
    pub(crate) visit: Option<Visit>,
    #[cfg(feature = "commands")]
    pub(crate) skips_commands: bool,
}

impl Layers {
    /// An empty stack, which loads the defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a source above those that are there.
    pub fn with(mut self, source: impl Source) -> Self {
        self.sources.push(Arc::new(source));
        self
    }

    /// Adds a source whose values count as defaults, such as a file that is compiled in, or values
    /// that are found at run time. They are not in [`settings`](Resolved::settings), and null goes
    /// back to them. It stands below all other sources, and above earlier defaults.
    ///
    /// ```
    /// use overlaid::{Kind, Layers, Text};
    ///
    /// let config = Layers::new()
    ///     .defaults(Text::toml("built in", "port = 80\nworkers = 2"))
    ///     .with(Text::toml("user", "port = 8080"))
    ///     .load::<toml::Table>()?;
    /// assert_eq!(config.origin("workers").unwrap().kind(), Kind::Default);
    /// assert_eq!(config.settings().len(), 1);
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn defaults(mut self, source: impl Source) -> Self {
        self.sources.insert(self.defaults, Arc::new(Ranked(Box::new(source), Rank::Default)));
        self.defaults += 1;
        self
    }

    /// Adds an administrator's policy, whose keys win wherever it stands in the stack. No other
    /// layer adds to its lists, and one that it overrules gets a warning. [The
    /// guide](crate::guide::security#a-policy) has an example.
    pub fn enforce(self, source: impl Source) -> Self {
        self.with(Ranked(Box::new(source), Rank::Enforced))
    }

    /// The stack of what each source has under `key`, for a module that reads a type of its own.
    /// The key may also name an item of a list, as `peers[1]` does.
    ///
    /// Diagnostics name full keys, and say nothing of other sections. A source that is added to the
    /// result holds the section alone.
    ///
    /// ```
    /// use overlaid::{Env, Layers, Text};
    ///
    /// #[derive(serde::Deserialize)]
    /// struct Database {
    ///     url: String,
    ///     pool: u8,
    /// }
    ///
    /// let layers = Layers::new()
    ///     .with(Text::toml("app", "db.url = 'sqlite://'\nweb.port = 80"))
    ///     .with(Env::prefixed("APP").vars([("APP_DB_POOL", "4"), ("APP_WEB_PORT", "8080")]));
    /// let db = layers.section("db").extract::<Database>()?;
    /// assert_eq!((&*db.url, db.pool, db.warnings().len()), ("sqlite://", 4, 0));
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn section(&self, key: &str) -> Self {
        Self {
            sources: vec![Arc::new(Section { key: key.to_owned(), stack: Arc::new(self.clone()) })],
            defaults: 0,
            pipes: self.pipes.clone(),
            section: self.section.join(Key::parse(key).unwrap_or_default().0),
            guards: Guards::default(),
            start: self.start.clone(),
            visit: self.visit.clone(),
            ..*self
        }
    }

    /// Makes the keys that match `pattern` secrets, as `#[overlay(secret)]` does. Their values are
    /// never in listings, in `Debug`, or in errors and their excerpts.
    ///
    /// A pattern is a key in which `*` is one name or list item, and `**` is any number of them. It
    /// covers all that is below the key. One that can match no key of the type gives a warning.
    ///
    /// ```
    /// use overlaid::{Layers, Text};
    ///
    /// let config = Layers::new()
    ///     .with(Text::toml("user", "db.main.dsn = 'postgres://me:hunter2@db'"))
    ///     .secret("db.*.dsn")
    ///     .extract::<toml::Table>()?;
    /// assert_eq!(config.settings().to_strings()["db.main.dsn"], "<secret>");
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn secret(self, pattern: &str) -> Self {
        self.guard(Guard::Secret, pattern)
    }

    /// Keeps [untrusted](crate::File::untrusted) files from changing the keys that match
    /// [`pattern`](Self::secret), as `#[overlay(trusted)]` does. [The
    /// guide](crate::guide::security) has an example.
    pub fn trusted(self, pattern: &str) -> Self {
        self.guard(Guard::Trusted, pattern)
    }

    /// Shows the keys that match [`pattern`](Self::secret), where [`extract`](Self::extract) would
    /// guess that they may be secrets. A key that is known to be a secret stays hidden.
    ///
    /// ```
    /// use overlaid::{Layers, Text};
    ///
    /// let config = Layers::new()
    ///     .with(Text::toml("user", "keys.quit = 'q'"))
    ///     .shown("keys")
    ///     .extract::<toml::Table>()?;
    /// assert_eq!(config.settings().to_strings()["keys.quit"], "q");
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn shown(self, pattern: &str) -> Self {
        self.guard(Guard::Shown, pattern)
    }

    fn guard(mut self, guard: Guard, pattern: &str) -> Self {
        self.guards.add(guard, pattern);
        self
    }

    /// Makes an unknown key an error. One in the environment, which others write to as well, stays
    /// a warning.
    pub fn strict(self) -> Self {
        Self { is_strict: true, ..self }
    }

    /// Changes how much input is accepted.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Reads every source afresh, and merges the layers onto the defaults of `T`.
    ///
    /// # Errors
    ///
    /// If a source cannot be read, a value does not fit or fails a check, or a required key is not
    /// set. The error holds every problem that was found.
    pub fn load<T: Overlay>(&self) -> Result<Resolved<T>, Error> {
        self.load_noting(&mut |_| {})
    }

    /// Loads a type that has only `Deserialize`. Tables merge key by key, and serde's own defaults
    /// fill the rest. [The guide](crate::guide::extracting) says what cannot be known this way.
    ///
    /// ```
    /// use overlaid::{Env, Layers, Text};
    ///
    /// #[derive(serde::Deserialize)]
    /// struct Mail {
    ///     host: String,
    ///     ports: Vec<u16>,
    /// }
    ///
    /// let mail = Layers::new()
    ///     .with(Text::toml("app", "host = 'localhost'\nports = [25]"))
    ///     .with(Env::prefixed("MAIL").vars([("MAIL_PORTS", "25,587")]))
    ///     .extract::<Mail>()?;
    /// assert_eq!((&*mail.host, &*mail.ports), ("localhost", &[25, 587][..]));
    /// assert_eq!(mail.origin("host").unwrap().to_string(), "app:1:8");
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`load`](Self::load).
    pub fn extract<T: DeserializeOwned>(&self) -> Result<Resolved<T>, Error> {
        self.extract_noting(&mut |_| {})
    }

    /// As [`extract`](Self::extract). `note` learns where the load looked, even if it fails.
    pub(crate) fn extract_noting<T: DeserializeOwned>(
        &self,
        note: &mut dyn FnMut(&Search),
    ) -> Result<Resolved<T>, Error> {
        let _loading = Loading::start(NESTED_LOADS)?;
        let codec = Root::<T>::new();
        let shape = codec.shape();
        let loader = self.gather(self.loader_of::<T>(&shape));
        note(&loader.search);
        resolve_with(&codec, |_| Data::unprintable(), loader, None, self.is_strict)
    }

    /// As [`load`](Self::load). `note` learns where the load looked, even if it fails.
    pub(crate) fn load_noting<T: Overlay>(
        &self,
        note: &mut dyn FnMut(&Search),
    ) -> Result<Resolved<T>, Error> {
        let _loading = Loading::start(NESTED_LOADS)?;
        let shape = Codec::<T>::shape(&Own);
        let loader = self.gather(self.loader_of::<T>(&shape));
        note(&loader.search);
        resolve(loader, None, self.is_strict)
    }

    /// Loads as [`load`](Self::load) does, with `base` in place of the defaults.
    ///
    /// ```
    /// use overlaid::{Kind, Layers, Overlay};
    ///
    /// #[derive(Overlay)]
    /// struct Pool {
    ///     threads: usize,
    /// }
    ///
    /// let pool = Layers::new().load_onto(Pool { threads: 8 })?;
    /// assert_eq!((pool.threads, pool.origin("threads").unwrap().kind()), (8, Kind::Default));
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`load`](Self::load).
    pub fn load_onto<T: Overlay>(&self, base: T) -> Result<Resolved<T>, Error> {
        let _loading = Loading::start(NESTED_LOADS)?;
        let shape = Codec::<T>::shape(&Own);
        let view = Own.view(&base);
        let mut loader = self.loader_of::<T>(&shape);
        loader.base = Some(&view);
        resolve(self.gather(loader), Some(base), self.is_strict)
    }

    /// A loader that only looks at the sources, and runs no commands.
    pub(crate) fn loader<'l>(&self, shape: &'l Shape) -> Loader<'l> {
        Loader::new(shape, self.limits)
    }

    /// The loader for a real load of `T`.
    fn loader_of<'l, T>(&self, shape: &'l Shape) -> Loader<'l> {
        let mut loader = self.loader(shape);
        loader.type_id = Some(typeid::of::<T>());
        #[cfg(feature = "commands")]
        {
            loader.runs_commands = !self.skips_commands;
        }
        loader
    }

    /// Reads all sources into `loader`, without merging them.
    pub(crate) fn gather<'l>(&self, mut loader: Loader<'l>) -> Loader<'l> {
        loader.search.start.clone_from(&self.start);
        loader.search.visit.clone_from(&self.visit);
        loader.read_all(self);
        loader.search.section = self.section.clone();
        loader.search.guards.section = self.section.clone();
        for problem in loader.search.guards.problems(loader.shape) {
            loader.problems.push(problem);
        }
        loader
    }
}

/// Stands for its sources, with its patterns. Strictness and limits are those of the outer stack.
impl Source for Layers {}

impl Read for Layers {
    fn read(&self, loader: &mut Loader<'_>) {
        let outer = std::mem::replace(&mut loader.pipes, self.pipes.clone());
        loader.search.guards.extend(&self.guards);
        for source in &self.sources {
            source.read(loader);
        }
        loader.pipes = outer;
    }
}

/// How many loads may run inside each other, as when a type's `Default` loads another type.
const NESTED_LOADS: usize = 8;

/// Counts the loads under way on this thread. A `Default` that loads its own type would never end.
pub(crate) struct Loading(());

thread_local!(static LOADS: Cell<usize> = const { Cell::new(0) });

impl Loading {
    /// Counts a load until the result is dropped. It fails if `limit` are under way already.
    pub(crate) fn start(limit: usize) -> Result<Self, Error> {
        if LOADS.get() >= limit {
            let message = "a load starts from the type's `Default`, which here loads the type \
                           again; in the program, give the built-in file to `Layers::defaults`";
            return Err(Error::single(crate::diagnostic::DiagnosticKind::Limit, None, message));
        }
        LOADS.set(LOADS.get() + 1);
        Ok(Self(()))
    }
}

impl Drop for Loading {
    fn drop(&mut self) {
        LOADS.set(LOADS.get() - 1);
    }
}

/// Merges the layers that `loader` has gathered.
pub(crate) fn resolve<T: Overlay>(
    loader: Loader<'_>,
    base: Option<T>,
    is_strict: bool,
) -> Result<Resolved<T>, Error> {
    resolve_with(&Own, |value| Own.view(value), loader, base, is_strict)
}

/// As [`resolve`], with any codec. `viewer` gives the view of a value.
pub(crate) fn resolve_with<T>(
    codec: &impl Codec<T>,
    viewer: fn(&T) -> Data,
    mut loader: Loader<'_>,
    mut base: Option<T>,
    is_strict: bool,
) -> Result<Resolved<T>, Error> {
    #[cfg(feature = "commands")]
    run_commands(&mut loader, &|layers, cx| drop(codec.merge(Place::vacant(), layers, cx)));
    let problems = std::mem::take(&mut loader.problems);
    let mode = Mode::Load { is_strict, is_complete: !problems.has_errors() };
    let mut cx = Context::new(&loader.layers, problems, mode).guarded(&loader.search.guards);
    let place = base.as_mut().map_or_else(Place::vacant, Place::new);
    let value = codec.merge(place, &Layer::roots(&loader.layers), &mut cx).or(base);
    let Context { trace, problems, .. } = cx;

    // `conclude` is not generic, so it reaches the type through these two.
    let view = || value.as_ref().map_or(Data::Null, viewer);
    let merge = |layers: &[Layer]| {
        let mut cx = Context::new(layers, Problems::default(), mode);
        let value = codec.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
        (value.as_ref().map(viewer), cx.trace)
    };
    let (provenance, warnings) = conclude(&mut loader, trace, problems, &view, &merge)?;
    let value = value.ok_or_else(nothing_to_load)?;
    Ok(Resolved::new(value, viewer, provenance, warnings, loader.search))
}

/// Runs the commands that give secrets. A trial merge shows which of them win over the other values
/// for their keys. `merge` merges some roots from the type's defaults.
#[cfg(feature = "commands")]
fn run_commands(
    loader: &mut Loader<'_>,
    merge: &dyn for<'a> Fn(&[crate::document::Node<'a>], &mut Context<'a>),
) {
    if loader.problems.has_errors() || !loader.special.has_commands {
        return;
    }
    let mut cx = Context::new(&loader.layers, Problems::default(), Mode::Inspect);
    merge(&Layer::roots(&loader.layers), &mut cx);
    // No command runs for a load that is going to fail. The real merge reports the errors.
    loader.runs_commands &= !cx.problems.has_errors();
    let trace = cx.trace;
    let mut problems = std::mem::take(&mut loader.problems);
    crate::commands::answer(loader, &trace, &mut problems);
    loader.problems = problems;
}

/// Checks trust and policies after the merge, and gives the origins and the warnings.
fn conclude(
    loader: &mut Loader<'_>,
    trace: Trace,
    mut problems: Problems,
    view: &dyn Fn() -> Data,
    merge: authority::Merge<'_>,
) -> Result<(Provenance, Vec<Diagnostic>), Error> {
    let layers = std::mem::take(&mut loader.layers);
    let provenance = Provenance::new(loader.shape.clone(), layers, trace, loader.base.cloned())
        .guarded(&loader.search.guards);
    if !problems.has_errors() {
        authority::check_trust(&provenance, view, loader.base, merge, &mut problems);
    }
    authority::check_policy(&provenance, &mut problems);
    let warnings = report(loader, &provenance.layers, problems)?;
    Ok((provenance, warnings))
}

/// The warnings, or all diagnostics if there is an error.
pub(crate) fn report(
    loader: &Loader<'_>,
    layers: &[Layer],
    problems: Problems,
) -> Result<Vec<Diagnostic>, Error> {
    let (has_errors, dropped) = (problems.has_errors(), problems.dropped());
    let diagnostics = Report::diagnostics(problems.kept, loader.shape, layers, &loader.search);
    if has_errors { Err(Error::new(diagnostics, dropped)) } else { Ok(diagnostics) }
}

fn nothing_to_load() -> Error {
    Error::single(
        crate::diagnostic::DiagnosticKind::Missing,
        None,
        "the configuration has no default, and no layer sets it",
    )
}

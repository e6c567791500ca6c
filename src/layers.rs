//! The stack of sources, and loading it.

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Error, Report};
use crate::layer::{Layer, Trace};
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::Problems;
use crate::resolved::{Provenance, Resolved};
use crate::shape::Shape;
use crate::source::{Loader, Read, Source};

/// A stack of sources, of which a later one wins.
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
///     .with(Env::prefixed("SERVER").vars([("SERVER_PORT", "8080")]))
///     .load()?;
/// assert_eq!((&*server.host, server.port), ("localhost", 8080));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Layers {
    sources: Vec<Arc<dyn Source>>,
    is_strict: bool,
    limits: Limits,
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
        let shape = Codec::<T>::shape(&Own);
        resolve(self.gather(self.loader(&shape)), None, self.is_strict)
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
        let (shape, view) = (Codec::<T>::shape(&Own), Own.view(&base));
        resolve(
            self.gather(Loader { base: Some(&view), ..self.loader(&shape) }),
            Some(base),
            self.is_strict,
        )
    }

    #[cfg(feature = "watch")]
    pub(crate) fn is_strict(&self) -> bool {
        self.is_strict
    }

    pub(crate) fn loader<'l>(&self, shape: &'l Shape) -> Loader<'l> {
        Loader::new(shape, self.limits)
    }

    pub(crate) fn gather<'l>(&self, mut loader: Loader<'l>) -> Loader<'l> {
        self.read(&mut loader);
        loader
    }
}

/// Stands for its sources. Strictness and limits are those of the outer stack.
impl Source for Layers {}

impl Read for Layers {
    fn read(&self, loader: &mut Loader<'_>) {
        self.sources.iter().for_each(|source| source.read(loader));
    }
}

/// Merges the layers that `loader` has gathered.
pub(crate) fn resolve<T: Overlay>(
    mut loader: Loader<'_>,
    mut base: Option<T>,
    is_strict: bool,
) -> Result<Resolved<T>, Error> {
    let problems = std::mem::take(&mut loader.problems);
    let mode = Mode::Load { is_strict, is_complete: !problems.has_errors() };
    let mut cx = Context::new(&loader.layers, problems, mode);
    let place = base.as_mut().map_or_else(Place::vacant, Place::new);
    let value = Own.merge(place, &Layer::roots(&loader.layers), &mut cx).or(base);
    let (trace, problems) = (cx.trace, cx.problems);
    let warnings = report(&loader, problems)?;
    let value = value.ok_or_else(nothing_to_load)?;
    Ok(Resolved::new(value, provenance(&mut loader, trace), warnings, loader.search))
}

/// The warnings, or all diagnostics if there is an error.
pub(crate) fn report(loader: &Loader<'_>, problems: Problems) -> Result<Vec<Diagnostic>, Error> {
    let (has_errors, dropped) = (problems.has_errors(), problems.dropped());
    let diagnostics =
        Report::diagnostics(problems.kept, loader.shape, &loader.layers, &loader.search);
    if has_errors { Err(Error::new(diagnostics, dropped)) } else { Ok(diagnostics) }
}

fn provenance(loader: &mut Loader<'_>, trace: Trace) -> Provenance {
    Provenance::new(
        loader.shape.clone(),
        std::mem::take(&mut loader.layers),
        trace,
        loader.base.cloned(),
    )
}

fn nothing_to_load() -> Error {
    Error::single(
        crate::diagnostic::DiagnosticKind::Missing,
        None,
        "the configuration has no default, and no layer sets it",
    )
}

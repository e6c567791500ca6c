//! What sources write into during one load.

use std::any::TypeId;
use std::collections::HashMap;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::document::{Document, Node, Span};
use crate::key::Step;
use crate::layer::{Layer, Search};
use crate::limits::Limits;
use crate::naming::{ExistingKeys, HiddenMatches, HiddenTables, Matcher};
use crate::paths::is_same_file;
use crate::problem::{DiagnosticKind, Problem, Problems, Spot};
use crate::shape::{Shape, SpecialFields};
use crate::value::Data;

/// The layers of one load, as they are gathered.
pub struct Loader<'l> {
    pub(crate) shape: &'l Shape,
    pub(crate) special: Arc<SpecialFields>,
    pub(crate) limits: Limits,
    /// What stands in for the type's defaults.
    pub(crate) base: Option<&'l Data>,
    /// Bytes to take in place of those of one file, which is about to be written.
    pub(crate) draft: Option<(&'l Path, &'l [u8])>,
    pub(crate) pipes: Pipes,
    pub(crate) layers: Vec<Layer>,
    pub(crate) problems: Problems,
    pub(crate) search: Search,
    /// The names in `.env` files that fit no key, each with its layer and its label.
    pub(super) strays: Vec<(u32, Span, String)>,
    /// The type that is loaded.
    pub(crate) type_id: Option<TypeId>,
    hidden_matches: HiddenMatches,
    /// The layers of the reading before this one, if the sources are being read again.
    earlier: Option<Vec<Layer>>,
    /// What each function of the program's gave, by its address, so that one load calls it once.
    pub(super) fetched: HashMap<usize, Result<Document, String>>,
}

/// How often the sources are read at most. Each time, the variables may have given a further tag.
const READINGS: usize = 32;

impl<'l> Loader<'l> {
    pub(crate) fn new(shape: &'l Shape, limits: Limits) -> Self {
        Self {
            shape,
            special: shape.special_fields(),
            limits,
            base: None,
            draft: None,
            pipes: Pipes::default(),
            layers: Vec::new(),
            problems: Problems::default(),
            search: Search::default(),
            strays: Vec::new(),
            type_id: None,
            hidden_matches: HiddenMatches::default(),
            earlier: None,
            fetched: HashMap::new(),
        }
    }

    /// Reads a whole stack. That takes several rounds only if variables lead into a table whose keys
    /// depend on the values in it.
    pub(crate) fn read_all(&mut self, stack: &dyn super::Read) {
        let (search, mut keys) = (self.search.clone(), Vec::new());
        for round in 1.. {
            stack.read(self);
            let matches = std::mem::take(&mut self.hidden_matches);
            let earlier_keys = std::mem::replace(&mut keys, matches.keys.into_inner());
            if !matches.is_in_doubt.get() || keys == earlier_keys || round == READINGS {
                break;
            }
            self.earlier = Some(std::mem::take(&mut self.layers));
            (self.search, self.problems, self.strays) =
                (search.clone(), Problems::default(), Vec::new());
        }
        self.finish();
    }

    pub(super) fn may_hold_secret(&self) -> bool {
        self.search.guards.may_hold_secret(self.shape)
    }

    /// Adds a layer, with the problems that were found in it.
    pub(crate) fn push(&mut self, layer: Layer, problems: impl IntoIterator<Item = Problem>) {
        self.push_all(layer, problems.into_iter().collect());
    }

    fn push_all(&mut self, mut layer: Layer, mut problems: Vec<Problem>) {
        let moves = if layer.is_literal { &[] } else { &self.special.moves[..] };
        let prefix = self.search.prefixes.last().map_or("", String::as_str);
        let parts = super::moves::apply(&mut layer, moves, self.shape, prefix, &mut problems);
        let mut is_faulty = false;
        for problem in problems {
            is_faulty |= problem.is_error();
            self.problems.push(problem.in_layer(self.layers.len() as u32));
        }
        if self.earlier.is_none() {
            log(&layer, if is_faulty { "could not read layer" } else { "read layer" });
        }
        for mut layer in [layer].into_iter().chain(parts) {
            super::markers::apply(&mut layer, self.shape);
            self.layers.push(layer);
        }
    }

    /// Reports what only shows once all sources are read.
    fn finish(&mut self) {
        for (layer, label, name) in std::mem::take(&mut self.strays) {
            let problem =
                super::variables::stray(&name, self).map(|problem| problem.at(Spot::label(label)));
            problem.into_iter().for_each(|problem| self.problems.push(problem.in_layer(layer)));
        }
    }

    /// Matches names against the type, and against the keys of the layers so far.
    pub(super) fn matcher(&self, adds_root_keys: bool) -> Matcher<'_> {
        let mut matcher = Matcher::new(self.shape, adds_root_keys, || {
            let defaults = self.base.cloned().or_else(|| self.shape.defaults());
            let layers = Layer::roots(&self.layers).into_iter().map(Node::to_data);
            ExistingKeys::of(defaults.into_iter().chain(layers))
        });
        matcher.moves = &self.special.moves;
        matcher.hidden =
            Some(HiddenTables::new(Box::new(|steps| self.values_at(steps)), &self.hidden_matches));
        matcher
    }

    /// What the defaults and the layers have at `steps`, lowest first.
    fn values_at(&self, steps: &[Step]) -> Vec<(Arc<Document>, u32)> {
        let defaults = self.base.cloned().or_else(|| self.shape.defaults());
        let default = defaults
            .as_ref()
            .and_then(|defaults| defaults.at(steps))
            .filter(|own| matches!(own.unwrapped(), Data::Table(_)));
        let mut values = Vec::from_iter(
            default.and_then(|own| Document::of_data(&own).ok()).map(|own| (Arc::new(own), 0)),
        );

        let layers = self.earlier.as_ref().unwrap_or(&self.layers);
        let (mut nodes, path) = (Layer::roots(layers), self.shape.path(steps));
        for (depth, step) in steps.iter().enumerate() {
            let field = path.get(depth).and_then(|child| child.field);
            for node in std::mem::take(&mut nodes) {
                if let (Step::Index(_), Some(_)) = (step, node.items()) {
                    nodes = Vec::from_iter(node.child(step));
                }
                for (key, value) in node.any_entries() {
                    if key.step() == *step || field.is_some_and(|field| field.has_name(key.text()))
                    {
                        nodes.push(value);
                    }
                }
            }
        }
        values.extend(
            nodes
                .iter()
                .map(|node| (Arc::clone(&layers[node.layer as usize].document), node.index)),
        );
        values
    }

    /// Notes an optional file that is not there.
    pub(super) fn skip(&mut self, path: &Path) {
        self.search.note(path, false);
        log(&Layer::of_file(path), "skipped layer");
    }

    /// The bytes of a file, or `None` if there is no such file.
    pub(crate) fn bytes(&self, path: &Path) -> Result<Option<Vec<u8>>, Problem> {
        if let Some((_, bytes)) = self.draft.filter(|(draft, _)| is_same_file(draft, path)) {
            return Ok(Some(bytes.to_vec()));
        }
        if let Some((_, bytes)) = self.pipes.lock().iter().find(|(pipe, _)| pipe == path) {
            return Ok(Some(bytes.clone()));
        }
        let limit = u64::from(self.limits.file_size);
        let read = std::fs::File::open(path).and_then(|file| {
            let metadata = file.metadata()?;
            let mut bytes = Vec::with_capacity(metadata.len().min(limit + 1) as usize);
            // A device or a pipe has no size, and may have no end.
            file.take(limit + 1).read_to_end(&mut bytes)?;
            if !metadata.is_file() && bytes.len() as u64 <= limit {
                self.pipes.lock().push((path.to_owned(), bytes.clone()));
            }
            Ok(bytes)
        });
        match read {
            Ok(bytes) if bytes.len() as u64 > limit => Err(Problem::new(
                DiagnosticKind::Limit,
                format!("this file is larger than the limit of {limit} bytes"),
            )),
            Ok(bytes) => Ok(Some(bytes)),
            Err(_) if path.is_dir() => {
                Err(Problem::new(DiagnosticKind::Io, "this is a directory, not a file"))
            }
            Err(error) if is_missing(&error) => Ok(None),
            Err(error) => {
                Err(Problem::new(DiagnosticKind::Io, format!("this file cannot be read: {error}")))
            }
        }
    }
}

/// What each pipe gave. It has nothing left for a later load of the same stack.
#[derive(Clone, Default)]
pub(crate) struct Pipes(Arc<Mutex<Piped>>);

type Piped = Vec<(PathBuf, Vec<u8>)>;

impl Pipes {
    fn lock(&self) -> MutexGuard<'_, Piped> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Leaves out the bytes, which may hold secrets.
impl std::fmt::Debug for Pipes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.lock().iter().map(|(path, _)| path)).finish()
    }
}

pub(super) fn is_missing(error: &io::Error) -> bool {
    match error.kind() {
        io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => true,
        // WebAssembly without a system has no files at all.
        io::ErrorKind::Unsupported => cfg!(target_family = "wasm"),
        _ => false,
    }
}

pub(super) fn no_such(what: &str) -> Problem {
    Problem::new(DiagnosticKind::Io, format!("this {what} does not exist"))
}

#[cfg_attr(not(feature = "tracing"), expect(unused_variables))]
fn log(layer: &Layer, message: &'static str) {
    #[cfg(feature = "tracing")]
    tracing::debug!(
        target: "overlaid",
        layer = %crate::escape::Printable(&layer.name),
        "{message}"
    );
}

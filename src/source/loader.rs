//! What sources write into during one load.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::Arc;

use super::Pipes;
use super::files::ChosenProfiles;
use super::variables::Stray;
use crate::document::{Document, Node};
use crate::key::Step;
use crate::layer::{Layer, Rank, Search};
use crate::limits::{Limits, Spent};
use crate::naming::{ExistingKeys, HiddenMatches, HiddenTables, Matcher};
use crate::problem::{Problem, Problems};
use crate::shape::{Field, Shape, SpecialFields};
use crate::value::Data;

/// The layers of one load, as they are gathered.
pub struct Loader<'l> {
    pub(crate) shape: &'l Shape,
    /// The fields of the type that have `env`, `was` or `command`.
    pub(crate) special: Arc<SpecialFields>,
    pub(crate) limits: Limits,
    /// What stands in for the type's defaults.
    pub(crate) base: Option<&'l Data>,
    /// What to take in place of one file, which is about to be written.
    #[cfg(feature = "edit")]
    pub(crate) draft: Option<&'l super::Draft<'l>>,
    /// How much of the limits the file that is being read has used up, with those that it includes.
    pub(super) spent: Spent,
    /// The same for all untrusted files together.
    pub(super) spent_by_untrusted: Spent,
    /// The rank of the source that is being read.
    pub(crate) rank: Rank,
    pub(super) profiles: ChosenProfiles,
    pub(crate) pipes: Pipes,
    pub(crate) layers: Vec<Layer>,
    pub(crate) problems: Problems,
    pub(crate) search: Search,
    /// The names in `.env` files that fit no key.
    pub(super) strays: Vec<Stray>,
    /// The type that is loaded.
    pub(crate) type_id: Option<TypeId>,
    /// Only a real load runs the commands for secrets, and not one that judges an edit or a plan.
    #[cfg(feature = "commands")]
    pub(crate) runs_commands: bool,
    hidden_matches: HiddenMatches,
    /// The layers of the reading before this one, if the sources are being read again.
    earlier: Option<Vec<Layer>>,
    /// What each `from_fn` source gave, by the source's address, so that one load calls it once even
    /// if the sources are read again.
    pub(super) fetched: HashMap<usize, Result<Document, String>>,
}

/// How often the sources are read at most. Each time, the variables may have given a further tag.
const MAX_READINGS: usize = 32;

impl<'l> Loader<'l> {
    pub(crate) fn new(shape: &'l Shape, limits: Limits) -> Self {
        Self {
            shape,
            special: shape.special_fields(),
            limits,
            base: None,
            #[cfg(feature = "edit")]
            draft: None,
            spent: Spent::default(),
            spent_by_untrusted: Spent::default(),
            rank: Rank::Ordinary,
            profiles: ChosenProfiles::default(),
            pipes: Pipes::default(),
            layers: Vec::new(),
            problems: Problems::default(),
            search: Search::default(),
            strays: Vec::new(),
            type_id: None,
            #[cfg(feature = "commands")]
            runs_commands: false,
            hidden_matches: HiddenMatches::default(),
            earlier: None,
            fetched: HashMap::new(),
        }
    }

    /// Reads a whole stack. That takes several rounds only if variables lead into a table whose keys
    /// depend on the values in it.
    pub(crate) fn read_all(&mut self, stack: &dyn super::Read) {
        let search_at_start = self.search.clone();
        let mut earlier_keys = Vec::new();
        for reading in 1.. {
            stack.read(self);
            let matches = std::mem::take(&mut self.hidden_matches);
            let keys = matches.keys.into_inner();
            // Another reading only helps if a name is in doubt, and this one has changed some match.
            if !matches.is_in_doubt.get() || keys == earlier_keys || reading == MAX_READINGS {
                break;
            }
            earlier_keys = keys;
            self.start_over(&search_at_start);
        }
        self.finish();
    }

    /// Forgets a reading of the sources, but for its layers, whose values inform the next one.
    fn start_over(&mut self, search_at_start: &Search) {
        self.earlier = Some(std::mem::take(&mut self.layers));
        self.search = search_at_start.clone();
        self.problems = Problems::default();
        self.strays = Vec::new();
        self.spent_by_untrusted = Spent::default();
        self.profiles = ChosenProfiles::default();
    }

    pub(super) fn may_hold_secret(&self) -> bool {
        self.search.guards.may_hold_secret(self.shape)
    }

    /// Adds a layer, with the problems that were found in it.
    pub(crate) fn push(&mut self, layer: Layer, problems: impl IntoIterator<Item = Problem>) {
        self.push_all(layer, problems.into_iter().collect());
    }

    /// The part of [`push`](Self::push) that is not generic.
    fn push_all(&mut self, mut layer: Layer, mut problems: Vec<Problem>) {
        if !layer.is_literal {
            if self.special.has_moves {
                let prefix = self.search.prefixes.last().map_or("", String::as_str);
                super::moves::apply(&mut layer, self.shape, prefix, &mut problems);
            }
            super::markers::apply(&mut layer, self.shape);
        }
        let mut is_faulty = false;
        for problem in problems {
            is_faulty |= problem.is_error();
            self.problems.push(problem.in_layer(self.layers.len() as u32));
        }
        // Only the first reading is logged, so that each layer shows once.
        if self.earlier.is_none() {
            log(&layer, if is_faulty { "could not read layer" } else { "read layer" });
        }
        layer.rank = self.rank;
        self.layers.push(layer);
    }

    /// Reports what only shows once all sources are read.
    fn finish(&mut self) {
        for stray in std::mem::take(&mut self.strays) {
            if let Some(warning) = stray.warning(self) {
                self.problems.push(warning);
            }
        }
        std::mem::take(&mut self.profiles).report(&mut self.problems);
    }

    /// Matches names against the type, and against the keys of the layers so far.
    pub(super) fn matcher(&self, adds_root_keys: bool) -> Matcher<'_> {
        self.matcher_among(adds_root_keys, |_| true)
    }

    /// The same, with the keys of only those layers that `counts` holds for.
    pub(super) fn matcher_among(
        &self,
        adds_root_keys: bool,
        counts: fn(&Layer) -> bool,
    ) -> Matcher<'_> {
        let mut matcher =
            Matcher::new(self.shape, adds_root_keys, move || self.existing_keys(counts));
        let values = move |steps: &[Step]| self.values_at(steps, counts);
        matcher.hidden = Some(HiddenTables::new(Box::new(values), &self.hidden_matches));
        matcher
    }

    fn defaults(&self) -> Option<Data> {
        match self.base {
            Some(base) => Some(base.clone()),
            None => self.shape.defaults(),
        }
    }

    fn existing_keys(&self, counts: fn(&Layer) -> bool) -> ExistingKeys {
        let mut keys = ExistingKeys::of(self.defaults());
        for root in roots_among(&self.layers, counts) {
            keys.add(&root.to_data());
        }
        keys
    }

    /// What the defaults and the layers have at `steps`, lowest first.
    fn values_at(&self, steps: &[Step], counts: fn(&Layer) -> bool) -> Vec<(Arc<Document>, u32)> {
        let mut values = Vec::new();
        if let Some(defaults) = self.defaults()
            && let Some(default) = defaults.at(steps)
            && matches!(default.unwrapped(), Data::Table(_))
            && let Ok(document) = Document::of_data(&default)
        {
            values.push((Arc::new(document), 0));
        }
        let layers = self.earlier.as_ref().unwrap_or(&self.layers);
        let mut nodes = roots_among(layers, counts);
        let path = self.shape.path(steps);
        for (depth, step) in steps.iter().enumerate() {
            let field = path.get(depth).and_then(|child| child.field);
            nodes = children_at(&nodes, step, field);
        }
        for node in nodes {
            values.push((Arc::clone(&layers[node.layer as usize].document), node.index));
        }
        values
    }
}

/// What `step` leads to in each of `parents`, lowest first. If it leads to a `field`, the aliases of
/// that count too.
fn children_at<'d>(parents: &[Node<'d>], step: &Step, field: Option<&Field>) -> Vec<Node<'d>> {
    let mut children = Vec::new();
    for parent in parents {
        // A list replaces the lists below it, with all their items.
        if matches!(step, Step::Index(_)) && parent.items().is_some() {
            children.clear();
            if let Some(item) = parent.child(step) {
                children.push(item);
            }
        }
        for (key, value) in parent.any_entries() {
            if key.step() == *step || field.is_some_and(|field| field.has_name(key.text())) {
                children.push(value);
            }
        }
    }
    children
}

fn roots_among(layers: &[Layer], counts: fn(&Layer) -> bool) -> Vec<Node<'_>> {
    let mut roots = Layer::roots(layers);
    roots.retain(|root| counts(&layers[root.layer as usize]));
    roots
}

#[cfg_attr(not(feature = "tracing"), expect(unused_variables))]
pub(super) fn log(layer: &Layer, message: &'static str) {
    #[cfg(feature = "tracing")]
    tracing::debug!(
        target: "overlaid",
        layer = %crate::escape::Printable(&layer.name),
        "{message}"
    );
}

//! Loading the stack with some text in the place of the file that is edited.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagnostic::{Diagnostic, Error, Report};
use crate::document::{Node, ValueKind};
use crate::key::{Key, Step};
use crate::layer::{Effect, Layer, Search, Trace};
use crate::layers::{Layers, resolve_with};
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{Problem, Problems};
use crate::resolved::{Provenance, Resolved};
use crate::shape::Shape;
use crate::source::{Draft, File, Loader};
use crate::value::Data;

type Inspect = fn(&[Layer]) -> (Option<Data>, Trace, Problems);

/// The type that is loaded. Only its two functions are compiled for each type.
pub(super) struct Target {
    pub(super) shape: Shape,
    /// Loads, strictly or not, and gives the errors and the warnings.
    diagnose: fn(Loader<'_>, bool) -> Vec<Diagnostic>,
    /// Merges with nothing computed or checked, which gives a view of most stacks that do not load.
    inspect: Inspect,
}

impl Target {
    pub(super) fn of<T: Overlay>() -> Self {
        Self { shape: Codec::<T>::shape(&Own), diagnose: diagnose::<T>, inspect: inspect::<T> }
    }

    /// For a type that has only `Deserialize`.
    #[cfg(feature = "clap")]
    pub(super) fn extracted<T: serde_core::de::DeserializeOwned>() -> Self {
        use crate::merge::Root;
        Self {
            shape: Root::<T>::new().shape(),
            diagnose: |loader, is_strict| {
                diagnostics_of(resolve_with(
                    &Root::<T>::new(),
                    |_| Data::unprintable(),
                    loader,
                    None,
                    is_strict,
                ))
            },
            inspect: |layers| inspect_with(&Root::<T>::new(), layers),
        }
    }
}

fn diagnose<T: Overlay>(loader: Loader<'_>, is_strict: bool) -> Vec<Diagnostic> {
    diagnostics_of(resolve_with(&Own, |value: &T| Own.view(value), loader, None, is_strict))
}

fn diagnostics_of<T>(result: Result<Resolved<T>, Error>) -> Vec<Diagnostic> {
    match result {
        Ok(resolved) => resolved.warnings().to_vec(),
        Err(error) => error.diagnostics().to_vec(),
    }
}

fn inspect<T: Overlay>(layers: &[Layer]) -> (Option<Data>, Trace, Problems) {
    inspect_with::<T>(&Own, layers)
}

fn inspect_with<T>(codec: &impl Codec<T>, layers: &[Layer]) -> (Option<Data>, Trace, Problems) {
    let mut cx = Context::new(layers, Problems::default(), Mode::Inspect);
    let value = codec.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
    (value.map(|value| codec.view(&value)), cx.trace, cx.problems)
}

pub(super) struct Stack {
    pub(super) target: Target,
    pub(super) layers: Layers,
    /// The file as the stack reads it.
    pub(super) file: File,
    is_imposed: bool,
}

/// What the stack comes to with one text.
pub(super) struct Outcome {
    /// Of the whole stack.
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Of a strict load without the layers above the file, in which the file's values get every check.
    pub(super) own_diagnostics: Vec<Diagnostic>,
    /// Without the layers above the file.
    pub(super) merged: Merged,
    /// The number of the layer that is edited.
    pub(super) layer: u32,
    pub(super) search: Search,
}

pub(super) struct Merged {
    pub(super) provenance: Provenance,
    /// It is `None` if a required key is missing.
    pub(super) view: Option<Data>,
    pub(super) problems: Vec<Problem>,
}

impl Stack {
    /// A file that is not among `layers` is taken to be above them.
    pub(super) fn new(target: Target, layers: &Layers, file: &File) -> Self {
        let draft = Draft::new(file, b"", false);
        let mut loader = layers.loader(&target.shape);
        loader.draft = Some(&draft);
        drop(layers.gather(loader));
        if let Some((file, is_imposed)) = draft.as_in_stack() {
            return Self { target, layers: layers.clone(), file, is_imposed };
        }
        let mut own = Layers::new().with(file.clone());
        if !layers.section.is_root() {
            own = own.section(&layers.section.to_string());
        }
        Self { target, layers: layers.clone().with(own), file: file.clone(), is_imposed: false }
    }

    pub(super) fn load(&self, text: &str) -> Outcome {
        let draft = Draft::new(&self.file, text.as_bytes(), self.is_imposed);
        let mut whole = self.layers.loader(&self.target.shape);
        whole.draft = Some(&draft);
        let mut whole = self.layers.gather(whole);
        // A fault in another file may keep the load from getting as far as one that it includes.
        if whole.layers.iter().all(|layer| !layer.is_edited) {
            whole.push(Layer { is_edited: true, ..Layer::of_file(&self.file.path) }, []);
        }
        let number = whole.layers.iter().rposition(|layer| layer.is_edited).unwrap_or_default();
        let (mut layers, search) = (whole.layers.clone(), whole.search.clone());
        let height = (layers[number].rank, number);
        for (position, layer) in layers.iter_mut().enumerate() {
            if (layer.rank, position) > height {
                layer.root = None;
            }
        }
        Outcome {
            diagnostics: (self.target.diagnose)(whole, false),
            own_diagnostics: (self.target.diagnose)(self.loader_of(layers.clone(), &search), true),
            merged: self.merge(layers),
            layer: number as u32,
            search,
        }
    }

    /// A loader that has gathered `layers`.
    pub(super) fn loader_of(&self, layers: Vec<Layer>, search: &Search) -> Loader<'_> {
        let mut loader = self.layers.loader(&self.target.shape);
        (loader.layers, loader.search) = (layers, search.clone());
        loader
    }

    pub(super) fn merge(&self, layers: Vec<Layer>) -> Merged {
        let (view, trace, problems) = (self.target.inspect)(&layers);
        let provenance = Provenance::new(self.target.shape.clone(), layers, trace, None);
        Merged {
            view: view.map(|view| provenance.completed(view)),
            provenance,
            problems: problems.kept,
        }
    }

    /// The refusal of an edit. `layer` is the file, with its text if `problems` point into that.
    pub(super) fn refuse(&self, problems: Vec<Problem>, layer: Layer) -> Error {
        let mut search = Search { section: self.layers.section.clone(), ..Search::default() };
        search.guards = self.layers.gather(self.layers.loader(&self.target.shape)).search.guards;
        let problems = problems.into_iter().map(|problem| problem.in_layer(0)).collect();
        Error::new(Report::diagnostics(problems, &self.target.shape, &[layer], &search), 0)
    }

    pub(super) fn fail(&self, problem: Problem) -> Error {
        self.refuse(vec![problem], Layer::of_file(&self.file.path))
    }
}

impl Outcome {
    pub(super) fn edited(&self) -> &Layer {
        &self.merged.provenance.layers[self.layer as usize]
    }

    /// What the file has of the loaded value.
    pub(super) fn root(&self) -> Option<Node<'_>> {
        let layer = self.edited();
        layer.document.node(self.layer, layer.root?).at(&layer.section.0)
    }

    /// What the file has at `key`, under any alias. Here an index counts the file's own items.
    pub(super) fn own_node(&self, key: &Key) -> Option<Node<'_>> {
        let (path, mut node) = (self.merged.provenance.shape.path(&key.0), self.root()?);
        for (depth, step) in key.0.iter().enumerate() {
            let aliases = path.get(depth).map_or(&[][..], |child| child.aliases());
            node = node.child(step).or_else(|| aliases.iter().find_map(|alias| node.get(alias)))?;
        }
        Some(node)
    }

    /// The nodes of the file that went into the value that the result has at `steps`.
    pub(super) fn given_at(&self, steps: &[Step]) -> Vec<Node<'_>> {
        let mut nodes = self.merged.provenance.at(steps).given_nodes();
        nodes.retain(|node| node.layer == self.layer);
        nodes
    }
}

impl Merged {
    /// Each scalar that is in effect, as it was written, with its layer. This can be compared where the
    /// type cannot show its values.
    pub(super) fn scalars(&self) -> BTreeMap<Key, (String, u32)> {
        let mut scalars = BTreeMap::new();
        for (Key(mut steps), write) in self.provenance.trace().writes() {
            if let Some((layer, index)) = write.source
                && write.is_live
                && write.effect == Effect::Whole
            {
                add_scalars(
                    self.provenance.layers[layer as usize].document.node(layer, index),
                    &mut steps,
                    &mut scalars,
                );
            }
        }
        scalars
    }

    /// The nodes of one layer that are in effect.
    pub(super) fn live_nodes(&self, number: u32) -> BTreeSet<u32> {
        let mut nodes = BTreeSet::new();
        for (_, write) in self.provenance.trace().writes() {
            if let Some((layer, index)) = write.source
                && layer == number
                && write.is_live
            {
                nodes.insert(index);
            }
        }
        nodes
    }
}

fn add_scalars(node: Node<'_>, steps: &mut Vec<Step>, scalars: &mut BTreeMap<Key, (String, u32)>) {
    if !matches!(node.inline().kind, ValueKind::Table | ValueKind::List) {
        scalars.insert(Key(steps.clone()), (node.text().to_owned(), node.layer));
    }
    for (step, part) in node.parts() {
        steps.push(step);
        add_scalars(part, steps, scalars);
        steps.pop();
    }
}

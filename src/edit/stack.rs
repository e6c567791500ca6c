//! Loading the stack with some text in the place of the file that is edited.

use std::collections::{BTreeMap, BTreeSet};

#[cfg(feature = "clap")]
use serde_core::de::DeserializeOwned;

use crate::diagnostic::{Diagnostic, Error, Report};
use crate::document::{Node, ValueKind};
use crate::key::{Key, Step};
use crate::layer::{Effect, Layer, Search, Trace};
use crate::layers::{Layers, resolve_with};
#[cfg(feature = "clap")]
use crate::merge::Root;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{Problem, Problems};
use crate::resolved::{Provenance, Resolved};
use crate::shape::Shape;
use crate::source::{Draft, File, Loader};
use crate::value::Data;

/// The type that is loaded. Only its two functions are compiled for each type.
pub(super) struct Target {
    pub(super) shape: Shape,
    /// Loads, and gives the errors and the warnings.
    diagnose: fn(Loader<'_>, is_strict: bool) -> Vec<Diagnostic>,
    /// Merges with nothing computed or checked, which gives a view of most stacks that do not load.
    inspect: fn(&[Layer]) -> Inspection,
}

/// What `Target::inspect` gives.
struct Inspection {
    view: Option<Data>,
    trace: Trace,
    problems: Problems,
}

impl Target {
    pub(super) fn of<T: Overlay>() -> Self {
        Self { shape: Codec::<T>::shape(&Own), diagnose: diagnose::<T>, inspect: inspect::<T> }
    }

    /// For a type that has only `Deserialize`.
    #[cfg(feature = "clap")]
    pub(super) fn extracted<T: DeserializeOwned>() -> Self {
        Self {
            shape: Root::<T>::new().shape(),
            diagnose: diagnose_extracted::<T>,
            inspect: inspect_extracted::<T>,
        }
    }
}

fn diagnose<T: Overlay>(loader: Loader<'_>, is_strict: bool) -> Vec<Diagnostic> {
    diagnostics_of(resolve_with(&Own, |value: &T| Own.view(value), loader, None, is_strict))
}

#[cfg(feature = "clap")]
fn diagnose_extracted<T: DeserializeOwned>(loader: Loader<'_>, is_strict: bool) -> Vec<Diagnostic> {
    let codec = Root::<T>::new();
    diagnostics_of(resolve_with(&codec, |_| Data::unprintable(), loader, None, is_strict))
}

fn diagnostics_of<T>(result: Result<Resolved<T>, Error>) -> Vec<Diagnostic> {
    match result {
        Ok(resolved) => resolved.warnings().to_vec(),
        Err(error) => error.diagnostics().to_vec(),
    }
}

fn inspect<T: Overlay>(layers: &[Layer]) -> Inspection {
    inspect_with::<T>(&Own, layers)
}

#[cfg(feature = "clap")]
fn inspect_extracted<T: DeserializeOwned>(layers: &[Layer]) -> Inspection {
    inspect_with(&Root::<T>::new(), layers)
}

fn inspect_with<T>(codec: &impl Codec<T>, layers: &[Layer]) -> Inspection {
    let mut cx = Context::new(layers, Problems::default(), Mode::Inspect);
    let value = codec.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
    let view = value.map(|value| codec.view(&value));
    Inspection { view, trace: cx.trace, problems: cx.problems }
}

/// The layers of a program, with the file that is edited among them.
pub(super) struct Stack {
    pub(super) target: Target,
    pub(super) layers: Layers,
    /// The file as the stack reads it.
    pub(super) file: File,
    /// The editor's file names a table or a profile of its own, which holds in place of the stack's.
    is_imposed: bool,
}

/// What the stack comes to with one text.
pub(super) struct Outcome {
    /// The diagnostics of the whole stack.
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Those of a strict load without the layers above the file, in which the file's values get every
    /// check.
    pub(super) own_diagnostics: Vec<Diagnostic>,
    /// The merge without the layers above the file.
    pub(super) merged: Merged,
    /// The number of the layer that is edited.
    pub(super) layer: u32,
    pub(super) search: Search,
}

/// Some layers, merged with nothing computed or checked.
pub(super) struct Merged {
    pub(super) provenance: Provenance,
    /// It is `None` if a required key is missing.
    pub(super) view: Option<Data>,
    pub(super) problems: Vec<Problem>,
}

/// A scalar as it was written.
pub(super) struct Scalar {
    pub(super) text: String,
    /// The number of the layer that has it.
    pub(super) layer: u32,
}

impl Stack {
    /// A file that is not among `layers` is taken to be above them.
    pub(super) fn new(target: Target, layers: &Layers, file: &File) -> Self {
        // The draft notes how the stack reads the file, if gathering comes by it.
        let draft = Draft::new(file, b"", false);
        let mut loader = layers.loader(&target.shape);
        loader.draft = Some(&draft);
        drop(layers.gather(loader));
        if let Some((file, is_imposed)) = draft.as_in_stack() {
            return Self { target, layers: layers.clone(), file, is_imposed };
        }
        let mut on_top = Layers::new().with(file.clone());
        if !layers.section.is_root() {
            on_top = on_top.section(&layers.section.to_string());
        }
        Self { target, layers: layers.clone().with(on_top), file: file.clone(), is_imposed: false }
    }

    /// Loads the stack as if the file held `text`.
    pub(super) fn load(&self, text: &str) -> Outcome {
        let draft = Draft::new(&self.file, text.as_bytes(), self.is_imposed);
        let mut loader = self.loader();
        loader.draft = Some(&draft);
        let mut whole = self.layers.gather(loader);
        // The edited file may be an include that is never reached, because the file that includes it
        // has a fault. An empty layer then stands for it.
        if !whole.layers.iter().any(|layer| layer.is_edited) {
            whole.push(Layer { is_edited: true, ..Layer::of_file(&self.file.path) }, []);
        }
        let edited = whole.layers.iter().rposition(|layer| layer.is_edited).unwrap_or_default();
        let up_to_file = emptied_above(&whole.layers, edited);
        let search = whole.search.clone();
        Outcome {
            diagnostics: (self.target.diagnose)(whole, false),
            own_diagnostics: (self.target.diagnose)(
                self.loader_of(up_to_file.clone(), &search),
                true,
            ),
            merged: self.merge(up_to_file),
            layer: edited as u32,
            search,
        }
    }

    /// A loader that has gathered nothing yet.
    pub(super) fn loader(&self) -> Loader<'_> {
        self.layers.loader(&self.target.shape)
    }

    /// A loader that has gathered `layers`.
    pub(super) fn loader_of(&self, layers: Vec<Layer>, search: &Search) -> Loader<'_> {
        let mut loader = self.loader();
        loader.layers = layers;
        loader.search = search.clone();
        loader
    }

    pub(super) fn merge(&self, layers: Vec<Layer>) -> Merged {
        let Inspection { view, trace, problems } = (self.target.inspect)(&layers);
        let provenance = Provenance::new(self.target.shape.clone(), layers, trace, None);
        let view = view.map(|view| provenance.completed(view));
        Merged { provenance, view, problems: problems.kept }
    }

    /// The refusal of an edit. `layer` is the file, with its text if `problems` point into that.
    pub(super) fn refuse(&self, problems: Vec<Problem>, layer: Layer) -> Error {
        let mut search = Search { section: self.layers.section.clone(), ..Search::default() };
        // The guards say which values a message must not show.
        search.guards = self.layers.gather(self.loader()).search.guards;
        let mut in_file = Vec::new();
        for problem in problems {
            in_file.push(problem.in_layer(0));
        }
        Error::new(Report::diagnostics(in_file, &self.target.shape, &[layer], &search), 0)
    }

    /// The refusal for one problem that names the file, but no place in it.
    pub(super) fn fail(&self, problem: Problem) -> Error {
        self.refuse(vec![problem], Layer::of_file(&self.file.path))
    }
}

/// A copy of `layers` in which those that win over the one at `edited` hold nothing. They stay in the
/// list, so that each layer keeps its number.
fn emptied_above(layers: &[Layer], edited: usize) -> Vec<Layer> {
    let rank = layers[edited].rank;
    let mut layers = layers.to_vec();
    for (position, layer) in layers.iter_mut().enumerate() {
        if layer.rank > rank || (layer.rank == rank && position > edited) {
            layer.root = None;
        }
    }
    layers
}

impl Outcome {
    /// The layer of the file that is edited.
    pub(super) fn edited(&self) -> &Layer {
        &self.merged.provenance.layers[self.layer as usize]
    }

    /// The shape of the loaded value.
    pub(super) fn shape(&self) -> &Shape {
        &self.merged.provenance.shape
    }

    /// What the file has of the loaded value.
    pub(super) fn root(&self) -> Option<Node<'_>> {
        let layer = self.edited();
        layer.document.node(self.layer, layer.root?).at(&layer.section.0)
    }

    /// What the file has at `key`, under any alias. Here an index counts the file's own items.
    pub(super) fn own_node(&self, key: &Key) -> Option<Node<'_>> {
        let path = self.shape().path(&key.0);
        let mut node = self.root()?;
        for (depth, step) in key.0.iter().enumerate() {
            node = match node.child(step) {
                Some(child) => child,
                None => path.get(depth)?.aliases().iter().find_map(|alias| node.get(alias))?,
            };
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
    /// Each scalar that is in effect. These can be compared where the type cannot show its values.
    pub(super) fn scalars(&self) -> BTreeMap<Key, Scalar> {
        let mut scalars = BTreeMap::new();
        for (Key(mut steps), write) in self.provenance.trace().writes() {
            if let Some((layer, index)) = write.source
                && write.is_live
                && write.effect == Effect::Whole
            {
                let node = self.provenance.layers[layer as usize].document.node(layer, index);
                add_scalars(node, &mut steps, &mut scalars);
            }
        }
        scalars
    }

    /// The indexes of the nodes that are in effect, of the layer with this `number`.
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

/// Whether `node` is a table or a list, or a text that spells one out.
pub(super) fn has_parts(node: Node<'_>) -> bool {
    matches!(node.inline().kind, ValueKind::Table | ValueKind::List)
}

/// Adds the scalars of `node`, which is at `steps`.
fn add_scalars(node: Node<'_>, steps: &mut Vec<Step>, scalars: &mut BTreeMap<Key, Scalar>) {
    if !has_parts(node) {
        let scalar = Scalar { text: node.text().to_owned(), layer: node.layer };
        scalars.insert(Key(steps.clone()), scalar);
    }
    for (step, part) in node.parts() {
        steps.push(step);
        add_scalars(part, steps, scalars);
        steps.pop();
    }
}

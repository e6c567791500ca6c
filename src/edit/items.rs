//! In a list that several layers add to, an item's index in the result is not its index in one
//! file.

use super::check::{gather, is_of};
use super::{File, Layers};
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{DiagnosticKind, Problem, Problems};
use crate::resolved::Provenance;
use crate::value::Strategy;

/// The key under which `file` has what the result has under `key`.
pub(super) fn key_in_file<T: Overlay>(
    layers: &Layers,
    file: &File,
    key: &Key,
) -> Result<Key, Problem> {
    let shape = Codec::<T>::shape(&Own);
    let Some(last_index) = key.0.iter().rposition(|step| matches!(step, Step::Index(_))) else {
        return Ok(key.clone());
    };
    let (item, rest) = key.0.split_at(last_index + 1);
    let mut fields = shape.path(item).into_iter().filter_map(|child| child.field);
    if !fields.any(|field| matches!(field.rules.strategy, Strategy::Append | Strategy::Keyed(_))) {
        return Ok(key.clone());
    }
    // The trace is of use even if some values are at fault, which the edit may be about to repair.
    let gathered = gather(layers, file, layers.loader(&shape)).layers;
    let mut cx = Context::new(&gathered, Problems::default(), Mode::Inspect);
    let _: Option<T> = Own.merge(Place::vacant(), &Layer::roots(&gathered), &mut cx);
    let provenance = Provenance::new(shape, gathered.clone(), cx.trace, None);
    let own = gathered.iter().rposition(|layer| is_of(file, layer));
    let node = provenance.at(item).nodes().find(|node| Some(node.layer as usize) == own);
    let steps = node.and_then(|node| {
        let layer = &gathered[node.layer as usize];
        Some(node.sibling(layer.root?).steps_to(node.index).get(layer.section.0.len()..)?.to_vec())
    });
    steps.map(|steps| Key([&steps[..], rest].concat())).ok_or_else(|| {
        Problem::about(DiagnosticKind::Unsupported, key.clone(), super::splice::NO_ITEM)
    })
}

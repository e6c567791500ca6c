//! Trusted keys against untrusted layers. The layers are merged again without the untrusted ones, and
//! each trusted key has to come out the same.

use std::collections::HashSet;

use super::without;
use crate::document::{Document, Node};
use crate::key::{Key, Step};
use crate::layer::{Effect, Kind, Layer, Rank, Trace};
use crate::problem::{DiagnosticKind, Problem, Problems, Spot};
use crate::resolved::Provenance;
use crate::shape::{Guard, Shape};
use crate::value::{Data, Strategy};

/// Merges some layers from the type's defaults. The view is missing if no value could be made.
pub(crate) type Merge<'m> = &'m dyn Fn(&[Layer]) -> (Option<Data>, Trace);

/// Refuses what the untrusted layers have done to trusted keys, by whatever means. `view` is that
/// of the result, and `base` what the load started from, if not the defaults.
pub(crate) fn check_trust(
    all: &Provenance,
    view: &dyn Fn() -> Data,
    base: Option<&Data>,
    merge: Merge<'_>,
    problems: &mut Problems,
) {
    let has_untrusted_layer = all.layers.iter().any(|layer| layer.is_untrusted);
    if !has_untrusted_layer {
        return;
    }
    if !all.guards.has_trusted() && !all.shape.holds_trusted() {
        return;
    }
    let layers = without(&all.layers, |layer| layer.is_untrusted);
    let (merged, trace) = merge(&layers);
    let trusted = Provenance::new(all.shape.clone(), layers, trace, None);
    let merged = merged.map(|view| trusted.completed(view));
    let after = all.completed(view());
    let is_exact = merged.is_some() && base.is_none();
    let before = match (base, merged) {
        (Some(base), _) => base.clone(),
        (None, Some(merged)) => merged,
        (None, None) => all.shape.defaults().unwrap_or(Data::Null),
    };
    let mut comparison =
        Comparison { trusted: &trusted, all, before, after, is_exact, recomputed: None };
    let keys = comparison.trusted_keys();
    if let Some(base) = base {
        comparison.recomputed = merged_onto(base, &trusted.layers, merge);
    }

    let mut judged = refuse_by_pattern(all, problems);
    for key in keys {
        if judged.insert(key.clone()) && !comparison.is_unchanged(&key.0) {
            problems.push(refusal(all, key));
        }
    }
}

/// What `layers` give on a copy of `base`. The value itself is used up, so its view has to stand in.
fn merged_onto(base: &Data, layers: &[Layer], merge: Merge<'_>) -> Option<Data> {
    let document = Document::of_data(&without_derived(base.clone())).ok()?;
    let mut layers = layers.to_vec();
    layers.push(Layer { rank: Rank::Default, ..Layer::new("", None).holding(document) });
    merge(&layers).0
}

/// `view` without the keys that a function gives.
fn without_derived(view: Data) -> Data {
    let Data::Table(mut table) = view else { return view.map_children(without_derived) };
    table
        .entries
        .retain(|entry| entry.rules.is_none_or(|rules| rules.is_settable() && !rules.is_derived()));
    Data::table(table.entries).map_children(without_derived)
}

/// The result without the untrusted layers (`trusted`, `before`), and with them (`all`, `after`).
struct Comparison<'c> {
    trusted: &'c Provenance,
    all: &'c Provenance,
    before: Data,
    after: Data,
    /// It is false if `before` is only a stand-in: the trusted layers alone gave no value, say because an
    /// untrusted file sets a required key, or the load started from a given base.
    is_exact: bool,
    /// What the trusted layers give on such a base, for its computed keys.
    recomputed: Option<Data>,
}

impl Comparison<'_> {
    /// The keys to compare. One may be there several times.
    fn trusted_keys(&self) -> Vec<Key> {
        let all = self.all;
        let mut keys = Vec::new();
        for view in [&self.before, &self.after] {
            keys_by_type(&all.shape, view, &mut Vec::new(), &mut keys);
            keys_by_pattern(all, view, &mut Vec::new(), &mut keys);
        }
        // A view leaves out some keys, and the trace has those that are set or computed.
        for (key, _) in self.trusted.trace().writes() {
            if let Some(key) = trusted_part(all, key) {
                keys.push(key);
            }
        }
        for (key, write) in all.trace().writes() {
            if write.source.is_none()
                && let Some(key) = trusted_part(all, key)
            {
                keys.push(key);
            }
        }
        keys
    }

    /// Whether the trusted key at `steps` is the same with the untrusted layers as without them.
    fn is_unchanged(&self, steps: &[Step]) -> bool {
        let old = self.trusted.at(steps);
        let new = self.all.at(steps);
        // Another node won. That is a change even if it holds the same value.
        if place(old.source()) != place(new.source()) {
            return false;
        }
        let old_value = self.before.at(steps);
        let new_value = self.after.at(steps);
        let is_comparable = matches!(&new_value, Some(value) if self.is_comparable(steps, value));
        if new.is_from_function() {
            if self.is_exact && is_comparable {
                return old_value == new_value;
            }
            if is_comparable
                && let Some(recomputed) = &self.recomputed
                && recomputed.at(steps) == new_value
            {
                return true;
            }
            // The function sees the struct around the key, and nothing else.
            return !self.is_touched(parent_of(steps));
        }
        let Some(new_value) = new_value else {
            // The key is gone, which is fine only if it was never there.
            return old.source().is_none() && old_value.is_none();
        };
        // There is no true old value to compare with, so the same winning node has to do.
        if !self.is_exact && old.has_events() {
            return true;
        }
        // A new section may bring its defaults.
        let Some(old_value) = old_value else { return true };
        old_value == new_value && (is_comparable || !self.may_have_other_default(steps))
    }

    /// Whether `value`, the view at `steps`, shows all of the real value, so that an equal view
    /// proves an equal value.
    fn is_comparable(&self, steps: &[Step], value: &Data) -> bool {
        if value.any(&mut |part| matches!(part, Data::Opaque(_))) {
            return false;
        }
        match self.all.shape.at(steps) {
            Some(shape) => shape.is_comparable(),
            None => true,
        }
    }

    /// Whether an untrusted layer has anything at `steps` or inside.
    fn is_touched(&self, steps: &[Step]) -> bool {
        untrusted_node(self.all, steps).is_some()
    }

    /// Whether an untrusted layer may have replaced what holds the key, and its default with it.
    fn may_have_other_default(&self, steps: &[Step]) -> bool {
        for (depth, holder) in self.all.shape.path(parent_of(steps)).iter().enumerate() {
            let Some(node) = untrusted_node(self.all, &steps[..=depth]) else { continue };
            let merges = matches!(holder.shape.core(), Shape::Content(..) | Shape::Map { .. })
                && holder.field.is_none_or(|field| field.rules.strategy == Strategy::Merge);
            if !merges || node.is_null() {
                return true;
            }
        }
        // The layer may have chosen another variant of the whole value.
        matches!(self.all.shape.core(), Shape::Enum(_)) && self.is_touched(&[])
    }
}

/// The error for a trusted `key` that has changed. It points at the nearest untrusted node.
fn refusal(all: &Provenance, key: Key) -> Problem {
    let node = nearest_untrusted_node(all, &key.0);
    if let Some(node) = node
        && all.at(&key.0).kind() == Kind::Computed
    {
        let predicate = "is computed from keys that this file sets, which is not trusted";
        return Problem::about(DiagnosticKind::Untrusted, key, predicate).in_layer(node.layer);
    }
    Problem::about(DiagnosticKind::Untrusted, key, "would be changed by a file that is not trusted")
        .at_last(node.as_slice())
}

/// Tells one node from another across the two merges, in which the layers have the same numbers.
fn place(node: Option<Node<'_>>) -> Option<(u32, u32)> {
    let node = node?;
    Some((node.layer, node.index))
}

/// The key that holds the one at `steps`. The root stands for itself.
fn parent_of(steps: &[Step]) -> &[Step] {
    &steps[..steps.len().saturating_sub(1)]
}

/// Adds the outermost keys of `view` that the type makes trusted.
fn keys_by_type(shape: &Shape, view: &Data, steps: &mut Vec<Step>, found: &mut Vec<Key>) {
    for (step, value) in parts(view) {
        let children = shape.children(&step);
        let is_trusted = shape.trusts_key(&step);
        steps.push(step);
        if is_trusted {
            found.push(Key(steps.clone()));
        } else {
            for child in children {
                keys_by_type(&child.shape, value, steps, found);
            }
        }
        steps.pop();
    }
}

/// Adds the outermost keys of `view` that a pattern makes trusted.
fn keys_by_pattern(all: &Provenance, view: &Data, steps: &mut Vec<Step>, found: &mut Vec<Key>) {
    if all.guards.covered(Guard::Trusted, steps, &all.shape).is_some() {
        return found.push(Key(steps.clone()));
    }
    if all.guards.reaches_into(Guard::Trusted, steps, &all.shape) {
        for (step, value) in parts(view) {
            steps.push(step);
            keys_by_pattern(all, value, steps, found);
            steps.pop();
        }
    }
}

/// Refuses each node of an untrusted layer that sets a key which a pattern makes trusted, or that
/// unsets a section with such a key. A view need not show that key, so this goes by the trace.
/// Returns the keys that it has refused.
fn refuse_by_pattern(all: &Provenance, problems: &mut Problems) -> HashSet<Key> {
    let mut refused = HashSet::new();
    if !all.guards.has_trusted() {
        return refused;
    }
    for (key, write) in all.trace().writes() {
        let Some(source) = write.source else { continue };
        let node = all.node(source);
        if !all.layer_of(node).is_untrusted {
            continue;
        }
        for key in keys_written_by_pattern(all, key, node, write.effect) {
            if refused.insert(key.clone()) {
                let predicate = "cannot be set by a file that is not trusted";
                let problem = Problem::about(DiagnosticKind::Untrusted, key, predicate);
                problems.push(problem.at(Spot::name(node.key().unwrap_or(node))));
            }
        }
    }
    refused
}

/// The keys that a pattern makes trusted, and that `node` reached when it had this `effect` on `key`.
fn keys_written_by_pattern(
    all: &Provenance,
    Key(mut steps): Key,
    node: Node<'_>,
    effect: Effect,
) -> Vec<Key> {
    let mut keys = Vec::new();
    if let Some(length) = all.guards.covered(Guard::Trusted, &steps, &all.shape) {
        steps.truncate(length);
        keys.push(Key(steps));
    } else if effect != Effect::Part && !node.is_null() {
        // The node was read whole, so the keys inside it have no writes of their own.
        keys_by_pattern(all, &node.to_data(), &mut steps, &mut keys);
    } else if effect == Effect::Cleared && all.guards.trusts_key_inside(&steps, &all.shape) {
        keys.push(Key(steps));
    }
    keys
}

/// The values directly inside `view`, each with the step to it.
fn parts(view: &Data) -> Vec<(Step, &Data)> {
    let mut parts = Vec::new();
    match view.unwrapped() {
        Data::Table(table) => {
            for entry in &table.entries {
                parts.push((Step::Name(entry.name.clone()), &entry.value));
            }
        }
        Data::List(items) => {
            for (index, item) in items.iter().enumerate() {
                parts.push((Step::Index(index), item));
            }
        }
        _ => {}
    }
    parts
}

/// The trusted key that `key` is, or is inside of. The type's word counts before a pattern's.
fn trusted_part(all: &Provenance, Key(mut steps): Key) -> Option<Key> {
    let by_pattern = all.guards.covered(Guard::Trusted, &steps, &all.shape);
    let by_type = all.shape.trusted_length(&steps, &all.shape.path(&steps));
    steps.truncate(by_type.or(by_pattern)?);
    Some(Key(steps))
}

/// The highest node that an untrusted layer has at `steps`.
fn untrusted_node<'p>(all: &'p Provenance, steps: &[Step]) -> Option<Node<'p>> {
    all.at(steps).nodes().filter(|node| all.layer_of(*node).is_untrusted).last()
}

/// The same, or else that of the nearest key above which has one.
fn nearest_untrusted_node<'p>(all: &'p Provenance, steps: &[Step]) -> Option<Node<'p>> {
    for length in (0..=steps.len()).rev() {
        if let Some(node) = untrusted_node(all, &steps[..length]) {
            return Some(node);
        }
    }
    None
}

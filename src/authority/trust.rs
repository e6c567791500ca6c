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
    if !all.layers.iter().any(|layer| layer.is_untrusted)
        || !(all.guards.has_trusted() || all.shape.holds_trusted())
    {
        return;
    }
    let layers = without(&all.layers, |layer| layer.is_untrusted);
    let (merged, trace) = merge(&layers);
    let trusted = Provenance::new(all.shape.clone(), layers, trace, None);
    let merged = merged.map(|view| trusted.completed(view));
    let (after, is_exact) = (all.completed(view()), merged.is_some() && base.is_none());
    let before = base.cloned().or(merged).or_else(|| all.shape.defaults()).unwrap_or(Data::Null);

    let mut keys = Vec::new();
    for view in [&before, &after] {
        trusted_keys(&all.shape, view, &mut Vec::new(), &mut keys);
        keys_by_pattern(all, view, &mut Vec::new(), &mut keys);
    }
    // A view leaves out some keys, and the trace has those that are set or computed.
    for (key, _) in trusted.trace().writes() {
        keys.extend(trusted_part(all, key));
    }
    for (key, write) in all.trace().writes() {
        if write.source.is_none() {
            keys.extend(trusted_part(all, key));
        }
    }
    let recomputed = base.and_then(|base| merged_onto(base, &trusted.layers, merge));
    let comparison = Comparison { trusted: &trusted, all, before, after, is_exact, recomputed };
    let mut seen = refuse_by_pattern(all, problems);
    for key in keys {
        if seen.insert(key.clone()) && !comparison.is_unchanged(&key.0) {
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

/// The result without the untrusted layers, and with them.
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
    fn is_unchanged(&self, steps: &[Step]) -> bool {
        let (old, new) = (self.trusted.at(steps), self.all.at(steps));
        // Another node won. That is a change even if it holds the same value.
        if place(old.source()) != place(new.source()) {
            return false;
        }
        let (old_value, new_value) = (self.before.at(steps), self.after.at(steps));
        let is_comparable = new_value
            .as_ref()
            .is_some_and(|value| !value.any(&mut |part| matches!(part, Data::Opaque(_))))
            && self.all.shape.at(steps).is_none_or(|shape| shape.is_comparable());
        if new.is_from_function() {
            if self.is_exact && is_comparable {
                return old_value == new_value;
            }
            if is_comparable
                && self.recomputed.as_ref().is_some_and(|view| view.at(steps) == new_value)
            {
                return true;
            }
            // The function sees the struct around the key, and nothing else.
            return !self.is_touched(&steps[..steps.len().saturating_sub(1)]);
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

    /// Whether an untrusted layer has anything at `steps` or inside.
    fn is_touched(&self, steps: &[Step]) -> bool {
        untrusted_node(self.all, steps).is_some()
    }

    /// Whether an untrusted layer may have replaced what holds the key, and its default with it.
    fn may_have_other_default(&self, steps: &[Step]) -> bool {
        for (depth, holder) in
            self.all.shape.path(&steps[..steps.len().saturating_sub(1)]).iter().enumerate()
        {
            let Some(node) = untrusted_node(self.all, &steps[..=depth]) else { continue };
            let merges = matches!(holder.shape.core(), Shape::Content(..) | Shape::Map { .. })
                && holder.field.is_none_or(|field| field.rules.strategy == Strategy::Merge);
            if !merges || node.is_null() {
                return true;
            }
        }
        matches!(self.all.shape.core(), Shape::Enum(_)) && self.is_touched(&[])
    }
}

fn refusal(all: &Provenance, key: Key) -> Problem {
    let node = (0..=key.0.len()).rev().find_map(|length| untrusted_node(all, &key.0[..length]));
    if let Some(node) = node
        && all.at(&key.0).kind() == Kind::Computed
    {
        let predicate = "is computed from keys that this file sets, which is not trusted";
        return Problem::about(DiagnosticKind::Untrusted, key, predicate).in_layer(node.layer);
    }
    Problem::about(DiagnosticKind::Untrusted, key, "would be changed by a file that is not trusted")
        .at_last(node.as_slice())
}

fn place(node: Option<Node<'_>>) -> Option<(u32, u32)> {
    node.map(|node| (node.layer, node.index))
}

/// Adds the outermost trusted keys that `view` has.
fn trusted_keys(shape: &Shape, view: &Data, steps: &mut Vec<Step>, found: &mut Vec<Key>) {
    for (step, value) in parts(view) {
        let (children, is_trusted) = (shape.children(&step), shape.trusts_only(&step));
        steps.push(step);
        if is_trusted {
            found.push(Key(steps.clone()));
        } else {
            children.iter().for_each(|child| trusted_keys(&child.shape, value, steps, found));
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
    for (key, write) in all.trace().writes().filter(|_| all.guards.has_trusted()) {
        let Some((layer, index)) =
            write.source.filter(|(layer, _)| all.layers[*layer as usize].is_untrusted)
        else {
            continue;
        };
        let node = all.layers[layer as usize].document.node(layer, index);
        let mut keys = Vec::new();
        if let Some(length) = all.guards.covered(Guard::Trusted, &key.0, &all.shape) {
            keys.push(Key(key.0[..length].to_vec()));
        } else if write.effect != Effect::Part && !node.is_null() {
            keys_by_pattern(all, &node.to_data(), &mut key.0.clone(), &mut keys);
        } else if write.effect == Effect::Cleared && all.guards.names_key_inside(&key.0, &all.shape)
        {
            keys.push(key);
        }
        for key in keys.into_iter().filter(|key| refused.insert(key.clone())) {
            let problem = Problem::about(
                DiagnosticKind::Untrusted,
                key,
                "cannot be set by a file that is not trusted",
            );
            problems.push(problem.at(Spot::name(node.key().unwrap_or(node))));
        }
    }
    refused
}

/// The values directly inside `view`, each with the step to it.
fn parts(view: &Data) -> Vec<(Step, &Data)> {
    match view.unwrapped() {
        Data::Table(table) => table
            .entries
            .iter()
            .map(|entry| (Step::Name(entry.name.clone()), &entry.value))
            .collect(),
        Data::List(items) => (0..).map(Step::Index).zip(items).collect(),
        _ => Vec::new(),
    }
}

/// The trusted key that `key` is, or is inside of.
fn trusted_part(all: &Provenance, Key(mut steps): Key) -> Option<Key> {
    let mut length = all.guards.covered(Guard::Trusted, &steps, &all.shape);
    let mut parent = all.shape.clone();
    for (depth, child) in all.shape.path(&steps).into_iter().enumerate() {
        if parent.trusts_only(&steps[depth]) {
            length = Some(depth + 1);
            break;
        }
        parent = child.shape;
    }
    steps.truncate(length?);
    Some(Key(steps))
}

/// The highest node that an untrusted layer has at `steps`.
fn untrusted_node<'p>(all: &'p Provenance, steps: &[Step]) -> Option<Node<'p>> {
    all.at(steps).nodes().filter(|node| all.layers[node.layer as usize].is_untrusted).last()
}

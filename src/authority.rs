//! Who may set what: trusted keys against untrusted layers, and a policy against all others.

use std::collections::HashSet;

use crate::document::{Node, ValueKind};
use crate::key::{Key, Step};
use crate::layer::{Effect, Kind, Layer, Rank, Trace};
use crate::problem::{DiagnosticKind, Problem, Problems, Spot};
use crate::resolved::{History, Provenance};
use crate::shape::{Guard, Shape};
use crate::value::Data;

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
    let layers = without(&all.layers, &|layer| layer.is_untrusted);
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
    keys.extend(trusted.trace().writes().filter_map(|(key, _)| trusted_part(&all.shape, key)));
    let mut seen = refuse_by_pattern(all, problems);
    for key in keys.into_iter().filter(|key| seen.insert(key.clone())) {
        let (old, new) = (trusted.at(&key.0), all.at(&key.0));
        let is_same = match (before.at(&key.0), after.at(&key.0)) {
            _ if place(old.source()) != place(new.source()) => false,
            (_, None) => old.source().is_none() && before.at(&key.0).is_none(),
            // Where the trusted layers alone give no value, that the same one set it has to do.
            _ if !is_exact && old.has_events() => true,
            (None, Some(_)) => new.kind() != Kind::Computed,
            (Some(old), Some(new)) => old == new,
        };
        if is_same {
            continue;
        }
        let about = |predicate| Problem::about(DiagnosticKind::Untrusted, key.clone(), predicate);
        match culprit(all, &key) {
            Some(node) if new.kind() == Kind::Computed => problems.push(
                about("is computed from keys that this file sets, which is not trusted")
                    .in_layer(node.layer),
            ),
            node => problems.push(
                about("would be changed by a file that is not trusted").at_last(node.as_slice()),
            ),
        }
    }
}

/// The layers keep their numbers.
fn without(layers: &[Layer], is_left_out: &dyn Fn(&Layer) -> bool) -> Vec<Layer> {
    let emptied =
        |layer: &Layer| Layer { root: layer.root.filter(|_| !is_left_out(layer)), ..layer.clone() };
    layers.iter().map(emptied).collect()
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
fn trusted_part(shape: &Shape, Key(mut steps): Key) -> Option<Key> {
    let parents =
        [shape.clone()].into_iter().chain(shape.path(&steps).into_iter().map(|child| child.shape));
    let depth = parents.zip(&steps).position(|(parent, step)| parent.trusts_only(step))?;
    steps.truncate(depth + 1);
    Some(Key(steps))
}

/// The node of an untrusted layer that is nearest to `key`.
fn culprit<'p>(all: &'p Provenance, key: &Key) -> Option<Node<'p>> {
    let is_untrusted = |node: &Node<'_>| all.layers[node.layer as usize].is_untrusted;
    (0..=key.0.len())
        .rev()
        .find_map(|length| all.at(&key.0[..length]).nodes().filter(is_untrusted).last())
}

/// Warns of each value that has no effect because of a policy.
pub(crate) fn check_policy(all: &Provenance, problems: &mut Problems) {
    let rank = |node: Node<'_>| all.layers[node.layer as usize].rank;
    if all.layers.iter().all(|layer| layer.rank != Rank::Enforced) {
        return;
    }
    // A null above the section that is loaded leaves lower layers out of the merge.
    let is_ordinary = |node: &Node<'_>| rank(*node) == Rank::Ordinary;
    if !Layer::roots(&all.layers).iter().any(is_ordinary) {
        let others = without(&all.layers, &|layer| layer.rank == Rank::Enforced);
        for node in Layer::roots(&others).into_iter().filter(is_ordinary) {
            problems.push(Problem::overruled(Key::default(), node));
        }
    }
    let mut told: HashSet<(Key, u32)> = HashSet::new();
    for (key, write) in all.trace().writes() {
        let Some(node) = write
            .source
            .map(|(layer, index)| all.layers[layer as usize].document.node(layer, index))
        else {
            continue;
        };
        let is_section = node.kind == ValueKind::Table && !node.edits_list();
        let is_merged = write.effect == Effect::Part && (write.is_live || is_section);
        if rank(node) != Rank::Ordinary || is_merged {
            continue;
        }
        let histories: Vec<History<'_>> =
            (0..=key.0.len()).map(|length| all.at(&key.0[..length])).collect();
        let winner = histories
            .iter()
            .rev()
            .find_map(History::winning_node)
            .filter(|winner| rank(*winner) == Rank::Enforced);
        let is_told = (0..key.0.len())
            .any(|length| told.contains(&(Key(key.0[..length].to_vec()), node.layer)));
        if let Some(winner) = winner.filter(|_| !is_told && told.insert((key.clone(), node.layer)))
            && winner.to_data() != node.to_data()
        {
            problems.push(Problem::overruled(key, node).also("enforced", Spot::value(winner)));
        }
    }
}

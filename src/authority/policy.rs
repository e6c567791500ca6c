//! Telling the layers that a policy has overruled.

use std::collections::HashSet;

use super::without;
use crate::document::{Node, ValueKind};
use crate::key::{Key, Step};
use crate::layer::{Effect, Layer, Rank};
use crate::problem::{Problem, Problems, Spot};
use crate::resolved::Provenance;

/// Warns of each value that has no effect because of a policy.
pub(crate) fn check_policy(all: &Provenance, problems: &mut Problems) {
    if all.layers.iter().all(|layer| layer.rank != Rank::Enforced) {
        return;
    }
    // A null above the section that is loaded leaves lower layers out of the merge.
    if ordinary_roots(&all.layers).is_empty() {
        let without_policy = without(&all.layers, |layer| layer.rank == Rank::Enforced);
        for root in ordinary_roots(&without_policy) {
            problems.push(Problem::overruled(Key::default(), root));
        }
    }
    // Each is a key and the number of a layer that a policy has overruled there.
    let mut told: HashSet<(Key, u32)> = HashSet::new();
    for (key, write) in all.trace().writes() {
        let Some(source) = write.source else { continue };
        let node = all.node(source);
        // The parts of a merged node are judged by their own writes.
        let is_section = node.kind == ValueKind::Table && !node.edits_list();
        let is_merged = write.effect == Effect::Part && (write.is_live || is_section);
        if all.layer_of(node).rank != Rank::Ordinary || is_merged {
            continue;
        }
        let Some(winner) = winner_at(all, &key.0) else { continue };
        if all.layer_of(winner).rank != Rank::Enforced || is_told(&told, &key, node.layer) {
            continue;
        }
        told.insert((key.clone(), node.layer));
        if winner.to_data() != node.to_data() {
            problems.push(Problem::overruled(key, node).also("enforced", Spot::value(winner)));
        }
    }
}

/// Whether `layer` has been told of `key` or of a key above it. It is not told again of each key inside.
fn is_told(told: &HashSet<(Key, u32)>, key: &Key, layer: u32) -> bool {
    (0..=key.0.len()).any(|length| told.contains(&(Key(key.0[..length].to_vec()), layer)))
}

fn ordinary_roots(layers: &[Layer]) -> Vec<Node<'_>> {
    let mut roots = Layer::roots(layers);
    roots.retain(|root| layers[root.layer as usize].rank == Rank::Ordinary);
    roots
}

/// The node that has won at `steps`, or else at the nearest key above.
fn winner_at<'p>(all: &'p Provenance, steps: &[Step]) -> Option<Node<'p>> {
    let mut history = all.root();
    let mut winner = history.winning_node();
    for step in steps {
        history = history.child(step);
        winner = history.winning_node().or(winner);
    }
    winner
}

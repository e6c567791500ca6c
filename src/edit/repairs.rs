//! The changes that are added to a plan which does not come to the edit's meaning by itself.

use std::collections::BTreeSet;

use super::meaning::Meaning;
use super::plans::{Plan, Planner};
use super::request::{Request, leaves};
use super::stack::Outcome;
use super::text::Change;
use crate::document::Node;
use crate::key::Key;
use crate::shape::Shape;

impl Planner<'_> {
    /// Removes the keys of the file that `meaning` leaves without effect, such as those of a variant that
    /// is given up. Those that `plan` sets stay where they are.
    pub(super) fn removals(&self, plan: &Plan, meaning: &Meaning) -> Plan {
        let before = self.before;
        let search = DeadEntries {
            shape: before.shape(),
            touched: touched_by(plan),
            live_before: before.merged.live_nodes(before.layer),
            live_after: meaning.merged.live_nodes(before.layer),
        };
        let mut removals = Vec::new();
        if let Some(root) = before.root() {
            search.visit(root, &Key::default(), &mut removals);
        }
        removals
    }

    /// Resets the keys of lower layers that a plan has brought back, in `after`, though `meaning` is without
    /// them. That happens when a key is set in a section that the file had cleared.
    pub(super) fn resets(&self, request: &Request<'_>, meaning: &Meaning, after: &Outcome) -> Plan {
        let wanted = meaning.merged.scalars();
        let touched = request.touched();
        let mut places = BTreeSet::new();
        for (key, scalar) in after.merged.scalars() {
            if scalar.layer == after.layer || wanted.contains_key(&key) {
                continue;
            }
            // The reset goes to the outermost table around the key that holds no touched key.
            let mut shared = 0;
            for other in &touched {
                shared = shared.max(shared_steps(other, &key));
            }
            if let Some(steps) = key.0.get(..=shared)
                && let Some(place) = self.known_place(&Key(steps.to_vec()))
            {
                places.insert(place);
            }
        }
        let mut resets = Vec::new();
        for place in places {
            resets.push(Change::Replace(place, self.null.clone()));
        }
        resets
    }
}

/// How many steps both keys start with.
fn shared_steps(left: &Key, right: &Key) -> usize {
    let mut count = 0;
    for (left, right) in left.0.iter().zip(&right.0) {
        if left != right {
            break;
        }
        count += 1;
    }
    count
}

/// The keys that `plan` writes or removes.
fn touched_by(plan: &Plan) -> BTreeSet<Key> {
    let mut keys = BTreeSet::new();
    for change in plan {
        match change {
            Change::Merge(key, value) => keys.extend(leaves(key, value)),
            Change::Replace(key, _) | Change::Remove(key) => {
                keys.insert(key.clone());
            }
        }
    }
    keys
}

/// A search of the file for the entries that an edit leaves without effect.
struct DeadEntries<'s> {
    shape: &'s Shape,
    touched: BTreeSet<Key>,
    /// The indexes of the file's nodes that are in effect before the edit, and after it.
    live_before: BTreeSet<u32>,
    live_after: BTreeSet<u32>,
}

impl DeadEntries<'_> {
    /// Looks at the parts of `table`, which is at `key`, and into those that hold a touched key.
    fn visit(&self, table: Node<'_>, key: &Key, removals: &mut Plan) {
        for (step, part) in table.parts() {
            let is_entry = step.as_name().is_some();
            let key = Key(self.shape.canonical(key.join([step]).0));
            // In the order of keys, those inside a key come directly after it.
            if let Some(touched) = self.touched.range(&key..).next()
                && touched.0.starts_with(&key.0)
            {
                if *touched != key {
                    self.visit(part, &key, removals);
                }
            } else if is_entry
                && has_any_of(part, &self.live_before)
                && !has_any_of(part, &self.live_after)
            {
                removals.push(Change::Remove(key));
            }
        }
    }
}

/// Whether `node`, or a node inside it, has one of `indexes`.
fn has_any_of(node: Node<'_>, indexes: &BTreeSet<u32>) -> bool {
    indexes.range(node.index..node.end()).next().is_some()
}

//! The ways in which a file might hold an edit, the least invasive first. None of them has to be right:
//! each is loaded, and the first that comes to the edit's meaning is kept.

use std::collections::BTreeSet;

use super::meaning::Meaning;
use super::request::{Request, escaped, leaves};
use super::stack::Outcome;
use super::text::{Change, changed};
use crate::document::{Node, ValueKind};
use crate::key::{Key, LIST_EDITS, Step};
use crate::shape::Shape;
use crate::value::Data;

/// Of a set's items that may be the one at some index, only this many are tried.
const GUESSES: usize = 32;

/// Changes that are made together, in this order.
pub(super) type Plan = Vec<Change>;

pub(super) struct Planner<'p> {
    pub(super) before: &'p Outcome,
    /// The file is one of variables, in which an index counts the items of the merged list.
    pub(super) is_flat: bool,
    /// A `${` in a new value has to be escaped.
    pub(super) escapes: bool,
    /// How the file says null.
    pub(super) null: Data,
}

impl Planner<'_> {
    pub(super) fn plans(&self, request: &Request<'_>, meaning: &Meaning) -> Vec<Plan> {
        let mut plans = Vec::new();
        for spelling in &request.spellings {
            let value = self.written(spelling.clone());
            match &request.list_edit {
                Some(list) => self.edit_list(
                    list,
                    changed(Data::Null, &request.key.0[list.0.len()..], Some(value)),
                    &mut plans,
                ),
                None => self.set(&request.key, &value, meaning, &mut plans),
            }
            if let Some((key, whole)) = &meaning.whole {
                let value = self.written(changed(
                    whole.clone(),
                    &request.key.0[key.0.len()..],
                    Some(spelling.clone()),
                ));
                for place in self.places(key) {
                    plans.push(vec![Change::Replace(place, value.clone())]);
                }
            }
        }
        // A variable can hold the very text that the override has.
        if self.is_flat {
            let position = if request.list_edit.is_some() { plans.len() } else { 0 };
            plans.insert(
                position,
                vec![Change::Replace(request.key.clone(), Data::text(request.text))],
            );
        }
        plans
    }

    fn written(&self, value: Data) -> Data {
        if self.escapes { escaped(value) } else { value }
    }

    fn set(&self, key: &Key, value: &Data, meaning: &Meaning, plans: &mut Vec<Plan>) {
        let live = meaning.merged.live_nodes(self.before.layer);
        for place in self.places(key) {
            let first = plans.len();
            plans.push(vec![Change::Merge(place.clone(), value.clone())]);
            if matches!(value, Data::Table(_)) {
                // A table of which nothing stays in effect, such as that of another variant, is replaced.
                let is_given_up = self
                    .before
                    .given_at(&key.0)
                    .last()
                    .is_some_and(|own| !live.contains(&own.index));
                let is_whole = matches!(
                    self.before.merged.provenance.shape.at(&key.0).map(|shape| shape.core()),
                    Some(Shape::Leaf(_))
                );
                plans.insert(
                    if is_given_up && !is_whole && !self.is_flat { first } else { first + 1 },
                    vec![Change::Replace(place, value.clone())],
                );
            }
        }
        // Any index may be the next one, which adds an item.
        for depth in (0..key.0.len())
            .rev()
            .filter(|depth| !self.is_flat && key.0[*depth].as_name().is_none())
        {
            let item = vec![changed(Data::Null, &key.0[depth + 1..], Some(value.clone()))];
            for list in self.places(&Key(key.0[..depth].to_vec())) {
                if !self.before.own_node(&list).is_some_and(Node::edits_list) {
                    plans.push(self.extend(&list, &item));
                }
                plans.push(self.extend(&list.join([Step::fixed(LIST_EDITS[1])]), &item));
            }
        }
    }

    /// Adds `items` to the list that the file has at `place`, or makes one there.
    fn extend(&self, place: &Key, items: &[Data]) -> Plan {
        let own = self.before.own_node(place).filter(|own| !own.is_expanded());
        if let Some(list) = own
            && list.kind == ValueKind::List
            && !self.is_flat
        {
            let change = |(index, item): (usize, &Data)| {
                Change::Replace(place.join([Step::Index(index)]), item.clone())
            };
            return (list.child_count()..).zip(items).map(change).collect();
        }
        let mut all: Vec<Data> =
            own.into_iter().flat_map(Node::any_items).map(Node::to_data).collect();
        all.extend_from_slice(items);
        vec![Change::Replace(place.clone(), Data::List(all))]
    }

    /// `edits` is a table of `add` and `remove`, which join those that the file has.
    fn edit_list(&self, list: &Key, edits: Data, plans: &mut Vec<Plan>) {
        let [removed, added] = LIST_EDITS.map(|name| match edits.child(&Step::fixed(name)) {
            Some(Data::List(items)) => items.clone(),
            other => Vec::from_iter(other.cloned()),
        });
        for place in self.places(list) {
            let own = self.before.own_node(&place);
            if own.is_some_and(|own| !own.edits_list()) && !self.is_flat {
                continue;
            }
            let [removals, additions] = LIST_EDITS.map(|name| place.join([Step::fixed(name)]));
            let extend = |place, items: &[Data]| {
                if items.is_empty() { Vec::new() } else { self.extend(place, items) }
            };
            // A layer removes before it adds, so it has to take back an item that it adds itself.
            let taken_back = self.take_back(&additions, &removed);
            plans.push([extend(&removals, &removed), extend(&additions, &added)].concat());
            if !taken_back.is_empty() {
                plans.push([extend(&additions, &added), taken_back.clone()].concat());
                plans.push(
                    [extend(&removals, &removed), extend(&additions, &added), taken_back].concat(),
                );
            }
        }
    }

    /// Removes `items` from the list that the file has at `place`. An item of a keyed list is named by its key.
    fn take_back(&self, place: &Key, items: &[Data]) -> Plan {
        let Some(list) = self.before.own_node(place).filter(|own| !own.is_expanded()) else {
            return Vec::new();
        };
        let is_meant = |own: Node<'_>| {
            items.iter().any(|item| {
                is_like(own, item) || own.any_entries().any(|(_, field)| is_like(field, item))
            })
        };
        let (mut plan, mut kept) = (Vec::new(), Vec::new());
        for (index, own) in list.any_items().enumerate() {
            if is_meant(own) {
                plan.insert(0, Change::Remove(place.join([Step::Index(index)])));
            } else {
                kept.push(own.to_data());
            }
        }
        if plan.is_empty() || list.kind == ValueKind::List && !self.is_flat {
            return plan;
        }
        vec![Change::Replace(place.clone(), Data::List(kept))]
    }

    /// The keys under which the file may have what the result has at `key`.
    pub(super) fn places(&self, key: &Key) -> Vec<Key> {
        if let Some(place) = self.known_place(key) {
            return vec![place];
        }
        let last = key.0.iter().rposition(|step| step.as_name().is_none()).unwrap_or_default();
        let shown = self.before.merged.view.as_ref().and_then(|view| view.at(&key.0[..=last]));
        // Nothing traces the items of a set, whose order is its own.
        let (mut alike, mut others) = (Vec::new(), Vec::new());
        for list in self.places(&Key(key.0[..last].to_vec())) {
            let Some(own) = self.before.own_node(&list).filter(|_| shown.is_some()) else {
                continue;
            };
            for (step, item) in own.parts() {
                let place = list.join([step]).join(key.0[last + 1..].iter().cloned());
                if shown.as_deref().is_some_and(|shown| is_like(item, shown)) {
                    alike.push(place);
                } else {
                    others.push(place);
                }
            }
        }
        let mut places = if alike.is_empty() { others } else { alike };
        places.truncate(GUESSES);
        places
    }

    /// The same, if the merge has noted where the item comes from.
    pub(super) fn known_place(&self, key: &Key) -> Option<Key> {
        let last = key.0.iter().rposition(|step| step.as_name().is_none());
        let Some(last) = last.filter(|_| !self.is_flat) else { return Some(key.clone()) };
        let item = *self.before.given_at(&key.0[..=last]).last()?;
        Some(Key([&self.before.root()?.steps_to(item.index), &key.0[last + 1..]].concat()))
    }

    /// Removes the keys of the file that `meaning` leaves without effect, such as those of a variant that
    /// is given up. Those that `plan` sets stay where they are.
    pub(super) fn removals(&self, plan: &Plan, meaning: &Meaning) -> Plan {
        let sweep = Sweep {
            touched: touched_by(plan),
            was_live: self.before.merged.live_nodes(self.before.layer),
            is_live: meaning.merged.live_nodes(self.before.layer),
            before: self.before,
        };
        let mut removals = Vec::new();
        if let Some(root) = self.before.root() {
            sweep.visit(root, &Key::default(), &mut removals);
        }
        removals
    }

    /// Resets the keys of lower layers that a plan has brought back, in `after`, though `meaning` is without
    /// them. That happens when a key is set in a section that the file had cleared.
    pub(super) fn resets(&self, request: &Request<'_>, meaning: &Meaning, after: &Outcome) -> Plan {
        let (wanted, touched) = (meaning.merged.scalars(), request.touched());
        let mut keys = BTreeSet::new();
        for (key, (_, layer)) in after.merged.scalars() {
            if layer == after.layer || wanted.contains_key(&key) {
                continue;
            }
            let shared = touched
                .iter()
                .map(|own| {
                    own.0.iter().zip(&key.0).take_while(|(left, right)| left == right).count()
                })
                .max();
            keys.extend(
                key.0
                    .get(..=shared.unwrap_or(0))
                    .and_then(|steps| self.known_place(&Key(steps.to_vec()))),
            );
        }
        keys.into_iter().map(|key| Change::Replace(key, self.null.clone())).collect()
    }
}

/// Whether `node` is written as `value` is shown.
fn is_like(node: Node<'_>, value: &Data) -> bool {
    node.to_data() == *value || node.is_textual() && node.text() == value.unwrapped().to_text()
}

fn touched_by(plan: &Plan) -> BTreeSet<Key> {
    let mut keys = BTreeSet::new();
    for change in plan {
        match change {
            Change::Merge(key, value) => keys.extend(leaves(key, value)),
            Change::Replace(key, _) | Change::Remove(key) => drop(keys.insert(key.clone())),
        }
    }
    keys
}

/// A search of the file for the entries that an edit leaves without effect.
struct Sweep<'s> {
    before: &'s Outcome,
    touched: BTreeSet<Key>,
    was_live: BTreeSet<u32>,
    is_live: BTreeSet<u32>,
}

impl Sweep<'_> {
    fn visit(&self, table: Node<'_>, key: &Key, removals: &mut Plan) {
        let shape = &self.before.merged.provenance.shape;
        for (step, part) in table.parts() {
            let is_entry = step.as_name().is_some();
            let key = Key(shape.canonical(key.join([step]).0));
            let has_any =
                |nodes: &BTreeSet<u32>| nodes.range(part.index..part.end()).next().is_some();
            match self.touched.range(&key..).next() {
                Some(touched) if *touched == key => {}
                Some(touched) if touched.0.starts_with(&key.0) => self.visit(part, &key, removals),
                _ if is_entry && has_any(&self.was_live) && !has_any(&self.is_live) => {
                    removals.push(Change::Remove(key))
                }
                _ => {}
            }
        }
    }
}

//! The ways in which a file might hold an edit, the least invasive first. None of them has to be right:
//! each is loaded, and the first that comes to the edit's meaning is kept.
//!
//! In the key of an edit, an index counts the items of the merged list. A *place* is a key as the file
//! has it, in which an index counts the file's own items.

use super::meaning::{LeafCopy, Meaning};
use super::request::{Request, escaped, last_index};
use super::session::Session;
use super::stack::Outcome;
use super::text::{Change, with_value};
use crate::document::{Node, ValueKind};
use crate::format::Syntax;
use crate::key::{Key, LIST_EDITS, Step};
use crate::shape::Shape;
use crate::value::Data;

/// Of a set's items that may be the one at some index, only this many are tried.
const MOST_GUESSES: usize = 32;

const REMOVE: Step = Step::fixed(LIST_EDITS[0]);
const ADD: Step = Step::fixed(LIST_EDITS[1]);

/// Changes that are made together, in this order.
pub(super) type Plan = Vec<Change>;

pub(super) struct Planner<'p> {
    /// The stack before the edit.
    pub(super) before: &'p Outcome,
    /// The file is one of variables, in which an index counts the items of the merged list.
    is_dotenv: bool,
    /// A `${` in a new value has to be escaped.
    escapes: bool,
    /// How the file says null.
    pub(super) null: Data,
}

impl<'p> Planner<'p> {
    pub(super) fn new(session: &Session<'_>, before: &'p Outcome) -> Self {
        let is_dotenv = matches!(session.format.0, Syntax::Dotenv(_));
        let escapes = !is_dotenv && session.stack.file.is_interpolated();
        let null =
            if matches!(session.format.0, Syntax::Toml) { Data::unset() } else { Data::Null };
        Self { before, is_dotenv, escapes, null }
    }

    /// All plans for `request`, in the order in which they are tried.
    pub(super) fn plans(&self, request: &Request<'_>, meaning: &Meaning) -> Vec<Plan> {
        let mut plans = Vec::new();
        for spelling in &request.spellings {
            let value = self.escaped_if_needed(spelling.clone());
            if let Some(list) = &request.list_edit {
                let edits = with_value(Data::Null, &request.key.0[list.0.len()..], value);
                self.plan_list_edit(list, &edits, &mut plans);
            } else {
                self.plan_set(&request.key, &value, meaning, &mut plans);
                self.plan_new_item(&request.key, &value, &mut plans);
            }
            if let Some(leaf) = &meaning.leaf_copy {
                self.plan_leaf_copy(leaf, &request.key, spelling, &mut plans);
            }
        }
        // A variable can hold the very text that the override has. That is tried first, except for a
        // list edit, which should join those that the file has.
        if self.is_dotenv {
            let as_typed = vec![Change::Replace(request.key.clone(), Data::text(request.text))];
            let position = if request.list_edit.is_some() { plans.len() } else { 0 };
            plans.insert(position, as_typed);
        }
        plans
    }

    fn escaped_if_needed(&self, value: Data) -> Data {
        if self.escapes { escaped(value) } else { value }
    }

    /// Plans to write `value` at `key`. A table may be merged into the old one, or replace it.
    fn plan_set(&self, key: &Key, value: &Data, meaning: &Meaning, plans: &mut Vec<Plan>) {
        let is_table = matches!(value, Data::Table(_));
        let replaces_first = is_table && self.is_table_given_up(key, meaning);
        for place in self.places(key) {
            let position = plans.len();
            plans.push(vec![Change::Merge(place.clone(), value.clone())]);
            if is_table {
                let position = if replaces_first { position } else { position + 1 };
                plans.insert(position, vec![Change::Replace(place, value.clone())]);
            }
        }
    }

    /// Whether nothing of the file's table at `key` stays in effect, as with that of another variant.
    fn is_table_given_up(&self, key: &Key, meaning: &Meaning) -> bool {
        if self.is_dotenv {
            return false;
        }
        // The old value of a leaf is never in effect, even if the meaning repeats its keys.
        if let Some(shape) = self.before.shape().at(&key.0)
            && matches!(shape.core(), Shape::Leaf(_))
        {
            return false;
        }
        let Some(old) = self.before.given_at(&key.0).pop() else { return false };
        !meaning.merged.live_nodes(self.before.layer).contains(&old.index)
    }

    /// Plans to add an item that holds `value`. Any index of `key` may be the next one of its list, so
    /// each is tried, the innermost first.
    fn plan_new_item(&self, key: &Key, value: &Data, plans: &mut Vec<Plan>) {
        if self.is_dotenv {
            return;
        }
        for depth in (0..key.0.len()).rev() {
            if !matches!(key.0[depth], Step::Index(_)) {
                continue;
            }
            let items = [with_value(Data::Null, &key.0[depth + 1..], value.clone())];
            for list in self.places(&Key(key.0[..depth].to_vec())) {
                if !self.before.own_node(&list).is_some_and(Node::edits_list) {
                    plans.push(self.add_items(&list, &items));
                }
                plans.push(self.add_items(&list.join([ADD]), &items));
            }
        }
    }

    /// Plans to write all of `leaf`, with `value` at `key` inside it.
    fn plan_leaf_copy(&self, leaf: &LeafCopy, key: &Key, value: &Data, plans: &mut Vec<Plan>) {
        let inside = &key.0[leaf.key.0.len()..];
        let whole = self.escaped_if_needed(with_value(leaf.value.clone(), inside, value.clone()));
        for place in self.places(&leaf.key) {
            plans.push(vec![Change::Replace(place, whole.clone())]);
        }
    }

    /// Plans to join `edits`, a table of `add` and `remove`, to those that the file has for `list`.
    fn plan_list_edit(&self, list: &Key, edits: &Data, plans: &mut Vec<Plan>) {
        let removed = items_at(edits, &REMOVE);
        let added = items_at(edits, &ADD);
        for place in self.places(list) {
            // Edits cannot stand beside a plain list, but they can be variables of their own.
            if !self.is_dotenv
                && let Some(own) = self.before.own_node(&place)
                && !own.edits_list()
            {
                continue;
            }
            let removing = self.add_items(&place.join([REMOVE]), &removed);
            let adding = self.add_items(&place.join([ADD]), &added);
            plans.push([&removing[..], &adding].concat());
            // A layer removes before it adds, so it has to take back an item that it adds itself.
            let taking_back = self.remove_items(&place.join([ADD]), &removed);
            if !taking_back.is_empty() {
                plans.push([&adding[..], &taking_back].concat());
                plans.push([&removing[..], &adding, &taking_back].concat());
            }
        }
    }

    /// Adds `items` to the list that the file has at `place`, or makes one there.
    fn add_items(&self, place: &Key, items: &[Data]) -> Plan {
        let mut plan = Vec::new();
        if items.is_empty() {
            return plan;
        }
        let mut all = Vec::new();
        if let Some(list) = self.own_list(place) {
            if self.has_items_in_place(list) {
                for (offset, item) in items.iter().enumerate() {
                    let next = Step::Index(list.child_count() + offset);
                    plan.push(Change::Replace(place.join([next]), item.clone()));
                }
                return plan;
            }
            for old in list.any_items() {
                all.push(old.to_data());
            }
        }
        all.extend_from_slice(items);
        vec![Change::Replace(place.clone(), Data::List(all))]
    }

    /// Removes `items` from the list that the file has at `place`.
    fn remove_items(&self, place: &Key, items: &[Data]) -> Plan {
        let mut plan = Vec::new();
        let Some(list) = self.own_list(place) else { return plan };
        let mut kept = Vec::new();
        for (index, old) in list.any_items().enumerate() {
            if is_named_by_any(old, items) {
                // The last item goes first, so that the indexes of the others stay right.
                plan.insert(0, Change::Remove(place.join([Step::Index(index)])));
            } else {
                kept.push(old.to_data());
            }
        }
        if plan.is_empty() || self.has_items_in_place(list) {
            return plan;
        }
        vec![Change::Replace(place.clone(), Data::List(kept))]
    }

    /// What the file has at `place`, unless a reference has expanded to it. That must not be copied.
    fn own_list(&self, place: &Key) -> Option<Node<'p>> {
        let list = self.before.own_node(place)?;
        if list.is_expanded() { None } else { Some(list) }
    }

    /// Whether the items of `list` can be changed one by one. A text such as `a,b` is rewritten whole.
    fn has_items_in_place(&self, list: Node<'_>) -> bool {
        list.kind == ValueKind::List && !self.is_dotenv
    }

    /// The places at which the file may have what the result has at `key`.
    pub(super) fn places(&self, key: &Key) -> Vec<Key> {
        if let Some(place) = self.known_place(key) {
            return vec![place];
        }
        // Nothing traces the items of a set, whose order is its own. So the file's items that look
        // like the one in the result are guessed, or else all of them.
        let last = last_index(key).unwrap_or_default();
        let Some(view) = &self.before.merged.view else { return Vec::new() };
        let Some(shown) = view.at(&key.0[..=last]) else { return Vec::new() };
        let mut alike = Vec::new();
        let mut others = Vec::new();
        for list in self.places(&Key(key.0[..last].to_vec())) {
            let Some(own) = self.before.own_node(&list) else { continue };
            for (step, item) in own.parts() {
                let place = list.join([step]).join(key.0[last + 1..].iter().cloned());
                if is_like(item, &shown) {
                    alike.push(place);
                } else {
                    others.push(place);
                }
            }
        }
        let mut places = if alike.is_empty() { others } else { alike };
        places.truncate(MOST_GUESSES);
        places
    }

    /// The place of `key`, if it has no index or the merge has traced its item to this file.
    pub(super) fn known_place(&self, key: &Key) -> Option<Key> {
        if self.is_dotenv {
            return Some(key.clone());
        }
        let Some(last) = last_index(key) else { return Some(key.clone()) };
        let item = self.before.given_at(&key.0[..=last]).pop()?;
        let to_item = self.before.root()?.steps_to(item.index);
        Some(Key([&to_item, &key.0[last + 1..]].concat()))
    }
}

/// The items that `edits` has under `add` or `remove`. A single value is one item.
fn items_at(edits: &Data, edit: &Step) -> Vec<Data> {
    match edits.child(edit) {
        Some(Data::List(items)) => items.clone(),
        Some(item) => vec![item.clone()],
        None => Vec::new(),
    }
}

/// Whether one of `names` stands for `item`. An item of a keyed list is named by one of its fields.
fn is_named_by_any(item: Node<'_>, names: &[Data]) -> bool {
    for name in names {
        if is_like(item, name) || item.any_entries().any(|(_, field)| is_like(field, name)) {
            return true;
        }
    }
    false
}

/// Whether `node` is written as `value` is shown.
fn is_like(node: Node<'_>, value: &Data) -> bool {
    node.to_data() == *value || (node.is_textual() && node.text() == value.unwrapped().to_text())
}

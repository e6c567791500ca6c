//! The review of a draft that the type has taken, as far as it reads that in sight.
//!
//! A type does not refuse all that is wrong. It passes over keys, takes a null that should have
//! removed an entry, and never sees the values that a higher layer replaced.

use super::aliases::own_name_in_sight;
use super::combine::Null;
use super::draft::{BASE, Draft, Fault, Status, Trick};
use super::learned::Kind;
use super::settle::Extraction;
use super::site::Site;
use super::wish;
use crate::document::{Asked, Expect, Manner, Node, ValueKind};
use crate::value::scalar;

/// A value that a higher layer replaced, as a draft of its own.
pub(super) struct Replaced<'a> {
    /// The path to the value that took its place.
    pub(super) path: Vec<usize>,
    pub(super) draft: Draft<'a>,
}

impl<'a> Extraction<'a> {
    /// Looks for what the type passed over in `draft`. Returns whether the draft changed, and has to be
    /// read again.
    pub(super) fn review(&mut self, site: &Site<'a>, draft: &mut Draft<'a>) -> bool {
        if draft.is_buffered() {
            return self.survey(site, draft);
        }
        if self.follow_tag(site, draft, &[]) {
            return true;
        }
        let is_open = draft.is_open();
        let is_map = draft.learned.is_none() && !is_open && wish::is_plain_map(&draft.asked);
        let mut has_changed = is_map && self.remove_nulls(draft, &draft.present());
        for position in 0..draft.children.len() {
            note_hidden_default(site, draft, position);
            let child = &draft.children[position];
            if matches!(child.status, Status::StandIn(_) | Status::Overruled) || child.is_copy() {
                continue;
            }
            if child.asked.manner == Manner::Ignored {
                note_ignored(draft, position);
                continue;
            }
            if child.is_there() {
                learn_own_name(site, draft, position);
                if !draft.children[position].is_choice() {
                    has_changed |= self.merger.reconsider(draft, position);
                }
            }
            let child = &draft.children[position];
            if !child.children.is_empty() || child.is_buffered() {
                let inner = site.inside(draft, position);
                has_changed |= self.review(&inner, &mut draft.children[position]);
            }
        }
        if has_changed {
            return true;
        }
        is_open && draft.is_there() && self.survey(site, draft)
    }

    /// Reads the values that higher layers replaced in `draft` and in sight inside it, as `load` does.
    /// Adds those to `found` that the type may have something to say about. `path` leads to `draft`.
    pub(super) fn check_replaced(
        &self,
        site: &Site<'a>,
        draft: &Draft<'a>,
        path: &mut Vec<usize>,
        found: &mut Vec<Replaced<'a>>,
    ) {
        let mut replaced = draft.replaced.clone();
        replaced.retain(|node| node.layer != BASE);
        self.merger.sort(&mut replaced);
        // Each turn takes the highest run of the nodes that are left.
        while let Some(&last) = replaced.last() {
            if last.is_null() || (replaced.len() == 1 && surely_fits(last, &draft.asked)) {
                replaced.pop();
                continue;
            }
            let mut lower = Draft { learned: draft.learned.clone(), ..Draft::default() };
            self.merger.fill(&mut lower, replaced, Null::Value);
            if !surely_fits(last, &draft.asked) {
                self.find_faults(site, &mut lower);
            }
            replaced = std::mem::take(&mut lower.replaced);
            found.push(Replaced { path: path.clone(), draft: lower });
        }
        if draft.is_buffered() {
            return;
        }
        for position in 0..draft.children.len() {
            let child = &draft.children[position];
            if needs_check(child) {
                path.push(position);
                self.check_replaced(&site.inside(draft, position), child, path, found);
                path.pop();
            }
        }
    }

    /// Has a trial note the faults of `draft` in it.
    fn find_faults(&self, site: &Site<'a>, draft: &mut Draft<'a>) {
        let mut trial = self.trial();
        while trial.settle(site, draft, &mut site.check()) {
            if !trial.review(site, draft) {
                break;
            }
        }
        trial.review(site, draft);
    }
}

/// Whether the type reads `draft` in sight, and may refuse a value that was replaced in it.
fn needs_check(draft: &Draft<'_>) -> bool {
    if draft.asked.manner == Manner::Ignored || draft.is_copy() || draft.status == Status::Overruled
    {
        return false;
    }
    !draft.children.is_empty()
        || draft.replaced.iter().any(|node| !surely_fits(*node, &draft.asked))
}

/// Whether the type would take `node` where it asked like this. Only built-in types are sure to.
pub(super) fn surely_fits(node: Node<'_>, asked: &Asked) -> bool {
    if node.layer == BASE {
        return true;
    }
    if let Some(Expect::Choice(names)) = asked.expect {
        return node.kind == ValueKind::String && names.contains(&node.text());
    }
    if !wish::is_built_in(asked) {
        return false;
    }
    match asked.expect {
        Some(Expect::String) => node.is_textual(),
        Some(Expect::Bool) => {
            node.kind == ValueKind::Bool
                || (node.is_untyped() && scalar::boolean(node.text()).is_some())
        }
        Some(Expect::Float) => node.is_number() && scalar::float::<f32>(node.text()).is_some(),
        Some(expect @ Expect::Integer { .. }) => {
            let is_number = node.kind == ValueKind::Integer || node.is_untyped();
            if !is_number || node.doubt_as_integer().is_some() {
                return false;
            }
            let Some(number) = scalar::integer(node.text()) else { return false };
            expect.bounds(None).contains(&number)
        }
        _ => false,
    }
}

/// A variable for one item cannot keep the other items of a default that only serde knows. This notes
/// whether the list at `position` has such a default.
fn note_hidden_default<'a>(site: &Site<'a>, table: &mut Draft<'a>, position: usize) {
    let list = &table.children[position];
    let is_edited = matches!(list.live.first(), Some(node) if node.edits_items());
    if is_edited && list.is_there() && !list.is_item() && !list.asked.is_optional {
        table.children[position].progress.hides_default =
            site.attempt_with(table, &[position], Trick::Withheld).passes();
    }
}

/// A key that the type had no use for is unknown, unless the type lists it or wrote it itself.
fn note_ignored(table: &mut Draft<'_>, position: usize) {
    let child = &table.children[position];
    let is_listed =
        matches!(table.asked.expect, Some(Expect::Struct(names)) if names.contains(&&*child.name));
    // serde writes the name of a struct with `#[serde(tag)]` under that tag, and does not read it.
    let struct_name = table.asked.name;
    let is_tag = !struct_name.is_empty()
        && matches!(child.written(), Some(node) if node.is_textual() && node.text() == struct_name);
    if child.is_item() || is_listed || is_tag || table.asked.expect == Some(Expect::Nothing) {
        return;
    }
    table.children[position].set_fault(Fault::Unknown { is_denied: false, meant: None });
}

/// serde lists all names of a field alike. Only its error about a key given twice tells its own.
fn learn_own_name<'a>(site: &Site<'a>, table: &mut Draft<'a>, position: usize) {
    let child = &table.children[position];
    let is_in_doubt = match (child.field, &table.learned) {
        (Some(field), _) => !field.knows_own_name(),
        (_, Some(learned)) => {
            matches!(learned.kind, Kind::Open { is_map: false }) && child.known_as.is_none()
        }
        (_, None) => {
            matches!(table.asked.expect, Some(Expect::Struct(_))) && child.known_as.is_none()
        }
    };
    if !is_in_doubt || child.status != Status::Given || table.asked.manner == Manner::Tagged {
        return;
    }
    let name = own_name_in_sight(site, child);
    let child = &mut table.children[position];
    match (child.field, name) {
        (Some(field), Some(name)) => field.learn_own_name(name),
        (None, Some(name)) => child.known_as = Some(name.into()),
        (_, None) => child.known_as = Some(child.name.to_string().into()),
    }
}

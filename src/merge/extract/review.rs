//! What is left to do in a draft that the type has taken.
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

impl<'a> Extraction<'a> {
    /// Returns whether the draft changed, and has to be read again.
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
                has_changed |=
                    !matches!(draft.children[position].asked.expect, Some(Expect::Choice(_)))
                        && self.merger.reconsider(draft, position);
            }
            if !draft.children[position].children.is_empty()
                || draft.children[position].is_buffered()
            {
                let inner = site.inside(draft, position);
                has_changed |= self.review(&inner, &mut draft.children[position]);
            }
        }
        has_changed || is_open && draft.is_there() && self.survey(site, draft)
    }

    /// Reads the values that higher layers replaced in `draft` and in sight inside it, as `load` does.
    /// Returns those that the type has something to say about, each with its path.
    pub(super) fn check_replaced(
        &self,
        site: &Site<'a>,
        draft: &Draft<'a>,
        path: &mut Vec<usize>,
        found: &mut Vec<(Vec<usize>, Draft<'a>)>,
    ) {
        let mut replaced = draft.replaced.clone();
        replaced.retain(|node| node.layer != BASE);
        self.merger.sort(&mut replaced);
        while let Some(&last) = replaced.last() {
            if last.is_null() || replaced.len() == 1 && surely_fits(last, &draft.asked) {
                replaced.pop();
                continue;
            }
            let mut lower = Draft { learned: draft.learned.clone(), ..Draft::default() };
            self.merger.fill(&mut lower, std::mem::take(&mut replaced), Null::Value);
            let mut check = self.trial();
            if !surely_fits(last, &draft.asked) {
                while check.settle(site, &mut lower, &mut site.check())
                    && check.review(site, &mut lower)
                {}
                check.review(site, &mut lower);
            }
            replaced = std::mem::take(&mut lower.replaced);
            found.push((path.clone(), lower));
        }
        for (position, child) in draft.children.iter().enumerate() {
            let is_in_sight = child.asked.manner != Manner::Ignored && !child.is_copy();
            let is_open_question = !child.children.is_empty()
                || !child.replaced.iter().all(|node| surely_fits(*node, &child.asked));
            if is_in_sight
                && is_open_question
                && !draft.is_buffered()
                && child.status != Status::Overruled
            {
                path.push(position);
                self.check_replaced(&site.inside(draft, position), child, path, found);
                path.pop();
            }
        }
    }
}

/// Whether the type would take `node` where it asked like this. Only built-in types are sure to.
pub(super) fn surely_fits(node: Node<'_>, asked: &Asked) -> bool {
    match asked.expect {
        _ if node.layer == BASE => true,
        Some(Expect::Choice(names)) => {
            node.kind == ValueKind::String && names.contains(&node.text())
        }
        _ if !wish::is_built_in(asked) => false,
        Some(Expect::String) => node.is_textual(),
        Some(Expect::Bool) => {
            node.kind == ValueKind::Bool
                || node.is_untyped() && scalar::boolean(node.text()).is_some()
        }
        Some(Expect::Float) => node.is_number() && scalar::float::<f32>(node.text()).is_some(),
        Some(expect @ Expect::Integer { .. }) if node.doubt_as_integer().is_none() => {
            let is_number = node.kind == ValueKind::Integer || node.is_untyped();
            is_number
                && scalar::integer(node.text())
                    .is_some_and(|number| expect.bounds(None).contain(&number))
        }
        _ => false,
    }
}

/// A variable for one item cannot keep the other items of a default that only serde knows.
fn note_hidden_default<'a>(site: &Site<'a>, table: &mut Draft<'a>, position: usize) {
    let list = &table.children[position];
    let is_edited = list.live.first().is_some_and(|node| node.edits_items());
    if is_edited && list.is_there() && list.index.is_none() && !list.asked.is_optional {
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
    let is_tag = child.written().is_some_and(|node| {
        node.is_textual() && !table.asked.name.is_empty() && node.text() == table.asked.name
    });
    if child.index.is_none() && !is_listed && !is_tag && table.asked.expect != Some(Expect::Nothing)
    {
        table.children[position].fault =
            Some(Box::new(Fault::Unknown { is_denied: false, meant: None }));
    }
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
        _ => child.known_as = Some(name.map_or_else(|| child.name.to_string().into(), Into::into)),
    }
}

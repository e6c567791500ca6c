//! The fields that sources have to know of before the merge.

use std::sync::{Arc, Mutex, PoisonError};

use super::table::InfoId;
use super::{RecordId, Shape};
use crate::key::{Key, Step};

#[derive(Clone, Default)]
pub(crate) struct SpecialFields {
    /// Those with `env = "NAME"`.
    pub(crate) variables: Vec<(&'static str, Key, Shape)>,
    /// Those with `was = "old.path"`.
    pub(crate) moves: Vec<Move>,
}

#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) old: Key,
    pub(crate) new: Key,
    pub(crate) shape: Shape,
}

impl Shape {
    /// Finding them takes a walk of the whole type, so they are kept.
    pub(crate) fn special_fields(&self) -> Arc<SpecialFields> {
        static KNOWN: Mutex<Vec<(InfoId, Arc<SpecialFields>)>> = Mutex::new(Vec::new());
        let (Key(mut section), shape) = self.section();
        // Only the derive writes such attributes.
        let Some((id @ InfoId::Derived(_), _)) = shape.record_id() else { return Arc::default() };
        let known = || KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let is_whole = section.is_empty();
        if let Some((_, fields)) = known().iter().find(|(own, _)| is_whole && *own == id) {
            return Arc::clone(fields);
        }
        let mut fields = SpecialFields::default();
        fields.add(shape, &mut section, &mut Vec::new());
        let fields = Arc::new(fields);
        known().extend(is_whole.then(|| (id, Arc::clone(&fields))));
        fields
    }
}

impl SpecialFields {
    /// `enclosing` names the types above, so that a recursive one ends.
    fn add(&mut self, shape: &Shape, steps: &mut Vec<Step>, enclosing: &mut Vec<RecordId>) {
        let Some(id) = shape.record_id().filter(|id| !enclosing.contains(id)) else { return };
        enclosing.push(id);
        shape.members(&mut |member| {
            let shape = member.shape();
            steps.push(Step::fixed(member.name));
            self.add(&shape, steps, enclosing);
            if let Some(field) = member.field() {
                self.variables
                    .extend(field.env.map(|name| (name, Key(steps.clone()), shape.clone())));
                let moved = |old| Move { old, new: Key(steps.clone()), shape: shape.clone() };
                self.moves
                    .extend(field.was.iter().filter_map(|old| Key::parse(old).ok()).map(moved));
            }
            steps.pop();
        });
        enclosing.pop();
    }
}

//! The fields that sources have to know of before the merge.

use std::sync::{Arc, Mutex, PoisonError};

use super::table::InfoId;
use super::{RecordId, Shape};
use crate::key::{Key, Step};

/// The fields of one type that have `env`, `was` or `command`.
#[derive(Clone, Default)]
pub(crate) struct SpecialFields {
    /// Those with `env = "NAME"`.
    pub(crate) variables: Vec<(&'static str, Key, Shape)>,
    /// Those with `was = "old.path"`, each before the section that holds it. The items of lists and
    /// maps have moves of their own.
    pub(crate) moves: Vec<Move>,
    /// Whether a field at any depth has `was`.
    pub(crate) has_moves: bool,
    /// The same for `command`.
    #[cfg(feature = "commands")]
    pub(crate) has_commands: bool,
}

/// A former path of a key, with the path and the shape that the key has today.
#[derive(Clone)]
pub(crate) struct Move {
    pub(crate) old: Key,
    pub(crate) new: Key,
    pub(crate) shape: Shape,
}

impl Shape {
    /// The special fields of this shape. Finding them takes a walk of the whole type, so they are cached.
    pub(crate) fn special_fields(&self) -> Arc<SpecialFields> {
        static KNOWN: Mutex<Vec<(InfoId, Arc<SpecialFields>)>> = Mutex::new(Vec::new());
        let (section, shape) = self.section();
        // Only the derive writes such attributes, so any other type can only hold one that has them.
        let Some((id @ InfoId::Derived(_), _)) = shape.record_id() else {
            return Arc::new(SpecialFields::of_container(shape));
        };
        // The keys start with the section, so the cache is only right for the root.
        if !section.is_root() {
            return Arc::new(SpecialFields::of(shape, section));
        }
        for (own, fields) in KNOWN.lock().unwrap_or_else(PoisonError::into_inner).iter() {
            if *own == id {
                return Arc::clone(fields);
            }
        }
        let fields = Arc::new(SpecialFields::of(shape, section));
        KNOWN.lock().unwrap_or_else(PoisonError::into_inner).push((id, Arc::clone(&fields)));
        fields
    }

    /// Whether `step` leads to an item of a list or to an entry of a map. Such a value has no fixed
    /// path, so the former paths of its fields start at the value itself.
    pub(crate) fn leads_to_item(&self, step: &Step) -> bool {
        let Step::Name(name) = step else { return true };
        !matches!(self, Self::Section(..)) && !self.is_edit(name) && !self.has_member(name)
    }

    /// `key`, with each combination of the aliases that the tables on the way to it have.
    pub(crate) fn spellings_of(&self, key: &Key) -> Vec<Key> {
        let mut spellings = vec![key.clone()];
        for (depth, child) in self.path(&key.0).into_iter().enumerate() {
            for known in spellings.clone() {
                for alias in child.aliases() {
                    let mut spelling = known.clone();
                    spelling.0[depth] = Step::name(*alias);
                    spellings.push(spelling);
                }
            }
        }
        spellings
    }

    /// The key that `steps` name today, whichever aliases and former paths they are written with.
    pub(crate) fn current_key(&self, steps: &[Step]) -> Key {
        let special = self.special_fields();
        let mut steps = self.canonical(steps.to_vec());
        if !special.has_moves {
            return Key(steps);
        }
        for moved in &special.moves {
            // If `log` has become `log.level`, that name now means the section.
            if steps.starts_with(&moved.old.0) && !moved.new.0.starts_with(&moved.old.0) {
                steps = self.canonical([&moved.new.0, &steps[moved.old.0.len()..]].concat());
                break;
            }
        }
        // The moves inside an item start at that item.
        let mut parent = self.clone();
        for (depth, child) in self.path(&steps).into_iter().enumerate() {
            if parent.leads_to_item(&steps[depth]) {
                let Key(inside) = child.shape.current_key(&steps[depth + 1..]);
                return Key([&steps[..=depth], &inside].concat());
            }
            parent = child.shape;
        }
        Key(steps)
    }
}

impl SpecialFields {
    /// The items of a container have no fixed keys, so only what holds at any depth carries over.
    fn of_container(shape: &Shape) -> Self {
        match shape {
            Shape::Option(item) | Shape::List { item, .. } | Shape::Map { item, .. } => {
                Self { variables: Vec::new(), moves: Vec::new(), ..*item.special_fields() }
            }
            _ => Self::default(),
        }
    }

    /// Those of a struct or an enum that stands at `section`.
    fn of(shape: &Shape, Key(mut section): Key) -> Self {
        let has_moves =
            shape.any(&mut |_, field| matches!(field, Some(field) if !field.was.is_empty()));
        let mut fields = Self { has_moves, ..Self::default() };
        #[cfg(feature = "commands")]
        {
            fields.has_commands =
                shape.any(&mut |_, field| matches!(field, Some(field) if field.command.is_some()));
        }
        fields.add(shape, &mut section, &mut Vec::new());
        // A section that is an item of a list gets its moves as any other item does.
        if section.iter().any(|step| step.as_name().is_none()) {
            fields.moves.clear();
        }
        fields
    }

    /// Adds the special fields of `shape`, which is at `steps`. `enclosing` names the types above, so
    /// that the walk of a recursive one ends.
    fn add(&mut self, shape: &Shape, steps: &mut Vec<Step>, enclosing: &mut Vec<RecordId>) {
        let Some(id) = shape.record_id() else { return };
        if enclosing.contains(&id) {
            return;
        }
        enclosing.push(id);
        for member in shape.member_list() {
            let shape = member.shape();
            let first_inside = self.moves.len();
            steps.push(Step::fixed(member.name));
            self.add(&shape, steps, enclosing);
            if let Some(field) = member.field() {
                if let Some(name) = field.env {
                    self.variables.push((name, Key(steps.clone()), shape.clone()));
                }
                let inside = first_inside..self.moves.len();
                for old in field.was {
                    let Ok(old) = Key::parse(old) else { continue };
                    let moved = Move { old, new: Key(steps.clone()), shape: shape.clone() };
                    self.add_through(&moved, inside.clone());
                    self.moves.push(moved);
                }
            }
            steps.pop();
        }
        enclosing.pop();
    }

    /// A key that was renamed inside a renamed `section` also has a path with both old names. This
    /// adds that path for each of the moves at the positions `inside`.
    fn add_through(&mut self, section: &Move, inside: std::ops::Range<usize>) {
        for position in inside {
            let inner = &self.moves[position];
            if let Some(rest) = inner.old.0.strip_prefix(&section.new.0[..]) {
                let old = Key([&section.old.0, rest].concat());
                self.moves.push(Move { old, ..inner.clone() });
            }
        }
    }
}

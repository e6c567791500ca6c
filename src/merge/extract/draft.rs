//! A draft is the merge of the layers as a tree that can still be changed.
//!
//! The type reads it as if it were one file. Each value also keeps the nodes that it came from, and all
//! that the readings have found out about it.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use super::learned::{Kind, Learned};
use super::wish::{Wish, WishKind};
use crate::document::{Asked, Expect, Guess, Manner, Node, Unreadable};
use crate::key::Step;
use crate::layer::Effect;
use crate::shape::Field;
use crate::value::Data;

/// The number of the layer that holds the value which the others are merged onto. It is no layer of
/// the stack, so its nodes have neither origins nor problems.
pub(super) const BASE: u32 = u32::MAX;

/// The positions of the children that lead from one draft to a draft inside it.
pub(super) type Path = [usize];

/// One value of the merged document.
#[derive(Clone, Default)]
pub(super) struct Draft<'a> {
    /// Its key, as the highest layer wrote it. The type gets this one.
    pub(super) name: Cow<'a, str>,
    /// Its position, if it is an item of a list.
    pub(super) index: Option<usize>,
    /// The one name by which origins and listings know all spellings of its key.
    pub(super) known_as: Option<Cow<'static, str>>,
    /// The field that the key names, if its struct lists its fields.
    pub(super) field: Option<&'static Field>,
    /// What probes have shown of the type here. Plain scalars and values out of sight go without.
    pub(super) learned: Option<Arc<Learned>>,

    pub(super) content: Content,
    pub(super) children: Vec<Draft<'a>>,
    /// The nodes that make the value, lowest first.
    pub(super) live: Vec<Node<'a>>,
    /// The nodes that a higher layer replaced.
    pub(super) replaced: Vec<Node<'a>>,
    /// The null that took the key back to its default, or removed it.
    pub(super) reset: Option<Reset<'a>>,

    pub(super) status: Status,
    pub(super) fault: Option<Box<Fault>>,
    /// What the type asked for here, in the last reading that got this far.
    pub(super) asked: Asked,
    /// What the type wants here, if it reads a copy and a trial has told.
    pub(super) wish: Option<Wish>,
    pub(super) progress: Progress,

    /// How the next reading gives it.
    pub(super) trick: Trick,
    /// Where it was in the document of the last reading.
    pub(super) slot: Cell<u32>,
}

/// A null that the type does not get, and what it did in place of that.
#[derive(Clone, Copy)]
pub(super) struct Reset<'a> {
    pub(super) null: Node<'a>,
    pub(super) effect: Effect,
}

/// What the type is given for a draft. The parts of a list or a table are the draft's children.
#[derive(Clone, Default)]
pub(super) enum Content {
    /// The highest live node as it stands, with this guess for its untyped text.
    Written(Guess),
    /// What the highest live node means, where the type cannot read it as it is written. Without a
    /// live node, it is a value that we supply.
    Made(Data),
    List,
    #[default]
    Table,
}

/// Why the type gets a draft, or why it does not.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Status {
    /// Some layer has it.
    #[default]
    Given,
    /// An empty table for a section that no layer has.
    Filler,
    /// The stand-in of this number, for a key that is missing in a load that has failed.
    StandIn(usize),
    /// A higher layer chose a variant that has no such key.
    Overruled,
    /// The type does not get it, because null removed it or because it has a fault.
    Gone,
}

/// What is wrong with a draft. `account` turns it into an error or a warning.
#[derive(Clone)]
pub(super) enum Fault {
    /// The type refused the value.
    Refused(Unreadable),
    /// A map refused the key.
    RefusedKey(Unreadable),
    /// The type needs a value like this, and no layer has one.
    Missing(Expect),
    /// The type passes over the key, or with `is_denied` refuses it. It may be a typo of `meant`.
    Unknown { is_denied: bool, meant: Option<String> },
    /// The type refused the value, and then passed over its own error.
    WithoutEffect,
}

/// What has been done to a draft already. Each is done once, which is why the work ends.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    /// How often the reading failed somewhere inside it.
    pub(super) refusals: u8,
    /// How often it was given in another way.
    pub(super) rereadings: u8,
    /// We have looked whether a higher layer changes its tag.
    pub(super) has_checked_tag: bool,
    /// We have looked for the rest of this table under another name.
    pub(super) has_sought_alias: bool,
    /// This is a copy, in the table of a trial of whether two keys are one field.
    pub(super) is_beside_trial: bool,
    /// We have looked whether the higher layers choose another untagged variant.
    pub(super) has_chosen_variant: bool,
    /// Its keys have been sorted so that those of the highest layer come first.
    pub(super) is_highest_first: bool,
    /// Each of its keys out of sight has been asked about.
    pub(super) is_surveyed: bool,
    /// Only some of its items are given, and the type would have had a default without them.
    pub(super) hides_default: bool,
    /// A part with a fault was taken out, so what the type says of the whole may be our doing.
    pub(super) is_damaged: bool,
}

/// A way to give a value by which the type tells something about it. None of them makes up a value.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Trick {
    #[default]
    None,
    /// It is left out.
    Withheld,
    /// It is given before the other keys of its table.
    First,
    /// No field can read it, so an error means that some field tried.
    Sealed,
    /// The same, before the other keys of its table.
    SealedFirst,
    /// It is given twice before the other keys, so that a struct names the field that it is.
    Twice,
    /// A sealed copy follows it, so an error about the copy means that the value itself was read.
    ThenSealed,
    /// The same, before the other keys of its table.
    FirstThenSealed,
}

impl Trick {
    pub(super) fn goes_first(self) -> bool {
        matches!(self, Self::First | Self::SealedFirst | Self::Twice | Self::FirstThenSealed)
    }
}

impl<'a> Draft<'a> {
    pub(super) fn named(name: impl Into<Cow<'a, str>>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// A value that no node holds as it stands.
    pub(super) fn made(data: Data) -> Self {
        Self { content: Content::Made(data), ..Self::default() }
    }

    /// A key that is given only to see whether the type reads it.
    pub(super) fn question(name: String) -> Self {
        Self { content: Content::Made(Data::Null), trick: Trick::SealedFirst, ..Self::named(name) }
    }

    /// The step to it, as origins and messages have it.
    pub(super) fn step(&self) -> Step {
        match (self.index, self.field, &self.known_as) {
            (Some(index), ..) => Step::Index(index),
            (_, Some(field), _) => Step::fixed(field.own_name()),
            (_, _, Some(name)) => Step::Name(name.clone()),
            _ => Step::name(&*self.name),
        }
    }

    /// Whether `name` is any of the names of its key.
    pub(super) fn is_called(&self, name: &str) -> bool {
        self.name == name
            || self.known_as.as_deref() == Some(name)
            || matches!(self.field, Some(field) if field.has_name(name))
    }

    /// The position of the first child whose key is written as `name`.
    pub(super) fn position_of(&self, name: &str) -> Option<usize> {
        self.children.iter().position(|child| child.name == name)
    }

    /// Whether it is an item of a list, and so has no key.
    pub(super) fn is_item(&self) -> bool {
        self.index.is_some()
    }

    /// What kind of type reads it, if that has been probed.
    pub(super) fn kind(&self) -> Option<&Kind> {
        Some(&self.learned.as_ref()?.kind)
    }

    /// The type of its key `name`, or without a name that of its items. This may take a probe.
    pub(super) fn learn_child(&self, name: Option<&str>) -> Option<Arc<Learned>> {
        self.learned.as_ref()?.child(name)
    }

    /// Whether the type asked in sight for a variant here.
    pub(super) fn is_choice(&self) -> bool {
        matches!(self.asked.expect, Some(Expect::Choice(_)))
    }

    pub(super) fn has_wish(&self, kind: WishKind) -> bool {
        matches!(self.wish, Some(wish) if wish.kind == kind)
    }

    pub(super) fn is_unknown(&self) -> bool {
        matches!(self.fault.as_deref(), Some(Fault::Unknown { .. }))
    }

    pub(super) fn set_fault(&mut self, fault: Fault) {
        self.fault = Some(Box::new(fault));
    }

    /// Has the next readings give the children at `positions` with this trick.
    pub(super) fn give_all(&mut self, positions: &[usize], trick: Trick) {
        for &position in positions {
            self.children[position].trick = trick;
        }
    }

    /// Whether the type gets it.
    pub(super) fn is_there(&self) -> bool {
        !matches!(self.status, Status::Overruled | Status::Gone)
    }

    pub(super) fn is_table(&self) -> bool {
        matches!(self.content, Content::Table)
    }

    /// The node that it is, if it is given as it was written.
    pub(super) fn written(&self) -> Option<Node<'a>> {
        match self.content {
            Content::Written(_) => self.live.last().copied(),
            _ => None,
        }
    }

    pub(super) fn is_null(&self) -> bool {
        matches!(self.written(), Some(node) if node.is_null())
    }

    /// Whether it is a text that is given as it was written.
    pub(super) fn is_text(&self) -> bool {
        matches!(self.written(), Some(node) if node.is_textual())
    }

    /// The highest node that a layer of the stack has for it.
    pub(super) fn source(&self) -> Option<Node<'a>> {
        let node = *self.live.last()?;
        if node.layer == BASE { None } else { Some(node) }
    }

    /// Whether the type keeps a copy of it, which it reads out of our sight.
    pub(super) fn is_buffered(&self) -> bool {
        self.asked.manner == Manner::Buffer
    }

    /// Whether the table around it keeps that copy, to read it together with those of its other keys.
    /// An untagged enum keeps its own, and its errors are its own too.
    pub(super) fn is_copy(&self) -> bool {
        self.asked.is_copy()
    }

    /// Whether it is a table that reads some of its keys out of sight, for `flatten` or for a tag.
    pub(super) fn is_open(&self) -> bool {
        self.children.iter().any(|child| child.is_there() && child.is_copy())
    }

    /// The positions of the children that the type gets.
    pub(super) fn present(&self) -> Vec<usize> {
        let mut positions = Vec::new();
        for position in 0..self.children.len() {
            if self.children[position].is_there() {
                positions.push(position);
            }
        }
        positions
    }

    /// The positions of the children that the type gets, and reads out of sight.
    pub(super) fn out_of_sight(&self) -> Vec<usize> {
        let mut positions = Vec::new();
        for position in 0..self.children.len() {
            let child = &self.children[position];
            if child.is_there() && child.is_copy() {
                positions.push(position);
            }
        }
        positions
    }

    pub(super) fn at(&self, path: &Path) -> &Self {
        let mut draft = self;
        for &position in path {
            draft = &draft.children[position];
        }
        draft
    }

    pub(super) fn at_mut(&mut self, path: &Path) -> &mut Self {
        let mut draft = self;
        for &position in path {
            draft = &mut draft.children[position];
        }
        draft
    }

    /// The steps along `path`.
    pub(super) fn steps_to(&self, path: &Path) -> Vec<Step> {
        let mut steps = Vec::with_capacity(path.len());
        let mut draft = self;
        for &position in path {
            draft = &draft.children[position];
            steps.push(draft.step());
        }
        steps
    }

    /// The path along `steps`, if there is a draft at their end.
    pub(super) fn path_by(&self, steps: &[Step]) -> Option<Vec<usize>> {
        let mut path = Vec::new();
        for step in steps {
            path.push(self.at(&path).children.iter().position(|child| child.step() == *step)?);
        }
        Some(path)
    }

    /// The paths to it and to all that is there inside it, outer ones first. The first is empty.
    pub(super) fn paths(&self) -> Vec<Vec<usize>> {
        let mut paths = vec![Vec::new()];
        let mut next = 0;
        while next < paths.len() {
            for position in self.at(&paths[next]).present() {
                paths.push(joined(&paths[next], position));
            }
            next += 1;
        }
        paths
    }

    /// Keeps what a reading saw the type ask for.
    pub(super) fn note(&mut self, asked: &[Asked]) {
        let Some(own) = asked.get(self.slot.get() as usize) else { return };
        if own.expect.is_some() || own.is_optional {
            self.asked = *own;
        }
        for child in &mut self.children {
            if child.is_there() {
                child.note(asked);
            }
        }
    }
}

/// The path to the child at `position` of the draft at `path`.
pub(super) fn joined(path: &Path, position: usize) -> Vec<usize> {
    [path, &[position]].concat()
}

/// The path to the list or table around the draft at `path`. The empty path is its own parent.
pub(super) fn parent(path: &Path) -> &Path {
    &path[..path.len().saturating_sub(1)]
}

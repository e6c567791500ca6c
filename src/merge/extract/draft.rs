//! The merged layers of a type that only its own `Deserialize` can build, with all that is found
//! out about each value on the way.

use std::borrow::Cow;
use std::cell::Cell;
use std::sync::Arc;

use super::learned::Learned;
use super::wish::Wish;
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
    pub(super) learned: Option<Arc<Learned>>,

    pub(super) content: Content,
    pub(super) children: Vec<Draft<'a>>,
    /// The nodes that make the value, lowest first.
    pub(super) live: Vec<Node<'a>>,
    /// The nodes that a higher layer replaced.
    pub(super) replaced: Vec<Node<'a>>,
    /// The null that took the key back to its default, or removed it.
    pub(super) reset: Option<(Node<'a>, Effect)>,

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

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Status {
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

#[derive(Clone)]
pub(super) enum Fault {
    /// The type refused the value.
    Refused(Unreadable),
    /// A map refused the key.
    RefusedKey(Unreadable),
    Missing(Expect),
    /// The type passes over the key, or with `is_denied` refuses it.
    Unknown {
        is_denied: bool,
        meant: Option<String>,
    },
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
    pub(super) has_checked_tag: bool,
    pub(super) has_sought_alias: bool,
    pub(super) has_chosen_variant: bool,
    pub(super) is_highest_first: bool,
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

    pub(super) fn is_called(&self, name: &str) -> bool {
        self.name == name
            || self.known_as.as_deref() == Some(name)
            || self.field.is_some_and(|field| field.has_name(name))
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
        self.written().is_some_and(Node::is_null)
    }

    /// The highest node that a layer of the stack has for it.
    pub(super) fn source(&self) -> Option<Node<'a>> {
        self.live.last().copied().filter(|node| node.layer != BASE)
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
        (0..self.children.len()).filter(|position| self.children[*position].is_there()).collect()
    }

    /// The same, of those that the type reads out of sight.
    pub(super) fn hidden(&self) -> Vec<usize> {
        let mut positions = self.present();
        positions.retain(|position| self.children[*position].is_copy());
        positions
    }

    pub(super) fn at(&self, path: &Path) -> &Self {
        path.iter().fold(self, |draft, position| &draft.children[*position])
    }

    pub(super) fn at_mut(&mut self, path: &Path) -> &mut Self {
        path.iter().fold(self, |draft, position| &mut draft.children[*position])
    }

    /// The steps along `path`.
    pub(super) fn steps_to(&self, path: &Path) -> Vec<Step> {
        (1..=path.len()).map(|length| self.at(&path[..length]).step()).collect()
    }

    /// The path along `steps`, if there is a draft at their end.
    pub(super) fn path_by(&self, steps: &[Step]) -> Option<Vec<usize>> {
        let mut path = Vec::new();
        for step in steps {
            path.push(self.at(&path).children.iter().position(|child| child.step() == *step)?);
        }
        Some(path)
    }

    /// The paths to it and to all that is there inside it, outer ones first.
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

pub(super) fn joined(path: &Path, position: usize) -> Vec<usize> {
    [path, &[position]].concat()
}

//! Where a step leads from a shape, and where all the steps of a key do.

use std::sync::Arc;

use super::{Answer, Field, Shape, Style};
use crate::document::{Document, Expect};
use crate::key::{LIST_EDITS, Step};
use crate::value::Data;

/// A key is followed into at most this many shapes at once, because variants inside variants multiply.
pub(super) const MEANINGS: usize = 64;

/// What a step leads to.
pub(crate) struct Child {
    pub(crate) shape: Shape,
    pub(crate) field: Option<&'static Field>,
    /// An attribute makes it a secret. Its shape may be one even if this is false.
    pub(crate) is_secret: bool,
}

impl Child {
    /// A child that no field holds.
    fn plain(shape: Shape) -> Self {
        Self { shape, field: None, is_secret: false }
    }

    /// The other names that it may be written with.
    pub(crate) fn aliases(&self) -> &'static [&'static str] {
        match (self.field, self.shape.external_variant()) {
            (Some(field), _) => field.aliases,
            (None, Some(variant)) => variant.aliases,
            (None, None) => &[],
        }
    }

    /// All the names that the type has for it. An item or an entry of a map has none.
    pub(super) fn names(&self) -> Vec<&'static str> {
        match (self.field, self.shape.external_variant()) {
            (Some(field), _) => [&[field.name], field.aliases].concat(),
            (None, Some(variant)) => variant.names(),
            (None, None) => Vec::new(),
        }
    }

    /// Whether it is a type without the derive, or a field of one.
    pub(crate) fn is_learned(&self) -> bool {
        matches!(self.field, Some(field) if field.learned.is_some())
            || matches!(self.shape.core(), Shape::Learned(_))
    }

    /// The shapes of `children`, as many as the next step is taken from.
    pub(super) fn into_shapes(children: Vec<Self>) -> Vec<Shape> {
        let mut shapes = Vec::new();
        for child in children {
            shapes.push(child.shape);
        }
        shapes.truncate(MEANINGS);
        shapes
    }
}

impl Shape {
    /// What stands at position `index`, if this is a list.
    pub(crate) fn item(&self, index: usize) -> Option<Child> {
        let shape = match self.core() {
            Self::List { item, .. } => *item,
            Self::Tuple(items) => items.into_iter().nth(index)?,
            Self::Content(_, variant) if variant.style == Style::Tuple => {
                let field = variant.fields.get(index)?;
                return Some(Child {
                    shape: field.shape(),
                    field: Some(field),
                    is_secret: field.secret,
                });
            }
            Self::Leaf(leaf) if leaf.expect() == Expect::List => Self::Any { has_null: true },
            Self::Learned(learned) if matches!(learned.expect(), Expect::List | Expect::Any) => {
                Self::Any { has_null: true }
            }
            Self::Any { .. } => Self::Any { has_null: true },
            _ => return None,
        };
        Some(Child::plain(shape))
    }

    /// What `step` may lead to. Variants can give one name several meanings.
    pub(crate) fn children(&self, step: &Step) -> Vec<Child> {
        let only_child = match (self, step) {
            (Self::Section(own, inner), _) if own == step => Some(Child::plain((**inner).clone())),
            (Self::Section(..), _) => None,
            (_, Step::Index(index)) => self.item(*index),
            // `add` and `remove` each hold a list like the one that they edit.
            (_, Step::Name(name)) if self.is_edit(name) => Some(Child::plain(self.core())),
            (_, Step::Name(name)) => return self.children_named(name),
        };
        match only_child {
            Some(child) => vec![child],
            None => Vec::new(),
        }
    }

    /// Whether this is a list, and `name` is a key of a table that edits it.
    pub(super) fn is_edit(&self, name: &str) -> bool {
        LIST_EDITS.contains(&name) && self.takes_edits()
    }

    /// The fixed keys that go by `name`, or else the entry of a map that does.
    fn children_named(&self, name: &str) -> Vec<Child> {
        let mut children = Vec::new();
        let rest = self.members(&mut |member| {
            if member.has_name(name) {
                children.push(Child {
                    shape: member.shape(),
                    field: member.field(),
                    is_secret: member.has_secret_attribute(),
                });
            }
        });
        if !children.is_empty() {
            return children;
        }
        let Some(rest) = rest else { return children };
        let answer = match rest.unlisted {
            Some(unlisted) => unlisted.key(name),
            None => Answer::Unsure,
        };
        let shape = match answer {
            Answer::Yes((_, shape)) | Answer::Any((_, shape)) => shape,
            Answer::Unsure => rest.item,
            Answer::No => return children,
        };
        vec![Child { shape, field: None, is_secret: rest.is_secret }]
    }

    /// What `step` may lead to from any of `shapes`.
    pub(super) fn all_children(shapes: &[Self], step: &Step) -> Vec<Child> {
        let mut children = Vec::new();
        for shape in shapes {
            children.append(&mut shape.children(step));
        }
        children
    }

    /// The shapes that `step` may lead to from any of `shapes`, up to a limit.
    pub(crate) fn all_inside(shapes: &[Self], step: &Step) -> Vec<Self> {
        Child::into_shapes(Self::all_children(shapes, step))
    }

    /// The shapes that any step at all may lead to.
    pub(super) fn parts(&self) -> Vec<Self> {
        let mut parts = Vec::new();
        if let Some(rest) = self.members(&mut |member| parts.push(member.shape())) {
            parts.push(rest.item);
        }
        match self.core() {
            Self::Tuple(mut items) => parts.append(&mut items),
            Self::Content(_, variant) if variant.style == Style::Tuple => {
                for field in variant.fields {
                    parts.push(field.shape());
                }
            }
            _ => {
                if let Some(item) = self.item(0) {
                    parts.push(item.shape);
                }
            }
        }
        parts
    }

    /// What each of `steps` leads to in turn, as far as they are known. Where a step has several
    /// meanings, the first from which the next step leads on is taken.
    pub(crate) fn path(&self, steps: &[Step]) -> Vec<Child> {
        let mut path: Vec<Child> = Vec::with_capacity(steps.len());
        for (depth, step) in steps.iter().enumerate() {
            let mut children = self.end_of(&path).children(step);
            if children.is_empty() {
                break;
            }
            let leading_on = match steps.get(depth + 1) {
                Some(next) => {
                    children.iter().position(|child| !child.shape.children(next).is_empty())
                }
                None => None,
            };
            path.push(children.swap_remove(leading_on.unwrap_or(0)));
        }
        path
    }

    /// The last shape that a [`path`](Self::path) from this one reaches.
    pub(crate) fn end_of<'s>(&'s self, path: &'s [Child]) -> &'s Self {
        match path.last() {
            Some(child) => &child.shape,
            None => self,
        }
    }

    /// What all of `steps` lead to.
    pub(crate) fn at(&self, steps: &[Step]) -> Option<Self> {
        let mut path = self.path(steps);
        if path.len() < steps.len() {
            return None;
        }
        match path.pop() {
            Some(child) => Some(child.shape),
            None => Some(self.clone()),
        }
    }

    /// The shape of the field at `steps`, if serde reads that field out of sight, as it does inside
    /// an untagged enum. Which fields there are then depends on `value`, the value of this shape.
    pub(crate) fn hidden_field(&self, steps: &[Step], value: &Data) -> Option<Self> {
        let mut shape = self.clone();
        let mut is_hidden = false;
        for (depth, step) in steps.iter().enumerate() {
            let (Self::Learned(learned), Some(name)) = (shape.core(), step.as_name()) else {
                shape = shape.children(step).pop()?.shape;
                continue;
            };
            let informed = Arc::clone(&learned).informed(&|| as_documents(value, &steps[..depth]));
            is_hidden |= informed.is_some();
            shape = match informed.unwrap_or(learned).key(name) {
                Answer::Yes((_, field)) => field,
                Answer::Any((_, entry)) if value.at(&steps[..=depth]).is_some() => entry,
                _ => return None,
            };
        }
        if is_hidden { Some(shape) } else { None }
    }

    /// `steps` with each alias replaced by the name that it stands for.
    pub(crate) fn canonical(&self, steps: Vec<Step>) -> Vec<Step> {
        let path = self.path(&steps);
        Self::canonical_along(&path, steps)
    }

    /// The same, for the [`path`](Self::path) of `steps`.
    pub(crate) fn canonical_along(path: &[Child], mut steps: Vec<Step>) -> Vec<Step> {
        for (step, child) in steps.iter_mut().zip(path) {
            if let (Step::Name(_), Some(field)) = (&step, child.field) {
                *step = Step::fixed(field.own_name());
            } else if let Some(variant) = child.shape.external_variant() {
                *step = Step::fixed(variant.name);
            }
        }
        steps
    }
}

/// The part of `value` at `steps`, in the form that [`Unlisted::informed`](super::Unlisted::informed) takes.
fn as_documents(value: &Data, steps: &[Step]) -> Vec<(Arc<Document>, u32)> {
    if let Some(part) = value.at(steps)
        && let Ok(document) = Document::of_data(&part)
    {
        return vec![(Arc::new(document), 0)];
    }
    Vec::new()
}

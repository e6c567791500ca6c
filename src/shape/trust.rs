//! Which keys only a trusted layer may change.

use super::children::Child;
use super::{Layout, Shape};
use crate::key::Step;
use crate::limits;

impl Shape {
    /// Whether a field at any depth is trusted.
    pub(crate) fn holds_trusted(&self) -> bool {
        self.any(&mut |_, field| matches!(field, Some(field) if field.trusted))
    }

    /// Whether two of its values are equal if their views are. A view that is marked as a mere
    /// picture proves nothing even so.
    pub(crate) fn is_comparable(&self) -> bool {
        let may_hide_a_difference = self.any(&mut |shape, field| match (shape, field) {
            (Self::Leaf(leaf), _) => !leaf.is_comparable,
            (_, Some(field)) => {
                field.learned.is_some() || (field.flatten && field.rules.skip_serializing)
            }
            (_, None) => false,
        });
        !may_hide_a_difference
    }

    /// Whether the whole value is trusted.
    fn is_trusted(&self) -> bool {
        let (core, wrappers) = self.unwrapped();
        if wrappers.iter().any(|field| field.trusted) {
            return true;
        }
        // A value that is read whole can only be guarded whole.
        matches!(core, Self::Leaf(_)) && core.holds_trusted()
    }

    /// Whether the value at `steps` is trusted, is part of a trusted one, or has one inside.
    pub(crate) fn touches_trusted(&self, steps: &[Step]) -> bool {
        let path = self.path(steps);
        self.trusted_length(steps, &path).is_some() || self.end_of(&path).holds_trusted()
    }

    /// The length of the shortest start of `steps` that is a trusted key. `path` is the
    /// [`path`](Self::path) of `steps`.
    pub(crate) fn trusted_length(&self, steps: &[Step], path: &[Child]) -> Option<usize> {
        let mut parent = self;
        for (depth, child) in path.iter().enumerate() {
            if parent.trusts_key(&steps[depth]) {
                return Some(depth + 1);
            }
            parent = &child.shape;
        }
        None
    }

    /// Whether the key at `step` inside this shape is trusted.
    pub(crate) fn trusts_key(&self, step: &Step) -> bool {
        if self.is_trusted() {
            return true;
        }
        for child in self.children(step) {
            if matches!(child.field, Some(field) if field.trusted) || child.shape.is_trusted() {
                return true;
            }
        }
        self.flattens_trusted(step, 0)
    }

    /// Whether the key at `step` belongs to a trusted field that is flattened into this shape.
    fn flattens_trusted(&self, step: &Step, depth: usize) -> bool {
        let variants = match self.core() {
            Self::Content(_, variant) => std::slice::from_ref(variant),
            Self::Enum(info) if matches!(info.layout, Layout::Internal { .. }) => info.variants,
            _ => return false,
        };
        let Step::Name(name) = step else { return false };
        // Only a type that flattens itself gets this deep.
        if depth >= limits::DEPTH {
            return false;
        }
        for variant in variants {
            // A field of the variant itself takes the key before a flattened one can.
            if variant.owns(name) {
                continue;
            }
            for field in variant.fields {
                if !field.flatten {
                    continue;
                }
                let shape = field.shape();
                let is_trusted = if field.trusted || shape.is_trusted() {
                    !shape.children(step).is_empty()
                } else {
                    shape.flattens_trusted(step, depth + 1)
                };
                if is_trusted {
                    return true;
                }
            }
        }
        false
    }
}

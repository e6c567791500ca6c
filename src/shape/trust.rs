//! Which keys only a trusted layer may change.

use super::{Layout, Shape};
use crate::key::Step;

impl Shape {
    pub(crate) fn holds_trusted(&self) -> bool {
        self.any(&mut |_, field| field.is_some_and(|field| field.trusted))
    }

    /// Whether its views hold all of its values, unless they are marked as pictures.
    pub(crate) fn is_comparable(&self) -> bool {
        !self.any(&mut |shape, field| match shape {
            Self::Leaf(leaf) => !leaf.is_comparable,
            _ => field.is_some_and(|field| {
                field.learned.is_some() || field.flatten && field.rules.skip_serializing
            }),
        })
    }

    /// A value that is read whole can only be guarded whole.
    fn is_trusted(&self) -> bool {
        let (core, wrappers) = self.unwrapped();
        wrappers.iter().any(|field| field.trusted)
            || matches!(core, Self::Leaf(_)) && core.holds_trusted()
    }

    /// Whether the value at `steps` is trusted, is part of a trusted one, or has one inside.
    pub(crate) fn touches_trusted(&self, steps: &[Step]) -> bool {
        let mut parent = self.clone();
        for (step, child) in steps.iter().zip(self.path(steps)) {
            if parent.trusts_only(step) {
                return true;
            }
            parent = child.shape;
        }
        parent.holds_trusted()
    }

    /// Whether the key at `step` inside this shape is trusted.
    pub(crate) fn trusts_only(&self, step: &Step) -> bool {
        let is_own = |child: &super::members::Child| {
            child.field.is_some_and(|field| field.trusted) || child.shape.is_trusted()
        };
        self.is_trusted()
            || self.children(step).iter().any(is_own)
            || self.flattens_trusted(step, 0)
    }

    fn flattens_trusted(&self, step: &Step, depth: usize) -> bool {
        let variants = match self.core() {
            Self::Content(_, variant) => std::slice::from_ref(variant),
            Self::Enum(info) if matches!(info.layout, Layout::Internal { .. }) => info.variants,
            _ => &[],
        };
        let others = variants
            .iter()
            .filter(|variant| step.as_name().is_some_and(|name| !variant.owns(name)));
        let mut flattened = others
            .flat_map(|variant| variant.fields)
            .filter(|field| field.flatten && depth < crate::limits::DEPTH);
        flattened.any(|field| match field.shape() {
            shape if field.trusted || shape.is_trusted() => !shape.children(step).is_empty(),
            shape => shape.flattens_trusted(step, depth + 1),
        })
    }
}

//! What the reader tells a [`Watch`](super::Watch), and asks of it.
//!
//! These functions take no type parameters, so they are compiled once and not for each visitor.

use std::cell::RefMut;

use serde_core::de::Expected;

use super::offer::Read;
use super::watch::{Asked, Manner, SEALS, TypeFn};
use super::{Expect, Node, ReadError, Reader, Unreadable};
use crate::quirks;

impl<'a> Reader<'a> {
    fn asked(self) -> Option<RefMut<'a, Asked>> {
        Some(self.reading.watch.as_ref()?.at(self.node?.index))
    }

    pub(super) fn is_sealed(self) -> bool {
        let (Some(watch), Some(node)) = (&self.reading.watch, self.node) else { return false };
        self.seals < SEALS && watch.is_sealed(node.index)
    }

    pub(super) fn note_target(self, target: TypeFn) {
        if let Some(mut asked) = self.asked() {
            asked.target.get_or_insert(target);
        }
    }

    pub(super) fn note_variant(self, variant: isize) {
        if let Some(mut asked) = self.asked() {
            asked.variant = Some(variant);
        }
    }

    pub(super) fn note_manner(self, manner: Manner) {
        if let Some(mut asked) = self.asked() {
            asked.manner = manner;
        }
    }

    pub(super) fn note_product(self, product: TypeFn) {
        if let Some(mut asked) = self.asked() {
            asked.product.get_or_insert(product);
        }
    }

    pub(super) fn note_record(self, name: &'static str, visitor: TypeFn) {
        if let Some(mut asked) = self.asked() {
            asked.name = name;
            asked.visitor = Some(visitor);
        }
    }

    pub(super) fn note_tag(self, visitor: &dyn Expected) {
        if self.reading.watch.is_some() && quirks::expects_tag(&visitor.to_string()) {
            self.note_manner(Manner::Tagged);
        }
    }

    /// Notes a visitor that takes any value. If it keeps a copy of a sealed value, this returns the
    /// reader of what is inside the next newtype.
    pub(super) fn note_any(self, product: TypeFn, visitor: &dyn Expected) -> Option<Self> {
        self.reading.watch.as_ref()?;
        self.note_product(product);
        if !quirks::is_serde_buffer(product().name) {
            self.note_tag(visitor);
            return None;
        }
        self.note_manner(Manner::Buffer);
        self.is_sealed().then(|| Self { seals: self.seals + 1, ..self })
    }

    /// Ends the reading of a type that is an option or a newtype of itself.
    pub(super) fn check_wrappers(self) -> Read<()> {
        match &self.reading.watch {
            Some(watch) if watch.wraps_endlessly() => Err(Unreadable::Unknown.into()),
            _ => Ok(()),
        }
    }

    /// Whether the type may learn that a list or a table has no further parts.
    pub(super) fn end_of(self, container: Node<'_>) -> Read<()> {
        match &self.reading.watch {
            Some(watch) if watch.is_around_site(container) => Err(ReadError::stop()),
            _ => Ok(()),
        }
    }

    /// Whether an option is `Some`.
    pub(super) fn is_some(self) -> Read<bool> {
        if let Some(mut asked) = self.asked() {
            asked.is_optional = true;
        }
        self.check_wrappers()?;
        match self.node {
            Some(node) => Ok(!node.is_null() || self.is_sealed()),
            // A type that is an option of itself would be probed for ever.
            None if self.reading.asked_option.replace(true) => self.node(Expect::Any).map(|_| true),
            None => Ok(true),
        }
    }

    pub(super) fn ignore(self) -> Read<()> {
        let node = Self { seals: SEALS, ..self }.node(Expect::Any)?;
        self.note_manner(Manner::Ignored);
        self.reading.ignored.borrow_mut().push(node.index);
        Ok(())
    }
}

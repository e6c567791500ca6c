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
    /// The record of this value, if the reading is watched.
    fn asked(self) -> Option<RefMut<'a, Asked>> {
        Some(self.reading.watch.as_ref()?.at(self.node?.index))
    }

    /// Whether the value is sealed, and the type has not opened all the newtypes around it.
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

    /// Notes it if the visitor is that of an enum whose variant is named by a key of its table.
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
        if self.is_sealed() { Some(Self { seals: self.seals + 1, ..self }) } else { None }
    }

    /// Ends the reading of a type that is an option or a newtype of itself.
    pub(super) fn check_wrappers(self) -> Read<()> {
        match &self.reading.watch {
            Some(watch) if watch.wraps_endlessly() => Err(Unreadable::Unknown.into()),
            _ => Ok(()),
        }
    }

    /// Lets a list or a table end, unless it is around the watched site. Such a one lacks its other
    /// parts, so the reading is stopped before the type builds a value that nobody gave.
    pub(super) fn check_end(self, container: Node<'_>) -> Read<()> {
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
        if let Some(node) = self.node {
            return Ok(!node.is_null() || self.is_sealed());
        }
        // A type that is an option of itself would be probed for ever. So at a second option the
        // probe is asked for its value, which it refuses.
        let was_asked_before = self.reading.asked_option.replace(true);
        if was_asked_before {
            self.ask(Expect::Any)?;
        }
        Ok(true)
    }

    /// Notes that the type has no use for the value. That is no reading, so a seal does not stop it.
    pub(super) fn ignore(self) -> Read<()> {
        let node = Self { seals: SEALS, ..self }.ask(Expect::Any)?;
        self.note_manner(Manner::Ignored);
        self.reading.ignored.borrow_mut().push(node.index);
        Ok(())
    }
}

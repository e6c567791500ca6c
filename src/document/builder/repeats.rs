//! Finding the keys that one table holds twice, and dropping all but one of each.

use std::collections::HashMap;

use super::Builder;
use crate::document::{Role, Span, ValueKind};
use crate::key::{Key, Step};
use crate::limits;

/// A table with more keys than this goes straight to the hash map.
const FEW_KEYS: usize = 32;

/// A key that one table holds twice.
#[derive(Clone)]
pub(crate) struct Repeat {
    pub(crate) key: Key,
    pub(crate) first: Span,
    pub(crate) second: Span,
}

/// A key of a table that is not closed yet.
#[derive(Clone, Copy)]
pub(super) struct OpenKey {
    slot: usize,
    /// This is equal for equal names, and seldom for others.
    fingerprint: u32,
    /// The key comes from a YAML merge key, so it silently loses to another of its name.
    pub(super) gives_way: bool,
}

impl OpenKey {
    #[inline]
    pub(super) fn new(slot: usize, name: &str) -> Self {
        let bytes = match *name.as_bytes() {
            [first, .., before_last, last] => [first, before_last, last, name.len() as u8],
            _ => [0; 4],
        };
        Self { slot, fingerprint: u32::from_le_bytes(bytes), gives_way: false }
    }

    /// One of 64 bits, chosen by the top six bits of a multiplicative hash of the fingerprint.
    #[inline]
    fn bit(&self) -> u64 {
        1 << (self.fingerprint.wrapping_mul(0x9e37_79b9) >> 26)
    }
}

impl Builder<'_> {
    /// Rules out repeats in a small table without a hash map.
    pub(super) fn may_repeat(&self, keys: &[OpenKey]) -> bool {
        if keys.len() > FEW_KEYS {
            return true;
        }
        // A key is only compared with the earlier ones if one of them has set its bit.
        let mut seen = 0;
        for (position, key) in keys.iter().enumerate() {
            let bit = key.bit();
            if seen & bit != 0 && self.is_among(key, &keys[..position]) {
                return true;
            }
            seen |= bit;
        }
        false
    }

    #[inline]
    fn is_among(&self, key: &OpenKey, others: &[OpenKey]) -> bool {
        others.iter().any(|other| {
            other.fingerprint == key.fingerprint
                && self.text_at(other.slot) == self.text_at(key.slot)
        })
    }

    /// Drops the keys of the innermost table that lose to another of their name, and notes the
    /// repeats. The later key wins, unless it gives way.
    pub(super) fn drop_repeats(&mut self, first_key: usize) {
        let keys = &self.keys[first_key..];
        let mut winners: HashMap<&str, OpenKey> = HashMap::with_capacity(keys.len());
        let mut dropped = Vec::new();
        let mut repeats = Vec::new();
        for &key in keys {
            let winner = winners.entry(self.text_at(key.slot)).or_insert(key);
            if winner.slot == key.slot {
                continue;
            }
            let loser = if key.gives_way { key } else { std::mem::replace(winner, key) };
            dropped.push(loser.slot);
            if !loser.gives_way && self.document.repeats.len() + repeats.len() < limits::PROBLEMS {
                repeats.push(Repeat {
                    key: self.whole_key(key.slot),
                    first: self.document.slots[loser.slot].span,
                    second: self.document.slots[key.slot].span,
                });
            }
        }
        self.document.repeats.extend(repeats);
        for slot in dropped {
            self.document.slots[slot].role = Role::Dropped;
        }
    }

    /// The steps from the root to the key at `slot`, which is one of the innermost table.
    fn whole_key(&self, slot: usize) -> Key {
        let mut steps = Vec::new();
        for depth in 1..self.open.len() {
            let parent = &self.open[depth - 1];
            steps.push(match self.document.slots[parent.slot].kind {
                ValueKind::List => Step::Index(parent.children.saturating_sub(1) as usize),
                _ => Step::name(self.text_at(self.open[depth].slot - 1)),
            });
        }
        steps.push(Step::name(self.text_at(slot)));
        Key(steps)
    }
}

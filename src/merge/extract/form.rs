//! What the nodes at one key are to the type there, and which of them build one value together.

use super::draft::Draft;
use super::learned::Kind;
use super::record::Record;
use crate::document::{Guess, Node, ValueKind};
use crate::value::Data;

/// Which nodes are tables, lists or variants to the type at one place.
pub(super) struct Form {
    /// Whether a table of `add` and `remove` edits a list.
    is_list: bool,
    /// Whether text such as `{ a = 1 }` is a table, and no string.
    reads_inline: bool,
    /// The type, if it is an enum as serde writes it by default.
    pub(super) enum_record: Option<&'static Record>,
}

impl Form {
    pub(super) fn of(draft: &Draft<'_>, inputs: &[Node<'_>], is_list: bool) -> Self {
        let enum_record = match draft.kind() {
            Some(Kind::Record(record)) if record.is_enum() => Some(*record),
            _ => None,
        };
        Self { is_list, reads_inline: reads_inline(draft, inputs), enum_record }
    }

    /// Whether `node` changes the list below it, and does not replace it.
    fn edits(&self, node: Node<'_>) -> bool {
        node.edits_items() || (self.is_list && node.edits_list())
    }

    pub(super) fn is_list(&self, node: Node<'_>) -> bool {
        self.edits(node) || node.kind == ValueKind::List || (self.is_list && has_items(node))
    }

    pub(super) fn is_table(&self, node: Node<'_>) -> bool {
        if self.edits(node) {
            return false;
        }
        node.kind == ValueKind::Table || (self.reads_inline && node.entries().is_some())
    }

    /// The position of the lowest of `inputs` that no higher one replaces.
    pub(super) fn start_of_last_run(&self, inputs: &[Node<'_>]) -> usize {
        let mut start = 0;
        // The variant that the current run has chosen.
        let mut variant = self.variant_named_by(inputs[0]);
        for position in 1..inputs.len() {
            let lower = inputs[position - 1];
            let higher = inputs[position];
            let named = self.variant_named_by(higher);
            let continues = if self.edits(higher) {
                self.edits(lower) || has_items(lower)
            } else if self.enum_record.is_some() {
                // An empty table chooses no variant, so it goes with any.
                let is_first = inputs[start..position].iter().all(|node| is_empty_table(*node));
                is_first || (variant.is_some() && (is_empty_table(higher) || named == variant))
            } else {
                self.is_table(lower) && self.is_table(higher)
            };
            if !continues {
                start = position;
                variant = None;
            }
            variant = variant.or(named);
        }
        start
    }

    fn variant_named_by(&self, node: Node<'_>) -> Option<&'static str> {
        let record = self.enum_record?;
        let name = match node.entries() {
            Some(mut entries) => entries.next()?.0,
            None => node,
        };
        Some(record.variant(name)?.name)
    }
}

fn reads_inline(draft: &Draft<'_>, inputs: &[Node<'_>]) -> bool {
    if let Some(learned) = &draft.learned {
        match (&learned.kind, inputs) {
            (Kind::Record(_) | Kind::Map { .. }, _) => return true,
            (Kind::Open { .. }, _) if learned.shape().is_table() => return true,
            (Kind::FreeForm, [lower @ .., last]) => return !is_over_text(lower, *last),
            _ => {}
        }
    }
    // Where the type does not tell, a real table in another layer does.
    inputs.iter().any(|node| node.kind == ValueKind::Table)
}

/// Whether `node` is a list, or text that can be read as one.
fn has_items(node: Node<'_>) -> bool {
    !node.is_null() && node.items().is_some()
}

pub(super) fn is_empty_table(node: Node<'_>) -> bool {
    let Some(mut entries) = node.entries() else { return false };
    entries.next().is_none()
}

/// Whether `node` is a variable over a string, which stays a string even if it looks like a number.
pub(super) fn is_over_text(lower: &[Node<'_>], node: Node<'_>) -> bool {
    if !node.is_variable_text() {
        return false;
    }
    for below in lower.iter().rev() {
        if !below.is_variable_text() {
            return matches!(below.scalar(Guess::Natural), Some(Data::String(_)));
        }
    }
    false
}

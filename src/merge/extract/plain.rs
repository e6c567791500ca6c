//! The ordinary load, which takes one reading and no probe.
//!
//! Tables merge key by key, anything else replaces what is below it, and the type reads the result.
//! That is the answer unless the layers or the type turn out to need more, and then the load starts
//! again with a draft. No draft is built here, because its memory would cost more than the reading.

use super::combine::KeyIndex;
use super::draft::{Content, Draft};
use super::review::surely_fits;
use super::script::Script;
use super::site::{Check, Read, Site};
use crate::document::{Asked, Builder, Expect, Form, Guess, Manner, Node, Span, ValueKind};
use crate::quirks;

/// Returns whether `read` made the value, and there is nothing to warn of.
pub(super) fn read(check: Check, inputs: &[Node<'_>], read: &mut Read<'_>) -> bool {
    let mut merge = Merge {
        builder: Builder::new(""),
        values: Vec::new(),
        replaced: Vec::new(),
        keys: Vec::new(),
    };
    if merge.value(inputs, false).is_none() {
        return false;
    }
    let outcome = Site::new(check, &[]).perform(Script::plain(merge.builder.finish()), 0, read);
    if !outcome.passes() {
        return false;
    }
    for value in &merge.values {
        if !value.was_read_plainly(&outcome.asked) {
            return false;
        }
    }
    for lower in &merge.replaced {
        if !surely_fits(lower.node, &outcome.asked[lower.slot]) && !lower.is_taken_by(check) {
            return false;
        }
    }
    true
}

/// The merged document in the making, and what has to be checked once the type has read it.
struct Merge<'a> {
    builder: Builder<'static>,
    values: Vec<Value<'a>>,
    replaced: Vec<Replaced<'a>>,
    /// The keys that lead to the value that is being merged.
    keys: Vec<&'a str>,
}

/// One value of the merged document.
struct Value<'a> {
    slot: usize,
    /// The highest node that the layers have for it.
    node: Node<'a>,
    /// Whether its table has another key, which may be the same one in another spelling.
    has_other_key: bool,
    /// Whether it took the place of a lower value.
    replaces: bool,
}

/// A value that a higher layer replaced. It still has to be one that the type would take.
struct Replaced<'a> {
    /// The slot of the value that took its place.
    slot: usize,
    node: Node<'a>,
    keys: Vec<&'a str>,
}

impl<'a> Merge<'a> {
    /// Writes the merge of `nodes`. It is `None` if what they mean depends on the type.
    fn value(&mut self, nodes: &[Node<'a>], has_other_key: bool) -> Option<()> {
        let (&node, lower) = nodes.split_last()?;
        let is_table = node.kind == ValueKind::Table;
        for &input in nodes {
            if needs_type(input) || (input.kind == ValueKind::Table) != is_table {
                return None;
            }
        }
        let slot = self.builder.next_slot();
        self.values.push(Value {
            slot,
            node,
            has_other_key,
            replaces: !is_table && !lower.is_empty(),
        });
        if is_table {
            return self.table(nodes, node.span());
        }
        for &node in lower {
            self.replaced.push(Replaced { slot, node, keys: self.keys.clone() });
        }
        if node.kind != ValueKind::List {
            self.builder.copy(node);
            return Some(());
        }
        self.builder.open(ValueKind::List, node.span()).ok()?;
        let replaced = self.replaced.len();
        for item in node.any_items() {
            self.value(&[item], false)?;
        }
        self.builder.close();
        // Keys alone do not lead to a value inside an item.
        if self.replaced.len() == replaced { Some(()) } else { None }
    }

    fn table(&mut self, tables: &[Node<'a>], span: Span) -> Option<()> {
        self.builder.open(ValueKind::Table, span).ok()?;
        match tables {
            [only] if only.is_whole_table() => {
                let has_other_key = only.child_count() > 1;
                for (key, value) in only.any_entries() {
                    self.entry(key, &[value], has_other_key)?;
                }
            }
            _ => {
                for entry in by_key(tables) {
                    self.entry(entry.key, &entry.values, true)?;
                }
            }
        }
        self.builder.close();
        Some(())
    }

    fn entry(&mut self, key: Node<'a>, values: &[Node<'a>], has_other_key: bool) -> Option<()> {
        self.builder.unique_key(key.text(), key.span());
        self.keys.push(key.text());
        self.value(values, has_other_key)?;
        self.keys.pop();
        Some(())
    }
}

/// One key of several tables.
struct Entry<'a> {
    key: Node<'a>,
    /// Its values, lowest first.
    values: Vec<Node<'a>>,
}

fn by_key<'a>(tables: &[Node<'a>]) -> Vec<Entry<'a>> {
    let mut entries: Vec<Entry<'a>> = Vec::new();
    let mut names = KeyIndex::with_capacity(0);
    for (key, value) in Node::entries_of(tables) {
        match names.find_or_add(key.text().into()) {
            Some(position) => entries[position].values.push(value),
            None => entries.push(Entry { key, values: vec![value] }),
        }
    }
    entries
}

/// Whether the type decides what `node` does to the layers below it.
fn needs_type(node: Node<'_>) -> bool {
    node.is_null()
        || node.form == Form::Bare
        || node.edits_items()
        || node.edits_list()
        || (node.is_untyped() && node.entries().is_some())
}

impl Value<'_> {
    /// Whether the type read it in sight, and in a way for which the plain rule is right.
    fn was_read_plainly(&self, asked: &[Asked]) -> bool {
        let own = &asked[self.slot];
        if !matches!(own.manner, Manner::Plain | Manner::Tuple) || own.name == quirks::FIGMENT_PATH
        {
            return false;
        }
        // Two spellings of a number or of a variant are one key.
        if self.has_other_key && asked[self.slot - 1].expect != Some(Expect::String) {
            return false;
        }
        !self.is_in_doubt(own.expect)
    }

    /// Whether it may deserve a warning, or may have to stay a string as the value below it is.
    fn is_in_doubt(&self, expect: Option<Expect>) -> bool {
        let node = self.node;
        match expect {
            Some(Expect::Integer { .. }) => node.doubt_as_integer().is_some(),
            Some(Expect::List) if node.is_textual() => {
                node.doubt_as_list().is_some()
                    || node.any_items().any(|item| item.doubt_as_integer().is_some())
            }
            Some(Expect::Any) if node.is_textual() => node.is_variable_text() && self.replaces,
            _ => false,
        }
    }
}

impl Replaced<'_> {
    /// Whether the type takes it, and passes over nothing in it.
    fn is_taken_by(&self, check: Check) -> bool {
        let mut site = Site::new(check, &[]);
        for key in &self.keys {
            site = site.entry(key);
        }
        let outcome = site.attempt(&Draft {
            content: Content::Written(Guess::Natural),
            live: vec![self.node],
            ..Draft::default()
        });
        for asked in &outcome.asked {
            if !matches!(asked.manner, Manner::Plain | Manner::Tuple | Manner::Identifier) {
                return false;
            }
        }
        outcome.passes()
    }
}

//! A value of a document in which keys can be moved.

use crate::document::{Builder, Form, Node, Span, TooDeep, ValueKind};
use crate::key::Step;

/// The names that one step of a path may be written with. The first is its own.
pub(super) type Names = Vec<String>;

pub(super) struct Tree<'d> {
    /// The step to it from its parent.
    pub(super) step: Step,
    /// The key that it was written under, where a message about it points.
    pub(super) key: Option<Node<'d>>,
    /// It is `None` for a table that only a moved key has made.
    pub(super) node: Option<Node<'d>>,
    /// The values inside, once something has looked at them.
    parts: Option<Vec<Tree<'d>>>,
    /// A value has been taken out of it or put into it.
    is_changed: bool,
    /// A move has put it here, so no further move takes it away.
    is_moved: bool,
}

impl<'d> Tree<'d> {
    pub(super) fn new(step: Step, key: Option<Node<'d>>, node: Option<Node<'d>>) -> Self {
        Self { step, key, node, parts: None, is_changed: false, is_moved: false }
    }

    pub(super) fn is_table(&self) -> bool {
        self.node.is_none_or(|node| node.entries().is_some())
    }

    pub(super) fn parts(&mut self) -> &mut Vec<Self> {
        let node = self.node;
        self.parts.get_or_insert_with(|| node.map(parts_of).unwrap_or_default())
    }

    fn is_called(&self, names: &Names) -> bool {
        names.iter().any(|name| self.step.as_name() == Some(name))
    }

    /// Moves each value at `path` to `taken`, and drops each table that held nothing else. Variables
    /// can name one table several times, so there may be more than one.
    ///
    /// Unless `takes_tables` holds, a value that is a table stays where it is.
    pub(super) fn take(&mut self, path: &[Names], takes_tables: bool, taken: &mut Vec<Self>) {
        let Some((names, rest)) = path.split_first() else { return };
        let before = taken.len();
        for mut part in std::mem::take(self.parts()) {
            let is_on_path = part.is_called(names) && !part.is_moved;
            if is_on_path && rest.is_empty() && (takes_tables || !part.is_table()) {
                taken.push(part);
                continue;
            }
            let count = taken.len();
            if is_on_path && part.is_table() {
                part.take(rest, takes_tables, taken);
            }
            let is_emptied = taken.len() > count && part.parts().is_empty();
            if !is_emptied {
                self.parts().push(part);
            }
        }
        self.is_changed |= taken.len() > before;
    }

    /// Puts `value` at `path`. Returns whether that worked: the layer may have that key already.
    pub(super) fn put(&mut self, path: &[Names], mut value: Self) -> bool {
        let Some((names, rest)) = path.split_first() else { return false };
        self.is_changed = true;
        let parts = self.parts();
        let known = parts
            .iter()
            .rposition(|part| part.is_called(names) && (rest.is_empty() || part.is_table()));
        match known {
            Some(position) if rest.is_empty() => parts[position].absorb(value),
            Some(position) => parts[position].put(rest, value),
            None if rest.is_empty() => {
                value.step = Step::name(&names[0]);
                value.is_moved = true;
                parts.push(value);
                true
            }
            None => {
                let mut table = Self::new(Step::name(&names[0]), value.key, None);
                table.put(rest, value);
                parts.push(table);
                true
            }
        }
    }

    /// Adds what the same key has under its other name. Returns whether the two agree: a file has to
    /// choose one name, but variables may give the same value or different keys under both.
    fn absorb(&mut self, mut other: Self) -> bool {
        let is_written_table = self.node.is_some_and(Node::is_whole_table);
        if self.is_table() && other.is_table() && !is_written_table {
            let mut agree = true;
            for part in std::mem::take(other.parts()) {
                let Step::Name(name) = &part.step else { return false };
                agree &= self.put(&[vec![name.to_string()]], part);
            }
            return agree;
        }
        let (Some(own), Some(other)) = (self.node, other.node) else { return false };
        own.is_variable_text() && other.is_variable_text() && own.text() == other.text()
    }

    pub(super) fn has_changed(&self) -> bool {
        self.is_changed || self.parts.as_deref().unwrap_or_default().iter().any(Self::has_changed)
    }

    /// Writes it with the places that its keys and values have in the source.
    pub(super) fn write(&self, builder: &mut Builder<'_>) -> Result<(), TooDeep> {
        let (kind, form, span) = match self.node {
            Some(node) if !self.has_changed() => {
                builder.copy(node);
                return Ok(());
            }
            Some(node) => (node.inline().kind, node.inline().form, node.span()),
            None => (ValueKind::Table, Form::Implied, self.key_span()),
        };
        builder.open(kind, span)?;
        builder.written_as(form);
        for part in self.parts.as_deref().unwrap_or_default() {
            if kind == ValueKind::Table {
                builder.step(&part.step, part.key_span());
                if let Some(key) = part.key {
                    builder.written_as(key.form);
                }
            }
            part.write(builder)?;
        }
        builder.close();
        Ok(())
    }

    fn key_span(&self) -> Span {
        self.key.map_or(Span::NOWHERE, Node::span)
    }
}

fn parts_of(node: Node<'_>) -> Vec<Tree<'_>> {
    let mut parts = Vec::new();
    for (step, value) in node.parts() {
        parts.push(Tree::new(step, value.key(), Some(value)));
    }
    parts
}

//! Adding a whole value at once, from another document or from [`Data`].

use super::{Builder, TooDeep};
use crate::document::{Form, Node, Span, ValueKind};
use crate::value::Data;

impl Builder<'_> {
    /// Copies a value of another document slot by slot, with each way to read its texts.
    /// Its places are those in the source of that document.
    pub(crate) fn copy(&mut self, node: Node<'_>) {
        self.count_child();
        for index in node.index..node.end() {
            let part = node.node_at(index);
            if let Some(text) = part.os_text() {
                let position = self.document.os_texts.len().to_string();
                self.push_text(part.kind, part.role, &position, part.span());
                self.document.os_texts.push(text.to_owned());
            } else if part.slot().has_extent() {
                self.document.slots.push(*part.slot());
            } else {
                self.push_text(part.kind, part.role, part.text(), part.span());
            }
            self.written_as(part.form);
        }
    }

    /// Copies the value that a text spells out. All its parts get the `span` of that text.
    pub(crate) fn graft(&mut self, node: Node<'_>, span: Span) -> Result<(), TooDeep> {
        match node.kind {
            ValueKind::Table => {
                self.open(ValueKind::Table, span)?;
                self.written_as(Form::Inline);
                for (key, value) in node.any_entries() {
                    self.key(key.text(), span);
                    self.written_as(Form::Inline);
                    self.graft(value, span)?;
                }
            }
            ValueKind::List => {
                self.open(ValueKind::List, span)?;
                self.written_as(Form::Inline);
                for item in node.any_items() {
                    self.graft(item, span)?;
                }
            }
            kind => {
                self.scalar(kind, node.text(), span);
                self.written_as(Form::Inline);
                return Ok(());
            }
        }
        self.close();
        Ok(())
    }

    /// Adds `data`, with `span` for all its parts. A secret is added as the value that it holds.
    pub(crate) fn data(&mut self, data: &Data, span: Span) -> Result<(), TooDeep> {
        let kind = match data {
            Data::Secret(inner) | Data::Opaque(inner) => return self.data(inner, span),
            Data::List(items) => {
                self.open(ValueKind::List, span)?;
                for item in items {
                    self.data(item, span)?;
                }
                self.close();
                return Ok(());
            }
            Data::Table(table) => {
                self.open(ValueKind::Table, span)?;
                for entry in &table.entries {
                    self.key(&entry.name, span);
                    self.data(&entry.value, span)?;
                }
                self.close();
                return Ok(());
            }
            Data::Null => ValueKind::Null,
            Data::Unknown => ValueKind::Unknown,
            Data::Bool(_) => ValueKind::Bool,
            Data::Integer(_) | Data::Huge(_) => ValueKind::Integer,
            Data::Float(_) => ValueKind::Float,
            Data::String(_) | Data::Unprintable => ValueKind::String,
            Data::Datetime(_) => ValueKind::Datetime,
        };
        self.scalar(kind, &data.to_text(), span);
        Ok(())
    }
}

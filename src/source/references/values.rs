//! A copy of a document in which the references of each text are expanded.

use std::sync::Arc;

use super::{Expansion, Interpolation};
use crate::document::{Builder, Document, Form, Node, Span, TooDeep, ValueKind};
use crate::format::add_untyped;
use crate::key::{Key, Step};
use crate::layer::Layer;
use crate::problem::{Problem, Spot, Unexpanded};
use crate::shape::Shape;
use crate::source::Loader;

/// Gives the type's key for the steps to a value of the document, or nothing if that is not read.
type KeyOf<'r> = &'r dyn Fn(&[Step]) -> Option<Key>;

/// Returns the expanded `document`, and notes in `layer` which variables were not there.
pub(in crate::source) fn expand_values(
    document: Document,
    interpolation: &Interpolation,
    key_of: KeyOf<'_>,
    layer: &mut Layer,
    loader: &mut Loader<'_>,
    problems: &mut Vec<Problem>,
) -> Document {
    let mut copier = Copier {
        interpolation,
        key_of,
        shape: loader.shape,
        limit: loader.limits.file_size as usize,
        spent: &mut loader.spent.expanded,
        problems,
        builder: Builder::new(""),
        steps: Vec::new(),
        expansions: Vec::new(),
        unexpanded: Vec::new(),
    };
    if let Err(error) = copier.value(None, document.node(0, 0)) {
        problems.push(error.at(Span::NOWHERE));
        return Document::default();
    }
    crate::order::sort(&mut copier.expansions, |left, right| left.0.cmp(&right.0));
    crate::order::sort(&mut copier.unexpanded, |left, right| left.0.cmp(&right.0));
    layer.unexpanded = Some(Arc::new(copier.unexpanded));
    let mut expanded = copier.builder.finish().placed_in(&document);
    expanded.expansions = copier.expansions;
    expanded.repeats = document.repeats;
    expanded
}

/// Writes the copy, and collects what the references came to.
struct Copier<'c> {
    interpolation: &'c Interpolation,
    key_of: KeyOf<'c>,
    shape: &'c Shape,
    /// How many bytes variables may add in all, and in `spent`, how many they have added.
    limit: usize,
    spent: &'c mut usize,
    problems: &'c mut Vec<Problem>,
    builder: Builder<'static>,
    /// The steps to the value that is being copied.
    steps: Vec<Step>,
    /// Each text that was expanded, with the names of its variables.
    expansions: Vec<(Span, Vec<String>)>,
    /// Each text whose variable is not set, or is not Unicode.
    unexpanded: Vec<(Span, Unexpanded)>,
}

impl Copier<'_> {
    /// Copies `node` with its key, which is `name`.
    fn value(&mut self, name: Option<Node<'_>>, node: Node<'_>) -> Result<(), TooDeep> {
        if node.is_textual()
            && node.text().contains("${")
            && let Some(key) = (self.key_of)(&self.steps)
        {
            return self.text(name, node, key);
        }
        self.name(name);
        if !matches!(node.kind, ValueKind::Table | ValueKind::List) {
            self.builder.copy(node);
            return Ok(());
        }
        self.builder.open(node.kind, node.span())?;
        for (step, part) in node.parts() {
            self.steps.push(step);
            self.value(part.key(), part)?;
            self.steps.pop();
        }
        self.builder.close();
        Ok(())
    }

    /// Copies the key of a value. The root and the items of a list have none.
    fn name(&mut self, name: Option<Node<'_>>) {
        let Some(name) = name else { return };
        self.builder.unique_key(name.text(), name.span());
        self.builder.written_as(name.form);
    }

    /// Copies a text that has `${` in it, expanded. `key` is the one that the type has for it.
    fn text(&mut self, name: Option<Node<'_>>, node: Node<'_>, key: Key) -> Result<(), TooDeep> {
        let expansion = Expansion {
            text: node.text(),
            escaped: &[],
            variable: &|name| self.interpolation.variable(name),
            room: self.limit.saturating_sub(*self.spent),
        };
        let expanded = expansion.run();
        if let Ok(expanded) = &expanded
            && expanded.text.is_empty()
            && self.is_nothing_when_empty(&key)
        {
            return Ok(());
        }
        self.name(name);
        match expanded {
            // It only had `$${`, so it stays a string.
            Ok(expanded) if expanded.names.is_empty() => {
                self.builder.scalar(ValueKind::String, &expanded.text, node.span())
            }
            Ok(expanded) => {
                *self.spent += expanded.added;
                add_untyped(&mut self.builder, Form::Literal, &expanded.text, node.span())?;
                self.expansions.push((node.span(), expanded.names));
            }
            Err(fault) => {
                self.builder.scalar(ValueKind::Unknown, "", node.span());
                if fault.is_of_variable() {
                    self.unexpanded.push((node.span(), fault));
                } else {
                    self.problems.push(fault.about(key).at(Spot::text(node.span())));
                }
            }
        }
        Ok(())
    }

    /// Whether a text that expands to nothing leaves `key` unset, as an empty variable would. In a
    /// list it is no item, like the nothing between two commas.
    fn is_nothing_when_empty(&self, key: &Key) -> bool {
        let Key(steps) = self.shape.current_key(&key.0);
        match steps.split_last() {
            None => false,
            Some((Step::Index(_), list)) => match self.shape.at(list) {
                Some(list) => list.takes_edits() || list.takes_anything(),
                None => false,
            },
            Some(_) => self.shape.at(&steps).is_some_and(|shape| !shape.may_take_empty_text()),
        }
    }
}

//! The value to write for a text that a person typed: `60` for a number, and `"60"` for a string.

use serde_core::Deserialize;

use crate::document::{Builder, Expect, Form, Guess, Node, Reading, Span, choose};
use crate::format::add_untyped;
use crate::key::{Key, Step};
use crate::problem::Problem;
use crate::shape::Shape;
use crate::value::{Data, Entry};

/// A text that does not fit stays a string, for the check to refuse.
pub(super) fn of(text: &str, key: &Key, root: &Shape) -> Result<Data, Problem> {
    let mut builder = Builder::new("");
    add_untyped(&mut builder, Form::Literal, text, Span::NOWHERE)
        .map_err(|error| error.at(Span::NOWHERE))?;
    Ok(typed(builder.finish().node(0, 0), root.at(&key.0)))
}

fn typed(node: Node<'_>, shape: Option<Shape>) -> Data {
    let Some(shape) = shape.map(|shape| shape.core()).filter(|_| node.is_untyped()) else {
        return node.to_data();
    };
    if node.is_unset_marker() {
        return Data::unset();
    }
    let string = || Data::String(node.text().to_owned());
    let (reading, nodes) = (Reading::new(Guess::Natural), [node]);
    let reader = reading.reader(&nodes);
    let name = |names: Vec<&'static str>| choose(node, &names).map(Data::text);
    let value = match (&shape, shape.expect()) {
        (_, Some(Expect::Bool)) => bool::deserialize(reader).ok().map(Data::Bool),
        (_, Some(Expect::Integer { .. })) => i128::deserialize(reader).ok().map(Data::Integer),
        (_, Some(Expect::Float)) => f64::deserialize(reader).ok().map(Data::Float),
        (_, Some(Expect::String | Expect::Char | Expect::Datetime)) => None,
        (_, Some(Expect::Choice(names))) if node.entries().is_none() => name(names.to_vec()),
        (Shape::Enum(info) | Shape::Tag(info), _) if node.entries().is_none() => {
            name(info.variants.iter().flat_map(|variant| variant.names()).collect())
        }
        (Shape::Any { .. }, _) | (_, Some(Expect::Any)) => Some(node.to_data()),
        _ => parts(node, &shape),
    };
    value.unwrap_or_else(string)
}

/// `value`, so that an interpolated file takes its strings as they are.
pub(super) fn escaped(value: Data) -> Data {
    match value {
        Data::String(text) => Data::String(text.replace("${", "$${")),
        other => other.map_children(escaped),
    }
}

fn parts(node: Node<'_>, shape: &Shape) -> Option<Data> {
    if let Some(entries) = node.entries() {
        let entry = |(key, value): (Node<'_>, Node<'_>)| {
            Entry::new(
                key.text().to_owned(),
                typed(
                    value,
                    shape.children(&Step::name(key.text())).pop().map(|child| child.shape),
                ),
            )
        };
        return Some(Data::table(entries.map(entry).collect()));
    }
    shape.item(0)?;
    // Text that is its own only item is not split again.
    let item_shape = |index, item: Node<'_>| {
        shape
            .item(index)
            .map(|child| child.shape)
            .filter(|inner| item.index != node.index || inner.item(0).is_none())
    };
    Some(Data::List(
        node.items()?
            .enumerate()
            .map(|(index, item)| typed(item, item_shape(index, item)))
            .collect(),
    ))
}

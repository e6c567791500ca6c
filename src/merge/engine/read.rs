//! Reading the layers' values for a type that is replaced whole, and saying what went wrong.

use super::{Context, replaced, runs};
use crate::document::{
    Document, Expectation, Form, Guess, Node, ReadError, Reader, Reading, Role, Unreadable,
    ValueKind,
};
use crate::escape::alternatives;
use crate::key::{Key, Step};
use crate::layer::Effect;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Leaf, Shape};

/// Deserializes one value and keeps it. It hides the type, so that this file is not generic.
pub(crate) type Read<'r> = dyn FnMut(Reader<'_>) -> Result<(), ReadError> + 'r;

/// Calls `read` for the value of each layer, lowest first.
#[inline]
pub(crate) fn each<'a>(
    leaf: &Leaf,
    is_vacant: bool,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
    read: &mut Read<'_>,
) {
    match inputs {
        [] if is_vacant => cx.missing(&Shape::Leaf(*leaf)),
        [] => {}
        [_] => drop(one(leaf, inputs, cx, read)),
        _ => several(leaf, inputs, cx, read),
    }
}

/// Reads each value that `inputs` make up. The last one counts.
fn several<'a>(leaf: &Leaf, inputs: &[Node<'a>], cx: &mut Context<'a>, read: &mut Read<'_>) {
    let mut rest = inputs;
    let mut value = take_value(&mut rest, cx);
    while !rest.is_empty() {
        let higher = take_value(&mut rest, cx);
        if cx.shadowed(|cx| one(leaf, value, cx, read)) {
            replaced::warn_of_lost_keys(leaf, value, higher, cx);
        }
        value = higher;
    }
    one(leaf, value, cx, read);
}

/// Takes the nodes that make up the lowest value off `rest`.
fn take_value<'r, 'a>(rest: &mut &'r [Node<'a>], cx: &Context<'a>) -> &'r [Node<'a>] {
    runs::take_first(rest, &|lower, higher| !is_one_value(lower, higher, cx))
}

/// Whether two nodes are pieces of one table.
fn is_one_value(lower: Node<'_>, higher: Node<'_>, cx: &Context<'_>) -> bool {
    if lower.layer == higher.layer {
        // Several variables, or several flattened entries, can make up one table.
        return lower.form == Form::Implied && higher.form == Form::Implied;
    }
    cx.is_one_source(lower, higher)
        && lower.kind == ValueKind::Table
        && higher.kind == ValueKind::Table
}

/// Reads the one value that `nodes` make up, and returns whether that worked.
fn one<'a>(leaf: &Leaf, nodes: &[Node<'a>], cx: &mut Context<'a>, read: &mut Read<'_>) -> bool {
    // A reader reads one document, so pieces from several layers are joined in a copy.
    let document;
    let mut copy = None;
    if nodes[0].layer != nodes[nodes.len() - 1].layer {
        document = joined(nodes);
        copy = Some(document.node(0, 0));
    }
    let whole = if copy.is_some() { copy.as_slice() } else { nodes };

    let mut reading = Reading::new(Guess::Natural);
    reading.reads_sizes = cx.scope.is_size;
    if let Err(error) = read(reading.reader(whole)) {
        let Some(fitting) = fitting_alternative(&reading, whole, read) else {
            let part = match error.node {
                Some(index) => locate(nodes, copy, index),
                None => Part { steps: Vec::new(), node: nodes[0] },
            };
            report(leaf, part, *error.reason, cx);
            return false;
        };
        reading = fitting;
    }
    for index in reading.ignored.into_inner() {
        let Part { steps, node } = locate(nodes, copy, index);
        if let Some(name) = node.key()
            && !steps.is_empty()
        {
            cx.unknown(steps, name, false);
        }
    }
    for (index, doubt) in reading.doubts.into_inner() {
        let Part { steps, node } = locate(nodes, copy, index);
        cx.doubt(steps, node, doubt);
    }
    for &node in nodes {
        // A flattened entry is traced under its own key.
        if node.role == Role::Entry
            && let Some((key, value)) = node.any_entries().next()
        {
            cx.write_at(Step::name(key.text()), value, Effect::Whole);
        } else {
            cx.write(node, Effect::Whole);
        }
    }
    true
}

/// Reads `whole` with other guesses at the types of its untyped text than the `failed` reading
/// made, until one works.
fn fitting_alternative(
    failed: &Reading,
    whole: &[Node<'_>],
    read: &mut Read<'_>,
) -> Option<Reading> {
    failed.alternatives(whole[0]).into_iter().find(|other| read(other.reader(whole)).is_ok())
}

/// A document with the tables of `nodes` merged.
#[cold]
fn joined(nodes: &[Node<'_>]) -> Document {
    let mut data = nodes[0].to_data();
    for node in &nodes[1..] {
        data = data.merged(node.to_data());
    }
    // Tables that each kept the limit on depth also keep it when they are merged.
    Document::of_data(&data).unwrap_or_else(|_| Document::of_text(""))
}

/// A key or a value inside the value that is read.
struct Part<'a> {
    /// The way to it from the current key.
    steps: Vec<Step>,
    node: Node<'a>,
}

/// Finds in `nodes` what the reader met at `index`. If it read a `copy`, the index is into that.
fn locate<'a>(nodes: &[Node<'a>], copy: Option<Node<'_>>, index: u32) -> Part<'a> {
    let Some(copy) = copy else {
        let holder = nodes[nodes.partition_point(|node| node.index <= index).saturating_sub(1)];
        return Part { steps: holder.steps_to(index), node: holder.node_at(index) };
    };
    // The copy has its value from the highest piece that has the key.
    let steps = copy.steps_to(index);
    for piece in nodes.iter().rev() {
        if let Some(node) = piece.at(&steps) {
            return Part { steps, node };
        }
    }
    Part { steps, node: nodes[0] }
}

/// Reports that `part` of the current value could not be read.
#[cold]
fn report<'a>(leaf: &Leaf, part: Part<'a>, reason: Unreadable, cx: &mut Context<'a>) {
    // The type's own words would leave out what the field's attributes ask for.
    let has_bounds =
        cx.scope.field.is_some_and(|field| field.range.is_some() || field.one_of.is_some());
    let field_says_more = cx.scope.is_size || has_bounds && part.steps.is_empty();
    let lacks_field = matches!(reason, Unreadable::MissingField(_));
    let reason = match reason {
        Unreadable::Type(_) if field_says_more => Unreadable::Type(expectation(leaf, cx)),
        Unreadable::Value(_) if field_says_more => Unreadable::Value(expectation(leaf, cx).words),
        reason => reason,
    };
    let mut problem =
        problem(cx.key().join(part.steps), part.node, reason, &|| expectation(leaf, cx));
    if lacks_field {
        problem = problem
            .help("this table is read whole, so each layer that has it has to give all of it")
            .help(replaced::cure(leaf));
    }
    cx.fail(problem);
}

/// What the current value has to be, by its type and the attributes of its field.
fn expectation(leaf: &Leaf, cx: &Context<'_>) -> Expectation {
    match cx.scope.field {
        None if cx.scope.is_size => crate::value::units::SIZE.into(),
        field => Shape::Leaf(*leaf).expectation(field),
    }
}

/// Says why `node` could not be read as `key`. `own` gives what it has to be, for a reason that
/// does not tell.
pub(crate) fn problem(
    key: Key,
    node: Node<'_>,
    reason: Unreadable,
    own: &dyn Fn() -> Expectation,
) -> Problem {
    match reason {
        Unreadable::Type(expected) => Problem::mismatch(key, node, expected),
        Unreadable::Unknown | Unreadable::Stopped => Problem::mismatch(key, node, own()),
        Unreadable::Value(expected) => {
            Problem::must_be(DiagnosticKind::InvalidValue, key, expected).at(Spot::value(node))
        }
        Unreadable::Variant(names) => {
            Problem::must_be(DiagnosticKind::InvalidValue, key, alternatives(names))
                .at(Spot::value(node))
                .suggesting(node.text(), names)
        }
        Unreadable::UnknownField(_) => Problem::unknown_key(key).at(Spot::name(node)),
        Unreadable::RepeatedField(_) => {
            Problem::about(DiagnosticKind::Duplicate, key, "holds one key under two of its names")
                .at(Spot::value(node))
        }
        Unreadable::MissingField(name) => Problem::about(
            DiagnosticKind::Missing,
            key.join([Step::fixed(name)]),
            "is required, but not set",
        )
        .at(Spot::value(node)),
        Unreadable::ReadOnly => {
            Problem::about(DiagnosticKind::ReadOnly, key, "cannot be set").at(Spot::value(node))
        }
        Unreadable::Custom(reason) => {
            Problem::about(DiagnosticKind::InvalidValue, key, "is not valid")
                .at(Spot::value(node))
                .quoting(reason)
        }
    }
}

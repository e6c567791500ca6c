//! Reading the layers' values for a type that is replaced whole, and saying what went wrong.

use super::Context;
use crate::document::{
    Document, Expect, Expectation, Form, Guess, Node, ReadError, Reader, Reading, Role, Unreadable,
    ValueKind,
};
use crate::escape::{alternatives, shorten};
use crate::key::{Key, Name, Step};
use crate::layer::Effect;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Leaf, Shape};
use crate::value::{Data, Entry};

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

fn several<'a>(leaf: &Leaf, inputs: &[Node<'a>], cx: &mut Context<'a>, read: &mut Read<'_>) {
    // Several variables, or several flattened entries, can make up one table.
    let is_piece = |node: &Node<'_>| node.form == Form::Implied;
    let is_one_value = |left: &Node<'_>, right: &Node<'_>| match left.layer == right.layer {
        true => is_piece(left) && is_piece(right),
        false => {
            cx.is_one_source(*left, *right)
                && left.kind == ValueKind::Table
                && right.kind == ValueKind::Table
        }
    };
    let mut values = inputs.chunk_by(is_one_value).collect::<Vec<_>>().into_iter().peekable();
    while let Some(nodes) = values.next() {
        let is_read = match values.peek() {
            Some(_) => cx.shadowed(|cx| one(leaf, nodes, cx, read)),
            None => one(leaf, nodes, cx, read),
        };
        if let Some(higher) = values.peek().filter(|_| is_read) {
            warn_of_loss(leaf, nodes, higher, cx);
        }
    }
}

/// Reads the one value that `nodes` make up, and returns whether that worked.
fn one<'a>(leaf: &Leaf, nodes: &[Node<'a>], cx: &mut Context<'a>, read: &mut Read<'_>) -> bool {
    // The pieces of several layers are read from a copy that has them all.
    let joined = (nodes[0].layer != nodes[nodes.len() - 1].layer).then(|| joined(nodes));
    let copy = joined.as_ref().map(|document| [document.node(0, 0)]);
    let whole = copy.as_ref().map_or(nodes, |copy| &copy[..]);
    let locate = |index| {
        let (steps, _) = locate(whole, index);
        let original = || nodes.iter().rev().find_map(|node| node.at(&steps));
        let node =
            if copy.is_some() { original().unwrap_or(nodes[0]) } else { locate(nodes, index).1 };
        (steps, node)
    };

    let mut reading = Reading::new(Guess::Natural);
    reading.reads_sizes = cx.scope.is_size;
    let mut result = read(reading.reader(whole));
    if result.is_err()
        && let Some(fitting) = reading
            .alternatives(whole[0])
            .into_iter()
            .find(|other| read(other.reader(whole)).is_ok())
    {
        (reading, result) = (fitting, Ok(()));
    }
    if let Err(error) = result {
        let (steps, node) = error.node.map_or((Vec::new(), nodes[0]), locate);
        report(leaf, steps, node, *error.reason, cx);
        return false;
    }
    for (steps, value) in reading.ignored.into_inner().into_iter().map(locate) {
        if let Some(name) = value.key().filter(|_| !steps.is_empty()) {
            cx.unknown(steps, name, false);
        }
    }
    for (index, doubt) in reading.doubts.into_inner() {
        let (steps, node) = locate(index);
        cx.doubt(steps, node, doubt);
    }
    for node in nodes {
        match (node.role == Role::Entry).then(|| node.entries()?.next()).flatten() {
            Some((name, value)) => {
                cx.enter(Step::name(name.text()), |cx| cx.write(value, Effect::Whole))
            }
            None => cx.write(*node, Effect::Whole),
        }
    }
    true
}

#[cold]
fn joined(nodes: &[Node<'_>]) -> Document {
    let data = nodes.iter().map(|node| node.to_data()).reduce(Data::merged);
    // Tables that each kept the limit on depth also keep it when they are merged.
    Document::of_data(&data.unwrap_or(Data::Null)).unwrap_or_else(|_| Document::of_text(""))
}

/// The steps to the key or value at `index`, and that node.
fn locate<'a>(nodes: &[Node<'a>], index: u32) -> (Vec<Step>, Node<'a>) {
    let holder = nodes[nodes.partition_point(|node| node.index <= index).saturating_sub(1)];
    (holder.steps_to(index), holder.sibling(index))
}

#[cold]
fn report<'a>(
    leaf: &Leaf,
    steps: Vec<Step>,
    node: Node<'a>,
    reason: Unreadable,
    cx: &mut Context<'a>,
) {
    let has_checks = steps.is_empty()
        && cx.scope.field.is_some_and(|field| field.range.is_some() || field.one_of.is_some());
    let has_checks = has_checks || cx.scope.is_size;
    let own = || match cx.scope.field {
        None if cx.scope.is_size => crate::value::units::SIZE.into(),
        field => Shape::Leaf(*leaf).expectation(field),
    };
    let is_partial = matches!(reason, Unreadable::MissingField(_));
    let reason = match reason {
        Unreadable::Type(_) if has_checks => Unreadable::Type(own()),
        Unreadable::Value(_) if has_checks => Unreadable::Value(own().words),
        reason => reason,
    };
    let mut problem = problem(cx.key().join(steps), node, reason, &own);
    if is_partial {
        problem = problem
            .help("this table is read whole, so each layer that has it has to give all of it")
            .help(cure(leaf));
    }
    cx.fail(problem);
}

/// Why `node` could not be read as `key`, which has to be as `own` says.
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
        Unreadable::UnknownField(_) => {
            Problem::about(DiagnosticKind::UnknownKey, key, "is not a known key")
                .at(Spot::name(node))
        }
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

/// The trap of a forgotten derive: a struct with only `Deserialize` drops what lower layers set.
fn warn_of_loss<'a>(leaf: &Leaf, lower: &[Node<'a>], higher: &[Node<'a>], cx: &mut Context<'a>) {
    if lower[0].entries().is_none() || higher[0].entries().is_none() {
        return;
    }
    let Expect::Struct(fields) = leaf.expect() else { return };
    let (kept, mut lost) = (Node::entries_of(higher), Node::entries_of(lower));
    lost.retain(|(name, _)| {
        fields.contains(&name.text()) && !kept.iter().any(|(own, _)| own.text() == name.text())
    });
    if let Some((first, _)) = lost.first() {
        let list: Vec<_> =
            lost.iter().map(|(name, _)| format!("`{}`", Name(name.text()))).collect();
        let predicate = format!(
            "is replaced whole, which drops {} from a lower layer",
            shorten(&list.join(", "), 200)
        );
        let problem = cx
            .problem(DiagnosticKind::Replaced, predicate)
            .at(Spot::value(higher[0]))
            .also("dropped", Spot::name(*first));
        cx.problems
            .push(problem.help("repeat those keys here to keep them").help(cure(leaf)).warning());
    }
}

/// The same trap, where what is dropped is the default that the parent gave.
#[cold]
pub(crate) fn warn_of_lost_default<'a>(
    leaf: &Leaf,
    [default, value]: [Data; 2],
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) {
    let (Data::Table(default), Expect::Struct(_)) = (default.unwrapped(), leaf.expect()) else {
        return;
    };
    let is_lost = |entry: &&Entry| {
        inputs.iter().all(|node| node.get(&entry.name).is_none())
            && value.child(&Step::Name(entry.name.clone())) != Some(&entry.value)
    };
    let lost: Vec<_> = default
        .entries
        .iter()
        .filter(is_lost)
        .map(|entry| format!("`{}`", Name(&entry.name)))
        .collect();
    if !lost.is_empty() {
        let predicate = format!(
            "is replaced whole, which drops the default of {}",
            shorten(&lost.join(", "), 200)
        );
        let problem = cx.problem(DiagnosticKind::Replaced, predicate).at_last(inputs);
        cx.problems.push(problem.help("give those keys here too").help(cure(leaf)).warning());
    }
}

fn cure(leaf: &Leaf) -> String {
    if leaf.expect() == Expect::Duration {
        return format!("or write {}", Expect::Duration);
    }
    let path = leaf.type_name.split('<').next().unwrap_or_default();
    let name = path.rsplit("::").next().unwrap_or_default();
    format!(
        "in the program, `#[derive(Overlay)]` on `{name}` or `#[overlay(merge)]` on the field \
         merges it key by key, and `#[overlay(replace)]` says that replacing is meant"
    )
}

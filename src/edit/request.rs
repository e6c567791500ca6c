//! A key and the text that a person typed for it, and the values that this text may stand for: `60` for
//! a number, and `"60"` for a string.

use crate::document::{Builder, Expect, Form, Guess, Node, Span, ValueKind, choose};
use crate::format::add_untyped;
use crate::key::{Key, LIST_EDITS, Step};
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Shape;
use crate::value::{Data, scalar};

/// The key and the value that `set` is asked for.
pub(super) struct Request<'r> {
    pub(super) key: Key,
    pub(super) text: &'r str,
    /// The values that `text` may stand for, the likeliest first. There are several if the type takes
    /// any value, and cannot say which it wants.
    pub(super) spellings: Vec<Data>,
    /// The key of the list, if this adds to one or removes from it.
    pub(super) list_edit: Option<Key>,
}

impl<'r> Request<'r> {
    pub(super) fn new(key: Key, text: &'r str, root: &Shape) -> Result<Self, Problem> {
        let mut builder = Builder::new("");
        add_untyped(&mut builder, Form::Literal, text, Span::NOWHERE)
            .map_err(|error| error.at(Span::NOWHERE))?;
        let document = builder.finish();
        let node = document.node(0, 0);
        let shape = root.at(&key.0);
        if loses_a_zero(node, shape.as_ref()) {
            let predicate = "has a number that would lose the zero at its end, as `1.10` does";
            let help = "put it in quotes if it is a version, and else leave out the zero";
            return Err(Problem::about(DiagnosticKind::Ambiguous, key, predicate).help(help));
        }
        let mut spellings = Vec::new();
        for guess in [Guess::Natural, Guess::Nothing, Guess::Eager] {
            let spelling = typed(node, shape.as_ref(), guess);
            if !spellings.contains(&spelling) {
                spellings.push(spelling);
            }
        }
        let list_edit = edited_list(&key, node, root);
        Ok(Self { key, text, spellings, list_edit })
    }

    /// The key whose value changes.
    pub(super) fn subject(&self) -> &Key {
        self.list_edit.as_ref().unwrap_or(&self.key)
    }

    /// The key of each scalar and list that is set.
    pub(super) fn touched(&self) -> Vec<Key> {
        match &self.list_edit {
            Some(list) => vec![list.clone()],
            None => leaves(&self.key, &self.spellings[0]),
        }
    }
}

/// The key of the list that `key=value` adds to or removes from, as `plugins.add=a` and
/// `plugins={ add = "a" }` do.
fn edited_list(key: &Key, value: Node<'_>, root: &Shape) -> Option<Key> {
    if let Some((Step::Name(name), list)) = key.0.split_last()
        && LIST_EDITS.contains(&&**name)
        && takes_list_edits(root, list)
    {
        return Some(Key(list.to_vec()));
    }
    if value.edits_list() && takes_list_edits(root, &key.0) {
        return Some(key.clone());
    }
    None
}

fn takes_list_edits(root: &Shape, steps: &[Step]) -> bool {
    let Some(shape) = root.at(steps) else { return false };
    shape.takes_edits()
}

/// The position of the last step of `key` that is an index.
pub(super) fn last_index(key: &Key) -> Option<usize> {
    key.0.iter().rposition(|step| matches!(step, Step::Index(_)))
}

/// The refusal of a key in a list item that another layer gives, or that none does.
pub(super) fn not_own_item(key: &Key) -> Problem {
    let predicate = "is in a list item that this file does not have; set the list as a whole";
    Problem::about(DiagnosticKind::Unsupported, key.clone(), predicate)
}

/// The keys inside `value`, which is at `key`, that hold no further keys.
pub(super) fn leaves(key: &Key, value: &Data) -> Vec<Key> {
    let mut keys = Vec::new();
    if let Data::Table(table) = value
        && *value != Data::unset()
    {
        for entry in &table.entries {
            keys.append(&mut leaves(&key.join([Step::Name(entry.name.clone())]), &entry.value));
        }
    }
    if keys.is_empty() {
        keys.push(key.clone());
    }
    keys
}

/// `value`, so that an interpolated file takes its strings as they are.
pub(super) fn escaped(value: Data) -> Data {
    match value {
        Data::String(text) => Data::String(text.replace("${", "$${")),
        other => other.map_children(escaped),
    }
}

/// The shape one step inside `shape`. The step may be an alias or a former name.
fn shape_inside(shape: Option<&Shape>, step: &Step) -> Option<Shape> {
    let shape = shape?;
    shape.at(&shape.current_key(std::slice::from_ref(step)).0)
}

/// Whether `node` has a number such as `3.10` in a place with no schema, where it may be a version.
fn loses_a_zero(node: Node<'_>, shape: Option<&Shape>) -> bool {
    if node.kind == ValueKind::Float
        && let Some((_, fraction)) = node.text().split_once('.')
    {
        let is_digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
        return is_digits
            && fraction.len() > 1
            && fraction.ends_with('0')
            && shape.is_some_and(Shape::takes_anything);
    }
    for (step, part) in node.parts() {
        if loses_a_zero(part, shape_inside(shape, &step).as_ref()) {
            return true;
        }
    }
    false
}

/// The untyped text of `node` as the kind of value that `shape` asks for. A text that does not fit
/// stays a string, for the load to refuse.
fn typed(node: Node<'_>, shape: Option<&Shape>, guess: Guess) -> Data {
    let Some(shape) = shape else { return node.to_data() };
    if !node.is_untyped() {
        return node.to_data();
    }
    if node.is_unset_marker() {
        return Data::unset();
    }
    let text = node.text();
    let is_table = node.entries().is_some();
    let value = match (shape.core(), shape.expect()) {
        (_, Some(Expect::Bool)) => scalar::boolean(text).map(Data::Bool),
        (_, Some(Expect::Integer { .. })) => scalar::integer(text),
        (_, Some(Expect::Float)) => scalar::float(text).map(Data::Float),
        (_, Some(Expect::String | Expect::Char | Expect::Datetime)) => None,
        (_, Some(Expect::Choice(names))) if !is_table => choose(node, names).map(Data::text),
        (Shape::Enum(info) | Shape::Tag(info), _) if !is_table => {
            choose(node, &info.variant_spellings()).map(Data::text)
        }
        (Shape::Any { .. }, _) | (_, Some(Expect::Any)) => guessed(node, guess),
        _ if is_table => Some(node.to_data()),
        _ => typed_list(node, shape, guess),
    };
    value.unwrap_or_else(|| Data::text(text))
}

/// What a type that takes any value gets with this guess.
fn guessed(node: Node<'_>, guess: Guess) -> Option<Data> {
    match guess {
        Guess::Natural => Some(node.to_data()),
        Guess::Eager if node.text().contains(',') && node.inline().is_untyped() => {
            let mut items = Vec::new();
            for item in node.any_items() {
                items.push(item.scalar(guess)?);
            }
            Some(Data::List(items))
        }
        _ => node.scalar(guess),
    }
}

/// The text of `list` split into typed items. It is `None` if `shape` has no items.
fn typed_list(list: Node<'_>, shape: &Shape, guess: Guess) -> Option<Data> {
    shape.item(0)?;
    let mut items = Vec::new();
    for item in list.items()? {
        let value = match shape.item(items.len()) {
            // Text that is its own only item is not split again, even if the items are lists.
            Some(child) if item.index != list.index || child.shape.item(0).is_none() => {
                typed(item, Some(&child.shape), guess)
            }
            _ => item.to_data(),
        };
        items.push(value);
    }
    Some(Data::List(items))
}

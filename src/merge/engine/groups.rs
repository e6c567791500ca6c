//! The nodes of all layers, sorted by the field, entry or item that they are for.

use super::Context;
use crate::document::Node;
use crate::key::parse_index;
use crate::layer::Effect;
use crate::shape::Shape;

/// The nodes for each position, all in one list.
#[derive(Default)]
pub(crate) struct Groups<'a> {
    /// Where the nodes of each position start, and then where the last ones end.
    starts: Vec<usize>,
    nodes: Vec<Node<'a>>,
}

impl<'a> Groups<'a> {
    /// Keeps the nodes of one position in the order given. Each position is below `count`.
    pub(crate) fn new(count: usize, pairs: &[(usize, Node<'a>)]) -> Self {
        let Some(&(_, filler)) = pairs.first() else { return Self::default() };
        // This is a counting sort. First `starts` holds the size of each group, and then its end.
        let mut starts: Vec<usize> = std::iter::repeat_n(0, count + 1).collect();
        for &(position, _) in pairs {
            starts[position] += 1;
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        // Each group is filled from its end, which leaves its start behind.
        let mut nodes = vec![filler; pairs.len()];
        for &(position, node) in pairs.iter().rev() {
            starts[position] -= 1;
            nodes[starts[position]] = node;
        }
        Self { starts, nodes }
    }

    /// Has all `nodes` at position 0.
    pub(super) fn single(nodes: &[Node<'a>]) -> Self {
        if nodes.is_empty() {
            return Self::default();
        }
        Self { starts: vec![0, nodes.len()], nodes: nodes.to_vec() }
    }

    /// The nodes for `position`, lowest layer first.
    #[inline]
    pub(crate) fn get(&self, position: usize) -> &[Node<'a>] {
        match self.starts.get(position..) {
            Some(&[start, end, ..]) => &self.nodes[start..end],
            _ => &[],
        }
    }
}

/// Sorts the items of a tuple by position. Gives nothing, and reports it, if one of `inputs` does
/// not fit a tuple of `length` items.
pub(crate) fn by_position<'a>(
    length: usize,
    shape: &dyn Fn() -> Shape,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Option<Groups<'a>> {
    let before = cx.faults;
    let mut pairs = Vec::new();
    for &node in inputs {
        if !add_items(node, length, &mut pairs) {
            cx.mismatch(node, &shape());
        }
        cx.write(node, Effect::Part);
    }
    if cx.faults == before { Some(Groups::new(length, &pairs)) } else { None }
}

/// Adds the items of `node` to `pairs`, and returns whether it fits: it has to be a list of
/// `length` items, or to edit some of them by index.
fn add_items<'a>(node: Node<'a>, length: usize, pairs: &mut Vec<(usize, Node<'a>)>) -> bool {
    let first = pairs.len();
    let mut is_in_range = true;
    if node.edits_items() {
        for (index, value) in node.any_entries() {
            let position = parse_index(index.text()).unwrap_or(length);
            is_in_range &= position < length;
            pairs.push((position, value));
        }
    } else if node.any_items().len() == length {
        pairs.extend(node.any_items().enumerate());
    }
    is_in_range && (pairs.len() > first || length == 0)
}

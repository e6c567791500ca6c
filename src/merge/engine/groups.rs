//! The nodes of all layers, sorted by the field, entry or item that they are for.

use super::Context;
use crate::document::Node;
use crate::key::parse_index;
use crate::layer::Effect;
use crate::shape::Shape;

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
        let mut starts: Vec<usize> = std::iter::repeat_n(0, count + 1).collect();
        pairs.iter().for_each(|(position, _)| starts[*position] += 1);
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

    #[inline]
    pub(crate) fn get(&self, position: usize) -> &[Node<'a>] {
        match self.starts.get(position..) {
            Some(&[start, end, ..]) => &self.nodes[start..end],
            _ => &[],
        }
    }
}

/// Sorts the items of `inputs` by position, or reports those that do not have `length` items.
pub(crate) fn positions<'a>(
    length: usize,
    shape: &dyn Fn() -> Shape,
    inputs: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Option<Groups<'a>> {
    let before = cx.faults;
    let mut pairs = Vec::new();
    for &node in inputs {
        let first = pairs.len();
        if node.edits_items() {
            pairs.extend(
                node.any_entries()
                    .map(|(index, value)| (parse_index(index.text()).unwrap_or(length), value)),
            );
        } else if node.any_items().len() == length {
            pairs.extend(node.any_items().enumerate());
        }
        if pairs.len() == first && length > 0
            || pairs[first..].iter().any(|(position, _)| *position >= length)
        {
            cx.mismatch(node, &shape());
        }
        cx.write(node, Effect::Part);
    }
    (cx.faults == before).then(|| Groups::new(length, &pairs))
}

//! The nodes of all layers, sorted by the field, entry or item that they are for.

use crate::document::Node;

#[derive(Default)]
pub(super) struct Groups<'a> {
    /// Where the nodes of each position start, and then where the last ones end.
    starts: Vec<usize>,
    nodes: Vec<Node<'a>>,
}

impl<'a> Groups<'a> {
    /// Keeps the nodes of one position in the order given. Each position is below `count`.
    pub(super) fn new(count: usize, pairs: &[(usize, Node<'a>)]) -> Self {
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
    pub(super) fn get(&self, position: usize) -> &[Node<'a>] {
        match self.starts.get(position..) {
            Some(&[start, end, ..]) => &self.nodes[start..end],
            _ => &[],
        }
    }
}

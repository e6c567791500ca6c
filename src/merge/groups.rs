//! The nodes of all layers, sorted by the field, entry or item that they are for.

use crate::document::Node;

#[derive(Default)]
pub(super) struct Groups<'a> {
    positions: Vec<usize>,
    nodes: Vec<Node<'a>>,
}

impl<'a> Groups<'a> {
    /// Keeps the nodes of one position in the order given.
    pub(super) fn new(mut pairs: Vec<(usize, Node<'a>)>) -> Self {
        pairs.sort_by_key(|(position, _)| *position);
        let (positions, nodes) = pairs.into_iter().unzip();
        Self { positions, nodes }
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> &[Node<'a>] {
        let start = self.positions.partition_point(|&own| own < position);
        let count = self.positions[start..].iter().take_while(|&&own| own == position).count();
        &self.nodes[start..start + count]
    }
}

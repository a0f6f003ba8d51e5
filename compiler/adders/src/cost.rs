//! How the caller of a search ranks its graphs.

use crate::Graph;

/// An earlier field outweighs all later ones, and less is better.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// The caller can make no circuit of the kind it wants from this graph.
    pub is_unusable: bool,
    pub size: u64,
    pub tie_break: u64,
}

impl Cost {
    pub fn of(size: u64) -> Self {
        Self { size, ..Self::default() }
    }

    pub fn in_adders(graph: &Graph) -> Self {
        Self::of(graph.adders.len() as u64)
    }
}

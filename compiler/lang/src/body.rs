//! An item with no offsets in it, so that an edit elsewhere in its file leaves it equal.

use std::sync::Arc;

use linc_numbers::Real;
use linc_syntax::tree::{BinaryOp, OperatorKind, UnaryOp, Unit};

/// A node's place in its body. The file's source map gives its span.
pub type NodeId = u32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    pub nodes: Vec<Node>,
    /// The names that it takes from outside, each once.
    pub globals: Vec<Arc<str>>,
    pub root: Root,
}

/// Every body's first node marks its name.
pub const NAME: NodeId = 0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Number(Real),
    Text(Arc<str>),
    /// `binder` marks where the variable is introduced.
    Local {
        slot: u32,
        binder: NodeId,
    },
    Global(u32),
    /// One of a setting's choices, such as `nearest`.
    Word(&'static str),
    List(Box<[NodeId]>),
    Comprehension {
        element: NodeId,
        source: NodeId,
    },
    Unary(UnaryOp, NodeId),
    Chain(NodeId, Box<[(BinaryOp, NodeId)]>),
    If([NodeId; 3]),
    Call(NodeId, Box<[NodeId]>),
    Index(NodeId, NodeId),
    WithUnit(NodeId, Unit),
    /// Where a variable is introduced.
    Binder,
    /// Only a place for a diagnostic, or an expression whose error is reported already.
    Mark,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Root {
    Let(NodeId),
    Fn { parameters: usize, result: NodeId },
    Operator(Header, Vec<Statement>),
    Broken,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub kind: OperatorKind,
    pub parameter: (Arc<str>, NodeId),
    pub input: NodeId,
    pub output: Option<NodeId>,
    /// Whether the parser had to pass over some of it.
    pub is_broken: bool,
}

/// `whole` marks all of a statement, and each name comes with its own mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    Setting {
        whole: NodeId,
        name: (Arc<str>, NodeId),
        value: NodeId,
    },
    /// The bound is whether it is strict, and its value.
    Require {
        whole: NodeId,
        metric: (Arc<str>, NodeId),
        bound: Option<(bool, NodeId)>,
    },
    Band {
        whole: NodeId,
        passes: bool,
        edges: NodeId,
        clauses: Vec<((Arc<str>, NodeId), NodeId)>,
    },
}

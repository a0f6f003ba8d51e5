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
    pub globals: Vec<Global>,
    pub root: Root,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Global {
    pub name: Arc<str>,
    /// A design calls it, so it means an operator before anything else.
    pub is_called: bool,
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
    /// Only a design has several.
    pub parameters: Vec<Parameter>,
    pub output: Option<NodeId>,
    /// Whether the parser had to pass over some of it.
    pub is_broken: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: Arc<str>,
    pub binder: NodeId,
    /// Its type.
    pub input: Option<NodeId>,
}

impl Header {
    /// Whether it takes a type from each call, and so makes no module of its own.
    pub fn is_template(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.input.is_none())
    }

    /// The first parameter's type, or its name where it has none.
    pub(crate) fn input(&self) -> NodeId {
        self.parameters[0].input.unwrap_or(self.parameters[0].binder)
    }
}

impl Body {
    pub fn header(&self) -> Option<&Header> {
        if let Root::Operator(header, _) = &self.root { Some(header) } else { None }
    }

    pub fn is_template(&self) -> bool {
        self.header().is_some_and(Header::is_template)
    }

    pub fn is_design(&self) -> bool {
        self.header().is_some_and(|header| header.kind == OperatorKind::Design)
    }
}

/// `whole` marks all of a statement, and each name comes with its own mark.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// In a design, where these come first. Each takes the next slot after the parameters'.
    Let {
        name: Arc<str>,
        binder: NodeId,
        value: NodeId,
    },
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
        /// The bound is the least that the figure may be.
        is_floor: bool,
    },
    Band {
        whole: NodeId,
        passes: bool,
        edges: NodeId,
        clauses: Vec<((Arc<str>, NodeId), NodeId)>,
    },
}

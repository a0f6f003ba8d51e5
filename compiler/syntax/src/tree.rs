//! The syntax tree. Names, numbers and text are read from the source through their spans.

use crate::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub kind: ItemKind,
    pub span: Span,
    pub doc: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ItemKind {
    /// `use std.transforms`: the whole dotted path.
    UseLibrary(Span),
    /// `use "formats.lin"`: the text with its quotes.
    UseFile(Span),
    Let {
        name: Span,
        value: Expr,
    },
    Fn {
        name: Span,
        parameters: Vec<Span>,
        body: Expr,
    },
    Operator(Box<Operator>),
    /// An item too broken to read, with its name where one was seen.
    Broken {
        name: Option<Span>,
        is_operator: bool,
    },
}

impl Item {
    pub fn name(&self) -> Option<Span> {
        match &self.kind {
            ItemKind::Let { name, .. } | ItemKind::Fn { name, .. } => Some(*name),
            ItemKind::Operator(operator) => Some(operator.name),
            ItemKind::Broken { name, .. } => *name,
            ItemKind::UseLibrary(_) | ItemKind::UseFile(_) => None,
        }
    }

    /// The outermost expressions, in the order of the text.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            ItemKind::Let { value: only, .. } | ItemKind::Fn { body: only, .. } => vec![only],
            ItemKind::Operator(operator) => {
                let body = operator.statements.iter().flat_map(Statement::expressions);
                let inputs = operator.parameters.iter().flat_map(|parameter| &parameter.input);
                inputs.chain(&operator.output).chain(body).collect()
            }
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OperatorKind {
    Matrix,
    Filter,
    Function,
    Design,
}

impl OperatorKind {
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Matrix => "matrix",
            Self::Filter => "filter",
            Self::Function => "function",
            Self::Design => "design",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operator {
    pub kind: OperatorKind,
    pub name: Span,
    /// Only a design has several.
    pub parameters: Vec<Parameter>,
    /// The `)` after them.
    pub parameter_end: Span,
    pub output: Option<Expr>,
    pub statements: Vec<Statement>,
    /// From `{` to `}`.
    pub body: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: Span,
    /// Its type. A template has none.
    pub input: Option<Expr>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StatementKind {
    /// In a design.
    Let {
        name: Span,
        value: Expr,
    },
    Setting {
        name: Span,
        value: Expr,
    },
    Require {
        metric: Span,
        bound: Option<Bound>,
    },
    /// `pass A to B`, then clauses such as `ripple R`.
    Band {
        passes: bool,
        edges: Expr,
        clauses: Vec<(Span, Expr)>,
    },
    Broken,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    pub strict: bool,
    /// It is written with `>` or `>=`.
    pub is_floor: bool,
    pub value: Expr,
}

impl Statement {
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Let { value, .. } | StatementKind::Setting { value, .. } => vec![value],
            StatementKind::Require { bound, .. } => bound.iter().map(|bound| &bound.value).collect(),
            StatementKind::Band { edges, clauses, .. } => {
                [edges].into_iter().chain(clauses.iter().map(|clause| &clause.1)).collect()
            }
            StatementKind::Broken => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    Number,
    Text,
    Name,
    Group(Box<Expr>),
    List(Box<[Expr]>),
    Comprehension {
        variable: Span,
        element_and_source: Box<[Expr; 2]>,
    },
    Unary(UnaryOp, Box<Expr>),
    /// Operators of one precedence, applied from the left. It is flat, so that a long sum is no deep tree.
    Chain(Box<Expr>, Box<[(BinaryOp, Expr)]>),
    If(Box<[Expr; 3]>),
    Call(Box<Expr>, Box<[Expr]>),
    Index(Box<[Expr; 2]>),
    WithUnit(Box<Expr>, Unit),
    Broken,
}

impl Expr {
    /// Visits this expression and then all inside it, in the order of the text.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        let mut pending = vec![self];
        while let Some(expr) = pending.pop() {
            visit(expr);
            match &expr.kind {
                ExprKind::Number | ExprKind::Text | ExprKind::Name | ExprKind::Broken => {}
                ExprKind::Group(only) | ExprKind::Unary(_, only) | ExprKind::WithUnit(only, _) => pending.push(only),
                ExprKind::List(all) => pending.extend(all.iter().rev()),
                ExprKind::Comprehension { element_and_source: both, .. } | ExprKind::Index(both) => {
                    pending.extend(both.iter().rev());
                }
                ExprKind::If(parts) => pending.extend(parts.iter().rev()),
                ExprKind::Chain(first, rest) => pending.extend(rest.iter().rev().map(|link| &link.1).chain([&**first])),
                ExprKind::Call(callee, arguments) => pending.extend(arguments.iter().rev().chain([&**callee])),
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Plus,
    Minus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    To,
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Count,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    /// Hertz times ten to this power.
    Hertz(u8),
    Decibel,
    Ulp,
}

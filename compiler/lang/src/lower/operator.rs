//! Lowers an operator's header and statements.

use linc_syntax::tree::{self, OperatorKind, StatementKind};

use super::Lowering;
use crate::body::{Header, Node, NodeId, Parameter, Root, Statement};
use crate::{Code, Diagnostic, SettingId};

impl<'a> Lowering<'a> {
    pub(super) fn operator(&mut self, operator: &tree::Operator, mut is_broken: bool) -> Root {
        let parameter = |written: &tree::Parameter| Parameter {
            name: written.name.of(self.text).into(),
            binder: self.push(Node::Binder, written.name),
            input: written.input.as_ref().map(|input| self.expr(input, &[])),
        };
        let parameters: Vec<Parameter> = operator.parameters.iter().map(parameter).collect();
        let output = operator.output.as_ref().map(|output| self.expr(output, &[]));
        let is_design = operator.kind == OperatorKind::Design;
        let mut statements = Vec::new();
        if is_design {
            parameters.iter().for_each(|parameter| is_broken |= !self.define(parameter.binder));
        }
        for statement in &operator.statements {
            let StatementKind::Let { name, value } = &statement.kind else { continue };
            let binder = self.push(Node::Binder, *name);
            statements.push(Statement::Let { name: name.of(self.text).into(), binder, value: self.expr(value, &[]) });
            is_broken |= !self.define(binder);
        }
        let of_value = (!is_design).then(|| (operator.parameters[0].name.of(self.text), parameters[0].binder));
        statements.extend(operator.statements.iter().filter_map(|statement| self.statement(statement, of_value)));
        Root::Operator(Header { kind: operator.kind, parameters, output, is_broken }, statements)
    }

    /// Gives a design's parameter or `let` the next slot, and says whether its name is new.
    fn define(&mut self, binder: NodeId) -> bool {
        let span = self.spans[binder as usize];
        let name = span.of(self.text);
        let earlier = self.signals.insert(name, (self.signal_slots, binder));
        self.signal_slots += 1;
        let Some((_, first)) = earlier else { return true };
        let twice = Diagnostic::new(Code::Duplicate, self.file, span, format!("`{name}` is defined twice"));
        self.reject(twice.label(self.file, self.spans[first as usize], "first here").help("rename one of them"));
        false
    }

    /// Only `value` sees the `parameter`.
    fn statement(&mut self, statement: &tree::Statement, parameter: Option<(&'a str, NodeId)>) -> Option<Statement> {
        let whole = self.mark(statement.span);
        Some(match &statement.kind {
            StatementKind::Setting { name, value } => {
                let name = self.name(*name);
                let id = SettingId::named(&name.0);
                if id == Some(SettingId::Value) {
                    self.locals.extend(parameter);
                }
                let value = self.expr(value, id.map_or(&[], |id| id.setting().choices));
                self.locals.clear();
                Statement::Setting { whole, name, value }
            }
            StatementKind::Require { metric, bound } => {
                let metric = self.name(*metric);
                Statement::Require {
                    whole,
                    metric,
                    bound: bound.as_ref().map(|bound| (bound.strict, self.expr(&bound.value, &[]))),
                    is_floor: bound.as_ref().is_some_and(|bound| bound.is_floor),
                }
            }
            StatementKind::Band { passes, edges, clauses } => {
                let edges = self.expr(edges, &[]);
                let clauses = clauses.iter().map(|(name, value)| (self.name(*name), self.expr(value, &[]))).collect();
                Statement::Band { whole, passes: *passes, edges, clauses }
            }
            StatementKind::Let { .. } | StatementKind::Broken => return None,
        })
    }
}

//! Unrolls a call of one design by another.

use std::rc::Rc;

use linc_numbers::FixedType;
use linc_spec::Overflow;
use linc_syntax::tree::OperatorKind;

use super::conflicts::CLAMP_WITH_WRAP;
use super::finish::{Finish, formats_in, output_formats, outputs_in, without_control};
use super::promises::error_limit;
use super::whole::clamps_in;
use crate::body::{Header, Parameter};
use crate::design::Pinning;
use crate::eval::{Evaluator, Halt, Outcome, Routine, overflow_in, raise, rounding_in};
use crate::{Code, NodeId, SettingId, Statement, Value};

/// The value of one of a called design's settings.
fn setting_in(statements: &[Statement], id: SettingId) -> Option<NodeId> {
    statements.iter().find_map(|statement| match statement {
        Statement::Setting { name, value, .. } if *name.0 == *id.name() => Some(*value),
        _ => None,
    })
}

fn suits_a_design(statement: &Statement) -> bool {
    match statement {
        Statement::Setting { name, .. } => {
            SettingId::named(&name.0).is_some_and(|id| id.setting().kinds.contains(&OperatorKind::Design))
        }
        Statement::Band { .. } => false,
        Statement::Let { .. } | Statement::Require { .. } => true,
    }
}

impl Evaluator<'_> {
    pub(super) fn call_design(
        &mut self,
        code: &Routine,
        header: &Header,
        statements: &[Statement],
        arguments: &[Value],
    ) -> Outcome {
        if !statements.iter().all(suits_a_design) {
            return Err(Halt::Reported);
        }
        let open = &mut self.trace()?.open_designs;
        if let Some(place) = open.iter().position(|item| *item == code.item) {
            let through = open.get(place + 1).map_or(String::new(), |next| format!(", through `{}`", next.name));
            let cycle = raise(Code::Cycle, format!("`{}` calls itself{through}", code.item.name));
            return Err(cycle.help("each call is hardware of its own: only a `fn` may recurse"));
        }
        open.push(code.item.clone());
        let outcome = self.in_call(Vec::new(), |this| this.unroll(code, header, statements, arguments));
        self.trace()?.open_designs.pop();
        outcome
    }

    fn unroll(&mut self, code: &Routine, header: &Header, statements: &[Statement], arguments: &[Value]) -> Outcome {
        let output = header.output.map(|node| self.eval(code, node)).transpose()?;
        let typed = header
            .parameters
            .iter()
            .zip(arguments)
            .map(|(parameter, argument)| self.argument(code, parameter, argument));
        for value in typed.collect::<Outcome<Vec<_>>>()? {
            self.bind(value);
        }
        for statement in statements {
            if let Statement::Let { name, value, .. } = statement {
                let value = self.inner_line(code, *value)?;
                self.spend_on_names(&value)?;
                self.trace()?.name(name, &value);
                self.bind(value);
            }
        }
        let node = setting_in(statements, SettingId::Value).ok_or(Halt::Reported)?;
        let value = self.inner_line(code, node)?;
        // With no type, a template may give a condition as well.
        if output.is_none() && setting_in(statements, SettingId::Clamp).is_none() {
            return Ok(value);
        }
        outputs_in(self, &value).map_err(|halt| halt.at(&code.item, node))?;
        let formats = header
            .output
            .zip(output)
            .map(|(node, written)| output_formats(&written, value.entries()).map_err(|halt| halt.at(&code.item, node)));
        let finish = self.finish(code, statements, formats.transpose()?, value.entries())?;
        finish.apply(self, &value, Pinning::WhereExact)
    }

    /// In the types and the shape of its parameter, where that has them.
    fn argument(&mut self, code: &Routine, parameter: &Parameter, argument: &Value) -> Outcome {
        let Some(node) = parameter.input else { return Ok(argument.clone()) };
        let written = self.eval(code, node)?;
        let (types, _) = without_control(&written);
        let formats = formats_in(types).map_err(|halt| halt.at(&code.item, node))?;
        let mut operands = self.operands(&parameter.name, argument, formats.len(), Some(&formats))?.into_iter();
        self.map_leaves(types, &mut |_, _| Ok(Value::Signal(operands.next().expect("each type has an operand"))))
    }

    fn inner_line(&mut self, code: &Routine, node: NodeId) -> Outcome {
        self.trace()?.place.inner = Some(Rc::new(code.item.at(node)));
        self.eval(code, node)
    }

    fn finish(
        &mut self,
        code: &Routine,
        statements: &[Statement],
        formats: Option<Vec<FixedType>>,
        outputs: usize,
    ) -> Outcome<Finish> {
        let mut finish =
            Finish { formats, rounding: Default::default(), overflow: None, clamps: Vec::new(), errors: Vec::new() };
        for statement in statements {
            let (name, node, is_strict) = match statement {
                Statement::Setting { name, value, .. } => (&*name.0, *value, false),
                Statement::Require { metric, bound: Some((is_strict, bound)), .. } => (&*metric.0, *bound, *is_strict),
                _ => continue,
            };
            let mut read = || -> Outcome<()> {
                match SettingId::named(name) {
                    Some(SettingId::Rounding) => finish.rounding = rounding_in(&self.eval(code, node)?)?,
                    Some(SettingId::Overflow) => finish.overflow = Some(overflow_in(&self.eval(code, node)?)?),
                    Some(SettingId::Clamp) => {
                        let ranges = self.eval(code, node)?;
                        finish.clamps = clamps_in(self, &ranges, outputs)?;
                        finish.check_clamps()?;
                    }
                    None if name == "error" => {
                        let bound = self.eval(code, node)?;
                        finish.errors.push(error_limit(self, &bound, is_strict)?);
                    }
                    _ => {}
                }
                Ok(())
            };
            read().map_err(|halt| halt.at(&code.item, node))?;
        }
        if let Some(node) = setting_in(statements, SettingId::Clamp).filter(|_| finish.overflow == Some(Overflow::Wrap))
        {
            return Err(raise(Code::Conflict, CLAMP_WITH_WRAP).help("remove `clamp`").at(&code.item, node));
        }
        Ok(finish)
    }

    /// Charges for naming the signals of a `let`.
    pub(super) fn spend_on_names(&mut self, value: &Value) -> Outcome<()> {
        const STEPS_A_NAME: u64 = 100;
        Ok(self.refiner.spend(if value.has_signal() { STEPS_A_NAME * value.entries() as u64 } else { 0 })?)
    }
}
